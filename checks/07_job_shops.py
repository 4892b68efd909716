"""The checks of chapter 7. They give its answers away."""

import itertools

import numpy as np
import simlib as sl


def in_series(gaps, *services):
    stations = {f"M{i}": sl.Station(time) for i, time in enumerate(services, start=1)}
    return sl.Network(stations, {a: {b: 1} for a, b in itertools.pairwise(stations)}, {"M1": gaps})


def exercise_7_1(rate_and_wip):
    def by_trying_rates():
        rates = np.arange(1, 200) / 100
        queues = [sl.queueing.mm1(arrival_rate=rate, service_rate=2) for rate in rates]
        last = [queue for queue in queues if queue.time_at_station < 4.001][-1]
        return [last.throughput, last.number_at_station]

    return sl.check(
        rate_and_wip,
        by_trying_rates,
        mistakes={"The four hours include the service, not just the wait.": [16 / 9, 64 / 9]},
        hint="Solve W = E[S] / (1 - rho) for the load. Then use Little's law.",
    )


def exercise_7_2(flow_time):
    def by_the_library():
        model = in_series(*(sl.Exponential(mean=mean) for mean in (1, 0.675, 0.775)))
        return sl.solve(model.replace(routing={"M1": {"M2": 1}, "M2": {"M1": 0.1}})).flow_time

    return sl.check(
        flow_time,
        by_the_library,
        rel=0.01,
        mistakes={
            "That is one visit to each station, but some parts come round again.": 2.7 + 5.58,
            "The parts that are sent back load both stations too.": 0.675 / 0.325 + 0.775 / 0.225,
        },
        hint="Solve the traffic equations, add the two L, and use Little's law.",
    )


def exercise_7_3(dealt_in_turn):
    def by_decomposition(load, arrival_scv, service_scv):
        gaps, both_tasks = (
            sl.from_moments(2 / load, arrival_scv / 2),
            sl.from_moments(2, service_scv / 2),
        )
        return 2 * sl.solve(in_series(gaps, both_tasks)).work_in_process

    return sl.check(
        dealt_in_turn,
        by_decomposition,
        cases=[(0.999, 1, 1), (0.999, 2, 0.5), (0.9995, 0.5, 0.25)],
        rel=0.02,
        mistakes={"That is still the random split.": lambda load, a, s: (1 + a + s) / (2 - 2 * load)},
        hint="The sum of two independent times has half their scv. There are two machines.",
    )


def exercise_7_4(order):
    def close_to_the_best(order):
        def simulated(names):
            times = [sl.from_moments(0.8, {"wash": 0, "drill": 1, "fit": 4}[name]) for name in names]
            return sl.simulate(in_series(sl.Exponential(mean=1), *times), 300_000, seed=99).flow_time

        # No order lies near the limit, so runs of this length tell every one of them apart from it.
        results = {names: simulated(names) for names in itertools.permutations(order)}
        return results[tuple(order)] < 1.1 * min(results.values())

    return sl.check(
        order,
        requires={
            "List wash, drill and fit, once each.": lambda x: sorted(x) == ["drill", "fit", "wash"],
            "Another order is over 10% quicker.": close_to_the_best,
        },
        hint="Who suffers from a machine's variability?",
    )


def exercise_7_5(pump_hours):
    def by_single_queues(tests_passed=0.9):
        rate = 1.2 / tests_passed
        fitters, lathe, rig = rate / 2, rate / 4 * 2, rate * 0.5  # their utilizations
        return (2 * fitters / (1 - fitters**2) + lathe / (1 - lathe) + rig / (1 - rig)) / 1.2

    return sl.check(
        pump_hours,
        by_single_queues,
        rel=0.01,
        mistakes={
            "The pumps that fail their test go round again.": lambda: by_single_queues(1),
            "Two fitters are not one who is twice as fast: use servers=2.": 3 * 2 / 1.2,
        },
        hint="There are three stations. A routing row that adds up to less than 1 lets the rest leave.",
    )


def exercise_7_6(press_wait):
    def by_classes():
        times = {"small": sl.Deterministic(0.5), "large": sl.Deterministic(8)}
        gaps = {"small": sl.Exponential(rate=0.9), "large": sl.Exponential(rate=0.05)}
        press = sl.Network({"press": sl.Station(times)}, arrivals={"press": gaps})
        return sl.solve(press).stations.loc["press", "time_in_queue"]

    return sl.check(
        press_wait,
        by_classes,
        rel=0.01,
        mistakes={"Leave out the order's own time on the press.": lambda: by_classes() + 0.895},
        hint="Does the press know how long its next order will take? See section 7.5.",
    )


def exercise_7_7(service_rates):
    def total_wip(speeds):
        queues = [sl.queueing.mm1(arrival_rate=a, service_rate=s) for a, s in zip([1, 4, 9], speeds)]
        return sum(queue.number_at_station for queue in queues)

    equally_busy = total_wip(np.array([1, 4, 9]) / 0.7)
    return sl.check(
        service_rates,
        requires={
            "Give a list of three rates.": lambda x: np.array(x, dtype=float).shape == (3,),
            "The rates add up to more than 20.": lambda x: sum(x) < 20.02,
            "A department cannot keep up with its jobs.": lambda x: total_wip(x) > 0,
            "That does not save 13%.": lambda x: total_wip(x) <= 0.87 * equally_busy,
        },
        hint="L is the arrival rate over the spare rate. Where does more spare rate save most?",
    )


def exercise_7_8(board_days):
    def by_a_plant_with_those_counts():
        # Any plant with these counts will do, so take two M/M/1 queues, and time a good board.
        before, after = sl.Exponential(rate=50 * 151 / 150), sl.Exponential(rate=40 * 81 / 80)
        plant = in_series(sl.Exponential(rate=50), before, after).replace(routing={"M1": {"M2": 0.8}})
        return sl.solve(plant).stations["time_at_station"].sum()

    return sl.check(
        board_days,
        by_a_plant_with_those_counts,
        rel=0.01,
        mistakes={
            "That mean includes the scrapped boards, which leave early.": 230 / 50,
            "That charges the good boards with the scrapped ones' time too.": 230 / 40,
        },
        hint="Little's law holds for any part of a system, with that part's own throughput.",
    )
