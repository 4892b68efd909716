"""From an xlsx, xls or ods file to rows of cells.

calamine reads the values. `markup` finds the few cells whose value alone would mislead.
"""

import datetime
import io
import itertools
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from simlib.errors import ModelError, listed, suggestion
from simlib.reading.cells import Cell, clock_text
from simlib.reading.decoding import SAVE_AGAIN, plain_name, require_small
from simlib.reading.markup import Notes, ods_notes, xls_notes, xlsx_notes

MAX_UNPACKED = 300_000_000
SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # a zip archive, and the container of an xls
DAY_0 = {1900: datetime.datetime(1899, 12, 31), 1904: datetime.datetime(1904, 1, 1)}
ODS_DURATION = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")  # calamine leaves a long one as text


def workbook_rows(content: bytes, column: Any, sheet: str | None) -> Iterator[list[Cell]]:
    """Yield the rows of one sheet, from the first on."""
    try:
        book, notes_of, formats_known = _opened(content)
        pages = [page for page in book.sheets_metadata if page.typ == SheetTypeEnum.WorkSheet]
        titles = [page.name for page in pages if page.visible == SheetVisibleEnum.Visible]
        if sheet is not None:
            titles = [_title(sheet, [page.name for page in pages])]
        sheets = {title: _rows(book, title, notes_of(title), formats_known) for title in titles}
        yield from _chosen(sheets, column)
    except (ModelError, GeneratorExit, KeyboardInterrupt):
        raise
    except BaseException as error:  # damage can show anywhere, and a Rust panic is no Exception
        raise ModelError(f"this is no readable workbook, or is locked; {SAVE_AGAIN}") from error


def _opened(content: bytes) -> tuple[CalamineWorkbook, Callable[[str], Notes], bool]:
    """Return the book, the notes on a sheet, and whether those cover the formats of times."""
    if not content.startswith(b"PK"):
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        return book, xls_notes(content, book.sheet_names).__getitem__, False
    archive = zipfile.ZipFile(io.BytesIO(content))
    size = sum(part.file_size for part in archive.infolist())
    require_small("the workbook unpacks to", size, MAX_UNPACKED)
    is_xlsx = "content.xml" not in archive.namelist()
    notes_of = partial(xlsx_notes, archive) if is_xlsx else ods_notes(archive).__getitem__
    return CalamineWorkbook.from_filelike(io.BytesIO(content)), notes_of, is_xlsx


def _title(sheet: str, titles: list[str]) -> str:
    for title in titles:
        if plain_name(title) == plain_name(sheet):
            return title
    raise ModelError(f"there is no sheet={sheet!r}; {suggestion(sheet, titles)}")


def _chosen(sheets: dict[str, Iterator[list[Cell]]], column: Any) -> Iterator[list[Cell]]:
    """Return the rows of the only sheet that is filled, or else that names the column."""
    tops = {title: list(itertools.islice(rows, 1000)) for title, rows in sheets.items()}
    words = {title: set(map(plain_name, set().union(*top))) for title, top in tops.items()}
    titles = [title for title in tops if any(words[title])] or list(tops)[:1]
    if isinstance(column, str):
        titles = [title for title in titles if plain_name(column) in words[title]] or titles
    if len(titles) > 1:
        raise ModelError(f"which of {listed(titles)}? Give sheet=, as in sheet={titles[0]!r}")
    return itertools.chain(tops[titles[0]], sheets[titles[0]])


def _rows(book: Any, title: str, notes: Notes, formats_known: bool) -> Iterator[list[Cell]]:
    page = book.get_sheet_by_name(title)
    margin: list[Cell] = [""] * (page.start or (0, 0))[1]
    coarse = set() if formats_known or not page.end else _whole_minute_places(page.iter_rows())
    pending = sorted(notes.items(), reverse=True)
    below: Any = ([] for _ in range((page.end or (-1, 0))[0], max(notes, default=(0, 0))[0]))
    values, done = itertools.chain(page.iter_rows() if page.end else [], below), 0
    while rows := list(itertools.islice(values, 500)):  # most such blocks need no converting
        kinds = set(map(type, itertools.chain.from_iterable(rows)))
        if kinds == {str} and not any(map(any, rows)):
            rows = [[] for _ in rows]
        elif margin or not formats_known or kinds - {float, str}:
            rows = [margin + [_cell(v, i not in coarse) for i, v in enumerate(row)] for row in rows]
        while pending and pending[-1][0][0] < done + len(rows):
            (row, place), note = pending.pop()
            cells = rows[row - done]
            cells += [""] * (place + 1 - len(cells))
            cells[place] = note
        done += len(rows)
        yield from rows


def _whole_minute_places(rows: Iterator[list[Any]]) -> set[int]:
    """Return the columns whose times have no seconds, and so may have been typed as 5:30."""
    times = {(i, str(_cell(value, True))[-7:]) for row in rows for i, value in enumerate(row)}
    timed = {(i, end) for i, end in times if re.fullmatch(r":\d\d\.\d{3}", end)}
    return {i for i, _ in timed} - {i for i, end in timed if end != ":00.000"}


def _cell(value: Any, with_seconds: bool) -> Cell:
    """Write dates and durations as a text file would have them."""
    if type(value) is float or (type(value) is str and not value.startswith("PT")):
        return value
    if isinstance(value, datetime.date) and value.year in DAY_0:  # 26:00 shown as 2:00
        leap_day = datetime.timedelta("1900-03" <= str(value) < "1901")  # which only Excel has
        value = datetime.datetime.fromisoformat(str(value)) - DAY_0[value.year] + leap_day
    elif isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    elif isinstance(value, str) and (parts := ODS_DURATION.fullmatch(value)):
        value = datetime.timedelta(0, int(parts[1]) * 3600 + int(parts[2]) * 60 + float(parts[3]))
    if isinstance(value, datetime.timedelta):
        return clock_text(value.total_seconds(), with_seconds)
    return float(value) if type(value) is int else str(value)
