"""Checks on a routing table or on lists of steps, and where they let jobs go."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from simlib.errors import ROUNDING, ModelError, probability, shown, suggestion
from simlib.network.frozen import FrozenDict, by_name
from simlib.randomness.distribution import as_duration

Routes = Mapping[str, Mapping[str, float]]
_EXAMPLE = "{'machine': {'inspection': 1}}"


@dataclass(frozen=True)
class ShortestQueue:
    """A choice of the station with the fewest jobs, those in service too; the first on a tie.

    It stands for a row of `routing`, or for a station in one of the `routes`. A job chooses once.

    Examples
    --------
    >>> routing = {"door": ShortestQueue(["till 1", "till 2"])}
    """

    stations: Any

    def __post_init__(self) -> None:
        given = self.stations
        names = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else ()
        if not names or not all(isinstance(name, str) for name in names):
            raise ModelError(f"ShortestQueue needs a list of stations' names, not {shown(given)}")
        if len(set(names)) < len(names):
            raise ModelError(f"ShortestQueue names a station twice: {shown(given)}")
        vars(self).update(stations=names)


def require_station(stations: Collection[str], subject: str, name: Any) -> None:
    """Refuse a name that is no station's."""
    if not isinstance(name, str) or name not in stations:
        raise ModelError(f"{subject} {name!r}, which is no station; {suggestion(name, stations)}")


def is_by_class(routing: Mapping[str, Any]) -> bool:
    """Whether the routing is nested three deep: class, then origin, then destination."""
    rows = (row for row in routing.values() if isinstance(row, Mapping))
    return any(isinstance(entry, Mapping | ShortestQueue) for row in rows for entry in row.values())


def checked_routing(routing: Any, stations: Collection[str]) -> FrozenDict:
    """Check a routing for all jobs, or one for each class, and freeze it."""
    if any(isinstance(row, list) for row in by_name("routing", routing, _EXAMPLE).values()):
        raise ModelError(f"routing takes probabilities, as in {_EXAMPLE}; lists go in routes=")
    if is_by_class(routing):
        return FrozenDict({name: _checked_table(routing[name], stations) for name in routing})
    return _checked_table(routing, stations)


def _checked_table(table: Any, stations: Collection[str]) -> FrozenDict:
    rows = by_name("routing", table, _EXAMPLE)
    return FrozenDict({origin: _checked_row(origin, rows[origin], stations) for origin in rows})


def _checked_row(origin: str, row: Any, stations: Collection[str]) -> Any:
    if origin not in stations and isinstance(row, ShortestQueue):
        raise ModelError(
            f"routing starts from {origin!r}, which is no station; for a mere door, add "
            f"{origin!r}: sl.Station(sl.Deterministic(0), servers=math.inf) to the stations"
        )
    require_station(stations, "routing starts from", origin)
    if isinstance(row, ShortestQueue):
        for target in row.stations:
            require_station(stations, f"routing sends {origin!r} to", target)
        return row
    shares = {}
    for target, share in by_name(f"routing from {origin!r}", row, "{'inspection': 1}").items():
        if target not in stations:
            cure = suggestion(target, stations)
            raise ModelError(f"routing sends {origin!r} to {target!r}; {cure}")
        shares[target] = probability(f"routing from {origin!r} to {target!r}", share)
    if sum(shares.values()) > 1 + ROUNDING:
        raise ModelError(
            f"the routing probabilities from {origin!r} sum to {sum(shares.values()):.10g}; "
            "they must not exceed 1"
        )
    return FrozenDict(shares)


def checked_routes(routes: Any, stations: Collection[str]) -> FrozenDict:
    """Check each class's list of steps, and freeze them."""
    example = "{'A': ['saw', ('mill', sl.Uniform(3, 5)), 'saw']}"
    if not by_name("routes", routes, example):
        raise ModelError(f"routes is empty; give each class a list of steps, as in {example}")
    for name, steps in routes.items():
        if not isinstance(steps, list | tuple) or not steps:
            raise ModelError(
                f"the route of {name!r} must be a list of steps, as in {example}, not "
                f"{shown(steps)}; probabilities go in routing="
            )
    return FrozenDict(
        {
            name: tuple(_checked_step(f"the route of {name!r}", step, stations) for step in steps)
            for name, steps in routes.items()
        }
    )


def _checked_step(route: str, step: Any, stations: Collection[str]) -> Any:
    if isinstance(step, list | tuple) and len(step) == 2:
        step = (step[0], as_duration(f"the time at {shown(step[0])} in {route}", step[1]))
    for name in step_parts(step)[0]:
        require_station(stations, f"{route} has the step", name)
    return step


def step_parts(step: Any) -> tuple[tuple[str, ...], Any]:
    """The stations that a step of a route may use, and its own time or None."""
    where, time = step if isinstance(step, tuple) and len(step) == 2 else (step, None)
    return where.stations if isinstance(where, ShortestQueue) else (where,), time


def leaving_share(row: Mapping[str, float]) -> float:
    """The probability that a row of the routing leaves over, with rounding dust taken as 0."""
    remainder = 1 - math.fsum(row.values())
    return remainder if remainder > ROUNDING else 0.0


def reachable(routes: Routes, starts: Iterable[str]) -> set[str]:
    """The starting stations, and all those that a job can go on to."""
    found = set(starts)
    frontier = list(found)
    while frontier:
        onward = routes[frontier.pop()].keys() - found
        found |= onward
        frontier += onward
    return found


def reversed_routes(routes: Routes) -> Routes:
    """The same routes with every arrow turned round."""
    backwards: dict[str, dict[str, float]] = {name: {} for name in routes}
    for origin, row in routes.items():
        for target, share in row.items():
            backwards[target][origin] = share
    return backwards
