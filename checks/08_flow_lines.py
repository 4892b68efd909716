"""The checks of chapter 8. They give its answers away."""

import numpy as np
import pandas as pd
import simlib as sl

minute = sl.Exponential(mean=1)
three = sl.flow_line([minute] * 3, buffers=0)
bench = sl.flow_line([minute] * 5, buffers=0)
plant = pd.DataFrame(
    {
        "mean": [52, 54, 56, 53, 55, 51],
        "scv": [0.8, 0.6, 1.0, 0.7, 0.9, 0.5],
        "bank": [0, 6, 8, 4, 6, 10],  # the buffer places in front of each department
    },
    index=["underbody", "sides", "framing", "roof", "doors", "finish"],
)
stages = {name: sl.from_moments(row["mean"], row["scv"]) for name, row in plant.iterrows()}
body_line = sl.flow_line(stages, buffers=plant["bank"].iloc[1:])


def exercise_8_1(places_needed):
    def exact_throughput(phases, z):
        # An Erlang time with an scv of 1 / phases is that many exponential phases in a row.
        def moves(state):
            n, first, second = state  # with the phases that each machine has finished
            if n < z + 2:
                yield (n + (first + 1) // phases, (first + 1) % phases, second), phases
            if n > 0:
                yield (n - (second + 1) // phases, first, (second + 1) % phases), phases

        return sl.queueing.MarkovChain((0, 0, 0), moves).mean(lambda state: state[0] > 0)

    def smallest_buffer(phases):
        return next(z for z in range(100) if exact_throughput(phases, z) > 0.96 - 1e-9)

    return sl.check(
        places_needed,
        lambda: [smallest_buffer(1), smallest_buffer(4)],
        mistakes={"So the formula says. But does that buffer really reach 96%?": [22, 5]},
        hint="Use the formula for a load of 1, and remember that N = z + 2.",
    )


def exercise_8_2(parallel_throughput):
    def by_the_queue_formula():
        # The pair is an M/M/2 queue that holds five jobs, counting one that blocks machine 1.
        weights = [1] + [2] * 5  # p(1) = 2 p(0), and from there the rates up and down are equal
        return 1 - weights[-1] / sum(weights)

    return sl.check(
        parallel_throughput,
        by_the_queue_formula,
        within=0.001,
        mistakes={
            "Both of the parallel machines hold a job, so n runs one further.": 7 / 9,
            "A lone job is served by one machine, at rate 0.5.": 5 / 6,
        },
        hint="How many jobs can lie past machine 1 now? How fast do they leave when there is only one?",
    )


def exercise_8_3(shares_of_work):
    def gain_over_balance(means):
        line = sl.flow_line([sl.Exponential(mean=3 * mean / sum(means)) for mean in means], buffers=0)
        return sl.solve(line).throughput / sl.solve(three).throughput - 1

    return sl.check(
        shares_of_work,
        requires={
            "Give three mean times, all above zero.": lambda means: len(means) == 3 and min(means) > 0,
            "The times must add up to 3 minutes.": lambda means: abs(sum(means) - 3) < 0.015,
            "That plan does not gain 0.4%.": lambda means: gain_over_balance(means) >= 0.004,
        },
        hint="Who is both starved and blocked? Help them, but not too much.",
    )


def exercise_8_4(banks):
    def gains_enough(banks):
        def gain(seed):
            old, new = (
                sl.simulate(model, 1200 * 3600, warmup=10 * 3600, seed=seed).throughput
                for model in (body_line, sl.flow_line(stages, banks))
            )
            return 3600 * (new - old)

        # Go on until the interval is clear of the target, or too narrow for the difference to matter.
        gains = [gain(seed) for seed in range(4)]
        while 1.6 in (ci := sl.confidence_interval(gains, level=0.99)) and ci.half_width > 0.03:
            gains.append(gain(len(gains)))
        return ci.mean >= 1.6

    return sl.check(
        banks,
        requires={
            "Give five whole numbers of places.": lambda x: len(x) == 5 and sl.flow_line(stages, x),
            "The banks must add up to 34 places.": lambda x: sum(x) == 34,
            "In simulation, that plan gains less than 1.6 bodies an hour.": gains_enough,
        },
        hint="Move places from where they earn least to where they earn most.",
    )


def exercise_8_5(twin):
    def by_markov_chains():
        def solved(means, buffers):
            return sl.solve(sl.flow_line([sl.Exponential(mean=mean) for mean in means], buffers))

        first = solved([1, 2, 3], [1, 4])
        others = {"A": solved([3, 2, 1], [1, 4]), "B": solved([3, 2, 1], [4, 1])}
        others |= {"C": solved([1, 2, 3], [4, 1]), "D": solved([2, 1, 3], [1, 4])}
        name = min(others, key=lambda name: abs(others[name].throughput - first.throughput))
        return [name, "more" if others[name].work_in_process > first.work_in_process else "fewer"]

    return sl.check(
        twin, by_markov_chains, hint="Mirror the whole line. Which buffers does a bottleneck fill?"
    )


def exercise_8_6(parts_an_hour):
    def by_the_longer_time():
        return 60 / np.maximum(1, np.linspace(0.5, 1.5, 10_001)).mean()

    return sl.check(
        parts_an_hour,
        by_the_longer_time,
        within=0.3,
        mistakes={
            "In his model, what becomes of a part that finds the packer busy?": 40,
            "That is the two-moment formula, which section 8.4 warns against here.": 60 * 25 / 26,
        },
        hint="Is this a queue with lost arrivals, or with stopped ones?",
    )


def exercise_8_7(ranking):
    def by_output():
        exact = {
            "room": sl.solve(sl.flow_line([minute] * 5, buffers=2)).throughput,
            "tools": sl.solve(bench).throughput / 0.8,
        }
        # With no buffers, a job leaves a machine once it is finished and the next one is free.
        left, work = [0.0] * 7, np.random.default_rng(99).gamma(4, 0.25, size=(100_000, 5))
        for times in work.tolist():
            left[0] = left[1]
            for i, time in enumerate(times, start=1):
                left[i] = max(left[i - 1] + time, left[i + 1])
        outputs = exact | {"training": len(work) / left[5]}
        return sorted(outputs, key=outputs.get, reverse=True)

    return sl.check(
        ranking,
        by_output,
        mistakes={"So says the decomposition. Can you trust it here?": ["training", "room", "tools"]},
        hint="Find each output by a method that section 8.6 gives you reason to trust.",
    )


def exercise_8_8(good_parts):
    def by_markov_chain(kept):
        def moves(n):
            yield min(n + 1, 4), kept
            yield max(n - 1, 0), 1

        painted = 60 * sl.queueing.MarkovChain(0, moves).mean(lambda n: n > 0)
        return painted * 0.8 / kept

    return sl.check(
        good_parts,
        lambda: [by_markov_chain(1), by_markov_chain(0.8)],
        rel=0.005,
        mistakes={
            "With the camera, every part that reaches the painter is good.": [38.4, 33.72],
            "The camera cannot mend a flaw: the time spent moulding it is still lost.": [38.4, 48],
        },
        hint="With the camera, at what rate do parts enter the buffer while the mould is working?",
    )
