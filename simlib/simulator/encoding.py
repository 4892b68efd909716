"""From a Network description to the arrays that the compiled loop starts with."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from simlib.network.arguments import for_class
from simlib.network.arrivals import Arrivals
from simlib.network.plan import ONLY_CLASS, Feed, Plan
from simlib.network.station import Station
from simlib.network.steps import WAY_OUT, Fork, Step
from simlib.network.stops import Shifts
from simlib.randomness.distribution import has_atoms, trace_length
from simlib.simulator.loop import records as r
from simlib.simulator.loop.records import NONE, UNLIMITED, World
from simlib.simulator.sources import Key, Source
from simlib.times import SAME_TIME

Row = dict[str, Any]  # a record's fields by name; those left out are 0
ENDLESS_SERVERS = 2**30

# Where constants meet random times, the rule for the same time is kept as narrow as the dust
# allows. In a long run, some random times would else fall together by chance.
NARROW_TIES = 4e-15


class Encoding:
    """All that is the same in every run of a network: the arrays at time 0, and the `sources`."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self.sources: list[Source] = []
        self._source_index: dict[Key, int] = {}
        self._tables: list[float] = []
        self._lines: list[Row] = []
        self._servers: list[Row] = []
        self._routes: list[Row] = []
        stations = plan.stations.values()
        places = [(1 if each.is_delay else each.most_servers, each) for each in stations]
        self._most_moves = int(sum(count * each.jobs_per_server + 1 for count, each in places))
        self._stations = [self._station(name, each) for name, each in plan.stations.items()]
        self._steps = [self._step(step) for step in plan.steps]
        for step in map(plan.supply_step, plan.supplies):
            self._lines[self._steps[step]["line"]]["supply_step"] = step
        feeds = [self._feed(feed) for feed in plan.feeds]
        pauses = [
            {**vars(pause), "station": index}
            for index, station in enumerate(stations)
            for pause in station.breaks
        ]
        cursors = [{"reserve": each.reserve, "may_end": each.may_end} for each in self.sources]
        arrays = {
            "state": _array([self._state()], r.STATE),
            "stations": _array(self._stations, r.STATION),
            "servers": _array(self._servers, r.SERVER),
            "lines": _array(self._lines, r.LINE),
            "steps": _array(self._steps, r.STEP),
            "routes": _array(self._routes, r.ROUTE),
            "tables": np.array(self._tables, float),
            "sources": _array(cursors, r.SOURCE),
            "feeds": _array(feeds, r.FEED),
            "pauses": _array(pauses, r.PAUSE),
            "crews": _array([{"size": size} for size in plan.crews.values()], r.CREW),
            "classes": np.zeros(len(plan.classes), r.CLASS),
            "readings": np.zeros(r.READINGS * len(stations), r.READING),
        }
        self._pauses, self._feed_count = pauses, len(feeds)
        self._blanks = {name: (array.tobytes(), array.dtype) for name, array in arrays.items()}
        del self._plan  # so that the plan can be the weak key under which this is kept

    def world(self, initial_steps: Sequence[int], draws: int, record: bool) -> World:
        """Return a new World, given the step of each initial job and the room for the draws."""
        arrays = {
            name: np.frombuffer(bytearray(content), kind)
            for name, (content, kind) in self._blanks.items()
        }
        opening, room = self._opening_events(initial_steps), 12 * self._most_moves + 256
        events = np.zeros(len(opening) + room, r.EVENT)
        events[: len(opening)] = opening
        state = arrays["state"]
        state["scheduled"] = state["event_count"] = len(opening)
        state["recording"] = bool(record)
        return World(
            **arrays,
            events=events,
            jobs=np.zeros(len(initial_steps) + room, r.JOB),
            draws=np.empty(draws),
            periods=np.zeros(1, r.PERIOD),
            log=np.empty(room, r.LOG),
        )

    def _opening_events(self, initial_steps: Sequence[int]) -> list[tuple[float, ...]]:
        """The event list at time 0. Sorted, it is a heap."""
        stations = self._stations
        owners = (stations[server["station"]] for server in self._servers)
        wears = {k: row["wears"] for k, row in enumerate(owners) if "wears" in row}
        opening = [(0, r.FIRST_UPTIME, k) for k in wears if wears[k]]  # known before any work
        opening += [(0, r.SHIFT, s) for s, row in enumerate(stations) if row.get("shift_count")]
        opening += [(0, r.INITIAL_JOB, step) for step in initial_steps]
        opening += [(row["start"], r.BREAK_START, index) for index, row in enumerate(self._pauses)]
        opening += [(0, r.FIRST_GAP, index) for index in range(self._feed_count)]
        opening += [(0, r.FIRST_UPTIME, k) for k in wears if not wears[k]]
        opening += [(0, r.FIRST_SUPPLY, s) for s, row in enumerate(stations) if row["is_supplied"]]
        return sorted((time, 0, order, *rest) for order, (time, *rest) in enumerate(opening))

    def _source(self, key: Key, content: Any, reserve: int = 1) -> int:
        if key not in self._source_index:
            self._source_index[key] = len(self.sources)
            reserve = self._most_moves if self._plan.extras else reserve
            self.sources.append(Source(key, content, reserve))
        return self._source_index[key]

    def _table(self, values: Sequence[float]) -> int:
        self._tables += values
        return len(self._tables) - len(values)

    def _crew(self, task: Any) -> int:
        return list(self._plan.crews).index(task.crew) if task and task.crew else NONE

    def _station(self, name: str, station: Station) -> Row:
        count = 0 if station.is_delay else int(station.most_servers)
        needs = list(station.assembles.values()) if station.assembles else [station.batch]
        row = {
            "speed": 1,
            "quantum": station.quantum or math.inf,
            "buffer": min(station.buffer, UNLIMITED),
            "free": count or ENDLESS_SERVERS,
            "first_server": len(self._servers),
            "server_count": count,
            "first_line": len(self._lines),
            "line_count": len(needs),
            "first_speed": self._table(station.speeds),
            "speed_count": len(station.speeds),
            "is_supplied": name in self._plan.supplies,
            "has_extras": bool(
                station.queue_features or station.breakdowns and station.breakdowns.crew
            ),
            "chooses": bool(station.queue_features),
            "rule": r.RULES.index(station.rule),
            "has_priority": bool(station.priority),
            "preempts": station.preempt,
            "load": sum(needs),
            "may_clear": sum(needs) > 1 or station.patience is not None,
            "always_sets_up": bool(station.setup and station.setup.when == "always"),
            "setup_crew": self._crew(station.setup),
            "repair_crew": self._crew(station.breakdowns),
        }
        if isinstance(station.servers, Shifts):
            counts = station.servers.servers
            row |= {"first_shift": self._table(counts), "shift_count": len(counts)}
            row["shift_length"] = station.servers.period
        if station.breakdowns:
            row["uptime_source"] = self._source(("uptime", name), station.breakdowns.uptime)
            row["repair_source"] = self._source(("repair", name), station.breakdowns.repair)
            row["wears"] = station.breakdowns.clock == "working"
        server = {"station": self._plan.place[name], "set_up_for": NONE, "calls": NONE}
        self._servers += [server] * count
        empty = {"first": NONE, "blocked_head": NONE, "supply_step": NONE}
        self._lines += [{"need": need, **empty} for need in needs]
        return row

    def _step(self, step: Step) -> Row:
        plan, job_class = self._plan, step.job_class
        station, where = plan.stations[step.station], (step.station, job_class)
        row = self._stations[plan.place[step.station]]
        own = () if step.own_time is None else (f"step {step.own_time + 1}",)
        starts_at_once = row["server_count"] or 1

        def source(kind: str, given: Any, own: Key = ()) -> int:
            times = for_class(given, job_class)
            if times is None:
                return NONE
            # One Trace for all classes is one list, which they read in turn.
            is_shared = times is given and not own and trace_length(times) < math.inf
            key = (kind, step.station) if is_shared else (kind, *where, *own)
            return self._source(key, times, starts_at_once)

        return {
            "station": plan.place[step.station],
            "job_class": plan.classes.index(job_class),
            "line": row["first_line"] + list(station.assembles or [job_class]).index(job_class),
            "level": [*station.priority, job_class].index(job_class),
            "ends_lap": step.ends_lap,
            "is_absorbed": step.is_absorbed,
            "service_source": source("service", step.service if own else station.service, own),
            "patience_source": source("patience", station.patience),
            "setup_source": source("setup", station.setup and station.setup.time),
            **self._fork(WAY_OUT if step.is_absorbed else step.onward, ("routing", *where)),
        }

    def _fork(self, fork: Fork, key: Key) -> Row:
        first, is_random = len(self._routes), len(fork.targets) > 1 and not fork.shortest
        # The last route takes whatever is left, so rounding can never lose a job.
        thresholds = [*itertools.accumulate(fork.shares[:-1]), math.inf]
        for threshold, target in zip(thresholds, fork.targets):
            self._routes.append(
                {"threshold": threshold, "target": NONE if target is None else target}
            )
        return {
            "first_route": first,
            "route_source": self._source(key, None) if is_random else NONE,
            "shortest_of": len(fork.targets) * fork.shortest,
        }

    def _door(self, fork: Fork, key: Key) -> Any:
        """The one step that a fork leads to, or else a new step that is only that fork."""
        if len(fork.targets) == 1:
            return fork.targets[0]
        self._steps.append({"station": NONE, **self._fork(fork, key)})
        return len(self._steps) - 1

    def _feed(self, feed: Feed) -> Row:
        stream = feed.arrivals
        label = ONLY_CLASS if stream.mix else next(iter(feed.mix))
        where = (label,) if feed.station is None else (feed.station, label)
        mix = {job_class: share for job_class, share in feed.mix.items() if share}
        doors = [self._door(self._plan.entry(each, feed.station), ()) for each in mix]
        is_fixed = isinstance(stream.batch, int)
        return {
            "step": self._door(Fork(tuple(doors), tuple(mix.values())), ("mix", *where)),
            "source": self._source(("arrivals", *where), stream.gaps or stream),
            "gives_moments": stream.gaps is None,
            "batch": stream.batch if is_fixed else 0,
            "batch_source": NONE if is_fixed else self._source(("batch", *where), stream.batch),
            "left": min(stream.count or UNLIMITED, UNLIMITED),
            "closes": stream.closes or math.inf,
        }

    def _state(self) -> Row:
        plan = self._plan
        return {
            "slack": 1 + self._tie_width(),
            "warmup": -math.inf,
            "period_end": math.inf,
            "reading_step": 1,
            "margin": 12 * self._most_moves,
            "is_closed": plan.kind == "closed",
            "pending": NONE,
            "first_spare_slot": NONE,
            "open_feeds": len(plan.feeds) or 1,  # the other sources of jobs never end
            # A ring of blocked stations needs a route that leads back to a finite buffer.
            "may_deadlock": any(
                plan.place[target] < plan.place[origin] and plan.stations[target].buffer < math.inf
                for routes in plan.routes.values()
                for origin, row in routes.items()
                for target in row
            ),
        }

    def _tie_width(self) -> float:
        contents = [source.content for source in self.sources if source.content]
        repeats = [
            bool(each.times) if isinstance(each, Arrivals) else has_atoms(each) for each in contents
        ]
        if all(repeats):
            return SAME_TIME
        timetables = (
            each.quantum or each.breaks or isinstance(each.servers, Shifts)
            for each in self._plan.stations.values()
        )
        return NARROW_TIES if any(repeats) or any(timetables) else 0


def _array(rows: Sequence[Mapping[str, Any]], kind: Any) -> Any:
    names, zeros = kind.names, itertools.repeat(0)
    return np.array([tuple(map(row.get, names, zeros)) for row in rows], kind)
