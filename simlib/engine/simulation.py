"""The clock and the event list."""

import math
from collections.abc import Callable, Generator
from heapq import heappop, heappush
from types import GeneratorType
from typing import Any

from simlib.engine.event import Event
from simlib.engine.process import Process
from simlib.engine.stop_button import deferred_keyboard_interrupt
from simlib.errors import ModelError, non_negative, real, shown, whole_or_infinite

# No program can tell whether a model will ever stop, so these two limits stand for "never".
EVENTS_IN_ONE_INSTANT = 500_000
EVENTS_WITHOUT_END_TIME = 5_000_000


class Simulation:
    """A clock that jumps from one scheduled event to the next.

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
        self._events: list[tuple[float, int, Event]] = []  # a heap: the earliest is at the front
        self._scheduled = 0  # numbers the events, so that ties fire first in, first out
        self._running = False
        self._stopped = False

    def schedule(self, delay: float, action: Callable[..., Any], *arguments: Any) -> Event:
        """Call `action(*arguments)` after `delay`. Return the event, which can be cancelled."""
        if type(delay) is not float or not 0.0 <= delay < math.inf:  # the full check is slow
            delay = non_negative(f"a delay (at time {self.now:g})", delay)
        if not callable(action):
            raise ModelError(
                f"schedule needs a function to call later, not {shown(action)}; write "
                "sim.schedule(2, arrive, part), not sim.schedule(2, arrive(part))"
            )
        event = Event(self.now + delay, action, arguments)
        self._scheduled += 1
        heappush(self._events, (event.time, self._scheduled, event))
        return event

    def process(self, generator: Generator[Any, Any, Any]) -> Process:
        """Start a process now, as in `sim.process(part())`. See `Process` for what it may yield."""
        return Process(self, generator)

    @property
    def pending(self) -> list[Event]:
        """The events still to fire, in the order in which they will."""
        return [event for _, _, event in sorted(self._events) if not event.cancelled]

    def step(self) -> Event | None:
        """Fire the next event and return it, or return None if there is none."""
        while self._events:
            event = heappop(self._events)[2]
            if not event.cancelled:
                self._fire(event)
                return event
        return None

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
            The end time. Events at exactly this time fire, and the clock is left here.
        stop_when : function, optional
            Is asked before each event, and ends the run by returning true.
        max_events : int, optional
            A run that needs more events than this is taken to be endless, and raises ModelError.
            The default is five million without an end time, and no limit with one.
        """
        end = math.inf if until is None else real("until", until)
        if end < self.now:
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
                self._advance(end, stop_when, whole_or_infinite("max_events", max_events))
            finally:
                self._running = False

    def _advance(self, end: float, stop_when: Callable[[], Any] | None, allowed: float) -> None:
        events, fired = self._events, 0
        scheduled_earlier = self._scheduled  # the events scheduled before the present instant
        while True:
            if self._stopped or (stop_when is not None and stop_when()):
                return
            if not events or events[0][0] > end:
                break
            time, number, event = events[0]
            if event.cancelled:
                heappop(events)
                continue
            if time > self.now:
                scheduled_earlier = self._scheduled
            elif number - scheduled_earlier > EVENTS_IN_ONE_INSTANT:
                raise ModelError(
                    f"the clock is stuck at {time:g}: {event.name} is part of a loop that takes "
                    "no time; give one of the loop's steps a delay above zero"
                )
            if fired == allowed:
                raise ModelError(
                    f"the run has not stopped after {fired:,} events, at time {self.now:g}; give "
                    "it an end, as in run(until=480), or allow more with max_events="
                )
            fired += 1
            heappop(events)
            self._fire(event)
        if end < math.inf:
            self.now = end
        elif stop_when is not None:
            raise ModelError(f"no event is left at time {self.now:g}, so stop_when can never hold")

    def _fire(self, event: Event) -> None:
        self.now = event.time
        if self._trace is not None:
            self._trace(event)
        if type(event.action(*event.arguments)) is GeneratorType:
            raise ModelError(f"{event.name} contains yield; start it with sim.process(...)")

    def __repr__(self) -> str:
        return f"<Simulation at time {self.now:g}, events pending: {len(self.pending)}>"
