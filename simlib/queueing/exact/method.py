"""Solve a network as a Markov chain: whole, by levels, or cut off where that does no harm."""

import math

from simlib.network.description import Network
from simlib.network.results import Solution
from simlib.queueing.exact.builder import FULL, Budget, Builder
from simlib.queueing.exact.cut import HARMLESS, LONGEST_QUEUE, cut_off, likely_limit
from simlib.queueing.exact.layout import Layout
from simlib.queueing.exact.levels import by_levels, counted_queue
from simlib.queueing.exact.search import OutOfReach
from simlib.queueing.exact.size import estimate
from simlib.queueing.exact.tagging import correct_times


def solve_by_chain(network: Network, budget: Budget = FULL) -> Solution:
    """Return the exact solution of a network whose times are made of exponential phases.

    Examples
    --------
    >>> import simlib as sl
    >>> oven = sl.Station(sl.Exponential(mean=3), batch=4)
    >>> bakery = sl.Network({"oven": oven}, arrivals={"oven": sl.Exponential(rate=1)})
    >>> solve_by_chain(bakery).method, round(solve_by_chain(bakery).flow_time, 6)
    ('matrix-geometric', 9.442917)
    """
    layout = Layout(network)
    builder = Builder(layout, budget)
    if not layout.unlimited:
        measures = builder.measured(builder.chain({}))
        solution = measures.solution("Markov chain", len(measures.shares))
    elif found := by_levels(builder):
        return found.solution("matrix-geometric", math.inf)
    else:
        measures = cut_off(builder)
        solution = measures.solution("Markov chain, cut off", len(measures.shares))
        solution.notes.append(HARMLESS)
    if measures.by_kind["gave up"].any():
        correct_times(solution, measures, budget.tagged)
    return solution


def is_within_reach(network: Network, guess: Solution | None) -> bool:
    """Whether `solve_by_chain` should succeed, judged in a moment and without building a state.

    An approximate solution tells how long unlimited queues get.
    """
    try:
        layout = Layout(network)
    except OutOfReach:
        return False
    if not layout.unlimited:
        return estimate(layout, {}) <= FULL.states
    if guess is not None and not guess.work_in_process < math.inf:
        return False
    if counted_queue(layout, FULL.level):
        return True
    means = (
        [2.0] * len(layout.places)
        if guess is None
        else guess.stations["number_at_station"].tolist()
    )
    limits = {pile: likely_limit(pile, means[pile[0].index]) for pile in layout.unlimited}
    return max(limits.values()) < LONGEST_QUEUE and estimate(layout, limits) < FULL.states / 2
