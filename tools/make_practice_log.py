"""Write the synthetic export of chapter 25 to data/. It gives that chapter's puzzle away.

Times are in hours. The file is untidy on purpose, in the ways that real exports are.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import simlib as sl

DATA = Path(__file__).resolve().parent.parent / "data"
MONDAY, WEEK = pd.Timestamp("2025-03-03"), 168
CLOSED = [sl.Breaks(start=22, duration=8, every=24), sl.Breaks(start=120, duration=48, every=WEEK)]


def gear_shop(*weekly_rates):
    """Orders come on weekdays from 6:00 to 22:00, at one of these rates an hour in each week."""
    is_open = [day < 5 and 6 <= hour < 22 for day in range(7) for hour in range(24)]
    rates = [rate * hour for rate in weekly_rates for hour in is_open]
    return sl.Network(
        stations={
            "saw": sl.Station(sl.Uniform(0.2, 0.6), breaks=CLOSED),
            "lathe": sl.Station(sl.Lognormal(mean=1.1, sd=0.55), servers=2, breaks=CLOSED),
            "hobber": sl.Station(sl.Erlang(6, mean=1.2), breaks=CLOSED),
            "trolley": sl.Station(sl.Deterministic(0), batch=12),
            "grinder": sl.Station(sl.Erlang(8, mean=0.45), breaks=CLOSED),
        },
        routes={
            "shaft": ["saw", "lathe", "trolley", "grinder"],
            "gear": ["saw", "lathe", "hobber", "trolley", "grinder"],
        },
        arrivals=sl.Arrivals(rates=rates, period=1, mix={"shaft": 0.6, "gear": 0.4}),
    )


def rows_of(visits):
    """Nobody books the trolley. An order's release is booked, and work is rebooked at 14:00."""
    for visit in visits[visits.station != "trolley"].itertuples():
        order = f"{visit.job + 700:05}", visit.job_class
        if visit.station == "saw":
            yield *order, "released", visit.arrived, visit.arrived
        change = (visit.started - 14) // 24 * 24 + 38
        cuts = [visit.started, *[change] * (change < visit.finished), visit.finished]
        if not np.isnan(visit.started):
            yield from ((*order, visit.station, *span) for span in zip(cuts, cuts[1:]))


def write_export():
    """Two weeks fill the shop. Then come eight quiet weeks, and six busy ones."""
    shop = gear_shop(*[0.9] * 10, *[1.45] * 6)
    visits = sl.simulate(shop, until=15 * WEEK + 4 * 24 + 11, seed=1, record=True).visits
    table = pd.DataFrame(rows_of(visits), columns=["Order", "Product", "Step", "Start", "End"])
    table = table[table.Start >= 2 * WEEK]
    twice, unnamed = table.sample(25, random_state=1), table.sample(4, random_state=2)
    table = pd.concat([table, twice, unnamed.assign(Order="")]).sort_values("Start", kind="stable")
    for name in ("Start", "End"):
        moments = MONDAY + pd.to_timedelta((60 * (table[name] - 2 * WEEK)).round(), unit="min")
        table[name] = moments.dt.strftime("%d.%m.%Y %H:%M")
    text = "Shop floor bookings (synthetic data)\n\n" + table.to_csv(sep=";", index=False)
    (DATA / "gear_shop_log.csv").write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    write_export()
