"""Every way through a network, as steps joined by forks, however it was written."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from simlib.network.arguments import for_class
from simlib.network.routing import Routes, ShortestQueue, leaving_share, step_parts
from simlib.network.station import Station


@dataclass(frozen=True)
class Fork:
    """Where a job may go next: indices of steps, or None for the way out, with their shares.

    If `shortest`, it takes the first of those whose station has the fewest jobs, itself not
    counted. The shares are then equal, and serve only as a rough guide.
    """

    targets: tuple[int | None, ...]
    shares: tuple[float, ...] = (1.0,)
    shortest: bool = False


WAY_OUT = Fork((None,))


@dataclass(frozen=True)
class Step:
    """One class at one station. A list of steps that comes back makes a new Step each time."""

    job_class: str
    station: str
    service: Any  # its own time, or else the station's
    onward: Fork
    ends_lap: bool = False  # leaving this step completes a lap of a closed network
    is_absorbed: bool = False  # a part that ends here, in another class's assembly
    own_time: int | None = None  # its place in the list, if it carries a time of its own


def among(targets: Sequence[int]) -> Fork:
    """The fork to one step, or to the shortest queue of several."""
    return Fork(tuple(targets), (1 / len(targets),) * len(targets), len(targets) > 1)


def is_absorbed(station: Station, job_class: str) -> bool:
    """Whether a class is a part here, and not the one that goes on."""
    return job_class in list(station.assembles or ())[1:]


def steps_of_table(
    job_class: str,
    stations: Mapping[str, Station],
    table: Mapping[str, Any],
    rows: Routes,
    homes: Sequence[str],
    first: int,
) -> list[Step]:
    """A step for each of the `stations` that a class visits, numbered from `first`."""
    number = {name: first + index for index, name in enumerate(stations)}
    steps = []
    for name, station in stations.items():
        shares: dict[int | None, float] = {number[to]: share for to, share in rows[name].items()}
        if leaving := leaving_share(rows[name]):
            shares[None] = leaving
        shortest = isinstance(table.get(name), ShortestQueue) and len(shares) > 1
        onward = Fork(tuple(shares), tuple(shares.values()), shortest)
        service, absorbed = for_class(station.service, job_class), is_absorbed(station, job_class)
        steps.append(Step(job_class, name, service, onward, name in homes, absorbed))
    return steps


def steps_of_list(
    job_class: str, stations: Mapping[str, Station], route: Sequence[Any], loops: bool, first: int
) -> list[Step]:
    """A step for each station of each entry in a route, numbered from `first`."""
    entries = [step_parts(step) for step in route]
    forks = []
    for names, _ in entries:
        forks.append(among(range(first, first + len(names))))
        first += len(names)
    forks.append(forks[0] if loops else WAY_OUT)
    return [
        Step(
            job_class,
            name,
            time or for_class(stations[name].service, job_class),
            forks[place + 1],
            ends_lap=loops and place + 1 == len(entries),
            is_absorbed=is_absorbed(stations[name], job_class),
            own_time=place if time else None,
        )
        for place, (names, time) in enumerate(entries)
        for name in names
    ]


def averaged_rows(route: Sequence[Any], stations: Sequence[str], loops: bool) -> Routes:
    """The routing table that has the same mean flows as a list of steps."""
    entries = [step_parts(step)[0] for step in route]
    visits = {name: sum(names.count(name) / len(names) for names in entries) for name in stations}
    rows: dict[str, dict[str, float]] = {name: {} for name in stations}
    for origins, targets in zip(entries, entries[1:] + entries[:loops]):
        for origin in origins:
            for target in targets:
                share = 1 / (len(origins) * len(targets) * visits[origin])
                rows[origin][target] = rows[origin].get(target, 0) + share
    return rows
