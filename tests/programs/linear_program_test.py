"""linear_program: solutions, duals, problems without an optimum, and Netlib."""

from harness import DATA, WORKSHOP, ProgramTest, column, needs_data, records


def mps(rows: str, columns: str, rest: str = "") -> str:
    """A free MPS file. A semicolon stands for a new line within a section."""
    text = f"NAME small\nROWS;N cost;{rows}\nCOLUMNS;{columns}\n{rest}\nENDATA\n"
    return text.replace(";", "\n ")


class LinearProgram(ProgramTest):
    program = "linear_program"

    def test_the_workshop_makes_30_tables_and_40_chairs(self) -> None:
        result = self.solve(WORKSHOP, "--output", "out.csv")
        self.assertAlmostEqual(result["objective"], 4100, delta=0.01)
        self.assertGreaterEqual(result["upper_bound"], 4100 - 1e-9)
        self.assertIsNone(result["lower_bound"])
        self.assert_near(result["x"] + result["y"], [30, 40, 15, 5], 0.01)
        output = self.folder / "out.csv"
        self.assertEqual(
            [r["name"] for r in records(output)], ["TABLES", "CHAIRS", "WOOD", "HOURS"]
        )
        self.assert_near(column(output, "value"), [30, 40, 240, 100], 0.01)
        self.assert_near(column(output, "dual"), [0, 0, 15, 5], 0.01)
        self.assertRegex(self.call(WORKSHOP).stdout, r"a maximum(.|\n)*TABLES(.|\n)*Upper bound")

    def test_a_free_variable_held_by_a_row_is_feasible(self) -> None:
        text = mps("G r", "x cost 1 r 1", "RHS;rhs r 1\nBOUNDS;FR bnd x")
        self.assertAlmostEqual(self.solve("-", stdin=text)["objective"], 1, delta=1e-5)

    def test_problems_without_an_optimum_say_why(self) -> None:
        both = mps("G a;G b", "x cost -1 a 1;x b -1;y cost -1 a -1;y b 1", "RHS;rhs a 1 b 1")
        cases = [
            (mps("L r", "x cost 1 r 1", "RHS;rhs r -1"), {"infeasible"}),
            (mps("G r", "x cost -1 r 1", "RHS;rhs r 1"), {"unbounded"}),
            (both, {"infeasible", "infeasible_or_unbounded"}),
        ]
        for text, statuses in cases:
            with self.subTest(text):
                self.assertIn(
                    self.answer("-", "--output", "out.csv", stdin=text)["status"], statuses
                )
                self.assertEqual({row["value"] for row in records(self.folder / "out.csv")}, {""})
                self.assertNotIn("Objective", self.call("-", stdin=text).stdout)

    def test_integer_markers_get_a_notice_and_the_relaxation(self) -> None:
        columns = "m 'MARKER' 'INTORG';x cost 1 r 2;m 'MARKER' 'INTEND'"
        result = self.solve("-", stdin=mps("G r", columns, "RHS;rhs r 1"))
        self.assertAlmostEqual(result["objective"], 0.5, delta=1e-5)
        self.assertIn("relaxation", " ".join(result["notices"]))

    def test_the_point_of_x_plus_y_at_least_2_nearest_to_0_is_1_1(self) -> None:
        text = mps("G r", "x r 1;y r 1", "RHS;rhs r 2\nQUADOBJ;x x 2;y y 2")
        result = self.solve("-", stdin=text)
        self.assertAlmostEqual(result["objective"], 2, delta=1e-5)
        self.assert_near(result["x"] + result["y"] + result["reduced_costs"], [1, 1, 2, 0, 0], 1e-4)

    def test_what_is_not_a_convex_program_is_refused(self) -> None:
        saddle = mps("G r", "x r 1;y r 1", "QUADOBJ;x x 1;x y 2;y y 1")
        self.assert_refused([self.write("saddle.qps", saddle)], "positive semidefinite")
        curved = mps("G r", "x cost 1 r 1", "RHS;rhs r 1\nQCMATRIX r;x x 2")
        self.assert_refused([self.write("qcp.mps", curved)], "QCMATRIX")
        self.assert_refused([self.write("table.csv", "a,b\n1,2\n")], "table.csv")
        self.assert_refused([], "FILE")

    def test_the_stages_are_reported_and_can_be_turned_off(self) -> None:
        def stages(*flags: object) -> list[str]:
            result = self.answer(file, "--max-iterations", 5000, *flags)
            self.assertEqual(sum(s["iterations"] for s in result["stages"]), result["iterations"])
            return [stage["name"] for stage in result["stages"]]

        # The least mean of |t - 0.3| over measures with the first ten moments of the uniform one.
        points = [(j + 0.5) / 40 for j in range(40)]
        lines = ["NAME moments", "ROWS", " N cost", *(f" E m{k}" for k in range(10)), "COLUMNS"]
        for j, t in enumerate(points):
            lines += [f" x{j} cost {abs(t - 0.3)}", *(f" x{j} m{k} {t**k}" for k in range(10))]
        lines += ["RHS", *(f" rhs m{k} {1 / (k + 1)}" for k in range(10)), "ENDATA", ""]
        file = self.write("moments.mps", "\n".join(lines))

        self.assertEqual(stages(), ["presolve", "first-order", "analysis", "factorisation"])
        self.assertIn("interior-point steps", self.call(file).stdout)
        self.assertEqual(stages("--no-presolve")[0], "first-order")
        self.assertEqual(stages("--no-factorise"), ["presolve", "first-order"])
        self.assertNotIn("factorisation", stages("--memory-limit", 1000))
        self.assertEqual(stages("--method", "halpern"), ["first-order"])

    @needs_data
    def test_netlib(self) -> None:
        cases = records(DATA / "lp/expected.csv")
        self.assertEqual(len(cases), 20)
        for case in cases:
            with self.subTest(case["file"]):
                result = self.answer(DATA / "lp" / case["file"])
                optimum = float(case["objective"])
                self.assertEqual(result["status"], "optimal")
                self.assertAlmostEqual(result["objective"], optimum, delta=2e-6 * abs(optimum))
                if result["lower_bound"] is not None:
                    self.assertLessEqual(result["lower_bound"], optimum + 1e-9 * abs(optimum))

    @needs_data
    def test_the_infeasible_collection(self) -> None:
        statuses = [self.answer(path)["status"] for path in DATA.glob("lp/infeasible/*.mps")]
        self.assertEqual(statuses, ["infeasible"] * 3)
