"""The manual lists a struct's members in the order of their declaration.

Designated initialisers must have that order, so code that is copied from the manual compiles.

- A table with the columns `Struct` and Default lists every member in its first column.
- Inline code such as `Struct{.a = 1, .b}` names some of them.
"""

import re
import unittest

from compiler import ROOT
from manual import PAGES

TABLE = re.compile(r"^\| `(\w+)` \| Default \|.*\n\|[-|: ]+\n((?:\|.*\n)+)", re.MULTILINE)
INITIALISER = re.compile(r"`(?:saddle::)?(\w+)\{(\.[^`]*)\}`")
HEADERS = "\n".join(
    re.sub(r"//.*", "", header.read_text(encoding="utf-8"))
    for header in sorted(ROOT.glob("include/**/*.hpp"))
)


def members(struct: str, source: str = HEADERS) -> list[str]:
    """The data members of the struct or of its Basic template, less those of an internal type."""
    bodies = re.findall(rf"^struct (?:Basic)?{struct} \{{\n(.*?)^\}};", source, re.M | re.S)
    if len(bodies) != 1:
        raise LookupError(f"{len(bodies)} structs are named {struct}")
    declarations = re.findall(
        r"^  (?!detail::|using |static )(\w[^;{}]*(?:\{\}[^;{}]*)*);", bodies[0], re.M
    )
    return [name for line in declarations for name in re.findall(r"(\w+)(?: =[^,]*|$)", line)]


def found(pattern: re.Pattern[str]) -> list[tuple[str, str]]:
    return [match for page in PAGES for match in pattern.findall(page.read_text(encoding="utf-8"))]


class OptionOrder(unittest.TestCase):
    def test_tables_list_every_member_in_order(self) -> None:
        tables = found(TABLE)
        self.assertIn("Options", dict(tables))
        for struct, rows in tables:
            with self.subTest(struct):
                first_column = " ".join(row.split("|")[1] for row in rows.splitlines())
                self.assertEqual(re.findall(r"`(\w+)`", first_column), members(struct))

    def test_initialisers_are_in_order(self) -> None:
        initialisers = found(INITIALISER)
        self.assertIn("ChambollePockOptions", dict(initialisers))
        for struct, text in initialisers:
            with self.subTest(struct):
                named = re.findall(r"\.([A-Za-z]\w*)", text)
                self.assertEqual(named, [name for name in members(struct) if name in named])

    def test_members_are_read_from_a_declaration(self) -> None:
        source = (
            "struct BasicSample {\n"
            "  std::function<bool(int, int)> callback = {};\n"
            "  Vector<Scalar> lower = {}, upper = {};\n"
            "  detail::State state = {};\n"
            "  bool operator()(int k) const { return k > period; }\n"
            "  Index period;\n"
            "};\n"
        )
        self.assertEqual(members("Sample", source), ["callback", "lower", "upper", "period"])
