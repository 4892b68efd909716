"""What a problem set is written in. `simlib homework` hands the sets out and marks them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Part:
    """A question and its answer, which may be a number, a word or a list.

    A number may be off by the amount `within`, or else by the share `rel`. An int must be exact.
    """

    question: str
    answer: Any
    points: int = 2
    rel: float = 0.001
    within: float | None = None


class Unsuitable(Exception):
    """These numbers make a poor problem, so others are to be drawn."""


class Problem(ABC):
    """One problem, with one student's numbers.

    A subclass's docstring is the text. Its first line is the title, and `{name}` stands for the
    attribute of that name. The attributes that `given` names are handed out as data.

    Examples
    --------
    >>> class Lathe(Problem):
    ...     '''The lathe
    ...
    ...     A part takes {minutes} minutes.
    ...     '''
    ...     def draw(self):
    ...         self.minutes = self.between(2, 20)
    ...     def key(self):
    ...         yield Part("How many parts can it make in an hour?", 60 / self.minutes)
    ...     def solution(self):
    ...         return 60 / self.minutes
    >>> mine = Lathe(np.random.default_rng(1))
    >>> mine.minutes, round(next(mine.key()).answer, 2)
    (6.5, 9.23)
    """

    chapter: int | None = None
    given: tuple[str, ...] = ()

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng
        self.draw()

    @abstractmethod
    def draw(self) -> None:
        """Set the student's numbers as attributes."""

    @abstractmethod
    def key(self) -> Iterator[Part]:
        """Yield the parts. The first ties the work to the student: no two get the same answer."""

    @abstractmethod
    def solution(self) -> Any:
        """Work the answers out as a student would, and return them in order in the last line."""

    def between(self, low: float, high: float) -> float:
        """Draw a number of three digits, evenly on a logarithmic scale."""
        return float(f"{math.exp(self.rng.uniform(math.log(low), math.log(high))):.3g}")

    def whole(self, low: int, high: int) -> int:
        """Draw a whole number, with both ends included."""
        return int(self.rng.integers(low, high + 1))

    def require(self, condition: Any) -> None:
        """Have other numbers drawn, unless the condition holds."""
        if not condition:
            raise Unsuitable
