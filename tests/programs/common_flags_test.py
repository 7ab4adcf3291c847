"""What all the programs share: flags, JSON, exit statuses, progress and Ctrl-C."""

import os
import pty
import random
import signal
import subprocess
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from pathlib import Path
from typing import Any

from harness import WORKSHOP, ProgramTest, column, records, strict_json, table

source = random.Random(1)
NOISE = [[source.randrange(256) for _ in range(30)] for _ in range(60)]
INPUTS = {
    "lad": table(NOISE),
    # A smaller game is finished exactly before the first iteration, and so meets no limit.
    "matrix_game": table([source.randrange(256) for _ in range(150)] for _ in range(200)),
    "linear_program": WORKSHOP.read_text(),
    "svm": table([*(v / 256 for v in row[1:]), row[0] % 2] for row in NOISE),
    "tv_denoise": "P2 30 60 255\n" + table(NOISE).replace(",", " "),
}


def for_each_program(test: Callable[[Any, Path], None]) -> Callable[[Any], None]:
    """Runs the test on each program, with a file that it can solve."""

    @wraps(test)
    def each(self: ProgramTest) -> None:
        for program, text in INPUTS.items():
            with self.subTest(program):
                self.program = program
                test(self, self.write("input", text))

    return each


class Flags(ProgramTest):
    @for_each_program
    def test_help_lists_the_flags(self, _: Path) -> None:
        run = self.call("--help")
        self.assertEqual((run.returncode, run.stderr), (0, ""))
        for flag in ("method", "tol", "max-iterations", "time-limit", "threads", "history", "json"):
            self.assertIn(f"--{flag} ", run.stdout)

    @for_each_program
    def test_every_method_finds_the_same_objective(self, path: Path) -> None:
        objective = self.solve(path)["objective"]
        strongly_convex = ["algorithm2"] if self.program in ("svm", "tv_denoise") else []
        for method in ("algorithm1", "halpern", "chambolle-pock", *strongly_convex):
            result = self.solve(path, "--method", method, "--tol", 1e-5)
            self.assertEqual(result["method"], method)
            self.assertAlmostEqual(result["objective"] / objective, 1, delta=3e-5)

    def test_algorithm2_needs_strong_convexity(self) -> None:
        path = self.write("noise.csv", INPUTS["lad"])
        self.assert_refused([path, "--method", "algorithm2"], "strongly convex")
        result = self.solve(path, "--method", "algorithm2", "--l2", 100)
        self.assert_certifies(result, self.solve(path, "--l2", 100)["objective"], 1e-6)

    @for_each_program
    def test_a_limit_gives_its_status_and_the_best_point(self, path: Path) -> None:
        result = self.answer(path, "--max-iterations", 2, "--tol", 0)
        self.assertEqual((result["status"], result["iterations"]), ("iteration_limit", 2))
        self.assertIsInstance(result["objective"], float)
        self.assertEqual(self.answer(path, "--time-limit", 0, "--tol", 0)["status"], "time_limit")

    @for_each_program
    def test_a_run_repeats_exactly(self, path: Path) -> None:
        first, second = (self.solve(path, "--threads", 2) for _ in range(2))
        self.assertGreater(first.pop("seconds"), 0)
        self.assertGreater(second.pop("seconds"), 0)
        self.assertEqual(first, second)

    @for_each_program
    def test_the_history_runs_from_the_start_to_the_end(self, path: Path) -> None:
        result = self.solve(path, "--history", "history.csv")
        history = self.folder / "history.csv"
        self.assertEqual(
            ",".join(records(history)[0]),
            "iterations,seconds,objective,lower_bound,error,primal_residual,dual_residual,restarts",
        )
        iterations, seconds = column(history, "iterations"), column(history, "seconds")
        self.assertEqual((iterations[0], iterations[-1]), (0, result["iterations"]))
        self.assertEqual([*seconds, result["seconds"]], sorted([*seconds, result["seconds"]]))

    @for_each_program
    def test_bad_usage_names_the_flag(self, path: Path) -> None:
        for flag, value in (
            ("--tol", "-1"),
            ("--tol", "1e-6x"),
            ("--max-iterations", "2.5"),
            ("--time-limit", "nan"),
            ("--threads", "100000"),
            ("--method", "simplex"),
        ):
            self.assert_refused([path, flag, value], f'{flag} is "{value}", but must be')
        self.assert_refused([path, "--tolerance=1"], "--tolerance", "--help")
        self.assert_refused([path, "--tol"], "--tol")
        self.assert_refused([path, "--tol", 1, "--tol", 2], "--tol", "one value")
        self.assert_refused([""], "is empty")


class Terminal(ProgramTest):
    def on_terminal(self, *arguments: object, interrupt: bool = False) -> tuple[bytes, int, Any]:
        """What standard error shows, the exit status and the JSON. Ctrl-C waits for progress."""
        screen, device = pty.openpty()
        self.addCleanup(os.close, screen)
        with (self.folder / "out.json").open("w") as out:
            process = subprocess.Popen(
                self.command(*arguments, "--json"),
                cwd=self.folder,
                stdout=out,
                stderr=device,
                env={**os.environ, "TERM": "xterm"},
            )
        os.close(device)
        self.addCleanup(process.kill)
        shown = b""
        # Linux reports the end of a terminal as an error.
        with suppress(OSError):
            while chunk := os.read(screen, 4096):
                shown += chunk
                if interrupt and b"iteration" in shown:
                    process.send_signal(signal.SIGINT)
                    interrupt = False
        return shown, process.wait(), strict_json((self.folder / "out.json").read_text())

    def test_progress_shows_only_on_a_terminal_and_is_erased(self) -> None:
        path = self.write("noise.csv", INPUTS["lad"])
        shown, status, _ = self.on_terminal(path)
        self.assertEqual(status, 0)
        self.assertRegex(shown, rb"iteration 0 +objective \d")
        self.assertTrue(shown.endswith(b"\r\x1b[K"))
        self.assertEqual(self.on_terminal(path, "--quiet")[0], b"")
        self.assertEqual(self.call(path).stderr, "")

    def test_ctrl_c_reports_and_saves_the_best_point(self) -> None:
        for program, output in (("matrix_game", "best.csv"), ("tv_denoise", "best.png")):
            with self.subTest(program):
                self.program = program
                _, status, result = self.on_terminal("--tol", 0, "--output", output, interrupt=True)
                self.assertEqual((status, result["status"]), (1, "interrupted"))
                self.assertLess(result["lower_bound"], result["objective"])
                self.assertGreater((self.folder / output).stat().st_size, 1000)
