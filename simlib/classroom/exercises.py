"""Checks on the reader's answers to exercises."""

import copy
import html
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from simlib.classroom.answers import Comparer, Fault, brief, plain
from simlib.classroom.workbook import check_of
from simlib.errors import ModelError
from simlib.network.results import as_plain_html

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
        text = re.sub("`([^`]+)`", r"<code>\1</code>", html.escape(self.message))
        return as_plain_html(f'<div style="{style}">{sign} {text}</div>')


_UNANSWERED = Verdict("unanswered", "This exercise is not answered yet.")


def check(
    answer: Any,
    expected: Any = None,
    *,
    within: float | None = None,
    rel: float | None = None,
    cases: Sequence[Any] | None = None,
    accept: Callable[[Any], Any] | None = None,
    requires: Mapping[str, Callable[[Any], Any]] | None = None,
    mistakes: Mapping[str, Any] | None = None,
    hint: str = "",
    exercise: str | None = None,
) -> Verdict:
    """Check an answer to an exercise. A missing or wrong answer never stops the notebook.

    Parameters
    ----------
    answer
        The reader's answer. None, or a function that returns None, is not answered yet.
    expected : number, text, list, set, dict, ConfidenceInterval, or a function that returns one
        A function runs only once there is an answer. An interval accepts anything within two
        half-widths of its mean, so that a right answer is almost never refused by chance.
    within, rel : float, optional
        How far off a number may be: in its own units, or as a share. The default is 0.1%, or
        nothing if a whole number is expected.
    cases : list of tuples, optional
        If `answer` is a function: the arguments on which it must agree with `expected`.
    accept : function, optional
        In place of `expected`: takes the answer, and returns whether it is good.
    requires : dict, optional
        From a sentence that says what is wrong to a function of the answer, which is true if that
        is not so. They are tried in order, before `expected` or in place of it. The first that
        fails, or raises, gives the verdict.
    mistakes : dict, optional
        From a hint to the wrong answer that it fits, written as `expected` would be.
    hint : str
        Shown with any other wrong answer that has the right form, and has come to the last test.
    exercise : str, optional
        In place of all but `answer`: the number of one of the workbook's exercises.

    Examples
    --------
    >>> check(None, lambda: 0.8 / (1 - 0.8))
    This exercise is not answered yet.
    >>> check(3.2, lambda: 0.8 / (1 - 0.8), hint="Count the job in service too.")
    Not yet: 3.2 is too low. Count the job in service too.
    >>> check(4, lambda: 0.8 / (1 - 0.8))
    Correct.
    >>> check(3.2, 4, mistakes={"That is the queue alone.": 0.8**2 / (1 - 0.8)})
    Not yet: 3.2 is too low. That is the queue alone.
    >>> check([4, 3], requires={"There are only six places.": lambda plan: sum(plan) <= 6})
    Not yet: There are only six places.
    >>> check(0.72, exercise="0.1")
    Correct.
    """
    if exercise is not None:
        if hint or any(
            x is not None for x in (expected, within, rel, cases, accept, requires, mistakes)
        ):
            raise ModelError("with exercise=, check takes the answer and nothing else")
        return _UNANSWERED if _is_blank(answer) else check_of(exercise)(answer)
    if (expected is None and accept is None and not requires) or (cases is not None and not cases):
        raise ModelError(
            "check needs an expected answer or accept= or requires=, and no empty cases"
        )
    if expected is not None and accept is not None:
        raise ModelError("check takes an expected answer or accept=, not both; use requires=")
    if _is_blank(answer) or (cases and _returns_nothing(answer, cases[0])):
        return _UNANSWERED

    def fault_against(reference: Any) -> Fault | None:
        if cases:
            return _function_fault(answer, reference, cases, Comparer(within, rel))
        return Comparer(within, rel).fault(
            answer, reference() if callable(reference) else reference
        )

    fault = _unmet(answer, requires or {}, is_last_test=expected is None and accept is None)
    if not fault and accept is not None:
        fault = _refusal(answer, accept)
    if not fault and expected is not None:
        fault = fault_against(expected)
    if not fault:
        return Verdict("correct", "Correct.")
    fitting = (advice for advice, wrong in (mistakes or {}).items() if not fault_against(wrong))
    advice = next(fitting, "" if fault.needs_no_hint else hint)
    stop = "" if fault.text.endswith((".", "?", "!")) else "."
    return Verdict("wrong", f"Not yet: {fault.text}{stop} {advice}".strip())


def _forms(answer: Any) -> list[Any]:
    """The answer as given and, if that is different, in its plainest form."""
    return [answer] if repr(plain(answer)) == repr(answer) else [answer, plain(answer)]


def _holds(condition: Callable[[Any], Any], answer: Any) -> bool:
    try:
        return bool(condition(answer))
    except Exception:  # an answer of the wrong kind can break a condition in any way
        return False


def _unmet(answer: Any, requires: Mapping[str, Any], is_last_test: bool) -> Fault | None:
    forms = _forms(answer) if requires else []
    for place, (sentence, condition) in enumerate(requires.items(), start=1):
        while forms and not _holds(condition, forms[0]):
            forms.pop(0)
        if not forms:
            return Fault(sentence, needs_no_hint=place < len(requires) or not is_last_test)
    return None


def _refusal(answer: Any, accept: Callable[[Any], Any]) -> Fault | None:
    for form in _forms(answer):
        try:
            if accept(form):
                return None
            fault = Fault("that does not meet the requirement")
        except ModelError as error:
            fault = Fault(str(error), needs_no_hint=True)
        except Exception as error:
            fault = Fault(f"{brief(answer)} is not in the form that the exercise asks for", True)
            if callable(answer):
                fault = Fault(f"trying your function raised {type(error).__name__}: {error}")
    return fault


def _call(function: Any, case: Any) -> Any:
    """Call with copies of the arguments, so that each caller gets unused generators."""
    return function(*copy.deepcopy(case if isinstance(case, tuple) else (case,)))


def _returns_nothing(function: Any, case: Any) -> bool:
    return _holds(lambda function: _is_blank(_call(function, case)), function)


def _function_fault(
    answer: Any, reference: Any, cases: Sequence[Any], comparer: Comparer
) -> Fault | None:
    if not callable(answer):
        return Fault(f"the answer should be a function, not {brief(answer)}", needs_no_hint=True)
    for case in cases:
        where = f"for ({', '.join(map(brief, case if isinstance(case, tuple) else [case]))})"
        try:
            given = _call(answer, case)
        except Exception as error:
            return Fault(f"your function raised {type(error).__name__}: {error}").at(where)
        if fault := comparer.fault(given, _call(reference, case)):
            return fault.at(where)
    return None


def _is_blank(answer: Any) -> bool:
    parts = list(answer.values()) if isinstance(answer, Mapping) else answer
    if isinstance(parts, list | tuple):
        return bool(parts) and all(map(_is_blank, parts))
    return answer is None or answer is ...
