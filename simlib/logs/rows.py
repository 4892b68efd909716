"""From the rows of an export to visits: what only marks, what is missing, what belongs together."""

import re
from typing import Any

import numpy as np
import pandas as pd

from simlib.errors import ModelError, listed, warn
from simlib.logs.occupancy import Occupancy
from simlib.record.tables import visit_table


def visits_of(rows: Any) -> pd.DataFrame:
    """Turn rows of job, station, started and finished into visits, and say what that took."""
    notes: list[str] = []

    def without(chosen: Any, kind: str) -> Any:
        if chosen.any():
            notes.append(f"left out {chosen.sum():,} rows {kind}, such as row {chosen.idxmax()}")
        return rows[~chosen]

    rows = without(rows.job == "", "that name no job")
    rows = rows.assign(job=pd.Categorical(rows.job), station=pd.Categorical(rows.station))
    rows = rows.assign(moment=rows.started.fillna(rows.finished)).rename_axis("row")
    rows = rows.sort_values(["job", "moment", "row"])
    jobs = _jobs(rows)
    opening, closing = _marks(rows)
    marked = rows[rows.station.isin(opening)].groupby("job", observed=True).moment.min()
    jobs["arrived"] = jobs.arrived.fillna(marked)
    closed = jobs.index.isin(rows.job[rows.station.isin(closing)])
    jobs["goes_on"] = ~closed & (2 * closed.sum() >= len(jobs))  # if most jobs have such a mark
    names = listed(opening + closing)
    rows = without(rows.station.isin(opening + closing), f"of {names}, which only mark a job")
    rows = without(rows.station == "", "that name no station")
    notes += _near_namesakes(rows.station.unique())
    rows = _paired(rows, notes)
    rows = without(rows.started.isna() & rows.finished.notna(), "with an end but no start")
    begun = rows.moment.groupby(rows.job, observed=True).transform("max")
    rows = without(
        rows.finished.isna() & (rows.moment < begun), "with no end, though the job went on"
    )
    planned = rows.assign(is_open=rows.finished.isna()).duplicated(["job", "is_open"])
    rows = without(planned & rows.finished.isna(), "that lie ahead of an open job")
    if rows.finished.isna().all():
        raise ModelError("no row has a job, a station, a start and an end; are the columns right?")
    jobs["first_work"] = rows.groupby("job", observed=True).started.min()
    visits = _with_waits(_merged(rows, notes), jobs)
    if count := visits.job[visits.left.isna()].nunique():
        notes.append(f"{count:,} jobs are still open at the end")
    notes += overlaps(visits)
    if notes:
        warn(f"reading the log: {'; '.join(notes)}")
    visits.attrs = {"notes": tuple(notes), "arrivals": bool((jobs.arrived < jobs.first_work).any())}
    return visits


def overlaps(visits: Any) -> list[str]:
    """Say how often a job is in two places, if it ever is. Its visits must be in order."""
    before = visits.left.groupby(visits.job).cummax().groupby(visits.job).shift()
    early = visits[visits.started < before - 1e-9 * before.abs()]
    return [
        f"{len(early):,} visits start before the job's last is over, so it is in two places at "
        f"once, as job {str(job)!r} is at {station!r}; lots that move on in parts do that, and "
        "so do job numbers that are used twice"
        for job, station in zip(early.job[:1], early.station[:1])
    ]


def _near_namesakes(stations: Any) -> list[str]:
    """One machine under two spellings would pass for two half-idle ones."""
    spellings: dict[str, list[str]] = {}
    for name in stations:
        spellings.setdefault(re.sub(r"[\s._-]", "", name.casefold()), []).append(name)
    alike = (names for names in spellings.values() if len(names) > 1)
    return [f"{listed(names)} were taken for different stations" for names in alike]


def _jobs(rows: Any) -> Any:
    """Return each job's class and arrival, as far as the rows give them."""
    classes = rows.job_class.mask(rows.job_class == "") if "job_class" in rows else "job"
    rows = rows.assign(job_class=classes, arrived=rows.get("arrived", np.nan))
    by_job = rows.groupby("job", observed=True)
    jobs = by_job.agg({"job_class": "first", "arrived": "min", "started": "min"})
    for job in jobs.index[by_job.job_class.nunique() > 1][:1]:
        both = listed(rows.job_class[rows.job == job].dropna().unique())
        raise ModelError(f"job {job!r} has the classes {both}; correct it, or leave out job_class=")
    for job in jobs.index[jobs.arrived > jobs.started][:1]:
        raise ModelError(f"job {job!r} starts before it arrives; correct it, or leave out arrival=")
    return jobs.fillna({"job_class": "unnamed"})


def _marks(rows: Any) -> tuple[list[str], list[str]]:
    """Return the stations that take no time, and that only ever open a job, or close one."""
    takes_time = (rows.finished > rows.started).groupby(rows.station, observed=True).any()
    is_stamp = rows.started.notna() != rows.finished.notna()
    halves = rows[is_stamp].groupby("station", observed=True)[["started", "finished"]].count()
    works = takes_time.index[takes_time].union(halves.index[halves.all(axis=1)])
    work = rows[["started", "finished"]].where(rows.station.isin(works), axis=0)
    work = work.groupby(rows.job, observed=True)
    late = rows.moment > work.started.transform("min")
    early = rows.moment < work.finished.transform("max")
    unfinished = rows.moment.isna() | (late & ~early & rows.finished.isna())
    kinds = pd.DataFrame({"late": late, "early": early, "unfinished": unfinished})
    kinds = kinds.groupby(rows.station, observed=True).mean().drop(works).query("unfinished < 1")
    opens = kinds.late < 0.2
    return list(kinds.index[opens]), list(kinds.index[~opens & (kinds.early < 0.2)])


def _paired(rows: Any, notes: list[str]) -> Any:
    """Join a row that has only a start to the next at its station, if that has only an end."""
    together = rows.groupby(["job", "station"], observed=True)
    following = together[["started", "finished"]].shift(-1)
    opens = rows.finished.isna() & rows.started.notna()
    opens &= following.started.isna() & following.finished.notna()
    closes = opens.groupby(together.ngroup()).shift(fill_value=False)
    if opens.any():
        notes.append(f"joined {opens.sum():,} rows with only a start to rows with only an end")
    return rows.assign(finished=rows.finished.mask(opens, following.finished))[~closes]


def _merged(rows: Any, notes: list[str]) -> Any:
    """Make one visit of rows that touch, and of rows with no other work on the machine between."""
    count, keys = len(rows), ["job", "station"]
    rows = rows.assign(paused=0.0).sort_values([*keys, "started"], kind="stable")
    reached = rows.groupby(keys, observed=True).finished.cummax().shift()
    rows = _joined(rows, rows.duplicated(keys) & (rows.started <= reached))
    rows = rows.sort_values(["job", "started", "finished"], kind="stable", ignore_index=True)
    before = rows.shift()
    resumes = (rows.job == before.job) & (rows.station == before.station) & rows.started.notna()
    for _, here in rows.groupby("station", observed=True):
        again = here.index[resumes[here.index]]
        if len(again):
            busy = Occupancy(here.started, here.finished)
            resumes[again] = ~busy.moved_on(before.finished[again], rows.started[again])
    rows["paused"] = (rows.started - before.finished).where(resumes, 0.0)
    rows = _joined(rows, resumes)
    if count > len(rows):
        notes.append(
            f"merged {count:,} rows into {len(rows):,} visits, as one operation had several"
        )
    return rows


def _joined(rows: Any, continues: Any) -> Any:
    groups = rows.assign(finished=rows.finished.fillna(np.inf)).groupby((~continues).cumsum())
    joined = groups.agg({"started": "min", "finished": "max", "paused": "sum"})
    joined[["job", "station"]] = rows.loc[~continues, ["job", "station"]].set_axis(joined.index)
    return joined.replace({"finished": {np.inf: np.nan}}).reset_index(drop=True)


def _with_waits(rows: Any, jobs: Any) -> pd.DataFrame:
    """A job arrives at a station when it is done at the one before."""
    own = jobs.loc[rows.job].set_axis(rows.index)
    first, last = ~rows.job.duplicated(), ~rows.job.duplicated(keep="last")
    ready = rows.groupby("job", observed=True).finished.cummax().shift().mask(first, own.arrived)
    rows = rows.assign(job_class=own.job_class, arrived=np.fmin(ready, rows.started))
    rows["left"] = rows.finished.mask(last & own.goes_on)
    rows = rows.astype({"job": str, "station": str}).dropna(subset="arrived")
    rows = rows if rows.paused.any() else rows.drop(columns="paused")
    return visit_table(rows.sort_values("arrived", kind="stable", ignore_index=True))
