"""The floor of a factory that has no description, found from the ways that its jobs took."""

import math
from collections.abc import Mapping

import pandas as pd

from simlib.drawing import captions
from simlib.drawing.floor import Floor, Route
from simlib.network.station import Station
from simlib.randomness.distribution import Deterministic


def moves(visits: pd.DataFrame, stays: pd.DataFrame) -> pd.DataFrame:
    """Each step of a job from one station to the next that it asks for. "" is the outside."""
    # The parts of a job that splits come to their station together, in one move.
    together = visits.duplicated(["job", "station", "arrived"])
    steps = visits[~together].sort_values("arrived", kind="stable")
    by_job = steps.groupby("job", sort=False)
    steps = steps.assign(origin=by_job.station.shift(fill_value=""), place=by_job.cumcount())
    last = steps.drop_duplicates("job", keep="last")
    exits = last.assign(origin=last.station, station="", arrived=last.job.map(stays.left))
    table = pd.concat([steps, exits.dropna(subset="arrived")], ignore_index=True)
    table = table.rename(columns={"arrived": "time", "station": "target"})
    return table[["time", "origin", "target", "place", "job_class"]]


def observed_floor(
    visits: pd.DataFrame, moved: pd.DataFrame, servers: Mapping[str, float], known: bool
) -> Floor:
    """The stations and the routes that were taken. `known` says that `servers` are no guess."""
    counts = moved.groupby(["origin", "target"], sort=False).size()
    shares = counts / counts.groupby("origin").transform("sum")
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
