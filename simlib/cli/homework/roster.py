"""The list of students, and whose a file is."""

import re
from collections.abc import Iterable
from pathlib import Path

from simlib.errors import ModelError, shown
from simlib.reading.table import opened

ID = re.compile(r"[A-Za-z0-9]([\w.@-]{0,62}[A-Za-z0-9])?", re.ASCII)  # it will name a folder
ID_COLUMNS = ("id", "studentid", "idnumber", "username")
NAME_COLUMNS = (("name",), ("fullname",), ("firstname", "lastname"), ("firstname", "surname"))


def read_roster(path: Path) -> dict[str, str]:
    """Return each student's name by id, from a text file or a workbook."""
    students: dict[str, str] = {}
    with opened(path, "id", None, None, (), None, None) as (table, delimiter):
        rows = [(row, cells) for row, raw in table if any(cells := [_text(cell) for cell in raw])]
        headers = [[re.sub("[ _-]", "", cell.lower()) for cell in cells] for _, cells in rows]
        top = next((i for i, header in enumerate(headers) if {*header} & {*ID_COLUMNS}), len(rows))
        if not rows[top + 1 :]:
            raise ModelError("it needs a header such as id,name and then a row for each student")
        header = headers[top]
        column = next(name for name in ID_COLUMNS if name in header)
        names = next((each for each in NAME_COLUMNS if {*each} <= {*header}), ())
        for row, cells in rows[top + 1 :]:
            if delimiter and any(cells[len(header) :]):
                raise ModelError(f"row {row} has too many cells; put the name in double quotes")
            found = dict(zip(header, cells))
            student = found.get(column, "")
            if not ID.fullmatch(student):
                raise ModelError(
                    f"row {row} has the id {shown(student)}; an id begins and ends with one of "
                    "A-Z, a-z or 0-9, and may have . _ - @ in between"
                )
            if student.lower() in map(str.lower, students):
                raise ModelError(f"row {row} repeats the id {student!r}")
            students[student] = " ".join(found.get(name, "") for name in names).strip()
    return students


def owner(path: Path, students: Iterable[str]) -> str | None:
    """The student whose id is the outermost folder, or else the only id that the path holds."""
    ids = {student.lower(): student for student in students}
    if path.parts[0].lower() in ids:
        return ids[path.parts[0].lower()]
    for part in path.parts:
        text = re.sub(r" ?\(\d+\)", "", part)  # what a browser adds to a second download
        if found := words_in(text, ids):
            return ids[found[0]] if len(found) == 1 else None
    return None


def words_in(text: str, words: Iterable[str]) -> list[str]:
    """The words that stand whole in the text. Of two that start alike, the longer counts."""
    spelled = {word.lower(): word for word in sorted(words, key=len, reverse=True)}
    pattern = rf"(?<![^\W_])({'|'.join(map(re.escape, spelled))})(?![^\W_])"
    return sorted({spelled[word] for word in re.findall(pattern, text.lower())})


def _text(cell: str | float) -> str:
    text = cell if isinstance(cell, str) else f"{cell:.15g}"
    return " ".join(re.sub(r"[\x00-\x1f\ufffe\uffff]", " ", text).split())
