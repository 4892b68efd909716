"""The Markov chain of a whole supply chain, for cases small enough to list its states.

A state is a pair: the outstanding orders of each store, and the parts at each machine.
"""

import math
import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import accumulate
from typing import Any

import numpy as np

from simlib.errors import ModelError, real, whole
from simlib.queueing.chains.markov import MarkovChain
from simlib.supply.checks import refuse_overload, require_chain, split_at_last_limit
from simlib.supply.description import Cell, SupplyChain
from simlib.supply.results import Performance

State = tuple[tuple[int, ...], tuple[int, ...]]
MAX_STATES = 50_000


class TooLarge(ModelError):
    """The Markov chain is beyond the exact method."""


def solve_exactly(
    chain: SupplyChain, *, truncation: float = 1e-9, max_states: int = MAX_STATES
) -> Performance:
    """Solve the balance equations. All times must be exponential.

    The backlog has no bound, so it is cut off where at most the share `truncation` of demand is
    turned away. The result reports the share that was.

    Examples
    --------
    >>> import simlib as sl
    >>> machines, demand = [sl.Exponential(mean=1)] * 2, sl.Exponential(rate=0.5)
    >>> round(solve_exactly(sl.supply.kanban(machines, cards=3, demand=demand)).fill_rate, 3)
    0.855
    """
    require_chain(chain, exponential=True)
    refuse_overload(chain)
    if not 1e-14 <= real("truncation", truncation) <= 0.1:
        raise ModelError(f"truncation must be a share from 1e-14 to 0.1, not {truncation}")
    greatest = exact_capacity(chain, whole("max_states", max_states, least=1))
    refuse_overload(chain, greatest, "by the exact chain")
    rules, rate = _Rules(chain.cells), 1 / chain.demand.mean
    limit = chain.cells[-1].target + math.ceil(math.log(truncation, rate / greatest))
    while True:
        markov = _solved(rules.empty, partial(rules.moves, rate, limit), max_states)
        p = np.array(list(markov.probabilities.values()))
        orders, parts = (np.array(half) for half in zip(*markov.states))
        if (lost := float(p @ (orders[:, -1] == limit))) <= truncation:
            break
        limit += 1 + limit // 4
    rows = []
    for i, cell in enumerate(chain.cells):
        filled, position = _fill_rate(markov, i, cell.target), cell.target - orders[:, i]
        inside = p @ parts[:, rules.first[i] : rules.first[i + 1]].sum(axis=1)
        rows.append((filled, p @ np.maximum(-position, 0), p @ np.maximum(position, 0), inside))
    method = f"Markov chain of {len(p):,} states, cut off at a share of {lost:.0e} of demand"
    return Performance(method, rows, greatest, lost)


def exact_capacity(chain: SupplyChain, max_states: int = MAX_STATES) -> float:
    """Return the throughput when orders are always waiting, which takes no truncation."""
    cells, machine_rate = split_at_last_limit(chain)
    if not cells:
        return machine_rate
    rules, kanbans = _Rules(cells), int(cells[-1].kanbans)
    orders, parts = map(list, rules.empty)
    for _ in range(min(kanbans, max_states)):
        rules.request(orders, parts, rules.last)
    moves = partial(rules.moves, math.inf, orders[-1])
    markov = _solved((tuple(orders), tuple(parts)), moves, max_states)
    last_machine_busy = markov.mean(lambda state: state[1][-1] > 0)
    return min(machine_rate, last_machine_busy / cells[-1].machines[-1].mean)


def _solved(start: State, moves: Any, max_states: int) -> MarkovChain:
    """Return the Markov chain, or name the methods that can cope where it cannot."""
    try:
        return MarkovChain(start, moves, max_states=max_states)
    except ModelError as error:
        cause = re.split(", such as|;", str(error))[0]
        raise TooLarge(
            f"{cause}; use the approximation or simulation (in compare, say exact=False), "
            "or raise max_states in solve_exactly"
        ) from None


def _fill_rate(markov: MarkovChain, i: int, target: int) -> float:
    """Return the share of the requests to store i that find a part there."""
    filled = markov.rate(lambda old, new: old[0][i] < new[0][i] <= target)
    return filled / markov.rate(lambda old, new: old[0][i] < new[0][i])


class _Rules:
    """What a request and the end of a service do to the state."""

    def __init__(self, cells: Sequence[Cell]) -> None:
        self.cells, self.last = cells, len(cells) - 1
        self.machines = [(i, 1 / m.mean) for i, cell in enumerate(cells) for m in cell.machines]
        self.first = [0, *accumulate(len(cell.machines) for cell in cells)]
        self.empty: State = (0,) * len(cells), (0,) * len(self.machines)

    def request(self, orders: list[int], parts: list[int], i: int) -> None:
        orders[i] += 1
        if orders[i] <= self.cells[i].kanbans:
            self.authorize(orders, parts, i)

    def authorize(self, orders: list[int], parts: list[int], i: int) -> None:
        if i == 0 or orders[i - 1] < self.cells[i - 1].target:  # material is in stock
            parts[self.first[i]] += 1
        if i > 0:
            self.request(orders, parts, i - 1)

    def finish(self, orders: list[int], parts: list[int], machine: int, i: int) -> None:
        parts[machine] -= 1
        if machine + 1 < self.first[i + 1]:
            parts[machine + 1] += 1
            return
        orders[i] -= 1
        if i < self.last and orders[i] >= self.cells[i].target:  # the next cell was waiting
            parts[machine + 1] += 1
        if orders[i] >= self.cells[i].kanbans:  # an order was waiting for this kanban
            self.authorize(orders, parts, i)

    def moves(self, demand_rate: float, limit: int, state: State) -> Iterator[tuple[State, float]]:
        """An infinite demand rate replaces each order as soon as it is delivered."""
        if state[0][-1] < limit:
            orders, parts = map(list, state)
            self.request(orders, parts, self.last)
            yield (tuple(orders), tuple(parts)), demand_rate
        for machine, (i, rate) in enumerate(self.machines):
            if state[1][machine]:
                orders, parts = map(list, state)
                self.finish(orders, parts, machine, i)
                if demand_rate == math.inf and orders[-1] < limit:
                    self.request(orders, parts, self.last)
                yield (tuple(orders), tuple(parts)), rate
