"""Time one MPI rank against several on a dense LAD problem, each rank on one thread.

Every run is a job of its own, so that its peak memory is too. The counts of ranks take turns, and
each figure is the median of the rounds.
"""

import argparse
import math
import statistics
import subprocess
from pathlib import Path
from typing import NamedTuple

MPIEXEC = Path(__file__).resolve().parents[1] / "cmake/mpiexec.sh"
TASKS = {
    "read": "only reading K",
    "steps": "`Algorithm1::step`",
    "solve": "a step of `solve`",
    "regression": "`fit_regression`, from start to end",
}


class Run(NamedTuple):
    seconds: float
    iterations: float
    peak: float
    all_reduces: float
    length_of_x: float


def launch(arguments: argparse.Namespace, task: str, ranks: int) -> Run:
    sizes = arguments.rows, arguments.columns, arguments.iterations
    command = [MPIEXEC, "-n", ranks, arguments.program, task, *sizes]
    output = subprocess.check_output(list(map(str, command)), stdin=subprocess.DEVNULL, text=True)
    return Run(*map(float, output.split()))


def report(arguments: argparse.Namespace, task: str) -> None:
    counts = 1, arguments.ranks
    rounds = [[launch(arguments, task, ranks) for ranks in counts] for _ in range(arguments.rounds)]
    runs = [Run(*map(statistics.median, zip(*r, strict=True))) for r in zip(*rounds, strict=True)]
    if not math.isclose(runs[0].length_of_x, runs[1].length_of_x, rel_tol=1e-3):
        raise SystemExit(f"{task}: the runs end at different points")

    def cost(run: Run) -> float:
        return run.seconds if task == "regression" else run.seconds / run.iterations

    for ranks, run in zip(counts, runs, strict=True):
        time = f"{cost(run):.1f} s" if task == "regression" else f"{1e3 * cost(run):.1f} ms"
        print(
            f"| {TASKS[task]} | {ranks} | {time} | {cost(runs[0]) / cost(run):.2f} "
            f"| {run.peak / 1e6:.0f} | {run.peak / runs[0].peak:.2f} "
            f"| {run.iterations:.0f} | {run.all_reduces:.0f} |",
            flush=True,
        )


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def main() -> None:
    parser = argparse.ArgumentParser(prog="benchmarks/run.sh mpi", description=__doc__)
    parser.add_argument("program", help=argparse.SUPPRESS)
    parser.add_argument("--ranks", type=positive, default=2)
    parser.add_argument("--rows", type=positive, default=200_000)
    parser.add_argument("--columns", type=positive, default=500)
    parser.add_argument("--iterations", type=positive, default=64)
    parser.add_argument("--rounds", type=positive, default=3)
    parser.add_argument("--only", choices=TASKS)
    arguments = parser.parse_args()

    print(f"Dense {arguments.rows:,} x {arguments.columns:,}\n")
    print("| Task | Ranks | Time | Speed-up | Peak MB a rank | Share | Iterations | All-reduces |")
    print("|---|" + "---:|" * 7)
    for task in [arguments.only] if arguments.only else TASKS:
        report(arguments, task)


if __name__ == "__main__":
    main()
