"""From the log of a network's recorded run to the tables of its record."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from simlib.network.description import Network
from simlib.record.tables import VISIT_COLUMNS, job_table, stay_table, visit_table
from simlib.simulator.loop import records as r


class History:
    """The record of a run. Each table is built when it is first asked for."""

    def __init__(self, network: Network, log: Any, arrivals: int) -> None:
        self._network, self._log, self._arrivals = network, log, arrivals

    @cached_property
    def events(self) -> pd.DataFrame:
        """The log, with names for its numbers."""
        log, names = self._log, r.LOG_NAMES if self._network.plan.extras else r.BASIC_LOG_NAMES
        event = pd.Categorical.from_codes(log["event"], list(names))
        places = self._named(log["job_class"], log["station"])
        columns = {"time": log["time"], "event": event, "job": log["job"], **places}
        return pd.DataFrame(columns | {"server": log["server"]})

    @cached_property
    def visits(self) -> pd.DataFrame:
        """Each visit's events, in one row."""
        return visit_table(self._gathered()[0])

    @cached_property
    def jobs(self) -> pd.DataFrame:
        """The jobs that have been completed, or the whole laps of a closed network."""
        visits, ends = self._gathered()
        if self._network.kind == "closed":  # a job has no whole lap behind it at first
            ends = ends[pd.Index(visits["job"][ends["visit"]]).duplicated()]
        last = {name: visits[name][ends["visit"]] for name in ("job", "job_class", "left")}
        own = {"entered": ends["entered"], "time_in_queue": ends["waited"]}
        return job_table(last | own | {"last_station": visits["station"][ends["visit"]]})

    @cached_property
    def stays(self) -> pd.DataFrame:
        """The stay of each job that got in."""
        return stay_table(self.visits)

    @cached_property
    def pauses(self) -> pd.DataFrame:
        """The times that a job spent in the queue again, after it had started."""
        events = self.events[self.events.event.isin(["arrive", "preempt", "start"])]
        arrives = events.event == "arrive"
        visit = (arrives.cumsum() - 1).where(arrives).groupby(events.job).ffill().astype(int)
        ended = events.groupby("job").time.shift(-1)
        table = pd.DataFrame({"visit": visit, "began": events.time, "ended": ended})
        return table[events.event == "preempt"].reset_index(drop=True)

    @cached_property
    def other_uses(self) -> pd.DataFrame:
        """The times that a server was down."""
        events = self.events[self.events.event.isin(["down", "up"])]
        left = events.groupby(["station", "server"], observed=True).time.shift(-1)
        table = pd.DataFrame({"station": events.station, "started": events.time, "left": left})
        return table[events.event == "down"].reset_index(drop=True)

    def _gathered(self) -> tuple[dict[str, Any], Any]:
        from simlib.simulator.loop.gather import gather  # loads numba, which is slow

        room = np.count_nonzero(self._log["event"] == r.ARRIVE)
        jobs = np.zeros(self._arrivals, r.TRAIL)
        ends = np.zeros(np.count_nonzero(self._log["completes"]), r.TRAIL)
        jobs["entered"] = np.inf
        numbers, places = np.empty(room, np.int64), np.empty((2, room), np.int32)
        times = np.empty((5, room))
        count = gather(self._log, jobs, numbers, places, times, ends)
        visits = {"job": numbers[:count], **self._named(*places[:, :count])}
        return visits | dict(zip(VISIT_COLUMNS[3:], times[:, :count])), ends

    def _named(self, classes: Any, stations: Any) -> dict[str, Any]:
        return {
            "job_class": pd.Categorical.from_codes(classes, list(self._network.classes)),
            "station": pd.Categorical.from_codes(stations, list(self._network.stations)),
        }
