"""--save and predict. The files in models/ must stay as they are, and must always open."""

import csv
import json
import random
from pathlib import Path
from typing import Any

from harness import ProgramTest, records, strict_json, table

MODELS = Path(__file__).parent / "models"
QUANTILES = MODELS / "version_1_quantiles.json"
CLASSES = MODELS / "version_1_classes.json"


def houses() -> list[list[object]]:
    dice = random.Random(1)
    rows: list[list[object]] = [["code", "area", "sold", "colour", "price"]]
    for k in range(60):
        area, colour = dice.uniform(20, 99), dice.choice(["red", "green", "blue"])
        day = f"2024-{dice.randint(1, 12):02}-{dice.randint(1, 28):02}"
        rows.append([f"h{k}", area, day, colour, 3 * area + 9 * len(colour) + dice.gauss(0, 9)])
    return rows


class Predict(ProgramTest):
    program = "predict"

    def fit(self, program: str, *arguments: object) -> str:
        """Saves m.json, and returns what --predictions wrote."""
        self.program = program
        self.solve(*arguments, "--save", "m.json", "--predictions", "fit.csv")
        self.program = "predict"
        return (self.folder / "fit.csv").read_text(encoding="utf-8")

    def predicted(self, *arguments: object, stdin: str = "") -> Any:
        run = self.call(*arguments, "--json", stdin=stdin)
        self.assertEqual(run.returncode, 0, run.stderr)
        return strict_json(run.stdout)

    def test_the_file_that_was_fitted_gets_the_same_bytes_in_any_form(self) -> None:
        text = table(houses())
        numbers = [[row[1], row[4], k % 7] for k, row in enumerate(houses()[1:])]
        forms: dict[str, str | bytes] = {
            "commas.csv": text,
            "semicolons.csv": text.replace(",", ";").replace(".", ",").replace("\n", "\r\n"),
            "tabs.txt": ("Sales\n\n" + text.replace(",", "\t")).encode("utf-16"),
            "row_names.csv": text.removeprefix("code"),
            "bare.txt": table(numbers).replace(",", "  "),
            "from_one.svm": "".join(f"{y} 1:{a} 3:{b}\n" for a, y, b in numbers),
            "from_zero.svm": "".join(f"{y} 0:{a} 1:{b}\n" for a, y, b in numbers),
        }
        for name, content in forms.items():
            for quantiles in ("0.5", "0.9,0.1"):
                with self.subTest(name, quantiles=quantiles):
                    file = self.write(name, content)
                    fitted = self.fit("lad", file, "--quantile", quantiles)
                    self.assertEqual(self.call("m.json", file).stdout, fitted)

    def test_columns_may_be_shuffled_and_the_target_left_out(self) -> None:
        fitted = self.fit("lad", self.write("houses.csv", table(houses())))
        shuffled = table([row[k] for k in (4, 3, 0, 2, 1)] for row in houses())
        self.assertEqual(self.call("m.json", "-", stdin=shuffled).stdout, fitted)
        bare = table([row[k] for k in (3, 1, 2)] for row in houses()).replace("area", " AREA")
        wanted = [float(row["predicted"]) for row in csv.DictReader(fitted.splitlines())]
        self.assertEqual(self.predicted("m.json", "-", stdin=bare)["predictions"], wanted)

    def test_a_table_without_names_may_lack_a_target_that_came_first(self) -> None:
        self.fit("lad", self.write("line.csv", "3,1,0\n5,2,0\n8,3,1\n9,4,0\n"), "--target", 1)
        self.assert_near(self.predicted("m.json", "-", stdin="10,1\n")["predictions"], [22], 1e-9)
        self.assert_refused(["m.json", self.write("one.csv", "1\n2\n")], "has 1 column")

    def test_a_matrix_market_file(self) -> None:
        head = "%%MatrixMarket matrix array real general\n"
        file = self.write("X.mtx", head + "4 2\n0.1\n2\n3\n4.7\n1\n0\n0\n5\n")
        fitted = self.fit("lad", file, "--rhs", self.write("b.txt", "1\n2\n4\n3\n"))
        wanted = [float(row["predicted"]) for row in csv.DictReader(fitted.splitlines())]
        self.assertEqual(self.predicted("m.json", file)["predictions"], wanted)

    def test_classes_come_back_by_name(self) -> None:
        for rows in (houses(), [row for row in houses() if row[3] != "red"]):
            file = self.write("houses.csv", table(rows))
            fitted = self.fit("svm", file, "--target", "colour", "--cost", 0.01)
            self.assertEqual(self.call("m.json", file).stdout, fitted)

    def test_a_label_with_the_value_of_a_class_is_taken_for_it(self) -> None:
        self.fit("svm", self.write("t.csv", "x,y\n1,1\n2,1\n8,2\n9,2\n"))
        result = self.predicted("m.json", "-", stdin="x,y\n1,1.0\n9,2\n")
        self.assertEqual(result["predictions"], ["1", "2"])
        self.assertIn('the same value: "1.0"', result["notices"][0])

    def test_version_1_with_dates_levels_and_lines_that_cross(self) -> None:
        rows = "colour,sold,area\nred,1970-01-05,1\nblue,1970-01-01,-10\n"
        result = self.predicted(QUANTILES, "-", stdin=rows)
        self.assertEqual(result["predictions"], [[25, 30], [-25, -19]])
        self.assertEqual((result["quantiles"], result["lines"]), ([0.25, 0.75], [2, 3]))

    def test_version_1_with_indices_from_0_and_no_labels(self) -> None:
        result = self.predicted(CLASSES, "-", stdin="1:-1\n1:1 7:100\n")
        self.assertEqual(result["predictions"], ["1", "-1"])
        self.assertIn("indices above 1", result["notices"][0])

    def test_version_2_with_a_few_indices(self) -> None:
        rows = "7:1 8:100\n7:1 9000000:1\n"
        result = self.predicted(MODELS / "version_2_indices.json", "-", stdin=rows)
        self.assertEqual(result["predictions"], ["1", "-1"])
        self.assertIn("some indices", result["notices"][0])

    def test_version_2_with_its_own_missing_values(self) -> None:
        result = self.predicted(
            MODELS / "version_2_missing.json", "-", stdin="x\n1\n-999.0\n.\n2\n"
        )
        self.assertEqual(result["predictions"], [3, None, None, 5])

    def test_a_row_that_cannot_be_predicted_keeps_its_place(self) -> None:
        day = "1970-01-01"
        rows: list[list[object]] = [["area", "sold", "colour"]]
        rows += [[1, day, "pink"], ["NA", day, "red"], [1, day, "blue"]]
        rows += [["1x", day, "red"], [1, day], ["", "", ""], [2, day, "blue"], [3, day, "blue"]]
        run = self.call(QUANTILES, "-", "--output", "out.csv", stdin=table(rows))
        self.assertEqual((run.returncode, run.stdout), (0, "Predicted 3 of 8 rows\n"), run.stderr)
        found = [row["predicted_0.25"] for row in records(self.folder / "out.csv")]
        self.assertEqual(found, ["", "", "3", "", "", "", "5", "7"])
        self.assertRegex(run.stderr, 'has not seen in column "colour": "pink" .first at line 2')
        self.assertIn('"1x"', run.stderr)

    def test_a_single_column_is_never_split_and_keeps_its_gaps(self) -> None:
        for fitted, new, wanted in [
            ("x,y\n1,2\n2,4\n", 'x\n1\n""\n#N/A\n\n3\n\n', [2, None, None, None, 6]),
            ("x,y\n1,2\n2,4\n", "x\n1,5\n2,5\n", [3, 5]),
            ("c,y\nNew York,1\nSan Jose,2\nNew York,1\n", "c\nSan Jose\nNew York\n", [2, 1]),
            ("t,y\n1970-01-02,1\n1970-01-03,2\n", "t\n1970-01-04 12:00\n12:00\n", [3.5, None]),
            ("t,y\n06:00,1\n12:00,2\n", "t\n18:00\n", [3]),
        ]:
            with self.subTest(new):
                self.fit("lad", self.write("fitted.csv", fitted), "--delimiter", ",")
                found = self.predicted("m.json", "-", stdin=new)["predictions"]
                self.assertEqual([value and round(value, 9) for value in found], wanted)

    def test_a_missing_column_is_named(self) -> None:
        self.assert_refused([QUANTILES, self.write("t.csv", "area,tint\n1,red\n")], '"colour"')
        self.assert_refused([QUANTILES, self.write("t.svm", "1 1:2 2:3\n")], "not a table")
        self.assert_refused([QUANTILES], "FILE is missing")

    def test_a_damaged_or_later_model_is_refused(self) -> None:
        rows = self.write("rows.svm", "1 0:1\n")
        model = json.loads(CLASSES.read_text())
        for text, cause in [
            (CLASSES.read_text()[:-9], "cut short"),
            ("x,y\n1,2\n", "is not a model"),
            ('{"format": ' + "[" * 10**6 + "]" * 10**6 + ', "a": 1, "b": 2}', "is not a model"),
            (json.dumps(model | {"version": 3, "fits": None}), "from a later saddle"),
            (json.dumps(model | {"features": 3}), "fits[0].coefficients must be a list of 3"),
            (json.dumps(model | {"classes": ["a", "b", "c"]}), "model.fits must have"),
        ]:
            with self.subTest(cause):
                self.assert_refused([self.write("bad.json", text), rows], "bad.json", cause)
