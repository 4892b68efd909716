"""The picture of a selection among many designs."""

import math
from typing import Any

import pandas as pd

from simlib.drawing.charts import chart, plain


def plot_selection(table: pd.DataFrame, contenders: list[Any]) -> Any:
    """Draw a bar for each design, as long as the replications that it lasted."""
    ax = chart(
        x="replications", title="How long each design lasted", height=1.3 + 0.24 * len(table)
    )
    colours = ["C0" if name in contenders else "0.75" for name in table.index]
    bars = ax.barh(range(len(table)), table["replications"], color=colours)
    decimals = max(3 - math.floor(math.log10(table["mean"].abs().max() or 1)), 0)
    labels = [plain(f"mean {row.mean:.{decimals}f}, {row.outcome}") for row in table.itertuples()]
    ax.bar_label(bars, labels, padding=4, fontsize=9)
    ax.set_yticks(range(len(table)), [plain(name) for name in table.index], fontsize=9)
    ax.set(xlim=(0, 1.5 * table["replications"].max()), ylim=(len(table) - 0.4, -0.6))
    ax.grid(False)
    return ax
