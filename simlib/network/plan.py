"""The one view of a description that theory, the simulator and the drawings all read."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from simlib.network.arguments import for_class
from simlib.network.arrivals import Arrivals
from simlib.network.routing import Routes, ShortestQueue, is_by_class, reachable, step_parts
from simlib.network.station import Station
from simlib.network.steps import (
    Fork,
    Step,
    among,
    averaged_rows,
    is_absorbed,
    steps_of_list,
    steps_of_table,
)
from simlib.randomness.distribution import Distribution, trace_length

# The name of the one class of a network that names none.
ONLY_CLASS = "job"


@dataclass(frozen=True)
class Feed:
    """One stream of arrivals. Its `station` is None where `routes` say where jobs start."""

    arrivals: Arrivals
    station: str | None
    mix: Mapping[str, float]  # a share for each class that it brings, even if that is just one


def supplied(supply: Any) -> tuple[str, ...]:
    """The stations that `supply=` names, be they none, one or several."""
    return (supply,) if isinstance(supply, str) else supply or ()


class Plan:
    """A network in one form, whichever way it was written. It is made once, as `network.plan`.

    Attributes
    ----------
    place : dict
        Each station's index, in the network's order.
    populations : dict
        The number of jobs by class; empty unless the network is closed.
    feeds : list of Feed
        Empty unless the network is open.
    supplies : dict
        The class that each never-starved station makes; empty unless the network is saturated.
    parts : set
        The classes that end inside an assembly.
    steps : list of Step
        Every way through the network, in full. `entry` says where a job begins.
    routes : dict
        For each class, a row of shares for every station, without those of 0. This averages over
        lists of steps, and splits evenly for a shortest queue.
    entrances, visited : dict
        For each class, the stations where it starts, and all that it can reach.
    visitors : dict
        For each station, the classes that have jobs and come there.
    """

    def __init__(self, network: Any) -> None:
        self.stations: Mapping[str, Station] = network.stations
        self.kind, self.routing = network.kind, network.routing
        self.lists: Mapping[str, Any] = network.routes or {}
        self.crews: Mapping[str, int] = network.crews or {}
        self.place = {name: index for index, name in enumerate(self.stations)}
        self._only = next(iter(self.lists), ONLY_CLASS)
        self.populations: Mapping[str, int] = self._by_class(network.population or {})
        self.feeds = list(self._feeds(network.arrivals or {}))
        names = [*self.populations, *(job_class for feed in self.feeds for job_class in feed.mix)]
        self.classes = tuple(dict.fromkeys(names or self.lists)) or (self._only,)
        made_at = {step_parts(steps[0])[0][0]: each for each, steps in self.lists.items()}
        self.supplies = {name: made_at.get(name, self._only) for name in supplied(network.supply)}
        self.parts = {c for at in self.stations.values() for c in list(at.assembles or ())[1:]}
        self.routes = {each: self._rows(each) for each in self.classes}
        self.entrances = {each: self._entrances(each) for each in self.classes}
        self.visited = {each: self._visited(each) for each in self.classes}
        present = [each for each in self.classes if self.populations.get(each) != 0]
        self.visitors = {
            name: [each for each in present if name in self.visited[each]] for name in self.place
        }

    @cached_property
    def steps(self) -> list[Step]:
        steps: list[Step] = []
        closed = self.kind == "closed"
        for each in self.classes:
            if self.lists:
                steps += steps_of_list(each, self.stations, self.lists[each], closed, len(steps))
            else:
                visited = {name: self.stations[name] for name in self.visited[each]}
                table, homes = self._table(each), self.entrances[each] if closed else ()
                steps += steps_of_table(each, visited, table, self.routes[each], homes, len(steps))
        return steps

    def entry(self, job_class: str, station: str | None = None) -> Fork:
        """The fork to a class's first step at a station, or to its first step of all."""
        names = self.entrances[job_class] if station is None else [station]
        pairs = [(step.job_class, step.station) for step in self.steps]
        return among([pairs.index((job_class, name)) for name in names])

    def supply_step(self, station: str) -> Any:
        """The step at which the jobs of a never-starved station begin."""
        return self.entry(self.supplies[station], station).targets[0]

    @cached_property
    def arrival_times(self) -> Mapping[tuple[str, str], Distribution]:
        """The gaps by (station, class). They tell all about the arrivals only without `extras`."""
        return {
            (feed.station, next(iter(feed.mix))): feed.arrivals.gaps
            for feed in self.feeds
            if feed.station is not None and not feed.arrivals.features
        }

    @cached_property
    def extras(self) -> dict[str, str]:
        """The features that classical queueing networks lack, each with words for where it is."""
        found = {"routes as lists": ""} if self.lists else {}
        if len(self.supplies) > 1:
            found["several supplies"] = ""
        for feed in self.feeds:
            found |= dict.fromkeys(feed.arrivals.features, "")
        for name, station in self.stations.items():
            if self.visitors[name]:
                found |= dict.fromkeys(self._extras_at(name, station), f" at {name!r}")
        if any(step.onward.shortest for step in self.steps) or any(
            len(names) > 1 for names in self.entrances.values() if self.lists
        ):
            found["a shortest queue"] = ""
        return found

    def times_at(self, name: str) -> list[Distribution]:
        """All the distributions that a station draws from."""
        station, classes = self.stations[name], self.visitors[name]
        times = [step.service for step in self.steps if step.station == name]
        times += [for_class(station.patience, each) for each in classes]
        times += [for_class(station.setup.time, each) for each in classes if station.setup]
        if station.breakdowns:
            times += [station.breakdowns.uptime, station.breakdowns.repair]
        return [each for each in times if each is not None]

    def _extras_at(self, name: str, station: Station) -> Iterator[str]:
        yield from station.queue_features
        if station.breakdowns and station.breakdowns.clock == "working":
            yield "failures in working time"
        if any(task and task.crew for task in (station.breakdowns, station.setup)):
            yield "a crew"
        if any(trace_length(times) < math.inf for times in self.times_at(name)):
            yield "a Trace"

    def _by_class(self, value: Any) -> Mapping[str, Any]:
        return value if isinstance(value, Mapping) else {self._only: value}

    def _feeds(self, arrivals: Any) -> Iterator[Feed]:
        doors: Any = {None: arrivals} if self.lists else arrivals
        for station, entry in doors.items():
            for job_class, stream in self._by_class(entry).items():
                given = stream if isinstance(stream, Arrivals) else Arrivals(stream)
                yield Feed(given, station, given.mix or {job_class: 1.0})

    def _table(self, job_class: str) -> Mapping[str, Any]:
        return self.routing.get(job_class, {}) if is_by_class(self.routing) else self.routing

    def _rows(self, job_class: str) -> Routes:
        if self.lists:
            return averaged_rows(self.lists[job_class], list(self.stations), self.kind == "closed")
        table, rows = self._table(job_class), {}
        for name, station in self.stations.items():
            row = {} if is_absorbed(station, job_class) else table.get(name, {})
            if isinstance(row, ShortestQueue):
                row = dict.fromkeys(row.stations, 1 / len(row.stations))
            rows[name] = {target: share for target, share in row.items() if share}
        return rows

    def _entrances(self, job_class: str) -> tuple[str, ...]:
        """In a closed network, a class starts at the first station that its routing lists."""
        if self.lists:
            return step_parts(self.lists[job_class][0])[0]
        if self.supplies:
            return tuple(self.supplies)
        if self.feeds:
            return tuple(str(feed.station) for feed in self.feeds if job_class in feed.mix)
        routed = [name for name, row in self.routes[job_class].items() if row]
        return tuple(routed if routed and is_by_class(self.routing) else self.stations)[:1]

    def _visited(self, job_class: str) -> tuple[str, ...]:
        found = reachable(self.routes[job_class], self.entrances[job_class])
        return tuple(name for name in self.stations if name in found)
