"""matrix_game: every answer is judged by its exploitability, recomputed from the payoffs."""

from collections.abc import Sequence
from typing import Any

from harness import DATA, WELL, ProgramTest, column, dot, needs_data, records, table

Payoffs = Sequence[Sequence[float]]


class GameTest(ProgramTest):
    program = "matrix_game"

    def assert_solves(self, result: Any, payoffs: Payoffs, value: float) -> None:
        rows, columns = result["row_strategy"], result["column_strategy"]
        for strategy in (rows, columns):
            self.assertGreaterEqual(min(strategy), 0)
            self.assertAlmostEqual(sum(strategy), 1, delta=1e-12)
        most = max(dot(row, columns) for row in payoffs)
        least = min(dot(rows, line) for line in zip(*payoffs, strict=True))
        high, low = max(map(max, payoffs)), min(map(min, payoffs))
        rounding = 1e-12 * max(high, -low)
        self.assertLessEqual(most - least, 1e-6 * (high - low) + rounding)
        self.assert_near([result["objective"], result["lower_bound"]], [most, least], rounding)
        self.assertAlmostEqual(result["value"], value, delta=1e-6 * (high - low) + rounding)


class Games(GameTest):
    def test_the_row_player_maximises(self) -> None:
        payoffs = [[3, -1, 5], [-2, 1, 5]]
        result = self.solve("-", stdin=table(payoffs))
        self.assert_solves(result, payoffs, 1 / 7)
        self.assert_near(result["row_strategy"], [3 / 7, 4 / 7], 1e-5)

    def test_labels_reach_the_report_and_the_output(self) -> None:
        report = self.call(WELL, "--output", "out.csv").stdout
        self.assertRegex(report, r"Row strategy\n  rock +.*\n  paper +0\.3333")
        self.assertRegex(report, r"Value +0\n")
        output = self.folder / "out.csv"
        moves = ["rock", "paper", "scissors", "well"]
        self.assertEqual(
            [(row["player"], row["strategy"]) for row in records(output)],
            [(player, move) for player in ("row", "column") for move in moves],
        )
        self.assert_near(column(output, "probability"), [0, 1 / 3, 1 / 3, 1 / 3] * 2, 1e-5)

    def test_degenerate_and_badly_scaled_games(self) -> None:
        cases: list[tuple[Payoffs, float]] = [
            ([[2, 0, 0], [2, 0, 0], [0, 1, 1]], 2 / 3),
            ([[4, 4], [4, 4]], 4),
            ([[0, 0], [0, 0]], 0),
            ([[3, -1, 2]], -1),
            ([[3], [-1], [2]], 3),
            ([[7]], 7),
            ([[2e-8, 0], [0, 1e-8]], 2e-8 / 3),
            ([[1e8 + 2, 1e8], [1e8, 1e8 + 1]], 1e8 + 2 / 3),
        ]
        for payoffs, value in cases:
            with self.subTest(payoffs):
                self.assert_solves(self.solve("-", stdin=table(payoffs)), payoffs, value)

    def test_a_matrix_market_file(self) -> None:
        text = "%%MatrixMarket matrix coordinate integer general\n2 2 2\n1 1 2\n2 2 1\n"
        self.assert_solves(self.solve("-", stdin=text), [[2, 0], [0, 1]], 2 / 3)

    def test_with_no_file_it_solves_the_papers_instance(self) -> None:
        result = self.solve("--tol", 1e-4)
        self.assertEqual(
            (len(result["row_strategy"]), len(result["column_strategy"])), (1000, 2000)
        )

    def test_a_hole_in_the_payoffs_and_a_libsvm_file_are_refused(self) -> None:
        self.assert_refused([self.write("hole.csv", "1,2,3\n4,,6\n")], "hole.csv line 2")
        self.assert_refused([self.write("rows", "1 1:2 2:1\n")], "LIBSVM")


@needs_data
class Published(GameTest):
    def test_the_nine_games(self) -> None:
        cases = records(DATA / "games/expected.csv")
        self.assertEqual(len(cases), 9)
        for case in cases:
            with self.subTest(case["file"]):
                path = DATA / "games" / case["file"]
                payoffs = [list(map(float, line.split(","))) for line in path.read_text().split()]
                self.assert_solves(self.solve(path), payoffs, float(case["value"]))

    def test_a_skew_symmetric_matrix_has_the_value_0(self) -> None:
        path = DATA / "mtx/plskz362.mtx"
        lines = [line for line in path.read_text().splitlines() if not line.startswith("%")]
        payoffs = [[0.0] * 362 for _ in range(362)]
        for i, j, entry in map(str.split, lines[1:]):
            payoffs[int(i) - 1][int(j) - 1] = float(entry)
            payoffs[int(j) - 1][int(i) - 1] = -float(entry)
        self.assert_solves(self.solve(path), payoffs, 0)
