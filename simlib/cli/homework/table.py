"""The tables of marks, written so that a spreadsheet takes no text for a formula or a number."""

import csv
import io
import re
from typing import Any

import openpyxl

from simlib.cli.homework.course import Course
from simlib.cli.homework.grading import Mark
from simlib.cli.homework.roster import Student
from simlib.cli.homework.wording import printable

Rows = list[list[Any]]
# The columns by which each platform's import knows a student, and our name for each.
LAYOUTS = {
    "canvas": {
        "Student": "name",
        "ID": "canvas",
        "SIS User ID": "number",
        "SIS Login ID": "username",
        "Section": "section",
    },
    "moodle": {"ID number": "number", "Username": "username", "Email address": "email"},
    "blackboard": {"Last Name": "last", "First Name": "first", "Username": "username"},
    "brightspace": {"OrgDefinedId": "number", "Username": "username"},
}


def files(course: Course, marks: dict[str, dict[str, Mark]]) -> dict[str, bytes]:
    """Every table of the marks, which are given by set and student."""
    summary: Rows = [["id", "name", *marks, "total", "notes"]]
    written: Rows = [["id", "name", "set", "part", "answer"]]
    keys = {name: next(iter(each.values())).key for name, each in marks.items()}
    sheets: dict[str, Rows] = {"all marks": summary}
    for name, key in keys.items():
        sheets[name] = [["id", "name", *(f"{x} (of {part['points']})" for x, part in key.items())]]
    uploads: dict[str, list[Any]] = {}
    for who, student in course.students.items():
        own, row = {x: marks[x][who] for x in marks if who in marks[x]}, [who, student["name"]]
        totals: list[Any] = [own[name].total if name in own else None for name in marks]
        notes = "; ".join(f"{name}: {note}" for name in own for note in own[name].notes)
        summary.append([*row, *totals, None if None in totals else round(sum(totals), 2), notes])
        uploads.setdefault(student.get("platform", ""), []).append((student, totals))
        for name, mark in own.items():
            sheets[name].append([*row, *mark.points.values()])
            for label, verdict in mark.record.get("verdicts", {}).items():
                if mark.key[label]["answer"] is None:
                    written.append([*row, name, label, verdict["given"]])
    sheets |= {"written answers": written} if written[1:] else {}
    most = {name: sum(part["points"] for part in key.values()) for name, key in keys.items()}
    imports = {f"marks-for-{x}.csv": for_import(x, uploads[x], most) for x in uploads if x}
    return {"marks.csv": as_csv(summary), **imports, "marks.xlsx": as_xlsx(sheets)}


def as_xlsx(sheets: dict[str, Rows]) -> bytes:
    """A workbook in which every text is a text cell."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([printable(x) or None if isinstance(x, str) else x for x in row])
        for cell in (cell for row in sheet for cell in row if isinstance(cell.value, str)):
            cell.data_type, cell.number_format = "s", "@"
        sheet.freeze_panes = "C2"
        sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width = 14, 28
    book.save(file := io.BytesIO())
    return file.getvalue()


def as_csv(rows: Rows) -> bytes:
    """CSV has no types, so a name that might pass for something else gets an apostrophe."""
    file = io.StringIO()
    writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows([who, _guarded(name), *map(_inert, rest)] for who, name, *rest in rows)
    return file.getvalue().encode("utf-8-sig")


def for_import(
    platform: str, marks: list[tuple[Student, list[Any]]], most: dict[str, Any]
) -> bytes:
    """Each student's marks for the sets in `most`, as a platform's gradebook imports them."""
    layout = {
        title: field
        for title, field in LAYOUTS[platform].items()
        if platform == "canvas" or any(field in student for student, _ in marks)
    }
    if platform == "moodle":  # it gives a row whose identifier is blank to the student above
        layout = {t: x for t, x in layout.items() if all(x in each for each, _ in marks)} or layout
    rows: Rows = [[*layout, *most]]
    blank = "-" if platform == "moodle" else ""
    for student, points in marks:
        cells = [student.get(field, "") for field in layout.values()]
        rows.append([*cells, *(blank if each is None else f"{each:g}" for each in points)])
    if platform == "canvas":
        rows.insert(1, ["Points Possible", "", "", "", "", *most.values()])
    if platform == "brightspace":
        header = [*layout, *(f"{name} Points Grade" for name in most), "End-of-Line Indicator"]
        rows = [header, *([*row, "#"] for row in rows[1:])]
    csv.writer(file := io.StringIO()).writerows(map(_inert, row) for row in rows)
    return file.getvalue().encode()


def _inert(cell: Any) -> Any:
    """Let nothing begin like a formula, not even where a spreadsheet splits at semicolons."""
    if not isinstance(cell, str):
        return cell
    return re.sub(r"(^|;|\n)\s*(?=[\"']*[-=+@].)", r"\1'", printable(cell))


def _guarded(name: str) -> str:
    doubtful = name and (not name[0].isalpha() or re.search(r"(?i)\d|^(true|false)$", name))
    return f"'{name[0]}{_inert(name[1:])}" if doubtful else _inert(name)
