"""Times the solvers on one problem."""

import statistics
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import judge
from problem import Problem
from process import Process
from solvers import NOT_PEERS, PLAIN, SADDLE, TUNED, Solver

SOLVED, STOPPED, INACCURATE, FAILED = "solved", "stopped", "inaccurate", "failed"
REFERENCE_SETTING = 0.01


@dataclass(frozen=True)
class Outcome:
    status: str
    seconds: float  # The limit, for a run that was stopped.
    setting: float
    error: float | None = None
    iterations: int = 0
    runs: int = 1


@dataclass(frozen=True)
class Limits:
    cap: float
    multiple: float

    def for_peer(self, best_peer: float) -> float:
        return min(self.cap, self.multiple * best_peer + 1)

    def for_baseline(self, saddle: float) -> float:
        """Long enough to show whether saddle is five times as fast."""
        return min(self.cap, 4 * self.multiple * saddle + 0.25)


class Race:
    def __init__(self, problem: Problem, folder: Path, processes: dict[str, Process]) -> None:
        self.problem, self.folder, self.processes = problem, folder, processes
        self.optimum = problem.optimum or 0.0

    def find_optimum(self, limit: float) -> float | None:
        """Where no optimum is published or needed, takes the objective of a tight run of saddle,
        and returns how far above the optimum that may be, by the judge's own dual bound."""
        if self.problem.optimum is not None or self.problem.kind == "game":
            return None
        self.processes[SADDLE].solve(self.folder, REFERENCE_SETTING, 0, limit, 2 * limit + 5)
        self.optimum = judge.objective(self.problem, np.fromfile(self.folder / "answer.f64"))
        bound = judge.lower_bound(self.problem, np.fromfile(self.folder / "dual.f64"))
        return 1 - bound / self.optimum

    def once(self, solver: Solver, setting: float, limit: float) -> Outcome:
        answer = self.folder / "answer.f64"
        answer.unlink(missing_ok=True)
        deadline = 3 * limit + 5 if solver.watched else limit + 0.1
        try:
            seconds, iterations = self.processes[solver.name].solve(
                self.folder, setting, self.optimum, limit, deadline
            )
        except TimeoutError:
            return Outcome(STOPPED, limit, setting)
        except OSError:
            return Outcome(FAILED, 0, setting)
        if seconds >= limit:
            return Outcome(STOPPED, limit, setting)
        error = judge.error(self.problem, np.fromfile(answer), self.optimum)
        status = SOLVED if error <= self.problem.accuracy else INACCURATE
        return Outcome(status, seconds, setting, error, iterations)

    def loosest_tolerance(self, solver: Solver, limit: float) -> Outcome:
        for setting in solver.settings:
            outcome = self.once(solver, setting, limit)
            if outcome.status != INACCURATE:
                break
        return outcome

    def best_step(self, solver: Solver, limit: float) -> Outcome:
        best = Outcome(STOPPED, limit, solver.settings[0])
        for setting in solver.settings:
            outcome = self.once(solver, setting, best.seconds)
            if outcome.status == FAILED:
                return outcome
            if outcome.status == SOLVED:
                best = outcome
        return best

    def repeated(self, solver: Solver, first: Outcome, limit: float, rival: float) -> Outcome:
        """The median of up to 21 runs in 0.2 s. A contender that takes under 3 s gets 3 runs."""
        if first.status != SOLVED:
            return first
        least = 3 if first.seconds < min(3, 2 * rival) else 1
        times = [first.seconds]
        while len(times) < least or (len(times) < 21 and sum(times) < 0.2):
            again = self.once(solver, first.setting, limit)
            times.append(again.seconds if again.status == SOLVED else limit)
        return replace(first, seconds=statistics.median(times), runs=len(times))

    def run(
        self, solvers: list[Solver], limits: Limits, known: dict[str, Outcome]
    ) -> Iterator[tuple[str, Outcome]]:
        """Yields each outcome. Those `known` from earlier help to set the limits."""
        known = {name: old for name, old in known.items() if old.status == SOLVED}
        for solver in solvers:
            known.pop(solver.name, None)
        for solver in (solver for solver in solvers if solver.applies(self.problem)):
            times = {name: outcome.seconds for name, outcome in known.items()}
            rival = np.inf
            if solver.name == SADDLE:
                limit = limits.cap
            elif solver.name in (PLAIN, TUNED):
                limit = limits.for_baseline(times.get(SADDLE, 0))
            else:
                peers = times.keys() - NOT_PEERS
                rival = min((times[name] for name in peers), default=np.inf)
                limit = limits.for_peer(rival)

            if solver.name == PLAIN:
                first = self.best_step(solver, limit)
            elif solver.name != TUNED:
                first = self.loosest_tolerance(solver, limit)
            elif PLAIN in known:
                first = self.once(solver, known[PLAIN].setting, limit)
            else:
                continue
            outcome = self.repeated(solver, first, limit, rival)
            if outcome.status == SOLVED:
                known[solver.name] = outcome
            yield solver.name, outcome
