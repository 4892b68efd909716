"""The two kinds of average: over observations, and over time."""

import math
import sys
from typing import TYPE_CHECKING, Any

import numpy as np

from simlib.errors import ModelError, finite, shown

if TYPE_CHECKING:
    from simlib.engine.simulation import Simulation


class Tally:
    """Statistics of a series of observations, such as each part's wait. It stores none of them.

    Attributes
    ----------
    count : int
    minimum, maximum : float

    Examples
    --------
    >>> waits = Tally()
    >>> for wait in [0, 2, 7]:
    ...     waits.record(wait)
    >>> waits.count, waits.mean, waits.variance, waits.maximum
    (3, 3.0, 13.0, 7.0)
    """

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        """Forget the observations so far, as at the end of a warm-up."""
        self.count = 0
        self.minimum, self.maximum = math.inf, -math.inf
        self._mean = self._squares = 0.0

    def record(self, value: float) -> None:
        """Add one observation."""
        if type(value) is not float or not math.isfinite(value):  # the full check is slow
            value = _number("an observation", value)
        if not discarding():
            self._add(value)

    def _add(self, value: float) -> None:
        # Welford's update, which stays accurate where a running sum of squares does not.
        self.count += 1
        surprise = value - self._mean
        self._mean += surprise / self.count
        self._squares += surprise * (value - self._mean)
        if value < self.minimum:
            self.minimum = value
        if value > self.maximum:
            self.maximum = value

    @property
    def mean(self) -> float:
        """The average of the observations."""
        if not self.count:
            raise ModelError(
                "the tally has no observations, and so no mean; check that the model reaches its "
                "record(), and if a run may rightly see none, test the tally's .count first"
            )
        return self._mean

    @property
    def variance(self) -> float:
        """The sample variance, with count - 1 below the line."""
        if self.count < 2:
            raise ModelError(f"a variance needs two observations, but the tally has {self.count}")
        return self._squares / (self.count - 1)

    def __repr__(self) -> str:
        return f"<Tally: count {self.count}" + (f", mean {self.mean:.4g}>" if self.count else ">")


class TimeWeighted:
    """A level that changes in steps, such as a queue's length, and its average over time.

    Parameters
    ----------
    sim : Simulation
    value : float
        The level to start from. Afterwards change it with `set` or `add`.

    Examples
    --------
    >>> import simlib as sl
    >>> sim = sl.Simulation()
    >>> stock = TimeWeighted(sim, 10)
    >>> event = sim.schedule(1, stock.add, -8)
    >>> sim.run(until=4)
    >>> stock.value, stock.area, stock.mean
    (2, 16.0, 4.0)
    """

    def __init__(self, sim: "Simulation", value: float = 0) -> None:
        if not hasattr(sim, "now"):
            raise ModelError(f"the first argument must be the sl.Simulation, not {shown(sim)}")
        self._sim = sim
        self._value: float = 0
        self.reset()
        self.set(value)

    def reset(self) -> None:
        """Start the average afresh from now, as at the end of a warm-up. The level stays."""
        self._start = self._changed = self._sim.now
        self._area = 0.0  # up to the last change

    def set(self, value: float) -> None:
        """Change the level, from now on."""
        if type(value) is not int:
            value = _number("a level", value)
        if not discarding():
            self._change_to(value)

    def _change_to(self, value: float) -> None:
        now = self._sim.now
        if now != self._changed:
            self._area += self._value * (now - self._changed)
        self._value, self._changed = value, now

    def add(self, change: float) -> None:
        """Raise the level, or lower it by a negative `change`."""
        self.set(self._value + (change if type(change) is int else _number("a change", change)))

    @property
    def value(self) -> float:
        """The present level."""
        return self._value

    @property
    def area(self) -> float:
        """The area under the level, including the stretch since its last change."""
        elapsed = self._sim.now - self._changed
        return self._area + self._value * elapsed if elapsed else self._area

    @property
    def mean(self) -> float:
        """The average over time, up to now."""
        if self._sim.now == self._start:
            raise ModelError(f"no time has passed since {self._start:g}, so there is no average")
        return self.area / (self._sim.now - self._start)

    def __repr__(self) -> str:
        mean = f", mean {self.mean:.4g}" if self._sim.now > self._start else ""
        return f"<TimeWeighted: value {self._value:g}{mean}>"


def discarding() -> bool:
    """Whether Python is throwing away an unfinished process of some earlier simulation.

    That runs its `finally:` blocks, at any moment, and their global names may belong to a new run.
    """
    return type(sys.exception()) is GeneratorExit


def _number(name: str, value: Any) -> float:
    """Check a value. True counts as 1, so that a mean of truth values is a share."""
    return float(value) if isinstance(value, int | np.bool_) else finite(name, value)
