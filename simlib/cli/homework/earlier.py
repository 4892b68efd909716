"""Reading a course's papers and marks, also where version 1.1 stored them, with nbgrader."""

import ast
import contextlib
import json
import re
import sqlite3
from typing import Any

from simlib.cli.homework.course import Course, read
from simlib.cli.homework.notebooks import cells_of
from simlib.cli.homework.sets import ProblemSet
from simlib.cli.homework.wording import numbers_in, title_and_text
from simlib.errors import ModelError

MANUAL_SCORES = """
    SELECT a.name, s.student_id, c.name, m.manual_comment, CASE
        WHEN coalesce(g.manual_score, g.extra_credit) IS NOT NULL
        THEN coalesce(g.manual_score, g.auto_score, 0) + coalesce(g.extra_credit, 0) END
    FROM grade g JOIN base_cell c ON c.id = g.cell_id
    JOIN submitted_notebook n ON n.id = g.notebook_id
    JOIN submitted_assignment s ON s.id = n.assignment_id
    JOIN assignment a ON a.id = s.assignment_id
    LEFT JOIN comment m ON m.notebook_id = n.id AND m.cell_id = g.cell_id"""


def paper(course: Course, name: str, who: str, now: ProblemSet | None = None) -> list[Any]:
    """Each problem's text and numbers. Those of version 1.1 are read back out of the handout."""
    if stored := read(course.numbers_folder(name, who) / "paper.json"):
        return stored
    key = read(course.key_path(name, who))
    paths = [course.path(kind, name, who) for kind in ("handouts", "solutions")]
    cells = next((cells_of(path.read_bytes()) for path in paths if path.exists()), None) or []
    problems = []
    for number in range(1, len({label[:-1] for label in key}) + 1):
        heading = f"## Problem {number}:"
        place = next((i for i, cell in enumerate(cells) if cell[1].startswith(heading)), None)
        text, code = (heading, "") if place is None else (x[1] for x in cells[place : place + 2])
        templates = [part["question"] for label, part in key.items() if label[:-1] == str(number)]
        templates += [
            title_and_text(x)[1] for x in (now.problems if now else [])[number - 1 : number]
        ]
        numbers = numbers_in(text, templates)
        for data in re.finditer(r"(?ms)^(\w+) = ([\[{]\n.*?^[\]}])", code):
            numbers[data[1]] = ast.unparse(ast.parse(data[2]))
        problems.append({"text": text, "numbers": numbers, "files": {}, "state": None})
    return problems


def record(course: Course, name: str, who: str) -> dict[str, Any]:
    """What is stored of a student's work. nbgrader kept the verdicts, but not the answers."""
    if stored := read(course.path("marked", name, who, "json")):
        return stored
    folder = course.folder / "nbgrader"
    done = folder / "submitted" / who / name / ".marked"
    if not (
        done.exists() and (graded := read(folder / "autograded" / who / name / f"{name}.ipynb"))
    ):
        return {}
    key, seconds = json.loads(done.read_text(encoding="utf-8").rpartition("\n")[2])
    work, verdicts = graded["cells"][1 : -len(key)], {}
    for label, cell in zip(key, graded["cells"][-len(key) :]):
        output = cell["outputs"][0]
        if output["output_type"] == "error":
            verdicts[label] = {"given": "", "points": 0, "text": output["evalue"]}
        else:
            given = "".join(output["text"]).removeprefix("Right: ").strip()
            verdicts[label] = {"given": given, "points": key[label]["points"], "text": "Right."}
    return {
        "cells": [["code", "".join(cell["source"])] for cell in work],
        "outputs": [cell["outputs"] for cell in work],
        "seconds": seconds,
        "verdicts": verdicts,
        "judged": [key, None],
    }


def manual_scores(course: Course) -> dict[tuple[str, str, str], tuple[float | None, str]]:
    """The scores and comments that the lecturer set in nbgrader, by set, student and part."""
    path = course.folder / "nbgrader" / "gradebook.db"
    if not path.exists():
        return {}
    try:
        with contextlib.closing(sqlite3.connect(path)) as book:
            rows = book.execute(MANUAL_SCORES).fetchall()
    except sqlite3.Error as error:
        raise ModelError(
            f"{path} may hold manual scores, but {error}; restore or delete it"
        ) from None
    return {row[:3]: (row[4], row[3] or "") for row in rows if row[3] or row[4] is not None}
