"""A tree of labelled boxes, for classifications."""

from collections.abc import Iterator, Mapping
from itertools import count
from typing import Any

from simlib.drawing.charts import chart, plain


def plot_tree(root: str, branches: Mapping[str, Any]) -> None:
    """Draw a tree from the top down.

    Parameters
    ----------
    root : str
    branches : dict
        Each label maps to a dict of its own branches, which is empty for a leaf.

    Examples
    --------
    >>> plot_tree("Models", {"Exact": {}, "Approximate": {}})
    """
    ax = chart(height=3)
    ax.set_axis_off()
    _draw(ax, root, branches, depth=0, columns=count())
    ax.margins(x=0.2, y=0.15)
    ax.autoscale_view()


def _draw(
    ax: Any, label: str, branches: Mapping[str, Any], depth: int, columns: Iterator[int]
) -> float:
    """Draw one box above its branches, and return its horizontal position."""
    below = [_draw(ax, name, branches[name], depth + 1, columns) for name in branches]
    x = sum(below) / len(below) if below else next(columns)
    for end in below:
        ax.plot([x, x, end, end], [-depth, -depth - 0.5, -depth - 0.5, -depth - 1], "C6", lw=1.2)
    box = {"boxstyle": "round,pad=0.4", "facecolor": "#EAF3F9", "edgecolor": "C0"}
    ax.text(x, -depth, plain(label), ha="center", va="center", bbox=box)
    return x
