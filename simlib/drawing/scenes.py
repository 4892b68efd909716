"""From the events of a record to the state of its stations at chosen moments."""

import math
from bisect import bisect_left, insort
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

import pandas as pd

from simlib.drawing.floor import Route
from simlib.drawing.footage import Footage
from simlib.network.station import Station

LOSSES = {"lost": "turned away", "give_up": "gave up"}  # the events, and our words for them
_STOPS = {"call": "waiting for crew", "other": "other work"}
_ACTIVITIES = {
    "start": "working",
    "call": "waiting for crew",
    "setup": "setting up",
    "ready": "working",
    "block": "blocked",
}


class Job(NamedTuple):
    """A job at a station. Jobs sort by their `turn`: the first is the next to be served."""

    turn: tuple[float, ...]
    number: int
    job_class: str


class Place:
    """A station at one moment."""

    def __init__(self, station: Station) -> None:
        self.station = station
        self.queue: list[Job] = []
        self.held: dict[int, list[Job]] = {}  # by server; several are a batch, or parts
        self.losses: Counter[str] = Counter()
        self._doing: dict[int, str] = {}  # what each server does with the jobs that it holds
        self._stops: dict[int, str] = {}  # by stopped server: "down", "call", "repair" or "other"
        self._off_duty: set[int] = set()

    def state(self, server: int) -> str:
        if server in self._off_duty and server not in self.held:
            return "off duty"
        if server in self._stops:
            return _STOPS.get(self._stops[server], "down")
        return self._doing.get(server, "idle")

    def states(self) -> list[str]:
        """The state of each server that is not idle."""
        return [self.state(server) for server in {*self.held, *self._stops, *self._off_duty}]

    def calls(self) -> Iterator[tuple[str | None, bool]]:
        """The crew that each server needs now, and whether a member of it has come."""
        failures, setup = self.station.breakdowns, self.station.setup
        for stop in self._stops.values():
            if failures and stop != "down":
                yield failures.crew, stop == "repair"
        for server, activity in self._doing.items():
            if setup and server not in self._stops and activity not in ("working", "blocked"):
                yield setup.crew, activity == "setting up"

    def note(self, event: str, server: int) -> None:
        """Follow an event as far as it changes what a server does."""
        is_repair_call = event == "call" and server in self._stops
        if event in ("down", "repair", "repaired", "other") or is_repair_call:
            self._stops[server] = "down" if event == "repaired" else event
        elif event == "up":
            del self._stops[server]
        elif event in ("off", "on"):
            (self._off_duty.add if event == "off" else self._off_duty.discard)(server)
        elif event in _ACTIVITIES:
            self._doing[server] = _ACTIVITIES[event]

    def take_from_queue(self, job: Job) -> Job:
        return self.queue.pop(bisect_left(self.queue, job))

    def put_down(self, job: Job, server: int) -> None:
        self.held[server].remove(job)
        if not self.held[server]:
            del self.held[server], self._doing[server]


class Scene:
    """A floor at one moment, with what has happened since the scene before."""

    def __init__(self, film: Footage) -> None:
        self.time = 0.0
        self.places = {name: Place(station) for name, station in film.floor.stations.items()}
        self.changed = set(self.places)
        self.moves: dict[Route, str] = {}  # each route taken, with the class of a job that took it
        self.dropouts: dict[str, str] = {}  # each station that lost a job, with the job's class
        self._jobs: dict[int, Job] = {}
        self._leaving: dict[int, Any] = {}  # a job's last row, until it reaches another station
        self._next_starts = _next_starts(film.events)

    def advance(self, rows: Iterable[Any], time: float) -> None:
        """Apply the next rows of the run's events."""
        for row in rows:
            if row.event == "move":
                self.moves[row.route] = row.job_class
            else:
                self._apply(row, self.places[row.station])
                self.changed.add(row.station)
        self.moves |= {(row.station, None): row.job_class for row in self._leaving.values()}
        self.time, self._leaving = time, {}

    def crew(self, name: str) -> tuple[int, int]:
        """How many members of a crew are busy, and how many servers wait for one."""
        calls = Counter(call for place in self.places.values() for call in place.calls())
        return calls[name, True], calls[name, False]

    def _apply(self, row: Any, place: Place) -> None:
        server = row.job if row.server < 0 else row.server  # a delay has a server for each job
        place.note(row.event, server)
        if row.event in ("arrive", "lost"):
            before = self._leaving.pop(row.job, None)
            self.moves[before and before.station, row.station] = row.job_class
        if row.event in LOSSES:
            place.losses[row.event] += 1
            self.dropouts[row.station] = row.job_class
        match row.event:
            case "arrive" | "join":  # a join or a release has its move in another row
                self._join_queue(row, place, row.Index)
            case "preempt":  # a displaced job keeps its place, but round robin sends it back
                place.put_down(self._jobs[row.job], server)
                came = row.Index if place.station.quantum else self._jobs[row.job].turn[-1]
                self._join_queue(row, place, came)
            case "start":
                place.held.setdefault(server, []).append(place.take_from_queue(self._jobs[row.job]))
            case "give_up":
                place.take_from_queue(self._jobs.pop(row.job))
            case "absorb" | "release":
                place.put_down(self._jobs.pop(row.job), server)
            case "leave":
                place.put_down(self._jobs.pop(row.job), server)
                self._leaving[row.job] = row

    def _join_queue(self, row: Any, place: Place, came: float) -> None:
        ranks = [*place.station.priority, row.job_class]
        # The events don't tell a job's work, but the one with the least will start first.
        order = {"fifo": 0, "lifo": -came, "shortest": self._next_starts[row.Index]}
        turn = ranks.index(row.job_class), order[place.station.rule], came
        self._jobs[row.job] = Job(turn, row.job, row.job_class)
        insort(place.queue, self._jobs[row.job])


def _next_starts(events: pd.DataFrame) -> Any:
    """For each row, the number of the row in which its job next starts."""
    starts = events.index.to_series().where(events.event == "start")
    return starts.groupby(events.job).bfill().fillna(math.inf).to_numpy()


def scenes(film: Footage, times: Iterable[float]) -> Iterator[Scene]:
    """Replay a record, and yield its state at each of the times. It is one changing Scene."""
    scene, done = Scene(film), 0
    rows, moments = film.events.itertuples(), film.events.time.to_numpy()
    for time in times:
        due = int(moments.searchsorted(time, side="right"))
        scene.advance(islice(rows, due - done), time)
        yield scene
        scene.changed, scene.moves, scene.dropouts, done = set(), {}, {}, due
