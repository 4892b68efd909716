"""Pictures of measurements, and of how well distributions fit them."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simlib.drawing.charts import chart, plain
from simlib.randomness.distribution import as_distribution
from simlib.stats.fitting import checked_observations

# Each model has its own line and marker, so that colour is not needed to tell them apart.
LINES, MARKERS = ["-", "--", "-.", ":"], "o^sDv"


def plot_observations(observations: ArrayLike, *, x: str = "observation") -> Any:
    """Draw measurements in the order taken, and each against the one before. Return both axes.

    `x` says what was measured, with its unit.

    Examples
    --------
    >>> in_order, neighbours = plot_observations([5, 3, 8, 4], x="repair time (minutes)")
    """
    values, label = checked_observations(observations, least=2), plain(x)
    left, right = panels = chart(x=["order of measurement", label], y=[label, f"next {label}"])
    left.plot(np.arange(1, len(values) + 1), values, ".")
    right.plot(values[:-1], values[1:], ".")
    return panels


def plot_fit(observations: ArrayLike, *distributions: Any, x: str = "observation") -> Any:
    """Draw a histogram under the distributions' densities, and a Q-Q plot. Return both axes.

    Examples
    --------
    >>> import simlib as sl
    >>> histogram, qq = plot_fit([5, 3, 8, 4], sl.Exponential(mean=5), x="repair time (minutes)")
    """
    values, label = np.sort(checked_observations(observations, least=2)), plain(x)
    left, right = panels = chart(
        x=[label, f"model: {label}"],
        y=["density", f"data: {label}"],
        title=["Histogram", "Q–Q plot"],
    )
    bins = min(int(2 * np.sqrt(len(values))), len(np.unique(values)), 40)
    heights = left.hist(values, bins=bins, density=True, color="0.8", label="data")[0]
    grid = np.linspace(values[0], values[-1], 300)
    shares = (np.arange(len(values)) + 0.5) / len(values)
    for number, given in enumerate(distributions):
        model, line = as_distribution("each model", given), LINES[number % len(LINES)]
        look = {"color": f"C{number}", "marker": MARKERS[number % len(MARKERS)], "markersize": 4}
        name = repr(model).partition("(")[0]
        density = np.gradient(model.cdf(grid), grid)
        left.plot(grid, density, line, markevery=(10 + 7 * number, 40), label=name, **look)
        right.plot(model.quantile(shares), values, linestyle="none", **look)
    right.axline((values[0], values[0]), slope=1, color="black", linewidth=0.8)
    left.set_ylim(0, 1.3 * heights.max())
    left.legend()
    return panels
