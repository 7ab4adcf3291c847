"""Times ProblemBuilder against forms stacked by hand, and against CVXPY with Clarabel.

With --answers it writes CVXPY's answers to the small problems for the tests instead.
"""

import argparse
import ast
import inspect
import json
import re
import statistics
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np

import builder_cvxpy as forms

HERE = Path(__file__).resolve().parent
# The tolerance of saddle's default, and a tight one for the tests.
TOLERANCES = {False: 1e-6, True: 1e-11}


def runs(program: str, *arguments: str) -> Iterator[dict[str, Any]]:
    output = subprocess.run([program, *arguments], check=True, stdout=subprocess.PIPE).stdout
    return map(json.loads, output.splitlines())


def solve(run: dict[str, Any], tight: bool) -> tuple[Any, Any, float]:
    """Returns the solved problem, its unique expression, and the seconds with CVXPY's own."""
    matrices = {key: np.array(run[key]).T for key in "AB"}
    data = forms.Data(run["m"], run["n"], b=np.array(run["b"]), c=np.array(run["c"]), **matrices)
    start = time.perf_counter()
    cost, constraints, unique = getattr(forms, run["name"])(data)
    problem = cp.Problem(cp.Minimize(cost), constraints)
    tolerances = dict.fromkeys(("tol_gap_rel", "tol_gap_abs", "tol_feas"), TOLERANCES[tight])
    problem.solve(cp.CLARABEL, **tolerances)
    return problem, unique, time.perf_counter() - start


def rounded(array: Any) -> list[float]:
    return [float(f"{v:.7g}") for v in np.round(np.ravel(array, order="F"), 8) + 0.0]


def write_answers(program: str) -> None:
    lines = []
    for run in runs(program, "small"):
        problem, unique, _ = solve(run, tight=True)
        answer = {"objective": float(f"{problem.value:.10g}"), "value": rounded(unique.value)}
        if run["has_dual"]:
            last = problem.constraints[-1]
            # CVXPY's multiplier is that of left - right == 0. Each other is a lower bound.
            sign = -1 if isinstance(last, cp.constraints.Equality) else 1
            answer["dual"] = rounded(sign * last.dual_value)
        lines.append(f'"{run["name"]}": {json.dumps(answer)}')
    (HERE.parent / "tests/builder/textbook.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def statements(name: str) -> tuple[int, int]:
    """Those of the builder and of CVXPY, each with the ones that make the problem and solve it."""
    header = (HERE / "builder/textbook.hpp").read_text()
    body = re.split(rf"Asked {name}\(|\n}}\n", header[header.index(f"Asked {name}(") :])[1]
    tree = ast.parse(inspect.getsource(getattr(forms, name)))
    return body.count(";") + 2, sum(isinstance(node, ast.stmt) for node in ast.walk(tree)) + 1


def compare(program: str, names: list[str]) -> None:
    print("| Problem | Statements | Time | Over by hand | Clarabel over it | With CVXPY's time |")
    print("|---|---|---|---|---|---|")
    ratios = []
    for run in runs(program, "time", *names):
        problem, _, whole = solve(run, tight=False)
        own = problem.solver_stats.solve_time
        for _ in range(2 if whole < 2 else 0):
            again, _, seconds = solve(run, tight=False)
            own, whole = min(own, again.solver_stats.solve_time), min(whole, seconds)
        if abs(problem.value - run["objective"]) > 1e-4 * abs(problem.value):
            print(f"warning: the optima differ, {problem.value} and {run['objective']}")
        built = run["seconds"]
        ratios.append([built / run["by_hand"], own / built, whole / built])
        cells = [run["name"].replace("_", " "), "{} and {}".format(*statements(run["name"]))]
        cells += [f"{1e3 * built:.3g} ms", *(f"{r:.3g}x" for r in ratios[-1])]
        print("|", " | ".join(cells), "|", flush=True)
    medians = " | ".join(f"{statistics.median(c):.3g}x" for c in zip(*ratios, strict=True))
    print(f"| median | | | {medians} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="benchmarks/run.sh builder", description=__doc__)
    parser.add_argument("program", help="the compiled builder.cpp, which run.sh supplies")
    parser.add_argument("names", nargs="*", help="the problems to run (all, and then growth)")
    parser.add_argument("--answers", action="store_true", help="write tests/builder/textbook.json")
    options = parser.parse_args()
    if options.answers:
        write_answers(options.program)
    else:
        compare(options.program, options.names)
        if not options.names:
            subprocess.run([options.program, "growth"], check=True)
