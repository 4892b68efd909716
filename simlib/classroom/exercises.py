"""Checks on the reader's answers to exercises."""

import copy
import html
import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from simlib.errors import ModelError, shown
from simlib.network.results import as_plain_html
from simlib.stats.intervals import ConfidenceInterval

_LOOKS = {"correct": ("✓", "#009E73"), "wrong": ("✗", "#D55E00"), "unanswered": ("…", "#888888")}


@dataclass(frozen=True, repr=False)
class Verdict:
    """The outcome of a check: `status` is "correct", "wrong" or "unanswered"."""

    status: str
    message: str

    def __bool__(self) -> bool:
        return self.status == "correct"

    def __repr__(self) -> str:
        return self.message

    def _repr_html_(self) -> str:
        sign, colour = _LOOKS[self.status]
        style = f"border-left: 4px solid {colour}; padding: 0.3em 0.8em"
        return as_plain_html(f'<div style="{style}">{sign} {html.escape(self.message)}</div>')


_UNANSWERED = Verdict("unanswered", "This exercise is not answered yet.")


def check(
    answer: Any,
    expected: Any = None,
    *,
    within: float | None = None,
    rel: float | None = None,
    cases: Sequence[Any] | None = None,
    accept: Callable[[Any], Any] | None = None,
    hint: str = "",
) -> Verdict:
    """Check an answer to an exercise. A missing or wrong answer never stops the notebook.

    Parameters
    ----------
    answer
        The reader's answer. None, or a function that returns None, is not answered yet.
    expected : number, text, list, dict, ConfidenceInterval, or a function that returns one
        A function runs only once there is an answer. An interval accepts anything within two
        half-widths of its mean, so that a right answer is almost never refused by chance.
    within, rel : float, optional
        How far off a number may be: in its own units, or as a share. The default is 0.1%, or
        nothing if a whole number is expected.
    cases : list of tuples, optional
        If `answer` is a function: the arguments on which it must agree with `expected`.
    accept : function, optional
        In place of `expected`: takes the answer, and returns whether it is good.
    hint : str
        Shown with a wrong answer.

    Examples
    --------
    >>> check(None, lambda: 0.8 / (1 - 0.8))
    This exercise is not answered yet.
    >>> check(3.2, lambda: 0.8 / (1 - 0.8), hint="Count the job in service too.")
    Not yet: 3.2 is too low. Count the job in service too.
    >>> check(4, lambda: 0.8 / (1 - 0.8))
    Correct.
    """
    if (expected is None) == (accept is None) or (cases is not None and not cases):
        raise ModelError("check needs either an expected answer or accept=, and no empty cases")
    if _is_blank(answer):
        return _UNANSWERED
    if accept is not None:
        return _judge_by_test(answer, accept, hint)
    if cases is not None:
        return _judge_function(answer, expected, cases, within, rel, hint)
    fault = _fault(answer, expected() if callable(expected) else expected, within, rel)
    return _verdict(fault, hint)


def _verdict(fault: str, hint: str) -> Verdict:
    if fault:
        return Verdict("wrong", f"Not yet: {fault}. {hint}".strip())
    return Verdict("correct", "Correct.")


def _judge_by_test(answer: Any, accept: Callable[[Any], Any], hint: str) -> Verdict:
    try:
        return _verdict("" if accept(answer) else "that does not meet the requirement", hint)
    except Exception as error:  # an answer of the wrong kind can break the test in any way
        return _verdict(f"trying your answer raised {type(error).__name__}: {error}", hint)


def _judge_function(
    answer: Any, reference: Any, cases: Sequence[Any], within: Any, rel: Any, hint: str
) -> Verdict:
    for number, case in enumerate(cases):
        arguments = case if isinstance(case, tuple) else (case,)
        call = f"for ({', '.join(map(_brief, arguments))})"
        try:
            given = answer(*copy.deepcopy(arguments))  # each side gets unused generators
        except Exception as error:
            return _verdict(f"{call}, your function raised {type(error).__name__}: {error}", hint)
        if number == 0 and _is_blank(given):
            return _UNANSWERED
        if fault := _fault(given, reference(*copy.deepcopy(arguments)), within, rel):
            return _verdict(f"{call}, {fault}", hint)
    return _verdict("", hint)


def _is_blank(answer: Any) -> bool:
    parts = list(answer.values()) if isinstance(answer, Mapping) else answer
    if isinstance(parts, list | tuple):
        return bool(parts) and all(map(_is_blank, parts))
    return answer is None or answer is ...


def _fault(given: Any, expected: Any, within: Any, rel: Any) -> str:
    """Say what is wrong without giving the answer away, or return an empty string."""
    if isinstance(expected, str | bool | np.bool_):
        same = str(given).strip().lower() == str(expected).lower()
        return "" if same else f"{_brief(given)} is not it"
    if isinstance(expected, numbers.Real | ConfidenceInterval):
        return _number_fault(given, expected, within, rel)
    if isinstance(expected, Mapping):
        if not isinstance(given, Mapping) or given.keys() != expected.keys():
            return f"the answer should be a dictionary with the keys {list(expected)}"
        parts = [(f"for {key!r}", given[key], expected[key]) for key in expected]
    else:
        if not hasattr(given, "__len__") or np.isscalar(given) or len(given) != len(expected):
            return f"the answer should be a list of {len(expected)}, not {_brief(given)}"
        parts = [(f"in place {n}", *pair) for n, pair in enumerate(zip(given, expected), start=1)]
    faults = ((where, _fault(part, right, within, rel)) for where, part, right in parts)
    return next((f"{where}, {fault}" for where, fault in faults if fault), "")


def _number_fault(given: Any, expected: Any, within: Any, rel: Any) -> str:
    given = given.mean if isinstance(given, ConfidenceInterval) else given
    given = given.item() if isinstance(given, np.ndarray) and given.ndim == 0 else given
    if not isinstance(given, numbers.Real) or math.isnan(given):
        return f"the answer should be a number, not {_brief(given)}"
    noise = 2 * expected.half_width if isinstance(expected, ConfidenceInterval) else 0
    target = expected.mean if isinstance(expected, ConfidenceInterval) else expected
    if within is None and rel is None and not isinstance(expected, numbers.Integral):
        within, rel = 1e-12, 1e-3
    if math.isclose(given, target, rel_tol=rel or 0, abs_tol=noise + (within or 0)):
        return ""
    return f"{_brief(given)} is too {'low' if given < target else 'high'}"


def _brief(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else shown(value)
