"""The checks of chapter 18. They give its answers away."""

import itertools
import math

import numpy as np
import simlib as sl


def bursty(chance, mean=10, scv=4):
    """A hyperexponential time that takes its slow phase with this chance, which is below 0.4."""
    spread, odds = math.sqrt((scv - 1) / 2), math.sqrt(chance / (1 - chance))
    means = [mean * (1 - spread * odds), mean * (1 + spread / odds)]
    return sl.Hyperexponential([1 - chance, chance], means)


def exercise_18_1(jamming_output):
    def from_a_description(clock="working"):
        jams = sl.Breakdowns(sl.Exponential(rate=0.5), sl.Exponential(rate=1), clock=clock)
        station = sl.Station(sl.Exponential(rate=2), buffer=0, breakdowns=jams)
        model = sl.Network({"press": station}, arrivals={"press": sl.Exponential(rate=1)})
        return sl.solve(model, method="exact").throughput

    return sl.check(
        jamming_output,
        from_a_description,
        within=0.003,
        mistakes={
            "That is a press that never jams.": 2 / 3,
            "An idle press cannot jam.": lambda: from_a_description("calendar"),
            "That is the share of time at work. At what rate does it then finish?": 2 / 7,
        },
        hint="The states are idle, working and jammed. Only working leads to jammed, and back.",
    )


def exercise_18_2(line_states):
    def by_building_it(saw=9, drill=4, places=4):
        line = sl.flow_line([sl.Erlang(saw, 6), sl.Erlang(drill, 6)], places)
        return sl.solve(line, method="exact").states

    return sl.check(
        line_states,
        by_building_it,
        within=0.1,
        mistakes={
            "The scv is the square of sd / mean.": lambda: by_building_it(3, 2),
            "Four places have five levels, from 0 to 4.": lambda: by_building_it(places=3),
            "Add the states in which the drill is starved, or the saw blocked.": 180,
        },
        hint="A machine that is starved or blocked is in no phase.",
    )


def exercise_18_3(boards_an_hour):
    def by_takacs_formula(phases=2):
        # It holds for any loading time. `none_ends` is the chance that none of j tests ends during one.
        weight, total = 1, 1
        for j in range(1, 5):
            none_ends = (1 + j / 12 * 3 / phases) ** -phases
            weight *= (1 - none_ends) / none_ends
            total += math.comb(4, j) * weight
        return 60 / (3 + 12 / 5 / total)

    return sl.check(
        boards_an_hour,
        by_takacs_formula,
        within=0.011,
        mistakes={
            "Connecting has two phases, not one.": lambda: by_takacs_formula(phases=1),
            "That would need a technician for each tester.": 20,
        },
        hint="Chapter 17 has an operator who loads machines. A closed loop of five jobs would do too.",
    )


def exercise_18_4(furnace_jobs):
    def by_formula(start_at=5):
        # Waiting for N jobs adds (N - 1) / 2 to the mean number in an M/G/1 queue.
        plain = sl.queueing.mg1(arrival_rate=0.4, service=sl.Erlang(k=2, mean=2))
        return plain.number_at_station + (start_at - 1) / 2

    return sl.check(
        furnace_jobs,
        by_formula,
        within=0.011,
        mistakes={
            "That counts only those that wait. Add the one in the furnace.": lambda: by_formula() - 0.8,
            "That furnace never shuts off.": lambda: by_formula(1),
            "It is lit by the fifth casting, not the sixth.": lambda: by_formula(6),
        },
        hint="Let phase 0 mean that it is off. Is your cut wide enough?",
    )


def exercise_18_5(order_days):
    def by_pollaczek_khinchine():
        mean, mean_square = 0.9 * 0.5 + 0.1 * 5.5, 2 * (0.9 * 0.5**2 + 0.1 * 5.5**2)
        return mean + 0.8 * mean_square / (2 * (1 - 0.8 * mean))

    return sl.check(
        order_days,
        by_pollaczek_khinchine,
        rel=0.01,
        mistakes={"That takes the work to be exponential.": 5},
        hint="What becomes of an order that finds 20 waiting? Does the answer move if you allow 40?",
    )


def exercise_18_6(best_order):
    operations = {
        "drill": sl.Erlang(k=3, mean=1),
        "paint": sl.Exponential(mean=0.9),
        "test": sl.from_moments(0.7, 4),
        "wash": sl.Erlang(k=2, mean=0.6),
    }

    def by_recursion(order, lines=2000, parts=400):
        # A part leaves a machine when it is done, and the part two ahead has left the next machine.
        left = np.zeros((parts + 2, 6, lines))
        work = [operations[name].sample(ord(name[0]), parts * lines) for name in order]
        for part, times in enumerate(np.reshape(work, (4, parts, lines)).swapaxes(0, 1), start=2):
            for m in range(1, 5):
                done = np.maximum(left[part, m - 1], left[part - 1, m]) + times[m - 1]
                left[part, m] = np.maximum(done, left[part - 2, m + 1])
        return 60 * (parts - 50) / np.mean(left[-1, 4] - left[51, 4])

    return sl.check(
        best_order,
        requires={
            "Name each of the four operations once.": lambda x: sorted(x) == sorted(operations),
            "Another order makes more.": lambda x: (
                by_recursion(x) > 0.997 * by_recursion(["drill", "wash", "test", "paint"])
            ),
        },
        hint="Look at what his solution says about itself. These chains are small.",
    )


def exercise_18_7(two_machines):
    def ratio_of_outputs(pair):
        # Two machines are a queue with stopped arrivals, which holds the buffer and two more jobs.
        rates = [sl.queueing.mg1k(arrival_rate=1, service=x, capacity=4).throughput for x in pair]
        return max(rates) / min(rates)

    return sl.check(
        two_machines,
        requires={
            "Give two distributions.": lambda x: len(x) == 2 and all(hasattr(t, "scv") for t in x),
            "Each needs a mean of 1.": lambda x: all(abs(t.mean - 1) < 0.005 for t in x),
            "Each needs an scv of 4.": lambda x: all(abs(t.scv - 4) < 0.05 for t in x),
            "The throughputs differ by less than 10%.": lambda x: ratio_of_outputs(x) >= 1.1,
        },
        hint="`bursty` takes a mean and an scv. Try the two ends of its range.",
    )


def exercise_18_8(yard_places):
    def smallest_yard(gaps):
        def sent_away(places):
            def moves(state):
                lorries, phase, gap = state
                for next_gap, chance in enumerate(gaps.probabilities):
                    yield (min(lorries + 1, places + 1), phase, next_gap), chance / gaps.means[gap]
                yield (lorries - phase, 1 - phase, gap), (lorries > 0) / 3

            busy = sl.queueing.MarkovChain((0, 0, 0), moves).mean(lambda state: state[0] > 0)
            return 1 - busy / 0.6

        return next(places for places in itertools.count() if sent_away(places) <= 0.01)

    return sl.check(
        yard_places,
        lambda: smallest_yard(bursty(0.35)),
        within=0.1,
        mistakes={
            "That is enough for one shape only.": lambda: smallest_yard(sl.from_moments(10, 4)),
            "That is enough for South. What about convoys?": lambda: smallest_yard(bursty(0.02)),
        },
        hint="`dock` takes `places`. A solution's throughput shows how many get in.",
    )
