"""A formula reaches MathJax as it does in JupyterLab."""

import html
import re

import pytest
from markdown_it import MarkdownIt

from simlib.cli.book.pages import with_formulas

ALIGN = "\\begin{align*}\na &= b_1 \\\\\n- c &= d_1\n\\end{align*}"


@pytest.mark.parametrize(
    ("markdown", "formulas"),
    [
        (
            "$a_1 * b_2 * c$ and\n$$\nx < y \\\\\n$$",
            ["\\(a_1 * b_2 * c\\)", "\\[\nx < y \\\\\n\\]"],
        ),
        ("| a |\n|---|\n| $P(a|b)$ |", ["\\(P(a|b)\\)"]),
        (f"So\n{ALIGN}\nand $${ALIGN}$$", [f"\\[{ALIGN}\\]"] * 2),
        ("> $$\n> a\n> $$", ["\\[\n a\n \\]"]),
        ("from $5 to $9, or \\$3 and \\$x", []),
        (f"`$a$` and\n```sh\necho $b $c\n```\n~~~\n{ALIGN}\n~~~", []),
    ],
)
def test_formulas_reach_mathjax_whole(markdown, formulas):
    page = MarkdownIt().enable("table").render(with_formulas(markdown))
    found = re.findall('(?s)<span class="math.*?">(.*?)</span>', page)
    assert list(map(html.unescape, found)) == formulas
