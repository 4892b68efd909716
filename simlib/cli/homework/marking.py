"""Holding a student's answers against their key."""

import json
from collections.abc import Callable
from typing import Any

from simlib.classroom.answers import Comparer, brief
from simlib.cli.homework.notebooks import form
from simlib.cli.homework.sets import Drawn, Key
from simlib.homework import has_form


def verdicts(answers: dict[str, Any], key: Key, problem: Callable[[int], Drawn]) -> dict[str, Any]:
    """Each part's answer, points and reason. The points are None if a person has to look.

    `problem(number)` is called only where a decision is to be scored.
    """
    found: dict[str, Any] = {}
    for label, part in key.items():
        given, first = answers.get(label), found.get(f"{label[:-1]}a")
        share: float | None
        if given is None or (isinstance(given, str) and not given.strip()):
            share, text = 0, f"There is no answer_{label}.{_right_value(part)}"
        elif part["answer"] is None:
            share, text = None, "This is for the lecturer to read."
        elif "scored" in part:
            share, text = _scored(
                given, part, lambda x=label: problem(int(x[:-1])).parts[ord(x[-1]) - ord("a")]
            )
        else:
            share, text = _compared(given, part)
        if share and first and first["share"] != 1:
            share, text = 0, f"{text} But it earns points only with a right part (a)."
        points = None if share is None else round(share * part["points"], 2)
        quoted = given if isinstance(given, str) else json.dumps(given, ensure_ascii=False)
        found[label] = {
            "given": quoted[:20_000] * (given is not None),
            "points": points,
            "share": share,
            "text": text,
        }
    return found


def _compared(given: Any, part: dict[str, Any]) -> tuple[float, str]:
    expected = part["answer"]
    whole = all(type(x) is int for x in (expected if type(expected) is list else [expected]))
    rel = part["rel"] if part["within"] is None and not whole else None
    fault = Comparer(part["within"], rel).fault(given, expected)
    return (0, f"Wrong: {fault.text}.{_right_value(part)}") if fault else (1, "Right.")


def _scored(
    given: Any, part: dict[str, Any], drawn: Callable[..., Any]
) -> tuple[float | None, str]:
    if not has_form(given, form(part)):
        return 0, f"The answer should be {form(part)}."
    if isinstance(part["answer"], int | float) and not isinstance(part["answer"], bool):
        given = type(part["answer"])(float(str(given).replace("%", "e-2").replace(" ", "")))
    score = drawn().score
    try:
        result = score(given)
    except ValueError as error:
        return 0, f"Not allowed: {error}"
    except Exception as error:  # the fault may be the student's, or the set's
        return None, f"It could not be scored: {error!r}"
    share, text = result if isinstance(result, tuple) else (result, "")
    if share != share:
        return None, "It could not be scored: its score is not a number."
    share = min(max(float(share), 0), 1)
    return share, (text or f"This earns {share:.0%} of the points.") + _right_value(part) * (
        share < 1
    )


def _right_value(part: dict[str, Any]) -> str:
    if part["answer"] is None:
        return ""
    lead = "Full points go to" if "scored" in part else "With your numbers it is"
    return f" {lead} {brief(part['answer'])}."
