"""A student's page of feedback: one file, with no script and nothing to fetch."""

import re
from html import escape
from pathlib import Path
from typing import Any

import jinja2
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from simlib.cli.homework import earlier
from simlib.cli.homework.course import Course
from simlib.cli.homework.grading import Mark, causes
from simlib.cli.homework.notebooks import ISSUED, LAST_WORDS


def _formula(tex: str, options: dict[str, Any]) -> str:
    try:
        from latex2mathml.converter import convert

        return convert(tex, display="block" if options["display_mode"] else "inline")
    except Exception:  # the converter has an error of its own for each kind of bad TeX
        return escape(tex)


_PROSE = MarkdownIt("js-default").disable(["image", "link", "autolink"])  # HTML stays text
_PROBLEM = MarkdownIt("js-default").use(
    dollarmath_plugin, renderer=_formula, double_inline=True, allow_digits=False
)
_JINJA = jinja2.Environment(autoescape=True, trim_blocks=True)
_JINJA.filters["in_"] = lambda label, table: table[label]
_JINJA.globals |= {"prose": _PROSE.render, "markdown": _PROBLEM.render}
_PAGE = _JINJA.from_string(Path(__file__).with_suffix(".html").read_text(encoding="utf-8"))


def write_pages(course: Course, name: str, marks: dict[str, Mark]) -> None:
    """Write a page for each student who has something to read. One in doubt stays as it was."""
    for who, mark in marks.items():
        if (mark.record and not mark.doubt) or (mark.corrections and mark.total is not None):
            texts = [problem["text"] for problem in earlier.paper(course, name, who)]
            page = _page(name, course.students[who]["name"] or who, texts, mark)
            course.rewrite(course.path("feedback", name, who, "html"), page)


def _page(name: str, student: str, texts: list[str], mark: Mark) -> bytes:
    """The marks, then each question with its answer and verdict, then the student's notebook."""
    problems = []
    for number, text in enumerate(texts, start=1):
        statement, *rest = re.split(r"\n\n\*\*\(([a-z])\)\*\* ", text)
        questions = {
            x: re.sub(r" \*\[\d+ points?\]\*$", "", q) for x, q in zip(rest[::2], rest[1::2])
        }
        labels = [label for label in mark.key if label[:-1] == str(number)]
        title, _, statement = statement.removeprefix("## ").partition("\n")
        problems.append(
            {"title": title, "text": statement, "questions": questions, "labels": labels}
        )
    outputs = iter(mark.record.get("outputs", []))
    cells = [
        (kind, text, next(outputs) if kind == "code" else [])
        for kind, text in mark.record.get("cells", [])
    ]
    ours = {*texts, LAST_WORDS}
    cells = [
        cell
        for cell in cells
        if cell[0] == "code" or not (cell[1] in ours or ISSUED.search(cell[1]))
    ]
    notes = causes(mark.record, lost=True) if mark.record else []
    html = _PAGE.render(
        name=name, student=student, problems=problems, mark=mark, cells=cells, notes=notes
    )
    return html.encode(errors="replace")
