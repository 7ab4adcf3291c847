"""Regression problems that are degenerate or badly scaled, as tables and as sparse files."""

import random
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import combinations
from typing import Any

from harness import ProgramTest, dot, table

Rows = Sequence[Sequence[float]]

generator = random.Random(1)
POINTS = [(x, 3 * x + generator.randint(-20, 20)) for x in generator.sample(range(100), 25)]


def best_line(points: Sequence[tuple[int, int]]) -> tuple[float, float]:
    """The least sum of absolute residuals, and its slope. Some best line meets two points."""

    def through(p: tuple[int, int], q: tuple[int, int]) -> tuple[float, float]:
        slope = Fraction(q[1] - p[1], q[0] - p[0])
        return float(sum(abs(y - p[1] - slope * (x - p[0])) for x, y in points)), float(slope)

    return min(through(p, q) for p, q in combinations(points, 2))


OPTIMUM, SLOPE = best_line(POINTS)


def libsvm(rows: Rows) -> str:
    return "".join(
        " ".join([str(y), *(f"{j}:{v}" for j, v in enumerate(x, 1))]) + "\n" for *x, y in rows
    )


class Tables(ProgramTest):
    form: Callable[[Rows], str] = staticmethod(table)

    def fit(self, rows: Rows, *flags: object) -> Any:
        return self.solve("-", *flags, stdin=self.form(rows))

    @staticmethod
    def residuals(result: Any, rows: Rows) -> Iterator[float]:
        return (y - result["intercept"] - dot(result["coefficients"], x) for *x, y in rows)

    def assert_exact_fit(self, rows: Rows, *flags: object) -> Any:
        result = self.fit(rows, *flags)
        size = sum(abs(row[-1]) for row in rows)
        self.assertLessEqual(sum(map(abs, self.residuals(result, rows))), 1e-9 * size)
        self.assertLessEqual(result["lower_bound"], 1e-14 * size)
        return result

    def test_constant_duplicate_and_zero_columns_change_nothing(self) -> None:
        rows = [(7, x, 0, x, -2 * x, y) for x, y in POINTS]
        result = self.fit(rows)
        self.assert_certifies(result, OPTIMUM)
        self.assertAlmostEqual(sum(map(abs, self.residuals(result, rows))) / OPTIMUM, 1, delta=1e-6)
        self.assertEqual(result["coefficients"][2], 0)

    def test_only_zero_columns_leave_the_median(self) -> None:
        result = self.fit([(0, 1), (0, 2), (0, 9)])
        self.assert_certifies(result, 8)
        self.assertAlmostEqual(result["intercept"], 2, delta=1e-5)
        self.assert_certifies(self.fit([(0, 1), (0, 2), (0, 9)], "--no-intercept"), 12)

    def test_an_intercept_and_both_dummies_fit_the_medians_of_the_groups(self) -> None:
        rows = [(1, 0, 1), (1, 0, 2), (1, 0, 9), (0, 1, 4), (0, 1, 5), (0, 1, 6)]
        result = self.fit(rows)
        self.assert_certifies(result, 10)
        self.assert_near(self.residuals(result, rows), [-1, 0, 7, -1, 0, 1], 1e-5)

    def test_one_row(self) -> None:
        self.assert_exact_fit([(2, 3, 7)])
        self.assert_exact_fit([(2, 3, 7)], "--no-intercept")

    def test_more_columns_than_rows_with_no_penalty(self) -> None:
        source = random.Random(2)
        self.assert_exact_fit([[source.gauss(0, 1) for _ in range(41)] for _ in range(12)])

    def test_a_target_of_zeros(self) -> None:
        self.assert_exact_fit([(x, 0) for x, _ in POINTS])

    def test_an_exact_fit_of_200000_rows(self) -> None:
        result = self.assert_exact_fit([(x, 1 + 2 * x) for x in range(200_000)], "--quantile", 0.8)
        self.assert_near([result["intercept"], *result["coefficients"]], [1, 2], 1e-6)

    def test_outliers_of_1e12_do_not_move_the_line(self) -> None:
        points = [*POINTS, (101, 10**12), (-3, 10**12), (103, -(10**12))]
        optimum, slope = best_line(points)
        result = self.fit(points)
        self.assert_certifies(result, optimum)
        self.assertAlmostEqual(result["coefficients"][0], slope, delta=1e-4)

    def test_a_column_of_unix_time(self) -> None:
        for start in (1_700_000_000, 1_700_000_000_000):
            with self.subTest(start):
                result = self.fit([(start + x, y) for x, y in POINTS])
                # The intercept is near 3 * start, and its rounding enters every residual.
                self.assert_certifies(result, OPTIMUM, 1e-16 * start)
                self.assertAlmostEqual(result["coefficients"][0], SLOPE, delta=1e-4)

    def test_units_from_1e_minus_8_to_1e8(self) -> None:
        for x_unit, y_unit in ((1e-8, 1e8), (1e8, 1e-8), (1e-8, 1e-8), (1e8, 1e8)):
            with self.subTest(x=x_unit, y=y_unit):
                result = self.fit([(x_unit * x, y_unit * y) for x, y in POINTS])
                self.assert_certifies(result, y_unit * OPTIMUM)


class SparseFiles(Tables):
    form = staticmethod(libsvm)
