"""Exact steady-state results for one station with Poisson arrivals."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simlib.errors import ModelError, positive, whole, whole_or_infinite
from simlib.randomness.distribution import Floats, as_duration

# The largest number of servers, and the largest finite capacity.
MOST_PLACES = 1_000_000


@dataclass(frozen=True)
class SingleQueue:
    """The steady state of one station. The first six measures are those of `Result.stations`.

    Attributes
    ----------
    throughput, utilization, number_in_queue, number_at_station : float
    time_in_queue, time_at_station : float
        Means over the jobs that get in.
    wait_probability, loss_probability : float
        The shares of all arrivals that join the queue, and that find the station full.
    """

    throughput: float
    utilization: float
    number_in_queue: float
    number_at_station: float
    time_in_queue: float
    time_at_station: float
    wait_probability: float
    loss_probability: float
    # The probabilities of 0, 1, 2, ... jobs, and the ratio by which they go on falling after that.
    _first: Floats = field(repr=False, compare=False)
    _decay: float | None = field(repr=False, compare=False)

    def probability(self, jobs: int) -> float:
        """Return the probability of exactly this many jobs at the station."""
        beyond = whole("jobs", jobs) - (len(self._first) - 1)
        if beyond <= 0:
            return float(self._first[int(jobs)])
        if self._decay is None:
            raise ModelError("a mean and a variance fix only probability(0) of M/G/1; simulate it")
        return float(self._first[-1] * self._decay**beyond)

    def __repr__(self) -> str:
        measures = [(name, value) for name, value in vars(self).items() if name[0] != "_"]
        return "\n".join(f"{name:<18} {value:.6g}" for name, value in measures)


def mm1(*, arrival_rate: float, service_rate: float) -> SingleQueue:
    """One exponential server, with room for any queue.

    Examples
    --------
    >>> queue = mm1(arrival_rate=0.8, service_rate=1)
    >>> round(queue.time_in_queue, 9), round(queue.probability(2), 9)
    (4.0, 0.128)
    """
    return mmc(arrival_rate=arrival_rate, service_rate=service_rate, servers=1)


def mmc(*, arrival_rate: float, service_rate: float, servers: int) -> SingleQueue:
    """Exponential servers, each of rate `service_rate`, behind one unlimited queue.

    Examples
    --------
    >>> round(mmc(arrival_rate=143, service_rate=1, servers=144).wait_probability, 10)
    0.9012833014
    """
    return mmck(
        arrival_rate=arrival_rate, service_rate=service_rate, servers=servers, capacity=math.inf
    )


def mmck(*, arrival_rate: float, service_rate: float, servers: int, capacity: float) -> SingleQueue:
    """Like `mmc`, but an arrival that finds `capacity` jobs, those in service included, is lost.

    Examples
    --------
    >>> queue = mmck(arrival_rate=40, service_rate=30, servers=3, capacity=7)
    >>> round(queue.probability(0), 6), round(queue.time_at_station, 6)
    (0.255037, 0.036517)
    """
    servers = whole("servers", servers, least=1)
    capacity = whole_or_infinite("capacity, which includes the jobs in service,", capacity, servers)
    rates = positive("service_rate", service_rate) * np.arange(1.0, within_limit(servers) + 1)
    positive("arrival_rate / service_rate", positive("arrival_rate", arrival_rate) / service_rate)
    return birth_death(float(arrival_rate), rates, servers, capacity)


def mg1(*, arrival_rate: float, service: Any) -> SingleQueue:
    """One server with any service distribution, by the Pollaczek-Khinchine formula.

    Examples
    --------
    >>> import simlib as sl
    >>> mg1(arrival_rate=0.5, service=sl.Deterministic(1)).time_in_queue
    0.5
    """
    rate, service = positive("arrival_rate", arrival_rate), as_duration("service", service)
    return pollaczek_khinchine(rate, service.mean, service.variance + service.mean**2)


def pollaczek_khinchine(
    rate: float, mean: float, second_moment: float, subject: str = "the queue"
) -> SingleQueue:
    """The M/G/1 queue, from the first two moments of its service time."""
    load = require_stable(subject, rate * mean)
    if second_moment == math.inf:
        raise ModelError(f"the service at {subject} has infinite variance: so is the mean wait")
    wait = rate * second_moment / (2 * (1 - load))
    stay, empty = wait + mean, np.array([1 - load])
    return SingleQueue(rate, load, rate * wait, rate * stay, wait, stay, load, 0.0, empty, None)


def birth_death(
    rate: float, service_rates: Floats, servers: int, capacity: float, subject: str = "the queue"
) -> SingleQueue:
    """A station that finishes jobs at service_rates[n - 1] while it holds n, or else at the last.

    Balance gives p(n) = p(n - 1) * rate / service_rates[n - 1]. Logarithms avoid overflow.
    """
    unlimited = capacity == math.inf
    last = len(service_rates) if unlimited else within_limit(capacity)
    decay = require_stable(subject, rate / float(service_rates[-1])) if unlimited else 0.0
    jobs = np.arange(last + 1)
    steps = math.log(rate) - np.log(service_rates.take(jobs[:-1], mode="clip"))
    logs = np.append(0, np.cumsum(steps))
    weights = np.exp(logs - logs.max())

    # Lump the geometric tail, from `last` jobs on, into one state that holds its mean number.
    lumped = np.append(weights[:-1], weights[-1] / (1 - decay))
    held = np.append(jobs[:-1], last + decay / (1 - decay))
    shares = lumped / lumped.sum()
    admitted = shares if unlimited else shares[:-1]
    throughput = rate if unlimited else rate * float(admitted.sum())
    waiting, present = float(shares @ np.maximum(held - servers, 0)), float(shares @ held)
    return SingleQueue(
        throughput=throughput,
        utilization=float(shares @ np.minimum(held, servers)) / servers,
        number_in_queue=waiting,
        number_at_station=present,
        time_in_queue=waiting / throughput,
        time_at_station=present / throughput,
        wait_probability=float(admitted[servers:].sum()),
        loss_probability=0.0 if unlimited else float(shares[-1]),
        _first=weights / lumped.sum(),
        _decay=decay,
    )


def require_stable(subject: str, load: float) -> float:
    """Return the load on each server if it is below 1 by more than rounding."""
    if load >= 1 - 1e-12:
        raise ModelError(
            f"{subject} is overloaded: its load is {load:.4g}, and a steady state needs less "
            "than 1; add a server, shorten the service or slow the arrivals"
        )
    return load


def within_limit(places: float) -> int:
    """Return a number of servers or places, if it is small enough to tabulate."""
    if places > MOST_PLACES:
        raise ModelError(
            f"a station may have up to {MOST_PLACES:,} servers and places, not {places:,}; "
            "for no limit, write math.inf"
        )
    return int(places)
