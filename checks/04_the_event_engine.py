"""The checks of chapter 4. They give its answers away."""

import math

import numpy as np
import simlib as sl


def exercise_4_1(order):
    def order_by_engine():
        sim, fired, events = sl.Simulation(), [], {}
        plans = {"": {"A": 4, "B": 1, "C": 6}, "B": {"D": 3, "E": 2}, "E": {"F": 1}}

        def fire(name):
            fired.append(name)
            if name == "E":
                events["C"].cancel()
            for other, delay in plans.get(name, {}).items():
                events[other] = sim.schedule(delay, fire, other)

        fire("")
        sim.run()
        return "".join(fired)

    letters = order and "".join(filter(str.isalpha, str(order)))  # spaces and commas do not matter
    return sl.check(
        letters,
        order_by_engine,
        mistakes={
            "Among events at the same time, the one scheduled first fires first.": "BEFDA",
            "A cancelled event does not fire.": "BEADFC",
        },
        hint="A delay counts from now. Ties go in the order scheduled.",
    )


def exercise_4_2(time_average):
    def average_by_monitor(changes, until):
        sim = sl.Simulation()
        level = sl.TimeWeighted(sim)
        for time, value in changes:
            sim.schedule(time, level.set, value)
        sim.run(until)
        return level.mean

    return sl.check(
        time_average,
        average_by_monitor,
        cases=[([(0, 0), (9, 4)], 10), ([(0, 3)], 2), ([(0, 1), (2, 5), (2, -2), (3.5, 2)], 8)],
        mistakes={
            "The last level counts too, until the end of the run.": (
                lambda changes, until: average_by_monitor([*changes, (changes[-1][0], 0)], until)
            ),
            "That is a tally. Weight each level by how long it lasted.": (
                lambda changes, until: np.mean([level for _, level in changes])
            ),
        },
        hint="Each level lasts until the next change, and the last one until the end of the run.",
    )


def exercise_4_3(share_cold):
    def share_by_formula(load=0.8, service_rate=1.25, patience=2):
        late = math.exp(-service_rate * (1 - load) * patience)
        return (1 - load) * load * late / (1 - load**2 * late)  # the known result for this queue

    return sl.check(
        share_cold,
        share_by_formula,
        within=0.01,
        mistakes={
            "A cold billet leaves the queue, and holds up nobody behind it.": 0.8 * math.exp(-0.5),
        },
        hint="Schedule each billet's interruption as it arrives, and cancel it when forging begins.",
    )


def exercise_4_4(policy):
    def exact_cost_and_backlog(policy):
        """Follow the probability of every level from month to month, with no random numbers."""
        (s, S), levels, moments = policy, np.arange(-150, 250), (np.arange(40) + 0.5) / 40
        sizes = np.fft.rfft([0, 0.167, 0.333, 0.333, 0.167], 128)
        demand = np.fft.irfft(np.exp(10 * np.outer([*moments, 1], sizes - 1)))  # up to each moment
        left = np.subtract.outer(levels, np.arange(128))
        rates = np.array([np.where(left > 0, left, -5 * left), left < 0]) @ demand[:-1].T
        ordered, delivered = np.where(levels < s, int(S), levels) + 150, np.clip(2 * moments - 1, 0, 1)
        monthly = (rates * (1 - delivered) + rates[:, ordered] * delivered).mean(axis=2)
        monthly[0] += np.where(levels < s, 32 + 3 * (S - levels), 0)
        chances, total = levels == 60, 0
        for _ in range(120):
            total += monthly @ chances
            chances = np.convolve(np.bincount(ordered, chances, 400), demand[-1][::-1])[127:]
        return total / 120

    return sl.check(
        policy,
        requires={
            "Give a pair (s, S) of whole numbers, with s from 0 to S, and S below 250.": (
                lambda pair: len(pair) == 2 and 0 <= pair[0] <= pair[1] == int(pair[1]) < 250
            ),
            "That has a backlog for over 8% of the time. Raise s.": (
                lambda pair: exact_cost_and_backlog(pair)[1] < 0.08
            ),
            "Its expected cost is over 124.": lambda pair: exact_cost_and_backlog(pair)[0] < 124,
        },
        hint="Keep s as low as the backlog allows, and then tune S. Near a limit, average many runs.",
    )


def exercise_4_5(true_flow_time):
    def by_queueing_theory():
        stations = {"lathe": sl.Exponential(mean=0.5), "gauge": sl.Exponential(mean=0.4)}
        shop = sl.Network(
            {name: sl.Station(time) for name, time in stations.items()},
            routing={"lathe": {"gauge": 1}},
            arrivals={"lathe": sl.Exponential(mean=1)},
        )
        return sl.solve(shop).flow_time  # exact for this shop

    return sl.check(
        true_flow_time,
        by_queueing_theory,
        within=0.1,
        mistakes={"That is the work alone. Parts still wait now and then.": 0.9},
        hint="When does a part give the lathe back? Once that is right, run for 50,000 minutes.",
    )


def exercise_4_6(looms_running):
    def by_balance_of_flows():
        weights = [math.perm(4, down) * (15 / 60) ** down for down in range(5)]
        return np.average([4, 3, 2, 1, 0], weights=weights)

    return sl.check(
        looms_running,
        by_balance_of_flows,
        within=0.05,
        mistakes={
            "That gives each loom a fitter of its own. They must queue for him.": 4 * 60 / 75,
            "That tallies the levels. Weight each by how long it lasted.": 2.36,
        },
        hint="Make each loom a process that goes round for ever. Which kind of average is wanted?",
    )


def exercise_4_7(verdict):
    def by_formulas():
        restart, resume = (math.exp(10 / 8) - 1) * (8 + 1), 10 * (1 + 1 / 8)
        return [restart, resume, 50 * 10 * (restart - resume) > 3_000]

    return sl.check(
        verdict,
        by_formulas,
        rel=0.03,
        mistakes={
            "Count the hour that each fault takes to clear.": [19.9, 10, True],
            "The hours are right. What is their difference worth in a year?": [22.4, 11.25, False],
        },
        hint="A job can be hit any number of times. Simulate some 20,000 jobs each way.",
    )
