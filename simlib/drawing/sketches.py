"""Boxes and arrows: the state diagram of a Markov chain, and a sketch of any system."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from simlib.drawing.charts import chart, plain
from simlib.errors import ModelError, shown

__all__ = ["plot_chain", "plot_sketch"]

MOST_STATES = 40
BLUE = {"boxstyle": "round,pad=0.4", "facecolor": "#EAF3F9", "edgecolor": "C0"}
GREY = {"boxstyle": "square,pad=0.4", "facecolor": "#F2F2F2", "edgecolor": "C6"}
BARE = {"boxstyle": "square,pad=0.1", "facecolor": "white", "edgecolor": "none"}

Positions = Mapping[Any, Sequence[float]]


def plot_chain(chain: Any, positions: Positions | Callable[[Any], Any] | None = None) -> Any:
    """Draw a small Markov chain: each state with its share of time, and each move with its rate.

    Parameters
    ----------
    chain : MarkovChain
    positions : dict, or function of a state, optional
        Each state's (x, y). By default, numbers stand in a row, pairs of numbers on a grid, and
        any other states round an ellipse.

    Examples
    --------
    >>> import simlib as sl
    >>> rates = {"up": {"down": 0.1}, "down": {"up": 0.9}}
    >>> ax = plot_chain(sl.queueing.MarkovChain("up", rates.get))
    >>> [text.get_text().split() for text in ax.texts[:2]]
    [['up', '90.0%'], ['down', '10.0%']]
    """
    if not hasattr(chain, "moves"):
        raise ModelError(f"plot_chain draws a sl.queueing.MarkovChain, not {shown(chain)}")
    if len(chain.states) > MOST_STATES:
        raise ModelError(
            f"{len(chain.states):,} states are too many to read in a picture; "
            f"draw a smaller case, of at most {MOST_STATES}"
        )
    if callable(positions):
        positions = {state: positions(state) for state in chain.states}
    positions = _default_positions(chain.states) if positions is None else positions
    page = _Page(positions, widest_gap=1.6, tallest=6)
    for state, share in chain.probabilities.items():
        page.box(state, f"{state}\n{share:.1%}", BLUE)
    moves = chain.moves()
    for (before, after), rate in moves.items():
        if before != after:
            page.arrow(before, after, f"{rate:.3g}", bulge=0.24 * ((after, before) in moves))
    return page.ax


def plot_sketch(
    places: Positions,
    flows: Sequence[Sequence[str]],
    signals: Sequence[Sequence[str]] = (),
    *,
    stores: Collection[str] = (),
    title: str | None = None,
) -> Any:
    """Draw a system that a `Network` cannot describe, as named places joined by arrows.

    Parameters
    ----------
    places : dict
        Each name's (x, y). A place at which material only starts or only ends gets no box.
    flows, signals : list of (from, to) or (from, to, label)
        Material moves along solid arrows, and information along dashed ones.
    stores : list of str
        The places where things wait. They are square and grey, and the others round and blue.
    title : str, optional

    Examples
    --------
    >>> places = {"raw": (0, 0), "lathe": (1, 0), "shelf": (2, 0), "buyer": (3, 0)}
    >>> flows = [("raw", "lathe"), ("lathe", "shelf"), ("shelf", "buyer")]
    >>> ax = plot_sketch(places, flows, [("shelf", "lathe", "order")], stores=["shelf"])
    """
    if strays := [link for link in (*flows, *signals) if len(link) not in (2, 3)]:
        raise ModelError(f"an arrow is (from, to) or (from, to, label), not {shown(strays[0])}")
    page = _Page(places, widest_gap=2.6, tallest=2.6, title=title)
    inner = {flow[0] for flow in flows} & {flow[1] for flow in flows}
    for name in places:
        page.box(name, name, GREY if name in stores else BLUE if name in inner else BARE)
    for flow in flows:
        page.arrow(*flow, bulge=0.24 * any(other[1::-1] == flow[:2] for other in flows))
    for signal in signals:
        page.arrow(*signal, bulge=0.45, color="C3", linestyle="--")
    return page.ax


def _default_positions(states: list[Any]) -> Positions:
    if all(isinstance(state, Real) for state in states):
        return {state: (place, 0) for place, state in enumerate(sorted(states))}
    pairs = all(isinstance(state, tuple) and len(state) == 2 for state in states)
    if pairs and all(isinstance(part, Real) for state in states for part in state):
        xs, ys = (sorted(set(parts)) for parts in zip(*states))
        return {(x, y): (xs.index(x), 0.8 * ys.index(y)) for x, y in states}
    turns = np.linspace(0, 2 * math.pi, len(states), endpoint=False)
    return {state: (-math.cos(turn), 0.7 * math.sin(turn)) for state, turn in zip(states, turns)}


class _Page:
    """Axes measured in inches, on which the positions are spread out to fit."""

    def __init__(
        self, positions: Positions, widest_gap: float, tallest: float, title: str | None = None
    ) -> None:
        try:
            points = np.array([(x, y) for x, y in positions.values()], dtype=float)
            gaps = [math.dist(a, b) for i, a in enumerate(points) for b in points[:i]] or [1]
        except (AttributeError, TypeError, ValueError):
            gaps = [0]
        if not (all(0 < gap < math.inf for gap in gaps) and positions):
            raise ModelError(f"positions must be a dict of unequal (x, y), not {shown(positions)}")
        width, height = np.maximum(np.ptp(points, axis=0), 1e-9)
        scale = min(6.8 / width, tallest / height, widest_gap / min(gaps))
        self.at = dict(zip(positions, scale * (points - (points.max(0) + points.min(0)) / 2)))
        self.font_size, self.boxes = np.clip(9 * scale * min(gaps), 6, 10), dict[Any, Any]()
        self.ax = chart(title=title and plain(title), height=1)
        self.ax.set(xlim=(-4, 4), ylim=(-0.1, 0.1), aspect="equal")
        self.ax.set_axis_off()

    def box(self, name: Any, words: str, look: Mapping[str, str]) -> None:
        if name not in self.at:
            raise ModelError(f"{shown(name)} has no position; give it an (x, y)")
        self.boxes[name] = self._write(self.at[name], words, look).get_bbox_patch()

    def arrow(
        self, origin: Any, target: Any, label: str = "", *, bulge: float, **look: str
    ) -> None:
        """Join two boxes. The arrow bulges to its right, and further if boxes are in its way."""
        if origin == target or not {origin, target} <= self.boxes.keys():
            raise ModelError(f"an arrow must join two of the places, not {shown((origin, target))}")
        start, end = self.at[origin], self.at[target]
        length = math.dist(start, end)
        detours = [math.dist(start, p) + math.dist(p, end) - length for p in self.at.values()]
        if in_the_way := sum(detour < 0.05 for detour in detours) - 2:
            bulge = 0.35 + 0.2 * math.sqrt(in_the_way)
        curve = f"arc3,rad={2 * bulge / length}"
        style = {"arrowstyle": "-|>", "color": "C6", "connectionstyle": curve, **look}
        ends = {"patchA": self.boxes[origin], "patchB": self.boxes[target]}
        self.ax.annotate("", end, start, arrowprops=style | ends)
        right = np.array([end[1] - start[1], start[0] - end[0]]) / length
        # A label lies just outside a curve, or just above or beside a straight arrow.
        aside = right if bulge or (right[1], right[0]) > (0, 0) else -right
        # Long arrows tend to cross in the middle, so a short label stands off it.
        along = 0.33 if not bulge and length > 2.1 and len(str(label)) < 6 else 0.5
        words = self._write(start + along * (end - start) + (bulge + 0.12) * aside, label, None)
        words.set_ha("left" if aside[0] > 0.4 else "right" if aside[0] < -0.4 else "center")

    def _write(self, point: Any, words: str, look: Mapping[str, str] | None) -> Any:
        """Write at a point, and let the page grow to hold it."""
        low, high = self.ax.get_ylim()
        low, high = min(low, point[1] - 0.3), max(high, point[1] + 0.3)
        self.ax.set_ylim(low, high)
        self.ax.figure.set_figheight(high - low + (0.35 if self.ax.get_title() else 0.05))
        centred = {"ha": "center", "va": "center", "fontsize": self.font_size}
        return self.ax.text(*point, plain(words), bbox=look, **centred)
