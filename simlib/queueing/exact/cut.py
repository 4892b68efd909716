"""Cut unlimited queues off, and widen the cut until it does no harm."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from simlib.queueing.exact.builder import Builder
from simlib.queueing.exact.layout import MOST_SERVERS, Layout, Pile
from simlib.queueing.exact.measures import Measures
from simlib.queueing.exact.search import OUTSIDE, OutOfReach, State
from simlib.queueing.exact.size import Limits

# A cut is harmless if it is reached at most this often for each job that leaves, and if the last
# widening has changed no rate and no mean number by more than this share.
LEAK, CHANGE = 1e-9, 1e-5
CHEAP = 5_000  # a chain with fewer states is widened further, for more digits
LONGEST_QUEUE = 20_000
HARMLESS = (
    "Unlimited queues are cut off: under one job in a billion reaches the cut, and widening it "
    "moved no mean by over 0.001%."
)


def cut_off(builder: Builder) -> Measures:
    """Return the measures of the first cut that is shown to be harmless."""
    layout = builder.layout
    limits: Limits = dict.fromkeys(layout.unlimited, 5 + 3 * layout.largest_batch)
    last: Any = math.inf
    while True:
        chain = builder.chain(limits, _inside(builder, limits))
        measures, crossing = builder.measured(chain), chain.targets == OUTSIDE
        leak = measures.shares[chain.origins[crossing]] @ chain.rates[crossing]
        leak /= leak + measures.by_kind["completed"].sum() + measures.by_kind["gave up"].sum() or 1
        values = np.array([measures.by_kind[name] for name in ("waiting", "on servers", "served")])
        dust = LEAK * values.max(axis=1, keepdims=True)
        aim = LEAK / 1000 if len(chain.states) < CHEAP else LEAK
        if not leak or (leak <= aim and (abs(values - last) <= CHANGE * values + dust).all()):
            return measures
        last, limits = values, _widened(builder, limits, measures, leak, aim)


def likely_limit(pile: Pile, mean: float) -> float:
    """About where the cut will end up, for a pile that holds so many jobs on average."""
    if pile[1] is None:
        return 2 * mean + 40
    return max(30 / math.log1p(1 / max(mean, 0.01)), 12)


def _inside(builder: Builder, limits: Limits) -> Callable[[State], bool]:
    """Long queues seldom come together, so it is their shares of the limits that add up to 1."""
    cells = list(dict.fromkeys(map(_cell, limits)))

    @cache
    def share(cell: int, number: int) -> float:
        content, piles = builder.search.contents[number], [p for p in limits if _cell(p) == cell]
        return sum(_jobs(builder.layout, pile, content) / limits[pile] for pile in piles)

    return lambda state: sum([share(cell, state[cell]) for cell in cells]) <= 1


def _widened(
    builder: Builder, limits: Limits, measures: Measures, leak: float, aim: float
) -> Limits:
    """The leak falls about geometrically with the limits. Each pile's tail has its own length."""
    tails = {}
    for pile in limits:
        held = measures.held(_cell(pile))
        jobs, shares = np.transpose([(_jobs(builder.layout, pile, each), p) for each, p in held])
        tails[pile] = max(shares @ jobs**2 / (shares @ jobs or 1), 1)
    reach = min(limits[pile] / tails[pile] for pile in limits)
    least, needed = np.log([LEAK, aim / 5]) / math.log(min(leak, 0.1))
    builder.refuse_beyond(3, {pile: reach * tails[pile] * min(least, 4) for pile in limits})
    needed = needed if least < 1.4 else least
    growth = needed if needed < 1.4 else min(needed / 1.15, 3)  # stop just short, to compare
    wider = {pile: max(reach * tails[pile] * growth, 1.15 * limits[pile] + 1) for pile in limits}
    for (place, level), limit in wider.items():
        if limit > (MOST_SERVERS if level is None else LONGEST_QUEUE):
            raise OutOfReach(f"jobs pile up too high at {place.name!r}, which may be overloaded")
    return wider


def _cell(pile: Pile) -> int:
    place, level = pile
    return place.servers if level is None else place.queue


def _jobs(layout: Layout, pile: Pile, content: Any) -> int:
    if pile[1] is None:
        return len(content)
    return sum(count for waiting, count in content if layout.kinds[waiting.job].level == pile[1])
