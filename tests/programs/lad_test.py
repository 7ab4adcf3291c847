"""lad: its model's flags, its file formats, and the published optima."""

from harness import DATA, RENTS, ProgramTest, column, dot, needs_data, records, table

# Five points on y = 1 + 2a - b, and one that is 10 too high.
PLANE = [(0, 0, 1), (4, 0, 9), (0, 4, -3), (4, 4, 5), (1, 3, 0), (2, 2, 13)]
MARKET = "%%MatrixMarket matrix coordinate real general\n3 1 3\n1 1 1\n2 1 1\n3 1 1\n"


class Model(ProgramTest):
    def test_the_sample_table_gives_back_the_slopes_it_was_made_with(self) -> None:
        result = self.solve(RENTS)
        self.assertEqual(result["names"], ["area", "age", "district=harbour", "district=suburb"])
        self.assertEqual(result["rows_used"], 60)
        self.assert_near(result["coefficients"][:2], [11, -2], 0.4)
        self.assert_near(result["coefficients"][2:], [-120, -250], 25)

    def test_the_report_names_the_coefficients_and_gives_the_gap(self) -> None:
        report = self.call("-", stdin=table([("a", "b", "y"), *PLANE])).stdout
        for line in (r"\(intercept\) +1", "a +2", "b +-1", "Status +optimal", "Objective +10"):
            self.assertRegex(report, f"(?m)^ *{line}$")
        self.assertIn("Certified gap", report)

    def test_the_objective_is_the_stated_formula_at_the_coefficients(self) -> None:
        result = self.solve("-", "--quantile", 0.8, "--l1", 0.3, "--l2", 2, stdin=table(PLANE))
        beta = result["coefficients"]
        residuals = [y - result["intercept"] - dot(beta, x) for *x, y in PLANE]
        loss = sum(2 * max(0.8 * r, -0.2 * r) for r in residuals)
        self.assert_certifies(result, loss + 0.3 * sum(map(abs, beta)) + dot(beta, beta))

    def test_a_quantile_of_one_to_ten(self) -> None:
        rows = table((1, y) for y in range(1, 11))
        result = self.solve("-", "--no-intercept", "--quantile", 0.75, stdin=rows)
        self.assertEqual(result["intercept"], 0)
        self.assert_near(result["coefficients"], [8], 1e-5)

    def test_a_weight_counts_as_that_many_copies_of_its_row(self) -> None:
        weights = [1, 0, 2, 1, 3, 7]
        pairs = list(zip(weights, PLANE, strict=True))
        weighted = table([("w", "a", "b", "y"), *((w, *row) for w, row in pairs)])
        copies = self.solve("-", stdin=table(row for w, row in pairs for _ in range(w)))
        result = self.solve("-", "--weights", "w", stdin=weighted)
        self.assertEqual(result["names"], ["a", "b"])
        self.assert_certifies(result, copies["objective"], 1e-6)

    def test_with_no_file_it_solves_the_papers_instance(self) -> None:
        result = self.solve("--predictions", "fit.csv")
        self.assertEqual((result["rows_used"], len(result["coefficients"])), (2000, 640))
        loss = sum(map(abs, column(self.folder / "fit.csv", "residual")))
        self.assert_certifies(result, loss + 0.05 * sum(map(abs, result["coefficients"])))

    def test_the_output_and_the_predictions_hold_the_fit(self) -> None:
        rows = "a,b,y\n7,,7\n" + table(PLANE)
        result = self.solve("-", "--output", "beta.csv", "--predictions", "fit.csv", stdin=rows)
        beta, fit = self.folder / "beta.csv", self.folder / "fit.csv"
        self.assertEqual([row["name"] for row in records(beta)], ["(intercept)", "a", "b"])
        self.assertEqual(
            column(beta, "coefficient"), [result["intercept"], *result["coefficients"]]
        )
        self.assertEqual(column(fit, "line"), [3, 4, 5, 6, 7, 8])
        self.assertEqual(column(fit, "observed"), [y for *_, y in PLANE])
        self.assert_near(column(fit, "predicted"), [1, 9, -3, 5, 0, 3], 1e-5)
        self.assert_near(column(fit, "residual"), [0, 0, 0, 0, 0, 10], 1e-5)


class Files(ProgramTest):
    def test_columns_are_chosen_by_name_or_number(self) -> None:
        rows = table([("Net Rent", "a", "c", "b", "d"), *((y, a, 5, b, y) for a, b, y in PLANE)])
        for target in ("Net Rent", " net rent", "1"):
            result = self.solve("--ignore", "c", "--ignore", 5, "-", "--target", target, stdin=rows)
            self.assertEqual(result["names"], ["a", "b"])
            self.assert_certifies(result, 10)

    def test_a_column_of_numbers_can_be_categorical(self) -> None:
        result = self.solve("-", "--categorical", "g", stdin="g,y\n1,0\n2,9\n3,1\n1,0\n2,9\n3,1\n")
        self.assertEqual(result["names"], ["g=2", "g=3"])
        self.assert_near(result["coefficients"], [9, 1], 1e-5)

    def test_a_flag_overrides_each_guess(self) -> None:
        cases: list[tuple[bytes, list[str], str, float]] = [
            (b"x|y\n1|2\n2|4\n", ["--delimiter", "|"], "x", 2),
            (b"x, m\ty\n1\t2\n2\t4\n", ["--delimiter", "tab"], "x, m", 2),
            (b"x;y\n1;1,500\n2;3,000\n", ["--decimal", ","], "x", 1.5),
            (b"x;y\n1;1,500\n2;3,000\n", ["--decimal", "."], "x", 1500),
            (b"x\ty\n1\t1.500\n2\t3.000\n", ["--thousands", "."], "x", 1500),
            (b"9,1\nx,y\n1,2\n2,4\n", ["--skip", "1"], "x", 2),
            (b"2020,2021\n1,2\n2,4\n", ["--header"], "2020", 2),
            (b"id,x,y\n7,1,2\n5,2,4\n", ["--row-names"], "x", 2),
            ("ж,y\n1,2\n2,4\n".encode("cp1251"), ["--encoding", "CP1251"], "ж", 2),
            (b"x,y\n1,2\n2,4\n", ["--format", "table"], "x", 2),
        ]
        for content, flags, name, slope in cases:
            with self.subTest(flags):
                path = self.write("table.svm" if "--format" in flags else "table.txt", content)
                result = self.solve(path, "--no-intercept", *flags)
                self.assertEqual(result["names"], [name])
                self.assert_near(result["coefficients"], [slope], 1e-6 * slope)

    def test_a_first_row_or_column_can_be_declared_data(self) -> None:
        rows = "NA,NA\n1,2\n2,4\n"
        self.assertIn("dropped 1 row", self.call("-", "--no-header", stdin=rows).stderr)
        result = self.solve("-", "--no-row-names", stdin=",x,y\n0,1,2\n1,3,4\n2,4,9\n")
        self.assertEqual(len(result["coefficients"]), 2)

    def test_dropped_rows_are_told_unless_quiet(self) -> None:
        rows = table(PLANE) + "1,NA,2\n"
        self.assertIn("dropped 1 row", self.call("-", stdin=rows).stderr)
        self.assertEqual(self.call("-", "--quiet", stdin=rows).stderr, "")
        result = self.solve("-", "--quiet", stdin=rows)
        self.assertEqual(result["rows_used"], 6)
        self.assertIn("dropped 1 row", result["notices"][0])

    def test_a_libsvm_file_is_known_by_its_content(self) -> None:
        result = self.solve(self.write("plane", "".join(f"{y} 1:{a} 2:{b}\n" for a, b, y in PLANE)))
        self.assertEqual(result["names"], ["1", "2"])
        self.assert_near(result["coefficients"], [2, -1], 1e-5)

    def test_a_matrix_market_file_takes_its_target_from_another(self) -> None:
        matrix = self.write("ones.mtx", MARKET)
        result = self.solve(matrix, "--rhs", "-", "--no-intercept", stdin="1\n2\n9\n")
        self.assert_near(result["coefficients"], [2], 1e-5)
        self.assert_certifies(result, 8)

    def test_bad_input_and_flags_that_cannot_apply_are_refused(self) -> None:
        self.write("ones.mtx", MARKET)
        self.write("rows.svm", "1 1:2\n2 1:3\n")
        self.write("typo.csv", "area,y\n" + "1,2\n" * 10 + "12..5,3\n")
        self.write("empty.csv", "")
        self.write("alone.csv", '"x,y"\n"3,3240"\n"1,2661"\n')
        cases: list[tuple[list[object], list[str]]] = [
            (["typo.csv"], ["typo.csv line 12", '"area"', "12..5"]),
            (["empty.csv"], ["empty.csv"]),
            (["alone.csv"], ["alone.csv", "no column"]),
            (["absent.csv"], ["absent.csv"]),
            ([RENTS, "--target", "price"], ['"price"']),
            (["--target", "y"], ["--target", "FILE"]),
            (["--delimiter", ";"], ["--delimiter", "FILE"]),
            (["rows.svm", "--weights", "1"], ["--weights", "LIBSVM"]),
            (["ones.mtx"], ["--rhs"]),
            ([RENTS, "--rhs", "ones.mtx"], ["--rhs", "MatrixMarket"]),
            (["-", "--rhs", "-"], ["standard input"]),
            ([RENTS, "--header", "--no-header"], ["contradicts"]),
            ([RENTS, "--delimiter", "ab"], ['--delimiter is "ab"']),
            ([RENTS, "--l1", "-1"], ['--l1 is "-1"']),
            *(([RENTS, "--quantile", q], [f'--quantile is "{q}"']) for q in (0, 1, "nan")),
        ]
        for arguments, phrases in cases:
            with self.subTest(arguments):
                self.assert_refused(arguments, *phrases)


@needs_data
class Published(ProgramTest):
    def test_the_regression_tables(self) -> None:
        cases = records(DATA / "regression/expected.csv")
        self.assertEqual(len(cases), 33)
        for case in cases:
            with self.subTest(**case):
                flags = [
                    f"--{n}={case[n]}" for n in ("target", "ignore", "quantile", "l1") if case[n]
                ]
                result = self.solve(DATA / "regression" / case["file"], *flags)
                self.assertEqual(result["rows_used"], int(case["rows_used"]))
                self.assert_certifies(result, float(case["objective"]))

    def test_the_stackloss_coefficients_are_those_that_r_gives(self) -> None:
        result = self.solve(DATA / "regression/stackloss.csv", "--target", "STACKLOSS")
        published = [-39.68985507, 0.83188406, 0.57391304, -0.06086957]
        self.assert_near([result["intercept"], *result["coefficients"]], published, 1e-7)

    def test_the_matrix_market_problems(self) -> None:
        cases = records(DATA / "mtx/expected.csv")
        self.assertEqual(len(cases), 4)
        for case in cases:
            with self.subTest(**case):
                matrix, rhs = (DATA / "mtx" / case[name] for name in ("matrix", "rhs"))
                result = self.solve(matrix, "--rhs", rhs, "--l1", case["l1"], "--no-intercept")
                self.assert_certifies(result, float(case["objective"]), 1e-9)

    def test_the_libsvm_regression(self) -> None:
        (case,) = (c for c in records(DATA / "libsvm/expected.csv") if c["model"].startswith("lad"))
        result = self.solve(DATA / "libsvm" / case["file"], *case["model"].split()[1:])
        self.assert_certifies(result, float(case["objective"]), 1e-9)
