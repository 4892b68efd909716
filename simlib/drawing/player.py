"""The widget behind `animate`: it paints each scene over the network's diagram."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import ipywidgets

from simlib.drawing.diagram import diagram
from simlib.drawing.layout import RADIUS, SLOT, Box, layout
from simlib.drawing.scenes import Scene
from simlib.network.description import Network
from simlib.network.results import as_plain_html
from simlib.network.station import Station

# A server's states differ in shape and sign as well as colour. Each is drawn with radius 10.
_SIGNS = {
    "working": '<circle r="10" fill="#0072b2"/><path d="M-3 -5l9 5l-9 5z" fill="white"/>',
    "blocked": '<path d="M-10 -10h20v20h-20z" fill="#e69f00"/>'
    '<path d="M-3 -5v10M3 -5v10" stroke="black" stroke-width="3"/>',
    "down": '<circle r="10" fill="#222"/>'
    '<path d="M-5 -5l10 10M-5 5l10 -10" stroke="white" stroke-width="2.6"/>',
    "idle": '<circle r="9.5" fill="white" stroke="#555"/>',
    "waiting": '<path d="M-3.5 -9h7v18h-7z" fill="#0072b2"/>',
    "moving": '<path d="M-10 0h20" stroke="#009e73" stroke-width="8" opacity="0.55"/>',
}
_ZOOM, _MARGIN, _LEAST_WIDTH = 1.3, 28, 520


class Player(ipywidgets.VBox):
    """Play and pause, a slider with one position for each frame, and the picture."""

    def __init__(self, network: Network, scenes: list[Scene]) -> None:
        self._network, self._scenes, self._page = network, scenes, layout(network)
        self._backdrop = diagram(network).partition(">")[2].removesuffix("</svg>")
        last = len(scenes) - 1
        self.play = ipywidgets.Play(max=last, interval=100, show_repeat=False)
        self.slider = ipywidgets.IntSlider(max=last, description="time", readout=False)
        self.slider.layout.width = "420px"
        self.picture = ipywidgets.HTML()
        super().__init__([ipywidgets.HBox([self.play, self.slider]), self.picture])
        # Linked in the browser, so that a slow kernel cannot pull the film backwards.
        self._link = ipywidgets.jslink((self.play, "value"), (self.slider, "value"))
        self.slider.observe(self._show, names="value")
        self._show()

    def _show(self, change: Any = None) -> None:
        svg = self._svg(self._scenes[self.slider.value])
        self.picture.value = as_plain_html(svg.replace("$", "&#36;"))  # SVG allows no <span>

    def _svg(self, scene: Scene) -> str:
        width, height = max(self._page.width, _LEAST_WIDTH), self._page.height + _MARGIN
        parts = [
            f'<svg xmlns="http://www.w3.org/2000/svg" role="img" width="{_ZOOM * width:.0f}" '
            f'viewBox="0 0 {width:.0f} {height:.0f}" style="max-width:100%" font-size="12" '
            'font-family="Helvetica,Arial,sans-serif" text-anchor="middle" fill="#222">',
            self._backdrop,
        ]
        for route, arrow in self._page.arrows.items():
            if route in scene.moves:
                points = " ".join(f"{x:g},{y:g}" for x, y in arrow.points)
                style = 'fill="none" stroke="#009e73" stroke-width="6" opacity="0.55"'
                parts.append(f'<polyline points="{points}" {style}/>')
        for name, box in self._page.stations.items():
            parts += _queue(scene.waiting[name], box)
            parts += _servers(scene.servers[name], self._network.stations[name], box)
        y = height - 16
        parts.append(_label(f"time {scene.time:,.6g}", 10, y, "start", "bold"))
        for place, state in enumerate(_SIGNS):
            x = 116 + 68 * place
            parts += [_sign(state, x, y, 7), _label(state, x + 11, y, "start")]
        return "\n".join([*parts, "</svg>"])

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        still = self._svg(max(self._scenes, key=_variety))
        texts = {"text/plain": repr(self), "image/svg+xml": still}
        return super()._repr_mimebundle_(**options) | texts

    def __repr__(self) -> str:
        return f"<Animation from time 0 to {self._scenes[-1].time:g}>"


def _queue(count: int, box: Box) -> Iterator[str]:
    """Fill the waiting places from the front, and write the number if they do not suffice."""
    for place in range(min(count, box.slots)):
        yield _sign("waiting", box.left + SLOT * (box.slots - place - 0.5), box.y, 10)
    if count > box.slots:
        half = 4 * len(str(count)) + 4
        x = box.left + (SLOT * box.slots / 2 or -half)
        yield _blank(x, box.y, half, 8) + _label(count, x, box.y, weight="bold")


def _servers(states: dict[int, str], station: Station, box: Box) -> Iterator[str]:
    """Show up to three servers one by one, and more as a count of each state."""
    x, y = box.server_x, box.y
    if station.servers <= 3:
        radius = RADIUS + 1 if station.servers == 1 else 11
        for server in range(int(station.servers)):
            level = y + 24 * (server - (station.servers - 1) / 2)
            yield _sign(states.get(server, "idle"), x, level, radius)
        return
    counts = Counter(states.values())
    rows = ["working", "blocked"] + ["down"] * (not station.is_delay)
    yield _blank(x, y, 20, box.half_height + 1)
    for row, state in enumerate(rows):
        level = y + box.half_height * ((2 * row + 1) / len(rows) - 1)
        yield _sign(state, x - 11, level, 6) + _label(counts[state], x - 2, level, "start", "bold")


def _variety(scene: Scene) -> int:
    """How much a scene has to show, which decides the still picture."""
    states = {state for station in scene.servers.values() for state in station.values()}
    return 2 * len(states) + min(len(scene.waiting), 2)


def _sign(state: str, x: float, y: float, radius: float) -> str:
    place = f"translate({x:g} {y:g}) scale({radius / 10:g})"
    return f'<g class="{state}" transform="{place}">{_SIGNS[state]}</g>'


def _blank(x: float, y: float, half_width: float, half_height: float) -> str:
    corner = f'x="{x - half_width:g}" y="{y - half_height:g}"'
    size = f'width="{2 * half_width:g}" height="{2 * half_height:g}"'
    return f'<rect {corner} {size} rx="4" fill="white" stroke="#555"/>'


def _label(text: Any, x: float, y: float, anchor: str = "middle", weight: str = "normal") -> str:
    style = f'text-anchor="{anchor}" font-weight="{weight}"'
    return f'<text x="{x:g}" y="{y + 4:g}" {style}>{text}</text>'
