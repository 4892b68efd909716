"""The checks of chapter 19. They give its answers away."""

import numpy as np
import simlib as sl

log = {"mill": (20, 2), "drill": (60, 5), "bore": (600, 45), "wash": (50, 3)}


def machine(uptime, repair, scv=1, clock="working", crew=None):
    times = sl.Exponential(mean=uptime), sl.from_moments(repair, scv)
    return sl.Station(sl.Deterministic(1), breakdowns=sl.Breakdowns(*times, clock=clock, crew=crew))


def line_of(log, buffers=20):
    return sl.flow_line({name: machine(*means) for name, means in log.items()}, buffers)


def simulated(line, seeds=range(10), minutes=50_000):
    """The parts an hour in each of some runs."""
    runs = (sl.simulate(line, minutes + 2000, warmup=2000, seed=seed) for seed in seeds)
    return np.array([60 * run.throughput for run in runs])


def exercise_19_1(bottles):
    def by_the_library(clock="working"):
        stations = [
            machine(60 * uptime, 60 * repair, clock=clock).replace(service=sl.Deterministic(2))
            for uptime, repair in [(30, 3), (12, 0.5), (40, 6)]
        ]
        return [3600 * sl.solve(sl.flow_line(stations, z)).throughput for z in (0, 10**6)]

    return sl.check(
        bottles,
        by_the_library,
        rel=0.004,
        mistakes={
            "A machine that stands cannot jam, so do not multiply.": lambda: by_the_library("calendar")
        },
        hint="Without stops it would make 1,800. Work out d for each machine.",
    )


def exercise_19_2(conveyor_places):
    def by_trying_sizes(target=205):
        press = machine(40, 5).replace(service=sl.Deterministic(0.25))
        sizes = range(0, 160, 10)
        outputs = [60 * sl.solve(sl.flow_line([press] * 2, z)).throughput for z in sizes]
        return np.interp(target, outputs, sizes)

    return sl.check(
        conveyor_places,
        by_trying_sizes,
        rel=0.1,
        mistakes={
            "In the formula, r counts the parts that a repair costs.": lambda: by_trying_sizes() / 4
        },
        hint="Measure time in cycles of 15 seconds. What share of the other's stops may get through?",
    )


def exercise_19_3(filler_line):
    def as_a_fluid():  # for two machines, this is within 0.1% of very long runs
        filler = machine(200, 50).replace(service=sl.Deterministic(0.8))
        return 3600 * sl.solve(sl.flow_line([filler, machine(600, 30)], 60)).throughput

    return sl.check(
        filler_line,
        as_a_fluid,
        rel=0.011,
        mistakes={
            "That is the packer alone, but it is sometimes starved.": 3600 / 1.05,
            "This model's clock counts seconds, and an hour has 3,600.": lambda: as_a_fluid() / 60,
        },
        hint="`machine(...).replace(service=...)` changes the time of a bottle.",
    )


def exercise_19_4(long_run_output):
    def by_recursion(places=50, parts=2500, lines=300):
        rng, ends = np.random.default_rng(99), []
        left = np.zeros((places + 1, 12, lines))  # when each of the latest parts left each machine
        for part in range(2 * parts + 1):  # the first half is a warm-up
            work = np.ones((10, lines))
            failed = rng.integers(work.size, size=rng.poisson(work.size / 180))
            np.add.at(work.ravel(), failed, rng.exponential(20, len(failed)))
            now, before = left[part % len(left)], left[(part - 1) % len(left)]
            for m in range(1, 11):  # now[m + 1] still tells when a place came free in the next gap
                now[m] = np.maximum(np.maximum(now[m - 1], before[m]) + work[m - 1], now[m + 1])
            ends.append(now[10].mean())
        return 60 * parts / (ends[-1] - ends[-1 - parts])

    return sl.check(
        long_run_output,
        by_recursion,
        rel=0.022,
        mistakes={"That is his figure. Where did those parts come from?": 53},
        hint="Compare the parts in the buffers at the start with the output of a shift.",
    )


def exercise_19_5(after_machine):
    def by_simulation():
        six = [machine(10 / d, 10) for d in (0.15, 0.08, 0.06, 0.1, 0.05, 0.05)]
        designs = [sl.flow_line(six, [100 * (gap == at) for gap in range(5)]) for at in range(5)]
        return 1 + np.argmax([simulated(design, [99], 150_000)[0] for design in designs])

    return sl.check(
        after_machine,
        by_simulation,
        within=0.1,
        mistakes={
            "That leaves five machines tied together.": 1,
            "That halves the machines, but does it halve the stops?": 3,
        },
        hint="The buffer cuts the line into two short lines. Which of them sets the pace?",
    )


def exercise_19_6(fitters):
    def by_simulation():
        def profit(count, places):
            line = sl.flow_line([machine(90, 10, crew="all")] * 8, places, crews={"all": count})
            return 20 * simulated(line, [99], 30_000)[0] - 40 * count

        return [max((1, 2, 3), key=lambda count: profit(count, places)) for places in (20, 0)]

    return sl.check(
        fitters,
        by_simulation,
        within=0.1,
        mistakes={"That he can keep up does not mean that no machine waits for him.": [1, 1]},
        hint="`sl.flow_line` takes `crews`. What does each further fitter add, in euros an hour?",
    )


def exercise_19_7(rebuild):
    def by_simulation(plan):
        means = {
            name: (up, down / (1 + (name in plan["overhaul"]))) for name, (up, down) in log.items()
        }
        # Its standard error is about 0.05, and the plan gets the benefit of that doubt.
        return simulated(line_of(means, plan["buffers"]), [99], 2_000_000)[0]

    return sl.check(
        rebuild,
        requires={
            "Give a list of machines, and three buffers.": lambda x: (
                set(x["overhaul"]) <= set(log) and len(x["buffers"]) == 3
            ),
            "That is over the budget.": lambda x: 30 * len(x["overhaul"]) + sum(x["buffers"]) <= 100,
            "That makes fewer than 53.3 an hour.": lambda x: by_simulation(x) >= 53.2,
        },
        hint="Let `sl.solve` try many plans. Whose stops need the most room?",
    )
