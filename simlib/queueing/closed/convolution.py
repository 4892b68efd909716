"""Buzen's convolution algorithm, for closed networks with several servers or varying speeds.

A state's probability is a product of one weight for each station, over the normalising constant G.
A *table* holds log G for every mix of jobs, for some of the stations. Only positive terms are ever
added, so nothing cancels, and the logarithms cannot overflow.
"""

from collections.abc import Collection, Iterator
from functools import reduce

import numpy as np
import scipy

from simlib.errors import ModelError
from simlib.network.results import Solution
from simlib.queueing.closed.model import ClosedModel
from simlib.randomness.distribution import Floats

# The limit on mixes x classes x servers, counting the stations where jobs can wait.
MOST_WORK = 100_000_000


def solve_by_convolution(model: ClosedModel) -> Solution:
    """Solve any closed product-form network."""
    table, totals = table_without(model), model.mixes.sum(axis=1)
    throughput = np.exp(np.append(table, -np.inf)[model.one_fewer[-1]] - table[-1])
    numbers = throughput @ model.demands
    busy, stations = numbers.copy(), list(model.network.stations.values())
    for column, others in each_left_out(model):
        shares = scipy.special.softmax(log_weights(model, column) + others[::-1])
        numbers[column] = shares @ totals
        busy[column] = shares @ np.minimum(totals, stations[column].servers)
    return model.solution("convolution", throughput, numbers, busy)


def log_weights(model: ClosedModel, column: int) -> Floats:
    """One station's factor in the product form, for each mix of jobs that it might hold."""
    weights = _delay_weights(model, model.demands[:, column])
    if column not in model.speeds:
        return weights
    speeds = model.speeds[column].take(np.arange(model.jobs), mode="clip")
    slowdown = np.append(0, np.cumsum(np.log(np.arange(1, model.jobs + 1) / speeds)))
    return weights + slowdown[model.mixes.sum(axis=1)]


def table_without(model: ClosedModel, columns: Collection[int] = ()) -> Floats:
    """The table for all stations but these."""
    servers = sum(map(len, model.speeds.values()))
    if model.mixes.size * servers > MOST_WORK:
        raise ModelError(
            f"{model.jobs:,} jobs and {servers:,} servers are too many for an exact solution: "
            f"mixes x classes x servers may be up to {MOST_WORK:,}; use fewer, or simulate it"
        )
    delays = ~model.queueing
    delays[list(columns)] = False
    table = _delay_weights(model, model.demands[:, delays].sum(axis=1))  # they act as one
    return _add_stations(model, table, [each for each in model.speeds if each not in columns])


def each_left_out(model: ClosedModel) -> Iterator[tuple[int, Floats]]:
    """Yield each queueing station with the table of all others. Halving shares the work."""

    def halve(table: Floats, columns: list[int]) -> Iterator[tuple[int, Floats]]:
        left, right = columns[: len(columns) // 2], columns[len(columns) // 2 :]
        if left:
            yield from halve(_add_stations(model, table, right), left)
            yield from halve(_add_stations(model, table, left), right)
        elif right:
            yield right[0], table

    return halve(table_without(model, model.speeds), list(model.speeds))


def with_one_more(model: ClosedModel, table: Floats, demands: Floats) -> Floats:
    """Move one job, of any class, to a new station that has these demands."""
    terms = np.append(table, -np.inf)[model.one_fewer] + scipy.special.xlogy(1, demands)
    return reduce(np.logaddexp, terms.T)


def _add_stations(model: ClosedModel, table: Floats, columns: list[int]) -> Floats:
    for column in columns:
        demands, (*early, final) = model.demands[:, column], model.speeds[column]
        fewer = np.full_like(table, -np.inf)  # the states with too few jobs for the final speed
        for speed in early:
            fewer = np.logaddexp(fewer, table)
            table = with_one_more(model, table, demands / speed)
        table = np.logaddexp(fewer, _add_single_server(model, table, demands / final))
    return table


def _add_single_server(model: ClosedModel, table: Floats, demands: Floats) -> Floats:
    """Buzen's recursion: new G(n) = old G(n) + the sum over classes of D * new G(n - 1)."""
    logs = scipy.special.xlogy(1, demands)
    if len(demands) == 1:  # the same, unrolled into one running sum
        powers = np.arange(len(table)) * logs[0]
        return powers + np.logaddexp.accumulate(table - powers)
    new = np.append(table, -np.inf)
    for level in model.levels:
        added = np.logaddexp.reduce(new[model.one_fewer[level]] + logs, axis=1)
        new[level] = np.logaddexp(new[level], added)
    return new[:-1]


def _delay_weights(model: ClosedModel, demands: Floats) -> Floats:
    by_class = scipy.special.xlogy(model.mixes, demands) - scipy.special.gammaln(model.mixes + 1)
    return by_class.sum(axis=1)
