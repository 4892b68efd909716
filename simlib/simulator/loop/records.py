"""The state of a simulated network, as the arrays of records that the compiled loop works on.

Records point at each other by their place in an array, and NONE points at nothing.
"""

from typing import Any, NamedTuple

import numpy as np

NONE = -1
UNLIMITED = 2**62

# What an entry of the event list stands for. The last four open the run, at time 0.
SERVICE_END, ARRIVAL, FAILURE, REPAIR_END, BREAK_START, BREAK_END = range(6)
INITIAL_JOB, FIRST_GAP, FIRST_UPTIME, FIRST_SUPPLY = range(6, 10)

# What a job on a server is doing.
RUNNING, PAUSED, BLOCKED = range(3)

# Why the loop handed control back to Python.
GOING, REACHED_TIME, REACHED_COMPLETIONS, NEEDS_DRAWS, NEEDS_ROOM, RESTING = range(6)
BAD_DRAW, DEADLOCK = range(6, 8)

# The entries of the log.
LOG_NAMES = ("arrive", "start", "preempt", "finish", "block", "leave", "lost", "down", "up")
ARRIVE, START, PREEMPT, FINISH, BLOCK, LEAVE, LOST, DOWN, UP = range(len(LOG_NAMES))


def _record(floats: str = "", integers: str = "") -> np.dtype[Any]:
    fields = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()]
    return np.dtype((np.record, fields), align=True)


STATE = _record(
    "now period period_start period_end bad_value",
    # `margin` is the most that one event can add to any of the arrays that grow.
    "status margin recording is_closed may_deadlock bad_source pending scheduled event_count "
    "log_count period_count slots_used first_spare_slot arrivals departures lost completions fired",
)
STATION = _record(
    # The areas are integrals over time, up to date as of `updated`.
    "quantum speed updated present_area waiting_area working_area blocked_area down_area "
    "total_wait total_stay",
    # `free` counts servers that are up and empty, and `blocked` those that are up and blocked.
    "present waiting working blocked down free buffer visits queue_head queue_tail "
    "blocked_head blocked_tail first_server server_count first_speed speed_count "
    "is_supplied uptime_source repair_source is_pending next_pending mark",
)
SERVER = _record(integers="station job stops")  # a failure and a break may stop it both at once
JOB = _record(
    # `work` is what remains after the present turn, and `turn` what remained of that when paused.
    # `ticket` names its live entry in the event list; any other entry for it has been cancelled.
    "born arrived queued waited work turn due",
    "number job_class station server phase target next ticket",
)
EVENT = _record("time", "order kind subject")
LANE = _record(integers="service_source route_source first_route is_home")  # a class at a station
ROUTE = _record("threshold", "target")
SOURCE = _record(integers="next end reserve")  # a stretch of `draws`
FEED = _record(integers="station job_class source")  # a stream of arrivals
PAUSE = _record("start duration every", "station taken")
CLASS = _record("updated present_area total_flow_time", "present completions timed")
PERIOD = _record("present_area total_flow_time", "completions timed")  # totals since the warm-up
LOG = np.dtype(
    (
        np.record,
        [("time", "f8"), ("job", "i8")]
        + [(name, "i4") for name in ("event", "job_class", "station", "server")],
    ),
    align=True,
)


class World(NamedTuple):
    """All the arrays of one run."""

    state: Any  # a single STATE
    stations: Any
    servers: Any
    jobs: Any
    events: Any  # a binary heap, ordered by time and then by `order`
    lanes: Any  # by station and class
    routes: Any
    speeds: Any
    sources: Any
    draws: Any
    feeds: Any
    pauses: Any
    classes: Any
    periods: Any
    log: Any
