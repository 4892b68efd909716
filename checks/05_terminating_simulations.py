"""The checks of chapter 5. They give its answers away."""

import numpy as np
import simlib as sl
from scipy import stats

stages = {
    "fuselage": sl.Lognormal(mean=2.8, sd=1.0),  # working days
    "wings": sl.Lognormal(mean=3.0, sd=1.0),
    "fitting out": sl.Lognormal(mean=2.7, sd=1.0),
}
jams = sl.Breakdowns(uptime=sl.Exponential(mean=20), repair=sl.Lognormal(mean=2, sd=1.5))
plant = sl.flow_line(
    {
        "cooker": sl.Triangular(0.4, 0.5, 0.6),  # hours for a batch
        "filler": sl.Station(sl.Uniform(0.45, 0.55), breakdowns=jams),
        "packer": sl.Triangular(0.3, 0.4, 0.6),
    },
    buffers=2,
)


def cases_in_a_fortnight(seed):
    return 100 * sl.simulate(plant, until=13 * 24, seed=seed).completions


def exercise_5_1(half_width):
    parts = [412, 398, 431, 405, 419]
    ninety = sl.confidence_interval(parts, level=0.90).half_width
    return sl.check(
        half_width,
        ninety,
        rel=0.02,
        mistakes={
            "That uses the normal factor. With five values, t is much larger.": ninety * 1.645 / 2.132,
            "Divide by n - 1 in the variance: numpy needs ddof=1.": ninety * (4 / 5) ** 0.5,
            "That is the 95% interval.": sl.confidence_interval(parts).half_width,
            "That leaves 10% in each tail.": sl.confidence_interval(parts, level=0.80).half_width,
        },
        hint="Multiply t by the standard error. A 90% interval leaves 5% in each tail of t.",
    )


def exercise_5_2(replications_needed):
    def first_count_that_suffices():
        s = np.std(sl.replicate(cases_in_a_fortnight, 40, seed=7), ddof=1)
        return next(n for n in range(2, 10_000) if stats.t.ppf(0.975, n - 1) * s / np.sqrt(n) <= 200)

    return sl.check(
        replications_needed,
        first_count_that_suffices,
        rel=0.1,  # the rule of thumb ignores that t shrinks a little
        mistakes={
            "Those are the further runs. Count the pilot's too.": lambda: (
                first_count_that_suffices() - 40
            ),
            "Square the ratio of the two half-widths.": 40 * 440 / 200,
        },
        hint="The half-width falls with the square root of the replications.",
    )


def exercise_5_3(coverage):
    def share_of_small_t_statistics(limit=2.776):  # t's factor for five values
        samples = np.random.default_rng(99).exponential(1, (200_000, 5))
        return np.mean(abs(stats.ttest_1samp(samples, 1, axis=1).statistic) <= limit)

    return sl.check(
        coverage,
        share_of_small_t_statistics,
        within=0.02,
        mistakes={
            "That is what the interval promises. Measure what it delivers.": 0.95,
            "That is the coverage with 1.96 in place of t.": lambda: share_of_small_t_statistics(1.96),
            "That is the share that misses.": lambda: 1 - share_of_small_t_statistics(),
        },
        hint="Repeat the whole experiment a few thousand times, and count how often `1 in interval`.",
    )


def exercise_5_4(plan):
    def in_time(bays, tooled, rng, runs=20_000):
        """Count the contracts that earn the bonus. Each aeroplane leaves a stage once it may."""
        left = np.zeros((3, 101, runs))  # by stage and aeroplane
        for plane in range(1, 101):
            for stage, (name, time) in enumerate(stages.items()):
                spread = np.log1p(time.scv / (4 if name in tooled else 1)) ** 0.5
                work = time.mean * rng.lognormal(-(spread**2) / 2, spread, runs)
                start = np.maximum(left[stage, plane - 1], left[stage - 1, plane] if stage else 0)
                room = left[stage + 1, max(plane - 1 - int(bays[stage]), 0)] if stage < 2 else 0
                left[stage, plane] = np.maximum(start + work, room)
        return np.sum(left[2, 100] <= 332)

    def is_likely_enough(plan):
        """Some plans lie very near 0.9, so go on until the interval is clear of it."""
        rng, earned = np.random.default_rng(99), 0
        for runs in range(20_000, 400_001, 20_000):
            earned += in_time(plan["bays"], plan["tooled"], rng)
            chance = sl.stats.proportion_interval(earned, runs, level=0.999)
            if 0.9 not in chance:
                break
        return chance.high >= 0.9

    return sl.check(
        plan,
        requires={
            'Give a dictionary with the keys "bays" and "tooled".': (
                lambda plan: set(plan) == {"bays", "tooled"}
            ),
            '"bays" should be a list of two whole numbers, one for each gap.': (
                lambda plan: len(plan["bays"]) == 2 and all(n in range(999) for n in plan["bays"])
            ),
            f'"tooled" should be a list of names from {list(stages)}.': (
                lambda plan: set(plan["tooled"]) <= set(stages)
            ),
            "That costs over 4 million.": lambda plan: sum(plan["bays"]) + 2 * len(plan["tooled"]) <= 4,
            "Its true chance of the bonus is below 0.9.": is_likely_enough,
        },
        hint="Judge by the share of runs in time. Is the whole of its interval above 0.9?",
    )


def exercise_5_5(runs_needed):
    return sl.check(
        runs_needed,
        lambda: next(n for n in range(1, 10_000) if sl.stats.proportion_interval(0, n).high < 0.001),
        rel=0.01,
        mistakes={
            "At a true chance of 0.001, that many runs show nothing over a third of the time.": 1000,
            "Square both sides, and the 1.96 with them.": 1960,
            "That is the one-sided rule of three. Wilson's interval asks for more.": 3000,
        },
        hint="Put in a share of 0 and a candidate of 0.001. For which n are the two sides equal?",
    )


def exercise_5_6(chance_of_overtime):
    def over_a_shift(units):
        return stats.gamma.sf(480, units, scale=20)  # a sum of exponentials has a gamma distribution

    return sl.check(
        chance_of_overtime,
        lambda: np.dot([0.5, 0.3, 0.2], over_a_shift([5, 10, 30])),
        within=0.02,
        mistakes={
            "That is the study's figure. Print `units` in a few of its replications.": 0,
            "That is the chance of 30 units. The fitter sometimes finishes those in time.": 0.2,
        },
        hint="Every draw must depend on the replication's seed. Then make some 10,000 replications.",
    )


def exercise_5_7(saturday):
    def exact_length(fitters=2, boxes=12):
        to_go = {(0, 0): 0}  # the mean minutes left, by gearboxes to build and gearboxes at the stand
        for unbuilt in range(boxes + 1):
            for at_stand in range(not unbuilt, boxes + 1 - unbuilt):
                building, testing = min(unbuilt, fitters) / 40, min(at_stand, 1) / 15
                then = building * to_go.get((unbuilt - 1, at_stand + 1), 0)
                then += testing * to_go.get((unbuilt, at_stand - 1), 0)
                to_go[unbuilt, at_stand] = (1 + then) / (building + testing)
        return to_go[boxes, 0]

    return sl.check(
        saturday,
        exact_length,
        within=2 * min(getattr(saturday, "half_width", 0), 3),  # four standard errors
        requires={
            "Give the whole interval, at a level of 95%.": lambda interval: interval.level >= 0.95,
            "Its half-width is over 3. Make more runs.": lambda interval: interval.half_width <= 3,
        },
        mistakes={
            "That is when the building ends. The tests come after it.": 11 * 20 + 40,
            "That is the day with one fitter.": lambda: exact_length(fitters=1),
        },
        hint="Start twelve processes at time 0. sim.run() ends with the last event, at sim.now.",
    )


def exercise_5_8(false_claims):
    def share_of_claims(looks=range(10, 101, 10)):
        samples = np.random.default_rng(99).normal(size=(40_000, 100))
        tests = [stats.ttest_1samp(samples[:, :n], 0, axis=1, alternative="less") for n in looks]
        return np.mean(np.min([test.pvalue for test in tests], axis=0) < 0.025)

    return sl.check(
        false_claims,
        share_of_claims,
        within=0.015,
        mistakes={
            "That holds for a single look. He has ten chances to be lucky.": 0.025,
            "That is for ten independent looks. He keeps the runs that he has.": 1 - 0.975**10,
        },
        hint="Play the vendor a few thousand times. Count only intervals that lie wholly below 60.",
    )
