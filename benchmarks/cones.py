"""Time cone_program against CSDP, Clarabel and SCS on SDPLIB and CBLIB, on one thread."""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
import csv
import json
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import clarabel
import numpy as np
import scs
from scipy import sparse

from cone_files import Cone, Program, block_entries, error_of, error_of_report, read, text_of

ROOT = Path(__file__).resolve().parents[1]
ACCURACY = 1e-6
# A peer gets each in turn, and only the run that passes is timed.
TOLERANCES = (1e-6, 1e-8)
# SCS wants its cones in this order.
KINDS = ("L=", "L+", "Q", "PSD", "EXP", "POW")
SHIFT = 0.01


@dataclass
class Run:
    seconds: float
    error: float
    # Whether the solver says that it has an answer.
    claimed: bool

    def solved(self, limit: float) -> bool:
        return self.claimed and self.error <= ACCURACY and self.seconds <= limit


class Stacked:
    """A x + s = b with s in the cones, as Clarabel and SCS take it."""

    def __init__(self, p: Program) -> None:
        blocks: list[tuple[Cone, list[tuple[int, int, float]]]] = []
        first, half = 0, np.sqrt(0.5)
        for kind, rows, alpha in p.cones + p.domains:
            sign = -1.0 if kind == "L-" else 1.0
            entries = [(k, first + (2 - k if kind == "EXP" else k), sign) for k in range(rows)]
            if kind == "QR":
                entries[:2] = [
                    (i, first + j, half - i * j * 2 * half) for i in (0, 1) for j in (0, 1)
                ]
            if kind != "F":
                blocks.append((({"L-": "L+", "QR": "Q"}.get(kind, kind), rows, alpha), entries))
            first += rows
        blocks.sort(key=lambda block: KINDS.index(block[0][0]))
        self.cones = [cone for cone, _ in blocks]
        ends = np.cumsum([cone[1] for cone in self.cones])
        i, j, a = zip(
            *(
                (end - cone[1] + i, j, a)
                for end, (cone, entries) in zip(ends, blocks, strict=True)
                for i, j, a in entries
            ),
            strict=True,
        )
        turn = sparse.csr_matrix((a, (i, j)), (ends[-1], first))
        self.A = sparse.csc_matrix(-turn @ sparse.vstack([p.G, sparse.identity(p.c.size)]))
        self.b = turn @ np.concatenate([p.h, np.zeros(p.c.size)])
        self.back = turn.T.tocsr()[: p.h.size]


def run_clarabel(p: Program, _: Path, tolerance: float, limit: float) -> Run:
    form = Stacked(p)
    make: dict[str, Callable[[int, float], Any]] = {
        "L=": lambda rows, _: clarabel.ZeroConeT(rows),
        "L+": lambda rows, _: clarabel.NonnegativeConeT(rows),
        "Q": lambda rows, _: clarabel.SecondOrderConeT(rows),
        "EXP": lambda *_: clarabel.ExponentialConeT(),
        "POW": lambda _, alpha: clarabel.PowerConeT(alpha),
    }
    cones = [make[kind](rows, alpha) for kind, rows, alpha in form.cones]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.time_limit = False, 1, limit
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = tolerance
    P = sparse.csc_matrix((p.c.size, p.c.size))
    found = clarabel.DefaultSolver(P, p.c, form.A, form.b, cones, settings).solve()
    status = "infeasible" if "PrimalInfeasible" in str(found.status) else "optimal"
    return Run(found.solve_time, error_of(p, status, np.array(found.x), form.back @ found.z), True)


def run_scs(p: Program, _: Path, tolerance: float, limit: float) -> Run:
    form = Stacked(p)
    sizes = {kind: [rows for name, rows, _ in form.cones if name == kind] for kind in KINDS}
    cones = {
        "z": sum(sizes["L="]),
        "l": sum(sizes["L+"]),
        "q": sizes["Q"],
        "s": [int(np.sqrt(2 * rows)) for rows in sizes["PSD"]],
        "ep": len(sizes["EXP"]),
        "p": [alpha for kind, _, alpha in form.cones if kind == "POW"],
    }
    settings = {"eps_abs": tolerance, "eps_rel": tolerance, "time_limit_secs": limit}
    start = time.perf_counter()
    found = scs.solve(
        {"A": form.A, "b": form.b, "c": p.c}, cones, verbose=False, max_iters=10**9, **settings
    )
    seconds = time.perf_counter() - start
    status = found["info"]["status"]
    x, y = np.nan_to_num(found["x"]), form.back @ np.nan_to_num(found["y"])
    return Run(seconds, error_of(p, status, x, y), True)


def run_csdp(p: Program, path: Path, tolerance: float, limit: float) -> Run:
    """Its time is that of the process, less that of one that stops at its first point."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "in").write_text(text_of(path))

        def call(asked: float, *output: str) -> tuple[float, int]:
            (folder / "param.csdp").write_text(
                "".join(f"{key}={asked}\n" for key in ("axtol", "atytol", "objtol"))
            )
            start = time.perf_counter()
            done = subprocess.run(
                ["csdp", "in", *output], cwd=folder, capture_output=True, timeout=limit
            )
            return time.perf_counter() - start, done.returncode

        seconds, code = call(tolerance, "out")
        numbers = np.array((folder / "out").read_text().split(), float)
        seconds = max(call(tolerance)[0] - call(1e30)[0], 0)
    x, table = numbers[: p.c.size], numbers[p.c.size :].reshape(-1, 5)
    orders = np.array(
        [-rows if kind == "L+" else int(np.sqrt(2 * rows)) for kind, rows, _ in p.cones]
    )
    y = np.bincount(*block_entries(orders, table[table[:, 0] == 2]), p.h.size)
    # Its primal is the dual here.
    return Run(
        seconds, error_of(p, {1: "unbounded", 2: "infeasible"}.get(code, "optimal"), x, y), True
    )


def run_peer(
    solver: Callable[[Program, Path, float, float], Run], p: Program, path: Path, limit: float
) -> Run:
    for tolerance in TOLERANCES:
        run = solver(p, path, tolerance, limit)
        if run.solved(limit) or run.seconds > limit:
            break
    return run


def run_saddle(binary: Path, p: Program, path: Path, limit: float) -> Run:
    command = [binary, path, "--json", "--threads", "1", "--time-limit", limit]
    report = json.loads(subprocess.run(list(map(str, command)), capture_output=True).stdout)
    claimed = report["status"] in ("optimal", "infeasible", "unbounded")
    return Run(report["seconds"], error_of_report(p, report), claimed)


def mean_time(runs: list[Run], limit: float) -> float:
    """A failure counts as the limit."""
    return geometric_mean([(run.seconds if run.solved(limit) else limit) + SHIFT for run in runs])


def rows_of(name: str, runs: dict[str, list[Run]], limits: dict[str, float]) -> None:
    ours = runs["saddle"]
    for solver, limit in limits.items():
        theirs = runs[solver]
        ratios = [
            mean_time(theirs[part], limit) / mean_time(ours[part], limit)
            for part in np.s_[:, ::2, 1::2]
        ]
        both = [k for k, run in enumerate(theirs) if run.solved(limit) and ours[k].solved(limit)]
        ratios.append(
            mean_time([theirs[k] for k in both], limit) / mean_time([ours[k] for k in both], limit)
        )
        solved = sum(run.solved(limit) for run in theirs)
        cells = [f"{ratio:.2f}x" if solver != "saddle" else "" for ratio in ratios]
        print(
            f"| {name}, {len(ours)} | {solver} | {limit:g} s | {solved} |", " | ".join(cells), "|"
        )
    print(
        "saddle's claims that the judge refuses:",
        sum(run.claimed and run.error > ACCURACY for run in ours),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with sdplib/ and cblib/")
    parser.add_argument("--binary", type=Path, help="a cone_program to use, instead of building it")
    parser.add_argument("--limit", type=float, default=60)
    parser.add_argument("--scs-limit", type=float, default=2)
    arguments = parser.parse_args()
    if arguments.binary is None:
        subprocess.run([ROOT / "examples/run.sh", "cone_program", "--version"], check=True)
    binary = arguments.binary or ROOT / "build/examples/cone_program"

    sets = [("sdplib", "dat-s", "CSDP", run_csdp), ("cblib", "cbf", "Clarabel", run_clarabel)]
    for name, suffix, peer, solver in sets:
        limits = {"saddle": arguments.limit, peer: arguments.limit, "SCS": arguments.scs_limit}
        runs: dict[str, list[Run]] = {key: [] for key in limits}
        for case in csv.DictReader(
            (arguments.data / name / "expected.csv").read_text().splitlines()
        ):
            path = arguments.data / name / f"{case['name']}.{suffix}.gz"
            p = read(path)
            runs["saddle"].append(run_saddle(binary, p, path, arguments.limit))
            runs[peer].append(run_peer(solver, p, path, arguments.limit))
            runs["SCS"].append(run_peer(run_scs, p, path, arguments.scs_limit))
            cells = (
                f"{key} {r[-1].seconds:6.3f} s {r[-1].error:7.0e}{' ' if r[-1].claimed else '?'}"
                for key, r in runs.items()
            )
            print(f"{case['name']:20}", *cells, flush=True)
        print(
            "| Set | Solver | Limit | Solved | Ratio | Tuning half | Unseen half | If both solve |"
        )
        rows_of(name, runs, limits)


if __name__ == "__main__":
    main()
