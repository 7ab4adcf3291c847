"""--compare and --stop."""

from pathlib import Path

from common_flags_test import INPUTS, for_each_program
from harness import CASES, RENTS, ProgramTest, records

QUICK = ("--compare", "c.csv", "--tol", 1e-3, "--max-iterations", 2000)


class Compare(ProgramTest):
    def last_checks(self) -> dict[str, dict[str, str]]:
        return {check["method"]: check for check in records(self.folder / "c.csv")}

    def assert_same_problem(self, *arguments: object) -> None:
        objective = self.solve(*arguments, *QUICK)["objective"]
        last = self.last_checks()
        self.assertLessEqual({"algorithm1", "chambolle-pock", "chambolle-pock-averaged"}, set(last))
        found = float(last["solve"]["objective"])
        self.assertAlmostEqual(abs(found / objective), 1, delta=1e-6)
        self.assertLessEqual(float(last["solve"]["error"]), 1e-3)

    @for_each_program
    def test_the_methods_run_on_the_problem_that_is_reported(self, path: Path) -> None:
        self.assert_same_problem(path)

    def test_the_settings_of_a_fit_are_part_of_that_problem(self) -> None:
        self.assert_same_problem(RENTS, "--quantile", 0.8, "--l1", 2)
        self.assert_same_problem(RENTS, "--l2", 1, "--no-intercept")
        self.assertIn("algorithm2", self.last_checks())
        self.program = "svm"
        self.assert_same_problem(CASES / "svm_four_points.csv", "--cost", "inf")
        sparse = self.write("sparse.txt", "1 1:2\n-1 2:1\n1 1:1 3:1\n-1 1:1 2:3\n")
        self.assert_same_problem(sparse, "--cost", 0.3, "--class-weight", "1=2")

    @for_each_program
    def test_the_table_follows_the_report(self, path: Path) -> None:
        self.assertRegex(self.call(path, *QUICK).stdout, r"(?s)Status.*Products to.*Seconds to")

    def test_an_infeasible_program_has_nothing_to_compare(self) -> None:
        self.program = "linear_program"
        for name in ("lp_crossed_bounds.mps", "lp_mixed_rhs_infeasible.mps"):
            run = self.call(CASES / name, *QUICK)
            self.assertEqual(run.returncode, 1, run.stderr)
            self.assertIn("nothing to compare", run.stdout)

    def test_several_problems_and_a_quadratic_objective_are_refused(self) -> None:
        self.assert_refused([RENTS, "--l1", "cv", *QUICK], "single problem")
        self.assert_refused([RENTS, "--quantile", "0.1,0.9", *QUICK], "single problem")
        self.program = "svm"
        three = self.write("three.txt", "1 1:1\n2 1:2\n3 1:3\n" * 2)
        self.assert_refused([three, *QUICK], "single problem")
        self.program = "linear_program"
        self.assert_refused([CASES / "qp_zero_optimum.mps", *QUICK], "linear objective")


class Stop(ProgramTest):
    @for_each_program
    def test_an_estimate_succeeds_no_later_than_a_proof(self, path: Path) -> None:
        proved = self.solve(path, "--stop", "proof")
        estimated = self.answer(path, "--stop", "estimate")
        self.assertIn(estimated["status"], ("optimal", "converged"))
        self.assertLessEqual(estimated["iterations"], proved["iterations"])
        self.assert_refused([path, "--stop", "guess"], '--stop is "guess"')

    def test_a_fit_without_a_proof_is_reported_and_saved(self) -> None:
        flags = ("--stop", "estimate", "--tol", 1e-4, "--save", "model.json")
        run = self.call(CASES / "lad_year_powers.csv", *flags)
        self.assertEqual(run.returncode, 0, run.stderr)
        self.assertRegex(run.stdout, r"Status +converged .*no proof")
        self.assertIn('"converged"', (self.folder / "model.json").read_text())

    def test_standard_errors_need_a_proof(self) -> None:
        path = self.write("noise.csv", INPUTS["lad"])
        self.assert_refused([path, "--se", "iid", "--stop", "estimate"], "--se needs")
