"""The checks of chapter 16. They give its answers away."""

from pathlib import Path

import numpy as np
import simlib as sl
from scipy import stats

DATA = Path(__file__).parent.parent / "data"
WEEK = 80 * 60  # two shifts on five days, in minutes
study, stops = DATA / "cell_time_study.xlsx", DATA / "cell_mill_stops.csv"
data = {
    "orders": sl.read_observations(DATA / "cell_orders.csv"),
    "uptime": sl.read_observations(stops, "minutes since last repair"),
    "repair": sl.read_observations(stops, "minutes to repair"),
}
for name in ("mill", "deburr", "inspect"):
    data[name] = sl.read_observations(study, "time", sheet=name, unit="minutes")


def cell(demand=1.0, rework=0.1, mill_time=1.0, repair_time=1.0, inspectors=1, data=data):
    """The housing cell. `demand`, `mill_time` and `repair_time` are multiples of today's."""
    breakdowns = sl.Breakdowns(
        uptime=sl.stats.fit(data["uptime"], "exponential"),
        repair=sl.Empirical(repair_time * data["repair"]),  # step 5 explains this choice
    )
    milling = sl.stats.fit(mill_time * data["mill"], "lognormal")
    return sl.Network(
        stations={
            "mill": sl.Station(milling, breakdowns=breakdowns),
            "deburr": sl.Station(sl.stats.fit(data["deburr"], "gamma")),
            "inspect": sl.Station(sl.stats.fit(data["inspect"], "uniform"), servers=inspectors),
        },
        routing={"mill": {"deburr": 1}, "deburr": {"inspect": 1}, "inspect": {"mill": rework}},
        arrivals={"mill": sl.stats.fit(data["orders"] / demand, "exponential")},
    )


changes = {
    "nothing": {},
    "fixture": {"rework": 0.05},
    "technician": {"repair_time": 0.5},
    "spindle": {"mill_time": 0.9},
    "inspector": {"inspectors": 2},
}
designs = {name: cell(demand=1.1, **change) for name, change in changes.items()}


def exercise_16_1(difference):
    def by_library():
        interval = sl.stats.paired_interval([88, 97, 79, 104, 92], [84, 91, 77, 96, 87])
        return [interval.mean, interval.half_width]

    return sl.check(
        difference,
        by_library,
        within=0.05,
        mistakes={
            "That is Welch's interval, which ignores the pairing. Subtract first.": [5, 12.4],
            "The variance divides by n - 1.": [5, 2.48],
            "Those are the two ends. Give the mean and the half-width.": [2.22, 7.78],
            "Take the first design minus the second.": [-5, 2.78],
        },
        hint="Take the five differences, and give them an ordinary t interval.",
    )


def exercise_16_2(minutes_saved):
    def from_the_inspection_queue():
        waits = []
        for name in ("nothing", "inspector"):
            run = sl.simulate(designs[name], until=1000 * WEEK, warmup=WEEK, seed=99)
            waits.append(run.stations.time_in_queue["inspect"] / 0.9)  # 1 / 0.9 visits for each housing
        return waits[0] - waits[1]

    return sl.check(
        minutes_saved,
        from_the_inspection_queue,
        within=0.2,  # the other queues change a little too
        mistakes={"That is the approximation, which overstates the wait at inspection.": 2.44},
        hint="Give both designs the same seed.",
    )


def exercise_16_3(false_alarm):
    def by_scipy():
        runs = np.random.default_rng(99).normal(size=(5, 10, 10_000))
        p_values = [stats.ttest_rel(runs[i], runs[j]).pvalue for i in range(5) for j in range(i)]
        return np.mean(np.min(p_values, axis=0) < 0.05)

    return sl.check(
        false_alarm,
        by_scipy,
        within=0.05,
        mistakes={
            "That would hold for ten independent intervals, but these share their data.": 1 - 0.95**10,
            "That is the chance for one interval.": 0.05,
        },
        hint="Repeat the whole study many times, and count those in which any interval excludes zero.",
    )


def exercise_16_4(purchases):
    PRICES = {"fixture": 12, "technician": 30, "spindle": 40, "inspector": 45}
    ALL_SETS = [[name for i, name in enumerate(PRICES) if bits >> i & 1] for bits in range(16)]

    def bought(answer):
        return {answer} if isinstance(answer, str) else set(answer)

    def cost(names):
        return sum(PRICES[name] for name in bought(names))

    def is_on_target(names):
        change = {key: value for name in bought(names) for key, value in changes[name].items()}
        design = cell(demand=1.2, **change)
        return sl.simulate(design, until=1500 * WEEK, warmup=WEEK, seed=99).flow_time <= 80

    return sl.check(
        purchases,
        requires={
            "Give a list of names from fixture, technician, spindle and inspector.": (
                lambda names: bought(names) <= set(PRICES)
            ),
            "With that, the mean flow time is over 80 minutes.": is_on_target,
            "That meets the target, but so does a cheaper set.": lambda names: (
                not any(
                    is_on_target(other) for other in ALL_SETS if other and cost(other) < cost(names)
                )
            ),
        },
        hint="Try the sets in order of cost. `cell` takes several changes at once.",
    )


def exercise_16_5(plan):
    def by_trying():
        level = 1 - 0.05 / 5
        enough = (n for n in range(2, 999) if stats.t.interval(level, n - 1, 0, 4 / n**0.5)[1] <= 1)
        return {"level": level, "replications": next(enough)}

    return sl.check(
        plan,
        requires={
            'Give a dictionary with the keys "level" and "replications".': (
                lambda plan: set(plan) == {"level", "replications"}
            ),
            "That is not the level. Share the 5% among the intervals to be made.": lambda plan: (
                sl.check(plan["level"], by_trying()["level"], within=0.0005)
                or sl.check(plan["level"], 100 * by_trying()["level"], within=0.05)
            ),
            "The level is right, but not the replications. Use that level's quantile, not 1.96.": (
                lambda plan: abs(plan["replications"] - by_trying()["replications"]) <= 5
            ),
        },
    )


def exercise_16_6(flattery):
    def by_integration():
        z = np.linspace(-8, 8, 1601)
        largest = np.sum(z * 20 * stats.norm.pdf(z) * stats.norm.cdf(z) ** 19) * 0.01
        return largest * 7 / np.sqrt(5)

    return sl.check(
        flattery,
        by_integration,
        within=0.3,
        mistakes={
            "Each mean is unbiased, but not the one that you pick for being lowest.": 0,
            "That is for single replications. He compares means of five.": 13.07,
            "Give the size of the gap, as a positive number.": -5.85,
        },
        hint="Simulate many such studies, and take the lowest of the 20 means in each.",
    )


def exercise_16_7(saved_by_moving):
    def by_littles_law():
        routes = {"mill": {"inspect": 1}, "inspect": {"mill": 0.1, "deburr": 0.9}}
        times = []
        for design in designs["nothing"], designs["nothing"].replace(routing=routes):
            run = sl.simulate(design, until=1000 * WEEK, warmup=WEEK, seed=99)
            times.append(run.work_in_process / run.throughput)
        return times[0] - times[1]

    return sl.check(
        saved_by_moving,
        by_littles_law,
        within=0.35,  # 0.3, and some noise
        mistakes={"That is the deburring saved. The queues change too.": 0.9},
        hint="Change only the routing, and give both designs the same seed.",
    )


def exercise_16_8(highest_rework):
    def by_corrected_theory():
        rates = [0.05, 0.07, 0.09]
        theory = np.array([sl.solve(cell(1.1, rate)).flow_time for rate in rates])
        long_run = sl.simulate(cell(1.1, rates[1]), until=5000 * WEEK, seed=99).flow_time
        return np.interp(80, theory * long_run / theory[1], rates)

    return sl.check(
        highest_rework,
        by_corrected_theory,
        within=0.01,  # 0.008, and some noise
        mistakes={"That is the approximation's answer, and it runs high on flow time.": 0.052},
        hint="Simulate a few rates on common random numbers, and see where the mean passes 80.",
    )
