"""linear_program on four public sets, judged by the NumPy code of the benchmark."""

import gzip
import sys
from pathlib import Path

from harness import DATA, EXAMPLES, ProgramTest, needs_data, records

SIZES = {"netlib": 98, "kennington": 15, "netlib-infeasible": 29, "maros-meszaros": 84}
QUICK_BYTES = 12_000


@needs_data
class ProgramSets(ProgramTest):
    program = "linear_program"

    def test_every_file_is_read_as_it_is(self) -> None:
        for name, count in SIZES.items():
            files = sorted((DATA / name).glob("*.gz"))
            self.assertEqual(len(files), count)
            for file in files:
                with self.subTest(file.name):
                    run = self.call(file, "--time-limit", 0, "--no-presolve")
                    self.assertIn(run.returncode, (0, 1), run.stderr)

    def test_the_small_programs_pass_the_outside_check(self) -> None:
        for name in ("netlib", "netlib-infeasible", "maros-meszaros"):
            listed = records(DATA / name / "expected.csv")
            cases = [c for c in listed if (DATA / name / c["file"]).stat().st_size < QUICK_BYTES]
            self.assertGreater(len(cases), 10)
            for case in cases:
                with self.subTest(case["file"]):
                    self.check(DATA / name / case["file"], case.get("objective"))

    def test_every_program_of_the_robots_is_optimal(self) -> None:
        for case in records(DATA / "mpc/expected.csv"):
            with self.subTest(case["name"]):
                self.check(DATA / f"mpc/{case['name']}.qps.gz", case["optimum"])

    def check(self, file: Path, optimum: str | None) -> None:
        benchmarks = EXAMPLES.parent / "benchmarks"
        sys.path += {str(benchmarks / "programs"), str(benchmarks / "peers")} - set(sys.path)
        import numpy as np
        from answer import Answer
        from mps import read_model
        from verdict import errors_of

        model = read_model(gzip.decompress(file.read_bytes()).decode("latin-1"))
        result = self.answer(file)
        x, ray = (np.array(result[key], float) for key in ("x", "ray"))
        answer = Answer(result["status"], 0, x, ray)
        errors = errors_of(model, answer, None if optimum is None else float(optimum), strict=True)
        self.assertLessEqual(max(errors.values()), 1, errors)
