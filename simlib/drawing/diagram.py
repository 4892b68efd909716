"""A network as a picture, in SVG."""

import math
from collections.abc import Iterable, Iterator
from html import escape
from itertools import pairwise

from simlib.drawing.captions import LINE, text_width
from simlib.drawing.floor import Floor, floor_of
from simlib.drawing.layout import RADIUS, SLOT, Arrow, Box, Layout, Point, layout
from simlib.network.description import Network, require_network
from simlib.network.station import Station
from simlib.network.stops import Shifts

_INK, _GREY, _BLUE, _PALE, _RED = "#222", "#555", "#0072b2", "#dcecf7", "#d55e00"


def diagram(network: Network) -> str:
    """Return the SVG text of a network's diagram, which a notebook shows by itself.

    Examples
    --------
    >>> import simlib as sl
    >>> diagram(sl.flow_line([sl.Exponential(mean=1)] * 2))[:4]
    '<svg'
    """
    floor = floor_of(require_network(network))
    return drawn_on(layout(floor), floor)


def drawn_on(page: Layout, floor: Floor) -> str:
    """The diagram of a floor that is already laid out."""
    arrows, size = list(page.arrows.values()), f"{page.width:.0f} {page.height:.0f}"
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" role="img" viewBox="0 0 {size}" '
        f'width="{page.width:.0f}" height="{page.height:.0f}" style="max-width:100%;height:auto" '
        'font-family="Helvetica,Arial,sans-serif" font-size="12" text-anchor="middle">',
        f"<title>{floor.title}</title>",
        '<rect width="100%" height="100%" rx="6" fill="white"/>',
        _path(" ".join(_rounded(arrow.points) for arrow in arrows), _GREY),
        *dict.fromkeys(head for arrow in arrows for head in _heads(arrow)),
        *_labels(arrows, page.stations.values()),
    ]
    for name, box in page.stations.items():
        parts += _symbol(floor.stations[name], box)
        top = box.y - box.half_height - LINE * len(box.title) - 4
        parts.append(_text(box.title, box.x, top, f'fill="{_INK}" font-weight="bold"'))
        parts.append(_text(box.notes, box.x, box.y + box.half_height + 3))
    ends = dict.fromkeys(box for arrow in arrows for box in (arrow.start, arrow.end))
    for box in [box for box in ends if box not in page.stations.values()]:
        parts.append(_text(box.notes, box.x, box.y + box.half_height))
    return "\n".join([*parts, *_footnotes(page), "</svg>"])


def _footnotes(page: Layout) -> Iterator[str]:
    for number, (heading, text) in enumerate(page.footnotes):
        y = page.height - (LINE + 2) * (len(page.footnotes) - number) + 4
        yield (
            f'<text x="{12 if heading else 28}" y="{y:.1f}" text-anchor="start" fill="{_GREY}">'
            f'<tspan fill="{_INK}" font-weight="bold">{escape(heading)}</tspan> '
            f"{escape(text)}</text>"
        )


def _symbol(station: Station, box: Box) -> Iterator[str]:
    """The waiting places, open at the back if they have no limit, and then the servers."""
    x, y, front = box.server_x, box.y, box.left + SLOT * box.slots
    if box.slots:
        endless = station.buffer == math.inf
        walls = [box.left + SLOT * slot for slot in range(2 * endless, box.slots + 1)]
        if box.slots < station.buffer < math.inf:  # too many places to draw them all
            del walls[1:3]
            yield _text(["···"], box.left + 1.5 * SLOT, y - LINE / 2)
        sides = [f"M{box.left:g} {y + side:g}H{front:g}" for side in (-12, 12)]
        yield _path(" ".join(sides + [f"M{wall:g} {y - 12:g}v24" for wall in walls]), _INK)
    drawn = 1 if station.is_delay else min(int(station.most_servers), 3)
    always = min(station.servers.servers) if isinstance(station.servers, Shifts) else math.inf
    for server in range(drawn):
        level = y + 24 * (server - (drawn - 1) / 2)
        fork = f"M{front:g} {y:g}L{x - 11:g} {level:g}h22L{box.right:g} {y:g}"
        yield _path(fork, _GREY)
        if server == 1 and station.most_servers > drawn:
            yield f'<circle cx="{x:g}" cy="{y:g}" r="10" fill="white"/>'
            yield _path(" ".join(f"M{x:g} {y + dot:g}v2" for dot in (-6, -1, 4)), _BLUE)
        else:
            number = station.most_servers if server == 2 else server + 1
            dashes = ' stroke-dasharray="4 3"' * (number > always)  # not in every shift
            yield (
                f'<circle cx="{x:g}" cy="{level:g}" r="{RADIUS if drawn == 1 else 10}" '
                f'fill="{_PALE}" stroke="{_BLUE}" stroke-width="1.6"{dashes}/>'
            )
    yield from _mark(station, x, y - 12 * (drawn - 1))


def _mark(station: Station, x: float, y: float) -> Iterator[str]:
    """The sign in a station's first server."""
    if station.is_delay:
        yield _text(["∞"], x, y - 4.5, f'fill="{_BLUE}" font-size="20"')
    elif station.breakdowns:  # a bolt of lightning
        yield f'<path d="M{x + 3:g} {y - 9:g}l-8 10h4l-2 8l8 -10h-4z" fill="{_RED}"/>'
    elif station.assembles:  # two lines that join
        yield _path(f"M{x - 7:g} {y - 5:g}l7 5l-7 5m7 -5h8", _BLUE)
    elif station.batch > 1:  # a stack
        yield _path(" ".join(f"M{x - 6:g} {y + level:g}h12" for level in (-4, 0, 4)), _BLUE)


def _rounded(points: list[Point]) -> str:
    """A path with rounded corners, which tell a turn from a crossing."""
    steps = ["M{:g} {:g}".format(*points[0])]
    for before, corner, after in zip(points, points[1:], points[2:]):
        curve = *_towards(corner, before, 7), *corner, *_towards(corner, after, 7)
        steps.append("L{:.1f} {:.1f}Q{:g} {:g} {:.1f} {:.1f}".format(*curve))
    return "".join(steps) + "L{:g} {:g}".format(*points[-1])


def _towards(start: Point, end: Point, distance: float) -> Point:
    share = min(distance / max(math.dist(start, end), 1), 0.5)
    return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])


def _heads(arrow: Arrow) -> Iterator[str]:
    """One head at the end, and one halfway along an aisle."""
    tips = [(arrow.points[-1], 1)]
    if arrow.aisle is not None:
        start, end = arrow.points[2:4]
        tips.append((_towards(start, end, math.inf), 1 if end > start else -1))
    for (x, y), heading in tips:
        yield f'<path d="M{x:g} {y:g}l{-9 * heading} -4v8z" fill="{_GREY}"/>'


def _labels(arrows: list[Arrow], stations: Iterable[Box]) -> Iterator[str]:
    """Write each probability at the first spot beside its arrow that covers the least."""
    lines = list(dict.fromkeys(line for arrow in arrows for line in pairwise(arrow.points)))
    for box in stations:
        for number, note in enumerate(box.notes):
            half, y = text_width([note]) / 2 + 2, box.y + box.half_height + LINE * number + 10
            lines.append(((box.x - half, y), (box.x + half, y)))
    for arrow in [arrow for arrow in arrows if arrow.label]:
        half, height = text_width(arrow.label) / 2 + 2, LINE * len(arrow.label)
        x, y = min(
            _spots(arrow, half, height),
            key=lambda spot: sum(_crosses(line, spot, half, height / 2) for line in lines),
        )
        lines += [
            ((x - half, y + side), (x + half, y + side)) for side in (-height / 2, height / 2)
        ]
        yield _text(arrow.label, x, y - height / 2, f'fill="{_BLUE}"')


def _spots(arrow: Arrow, half: float, height: float) -> Iterator[Point]:
    """Where the centre of a label could go, best first."""
    middle = len(arrow.points) // 2
    (x0, y0), (x1, y1) = arrow.points[middle - 1 : middle + 1]
    if arrow.aisle is None and y0 == y1:  # keep to the gap between the two stations' words
        x0, x1 = arrow.start.x + arrow.start.width / 2, arrow.end.x - arrow.end.width / 2
    for share in (0.5, 0.65, 0.35, 0.8, 0.2) if arrow.aisle is None else (0.2, 0.35, 0.5, 0.8):
        x, y = x0 + share * (x1 - x0), y0 + share * (y1 - y0)
        if y0 == y1:
            inside = min(max(x, min(x0, x1) + half), max(x0, x1) - half)
            yield inside, y - height / 2 - 3
        else:
            clear = min(half + 3 + height / 2 * abs((x1 - x0) / (y1 - y0)), 2 * half + 10)
            yield from [(x + clear, y), (x - clear, y)]


def _crosses(line: tuple[Point, Point], centre: Point, half_x: float, half_y: float) -> bool:
    (x0, y0), (x1, y1) = ((x - centre[0], y - centre[1]) for x, y in line)
    apart = min(x0, x1) > half_x or max(x0, x1) < -half_x
    apart = apart or min(y0, y1) > half_y or max(y0, y1) < -half_y
    return not apart and abs(x0 * y1 - x1 * y0) <= half_x * abs(y1 - y0) + half_y * abs(x1 - x0)


def _path(steps: str, colour: str) -> str:
    return f'<path d="{steps}" fill="none" stroke="{colour}" stroke-width="1.4"/>'


def _text(lines: list[str], x: float, top: float, style: str = f'fill="{_GREY}"') -> str:
    return "".join(
        f'<text x="{x:.1f}" y="{top + LINE * number + 11:.1f}" {style}>{escape(line)}</text>'
        for number, line in enumerate(lines)
    )
