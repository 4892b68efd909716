"""The checks of chapter 1. They give its answers away."""

import math

import numpy as np
import pandas as pd
import simlib as sl


def simulate_press(gaps, services, until):
    gaps, services = iter(gaps), iter(services)  # 5: the source of random times
    clock, n = 0, 0  # 4: the clock; 1 and 2: the state
    arrival, departure = next(gaps), math.inf
    rows = [(clock, "start", n, arrival, departure)]

    while min(arrival, departure) <= until:
        if arrival < departure:  # 3: which event comes next?
            clock, event, n = arrival, "arrival", n + 1  # 6: its transition
            arrival = clock + next(gaps)
            if n == 1:
                departure = clock + next(services)
        else:
            clock, event, n = departure, "departure", n - 1
            departure = clock + next(services) if n > 0 else math.inf
        rows.append((clock, event, n, arrival, departure))

    return pd.DataFrame(rows, columns=["clock", "event", "n", "next arrival", "next departure"])


def exercise_1_1(departures):
    def departures_by_program():
        trace = simulate_press([4, 2, 2, 12, 2, 12], [5, 7, 1, 3, 5], until=33)
        return trace["clock"][trace["event"] == "departure"].tolist()

    return sl.check(
        departures,
        departures_by_program,
        mistakes={
            "A part that finds the press busy has to wait.": [9, 13, 9, 23, 27],
            "The press cannot start on a part that has not arrived.": [9, 16, 17, 20, 25],
        },
        hint="A service begins when the part has arrived and the part before it has left.",
    )


def exercise_1_2(mean_days):
    return sl.check(
        mean_days,
        lambda: 5 + 10 * 5 / 6,  # the largest of k uniform numbers lies k / (k + 1) of the way up
        within=0.1,
        mistakes={
            "That is the mean of one delivery. Take the latest of each five first.": 10,
        },
        hint="Assembly waits for the last delivery. Average that over some thousands of gearboxes.",
    )


def exercise_1_3(best_capacity):
    return sl.check(
        best_capacity,
        lambda: 16_000 - 12_000 * 45 / 50,  # where the last unit earns just what it costs
        within=200,
        mistakes={
            "Those are mean sales. The last unit of capacity is used far less often.": 8_500,
        },
        hint="Try many capacities in a loop, and compare profit(capacity, demand, margin).mean().",
    )


def exercise_1_4(share_sent_away):
    def share_by_library(places=1):
        station = sl.Station(sl.Uniform(1, 11), buffer=places)
        model = sl.Network({"press": station}, arrivals={"press": sl.Uniform(2, 12)})
        run = sl.simulate(model, until=5_000_000, seed=99)
        return run.lost / run.arrivals

    return sl.check(
        share_sent_away,
        share_by_library,
        within=0.005,
        mistakes={
            "That is the share with no rack at all. The part being drilled needs no place.": (
                lambda: share_by_library(places=0)
            ),
            "That is the share with a rack for two.": lambda: share_by_library(places=2),
        },
        hint="The rack is full at n = 2. A part that is sent away still plans the next arrival.",
    )


def exercise_1_5(correction):
    def first_difference():
        ours = simulate_press([4, 8, 2, 2, 12], [3, 7, 11, 5], until=25)
        hers = [math.inf, 7, math.inf, 19, 19, 19, 25]
        row = ours[ours["next departure"] != hers].iloc[0]
        return [row["clock"], row["next departure"]]

    return sl.check(
        correction,
        first_difference,
        mistakes={
            "That row plans an event in the past, but it is not the first to be wrong.": [25, 30]
        },
        hint="Follow each part. When does its drilling begin, and when must it end?",
    )


def exercise_1_6(size_and_hours):
    def by_small_steps(steps_an_hour=10_000):
        level, levels = 0, []
        for hour in np.arange(0, 8, 1 / steps_an_hour):
            inflow = 5_000 if hour < 2 else 9_000 if hour < 3.5 else 4_000
            level = max(level + (inflow - 6_000) / steps_an_hour, 0)
            levels.append(level)
        return [max(levels), np.flatnonzero(levels)[-1] / steps_an_hour]

    return sl.check(
        size_and_hours,
        by_small_steps,
        rel=0.01,
        mistakes={
            "The spare capacity of the first two hours cannot be saved up.": [2_500, 4.75],
            "Count the hours from 6:00, and not from the end of the rush.": [4_500, 2.25],
        },
        hint="Treat the bottles as a liquid. At what rate does the table fill, and then drain?",
    )


def exercise_1_7(purchase):
    prices = {"motor": 15_000, "fixture": 8_000, "timetable": 5_000}

    def is_enough(offers):
        """Follow the exact distribution of the wait from part to part, in quarters of a minute."""
        drilling = np.array([24] if "fixture" in offers else range(4, 48, 8))
        drilling = drilling * 3 // 4 if "motor" in offers else drilling
        changes = np.subtract.outer(drilling, [28] if "timetable" in offers else range(8, 56, 8))
        step, wait = np.bincount(changes.ravel() + 48, minlength=96) / changes.size, [1.0]
        for _ in range(300):
            moved = np.convolve(wait, step)[:1000]
            wait = [moved[:49].sum(), *moved[49:]]
        return np.dot(wait, range(len(wait))) / 4 < 3

    def is_cheapest(offers):
        rivals = [{one, other} for one in prices for other in prices]
        least = min(sum(map(prices.get, rival)) for rival in rivals if is_enough(rival))
        return sum(map(prices.get, offers)) <= least

    return sl.check(
        purchase,
        requires={
            f"Give a list of names from {list(prices)}.": lambda offers: set(offers) <= set(prices),
            "With that, the mean wait is still over 3 minutes.": is_enough,
            "That does it, but so does something cheaper.": is_cheapest,
        },
        hint="Try the offers in pairs too. What are the two causes of a queue?",
    )
