"""The solvers: how each is started, which problems it takes, and which settings it may try."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from problem import Problem

HERE = Path(__file__).parent
NOT_PEERS = SADDLE, PLAIN, TUNED = "saddle", "plain-loop", "pyproximal-tuned"
# The dual step times |K|. Likely winners are first, so that they cut the others short.
DUAL_STEPS = (100.0, 1000.0, 10.0, 10_000.0, 1.0, 0.1, 0.01)


@dataclass(frozen=True)
class Solver:
    name: str
    command: tuple[str, ...]
    applies: Callable[[Problem], bool]
    settings: tuple[float, ...]  # Tolerances from loose to tight, or steps.
    watched: bool = False  # It stops itself at the limit, and its checks are not timed.


def decades(first: int, last: int) -> tuple[float, ...]:
    return tuple(float(f"1e-{power}") for power in range(first, last + 1))


def kinds(*names: str) -> Callable[[Problem], bool]:
    return lambda problem: problem.kind in names


def lasso(problem: Problem) -> bool:
    return problem.kind == "regression" and problem.l2 == 0


def dense_lasso(problem: Problem) -> bool:
    return lasso(problem) and not problem.is_sparse


def tall(problem: Problem) -> bool:
    """Whether pfn's first sample is fewer than all the rows. Otherwise it is fn."""
    rows, cols = problem.matrix.shape
    return dense_lasso(problem) and bool(rows > (cols + problem.intercept) ** 1.5)


def mostly_zero_lasso(problem: Problem) -> bool:
    return lasso(problem) and (problem.is_sparse or bool((problem.matrix == 0).mean() > 0.2))


def linear(problem: Problem) -> bool:
    return lasso(problem) or problem.kind == "game"


def python(*arguments: str) -> tuple[str, ...]:
    return sys.executable, str(HERE / "adapters.py"), *arguments


def quantreg(method: str, applies: Callable[[Problem], bool], *gaps: float) -> Solver:
    command = "Rscript", str(HERE / "quantreg.R"), method
    return Solver(f"quantreg-{method}", command, applies, gaps or decades(5, 8))


def own_solvers(runner: str) -> list[Solver]:
    """Saddle and the baselines. Only on an LP can saddle's own test pass and the judge's fail."""
    regression = kinds("regression")
    return [
        Solver(SADDLE, (runner, "--serve", "saddle"), lambda _: True, decades(0, 3)),
        Solver(PLAIN, (runner, "--serve", "plain"), regression, DUAL_STEPS, watched=True),
        Solver(TUNED, python("pyproximal"), regression, (), watched=True),
    ]


general = kinds("regression", "game")
# Likely winners are first, because the best time so far limits the others.
PEERS = [
    quantreg("pfn", tall),
    quantreg("pfnb", tall),
    quantreg("fn", dense_lasso),
    Solver("pdlp", python("pdlp"), kinds("regression", "game", "lp"), decades(3, 11)),
    Solver("pdlp-presolve", python("pdlp", "presolve"), kinds("lp"), decades(4, 11)),
    Solver("pyproximal", python("pyproximal"), kinds("regression"), (1.0,), watched=True),
    Solver("clarabel", python("clarabel"), general, decades(5, 10)),
    Solver("scs", python("scs", "auto"), general, decades(4, 10)),
    Solver("highs-ipm", python("highs", "ipm"), linear, decades(6, 10)),
    Solver("highs-simplex", python("highs", "simplex"), linear, decades(7, 10)),
    Solver("highs-qp", python("highs", "choose"), lambda problem: problem.l2 > 0, decades(7, 10)),
    quantreg("br", dense_lasso, 0),
    quantreg("sfn", mostly_zero_lasso),
    Solver("statsmodels", python("statsmodels"), dense_lasso, decades(2, 8)),
    Solver("scikit-learn", python("quantile_regressor"), lasso, decades(6, 10)),
    Solver("scikit-learn-svc", python("svc"), kinds("svm"), decades(2, 7)),
    Solver("libsvm", python("libsvm"), kinds("svm"), decades(2, 7)),
]
