"""Each file in tests/compile_errors/ fails with the text in its first line, `// error: TEXT`."""

import unittest

from compiler import ROOT, check_syntax

SCREEN = 40


class CompileErrors(unittest.TestCase):
    def test_the_first_error_names_what_is_missing_and_all_fit_on_a_screen(self) -> None:
        files = sorted((ROOT / "tests/compile_errors").glob("*.cpp"))
        self.assertTrue(files)
        for file in files:
            with self.subTest(file.name):
                source = file.read_text()
                expected = source.splitlines()[0].removeprefix("// error: ")
                output = check_syntax(source).stderr
                errors = [line for line in output.splitlines() if "error: " in line]
                self.assertTrue(errors, "it compiled")
                self.assertIn(expected, errors[0])
                self.assertLessEqual(len(output.splitlines()), SCREEN, output)
