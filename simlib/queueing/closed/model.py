"""A closed product-form network reduced to what its solution needs: demands and populations."""

import math
from collections import deque
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from simlib.errors import ModelError
from simlib.network.description import Network
from simlib.network.results import Solution
from simlib.queueing.closed.mva import one_class_steps, several_class_steps
from simlib.queueing.networks.product_form import most_jobs, speeds_of
from simlib.queueing.networks.traffic import service_means, visits_by_class
from simlib.randomness.distribution import Floats

MOST_JOBS = 1_000_000
# With several classes, the work grows with the number of mixes: the product of each (N + 1).
MOST_JOBS_IN_CLASSES = 10_000
MOST_MIXES = 250_000


class ClosedModel:
    """Arrays by class and station, and a numbering of every smaller mix of jobs.

    Attributes
    ----------
    populations : array by class
    visits, demands : arrays by class and station
    speeds : dict of arrays, by column
        For each station where jobs can wait, its speed with 1, 2, ... jobs. At the other stations
        every job is served at once.
    """

    def __init__(self, network: Network) -> None:
        _check_size(list(network.plan.populations.values()))
        self.network = network
        self.populations = np.array(list(network.plan.populations.values()))
        self.jobs = int(self.populations.sum())
        self.visits = visits_by_class(network)
        self.demands = self.visits * service_means(network) * (self.populations[:, None] > 0)
        self.speeds: dict[int, Floats] = {}
        for column, (name, classes) in enumerate(network.plan.visitors.items()):
            station, most = network.stations[name], most_jobs(network, classes)
            # Count work in units of what the station does for a job that is alone there.
            first = station.speeds[0] if station.speeds else 1
            self.demands[:, column] /= first
            if station.servers < most and self.demands[:, column].any():
                self.speeds[column] = speeds_of(station, most) / first
        self.queueing = np.isin(np.arange(len(network.stations)), list(self.speeds))
        self.load_dependent = any(len(speeds) > 1 for speeds in self.speeds.values())

    @cached_property
    def mixes(self) -> NDArray[np.int64]:
        """Every mix from no jobs to the whole population, a row each, in counting order."""
        sizes = self.populations + 1
        return np.arange(sizes.prod())[:, None] // self._strides % sizes

    @cached_property
    def one_fewer(self) -> NDArray[np.int64]:
        """For each mix and class, the mix with one such job fewer, or -1 if there is none."""
        return np.where(self.mixes > 0, np.arange(len(self.mixes))[:, None] - self._strides, -1)

    @cached_property
    def levels(self) -> list[NDArray[np.int64]]:
        """The mixes with 1 job in all, those with 2, and so on."""
        totals = self.mixes.sum(axis=1)
        return np.split(np.argsort(totals, kind="stable"), np.cumsum(np.bincount(totals))[:-1])[1:]

    @property
    def _strides(self) -> NDArray[np.int64]:
        return np.cumprod(self.populations + 1) // (self.populations + 1)

    def solution(self, method: str, throughput: Floats, numbers: Floats, busy: Floats) -> Solution:
        """Label the throughput by class, and the mean jobs and busy servers by station."""
        return Solution(
            self.network,
            method=method,
            exact=True,
            class_throughput=throughput,
            class_work_in_process=self.populations,
            throughput=throughput @ self.visits,
            utilization=np.minimum(busy / [s.servers for s in self.network.stations.values()], 1),
            number_in_queue=np.maximum(numbers - busy, 0) * self.queueing,
            number_at_station=numbers,
        )


def solve_by_mva(model: ClosedModel) -> Solution:
    """Solve a closed product-form network that has no load-dependent station."""
    if model.load_dependent:
        raise ModelError(
            "mean value analysis loses its accuracy with several servers or load-dependent "
            "speeds; leave out method=, or use method='convolution'"
        )
    one_class = one_class_steps(model.demands[0], model.queueing, model.jobs)
    steps = one_class if len(model.populations) == 1 else several_class_steps(model)
    last_throughput, numbers = deque(steps, maxlen=1)[0]
    throughput = np.ravel(last_throughput)
    busy = throughput @ model.demands
    return model.solution("mean value analysis", throughput, np.ravel(numbers), busy)


def _check_size(populations: list[int]) -> None:
    jobs, mixes = sum(populations), math.prod(count + 1 for count in populations)
    limit = MOST_JOBS if len(populations) == 1 else MOST_JOBS_IN_CLASSES
    if jobs > limit:
        raise ModelError(
            f"a population of {jobs:,} is past the limit of {limit:,} for an exact solution; "
            "at that size the bounds of sl.queueing.bottleneck_analysis are a good guide"
        )
    if len(populations) > 1 and mixes > MOST_MIXES:
        raise ModelError(
            f"this population is too large for an exact solution, which passes through all "
            f"{mixes:,} smaller mixes of its classes: the limit is {MOST_MIXES:,}; "
            "merge similar classes, use fewer jobs, or simulate it"
        )
