"""One visit to a resource, from asking for a server to giving it back."""

import math
from collections.abc import Generator
from typing import Any

from simlib.engine import holders, rules
from simlib.engine.process import Process, Wish, resume
from simlib.engine.simpy_habits import explains_simpy
from simlib.errors import finite


@explains_simpy
class Request(Wish):
    """One process's claim on a server. It joins the queue when the process yields it."""

    __slots__ = (
        *("resource", "priority", "preempt", "patience", "work", "job", "number", "server"),
        *("started", "since", "waited", "held", "pauses", "cancelled", "gave_up", "in_block"),
        *("_asker", "_stand_in", "_event", "_timer"),
    )

    def __init__(
        self, resource: Any, priority: float, preempt: bool, patience: Any, work: Any = None
    ) -> None:
        self._slip = self._process = None
        self._sim = sim = resource._sim
        if sim._slip:
            raise sim._slip  # a loop without any yield would never give the clock its chance
        if priority != 0.0 and type(priority) is not int:
            priority = finite("priority", priority)
        if patience is not None:
            patience = _drawn(patience, resource)
        self.resource, self.priority, self.preempt = resource, priority, preempt
        self.patience, self.work, self.arrived = patience, work, sim.now
        self.waited = self.held = 0.0  # up to `since`, when it last began to wait or to hold
        self.pauses: tuple[float, ...] = ()  # by turns: when it was displaced, and when it resumed
        self.cancelled = self.gave_up = self.in_block = False
        self.started: float | None = None
        self._event: Any = None  # the one that resumes its process
        self._timer: Any = None  # the end of its patience
        if work is not None:
            self._slip = "yield from machine.use(...)"
        else:
            self._asker = holders.asks(sim._active, resource)
            self._slip = "yield machine.request()" if resource._name or sim._active_job else None

    def _await(self, process: Process) -> None:
        sim = self._sim
        self.job, self.number = process._job, next(sim._visit_numbers)
        self.arrived = self.since = sim.now
        self.resource._join(self)
        if self.preempt and self.started is None:
            sim._events.add_last(sim.now, (rules.DISPLACE, self.priority), rules.displace, self)
        if self.patience is not None and self.started is None:
            self._timer = sim._events.add(sim.now, self.patience, self._lose_patience, ())

    def _start(self) -> None:
        """Take a server."""
        sim, resource = self._sim, self.resource
        resource._holders[self] = None
        now = sim.now
        wait, self.since = now - self.since, now
        self.waited += wait
        if self.started is None:
            self.started = now
        else:
            self.pauses += (now,)
        if self._timer:
            self._timer.cancel()
        if resource._duty.shifts:
            resource._duty.seat(self)
        if self.work is None:
            self._stand_in = resource._stand_in
        else:
            resource.time_in_queue._add(wait)
        self._event = sim._events.add(now, self.work or 0.0, resume, (self._process,))

    def _answer(self) -> bool:
        """Its process resumes: with its work done, with a server to hold, or empty-handed."""
        if self.gave_up:
            return False
        if self.work is not None:
            self._end()
        else:
            self.resource.time_in_queue._add(self.waited)
            holders.holds(self._asker or self._process, self)
        return True

    def _vacate(self) -> None:
        now, resource = self._sim.now, self.resource
        self.held, self.since = self.held + (now - self.since), now
        del resource._holders[self]
        if resource._duty.shifts:
            resource._duty.count()

    def _end(self) -> None:
        """Give the server back, for good."""
        self._vacate()
        if self._sim._ledger:
            self._sim._ledger.visit_ended(self)
        self.resource._serve_queue()

    def _withdraw(self) -> None:
        self.resource._leave_queue(self)
        self.waited += self._sim.now - self.since
        if self._sim._ledger:
            self._sim._ledger.visit_ended(self)

    def _lose_patience(self) -> None:
        self._timer = self._sim._events.add_last(self._sim.now, (rules.GIVE_UP,), self._give_up)

    def _give_up(self) -> None:
        self.gave_up, self._process._gave_up_at = True, self._sim.now
        self._withdraw()
        self._event = self._process._wake()

    def cancel(self) -> None:
        """Leave the queue, or hand back a server that the process has not yet heard of."""
        self.cancelled = True
        for event in filter(None, (self._event, self._timer)):
            event.cancel()
        if self in self.resource._waiting:
            self._withdraw()
        elif self in self.resource._holders:
            self._end()

    def __enter__(self) -> "Request":
        self.in_block = True
        return self

    def __exit__(self, kind: Any, *_: Any) -> None:
        if kind is GeneratorExit:  # Python is throwing away an unfinished process
            return
        if self in self.resource._holders:
            self.resource.release(self)
        elif self._process is None:  # all is well if the block was left before any work
            now, process = self._sim.now, self._sim._active
            self._slip = "with machine.request() as turn:, and then yield turn"
            error, self._slip = self._forgotten(), None
            if not kind and now > self.arrived and not (process and process._gave_up_at == now):
                raise error

    def __repr__(self) -> str:
        return repr(self.resource._name) if self.resource._name else "a resource"


def _drawn(patience: Any, resource: Any) -> float | None:
    if isinstance(patience, float) and patience == math.inf:
        return None
    return resource._sim._streams.time(
        patience, "patience", resource._name, resource._sim._active_job
    )


def use(request: Request) -> Generator[Any, Any, bool]:
    """The steps of `Resource.use`. The request times its own work, so one wait covers it all."""
    return (yield request)
