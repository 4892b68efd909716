"""From a Network description to the arrays that the compiled loop starts with."""

import itertools
import math
from typing import Any

import numpy as np

from simlib.network.description import Network
from simlib.network.routing import leaving_share
from simlib.simulator.loop import records as r
from simlib.simulator.loop.records import NONE, UNLIMITED, World
from simlib.simulator.placement import Placement
from simlib.simulator.sources import Sources


def encode(network: Network, placement: Placement, sources: Sources, record: bool) -> World:
    """Return the world at time 0, before its first event."""
    stations = _stations(network, sources)
    servers = np.zeros(stations["server_count"].sum(), r.SERVER)
    servers["station"] = np.repeat(np.arange(len(stations)), stations["server_count"])
    servers["job"] = NONE
    lanes, routes = _lanes_and_routes(network, sources)
    feeds = _feeds(network, sources)
    pauses = _pauses(network)
    events = _opening_events(network, placement, stations, servers, pauses)
    state = _state(network, record, margin=12 * (len(servers) + len(stations)))
    state["scheduled"] = state["event_count"] = len(events)
    cursors, draws = sources.arrays()
    return World(
        state=state,
        stations=stations,
        servers=servers,
        jobs=np.zeros(0, r.JOB),
        events=events,
        lanes=lanes,
        routes=routes,
        speeds=np.array([speed for each in network.stations.values() for speed in each.speeds]),
        sources=cursors,
        draws=draws,
        feeds=feeds,
        pauses=pauses,
        classes=np.zeros(len(network.classes), r.CLASS),
        periods=np.zeros(0, r.PERIOD),
        log=np.zeros(0, r.LOG),
    )


def _state(network: Network, record: bool, margin: int) -> Any:
    state = np.zeros(1, r.STATE)
    state["margin"], state["recording"] = margin, bool(record)
    state["is_closed"] = network.kind == "closed"
    state["pending"] = state["first_spare_slot"] = NONE
    state["period_end"] = math.inf
    # A ring of blocked stations needs a route that leads back to a finite buffer.
    place = network.plan.place
    state["may_deadlock"] = any(
        place[target] < place[origin] and network.stations[target].buffer < math.inf
        for routes in network.plan.routes.values()
        for origin, row in routes.items()
        for target in row
    )
    return state


def _stations(network: Network, sources: Sources) -> Any:
    described = network.stations.values()
    stations = np.zeros(len(described), r.STATION)
    stations["speed"] = 1
    stations["quantum"] = [each.quantum or math.inf for each in described]
    stations["buffer"] = [min(each.buffer, UNLIMITED) for each in described]
    stations["free"] = [min(each.servers, UNLIMITED) for each in described]
    stations["server_count"] = [0 if each.is_delay else each.servers for each in described]
    stations["first_server"] = np.cumsum(stations["server_count"]) - stations["server_count"]
    stations["speed_count"] = [len(each.speeds) for each in described]
    stations["first_speed"] = np.cumsum(stations["speed_count"]) - stations["speed_count"]
    stations["is_supplied"] = [name == network.supply for name in network.stations]
    stations["blocked_head"] = stations["uptime_source"] = NONE
    for index, (name, station) in enumerate(network.stations.items()):
        if station.breakdowns:
            uptime, repair = station.breakdowns.uptime, station.breakdowns.repair
            stations["uptime_source"][index] = sources.add(("uptime", name), uptime)
            stations["repair_source"][index] = sources.add(("repair", name), repair)
    return stations


def _lanes_and_routes(network: Network, sources: Sources) -> tuple[Any, Any]:
    place = network.plan.place
    lanes = np.zeros((len(place), len(network.classes)), r.LANE)
    routes: list[tuple[float, int]] = []
    for column, job_class in enumerate(network.classes):
        homes = network.plan.entrances[job_class] if network.kind == "closed" else []
        for name in network.plan.visited[job_class]:
            station, row = network.stations[name], network.plan.routes[job_class][name]
            starts_at_once = 1 if station.is_delay else int(station.servers)
            service = station.service_for(job_class)
            timing = sources.add(("service", name, job_class), service, starts_at_once)
            targets = [place[target] for target in row] + ([NONE] if leaving_share(row) else [])
            choice = sources.add(("routing", name, job_class), None) if len(targets) > 1 else NONE
            lanes[place[name], column] = (timing, choice, len(routes), name in homes)
            # The last route takes whatever is left, so rounding can never lose a job.
            thresholds = list(itertools.accumulate(row.values()))[: len(targets) - 1] + [math.inf]
            routes += zip(thresholds, targets)
    return lanes, np.array(routes, r.ROUTE)


def _feeds(network: Network, sources: Sources) -> Any:
    feeds = []
    for (name, job_class), times in network.plan.arrival_times.items():
        source = sources.add(("arrivals", name, job_class), times)
        feeds.append((network.plan.place[name], network.classes.index(job_class), source))
    return np.array(feeds, r.FEED)


def _pauses(network: Network) -> Any:
    pauses = [
        (pause.start, pause.duration, pause.every, index, 0)
        for index, station in enumerate(network.stations.values())
        for pause in station.breaks
    ]
    return np.array(pauses, r.PAUSE)


def _opening_events(
    network: Network, placement: Placement, stations: Any, servers: Any, pauses: Any
) -> Any:
    opening: list[tuple[float, int, int]] = []
    for (name, job_class), count in placement.items():
        lane = network.plan.place[name] * len(network.classes) + network.classes.index(job_class)
        opening += [(0, r.INITIAL_JOB, lane)] * count
    opening += [(start, r.BREAK_START, index) for index, start in enumerate(pauses["start"])]
    opening += [(0, r.FIRST_GAP, index) for index in range(len(network.plan.arrival_times))]
    unreliable = np.flatnonzero(stations["uptime_source"][servers["station"]] != NONE)
    opening += [(0, r.FIRST_UPTIME, int(server)) for server in unreliable]
    if network.supply is not None:
        opening.append((0, r.FIRST_SUPPLY, network.plan.place[network.supply]))
    events = [(time, order, kind, subject) for order, (time, kind, subject) in enumerate(opening)]
    return np.array(sorted(events), r.EVENT)  # a sorted array is a valid heap
