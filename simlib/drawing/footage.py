"""Any record as what a picture needs of it: a floor, and the events on it."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from simlib.drawing import flows
from simlib.drawing.floor import Floor, floor_of
from simlib.errors import ModelError, finite
from simlib.record.tables import stay_table

_EVENT_COLUMNS = ["time", "event", "job", "job_class", "station", "server", "route"]
_MOST_CLASSES = 26  # more could not be told apart, so they all get one sign


@dataclass
class Footage:
    """What happened between `start` and `until`. The events may reach further both ways."""

    floor: Floor
    classes: list[str]
    events: pd.DataFrame
    stays: pd.DataFrame  # when each job entered, and when it left
    start: float
    until: float
    crews: dict[str, int] = field(default_factory=dict)
    job_names: Any = None  # by the events' numbers, if those count visits

    def work_in_process(self, times: Any) -> Any:
        """The number of jobs inside at each of the times."""
        came, went = (np.sort(self.stays[column].to_numpy(float)) for column in ("entered", "left"))
        return came.searchsorted(times, "right") - went.searchsorted(times, "right")


class Spell(NamedTuple):
    """A time without a break for which one server was held. Other work has no visit."""

    began: float
    ended: float
    station: str
    visit: Any = None
    is_last: bool = True


def visits_in(record: Any) -> pd.DataFrame:
    """The visits of a recorded run or a log, with every moment that can be inferred."""
    table = record if isinstance(record, pd.DataFrame) else getattr(record, "visits", None)
    if not isinstance(table, pd.DataFrame):
        raise ModelError(
            f"a {type(record).__name__} has no visits to draw; give a log, "
            "or a run such as sl.simulate(model, until=100, record=True)"
        )
    if missing := [name for name in ("job", "station", "started", "finished") if name not in table]:
        raise ModelError(
            f"the table has no column {missing[0]!r}; read a log with read_log(..., job=, station=)"
        )
    moments = table.reindex(columns=["arrived", "started", "finished", "left"])
    if any(kind.kind not in "iuf" for kind in moments.dtypes) and len(table):
        raise ModelError("the times of the visits must be numbers; read_log turns dates into them")
    moments = moments.astype(float)
    if (moments.finished < moments.started).any():
        raise ModelError("a visit finishes before it starts, so the table cannot be drawn")
    visits = table[["job"]].assign(
        job_class=table.job_class.astype(object).map(str) if "job_class" in table else "job",
        station=table.station.astype(object).map(str),
        arrived=moments.min(axis=1),
        started=moments.started.fillna(moments.finished),
        finished=moments.finished,
        left=moments.left if "left" in table else moments.finished,
    )
    visits = visits.reset_index(drop=True).dropna(subset="arrived")
    if visits.empty and not hasattr(record, "end_time"):
        raise ModelError("the table has no visits to draw")
    return visits


def window(record: Any, visits: pd.DataFrame, start: Any, until: Any) -> tuple[float, float]:
    """The time to show: what was asked for, or else all that the record covers."""
    moments = visits[["arrived", "started", "finished", "left"]]
    first = 0 if hasattr(record, "seed") else visits.arrived.min()
    last = record.end_time if hasattr(record, "seed") else moments.max(axis=None)
    start = first if start is None else finite("start", start)
    until = last if until is None else finite("until", until)
    if not (start < until and start < last and first < until):
        raise ModelError(
            f"there is nothing to show from time {start:g} until {until:g}; "
            f"the record runs from {first:g} to {last:g}"
        )
    return float(start), float(min(until, last))


def footage(record: Any, visits: pd.DataFrame, start: float, until: float) -> Footage:
    """A network's run has its own floor and events. Those of any other come from its visits."""
    stays = (record.stays if hasattr(record, "stays") else stay_table(visits)).set_index("job")
    if (network := getattr(record, "network", None)) is not None:
        classes, crews = list(network.classes), dict(network.plan.crews)
        return Footage(floor_of(network), classes, record.events, stays, start, until, crews)
    if visits.job_class.nunique() > _MOST_CLASSES:
        visits = visits.assign(job_class="job")
    moved = flows.moves(visits, stays)
    shown = visits[(visits.arrived <= until) & ~(visits.left < start)]
    events, used = _events(record, shown, moved[moved.time.between(start, until)])
    known = dict(getattr(record, "servers", {}))
    servers = {name: max(used[name], 1) for name in visits.station.unique()} | known
    if not servers:
        raise ModelError("the run has no station to draw; give its resources a name=")
    floor = flows.observed_floor(visits, moved, servers, bool(known))
    classes = sorted(visits.job_class.unique())
    return Footage(floor, classes, events, stays, start, until, job_names=visits.job)


def _events(record: Any, visits: pd.DataFrame, moved: pd.DataFrame) -> tuple[Any, dict[str, int]]:
    """Events as a network leaves them, but by visit; and the most servers in use at once."""
    rows = [(m.time, "move", -1, m.job_class, "", -1, (m.origin or None, m.target or None))
            for m in moved.itertuples()]  # fmt: skip
    rows += [_event(visit.arrived, "join", visit) for visit in visits.itertuples()]
    free_from: dict[str, list[float]] = defaultdict(list)
    for spell in sorted(_spells(record, visits), key=lambda spell: spell[:2]):
        servers = free_from[spell.station]
        server = next((n for n, free in enumerate(servers) if free <= spell.began), len(servers))
        servers[server : server + 1] = [spell.ended]
        rows += _events_of(spell, server)
    never_served = visits[visits.started.isna()]
    rows += [_event(visit.left, "give_up", visit) for visit in never_served.itertuples()]
    events = pd.DataFrame(rows, columns=_EVENT_COLUMNS).astype({"time": float})
    events = events[events.time < math.inf].sort_values("time", kind="stable", ignore_index=True)
    return events, defaultdict(int, {name: len(each) for name, each in free_from.items()})


def _spells(record: Any, visits: pd.DataFrame) -> Iterator[Spell]:
    pauses: dict[int, list[float]] = defaultdict(list)
    for pause in getattr(record, "pauses", pd.DataFrame()).fillna(math.inf).itertuples():
        pauses[pause.visit] += [pause.began, pause.ended]
    for visit in visits.dropna(subset="started").fillna({"left": math.inf}).itertuples():
        moments = [visit.started, *pauses[visit.Index], visit.left]
        for n in range(0, len(moments), 2):
            if moments[n] < math.inf:
                yield Spell(moments[n], moments[n + 1], visit.station, visit, n + 2 == len(moments))
    other_uses = getattr(record, "other_uses", pd.DataFrame())
    for use in other_uses.fillna({"left": math.inf}).itertuples():
        yield Spell(use.started, use.left, use.station)


def _events_of(spell: Spell, server: int) -> Iterator[tuple[Any, ...]]:
    if (visit := spell.visit) is None:
        yield spell.began, "other", -1, "", spell.station, server, None
        yield spell.ended, "up", -1, "", spell.station, server, None
        return
    yield _event(spell.began, "start", visit, server)
    if spell.is_last and visit.finished < spell.ended:
        yield _event(visit.finished, "block", visit, server)
    yield _event(spell.ended, "release" if spell.is_last else "preempt", visit, server)


def _event(time: float, event: str, visit: Any, server: int = -1) -> tuple[Any, ...]:
    return time, event, visit.Index, visit.job_class, visit.station, server, None
