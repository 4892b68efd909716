"""When a network has product form, so that each station can be treated almost on its own."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from simlib.errors import ModelError
from simlib.network.description import Network, require_network
from simlib.network.station import Station
from simlib.queueing.features import left_out
from simlib.queueing.single.poisson import within_limit
from simlib.randomness.distribution import Distribution, Floats
from simlib.randomness.exponential_family import Exponential


def is_exponential(times: Distribution) -> bool:
    """Whether a distribution is exponential under any name, such as Erlang(k=1)."""
    if isinstance(times, Exponential):
        return True
    points = np.linspace(0.1, 5, 20)  # an scv of 1 is not enough: a lognormal can have that
    return math.isclose(times.scv, 1) and np.allclose(
        times.cdf(points * times.mean), -np.expm1(-points), rtol=1e-9, atol=0
    )


def most_jobs(network: Network, classes: list[str]) -> float:
    """How many jobs of these classes there can ever be."""
    return sum(network.plan.populations.get(job_class, math.inf) for job_class in classes)


def speeds_of(station: Station, most: float) -> Floats:
    """A queueing station's speed with 1, 2, ... jobs. The last holds for any larger number."""
    if not station.speeds:
        return np.arange(1.0, within_limit(max(1, min(station.servers, most))) + 1)
    speeds = list(station.speeds[: int(max(1, min(len(station.speeds), most)))])
    while len(speeds) > 1 and speeds[-1] == speeds[-2]:
        speeds.pop()
    return np.array(speeds)


def simplified(network: Network) -> Network:
    """A classical network without the features that make no difference. Any other, as it is."""
    if left_out(network, "the classical methods"):
        return network
    stations = dict(network.stations)
    for name, classes in network.plan.visitors.items():
        station, most = stations[name], most_jobs(network, classes)
        changes: dict[str, Any] = {}
        if station.quantum and not _turns_matter(station, classes, most):
            changes["quantum"] = None
        if station.buffer < math.inf and station.servers + station.buffer >= most:
            changes["buffer"] = math.inf
        if station.breakdowns and (not most or station.breakdowns.availability == 1):
            changes["breakdowns"] = None
        if station.breaks and not most:
            changes["breaks"] = ()
        if set(station.speeds) == {1}:
            changes["speeds"] = ()
        stations[name] = station.replace(**changes) if changes else station
    return network if stations == dict(network.stations) else network.replace(stations=stations)


def _turns_matter(station: Station, classes: list[str], most: float) -> bool:
    """A quantum changes nothing if nobody waits, it is never used up, or jobs have no memory."""
    times = [station.service_for(job_class) for job_class in classes]
    if station.servers >= most or station.buffer == 0:
        return False
    if len(times) == 1 and is_exponential(times[0]):
        return False
    return any(each.cdf(station.quantum or math.inf) < 1 for each in times)


def flow_obstacles(network: Network) -> Iterator[str]:
    """What spoils the product form of a `simplified` network, however its queues are served."""
    if unknown := left_out(network, "product form"):
        yield f"it has {unknown}"
    for (name, _), times in network.plan.arrival_times.items():
        if not is_exponential(times):
            yield f"the arrivals at {name!r} are not Poisson"


def service_obstacles(network: Network) -> dict[str, str]:
    """The stations whose service spoils the product form, each with the reason."""
    found: dict[str, str] = {}
    seen = network.plan.visitors
    if network.kind == "closed" and sum(map(len, seen.values())) == 1:
        return found  # one class at one station: the number there never changes
    for name, classes in seen.items():
        station = network.stations[name]
        times = [station.service_for(job_class) for job_class in classes]
        if station.servers >= most_jobs(network, classes) or not any(each.mean for each in times):
            continue  # nobody waits, so only the means matter
        if not all(map(is_exponential, times)):
            found[name] = f"the service at {name!r} is not exponential"
        elif not all(math.isclose(each.mean, times[0].mean, rel_tol=1e-12) for each in times):
            found[name] = f"{name!r} is first come, first served, with times that differ by class"
        elif station.quantum:  # the quantum's clock remembers, and so can favour one class
            found[name] = f"several classes take turns at {name!r}"
    return found


def obstacle(network: Network) -> str | None:
    """Say why a `simplified` network lacks product form, or return None if it has it."""
    fault = next(flow_obstacles(network), None)
    return fault or next(iter(service_obstacles(network).values()), None)


def require_product_form(network: Network, *kinds: str) -> Network:
    """Return the network `simplified`, if it has product form and is of one of these kinds."""
    plain = simplified(require_network(network))
    if plain.kind not in kinds:
        raise ModelError(f"this is for {' or '.join(kinds)} networks, but yours is {plain.kind}")
    if reason := obstacle(plain):
        raise ModelError(f"the network has no product form: {reason}; try sl.solve, or simulate it")
    return plain
