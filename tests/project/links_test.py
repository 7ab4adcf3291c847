"""Every relative link in README.md and docs/ leads to a file, and to a heading if it names one."""

import re
import unittest
from collections import Counter
from pathlib import Path

from compiler import ROOT
from manual import PAGES

FENCED = re.compile(r"^```.*?^```", re.MULTILINE | re.DOTALL)
CODE = re.compile(r"`[^`\n]*`")
HEADING = re.compile(r"^#+ (.*)", re.MULTILINE)
RELATIVE_LINK = re.compile(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)")


def anchors(text: str) -> set[str]:
    """As GitHub names them: a heading that repeats gets -1, -2 and so on."""
    names = Counter(
        re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
        for heading in HEADING.findall(FENCED.sub("", text))
    )
    return {f"{name}-{i}" if i else name for name, count in names.items() for i in range(count)}


def links(page: Path) -> list[tuple[Path, str]]:
    """The file and the anchor of each, where the anchor may be empty."""
    prose = CODE.sub("", FENCED.sub("", page.read_text(encoding="utf-8")))
    return [
        ((page.parent / path).resolve() if path else page, anchor)
        for path, anchor in RELATIVE_LINK.findall(prose)
    ]


class Links(unittest.TestCase):
    def test_every_link_resolves(self) -> None:
        for page in PAGES:
            for file, anchor in links(page):
                with self.subTest(page=str(page.relative_to(ROOT)), file=str(file), anchor=anchor):
                    self.assertTrue(file.exists(), "there is no such file")
                    if anchor:
                        self.assertIn(anchor, anchors(file.read_text(encoding="utf-8")))

    def test_the_readme_lists_every_page(self) -> None:
        readme, *others = PAGES
        self.assertEqual(set(others) - {file for file, _ in links(readme)}, set())

    def test_anchors_are_named_as_on_github(self) -> None:
        text = "# The paper's `lad_mpi`\n```sh\n# a comment\n```\n## W-steps\n## W-steps\n"
        self.assertEqual(anchors(text), {"the-papers-lad_mpi", "w-steps", "w-steps-1"})
