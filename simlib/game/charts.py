"""The manager's charts, and those of the ending."""

from typing import Any

from simlib.drawing.charts import chart
from simlib.game.terms import HISTORY, LAST_WEEK

DASHES = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)))


def plot_reports(fig: Any, game: Any) -> None:
    """Draw the weekly reports into an empty figure."""
    weeks = game.weeks.rename(
        columns={"orders": "came", "flow_time": "took", "promise": "promised"}
    )
    weeks["cash"] /= 1000
    weeks[list(game.machines)] *= 100
    panels = {
        "Orders": ["came", "open", "late"],
        "Hours for an order": ["took", "promised"],
        "Machines busy (%)": list(game.machines),
        "Kits on hand, less owed": ["kits"],
    }
    fig.set_size_inches(8.8, 5.4)
    fig.suptitle(f"After week {game.week} of {LAST_WEEK}: cash {game.cash:,.0f}")
    axes = fig.subplot_mosaic("AABBCC;DDDEEE")
    for ax, (title, columns) in zip(
        axes.values(), (panels | {"Cash (thousands)": ["cash"]}).items()
    ):
        for column, dashes in zip(columns, DASHES):
            ax.plot(weeks[column], linestyle=dashes, label=column)
        ax.axvspan(1, HISTORY, color="0.93", zorder=0)
        ax.set(xlim=(1, LAST_WEEK), ylim=(min(0, 1.1 * weeks[columns].min().min()), None))
        ax.set_title(title, fontsize="medium")
        if len(columns) > 1:
            ax.legend(fontsize="small", loc="best")
        else:
            ax.set_xlabel("week")


def plot_ending(games: dict[str, Any], demand: Any) -> None:
    """Draw the players' cash, and the true demand beside the orders that came."""
    cash, orders = chart(x="week", y=["cash (thousands)", "orders"], height=4)
    for (name, game), dashes in zip(games.items(), DASHES):
        label = f"{name}: {game.cash / 1000:,.0f}"
        cash.plot(game.weeks.cash.loc[HISTORY:] / 1000, linestyle=dashes, label=label)
    orders.plot(games["you"].weeks.orders, "ko", markersize=4, label="came")
    orders.plot(range(1, LAST_WEEK + 1), demand, label="true mean")
    orders.set_ylim(0)
    cash.legend(loc="upper left")
    orders.legend(loc="lower center")
