"""Measures one solver on one program."""

from dataclasses import dataclass, replace

import numpy as np

from answer import CLAIMS, NO_OPTIMUM, OPTIMAL
from cases import LINEAR_SETS, SETS, Case, load_model
from crew import Crew
from record import NOT_ENDED, SOLVED, WRONG, Outcome
from verdict import errors_of, objective, objective_error, worst_row

SADDLE = "saddle"
MOST_RUNS, REPEAT_SECONDS = 5, 0.1
REFERENCE_TOLERANCE, REFERENCE_SECONDS = 1e-12, 2


@dataclass(frozen=True)
class Solver:
    adapters: tuple[str, ...]  # The best of them counts.
    sets: tuple[str, ...]
    loosest: float = 0  # The range of its tolerance. With 0 it keeps its defaults.
    tightest: float = 0
    first_order: bool = False


SOLVERS = {
    SADDLE: Solver(("saddle",), SETS),
    "highs": Solver(("highs",), LINEAR_SETS),
    "piqp": Solver(("piqp",), SETS, 1e-5, 1e-12),
    "clarabel": Solver(("clarabel",), SETS, 1e-6, 1e-12),
    "pdlp": Solver(("pdlp-presolve", "pdlp"), LINEAR_SETS, 1e-4, 1e-12, first_order=True),
    "scs": Solver(("scs",), SETS, 1e-4, 1e-12, first_order=True),
}


def checked_optimum(crew: Crew, case: Case) -> float | None:
    """The listed optimum, unless a point that is feasible to rounding shows it to be too high by
    more than its 8 digits explain. A linear program's is exact, or else comes from HiGHS."""
    if case.optimum == np.inf:
        return float(objective(load_model(case.folder), crew.solve("highs", case.folder, 0, 600).x))
    if case.optimum is None or case.set in LINEAR_SETS:
        return case.optimum
    answer = crew.solve("piqp", case.folder, REFERENCE_TOLERANCE, REFERENCE_SECONDS)
    if answer.status != OPTIMAL:
        return case.optimum
    model = load_model(case.folder)
    x = np.clip(answer.x, model.linear.vectors["lower"], model.linear.vectors["upper"])
    value = objective(model, x)
    lower = value < case.optimum and objective_error(value, case.optimum) > 1e-7
    return value if lower and worst_row(model.linear, x) <= REFERENCE_TOLERANCE else case.optimum


class Trial:
    def __init__(self, crew: Crew, case: Case, optimum: float | None, name: str) -> None:
        self.crew = crew
        self.folder = case.folder
        self.model = load_model(case.folder)
        self.optimum = optimum
        self.solver = SOLVERS[name]
        self.strict = name == SADDLE

    def once(self, adapter: str, tolerance: float, limit: float) -> Outcome:
        answer = self.crew.solve(adapter, self.folder, tolerance, limit)
        status, seconds = answer.status, answer.seconds
        outcome = Outcome(NOT_ENDED, status, seconds, limit, adapter, tolerance, answer.stages)
        # That may well be true of an infeasible program, but it is not the proof asked for.
        undecided = self.strict and self.optimum is None and status == NO_OPTIMUM
        if status not in CLAIMS or undecided or seconds > limit:
            return outcome
        errors = errors_of(self.model, answer, self.optimum, self.strict)
        failed = {test: error for test, error in errors.items() if not error <= 1}
        return replace(outcome, verdict=WRONG if failed else SOLVED, failed=failed)

    def loosest_tolerance(self, adapter: str, limit: float) -> Outcome:
        """Tightens by decades, and by half decades once the error is within one."""
        decades = 0.0
        while True:
            outcome = self.once(adapter, float(f"{self.solver.loosest * 0.1**decades:.0e}"), limit)
            if outcome.verdict != WRONG or outcome.tolerance <= self.solver.tightest:
                return outcome
            decades += 0.5 if max(outcome.failed.values()) <= 10 else 1

    def repeated(self, first: Outcome) -> Outcome:
        runs = [first]
        while len(runs) < MOST_RUNS and sum(run.seconds for run in runs) < REPEAT_SECONDS:
            runs.append(self.once(first.adapter, first.tolerance, first.limit))
        return min((run for run in runs if run.verdict == SOLVED), key=lambda run: run.seconds)

    def measure(self, limit: float) -> Outcome:
        outcomes = []
        allowed = limit
        for adapter in self.solver.adapters:
            outcome = self.loosest_tolerance(adapter, allowed)
            if outcome.verdict == SOLVED:
                outcome = self.repeated(outcome)
                # The next adapter is stopped when it can no longer win.
                allowed = min(limit, outcome.seconds + REPEAT_SECONDS)
            outcomes.append(outcome)
        ranks = SOLVED, NOT_ENDED, WRONG
        best = min(outcomes, key=lambda outcome: (ranks.index(outcome.verdict), outcome.seconds))
        return replace(best, limit=limit)
