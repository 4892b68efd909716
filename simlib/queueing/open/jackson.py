"""Exact solutions of open networks: Jackson's theorem, and the single queues that extend it."""

import math

import numpy as np

from simlib.network.description import Network
from simlib.network.results import Solution
from simlib.network.routing import reachable
from simlib.queueing.features import left_out
from simlib.queueing.networks.product_form import (
    flow_obstacles,
    is_exponential,
    service_obstacles,
    speeds_of,
)
from simlib.queueing.networks.traffic import outside_rates, rates_by_class, service_means
from simlib.queueing.single.poisson import SingleQueue, birth_death, pollaczek_khinchine
from simlib.randomness.distribution import Floats


def solve_open_exactly(network: Network) -> Solution | None:
    """Solve a `simplified` open network if one of the exact results here covers it."""
    if left_out(network, "product form") and left_out(network, "the loss formulas"):
        return None
    visited = {name: network.stations[name] for name, seen in network.plan.visitors.items() if seen}
    first = next(iter(visited.values()))
    if all(station.is_delay for station in visited.values()):
        return solve_stations_apart(network, "Little's law")  # true for any arrivals
    general = list(service_obstacles(network))
    lone = len(visited) == 1 and not any(
        any(each.values()) for each in network.plan.routes.values()
    )
    if lone and first.buffer < math.inf:
        poisson = all(map(is_exponential, network.plan.arrival_times.values()))
        # With no waiting places only the mean service time matters (Erlang's loss formula).
        if poisson and (not general or first.buffer == 0):
            return solve_stations_apart(network, "M/G/c/c" if general else "M/M/c/K")
    if any(flow_obstacles(network)) or not all(_is_mg1(network, name) for name in general):
        return None
    if general:
        method = "M/G/1" if len(visited) == 1 else "Jackson network ending in M/G/1"
    elif lone and not first.speeds:
        method = "M/M/1" if first.servers == 1 else "M/M/c"
    else:
        method = "Jackson network"
    return solve_stations_apart(network, method, general)


def solve_stations_apart(
    network: Network, method: str, general: list[str] | None = None
) -> Solution:
    """Treat each station as a single queue: M/G/1 if it is in `general`, else birth and death."""
    rates = rates_by_class(network)
    loads = rates * service_means(network)
    numbers, leaving = loads.copy(), outside_rates(network).sum(axis=1)
    utilization, waiting = np.zeros((2, len(network.stations)))
    for column, (name, station) in enumerate(network.stations.items()):
        rate, load = rates[:, column], loads[:, column]
        if station.is_delay or not load.any():
            continue
        if name in (general or []):
            queue = _mg1_queue(network, name, rate)
            # All classes wait alike, and differ only in their own service.
            shares = queue.number_in_queue * rate / rate.sum()
            numbers[:, column] = shares + queue.utilization * load / load.sum()
        else:
            queue = station_queue(network, name, load.sum())
            numbers[:, column] = queue.number_at_station * load / load.sum()
            admitted = queue.throughput / load.sum()  # below 1 only at a lone station
            rates, leaving = rates * admitted, leaving * admitted
        utilization[column], waiting[column] = queue.utilization, queue.number_in_queue
    return Solution(
        network,
        method=method,
        exact=True,
        class_throughput=leaving,
        class_work_in_process=numbers.sum(axis=1),
        throughput=rates.sum(axis=0),
        utilization=utilization,
        number_in_queue=waiting,
        number_at_station=numbers.sum(axis=0),
    )


def station_queue(network: Network, name: str, load: float) -> SingleQueue:
    """One station on its own, with time counted in mean service times."""
    station = network.stations[name]
    servers, capacity = int(station.servers), station.servers + station.buffer
    return birth_death(load, speeds_of(station, capacity), servers, capacity, f"station {name!r}")


def _is_mg1(network: Network, name: str) -> bool:
    """Whether a station is one plain server whose output disturbs no queue.

    Its input is then Poisson, as is every flow out of a Jackson network. A single class may come
    straight back, since the number of jobs is the same as if each did all its visits at once.
    """
    station, classes = network.stations[name], network.plan.visitors[name]
    for job_class in classes:
        routes = network.plan.routes[job_class]
        onward = routes[name].keys() - ({name} if len(classes) == 1 else set())
        if not all(network.stations[later].is_delay for later in reachable(routes, onward)):
            return False
    return station.servers == 1 and not station.quantum and len(set(station.speeds)) <= 1


def _mg1_queue(network: Network, name: str, rates: Floats) -> SingleQueue:
    station, classes = network.stations[name], network.plan.visitors[name]
    mean = square = 0.0
    for job_class in classes:
        share = rates[network.classes.index(job_class)] / rates.sum()
        times, speed = station.service_for(job_class), max(station.speeds, default=1)
        mean += share * times.mean / speed
        square += share * (times.variance + times.mean**2) / speed**2
    again = network.plan.routes[classes[0]][name].get(name, 0)
    total = mean / (1 - again)  # the work of a geometric number of visits
    square = (square + 2 * again * mean * total) / (1 - again)
    return pollaczek_khinchine(rates.sum() * (1 - again), total, square, f"station {name!r}")
