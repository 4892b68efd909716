"""Find the repeating levels in the chain of a network that has one unlimited queue."""

import math
from functools import cache
from typing import Any

import numpy as np

from simlib.queueing.exact.builder import Builder
from simlib.queueing.exact.contents import length
from simlib.queueing.exact.geometric import solve_levels
from simlib.queueing.exact.layout import Layout, Place
from simlib.queueing.exact.measures import Measures
from simlib.queueing.exact.search import OUTSIDE, Chain
from simlib.queueing.exact.size import estimate


def counted_queue(layout: Layout, most_states: int) -> Place | None:
    """The only unlimited queue, if its length is all there is to know, and a level is not large."""
    if len(layout.unlimited) != 1 or any(kind.patience for kind in layout.kinds):
        return None
    place, level = layout.unlimited[0]
    if level is None or len(layout.queued(place)) > 1 or place.station.preempt:
        return None
    with_one, with_two = (estimate(layout, {(place, level): jobs}) for jobs in (1, 2))
    return place if (with_two - with_one) * layout.largest_batch <= most_states else None


def by_levels(builder: Builder) -> Measures | None:
    """Return the matrix-geometric solution, or None if the chain does not have that form."""
    layout, most = builder.layout, builder.budget.level
    if (place := counted_queue(layout, 2 * most)) is None:
        return None
    base, height = _last_threshold(layout, place), layout.largest_batch
    for _ in range(4):
        base += 2 * height
        chain, lengths, jump = _chain_below(builder, place, base + 5 * height)
        if jump > height:  # a move must not skip a level
            height = jump
            continue
        level, rest = (lengths - base) // height, chain.states.copy()
        rest[:, place.queue] = (lengths - base) % height
        order = np.lexsort(rest.T)
        levels = [order[level[order] == each] for each in range(3)]
        if not 0 < len(levels[0]) <= most:
            return None
        if all(np.array_equal(rest[levels[0]], rest[each]) for each in levels):
            low, subject = np.flatnonzero(level < 0), f"station {place.name!r}"
            if (found := solve_levels(chain.matrix(), low, levels, subject)) is None:
                return None
            measures = Measures(layout, builder.search, chain, found[0])
            measures.by_kind["waiting"][place.kinds[-1]] += height * found[1]
            return measures
    return None


def _chain_below(builder: Builder, place: Place, top: int) -> tuple[Chain, Any, int]:
    """The chain up to a length of the queue, that length in each state, and its largest change."""
    jobs = cache(lambda number: length(builder.search.contents[number]))
    limits = {builder.layout.unlimited[0]: top}
    chain = builder.chain(limits, lambda state: jobs(state[place.queue]) < top)
    lengths = np.array([jobs(number) for number in chain.states[:, place.queue].tolist()])
    after = np.where(chain.targets == OUTSIDE, top, lengths[chain.targets])
    return chain, lengths, int(abs(after - lengths[chain.origins]).max())


def _last_threshold(layout: Layout, place: Place) -> int:
    """Above this length, no speed and no choice of the shortest queue depends on the length."""
    forks = [kind.onward for kind in layout.kinds]
    forks += [fork for source in layout.sources for fork, _ in source.entries]
    rivals = {
        layout.kinds[to or 0].station for fork in forks if fork.shortest for to in fork.targets
    }
    stations = [layout.places[index].station for index in rivals]
    rooms = [each.buffer + 2 * each.servers * each.batch for each in stations]
    return int(max([len(place.station.speeds), *(room for room in rooms if room < math.inf)]))
