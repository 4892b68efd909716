"""Compares an answer with the expected one, in whichever form the reader gave it."""

import contextlib
import math
import numbers
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from typing import Any

import numpy as np

from simlib.errors import shown
from simlib.stats.intervals import ConfidenceInterval


@dataclass(frozen=True)
class Fault:
    """What is wrong, without giving the answer away. A fault of form needs no hint."""

    text: str
    needs_no_hint: bool = False

    def at(self, where: str) -> "Fault":
        """The same fault, as one of a part of the answer."""
        return Fault(f"{where}, {self.text}", self.needs_no_hint)


@dataclass(frozen=True)
class Comparer:
    """Finds the first fault of an answer. Numbers may be off by `within`, or by the share `rel`."""

    within: float | None = None
    rel: float | None = None

    def fault(self, given: Any, expected: Any) -> Fault | None:
        """Return None if `given` says the same as `expected`."""
        if isinstance(expected, str | bool | np.bool_):
            return None if _word(given) == _word(expected) else Fault(f"{brief(given)} is not it")
        if isinstance(expected, numbers.Real | ConfidenceInterval):
            return self._number_fault(given, expected)
        if isinstance(expected, Mapping):
            return self._dictionary_fault(given, expected)
        return self._list_fault(given, expected)

    def _is_close(self, given: float, expected: Any) -> bool:
        within, rel = self.within, self.rel
        if within is None and rel is None and not isinstance(expected, numbers.Integral):
            within, rel = 1e-12, 1e-3
        slack = (within or 0) + 2 * getattr(expected, "half_width", 0)
        return math.isclose(given, _number(expected), rel_tol=rel or 0, abs_tol=slack)

    def _number_fault(self, given: Any, expected: Any) -> Fault | None:
        number, target = _number(given), _number(expected)
        if math.isnan(number):
            return _wanted("one number", given)
        if self._is_close(number, expected):
            return None
        if isinstance(given, ConfidenceInterval) and self._is_close(given.half_width, expected):
            return _wanted("one number, such as `.mean` or `.half_width`", given)
        if 0 < target <= 1 < number and self._is_close(number / 100, expected):
            return Fault(f"{brief(given)} looks like a percentage; give a share, from 0 to 1", True)
        if 0 < number <= 1 < target and self._is_close(number * 100, expected):
            return Fault(f"{brief(given)} looks like a share; give a number of percent", True)
        return Fault(f"{brief(given)} is too {'low' if number < target else 'high'}")

    def _dictionary_fault(self, given: Any, expected: Mapping[Any, Any]) -> Fault | None:
        parts = {_word(key): part for key, part in getattr(given, "items", list)()}
        if parts.keys() != set(map(_word, expected)):
            return _wanted(f"a dictionary with the keys {list(expected)}", given)
        return self._first((f"for {key!r}", parts[_word(key)], expected[key]) for key in expected)

    def _list_fault(self, given: Any, expected: Any) -> Fault | None:
        if isinstance(given, ConfidenceInterval):  # it stands for a pair, in either of two ways
            ends = [given.low, given.high]
            given = [given.mean, given.half_width] if self.fault(ends, expected) else ends
        if isinstance(expected, Set):
            given = [given] if isinstance(given, str) else given
            if not _is_list(given):
                return _wanted("a list", given)
            same = set(map(_word, given)) == set(map(_word, expected))
            return None if same else Fault(f"{brief(given)} is not it")
        if not _is_list(given) or len(given) != len(expected):
            return _wanted(f"a list of {len(expected)}", given)
        pairs = enumerate(zip(given, expected), start=1)
        fault = self._first((f"in place {place}", *pair) for place, pair in pairs)
        return (
            _wanted("a list, which has an order", given) if fault and type(given) is set else fault
        )

    def _first(self, parts: Iterable[tuple[str, Any, Any]]) -> Fault | None:
        faults = ((where, self.fault(given, expected)) for where, given, expected in parts)
        return next((fault.at(where) for where, fault in faults if fault), None)


def plain(answer: Any) -> Any:
    """Return the answer with its text in small letters, and its arrays and sets as lists."""
    if isinstance(answer, str):
        return answer.strip().lower()
    if isinstance(answer, Mapping):
        return {(plain(k) if isinstance(k, str) else k): plain(v) for k, v in answer.items()}
    if isinstance(answer, tuple):
        return tuple(map(plain, answer))
    return list(map(plain, answer)) if _is_list(answer) else answer


def brief(value: Any) -> str:
    """Quote a value in a verdict."""
    return f"{value:.6g}" if isinstance(value, float) else shown(value)


def _wanted(form: str, given: Any) -> Fault:
    return Fault(f"the answer should be {form}, not {brief(given)}", needs_no_hint=True)


def _is_list(value: Any) -> bool:
    has_parts = hasattr(value, "__len__") and np.iterable(value)
    return has_parts and not isinstance(value, str | Mapping)


def _word(value: Any) -> str:
    """Text without its capitals, spaces and commas. A list of letters counts as a word."""
    text = "".join(map(str, value)) if _is_list(value) else str(value)
    word = "".join(text.lower().replace(",", " ").split())
    return {"yes": "true", "no": "false"}.get(word, word)


def _number(value: Any) -> float:
    """The number that a value stands for, or NaN. An interval stands for its mean."""
    if isinstance(value, ConfidenceInterval):
        return value.mean
    with contextlib.suppress(TypeError, ValueError, OverflowError):
        if isinstance(value, str) and value.strip().endswith("%"):
            return float(value.strip()[:-1]) / 100
        return math.nan if _is_list(value) else float(value)
    return math.nan
