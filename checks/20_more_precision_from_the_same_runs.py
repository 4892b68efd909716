"""The checks of chapter 20. They give its answers away."""

import numpy as np
import simlib as sl
from scipy import stats


def gear_cell(lathe, grinder, gap=10):
    return sl.Network(
        stations={"lathe": sl.Station(lathe), "grinder": sl.Station(grinder)},
        routing={"lathe": {"grinder": 1}},
        arrivals={"lathe": sl.Exponential(mean=gap)},
    )


def work(mean, scv=0.5):
    return sl.Lognormal(mean=mean, sd=mean * np.sqrt(scv))


cell = gear_cell(work(8), work(7.5))


def ten_weeks(model, seed, antithetic=False):
    return sl.simulate(model, until=11 * 2400, warmup=2400, seed=seed, antithetic=antithetic)


twin = gear_cell(sl.Exponential(mean=8), sl.Exponential(mean=7.5))


def exercise_20_1(three_gains):
    def by_covariances():
        def variance(weights, r):
            return weights @ np.array([[1, r], [r, 1]]) @ weights

        controlled = min(variance(np.array([1, -b]), 0.9) for b in np.linspace(0, 2, 201))
        pair, difference = np.array([0.5, 0.5]), np.array([1, -1])
        return [2 / variance(difference, 0.9), 0.5 / variance(pair, -0.2), 1 / (1.5 * controlled)]

    return sl.check(
        three_gains,
        by_covariances,
        rel=0.02,
        mistakes={
            "The twin's runs have to be paid for.": [10, 1.25, 5.26],
            "This twin adds half to the work; it does not double it.": [10, 1.25, 2.63],
        },
        hint="The summary has the three formulas. A gain compares equal amounts of work.",
    )


def exercise_20_2(slope_and_estimate):
    def by_the_library():
        flows, repairs = [50, 58, 53, 63, 56], [9, 12, 10, 13, 11]
        at_10, at_11 = (sl.stats.control_variate_interval(flows, repairs, m).mean for m in (10, 11))
        return [at_11 - at_10, at_10]

    return sl.check(
        slope_and_estimate,
        by_the_library,
        within=0.05,
        mistakes={
            "These runs had long repairs. Should the estimate go up or down?": [3.1, 59.1],
            "Correct to the true mean of the control, not to its sample mean.": [3.1, 56],
        },
        hint="b is the sum of the products of the deviations, over the control's sum of squares.",
    )


def exercise_20_3(replications_needed):
    return sl.check(
        replications_needed,
        lambda: next(n for n in range(1, 1000) if stats.binom.sf(0, n, 0.01) >= 0.9),
        mistakes={
            "With 100, there is a good chance that none lies above the quantile.": 100,
            "Round up.": 229,
            "She needs only the upper end, so the whole 10% may go to that side.": 299,
        },
        hint="What is the chance that all n values lie below the 0.99 quantile?",
    )


def exercise_20_4(lorry_gains):
    def by_integration():
        middles = (np.arange(60) + 0.5) / 60 - 0.5
        late = (20 * middles[:, None, None] + 60 * middles[:, None] + 30 * middles).ravel()
        charges = [(np.maximum(late, 0), np.maximum(-late, 0)), (abs(late), abs(-late))]
        return [one.var() / 2 / ((one + other) / 2).var() for one, other in charges]

    return sl.check(
        lorry_gains,
        by_integration,
        rel=0.15,
        mistakes={"Compare a pair with two plain runs, not with one.": [4.1, 1]},
        hint="Find the correlation of the charges within a pair, from a few thousand pairs.",
    )


def exercise_20_5(real_coverage):
    return sl.check(
        real_coverage,
        lambda: 2 * stats.norm.cdf(1.96 / np.sqrt(2)) - 1,
        within=0.035,
        mistakes={"That would need 200 independent values.": 0.95},
        hint="By what factor is his interval too narrow? Or repeat his study many times.",
    )


def exercise_20_6(share_covering):
    def by_lindley(studies=1500):
        rng = np.random.default_rng(99)
        flow_time, below = rng.exponential(4, studies), np.zeros(studies)  # a steady-state start
        for _ in range(2000):
            flow_time = np.maximum(flow_time - rng.exponential(1, studies), 0)
            flow_time += rng.exponential(0.8, studies)
            below += flow_time < 4 * np.log(20)
        fewest, most = stats.binom(2000, 0.95).interval(0.95)
        return np.mean((fewest <= below) & (below <= most))

    return sl.check(
        share_covering,
        by_lindley,
        within=0.09,
        mistakes={"The method does assume something, though not about the distribution.": 0.95},
        hint="Repeat the study 200 times. With record=True, run.jobs has each part's flow time.",
    )


def exercise_20_7(answer):
    def by_pilot_study():
        tools = sl.Breakdowns(uptime=sl.Exponential(mean=480), repair=sl.Deterministic(10))
        real = cell.with_station("grinder", servers=2).with_station("lathe", breakdowns=tools)
        simple = twin.with_station("grinder", servers=2)
        pilot = [(ten_weeks(real, seed), ten_weeks(simple, seed)) for seed in range(100)]
        r = np.corrcoef(
            [(run.flow_time, run.arrivals, other.flow_time) for run, other in pilot], rowvar=False
        )[0]
        worth = {"arrivals": 1 / (1 - r[1] ** 2), "twin": 1 / (1 - r[2] ** 2) / 2}
        return {"valid": set(worth), "my_choice": max(worth, key=worth.get)}

    return sl.check(
        answer,
        by_pilot_study,
        mistakes={
            "Is the lathe still the M/G/1 queue whose mean is 32?": {
                "valid": {"formula", "arrivals", "twin"},
                "my_choice": "formula",
            },
            "A twin need not be a true model. Only its own mean must be exact.": {
                "valid": {"arrivals"},
                "my_choice": "arrivals",
            },
        },
        hint="A control is valid if its mean is exact for these very runs. Then compare the gains.",
    )


def exercise_20_8(conveyor_limit):
    return sl.check(
        conveyor_limit,
        lambda: next(n for n in range(2, 200) if (1.25 - 1) / (1.25**n - 1) <= 1e-6),
        mistakes={"That is for a part every 2 minutes. Both probabilities have changed.": 20},
        hint="An arrival now has the probability 0.8 / 1.8. Swap the two, and weight each jam.",
    )
