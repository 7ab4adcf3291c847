"""The problems of builder/textbook.hpp in CVXPY.

Each returns its objective, its constraints, and the expression whose value is unique. If a dual is
unique, it is that of the last constraint.
"""

from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

Form = tuple[Any, list[Any], Any]


@dataclass
class Data:
    """As in builder/data.hpp."""

    m: int
    n: int
    A: Any
    B: Any
    b: Any
    c: Any


def variation(X: Any) -> Any:
    n = X.shape[0]
    down = sp.diags([np.r_[-np.ones(n - 1), 0], np.ones(n - 1)], [0, 1])
    both = cp.vstack([cp.vec(down @ X, order="F"), cp.vec(X @ down.T, order="F")])
    return cp.sum(cp.norm(both, 2, axis=0))


def predictive_control(d: Data) -> Form:
    X, U = cp.Variable((d.n, d.m + 1)), cp.Variable((3, d.m))
    cost = cp.sum_squares(X) / 2 + 0.05 * cp.sum_squares(U)
    dynamics = X[:, 1:] == d.A @ X[:, :-1] + d.B @ U
    return cost, [dynamics, U >= -0.2, U <= 0.2, X[:, 0] == d.b], U


def least_fuel(d: Data) -> Form:
    X, U = cp.Variable((d.n, d.m + 1)), cp.Variable((3, d.m))
    dynamics = X[:, 1:] == d.A / 0.96 @ X[:, :-1] + d.B @ U
    return cp.sum(cp.abs(U)), [dynamics, U >= -1, U <= 1, X[:, -1] == 0, X[:, 0] == d.b], U


def robust_smoothing(d: Data) -> Form:
    X, W = cp.Variable((d.n, d.m)), cp.Variable((3, d.m - 1))
    cost = cp.sum_squares(W) / 2 + cp.sum(cp.huber(X[0] - d.c)) / 2
    return cost, [X[:, 1:] == d.A @ X[:, :-1] + d.B @ W, X[:, 0] == d.b], W


def lyapunov(d: Data) -> Form:
    P = cp.Variable((d.n, d.n), symmetric=True)
    return cp.trace(P), [-d.A.T @ P - P @ d.A - np.eye(d.n) >> 0], P


def markowitz(d: Data) -> Form:
    x = cp.Variable(d.n)
    cost = 5 * cp.quad_form(x, cp.psd_wrap(d.B)) - d.c @ x
    return cost, [x >= 0, cp.sum(x) == 1], x


def value_at_risk(d: Data) -> Form:
    x, t, excess = cp.Variable(d.n), cp.Variable(), cp.Variable(d.m)
    constraints = [excess >= -d.A @ x - t, x >= 0, excess >= 0, cp.sum(x) == 1, d.c @ x >= 0.09]
    return t + 10 * cp.sum(excess) / d.m, constraints, x


def rebalancing(d: Data) -> Form:
    x = cp.Variable(d.n)
    cost = 0.01 * cp.norm1(x - 1 / d.n) - d.c @ x
    return cost, [cp.norm(d.A @ x) <= 0.1 * np.sqrt(d.m), x >= 0, cp.sum(x) == 1], x


def nearest_correlation(d: Data) -> Form:
    X = cp.Variable((d.n, d.n), PSD=True)
    return cp.sum_squares(X - d.A) / 2, [cp.diag(X) == 1], X


def elastic_net(d: Data) -> Form:
    x = cp.Variable(d.n)
    penalty = 0.2 * d.m * cp.norm1(x) + cp.sum_squares(x) / 2
    return cp.sum_squares(d.A @ x - d.b) / 2 + penalty, [], x


def quantile_regression(d: Data) -> Form:
    x, intercept = cp.Variable(d.n), cp.Variable()
    residual, excess = d.b - d.A @ x - intercept, cp.Variable(d.m, nonneg=True)
    return cp.sum(excess) - 0.23 * cp.sum(residual), [excess >= residual], x


def support_vectors(d: Data) -> Form:
    x, intercept = cp.Variable(d.n), cp.Variable()
    loss = cp.sum(cp.pos(1 - cp.multiply(d.c, d.A @ x + intercept)))
    return loss + cp.sum_squares(x) / 2, [], x


def covariance_selection(d: Data) -> Form:
    X = cp.Variable((d.n, d.n), symmetric=True)
    return -cp.log_det(X) + cp.trace(100 * d.B @ X) + 0.1 * cp.sum(cp.abs(X)), [], X


def maximum_entropy(d: Data) -> Form:
    x = cp.Variable(d.n)
    return -cp.sum(cp.entr(x)), [cp.sum(x) == 1, d.A @ x == d.b], x


def trend_filtering(d: Data) -> Form:
    x = cp.Variable(d.n)
    return cp.sum_squares(x - d.b) / 2 + 20 * cp.norm1(cp.diff(x, 2)), [], x


def monotone_fit(d: Data) -> Form:
    x = cp.Variable(d.n)
    return cp.sum_squares(x - d.b - np.linspace(0, 0.1 * d.n, d.n)) / 2, [x[1:] >= x[:-1]], x


def sparse_recovery(d: Data) -> Form:
    x = cp.Variable(d.n)
    return cp.norm1(x), [d.A @ x == d.b], x


def low_pass_filter(d: Data) -> Form:
    taps = cp.Variable(d.n)
    return cp.norm_inf(d.B @ taps), [d.A @ taps <= 1.05, d.A @ taps >= 0.95], taps


def denoising(d: Data) -> Form:
    X = cp.Variable((d.n, d.n))
    return cp.sum_squares(X - d.A) / 2 + 0.1 * variation(X), [], X


def deblurring(d: Data) -> Form:
    X, blur = cp.Variable((d.n, d.n)), sp.diags([0.25, 0.5, 0.25], [-1, 0, 1], (d.n, d.n))
    cost = cp.sum_squares(blur @ X @ blur - d.A) / 2 + 0.05 * variation(X)
    return cost, [X >= 0, X <= 1], blur @ X @ blur


def inpainting(d: Data) -> Form:
    X = cp.Variable((d.n, d.n))
    return cp.sum_squares(cp.multiply(d.B, X - d.A)) / 2 + 0.5 * cp.normNuc(X), [], X
