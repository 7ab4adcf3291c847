"""Reads CBF and SDPA files, and judges an answer. It shares no code with the library."""

import gzip
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

ROOT_2 = np.sqrt(2)
# A name of CBF, or PSD; the number of rows; and the exponent of a power cone.
Cone = tuple[str, int, float]


@dataclass
class Program:
    """The least c'x + c0, with G x + h in `cones` and x in `domains`."""

    c: Any
    c0: float
    G: Any
    h: Any
    cones: list[Cone]
    domains: list[Cone]


def order_of(rows: int) -> int:
    return int(np.sqrt(2 * rows))


def triangle_entry(order: Any, i: Any, j: Any) -> tuple[Any, Any]:
    """Its place in the lower triangle by columns, and its factor there."""
    low, high = np.minimum(i, j), np.maximum(i, j)
    return high + low * order - low * (low + 1) // 2, np.where(i == j, 1, ROOT_2)


def block_entries(orders: Any, table: Any) -> tuple[Any, Any]:
    """The rows and values for SDPA's lines of a matrix, a block, a row, a column and a value."""
    sizes = np.where(orders < 0, -orders, orders * (orders + 1) // 2)
    block, i, j = (table[:, k].astype(int) - 1 for k in (1, 2, 3))
    place, factor = triangle_entry(orders[block], i, j)
    return (np.cumsum(sizes) - sizes)[block] + np.where(
        orders[block] < 0, i, place
    ), factor * table[:, 4]


def read_sdpa(text: str) -> Program:
    lines = [line for line in text.splitlines() if line.strip() and line[0] not in '"*']
    m, count = int(lines[0].split()[0]), int(lines[1].split()[0])
    orders = np.array(re.sub("[,(){}]", " ", lines[2]).split()[:count], int)
    numbers = np.array(re.sub("[,(){}]", " ", " ".join(lines[3:])).split(), float)
    table = numbers[m:].reshape(-1, 5)
    cones = [("L+", -n, 0.0) if n < 0 else ("PSD", n * (n + 1) // 2, 0.0) for n in orders.tolist()]
    rows, values = block_entries(orders, table)
    shape = sum(cone[1] for cone in cones), m + 1
    F = sparse.csc_matrix((values, (rows, table[:, 0].astype(int))), shape)
    return Program(numbers[:m], 0, F[:, 1:], -F[:, 0].toarray().ravel(), cones, [("F", m, 0)])


def read_cbf(text: str) -> Program:
    """Minima without matrices, as CBLIB has them."""
    paragraphs = (part.split() for part in re.split(r"\n\s*\n", re.sub("#.*\n", "", text)))
    sections = {words[0]: words[1:] for words in paragraphs if words}
    assert sections["OBJSENSE"] == ["MIN"] and not {"PSDVAR", "PSDCON"} & set(sections)
    weights = np.array(sections.get("POWCONES", [])[2:], float).reshape(-1, 3)

    def cones_of(words: list[str]) -> list[Cone]:
        exponents = {f"@{k}:POW": a / (a + b) for k, (_, a, b) in enumerate(weights)}
        pairs = zip(words[2::2], words[3::2], strict=True)
        return [(name.split(":")[-1], int(size), exponents.get(name, 0)) for name, size in pairs]

    def coordinates(name: str, *shape: int) -> Any:
        table = np.array(sections.get(name, [])[1:], float).reshape(-1, len(shape) + 1)
        places = table[:, :-1].astype(int).T
        if len(shape) == 1:
            return np.bincount(places[0], table[:, -1], shape[0]).astype(float)
        return sparse.csc_matrix((table[:, -1], tuple(places)), shape)

    m, n = int(sections["CON"][0]), int(sections["VAR"][0])
    return Program(
        coordinates("OBJACOORD", n),
        float(sections.get("OBJBCOORD", ["0"])[0]),
        coordinates("ACOORD", m, n),
        coordinates("BCOORD", m),
        cones_of(sections["CON"]),
        cones_of(sections["VAR"]),
    )


def text_of(path: Path) -> str:
    return gzip.decompress(path.read_bytes()).decode()


def read(path: Path) -> Program:
    return (read_cbf if ".cbf" in path.name else read_sdpa)(text_of(path))


def outside_curved(kind: str, alpha: float, v: Any, dual: bool) -> float:
    """The least move along an axis that brings each column of v inside, by bisection."""
    if dual:
        v = (
            np.array([v[0], -v[2], v[2] - v[1]])
            if kind == "EXP"
            else v / [[alpha], [1 - alpha], [1]]
        )
    low, high = np.zeros(v.shape[1]), 2 * np.abs(v).sum(axis=0)
    for _ in range(60):
        move = (low + high) / 2
        a, b = v[0] + move, v[1] + move
        with np.errstate(all="ignore"):
            if kind == "EXP":
                inside = v[2] - move < b * np.log(a / b)
            else:
                inside = np.abs(v[2]) < a**alpha * b ** (1 - alpha)
        inside &= (a > 0) & (b > 0)
        low, high = np.where(inside, low, move), np.where(inside, move, high)
    return float(low.max())


def outside(cones: list[Cone], v: Any, dual: bool = False) -> float:
    """About the largest distance of a part of v from its cone, or from the dual cone."""
    starts: dict[Cone, list[int]] = {}
    first = 0
    for cone in cones:
        starts.setdefault(cone, []).append(first)
        first += cone[1]
    worst = 0.0
    for (kind, rows, alpha), firsts in starts.items():
        parts = v[np.add.outer(np.arange(rows), firsts)]
        if kind == "QR":
            parts[:2] = np.array([parts[0] + parts[1], parts[0] - parts[1]]) / ROOT_2
        if kind in ("Q", "QR"):
            miss = np.linalg.norm(parts[1:], axis=0) - parts[0]
        elif kind in ("EXP", "POW"):
            miss = outside_curved(kind, alpha, parts, dual)
        elif kind == "PSD":
            n = order_of(rows)
            places, factors = triangle_entry(n, *np.indices((n, n)))
            miss = -np.linalg.eigvalsh(parts.T[:, places] / factors)
        elif kind in ("F", "L="):
            miss = np.abs(parts) * ((kind == "F") == dual)
        else:
            miss = parts * {"L+": -1, "L-": 1}[kind]
        worst = max(worst, float(np.max(miss)))
    return worst


def error_of(p: Program, status: str, x: Any, y: Any) -> float:
    """The worst of the two infeasibilities and the gap, each over 1 plus the size of its data.

    If the status is infeasible y is a ray, and if it is unbounded x is one.
    """
    if not np.isfinite(np.sum(x) + np.sum(y)):
        return math.inf
    if status == "infeasible":
        miss = max(outside(p.cones, y, True), outside(p.domains, -p.G.T @ y, True))
        return float(miss / -(p.h @ y)) if p.h @ y < 0 else math.inf
    if status == "unbounded":
        miss = max(outside(p.cones, p.G @ x), outside(p.domains, x))
        return float(miss / -(p.c @ x)) if p.c @ x < 0 else math.inf
    rows = max(outside(p.cones, p.G @ x + p.h), outside(p.domains, x))
    columns = max(outside(p.cones, y, True), outside(p.domains, p.c - p.G.T @ y, True))
    primal, dual = p.c @ x + p.c0, p.c0 - p.h @ y
    gap = abs(primal - dual) / (1 + abs(primal) + abs(dual))
    return float(max(rows / (1 + np.abs(p.h).max()), columns / (1 + np.abs(p.c).max()), gap))


def error_of_report(p: Program, report: dict[str, Any]) -> float:
    """For the JSON of cone_program."""
    x, y, ray = (np.array(report[key], float) for key in ("x", "y", "ray"))
    status = report["status"]
    return error_of(
        p, status, ray if status == "unbounded" else x, ray if status == "infeasible" else y
    )
