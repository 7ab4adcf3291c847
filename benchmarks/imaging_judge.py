"""An exported member in other people's libraries: CVXPY with Clarabel, and PyProximal."""

import time
from collections.abc import Iterator
from typing import Any

import cvxpy as cp
import numpy as np
import pylops
import pyproximal
import scipy.sparse as sp

Term = dict[str, Any]


def matrix(member: dict[str, Any]) -> Any:
    shape = [sum(term["size"] for term in member[side]) for side in "gf"]
    return sp.csr_matrix((member["entries"], (member["rows"], member["cols"])), shape=shape)


def blocks(terms: list[Term]) -> Iterator[tuple[Term, slice]]:
    first = 0
    for term in terms:
        yield term, slice(first, first + term["size"])
        first += term["size"]


def formula(term: Term, v: Any) -> tuple[Any, list[Any]]:
    """The value of a term at v, and its constraints."""
    data, weight, planes = np.array(term["data"], dtype=float), term["weight"], term["planes"]
    match term["kind"]:
        case "positive":
            return 0, [v >= 0]
        case "fixed":  # Its data are the lower bounds and then the upper, with null for none.
            known = np.flatnonzero(np.isfinite(data[: term["size"]]))
            return 0, [v[known] == data[known]]
        case "simplex":
            return data @ v, [v >= 0, cp.sum(cp.reshape(v, (planes, -1), "C"), axis=0) == 1]
        case "squares":
            return cp.sum_squares(v - data) / 2, []
        case "l1":
            return weight * cp.norm1(v - data), []
        case "poisson":  # Its weight is the background.
            return cp.sum(cp.kl_div(data, v + weight)), []
        case "pixels":
            return weight * cp.sum(cp.norm(cp.reshape(v, (planes, -1), "C"), axis=0)), []
        case "pairs":
            return weight * cp.sum(cp.norm(cp.reshape(v, (2, -1), "F"), axis=0)), []
    return 0, []


def model(member: dict[str, Any], x: Any) -> tuple[Any, list[Any]]:
    image = matrix(member) @ x
    parts = [formula(term, x[at]) for term, at in blocks(member["f"])]
    parts += [formula(term, image[at]) for term, at in blocks(member["g"])]
    return sum(value for value, _ in parts), [rule for _, rules in parts for rule in rules]


def disagreement(member: dict[str, Any]) -> float:
    """How far Clarabel's optimum is from saddle's objective and from its bound, relatively."""
    answer = np.array(member["x"])
    # Clarabel gets the variables and the objective in units of 1.
    x = cp.Variable(len(answer))
    objective, constraints = model(member, np.abs(answer).max() * x)
    problem = cp.Problem(cp.Minimize(objective / member["objective"]), constraints)
    try:
        problem.solve(cp.CLARABEL)
    except cp.SolverError:  # It stalls on some Poisson losses unless its steps are shorter.
        problem.solve(cp.CLARABEL, max_step_fraction=0.8)
    bound = member["lower_bound"] / member["objective"]
    return float(max(abs(problem.value - 1), bound - problem.value))


class Unvalued(pyproximal.ProxOperator):  # type: ignore[misc]
    """PrimalDual asks for a value only to log it."""

    def __call__(self, _: Any) -> float:
        return 0.0


class Poisson(Unvalued):
    def __init__(self, counts: Any, background: float) -> None:
        super().__init__(None, False)
        self.counts, self.background = counts, background

    def proxdual(self, v: Any, step: float) -> Any:
        w = v + step * self.background
        return (1 + w - np.sqrt((w - 1) ** 2 + 4 * step * self.counts)) / 2


class Simplices(Unvalued):
    """By sorting, which is far faster than the bisection of pyproximal.Simplex."""

    def __init__(self, costs: Any, planes: int) -> None:
        super().__init__(None, False)
        self.costs, self.planes = costs, planes

    def prox(self, v: Any, step: float) -> Any:
        v = (v - step * self.costs).reshape(self.planes, -1)
        counts = np.arange(1, self.planes + 1)[:, None]
        levels = (np.cumsum(-np.sort(-v, axis=0), axis=0) - 1) / counts
        return np.maximum(v - levels.max(axis=0), 0).ravel()


class Stacked(Unvalued):
    """pyproximal.VStack would go through Moreau's identity, and not each block's own dual prox."""

    def __init__(self, parts: list[Any], places: list[slice]) -> None:
        super().__init__(None, False)
        self.parts, self.places = parts, places

    def proxdual(self, v: Any, step: float) -> Any:
        pairs = zip(self.parts, self.places, strict=True)
        return np.concatenate([part.proxdual(v[at], step) for part, at in pairs])


def operator(term: Term) -> Any:
    data, size = np.array(term["data"], dtype=float), term["size"]
    match term["kind"]:
        case "positive":
            return pyproximal.Box(lower=0)
        case "fixed":
            return pyproximal.Box(
                np.nan_to_num(data[:size], nan=-np.inf), np.nan_to_num(data[size:], nan=np.inf)
            )
        case "simplex":
            return Simplices(data, term["planes"])
        case "squares":
            return pyproximal.L2(b=data)
        case "l1":
            return pyproximal.L1(sigma=term["weight"], g=data)
        case "poisson":
            return Poisson(data, term["weight"])
        case "pixels":
            return pyproximal.L21(term["planes"], sigma=term["weight"])
    return pyproximal.Box()


def pyproximal_iteration(member: dict[str, Any]) -> float:
    """The seconds of one iteration of its PrimalDual, which do not depend on the steps."""
    K = pylops.MatrixMult(matrix(member))
    f, g = ([operator(term) for term in member[side]] for side in "fg")
    sizes = {side: [term["size"] for term in member[side]] for side in "fg"}
    prox_f = f[0] if len(f) == 1 else pyproximal.VStack(f, nn=sizes["f"])
    prox_g = g[0] if len(g) == 1 else Stacked(g, [at for _, at in blocks(member["g"])])
    start = time.perf_counter()
    pyproximal.optimization.primaldual.PrimalDual(
        prox_f, prox_g, K, np.array(member["x"]), 1e-3, 1e-3, niter=100
    )
    return (time.perf_counter() - start) / 100
