"""cone_program: both formats, the order and signs of y, and SDPLIB and CBLIB."""

import gzip
import math
import sys

from harness import DATA, EXAMPLES, ProgramTest, column, needs_data, records

BOX = EXAMPLES / "data/box.cbf"
EIGENVALUE = EXAMPLES / "data/largest_eigenvalue.dat-s"
QUICK_BYTES = 3_300


class ConeProgram(ProgramTest):
    program = "cone_program"

    def test_the_largest_box(self) -> None:
        result = self.solve(BOX, "--output", "out.csv")
        self.assertAlmostEqual(result["objective"], 1, delta=1e-5)
        self.assert_near(result["x"][:3], [2, 1, 0.5], 0.01)
        self.assert_near(result["y"][:4], [-0.5, 0.5, math.log(2) - 1, -1], 0.01)
        self.assertEqual(column(self.folder / "out.csv", "value"), result["x"] + result["y"])

    def test_the_largest_eigenvalue_from_a_packed_file(self) -> None:
        result = self.solve(self.write("file.gz", gzip.compress(EIGENVALUE.read_bytes())))
        self.assertAlmostEqual(result["objective"], 2 + math.sqrt(2), delta=1e-5)
        self.assert_near(result["y"], [0.25, 0.5, math.sqrt(0.125), 0.5, 0.5, 0.25, 0], 0.01)

    def test_integers_are_relaxed_with_a_notice(self) -> None:
        result = self.solve("-", stdin=BOX.read_text().replace("CON\n", "INT\n1\n2\n\nCON\n"))
        self.assertIn("1 integer variable is taken as continuous", result["notices"])

    def test_a_bad_file_is_refused_with_its_line(self) -> None:
        self.assert_refused(
            [self.write("a.dat-s", "1\n1\n2\n1\n1 1 3 1 1\n")], "line 5", "the row is 3"
        )

    @needs_data
    def test_the_small_programs_pass_the_outside_check(self) -> None:
        sys.path.append(str(EXAMPLES.parent / "benchmarks"))
        from cone_files import error_of_report, read

        for name, suffix in (("sdplib", "dat-s"), ("cblib", "cbf")):
            for case in records(DATA / name / "expected.csv"):
                file = DATA / name / f"{case['name']}.{suffix}.gz"
                ray = case["optimum"] in ("infeasible", "unbounded")
                if file.stat().st_size > QUICK_BYTES and not ray:
                    continue
                with self.subTest(file.name):
                    result = self.answer(file)
                    if result["status"] == "inaccurate" and case["name"].startswith("hinf"):
                        continue  # These are ill-posed.
                    self.assertEqual(result["status"], case["optimum"] if ray else "optimal")
                    self.assertLess(error_of_report(read(file), result), 1e-6)
