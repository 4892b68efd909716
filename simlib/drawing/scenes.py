"""From a recorded run to the state of its network at chosen moments."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from simlib.drawing.layout import Route
from simlib.simulator.run import Run


@dataclass
class Scene:
    """The state of a network at one moment."""

    time: float
    waiting: Counter[str]
    servers: dict[str, dict[int, str]]  # by station and server: working, blocked or down
    moves: set[Route]  # the routes taken since the scene before


def scenes(run: Run, times: list[float]) -> Iterator[Scene]:
    """Replay a recorded run, and yield its state at each of the times."""
    waiting: Counter[str] = Counter()
    # By station and server. A delay station has a server for each job, which takes its number.
    states: dict[str, dict[int, str]] = {name: {} for name in run.network.stations}
    down: dict[str, dict[int, str]] = {name: {} for name in run.network.stations}
    events = run.events.itertuples(index=False)
    row = next(events, None)
    for time in times:
        moves: set[Route] = set()
        leaving: dict[int, str] = {}  # the station that each job has left, until it reaches another
        while row is not None and row.time <= time:
            name, server = row.station, row.job if row.server < 0 else row.server
            waiting[name] += {"arrive": 1, "preempt": 1, "start": -1}.get(row.event, 0)
            match row.event:
                case "arrive":
                    moves.add((leaving.pop(row.job, None), name))
                case "start" | "block":
                    states[name][server] = "working" if row.event == "start" else "blocked"
                case "preempt":
                    del states[name][server]
                case "leave":
                    del states[name][server]
                    leaving[row.job] = name
                case "down":
                    down[name][server] = "down"
                case "up":
                    del down[name][server]
            row = next(events, None)
        moves |= {(name, None) for name in leaving.values()}
        yield Scene(time, +waiting, {name: states[name] | down[name] for name in states}, moves)
