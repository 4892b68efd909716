"""The state of a simulated network, as the arrays of records that the compiled loop works on.

Records point at each other by their place in an array, and NONE points at nothing.
"""

from typing import Any, NamedTuple

import numpy as np

NONE = -1
UNLIMITED = 2**62
READINGS = 64  # the most that are kept of each queue
LATE = 2**60  # added to an event's `order`, it puts the event after all else at its time

# What an entry of the event list stands for. The last four open the run, at time 0.
SERVICE_END, ARRIVAL, CLOSING, GIVING_UP, SETUP_END, SHIFT, BREAK_START, BREAK_END = range(8)
FAILURE, WORN_OUT, REPAIR_END, FIRST_UPTIME, INITIAL_JOB, FIRST_GAP, FIRST_SUPPLY = range(8, 15)

# The phases of a server, whether it is up or not; then those of a job. Both can be BLOCKED.
IDLE, NEEDS_SETUP, SETTING_UP, RUNNING, PAUSED, DONE, BLOCKED, WAITING, SERVED, GONE = range(10)

RULES = ("fifo", "lifo", "shortest")
FIFO, LIFO, SHORTEST = range(len(RULES))

# Why the loop handed control back to Python.
GOING, REACHED_TIME, REACHED_COMPLETIONS, NEEDS_DRAWS, NEEDS_ROOM, RESTING = range(6)
BAD_DRAW, DEADLOCK, EMPTY = range(6, 9)

# The entries of the log. Classical networks have only the first group.
BASIC_LOG_NAMES = ("arrive", "start", "preempt", "finish", "block", "leave", "lost", "down", "up")
CREW_LOG_NAMES = ("call", "repair", "repaired")
LOG_NAMES = (*BASIC_LOG_NAMES, "give_up", "absorb", "setup", "ready", "off", "on", *CREW_LOG_NAMES)
ARRIVE, START, PREEMPT, FINISH, BLOCK, LEAVE, LOST, DOWN, UP = range(9)
GIVE_UP, ABSORB, SETUP, READY, OFF, ON, CALL, REPAIR, REPAIRED = range(9, 18)


def _record(floats: str = "", counts: str = "", small: str = "", tiny: str = "") -> np.dtype[Any]:
    groups = ((floats, "f8"), (counts, "i8"), (small, "i4"), (tiny, "i2"))
    fields = [(name, kind) for names, kind in groups for name in names.split()]
    return np.dtype((np.record, fields), align=True)


STATE = _record(
    # clock.py explains `dust` and `slack`.
    "now dust slack warmup period period_start period_end bad_value",
    # `margin` is the most that one event can add to any of the arrays that grow.
    "status margin recording is_closed may_deadlock bad_source pending choosers crews_changed "
    "open_feeds scheduled stamps event_count log_count period_count slots_used "
    "first_spare_slot arrivals departures lost gave_up assembled completions fired "
    "reading_count reading_step next_reading",
)
# What a station counts. Each count has an area: its integral over time, as of `updated`.
COUNTS = "present waiting working blocked down setup waiting_for_crew off_duty"
STATION = _record(
    "quantum speed shift_length updated total_wait total_stay "
    + " ".join(f"{count}_area" for count in COUNTS.split()),
    # `free` counts servers that are up, on duty and empty; `held_up` the jobs that it blocks.
    f"{COUNTS} free held_up buffer came visits turned_away gave_up mark shifts_begun",
    "first_server server_count first_line line_count first_speed speed_count first_shift "
    "shift_count is_supplied is_pending next_pending has_extras chooses wants_choice rule "
    "has_priority preempts load may_clear always_sets_up setup_crew uptime_source repair_source "
    "repair_crew wears",
)
# Where jobs wait. A station has one line, or one for each part; a server takes `need` from each.
LINE = _record(counts="count need", small="first last blocked_head blocked_tail supply_step")
SERVER = _record(
    # `life` is the working time until it fails, from the end of the present turn on.
    "life setup_left setup_due",
    "ticket called",
    # A failure and a break may stop it both at once. `calls` is the crew that it waits for.
    "station job load phase stops off_duty set_up_for calls",
)
JOB = _record(
    # `work` is what remains after the present turn, and `turn` what remained of that when paused.
    "born arrived queued waited work turn due dust key",
    # `ticket` names its live entry in the event list; any other entry for it has been cancelled.
    "number ticket stamp",
    # `follower` is the next job on the same server. The last three are its links in a heap.
    "job_class step station server phase target next follower level parent left right",
)
EVENT = _record("time dust", "order", "kind subject")
STEP = _record(  # one with no station is a mere fork: a product mix, or a choice of the first queue
    small="station job_class line level service_source patience_source setup_source "
    "route_source first_route shortest_of ends_lap is_absorbed"
)
ROUTE = _record("threshold", "target")
SOURCE = _record(counts="next end reserve may_end")  # a stretch of `draws`
FEED = _record("closes", "left in_hand batch step source gives_moments batch_source")
PAUSE = _record("start duration every", "station taken")
CREW = _record("updated busy_area waiting_area", "size busy waiting")
CLASS = _record(
    "updated present_area total_flow_time absorbed_time", "present completions timed absorbed"
)
PERIOD = _record("present_area total_flow_time", "completions timed")  # totals since the warm-up
READING = _record("waiting")
LOG = _record("time", "job", "job_class station server", "event completes")
TRAIL = _record("entered queued waited", "visit")  # what gather.py knows of a job so far


class World(NamedTuple):
    """All the arrays of one run."""

    state: Any  # a single STATE
    stations: Any
    servers: Any
    jobs: Any
    events: Any  # a binary heap, ordered by time and then by `order`
    lines: Any
    steps: Any
    routes: Any
    tables: Any  # the stations' speeds and shifts
    sources: Any
    draws: Any
    feeds: Any
    pauses: Any
    crews: Any
    classes: Any
    periods: Any
    readings: Any  # a row for each reading and a column for each station, laid out flat
    log: Any
