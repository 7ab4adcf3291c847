"""The headers include only what their layer may."""

import re
import unittest
from pathlib import Path

from compiler import ROOT

LIBRARY = ROOT / "include/saddle"
# Each rank uses only those before it.
RANKS = [
    {"core", "version.hpp"},
    {"cones"},
    {"functions", "operators", "schedules"},
    {"sweep", "linalg"},
    {"certify"},
    {"methods"},
    {"transforms"},
    {"stages"},
    {"driver"},
    {"models", "first_order.hpp"},
    {"builder.hpp"},
    {"mpi", "saddle.hpp"},
    {"implementation.hpp"},
]
MAY_INCLUDE = {name: set().union(*RANKS[:k]) for k, rank in enumerate(RANKS) for name in rank}


def includes(file: Path) -> list[str]:
    return re.findall(r'^\s*#\s*include\s*[<"](.+?)[>"]', file.read_text(), re.MULTILINE)


def layer(header: Path) -> str:
    return header.relative_to(LIBRARY).parts[0]


def library_includes(header: Path) -> list[Path]:
    return [LIBRARY.parent / name for name in includes(header) if name.startswith("saddle/")]


class Layers(unittest.TestCase):
    def setUp(self) -> None:
        self.headers = sorted(LIBRARY.rglob("*.hpp"))
        self.assertTrue(self.headers)

    def test_a_header_includes_only_its_own_layer_and_those_below(self) -> None:
        for header in self.headers:
            with self.subTest(str(header.relative_to(ROOT))):
                used = {layer(other) for other in library_includes(header)} - {layer(header)}
                self.assertEqual(used - MAY_INCLUDE[layer(header)], set())

    def test_no_class_is_declared_in_one_layer_and_defined_in_another(self) -> None:
        for header in self.headers:
            for name in re.findall(r"^(?:class|struct) (\w+);", header.read_text(), re.MULTILINE):
                own = "".join(h.read_text() for h in self.headers if layer(h) == layer(header))
                self.assertTrue(re.search(rf"(class|struct) {name}\b[^;]*\{{", own), name)

    def test_stages_know_nothing_of_ranks(self) -> None:
        for header in (LIBRARY / "stages").rglob("*.hpp"):
            with self.subTest(header.name):
                self.assertNotRegex(header.read_text(), r"\b[Rr]anks?\b")

    def test_the_library_needs_only_eigen_and_openmp_and_mpi_only_in_its_own_layer(self) -> None:
        for header in self.headers:
            for name in includes(header):
                allowed = re.fullmatch(
                    r"saddle/.*|(unsupported/)?Eigen/\w+|omp\.h|sys/\w+\.h|\w+", name
                )
                if not allowed and (name, layer(header)) != ("mpi.h", "mpi"):
                    self.fail(f"{header.relative_to(ROOT)} includes {name}")

    def test_the_whole_library_reaches_every_header_outside_mpi(self) -> None:
        reached: set[Path] = set()
        waiting = [LIBRARY / "implementation.hpp"]
        while waiting:
            header = waiting.pop()
            if header not in reached:
                reached.add(header)
                waiting += library_includes(header)
        missed = [h for h in self.headers if layer(h) != "mpi" and h not in reached]
        self.assertEqual(missed, [])

    def test_only_the_certifier_makes_a_claim(self) -> None:
        claim = r"Status::(optimal|converged|infeasible|unbounded)\b"
        # Any other use compares a status, or starts the search for the worst of several.
        harmless = rf"[=!]= {claim}|(Status status = |statuses\(count, ){claim}"
        folds = {"tasks.hpp", "fit.hpp"}
        for header in self.headers:
            if layer(header) != "certify" and header.name not in folds:
                with self.subTest(str(header.relative_to(ROOT))):
                    self.assertNotRegex(re.sub(harmless, "", header.read_text()), claim)
