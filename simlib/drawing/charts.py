"""Labelled axes to draw on, in a cell or under sliders."""

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from typing import Any

import pandas as pd

from simlib.errors import ModelError
from simlib.stats.intervals import ConfidenceInterval, percent
from simlib.stats.summaries import chosen_column, summarize, sweep_columns

# While `explore` redraws, this holds the list in which it collects the figures that get made.
collected_figures: ContextVar[list[Any] | None] = ContextVar("collected_figures", default=None)

Labels = str | Sequence[str] | None


def _table_may_come_first(function: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(function)
    def call(*arguments: Any, **options: Any) -> Any:
        if arguments and isinstance(arguments[0], pd.DataFrame):
            return function(*arguments[1:], data=arguments[0], **options)
        return function(*arguments, **options)

    return call


@_table_may_come_first
def chart(
    x: Labels = None,
    y: Labels = None,
    title: Labels = None,
    *,
    height: float = 3.6,
    data: pd.DataFrame | None = None,
    level: float = 0.95,
) -> Any:
    """Return matplotlib axes in the workbook's style, whose `legend()` sits below the plot.

    Parameters
    ----------
    x, y, title : str, or list of str
        The axis labels, with their units, and the title. Lists give panels side by side.
    height : float
        In inches.
    data : DataFrame, optional
        The table of a `sweep`, which may also come first. Then `y` names a measure, whose means
        and intervals are drawn against the factor `x`, with a line for each setting of the other
        factors. By default `x` is the factor with the most values.
    level : float
        Of those intervals.

    Returns
    -------
    Axes, or a list of them if any label was a list

    Examples
    --------
    >>> ax = chart(x="hour", y="output (parts per hour)")
    >>> ax.get_xlabel()
    'hour'
    >>> import simlib as sl
    >>> runs = sl.sweep(lambda seed, lot: sl.Uniform(0, 9).sample(seed) / lot, lot=[1, 2, 3])
    >>> chart(runs).get_title()
    'Means, with 95% intervals'
    """
    from simlib.drawing import figures

    lengths = {len(each) for each in (x, y, title) if not isinstance(each, str | None)}
    if len(lengths) > 1 or 0 in lengths:
        raise ModelError("lists of labels must be equally long, with one label for each panel")
    panels, collector = max(lengths, default=1), collected_figures.get()
    xs, ys, titles = (
        [each] * panels if isinstance(each, str | None) else each for each in (x, y, title)
    )
    sweeps = [] if data is None else [_chosen(data, *pair, level) for pair in zip(xs, ys)]
    figure = figures.new_figure(height, show_in_cell=collector is None)
    if collector is not None:
        collector.append(figure)
    axes = [figure.add_subplot(1, panels, i + 1, axes_class=figures.Chart) for i in range(panels)]
    for ax, *labels in zip(axes, xs, ys, titles):
        ax.set(**{name: text for name, text in zip(("xlabel", "ylabel", "title"), labels) if text})
    for ax, (table, factor, others) in zip(axes, sweeps):
        _draw_sweep(ax, table, factor, others)
        ax.set_title(ax.get_title() or f"Means, with {percent(level)} intervals")
    return figures.Panels(axes) if lengths else axes[0]


def _chosen(runs: Any, x: Any, y: Any, level: float) -> tuple[pd.DataFrame, str, list[str]]:
    """One measure's intervals, the factor for the axis, and the other factors that vary."""
    factors, measures = sweep_columns(runs)
    counts = {name: runs[name].nunique(dropna=False) for name in factors}
    x = chosen_column("factor", x or max(factors, key=counts.__getitem__, default=None), factors)
    columns = [*factors, "replication", "seed", chosen_column("measure", y, measures)]
    table = summarize(runs[columns], level)
    headings = dict(zip(factors, table.columns))
    others = [headings[name] for name in factors if name != x and counts[name] > 1]
    return table, headings[x], others


def _draw_sweep(ax: Any, table: pd.DataFrame, x: str, others: list[str]) -> None:
    places, names = pd.factorize(table[x], use_na_sentinel=False)
    on_a_scale = table[x].dtype.kind in "iuf" and bool((table[x].abs() < math.inf).all())
    position = table[x] if on_a_scale else pd.Series(places)
    looks = zip(itertools.cycle("osD^vPX"), itertools.cycle(["-", "--", ":", "-."]))
    lines = table.groupby(others, sort=False, dropna=False) if others else [((), table)]
    for (setting, rows), (marker, dashes) in zip(lines, looks):
        line = rows.loc[position[rows.index].sort_values().index]
        reach = [line["mean"] - line["low"], line["high"] - line["mean"]]
        label = plain(", ".join(f"{name} = {value}" for name, value in zip(others, setting)))
        style = {"marker": marker, "linestyle": dashes, "ms": 5, "capsize": 3, "elinewidth": 1}
        ax.errorbar(position[line.index], line["mean"], yerr=reach, label=label, **style)
    if not on_a_scale:
        ax.set_xticks(range(len(names)), [plain(name) for name in names])
    elif len(names) <= 12:
        ax.set_xticks(names)
    ax.set(xlabel=plain(x), ylabel=plain(table["measure"][0]))
    if others:
        ax.legend()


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
        drawn = [intervals[row - 1] for row in rows]
        means = [each.mean for each in drawn]
        below = [each.mean - each.low for each in drawn]
        widths = [below, [each.high - each.mean for each in drawn]]
        ax.errorbar(means, rows, xerr=widths, fmt=marker, c=colour, lw=1, ms=4, label=label)
    ax.axvline(truth, color="black", linewidth=1.2, label="true value")
    ax.set(xlabel=x, ylabel="experiment")
    ax.set_title(f"{covering} of {len(intervals)} intervals cover the true value")
    ax.grid(axis="y", visible=False)
    ax.legend()
    return ax
