"""Buzacott's decomposition: a closed network for each cell, a birth-death chain for each store.

A store's state is its count n of outstanding orders, which is its target less its inventory
position. Time is measured in mean gaps between demands. Weights and rates are kept as logarithms,
because long products of them would overflow.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy import logaddexp

from simlib.errors import ModelError, whole
from simlib.randomness.distribution import Floats
from simlib.supply.checks import refuse_overload, require_chain, split_at_last_limit
from simlib.supply.description import Cell, SupplyChain
from simlib.supply.results import Performance

TOLERANCE = 1e-9
MOST_ORDERS = 100_000


def approximate(chain: SupplyChain, *, max_iterations: int = 2000) -> Performance:
    """Solve cells and stores in turn, each with the rates that the others give, until they agree.

    All times must be exponential. The error is mostly in the backlog, and grows near capacity.

    Examples
    --------
    >>> import simlib as sl
    >>> machines, demand = [sl.Exponential(mean=1)] * 2, sl.Exponential(rate=0.5)
    >>> round(approximate(sl.supply.kanban(machines, cards=3, demand=demand)).fill_rate, 3)
    0.85
    """
    require_chain(chain, exponential=True)
    refuse_overload(chain)
    greatest = approximate_capacity(chain, whole("max_iterations", max_iterations, least=1))
    refuse_overload(chain, greatest, "by the approximation")
    # So many kanbans that the last is all but never needed stand in for an unlimited number.
    load = 1 / (greatest * chain.demand.mean)
    plenty = math.ceil((35 + 3 * sum(len(cell.machines) for cell in chain.cells)) / -math.log(load))
    stores = _iterate(chain.cells, chain.demand.mean, plenty, max_iterations)
    rows, waiting = [], 0.0
    for store in stores:
        fill_rate, backlog, stock, kanbans_in_use = store.measures()
        rows.append((fill_rate, backlog, stock, kanbans_in_use - waiting))
        waiting = backlog  # these kanbans of the next cell have no part yet
    return Performance("Approximation by cells and stores", rows, greatest)


def approximate_capacity(chain: SupplyChain, max_iterations: int = 2000) -> float:
    """Return the approximation's greatest throughput."""
    cells, machine_rate = split_at_last_limit(chain)
    if not cells:
        return machine_rate
    last = _iterate(cells, 1 / machine_rate, 0, max_iterations, saturated=True)[-1]
    return machine_rate * min(1.0, math.exp(last.deliveries[-1]))


class _Store:
    """A birth-death chain: `requests[n]` leads from n to n + 1, and `deliveries[n]` back.

    The customers' store is endless: its last rates hold for every larger n.
    """

    def __init__(self, target: int, kanbans: float, size: int, endless: bool) -> None:
        if size > MOST_ORDERS:
            raise ModelError(
                f"a store would need {size:,} states; keep demand further below capacity, "
                "use smaller targets, or write kanbans=math.inf for no limit"
            )
        self.target, self.kanbans, self.endless = target, int(min(kanbans, size)), endless
        self.requests, self.deliveries = np.zeros(size), np.zeros(size)

    def weights(self) -> Floats:
        """The states' weights. In an endless store the last includes the geometric tail."""
        weights = np.append(0, np.cumsum(self.requests - self.deliveries))
        if self.endless:
            weights[-1] -= math.log(max(-math.expm1(-self.deliveries[-1]), 1e-300))
        return weights

    def measures(self) -> tuple[float, float, float, float]:
        """The fill rate, and the mean backlog, stock and number of kanbans in use."""
        weights = self.weights()
        p, n, z = np.exp(weights - logaddexp.reduce(weights)), np.arange(len(weights)), self.target
        asked = p * np.append(np.exp(self.requests), self.endless)
        beyond = p[-1] / math.expm1(self.deliveries[-1]) if self.endless else 0
        backlog, stock = p @ np.maximum(n - z, 0) + beyond, p @ np.maximum(z - n, 0)
        return asked[:z].sum() / asked.sum(), backlog, stock, p @ np.minimum(n, self.kanbans)

    def upstream_link(self) -> Floats:
        """This store as a station of the next cell: the weights of 0, 1, ... waiting kanbans."""
        weights, z = self.weights(), self.target
        none_waiting = logaddexp.reduce(weights[: z + 1]) - weights[z]  # any stock serves at once
        return np.append(none_waiting, -np.cumsum(self.deliveries[z:]))

    def downstream_link(self, saturated: bool) -> Floats:
        """This store as a station of its own cell: the weights of 0, 1, ... free kanbans."""
        k = self.kanbans
        if saturated:
            return _always_empty(k)
        # A waiting order takes a kanban at once, so none is free in any state from k upwards.
        none_free = (
            logaddexp.reduce(self.weights()[k:]) - (self.requests - self.deliveries)[:k].sum()
        )
        return np.append(none_free, -np.cumsum(self.requests[:k][::-1]))


def _iterate(
    cells: Sequence[Cell], unit: float, plenty: int, max_iterations: int, saturated: bool = False
) -> list[_Store]:
    """Sweep downstream for delivery rates and upstream for request rates, until none changes."""
    last = cells[-1]
    size = last.target + plenty if last.kanbans == math.inf else max(last.kanbans, last.target)
    stores = [_Store(last.target, last.kanbans, int(size), endless=True)]
    for cell in cells[-2::-1]:
        stores.insert(0, _Store(cell.target, cell.kanbans, cell.target + stores[0].kanbans, False))
    means = [[each.mean / unit for each in cell.machines] for cell in cells]
    for _ in range(max_iterations):
        before = np.concatenate([store.deliveries for store in stores])
        for i, store in enumerate(stores):
            link = stores[i - 1].upstream_link() if i else _always_empty(store.kanbans)
            busy = np.minimum(np.arange(len(store.deliveries)) + 1, store.kanbans)
            store.deliveries = _throughputs(link, means[i])[busy - 1]
        for i in range(len(stores) - 1, 0, -1):
            store, link = stores[i - 1], stores[i].downstream_link(saturated and stores[i].endless)
            waiting = np.maximum(np.arange(len(store.requests)) - store.target, 0)
            store.requests = _throughputs(link, means[i])[stores[i].kanbans - waiting - 1]
        if abs(np.concatenate([store.deliveries for store in stores]) - before).max() < TOLERANCE:
            return stores
    raise ModelError(
        f"the approximation did not converge in {max_iterations} iterations; "
        "raise max_iterations, or simulate instead"
    )


def _throughputs(link: Floats, means: Sequence[float]) -> Floats:
    """Return the throughput of a loop of a link and machines, with 1, 2, ... kanbans in it.

    By the product form, it is the total weight with one kanban fewer over that with all.
    """
    for mean in means:
        powers = np.arange(len(link)) * math.log(mean)
        link = logaddexp.accumulate(link - powers) + powers
    return -np.diff(link)


def _always_empty(kanbans: int) -> Floats:
    """The weights of a link at which no kanban ever waits."""
    return np.append(0, np.full(kanbans, -np.inf))
