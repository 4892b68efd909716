"""The picture of a comparison between theory and simulation."""

from typing import Any

import numpy as np
import pandas as pd

from simlib.drawing.charts import chart, plain
from simlib.errors import ModelError, suggestion
from simlib.stats.intervals import percent

# A colour and a marker for each verdict, so that the plot also reads in black and white.
STYLES = {
    "agrees": ("C0", "o"),
    "may be chance": ("C1", "s"),
    "differs": ("C3", "X"),
    "no spread": ("C2", "D"),
}


def plot_comparison(table: pd.DataFrame, level: float, measure: str | None) -> Any:
    """Draw a row for each interval in a Comparison's table, and return the axes."""
    measures = list(table.index.unique("measure"))
    if measure is None:
        widths = 100 * table["half_width"] / table["simulation"].where(table["simulation"] > 0)
        centres, theory = 0 * widths, table["difference_percent"]
        names = [f"{place} {name.replace('_', ' ')}" for place, name in table.index]
        label = "distance from the simulated mean (%)"
    elif measure in measures:
        table = table.xs(measure, level="measure")
        centres, widths, theory = table["simulation"], table["half_width"], table["theory"]
        names, label = list(table.index), measure.replace("_", " ")
    else:
        raise ModelError(f"{measure!r} is not in the comparison; {suggestion(measure, measures)}")
    rows = np.arange(len(table))
    ax = chart(x=label, y="place" if measure else "measure", height=1.8 + 0.2 * len(rows))
    bars = {"color": "0.75", "linewidth": 9, "label": f"simulation, {percent(level)} interval"}
    ax.hlines(rows, centres - widths, centres + widths, **bars)
    # A narrow interval hides behind its marker, so its middle gets a taller stroke.
    ax.vlines(centres, rows - 0.4, rows + 0.4, color="0.3", linewidth=1, label="simulated mean")
    for verdict, (colour, marker) in STYLES.items():
        if (chosen := (table["verdict"] == verdict).to_numpy()).any():
            ax.plot(theory[chosen], rows[chosen], marker, color=colour, label=f"theory: {verdict}")
    ax.set_yticks(rows, [plain(name) for name in names])
    ax.set_ylim(len(rows) - 0.5, -0.5)
    ax.use_sticky_edges = False
    ax.legend()
    return ax
