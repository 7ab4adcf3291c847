"""Mistakes stop the build, with a message that says what to do.

Each file directly in tests/compile_errors/ fails with the text in its first line, `// error: TEXT`.
"""

import re
import shutil
import tempfile
import unittest
from pathlib import Path

from compiler import ROOT, check_syntax, compiler_and_flags, predefined_macros, run

SCREEN = 40
CLANG = shutil.which("clang++-19") or shutil.which("clang++")
LOCAL_MATRIX = """
#include <saddle/core/problem.hpp>
#include <saddle/functions/simplex.hpp>
using namespace saddle;
using Mat = Eigen::MatrixXd;
auto kept() { Mat K; return composite_problem(Simplex{}, Simplex{}, owned(K)); }
auto moved() { Mat K; return composite_problem(Simplex{}, Simplex{}, std::move(K)); }
auto passed(const Mat& K) { return composite_problem(Simplex{}, Simplex{}, K); }
auto dangles() { Mat local; return composite_problem(Simplex{}, Simplex{}, local); }
"""
MEMBERS = ROOT / "tests/compile_errors/members"
LINKAGE = "#define SADDLE_PRECOMPILED\n#include <saddle/core/linkage.hpp>\n"
LIBRARY = """
namespace saddle::detail {
template <int, bool> bool needs_the_same_flags_as_saddle_precompiled() { return true; }
template bool needs_the_same_flags_as_saddle_precompiled<EIGEN_MAX_ALIGN_BYTES,
                                                         EIGEN_MALLOC_ALREADY_ALIGNED != 0>();
}
int main() {}
"""


def errors_in(output: str) -> list[str]:
    return [line for line in output.splitlines() if "error: " in line]


class CompileErrors(unittest.TestCase):
    def test_the_first_error_names_what_is_missing_and_all_fit_on_a_screen(self) -> None:
        files = sorted((ROOT / "tests/compile_errors").glob("*.cpp"))
        self.assertTrue(files)
        for file in files:
            with self.subTest(file.name):
                source = file.read_text()
                expected = source.splitlines()[0].removeprefix("// error: ")
                output = check_syntax(source).stderr
                errors = errors_in(output)
                self.assertTrue(errors, "it compiled")
                self.assertIn(expected, errors[0])
                self.assertLessEqual(len(output.splitlines()), SCREEN, output)

    @unittest.skipUnless(CLANG, "only Clang can give this warning")
    def test_clang_warns_of_a_problem_that_outlives_its_matrix_and_of_no_other(self) -> None:
        output = check_syntax(LOCAL_MATRIX, warning_compiler=CLANG).stderr
        warnings = [line for line in output.splitlines() if line.startswith("<stdin>")]
        self.assertEqual(len(warnings), 1, output)
        self.assertIn("local variable 'local' returned", warnings[0])


class Members(unittest.TestCase):
    @unittest.skipUnless(CLANG, "g++ leaves out some errors after the first")
    def test_each_member_that_is_nearly_right_is_named_with_its_signature(self) -> None:
        source = (MEMBERS / "refused.cpp").read_text()
        expected = re.findall(r"(\w+)\(.*// refused$", source, re.MULTILINE)
        output = check_syntax(source, CLANG, ["-ferror-limit=0"]).stderr
        named = re.findall(r"declare it `\w+ (\w+)\(.*\) const`", "\n".join(errors_in(output)))
        self.assertCountEqual(named, expected)
        self.assertEqual(len(errors_in(output)), len(expected), output)

    def test_policies_that_only_resemble_those_compile(self) -> None:
        result = check_syntax((MEMBERS / "accepted.cpp").read_text())
        self.assertEqual(result.returncode, 0, result.stderr)


class Flags(unittest.TestCase):
    GUARD = "#include <saddle/core/build_flags.hpp>\n"

    def assert_refused(self, flags: str, source: str = GUARD) -> None:
        errors = errors_in(check_syntax(source, extra_flags=flags.split()).stderr)
        self.assertTrue(errors, "it compiled")
        self.assertRegex(errors[0], f"saddle .*: remove .*{flags.split()[0].removeprefix('-D')}")

    def test_the_library_refuses_fast_math(self) -> None:
        self.assert_refused("-ffast-math", "#include <saddle/core/types.hpp>\n")

    def test_a_flag_that_would_change_answers_is_named(self) -> None:
        for flag in (
            "-Ofast",
            "-ffinite-math-only",
            "-DEIGEN_DEFAULT_TO_ROW_MAJOR",
            "-DEIGEN_NO_AUTOMATIC_RESIZING",
        ):
            with self.subTest(flag):
                self.assert_refused(flag)

    def test_so_is_one_that_only_gcc_reveals(self) -> None:
        if "__clang__" in predefined_macros(compiler_and_flags()[0]):
            self.skipTest("Clang does not reveal these flags")
        for flags in (
            "-funsafe-math-optimizations",
            "-fassociative-math -fno-signed-zeros -fno-trapping-math",
            "-fsingle-precision-constant",
        ):
            with self.subTest(flags):
                self.assert_refused(flags)

    def test_harmless_flags_pass(self) -> None:
        flags = ["-O3", "-fno-math-errno", "-fno-trapping-math", "-ffp-contract=fast"]
        result = check_syntax(self.GUARD, extra_flags=flags)
        self.assertEqual(result.returncode, 0, result.stderr)

    def assert_mixed_flags_do_not_link(self, compiler: str) -> None:
        if "__AVX__" not in predefined_macros(compiler, "-mavx"):
            self.skipTest("this processor family has no -mavx to change Eigen's alignment")
        flags = [flag for flag in compiler_and_flags()[1] if flag != "-fsyntax-only"]
        with tempfile.TemporaryDirectory() as folder:
            plain, wide, program = (Path(folder, name) for name in ("plain.o", "wide.o", "program"))
            for file, text, extra in ((plain, LIBRARY, []), (wide, "", ["-mavx"])):
                options = [*flags, *extra, "-O1", "-c", "-x", "c++", "-"]
                result = run(compiler, *options, "-o", file, source=LINKAGE + text)
                self.assertEqual(result.returncode, 0, result.stderr)
            self.assertEqual(run(compiler, plain, "-o", program).returncode, 0)
            for files in ((plain, wide), (wide, plain)):
                result = run(compiler, *files, "-o", program)
                self.assertNotEqual(result.returncode, 0, "it linked")
                self.assertIn("needs_the_same_flags_as_saddle_precompiled", result.stderr)

    def test_one_file_with_another_alignment_does_not_link(self) -> None:
        self.assert_mixed_flags_do_not_link(compiler_and_flags()[0])

    def test_nor_does_it_under_clang(self) -> None:
        if CLANG is None:
            self.skipTest("Clang is not installed")
        self.assert_mixed_flags_do_not_link(CLANG)
