"""Say when a solution lies where its method was measured to be weak (see docs/accuracy.md)."""

from collections.abc import Callable, Iterator

import numpy as np

from simlib.network.results import Solution
from simlib.queueing.networks.steps import Steps


def caution(solution: Solution) -> str | None:
    """Return one sentence if an approximate solution lies in a known weak spot, or else None."""
    spots = WEAK_SPOTS.get(solution.method.partition(",")[0])
    if solution.exact or spots is None:
        return None
    spot = next(spots(_Case(solution)), None)
    return spot and f"Caution: {spot}; check it with sl.compare."


class _Case:
    def __init__(self, solution: Solution) -> None:
        self.steps = Steps(solution.network)
        self.fixed = bool(np.isin(self.steps.onward, (0, 1)).all())
        self.classes = len(solution.network.classes)


def _extended_mva(case: _Case) -> Iterator[str]:
    if case.fixed and case.classes > 1:
        yield "extended MVA does not see that classes on fixed routes cannot overtake each other"


WEAK_SPOTS: dict[str, Callable[[_Case], Iterator[str]]] = {"extended MVA": _extended_mva}
