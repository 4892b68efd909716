"""The checks of chapter 13. They give its answers away."""

import math

import numpy as np
import simlib as sl
from simlib.cases import fms


def station(mean, servers=1):
    return sl.Station(sl.Exponential(mean=mean), servers=servers)


system = sl.Network(
    stations={
        "load": station(60, servers=math.inf),
        "M1": station(9),
        "M2": station(120),
        "M3": station(80),
        "unload": station(50, servers=math.inf),
        "recharge": station(100),
    },
    routing={
        "load": {"M1": 1},
        "M1": {"M1": 0.9, "M2": 0.1},
        "M2": {"unload": 0.8, "M3": 0.2},
        "M3": {"M1": 1},
        "unload": {"load": 0.6, "recharge": 0.4},
        "recharge": {"load": 1},
    },
    population=10,
)
grinding = sl.Hyperexponential(probabilities=[0.8, 0.2], means=[50, 250])


def redesigned(agvs=10, m1_speed=1.0, m2_speed=1.0, m3_speed=1.0, rework=0.2):
    speeds = {"M1": m1_speed, "M2": m2_speed, "M3": m3_speed}
    faster = {name: station(system.stations[name].service.mean / speeds[name]) for name in speeds}
    return system.replace(
        stations={**system.stations, **faster},
        routing={**system.routing, "M2": {"unload": 1 - rework, "M3": rework}},
        population=agvs,
    )


def exercise_13_1(ceiling):
    def with_a_huge_fleet():
        return 3600 * sl.solve(redesigned(agvs=300, rework=0.4)).throughput

    return sl.check(
        ceiling,
        with_a_huge_fleet,
        within=0.05,
        mistakes={
            "A reworked part can fail again. How many attempts does it need?": 3600 / (1.4 * 120),
            "That is the demand in seconds. How many parts an hour does it allow?": 200,
        },
        hint="Find each machine's demand: its visits for one part, times its mean service time.",
    )


def exercise_13_2(manufacturing_time):
    return sl.check(
        manufacturing_time,
        lambda: fms.manufacturing_time(sl.solve(fms.network(agvs=7))),
        rel=0.01,
        mistakes={
            "That is a whole lap. Count only the AGVs at the machines.": 7 / 22.6 * 3600,
            "That is in hours.": 5.98 / 22.6,
        },
        hint="Draw a box around the three machines. How many AGVs are inside it, and how many pass?",
    )


def exercise_13_3(line):
    def line_through_two_large_fleets():
        doubled = [fms.network(agvs).with_station("M2", servers=2) for agvs in (200, 201)]
        first, second = (fms.manufacturing_time(sl.solve(model)) for model in doubled)
        return [second - first, 200 * (second - first) - first]

    return sl.check(
        line,
        line_through_two_large_fleets,
        within=0.5,
        mistakes={
            "The AGVs now come round faster. How busy does that make the charger?": [112.5, 164.5],
            "The line is aN - b, so b is positive.": [112.5, -172.1],
        },
        hint="Which station has the largest demand for each of its servers now?",
    )


def exercise_13_4(design):
    def price(agvs=10, m1_speed=1, m2_speed=1, m3_speed=1, rework=0.2):
        speed_bought = sum(max(speed - 1, 0) for speed in (m1_speed, m2_speed, m3_speed))
        return 10 * agvs + 100 * speed_bought + 200 * max(0.2 - rework, 0)

    def by_recursion(agvs=10, m1_speed=1, m2_speed=1, m3_speed=1, rework=0.2):
        machines = np.array([90 / m1_speed, 120 / m2_speed, 80 * rework / m3_speed]) / (1 - rework)
        present = np.zeros(4)
        for size in range(1, int(agvs) + 1):
            per_lap = np.append(machines, 40) * (1 + present)
            rate = size / (per_lap.sum() + 110)
            present = rate * per_lap
        return 3600 * rate, per_lap[:3].sum()

    return sl.check(
        design,
        requires={
            "Give a dictionary with some of the keys agvs, m1_speed, m2_speed, m3_speed and rework.": (
                lambda d: set(d.keys()) <= {"agvs", "m1_speed", "m2_speed", "m3_speed", "rework"}
            ),
            "The fleet must be a whole number, speeds positive, and rework a share from 0 to 1.": (
                lambda d: redesigned(**d) and d.get("rework", 0) < 1
            ),
            "It costs more than 200 thousand euros. Every AGV counts.": lambda d: price(**d) < 200.001,
            "It makes fewer than 36 parts an hour. Look for demands near 100 seconds, or above.": (
                lambda d: by_recursion(**d)[0] >= 36
            ),
            "Manufacturing takes over 360 seconds. Little's law limits the fleet.": (
                lambda d: by_recursion(**d)[1] <= 360
            ),
        },
    )


def exercise_13_5(suspects):
    her_state = {"load": [2, 6], "M1": [0, 5], "M2": [7, 1, 4], "M3": [], "unload": [3], "recharge": []}

    her_departures = {2: 497.2, 0: 503.9, 3: 521.0, 1: 560.4, 7: 611.8}  # by AGV: when it is due

    def by_the_rules():
        wrong = {agv for agv, due in her_departures.items() if due < 500}
        for name, agvs in her_state.items():
            for place, agv in enumerate(agvs):
                if (place < system.stations[name].servers) != (agv in her_departures):
                    wrong.add(agv)
        return wrong

    return sl.check(
        suspects,
        by_the_rules,
        mistakes={
            "Nobody waits at the loading bay, so everybody there is being served.": {1, 2},
            "Compare the event list with the clock too.": {1, 6},
        },
        hint="Each AGV in service needs one departure, in the future. A waiting AGV has none.",
    )


def exercise_13_6(paint):
    def by_product_form():
        counts = np.arange(60)
        total = np.ones(1)
        for demand, servers in (2, 1), (6.25, 2), (25, 60), (1.875, 1), (1.5, 1):
            weights = np.cumprod(np.append(1, demand / np.minimum(counts[1:], servers)))
            total = np.convolve(total, weights)[:60]
        rates = 60 * total[:-1] / total[1:]  # with 1, 2, ... hangers
        return {"ceiling": rates[-1], "hangers": int(np.argmax(rates >= 0.9 * rates[-1])) + 1}

    return sl.check(
        paint,
        by_product_form,
        mistakes={"The knee is not enough: chance makes queues.": {"ceiling": 19.2, "hangers": 12}},
        hint="A cabinet may be sprayed more than once, and the booths share their demand.",
    )


def exercise_13_7(parts_lost):
    def rate_by_product_form(charger):
        total = 110.0 ** np.arange(8) / np.cumprod([1, *range(1, 8)])  # the two bays
        for demand in 112.5, 150, 20, 0.4 * charger:
            total = np.convolve(total, float(demand) ** np.arange(8))[:8]
        return 3600 * total[6] / total[7]

    return sl.check(
        parts_lost,
        lambda: rate_by_product_form(100) - rate_by_product_form(360),
        within=0.06,
        mistakes={
            "The ceiling stays the same. But do seven AGVs reach it?": 0,
            "That is the output. How much less is it than today's?": lambda: rate_by_product_form(360),
        },
        hint="Solve the network with seven AGVs, once with each charger.",
    )


def exercise_13_8(largest_fleet):
    def by_markov_chain():
        times = (fms.exact_delays(agvs, grinding).manufacturing_time for agvs in range(1, 12))
        return next(kept for kept, time in enumerate(times) if time > 1005)

    return sl.check(
        largest_fleet,
        by_markov_chain,
        mistakes={"MVA says so, but is it exact here? Simulate, until the interval settles it.": 7},
        hint="Let section 13.5 suggest a fleet, and section 13.8 test it.",
    )
