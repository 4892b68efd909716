"""From rows of cells to one column: where the header is, and which column is meant."""

import itertools
import math
import re
import warnings
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from simlib.errors import ModelError, shown, suggestion
from simlib.reading.cells import Cell, is_number, some_rows
from simlib.reading.decoding import plain_name

Row = tuple[int, Sequence[Cell]]  # its number, as a spreadsheet shows it, and its cells

# A mistyped or missing measurement, which must not pass for a header.
SPOILT = re.compile(
    r"[^\w#]*\d.*|[a-z. ]+\d+[.,]\d+|[ol]\d+|[-–—?]+|nan|-?inf|n/?a|null|none|#\S+[!?]|#n/a|=.*"
)
DATE = re.compile(r"\d{1,4}([-/.])\w{1,3}\1\d{2,4}\b.*")
NAME = re.compile(r"|day|date|week|month|year|shift|time|machine|station|job|part|run|no\.?|id")
# The label of a total is suspect in any row, and that of another summary in the closing rows.
TOTAL = re.compile(r"\s*((grand |sub-?)?total[es]?|sum|summe|somme|suma|gesamt)\b", re.IGNORECASE)
SUMMARY = re.compile(
    r"(mean|average|avg|median|mittelwert|durchschnitt|moyenne|media|promedio|variance|sd|stdev"
    r"|std|standard deviation|minimum|maximum|count)\b",
)


def pick_column(
    rows: Iterator[Row], column: Any, delimiter: str | None
) -> tuple[str, Iterator[tuple[int, Cell]]]:
    """Return the name of the column that is meant, and its cells with their row numbers."""
    filled = (row for row in rows if any(map(_is_filled, row[1])))
    top = list(itertools.islice(filled, 1000))
    if not top:
        raise ModelError("the file holds no numbers")
    start = _start_below(top, column) or _start_of_numbers(top)
    header, body = top[start - 1][1] if start else [], itertools.chain(top[start:], rows)
    names = [plain_name(cell) for cell in header]
    one_line = column is None and not header and len(top) == 1
    titled = sum(map(_is_filled, header)) == 1 < sum(map(_is_filled, top[-1][1]))
    if (titled or not header) and plain_name(column) not in names:
        warn_of_numbers_as_names(top[start:])
    if one_line or (column == "all" and column not in names):
        return "", ((number, cell) for number, cells in body for cell in cells)
    if column is None:
        place = _only_numeric_place(header, top[start:])
    else:
        place = place_of(column, header, top)
    name = "".join(names[place : place + 1])
    if start and not isinstance(column, str):
        _warn_if_unsure(name, top[:start])
    width = len(header) or next((len(row) for _, row in top if any(map(is_number, row))), 1)
    return name, _cells_at(place, body, width, delimiter)


def _is_filled(cell: Cell) -> bool:
    return isinstance(cell, float) or bool(cell.strip())


def _start_below(top: list[Row], column: Any) -> int:
    """Return the index after the header that names `column`, or 0. A title may name it too."""
    start = 0
    for index, (_, cells) in enumerate(top if isinstance(column, str) else []):
        if start and any(map(is_number, cells)):
            break
        if plain_name(column) in map(plain_name, cells):
            start = index + 1
    return start


def _start_of_numbers(top: list[Row]) -> int:
    """Return the index of the first row of data."""
    start = next((i for i, (_, cells) in enumerate(top) if any(map(is_number, cells))), 1)
    places = _numeric_places(top[start][1]) if start < len(top) else set()
    while start and places:
        above = top[start - 1][1]
        words = {i for i, cell in enumerate(above) if _is_filled(cell)} - _numeric_places(above)
        if words & places:
            break  # words above the numbers: the header
        start -= 1
    return start


def _numeric_places(cells: Sequence[Cell]) -> set[int]:
    """Return the places of the cells that are, or were meant to be, measurements."""
    names = enumerate(map(plain_name, cells))
    return {place for place, name in names if SPOILT.fullmatch(name) and not DATE.fullmatch(name)}


def _warn_if_unsure(name: str, heading: list[Row]) -> None:
    """A title over a header looks just like a header over a first cell that is no number."""
    number, header = heading[-1]
    above = [sum(map(_is_filled, cells)) for row, cells in heading if row == number - 1]
    if above >= [sum(map(_is_filled, header))] or re.search(r"\d$", name):
        message = f"took row {number}, {shown(header)}, for the header; name column= to be sure"
        warnings.warn(message, stacklevel=4)


def warn_of_numbers_as_names(body: list[Row]) -> None:
    """A header such as "day, 101, 102" gives itself away only by being unlike the rows below."""
    rows = [(number, cells) for number, cells in body[:50] if any(map(is_number, cells))]
    if len(rows) > 1 and _is_unlike(rows[0][1], [cells for _, cells in rows[1:]]):
        number, first = rows[0]
        message = f"row {number}, {shown(first)}, may be a header; if so, give skip_rows=[{number}]"
        warnings.warn(message, stacklevel=4)


def _is_unlike(first: Sequence[Cell], below: list[Sequence[Cell]]) -> bool:
    """Whether a row's numbers are whole, and have a label, count up or stand out."""
    places = [i for i, cell in enumerate(first) if is_number(cell)]
    names = [_size(first[i]) for i in places]
    columns = [[_size(c) for row in below for c in row[i : i + 1] if is_number(c)] for i in places]
    if not all(columns) or not all(name.is_integer() for name in names):
        return False
    label, under = plain_name(first[0]), plain_name(below[0][0])
    if label != under and not is_number(label) and (NAME.fullmatch(label) or is_number(under)):
        return True
    sizes, pairs = [size for column in columns for size in column], list(zip(names, columns))
    outside = not any(min(column) <= name <= max(column) for name, column in pairs)
    counting = outside and {b - a for a, b in itertools.pairwise(names)} == {1}
    apart = len(sizes) > 2 and all(name > 10 * max(column) for name, column in pairs)
    fractional = len(names) > 1 and sum(size % 1 > 0 for size in sizes) > max(2, 0.7 * len(sizes))
    return (counting or apart or fractional) and columns[0][0] != names[0] + 1  # no serial number


def _size(cell: Cell) -> float:
    """Return the number in a cell, or NaN if that takes more than a glance."""
    text = str(cell).strip().replace(",", ".")
    return float(text) if re.fullmatch(r"-?\d+\.?\d*", text) else math.nan


def _only_numeric_place(header: Sequence[Cell], body: list[Row]) -> int:
    places = {i for _, row in body for i in _numeric_places(row) if re.search(r"\d", str(row[i]))}
    if len(places) <= 1:
        return min(places, default=0)
    named = {i: cell.strip() for i, cell in enumerate(header) if isinstance(cell, str)}
    choices = " or ".join(f"column={named.get(i) or i!r}" for i in sorted(places)[:10])
    rest = "" if header else " (counting from 0), or column='all' to read every cell, row by row"
    raise ModelError(f"several columns hold numbers; give {choices}{rest}")


def place_of(column: Any, header: Sequence[Cell], top: list[Row]) -> int:
    if not isinstance(column, str):
        width = max(len(cells) for _, cells in top)
        if column >= width:
            raise ModelError(f"column={column} is past the last, which is column={width - 1}")
        return column
    places = [i for i, cell in enumerate(header) if plain_name(cell) == plain_name(column)]
    if len(places) > 1:
        choices = " or ".join(f"column={place}" for place in places)
        raise ModelError(f"several columns are named {column!r}; give {choices}")
    if not places:
        names = [str(cell).strip() for cell in header if _is_filled(cell)][:30]
        cure = "the file has no header, so leave column= out, or give its position, from 0"
        raise ModelError(
            f"found no column={column!r}; {suggestion(column, names) if names else cure}"
        )
    return places[0]


def _cells_at(
    place: int, body: Iterable[Row], width: int, delimiter: str | None
) -> Iterator[tuple[int, Cell]]:
    labels: deque[tuple[int, Cell]] = deque(maxlen=10)
    totals, count = set(), 0
    for number, cells in body:
        if delimiter and len(cells) != width:
            require_in_line(number, cells, place, width, delimiter)
        if place < len(cells) and cells[place] != "":
            label = (place and cells[0]) or next(filter(None, cells[:place] or cells[1:2]), "")
            labels.append((number, label))
            if isinstance(label, str) and label.lstrip()[:1] in "gstGST" and TOTAL.match(label):
                totals.add(number)
            count += 1
            yield number, cells[place]
    totals |= {number for number, label in labels if SUMMARY.match(plain_name(label))}
    if 0 < len(totals) < count:  # only then is Max unlikely to be somebody's name
        totals |= {number for number, label in labels if plain_name(label) in ("min", "max", "n")}
        raise ModelError(
            f"row {min(totals)} looks like a total or another summary, not a measurement; "
            f"leave it out with skip_rows={some_rows(sorted(totals))}, or change its label"
        )


def require_in_line(
    row: int, cells: Sequence[Cell], place: int, width: int, delimiter: str
) -> None:
    """Refuse a row of the wrong length, unless that does the column at `place` no harm."""
    if _is_out_of_line(cells, place, width, delimiter):
        raise ModelError(
            f"row {row} splits into {len(cells)} cells, not {width}: {shown(cells)}; "
            f"correct it, give another delimiter=, or leave it out with skip_rows=[{row}]"
        )


def _is_out_of_line(cells: Sequence[Cell], place: int, width: int, delimiter: str) -> bool:
    """Whether a row of the wrong length could put a wrong number in the column, or lose one."""
    if delimiter == " ":
        return bool(cells)
    if len(cells) < width:  # trailing empty cells may be left off, but 3;12.5 lacks its comma
        return len(cells) == 1 <= place and bool(re.search(r"\d\W+\d", str(cells[0])))
    following = "".join(map(str, cells[place + 1 : place + 2]))
    cut_number = delimiter == "," and bool(re.fullmatch(r"\d+|\d{3}\.\d+", following))
    return cut_number or any(map(_is_filled, cells[width:]))
