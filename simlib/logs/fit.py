"""Fit a Network to a log."""

import math
from collections import Counter
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from simlib.errors import ModelError, listed, shown, whole_or_infinite
from simlib.logs.calendars import Calendar
from simlib.logs.demand import fit_arrivals
from simlib.logs.log import Log, Workplace
from simlib.logs.measures import cut_ends
from simlib.logs.script import as_python
from simlib.logs.times import differ, fit_delay, fit_time
from simlib.network.description import Network
from simlib.network.results import Report, digits
from simlib.network.routing import require_station
from simlib.network.station import Station
from simlib.network.stops import Shifts
from simlib.randomness.discrete import Deterministic

MOST_CLASSES = 20


class Fit(Report):
    """A model of a log.

    Attributes
    ----------
    network : Network
    notes : list of str
        Every assumption, and how to overrule it.
    stations : DataFrame
        By station: its visits, servers, share of time open, mean work, load and mean delay.
    code : str
        The Python that makes the network, to print, paste and edit.
    """

    def __init__(self, network: Network, notes: list[str], stations: pd.DataFrame) -> None:
        self.network, self.notes, self.stations = network, notes, stations
        self.code = as_python(network)

    def _summary(self) -> tuple[list[str], list[pd.DataFrame]]:
        lines = ["A network fitted to a log", *(f"- {note}" for note in self.notes)]
        return lines, [self.stations.rename_axis(None)]


def fit_network(
    log: Any,
    *,
    servers: Mapping[str, float] | None = None,
    calendar: Any = None,
    routes: bool | None = None,
    delays: bool = True,
) -> Fit:
    """Find a log's arrivals, routes, servers, open hours and times, and make a `Network` of them.

    Parameters
    ----------
    log : DataFrame
        Visits, from `read_log` with `job=` and `station=`, or from a recorded run.
    servers : dict, optional
        The servers that some stations really had.
    calendar : Shifts or False, or a dict of those by station, optional
        The open hours, as in `sl.Shifts([0, 1, 0], period=8)`. False means always open.
    routes : bool, optional
        True for lists of steps, and False for routing by chance. By default the log decides.
    delays : bool
        Whether the time that jobs lie idle beside a free server becomes a delay.

    Examples
    --------
    >>> import simlib as sl
    >>> mill = sl.Station(sl.Uniform(1, 2), servers=2)
    >>> shop = sl.Network({"mill": mill}, arrivals={"mill": sl.Exponential(mean=1)})
    >>> found = fit_network(sl.simulate(shop, until=5000, seed=1, record=True).visits)
    >>> found.stations.loc["mill", ["servers", "work"]].round(1).tolist()
    [2.0, 1.5]
    """
    log = Log(log)
    log.require_jobs(30, "fit a model")
    counts, hours = _by_station(log, "servers", servers), _by_station(log, "calendar", calendar)
    places = {}
    for name in log.stations:
        count = whole_or_infinite("servers", counts[name], 1) if name in counts else None
        places[name] = log.workplace(name, _given(hours[name]) if name in hours else None, count)
    return _Fitter(log, places, routes, delays).fit()


def _by_station(log: Log, argument: str, value: Any) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        return {} if value is None else dict.fromkeys(log.stations, value)
    for name in value:
        require_station(log.stations, f"{argument} names", name)
    return value


def _given(calendar: Any) -> Calendar:
    if calendar is False:
        return Calendar()
    if not isinstance(calendar, Shifts):
        example = "sl.Shifts([0, 1, 0], period=8), with 0 for closed"
        raise ModelError(f"calendar must be False or like {example}, not {shown(calendar)}")
    return Calendar(calendar.period, tuple(map(bool, calendar.servers)))


class _Fitter:
    """Puts the network together, part by part, and notes what each part assumes."""

    def __init__(self, log: Log, places: dict[str, Workplace], routes: Any, delays: bool) -> None:
        self.log, self.places, self.notes = log, places, [*log.remarks, *cut_ends(log)]
        self.stays, self.stations = log.stays.set_index("job"), dict[str, Station]()
        self.delays, self.doors = {}, {}
        for name, place in places.items():
            is_known = ~place.rows.is_first.to_numpy() | log.shows_arrivals
            if delays and (delay := fit_delay(place, is_known)):
                self.delays[name], self.doors[name] = delay, self._unused(f"before {name}")
        self.paths = self._paths()
        self.as_lists = self._choose_classes(routes)

    def fit(self) -> Fit:
        own_times = {}
        for name, place in self.places.items():
            if name in self.delays:
                self.stations[self.doors[name]] = Station(self.delays[name], servers=math.inf)
            service, own_times[name] = self._times(place)
            self.stations[name] = _station(service, place)
        ways = self._routes(own_times) if self.as_lists else self._routing()
        table = self._table()
        notes = self.notes + _station_notes(self.log, self.places, table)
        return Fit(Network(self.stations, **ways), notes, table)

    def _paths(self) -> Any:
        """The stations that each whole job went through."""
        rows = self.log.rows[self.log.rows.job.isin(self.log.whole_jobs.job)]
        names, starts = rows.station.tolist(), np.flatnonzero(rows.is_first)
        paths = [tuple(names[a:b]) for a, b in pairwise([*starts, len(names)])]
        return pd.Series(paths, rows.job[rows.is_first].to_numpy())

    def _choose_classes(self, routes: bool | None) -> bool:
        """Give each whole job its class in the model. Return whether those have lists of steps."""
        classes = self.stays.job_class[self.paths.index].astype(str)
        if classes.nunique() > MOST_CLASSES:
            self.notes.append(f"the log's {classes.nunique():,} classes are taken as one")
            classes[:] = "job"
        kinds = Counter(zip(classes, self.paths))
        if routes is None:
            fixed = len(kinds) == classes.nunique()
            routes = fixed or (len(kinds) <= 2 * MOST_CLASSES and _has_memory(kinds))
        if routes:
            several, names = Counter(job_class for job_class, _ in kinds), {}
            for number, ((job_class, path), _) in enumerate(kinds.most_common(), start=1):
                numbered = f"{job_class} route {number}".removeprefix("job ")
                names[job_class, path] = numbered if several[job_class] > 1 else job_class
            classes[:] = [names[kind] for kind in zip(classes, self.paths)]
        self.classes, count = classes, self.paths.nunique()
        kinds_of_route = f"{count:,} kinds" if count > 1 else "one kind"
        self.notes.append(
            f"the routes of {len(classes):,} jobs are of {kinds_of_route}; "
            + ("each is a list of steps" if routes else "the next station is drawn by chance")
            + f" (to overrule: routes={not routes})"
        )
        return routes

    def _times(self, place: Workplace) -> tuple[Any, Any]:
        """Return a station's time, by class if they differ, and any steps' own times."""
        work = pd.Series(place.work, place.rows.index)
        classes = place.rows.job.map(self.classes).dropna()
        whole, steps = work[classes.index], place.rows.step[classes.index]
        if not differ(whole, [classes, steps] if self.as_lists else classes):
            return fit_time(work), {}
        if self.as_lists and steps.groupby(classes).nunique().max() > 1:
            return None, {key: fit_time(times) for key, times in whole.groupby([classes, steps])}
        return {job_class: fit_time(times) for job_class, times in whole.groupby(classes)}, {}

    def _way_to(self, name: str, is_first: bool) -> list[str]:
        delayed = name in self.delays and (self.log.shows_arrivals or not is_first)
        return [self.doors[name], name] if delayed else [name]

    def _routes(self, own_times: dict[str, Any]) -> dict[str, Any]:
        stream, gate = self._stream(self.stays, self.classes, "jobs")
        routes: dict[str, list[Any]] = {}
        for job, job_class in self.classes.drop_duplicates().sort_values().items():
            routes[job_class] = list(gate)
            for step, name in enumerate(self.paths[job]):
                time = own_times[name].get((job_class, step))
                *before, _ = self._way_to(name, step == 0)
                routes[job_class] += [*before, (name, time) if time else name]
        return {"routes": routes, "arrivals": stream}

    def _routing(self) -> dict[str, Any]:
        routing: dict[str, Any] = {}
        for job_class, paths in self.paths.groupby(self.classes):
            moves, rows = _moves(Counter(paths)), dict[str, Any]()
            for name in (name for name in self.places if name in moves):
                rows |= {self.doors[name]: {name: 1}} if name in self.delays else {}
                onward = _shares(moves[name]).items()
                rows[name] = {self._way_to(to, False)[0]: p for to, p in onward if to is not None}
            routing[job_class] = rows
        arrivals, firsts = {}, self.stays["first"][self.paths.index]
        if firsts.nunique() > 1:
            self.notes.append(f"jobs begin at {firsts.nunique()} stations, in independent streams")
        for name, classes in self.classes.groupby(firsts, observed=True):
            stays = self.stays[self.stays["first"] == name]
            stream, gate = self._stream(stays, classes, f"the jobs that begin at {name!r}")
            way = [*gate, *self._way_to(name, True)]
            arrivals[way[0]] = stream
            for job_class in classes.unique() if gate else ():
                routing[job_class][way[0]] = {way[1]: 1}
        return {"routing": routing if len(routing) > 1 else rows, "arrivals": arrivals}

    def _stream(self, stays: Any, classes: Any, subject: str) -> tuple[Any, list[str]]:
        """Return the arrivals, and the station, if any, that turns them away in closed hours."""
        queued = [at.rows.job[at.rows.is_first & at.has_queued] for at in self.places.values()]
        on_time = self.log.shows_arrivals | ~stays.index.isin(pd.concat(queued))
        stream, hours, note = fit_arrivals(self.log, stays.assign(on_time=on_time))
        gate = [self._unused("gate")] if hours else []
        if hours:
            self.stations[gate[0]] = Station(Deterministic(0), servers=hours.shifts(1), buffer=0)
            note += f"; {gate[0]!r} keeps them to those hours, and what it turns away are no jobs"
        if len(classes) >= 0.05 * len(self.classes):
            self.notes.append(f"{subject} {note} (to overrule: network.replace(arrivals=...))")
        named = set(self.classes) != {"job"}
        return stream.replace(mix=_shares(Counter(classes)) if named else None), gate

    def _unused(self, name: str) -> str:
        while name in {*self.places, *self.stations, *self.doors.values()}:
            name += "'"
        return name

    def _table(self) -> pd.DataFrame:
        rows = {}
        for name, at in self.places.items():
            open_time = np.ptp(at.calendar.worked([self.log.start, self.log.end]))
            rows[name] = {
                "visits": len(at.rows),
                "servers": at.servers,
                "open": at.calendar.share,
                "work": at.work.mean(),
                "load": (at.ended - at.started).sum() / (at.servers * open_time or math.nan),
                "delay": self.delays[name].mean if name in self.delays else 0.0,
            }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("station")


def _station(service: Any, place: Workplace) -> Station:
    if place.runs_over:
        return Station(service, servers=place.calendar.shifts(int(place.servers)))
    return Station(service, servers=place.servers, breaks=place.calendar.breaks())


def _moves(paths: Mapping[Any, int]) -> dict[Any, Counter[Any]]:
    """Count the moves from each station to each other. None stands for outside."""
    moves: dict[Any, Counter[Any]] = {}
    for path, count in paths.items():
        for origin, target in pairwise([None, *path, None]):
            moves.setdefault(origin, Counter())[target] += count
    return moves


def _has_memory(kinds: Mapping[Any, int]) -> bool:
    """Whether lists of steps explain the routes better than chance does, by Schwarz's criterion."""
    gain = 0.0
    for job_class in {job_class for job_class, _ in kinds}:
        paths = Counter({path: count for (own, path), count in kinds.items() if own == job_class})
        gain += _likelihood(paths) - sum(map(_likelihood, _moves(paths).values()))
    return gain > len(kinds) * math.log(sum(kinds.values())) / 2


def _likelihood(counts: Counter[Any]) -> float:
    return sum(count * math.log(count / counts.total()) for count in counts.values())


def _shares(counts: Counter[Any]) -> dict[Any, float]:
    """Return shares of five decimals that sum to 1, the largest first."""
    (most, _), *rest = counts.most_common()
    shares = {key: max(round(count / counts.total(), 5), 1e-5) for key, count in rest}
    return {most: round(1 - sum(shares.values()), 5)} | shares


def _station_notes(log: Log, places: dict[str, Workplace], table: Any) -> list[str]:
    def where(test: Any) -> str:
        names = [name for name, place in places.items() if test(place)]
        if len(names) == len(places) > 1:
            return "all stations"
        if len(names) > 6:
            names.sort(key=lambda name: -len(places[name].rows))
            return f"{', '.join(map(repr, names[:4]))} and {len(names) - 4} more stations"
        return listed(names) if names else ""

    notes = [
        "a station has as many servers as it had jobs in work at once, brief overlaps apart "
        "(to overrule: servers={name: number})",
        "times are independent, with the log's means and variances, and include whatever held a "
        "server: setups, repairs, pauses and blocking; queues have no limit, and are first come "
        "first served (to overrule: edit .code)",
    ]
    doubts = {
        "more jobs than that were in work now and then at": lambda at: at.peak > at.servers,
        "there may be more servers, since hardly a job had to wait for one, at": lambda at: (
            at.has_queued.mean() < 0.01 and at.servers < math.inf
        ),
        "jobs start and end together, as in a batch, which is taken for several servers, at": (
            lambda at: at.rows.duplicated(["started", "finished"]).mean() > 0.3
        ),
        "the times rest on fewer than 30 visits at": lambda at: len(at.rows) < 30,
    }
    notes += [f"{doubt} {where(test)}" for doubt, test in doubts.items() if where(test)]
    for kind in dict.fromkeys((at.calendar, at.runs_over) for at in places.values()):
        closing = (
            "is finished first" if kind[1] else "waits, and closed hours are not charged to it"
        )
        notes.append(
            f"work goes on {kind[0].in_words(log.origin is not None)} at "
            + where(lambda at, kind=kind: (at.calendar, at.runs_over) == kind)
            + f"; a job in work at closing time {closing}" * (kind[0].share < 1)
            + " (to overrule: calendar=)"
        )
    if table.delay.any():
        total = (table.delay * table.visits).sum() / len(log.stays)
        notes.append(
            f"jobs lay idle while a server was free, so there is a delay before "
            f"{where(lambda at: table.delay[at.rows.station.iloc[0]] > 0)}, some {digits(total)} "
            f"{log.unit or 'units of time'} a job in all; "
            "this is calibrated to the log, and not explained: it will not change with the load or "
            "with more machines, though its real cause may (to overrule: delays=False)"
        )
    if not log.shows_arrivals:
        notes.append(
            "the log does not say when a job came, so the arrivals are inferred from first starts; "
            "the model's flow time includes the queue before the first start, and the log's does "
            "not (to overrule: read_log(..., arrival=))"
        )
    if full := table.index[table.load > 0.95].tolist():
        notes.append(f"the load is over 0.95 at {listed(full)}, so the model may never settle")
    return notes
