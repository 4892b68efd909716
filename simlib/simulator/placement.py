"""Where the jobs are when a run begins."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from simlib.errors import ModelError, listed, suggestion, whole
from simlib.network.description import Network
from simlib.network.frozen import by_name
from simlib.network.routing import require_station
from simlib.network.stops import Shifts

# How many jobs of a class start at a station, keyed by (station, class), in starting order.
Placement = dict[tuple[str, str], int]


def initial_steps(network: Network, initial: Any, most: int) -> list[int]:
    """Return the step of each initial job: by the caller's choice, or else the usual one."""
    placement = _fill_from_the_start(network) if initial is None else _checked(network, initial)
    if sum(placement.values()) > most:
        raise ModelError(f"a run can hold at most {most:,} jobs, not {sum(placement.values()):,}")
    steps: list[Any] = []
    for (name, job_class), count in placement.items():
        if count:
            steps += network.plan.entry(job_class, name).targets * count
    return steps


def _checked(network: Network, initial: Any) -> Placement:
    placement: Placement = {}
    for name, entry in by_name("initial", initial, "{'machine': 5}").items():
        require_station(network.stations, "initial names", name)
        counts = _counts_by_class(network, name, entry)
        if sum(counts.values()) > _capacity(network, name):
            raise ModelError(
                f"initial puts {sum(counts.values())} jobs at {name!r}, whose servers and buffer "
                f"hold only {_capacity(network, name)}"
            )
        placement |= {(name, job_class): count for job_class, count in counts.items()}
    for job_class, population in network.plan.populations.items():
        placed = sum(count for (_, each), count in placement.items() if each == job_class)
        if placed != population:
            raise ModelError(
                f"initial places {placed} of class {job_class!r}, but its population is "
                f"{population}; in a closed network the two must agree"
            )
    return placement


def _counts_by_class(network: Network, name: str, entry: Any) -> dict[str, int]:
    if not isinstance(entry, Mapping) and len(network.classes) > 1:
        raise ModelError(f"initial must count the jobs at {name!r} by class, as a dictionary")
    counts = entry if isinstance(entry, Mapping) else {network.classes[0]: entry}
    for job_class, count in counts.items():
        if job_class not in network.classes:
            cure = suggestion(job_class, network.classes)
            raise ModelError(f"initial names the class {job_class!r}; {cure}")
        if whole(f"initial at {name!r}", count) and name not in network.plan.visited[job_class]:
            raise ModelError(f"initial puts a {job_class!r} at {name!r}, which is off its route")
    return {job_class: int(count) for job_class, count in counts.items()}


def _fill_from_the_start(network: Network) -> Placement:
    """A closed network's jobs start at the first station; any surplus fills the next ones."""
    placement: Placement = {}
    taken: Counter[str] = Counter()
    for job_class, unplaced in network.plan.populations.items():
        onward = [step.station for step in network.plan.steps if step.job_class == job_class]
        route = list(dict.fromkeys([*network.plan.entrances[job_class], *onward]))
        for name in route:
            count = int(min(unplaced, _capacity(network, name) - taken[name]))
            placement[name, job_class] = count
            taken[name] += count
            unplaced -= count
        if unplaced:
            raise ModelError(
                f"the population does not fit: {listed(route)} are full with {unplaced} left over; "
                "lower it, enlarge a buffer, or place the jobs yourself with initial="
            )
    return placement


def _capacity(network: Network, name: str) -> float:
    station = network.stations[name]
    servers = station.servers.servers[0] if isinstance(station.servers, Shifts) else station.servers
    return servers * station.jobs_per_server + station.buffer * len(station.assembles or [name])
