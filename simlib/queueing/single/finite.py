"""One server with room for N jobs, or equally two machines with a buffer between them."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy

from simlib.errors import ROUNDING, ModelError, non_negative, positive, whole
from simlib.queueing.single.gg1 import relative_wait
from simlib.queueing.single.poisson import MOST_PLACES, SingleQueue
from simlib.randomness.discrete import Discrete
from simlib.randomness.distribution import Distribution, Floats, as_duration

# The work of solving M/G/1/N grows with the square of N.
MOST_PLACES_MG1 = 10_000
# At this load the formulas equal their limits at a load of 1, to within rounding.
ALMOST_ONE = math.nextafter(1, 0)


@dataclass(frozen=True)
class StoppedQueue:
    """The steady state of two machines with z places between them, and so N = z + 2.

    Attributes
    ----------
    throughput : float
    starved, blocked : float
        The shares of time that the second machine has no job, and that the first is stopped.
    buffer_level : float
        The mean number of jobs in the z places.
    probabilities : array
        Of 0, 1, ..., N jobs that the first machine has finished and the second has not.
    """

    throughput: float
    starved: float
    blocked: float
    buffer_level: float
    probabilities: Floats = field(repr=False, compare=False)

    def __repr__(self) -> str:
        return "\n".join(f"{name:<13} {value:.6g}" for name, value in list(vars(self).items())[:4])


def two_machines(*, first_rate: float, second_rate: float, buffer: int) -> StoppedQueue:
    """Two exponential machines with `buffer` places between them. Exact.

    Examples
    --------
    >>> two_machines(first_rate=1, second_rate=1, buffer=2)
    throughput    0.8
    starved       0.2
    blocked       0.2
    buffer_level  1
    """
    first, second = positive("first_rate", first_rate), positive("second_rate", second_rate)
    jobs = np.arange(_at_most(MOST_PLACES, "buffer", buffer, least=0) + 3)
    # Each state is first / second times as likely as the one before. Work from the likely end.
    weights = (first / second) ** jobs if first <= second else (second / first) ** jobs[::-1]
    return _summary(weights, second)


def stopped_queue(
    *,
    arrival_rate: float,
    service_rate: float,
    arrival_scv: float,
    service_scv: float,
    capacity: int,
) -> StoppedQueue:
    """Buzacott's approximation of GI/GI/1/N, whose arrivals stop while it holds `capacity` jobs.

    Any load will do. Two machines with z places between them have a capacity of z + 2.

    Examples
    --------
    >>> steady = {"arrival_scv": 0.25, "service_scv": 0.25}
    >>> round(stopped_queue(arrival_rate=1, service_rate=1, capacity=4, **steady).throughput, 4)
    0.9286
    """
    arrival = 1 / positive("arrival_rate", arrival_rate), non_negative("arrival_scv", arrival_scv)
    service = 1 / positive("service_rate", service_rate), non_negative("service_scv", service_scv)
    capacity = _at_most(MOST_PLACES, "capacity", capacity, least=1)
    decay, full, partly_full = _shape(arrival, service, capacity)
    middle = math.exp(-decay) ** np.arange(capacity - 1)
    weights = np.concatenate([[1], partly_full * middle / max(middle.sum(), 1), [full]])
    return _summary(weights if service[0] <= arrival[0] else weights[::-1], service_rate)


def mg1k(*, arrival_rate: float, service: Any, capacity: int) -> SingleQueue:
    """Poisson arrivals at one server that holds `capacity` jobs, the one in service included.

    Exact at any load. Poisson arrivals have no memory, so it makes no difference whether they
    are lost or stopped while the station is full.

    Examples
    --------
    >>> import simlib as sl
    >>> queue = mg1k(arrival_rate=1, service=sl.Deterministic(1), capacity=2)
    >>> round(queue.throughput, 4), round(queue.probability(2), 4)
    (0.7311, 0.2689)
    """
    rate, service = positive("arrival_rate", arrival_rate), as_duration("service", service)
    capacity = _at_most(MOST_PLACES_MG1, "capacity", capacity, least=1)
    left_behind = _left_behind(rate, service, capacity)
    shares = left_behind / (left_behind[0] + rate * service.mean)
    admitted = float(shares.sum())
    shares = np.append(shares, max(1 - admitted, 0))
    throughput, waiting = rate * admitted, float(shares[1:] @ np.arange(capacity))
    return SingleQueue(
        throughput=throughput,
        utilization=throughput * service.mean,
        number_in_queue=waiting,
        number_at_station=waiting + throughput * service.mean,
        time_in_queue=waiting / throughput,
        time_at_station=waiting / throughput + service.mean,
        wait_probability=float(shares[1:-1].sum()),
        loss_probability=float(shares[-1]),
        _first=shares,
        _decay=0.0,
    )


# The decomposition calls the next three functions thousands of times, so they check nothing.
Moments = tuple[float, float]  # the mean and the scv of a time


def cycle_time(arrival: Moments, service: Moments, capacity: float) -> float:
    """Return one over the throughput of `stopped_queue`."""
    _, full, partly_full = _shape(arrival, service, capacity)
    return max(arrival[0], service[0]) * (1 + full / (1 + partly_full))


def buffer_level(arrival: Moments, service: Moments, capacity: float) -> float:
    """Return the `buffer_level` of `stopped_queue`, without listing its states."""
    decay, full, partly_full = _shape(arrival, service, capacity)
    if capacity <= 2:
        return 0.0
    if capacity == math.inf:
        return partly_full * _waiting(decay) / (1 + partly_full)
    states = capacity - 1  # these hold 0, 1, ..., z jobs in the buffer, ever less likely
    if states * decay < 1e-4:
        level = (states - 1) / 2 * (1 - (states + 1) * decay / 6)
    else:
        level = _waiting(decay) - states * _waiting(states * decay)
    level = (partly_full * level + full * (capacity - 2)) / (1 + partly_full + full)
    return level if service[0] <= arrival[0] else capacity - 2 - level


def _shape(arrival: Moments, service: Moments, capacity: float) -> tuple[float, ...]:
    """Return -ln(sigma), p(N) / p(0), and (p(1) + ... + p(N - 1)) / p(0).

    An overloaded queue is reversed. Dividing by p(0) cancels the 0 / 0 at a load of 1.
    """
    if service[0] > arrival[0]:
        arrival, service = service, arrival
    rho = min(service[0] / arrival[0], ALMOST_ONE) if service[0] else 0.0
    wait = relative_wait(rho, arrival[1], service[1])
    decay = math.log1p(1 / wait) if wait else math.inf  # sigma = wait / (1 + wait)
    exponent = -(capacity - 1) * decay if capacity > 1 else 0.0
    return decay, rho * math.exp(exponent), -rho * math.expm1(exponent) / (1 - rho)


def _waiting(decay: float) -> float:
    """The mean of 0, 1, 2, ... when each is exp(-decay) times as likely as the one before."""
    return -math.exp(-decay) / math.expm1(-decay)


def _summary(weights: Any, service_rate: float) -> StoppedQueue:
    shares = weights / weights.sum()
    level = shares @ np.clip(np.arange(len(shares)) - 1, 0, max(len(shares) - 3, 0))
    throughput = service_rate * shares[1:].sum()
    return StoppedQueue(
        float(throughput), float(shares[0]), float(shares[-1]), float(level), shares
    )


def _left_behind(rate: float, service: Distribution, capacity: int) -> Floats:
    """Return the probabilities that a departure leaves 0, 1, ..., capacity - 1 jobs behind."""
    times, weights = weighted_times(service)
    no_arrival = weights @ np.exp(-rate * times)
    more_than = np.zeros(capacity + 1)  # the chance of more than k arrivals during one service
    for k in range(capacity):
        more_than[k] = weights @ scipy.special.gammainc(k + 1, rate * times)
        if more_than[k] < 1e-16:
            break
    # Departures step down from n jobs to n - 1 as often as they jump from below n to n or above.
    shares = np.ones(1)
    for n in range(1, capacity):
        upward = shares[0] * more_than[n - 1] + shares[1:] @ more_than[n - 1 : 0 : -1]
        shares = np.append(shares * no_arrival, upward)
        shares /= shares.sum()
        shares[shares < 1e-250] = 0  # far smaller numbers slow the arithmetic down
    return shares


def weighted_times(service: Distribution) -> tuple[Floats, Floats]:
    """Return times and weights whose sums stand in for expectations over a time."""
    if service.quantile(ROUNDING) < 0:
        raise ModelError(f"{service} is a time here, but can be negative; truncate it at 0")
    steps = np.linspace(-3.1, 3.1, 2001)  # tanh-sinh quadrature, which reaches far into the tails
    u = scipy.special.expit(np.pi * np.sinh(steps))
    times, weights = np.maximum(service.quantile(u), 0), np.cosh(steps) * u * u[::-1]
    if isinstance(service, Discrete) or hasattr(getattr(service, "frozen", None), "pmf"):
        times = np.unique(getattr(service, "_sorted", times))
        weights = np.diff(service.cdf(times), prepend=0)
    return times, weights / weights.sum()


def _at_most(most: int, name: str, places: Any, least: int) -> int:
    if whole(name, places, least) > most:
        raise ModelError(f"{name} may be up to {most:,} here, not {places:,}; use fewer places")
    return int(places)
