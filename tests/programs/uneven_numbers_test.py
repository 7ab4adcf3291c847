"""Small files whose numbers differ by many orders of magnitude, and whose answers are known."""

from harness import CASES, RENTS, WORKSHOP, ProgramTest, column, dot, records


class LinearPrograms(ProgramTest):
    program = "linear_program"

    def test_a_tiny_or_huge_number_leaves_the_optimum_right(self) -> None:
        optima = {
            "lp_tiny_entry_2x2": 7 / 3,
            "lp_large_bound": 1,
            "lp_mixed_rhs_wrong_optimum": 3,
            "lp_tiny_entry_3x3_1e-6": 13,
            "lp_mixed_rhs_limit": 2,
            "lp_wide_box_1e12": 36,
        }
        for name, optimum in optima.items():
            with self.subTest(name):
                result = self.answer(CASES / f"{name}.mps")
                self.assertEqual(result["status"], "optimal")
                self.assertAlmostEqual(result["objective"], optimum, delta=1e-6 * optimum)
                self.assertLessEqual(result["lower_bound"] or 0, optimum * (1 + 1e-12))

    def test_a_huge_number_does_not_hide_a_contradiction(self) -> None:
        for name in ("lp_mixed_rhs_infeasible", "lp_infeasible_with_ray", "lp_unix_times"):
            with self.subTest(name):
                self.assertEqual(self.answer(CASES / f"{name}.mps")["status"], "infeasible")

    def test_a_degenerate_program_or_an_optimum_of_0_is_optimal(self) -> None:
        optima = {"lp_costs_cancel": 0, "lp_origin_alone": 0, "lp_unbounded_duals": -1}
        for name, optimum in optima.items():
            with self.subTest(name):
                result = self.answer(CASES / f"{name}.mps")
                self.assertEqual(result["status"], "optimal")
                self.assertAlmostEqual(result["objective"], optimum, delta=1e-6)

    def test_the_report_names_the_most_violated_row(self) -> None:
        arguments = WORKSHOP, "--max-iterations", 20
        result = self.answer(*arguments)
        self.assertGreater(result["violation"], 0)
        self.assertIn(result["violated_row"], result["row_names"])
        report = self.call(*arguments).stdout
        self.assertIn(f'at most, in row "{result["violated_row"]}"', report)
        self.assertNotIn("Certified", report)


class Machines(ProgramTest):
    program = "svm"

    def test_a_cost_that_is_not_paid_gives_the_hard_margin(self) -> None:
        result = self.solve(CASES / "svm_four_points.csv", "--cost", 1e10)
        self.assert_certifies(result, 20 / 81)
        self.assert_near(result["coefficients"], [2 / 3, -2 / 9], 1e-3)

    def test_large_features_give_the_same_margin(self) -> None:
        result = self.solve(CASES / "svm_four_points_1e5.csv")
        self.assert_certifies(result, 20 / 81 * 1e-10)
        self.assert_near(result["coefficients"], [2 / 3e5, -2 / 9e5], 1e-8)


class Games(ProgramTest):
    program = "matrix_game"

    def test_a_forbidden_move_leaves_the_value_right(self) -> None:
        result = self.solve(CASES / "game_penalty_3x2.csv")
        self.assert_certifies(result, 1.75)


class Regressions(ProgramTest):
    def test_a_row_of_weight_zero_has_no_influence(self) -> None:
        result = self.solve(CASES / "lad_zero_weight_1e20.csv", "--weights", "w")
        self.assert_certifies(result, 3)
        self.assert_near([result["intercept"], *result["coefficients"]], [-3, 4], 1e-9)

    def test_a_column_that_is_constant_to_rounding_is_dropped_with_a_notice(self) -> None:
        file = CASES / "lad_constant_by_rounding.csv"
        result = self.solve(file)
        self.assert_certifies(result, 154.1347819, rounding=1e-9)
        self.assertEqual((result["dropped"], result["rank"]), (["c1"], 2))
        self.assertIn('"c1"; the rank is 2 of 3', result["notices"][-1])

        fitted = [
            result["intercept"] + dot(result["coefficients"], [float(r["c0"]), float(r["c1"])])
            for r in records(file)
        ]
        loss = sum(abs(b - fit) for b, fit in zip(column(file, "c2"), fitted, strict=True))
        self.assertAlmostEqual(result["objective"], loss, delta=1e-12 * loss)

    def test_nearly_dependent_columns_give_no_false_claim(self) -> None:
        optima = {"lad_close_integers": 0, "lad_year_powers": 0.6475, "lad_exact_fit": 0}
        for name, optimum in optima.items():
            with self.subTest(name):
                result = self.answer(CASES / f"{name}.csv")
                self.assertIn(result["status"], ("optimal", "inaccurate"))
                self.assertLessEqual(result["lower_bound"] or 0, optimum)
                self.assertLess(result["iterations"], 20_000)
                if result["status"] == "optimal":
                    self.assertLessEqual(result["objective"], optimum + result["rounding"])
                else:
                    self.assertIn("centre the data", result["hint"])

    def test_the_report_says_when_rounding_decided(self) -> None:
        file = self.write(
            "line.csv", "x,y\n" + "".join(f"{k / 7},{k / 70 + 0.3}\n" for k in range(30))
        )
        result = self.solve(file)
        self.assertGreater(result["rounding"], 0)
        self.assertIn("decided, and not the tolerance", self.call(file).stdout)

    def test_an_absolute_tolerance_is_in_the_units_of_the_objective(self) -> None:
        result = self.solve(RENTS, "--tol", 0, "--absolute-tol", 100)
        self.assertLessEqual(result["objective"] - result["lower_bound"], 100)
        self.assert_refused([RENTS, "--absolute-tol", -1], "--absolute-tol")
