"""The clock, which jumps from one event to the next.

All of it is in three steps: `schedule` puts a call on the event list, `_advance` takes the
earliest off, and `_fire` sets the clock and makes the call. Processes and jobs are built on those.
"""

import itertools
import math
from collections.abc import Callable, Generator
from types import GeneratorType
from typing import Any

from simlib.engine import limits
from simlib.engine.arrivals import start_arrivals
from simlib.engine.draws import Streams
from simlib.engine.event import Event
from simlib.engine.event_list import EventList
from simlib.engine.job import Job, Story
from simlib.engine.process import Process, checked_delay
from simlib.engine.simpy_habits import explains_simpy
from simlib.engine.stop_button import deferred_keyboard_interrupt
from simlib.errors import ModelError, shown


@explains_simpy
class Simulation:
    """A clock that jumps from one scheduled event to the next.

    Events at the same time, rounding aside, fire in the order in which they were scheduled.

    Parameters
    ----------
    trace : function, optional
        Is handed each event just before it fires. `trace=print` shows them all.
    seed : int, optional
        Gives the same random streams as in `simulate` with this seed.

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

    def __init__(
        self, *, trace: Callable[[Event], Any] | None = None, seed: int | None = None
    ) -> None:
        if trace is not None and not callable(trace):
            raise ModelError(f"trace must be a function, as in trace=print, not {shown(trace)}")
        self.now = 0.0
        self._events = EventList(limits.EVENTS_IN_ONE_INSTANT)
        self._trace = trace
        self._running = self._stopped = False

        # The clock needs no more. The rest is kept here for processes, jobs and resources.
        self._streams = Streams(seed)
        self._processes: dict[Any, Process] = {}  # the living, safe from garbage collection
        self._active: Process | None = None  # the one that is taking a step
        self._active_job: Job | None = None  # and whose it is
        self._job_count, self._visit_numbers = 0, itertools.count()
        self._named: dict[tuple[str, str], Any] = {}  # resources and stocks, by kind and name
        self._slip: ModelError | None = None  # a forgotten yield, which ends the run
        self._ledger: Any = None  # `simulate` measures the run with one

    def schedule(self, delay: float, action: Callable[..., Any], *arguments: Any) -> Event:
        """Call `action(*arguments)` after `delay`. Return the event, which can be cancelled."""
        if type(delay) is not float or not 0.0 <= delay < math.inf:  # the full check is slow
            delay = checked_delay(f"a delay (at time {self.now:g})", delay, self.now)
        if not callable(action):
            raise ModelError(
                f"schedule needs a function to call later, not {shown(action)}; write "
                "sim.schedule(2, arrive, part), not sim.schedule(2, arrive(part))"
            )
        return self._events.add(self.now, delay, action, arguments)

    def _advance(self, end: float, most: float, stop_when: Callable[[], Any] | None = None) -> bool:
        """The heart of the engine. Fire events up to time `end`; return False after `most`."""
        while not (self._stopped or (stop_when and stop_when())):
            if most == 0:
                return False
            most -= 1
            event = self._events.pop(end)
            if event is None:  # nothing more is due, so the clock goes to the end
                if end < math.inf:
                    self.now, self._events.drift = end, 0.0
                break
            self._fire(event)
        if self._slip:
            slip, self._slip = self._slip, None
            raise slip
        return True

    def _fire(self, event: Event) -> None:
        self.now = event.time
        if self._trace is not None:
            self._trace(event)
        if type(event.action(*event.arguments)) is GeneratorType:
            raise ModelError(f"{event.name} contains yield; start it with sim.process(...)")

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
        end, most = limits.checked(self, until, stop_when, max_events)
        self._stopped, self._running = bool(self._slip), True
        self._events.begin_run()
        try:
            with deferred_keyboard_interrupt(self.stop):
                if not self._advance(end, most, stop_when):
                    limits.refuse_more_events(self, end, most)
                    self._advance(end, 1)  # only the clock is left to move
        finally:
            self._running = False
        limits.refuse_standstill(self, end, stop_when)

    def step(self) -> Event | None:
        """Fire the next event and return it, or return None if there is none."""
        if event := self._events.pop(math.inf):
            self._fire(event)
        return event

    def stop(self) -> None:
        """End the run after the current event. A later `run` carries on from there."""
        self._stopped = True

    @property
    def pending(self) -> list[Event]:
        """The events still to fire, in the order in which they will."""
        return self._events.in_order()

    def process(self, generator: Generator[Any, Any, Any]) -> Process:
        """Start a process now, as in `sim.process(part())`. One that a job starts is the job's."""
        return Process(self, generator, self._active_job)

    def job(self, story: Story, job_class: str = "job") -> Job:
        """Let a job enter now, and go through `story(job)`. It leaves when that ends."""
        return Job(self, story, job_class)

    def arrivals(self, story: Story, gaps: Any, job_class: str = "job") -> None:
        """Let jobs enter with these `gaps` between them: a distribution, or an `sl.Arrivals`."""
        start_arrivals(self, story, gaps, job_class)

    def stream(self, *labels: str) -> Any:
        """Return the run's generator for one purpose, as in `sim.stream("scrap").random()`."""
        return self._streams[labels]

    def __repr__(self) -> str:
        return f"<Simulation at time {self.now:g}, events pending: {len(self.pending)}>"
