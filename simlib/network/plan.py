"""The one view of a description that theory, the simulator and the drawings all read."""

from collections.abc import Mapping
from typing import Any

from simlib.errors import ModelError, suggestion
from simlib.network.routing import Routes, is_by_class, reachable
from simlib.network.station import Station
from simlib.randomness.distribution import Distribution

# The name of the one class of a network that names none.
ONLY_CLASS = "job"


class Plan:
    """A network in one form, whichever way it was written. It is made once, as `network.plan`.

    Attributes
    ----------
    place : dict
        Each station's index, in the network's order.
    populations : dict
        The number of jobs by class; empty unless the network is closed.
    arrival_times : dict
        The time between arrivals by (station, class); empty unless the network is open.
    routes : dict
        For each class, a row for every station, without the routes of probability 0.
    entrances, visited : dict
        For each class, the stations where it starts, and all that it can reach.
    visitors : dict
        For each station, the classes that have jobs and come there.
    """

    def __init__(self, network: Any) -> None:
        self.stations: Mapping[str, Station] = network.stations
        self.kind, self.supply, self.routing = network.kind, network.supply, network.routing
        self.place = {name: index for index, name in enumerate(self.stations)}
        self.populations: Mapping[str, int] = _by_class(network.population or {})
        self.arrival_times: Mapping[tuple[str, str], Distribution] = {
            (name, job_class): times
            for name, entry in (network.arrivals or {}).items()
            for job_class, times in _by_class(entry).items()
        }
        names = [*self.populations, *(job_class for _, job_class in self.arrival_times)]
        self.classes = tuple(dict.fromkeys(names)) or (ONLY_CLASS,)
        self.routes = {each: self._rows(each) for each in self.classes}
        self.entrances = {each: self._entrances(each) for each in self.classes}
        self.visited = {each: self._visited(each) for each in self.classes}
        present = [each for each in self.classes if self.populations.get(each) != 0]
        self.visitors = {
            name: [each for each in present if name in self.visited[each]] for name in self.place
        }

    def _rows(self, job_class: str) -> Routes:
        table = self.routing.get(job_class, {}) if is_by_class(self.routing) else self.routing
        return {
            name: {target: share for target, share in table.get(name, {}).items() if share}
            for name in self.stations
        }

    def _entrances(self, job_class: str) -> tuple[str, ...]:
        """In a closed network, a class starts at the first station that its routing lists."""
        if self.supply is not None:
            return (self.supply,)
        if self.arrival_times:
            return tuple(name for name, arriving in self.arrival_times if arriving == job_class)
        routed = [name for name, row in self.routes[job_class].items() if row]
        return tuple(routed if routed and is_by_class(self.routing) else self.stations)[:1]

    def _visited(self, job_class: str) -> tuple[str, ...]:
        found = reachable(self.routes[job_class], self.entrances[job_class])
        return tuple(name for name in self.stations if name in found)


def require_station(stations: Mapping[str, Station], subject: str, name: Any) -> None:
    """Refuse a name that is no station's."""
    if not isinstance(name, str) or name not in stations:
        raise ModelError(f"{subject} {name!r}, which is no station; {suggestion(name, stations)}")


def _by_class(value: Any) -> Mapping[str, Any]:
    return value if isinstance(value, Mapping) else {ONLY_CLASS: value}
