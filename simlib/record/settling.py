"""Whether a run has no steady state, judged by how its queues grew."""

import math
from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from simlib.network.arrivals import Arrivals

MOST_READINGS = 64
LEAST_GROWTH = 100  # fewer jobs may well gather behind one long repair
FEWEST_CYCLES = 4  # a run of fewer days may have ended in a rush hour
STANDARD_ERRORS = 4
ANYWHERE = ""  # the readings of all jobs, for a model whose places need not have names


class Readings(dict[str, list[float]]):
    """The numbers waiting, by place, at equal steps through a run of unknown length.

    The run counts something, such as its jobs, and calls `add` when that count is `due`.
    """

    def __init__(self) -> None:
        self.due, self._step = 0, 1

    def add(self, waiting: Mapping[str, float]) -> None:
        """Take a reading. When there are too many, drop every other one."""
        taken = self.due // self._step
        for place, number in waiting.items():
            self.setdefault(place, [0] * taken).append(number)
        self.due += self._step
        if taken + 1 == MOST_READINGS:
            self._step *= 2
            for numbers in self.values():
                del numbers[1::2]


def goes_on(arrivals: Iterable[Arrivals], end_time: float, cycles: Iterable[float] = ()) -> bool:
    """Whether a run stands for work without end: it is no day that ends, nor part of a timetable.

    `cycles` are the lengths after which its shifts and breaks repeat.
    """
    streams = list(arrivals)
    if streams and all(stream.ends for stream in streams):
        return False
    rushes = [len(each.rates) * (each.period or 0) for each in streams if each.rates]
    return end_time >= FEWEST_CYCLES * max([*rushes, *cycles], default=0)


def piling_up(readings: Mapping[str, ArrayLike]) -> list[str]:
    """Name the places whose queue grew through the run, by more than chance can explain.

    At a load of 1, a queue wanders like a random walk. Its steps show how far such a walk gets.

    Examples
    --------
    >>> piling_up({"saw": [0, 90, 30, 120] * 8, "mill": range(0, 128, 4)})
    ['mill']
    """
    places = [place for place, numbers in readings.items() if _grows(np.asarray(numbers, float))]
    return [place for place in places if place != ANYWHERE] or places


def _grows(numbers: np.ndarray) -> bool:
    if len(numbers) < MOST_READINGS // 2 or numbers[-1] - numbers[0] < LEAST_GROWTH:
        return False
    steps = np.diff(numbers)
    by_chance = STANDARD_ERRORS * steps.std(ddof=1) * math.sqrt(len(steps))
    return bool(steps.sum() > by_chance and numbers[len(numbers) // 6 :].min() > numbers[0])
