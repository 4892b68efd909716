"""The lecturer's own points and comments, in a file that is only ever read."""

import math

from simlib.cli.homework import earlier
from simlib.cli.homework.course import Course, read
from simlib.cli.homework.roster import read_table
from simlib.errors import ModelError, suggestion
from simlib.files import write_whole

COLUMNS = ["id", "set", "part", "points", "comment"]
Corrections = dict[tuple[str, str, str], tuple[float | None, str]]  # by set, student and part


def read_corrections(course: Course) -> Corrections:
    """Read corrections.csv, or make it. The part "" stands for the whole set."""
    path, sets = course.folder / "corrections.csv", course.sets
    found: Corrections = {}
    if not path.exists():
        write_whole(path, f"{','.join(COLUMNS)}\r\n".encode("utf-8-sig"))
    header, rows = read_table(path, {"id"}, "id")
    if not {*COLUMNS[:4]} <= {*header}:
        raise ModelError(f"{path.name} needs the header {','.join(COLUMNS)}")
    for row, cells in rows:
        who, name, part, points, comment = (cells.get(column, "") for column in COLUMNS)
        where, part = f"row {row} of {path.name}", part.lower()
        fits = [x for x in course.students if x.lower() == who.lower()]
        fits = fits or [x for x in course.students if x.lstrip("0") == who]  # saved as a number
        if len(fits) != 1:
            raise ModelError(f"{where} has the id {who!r}; {suggestion(who, course.students)}")
        if name not in sets or not (key := read(course.key_path(name, fits[0]))):
            raise ModelError(f"{where} has the set {name!r}, which {who} was not given")
        if part and part not in key:
            raise ModelError(f"{where} has the part {part!r}; {suggestion(part, key)}")
        most = sum(each["points"] for label, each in key.items() if part in ("", label))
        try:
            number = float(points.replace(",", ".")) if points else None
        except ValueError:
            number = math.nan
        if number is not None and not 0 <= number <= most:
            raise ModelError(f"{where} gives {points!r}, but the points run from 0 to {most}")
        if (name, fits[0], part) in found:
            raise ModelError(f"{where} repeats an earlier row's student, set and part")
        found[name, fits[0], part] = number, comment
    return earlier.manual_scores(course) | found
