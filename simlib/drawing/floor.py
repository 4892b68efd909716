"""What a diagram shows: stations and routes with their words, but not yet their places."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from simlib.drawing import captions
from simlib.network.description import Network
from simlib.network.routing import step_parts
from simlib.network.station import Station

Route = tuple[str | None, str | None]  # origin and destination; None is the world outside


@dataclass
class Floor:
    """A factory's floor, as described by a network or as found in a record of visits."""

    title: str
    stations: Mapping[str, Station]
    notes: dict[str, list[str]]  # the words under each station
    routes: dict[Route, list[str]]  # the words beside each arrow
    onward: dict[str, list[str]]  # each station's routes in words, in case arrows are too many
    doors: dict[str, list[str]]  # the words at each station where jobs begin
    one_door: bool
    earliest: dict[str, float]  # each station's first place on any job's way, if that is known
    supplied: Collection[str] = ()
    footnotes: Sequence[tuple[str, list[str]]] = ()


def floor_of(network: Network) -> Floor:
    """The floor of a network, with every route that jobs can take."""
    entrances = [name for each in network.classes for name in network.plan.entrances[each]]
    return Floor(
        title=f"{network.kind.capitalize()} queueing network",
        stations=network.stations,
        notes={name: captions.station_notes(network, name) for name in network.stations},
        routes=_labelled_routes(network),
        onward={name: captions.routing_notes(network, name) for name in network.stations},
        doors={name: captions.source_notes(network, name) for name in entrances},
        one_door=bool(network.routes) and not network.plan.supplies,
        earliest=_earliest_places(network) if network.routes else {},
        supplied=network.plan.supplies,
        footnotes=list(captions.footnotes(network)),
    )


def _labelled_routes(network: Network) -> dict[Route, list[str]]:
    """Every route that some job can take, and what to write beside it."""
    choices: dict[Route, dict[str, str]] = defaultdict(dict)
    users = defaultdict(set)  # the classes that set out from each place
    for route, job_class, choice in _choices(network):
        choices[route][job_class] = choice
        users[route[0]].add(job_class)
    labels = {route: captions.choice_label(choices[route], users[route[0]]) for route in choices}
    many = [route for route in labels if network.routes and len(labels[route]) > 3]
    return labels | {route: [f"{len(labels[route])} classes"] for route in many}  # see footnotes


def _choices(network: Network) -> Iterator[tuple[Route, str, str]]:
    """Each route of each class, with words for when it is taken."""
    steps = network.plan.steps
    for job_class in network.classes:
        doors = network.plan.entrances[job_class] if network.kind != "closed" else ()
        for name in doors:
            yield (None, name), job_class, captions.IF_SHORTEST * (len(doors) > 1)
        for step in [step for step in steps if step.job_class == job_class]:
            fork = step.onward
            for target, share in [] if step.is_absorbed else zip(fork.targets, fork.shares):
                route = step.station, None if target is None else steps[target].station
                choice = captions.IF_SHORTEST if fork.shortest else f"{share:.3g}" * (share < 1)
                yield route, job_class, choice


def _earliest_places(network: Network) -> dict[str, float]:
    earliest = dict.fromkeys(network.stations, math.inf)
    for route in network.plan.lists.values():
        for place, step in enumerate(route):
            earliest |= {name: min(earliest[name], place) for name in step_parts(step)[0]}
    return earliest
