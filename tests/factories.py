"""Ordinary factories that between them use every feature of a Network, for the drawings' tests."""

import math

import simlib as sl

E, U, D = (lambda mean: sl.Exponential(mean=mean)), sl.Uniform, sl.Deterministic
T, Station, Network = sl.Triangular, sl.Station, sl.Network
TILLS = ["till 1", "till 2", "till 3"]


def repair_shop():
    """Rossetti, Simulation Modeling using the Kotlin Simulation Library, example 7.4."""
    tests = {
        "plan 1": [(2, 20, 4.1), (3, 12, 4.2), (2, 18, 4.3), (1, 16, 4)],
        "plan 2": [(3, 12, 4), (1, 15, 4)],
        "plan 3": [(1, 18, 4.2), (3, 14, 4.4), (1, 12, 4.3)],
        "plan 4": [(2, 24, 4), (3, 30, 4)],
    }
    repairs = [T(30, 60, 80), T(45, 55, 70), T(30, 40, 60), T(35, 65, 75)]
    routes = {plan: ["diagnosis"] for plan in tests}
    for plan, repair in zip(tests, repairs):
        for number, mean, sd in tests[plan]:
            routes[plan] += [(f"test {number}", sl.Lognormal(mean=mean, sd=sd)), "move"]
        routes[plan].append(("repair", repair))
    stations = {"diagnosis": Station(E(30), 2)} | {f"test {n}": Station() for n in (1, 2, 3)}
    stations |= {"move": Station(U(2, 4), math.inf), "repair": Station(servers=3)}
    mix = dict(zip(tests, [0.25, 0.125, 0.375, 0.25]))
    return Network(stations, routes=routes, arrivals=sl.Arrivals(E(20), mix=mix))


def small_factory():
    """Rossetti's example 7.10."""
    stations = {
        "prepare": Station(E(8), 2),
        "small": Station(T(2, 6, 8), 2),
        "large": Station(T(3, 6, 7), 3),
        "pack": Station(E(2) + U(1, 2), 2),
        "wrap": Station(D(2), batch=10),
    }
    routing = {"prepare": {"small": 0.3, "large": 0.7}, "pack": {"wrap": 1}}
    routing |= {"small": {"pack": 1}, "large": {"pack": 1}}
    return Network(stations, routing, {"prepare": E(5)})


def hand_trace():
    """Rossetti's section 4.3."""
    arrivals = sl.Arrivals(times=[3, 11, 13, 14, 17, 19, 21, 27])
    return Network(
        {"teller": Station(sl.Trace([4, 4, 4, 3, 2, 4, 3, 2]))}, {}, {"teller": arrivals}
    )


def job_shop():
    routes = {"gear": [3, 1, 2, 5], "shaft": [4, 1, 3], "flange": [2, 5, 1, 4, 3]}
    return Network(
        {f"group {n}": Station(servers=each) for n, each in enumerate([3, 2, 4, 3, 1], 1)},
        routes={name: [(f"group {n}", E(2.2 - 0.3 * n)) for n in routes[name]] for name in routes},
        arrivals=sl.Arrivals(E(1), mix={"gear": 0.3, "shaft": 0.5, "flange": 0.2}),
    )


def supermarket():
    return Network(
        dict.fromkeys(TILLS, Station(E(2), buffer=4, patience=U(2, 6))),
        routes={"customer": [sl.ShortestQueue(TILLS)]},
        arrivals=sl.Arrivals(rates=[0.5, 3, 1], period=20, closes=60),
    )


def clinic():
    rooms = ["room 1", "room 2"]
    stations = {
        "desk": Station(E(1.5), sl.Shifts([2, 3, 0], period=15), patience={"routine": E(9)}),
        **dict.fromkeys(rooms, Station(E(3), priority=["urgent", "routine"], preempt=True)),
    }
    arrivals = sl.Arrivals(E(3), mix={"urgent": 0.3, "routine": 0.7}, batch=2, count=100)
    return Network(stations, {"desk": sl.ShortestQueue(rooms)}, {"desk": arrivals})


def bicycles():
    stations = {
        "weld": Station(U(2, 4), rule="shortest"),
        "spoke": Station(U(1, 2), rule="lifo"),
        "assemble": Station(U(2, 3), buffer=3, assembles={"frame": 1, "wheel": 2}),
        "paint": Station(D(8), batch=3),
    }
    routes = {"frame": ["weld", "assemble", "paint"], "wheel": ["spoke", "assemble"]}
    return Network(stations, routes=routes, arrivals={"frame": E(4), "wheel": U(1, 3)})


def machine_shop():
    wear = sl.Breakdowns(E(12), U(2, 6), clock="working", crew="fitter")
    change = sl.Setup(U(1, 2), crew="operator")
    stations = {
        "lathe": Station(E(2), 2, breakdowns=wear, setup=change),
        "mill": Station(
            E(2),
            buffer=1,
            breakdowns=sl.Breakdowns(E(15), U(2, 6), crew="fitter"),
            setup=sl.Setup(D(0.5), when="always", crew="operator"),
            breaks=sl.Breaks(start=5, duration=3, every=11),
        ),
        "presses": Station(E(9), sl.Shifts([6, 2], period=20), breakdowns=wear, setup=change),
    }
    routes = {"pin": ["lathe", "mill", "presses"], "bush": ["lathe", ("presses", E(5))]}
    crews = {"fitter": 1, "operator": 2}
    return Network(stations, routes=routes, population={"pin": 6, "bush": 5}, crews=crews)


ALL = [
    repair_shop,
    small_factory,
    hand_trace,
    job_shop,
    supermarket,
    clinic,
    bicycles,
    machine_shop,
]
