"""Times as a walk through exponential phases, which is all that a Markov chain can remember."""

from typing import NamedTuple

from simlib.queueing.networks.product_form import is_exponential
from simlib.randomness.distribution import Distribution, Sum
from simlib.randomness.exponential_family import Gamma, Hyperexponential

OVER = -1  # the phase of a time that has run out
MOST_PHASES = 10_000
Chances = tuple[tuple[int, float], ...]  # phases, each with its probability


class Phases(NamedTuple):
    """Where a time starts, how fast each phase ends, and what follows it."""

    start: Chances
    rates: tuple[float, ...]
    after: tuple[Chances, ...]


def phases_of(time: Distribution) -> Phases | None:
    """Return the phases of a time, or None if it is not made of any. A time of 0 is over at once.

    Examples
    --------
    >>> import simlib as sl
    >>> phases_of(sl.Erlang(k=2, mean=1) + sl.Exponential(mean=4)).rates
    (2.0, 2.0, 0.25)
    """
    if (stages := _stages(time)) is None:
        return None
    rates: list[float] = []
    entries: list[Chances] = []
    for stage in stages:
        entries.append(tuple(enumerate((chance for chance, _ in stage), start=len(rates))))
        rates += [1 / mean for _, mean in stage]
    entries.append(((OVER, 1.0),))
    after = [following for stage, following in zip(stages, entries[1:]) for _ in stage]
    return Phases(entries[0], tuple(rates), tuple(after))


def _stages(time: Distribution) -> list[list[tuple[float, float]]] | None:
    """The stages in their order. Each is a choice of exponentials, as (probability, mean)."""
    if time.mean == 0 and time.variance == 0:
        return []
    if isinstance(time, Sum):
        parts = [_stages(part) for part in time.parts]
        whole = not time.shift and None not in parts
        return [stage for part in parts for stage in part or ()] if whole else None
    if isinstance(time, Hyperexponential):
        return [list(zip(time.probabilities, time.means))]
    if isinstance(time, Gamma):
        whole = time.shape == round(time.shape) <= MOST_PHASES
        return [[(1.0, time.scale)]] * int(time.shape) if whole else None
    return [[(1.0, time.mean)]] if is_exponential(time) else None
