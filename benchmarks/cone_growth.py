"""How the time and memory of cone_program grow at ten times the entries, on one thread."""

import argparse
import json
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
FACTOR = 10
FEATURES = 10


def largest_cut(entries: int) -> str:
    """The relaxation on a graph with about five edges a node, in SDPA's format."""
    n = round(entries**0.5)
    edges = np.argwhere(np.triu(np.random.default_rng(0).random((n, n)) < 5 / n, 1)) + 1
    lines = [f"{n}\n1\n{n}", "1 " * n, *(f"0 1 {i} {j} -1" for i, j in edges)]
    return "\n".join([*lines, *(f"{i} 1 {i} {i} 1" for i in range(1, n + 1))]) + "\n"


def regression(cone: str, header: str = "") -> Callable[[int], str]:
    """The least sum of t with each (t, 1, residual) in a cone, in CBF."""

    def text(entries: int) -> str:
        m = entries // FEATURES
        table = np.random.default_rng(0).normal(size=(m, FEATURES + 1))
        sections = {
            "OBJACOORD": [f"{FEATURES + i} 1" for i in range(m)],
            "ACOORD": [f"{3 * i} {FEATURES + i} 1" for i in range(m)]
            + [f"{3 * i + 2} {j} {a}" for (i, j), a in np.ndenumerate(table[:, 1:])],
            "BCOORD": [f"{3 * i + k} {b}" for i in range(m) for k, b in ((1, 1), (2, table[i, 0]))],
        }
        lines = [f"VER\n3\nOBJSENSE\nMIN{header}\nVAR\n{FEATURES + m} 1\nF {FEATURES + m}"]
        lines += [f"CON\n{3 * m} {m}", *[f"{cone} 3"] * m]
        for name, body in sections.items():
            lines += [name, str(len(body)), *body]
        return "\n".join(lines) + "\n"

    return text


FAMILIES = {
    "semidefinite": (largest_cut, 100_000),
    "second-order": (regression("Q"), 50_000),
    "exponential": (regression("EXP"), 50_000),
    "power": (regression("@0:POW", "\nPOWCONES\n1 2\n2\n1\n2"), 50_000),
}


def cost(binary: Path, text: str) -> tuple[float, float]:
    """The seconds of the solve, and the peak megabytes of the process."""
    with tempfile.NamedTemporaryFile("w") as file:
        print(text, file=file, flush=True)
        # A process that this one spawns would start from its peak.
        command = ["time", "--format", "%M", binary, file.name, "--json", "--threads", "1"]
        done = subprocess.run(list(map(str, command)), capture_output=True, check=True)
    report = json.loads(done.stdout)
    if report["status"] != "optimal":
        raise ValueError(f"a program ends {report['status']}")
    return report["seconds"], int(done.stderr.split()[-1]) / 1000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, help="a cone_program to use, instead of building it")
    binary = parser.parse_args().binary
    if binary is None:
        subprocess.run([ROOT / "examples/run.sh", "cone_program", "--version"], check=True)
        binary = ROOT / "build/examples/cone_program"
    print("| Cone | Entries | Time | Memory | Time at ten times | Memory at ten times |")
    for name, (make, entries) in FAMILIES.items():
        seconds, size = min(cost(binary, make(entries)) for _ in range(2))
        more_seconds, more_size = cost(binary, make(FACTOR * entries))
        print(
            f"| {name} | {entries:,} | {seconds:.2f} s | {size:.0f} MB |",
            f"{more_seconds / seconds:.0f}x | {more_size / size:.1f}x |",
            flush=True,
        )


if __name__ == "__main__":
    main()
