"""Jobs: the things whose way through the factory is measured."""

from collections.abc import Callable, Generator
from types import GeneratorType
from typing import TYPE_CHECKING, Any

from simlib.engine.process import Process
from simlib.engine.request import use
from simlib.engine.slips import check_story
from simlib.errors import ModelError, shown

if TYPE_CHECKING:
    from simlib.engine.simulation import Simulation

Story = Callable[["Job"], Generator[Any, Any, Any]]


class Job:
    """One order, part or customer. `sim.job` and `sim.arrivals` make it, and hand it to its story.

    Give it any attributes of your own, such as `job.due`. `yield job` waits until it has left.

    Attributes
    ----------
    number : int
        From 0, as the jobs enter.
    job_class : str
    entered : float
    """

    __slots__ = ("number", "job_class", "entered", "_story", "__dict__")

    def __init__(self, sim: "Simulation", story: Story, job_class: str) -> None:
        check_story(story, job_class)
        self.number, self.job_class, self.entered = sim._job_count, job_class, sim.now
        sim._job_count += 1
        parent, sim._active_job = sim._active_job, self
        try:
            steps = story(self)
        finally:
            sim._active_job = parent
        if type(steps) is not GeneratorType:
            raise ModelError(
                f"the story {getattr(story, '__name__', shown(story))} is no generator; it must "
                "contain a yield, as in yield 5 or yield from machine.use(5)"
            )
        self._story = Process(sim, _one_use(steps) if steps.gi_code is _USE else steps, self)
        if sim._ledger:
            sim._ledger.job_entered(self)

    @property
    def alive(self) -> bool:
        """False once the job has left."""
        return self._story.alive

    def interrupt(self, cause: Any = None) -> None:
        """Raise `Interrupt` in the job's story, at the `yield` where it waits."""
        self._story.interrupt(cause)

    def __repr__(self) -> str:
        return f"job {self.number}" + ("" if self.job_class == "job" else f" ({self.job_class})")


_USE = use.__code__


def _one_use(steps: Generator[Any, Any, Any]) -> Generator[Any, Any, Any]:
    """The story `lambda job: machine.use(5)`, whose True is no outcome."""
    return None if (yield from steps) else "gave up"
