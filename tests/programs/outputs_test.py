"""Result files never harm the input, fail early and loudly, and keep names as text."""

import os
import subprocess
import unittest
from pathlib import Path

from harness import RENTS, ProgramTest, records, strict_json

FLAGS = ("--output", "--predictions", "--history")
needs_full_device = unittest.skipUnless(Path("/dev/full").is_char_device(), "there is no /dev/full")


class Outputs(ProgramTest):
    def test_the_input_is_never_replaced_under_any_name(self) -> None:
        path = self.write("rents.csv", RENTS.read_bytes())
        (self.folder / "soft.csv").symlink_to(path)
        os.link(path, self.folder / "hard.csv")
        for flag in FLAGS:
            for name in ("./rents.csv", "soft.csv", "hard.csv"):
                self.assert_refused([flag, name, path], "would overwrite")
        self.assert_refused([RENTS, "--rhs", path, "--output", path], "would overwrite")
        self.assertEqual(path.read_bytes(), RENTS.read_bytes())

    def test_two_results_cannot_share_a_place(self) -> None:
        self.assert_refused([RENTS, "--output", "a.csv", "--history", "./a.csv"], "would overwrite")
        self.assert_refused([RENTS, "--output", "-", "--history", "-"], "standard output")

    @unittest.skipUnless(Path("/dev/stdout").is_symlink(), "there is no link /dev/stdout")
    def test_standard_output_is_known_by_its_path(self) -> None:
        self.assert_refused([RENTS, "--output", "/dev/stdout", "--json"], "--json")

    def test_an_unwritable_path_is_found_before_the_input_is_read(self) -> None:
        for flag in FLAGS:
            for path in ("no/such/folder.csv", "."):
                self.assert_refused(["absent.csv", flag, path], f"{path}: cannot be written")

    def test_a_failed_run_leaves_an_earlier_result_and_nothing_else(self) -> None:
        earlier = self.write("beta.csv", "earlier")
        self.assert_refused([RENTS, "--target", "none", "--output", earlier, "--history", "h.csv"])
        self.assertEqual(earlier.read_text(), "earlier")
        self.solve(RENTS, "--output", earlier)
        self.assertEqual(len(records(earlier)), 5)
        self.assertEqual(list(self.folder.iterdir()), [earlier])

    def test_a_result_on_standard_output_moves_the_report_to_standard_error(self) -> None:
        run = self.call(RENTS, "--output", "-")
        self.assertRegex(run.stdout, r"\Aname,coefficient\n(.+,.+\n){5}\Z")
        self.assertIn("optimal", run.stderr)

    @needs_full_device
    def test_a_full_disk_is_an_error_but_the_report_still_comes(self) -> None:
        run = self.call(RENTS, "--output", "/dev/full")
        self.assertEqual(run.returncode, 2)
        self.assertIn("No space left", run.stderr)
        self.assertIn("Coefficients", run.stdout)

    @needs_full_device
    def test_a_report_that_cannot_be_written_is_an_error(self) -> None:
        with open("/dev/full", "w") as full:
            run = subprocess.run(
                self.command(RENTS), stdout=full, stderr=subprocess.PIPE, check=False
            )
        self.assertEqual(run.returncode, 2)
        self.assertIn(b"standard output", run.stderr)

    def test_names_stay_text(self) -> None:
        names = ["=1+2", 'say "a, b"', "\x1b[31mred", "größe"]
        header = ",".join('"' + name.replace('"', '""') + '"' for name in names)
        path = self.write("odd.csv", header + ",y\n1,2,3,4,5\n2,1,0,3,3\n")
        as_json = self.call(path, "--json").stdout
        self.assertEqual(strict_json(as_json)["names"], names)
        report = self.call(path, "--output", "beta.csv").stdout
        self.assertNotIn("\x1b", report + as_json)
        self.assertIn("größe", report)
        saved = [row["name"] for row in records(self.folder / "beta.csv")]
        self.assertEqual(saved[1:], ["'=1+2", *names[1:]])
