"""Labelled axes to draw on, in a cell or under sliders."""

from collections.abc import Sequence
from contextvars import ContextVar
from typing import Any

from simlib.errors import ModelError
from simlib.stats.intervals import ConfidenceInterval

# While `explore` redraws, this holds the list in which it collects the figures that get made.
collected_figures: ContextVar[list[Any] | None] = ContextVar("collected_figures", default=None)

Labels = str | Sequence[str] | None


def chart(x: Labels = None, y: Labels = None, title: Labels = None, *, height: float = 3.6) -> Any:
    """Return matplotlib axes in the workbook's style, whose `legend()` sits below the plot.

    Parameters
    ----------
    x, y, title : str, or list of str
        The axis labels, with their units, and the title. Lists give panels side by side.
    height : float
        In inches.

    Returns
    -------
    Axes, or a list of them if any label was a list

    Examples
    --------
    >>> ax = chart(x="hour", y="output (parts per hour)")
    >>> ax.get_xlabel()
    'hour'
    """
    from simlib.drawing import figures

    lengths = {len(each) for each in (x, y, title) if not isinstance(each, str | None)}
    if len(lengths) > 1 or 0 in lengths:
        raise ModelError("lists of labels must be equally long, with one label for each panel")
    panels, collector = max(lengths, default=1), collected_figures.get()
    figure = figures.new_figure(height, show_in_cell=collector is None)
    if collector is not None:
        collector.append(figure)
    axes = [figure.add_subplot(1, panels, i + 1, axes_class=figures.Chart) for i in range(panels)]
    for name, labels in (("xlabel", x), ("ylabel", y), ("title", title)):
        for ax, label in zip(axes, [labels] * panels if isinstance(labels, str) else labels or []):
            ax.set(**{name: label})
    return figures.Panels(axes) if lengths else axes[0]


def plain(text: Any) -> str:
    r"""Make matplotlib show a user's text as it is, not as mathematics or as a hidden label.

    Examples
    --------
    >>> print(plain("$5 to $9"))
    \$5 to \$9
    """
    escaped = str(text).replace("$", r"\$")
    return " " + escaped if escaped.startswith("_") else escaped


def plot_intervals(
    intervals: Sequence[ConfidenceInterval], truth: float, *, x: str, ax: Any = None
) -> Any:
    """Draw the intervals of repeated experiments, and mark those that miss the true value.

    Parameters
    ----------
    intervals : list of ConfidenceInterval
    truth : float
    x : str
        What was estimated, with its unit.
    ax : Axes, optional

    Examples
    --------
    >>> import simlib as sl
    >>> intervals = [sl.confidence_interval(values) for values in ([1, 2, 3], [7, 8, 9])]
    >>> plot_intervals(intervals, truth=2, x="flow time (hours)").get_title()
    '1 of 2 intervals cover the true value'
    """
    ax = ax or chart(height=4.4)
    covering = sum(truth in interval for interval in intervals)
    for covers, label, colour, marker in (
        (True, "covers", "C0", "."),
        (False, "misses", "C3", "x"),
    ):
        rows = [row for row, each in enumerate(intervals, start=1) if (truth in each) == covers]
        means = [intervals[row - 1].mean for row in rows]
        widths = [intervals[row - 1].half_width for row in rows]
        ax.errorbar(means, rows, xerr=widths, fmt=marker, c=colour, lw=1, ms=4, label=label)
    ax.axvline(truth, color="black", linewidth=1.2, label="true value")
    ax.set(xlabel=x, ylabel="experiment")
    ax.set_title(f"{covering} of {len(intervals)} intervals cover the true value")
    ax.grid(axis="y", visible=False)
    ax.legend()
    return ax
