"""Small files whose numbers differ by many orders of magnitude, and whose answers are known."""

from harness import CASES, RENTS, ProgramTest, column, dot, records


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

    def test_variables_far_from_0_excuse_no_row(self) -> None:
        result = self.solve(CASES / "qp_offset_row_ignored.mps")
        self.assertAlmostEqual(result["objective"], 0.5, delta=1e-6)
        self.assert_near(result["x"], [1e6 + 0.5, 1e6 - 0.5], 1e-6)
        result = self.solve(CASES / "qp_offset_no_constant.mps")
        self.assert_near(result["x"], [5e6 + 17 / 12 + k / 2 for k in range(6)], 1e-5)

    def test_round_off_an_optimum_of_0_and_idle_bounds_are_ordinary(self) -> None:
        optima = {
            "lp_roundoff_rhs.mps": -8,
            "qp_zero_optimum.mps": 0,
            "qp_zero_variance.qps": 0,
            "qp_idle_huge_bounds.mps": -0.1991528973,
        }
        for name, optimum in optima.items():
            for flags in ((), ("--no-presolve",)):
                with self.subTest(name, flags=flags):
                    result = self.solve(CASES / name, *flags)
                    self.assertAlmostEqual(result["objective"], optimum, delta=2e-7)

    def test_a_hessian_of_low_rank_with_entries_near_1e9(self) -> None:
        result = self.solve(CASES / "qp_svm_dual_raw.mps")
        self.assertAlmostEqual(result["objective"], -60.43622, delta=1e-4)

    def test_an_infeasible_program_names_the_rows_that_conflict(self) -> None:
        rows = "ROWS\n N cost\n G demand\n G spare\n L supply\n"
        columns = "COLUMNS\n x cost 1 demand 1\n x supply 1\n y cost 1 spare 1\n"
        sides = "RHS\n rhs demand 5 supply 3\nENDATA\n"
        hint = self.answer(self.write("short.mps", rows + columns + sides))["hint"]
        self.assertIn('row "demand" and row "supply" conflict: one of them misses by 1 ', hint)

    def test_the_report_names_the_most_violated_row(self) -> None:
        arguments = CASES / "lp_mixed_rhs_limit.mps", "--max-iterations", 0
        result = self.answer(*arguments)
        self.assertGreater(result["violation"], 0)
        self.assertIn(result["violated_row"], result["row_names"])
        report = self.call(*arguments).stdout
        self.assertIn(f'at most, in row "{result["violated_row"]}"', report)
        self.assertNotIn("Certified", report)


class NoColumns(ProgramTest):
    def test_a_long_table_with_only_a_target_gives_its_median(self) -> None:
        self.assertEqual(self.solve(CASES / "lad_one_column_49.csv")["intercept"], 25)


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
