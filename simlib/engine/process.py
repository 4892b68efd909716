"""Processes: the story of one part or machine, written as a generator."""

import math
import numbers
from collections.abc import Generator
from types import GeneratorType
from typing import TYPE_CHECKING, Any

from simlib.engine.event import Event
from simlib.engine.resource import Request, Resource
from simlib.engine.simpy_habits import explains_simpy
from simlib.errors import ModelError, shown

if TYPE_CHECKING:
    from simlib.engine.simulation import Simulation


_ENDED = object()  # what `next` gives for a generator that has ended; quicker than an exception


class Interrupt(Exception):
    """Raised inside a process, at the `yield` where it waits, by `process.interrupt(cause)`."""

    def __init__(self, cause: Any = None) -> None:
        super().__init__(cause)
        self.cause = cause


@explains_simpy
class Process:
    """A generator that the simulation resumes whenever its wait is over.

    `yield 2.5` waits that long, and `yield math.inf` until an interruption.
    `yield machine.request()` waits for a server, and `yield process` for another process to end.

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

    def __init__(self, sim: "Simulation", generator: Generator[Any, Any, Any]) -> None:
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
        self._sim = sim
        self._generator = generator
        self._interrupts: list[Interrupt] = []  # sent, but not yet raised
        self._followers: list[Process] = []  # the processes that wait for this one to end
        self._awaited: Event | Request | Process | None = None  # None while it starts or runs
        self._claims: dict[Resource, tuple[int, int]] = {}  # kept by each resource that it asks for
        sim._processes[generator] = self
        sim._add(0.0, resume, (self,))

    def interrupt(self, cause: Any = None) -> None:
        """End the process's wait, and raise `Interrupt` in it at the present time.

        A process that was waiting for a resource loses its place. One that holds a server keeps it.
        """
        if not self.alive:
            raise ModelError(f"{self} has ended and cannot be interrupted; test its .alive first")
        self._interrupts.append(Interrupt(cause))
        if self._awaited is not None and len(self._interrupts) == 1:
            self._stop_waiting()

    def _stop_waiting(self) -> None:
        if isinstance(self._awaited, Process):
            self._awaited._followers.remove(self)
        elif self._awaited is not None:
            self._awaited.cancel()
        self._wake()

    def _wake(self) -> None:
        self._awaited = self._sim._add(0.0, resume, (self,))

    def _wait_for(self, wish: Any) -> None:
        if type(wish) is Request:
            self._awaited = wish
            wish._join_queue(self._sim, resume, self)
        elif wish is _ENDED:
            return self._end()
        elif isinstance(wish, Process):
            if wish is self:
                raise ModelError(f"{self} cannot wait for its own end")
            if wish.alive:
                self._awaited = wish
                wish._followers.append(self)
            else:
                self._wake()
        elif isinstance(wish, float) and wish == math.inf:
            self._awaited = Event()  # on no list, so it never fires
        elif isinstance(wish, numbers.Real):
            delay = self._sim._checked_delay(f"what {self} yields at time {self._sim.now:g}", wish)
            self._awaited = self._sim._add(delay, resume, (self,))
        else:
            raise ModelError(
                f"{self} yields {shown(wish)} at time {self._sim.now:g}, which is not a time, a "
                f"request or a process; {_cure(wish)}"
            )
        if self._interrupts:
            self._stop_waiting()

    def _end(self) -> None:
        self.alive = False
        del self._sim._processes[self._generator]
        for follower in self._followers:
            follower._wake()

    def __repr__(self) -> str:
        return f"process {self.name}"


def resume(process: Process) -> None:
    """Run a process up to its next `yield`. Every event of a process is a call of this."""
    awaited, process._awaited = process._awaited, None
    interrupt = process._interrupts.pop(0) if process._interrupts and awaited else None
    if type(awaited) is Request:
        awaited._begin_service()
    sim = process._sim
    sim._active = process
    try:
        if interrupt is None:
            wish = next(process._generator, _ENDED)
        else:
            wish = process._generator.throw(interrupt)
        if type(wish) is float and 0.0 <= wish < math.inf and not process._interrupts:
            process._awaited = sim._add(wish, resume, (process,))  # the usual case, kept quick
        else:
            process._wait_for(wish)
    except StopIteration:
        process._end()
    except Interrupt as uncaught:
        process._end()
        raise ModelError(
            f"{process} was interrupted at time {sim.now:g} and did not catch it; "
            "put its yield inside try: ... except sl.Interrupt: ..."
        ) from uncaught
    except BaseException:
        process._end()
        raise
    finally:
        sim._active = None


def _cure(wish: Any) -> str:
    """What someone who yields `wish` most likely meant."""
    if isinstance(wish, GeneratorType):
        return f"write yield from {wish.__name__}(...), or yield sim.process({wish.__name__}(...))"
    if isinstance(wish, Resource) or isinstance(getattr(wish, "__self__", None), Resource):
        return "write yield machine.request()"
    if hasattr(wish, "sample"):
        return "draw a time from it, as in yield service.sample(rng)"
    if isinstance(wish, list | tuple):
        return "to wait for several, yield each in turn"
    return "to wait for 5, write yield 5; release() and schedule() need no yield"
