"""Judges an answer with NumPy alone. Each error is a multiple of what is allowed, so 1 passes."""

import numpy as np
from problem import Problem, Vector

from answer import INFEASIBLE, NO_OPTIMUM, OPTIMAL, Answer
from mps import Model

ACCURACY = 1e-6
# A gap of 1e-6 may be measured from either bound, and a published optimum is rounded.
OBJECTIVE_ACCURACY = 2e-6
# What the terms of a row count for beside its bound.
TERMS_SHARE = 1e-3
RAY_REACH = 1e6
ROUNDING = 1e-13


def row_error(problem: Problem, x: Vector) -> float:
    """The length of the rows' violation, relative to the length of their bounds."""
    vectors = problem.vectors
    rows = problem.matrix @ x
    violation = np.linalg.norm(rows - np.clip(rows, vectors["row_lower"], vectors["row_upper"]))
    bounds = np.array([vectors["row_lower"], vectors["row_upper"]])
    size = np.linalg.norm(np.abs(np.where(np.isfinite(bounds), bounds, 0)).max(axis=0))
    return float(violation / (1 + size))


def objective(model: Model, x: Vector) -> float:
    return float(x @ (model.hessian @ x / 2 + model.linear.vectors["c"]) + model.linear.constant)


def objective_error(value: float, optimum: float) -> float:
    """Relative, but absolute for an optimum that is 0 to the accuracy asked for."""
    return abs(value - optimum) / (abs(optimum) if abs(optimum) > ACCURACY else 1)


def worst_violation(values: Vector, lower: Vector, upper: Vector, terms: Vector) -> float:
    nearest = np.clip(values, lower, upper)
    size = 1 + abs(nearest) + TERMS_SHARE * terms
    return float((abs(values - nearest) / size).max(initial=0))


def worst_row(problem: Problem, x: Vector) -> float:
    A, vectors = problem.matrix, problem.vectors
    return worst_violation(A @ x, vectors["row_lower"], vectors["row_upper"], abs(A) @ abs(x))


def point_errors(model: Model, point: Vector, optimum: float, strict: bool) -> dict[str, float]:
    problem = model.linear
    lower, upper = problem.vectors["lower"], problem.vectors["upper"]
    if point.shape != lower.shape or not np.isfinite(point).all():
        return {"point": np.inf}
    x = np.clip(point, lower, upper)
    errors = {
        "objective": objective_error(objective(model, x), optimum) / OBJECTIVE_ACCURACY,
        "rows": worst_row(problem, x) / ACCURACY,
    }
    if strict:
        errors["bounds"] = worst_violation(point, lower, upper, 0) / ACCURACY
    else:
        errors["rows"] = min(errors["rows"], row_error(problem, x) / ACCURACY)
    return errors


def proves_infeasibility(problem: Problem, ray: Vector) -> bool:
    """Farkas: the rows' bounds keep y'Ax below all that the bounds of x let it reach. Where x has
    no bound, it may be up to RAY_REACH times the largest bound in the program."""
    A, vectors = problem.matrix, problem.vectors
    if ray.shape != (A.shape[0],) or not np.isfinite(ray).all():
        return False
    sides = np.where(ray > 0, vectors["row_upper"], vectors["row_lower"])
    y, sides = (np.where(np.isfinite(sides), vector, 0) for vector in (ray, sides))
    slopes, terms = A.T @ y, abs(A).T @ abs(y)

    bounds = np.concatenate([vectors[name] for name in vectors if name != "c"])
    far = RAY_REACH * abs(bounds[np.isfinite(bounds)]).max(initial=1)
    corner = np.where(slopes > 0, vectors["lower"], vectors["upper"])
    free = np.isinf(corner)
    leak = np.maximum(abs(slopes) - ROUNDING * terms, 0)[free].sum()
    corner[free] = 0
    margin = slopes @ corner - y @ sides - far * leak
    return bool(margin > np.finfo(float).eps * (abs(y) @ abs(sides) + terms @ abs(corner)))


def errors_of(
    model: Model, answer: Answer, optimum: float | None, strict: bool
) -> dict[str, float]:
    """For an answer that claims something. Only a strict judge asks for a ray."""
    if optimum is not None:
        if answer.status == OPTIMAL:
            return point_errors(model, answer.x, optimum, strict)
    elif strict and answer.status == INFEASIBLE:
        return {"ray": 0 if proves_infeasibility(model.linear, answer.ray) else np.inf}
    elif not strict and answer.status in (INFEASIBLE, NO_OPTIMUM):
        return {"status": 0}
    return {"status": np.inf}
