"""Measure a log as a run is measured."""

from functools import cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from simlib.logs.log import Log, Workplace
from simlib.network.results import digits
from simlib.record.books import Books
from simlib.record.run import Run
from simlib.record.tables import job_table, stay_table


class Measured(Run):
    """What a log shows, in the tables of a `Run`. Its `warmup` is the time of the first start."""

    @cached_property
    def stations(self) -> pd.DataFrame:
        """The measures by station."""
        return super().stations.drop(columns="other_use")


def measure(log: Any) -> Measured:
    """Return the measures of a log, as of a run, with notes on how far to trust them.

    Parameters
    ----------
    log : DataFrame
        Visits, from `read_log` with `job=` and `station=`, or from a recorded run.

    Examples
    --------
    >>> times = {"started": [0, 2, 2, 5], "finished": [2, 5, 3, 7]}
    >>> seen = measure(pd.DataFrame({"job": [1, 1, 2, 2], "station": ["saw", "mill"] * 2, **times}))
    >>> seen.flow_time, seen.stations["time_in_queue"].to_dict()
    (5.0, {'saw': 0.0, 'mill': 1.0})
    """
    log = Log(log)
    places = {name: log.workplace(name) for name in log.stations}
    stays = stay_table(log.visits)
    done = stays.dropna(subset="left").sort_values("left", kind="stable", ignore_index=True)
    record = SimpleNamespace(visits=log.visits, stays=stays, jobs=job_table(done, log.visits))
    record.pauses = pd.DataFrame(columns=["visit", "began", "ended"])
    record.other_uses = pd.DataFrame(columns=["station", "started", "left"])
    sums = {"completions": stays.left.notna(), "total_flow_time": stays.left - stays.entered}
    sums |= {"timed": stays.left.notna(), "present_area": _inside(log, stays.entered, stays.left)}
    classes = pd.DataFrame(sums).groupby(stays.job_class, observed=True).sum()
    books = Books(
        seed=0,
        antithetic=False,
        warmup=log.start,
        end_time=log.end,
        arrivals=len(stays),
        departures=len(done),
        completions=len(done),
        servers={name: place.servers for name, place in places.items()},
        stations=pd.DataFrame([_totals(log, *each) for each in places.items()]),
        class_names=list(classes.index),
        classes=classes,
        record=record,
        notes=[*log.remarks, *cut_ends(log), *_assumptions(log, places)],
    )
    seen = Measured(books)
    seen.title = f"A log, measured from time {log.start:g} to {log.end:g} {log.unit or ''}".strip()
    return seen


def cut_ends(log: Log) -> list[str]:
    """Say what the log's two ends do to its means."""
    if log.flow_times.empty:
        return ["no job was completed within the log, so it shows no flow time"]
    note = (
        "the log is cut at both ends: jobs under way at its start show only their last part, and "
        "at its end the slow ones are cut short or not counted, so flow times are biased low"
    )
    if log.middle:
        whole = log.whole_jobs.left - log.whole_jobs.entered
        return [f"{note}; the {len(whole):,} jobs clear of both ends took {digits(whole.mean())}"]
    share = log.flow_times.mean() / (log.end - log.start)
    return [f"{note}, perhaps by as much as {share:.0%}, since the log is short for such long jobs"]


def _assumptions(log: Log, places: dict[str, Workplace]) -> list[str]:
    counts = ", ".join(f"{name} {place.servers}" for name, place in places.items())
    notes = [f"utilization takes the servers to be the jobs seen in work at once: {counts}"]
    if shut := [name for name, at in places.items() if at.calendar.share < 1 and not at.runs_over]:
        notes.append(
            "closed hours are no work, but count in all times and in the time that utilization is "
            f"a share of; {shut[0]!r} is open for {places[shut[0]].calendar.share:.0%} of it"
        )
    if not log.shows_arrivals:
        notes.append("a job enters at its first start, so any wait before that is not counted")
    return notes


def _totals(log: Log, name: str, place: Workplace) -> dict[str, float]:
    rows = log.rows[log.rows.station == name]
    over = rows.dropna(subset="left")
    unpaused = place.rows.finished - place.rows.started - place.rows.get("paused", 0)
    blocked = place.ended - place.calendar.worked(place.rows.finished)
    work = np.minimum(place.work - blocked, unpaused).sum()
    on_duty = log.end - log.start
    if place.runs_over:
        overtime = (place.work - (place.ended - place.started)).sum() / place.servers
        on_duty = np.ptp(place.calendar.worked([log.start, log.end])) + overtime
    return {
        "visits": len(over),
        "total_wait": over.time_in_queue.sum(),
        "total_stay": (over.left - over.arrived).sum(),
        "present_area": _inside(log, rows.arrived, rows.left).sum(),
        "waiting_area": _inside(log, rows.arrived, rows.arrived + rows.time_in_queue).sum(),
        "working_area": work,
        "duty_area": place.servers * on_duty,
        "other_area": 0,
    }


def _inside(log: Log, since: Any, until: Any) -> Any:
    return (until.fillna(log.end) - since.clip(lower=log.start)).clip(lower=0)
