"""The checks of chapter 6. They give its answers away."""

import numpy as np
import simlib as sl
from simlib.cases import law

factory = sl.Network(
    stations={
        "machine": sl.Station(
            sl.Uniform(0.65, 0.70),
            breakdowns=sl.Breakdowns(uptime=sl.Exponential(mean=360), repair=sl.Uniform(8, 12)),
        ),
        "inspection": sl.Station(sl.Uniform(0.75, 0.80)),
    },
    routing={"machine": {"inspection": 1}, "inspection": {"machine": 0.1}},
    arrivals={"machine": sl.Exponential(mean=1)},
)
lunch = sl.Breaks(start=4 * 60, duration=30, every=8 * 60)
with_lunch = factory.with_station("machine", breaks=lunch).with_station("inspection", breaks=lunch)


def exercise_6_1(by_hand):
    return sl.check(
        by_hand,
        lambda: sl.welch([[40, 52, 58, 63, 57, 62], [44, 56, 62, 57, 61, 60]], window=2),
        mistakes={"Near the start, reach only as far to the right as to the left.": [52, 54, 55, 58.8]},
        hint="Average the two runs first. The first point stands alone, and the second spans three.",
    )


def exercise_6_2(flow_time):
    def by_one_long_run():
        return sl.simulate(law.factory(uptime=60), until=4_000_000, warmup=6000, seed=99).flow_time

    return sl.check(
        flow_time,
        by_one_long_run,
        within=0.3 + 1.5 * getattr(flow_time, "half_width", 0),  # three standard errors of each
        requires={
            "Give the whole interval, at a level of 95%.": lambda interval: interval.level >= 0.95,
            "Its half-width is not below 0.5. Simulate more.": lambda interval: (
                interval.half_width < 0.5
            ),
        },
        hint="This factory is close to its capacity, so it needs long runs and a long warm-up.",
    )


def exercise_6_3(biased_output):
    def by_simulating_shifts():
        runs = sl.replicate(lambda seed: sl.simulate(factory, until=480, seed=seed), 400, seed=99)
        return (480 - np.mean([run.arrivals - run.completions for run in runs])) / 8

    return sl.check(
        biased_output,
        by_simulating_shifts,
        within=0.2,
        mistakes={
            "That is the long-run output. A shift that starts empty does not end empty.": 60,
            "The parts left inside are missing from the whole shift, not from each hour.": 54,
        },
        hint="Parts out = parts in - parts inside at the end. Then divide by the hours.",
    )


def exercise_6_4(initial):
    from functools import cache

    @cache
    def first_hour(*start):
        def left_inside(seed):
            run = sl.simulate(factory, until=60, initial=dict(start), seed=seed)
            return run.arrivals - run.completions

        inside = np.mean(sl.replicate(left_inside, 1500, seed=99))  # far less noisy than the output
        return sum(dict(start).values()) + 60 - inside

    return sl.check(
        initial,
        requires={
            "Give a dictionary of whole numbers, with the keys 'machine' and 'inspection'.": (
                lambda start: (
                    isinstance(start, dict) and sl.simulate(factory, 60, initial=start, seed=1)
                )
            ),
            "The first hour still makes too few.": lambda start: first_hour(*start.items()) >= 59.5,
            "The first hour makes too many.": lambda start: first_hour(*start.items()) <= 61,
        },
        hint="A long run's `.stations` table shows how many parts each station usually holds.",
    )


def exercise_6_5(long_run_output):
    return sl.check(
        long_run_output,
        lambda: 60 * sl.simulate(law.factory(uptime=25), until=3_000_000, seed=99).throughput,
        within=0.4,
        mistakes={
            "That many arrive. Is the machine able to work in all of its other 29%?": 60,
            "That counts machinings. One in ten of them has to be done again.": 60 * 25 / 35 / 0.675,
        },
        hint="For what share of the time is the machine up? And what share does the work need?",
    )


def exercise_6_6(cell_flow_time):
    def by_queueing_theory():
        welding = sl.queueing.mmc(arrival_rate=1 / 6, service_rate=1 / 10, servers=2)
        grinding = sl.queueing.mg1(arrival_rate=1 / 6, service=sl.Deterministic(4))
        return welding.time_at_station + grinding.time_at_station  # exact for this cell

    return sl.check(
        cell_flow_time,
        by_queueing_theory,
        within=1.75 * min(getattr(cell_flow_time, "half_width", 0), 1.5),  # over 3 standard errors
        requires={
            "Give the whole interval, at a level of 95%.": lambda interval: interval.level >= 0.95,
            "Its half-width is over 1.5. Run for longer.": lambda interval: interval.half_width <= 1.5,
            "Take a few long batches, 40 at most.": lambda interval: interval.count <= 40,
        },
        mistakes={"That is the time at the welders alone.": lambda: by_queueing_theory() - 8},
        hint="The welders are one station with servers=2. It takes a run of a few million minutes.",
    )


def exercise_6_7(advice):
    def by_long_runs():
        def flow_time(start):
            his = sl.Breaks(start=start, duration=30, every=480)
            model = with_lunch.with_station("inspection", breaks=his)
            return sl.simulate(model, until=3000 * 480, warmup=10 * 480, seed=99).flow_time

        together = flow_time(240)
        added = {"before": flow_time(210) - together, "after": flow_time(270) - together}
        return min(added.items(), key=lambda item: item[1])

    return sl.check(
        advice,
        by_long_runs,
        within=0.6,
        mistakes={"That rota is by far the worse. Try the other.": ("after", 18.5)},
        hint="Give the inspector Breaks of his own, and compare with lunch together. Use whole shifts.",
    )
