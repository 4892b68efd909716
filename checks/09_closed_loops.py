"""The checks of chapter 9. They give its answers away."""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import simlib as sl
from simlib.cases import buzacott

DATA = Path(__file__).parent.parent / "data"
cell = sl.Network(
    stations={
        "load": sl.Station(sl.Exponential(mean=2)),
        "mill": sl.Station(sl.Exponential(mean=4)),
        "drill": sl.Station(sl.Exponential(mean=6)),
    },
    routing={
        "load": {"mill": 1},
        "mill": {"mill": 0.2, "drill": 0.4, "load": 0.4},
        "drill": {"load": 1},
    },
    population=4,
)
visits = sl.queueing.visit_ratios(cell)
means = pd.Series({name: station.service.mean for name, station in cell.stations.items()})
demands = visits * means


def state_probabilities(pallets):
    states = [n for n in itertools.product(range(pallets + 1), repeat=3) if sum(n) == pallets]
    weights = np.array([np.prod(demands.to_numpy() ** n) for n in states])  # they add up to G(N)
    return pd.DataFrame(states, columns=demands.index), weights / weights.sum()


printed = pd.read_csv(DATA / "buzacott_pallets.csv")


def exercise_9_1(three_pallets):
    def by_the_product_form():
        weights = [1**first * 2 ** (3 - first) for first in range(4)]
        return 1 - weights[0] / sum(weights)  # the first machine's utilization, over its mean of 1

    return sl.check(
        three_pallets,
        by_the_product_form,
        rel=0.01,
        mistakes={"That is for two pallets.": 3 / 7, "That is only the bottleneck's limit.": 0.5},
        hint="It takes three rounds, from an empty network.",
    )


def exercise_9_2(loop_throughput):
    def by_convolution(machine_means, travel, pallets):
        stations = {f"M{i}": sl.Station(sl.Exponential(mean=m)) for i, m in enumerate(machine_means)}
        stations["conveyor"] = sl.Station(sl.Deterministic(travel), servers=np.inf)
        routing = {a: {b: 1} for a, b in itertools.pairwise([*stations, "M0"])}
        return sl.solve(sl.Network(stations, routing, population=pallets), "convolution").throughput

    return sl.check(
        loop_throughput,
        by_convolution,
        cases=[([1, 2], 5, 1), ([1, 2], 5, 4), ([3, 1, 2], 20, 9)],
        hint="Travel adds to the time of a lap, but nobody queues for it.",
    )


def exercise_9_3(pallets_needed):
    def by_six_equal_machines():
        # By symmetry each machine holds a sixth of the pallets. The mix has E[S] = 1, E[S**2] = 9/8.
        throughput, n = 0, 0
        while throughput < printed["throughput"].iloc[-1]:
            throughput, n = (n + 1) / (6 * (1 + n / 6 - throughput + throughput * 9 / 16)), n + 1
        return n

    return sl.check(
        pallets_needed,
        by_six_equal_machines,
        mistakes={"So says simulation, and it is the number to buy. What does extended MVA say?": 19},
        hint="Try buzacott.common_pallets(11), and so on.",
    )


def exercise_9_4(allocation):
    def meets_the_plan(allocation):
        # No allocation lies within three standard errors of the limit, in a run of this length.
        run = sl.simulate(buzacott.separate_pallets(**allocation), until=400_000, warmup=500, seed=99)
        return run.classes["throughput"].min() >= 0.375

    return sl.check(
        allocation,
        requires={
            "Give whole numbers for 'short' and 'long'.": lambda x: buzacott.separate_pallets(**x),
            "There are only 20 pallets.": lambda x: x["short"] + x["long"] <= 20,
            "In simulation, one kind of job falls short of 0.375.": meets_the_plan,
        },
        hint="Shortlist generously by sl.solve, and then simulate.",
    )


def exercise_9_5(looms_running):
    def by_listing_states():
        def moves(state):  # the looms with the minder, and with the mechanic
            minder, mechanic = state
            yield (minder + 1, mechanic), (8 - minder - mechanic) / 40
            yield (minder - 1, mechanic), (minder > 0) * 0.8 / 4
            yield (minder - 1, mechanic + 1), (minder > 0) * 0.2 / 4
            yield (minder, mechanic - 1), (mechanic > 0) / 15

        return sl.queueing.MarkovChain((0, 0), moves).mean(lambda state: 8 - sum(state))

    return sl.check(
        looms_running,
        by_listing_states,
        within=0.02,
        mistakes={"A stopped loom may have to wait its turn.": 8 * 40 / (40 + 4 + 3)},
        hint="The looms are the jobs. Running is a visit to a station at which nobody waits.",
    )


def exercise_9_6(enough_pallets):
    def by_the_product_form():
        for pallets in itertools.count(1):
            states, chances = state_probabilities(pallets)
            if 60 * chances[states["mill"] > 0].sum() / 5 >= 11.5:
                return pallets

    return sl.check(
        enough_pallets,
        by_the_product_form,
        mistakes={"That would do only if nothing were random.": 2},
        hint="In an open network, do arrivals slow down when the mill's queue is long? And here?",
    )


def exercise_9_7(purchases):
    PRICES = {"pallet": 1, "load": 1, "mill": 5, "drill": 2, "quality": 3}

    def output_of(bought):
        milling = (3 if "mill" in bought else 4) * (1 if "quality" in bought else 1.25)
        work = [1 if "load" in bought else 2, milling, 2 if "drill" in bought else 3]
        constants = np.eye(5 + list(bought).count("pallet"))[0]  # G(0), G(1), ... with no stations
        for demand in work:
            for n in range(1, len(constants)):
                constants[n] += demand * constants[n - 1]
        return constants[-2] / constants[-1]

    def nearly_the_best(bought):
        plans = [plan for n in range(5) for plan in itertools.combinations([*PRICES][1:], n)]
        change = {plan: 8 - sum(map(PRICES.get, plan)) for plan in plans}
        outputs = [output_of([*plan, *["pallet"] * left]) for plan, left in change.items() if left >= 0]
        return output_of(bought) >= 0.99 * max(outputs)

    return sl.check(
        purchases,
        requires={
            f"List your purchases from {list(PRICES)}.": lambda x: set(x) <= set(PRICES),
            "That costs more than 8.": lambda x: sum(map(PRICES.get, x)) <= 8,
            "Another plan makes over 1% more.": nearly_the_best,
        },
        hint="Work out the demands after each purchase. When they are close, what is the limit?",
    )


def exercise_9_8(lap_and_limit):
    def by_a_loop_like_it():
        def loop(busy_hours, pallets):
            times = [sl.Exponential(mean=60 * hours / 96) for hours in busy_hours]
            stations = {name: sl.Station(time) for name, time in zip("abc", times)}
            routing = {"a": {"b": 1}, "b": {"c": 1}, "c": {"a": 1}}
            return sl.solve(sl.Network(stations, routing, population=pallets))

        return [6 * 480 / 96, 60 * loop([6.4, 4.8, 3.6], pallets=100).throughput]

    return sl.check(
        lap_and_limit,
        by_a_loop_like_it,
        rel=0.01,
        mistakes={
            "The grinder would no longer be the bottleneck.": [30, 60 / 2.25],
            "A lap includes the waiting.": [11.5, 15],
        },
        hint="Little's law gives the lap. A demand is a machine's working time for each part.",
    )
