"""Read a table of start and end times from a file."""

import os
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from simlib.errors import ModelError, whole
from simlib.logs.rows import visits_of
from simlib.reading.cells import SECONDS_IN
from simlib.reading.logs import as_text, require_forward, table_of, times_in, typed, without_marks
from simlib.reading.table import opened, require_choices


def read_log(
    path: str | os.PathLike[str],
    start: str | int,
    end: str | int | None = None,
    unit: str | None = None,
    *,
    job: str | int | None = None,
    station: str | int | None = None,
    job_class: str | int | None = None,
    arrival: str | int | None = None,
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

    With `job` and `station`, return a table of visits instead, like a run's. Its time 0 is the
    midnight before the log's first Monday morning. A warning counts what was merged or left out.

    Parameters
    ----------
    path : str or Path
    start, end : str or int
        The columns of the times, by name or by position from 0. A log of arrivals has no `end`.
    unit : "seconds", "minutes", "hours" or "days"
        What to count durations and gaps in. Plain numbers are never converted, and need none.
    job, station : str or int, optional
        The columns that say which job was worked on, and where.
    job_class, arrival : str or int, optional
        The columns of a job's class, and of when it came. By default it came at its first start.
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
    roles = _roles(start, end, job=job, station=station, job_class=job_class, arrived=arrival)
    dated: Any = list(date) if isinstance(date, list | tuple) else [] if date is None else [date]
    wanted = [*roles.values(), *dated]
    wanted = [c if isinstance(c, str) else whole("a column's position", c) for c in wanted]
    with opened(path, start, sheet, decimal, skip_rows, delimiter, encoding) as (rows, delimiter):
        log, names = table_of(rows, wanted, delimiter)
        named, dated = dict(zip(roles, names)), None if date is None else names[len(roles) :]
        timed = [named[role] for role in ("started", "finished") if role in named]
        cells = without_marks(log[timed], missing, may_be_empty=job is not None)
        others = log.drop(columns=[name for name in named.values() if name not in (dated or ())])
        how = (unit, date_order, clock, decimal, delimiter)
        if arrival is not None:
            came = without_marks(log[[named["arrived"]]], missing, may_be_empty=True)
            cells = pd.concat([cells, came.add_suffix(" " * (came.columns[0] in timed))], axis=1)
        times = times_in(cells, others, dated, *how)
        require_forward(log[timed], times[timed])
        one = 1 if times.dtypes.iloc[0].kind == "f" else pd.Timedelta(seconds=SECONDS_IN[str(unit)])
        if job is not None:
            labels = {role: _labels(log[named[role]]) for role in named if role in LABELS}
            return _visits(times, labels, one, unit)
    for name in log.columns.difference(timed):
        log[name] = typed(log[name], decimal, delimiter)
    log[timed] = times
    log = log.sort_values(timed[0], kind="stable", ignore_index=True)
    added = {"duration": (log[timed[-1]] - log[timed[0]]) / one} if end is not None else {}
    added["gap"] = log[timed[0]].diff() / one
    return log.rename(columns={name: f"{name} in file" for name in added}).assign(**added)


LABELS = ("job", "station", "job_class")


def _labels(cells: Any) -> Any:
    """As text, with one spelling for an accent, which systems store in two ways."""
    return cells.map({x: unicodedata.normalize("NFC", as_text(x)) for x in cells.unique()})


def _roles(start: Any, end: Any, **further: Any) -> dict[str, Any]:
    """Return the columns that were named, by what they hold."""
    roles = {"started": start, "finished": end, **further}
    given = {role: column for role, column in roles.items() if column is not None}
    if given.keys() & further.keys() and not given.keys() >= {"finished", "job", "station"}:
        raise ModelError("a log of visits needs all four of start=, end=, job= and station=")
    return {"started": start} | given


def _visits(times: Any, labels: dict[str, Any], one: Any, unit: str | None) -> pd.DataFrame:
    """Count the times in units, from a Monday, so that any two logs of a plant share their week."""
    origin = None
    if times.dtypes.iloc[0].kind == "M":
        first_day = times.min().min().normalize()
        origin = first_day - pd.Timedelta(days=first_day.weekday())
    numbers = (times if origin is None else times - origin) / one
    numbers.columns = ["started", "finished", "arrived"][: len(times.columns)]
    visits = visits_of(numbers.assign(**labels))
    visits.attrs |= {"unit": unit, "origin": origin}
    return visits
