"""lad_mpi: the answers of lad on 1, 2 and 3 ranks, from one file or from one for each rank."""

import os
import pty
import random
import signal
import subprocess
from contextlib import suppress
from typing import Any

from harness import DATA, RENTS, ProgramTest, column, needs_data, records, strict_json, table

# Five points on y = 1 + 2a - b, and one that is 10 too high.
PLANE = [(0, 0, 1), (4, 0, 9), (0, 4, -3), (4, 4, 5), (1, 3, 0), (2, 2, 13)]
HEADER = "a,b,y\n"
BANNER = "%%MatrixMarket matrix array real general\n"


def market(rows: list[tuple[int, int, int]]) -> str:
    return f"{BANNER}{len(rows)} 2\n" + table([row[j]] for j in (0, 1) for row in rows)


class RanksTest(ProgramTest):
    program = "lad_mpi"
    ranks = 3

    def command(self, *arguments: object) -> list[str]:
        launcher = [os.environ["SADDLE_MPIEXEC"], "-n", str(self.ranks)]
        return (launcher if self.program == "lad_mpi" else []) + super().command(*arguments)

    def serial(self, *arguments: object) -> Any:
        self.program = "lad"
        result = self.solve(*arguments)
        self.program = "lad_mpi"
        return result

    def assert_same(self, result: Any, serial: Any) -> None:
        self.assertEqual(list(result), list(serial))
        for member in ("names", "rows_used", "notices"):
            self.assertEqual(result[member], serial[member])
        self.assert_certifies(result, serial["objective"], 1e-6)

    def assert_fits_the_plane(self, result: Any) -> None:
        self.assert_certifies(result, 10)
        self.assert_near([result["intercept"], *result["coefficients"]], [1, 2, -1], 1e-4)


class OneFile(RanksTest):
    def test_any_number_of_ranks_gives_the_answer_and_the_files_of_lad(self) -> None:
        flags = RENTS, "--quantile", 0.7, "--l1", 2, "--weights", "age"
        serial = self.serial(*flags, "--predictions", "serial.csv")
        for self.ranks in (1, 2, 3):
            with self.subTest(ranks=self.ranks):
                result = self.solve(*flags, "--predictions", "fit.csv", "--output", "beta.csv")
                self.assert_same(result, serial)
                self.assertEqual(
                    column(self.folder / "beta.csv", "coefficient")[1:], result["coefficients"]
                )
                for name in ("line", "observed"):
                    self.assertEqual(
                        column(self.folder / "fit.csv", name),
                        column(self.folder / "serial.csv", name),
                    )

    def test_the_report_a_notice_and_the_help_are_printed_once(self) -> None:
        run = self.call(RENTS)
        self.assertEqual((run.stdout.count("60 rows"), run.stderr.count("note: ")), (1, 1))
        self.assertEqual(self.call("--help").stdout.count("Usage"), 1)

    def test_there_may_be_more_ranks_than_rows(self) -> None:
        result = self.solve(self.write("one.csv", "x,y\n2,6\n"), "--no-intercept", "--l1", 0.5)
        self.assert_certifies(result, 1.5)

    def test_a_quoted_cell_may_span_the_cuts(self) -> None:
        note = '"' + "1,2,3,4\n" * 30 + '"'
        rows = table((note if k == 2 else "none", *row) for k, row in enumerate(PLANE))
        path = self.write("notes.csv", "note," + HEADER + rows)
        self.assert_fits_the_plane(self.solve(path, "--ignore", "note"))

    def test_ranks_agree_on_the_columns_of_a_libsvm_file(self) -> None:
        # Only the last rank sees index 0, and only the first sees index 2.
        path = self.write("rows.svm", "9 2:3\n# note\n2 1:1\n4 1:2\n6 1:3\n8 1:4\n5 0:5\n")
        result = self.solve(path, "--no-intercept", "--l1", 0.1, "--predictions", "fit.csv")
        self.assertEqual(result["names"], ["0", "1", "2"])
        self.assert_near(result["coefficients"], [1, 2, 3], 1e-4)
        self.assertEqual(column(self.folder / "fit.csv", "line"), [1, 3, 4, 5, 6, 7])

    def test_a_matrix_market_file_is_shared_out_by_rows(self) -> None:
        self.write("b.txt", table([y] for *_, y in PLANE))
        matrix = self.write("plane.mtx", market(PLANE))
        self.assert_fits_the_plane(self.solve(matrix, "--rhs", "b.txt", "--predictions", "fit.csv"))
        self.assertEqual(column(self.folder / "fit.csv", "row"), [1, 2, 3, 4, 5, 6])

    def test_with_no_file_the_ranks_make_the_papers_instance_between_them(self) -> None:
        self.ranks = 2
        flags = "--l1", 1e6, "--predictions"
        self.assert_same(self.solve(*flags, "fit.csv"), self.serial(*flags, "serial.csv"))
        found, wanted = (column(self.folder / n, "observed") for n in ("fit.csv", "serial.csv"))
        self.assert_near(found, wanted, 1e-12)


class FileForEachRank(RanksTest):
    def test_levels_agree_although_no_file_has_them_all(self) -> None:
        self.write("0.csv", "g,y\nred,9\nred,9\ngreen,4\n")
        self.write("1.csv", "g,y\n")
        self.write("2.csv", "g,y\nblue,1\nblue,1\nblue,7\ngreen,4\n")
        result = self.solve("0.csv", "1.csv", "2.csv", "--predictions", "fit.csv")
        self.assertEqual((result["names"], result["rows_used"]), (["g=green", "g=red"], 7))
        self.assert_near([result["intercept"], *result["coefficients"]], [1, 3, 8], 1e-4)
        places = [(row["file"], row["line"]) for row in records(self.folder / "fit.csv")]
        self.assertEqual(places[2:4], [("0.csv", "4"), ("2.csv", "2")])

    def test_a_level_is_noticed_as_lone_only_if_no_other_file_has_it(self) -> None:
        self.ranks = 2
        self.write("0.csv", "g,y\n" + "red,1\n" * 20 + "blue,2\n")
        self.write("1.csv", "g,y\nblue,2\nrde,1\n")
        self.assertIn('"rde" in only one row', self.solve("{rank}.csv")["notices"][0])

    def test_a_pattern_names_the_files_and_one_may_be_empty(self) -> None:
        for rank, rows in enumerate(([], PLANE[:1], PLANE[1:])):
            self.write(f"table{rank}", HEADER + table(rows) if rows else "")
            self.write(f"sparse{rank}", "".join(f"{y} 1:{a} 2:{b}\n" for a, b, y in rows))
        for pattern in ("table{rank}", "sparse{rank}"):
            with self.subTest(pattern):
                self.assert_fits_the_plane(self.solve(pattern))

    def test_each_matrix_has_its_own_right_hand_side(self) -> None:
        self.ranks = 2
        for rank, rows in enumerate((PLANE[:2], PLANE[2:])):
            self.write(f"{rank}.mtx", market(rows))
            self.write(f"{rank}.txt", table([y] for *_, y in rows))
        self.assert_fits_the_plane(self.solve("{rank}.mtx", "--rhs", "{rank}.txt"))
        self.assert_refused(["{rank}.mtx", "--rhs", "0.txt"], "as many files")


class Endings(RanksTest):
    def test_bad_input_on_one_rank_ends_all_with_its_message(self) -> None:
        self.ranks = 2
        self.write("good.csv", HEADER + table(PLANE))
        self.write("other.csv", "a,c,y\n" + table(PLANE))
        self.write("typo.csv", "area,y\n" + "1,2\n" * 30 + "12..5,3\n")
        self.write("typo.svm", "1 1:2\n" * 30 + "1 1:x\n")
        self.write("weights.csv", "w,x,y\n" + "1,2,3\n" * 30 + "-1,2,3\n")
        self.write("first.csv", "#DIV/0!,-2.25,1200.5\n" + table(PLANE))
        self.write("part1.csv", HEADER + table(PLANE))
        self.write("part0.csv", HEADER + table(PLANE))
        cases: list[tuple[list[object], list[str]]] = [
            (["typo.csv"], ["typo.csv line 32", "12..5"]),
            (["typo.svm"], ["rank 1: typo.svm line 31"]),
            (["weights.csv", "--weights", "w"], ["weights.csv line 32"]),
            (["good.csv", "first.csv"], ["first.csv line 1", "#DIV/0!"]),
            (["good.csv", "absent.csv"], ["rank 1: absent.csv"]),
            (["good.csv", "other.csv"], ["other.csv", '"c"']),
            (["typo.svm", "good.csv"], ["rank 1: good.csv", "format"]),
            (["good.csv"] * 3, ["3 files for 2 ranks"]),
            (["-"], ["standard input", "ordinary file"]),
            (["part{rank}.csv", "--output", "part1.csv"], ["would overwrite"]),
            (["good.csv", "--method", "algorithm2"], ["strongly convex"]),
        ]
        for arguments, phrases in cases:
            with self.subTest(arguments):
                self.assert_refused(arguments, *phrases)

    def noise(self) -> list[object]:
        """Flags for a run that never ends by itself. With the ridge, no vertex closes its gap."""
        draw = random.Random(1).random
        path = self.write("noise.csv", table([draw() for _ in range(30)] for _ in range(300)))
        return [path, "--l2", 1, "--tol", 0, "--method", "algorithm1", "--max-iterations", "1e12"]

    def test_a_time_limit_stops_all_ranks_with_a_bound(self) -> None:
        result = self.answer(*self.noise(), "--time-limit", 0.01, "--history", "history.csv")
        self.assertEqual(result["status"], "time_limit")
        self.assertLess(result["lower_bound"], result["objective"])
        history = column(self.folder / "history.csv", "iterations")
        self.assertEqual(history[-1], result["iterations"])

    def test_ctrl_c_reports_the_best_point(self) -> None:
        screen, device = pty.openpty()
        self.addCleanup(os.close, screen)
        with subprocess.Popen(
            self.command(*self.noise(), "--json"),
            stdout=subprocess.PIPE,
            stderr=device,
            env={**os.environ, "TERM": "xterm"},
            start_new_session=True,
            text=True,
        ) as process:
            os.close(device)
            shown = b""
            with suppress(OSError):  # Linux reports the end of a terminal as an error.
                while b"iteration" not in shown:
                    shown += os.read(screen, 4096)
            os.killpg(process.pid, signal.SIGINT)
            result = strict_json(process.communicate()[0])
        self.assertEqual((process.returncode, result["status"]), (1, "interrupted"))


@needs_data
class Published(RanksTest):
    def test_randhie_and_california_housing(self) -> None:
        cases = [
            case
            for case in records(DATA / "regression/expected.csv")
            if case["file"] in ("randhie.csv", "california_housing.csv")
        ]
        self.assertEqual(len(cases), 6)
        for case in cases:
            flags = [f"--{name}={case[name]}" for name in ("target", "quantile", "l1")]
            for self.ranks in (1, 2, 3):
                with self.subTest(ranks=self.ranks, **case):
                    result = self.solve(DATA / "regression" / case["file"], *flags)
                    self.assertEqual(result["rows_used"], int(case["rows_used"]))
                    self.assert_certifies(result, float(case["objective"]))
