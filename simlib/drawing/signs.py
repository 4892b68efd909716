"""The signs of an animation, and where they stand on the network's diagram.

States differ in shape, and job classes in their letter, so that none relies on its colour.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from itertools import cycle
from string import ascii_uppercase
from typing import Any

from simlib.drawing.captions import LINE, short, text_width
from simlib.drawing.layout import RADIUS, SLOT, Box
from simlib.drawing.scenes import LOSSES, Place

Spot = tuple[float, float, float]  # x, y and scale. At scale 1, a sign has a radius of 10.

_COLOURS = ["#0072b2", "#b34700", "#007a58", "#a3407a", "#555", "#5b4bb5"]  # dark, under white
_STATES = {
    "blocked": '<path d="M-10 -10h20v20h-20z" fill="#e69f00"/>'
    '<path d="M-3 -5v10M3 -5v10" stroke="black" stroke-width="3"/>',
    "down": '<path d="M-10 -10h20v20h-20z" fill="#222"/>'
    '<path d="M-5 -5l10 10M-5 5l10 -10" stroke="white" stroke-width="2.6"/>',
    "other work": '<path d="M-10 -10h20v20h-20z" fill="#777"/>'
    '<path d="M-5 0h10" stroke="white" stroke-width="2.6"/>',
    "setting up": '<path d="M-11.5 0l5.75 -10h11.5l5.75 10l-5.75 10h-11.5z" fill="#56b4e9"/>'
    '<circle r="4.5" fill="white" stroke="#222" stroke-width="1.6"/>',  # a nut
    "waiting for crew": '<circle r="10" fill="white"/>'
    '<path d="M0 -10.5l10.5 19h-21z" fill="#f0e442" stroke="#222"/>'
    '<path d="M0 -4v6.5m0 1.7v2.3" stroke="#222" stroke-width="2.4"/>',
    "off duty": '<circle r="10" fill="#e4e4e4"/>'
    '<path d="M2 -7a7 7 0 1 0 5 9a6 6 0 0 1 -5 -9z" fill="#666"/>',  # a moon
    "idle": '<circle r="9.5" fill="white" stroke="#555"/>',
}
# The signs that are jobs: a shape, the size of its letter, and its mark if there is no letter.
_JOBS = {
    "working": ('<circle r="10"/>', 12, '<path d="M-3 -5l9 5l-9 5z" fill="white"/>'),
    "waiting": ('<path d="M-4.5 -9h9v18h-9z"/>', 9, ""),
    "on its way": ('<path d="M-8.5 0L0 -8.5L8.5 0L0 8.5z" stroke="white"/>', 8, ""),
}
_PERSON = '<circle cy="-4" r="3"/><path d="M-5 7a5 7 0 0 1 10 0z"/>'
_MOST_PEOPLE = 8


class Signs:
    """Draws the signs for a network with these job classes, and keeps a key of those it used."""

    def __init__(self, classes: Sequence[str]) -> None:
        self._colours = dict(zip(classes, cycle(_COLOURS)))
        self._letters = dict(zip(classes, _letters(classes))) if len(classes) > 1 else {}
        self._used = {"working", "idle", "waiting"}

    def sign(self, state: str, job_class: str = "", jobs: int = 1) -> str:
        """The sign of a server or a job. A server with several jobs shows their number."""
        self._used.add(state)
        if state in _STATES:
            return f'<g class="{state}">{_STATES[state]}</g>'
        shape, size, mark = _JOBS[state]
        letter = f"×{jobs}" if jobs > 1 else self._letters.get(job_class)
        if letter:
            size = min(size, 26 // len(letter) if jobs > 1 else size // len(letter) + 2)
            mark = _label(letter, 0, 0, f'fill="white" font-size="{size}"', size)
        colour = self._colours.get(job_class, _COLOURS[0])
        return f'<g class="{state}" fill="{colour}">{shape}{mark}</g>'

    def station(self, place: Place, box: Box, losses: Sequence[str]) -> dict[Spot, str]:
        """What stands on each spot of a station. The spots are the same at every moment."""
        signs = dict([*self._queue(place, box), *self._servers(place, box)])
        for line, kind in enumerate(losses, len(box.notes) - len(losses)):
            spot = box.x, box.y + box.half_height + LINE * line + 10, 1
            signs[spot] = _label(f"{place.losses[kind]} {LOSSES[kind]}", 0, 0)
        return signs

    def _queue(self, place: Place, box: Box) -> Iterator[tuple[Spot, str]]:
        """Fill the waiting places from the front, and write the number if they do not suffice."""
        count = len(place.queue)
        for slot in range(box.slots):
            sign = self.sign("waiting", place.queue[slot].job_class) if slot < count else ""
            yield (box.left + SLOT * (box.slots - slot - 0.5), box.y, 1), sign
        yield (box.left + 7, box.y, 1), _badge(count) * (count > box.slots)

    def _servers(self, place: Place, box: Box) -> Iterator[tuple[Spot, str]]:
        """Show up to three servers one by one, and more as a count of each state."""
        servers = place.station.most_servers
        if servers > 3:
            yield (box.server_x, box.y, 1), self._counts(Counter(place.states()), box.half_height)
            return
        for server in range(int(servers)):
            level = box.y + 24 * (server - (servers - 1) / 2)
            jobs = place.held.get(server, [])
            sign = self.sign(place.state(server), jobs[0].job_class if jobs else "", len(jobs))
            yield (box.server_x, level, (RADIUS + 1 if servers == 1 else 11) / 10), sign

    def _counts(self, counts: Counter[str], half_height: float) -> str:
        rows = ["working", *(state for state in _STATES if counts[state])]
        step = min(2 * half_height / len(rows), 18)
        parts = [_blank(20, half_height + 1)]
        for row, state in enumerate(rows):
            level = step * (row - (len(rows) - 1) / 2)
            parts.append(placed((-11, level, 0.6), self.sign(state)))
            parts.append(_label(counts[state], -2, level, 'text-anchor="start"'))
        return "".join(parts)

    def key(self, left: float, top: float, width: float) -> tuple[str, float]:
        """Say what the signs mean, in lines that fit the width. Return those and their end."""
        entries = [(self.sign(state), state) for state in [*_JOBS, *_STATES] if state in self._used]
        entries += [(self.sign("working", name), short(name)) for name in self._letters]
        parts, x, y = [], left, top + 10
        for sign, meaning in entries:
            room = text_width([meaning]) + 28
            if x + room > width:
                x, y = left, y + 20
            parts.append(placed((x + 7, y, 0.75), sign))
            parts.append(_label(meaning, x + 18, y, 'text-anchor="start" font-weight="normal"'))
            x += room
        return "".join(parts), y + 14


def crew_line(name: str, size: int, busy: int, waiting: int) -> str:
    """A figure for each member of a crew, filled if busy, and the same in words."""
    people = min(size, _MOST_PEOPLE)
    figures = "".join(
        f'<g transform="translate({5 + 13 * n})" stroke="#222" '
        f'fill="{"#222" if n < busy else "white"}">{_PERSON}</g>'
        for n in range(people)
    )
    words = f"{short(name)}: {busy} of {size} busy" + f", {waiting} waiting for one" * (waiting > 0)
    return figures + _label(words, 13 * people + 4, 0, 'text-anchor="start"')


def placed(spot: Spot, sign: str) -> str:
    x, y, scale = spot
    return f'<g transform="translate({x:.1f} {y:.1f}) scale({scale:g})">{sign}</g>'


def _letters(classes: Sequence[str]) -> Iterable[str]:
    """The classes' first letters, or their last, if those tell them apart; or else A, B, C."""
    for end in (0, -1):
        letters = [name.upper()[end:][:1] for name in classes]
        if len(set(letters)) == len(classes) and all(map(str.isalnum, letters)):
            return letters
    return ascii_uppercase if len(classes) <= 26 else map(str, range(1, len(classes) + 1))


def _badge(count: int) -> str:
    """A number on white, which grows to the left."""
    half = 3.5 * len(str(count)) + 4
    return placed((4 - half if half > 11 else -4, 0, 1), _blank(half, 8) + _label(count, 0, 0))


def _blank(half_width: float, half_height: float) -> str:
    corner = f'x="{-half_width:g}" y="{-half_height:g}"'
    size = f'width="{2 * half_width:g}" height="{2 * half_height:g}"'
    return f'<rect {corner} {size} rx="4" fill="white" stroke="#555"/>'


def _label(text: Any, x: float, y: float, style: str = "", size: float = 12) -> str:
    return f'<text x="{x:g}" y="{y + 0.36 * size:.1f}" {style}>{escape(str(text))}</text>'
