"""Files as agencies, spreadsheets and other solvers write them: each is read rightly, and each
guess that could be wrong is told."""

import json
import random
import subprocess
from typing import Any

from harness import CASES, ProgramTest, records, table


def said(result: Any) -> str:
    return "\n".join(result["notices"])


class Games(ProgramTest):
    program = "matrix_game"

    def test_fractions_are_payoffs(self) -> None:
        labelled = self.write("labelled.csv", ",a,b\n0.5,1/2,-1/3\n1.5,-1/4,1\n")
        for path in (CASES / "game_fractions.csv", labelled):
            self.assertAlmostEqual(self.solve(path)["value"], 0.2)

    def test_cells_with_both_payoffs_are_not_taken_for_decimals(self) -> None:
        self.assert_refused([CASES / "game_pairs.csv"], "both players' payoffs", "--decimal")
        self.assertAlmostEqual(
            self.solve(CASES / "game_pairs.csv", "--decimal", ",")["value"], 7.75
        )
        self.assertIn("both players'", said(self.solve("-", stdin='"3,3","0,5"\n"5,0","1,1"\n')))
        signed = self.write("signed.csv", ',h,t\nh,"1,-1","-1,1"\nt,"-1,1","1,-1"\n')
        self.assert_refused([signed], "the row player's payoff")

    def test_labels_that_look_like_numbers_are_told(self) -> None:
        notices = said(self.solve("-", stdin="½,2k\n¼,1\n"))
        self.assertIn("--no-header", notices)
        self.assertIn("--no-row-names", notices)

    def test_a_real_hermitian_matrix_is_symmetric(self) -> None:
        self.assertAlmostEqual(self.solve(CASES / "hermitian_real.mtx")["value"], 5 / 3)


class Classes(ProgramTest):
    program = "svm"

    def predicted(self, *arguments: object, stdin: str = "") -> list[str]:
        self.solve(*arguments, "--predictions", "out.csv", stdin=stdin)
        return [row["predicted"] for row in records(self.folder / "out.csv")]

    def test_a_number_is_no_formula(self) -> None:
        self.assertEqual(self.predicted(CASES / "svm_minus_one.libsvm"), ["-1", "1", "-1", "1"])
        self.assertEqual(self.predicted("-", stdin="x,y\n0,-1+1\n5,-2\n"), ["'-1+1", "-2"])
        self.assertEqual(self.predicted("-", stdin="x;y\n0;-1,5\n5;2\n"), ["-1,5", "2"])

    def test_labels_come_back_as_they_were_written(self) -> None:
        self.assertEqual(self.predicted(CASES / "svm_padded_labels.csv"), 2 * ["007"] + 2 * ["010"])
        result = self.solve("-", stdin="x,y\n0,1.1\n1,1.1\n5,1.10\n6,1.10\n")
        self.assertEqual(result["classes"], ["1.1", "1.10"])
        self.assertIn("stay separate", said(result))

    def test_spellings_of_a_whole_number_are_one_class(self) -> None:
        result = self.solve("-", "--class-weight", "+1=2", stdin="x,y\n0,1\n1,1.0\n2,+1\n6,0\n")
        self.assertEqual(result["classes"], ["0", "1"])
        self.assertIn("one class", said(result))
        result = self.solve("-", "--thousands", ",", stdin='x,y\n0,500\n5,"500,000"\n')
        self.assertEqual(result["classes"], ["500", "500,000"])

    def test_the_last_letter_of_a_converted_file_is_kept(self) -> None:
        result = self.solve(CASES / "svm_cp1258.csv", "--encoding", "cp1258")
        self.assertEqual(result["classes"], ["no", "yes"])

    def test_columns_that_never_occur_are_left_out(self) -> None:
        result = self.solve(CASES / "svm_high_index.libsvm", "--save", "m.json")
        self.assertEqual(result["names"], ["1", "2", "20000000"])
        self.assert_near(result["coefficients"], [2 / 3, -1 / 3, 1 / 3], 1e-3)
        self.assertEqual(
            json.loads((self.folder / "m.json").read_text())["indices"], [1, 2, 20000000]
        )


class Tables(ProgramTest):
    def test_a_code_for_missing_values_is_suggested_and_taken(self) -> None:
        self.assert_refused([CASES / "lad_dot_missing.csv"], '--missing "."')
        result = self.solve(CASES / "lad_dot_missing.csv", "--missing", ".")
        self.assert_near([result["intercept"], *result["coefficients"]], [1, 2], 1e-9)
        rows = "x,y\n1,3\n2,5\n-999.0,4\n3,7\n4,-999\n"
        self.assertEqual(self.solve("-", "--missing", "-999,.", stdin=rows)["rows_used"], 3)
        rows = "x;y\n9,999;3\n2,5;5\n9999,0;4\n3;7\n"
        self.assertEqual(self.solve("-", "--missing", "9999", stdin=rows)["rows_used"], 3)

    def test_na_may_be_a_level(self) -> None:
        self.assertIn('--missing ""', said(self.solve(CASES / "lad_region_na.csv")))
        result = self.solve(CASES / "lad_region_na.csv", "--missing", "")
        self.assertEqual(result["names"], ["region=EU", "region=NA", "x"])

    def test_notes_below_a_table_are_skipped_and_told(self) -> None:
        result = self.solve(CASES / "lad_source_footer.csv")
        self.assert_near(result["coefficients"], [10], 1e-9)
        self.assertIn('1 line below the table, from "Source', said(result))
        rows = "x,y\n1,3\n2,5\n3,7\n"
        for footer in ("Source: survey,\n", ",\nNotes,\n(1) Revised in 2024,\n", "* provisional"):
            self.assertIn("below the table", said(self.solve("-", stdin=rows + footer)))
        for above in (rows, "c,y\nA,3\nB,5\nA,4\n\n"):
            self.assertIn("below", said(self.solve("-", stdin=above + "Source: ONS, 2020\n")))
        for damaged in ("\n4\n", "\n4,9x\n", "four,\n"):
            self.assert_refused([self.write("damaged.csv", rows + damaged)], "line")

    def test_a_header_that_lacks_a_name_is_told(self) -> None:
        self.assertIn("add the name", said(self.solve(CASES / "lad_short_header.csv")))
        run = self.call(CASES / "lad_short_header.csv", "--no-row-names")
        self.assertIn("add the name that is missing", run.stderr)
        self.assertNotIn("--row-names", run.stderr)

    def test_bzip2_is_named_at_any_level(self) -> None:
        self.assert_refused([CASES / "level1.csv.bz2"], "is compressed")

    def test_thousands_of_levels_give_the_fit_of_a_sparse_file(self) -> None:
        dice = random.Random(1)
        rows = [(k % 1500, dice.randint(0, 9), dice.randint(0, 99)) for k in range(4500)]
        by_level = table([("g", "x", "y"), *((f"L{g:04}", x, y) for g, x, y in rows)])
        by_index = "".join(f"{y} {f'{g}:1' if g else ''} 1500:{x}\n" for g, x, y in rows)
        result = self.solve("-", "--categorical", "g", stdin=by_level)
        self.assertEqual(result["names"][-2:], ["g=L1499", "x"])
        self.assert_certifies(result, self.solve("-", stdin=by_index)["objective"], 1e-6)

    def test_a_model_is_saved_although_the_reader_of_predictions_leaves(self) -> None:
        path = self.write("long.csv", table((k, k % 7) for k in range(20000)))
        command = self.command(path, "--predictions", "-", "--save", "m.json", "--quiet")
        with subprocess.Popen(command, cwd=self.folder, stdout=subprocess.PIPE) as run:
            assert run.stdout is not None
            run.stdout.readline()
            run.stdout.close()
        self.assertEqual(json.loads((self.folder / "m.json").read_text())["features"], 1)


class Programs(ProgramTest):
    program = "linear_program"

    def assert_optimum(self, path: object, optimum: float) -> Any:
        result = self.solve(path)
        self.assertAlmostEqual(result["objective"], optimum, delta=2e-6 * abs(optimum), msg=path)
        return result

    def test_the_lp_format_of_six_writers(self) -> None:
        self.assert_optimum(CASES / "lp_format.lp", 11)
        paths = sorted((CASES.parent / "lp").glob("*.lp"))
        self.assertEqual(len(paths), 10)
        for path in paths:
            optimum = 25.25 if "quadratic" in path.stem else 40
            result = self.assert_optimum(path, 30 if path.stem in ("glpk", "pulp") else optimum)
            self.assertEqual("constant" in said(result), path.stem == "glpk")

    def test_glpk_does_not_negate_the_constant(self) -> None:
        self.assertIn("GLPK", said(self.assert_optimum(CASES / "lp_glpk_constant.mps", 11)))

    def test_sections_for_integer_solvers_that_change_nothing(self) -> None:
        lazy = (CASES / "lp_lazy_rows.mps").read_text()
        self.assert_optimum(CASES / "lp_lazy_rows.mps", -11)
        self.assert_optimum(self.write("cuts.mps", lazy.replace("LAZYCONS", "USERCUTS")), -11)
        self.assert_optimum(CASES / "lp_empty_sos.mps", -5)
        self.assert_optimum(CASES / "lp_objective_weights.mps", -5)
        weighted = (CASES / "lp_objective_weights.mps").read_text().replace("1 1 0", "1 -2 0")
        self.assert_refused([self.write("weighted.mps", weighted)], "several objectives")

    def test_the_advice_on_both_triangles_works(self) -> None:
        self.assert_refused([CASES / "qp_both_triangles.mps"], "call the section QMATRIX")
        mended = (CASES / "qp_both_triangles.mps").read_text().replace("QUADOBJ", "QMATRIX")
        self.assert_optimum(self.write("mended.mps", mended), 26.3125)

    def test_the_notice_on_pulp_suits_both_versions(self) -> None:
        self.assertRegex(
            said(self.solve(CASES / "lp_pulp4.mps")), "right if .* negated .* --maximise"
        )


class Pictures(ProgramTest):
    program = "tv_denoise"

    def convert(self, name: str, *flags: object) -> tuple[bytes, str]:
        result = self.solve(CASES / name, "out.ppm", *flags)
        return (self.folder / "out.ppm").read_bytes().split(b"\n", 3)[3], said(result)

    def test_a_tiff_that_does_not_say_what_0_is(self) -> None:
        if "lacks" in self.call(CASES / "no_photometric.tif").stderr:
            self.skipTest("there is no libtiff")
        pixels, notices = self.convert("no_photometric.tif", "--weight", 0)
        self.assertEqual(list(pixels[::3]), [10, 20, 30, 40])
        self.assertIn("black", notices)

    def test_a_warning_of_libjpeg_is_passed_on(self) -> None:
        self.assertIn("may be damaged", self.convert("one_bit.jpg", "--weight", 0)[1])

    def test_a_blank_page_may_take_very_few_bytes(self) -> None:
        self.assertEqual(self.solve(CASES / "arith_blank.jpg", "--weight", 0)["width"], 1500)

    def test_the_first_of_two_pictures_is_read(self) -> None:
        pixels, notices = self.convert("two_images.pgm", "--weight", 0)
        self.assertEqual(list(pixels[::3]), [16, 32])
        self.assertIn("several pictures", notices)

    def test_transparent_pixels_have_no_say(self) -> None:
        self.assertEqual(set(self.convert("tv_hidden_colour.png")[0]), {200})
