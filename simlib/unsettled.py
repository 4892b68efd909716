"""Carry the news that a run has no steady state to the tables and intervals made from it.

An experiment may hand back a bare number, so a run also tells whoever is `listening`.
"""

import contextvars
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from simlib.errors import warn

FEWEST_RUNS = 0.05  # the share that must agree: among very many, a few look unsettled by chance
MEANING = (
    "jobs pile up or starve there, so the means depend on the length of the run; "
    "look for more work than a station can do, or else run for longer"
)

_heard: contextvars.ContextVar[Any] = contextvars.ContextVar("unsettled", default=None)


class Results(list[Any]):
    """The results of replications, with the places at which their runs were `unsettled`."""

    def __init__(self, results: Iterable[Any], unsettled: Sequence[str]) -> None:
        super().__init__(results)
        self.unsettled = unsettled


def note(places: Sequence[str]) -> str:
    """A few words for a table, or none.

    Examples
    --------
    >>> note(["at 'mill'", "at 'saw'"])
    "no steady state at 'mill', at 'saw'"
    """
    return f"no steady state {', '.join(places)}" if places else ""


def report(finding: str, places: Sequence[str]) -> None:
    """Pass the places on to the experiment that is being replicated. If there is none, warn."""
    if (heard := _heard.get()) is not None:
        heard += places
    elif places:
        warn(f"{finding}: {MEANING}")


def listening(function: Callable[..., Any], *arguments: Any) -> tuple[Any, list[str]]:
    """Call a function, and return its result and the places that its runs reported."""
    heard: list[str] = []
    token = _heard.set(heard)
    try:
        return function(*arguments), list(dict.fromkeys(heard))
    finally:
        _heard.reset(token)


def agreed(places_by_run: Iterable[Sequence[str]]) -> list[str]:
    """The places that enough of the runs name."""
    runs = list(places_by_run)
    counts = Counter(place for places in runs for place in places)
    return [place for place, count in counts.items() if count >= FEWEST_RUNS * len(runs)]


def places_in(results: Any) -> Sequence[str]:
    """The unsettled places of a list of Runs, or of whatever `replicate` returned."""
    if isinstance(results, Results):
        return results.unsettled
    runs = results if isinstance(results, list) else ()
    return agreed(getattr(run, "unsettled", ()) for run in runs)
