"""Runs the programs as a user would, each test in an empty folder of its own."""

import csv
import json
import os
import subprocess
import tempfile
import unittest
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NoReturn

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
PROGRAMS = Path(os.environ["SADDLE_PROGRAMS"]).resolve()
DATA = Path(os.environ.get("SADDLE_DATA") or "").resolve()
RENTS = EXAMPLES / "data/rents.csv"
WELL = EXAMPLES / "data/well.csv"
WORKSHOP = EXAMPLES / "data/workshop.mps"
CASES = Path(__file__).resolve().parent / "cases"


def needs_data(test: Any) -> Any:
    """Marks a test, or a class of them, that needs the reference files."""
    test.needs_data = True
    return unittest.skipUnless(os.environ.get("SADDLE_DATA"), "SADDLE_DATA is not set")(test)


def records(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def column(path: Path, name: str) -> list[float]:
    return [float(record[name]) for record in records(path)]


def dot(u: Iterable[float], v: Iterable[float]) -> float:
    return sum(a * b for a, b in zip(u, v, strict=True))


def table(rows: Iterable[Iterable[object]]) -> str:
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def strict_json(text: str) -> Any:
    def refuse(constant: str) -> NoReturn:
        raise ValueError(f"{constant} is not JSON")

    return json.loads(text, parse_constant=refuse)


class ProgramTest(unittest.TestCase):
    program = "lad"

    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def write(self, name: str, content: str | bytes) -> Path:
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def command(self, *arguments: object) -> list[str]:
        if not (PROGRAMS / self.program).exists():
            self.skipTest(f"{self.program} is not built")
        return [str(PROGRAMS / self.program), *map(str, arguments)]

    def call(self, *arguments: object, stdin: str = "") -> subprocess.CompletedProcess[str]:
        return subprocess.run(
            self.command(*arguments),
            cwd=self.folder,
            input=stdin,
            capture_output=True,
            encoding="utf-8",
            check=False,
        )

    def answer(self, *arguments: object, stdin: str = "") -> Any:
        """The JSON of a run with any status, which the exit status must agree with."""
        run = self.call(*arguments, "--json", stdin=stdin)
        self.assertIn(run.returncode, (0, 1), run.stderr)
        result = strict_json(run.stdout)
        self.assertEqual(run.returncode == 0, result["status"] in ("optimal", "converged"))
        return result

    def solve(self, *arguments: object, stdin: str = "") -> Any:
        result = self.answer(*arguments, stdin=stdin)
        self.assertEqual(result["status"], "optimal", f"the error is {result['error']}")
        return result

    def assert_refused(self, arguments: Sequence[object], *phrases: str) -> None:
        run = self.call(*arguments)
        self.assertEqual((run.returncode, run.stdout), (2, ""), run.stderr)
        for phrase in (f"{self.program}: ", *phrases):
            self.assertIn(phrase, run.stderr)

    def assert_certifies(self, result: Any, optimum: float, rounding: float = 1e-10) -> None:
        """`rounding` is the relative error of `optimum` itself."""
        self.assertAlmostEqual(result["objective"], optimum, delta=(1e-6 + rounding) * abs(optimum))
        self.assertLessEqual(result["lower_bound"], optimum + rounding * abs(optimum))
        self.assertLessEqual(
            result["objective"] - result["lower_bound"], 1e-6 * result["objective"]
        )

    def assert_near(self, found: Iterable[float], wanted: Iterable[float], delta: float) -> None:
        for a, b in zip(found, wanted, strict=True):
            self.assertAlmostEqual(a, b, delta=delta)
