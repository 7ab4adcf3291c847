"""The problems of the comparison: members of the random families, and real data."""

import csv
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.datasets import load_breast_cancer, load_svmlight_file

from families import FAMILIES, SVM, Family, Member
from problem import Problem

# Member 0 of a family is the usual one. No constant of saddle may be chosen on HELD_OUT.
TUNING, HELD_OUT = (0, 1, 2), (113, 114, 115)
TABLE, LIBSVM = "table-", "libsvm-"
SEPARATORS = {
    "airfoil_self_noise.dat": "\t",
    "diabetes.tab.txt": "\t",
    "winequality-red.csv": ";",
}
SMALL = "quantreg-fn", "quantreg-br"


@dataclass(frozen=True)
class Workload:
    name: str
    make: Callable[[], Problem]
    rivals: tuple[str, ...]


def small_table(member: Member) -> Problem:
    """300 rows of the Wisconsin breast cancer data, with one measurement fitted on 20 others."""
    data = load_breast_cancer().data
    rows = member.random.integers(len(data), size=round(300 * member.growth))
    if member.growth <= 1:
        rows = member.random.permutation(len(data))[: rows.size]
    target, *features = member.random.permutation(data.shape[1])[:21]
    X, b = np.asfortranarray(data[rows][:, features]), data[rows, target]
    return Problem("regression", X, {"b": b}, quantile=member.between(0.5, 0.1, 0.9))


def table(folder: Path, expected: dict[str, str]) -> Problem:
    name, target = expected["file"], expected["target"]
    header = None if target.isdigit() else 0
    frame = pd.read_csv(folder / name, sep=SEPARATORS.get(name, ","), header=header).dropna()
    b = frame.pop(int(target) - 1 if target.isdigit() else target).to_numpy(float)
    frame = frame.drop(columns=expected["ignore"].split())
    X = np.asfortranarray(pd.get_dummies(frame, drop_first=True).to_numpy(float))
    quantile, l1, optimum = (float(expected[key]) for key in ("quantile", "l1", "objective"))
    return Problem("regression", X, {"b": b}, quantile=quantile, l1=l1, optimum=optimum)


def classes(folder: Path, expected: dict[str, str]) -> Problem:
    X, labels = load_svmlight_file(str(folder / expected["file"]))
    signs = np.where(labels > 0, 1.0, -1.0)
    return Problem("svm", sparse.csc_matrix(X), {"b": signs}, optimum=float(expected["objective"]))


def listed(folder: Path) -> dict[str, dict[str, str]]:
    """For each file that expected.csv lists, its stem and its first line there."""
    lines: dict[str, dict[str, str]] = {}
    with (folder / "expected.csv").open() as file:
        for line in csv.DictReader(file):
            lines.setdefault(line["file"].split(".")[0], line)
    return lines


def families() -> list[Family]:
    return [*FAMILIES, Family("small-table", small_table, SMALL)]


def make_member(family: Family, number: int, growth: float) -> Problem:
    return family.make(Member(number, growth))


def workloads(data: Path | None, members: Sequence[int], growth: float) -> Iterator[Workload]:
    """A member's name is its family's, a dot and its number."""
    for family in families():
        for number in members:
            make = partial(make_member, family, number, growth)
            yield Workload(f"{family.name}.{number}", make, family.rivals)
    if data is None:
        return
    for stem, line in listed(data / "libsvm-large").items():
        yield Workload(LIBSVM + stem, partial(classes, data / "libsvm-large", line), SVM)
    for stem, line in listed(data / "regression").items():
        rivals = *SMALL, "quantreg-pfnb", "highs-simplex"
        yield Workload(TABLE + stem, partial(table, data / "regression", line), rivals)
