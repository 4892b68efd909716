"""From a recorded run to the state of its network at chosen moments."""

from bisect import bisect_left, insort
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

from simlib.drawing.layout import Route
from simlib.simulator.run import Run


class Job(NamedTuple):
    """A job at a station. Jobs sort by their `turn`: the first is the next to be served."""

    turn: tuple[float, ...]
    number: int
    job_class: str


class Place:
    """A station at one moment."""

    def __init__(self) -> None:
        self.queue: list[Job] = []
        self.held: dict[int, list[Job]] = {}  # by server; more than one job is a batch
        self.doing: dict[int, str] = {}  # what each server does with the jobs that it holds
        self.down: set[int] = set()

    def state(self, server: int) -> str:
        return "down" if server in self.down else self.doing.get(server, "idle")

    def states(self) -> list[str]:
        """The state of each server that is not idle."""
        return [self.state(server) for server in self.doing.keys() | self.down]

    def put_down(self, job: Job, server: int) -> None:
        self.held[server].remove(job)
        if not self.held[server]:
            del self.held[server], self.doing[server]


class Scene:
    """A network at one moment, with what has happened since the scene before."""

    def __init__(self, run: Run) -> None:
        self.time = 0.0
        self.places = {name: Place() for name in run.network.stations}
        self.changed = set(self.places)
        self.moves: dict[Route, str] = {}  # each route taken, with the class of a job that took it
        self._jobs: dict[int, Job] = {}
        self._leaving: dict[int, Any] = {}  # a job's last row, until it reaches another station

    def advance(self, rows: Iterable[Any], time: float) -> None:
        """Apply the next rows of the run's events."""
        for row in rows:
            self._apply(row, self.places[row.station])
            self.changed.add(row.station)
        self.moves |= {(row.station, None): row.job_class for row in self._leaving.values()}
        self.time, self._leaving = time, {}

    def _apply(self, row: Any, place: Place) -> None:
        server = row.job if row.server < 0 else row.server  # a delay has a server for each job
        if row.event in ("arrive", "preempt"):
            self._join_queue(row, place, server)
        elif row.event == "start":
            job = place.queue.pop(bisect_left(place.queue, self._jobs[row.job]))
            place.held.setdefault(server, []).append(job)
            place.doing[server] = "working"
        elif row.event == "block":
            place.doing[server] = "blocked"
        elif row.event == "leave":
            place.put_down(self._jobs.pop(row.job), server)
            self._leaving[row.job] = row
        elif row.event in ("down", "up"):
            (place.down.add if row.event == "down" else place.down.discard)(server)

    def _join_queue(self, row: Any, place: Place, server: int) -> None:
        if row.event == "preempt":
            place.put_down(self._jobs[row.job], server)
        else:
            before = self._leaving.pop(row.job, None)
            self.moves[before and before.station, row.station] = row.job_class
        self._jobs[row.job] = Job((row.Index,), row.job, row.job_class)
        insort(place.queue, self._jobs[row.job])


def scenes(run: Run, times: Iterable[float]) -> Iterator[Scene]:
    """Replay a recorded run, and yield its state at each of the times. It is one changing Scene."""
    scene, rows, moments, done = Scene(run), run.events.itertuples(), run.events.time.to_numpy(), 0
    for time in times:
        due = int(moments.searchsorted(time, side="right"))
        scene.advance(islice(rows, due - done), time)
        yield scene
        scene.changed, scene.moves, done = set(), {}, due
