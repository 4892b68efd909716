"""Processes: the story of one part or machine, written as a generator."""

import math
import numbers
from collections.abc import Generator
from types import GeneratorType
from typing import TYPE_CHECKING, Any

from simlib.engine.event import Event
from simlib.engine.simpy_habits import explains_simpy
from simlib.errors import ModelError, finite, non_negative, shown
from simlib.times import same_time

if TYPE_CHECKING:
    from simlib.engine.simulation import Simulation

_NUMBERS = {float, int}


class Interrupt(Exception):
    """Raised inside a process, at the `yield` where it waits, by `process.interrupt(cause)`."""

    def __init__(self, cause: Any = None) -> None:
        super().__init__(cause)
        self.cause = cause


class Wish:
    """What a process yields to wait for a server or a stock.

    Each kind has `_await(process)`, `_answer()` for when the process resumes, and `cancel()`.
    """

    __slots__ = ("_sim", "_process", "_slip", "arrived")
    _sim: "Simulation"
    _process: Any  # None until it is yielded
    _slip: str | None  # what to write, if it must not be dropped before that
    arrived: float

    def __iter__(self) -> Generator[Any, Any, Any]:
        return (yield self)

    def __del__(self) -> None:
        if self._slip:
            self._sim._slip = self._sim._slip or self._forgotten()
            self._sim.stop()

    def _forgotten(self) -> ModelError:
        return ModelError(
            f"at time {self.arrived:g} the model asks for {self}, but never waits for it; "
            f"write {self._slip}"
        )


@explains_simpy
class Process:
    """A generator that the simulation resumes whenever its wait is over.

    `yield 2.5` waits that long, and `yield math.inf` until an interruption.
    `yield machine.request()` waits for a server, and `yield stock.get()` for a unit.
    `yield process` waits for another process to end, and gives what that returned.

    Attributes
    ----------
    alive : bool
        False once the generator has ended.

    Examples
    --------
    >>> import simlib as sl
    >>> sim = sl.Simulation()
    >>> def bake():
    ...     try:
    ...         yield 40
    ...     except sl.Interrupt as interrupt:
    ...         print(interrupt.cause, "at", sim.now)
    >>> oven = sim.process(bake())
    >>> event = sim.schedule(15, oven.interrupt, "power cut")
    >>> sim.run()
    power cut at 15.0
    """

    def __init__(self, sim: "Simulation", generator: Any, job: Any = None) -> None:
        if not isinstance(generator, GeneratorType):
            raise ModelError(
                "a process is made by calling a function that contains yield, as in "
                f"sim.process(part()), but this is {shown(generator)}"
            )
        if generator in sim._processes or generator.gi_suspended or not generator.gi_frame:
            raise ModelError(
                f"this {generator.__name__}() has been started before, and can run only once; "
                f"call the function again for each process: sim.process({generator.__name__}(...))"
            )
        self.name = generator.__name__
        self.alive = True
        self._sim, self._generator, self._job = sim, generator, job
        self._interrupts: list[Interrupt] = []  # sent, but not yet raised
        self._followers: list[Process] = []  # the processes that wait for this one to end
        self._awaited: Any = None  # an event, a wish or a process; None while it starts or runs
        self._claims: dict[Any, list[Any]] = {}  # see holders.py
        self._result: Any = None
        self._gave_up_at = math.nan
        sim._processes[generator] = self
        sim._events.add(sim.now, 0.0, resume, (self,))

    def interrupt(self, cause: Any = None) -> None:
        """End the process's wait, and raise `Interrupt` in it at the present time.

        A process that was waiting for a resource loses its place. One that holds a server keeps it,
        unless that was for a `use`.
        """
        if not self.alive:
            raise ModelError(f"{self} has ended and cannot be interrupted; test its .alive first")
        self._interrupts.append(Interrupt(cause))
        if self._awaited is not None and len(self._interrupts) == 1:
            self._stop_waiting()

    def _stop_waiting(self) -> None:
        if not isinstance(self._awaited, Process):
            self._awaited.cancel()
        elif self._awaited.alive:
            self._awaited._followers.remove(self)
        else:
            self._alarm.cancel()
        self._awaited = self._wake()

    def _wake(self, delay: float = 0.0) -> Event:
        return self._sim._events.add(self._sim.now, delay, resume, (self,))

    def _wait_for(self, wish: Any) -> None:
        if isinstance(wish, Wish):
            if wish._sim is not self._sim:
                raise ModelError(f"{self} asks for {wish} of another Simulation; make a new one")
            if wish._process is not None:
                raise ModelError(f"{self} yields a used request; ask for {wish} again")
            wish._process, wish._slip, self._awaited = self, None, wish
            wish._await(self)  # type: ignore[attr-defined]
        elif isinstance(other := getattr(wish, "_story", wish), Process):
            if other is self:
                raise ModelError(f"{self} cannot wait for its own end")
            self._awaited = other
            if other.alive:
                other._followers.append(self)
            else:
                self._alarm: Event = self._wake()
        elif isinstance(wish, float) and wish == math.inf:
            self._awaited = Event()  # on no list, so it never fires
        elif isinstance(wish, numbers.Real):
            now = self._sim.now
            self._awaited = self._wake(
                checked_delay(f"what {self} yields at time {now:g}", wish, now)
            )
        else:
            raise ModelError(
                f"{self} yields {shown(wish)} at time {self._sim.now:g}, which is not a time, a "
                f"request or a process; {_cure(wish)}"
            )
        if self._interrupts:
            self._stop_waiting()

    def _answer(self) -> Any:
        return self._result

    def _end(self, result: Any = None) -> None:
        self.alive, self._result = False, result
        del self._sim._processes[self._generator]
        for follower in self._followers:
            follower._alarm = follower._wake()
        job, self._job = self._job, None  # so that neither keeps the other in memory
        if job is not None and job._story is self and self._sim._ledger:
            self._sim._ledger.job_left(job, result)

    def __repr__(self) -> str:
        return f"process {self.name}" + (f" of {self._job}" if self._job else "")


def resume(process: Process) -> None:
    """Run a process up to its next `yield`. Every event of a process is a call of this."""
    sim, awaited, process._awaited = process._sim, process._awaited, None
    sim._active, sim._active_job = process, process._job
    try:
        if awaited is None:
            wish = next(process._generator)
        elif process._interrupts:
            wish = process._generator.throw(process._interrupts.pop(0))
        else:
            wish = process._generator.send(None if type(awaited) is Event else awaited._answer())
        if type(wish) in _NUMBERS and 0.0 <= wish < 1e300 and not process._interrupts:
            process._awaited = sim._events.add(sim.now, wish, resume, (process,))  # kept quick
        else:
            process._wait_for(wish)
    except StopIteration as end:
        process._end(end.value)
    except Interrupt as uncaught:
        who = str(process)
        process._end(uncaught)
        raise ModelError(
            f"{who} was interrupted at time {sim.now:g} and did not catch it; "
            "put its yield inside try: ... except sl.Interrupt: ..."
        ) from uncaught
    except BaseException as error:
        process._end(error)
        raise
    finally:
        sim._active = sim._active_job = None


def checked_delay(name: str, delay: Any, now: float) -> float:
    """Return a delay as a float that is not negative."""
    if finite(name, delay) < 0 and same_time(now + float(delay), now):
        return 0.0  # as in 0.3 - now, where now is 0.1 + 0.1 + 0.1
    return non_negative(name, delay)


def _cure(wish: Any) -> str:
    """What someone who yields `wish` most likely meant."""
    owner = getattr(wish, "__self__", wish)
    if isinstance(wish, GeneratorType):
        return f"write yield from {wish.__name__}(...), or yield sim.process({wish.__name__}(...))"
    if hasattr(owner, "request"):
        return "write yield machine.request(), or yield from machine.use(time)"
    if hasattr(owner, "backlog"):
        return "write yield stock.get()"
    if hasattr(wish, "sample"):
        return "draw a time from it, as in yield ride.sample(rng), with rng = sim.stream('ride')"
    if isinstance(wish, list | tuple):
        return "to wait for several, yield each in turn"
    return "to wait for 5, write yield 5; release(), put() and schedule() need no yield"
