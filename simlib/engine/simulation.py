"""The clock and the event list."""

import math
from collections import deque
from collections.abc import Callable, Generator
from heapq import heapify, heappop, heappush
from operator import attrgetter
from types import GeneratorType
from typing import Any

from simlib.engine.event import Event
from simlib.engine.process import Process
from simlib.engine.simpy_habits import explains_simpy
from simlib.engine.stop_button import deferred_keyboard_interrupt
from simlib.errors import ModelError, finite, non_negative, real, shown, whole_or_infinite
from simlib.times import SAME_TIME, same_time

# No program can tell whether a model will ever stop, so these two limits stand for "never".
EVENTS_IN_ONE_INSTANT = 500_000
EVENTS_WITHOUT_END_TIME = 5_000_000

# Equal steps round the same way each time, and some 50,000 of them would outgrow SAME_TIME. So the
# clock keeps count of what rounding drops, and puts it back once it is this share of the time.
MOST_DRIFT = SAME_TIME / 4


@explains_simpy
class Simulation:
    """A clock that jumps from one scheduled event to the next.

    Events at the same time, rounding aside, fire in the order in which they were scheduled.

    Parameters
    ----------
    trace : function, optional
        Is handed each event just before it fires. `trace=print` shows them all.

    Attributes
    ----------
    now : float
        The simulated time. It starts at 0.

    Examples
    --------
    >>> sim = Simulation()
    >>> event = sim.schedule(2.5, print, "hi")
    >>> sim.pending
    [<print('hi') at 2.5>]
    >>> sim.run(until=100)
    hi
    >>> sim.now
    100.0
    """

    def __init__(self, *, trace: Callable[[Event], Any] | None = None) -> None:
        if trace is not None and not callable(trace):
            raise ModelError(f"trace must be a function, as in trace=print, not {shown(trace)}")
        self.now = 0.0
        self._trace = trace
        self._due: deque[Event] = deque()  # the events of the present instant, in order
        self._future: list[tuple[float, int, Event]] = []  # a heap: the earliest is at the front
        self._scheduled = 0  # numbers the events, so that ties fire first in, first out
        self._drift = 0.0  # what rounding has dropped from `now`
        self._processes: dict[Any, Process] = {}  # the living, safe from garbage collection
        self._active: Process | None = None  # the one that is taking a step
        self._running = False
        self._stopped = False

    def schedule(self, delay: float, action: Callable[..., Any], *arguments: Any) -> Event:
        """Call `action(*arguments)` after `delay`. Return the event, which can be cancelled."""
        if type(delay) is not float or not 0.0 <= delay < math.inf:  # the full check is slow
            delay = self._checked_delay(f"a delay (at time {self.now:g})", delay)
        if not callable(action):
            raise ModelError(
                f"schedule needs a function to call later, not {shown(action)}; write "
                "sim.schedule(2, arrive, part), not sim.schedule(2, arrive(part))"
            )
        return self._add(delay, action, arguments)

    def _add(self, delay: float, action: Callable[..., Any], arguments: tuple[Any, ...]) -> Event:
        now, event = self.now, Event()
        event.action, event.arguments, event.cancelled = action, arguments, False
        event._number = self._scheduled = self._scheduled + 1
        if delay <= SAME_TIME * now:
            event.time = now
            self._due.append(event)
            return event
        time = now + delay
        drift = self._drift + (delay - (time - now))
        if abs(drift) > MOST_DRIFT * time:
            time, drift = time + drift, 0.0
        event.time, event._drift = time, drift
        heappush(self._future, (time, event._number, event))
        return event

    def _checked_delay(self, name: str, delay: Any) -> float:
        if finite(name, delay) < 0 and same_time(self.now + float(delay), self.now):
            return 0.0  # as in 0.3 - now, where now is 0.1 + 0.1 + 0.1
        return non_negative(name, delay)

    def process(self, generator: Generator[Any, Any, Any]) -> Process:
        """Start a process now, as in `sim.process(part())`. See `Process` for what it may yield."""
        return Process(self, generator)

    @property
    def pending(self) -> list[Event]:
        """The events still to fire, in the order in which they will."""
        events, future = list(self._due), [each for each in self._future if not each[2].cancelled]
        heapify(future)
        while future:
            events += _with_its_ties(heappop(future)[2], future)
        return [event for event in events if not event.cancelled]

    def step(self) -> Event | None:
        """Fire the next event and return it, or return None if there is none."""
        self._drop_cancelled()
        event = self._due[0] if self._due else self._future[0][2] if self._future else None
        return None if event is None else self._fire(event, math.inf)

    def stop(self) -> None:
        """End the run after the current event. A later `run` carries on from there."""
        self._stopped = True

    def run(
        self,
        until: float | None = None,
        *,
        stop_when: Callable[[], Any] | None = None,
        max_events: float | None = None,
    ) -> None:
        """Fire events in order of time, until none is left or the run is told to stop.

        Parameters
        ----------
        until : float, optional
            The end time. Events at this very time fire, and the clock is left here.
        stop_when : function, optional
            Is asked before each event, and ends the run by returning true.
        max_events : int, optional
            A run that needs more events than this is taken to be endless, and raises ModelError.
            The default is five million without an end time, and no limit with one.
        """
        if isinstance(until, Process):
            raise ModelError("until is a time; write run(stop_when=lambda: not process.alive)")
        end = math.inf if until is None else real("until", until)
        if end < self.now and not same_time(end, self.now):
            raise ModelError(f"until is {end:g}, but the clock already shows {self.now:g}")
        if stop_when is not None and not callable(stop_when):
            raise ModelError("stop_when must be a function, as in stop_when=lambda: made >= 100")
        if max_events is None:
            max_events = EVENTS_WITHOUT_END_TIME if end == math.inf else math.inf
        if self._running:
            raise ModelError("an event cannot call run(), since a run is under way; use schedule()")
        self._stopped = False
        with deferred_keyboard_interrupt(self.stop):
            try:
                self._running = True
                self._advance(
                    max(end, self.now), stop_when, whole_or_infinite("max_events", max_events)
                )
            finally:
                self._running = False

    def _advance(self, end: float, stop_when: Callable[[], Any] | None, allowed: float) -> None:
        due, future, fired = self._due, self._future, 0.0
        scheduled_earlier = self._scheduled  # the events scheduled before the present instant
        while True:
            if self._stopped or (stop_when is not None and stop_when()):
                return
            event = due[0] if due else future[0][2] if future else None
            if event is None:
                break
            if event.cancelled:
                self._drop_cancelled()
                continue
            if not due:
                if event.time > end and not same_time(event.time, end):
                    break
                scheduled_earlier = self._scheduled
            elif event._number - scheduled_earlier > EVENTS_IN_ONE_INSTANT:
                raise ModelError(
                    f"the clock is stuck at {self.now:g}: {event.name} is part of a loop that "
                    "takes no time; give one of the loop's steps a delay above zero"
                )
            if fired == allowed:
                raise ModelError(
                    f"the run has not stopped after {fired:,.0f} events, at time {self.now:g}; "
                    "give it an end, as in run(until=480), or allow more with max_events="
                )
            fired += 1.0
            self._fire(event, end)
        if end < math.inf:
            self.now, self._drift = end, 0.0
        elif stop_when is not None:
            raise ModelError(f"no event is left at time {self.now:g}, so stop_when can never hold")

    def _drop_cancelled(self) -> None:
        while self._due and self._due[0].cancelled:
            self._due.popleft()
        while self._future and self._future[0][2].cancelled:
            heappop(self._future)

    def _fire(self, event: Event, end: float) -> Event:
        """Move the clock to `event`, but not past `end`, and fire the first event that is due."""
        if self._due:
            self._due.popleft()
        else:
            time, future = heappop(self._future)[0], self._future
            self.now, self._drift = time if time < end else end, event._drift
            if future and future[0][0] - time <= SAME_TIME * time:
                event, *ties = _with_its_ties(event, future)
                self._due.extend(ties)
        if self._trace is not None:
            self._trace(event)
        if type(event.action(*event.arguments)) is GeneratorType:
            raise ModelError(f"{event.name} contains yield; start it with sim.process(...)")
        return event

    def __repr__(self) -> str:
        return f"<Simulation at time {self.now:g}, events pending: {len(self.pending)}>"


def _with_its_ties(earliest: Event, future: list[tuple[float, int, Event]]) -> list[Event]:
    """Take the events at the same time as `earliest` off the heap, and put all in firing order."""
    events = [earliest]
    while future and same_time(future[0][0], earliest.time):
        events.append(heappop(future)[2])
    return sorted((event for event in events if not event.cancelled), key=attrgetter("_number"))
