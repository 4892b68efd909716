"""Where a run is to end, and the errors for one that cannot get there."""

import math
from typing import Any

from simlib.engine.deadlock import refuse_deadlock
from simlib.engine.job import Job
from simlib.engine.process import Process
from simlib.errors import ModelError, real, whole_or_infinite
from simlib.times import same_time

# No program can tell whether a model will ever stop, so these two limits stand for "never".
EVENTS_IN_ONE_INSTANT = 500_000
EVENTS_WITHOUT_END_TIME = 5_000_000


def checked(sim: Any, until: Any, stop_when: Any, max_events: Any) -> tuple[float, float]:
    """Check the arguments of `Simulation.run`. Return its end time, and its most events."""
    if isinstance(until, Process | Job):
        raise ModelError("until is a time; write run(stop_when=lambda: not process.alive)")
    end = math.inf if until is None else real("until", until)
    if end < sim.now and not same_time(end, sim.now):
        raise ModelError(f"until is {end:g}, but the clock already shows {sim.now:g}")
    if stop_when is not None and not callable(stop_when):
        raise ModelError("stop_when must be a function, as in stop_when=lambda: made >= 100")
    if sim._ledger:
        raise ModelError("simulate runs the model; leave out sim.run(), and give it until=")
    if sim._running:
        raise ModelError("an event cannot call run(), since a run is under way; use schedule()")
    if max_events is None:
        max_events = EVENTS_WITHOUT_END_TIME if end == math.inf else math.inf
    return max(end, sim.now), whole_or_infinite("max_events", max_events)


def refuse_more_events(sim: Any, end: float, most: float) -> None:
    """A run has had its most events. That is an error, unless it needs no more."""
    if sim._events.any(lambda event: event.time <= end or same_time(event.time, end)):
        raise ModelError(
            f"the run has not stopped after {most:,.0f} events, at time {sim.now:g}; "
            "give it an end, as in run(until=480), or allow more with max_events="
        )


def refuse_standstill(sim: Any, end: float, stop_when: Any) -> None:
    """A run is over. It is an error if it ran out of events while something was still awaited."""
    if sim._stopped or sim._events.any():
        return
    refuse_deadlock(sim)
    if end == math.inf and stop_when and not stop_when():
        raise ModelError(f"no event is left at time {sim.now:g}, so stop_when can never hold")
