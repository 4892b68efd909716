"""The checks of chapter 14. They give its answers away."""

import numpy as np
import simlib as sl
from simlib.cases import fms

shuttle = sl.queueing.MarkovChain(0, lambda n: [(min(n + 1, 3), 40), (max(n - 1, 0), 30)])
varied = sl.Hyperexponential(probabilities=[0.8, 0.2], means=[50, 250])


def exercise_14_1(mean_flow_time):
    return sl.check(
        mean_flow_time,
        lambda: sl.stats.ratio_interval([3, 28, 1, 12, 6], [2, 7, 1, 4, 2]).mean,
        rel=0.01,
        mistakes={
            "That is the mean of the five ratios. Every job should count equally.": 2.5,
            "That is the flow time in one cycle. How many jobs share it?": 10,
        },
        hint="Add up first, then divide.",
    )


def exercise_14_2(k):
    def smallest_k_by_convolution():
        chances = np.ones(1)
        for _ in range(100):
            chances = np.convolve(chances, [0.95, 0.05])
        return next(k for k in range(101) if chances[k:].sum() < 0.02)

    return sl.check(
        k,
        smallest_k_by_convolution,
        mistakes={"Mind 'more than' against 'at least'.": 10},
        hint="The number of misses of a correct simulator is binomial.",
    )


def exercise_14_3(share_stopped):
    def by_integration():
        life = sl.Weibull(shape=2, scale=100)
        ages = np.arange(0.005, 60, 0.01)
        running = 0.01 * np.sum(1 - life.cdf(ages))
        stopped = 10 * life.cdf(60) + 2 * (1 - life.cdf(60))
        return stopped / (running + stopped)

    return sl.check(
        share_stopped,
        by_integration,
        rel=0.04,
        mistakes={"A cycle's duration includes the stop, as well as the running.": 0.0824},
        hint="A cycle is one spell of running and the stop after it. Divide the sums of the two parts.",
    )


def exercise_14_4(mistyped):
    DEMANDS = {"m1": 112.5, "m2": 150, "m3": 20, "recharge": 40, "load": 60, "unload": 50}

    def time_if_doubled(name):
        demands = np.array([demand * (1 + (each == name)) for each, demand in DEMANDS.items()])
        present = np.zeros(6)
        for agvs in range(1, 11):
            per_lap = demands * (1 + present * [1, 1, 1, 1, 0, 0])
            present = agvs * per_lap / per_lap.sum()
        return per_lap[:3].sum()

    return sl.check(
        mistyped,
        requires={
            "Name one station: load, M1, M2, M3, unload or recharge.": lambda name: name in DEMANDS,
            "Doubling that station's time moves the manufacturing time by more than 5%.": (
                lambda name: abs(time_if_doubled(name) / time_if_doubled(None) - 1) < 0.05
            ),
        },
        hint="`with_station` and `sl.solve` let you try every station.",
    )


def exercise_14_5(busiest):
    def by_counting_entries():
        entries = {n: shuttle.rate(lambda old, new, n=n: old != n == new) for n in range(4)}
        return {"state": max(entries, key=entries.get), "cycles an hour": max(entries.values())}

    return sl.check(
        busiest,
        by_counting_entries,
        within=0.3,
        mistakes={
            "The chain spends most time there. But it may enter another state more often, and stay "
            "less long.": {"state": 3, "cycles an hour": 11}
        },
        hint="A state is entered as often as it is left: its share of time, times all the rates out.",
    )


def exercise_14_6(true_points_are):
    def letters(answer):
        return set("".join(answer).lower()) - set(", ")

    return sl.check(
        true_points_are,
        requires={
            "Give a list of letters from a to e.": lambda answer: letters(answer) <= set("abcde"),
            "At one of your moments a service is under way. Think about its age.": (
                lambda answer: not letters(answer) & set("be")
            ),
            "You have missed one at which the machine is, or has just been, empty.": (
                lambda answer: letters(answer) >= set("ad")
            ),
            "The machine need not be empty. Look for another moment when a service's age is known.": (
                lambda answer: "c" in letters(answer)
            ),
        },
    )


def exercise_14_7(tool):
    def by_the_bottleneck():
        profits = {}
        for life in 30, 100, 1000:
            run = sl.simulate(fms.network(10, varied, life), completions=150_000, seed=99)
            turns = 0.8 / (1 - np.exp(-life / 50)) + 0.2 / (1 - np.exp(-life / 250))
            profits[life] = 24 * run.stations.utilization["M2"] * (20 - 0.4 * 1.25 * turns)
        return {"life": max(profits, key=profits.get), "euros an hour": max(profits.values())}

    return sl.check(
        tool,
        by_the_bottleneck,
        within=4.5,  # 4, and the noise of this run
        hint="A part needs 1.25 grindings, and one of length S takes ceil(S / δ) tools.",
    )


def exercise_14_8(smallest_bug):
    def by_simulation():
        errors = np.random.default_rng(99).normal(0, 5 / 1.96, (4000, 100))
        caught = (np.mean((abs(errors + b) > 5).sum(axis=1) >= 11) for b in np.arange(2, 5, 0.02))
        return 2 + 0.02 * next(step for step, share in enumerate(caught) if share >= 0.9)

    return sl.check(
        smallest_bug,
        by_simulation,
        within=0.17,  # 0.15, and the step of the search
        mistakes={"That bug is caught only about half of the time.": 1.75},
        hint="Find the chance that one shifted interval misses. The number of misses is binomial.",
    )
