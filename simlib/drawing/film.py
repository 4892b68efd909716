"""A run as a film: a picture, and the moments at which each of its signs changes.

The browser needs to know nothing of networks. It only swaps signs, and slides some along arrows.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from simlib.drawing.captions import text_width
from simlib.drawing.diagram import drawn_on
from simlib.drawing.layout import Point, layout
from simlib.drawing.scenes import LOSSES, Scene, scenes
from simlib.drawing.signs import Signs, Spot, crew_line, placed
from simlib.record.run import Run

TICKS = 6  # for each step of the time slider, which makes 60 a second
_HEADWAY = 6  # the fewest ticks between two jobs that are shown on one arrow
_ZOOM, _LEAST_WIDTH, _ROW = 1.3, 520, 20


class Film:
    """A recorded run up to time `until`, in `steps` steps.

    A track is a list of [tick, sign, tick, sign, ...], where a sign is an index into `signs`.
    Each spot on the picture has one, and so has each arrow.
    """

    def __init__(self, run: Run, until: float, steps: int) -> None:
        self.until, self.ticks = until, steps * TICKS
        self.signs: dict[str, int] = {}
        self.spots: dict[Spot, list[int]] = defaultdict(list)
        self.trips: dict[tuple[Point, ...], list[int]] = defaultdict(list)  # by an arrow's corners
        self._network, self._losses = run.network, _kinds_of_loss(run)
        counters = [name for name, kinds in self._losses.items() for _ in kinds]
        self._page = layout(run.network, spare_lines=counters)
        self._painter = Signs(run.network.classes)
        self._decimals = max(0, math.ceil(-math.log10(until / steps)))
        times = [until * tick / self.ticks for tick in range(self.ticks)] + [until]
        shown: dict[Spot, str] = {}
        most = -1
        for tick, scene in enumerate(scenes(run, times)):
            shown |= self._record(tick, scene)
            if scene.changed and (variety := _variety(scene)) > most:
                most, self._still, self._still_time = variety, dict(shown), scene.time

    def _record(self, tick: int, scene: Scene) -> dict[Spot, str]:
        """Add what has changed to the tracks, and return the new signs."""
        painted = self._paint(scene) if scene.changed else {}
        for spot, sign in painted.items():
            if self.spots[spot][-1:] != [self._index(sign)]:
                self.spots[spot] += [tick, self._index(sign)]
        for corners, job_class in self._moves(scene):
            track = self.trips[tuple(corners)]
            if not track or tick - track[-2] >= _HEADWAY:
                track += [tick, self._index(self._painter.sign("on its way", job_class))]
        return painted

    def _paint(self, scene: Scene) -> dict[Spot, str]:
        painted: dict[Spot, str] = {}
        for name in sorted(scene.changed, key=self._network.plan.place.__getitem__):
            box = self._page.stations[name]
            painted |= self._painter.station(scene.places[name], box, self._losses[name])
        for row, (crew, size) in enumerate(self._network.plan.crews.items()):
            spot = 12, self._page.height + _ROW * row + 6, 1
            painted[spot] = crew_line(crew, size, *scene.crew(crew))
        return painted

    def _moves(self, scene: Scene) -> Iterator[tuple[list[Point], str]]:
        for route, job_class in scene.moves.items():
            if route in self._page.arrows:  # a closed network's first jobs come from nowhere
                yield self._page.arrows[route].points, job_class
        for name, job_class in scene.dropouts.items():  # they fall out at the back of the queue
            box = self._page.stations[name]
            yield [(box.left, box.y), (box.left - 24, box.y + 40)], job_class

    def _index(self, sign: str) -> int:
        return self.signs.setdefault(sign, len(self.signs))

    def still(self) -> str:
        """The moment that has most to show, in SVG. The browser makes this same picture move."""
        width = max(self._page.width, _LEAST_WIDTH)
        top = self._page.height + _ROW * len(self._network.plan.crews)
        left = max(110, 24 + text_width([self._clock(self.until)]))
        key, height = self._painter.key(left, top, width)
        return "\n".join(
            [
                f'<svg xmlns="http://www.w3.org/2000/svg" role="img" width="{_ZOOM * width:.0f}" '
                f'viewBox="0 0 {width:.0f} {height:.0f}" style="max-width:100%" font-size="12" '
                'font-family="Helvetica,Arial,sans-serif" text-anchor="middle" fill="#222">',
                drawn_on(self._page, self._network).partition(">")[2].removesuffix("</svg>"),
                '<g font-weight="bold"><g class="trips"/><g class="spots">',
                *(placed(spot, self._still[spot]) for spot in self.spots),
                f'</g><text class="clock" x="12" y="{top + 14:.0f}" text-anchor="start">'
                f"{self._clock(self._still_time)}</text>",
                f"{key}</g></svg>",
            ]
        )

    def _clock(self, time: float) -> str:
        return f"time {time:,.{self._decimals}f}"

    def script(self) -> dict[str, Any]:
        """All that player.js needs to know."""
        return {
            "until": self.until,
            "ticks": self.ticks,
            "step": TICKS,
            "decimals": self._decimals,
            "signs": list(self.signs),
            "spots": list(self.spots.values()),
            "trips": list(self.trips.values()),
            "arrows": ["M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in each) for each in self.trips],
        }


def _kinds_of_loss(run: Run) -> dict[str, list[str]]:
    """The ways in which each station loses jobs in this run. Each gets a counter."""
    losses = run.events[run.events.event.isin(list(LOSSES))]
    seen = set(zip(losses.station, losses.event))
    return {
        name: [each for each in LOSSES if (name, each) in seen] for name in run.network.stations
    }


def _variety(scene: Scene) -> int:
    """How much a scene has to show."""
    places = scene.places.values()
    states = {state for place in places for state in place.states()}
    return 2 * len(states) + min(sum(bool(place.queue) for place in places), 2)
