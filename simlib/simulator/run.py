"""What one simulated run measured."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from simlib.errors import ModelError
from simlib.network.results import Result, class_table, labelled_table, ratio, station_table
from simlib.simulator import history
from simlib.simulator.driver import Simulator


class Run(Result):
    """The `Result` of one simulated run. Its tables are built when first asked for.

    Rates and mean numbers cover the time after the warm-up. Mean times cover the jobs and visits
    that ended after it.

    Attributes
    ----------
    arrivals, departures, lost, inside : int
        Counts over the whole run, warm-up included. Initial jobs count as arrivals, so
        `arrivals == departures + lost + inside` always.
    completions : int
        The jobs, or the laps of a closed network, that were completed after the warm-up.
    warmup, end_time, duration : float
        When measuring began, when the run ended, and the time between.
    seed : int
        Repeats the run, also if none was given.
    """

    def __init__(self, simulator: Simulator) -> None:
        world, state = simulator.world, simulator.state
        self.network, self.seed = simulator.network, simulator.seed
        self.warmup, self.end_time = simulator.measured_from, float(state["now"])
        self.title = f"One simulated run, measured from time {self.warmup:g} to {self.end_time:g}"
        self.duration = self.end_time - self.warmup
        self.arrivals, self.departures = int(state["arrivals"]), int(state["departures"])
        self.lost, self.inside = int(state["lost"]), int(world.stations["present"].sum())
        self.completions = int(state["completions"])
        self._stations, self._classes = world.stations, world.classes
        self._period, self._period_totals = state["period"], world.periods[: state["period_count"]]
        self._log = world.log[: state["log_count"]] if state["recording"] else None
        totals = {name: self._classes[name].sum() for name in world.periods.dtype.names}
        self.throughput, self.flow_time, self.work_in_process = map(
            float, _flow_measures(totals, self.duration)
        )

    @cached_property
    def stations(self) -> pd.DataFrame:
        """The measures by station."""
        totals = self._stations
        return station_table(
            self.network,
            ratio(totals["visits"], self.duration),
            self._share_of_time("working"),
            ratio(totals["waiting_area"], self.duration),
            ratio(totals["present_area"], self.duration),
            ratio(totals["total_wait"], totals["visits"]),
            ratio(totals["total_stay"], totals["visits"]),
        )

    @cached_property
    def classes(self) -> pd.DataFrame:
        """The measures by job class."""
        return class_table(self.network, *_flow_measures(self._classes, self.duration))

    @cached_property
    def time_shares(self) -> pd.DataFrame:
        """By station, the shares of a server's time: working, blocked, down and idle.

        Down covers repairs and breaks, whatever the server was doing. Idle means starved.
        """
        shares = {name: self._share_of_time(name) for name in ("working", "blocked", "down")}
        shares["idle"] = np.maximum(1 - sum(shares.values()), 0)
        return labelled_table("station", list(self.network.stations), shares)

    @cached_property
    def periods(self) -> pd.DataFrame:
        """For each whole period after the warm-up: output, flow_time and work_in_process."""
        if not self._period:
            raise ModelError("this run kept no periods; pass their length, as in period=60")
        totals = self._period_totals
        each = {name: np.diff(totals[name], prepend=0) for name in totals.dtype.names}
        _, flow_time, work_in_process = _flow_measures(each, self._period)
        return pd.DataFrame(
            {
                "output": each["completions"],
                "flow_time": flow_time,
                "work_in_process": work_in_process,
            },
            index=pd.RangeIndex(1, len(totals) + 1, name="period"),
        )

    @cached_property
    def events(self) -> pd.DataFrame:
        """All that happened, warm-up included: time, event, job, job_class, station and server.

        A job's events are arrive, start, preempt, finish, block, leave and lost; a server's are
        down and up. Jobs are numbered from 0 as they arrive, and servers from 0 within their
        station; -1 stands for none.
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
        return history.jobs(self.network, self.events)

    def _share_of_time(self, activity: str) -> Any:
        servers = [station.servers for station in self.network.stations.values()]
        return ratio(self._stations[f"{activity}_area"], self.duration) / servers


def _flow_measures(totals: Any, duration: float) -> tuple[Any, Any, Any]:
    """Throughput, flow time and work in process."""
    return (
        ratio(totals["completions"], duration),
        ratio(totals["total_flow_time"], totals["timed"]),
        ratio(totals["present_area"], duration),
    )
