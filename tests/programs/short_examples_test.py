"""Each example that takes no arguments runs, prints something and succeeds."""

import re

from harness import EXAMPLES, PROGRAMS, ProgramTest


class ShortExamples(ProgramTest):
    def test_each_succeeds(self) -> None:
        sources = [s for s in EXAMPLES.glob("*.cpp") if re.search(r"\bmain\(\)", s.read_text())]
        self.assertTrue(sources)
        for source in sorted(sources):
            with self.subTest(source.stem):
                self.program = source.stem
                self.assertTrue((PROGRAMS / self.program).exists(), "it is not built")
                run = self.call()
                self.assertEqual(run.returncode, 0, run.stdout + run.stderr)
                self.assertTrue(run.stdout)

    def test_each_scanner_writes_a_picture_of_a_generated_scan(self) -> None:
        for name in ("ct", "mri"):
            with self.subTest(name):
                self.program = name
                run = self.call()
                self.assertEqual(run.returncode, 0, run.stdout + run.stderr)
                picture = (self.folder / f"{self.program}.png").read_bytes()
                self.assertTrue(picture.startswith(b"\x89PNG"))

    def test_each_scanner_refuses_another_table(self) -> None:
        for name in ("ct", "mri"):
            with self.subTest(name):
                self.program = name
                run = self.call(self.write("scan.csv", "1,2,3\n4,5,6\n"))
                self.assertEqual(run.returncode, 2)
                self.assertIn("must have", run.stderr)
