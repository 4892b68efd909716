"""Exact mean value analysis (Reiser and Lavenberg), for single servers and delay stations.

An arriving job finds what a network with one job fewer holds on average. So the solution is built
up from an empty network, one job at a time.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from simlib.randomness.distribution import Floats


def one_class_steps(demands: Floats, queueing: Any, population: int) -> Iterator[tuple[Any, Any]]:
    """Yield the throughput and the mean number at each station, for 1, 2, ... jobs.

    `demands` holds each station's work in one lap, and `queueing` whether jobs can wait there.
    """
    per_job_ahead = demands * queueing
    numbers = np.zeros_like(demands)
    for jobs in range(1, population + 1):
        times = demands + per_job_ahead * numbers  # the arrival theorem
        throughput = jobs / times.sum()  # Little's law for the loop
        numbers = throughput * times  # Little's law for each station
        yield throughput, numbers


def several_class_steps(model: Any) -> Iterator[tuple[Floats, Floats]]:
    """The same three lines, for all the mixes of a ClosedModel with 1, 2, ... jobs in all."""
    numbers = np.zeros((1, model.demands.shape[1]))
    row = np.zeros(len(model.mixes) + 1, dtype=int)  # where each mix stands within its level
    for level in model.levels:
        previous, numbers = numbers * model.queueing, np.zeros((len(level), numbers.shape[1]))
        throughput = np.zeros((len(level), len(model.populations)))
        for job_class in np.flatnonzero(model.populations):
            found = previous[row[model.one_fewer[level, job_class]]]
            times = model.demands[job_class] * (1 + found)
            throughput[:, job_class] = model.mixes[level, job_class] / times.sum(axis=1)
            numbers += throughput[:, [job_class]] * times
        row[level] = np.arange(len(level))
        yield throughput, numbers
