"""Where a floor's stations and arrows go on the page, in pixels from the top left.

Stations sit on a grid, in the order that jobs meet them. An arrow to the next column goes straight
there. Any other follows the aisles between the columns and rows, so none can cross a station.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count

from simlib.drawing import captions
from simlib.drawing.captions import LINE, text_width
from simlib.drawing.floor import Floor, Route

RADIUS = 16  # of a single server
SLOT = 11  # the width of one waiting place
_TRACK = 14  # between arrows that run side by side
_FOOTNOTE_WIDTH = 760  # the least room for a footnote that needs it
_COLUMNS = 6  # a longer network continues on a new line

Point = tuple[float, float]


@dataclass(eq=False)
class Box:
    """A station, or the words at an entrance or exit. Its symbol is centred on (x, y).

    The queue runs from `left` for `slots` places, and the servers are centred on `server_x`.
    """

    title: list[str]
    notes: list[str]
    symbol_width: float
    half_height: float
    slots: int = 0
    row: int = 0
    column: int = 0
    x: float = 0
    y: float = 0

    @property
    def left(self) -> float:
        return self.x - self.symbol_width / 2

    @property
    def right(self) -> float:
        return self.x + self.symbol_width / 2

    @property
    def server_x(self) -> float:
        return self.right - RADIUS - 4 * (self.half_height > RADIUS)

    @property
    def width(self) -> float:
        return max(self.symbol_width, 1.1 * text_width(self.title), text_width(self.notes))


@dataclass(eq=False)
class Arrow:
    """A route, as the corners that it passes from `start` to `end`."""

    start: Box
    end: Box
    label: list[str]
    aisle: int | None = None  # the row above which it runs; None if it goes straight
    points: list[Point] = field(default_factory=list)


@dataclass
class Layout:
    """The page, its stations by name, and its arrows by (origin, destination)."""

    width: float
    height: float
    stations: dict[str, Box]
    arrows: dict[Route, Arrow]
    footnotes: list[tuple[str, str]]  # the last lines of the page: a heading or "", and the rest


def layout(floor: Floor, spare_lines: Sequence[str] = ()) -> Layout:
    """Place the stations, and lead an arrow along every route.

    Each mention of a station in `spare_lines` leaves an empty line under its notes.

    Examples
    --------
    >>> import simlib as sl
    >>> from simlib.drawing.floor import floor_of
    >>> list(layout(floor_of(sl.flow_line([sl.Exponential(mean=1)] * 2))).arrows)
    [(None, 'M1'), ('M1', 'M2'), ('M2', None)]
    """
    inner = [(a, b) for a, b in floor.routes if a is not None and b is not None and a != b]
    crowded = len(inner) > 2 * len(floor.stations)  # then all routes share one ring road
    stations = {name: _station_box(floor, name) for name in floor.stations}
    if crowded:
        for row, (name, box) in enumerate(stations.items()):
            box.row, box.column = row, 1
            box.notes += floor.onward[name]
    else:
        _fill_grid(floor, stations, inner)
    for name in spare_lines:
        stations[name].notes.append("")
    boxes, arrows = list(stations.values()), {}
    doors: dict[str | None, Box] = {}  # by station, unless all jobs come through one
    for (origin, target), label in floor.routes.items():
        if origin is not None and target is not None:
            start, end = stations[origin], stations[target]
            arrow = Arrow(start, end, [] if crowded else label)
            arrow.aisle = 0 if crowded else _aisle(start, end, list(stations.values()))
        elif target is not None:
            door, end = None if floor.one_door else target, stations[target]
            if door not in doors:
                doors[door] = _add_beside(end, -1, floor.doors[target], boxes)
            arrow = Arrow(doors[door], end, label if floor.one_door and not crowded else [])
            arrow.aisle = _aisle(doors[door], end, list(stations.values()))
        elif origin is not None:
            arrow = Arrow(stations[origin], _add_beside(stations[origin], 1, ["out"], boxes), label)
        arrows[origin, target] = arrow
    width = _spread_columns(boxes, list(arrows.values()), crowded)
    height = _spread_rows(boxes, list(arrows.values()), crowded)
    footnotes = list(_footnotes(floor, max(width, _FOOTNOTE_WIDTH)))
    width = max(width, text_width(f"{heading} {text}" for heading, text in footnotes) + 40)
    height += (LINE + 2) * len(footnotes) + 8 * bool(footnotes)
    return Layout(width, height, stations, arrows, footnotes)


def _footnotes(floor: Floor, width: float) -> Iterator[tuple[str, str]]:
    """Break each footnote between its phrases, into lines that fit the width."""
    for heading, phrases in floor.footnotes:
        line = phrases[0]
        for phrase in phrases[1:]:
            if text_width([f"{heading} {line} {phrase}"]) > width - 40:
                yield heading, line
                heading, line = "", phrase
            else:
                line += f" {phrase}"
        yield heading, line


def _station_box(floor: Floor, name: str) -> Box:
    station = floor.stations[name]
    slots = 0 if station.is_delay or name in floor.supplied else int(min(station.buffer, 5))
    several = 1 < station.most_servers < math.inf
    half_height = 12 * min(station.most_servers, 3) if several else RADIUS
    width = SLOT * slots + 2 * RADIUS + 8 * several + 6 * bool(slots)
    return Box(captions.wrapped(name), list(floor.notes[name]), width, half_height, slots)


def _fill_grid(floor: Floor, stations: dict[str, Box], routes: list[tuple[str, str]]) -> None:
    """Put each station to the right of those that feed it, and parallel ones below each other."""
    columns: dict[str, int] = {}
    for name in _flow_order([*floor.doors, *stations], routes):
        before = [columns[a] for a, b in routes if b == name and a in columns]
        columns[name] = 1 + max(before, default=0)
    if len(floor.supplied) > 1:  # a short line starts late, and runs straight into its assembly
        for name in reversed(columns):
            onward = [columns[b] for a, b in routes if a == name and columns[b] > columns[a]]
            columns[name] = min(onward, default=columns[name] + 1) - 1
    elif floor.earliest:  # lists often cross each other's order; take whichever has fewer detours
        ways = [*routes, *(("", name) for name in floor.doors)]
        columns = max(
            [columns, _ranks(floor.earliest)],
            key=lambda each: sum(each[b] == each.get(a, 0) + 1 for a, b in ways),
        )
    feeders: dict[Box, list[Box]] = {}
    for name, box in stations.items():
        box.column = columns[name]
        feeders[box] = [stations[a] for a, b in routes if b == name and columns[a] < box.column]
    own_rows = {stations[name]: row for row, name in enumerate(floor.supplied)}
    leading_on = {feeder for box in feeders for feeder in feeders[box]}  # these get the top rows
    taken: set[tuple[int, int]] = set()
    for box in sorted(stations.values(), key=lambda box: (box.column, box not in leading_on)):
        top = min((feeder.row for feeder in feeders[box]), default=own_rows.get(box, 0))
        box.row = next(row for row in count(top) if (row, box.column) not in taken)
        taken.add((box.row, box.column))
    rows, last = 1 + max(row for row, _ in taken), max(columns.values())
    per_line = math.ceil(last / math.ceil(last / _COLUMNS))
    for box in stations.values():
        line, place = divmod(box.column - 1, per_line)
        box.row, box.column = box.row + line * (rows + 1), place + 1  # a spare row for exits


def _ranks(places: dict[str, float]) -> dict[str, int]:
    in_order = sorted(set(places.values()))
    return {name: in_order.index(place) + 1 for name, place in places.items()}


def _flow_order(starts: list[str], routes: list[tuple[str, str]]) -> list[str]:
    """Order the stations so that only feedback runs backwards, by a depth-first search."""
    order: list[str] = []
    seen = set()
    for start in starts:
        path, finished = [start] * (start not in seen), []
        while path:
            seen.add(path[-1])
            onward = [b for a, b in routes if a == path[-1] and b not in seen]
            if onward:
                path.append(onward[0])
            else:
                finished.append(path.pop())
        order += reversed(finished)
    return order


def _add_beside(station: Box, side: int, words: list[str], boxes: list[Box]) -> Box:
    """Put an entrance or exit in the nearest free cell to the left or right of its station."""
    column = station.column + side
    taken = {box.row for box in boxes if box.column == column}
    row = next(row for row in count(station.row) if row not in taken)
    boxes.append(Box([], words, text_width(words) + 8, -LINE * len(words) / 2, 0, row, column))
    return boxes[-1]


def _aisle(start: Box, end: Box, stations: list[Box]) -> int | None:
    """Feedback runs underneath and short cuts overhead, unless the other side is clearer."""
    if end.column == start.column + 1:
        return None
    if start.row != end.row:
        return end.row if end.row > start.row else start.row + 1
    between = [box for box in stations if end.column <= box.column <= start.column]
    busy_below = any(box.row == start.row + 1 for box in between)
    return start.row if end.column >= start.column or busy_below else start.row + 1


def _spread_columns(boxes: list[Box], arrows: list[Arrow], crowded: bool) -> float:
    """Give the boxes and the arrows' corners their x, and return the width of the page."""
    turn_in: dict[Box, float] = {}
    turn_out: dict[Box, float] = {}
    leaving = {arrow.start for arrow in arrows if arrow.aisle is not None}
    joining = {arrow.end for arrow in arrows if arrow.aisle is not None}
    edges, x = {}, 12.0
    for column in sorted({box.column for box in boxes}):
        members = sorted((box for box in boxes if box.column == column), key=lambda box: box.row)
        left, width = x, max(box.width for box in members)
        for box in [box for box in reversed(members) if box in joining]:
            turn_in[box] = left + 8 if crowded else x + 8
            x = turn_in[box] + 6
        x += 14 * (x > left)
        for box in members:
            box.x = x + width / 2
        x = right = x + width
        for box in [box for box in members if box in leaving]:
            turn_out[box] = x = (right if crowded else x) + _TRACK
        edges[column] = (left, x)
        onward = [each for each in arrows if each.start in members and each.aisle is None]
        gaps = [text_width(a.label) + (30 if a.start.row == a.end.row else 56) for a in onward]
        x += max(gaps, default=12)
    for arrow in arrows:
        if arrow.aisle is None:
            turns = edges[arrow.start.column][1], edges[arrow.end.column][0] - 12
        else:
            turns = turn_out[arrow.start], turn_in[arrow.end]
        arrow.points = [(turn, 0) for turn in turns]
    return x


def _spread_rows(boxes: list[Box], arrows: list[Arrow], crowded: bool) -> float:
    """Give the boxes their y, complete the arrows, and return the height of the page."""
    lane_y, y = {}, 10.0
    for row in range(max(box.row for box in boxes) + 2):
        lanes = _lanes([arrow for arrow in arrows if arrow.aisle == row], crowded)
        for lane in lanes:
            y += _TRACK + LINE * max(len(arrow.label) for arrow in lane) - 4
            lane_y.update(dict.fromkeys(lane, y))
        y += 8 * bool(lanes)
        if members := [box for box in boxes if box.row == row]:
            y += max(abs(box.half_height) + LINE * len(box.title) for box in members) + 6
            for box in members:
                box.y = y
            y += max(box.half_height + LINE * len(box.notes) for box in members) + 10
    for arrow in arrows:
        (out, _), (back_in, _) = arrow.points
        start, end = arrow.start, arrow.end
        along = [(out, lane_y[arrow]), (back_in, lane_y[arrow])] if arrow in lane_y else []
        bends = [(out, start.y), *along, (back_in, end.y)] if along or start.y != end.y else []
        arrow.points = [(start.right, start.y), *bends, (end.left, end.y)]
    return y + 6


def _lanes(arrows: list[Arrow], crowded: bool) -> list[list[Arrow]]:
    """Share out an aisle from top to bottom, with short arrows nearest to their stations."""
    if crowded:
        return [arrows] * bool(arrows)
    spans = {arrow: sorted(x for x, _ in arrow.points) for arrow in arrows}
    under: list[list[Arrow]] = []
    over: list[list[Arrow]] = []
    for arrow in sorted(arrows, key=lambda arrow: spans[arrow][1] - spans[arrow][0]):
        lanes = over if arrow.aisle == arrow.start.row else under
        low, high = spans[arrow]
        for lane in lanes:
            if all(spans[other][1] < low or high < spans[other][0] for other in lane):
                lane.append(arrow)
                break
        else:
            lanes.append([arrow])
    return under + over[::-1]
