"""Time ProgramSolver against DAQP, PIQP, OSQP and Clarabel on sequences of programs."""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import argparse
import json
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from resolve_peers import CONIC, HUGE, QUADRATIC, Peer, Sequence, Step

ACCURACY = 1e-6
# A peer gets the loosest at which nine steps in ten pass.
TOLERANCES = (1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10)
PASSES = 4
# Members below this one were tuned on.
HELD_OUT = 200


def violation(p: Step, x: Any) -> float:
    if p.b.size:
        s = p.b - p.A @ x
        cones = s[1:].reshape(-1, 3)
        outside = np.linalg.norm(cones[:, 1:], axis=1) - cones[:, 0]
        return float(max(abs(s[0]), *outside) / (1 + abs(p.b).max()))
    entries = np.concatenate([x, p.A @ x])
    nearest = np.clip(entries, p.lower, p.upper)
    return float(np.max(abs(entries - nearest) / (1 + np.minimum(abs(nearest), HUGE))))


def objective(p: Step, x: Any) -> float:
    return float(x @ (p.P @ x / 2 + p.c))


def passes(p: Step, x: Any, reference: Any) -> bool:
    """Either may be None, for a program that is infeasible."""
    if x is None or reference is None:
        return x is reference
    optimum = objective(p, reference)
    near = abs(objective(p, x) - optimum) <= 2 * ACCURACY * abs(optimum) + 1e-10
    return near and violation(p, x) <= ACCURACY


def peer_times(ways: list[Peer], sequence: Sequence, references: list[Any]) -> list[float] | None:
    """For each step, its least time over a few passes, in the way whose median is least."""
    found = []
    for way in ways:
        for tolerance in TOLERANCES:
            runs = [list(way(sequence, tolerance))]
            right = map(passes, sequence.steps, (x for _, x in runs[0]), references)
            if sum(right) >= 0.9 * len(references):
                runs += [list(way(sequence, tolerance)) for _ in range(PASSES - 1)]
                found.append([min(t for t, _ in step) for step in zip(*runs, strict=True)])
                break
    return min(found, key=median, default=None)


def race(report: dict[str, Any]) -> dict[str, list[float] | None]:
    steps = [Step(step) for step in report["steps"]]
    sequence = Sequence(steps, report["new_matrix"], report["new_hessian"])
    peers = CONIC if steps[0].b.size else QUADRATIC
    judge = (CONIC["Clarabel"] if steps[0].b.size else QUADRATIC["PIQP"][1:])[0]
    references = [x for _, x in judge(sequence, 1e-11)]
    for k, step in enumerate(report["steps"]):
        x = np.array(step["x"]) if step["status"] == "optimal" else None
        ended = step["status"] in ("optimal", "infeasible")
        if not (ended and passes(steps[k], x, references[k])):
            print(f"{report['name']}: step {k} ends {step['status']}, and fails the judge")
    times = {name: peer_times(ways, sequence, references) for name, ways in peers.items()}
    return {"saddle": report["seconds"], **times}


def figures(seconds: Any) -> Any:
    """The median step, the worst, and the first solve."""
    return np.array([median(seconds[1:]), max(seconds[1:]), seconds[0]])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("--robot", type=Path, help="a folder with LIPMWALK0.qps.gz to 29")
    parser.add_argument("--members", type=int, nargs="*", default=range(HELD_OUT, HELD_OUT + 3))
    arguments = parser.parse_args()
    # OSQP prints from C whenever it has nothing to polish.
    sys.stdout = os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    calls = [[str(member)] for member in arguments.members]
    if arguments.robot:
        calls.insert(0, [f"{arguments.robot}/LIPMWALK{k}.qps.gz" for k in range(30)])
    families = defaultdict(list)
    for call in calls:
        for line in subprocess.check_output([arguments.program, *call]).splitlines():
            report = json.loads(line)
            families[report["name"]].append(race(report))

    print("| Family | Solver | Median step | Worst step | First solve |")
    for family, members in families.items():
        cells = np.median([figures(m["saddle"]) for m in members], axis=0)
        print(f"| {family} | saddle |", *(f"{1e6 * cell:.1f} µs |" for cell in cells))
        for name in list(members[0])[1:]:
            ratios = [figures(m[name]) / figures(m["saddle"]) for m in members if m[name]]
            texts = [f"{r:.2f}x |" for r in np.median(ratios, axis=0)] if ratios else ["fails |"]
            print(f"| | {name} |", *texts)
    print(subprocess.check_output([arguments.program, "--deadlines", calls[-1][0]], text=True))


if __name__ == "__main__":
    main()
