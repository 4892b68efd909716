"""From rows of cells to a table, and from its columns of start and end to times."""

import contextlib
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from simlib.errors import ModelError, shown, warn
from simlib.reading.cells import Cell, as_numbers, is_number, require_nothing_to_convert, some_rows
from simlib.reading.decoding import plain_name
from simlib.reading.disguises import date_columns, mistaken, require_no_clock
from simlib.reading.layout import Row, place_of, require_in_line, warn_of_numbers_as_names
from simlib.reading.moments import DAY, times_of
from simlib.reading.table import missing_test


def table_of(
    rows: Iterator[Row], wanted: list[Any], delimiter: str | None
) -> tuple[Any, list[str]]:
    """Return the cells below the header, by row number, and the names of the wanted columns."""
    tidy = (
        (row, tuple([c.strip() if type(c) is str else c for c in cells])) for row, cells in rows
    )
    filled: list[Any] = [(row, cells) for row, cells in tidy if cells.count("") < len(cells)]
    first = _first_row(filled[:200], wanted)
    header, body = filled[first - 1][1] if first and filled else (), dict(filled[first:])
    if not body:
        raise ModelError("the file holds no rows of times")
    if not header:
        warn_of_numbers_as_names(filled)
    places = [place_of(column, header, filled) for column in wanted]
    if len(set(places[:2])) < len(places[:2]):
        raise ModelError(f"{shown(wanted[0])} and {shown(wanted[1])} are the same column")
    width = len(header or filled[first][1])
    for row, cells in body.items():
        if delimiter and len(cells) != width:
            require_in_line(row, cells, max(places), width, delimiter)
    width = max(width, *map(len, body.values()))
    padded = [cells + ("",) * (width - len(cells)) for cells in body.values()]
    log = pd.DataFrame(padded, index=list(body), dtype=object)
    asked = {place: column for place, column in zip(places, wanted) if isinstance(column, str)}
    names: dict[int, str] = {}
    for place, name in enumerate(map(as_text, header + ("",) * (width - len(header)))):
        name = asked.get(place, name)
        if name or place in places or (log[place] != "").any():
            fresh = name and name not in names.values()
            names[place] = name if fresh else f"{name or 'column'} {place}"
    return log[list(names)].rename(columns=names), [names[place] for place in places]


def _first_row(top: list[Row], wanted: list[Any]) -> int:
    """Return the index after the row that names most of the columns, or else of the first times."""
    names = {plain_name(column) for column in wanted if isinstance(column, str)}
    named = [len(names.intersection(map(plain_name, cells))) for _, cells in top]
    if any(named):
        return named.index(max(named)) + 1
    last = max((place for place in wanted if not isinstance(place, str)), default=0)
    for index, (_, cells) in enumerate(top):
        timed = cells if names else [cells[place] for place in wanted[:2] if last < len(cells)]
        if any(re.match(r"([^\W\d]+[,.]? ){0,2}-?\d+\W*\d|-?\d", as_text(cell)) for cell in timed):
            return index
    return 1


def without_marks(cells: Any, missing: Any, may_be_empty: bool) -> Any:
    """Empty the cells that are marked as missing. One that is just empty needs an explanation."""
    is_mark = missing_test(missing)
    marked = cells.map(is_mark) if is_mark else cells.isna()
    for name, empty in ((cells == "") & ~marked).items():
        if not may_be_empty and (rows := empty.index[empty].tolist()):
            message = f"row {rows[0]} has no {name!r}; give skip_rows={some_rows(rows)} to leave "
            if name == cells.columns[0]:
                raise ModelError(f"{message}such rows out, or missing=[''] to keep them, last")
            warn(f"{message}such rows out, or missing=[''] if a duration of NaN is right")
    return cells.mask(marked, "")


def times_in(
    cells: Any, others: Any, dated: Any, unit: Any, order: Any, clock: Any, *marks: Any
) -> Any:
    """Convert the columns of start and end. `dated` names those of the `others` with dates."""
    first = as_text(next((cell for cell in cells.to_numpy().flat if cell != ""), ""))
    is_date = order and re.fullmatch(r"\d{6}|\d{8}", first)
    plain = is_number(first) and ":" not in first and not dated and not is_date
    if plain:
        times = _plain_times(cells, unit, clock, *marks)
        if dated is None and times.dtypes.iloc[0].kind == "f":
            date_columns(cells, others, usable=False)
    else:
        dates = others[date_columns(cells, others, usable=True) if dated is None else dated]
        times = times_of(cells, dates, order, clock)
    if not (unit or times.dtypes.iloc[0].kind == "f"):
        raise ModelError("say what to count durations and gaps in, as with unit='minutes'")
    return times


def _plain_times(cells: Any, unit: Any, clock: Any, decimal: Any, delimiter: Any) -> Any:
    """Convert plain numbers. They may be a spreadsheet's dates that have lost their format."""
    filled = pd.concat([column[column != ""] for _, column in cells.items()], keys=cells.columns)
    rows, found = filled.index.get_level_values(1).tolist(), filled.tolist()
    values = pd.Series(as_numbers(rows, found, decimal, delimiter == ";"), filled.index)
    times = pd.DataFrame({name: values.get(name, np.nan) for name in cells}, cells.index)
    in_days = values.between(36526, 55000).all() and (values % 1).any()  # the years 2000 to 2050
    on_seconds = (values * DAY - (values * DAY).round()).abs().max() < 0.05
    if unit and in_days and on_seconds and (values - values.round(4)).abs().max() > 1e-9:
        since_1970 = ((times - 25569) * DAY).round()
        return since_1970.apply(pd.to_datetime, unit="s")
    for name in cells:
        require_nothing_to_convert(plain_name(name), unit, clock)
    if in_days and unit not in (None, "days"):
        raise mistaken(rows[0], found[0])
    require_no_clock(values, [as_text(cell) for cell in found[:1000]], unit)
    return times


def require_forward(cells: Any, times: Any) -> None:
    """Refuse the rows that end before they start."""
    if rows := times.index[times.iloc[:, -1] < times.iloc[:, 0]].tolist():
        start, end = map(shown, cells.loc[rows[0]])
        raise ModelError(
            f"row {rows[0]} ends at {end}, before it starts at {start}; correct it, or leave out "
            f"the {len(rows)} of this kind with skip_rows={some_rows(rows)}"
        )


def typed(column: Any, decimal: str | None, delimiter: str | None) -> Any:
    """Return a column as numbers if that loses nothing, as it would with 007, and else as text."""
    filled = column[column != ""]
    found = filled.tolist()
    texts = [cell for cell in found if isinstance(cell, str)]
    codes = any(re.search(r"^0\d|[eE+: ]|\d{16}", text) or not is_number(text) for text in texts)
    if found and not codes and (delimiter or not texts):
        with contextlib.suppress(ModelError):
            values = pd.Series(
                as_numbers(filled.index, found, decimal, delimiter == ";"), filled.index
            )
            if values.nunique() == filled.nunique():
                whole_numbers = len(found) == len(column) and values.eq(values.round()).all()
                return values.astype(int) if whole_numbers and values.abs().max() < 1e15 else values
    return column.map(as_text)


def as_text(cell: Cell) -> str:
    """Write a workbook's number as a text file would have it."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"
