"""Smaller models of a big shop: many job types as one, and many machines as one."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from simlib.errors import ModelError, listed, positive, shown
from simlib.network.description import Network
from simlib.network.frozen import by_name
from simlib.network.station import Station
from simlib.queueing.networks.two_moments import finite_variance
from simlib.randomness.distribution import Distribution, as_duration
from simlib.randomness.exponential_family import Exponential, from_moments

MOST_MACHINES = 10_000


def aggregate_jobs(
    routes: Mapping[str, Sequence[tuple[str, Any]]], *, rates: Mapping[str, float]
) -> Network:
    """Replace job types with fixed routes by one type that is routed at random.

    Each station keeps its arrival rate, and the mean and variance of its service times. It gets
    one server; `with_station` changes that.

    Parameters
    ----------
    routes : dict, by job type
        The operations in order, each a pair of a station's name and a service distribution.
        A route may return to a station.
    rates : dict, by job type
        The rates of the Poisson arrivals.

    Examples
    --------
    >>> hour = Exponential(mean=1)
    >>> routes = {"gear": [("lathe", hour), ("mill", hour)], "shaft": [("lathe", hour)]}
    >>> aggregate_jobs(routes, rates={"gear": 0.1, "shaft": 0.3})
    Open network
      lathe: Station(Exponential(mean=1)) -> mill 0.25
      mill: Station(Exponential(mean=1))
      arrivals at lathe: Exponential(mean=2.5)
    """
    types = by_name("routes", routes, "{'gear': [('lathe', sl.Uniform(1, 2)), ...]}")
    if not types or set(by_name("rates", rates, "{'gear': 0.1}")) != set(types):
        raise ModelError(f"routes has {listed(types)}, but rates has {listed(rates)}")
    entering: dict[str, float] = defaultdict(float)  # all three hold rates
    services: dict[str, dict[Distribution, float]] = defaultdict(lambda: defaultdict(float))
    moves: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for job_type, route in types.items():
        rate, previous = positive(f"the rate of {job_type!r}", rates[job_type]), None
        for name, service in _operations(job_type, route):
            services[name][service] += rate
            (entering if previous is None else moves[previous])[name] += rate
            previous = name
    return Network(
        stations={name: Station(_mixture(name, mix)) for name, mix in services.items()},
        routing={
            origin: {target: flow / sum(services[origin].values()) for target, flow in row.items()}
            for origin, row in moves.items()
        },
        arrivals={name: Exponential(rate=rate) for name, rate in entering.items()},
    )


def aggregate_machines(station: Station) -> Station:
    """Replace parallel machines by one machine whose speed rises with the number of jobs.

    With exponential service, the number of jobs at the station behaves exactly as before.

    Examples
    --------
    >>> aggregate_machines(Station(Exponential(mean=2), servers=3))
    Station(Exponential(mean=2), speeds=(1.0, 2.0, 3.0))
    """
    if not isinstance(station, Station):
        raise ModelError(f"expected a sl.Station(..., servers=3), not {shown(station)}")
    if station.servers == 1:
        return station
    if station.servers > MOST_MACHINES or station.breakdowns:
        raise ModelError(
            f"one machine can stand for up to {MOST_MACHINES:,} that never break down, "
            f"but not for {station}; keep this station as it is"
        )
    count = int(station.servers)
    # The jobs that were on the other machines now need waiting places.
    return station.replace(servers=1, speeds=range(1, count + 1), buffer=station.buffer + count - 1)


def _operations(job_type: str, route: Any) -> Iterator[tuple[str, Distribution]]:
    for step in route if isinstance(route, list | tuple) and route else [route]:
        if not (isinstance(step, list | tuple) and len(step) == 2 and isinstance(step[0], str)):
            raise ModelError(
                f"the route of {job_type!r} must be a list of pairs such as "
                f"('lathe', sl.Uniform(1, 2)), but has {shown(step)}"
            )
        yield step[0], as_duration(f"the service of {job_type!r} at {step[0]!r}", step[1])


def _mixture(name: str, rates: Mapping[Distribution, float]) -> Distribution:
    """One distribution with the mean and variance of several that are picked by rate."""
    total = sum(rates.values())
    mean = sum(rate * service.mean for service, rate in rates.items()) / total
    if len(rates) == 1 or mean == 0:
        return next(iter(rates))
    spread = sum(rate * (each.variance + (each.mean - mean) ** 2) for each, rate in rates.items())
    return from_moments(mean, finite_variance(f"the service at {name!r}", spread) / total / mean**2)
