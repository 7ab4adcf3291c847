"""Time `solve` against a tuned Chambolle-Pock loop on eight families of imaging problems."""

import argparse
import json
import subprocess
from statistics import median
from typing import Any

from imaging_judge import disagreement, pyproximal_iteration

FAMILIES = {
    "ct": "Sparse-view CT",
    "pet": "PET",
    "mri": "Parallel MRI",
    "inpainting": "Inpainting",
    "zoom": "Zoom",
    "flow": "TV-L1 optical flow",
    "tgv": "TGV denoising",
    "potts": "Potts segmentation",
}
# Members below this one were tuned on.
HELD_OUT = 100
SIDE = 128
# The first has a tenth of the pixels.
TENTH, LARGE = 160, 512


def run(program: str, *arguments: object) -> Any:
    return json.loads(subprocess.check_output([program, *map(str, arguments)]))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*names: str) -> None:
    print()
    row(*names)
    row(*["---"] * len(names))


def times(ratio: float) -> str:
    return f"{ratio:.2f}x" if ratio < 1 else f"{ratio:.1f}x" if ratio < 10 else f"{ratio:.0f}x"


def speed(races: list[Any], solver: str, pick: Any = median) -> str:
    """A run that does not get there counts with the time of its limit."""
    return times(pick([race["loop"]["seconds"] / race[solver]["seconds"] for race in races]))


def proofs(races: list[Any], tolerance: str) -> str:
    proved = [race[tolerance] for race in races if race[tolerance]["status"] == "optimal"]
    if not proved:
        return "none"
    ratios = (times(max(proof[count] for proof in proved)) for count in ("iterations", "products"))
    return ", ".join(ratios) + (
        "" if len(proved) == len(races) else f" ({len(proved)} of {len(races)})"
    )


def race_all(program: str, members: range) -> None:
    heading(
        "Family",
        "Loop's iterations",
        "`solve`'s",
        "Loop / `solve`",
        "Least",
        "Loop / `algorithm1`",
        "PyProximal / `solve`",
        "Proof of 1e-3",
        "Of 1e-6",
    )
    everything = []
    for family, name in FAMILIES.items():
        races = [run(program, "race", family, member, SIDE) for member in members]
        everything += races
        peer = ""
        if family != "mri":  # Its K is too large as a matrix.
            seconds = pyproximal_iteration(run(program, "export", family, members[0], SIDE))
            peer = times(seconds * races[0]["loop"]["iterations"] / races[0]["solve"]["seconds"])
        counts = (
            round(median(race[solver]["iterations"] for race in races))
            for solver in ("loop", "solve")
        )
        row(
            name,
            *counts,
            speed(races, "solve"),
            speed(races, "solve", min),
            speed(races, "algorithm1"),
            peer,
            proofs(races, "1e-3"),
            proofs(races, "1e-6"),
        )
    row("All", "", "", speed(everything, "solve"), "", speed(everything, "algorithm1"), "", "", "")
    for solver in ("loop", "solve", "algorithm1"):
        reached = sum(race[solver]["reached"] for race in everything)
        print(f"{solver} reaches 1e-5 in {reached} of {len(everything)}")
    errors = [error for race in everything for error in race["converged"] or []]
    far = sum(error > 10 for error in errors)
    print(f"{len(errors)} runs end converged, and {far} are over ten tolerances off")
    print(f"the worst is {max(errors):.2g} tolerances off")


def cost_all(program: str, members: range) -> None:
    heading(
        "Family",
        "An iteration / the loop's",
        "One thread / two",
        "Memory / the loop's",
        "Time and memory / a tenth of the pixels",
    )
    for family, name in FAMILIES.items():
        loop, one, two, tenth = (
            run(program, task, family, members[0], side, threads)
            for task, side, threads in [
                ("loop", LARGE, 1),
                ("solve", LARGE, 1),
                ("solve", LARGE, 2),
                ("solve", TENTH, 1),
            ]
        )
        row(
            name,
            times(one["seconds"] / loop["seconds"]),
            times(one["seconds"] / two["seconds"]),
            times(one["bytes"] / loop["bytes"]),
            ", ".join(times(one[key] / tenth[key]) for key in ("seconds", "bytes")),
        )


def judge_all(program: str, members: range) -> None:
    heading("Family", "Optimal", "Largest difference from Clarabel")
    for family, name in FAMILIES.items():
        small = [
            run(program, "export", family, member, 20 if family == "mri" else 32)
            for member in members
        ]
        row(
            name,
            sum(member["status"] == "optimal" for member in small),
            f"{max(map(disagreement, small)):.1e}",
        )


def main() -> None:
    parts = {"race": race_all, "cost": cost_all, "judge": judge_all}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("--only", choices=parts)
    parser.add_argument(
        "--first", type=int, default=HELD_OUT, help="the first member of each family"
    )
    parser.add_argument("--members", type=int, default=3)
    arguments = parser.parse_args()
    for name, part in parts.items():
        if arguments.only in (None, name):
            part(arguments.program, range(arguments.first, arguments.first + arguments.members))


if __name__ == "__main__":
    main()
