"""A run as a film: a picture, and the moments at which each of its signs changes.

The browser needs to know nothing of networks. It only swaps signs, and slides some along arrows.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from simlib.drawing.captions import text_width
from simlib.drawing.diagram import drawn_on
from simlib.drawing.footage import Footage
from simlib.drawing.layout import Point, layout
from simlib.drawing.scenes import LOSSES, Scene, scenes
from simlib.drawing.signs import Signs, Spot, crew_line, placed

TICKS = 6  # for each step of the time slider, which makes 60 a second
_HEADWAY = 6  # the fewest ticks between two jobs that are shown on one arrow
_ZOOM, _LEAST_WIDTH, _ROW = 1.3, 520, 20
_CHART_LEFT, _CHART_HEIGHT = 44, 44


class Film:
    """A record, in `steps` steps.

    A track is a list of [tick, sign, tick, sign, ...], where a sign is an index into `signs`.
    Each spot on the picture has one, and so has each arrow. The work in process has one of counts.
    """

    def __init__(self, footage: Footage, steps: int) -> None:
        self.start, self.until, self.ticks = footage.start, footage.until, steps * TICKS
        self.signs: dict[str, int] = {}
        self.spots: dict[Spot, list[int]] = defaultdict(list)
        self.trips: dict[tuple[Point, ...], list[int]] = defaultdict(list)  # by an arrow's corners
        self._floor, self._crews = footage.floor, footage.crews
        self._losses = _kinds_of_loss(footage)
        counters = [name for name, kinds in self._losses.items() for _ in kinds]
        self._page = layout(self._floor, spare_lines=counters)
        self._painter = Signs(footage.classes)
        length = self.until - self.start
        self._decimals = max(0, math.ceil(-math.log10(length / steps)))
        times = [self.start + length * n / self.ticks for n in range(self.ticks)] + [self.until]
        self._inside = footage.work_in_process(times)
        shown: dict[Spot, str] = {}
        most = -1
        for tick, scene in enumerate(scenes(footage, times)):
            shown |= self._record(tick, scene)
            if scene.changed and (variety := _variety(scene)) > most:
                most, self._still, self._still_at = variety, dict(shown), (tick, scene.time)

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
        for name in filter(scene.changed.__contains__, scene.places):
            box = self._page.stations[name]
            painted |= self._painter.station(scene.places[name], box, self._losses[name])
        for row, (crew, size) in enumerate(self._crews.items()):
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
        top = self._page.height + _ROW * len(self._crews)
        left = max(110, 24 + text_width([self._clock(self.until)]))
        key, bottom = self._painter.key(left, top, width)
        height, (tick, time) = bottom + _ROW + _CHART_HEIGHT + 10, self._still_at
        return "\n".join(
            [
                f'<svg xmlns="http://www.w3.org/2000/svg" role="img" width="{_ZOOM * width:.0f}" '
                f'viewBox="0 0 {width:.0f} {height:.0f}" style="max-width:100%" font-size="12" '
                'font-family="Helvetica,Arial,sans-serif" text-anchor="middle" fill="#222">',
                drawn_on(self._page, self._floor).partition(">")[2].removesuffix("</svg>"),
                '<g font-weight="bold"><g class="trips"/><g class="spots">',
                *(placed(spot, self._still[spot]) for spot in self.spots),
                f'</g><text class="clock" x="12" y="{top + 14:.0f}" text-anchor="start">'
                f"{self._clock(time)}</text>",
                f"{key}</g>",
                f"{self._chart(bottom + _ROW, width, tick)}</svg>",
            ]
        )

    def _chart(self, top: float, width: float, tick: int) -> str:
        """The work in process over time. The player slides a veil over what is to come."""
        most, reach = max(self._inside.max(), 1), width - _CHART_LEFT - 12
        track = self._inside_track()
        steps = "".join(
            f"H{reach * at / self.ticks:.1f}V{_CHART_HEIGHT * (1 - count / most):.1f}"
            for at, count in zip(track[::2], track[1::2])
        )
        return (
            f'<g transform="translate({_CHART_LEFT} {top:.0f})"><text class="inside" y="-7" '
            f'text-anchor="start">work in process: {self._inside[tick]}</text>'
            f'<g text-anchor="end"><text x="-5" y="6">{most}</text>'
            f'<text x="-5" y="{_CHART_HEIGHT + 2}">0</text></g>'
            f'<path d="M0 {_CHART_HEIGHT}{steps}H{reach:.0f}V{_CHART_HEIGHT}z" fill="#dcecf7" '
            f'stroke="#0072b2"/><g class="veil" data-reach="{reach:.0f}" '
            f'transform="translate({reach * tick / self.ticks:.1f})">'
            f'<path d="M0 -2h{reach + 2:.0f}v{_CHART_HEIGHT + 4}H0z" fill="white" opacity=".7"/>'
            f'<path d="M0 -2v{_CHART_HEIGHT + 4}" stroke="#222"/></g></g>'
        )

    def _inside_track(self) -> list[int]:
        changes = np.flatnonzero(np.diff(self._inside, prepend=-1))
        return np.column_stack([changes, self._inside[changes]]).ravel().tolist()

    def _clock(self, time: float) -> str:
        return f"time {time:,.{self._decimals}f}"

    def script(self) -> dict[str, Any]:
        """All that player.js needs to know."""
        return {
            "start": self.start,
            "until": self.until,
            "ticks": self.ticks,
            "step": TICKS,
            "decimals": self._decimals,
            "signs": list(self.signs),
            "spots": list(self.spots.values()),
            "inside": self._inside_track(),
            "trips": list(self.trips.values()),
            "arrows": ["M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in each) for each in self.trips],
        }


def _kinds_of_loss(footage: Footage) -> dict[str, list[str]]:
    """The ways in which each station loses jobs in this run. Each gets a counter."""
    losses = footage.events[footage.events.event.isin(list(LOSSES))]
    seen = set(zip(losses.station, losses.event))
    return {
        name: [each for each in LOSSES if (name, each) in seen] for name in footage.floor.stations
    }


def _variety(scene: Scene) -> int:
    """How much a scene has to show."""
    places = scene.places.values()
    states = {state for place in places for state in place.states()}
    return 2 * len(states) + min(sum(bool(place.queue) for place in places), 2)
