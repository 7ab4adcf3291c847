"""DAQP, PIQP, OSQP and Clarabel on a sequence of programs, as warm as each can be."""

import time
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout
from dataclasses import dataclass
from typing import Any

import clarabel
import daqp
import numpy as np
import osqp
import piqp
from scipy import sparse

# The seconds of a step, and its x unless the solver finds none.
Answer = tuple[float, Any]
HUGE = 1e30


class Step:
    """min x'Px/2 + c'x with lower <= (x, A x) <= upper, or with b - A x in the cones."""

    def __init__(self, data: dict[str, Any]) -> None:
        self.c = np.array(data["c"])
        self.b = np.array(data.get("b", []))
        self.lower, self.upper = (
            np.clip(data.get(side, []) + data.get("row_" + side, []), -HUGE, HUGE)
            for side in ("lower", "upper")
        )
        n = self.c.size
        self.P = self.matrix(data["P"], n)
        self.A = self.matrix(data["A"], self.b.size or self.lower.size - n)

    def matrix(self, entries: list[list[float]], rows: int) -> Any:
        i, j, a = np.array(entries).T
        return sparse.csc_matrix((a, (i.astype(int), j.astype(int))), (rows, self.c.size))


@dataclass
class Sequence:
    steps: list[Step]
    new_matrix: bool
    new_hessian: bool


Peer = Callable[[Sequence, float], Iterator[Answer]]


def timed(call: Callable[..., Any], **arguments: Any) -> float:
    start = time.perf_counter()
    call(**arguments)
    return time.perf_counter() - start


def run_daqp(sequence: Sequence, tolerance: float) -> Iterator[Answer]:
    """It has no clock for an update, so that of a model with one variable is taken off."""
    model, tiny, one = daqp.Model(), daqp.Model(), np.ones((1, 1))
    least = {"H": one, "f": one[0], "A": one, "bupper": np.ones(2), "blower": -np.ones(2)}
    tiny.setup(**least)
    keys = ["f", "bupper", "blower"] + ["A"] * sequence.new_matrix + ["H"] * sequence.new_hessian
    overhead = min(timed(tiny.update, **{key: least[key] for key in keys}) for _ in range(100))
    for k, p in enumerate(sequence.steps):
        data = {"H": p.P.toarray("C"), "f": p.c, "A": p.A.toarray("C")}
        data |= {"bupper": p.upper, "blower": p.lower}
        if k == 0:
            seconds = model.setup(**data)[1]
            model.settings = {"primal_tol": tolerance}
        else:
            seconds = max(timed(model.update, **{key: data[key] for key in keys}) - overhead, 0)
        x, _, flag, info = model.solve()
        yield seconds + info["solve_time"], x if flag > 0 else None


def piqp_with(backend: str) -> Peer:
    def run(sequence: Sequence, tolerance: float) -> Iterator[Answer]:
        dense = backend == "dense_cholesky"
        solver = piqp.DenseSolver() if dense else piqp.SparseSolver()
        settings = solver.settings
        settings.kkt_solver = getattr(piqp.KKTSolver, backend)
        settings.compute_timings = True
        settings.eps_abs = settings.eps_duality_gap_abs = tolerance / 100
        settings.eps_rel = settings.eps_duality_gap_rel = tolerance
        for k, p in enumerate(sequence.steps):
            n = p.c.size
            equal = p.lower[n:] == p.upper[n:]
            data = {"c": p.c, "x_l": p.lower[:n], "x_u": p.upper[:n], "b": p.lower[n:][equal]}
            data |= {"h_l": p.lower[n:][~equal], "h_u": p.upper[n:][~equal]}
            matrices = {"P": p.P} if k == 0 or sequence.new_hessian else {}
            if k == 0 or sequence.new_matrix:
                matrices |= {"A": p.A[equal], "G": p.A[~equal]}
            data |= {key: M.toarray("F") if dense else M.tocsc() for key, M in matrices.items()}
            (solver.update if k else solver.setup)(**data)
            solved = solver.solve() == piqp.PIQP_SOLVED
            info = solver.result.info
            seconds = info.solve_time + (info.update_time if k else info.setup_time)
            yield seconds, solver.result.x.copy() if solved else None

    return run


def osqp_with(polishing: bool) -> Peer:
    def run(sequence: Sequence, tolerance: float) -> Iterator[Answer]:
        solver = osqp.OSQP()
        bounded = (sequence.steps[0].lower > -HUGE) | (sequence.steps[0].upper < HUGE)
        for k, p in enumerate(sequence.steps):
            rows = sparse.vstack([sparse.identity(p.c.size), p.A]).tocsr()[bounded].tocsc()
            P, lower, upper = sparse.triu(p.P, format="csc"), p.lower[bounded], p.upper[bounded]
            if k == 0:
                settings = {"eps_abs": tolerance, "eps_rel": tolerance, "check_termination": 10}
                solver.setup(
                    P, p.c, rows, lower, upper, verbose=False, polishing=polishing, **settings
                )
            else:
                solver.update(q=p.c, l=lower, u=upper)
                if sequence.new_matrix or sequence.new_hessian:
                    solver.update(Px=P.data if sequence.new_hessian else None, Ax=rows.data)
            with redirect_stdout(None):
                found = solver.solve(raise_error=False)
            yield found.info.run_time, found.x if found.info.status == "solved" else None

    return run


def run_clarabel(sequence: Sequence, tolerance: float) -> Iterator[Answer]:
    """For one equation and then cones of three entries. It starts cold, but keeps its order."""
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.presolve_enable = False, 1, False
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = tolerance
    p = sequence.steps[0]
    cones = [clarabel.ZeroConeT(1), *(clarabel.SecondOrderConeT(3) for _ in range(p.b.size // 3))]
    P = sparse.triu(p.P, format="csc")
    start = time.perf_counter()
    solver = clarabel.DefaultSolver(P, p.c, p.A, p.b, cones, settings)
    first = solver.solve()
    yield min(first.solve_time, time.perf_counter() - start), np.array(first.x)
    for p in sequence.steps[1:]:
        solver.update(q=p.c, b=p.b)
        # Its own clock counts the set-up again.
        start = time.perf_counter()
        found = solver.solve()
        yield min(found.solve_time, time.perf_counter() - start), np.array(found.x)


# Each solver's ways, of which the best counts.
QUADRATIC: dict[str, list[Peer]] = {
    "DAQP": [run_daqp],
    "PIQP": [piqp_with(name) for name in ("dense_cholesky", "sparse_ldlt", "sparse_multistage")],
    "OSQP": [osqp_with(False), osqp_with(True)],
}
CONIC: dict[str, list[Peer]] = {"Clarabel": [run_clarabel]}
