"""From a log's columns of start and end to moments: on which day each of its times falls."""

import re
from typing import Any

import numpy as np
import pandas as pd

from simlib.errors import ModelError, shown, warn
from simlib.reading.cells import require_calculated, some_rows
from simlib.reading.dates import Moment, days_of, split_moment

DAY = 86400


def times_of(cells: Any, dates: Any, order: str | None, clock: str | None) -> Any:
    """Convert the columns of start, end and arrival, with any dates that go with them."""
    # Dates may also be days that are counted: 1, 2, 3.
    counted = all(re.fullmatch(r"(\d{1,5}(\.0)?)?", str(cell)) for cell in dates.to_numpy().flat)
    parts = [_moments(cells[name], clock) for name in cells]
    beside = [] if counted else [_moments(column, clock) for _, column in dates.items()]
    written = pd.concat([part.date for part in parts + beside]).dropna().drop_duplicates()
    days = days_of({date: row for row, date in written.items() if date}, order)
    for part in parts + beside:
        part["day"] = part.date.map(days).astype(float)
    given = [part.day for part in beside] or [pd.to_numeric(day) for _, day in dates.items()]
    for part, day in zip(parts, given):
        part["day"] = part.day.where(part.day.notna(), day)
    start, end = parts[0], parts[:2][-1]
    start["day"] = _start_days(start.dropna(subset="seconds"), bool(days or given))
    undated = end.day.isna()
    end["day"] = end.day.mask(undated, start.day + _passes_midnight(start[undated], end[undated]))
    end["offset"] = np.where(end.offset.isna() & (end.date == ""), start.offset, end.offset)
    for arrival in parts[2:]:
        arrival["day"] = arrival.day.fillna(start.day)
    zoned = any(part.offset.notna().any() for part in parts)
    origin = pd.Timestamp(0, tz="UTC" if zoned else None) if days else pd.Timedelta(0)
    return pd.DataFrame({name: origin + _elapsed(part, zoned) for name, part in zip(cells, parts)})


def _moments(column: Any, clock: str | None) -> Any:
    """Return a table of each cell's date, time of day and offset."""
    moments = {cell: split_moment(str(cell), clock) for cell in set(column) - {""}}
    if not all(moments.values()):
        bad = [row for row, cell in column.items() if cell != "" and not moments[cell]]
        require_calculated(bad, column[bad])
        raise ModelError(
            f"row {bad[0]} holds {shown(column[bad[0]])} under {column.name!r}, which is no date "
            f"or time like 2024-03-01 14:05; correct it, or give missing= or "
            f"skip_rows={some_rows(bad)}"
        )
    found = [moments.get(cell, (None, None, None)) for cell in column]
    table = pd.DataFrame(found, column.index, Moment._fields)
    return table.astype({"seconds": float, "offset": float})


def _start_days(start: Any, dated: bool) -> Any:
    """A start with no date is on the day of the row above, or the next if the clock went round."""
    undated, steps = start.day.isna(), start.seconds.diff()
    if dated and undated.iloc[:1].any():
        raise ModelError(f"row {start.index[0]} has no date, nor has a row above it; add one")
    back, runs = undated & (steps < 0), (~undated).cumsum()
    overnight = (steps[back] < -DAY / 2).all()
    passed = (back & overnight).groupby(runs).cumsum()
    second_day = start.seconds + DAY * (passed - 1) >= start.seconds.groupby(runs).transform(
        "first"
    )
    if back.any() and (not overnight or second_day.any()):
        day = "the next day" if overnight else "the same day"
        message = f"row {back.idxmax()} starts earlier than the row above, and was put on {day}"
        warn(f"{message}; to be sure, give it a date, as with date=")
    return start.day.ffill().fillna(0) + passed


def _passes_midnight(start: Any, end: Any) -> Any:
    """An undated end is on the next day if the stop then lasts a night, or up to 12 hours."""
    short = (end.seconds + DAY - start.seconds).between(0, DAY / 2)
    long = ~short & start.seconds.between(DAY / 2, DAY) & (end.seconds < DAY / 2)
    if rows := long.index[long].tolist():
        message = f"took the end to be on the next day, over 12 hours on, in rows {some_rows(rows)}"
        warn(f"{message}; to be sure, write such an end with its date")
    return short | long


def _elapsed(part: Any, zoned: bool) -> Any:
    """Return the time since day 0, less the dust that a spreadsheet leaves round milliseconds."""
    if zoned and (bare := part.offset.isna() & part.seconds.notna()).any():
        raise ModelError(f"row {bare.idxmax()} lacks the offset from UTC that others have; add it")
    nanoseconds = (1e9 * (part.seconds - part.offset.fillna(0))).round()
    is_dust = (nanoseconds - nanoseconds.round(-6)).abs().max() < 5e4 and part.seconds.max() > 1
    in_the_day = pd.to_timedelta(nanoseconds.round(-6 if is_dust else 0), unit="ns")
    return pd.to_timedelta(part.day, unit="D") + in_the_day
