"""The look of the workbook's figures. Importing this loads matplotlib and sets its style."""

import io
import math
from typing import Any

import matplotlib
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.transforms import ScaledTranslation

WIDTH_INCHES, DOTS_PER_INCH = 8.0, 110

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = ["#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#555555"]

STYLE: Any = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 11.5,
    "axes.formatter.useoffset": False,
    "font.size": 11,
    "grid.color": "#E6E6E6",
    "legend.fontsize": 10,
    "legend.frameon": False,
    "lines.linewidth": 1.8,
}
matplotlib.rcParams.update(STYLE)


def show_nothing() -> None:
    """Stand in for the line of text that a notebook would print above the figure."""


class Panels(list[Any]):
    """The axes of one figure, from left to right."""

    _ipython_display_ = staticmethod(show_nothing)


class Chart(Axes):
    """Axes whose legend goes below the plot, where it cannot cover data.

    As the last line of a cell, neither the axes nor their legend print anything. A closing
    semicolon would hide them in JupyterLab, but not from nbval.
    """

    def __init__(self, figure: Figure, *arguments: Any, **options: Any) -> None:
        super().__init__(figure, *arguments, **options)
        self.figure_height = figure.get_figheight()

    _ipython_display_ = staticmethod(show_nothing)

    def legend(self, *arguments: Any, **options: Any) -> Legend:
        legend = self._placed_legend(*arguments, **options)
        vars(legend).update(_ipython_display_=show_nothing)
        return legend

    def _placed_legend(self, *arguments: Any, **options: Any) -> Legend:
        if "loc" in options or "bbox_to_anchor" in options:
            return super().legend(*arguments, **options)
        figure: Any = self.figure
        below = self.transAxes + ScaledTranslation(0, -0.5, figure.dpi_scale_trans)
        options.update(loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below)
        options.setdefault("columnspacing", 1.5)
        legend = super().legend(*arguments, **options)
        if "ncol" in options or "ncols" in options:
            return legend
        # As many columns as fit, at about 15 characters to the inch and 7 for each marker.
        lengths = [len(text.get_text()) + 7 for text in legend.get_texts()] or [1]
        room = 15 * 0.88 * figure.get_figwidth() / getattr(self.get_gridspec(), "ncols", 1)
        columns = len(lengths) if sum(lengths) <= room else max(int(room // max(lengths)), 1)
        rows = math.ceil(len(lengths) / columns)
        # The figure grows by the legend's height, so that the plot keeps its own.
        figure.set_figheight(max(figure.get_figheight(), self.figure_height + 0.22 * rows))
        return super().legend(*arguments, ncols=math.ceil(len(lengths) / rows), **options)


def new_figure(height: float, show_in_cell: bool) -> Figure:
    """Make a white figure. Unless it is to show in the cell, pyplot never learns of it."""
    options: Any = {"figsize": (WIDTH_INCHES, height), "dpi": DOTS_PER_INCH, "facecolor": "white"}
    if not show_in_cell:
        return Figure(layout="constrained", **options)
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained", **options)


def as_png(figure: Figure) -> bytes:
    """Render a figure."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", metadata={"Software": None})
    return buffer.getvalue()
