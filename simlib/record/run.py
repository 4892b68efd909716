"""What one simulated run measured."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from simlib import unsettled
from simlib.errors import ModelError, non_negative, probability, suggestion
from simlib.network.results import (
    CLASS_MEASURES,
    STATION_MEASURES,
    Result,
    crew_table,
    digits,
    labelled_table,
    ratio,
    time_share_table,
)
from simlib.record.books import Books
from simlib.record.settling import piling_up
from simlib.times import SAME_TIME


class Run(Result):
    """The `Result` of one simulated run. Its tables are built when first asked for.

    Rates and mean numbers cover the time after the warm-up. Mean times cover the jobs and visits
    that were completed after it, and so not those that were lost or are still inside.

    Attributes
    ----------
    arrivals, departures, lost, assembled, inside : int
        Counts over the whole run, warm-up included. Initial jobs count as arrivals, so the first
        is always the sum of the others. `assembled` are the parts that ended inside another job.
    gave_up : int
        Those of the lost jobs whose patience ran out. The others found a station full.
    completions : int
        The jobs, or the laps of a closed network, that were completed after the warm-up.
    warmup, end_time, duration : float
        When measuring began, when the run ended, and the time between.
    seed : int
        Repeats the run, also if none was given.
    antithetic : bool
    network : Network
        None in the run of a function.
    outcomes : Counter
        A function's jobs that returned something after the warm-up, counted by what it was.
    monitors : dict
        The monitors that a function returned.
    """

    network: Any

    def __init__(self, books: Books) -> None:
        self._books, self.network, self.seed = books, books.network, books.seed
        self.warmup, self.end_time = books.warmup, books.end_time
        self.title = f"One simulated run, measured from time {self.warmup:g} to {self.end_time:g}"
        self.duration = self.end_time - self.warmup
        self._span = self.duration or math.nan
        self.arrivals, self.departures = books.arrivals, books.departures
        self.lost, self.gave_up = books.lost, books.gave_up
        self.assembled, self.antithetic = books.assembled, books.antithetic
        self.inside = self.arrivals - self.departures - self.lost - self.assembled
        self.completions = books.completions
        total_time, timed = (_total(books.classes[name]) for name in ("total_flow_time", "timed"))
        self.throughput = self.completions / self._span
        self.flow_time = total_time / timed if timed else math.nan
        self.work_in_process = _total(books.classes["present_area"]) / self._span
        self.outcomes, self.monitors = books.outcomes, books.monitors
        self.notes = list(books.notes)
        places = books.unsettled or piling_up(books.readings)
        self.unsettled = [f"at {place!r}" if place else "in the model" for place in places]
        if finding := unsettled.note(self.unsettled):
            self.notes.append(f"{finding}: {unsettled.MEANING}")
            unsettled.report(finding, self.unsettled)

    @cached_property
    def stations(self) -> pd.DataFrame:
        """The measures by station. A function's have `other_use` too: by what is no job."""
        totals = self._books.stations
        measures = (
            ratio(totals["visits"], self.duration),
            self._share_of_time("working"),
            ratio(totals["waiting_area"], self.duration),
            ratio(totals["present_area"], self.duration),
            ratio(totals["total_wait"], totals["visits"]),
            ratio(totals["total_stay"], totals["visits"]),
        )
        other = {} if self.network else {"other_use": self._share_of_time("other")}
        return self._by_station(**dict(zip(STATION_MEASURES, measures)), **other)

    @cached_property
    def classes(self) -> pd.DataFrame:
        """The measures by job class. A part's way ends when its assembly is finished."""
        totals = self._books.classes
        parts, their_time = (
            (totals["absorbed"], totals["absorbed_time"]) if self.network else (0, 0)
        )
        measures = (
            ratio(np.add(totals["completions"], parts), self.duration),
            ratio(np.add(totals["total_flow_time"], their_time), np.add(totals["timed"], parts)),
            ratio(totals["present_area"], self.duration),
        )
        return labelled_table("class", self._books.class_names, dict(zip(CLASS_MEASURES, measures)))

    @cached_property
    def stocks(self) -> pd.DataFrame:
        """By named stock of a function: the mean level and backlog, and the fill_rate by units."""
        stocks, columns = self._books.stocks, ["level", "backlog", "fill_rate"]
        index = pd.Index(list(stocks), name="stock")
        return pd.DataFrame(list(stocks.values()), index=index, columns=columns, dtype=float)

    @cached_property
    def time_shares(self) -> pd.DataFrame:
        """By station, the shares of a server's time on duty: working, blocked, down and idle.

        Down covers repairs and breaks, whatever the server was doing. Idle means starved. A network
        with setups or crews has the shares setup and waiting_for_crew too.
        """
        self._require_network("time_shares", "utilization and other_use in .stations")
        names = ("working", "blocked", "down", "setup", "waiting_for_crew")
        return time_share_table(self.network, **{name: self._share_of_time(name) for name in names})

    @cached_property
    def losses(self) -> pd.DataFrame:
        """By station, the shares of the jobs that came which were turned_away, and gave_up."""
        totals = self._books.stations
        fates = ("turned_away", "gave_up")
        return self._by_station(**{fate: ratio(totals[fate], totals["came"]) for fate in fates})

    @cached_property
    def crews(self) -> pd.DataFrame:
        """By crew: the utilization of a member, and the mean number of servers that wait."""
        self._require_network("crews", "the crew's own row in .stations")
        totals = self._books.crews
        busy, waiting = totals["busy_area"] / self._span, totals["waiting_area"] / self._span
        return crew_table(self.network, busy / totals["size"], waiting)

    def share_within(self, due: float, job_class: str | None = None) -> float:
        """Return the share of completed jobs whose flow time was at most `due`.

        Examples
        --------
        >>> import simlib as sl
        >>> lathe = sl.Station(sl.Deterministic(2))
        >>> shop = sl.Network({"lathe": lathe}, arrivals={"lathe": sl.Arrivals(times=[0] * 4)})
        >>> run = sl.simulate(shop, record=True)
        >>> run.share_within(6), run.quantile(0.5)
        (0.75, 4.0)
        """
        jobs = self._measured_jobs(job_class)
        return float((jobs.flow_time <= non_negative("due", due) + SAME_TIME * jobs.left).mean())

    def quantile(self, share: float, job_class: str | None = None) -> float:
        """Return the shortest flow time within which this share of the completed jobs stayed."""
        probability("the share (for 90% write 0.9)", share)
        times = self._measured_jobs(job_class).flow_time
        return float(np.quantile(times, share, method="inverted_cdf")) if len(times) else math.nan

    @cached_property
    def periods(self) -> pd.DataFrame:
        """For each whole period after the warm-up: output, flow_time and work_in_process."""
        if not self._books.period:
            raise ModelError("this run kept no periods; pass their length, as in period=60")
        names = ("completions", "total_flow_time", "timed", "present_area")
        each = {name: np.diff(self._books.periods[name], prepend=0) for name in names}
        return pd.DataFrame(
            {
                "output": each["completions"],
                "flow_time": ratio(each["total_flow_time"], each["timed"]),
                "work_in_process": each["present_area"] / self._books.period,
            },
            index=pd.RangeIndex(1, len(each["timed"]) + 1, name="period"),
        )

    @cached_property
    def events(self) -> pd.DataFrame:
        """All that happened, warm-up included: time, event, job, job_class, station and server.

        A job's events are arrive, start, preempt, finish, block, leave, lost, give_up and absorb.
        A server's are down, up, setup, ready, off, on, and with a crew call, repair, repaired.
        Jobs are numbered from 0 as they arrive, and servers from 0 within their station; -1 stands
        for none.
        """
        self._require_network("events", ".visits and .jobs")
        return self._record().events

    @cached_property
    def visits(self) -> pd.DataFrame:
        """One row for each visit of a job to a station, in order of arrival, warm-up included.

        The columns are job, job_class, station, arrived, started, finished, left and
        time_in_queue. What had not happened by the end of the run is NaN.
        """
        return self._record().visits

    @cached_property
    def jobs(self) -> pd.DataFrame:
        """One row for each completed job or lap, in order of completion, warm-up included.

        The columns are job, job_class, entered, left, flow_time, time_in_queue (all its waits) and
        last_station. The attributes that a function gave its jobs follow.
        """
        return self._record().jobs

    # Pictures read these four as well. `tables.py` describes the first three.
    stays = property(lambda self: self._record().stays)
    pauses = property(lambda self: self._record().pauses)
    other_uses = property(lambda self: self._record().other_uses)
    servers = property(lambda self: dict(self._books.servers))

    def _record(self) -> Any:
        if self._books.record is None:
            raise ModelError("this run kept no record of its jobs; pass record=True to simulate")
        return self._books.record

    def _require_network(self, table: str, instead: str) -> None:
        if not self.network:
            raise ModelError(f"only the run of a Network has .{table}; see {instead}")

    def _measured_jobs(self, job_class: str | None) -> pd.DataFrame:
        if job_class is not None and job_class not in self._books.class_names:
            cure = suggestion(job_class, self._books.class_names)
            raise ModelError(f"there is no class {job_class!r}; {cure}")
        jobs = self.jobs[self.jobs.left > self.warmup] if self.warmup else self.jobs
        return jobs if job_class is None else jobs[jobs.job_class == job_class]

    def _by_station(self, **columns: Any) -> pd.DataFrame:
        return labelled_table("station", list(self._books.servers), columns)

    def _share_of_time(self, activity: str) -> Any:
        return ratio(self._books.stations[f"{activity}_area"], self._books.stations["duty_area"])

    def _summary(self) -> tuple[list[str], list[pd.DataFrame]]:
        if self.network:
            return super()._summary()
        totals = (
            f"{name.replace('_', ' ')} {digits(getattr(self, name))}" for name in CLASS_MEASURES
        )
        ends = ", ".join(f"{count:,} {outcome}" for outcome, count in self.outcomes.most_common(8))
        ends += ", and others" * (len(self.outcomes) > 8)
        lines = [self.title, ", ".join(totals), *([f"other outcomes: {ends}"] if ends else [])]
        tables = [self.stations, *([self.classes] if len(self.classes) > 1 else []), self.stocks]
        return lines + self.notes, [table.rename_axis(None) for table in tables if len(table)]


def _total(column: Any) -> float:
    return float(np.add.reduce(column))
