"""Read a table of start and end times from a file."""

import contextlib
import os
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from simlib.errors import ModelError, shown, whole
from simlib.reading.cells import SECONDS_IN, Cell, as_numbers, is_number, require_nothing_to_convert
from simlib.reading.dates import split_moment
from simlib.reading.decoding import plain_name
from simlib.reading.layout import Row, place_of, require_in_line, warn_of_numbers_as_names
from simlib.reading.moments import DAY, times_of
from simlib.reading.table import missing_test, opened, require_choices

DATE_NAMES = ("date", "day", "datum", "tag", "jour", "fecha", "data")


def read_log(
    path: str | os.PathLike[str],
    start: str | int,
    end: str | int | None = None,
    unit: str | None = None,
    *,
    date: str | int | Sequence[str | int] | None = None,
    date_order: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    clock: str | None = None,
    missing: str | Iterable[str] = (),
    skip_rows: int | Iterable[int] = (),
    delimiter: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Return a file's rows in order of start, with two more columns: duration and gap.

    The gap runs from the start before, so the first is NaN. A row that cannot be read, or that
    ends before it starts, raises a `ModelError` that names it.

    Parameters
    ----------
    path : str or Path
    start, end : str or int
        The columns of the times, by name or by position from 0. A log of arrivals has no `end`.
    unit : "seconds", "minutes", "hours" or "days"
        What to count durations and gaps in. Plain numbers are never converted, and need none.
    date : str, int or list, optional
        The column that holds the date, or one each for start and end, or [] for none.
    date_order : "dmy", "mdy" or "ymd", optional
        What 03/04/24 means, if no other date in the file decides.
    sheet, decimal, clock, missing, skip_rows, delimiter, encoding : optional
        As in `read_observations`, but 5:30 is a time of day unless `clock` says otherwise.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import simlib as sl
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "stops.csv")
    ...     _ = path.write_text("began;ended\\n13.3.24 23:50;0:15\\n13.3.24 21:00;21:08")
    ...     sl.read_log(path, start="began", end="ended", unit="minutes")
                    began               ended  duration    gap
    0 2024-03-13 21:00:00 2024-03-13 21:08:00       8.0    NaN
    1 2024-03-13 23:50:00 2024-03-14 00:15:00      25.0  170.0
    """
    require_choices(
        unit=unit, date_order=date_order, decimal=decimal, clock=clock, delimiter=delimiter
    )
    timed: list[Any] = [start] if end is None else [start, end]
    dated: Any = list(date) if isinstance(date, list | tuple) else [] if date is None else [date]
    wanted = [c if isinstance(c, str) else whole("a column's position", c) for c in timed + dated]
    with opened(path, start, sheet, decimal, skip_rows, delimiter, encoding) as (rows, delimiter):
        log, names = _table(rows, wanted, delimiter)
        timed, dated = names[: len(timed)], names[len(timed) :]
        cells = _without_marks(log[timed], missing)
        first = next((cell for cell in cells.to_numpy().flat if cell != ""), "")
        if is_number(first) and ":" not in str(first) and not dated:
            times = _plain_times(cells, decimal, delimiter == ";", unit, clock)
        else:
            dates = log[_date_column(log, timed) if date is None else dated]
            times = times_of(cells, dates, date_order, clock)
        _require_forward(log[timed], times)
        if not ((plain := times.dtypes.iloc[0].kind == "f") or unit):
            raise ModelError("say what to count durations and gaps in, as with unit='minutes'")
    for name in log.columns.difference(timed):
        log[name] = _typed(log[name], decimal, delimiter)
    log[timed] = times
    log = log.sort_values(timed[0], kind="stable", ignore_index=True)
    one = 1 if plain else pd.Timedelta(seconds=SECONDS_IN[str(unit)])
    added = {"duration": (log[timed[-1]] - log[timed[0]]) / one} if end is not None else {}
    added["gap"] = log[timed[0]].diff() / one
    return log.rename(columns={name: f"{name} in file" for name in added}).assign(**added)


def _table(rows: Iterator[Row], wanted: list[Any], delimiter: str | None) -> tuple[Any, list[str]]:
    """Return the cells below the header, by row number, and the names of the wanted columns."""
    tidy = ((row, [c.strip() if isinstance(c, str) else c for c in cells]) for row, cells in rows)
    filled: list[Any] = [(row, cells) for row, cells in tidy if any(cell != "" for cell in cells)]
    first = _first_row(filled[:200], wanted)
    header, body = filled[first - 1][1] if first and filled else [], dict(filled[first:])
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
    padded = [cells + [""] * (width - len(cells)) for cells in body.values()]
    log = pd.DataFrame(padded, index=list(body), dtype=object)
    asked = {place: column for place, column in zip(places, wanted) if isinstance(column, str)}
    names: dict[int, str] = {}
    for place, name in enumerate(map(_text, header + [""] * (width - len(header)))):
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
        if any(re.match(r"([^\W\d]+[,.]? ){0,2}-?\d+\W*\d|-?\d", _text(cell)) for cell in timed):
            return index
    return 1


def _without_marks(cells: Any, missing: Any) -> Any:
    """Empty the cells that are marked as missing. One that is just empty needs an explanation."""
    marked = cells.map(missing_test(missing) or (lambda cell: False))
    for name, empty in ((cells == "") & ~marked).items():
        if rows := empty.index[empty].tolist()[:30]:
            message = f"row {rows[0]} has no {name!r}; give skip_rows={rows} to leave such rows out"
            if name == cells.columns[0]:
                raise ModelError(f"{message}, or missing=[''] to keep them, last")
            warnings.warn(f"{message}, or missing=[''] if a duration of NaN is right", stacklevel=3)
    return cells.mask(marked, "")


def _plain_times(cells: Any, decimal: Any, continental: bool, unit: Any, clock: Any) -> Any:
    """Convert plain numbers. They may be a spreadsheet's dates that have lost their format."""
    filled = pd.concat([column[column != ""] for _, column in cells.items()], keys=cells.columns)
    rows, found = filled.index.get_level_values(1).tolist(), filled.tolist()
    values = pd.Series(as_numbers(rows, found, decimal, continental), filled.index)
    times = pd.DataFrame({name: values.get(name, np.nan) for name in cells}, cells.index)
    in_days = values.between(36526, 55000).all() and (values % 1).any()  # the years 2000 to 2050
    on_seconds = (values * DAY - (values * DAY).round()).abs().max() < 0.05
    if unit and in_days and on_seconds and (values - values.round(4)).abs().max() > 1e-9:
        since_1970 = ((times - 25569) * DAY).round()
        return since_1970.apply(pd.to_datetime, unit="s")
    for name in cells:
        require_nothing_to_convert(plain_name(name), unit, clock)
    stamps = values.min() > 1e7 and unit != "seconds"  # 20240301, or seconds since 1970
    clocked = [re.fullmatch(r"[012]?\d[.,]?[0-5]\d", _text(cell)) for cell in found]  # 0850, 8.50
    hhmm = all(clocked) and (
        len(found) >= 10 or any(re.match(r"0\d", _text(cell)) for cell in found)
    )
    if unit and (hhmm or stamps or (in_days and unit != "days")):
        raise ModelError(
            f"row {rows[0]} holds {shown(found[0])}, which may stand for a date or a time of day; "
            "if so, format it as one, and to take the numbers as they are, leave out unit="
        )
    return times


def _date_column(log: Any, timed: list[str]) -> list[str]:
    """Find the dates that go with times of day alone. A column of due dates must not pass."""
    moments = {name: split_moment(str(next(filter(None, log[name]), "")), "h:mm") for name in log}
    names = [name for name, moment in moments.items() if moment and moment.date]
    if timed[0] in names:
        return []
    names = [name for name in names if name not in timed]
    names = names or [name for name in log if plain_name(name) in ("date", "day")]
    if names and (len(names) > 1 or plain_name(names[0]) not in DATE_NAMES):
        pair = f", date={names[:2]} if start and end have one each" * (len(names) > 1)
        raise ModelError(
            f"the times lack a date; give date={names[0]!r}{pair}, or date=[] for none"
        )
    return names


def _require_forward(cells: Any, times: Any) -> None:
    if rows := times.index[times.iloc[:, -1] < times.iloc[:, 0]].tolist():
        start, end = map(shown, cells.loc[rows[0]])
        raise ModelError(
            f"row {rows[0]} ends at {end}, before it starts at {start}; correct it, or leave out "
            f"the {len(rows)} of this kind with skip_rows={rows[:100]}"
        )


def _typed(column: Any, decimal: str | None, delimiter: str | None) -> Any:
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
    return column.map(_text)


def _text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"
