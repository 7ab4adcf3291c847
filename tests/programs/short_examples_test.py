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
