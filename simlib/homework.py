"""What a problem set is written in. `simlib homework` hands the sets out and marks them."""

import json
import math
import os
import re
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from simlib.errors import shown

AT_MARKING = {"simlib", "numpy", "scipy", "pandas", "matplotlib", "numba", "joblib", "IPython"}


@dataclass(frozen=True)
class Part:
    """A question and its answer, which may be a number, a word or a list.

    A number may be off by the amount `within`, or else by the share `rel`. An int must be exact.
    With None for the answer, the student writes a text, and the lecturer marks it.

    A decision has many answers. `score(answer)` then returns the share of the points that one
    earns, alone or with a sentence for the student, and raises ValueError if it is not allowed.
    """

    question: str
    answer: Any
    points: int = 2
    rel: float = 0.001
    within: float | None = None
    score: Callable[[Any], float | tuple[float, str]] | None = None


class Unsuitable(Exception):
    """These numbers make a poor problem, so others are to be drawn."""


class Problem(ABC):
    """One problem, with one student's numbers.

    A subclass's docstring is the text. Its first line is the title, and `{name}` stands for the
    attribute of that name. The attributes that `given` names are handed out as data: a list
    as code, and a DataFrame or bytes as a file.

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


def check_answers(names: dict[str, Any], forms: dict[str, str], files: Sequence[str] = ()) -> None:
    """Say which of a handout's answers cannot be marked. It knows their forms, and no values.

    It also names the packages and files that will be absent. `files` came with the handout.

    Examples
    --------
    >>> check_answers({"answer_1a": "14.6 minutes"}, {"1a": "a number"})
    answer_1a should be a number, not '14.6 minutes'.
    The marker has simlib and what it needs, and no other package or file of yours.
    """
    faults = []
    for label, form in forms.items():
        answer = as_marked(names.get(f"answer_{label}"))
        if answer is None:
            faults.append(f"answer_{label} has no value. Does a later line set it back to ...?")
        elif not has_form(answer, form):
            faults.append(f"answer_{label} should be {form}, not {shown(answer)}.")
    print("\n".join(faults) or "Every answer has the right form. That does not say it is right.")
    if absent := _absent(names, files):
        print(f"Do without these, which the marker will not have: {', '.join(absent)}.")
    print("The marker has simlib and what it needs, and no other package or file of yours.")


def _absent(names: dict[str, Any], files: Sequence[str]) -> list[str]:
    """The packages that a notebook's cells have imported, and the files that they have named."""
    code = "\n".join(names.get("In", []))  # IPython keeps the cells that were run
    packages = set(re.findall(r"(?m)^\s*(?:from|import) +(\w+)", code)) - sys.stdlib_module_names
    texts = set(re.findall(r"[\"']([^\"'\n]+)[\"']", code)) - {*files}
    return sorted(packages - AT_MARKING) + sorted(filter(os.path.isfile, texts))


def as_marked(answer: Any) -> Any:
    """An answer as the marker sees it: None, a number, a text, or a list or dictionary of these."""
    try:
        return json.loads(json.dumps(answer, default=_plain))
    except Exception:  # a student's object may do anything
        return shown(answer)


def has_form(answer: Any, form: str) -> bool:
    """Whether an answer, as marked, is of the kind that is asked for."""
    kinds: dict[str, Any] = {"a list": list, "a dictionary": dict, "a word": str | list | bool}
    if form in kinds:
        return isinstance(answer, kinds[form])
    if form == "a text":
        return isinstance(answer, str) and bool(answer.strip())
    try:
        number = float(re.sub(r"\s*%\s*$", "e-2", str(answer)))
    except ValueError:
        return False
    tests = {"a whole number": number.is_integer(), "a share from 0 to 1": 0 <= number <= 1}
    return tests.get(form, math.isfinite(number))


def _plain(value: Any) -> Any:
    if hasattr(value, "half_width"):  # an interval stands for its estimate
        return value.mean
    if hasattr(value, "tolist"):
        return value.item() if getattr(value, "size", 0) == 1 else value.tolist()
    if isinstance(value, set | frozenset):
        return sorted(value, key=str)
    if hasattr(value, "__float__"):
        return float(value)
    return None if value is ... else str(value)[:200]
