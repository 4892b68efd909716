"""A table of visits, checked, with what measuring, fitting and validating all ask of it."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from simlib.errors import ModelError, listed, shown
from simlib.logs.calendars import DAY_IN, Calendar, Evidence, find
from simlib.logs.occupancy import Occupancy
from simlib.logs.rows import overlaps
from simlib.record.tables import stay_table, visit_table

NEEDED = ["job", "station", "started", "finished"]


class Log:
    """The visits of a log or of a run, each job's in order.

    Attributes
    ----------
    rows : DataFrame
        The visits, with jobs as numbers, `is_first`, and `ready`: when the job was done elsewhere.
    stays : DataFrame
        By job: job_class, entered and left, and its `first` and `last` station.
    start, end : float
        The first start, and the last time of any kind.
    """

    def __init__(self, log: Any) -> None:
        self.visits = _checked(
            log if isinstance(log, pd.DataFrame) else getattr(log, "visits", log)
        )
        self.unit, self.origin = (self.visits.attrs.get(key) for key in ("unit", "origin"))
        rows = self.visits.assign(job=pd.factorize(self.visits.job)[0])
        rows.attrs = {}
        rows = rows.sort_values(["job", "started"], kind="stable", ignore_index=True)
        rows["step"] = rows.groupby("job").cumcount()
        rows["is_first"] = rows.step == 0
        done = rows.left.groupby(rows.job).cummax().shift()
        rows["ready"] = done.mask(rows.is_first).fillna(rows.arrived)
        rows["released"] = rows.left.fillna(rows.finished)
        self.rows, self.stays = rows, stay_table(rows)
        self.stays["first"] = rows.station[rows.is_first].array
        self.stays["last"] = rows.station.drop(rows.index[rows.job.duplicated(keep="last")]).array
        self.start = float(rows.started.min())
        self.end = float(rows[["arrived", "started", "finished", "left"]].max().max())
        self.flow_times = (self.stays.left - self.stays.entered).dropna()
        waits_first = bool((rows.started > rows.arrived)[rows.is_first].any())
        self.shows_arrivals = self.visits.attrs.get("arrivals", waits_first)
        by_station = rows.dropna(subset=["started", "finished"]).groupby("station", observed=True)
        self.stations = dict(sorted(by_station, key=lambda pair: pair[1].step.mean()))

    def require_jobs(self, least: int, purpose: str) -> None:
        """Refuse a log that is too short to say anything."""
        if len(self.flow_times) < least:
            raise ModelError(
                f"the log has too few jobs to {purpose}: {len(self.flow_times)} were completed, "
                f"and it takes at least {least}; export a longer time, and check job="
            )

    @cached_property
    def remarks(self) -> list[str]:
        """What reading did to the log, and what is odd about it."""
        told = [note for note in self.visits.attrs.get("notes", ()) if "two places" not in note]
        return told + overlaps(self.visits.sort_values("started", kind="stable"))

    @cached_property
    def middle(self) -> tuple[float, float] | None:
        """Between which times a job must enter to be clear of both ends, if most jobs do."""
        for reach in self.flow_times.quantile([1, 0.95]):
            since, until = self.start + reach, self.end - reach
            if self.stays.entered.between(since, until).mean() >= 0.5:
                return since, until
        return None

    @cached_property
    def whole_jobs(self) -> pd.DataFrame:
        """The stays of the completed jobs that entered in the `middle`, or else of all."""
        stays = self.stays.dropna(subset="left")
        return stays[stays.entered.between(*self.middle)] if self.middle else stays

    def is_cut(self, side: str) -> bool:
        """Whether the jobs at one end have an odd "first" or "last" station, as cut ones do."""
        stays = self.stays.dropna(subset="left").sort_values(
            "entered" if side == "first" else "left"
        )
        names = stays[side].iloc[:: 1 if side == "first" else -1]
        inside = math.ceil(self.flow_times.sum() / (self.end - self.start))
        edge, rest = names.iloc[:inside], names.iloc[inside:]
        usual = rest.value_counts(normalize=True)
        return bool(usual[edge].mean() < 0.8 * usual[rest].mean())

    @cached_property
    def day(self) -> float:
        """The length of a day: in the log's unit, or else in the unit that shows the most rest."""
        if self.unit:
            return DAY_IN[self.unit]
        days = [day for day in DAY_IN.values() if self.end - self.start > 2 * day] or [24]
        return min(days, key=lambda day: self._plant(day, self._evidence(day)).share)

    @cached_property
    def calendars(self) -> dict[str, Calendar]:
        """Each station's open hours: the plant's, unless it has visits enough to show others."""
        evidence, days = self._evidence(self.day), (self.end - self.start) / self.day
        plant = self._plant(self.day, evidence)
        found = dict.fromkeys(evidence, plant)
        for name, own in evidence.items():
            if own.count >= 100:
                found[name] = find([own], days, None if own.works_through(plant) else plant)
        return found

    def workplace(self, name: str, calendar: Any = None, servers: Any = None) -> "Workplace":
        """Return a station. One that holds many jobs, and keeps none waiting, is a delay."""
        place = Workplace(self.stations[name], calendar or self.calendars[name], servers)
        never_stops = place.runs_over or place.calendar.share == 1
        is_delay = not (servers or place.waits) and place.peak >= 5 and never_stops
        return (
            Workplace(place.rows, Calendar(), math.inf)
            if is_delay or servers == math.inf
            else place
        )

    def _evidence(self, day: float) -> dict[str, Evidence]:
        found = {}
        for name, rows in self.stations.items():
            ready, started, finished = rows[["ready", "started", "finished"]].to_numpy().T
            waits = np.minimum(ready.clip(self.start), started), started
            found[name] = Evidence(day, started, waits, (started, finished))
        return found

    def _plant(self, day: float, evidence: dict[str, Evidence]) -> Calendar:
        return find(list(evidence.values()), (self.end - self.start) / day)


class Workplace:
    """One station of a log, on a clock that stands still while the station is closed."""

    def __init__(self, rows: Any, calendar: Calendar, servers: float | None = None) -> None:
        self.rows, self.calendar = rows, calendar
        ready, started, released = rows[["ready", "started", "released"]].to_numpy().T
        self.ready, self.started, self.ended = map(calendar.worked, (ready, started, released))
        # At closing time, is a job in work put down until the morning, or finished first?
        late = calendar.worked(released - 1e-4 * calendar.slot) >= self.ended - 1e-6 * calendar.slot
        held = released - started - (self.ended - self.started) > 1e-4 * calendar.slot
        self.runs_over = bool((held & late).sum() > (held & ~late).sum() + 2)
        self.work = released - started if self.runs_over else self.ended - self.started
        self.busy = Occupancy(self.started, self.ended)
        self.peak = int(self.busy.levels.max(initial=1))
        self.has_queued = self.busy.follows_an_end(self.started)
        self.servers = servers or self.busy.servers()
        self.waits = self.has_queued.mean() >= 0.01 or (started - ready > self.busy.dust).any()


def _checked(log: Any) -> pd.DataFrame:
    """Return any table of visits with all the columns of a run's."""
    if not isinstance(log, pd.DataFrame) or not set(NEEDED) <= set(log):
        given = f"one with {listed(log.columns)}" if isinstance(log, pd.DataFrame) else shown(log)
        raise ModelError(
            f"a log is a table with the columns {listed(NEEDED)}, not {given}; use a recorded "
            "run's visits, or sl.read_log(path, start=, end=, unit=, job=, station=)"
        )
    for name in ("arrived", "started", "finished", "left"):
        if name in log and (log[name].dtype.kind not in "iuf" or np.isinf(log[name]).any()):
            raise ModelError(
                f"the log's {name!r} must hold finite numbers; sl.read_log converts dates"
            )
    if log.job.isna().any() or log.station.isna().any():
        raise ModelError("every visit needs a job and a station; leave out the rows that lack one")
    for job, station in log.loc[log.finished < log.started, ["job", "station"]].to_numpy()[:1]:
        raise ModelError(f"job {shown(job)} ends at {station!r} before it starts there; correct it")
    if not (log.finished > log.started).any():
        raise ModelError("the log has too few jobs: none has a visit that took time and is over")
    table = log.reset_index(drop=True)
    if "arrived" not in table:
        order = table.sort_values("started", kind="stable")
        table["arrived"] = np.fmin(order.groupby("job").finished.shift(), table.started)
    table["left"] = table.get("left", table.finished)
    table["job_class"] = table.get("job_class", "job")
    visits = visit_table(table[table.arrived.notna()].reset_index(drop=True))
    for name in ("station", "job_class"):
        visits[name] = visits[name].cat.rename_categories(str)
    visits.attrs = dict(log.attrs)
    return visits
