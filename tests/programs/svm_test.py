"""svm: labels, predictions and the published optima."""

from harness import DATA, ProgramTest, column, needs_data, records

# The widest margin is between 1 and 3: w = 1 and the intercept is -2.
PETS = "size,pet\n0,cat\n1,cat\n3,dog\n6,dog\n"


class Svm(ProgramTest):
    program = "svm"

    def test_two_words_are_split_by_the_widest_margin(self) -> None:
        result = self.solve("-", "--output", "w.csv", "--predictions", "fit.csv", stdin=PETS)
        self.assert_certifies(result, 0.5)
        self.assertEqual(result["classes"], ["cat", "dog"])
        self.assertEqual((result["names"], result["rows_used"]), (["size"], 4))
        self.assertEqual(result["misclassified"], 0)
        self.assert_near(column(self.folder / "w.csv", "coefficient"), [-2, 1], 1e-4)
        fit = self.folder / "fit.csv"
        self.assert_near(column(fit, "score"), [-2, -1, 1, 4], 1e-4)
        self.assertEqual([row["predicted"] for row in records(fit)], ["cat", "cat", "dog", "dog"])

    def test_a_low_cost_softens_the_margin(self) -> None:
        # The objective is w^2 / 2 + 0.1 * 2 (1 - w), which is least at w = 0.2.
        result = self.solve("-", "--cost", 0.1, stdin="2 1:-1\n4 1:1\n")
        self.assert_certifies(result, 0.18)
        self.assert_near(result["coefficients"], [0.2], 1e-3)

    def test_a_row_on_the_wrong_side_is_counted(self) -> None:
        report = self.call("-", stdin=PETS + "0,cat\n5,dog\n-1,dog\n1,cat\n4,dog\n").stdout
        self.assertRegex(report, "Misclassified +1 of the 9 rows")

    def test_it_needs_a_file_two_labels_and_a_positive_cost(self) -> None:
        self.assert_refused([], "FILE")
        self.assert_refused([self.write("one.csv", "x,y\n1,cat\n2,cat\n")], "one.csv", "cat")
        self.assert_refused([self.write("three.csv", PETS + "9,cow\n")], "three.csv", "cow")
        self.assert_refused([self.write("pets.csv", PETS), "--cost", 0], '--cost is "0"')

    @needs_data
    def test_the_published_optima(self) -> None:
        cases = [c for c in records(DATA / "libsvm/expected.csv") if c["model"].startswith("svm")]
        self.assertEqual(len(cases), 3)
        for case in cases:
            with self.subTest(case["file"]):
                result = self.solve(DATA / "libsvm" / case["file"], *case["model"].split()[1:])
                self.assert_certifies(result, float(case["objective"]), 1e-8)
