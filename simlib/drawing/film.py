"""A run as a film: a picture, and the moments at which each of its signs changes.

The browser needs to know nothing of networks. It only swaps signs, and slides some along arrows.
"""

import math
from collections import defaultdict
from typing import Any

from simlib.drawing.diagram import diagram
from simlib.drawing.layout import Route, layout
from simlib.drawing.scenes import Scene, scenes
from simlib.drawing.signs import Signs, Spot, placed
from simlib.simulator.run import Run

TICKS = 6  # for each step of the time slider, which makes 60 a second
_HEADWAY = 4  # the fewest ticks between two jobs that are shown on one arrow
_ZOOM, _LEAST_WIDTH = 1.3, 520


class Film:
    """A recorded run up to time `until`, in `steps` steps.

    A track is a list of [tick, sign, tick, sign, ...], where a sign is an index into `signs`.
    Each spot on the picture has one, and so has each arrow.
    """

    def __init__(self, run: Run, until: float, steps: int) -> None:
        self.until, self.ticks = until, steps * TICKS
        self.signs: dict[str, int] = {}
        self.spots: dict[Spot, list[int]] = defaultdict(list)
        self.trips: dict[Route, list[int]] = defaultdict(list)
        self._network, self._page = run.network, layout(run.network)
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
        painted: dict[Spot, str] = {}
        for name in sorted(scene.changed):
            station, box = self._network.stations[name], self._page.stations[name]
            painted |= self._painter.station(scene.places[name], station, box)
        for spot, sign in painted.items():
            if self.spots[spot][-1:] != [self._index(sign)]:
                self.spots[spot] += [tick, self._index(sign)]
        for route, job_class in scene.moves.items():
            if route in self._page.arrows:
                track = self.trips[route]
                if not track or tick - track[-2] >= _HEADWAY:
                    track += [tick, self._index(self._painter.sign("on its way", job_class))]
        return painted

    def _index(self, sign: str) -> int:
        return self.signs.setdefault(sign, len(self.signs))

    def still(self) -> str:
        """The moment that has most to show, in SVG. The browser makes this same picture move."""
        width = max(self._page.width, _LEAST_WIDTH)
        key, height = self._painter.key(110, self._page.height, width)
        return "\n".join(
            [
                f'<svg xmlns="http://www.w3.org/2000/svg" role="img" width="{_ZOOM * width:.0f}" '
                f'viewBox="0 0 {width:.0f} {height:.0f}" style="max-width:100%" font-size="12" '
                'font-family="Helvetica,Arial,sans-serif" text-anchor="middle" fill="#222">',
                diagram(self._network).partition(">")[2].removesuffix("</svg>"),
                '<g font-weight="bold"><g class="trips"/><g class="spots">',
                *(placed(spot, self._still[spot]) for spot in self.spots),
                f'</g><text class="clock" x="10" y="{self._page.height + 14:.0f}" '
                f'text-anchor="start">time {self._still_time:,.{self._decimals}f}</text>',
                f"{key}</g></svg>",
            ]
        )

    def script(self) -> dict[str, Any]:
        """All that player.js needs to know."""
        arrows = [self._page.arrows[route].points for route in self.trips]
        return {
            "until": self.until,
            "ticks": self.ticks,
            "step": TICKS,
            "decimals": self._decimals,
            "signs": list(self.signs),
            "spots": list(self.spots.values()),
            "trips": list(self.trips.values()),
            "arrows": ["M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in each) for each in arrows],
        }


def _variety(scene: Scene) -> int:
    """How much a scene has to show."""
    places = scene.places.values()
    states = {state for place in places for state in place.states()}
    return 2 * len(states) + min(sum(bool(place.queue) for place in places), 2)
