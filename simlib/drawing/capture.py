"""Call a drawing function, and keep its figure as a picture in place of showing it."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

from matplotlib import pyplot
from matplotlib.figure import Figure

from simlib.drawing.charts import chart, collected_figures
from simlib.drawing.figures import as_png


def picture_of(draw: Callable[..., Any], canvas: str | None, values: dict[str, Any]) -> bytes:
    """Return the PNG of `draw(**values)`. `canvas` names its argument for axes or a figure."""
    with captured() as made:
        returned = draw(**({canvas: _blank(canvas)} if canvas else {}), **values)
    owner = returned if isinstance(returned, Figure) else getattr(returned, "figure", None)
    if not isinstance(owner, Figure) and len(made) != 1:
        raise TypeError(f"it must draw one figure with sl.chart(...), but drew {len(made)}")
    return as_png(owner if isinstance(owner, Figure) else made[0])


@contextlib.contextmanager
def captured() -> Iterator[list[Figure]]:
    """Collect the figures that `chart` and pyplot make meanwhile, and let none of them show."""
    made: list[Figure] = []
    open_before, show = set(pyplot.get_fignums()), pyplot.show

    def collect(*_: Any, **__: Any) -> None:
        for number in set(pyplot.get_fignums()) - open_before:
            made.append(pyplot.figure(number))
            pyplot.close(number)

    # In a notebook, pyplot's own show() would print the figure below the sliders, and discard it.
    vars(pyplot)["show"], token = collect, collected_figures.set(made)
    try:
        yield made
    finally:
        vars(pyplot)["show"] = show
        collected_figures.reset(token)
        collect()


def _blank(canvas: str) -> Any:
    ax = chart()
    if canvas in ("ax", "axes"):
        return ax
    figure = ax.figure
    ax.remove()
    return figure
