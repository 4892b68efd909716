"""Two-moment approximations: the wait at a station, and the variability of the flows around it."""

import math
from collections.abc import Sequence

from simlib.errors import (
    ModelError,
    finite_array,
    non_negative,
    positive,
    probability,
    shown,
    suggestion,
    whole,
)
from simlib.queueing.single.poisson import mmc, require_stable

METHODS = ("klb", "kingman")


def gg1_wait(
    *,
    arrival_rate: float,
    service_rate: float,
    arrival_scv: float,
    service_scv: float,
    servers: int = 1,
    method: str = "klb",
) -> float:
    """Approximate the mean time in queue from two moments of the arrivals and of the service.

    Parameters
    ----------
    arrival_rate, service_rate : float
        The service rate is that of one server.
    arrival_scv, service_scv : float
    servers : int
    method : "klb" or "kingman"
        Kingman's wait is the M/M/c wait times the mean of the two scvs. Kraemer and
        Langenbach-Belz correct it for light traffic. Both are exact for M/G/1 and M/M/c.

    Examples
    --------
    >>> queue = dict(arrival_rate=0.5, service_rate=1, arrival_scv=0, service_scv=1)
    >>> gg1_wait(**queue, method="kingman"), round(gg1_wait(**queue), 3)
    (0.5, 0.257)
    """
    mean, servers = 1 / positive("service_rate", service_rate), whole("servers", servers, least=1)
    rho = require_stable("the queue", positive("arrival_rate", arrival_rate) * mean / servers)
    scvs = non_negative("arrival_scv", arrival_scv), non_negative("service_scv", service_scv)
    return mean * relative_wait(rho, *scvs, servers, method)


def relative_wait(
    utilization: float,
    arrival_scv: float,
    service_scv: float,
    servers: int = 1,
    method: str = "klb",
) -> float:
    """`gg1_wait` in units of the mean service time, for numbers that are already checked."""
    if method not in METHODS:
        raise ModelError(f"unknown method {shown(method)}; {suggestion(method, METHODS)}")
    if utilization == 0 or arrival_scv + service_scv == 0:
        return 0.0
    exponential = utilization / (1 - utilization)
    if servers > 1:
        queue = mmc(arrival_rate=utilization * servers, service_rate=1, servers=servers)
        exponential = queue.time_in_queue
    correction = _klb_correction(utilization, arrival_scv, service_scv) if method == "klb" else 1
    return exponential * (arrival_scv + service_scv) / 2 * correction


def departure_scv(
    *, utilization: float, arrival_scv: float, service_scv: float, servers: int = 1
) -> float:
    """Return the scv of the times between departures from a station.

    For one server this is Marshall's identity, which is exact if the wait is, and here takes
    the wait of Kraemer and Langenbach-Belz. Several servers pass on only 1 / sqrt(servers) of
    the service's difference from the exponential, as Whitt proposed.

    Examples
    --------
    >>> round(departure_scv(utilization=0.8, arrival_scv=1, service_scv=0), 4)
    0.36
    """
    rho = require_stable("the queue", non_negative("utilization", utilization))
    arrival = non_negative("arrival_scv", arrival_scv)
    service = non_negative("service_scv", service_scv)
    single = arrival + 2 * rho**2 * service
    single -= 2 * rho * (1 - rho) * relative_wait(rho, arrival, service)
    damping = 1 - 1 / math.sqrt(whole("servers", servers, least=1))
    return single - damping * rho**2 * (service - 1)


def split_scv(*, scv: float, share: float) -> float:
    """Return the scv of the stream left when each job is kept with probability `share`.

    Examples
    --------
    >>> split_scv(scv=0, share=0.25)
    0.75
    """
    share = probability("share", positive("share", share))
    return 1 - share + share * non_negative("scv", scv)


def merged_scv(*, rates: Sequence[float], scvs: Sequence[float]) -> float:
    """Return the scv of several streams combined: the mean of their scvs, weighted by rate.

    This describes the merged stream over long stretches, so it suits a busy station best.

    Examples
    --------
    >>> merged_scv(rates=[3, 1], scvs=[0, 2])
    0.5
    """
    weights = [non_negative("each of the rates", rate) for rate in finite_array("rates", rates)]
    values = [non_negative("each of the scvs", scv) for scv in finite_array("scvs", scvs)]
    if len(weights) != len(values):
        raise ModelError(f"give one scv for each rate, not {len(values)} for {len(weights)}")
    total = positive("the sum of the rates", sum(weights))
    return sum(weight * value for weight, value in zip(weights, values)) / total


def _klb_correction(rho: float, arrival: float, service: float) -> float:
    if arrival <= 1:
        return math.exp(-2 * (1 - rho) * (1 - arrival) ** 2 / (3 * rho) / (arrival + service))
    return math.exp(-(1 - rho) * (arrival - 1) / (arrival + 4 * service))
