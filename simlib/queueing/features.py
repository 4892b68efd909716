"""Which features each method takes in. It refuses every other.

Nobody lists a network's features: they are read off its description, where every argument that is
not at its default is one. So a new argument is refused by all methods, until one enters it here.
"""

import dataclasses
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from simlib.errors import ModelError, listed
from simlib.network.description import Network
from simlib.randomness.distribution import Distribution, trace_length

OPEN, CLOSED, SUPPLIED = "arrivals=", "population=", "supply="
BASICS = {"routing=", "service=", "Arrivals(gaps=)"}
DELAY = "servers= for every job"
SERVERS = {"servers=", DELAY}
LISTS = {"routes=", "Arrivals(mix=)"}
BATCHES = {"batch=", "Arrivals(batch=)"}
ORDERS = {"priority=", "preempt=", 'rule="lifo"'}
STOPS = {"breakdowns=", 'Breakdowns(clock="working")', "Breakdowns(crew=)"}
STOPS |= {"setup=", 'Setup(when="always")', "Setup(crew=)"}
CLASSICAL = {
    OPEN,
    CLOSED,
    SUPPLIED,
    *SERVERS,
    "buffer=",
    "quantum=",
    "speeds=",
    "breakdowns=",
    "breaks=",
}

TAKES_IN = {
    "the classical methods": CLASSICAL,
    "rewriting as a table": CLASSICAL - {SUPPLIED} | LISTS,
    "the traffic equations": {*CLASSICAL, *LISTS, *ORDERS, *STOPS, *BATCHES, "crews=", "Shifts"},
    "bottleneck analysis": {*CLASSICAL, *LISTS, *ORDERS, *STOPS, *BATCHES},
    "product form": {OPEN, CLOSED, *SERVERS, "quantum=", "speeds="},
    "the loss formulas": {OPEN, "servers=", "buffer=", "quantum=", "speeds="},
    "the formulas for one station": {OPEN, *SERVERS, *LISTS, *ORDERS},
    "the decomposition": {OPEN, *SERVERS, "breakdowns="},
    "extended MVA": {CLOSED, DELAY},
    "the decomposition of a line": {OPEN, SUPPLIED, "buffer="},
    "decomposition by steps": {OPEN, *SERVERS, *LISTS, *STOPS},
    "MVA by steps": {CLOSED, *SERVERS, *LISTS, *STOPS},
    "transfer-line decomposition": {SUPPLIED, "buffer=", *LISTS, *STOPS},
    "assembly decomposition": {SUPPLIED, "supply=[...]", "buffer=", "routes=", "assembles="},
    "the Markov chain": {
        *(OPEN, CLOSED, SUPPLIED, *SERVERS, *LISTS, *ORDERS, *STOPS, "crews=", "ShortestQueue"),
        *("buffer=", "speeds=", "patience=", *BATCHES, "assembles=", "supply=[...]"),
    },
}


def left_out(network: Network, method: str) -> str:
    """Name the features that a method does not take in. The text is empty if there are none.

    Examples
    --------
    >>> import simlib as sl
    >>> oven = sl.Station(sl.Uniform(1, 2), batch=4, rule="lifo")
    >>> bakery = sl.Network({"oven": oven}, arrivals={"oven": sl.Exponential(mean=1)})
    >>> print(left_out(bakery, "the formulas for one station"))
    batch= at 'oven'
    """
    known = BASICS | TAKES_IN[method]
    return " and ".join(
        f"{feature} at {listed(places)}" if places else feature
        for feature, places in features(network).items()
        if feature not in known
    )


def require_taken_in(network: Network, method: str) -> None:
    """Refuse a network with a feature that the method would ignore."""
    if unknown := left_out(network, method):
        raise ModelError(f"{method} cannot take in {unknown}; drop that, or use sl.simulate")


def features(network: Network) -> dict[str, list[str]]:
    """The features that can make a difference, as they are written, each with its stations."""
    plan = network.plan
    found: dict[str, list[str]] = {feature: [] for feature in _arguments(network)}
    if not _servers_wait_for_crews(network):
        found.pop("crews=", None)
    if "a shortest queue" not in plan.extras:  # a choice of one, or one that no job meets
        found.pop("ShortestQueue", None)
    visited, jobs = set().union(*plan.visited.values()), sum(plan.populations.values()) or math.inf
    for name, station in network.stations.items():
        callers = sum(plan.populations.get(each, math.inf) for each in plan.visitors[name])
        for feature in dict.fromkeys(_arguments(station)):
            if feature == "buffer=" and station.most_servers + station.buffer >= callers:
                continue
            if feature == "servers=" and station.most_servers >= jobs:
                feature = DELAY
            if callers or (feature == "servers=" and name in visited):
                found.setdefault(feature, []).append(name)
    gaps = [feed.arrivals.gaps for feed in plan.feeds if feed.arrivals.gaps]
    if "a Trace" in plan.extras or any(trace_length(each) < math.inf for each in gaps):
        found["a Trace"] = []
    return found


def _arguments(part: Any, form: str = "{}") -> Iterator[str]:
    """The arguments of a dataclass that are not at their defaults, and those of its parts."""
    for field in dataclasses.fields(part):
        name, value = field.name, getattr(part, field.name)
        if name == "stations" or value == field.default:
            continue
        if name == "supply" and not isinstance(value, str):
            yield "supply=[...]"
        elif isinstance(value, str) and name not in ("supply", "crew"):  # a choice, and no name
            yield form.format(f'{name}="{value}"')
        elif (field.default, field.default_factory) != (dataclasses.MISSING,) * 2:
            yield form.format(f"{name}=")
        for inner in _parts(value):
            kind = type(inner).__name__
            yield from [kind] if kind.lower() != name else []  # as in servers=Shifts(...)
            yield from _arguments(inner, kind + "({})")


def _parts(value: Any) -> Iterator[Any]:
    """The parts of a description that a value is or holds."""
    if isinstance(value, Mapping | tuple | list):
        for each in value.values() if isinstance(value, Mapping) else value:
            yield from () if isinstance(each, float | str) else _parts(each)
    elif dataclasses.is_dataclass(value) and not isinstance(value, Distribution):
        yield value


def _servers_wait_for_crews(network: Network) -> bool:
    callers: Counter[str] = Counter()
    for name, station in network.stations.items():
        crews = {task.crew for task in (station.breakdowns, station.setup) if task}
        if network.plan.visitors[name]:
            callers.update({crew: int(station.most_servers) for crew in crews if crew})
    return any(servers > network.plan.crews[crew] for crew, servers in callers.items())
