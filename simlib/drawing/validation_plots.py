"""The picture of a model held against a log."""

from typing import Any

import numpy as np
import pandas as pd

from simlib.drawing.charts import chart, plain
from simlib.drawing.comparison_plots import STYLES

PANELS = {"visits": "visits", "work": "work per visit", "wait": "wait per visit"}


def plot_validation(table: pd.DataFrame, agrees: bool) -> Any:
    """Draw a panel for each measure in a Verdict's table, with a row for each station."""
    names = list(table.index.unique("station"))
    rows, height = np.arange(len(names)), 1.8 + 0.3 * len(names)
    axes = chart(x=list(PANELS.values()), height=height)
    for ax, measure in zip(axes, PANELS):
        own = table.xs(measure, level="measure").loc[names]
        ax.hlines(rows, own.low, own.high, color="0.75", linewidth=9, label="the model's range")
        ax.vlines(own.model, rows - 0.3, rows + 0.3, color="0.3", linewidth=1, label="its mean")
        for verdict, (colour, marker) in {**STYLES, "too few": ("0.4", ".")}.items():
            if verdict in set(table.verdict):
                chosen = (own.verdict == verdict).to_numpy()
                ax.plot(
                    own.log[chosen], rows[chosen], marker, c=colour, label=f"the log: {verdict}"
                )
        ax.set_yticks(rows, [plain(name) if ax is axes[0] else "" for name in names])
        ax.set(ylim=(len(names) - 0.5, -0.5), xlim=(0, 1.1 * own[["log", "high"]].max().max() or 1))
    figure = axes[0].figure
    figure.suptitle(f"The model {'agrees with' if agrees else 'differs from'} the log", size=11.5)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return axes
