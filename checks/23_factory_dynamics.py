"""The checks of chapter 23. They give its answers away."""

import functools
from pathlib import Path

import numpy as np
import pandas as pd
import simlib as sl
from scipy import stats

DATA = Path(__file__).parent.parent / "data"


def exercise_23_1(done_and_inside):
    def by_totals():  # what each player has passed on so far
        passed = np.zeros(5, dtype=int)
        for rolls in ([4, 6, 2, 5, 3], [1, 3, 6, 2, 6]):
            passed = np.minimum.accumulate(passed + rolls)
        return [int(passed[-1]), int(passed[0] - passed[-1])]

    return sl.check(
        done_and_inside,
        by_totals,
        mistakes={"Matches that stay in a bowl can be passed on in the next round.": [3, 2]},
        hint="Go from left to right. Each passes on the lesser of her roll and her bowl.",
    )


def exercise_23_2(critical_and_yardstick):
    def by_a_balanced_loop():  # of as many exponential machines as the critical work in process
        names = [f"M{number}" for number in range(7)]
        stations = dict.fromkeys(names, sl.Station(sl.Exponential(rate=2.5)))
        loop = sl.Network(stations, routes={"board": names}, population=30)
        return [7.0, sl.solve(loop).throughput]

    return sl.check(
        critical_and_yardstick,
        by_a_balanced_loop,
        rel=0.005,
        mistakes={"A station's rate counts all its machines.": [1.4, 0.4934]},
        hint="Find each station's capacity, and the time of a board that never waits.",
    )


def exact_wait(rate, work, uptime, repair, setups=((0, 1),)):
    """Pollaczek and Khinchine's formula, with the moments summed over the number of failures."""
    failures = np.arange(30)
    chances = stats.poisson(work / uptime).pmf(failures)
    mean = square = 0
    for setup, share in setups:
        held = setup + work + failures * repair
        mean += share * chances @ held
        square += share * chances @ (held**2 + failures * repair**2)
    return rate * square / (2 * (1 - rate * mean))


def exercise_23_3(press_wait):
    return sl.check(
        press_wait,
        lambda: exact_wait(8 / 60, 4, 200, 30, [(0, 0.95), (24, 0.05)]),
        rel=0.02,
        mistakes={"The stops add variance, as well as time.": 9.89},
        hint="Fold in the failures first, since they do not strike a change of tools.",
    )


def exercise_23_4(machine_waits):
    return sl.check(
        machine_waits,
        lambda: [exact_wait(4.5 / 60, 10, 9500, 500), exact_wait(4.5 / 60, 10, 90, 10)],
        rel=0.02,
        mistakes={"That counts the availability alone, as she did.": [19.7, 27.8]},
        hint="Find the mean and the variance of each effective process time.",
    )


def exercise_23_5(lot_minutes):
    def by_simulation(box):
        stations = {str(t): sl.Station(sl.Deterministic(box * t)) for t in (2, 5, 3)}
        boxes = sl.Arrivals(times=[0], batch=60 // box)
        return sl.simulate(sl.Network(stations, routes={"box": [*stations]}, arrivals=boxes)).end_time

    return sl.check(
        lot_minutes,
        lambda: [by_simulation(60), by_simulation(10)],
        mistakes={"A part waits until its box is full.": lambda: [600, by_simulation(1)]},
        hint="Draw a Gantt chart. When does the slowest machine start, and does it ever wait?",
    )


def kiln_cost(least):
    """Of a pot, by the cycles between firings. The kiln is all but never too small."""
    came = np.arange(60)  # during a firing
    load = np.maximum(came, least)
    waiting = came * 8 / 2 + (load * (load - 1) - came * (came - 1)) / 2
    chances = stats.poisson(8).pmf(came)
    return 8 + (60 + chances @ waiting) / (chances @ load)


def exercise_23_6(minimum_load):
    return sl.check(
        minimum_load,
        requires={
            "Give a whole number from 1 to 20.": lambda m: m in range(1, 21),
            "The cost is more than 1% above the lowest.": lambda m: (
                kiln_cost(m) <= 1.01 * min(map(kiln_cost, range(1, 21)))
            ),
        },
        hint="Copy `oven_run`, and add 60 to the total for each firing.",
    )


def changeovers():
    return pd.read_csv(DATA / "milling_changeovers.csv")["recorded_minutes"].to_numpy()


@functools.cache
def busy_flow_time(k, lots=400_000):
    rng = np.random.default_rng(23)
    held = rng.choice(changeovers(), lots) + 10 * k
    walk = np.r_[0, np.cumsum(held - rng.gamma(k, 15, lots))]
    return (k - 1) / 2 * 15 + np.mean(walk - np.minimum.accumulate(walk)) + held.mean()


def overload_chance(k):
    """Exactly: the distribution of the sum of 13 draws."""
    one = np.bincount(changeovers()) / 13
    return functools.reduce(np.convolve, [one] * 13)[13 * 5 * k :].sum()


def exercise_23_7(safe_lot):
    return sl.check(
        safe_lot,
        requires={
            "Give a whole number from 1 to 200.": lambda k: k in range(1, 201),
            "The chance of an overload is 1% or more.": lambda k: overload_chance(int(k)) < 0.01,
            "The flow time is more than 15% above the best.": lambda k: (
                busy_flow_time(int(k)) <= 1.15 * min(map(busy_flow_time, range(38, 46)))
            ),
        },
        hint="The machine keeps up if the mean changeover is less than the lot's spare time.",
    )
