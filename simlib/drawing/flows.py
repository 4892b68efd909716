"""The floor of a factory that has no description, found from the ways that its jobs took."""

import math
from collections.abc import Iterator, Mapping
from operator import attrgetter
from typing import Any

import pandas as pd

from simlib.drawing import captions
from simlib.drawing.floor import Floor, Route
from simlib.network.station import Station
from simlib.randomness.distribution import Deterministic

_MOVE = ["time", "origin", "target", "place", "job_class", "job"]


def moves(visits: pd.DataFrame, stays: pd.DataFrame) -> pd.DataFrame:
    """Each step of a job from one station to the next that it asks for. "" is the outside."""
    # Parts of a job that come to one station together do so in one move.
    together = visits.duplicated(["job", "station", "arrived"])
    steps = visits[~together].sort_values("arrived", kind="stable")
    steps = steps.assign(splits=_splits(steps), exit=steps.job.map(stays.left))
    has_split = steps.job.isin(steps.job[steps.splits])
    table, steps = _in_a_row(steps[~has_split]), steps[has_split]
    if steps.empty:
        return table
    in_branches: set[str] = set()
    for _ in range(2):  # the first pass only finds the stations that lie within a branch
        rows = [row for _, job in steps.groupby("job") for row in _branching(job, in_branches)]
    return pd.concat([table, pd.DataFrame(rows, columns=_MOVE)]).dropna(subset="time")


def _splits(steps: pd.DataFrame) -> pd.Series:
    """Whether a visit runs beside the one before. If that always encloses it, it is a fixture."""
    before = steps.groupby("job", sort=False).shift()
    beside = (before.arrived == steps.arrived) & ~(before.left <= steps.arrived)
    enclosed = (before.started <= steps.arrived) & ~(before.left < steps.left)
    apart = (beside & ~enclosed).groupby([before.station.fillna(""), steps.station])
    return beside & apart.transform("any")


def _in_a_row(steps: pd.DataFrame) -> pd.DataFrame:
    by_job = steps.groupby("job", sort=False)
    steps = steps.assign(origin=by_job.station.shift(fill_value=""), place=by_job.cumcount())
    last = steps.drop_duplicates("job", keep="last")
    exits = last.assign(origin=last.station, station="", arrived=last.exit)
    table = pd.concat([steps, exits.dropna(subset="arrived")], ignore_index=True)
    return table.rename(columns={"arrived": "time", "station": "target"})[_MOVE]


def _branching(job: pd.DataFrame, in_branches: set[str]) -> Iterator[tuple[Any, ...]]:
    """A station within a branch follows the visit that ended last. Any other joins all ends."""
    ends: dict[Any, int] = {}  # the visits that nothing follows yet, with their places
    for step in job.itertuples():
        if not step.splits:
            done = sorted((end for end in ends if end.left <= step.arrived), key=attrgetter("left"))
            origins = (done[-1:] if step.station in in_branches else done) or list(ends)[-1:]
            place = max([ends.pop(origin) + 1 for origin in origins], default=0)
            in_branches.update([step.station] if ends else [])
        for name in [origin.station for origin in origins] or [""]:
            yield step.arrived, name, step.station, place, step.job_class, step.job
        ends[step] = place
    yield from ((end.exit, end.station, "", 0, end.job_class, end.job) for end in ends)


def observed_floor(
    visits: pd.DataFrame, moved: pd.DataFrame, servers: Mapping[str, float], known: bool
) -> Floor:
    """The stations and the routes that were taken. `known` says that `servers` are no guess."""
    counts = moved.groupby(["origin", "target"], sort=False).size()
    departures = moved.drop_duplicates(["origin", "job", "time"]).origin.value_counts()
    shares = counts / counts.index.get_level_values("origin").map(departures)
    routes: dict[Route, list[str]] = {
        (origin or None, target or None): [f"{share:.2g}"] * (share < 1)
        for (origin, target), share in shares.sort_values(ascending=False, kind="stable").items()
    }
    means = (visits.finished - visits.started).groupby(visits.station).mean()
    places = moved.groupby("target").place.median()
    return Floor(
        title="The stations, and the routes that jobs took",
        # "shortest" only makes each queue show in the order in which its jobs started.
        stations={
            name: Station(Deterministic(1), count, rule="shortest")
            for name, count in servers.items()
        },
        notes={
            name: _notes(means.get(name, math.nan), count, known) for name, count in servers.items()
        },
        routes=routes,
        onward={name: _onward(name, routes) for name in servers},
        doors={target: ["in"] for origin, target in routes if target and not origin},
        one_door=True,
        earliest={name: places.get(name, 0) for name in servers},
    )


def _notes(mean: float, servers: float, known: bool) -> list[str]:
    notes = [] if pd.isna(mean) else [f"mean {mean:.0f}" if mean > 99 else f"mean {mean:.3g}"]
    if 1 < servers < math.inf:
        notes.append(f"{servers} servers" if known else f"up to {servers} at once")
    return notes


def _onward(name: str, routes: Mapping[Route, list[str]]) -> list[str]:
    ways = [
        " ".join([captions.short(target), *share])
        for (origin, target), share in routes.items()
        if origin == name and target
    ]
    return captions.wrapped(f"then to {', '.join(ways)}", 50, 2) if ways else []
