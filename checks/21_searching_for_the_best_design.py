"""The checks of chapter 21. They give its answers away."""

import itertools
from collections import namedtuple

import numpy as np
import simlib as sl

Design = namedtuple("Design", "saw drill mill rack_1 rack_2", defaults=[0, 0, 0, 2, 2])


def line(design):
    machines = {
        "saw": sl.Exponential(mean=0.80 if design.saw else 1.00),
        "drill": sl.Exponential(mean=0.55 if design.drill else 0.70),
        "mill": sl.Exponential(mean=0.70 if design.mill else 1.05),
    }
    return sl.flow_line(machines, buffers=[design.rack_1, design.rack_2])


def rent(design):
    machines = 20 * design.saw + 16 * design.drill + 32 * design.mill
    return machines + 2.5 * (design.rack_1 + design.rack_2)


sizes = range(0, 13, 2)
designs = [Design(*each) for each in itertools.product([0, 1], [0, 1], [0, 1], sizes, sizes)]


def exactly(design):
    return 5 * 60 * sl.solve(line(design), "markov chain").throughput - rent(design)


def exercise_21_1(three_effects):
    def by_the_library():
        frames = [[40, 46], [44, 62]]
        runs = sl.sweep(lambda seed, booth, oven: frames[booth][oven], 2, booth=[0, 1], oven=[0, 1])
        return sl.stats.factorial_effects(runs)["mean"].tolist()

    return sl.check(
        three_effects,
        by_the_library,
        mistakes={
            "The interaction is half of the change in the booth's effect.": [10, 12, 12],
            "A main effect is averaged over both levels of the other factor.": [4, 6, 6],
        },
        hint="Find what the booth adds with the slow oven, and what it adds with the fast one.",
    )


def exercise_21_2(reported):
    def by_listing_the_cases():
        cases = np.array(list(itertools.product([94, 106], repeat=4)))
        return [cases.max(axis=1).mean(), cases[cases.std(axis=1) == 0].max(axis=1).mean()]

    return sl.check(
        reported,
        by_listing_the_cases,
        within=0.06,
        mistakes={
            "Each result is unbiased, but you report the highest.": [100, 100],
            "Now and then, all four are unlucky.": [106, 100],
        },
        hint="What is the chance that the highest of the four is only 94?",
    )


def exercise_21_3(race_lengths):
    def by_racing(gap):
        wobble = 4 * np.sqrt(0.9) * np.array([1, -1] * 5)  # its mean is 0, and its sample variance 16
        results = {"a": itertools.repeat(0), "b": itertools.chain(gap + wobble, itertools.repeat(gap))}
        return sl.stats.select_best(lambda each, seed: next(each), results, delta=1).replications["b"]

    return sl.check(
        race_lengths,
        lambda: [by_racing(2), by_racing(0.25)],
        mistakes={
            "The rule takes the variance, not the standard deviation.": [10, 17],
            "Round up: the lead must exceed what is allowed.": [19, 64],
        },
        hint="Find the first whole r at which the total lead is above the edge of the triangle.",
    )


def exercise_21_4(false_discovery):
    return sl.check(
        false_discovery,
        lambda: 1 - (1 - 0.05 / 2) ** 25,
        within=0.035,
        mistakes={
            "That is for one rule, named in advance. They had 25 tries.": 0.025,
            "Only an interval that misses on the high side gets reported.": 1 - 0.95**25,
        },
        hint="Simulate the whole study many times, or start from the chance for one rule.",
    )


def exercise_21_5(overlooked):
    def by_the_chain():
        profits = [exactly(Design(rack_1=places, rack_2=6)) for places in range(0, 21, 2)]
        return max(profits) - max(profits[0], profits[-1])

    return sl.check(
        overlooked,
        by_the_chain,
        within=2,
        mistakes={"Two levels cannot show what happens between them.": 0.5},
        hint="Sweep the sizes in between, and compare the best with the better of 0 and 20.",
    )


def exercise_21_6(dock):
    def dock_cost(crews, places):
        weights = np.cumprod([1] + [2.5 / min(n, crews) for n in range(1, crews + places + 1)])
        return 60 * crews + 6 * places + 100 * 5 * weights[-1] / weights.sum()

    docks = list(itertools.product(range(1, 6), range(8)))
    return sl.check(
        dock,
        requires={
            "Give (crews, places), with 1 to 5 crews and 0 to 7 places.": lambda d: tuple(d) in docks,
            "That costs over €2 an hour more than the best design.": lambda d: (
                dock_cost(*map(int, d)) <= min(dock_cost(*each) for each in docks) + 2
            ),
        },
        hint="A station's `buffer` counts waiting places only, and a run counts the jobs `.lost`.",
    )


def exercise_21_7(her_estimate):
    def drill_effect(corners):
        return 2 * np.mean([(2 * d - 1) * exactly(Design(s, d, m, 6, 6)) for s, d, m in corners])

    return sl.check(
        her_estimate,
        lambda: drill_effect([(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 1)]),
        within=2,
        mistakes={
            "That is the drill's real main effect, from all eight designs.": lambda: drill_effect(
                itertools.product([0, 1], repeat=3)
            )
        },
        hint="Average the designs D 6/6 and SDM 6/6, and subtract the average of S 6/6 and M 6/6.",
    )


def exercise_21_8(small_hall):
    def is_nearly_the_best(design):
        fitting = {each: exactly(each) for each in designs if each.rack_1 + each.rack_2 <= 6}
        return fitting[tuple(design)] >= max(fitting.values()) - 0.5

    return sl.check(
        small_hall,
        requires={
            "Give a Design, with 0 or 1 for each machine and even racks.": lambda d: (
                tuple(d) in designs
            ),
            "The hall has room for only six places.": lambda d: d[3] + d[4] <= 6,
            "Another design that fits earns over 50 cents an hour more.": is_nearly_the_best,
        },
        hint="Screen all the designs that fit, whatever their machines, and race the survivors.",
    )
