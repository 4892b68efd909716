"""A Gantt chart: what each server did, and when."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from simlib.drawing.captions import short
from simlib.drawing.charts import chart, plain
from simlib.drawing.footage import Footage, footage, visits_in, window
from simlib.drawing.scenes import Scene
from simlib.errors import ModelError

READABLE_VISITS, MOST_VISITS = 200, 50_000
_MOST_LANES = 4  # the servers of a larger station share the height of these
_QUEUE = 0.8  # the height of a station's queue, where that of a server is 1
_JOB_COLOURS = ["#8ec6e8", "#f5c568", "#7fd1b9", "#f0a47a", "#e2b1cd", "#b9b2e8", "#dcd76b"]
_JOB_HATCHES = ["", "..", "--", "oo", "++", "**"]
_STATES = {  # a colour and a hatching for each
    "blocked": ("white", "////"),
    "down": ("#222222", ""),
    "other work": ("#777777", ""),
    "setting up": ("white", "xxxx"),
    "waiting for crew": ("#f0e442", "\\\\\\\\"),
    "off duty": ("#e4e4e4", ""),
}


class Bar(NamedTuple):
    """What a server does. `jobs` are the events' numbers of those that it works on."""

    state: str
    jobs: tuple[int, ...] = ()
    job_class: str = ""


def plot_timeline(
    run: Any, until: float | None = None, *, start: float | None = None, ax: Any = None
) -> Any:
    """Draw a Gantt chart, with a row for each server and the queue above each station.

    Parameters
    ----------
    run : Run, or a table of visits
        A run with `record=True`, or a log.
    until, start : float, optional
        The time to show. By default it ends after some 200 visits, and the title then says so.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import simlib as sl
    >>> line = sl.flow_line([sl.Exponential(mean=1)] * 2, buffers=1)
    >>> ax = plot_timeline(sl.simulate(line, until=20, seed=1, record=True))
    >>> [label.get_text() for label in ax.get_yticklabels()]
    ['M1', 'M2']
    """
    visits = visits_in(run)
    start, end = window(run, visits, start, until)
    later = np.sort(visits.started[(visits.started > start) & (visits.started <= end)])
    is_cut = until is None and len(later) > READABLE_VISITS and later[READABLE_VISITS] < end
    if not is_cut and len(later) > MOST_VISITS:
        raise ModelError(f"{len(later):,} visits are too many to draw; give an earlier until")
    film = footage(run, visits, start, later[READABLE_VISITS] if is_cut else end)
    bars, queues = _replay(film)
    heights = {name: min(len(lanes), _MOST_LANES) or 1 for name, lanes in bars.items()}
    ax = ax or chart(height=min(1.3 + 0.24 * sum(1.2 + each for each in heights.values()), 24))
    top, ticks, looks = 0.0, [], _Looks(film)
    for name, lanes in bars.items():
        top += _QUEUE + 0.4
        _draw_queue(ax, queues[name], top, film, looks)
        for lane, server in enumerate(sorted(lanes)):
            height = heights[name] / len(lanes)
            _draw_bars(ax, lanes[server], top + lane * height, height, film, looks)
        ticks.append(top + heights[name] / 2)
        top += heights[name]
    ax.set_yticks(ticks, [plain(short(name)) for name in bars])
    ax.set(xlim=(film.start, film.until), ylim=(top + 0.2, 0), xlabel=ax.get_xlabel() or "time")
    ax.grid(axis="y", visible=False)
    if is_cut:
        ax.set_title(f"Only until time {film.until:,.4g} of {end:,.0f}; until= shows more")
    if looks.key:
        ax.legend(list(looks.key.values()), [plain(label) for label in looks.key])
    return ax


def _replay(film: Footage) -> tuple[dict[str, Any], dict[str, Any]]:
    """By station: each server's changes as (time, Bar), and the queue's as (time, length)."""
    scene = Scene(film)
    bars: dict[str, Any] = {name: defaultdict(list) for name in scene.places}
    queues = {name: [(film.start, 0)] for name in scene.places}
    for row in film.events[film.events.time <= film.until].itertuples():
        scene.advance([row], row.time)
        if (place := scene.places.get(row.station)) is None:
            continue
        now, lanes = max(row.time, film.start), bars[row.station]
        _change(queues[row.station], now, len(place.queue))
        server = row.job if row.server < 0 else row.server
        state, jobs = place.state(server), place.held.get(server, [])
        numbers = tuple(job.number for job in jobs)
        bar = Bar(state, numbers, jobs[0].job_class) if state == "working" else Bar(state)
        if place.station.is_delay:
            server = _lane_of_a_delay(lanes, row.job)
            _change(lanes[server], now, bar._replace(jobs=(row.job,) * (state != "idle")))
        elif row.server >= 0:
            _change(lanes[server], now, bar)
    for name, station in film.floor.stations.items():
        if station.most_servers <= _MOST_LANES:  # a server that never worked has its row too
            bars[name] = {server: bars[name][server] for server in range(int(station.most_servers))}
    return bars, queues


def _lane_of_a_delay(lanes: dict[int, list[Any]], job: int) -> int:
    """The lane that a job is in, or else the first that is free."""
    inside = [changes[-1][1].jobs for changes in lanes.values()] + [()]
    return inside.index((job,) if (job,) in inside else ())


def _change(changes: list[Any], time: float, value: Any) -> None:
    if changes and changes[-1][0] == time:
        changes.pop()
    if not changes or changes[-1][1] != value:
        changes.append((time, value))


class _Looks:
    """The colour and hatching of each bar, and the key to those that were drawn."""

    def __init__(self, film: Footage) -> None:
        self.classes, self.names = film.classes, film.job_names
        self.key: dict[str, Any] = {}
        self._jobs: dict[Any, int] = {}

    def name(self, job: int) -> str:
        return str(job if self.names is None else self.names[job])

    def of(self, bar: Bar) -> tuple[str, str, str]:
        """A label, a colour and a hatching. With one class, the colours tell the jobs apart."""
        if bar.state != "working":
            return bar.state, *_STATES[bar.state]
        if len(self.classes) == 1:
            number = self._jobs.setdefault(self.name(bar.jobs[0]), len(self._jobs))
            return "working", _JOB_COLOURS[number % len(_JOB_COLOURS)], ""
        number = self.classes.index(bar.job_class)
        colour, hatch = (each[number % len(each)] for each in (_JOB_COLOURS, _JOB_HATCHES))
        return short(bar.job_class), colour, hatch


def _draw_bars(
    ax: Any, changes: list[Any], top: float, height: float, film: Footage, looks: _Looks
) -> None:
    spans = defaultdict(list)
    letter = (film.until - film.start) / 90  # about the width of one
    for (began, bar), ended in zip(changes, [time for time, _ in changes[1:]] + [film.until]):
        if bar.state == "idle" or began == ended:
            continue
        spans[looks.of(bar)].append((began, ended - began))
        text = f"×{len(bar.jobs)}" if len(bar.jobs) > 1 else "".join(map(looks.name, bar.jobs))
        if bar.state == "working" and height > 0.7 and letter * (len(text) + 0.3) < ended - began:
            backing = {"facecolor": looks.of(bar)[1], "linewidth": 0, "pad": 0.3}
            middle = (began + ended) / 2, top + height / 2
            ax.text(*middle, plain(text), ha="center", va="center_baseline", size=8, bbox=backing)
    for (label, colour, hatch), each in spans.items():
        style = {"facecolor": colour, "hatch": hatch, "edgecolor": "#555555", "linewidth": 0.4}
        drawn = ax.broken_barh(each, (top + 0.06 * height, 0.88 * height), **style)
        looks.key.setdefault(label, drawn)


def _draw_queue(ax: Any, changes: list[Any], floor: float, film: Footage, looks: _Looks) -> None:
    """The number of waiting jobs, scaled to its largest value, which is written beside it."""
    times, lengths = np.array([*changes, (film.until, changes[-1][1])]).T
    if most := lengths.max():
        tops = floor - _QUEUE * lengths / most
        area = ax.fill_between(times, floor, tops, step="post", color="#b5b5b5", linewidth=0)
        looks.key.setdefault("queue", area)
        ax.text(film.until, floor, f" up to {most:.0f}", size=8, color="#555555", va="bottom")
