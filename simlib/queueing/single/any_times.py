"""Two exact results that need no phases: GI/M/c, and M/G/1 with priorities."""

import math
from collections.abc import Callable

import numpy as np
import scipy

from simlib.errors import ModelError
from simlib.network.description import Network
from simlib.network.results import Solution
from simlib.network.steps import WAY_OUT
from simlib.queueing.features import left_out
from simlib.queueing.networks.product_form import is_exponential
from simlib.queueing.single.finite import weighted_times
from simlib.queueing.single.poisson import require_stable
from simlib.randomness.distribution import Distribution, Floats, Sum

MOST_SERVERS = 10_000


def formula_for(network: Network) -> Callable[[Network], Solution] | None:
    """Return the function here that solves this network, if there is one.

    Examples
    --------
    >>> import simlib as sl
    >>> lathe = sl.Station(sl.Exponential(mean=0.8))
    >>> paced = sl.Network({"lathe": lathe}, arrivals={"lathe": sl.Deterministic(1)})
    >>> round(formula_for(paced)(paced).flow_time, 6)
    2.154185
    """
    plan = network.plan
    station = network.stations[plan.steps[0].station]
    if left_out(network, "the formulas for one station") or any(
        step.station != plan.steps[0].station or step.onward != WAY_OUT for step in plan.steps
    ):
        return None
    if station.servers == 1 and all(is_exponential(feed.arrivals.gaps) for feed in plan.feeds):
        return None if station.preempt and station.priority and station.rule == "lifo" else _mg1
    service = plan.steps[0].service
    alike = all(step.service == service for step in plan.steps) and not station.priority
    if len(plan.feeds) == 1 and alike and is_exponential(service):
        return _gmc if station.servers <= MOST_SERVERS else None
    return None


def _mg1(network: Network) -> Solution:
    """Cobham's formula. A job waits for the work that it finds, and for urgent jobs that come."""
    name, rates = network.plan.steps[0].station, _class_rates(network)
    station, times = network.stations[name], [step.service for step in network.plan.steps]
    means = np.array([time.mean for time in times])
    require_stable(f"station {name!r}", rates @ means)
    if station.preempt and not station.priority:  # last in, first out: each job starts at once
        return _solution(network, "M/G/1 with pre-emption", means / (1 - rates @ means) - means)
    if any(time.variance == math.inf for time in times):
        raise ModelError(f"the service at {name!r} has infinite variance: so is the mean wait")
    remaining = rates * [time.variance + time.mean**2 for time in times] / 2
    levels = np.array([(*station.priority, each).index(each) for each in network.classes])
    above, level_with = levels < levels[:, None], levels <= levels[:, None]
    urgent_load, load = above @ (rates * means), level_with @ (rates * means)
    found = level_with @ remaining if station.preempt else remaining.sum()
    waits = found / ((1 - urgent_load) * (1 - load))
    if station.preempt:
        waits += means * urgent_load / (1 - urgent_load)
    return _solution(network, "M/G/1 with priorities" if station.priority else "M/G/1", waits)


def _gmc(network: Network) -> Solution:
    """Takács's formula. While all servers work, the queue that arrivals see is geometric."""
    step, gaps = network.plan.steps[0], network.plan.feeds[0].arrivals.gaps
    servers, mean = int(network.stations[step.station].servers), step.service.mean
    require_stable(f"station {step.station!r}", mean / (servers * gaps.mean))
    ends = _chance_of_an_end(gaps / mean)

    def excess(busy: float) -> float:
        return servers * ends(busy) - busy

    root = scipy.optimize.brentq(lambda y: excess(y) / y, 1e-100, servers, xtol=1e-300, maxiter=999)
    busy, gap = np.arange(1.0, servers + 1), root / servers  # gap is 1 minus the geometric ratio
    chances = np.clip([ends(each) for each in busy], 0, 1 - 1e-16)
    step_size = 1e-5 * root  # at the root itself, 0 / 0 is a slope
    slope = (excess(root - step_size) - excess(root + step_size)) / (2 * step_size)
    slopes = [excess(j) / (root - j) if abs(root - j) > step_size else slope for j in busy]
    logs = np.cumsum(np.log((servers + 1 - busy) / busy * chances / (1 - chances)))
    total = scipy.special.logsumexp([-math.log(gap), *(logs + np.log(np.divide(slopes, chances)))])
    wait = mean * math.exp(-total) / (servers * gap**2)
    return _solution(network, "GI/M/c", np.full(len(network.classes), wait))


def _chance_of_an_end(gaps: Distribution) -> Callable[[float], float]:
    """As a function of a rate: the chance that an exponential time ends within one gap."""
    parts, shift = [gaps], 0.0
    if isinstance(gaps, Sum) and gaps.shift >= 0 and min(p.quantile(0) for p in gaps.parts) >= 0:
        parts, shift = list(gaps.parts), gaps.shift  # more precise than the table of a sum
    tables = [weighted_times(part) for part in parts]

    def chance(rate: float) -> float:
        total = -math.expm1(-rate * shift)
        for times, weights in tables:
            total += (1 - total) * float(weights @ -np.expm1(-rate * times))
        return min(total, 1)

    return chance


def _class_rates(network: Network) -> Floats:
    feeds = network.plan.feeds
    shares = [[feed.mix.get(each, 0) for feed in feeds] for each in network.classes]
    return np.array(shares) @ [1 / feed.arrivals.gaps.mean for feed in feeds]


def _solution(network: Network, method: str, waits: Floats) -> Solution:
    name, rates = network.plan.steps[0].station, _class_rates(network)
    work = rates * [step.service.mean for step in network.plan.steps]
    here = np.array([each == name for each in network.stations])
    return Solution(
        network,
        method=method,
        exact=True,
        class_throughput=rates,
        class_work_in_process=rates * waits + work,
        throughput=here * rates.sum(),
        utilization=here * work.sum() / network.stations[name].servers,
        number_in_queue=here * (rates @ waits),
        number_at_station=here * (rates @ waits + work.sum()),
    )
