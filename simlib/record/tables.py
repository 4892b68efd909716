"""The one form of a record, be it of a network, of a function or of a real factory.

What has not happened by the end is NaN. Beside `visits` and `jobs`, pictures read three tables:

- `stays`: job, job_class, entered and left, for every job that got in, whatever became of it.
- `pauses`: visit (its row in `visits`), began and ended, for each time that a job was displaced.
- `other_uses`: station, started and left, for each time that a server was down or otherwise taken.
"""

from collections.abc import Mapping
from typing import Any

import pandas as pd

VISIT_COLUMNS = (
    "job",
    "job_class",
    "station",
    "arrived",
    "started",
    "finished",
    "left",
    "time_in_queue",
)
JOB_COLUMNS = ("job", "job_class", "entered", "left", "flow_time", "time_in_queue", "last_station")
_NAMES = ("job_class", "station", "last_station")


def visit_table(columns: Mapping[str, Any]) -> pd.DataFrame:
    """Make a table of visits. Without a time_in_queue, each job waited until it started.

    Examples
    --------
    >>> times = {"arrived": [0, 3], "started": [1, 5], "finished": [3, 6], "left": [3, 6]}
    >>> visits = visit_table({"job": [7, 7], "job_class": "A", "station": ["saw", "mill"], **times})
    >>> job_table(stay_table(visits), visits)
       job job_class  entered  left  flow_time  time_in_queue last_station
    0    7         A      0.0   6.0        6.0            3.0         mill
    """
    table = pd.DataFrame(columns, copy=False)
    if "time_in_queue" not in table:
        table["time_in_queue"] = table["started"] - table["arrived"]
    return _in_form(table, VISIT_COLUMNS)


def job_table(columns: Mapping[str, Any], visits: pd.DataFrame | None = None) -> pd.DataFrame:
    """Make a table of completed jobs. Their `visits` give time_in_queue and last_station."""
    table = pd.DataFrame(columns)
    table["flow_time"] = table["left"] - table["entered"]
    if visits is not None:
        waits = visits.groupby("job")["time_in_queue"].sum()
        last = visits.sort_values("left", kind="stable").drop_duplicates("job", keep="last")
        table["time_in_queue"] = waits.reindex(table["job"], fill_value=0).array
        table["last_station"] = last.set_index("job")["station"].reindex(table["job"]).array
    return _in_form(table, JOB_COLUMNS)


def stay_table(visits: pd.DataFrame) -> pd.DataFrame:
    """Each job's stay, from the arrival of its first visit until its last is over."""
    by_job = visits.assign(is_open=visits["left"].isna()).groupby("job", sort=False)
    stays = by_job.agg(job_class=("job_class", "first"), entered=("arrived", "min"))
    return stays.assign(left=by_job["left"].max().mask(by_job["is_open"].any())).reset_index()


def _in_form(table: pd.DataFrame, columns: tuple[str, ...]) -> pd.DataFrame:
    """Names become categories and times floats. Columns of the caller's own come last."""
    for name in columns[1:]:
        kind = "category" if name in _NAMES else "float64"
        if table[name].dtype != kind:
            table[name] = table[name].astype(kind)
    order = [*columns, *(name for name in table if name not in columns)]
    return table if order == list(table) else table[order]
