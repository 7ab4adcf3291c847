"""Every ```cpp listing in README.md and docs/ compiles.

All listings form one translation unit, with a namespace for each page.

- #include lines move to the top, and <saddle/saddle.hpp> is always there.
- A listing with main() stands as it is, in a namespace of its own.
- In any other listing, definitions of types, templates and functions that start in the first
  column move to the page's namespace. The rest are statements in a function. They see the names of
  PREAMBLE and of the page's earlier listings, and may declare them again.
- A page that includes <saddle/mpi/...> is skipped where there is no MPI.
"""

import os
import re
import unittest
from collections.abc import Iterator
from pathlib import Path

from compiler import ROOT, check_syntax
from manual import PAGES

PREAMBLE = """
#include <saddle/saddle.hpp>
#include <iostream>

using In = Eigen::Ref<const Eigen::VectorXd>;
using Out = Eigen::Ref<Eigen::VectorXd>;
extern Eigen::MatrixXd K, K1, K2, A, X;
extern Eigen::VectorXd b, c, x, y, x0, weights, keep, I1, I2;
extern std::vector<Eigen::VectorXcd> sensitivities;
extern Eigen::Index n, p, rows, cols;
extern saddle::L1Norm f, g;
extern decltype(saddle::composite_problem(f, g, K)) problem;
extern saddle::Options options;
"""
# At global scope, y0 is a Bessel function.
PREAMBLE += "namespace listings {\nextern Eigen::VectorXd y0;\n"

LISTING = re.compile(r"^```cpp\n(.*?)^```", re.MULTILINE | re.DOTALL)
INCLUDE = re.compile(r"^#include.*", re.MULTILINE)
DEFINITION = re.compile(
    r"template\b|struct\b|class\b|using (In|Out) =|[\w:<>]+&? \w+\([^;]*\) \{(?!.*;\s*(//.*)?$)"
)


def code(line: str) -> str:
    return line.split("//")[0].rstrip()


def split(listing: str, page: Path, first: int) -> tuple[list[str], list[str]]:
    """The lines of the definitions and of the statements, each marked with where it came from."""
    definitions: list[str] = []
    statements: list[str] = []
    depth, defining = 0, False
    for number, line in enumerate(listing.splitlines(), first):
        defining = defining or (depth == 0 and DEFINITION.match(line) is not None)
        (definitions if defining else statements).append(f'#line {number} "{page}"\n{line}')
        depth += code(line).count("{") - code(line).count("}")
        if depth == 0 and code(line).endswith((";", "}")):
            defining = False
    return definitions, statements


def translate(page: Path, text: str) -> Iterator[str]:
    """The C++ for one page, less its includes."""
    body: list[str] = []
    scopes = 1
    yield f"namespace page_{re.sub('[^a-zA-Z0-9]', '_', str(page))} {{"
    for match in LISTING.finditer(text):
        first = text.count("\n", 0, match.start(1)) + 1
        listing = INCLUDE.sub("", match[1])
        if re.search(r"\bmain\(", listing):
            yield f'namespace line_{first} {{\n#line {first} "{page}"\n{listing}}}'
        else:
            definitions, statements = split(listing, page, first)
            yield from definitions
            body += ["{", *statements]
            scopes += 1
    yield from ["void statements() {", *body, "}" * scopes, "}"]


class Listings(unittest.TestCase):
    def test_every_listing_compiles(self) -> None:
        includes: list[str] = []
        pages: list[str] = []
        for file in PAGES:
            text = file.read_text(encoding="utf-8")
            needed = INCLUDE.findall("".join(LISTING.findall(text)))
            if "SADDLE_MPIEXEC" not in os.environ and any("mpi" in line for line in needed):
                print(f"skipped {file.name}: MPI was not found")
                continue
            includes += needed
            pages += translate(file.relative_to(ROOT), text)
        result = check_syntax("\n".join([*includes, PREAMBLE, *pages, "}"]))
        self.assertEqual(result.returncode, 0, result.stderr)
