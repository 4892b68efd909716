"""Call a drawing function, and keep its figure as a picture in place of showing it."""

import sys
from collections.abc import Callable
from typing import Any

from matplotlib.figure import Figure

from simlib.drawing.charts import chart, collected_figures
from simlib.drawing.figures import as_png

_PYPLOT = "matplotlib.pyplot"


def picture_of(draw: Callable[..., Any], canvas: str | None, values: dict[str, Any]) -> bytes:
    """Return the PNG of `draw(**values)`. `canvas` names its argument for axes or a figure."""
    made: list[Figure] = []
    open_before, token = _pyplot_figures(), collected_figures.set(made)
    try:
        returned = draw(**({canvas: _blank(canvas)} if canvas else {}), **values)
        made += [sys.modules[_PYPLOT].figure(n) for n in _pyplot_figures() - open_before]
        owner = returned if isinstance(returned, Figure) else getattr(returned, "figure", None)
        if not isinstance(owner, Figure) and len(made) != 1:
            raise TypeError(f"it must draw one figure with sl.chart(...), but drew {len(made)}")
        return as_png(owner if isinstance(owner, Figure) else made[0])
    finally:
        collected_figures.reset(token)
        for number in _pyplot_figures() - open_before:
            sys.modules[_PYPLOT].close(number)


def _blank(canvas: str) -> Any:
    ax = chart()
    if canvas in ("ax", "axes"):
        return ax
    figure = ax.figure
    ax.remove()
    return figure


def _pyplot_figures() -> set[int]:
    """The figures that pyplot holds open, for drawing functions that use it."""
    return set(sys.modules[_PYPLOT].get_fignums()) if _PYPLOT in sys.modules else set()
