"""A supply chain's sample path, computed order by order with no event list."""

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from simlib.errors import ModelError, whole
from simlib.randomness.distribution import Distribution, Floats
from simlib.randomness.streams import checked_seed, named_stream
from simlib.supply.checks import refuse_overload, require_chain, split_at_last_limit
from simlib.supply.description import Cell, SupplyChain
from simlib.supply.results import Performance

MOST_DRAWS = 30_000_000
SATURATED_BATCHES, BATCH_SIZE = 20, 5000


def simulate(
    chain: SupplyChain, demands: int = 100_000, *, warmup: int = 2000, seed: int | None = None
) -> Performance:
    """Start with full stores, let `warmup` customers come, and measure over `demands` more.

    Times may have any distribution. Chains with the same machines share common random numbers.
    The greatest throughput comes from a second run, in which customers are always waiting.

    Examples
    --------
    >>> import simlib as sl
    >>> machines, demand = [sl.Exponential(mean=1)] * 2, sl.Exponential(rate=0.5)
    >>> run = simulate(sl.supply.kanban(machines, cards=3, demand=demand), seed=1)
    >>> round(run.fill_rate, 3)
    0.855
    """
    require_chain(chain)
    demands, warmup = whole("demands", demands, least=1), whole("warmup", warmup)
    seed = checked_seed(seed)
    refuse_overload(chain)
    greatest, least = simulated_capacity(chain, seed)
    refuse_overload(chain, least, f"a simulated {greatest:.4g}, less a margin for its noise")
    arrivals = np.cumsum(draw(chain.demand, warmup + demands, seed, "demand"))
    requested, made = _sample_path(chain.cells, arrivals, seed)
    start, end = arrivals[warmup - 1] if warmup else 0.0, arrivals[-1]
    if end == start:
        raise ModelError("no time passed between the customers; raise demands")

    def mean_number(entries: Floats, exits: Floats) -> float:
        return float((exits.clip(start, end) - entries.clip(start, end)).sum() / (end - start))

    rows, begun = [], requested[0]
    for cell, asked, done in zip(chain.cells, requested[1:], made):
        # Request n gets part n - target, or one of those that the store held at the start.
        ready = np.append(np.zeros(min(cell.target, len(done))), done)[: len(done)]
        taken = np.where(lateness(ready, asked) > 0, ready, asked)
        backlog = mean_number(asked, taken)
        stock = max(cell.target - mean_number(asked, done) + backlog, 0.0)
        rows.append((np.mean((taken == asked)[warmup:]), backlog, stock, mean_number(begun, done)))
        begun = taken
    return Performance(f"Simulation of {demands:,} demands", rows, greatest)


def simulated_capacity(chain: SupplyChain, seed: int) -> tuple[float, float]:
    """Return the throughput with all orders placed at time 0, and it less 3 standard errors."""
    cells, machine_rate = split_at_last_limit(chain)
    if sum(len(cell.machines) for cell in cells) <= 1:
        return machine_rate, machine_rate
    _, made = _sample_path(cells, np.zeros((SATURATED_BATCHES + 1) * BATCH_SIZE), seed)
    gaps = np.diff(made[-1, BATCH_SIZE - 1 :: BATCH_SIZE]) / BATCH_SIZE  # after one to warm up
    rate = float(1 / gaps.mean())
    least = rate * (1 - 3 * rate * float(gaps.std(ddof=1)) / math.sqrt(len(gaps)))
    return min(rate, machine_rate), least


def draw(distribution: Distribution, count: int, seed: int, *labels: str) -> Floats:
    """Return `count` times from the stream that the labels name."""
    if count > MOST_DRAWS:
        raise ModelError(f"{count:,} demands will not fit in memory; replicate shorter runs")
    times = distribution.sample(named_stream(seed, *labels), count)
    if not times.min() >= 0:
        raise ModelError(f"{distribution} gave the time {times.min():.4g}; use one that cannot")
    return times


def lateness(ready: Floats, wanted: Floats) -> Floats:
    """Return `ready - wanted`, with 0 for a part that is just in time but for rounding."""
    late = ready - wanted
    return np.where(abs(late) > 1e-14 * wanted, late, 0.0)


def _sample_path(cells: Sequence[Cell], arrivals: Floats, seed: int) -> tuple[Floats, Floats]:
    """Return when each store gets each request, and when each cell finishes each part.

    Row 0 of the requests is for raw material, so cell i's own store has row i + 1.
    """
    count, machines = len(arrivals), [each for cell in cells for each in cell.machines]
    work = np.array([draw(m, count, seed, "machine", str(n)) for n, m in enumerate(machines, 1)])
    requested, made = np.empty((len(cells) + 1, count)), np.empty((len(cells), count))
    requested[-1] = arrivals
    settings = np.array([(min(c.kanbans, count), min(c.target, count)) for c in cells], dtype=int)
    free = np.zeros(len(machines))  # when each machine finishes what it has been given
    first = np.cumsum([0] + [len(cell.machines) for cell in cells])
    _compiled()(settings, first, work, free, requested, made)
    return requested, made


def _recursion(settings: Any, first: Any, work: Any, free: Any, requested: Any, made: Any) -> None:
    kanbans, targets = settings[:, 0], settings[:, 1]
    for n in range(made.shape[1]):
        for i in range(len(kanbans) - 1, -1, -1):  # information flows upstream
            kanban_free = made[i, n - kanbans[i]] if n >= kanbans[i] else 0.0
            requested[i, n] = max(requested[i + 1, n], kanban_free)
        for i in range(len(kanbans)):  # material flows downstream
            time = requested[i, n]
            if i > 0 and n >= targets[i - 1]:
                time = max(time, made[i - 1, n - targets[i - 1]])
            for machine in range(first[i], first[i + 1]):
                time = free[machine] = max(time, free[machine]) + work[machine, n]
            made[i, n] = time


@functools.cache
def _compiled() -> Any:
    from simlib.compiling import compiled_entry  # numba is slow to import

    return compiled_entry(_recursion)
