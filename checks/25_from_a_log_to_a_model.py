"""The checks of chapter 25. They give its answers away, and so does the true shop in here."""

import functools
import warnings
from pathlib import Path

import numpy as np
import simlib as sl

DATA = Path(__file__).parent.parent / "data"


@functools.cache
def log():
    columns = {"start": "Start", "end": "End", "job": "Order", "station": "Step"}
    with warnings.catch_warnings(action="ignore"):
        return sl.read_log(DATA / "gear_shop_log.csv", unit="hours", **columns)


def work_at(station):
    """By counting the open minutes of each visit."""
    visits = log()[log().station == station].dropna()
    minutes = np.arange(15 * 168 * 60)
    is_open = (minutes // 1440 % 7 < 5) & (minutes % 1440 >= 360) & (minutes % 1440 < 1320)
    so_far = np.r_[0, np.cumsum(is_open)] / 60
    began, ended = (np.round(60 * visits[x]).astype(int) for x in ("started", "finished"))
    return so_far[ended] - so_far[began]


def exercise_25_1(work_and_presses):
    return sl.check(
        work_and_presses,
        [float(np.mean([12 - 9, 15 - 11, (16 - 15) + (9 - 8), 12 - 9])), 2],
        mistakes={"The night is no work.": [7, 2], "Order 2 makes only one visit.": [2.4, 2]},
        hint="Draw the visits on a line of time. Where do two lie side by side?",
    )


def exercise_25_2(hobber_work):
    def moments(times):
        return [times.mean(), times.var() / times.mean() ** 2]

    def raw():
        visits = log()[log().station == "hobber"].dropna()
        return moments(visits.finished - visits.started)

    return sl.check(
        hobber_work,
        lambda: moments(work_at("hobber")),
        rel=0.03,
        mistakes={"Nights and weekends are no work.": raw},
        hint="Merge the rows of each order first, and then use `open_hours`.",
    )


def exercise_25_3(weekly_capacity):
    return sl.check(
        weekly_capacity,
        lambda: 2 * 80 / work_at("lathe").mean(),
        rel=0.04,
        mistakes={
            "The shop is not open for all 168 hours.": lambda: 2 * 168 / work_at("lathe").mean(),
            "There are two lathes.": lambda: 80 / work_at("lathe").mean(),
        },
        hint="How many hours a week can the busiest station work, and how many does an order need?",
    )


def exercise_25_4(wrong_station):
    hers = {"saw": 0.4, "lathe": 1.1, "hobber": 0.9, "grinder": 0.45}
    return sl.check(
        wrong_station,
        lambda: max(hers, key=lambda name: abs(np.log(work_at(name).mean() / hers[name]))),
        mistakes={"Has your model got the trolley?": "grinder"},
        hint="Start from `explained`, change its times with `with_station`, and validate it.",
    )


def exercise_25_5(reach_and_visits):
    def with_deviation(sd):
        return [1.96 * np.sqrt(sd**2 / 12), 12 * (1.96 * np.sqrt(sd**2 / 12) / 0.05) ** 2]

    return sl.check(
        reach_and_visits,
        with_deviation(0.5),
        rel=0.02,
        mistakes={"The scv is the square of the relative deviation.": with_deviation(0.25)},
        hint="The half-width is 1.96 standard deviations, over the root of the number of visits.",
    )


def exercise_25_6(shown_days):
    starts, days = np.meshgrid(np.arange(0.5, 50), [10, 40])
    return sl.check(
        shown_days,
        float(days[starts + days <= 50].mean()),
        mistakes={"That is the true mean. Which orders does the export miss?": 25},
        hint="On which days may an order of each kind start, if it is to be in the export?",
    )


@functools.cache
def true_cost(places):
    closed = [sl.Breaks(start=22, duration=8, every=24), sl.Breaks(start=120, duration=48, every=168)]
    rates = [1.45 * (day < 5 and 6 <= hour < 22) for day in range(7) for hour in range(24)]
    shop = sl.Network(
        stations={
            "saw": sl.Station(sl.Uniform(0.2, 0.6), breaks=closed),
            "lathe": sl.Station(sl.Lognormal(mean=1.1, sd=0.55), servers=2, breaks=closed),
            "hobber": sl.Station(sl.Erlang(6, mean=1.2), breaks=closed),
            "trolley": sl.Station(sl.Deterministic(0), batch=places),
            "grinder": sl.Station(sl.Erlang(8, mean=0.45), breaks=closed),
        },
        routes={
            "shaft": ["saw", "lathe", "trolley", "grinder"],
            "gear": ["saw", "lathe", "hobber", "trolley", "grinder"],
        },
        arrivals=sl.Arrivals(rates=rates, period=1, mix={"shaft": 0.6, "gear": 0.4}),
    )
    return sl.simulate(shop, until=1000 * 168, seed=25).flow_time + 30 / places


def exercise_25_7(trolley_load):
    return sl.check(
        trolley_load,
        requires={
            "Give a whole number from 1 to 12.": lambda n: n in range(1, 13),
            "The cost is more than 3% above the lowest.": lambda n: (
                true_cost(int(n)) <= 1.03 * min(map(true_cost, range(4, 9)))
            ),
        },
        hint="Try `with_trolley` for each load, on one seed. An order pays its share of a trip.",
    )
