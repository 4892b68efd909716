"""What one simulated run measured."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from simlib.errors import ModelError, non_negative, probability, suggestion, warn
from simlib.network.results import (
    Result,
    class_table,
    crew_table,
    loss_table,
    ratio,
    station_table,
    time_share_table,
)
from simlib.simulator import history
from simlib.simulator.driver import Simulator
from simlib.simulator.standstill import drifting_stocks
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
    """

    def __init__(self, simulator: Simulator) -> None:
        world, state = simulator.world, simulator.state
        self.network, self.seed = simulator.network, simulator.seed
        self.warmup, self.end_time = simulator.measured_from, float(state["now"])
        self.title = f"One simulated run, measured from time {self.warmup:g} to {self.end_time:g}"
        self.duration = self.end_time - self.warmup
        self._span = self.duration or math.nan
        self.arrivals, self.departures = int(state["arrivals"]), int(state["departures"])
        self.lost, self.gave_up = int(state["lost"]), int(state["gave_up"])
        self.assembled, self.antithetic = int(state["assembled"]), simulator.antithetic
        self.inside = self.arrivals - self.departures - self.lost - self.assembled
        self.completions = int(state["completions"])
        self._stations, self._classes, self._crews = world.stations, world.classes, world.crews
        self._period, self._period_totals = state["period"], world.periods[: state["period_count"]]
        self._log = world.log[: state["log_count"]] if state["recording"] else None
        total_time, timed = self._classes["total_flow_time"].sum(), self._classes["timed"].sum()
        self.throughput = self.completions / self._span
        self.flow_time = float(total_time / timed) if timed else math.nan
        self.work_in_process = float(self._area(self._classes, "present").sum() / self._span)
        self.notes = (
            [self._counts()]
            if self.lost or self.network.plan.extras and self.network.kind == "open"
            else []
        )
        self.notes += drifting_stocks(self.network.plan)
        if self.inside and (stuck := simulator.stuck_jobs()):
            self.notes.append(f"{stuck}; the mean times leave them out")
            warn(self.notes[-1])

    @cached_property
    def stations(self) -> pd.DataFrame:
        """The measures by station."""
        totals = self._stations
        return station_table(
            self.network,
            ratio(totals["visits"], self.duration),
            self._share_of_time("working"),
            self._mean(totals, "waiting"),
            self._mean(totals, "present"),
            ratio(totals["total_wait"], totals["visits"]),
            ratio(totals["total_stay"], totals["visits"]),
        )

    @cached_property
    def classes(self) -> pd.DataFrame:
        """The measures by job class. A part's way ends when its assembly is finished."""
        totals = self._classes
        return class_table(
            self.network,
            ratio(totals["completions"] + totals["absorbed"], self.duration),
            ratio(
                totals["total_flow_time"] + totals["absorbed_time"],
                totals["timed"] + totals["absorbed"],
            ),
            self._mean(totals, "present"),
        )

    @cached_property
    def time_shares(self) -> pd.DataFrame:
        """By station, the shares of a server's time on duty: working, blocked, down and idle.

        Down covers repairs and breaks, whatever the server was doing. Idle means starved. A network
        with setups or crews has the shares setup and waiting_for_crew too.
        """
        names = ("working", "blocked", "down", "setup", "waiting_for_crew")
        return time_share_table(self.network, **{name: self._share_of_time(name) for name in names})

    @cached_property
    def losses(self) -> pd.DataFrame:
        """By station, the shares of the jobs that came which were turned_away, and gave_up."""
        turned_away, gave_up = self._stations["turned_away"], self._stations["gave_up"]
        came = self._stations["visits"] + turned_away + gave_up
        return loss_table(self.network, ratio(turned_away, came), ratio(gave_up, came))

    @cached_property
    def crews(self) -> pd.DataFrame:
        """By crew: the utilization of a member, and the mean number of servers that wait."""
        busy, waiting = self._mean(self._crews, "busy"), self._mean(self._crews, "waiting")
        return crew_table(self.network, busy / self._crews["size"], waiting)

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
        if not self._period:
            raise ModelError("this run kept no periods; pass their length, as in period=60")
        totals = self._period_totals
        each = {name: np.diff(totals[name], prepend=0) for name in totals.dtype.names}
        return pd.DataFrame(
            {
                "output": each["completions"],
                "flow_time": ratio(each["total_flow_time"], each["timed"]),
                "work_in_process": each["present_area"] / self._period,
            },
            index=pd.RangeIndex(1, len(totals) + 1, name="period"),
        )

    @cached_property
    def events(self) -> pd.DataFrame:
        """All that happened, warm-up included: time, event, job, job_class, station and server.

        A job's events are arrive, start, preempt, finish, block, leave, lost, give_up and absorb.
        A server's are down, up, setup, ready, off, on, and with a crew call, repair, repaired.
        Jobs are numbered from 0 as they arrive, and servers from 0 within their station; -1 stands
        for none.
        """
        if self._log is None:
            raise ModelError("this run kept no record of its jobs; pass record=True to simulate")
        return history.events(self.network, self._log)

    @cached_property
    def visits(self) -> pd.DataFrame:
        """One row for each visit of a job to a station, in order of arrival, warm-up included.

        The columns are job, job_class, station, arrived, started, finished, left and
        time_in_queue. What had not happened by the end of the run is NaN.
        """
        return history.visits(self.events)

    @cached_property
    def jobs(self) -> pd.DataFrame:
        """One row for each completed job or lap, in order of completion, warm-up included.

        The columns are job, job_class, entered, left and flow_time.
        """
        return history.jobs(self.network, self.events, self._log)

    def _measured_jobs(self, job_class: str | None) -> pd.DataFrame:
        if job_class is not None and job_class not in self.network.classes:
            cure = suggestion(job_class, self.network.classes)
            raise ModelError(f"there is no class {job_class!r}; {cure}")
        jobs = self.jobs[self.jobs.left > self.warmup] if self.warmup else self.jobs
        return jobs if job_class is None else jobs[jobs.job_class == job_class]

    def _area(self, table: Any, count: str) -> Any:
        """The integral of a count over time. The table has it up to the last change."""
        return table[f"{count}_area"] + (self.end_time - table["updated"]) * table[count]

    def _mean(self, table: Any, count: str) -> Any:
        return self._area(table, count) / self._span

    def _share_of_time(self, activity: str) -> Any:
        servers = [station.most_servers for station in self.network.stations.values()]
        on_duty = servers - self._mean(self._stations, "off_duty")
        return ratio(self._mean(self._stations, activity), on_duty)

    def _counts(self) -> str:
        fates = {
            "completed": self.departures,
            "lost at a full station": self.lost - self.gave_up,
            "gave up": self.gave_up,
            "built into assemblies": self.assembled,
            "still inside": self.inside,
        }
        told = ", ".join(f"{count:,} {fate}" for fate, count in fates.items() if count)
        return f"jobs in the whole run: {self.arrivals:,} came{', ' * bool(told)}{told}"
