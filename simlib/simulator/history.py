"""From the log of a recorded run to tables of its events, visits and jobs."""

from typing import Any

import numpy as np
import pandas as pd

from simlib.network.description import Network
from simlib.simulator.loop.records import BASIC_LOG_NAMES, LOG_NAMES


def events(network: Network, log: Any) -> pd.DataFrame:
    """Put names to the numbers of the log."""
    names = LOG_NAMES if network.plan.extras else BASIC_LOG_NAMES
    return pd.DataFrame(
        {
            "time": log["time"],
            "event": pd.Categorical.from_codes(log["event"], list(names)),
            "job": log["job"],
            "job_class": pd.Categorical.from_codes(log["job_class"], list(network.classes)),
            "station": pd.Categorical.from_codes(log["station"], list(network.stations)),
            "server": log["server"],
        }
    )


def visits(events: pd.DataFrame) -> pd.DataFrame:
    """Gather each visit's events into one row."""
    moments = {"started": ["start"], "finished": ["finish"], "left": ["leave", "absorb", "give_up"]}
    own = events[events.event.isin(["arrive", "preempt", *sum(moments.values(), [])])]
    by_job = own.sort_values("job", kind="stable")
    time, event = by_job.time.to_numpy(), by_job.event
    arrives = (event == "arrive").to_numpy()
    visit = np.cumsum(arrives) - 1
    table = by_job.loc[arrives, ["job", "job_class", "station"]].assign(arrived=time[arrives])
    for column, names in moments.items():
        chosen = event.isin(names).to_numpy()
        times = np.full(len(table), np.nan)
        np.fmin.at(times, visit[chosen], time[chosen])  # the first, if a job starts many turns
        table[column] = times
    # Each start ends a wait that began with the job's event before it: arrive or preempt.
    starts = np.flatnonzero(event == "start")
    waits = np.bincount(visit[starts], time[starts] - time[starts - 1], minlength=len(table))
    table["time_in_queue"] = np.where(table.started.notna(), waits, np.nan)
    return table.sort_index().reset_index(drop=True)


def jobs(network: Network, events: pd.DataFrame, log: Any) -> pd.DataFrame:
    """List the jobs that have been completed, or the whole laps of a closed network."""
    ends = events[log["completes"] == 1]
    if network.kind == "closed":
        entered = ends.groupby("job").time.shift()
    else:
        entered = ends.job.map(events[events.event == "arrive"].groupby("job").time.first())
    table = ends[["job", "job_class"]].assign(entered=entered, left=ends.time)
    return table.assign(flow_time=table.left - table.entered).dropna().reset_index(drop=True)
