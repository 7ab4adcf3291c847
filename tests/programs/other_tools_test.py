"""Ordinary files as other tools write them."""

import gzip
import struct

from harness import CASES, RENTS, WELL, WORKSHOP, ProgramTest, strict_json, table


class Programs(ProgramTest):
    program = "linear_program"

    def test_each_dialect_of_mps_has_its_optimum(self) -> None:
        cases = {"blank_name": 2, "dollar_comment": 1, "pl_then_mi": -100}
        cases |= {"fortran_exponent": -1000, "bound_only_column": 2}
        for name, optimum in cases.items():
            with self.subTest(name):
                result = self.solve(CASES / f"lp_{name}.mps")
                self.assertAlmostEqual(result["objective"], optimum, delta=1e-5 * abs(optimum))
                self.assertEqual(len(result["notices"]), int(name == "bound_only_column"))

    def test_crossed_bounds_are_infeasible_and_name_the_variable(self) -> None:
        result = self.answer(CASES / "lp_crossed_bounds.mps")
        self.assertEqual(result["status"], "infeasible")
        self.assertIn('"a" has the lower bound 6', result["notices"][0])

    def test_only_the_first_of_several_sets_is_used(self) -> None:
        head = "ROWS\n N o\n G r\nCOLUMNS\n x o -1 r 1\n y o -1\n"
        sets = "RHS\n a r 1\n b r 2\nRANGES\n a r 3\n b r 9\nBOUNDS\n UP a y 5\n UP b y 9\nENDATA\n"
        result = self.solve("-", stdin=head + sets)
        self.assert_near(result["x"], [4, 5], 1e-4)
        self.assertEqual(len(result["notices"]), 3)

    def test_a_first_set_without_a_name_is_a_set_too(self) -> None:
        head = "ROWS\n N o\n G r\nCOLUMNS\n x o -1 r 1\n y o -1\n"
        sets = "RHS\n r 1\n b r 2\nRANGES\n r 3\n b r 9\nBOUNDS\n UP y 5\n UP b y 2\nENDATA\n"
        result = self.solve("-", stdin=head + sets)
        self.assert_near(result["x"], [4, 5], 1e-4)
        self.assertEqual(len(result["notices"]), 3)

    def test_no_variable_is_made_from_the_name_of_a_set(self) -> None:
        head = "ROWS\n N  o\nCOLUMNS\n    x         o         -1\nBOUNDS\n"
        cut_short = self.write("short.mps", head + " UP BND 4\nENDATA\n")
        self.assert_refused([cut_short], "line 6", '"BND" is not in COLUMNS')
        spaced = head.replace("-1", "0") + " FR BND 1     x\n FR BND 1     z\nENDATA\n"
        self.assertEqual(self.solve("-", stdin=spaced)["names"], ["x", "z"])

    def test_a_flag_sets_the_sense(self) -> None:
        pulp = CASES / "lp_pulp_maximize.mps"
        result = self.solve(pulp, "--maximise")
        self.assertAlmostEqual(result["objective"], 60, delta=1e-4)
        self.assertEqual(result["notices"], [])
        self.assertIn("--maximise", self.solve(pulp)["notices"][0])
        self.assertAlmostEqual(self.solve(WORKSHOP, "--minimise")["objective"], 0, delta=1e-4)
        self.assert_refused([pulp, "--maximise", "--minimise"], "contradicts")


class Tables(ProgramTest):
    def test_unsigned_integers_are_read(self) -> None:
        rhs = self.write("b.csv", "1\n2\n3\n4\n")
        signed = (CASES / "unsigned.mtx").read_text().replace("unsigned-", "")
        self.assertEqual(
            self.solve(CASES / "unsigned.mtx", "--rhs", rhs)["coefficients"],
            self.solve(self.write("signed.mtx", signed), "--rhs", rhs)["coefficients"],
        )

    def test_several_labels_are_refused_by_name(self) -> None:
        self.program = "svm"
        self.assert_refused([CASES / "svm_multilabel_spaces.txt"], "line 1", 'labels "324, 674"')
        self.assert_refused([self.write("late", "1 1:1 2:1\n2,3,4 1:1\n")], "line 2", '"2,3,4"')

    def test_one_column_gives_its_median_and_a_model_that_predicts_it(self) -> None:
        column = CASES / "lad_one_column.csv"
        result = self.solve(column, "--save", "model.json")
        self.assertAlmostEqual(result["intercept"], 6, delta=1e-5)
        self.assertAlmostEqual(self.solve(column, "--quantile", 0.9)["intercept"], 7, delta=1e-4)
        self.assert_refused([column, "--no-intercept"], "no column")
        self.assert_refused([column, "--l1", "cv"], "no column")
        self.program = "predict"
        self.assert_near(
            strict_json(self.call("model.json", column, "--json").stdout)["predictions"],
            [6] * 3,
            1e-5,
        )

    def test_a_level_in_both_unicode_forms_is_one(self) -> None:
        rows = "town,y\nZ\u00fcrich,5\nZu\u0308rich,5\nBern,1\nBern,1\n"
        self.assertEqual(
            self.solve("-", "--save", "m.json", stdin=rows)["names"], ["town=Z\u00fcrich"]
        )
        self.program = "predict"
        predicted = strict_json(self.call("m.json", "-", "--json", stdin=rows).stdout)
        self.assert_near(predicted["predictions"], [5, 5, 1, 1], 1e-5)

    def test_the_target_is_the_last_column_of_numbers(self) -> None:
        result = self.solve("-", stdin="x,y,kind\n1,2,a\n2,4,a\n3,7,b\n4,9,b\n")
        self.assertEqual(result["names"], ["x", "kind=b"])
        self.assertIn('the target is column "y"', " ".join(result["notices"]))
        prices = self.write("prices.csv", "x,y,price\n1,2,EUR 30\n2,4,EUR 41.5\n3,7,EUR 50\n")
        self.assert_refused([prices], '"EUR 30" is not a number')

    def test_a_last_column_of_amounts_is_refused_and_one_of_labels_is_passed_over(self) -> None:
        def with_last(cells: list[str]) -> object:
            rows = [(k, k * k, cell) for k, cell in enumerate(cells)]
            return self.write("in.csv", table([("x", "y", "last"), *rows]))

        for form in ("US${}", "R${}", "Rs{}", "[{}.5]", "CHF 1 {}", "about {}.25"):
            with self.subTest(form):
                cells = [form.format(amount) for amount in (500, 650, 720, 810)]
                self.assert_refused([with_last(cells)], f'"{cells[0]}" is not a number')
        self.assert_refused([with_last(["EUR 5", "EUR 6", "EUR 6"])], "is not a number")
        for form in ("Patient {}", "ID{}", "S-{}"):
            with self.subTest(form):
                result = self.solve(with_last([form.format(k) for k in (1, 2, 3, 70)]))
                self.assertEqual(result["names"], ["x"])


class Gzip(ProgramTest):
    def test_every_program_reads_it(self) -> None:
        files = {
            "lad": RENTS.read_bytes(),
            "svm": b"1 1:1\n-1 1:-2\n",
            "matrix_game": WELL.read_bytes(),
            "linear_program": WORKSHOP.read_bytes(),
            "tv_denoise": b"P5 2 1 255\n\x00\xff",
        }
        for program, content in files.items():
            with self.subTest(program):
                self.program = program
                self.assertEqual(
                    self.solve(self.write("in.gz", gzip.compress(content)))["objective"],
                    self.solve(self.write("in", content))["objective"],
                )

    def test_a_result_whose_name_ends_in_gz_is_packed(self) -> None:
        rows = table((k, k * k % 101) for k in range(5000))
        for name in ("out.csv", "out.csv.gz"):
            self.solve("-", "--predictions", name, stdin=rows)
        plain = (self.folder / "out.csv").read_bytes()
        self.assertGreater(len(plain), 2**16)
        self.assertEqual(gzip.decompress((self.folder / "out.csv.gz").read_bytes()), plain)

    def test_a_model_may_be_packed_too(self) -> None:
        self.solve(RENTS, "--save", "model.json")
        packed = self.write("model.gz", gzip.compress((self.folder / "model.json").read_bytes()))
        self.program = "predict"
        plain = self.call("model.json", RENTS)
        self.assertEqual((0, self.call(packed, RENTS).stdout), (plain.returncode, plain.stdout))

    def test_a_file_that_expands_to_100_gb_is_refused(self) -> None:
        bomb = self.write("bomb.gz", gzip.compress(b"0" * 10**7) * 10**4)
        self.assert_refused([bomb], "bomb.gz", "250 times its size")


class Pictures(ProgramTest):
    program = "tv_denoise"

    def test_16_bits_come_out_for_16_bits_in(self) -> None:
        self.solve(CASES / "tv_dim_16bit.png", "out.png", "--weight", 1e-4, "--tol", 1e-3)
        self.assertEqual((self.folder / "out.png").read_bytes()[24:26], bytes([16, 0]))
        self.solve("out.png", "out.pgm", "--weight", 0)
        levels = struct.unpack(">4096H", (self.folder / "out.pgm").read_bytes()[-8192:])
        self.assertGreater(len(set(levels)), 10)

    def test_fill_bytes_and_stray_ones_do_not_hide_the_exif_note(self) -> None:
        filled = (CASES / "exif_fill_byte.jpg").read_bytes()
        stray = filled.replace(b"\xff\xff\xe1", b"\0\0\xff\xe1", 1)
        self.assertNotEqual(stray, filled)
        for content in (filled, stray):
            result = self.solve(self.write("in.jpg", content), "--weight", 0)
            self.assertEqual((result["width"], result["height"]), (24, 40))
