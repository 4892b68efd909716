"""Seeded random descriptions with all the features of the chain, and their check by simulation."""

import math
import random

import numpy as np
import pandas as pd

import simlib as sl
from simlib.queueing.exact.builder import Budget
from simlib.queueing.exact.loads import refuse_overload
from simlib.queueing.exact.method import solve_by_chain

SMALL = Budget(states=2_000, level=100, tagged=10_000)
REPLICATIONS = 12
# A measure that is this many standard errors out is looked at again, in new and longer runs.
LOOKS = [(4_000, 4), (60_000, 4), (600_000, 6)]


def random_time(rng, mean):
    mean *= rng.uniform(0.5, 1.5)
    others = [
        sl.Erlang(2, mean),
        sl.from_moments(mean, 3),
        sl.Exponential(mean=0.3 * mean) + sl.Exponential(mean=0.7 * mean),
    ]
    return rng.choice([sl.Exponential(mean=mean)] * 12 + others)


def random_station(rng, classes, closed, door):
    def times(mean):
        by_class = {each: random_time(rng, mean) for each in classes}
        return by_class if len(classes) > 1 and rng.random() < 0.6 else random_time(rng, mean)

    def sometimes(chance=0.25):
        return rng.random() < chance

    servers = rng.choice([1, 1, 1, 2, 2, 3, 1 if door else math.inf])
    options = {"buffer": rng.choice([0, 0, 1, 1, 2, math.inf])}
    options["rule"] = "lifo" if sometimes() else "fifo"
    crews = [None, "crew", "crew", "other crew"]
    if servers < math.inf and sometimes():
        clock, crew = rng.choice(["calendar", "working"]), rng.choice(crews)
        stops = random_time(rng, 4), random_time(rng, 1)
        options["breakdowns"] = sl.Breakdowns(*stops, clock=clock, crew=crew)
    if servers < math.inf and sometimes():
        options["setup"] = sl.Setup(times(0.4), rng.choice(["change", "always"]), rng.choice(crews))
    if len(classes) > 1 and sometimes(0.4):
        options["priority"] = rng.sample(classes, rng.randint(1, len(classes) - 1))
    if not closed and sometimes(0.3):
        options["patience"] = rng.choice([times(2), {rng.choice(classes): random_time(rng, 2)}])
    if sometimes(0.2):
        options["batch"] = rng.choice([2, 2, 3])
    elif ("priority" in options or options["rule"] == "lifo") and sometimes(0.5):
        options["preempt"] = True
    if servers == 1 and sometimes(0.15):
        options["speeds"] = [0.7, 1, 1.5]
    service = sl.Deterministic(0) if not door and sometimes(0.1) else times(0.6 * min(servers, 2))
    return sl.Station(service, servers, **options)


def random_table(rng, names, closed):
    table = {}
    for origin, target in zip(names, [*names[1:], "a" if closed else None]):
        row = {target: 1.0} if target else {}
        if rng.random() < 0.4:
            row, other = dict.fromkeys(row, 0.6), rng.choice(names)
            row[other] = row.get(other, 0) + 0.4
        table[origin] = row
    if len(names) == 3 and rng.random() < 0.3:
        table["a"] = sl.ShortestQueue(["b", "c"])
    return table


def random_list(rng, first, names):
    steps = [*names, (names[-1], random_time(rng, 0.4))]
    steps += [sl.ShortestQueue(names[-2:])] * (len(names) > 1)
    return [first, *rng.choices(steps, k=rng.choice([0, 1, 1, 2]))]


def random_arrivals(rng, classes):
    batch = rng.choice([1, 1, 1, 2, sl.Discrete([0, 1, 3], [0.2, 0.5, 0.3])])
    if rng.random() < 0.5:
        return {each: sl.Arrivals(random_time(rng, 2.5), batch=batch) for each in classes}
    shares = np.arange(2, 2 + len(classes))
    mix = dict(zip(classes, (shares / shares.sum()).tolist()))
    return sl.Arrivals(random_time(rng, 2), mix=mix, batch=batch)


def random_network(rng, kind, size):
    closed, names = kind == "closed", list("abc")[:size]
    classes = list("xyz")[: rng.choice([1, 1, 2, 2, 2, 3])]
    doors = ["a"]
    if kind.startswith("supplied"):
        doors = names[: 2 if "assembly" in kind else rng.choice([1, 1, 2])]
        classes = list("xy")[: len(doors)]
    lists = "assembly" in kind or rng.random() < 0.4
    if kind == "supplied" and not lists:
        classes = ["job"]
    stations = {name: random_station(rng, classes, closed, name in doors) for name in names}

    if lists:
        firsts = doors if len(doors) > 1 else ["a"] * len(classes)
        if kind == "open" and size > 1 and rng.random() < 0.3:
            firsts[0] = sl.ShortestQueue(names[:2])
        ways = {"routes": {c: random_list(rng, at, names) for c, at in zip(classes, firsts)}}
    elif kind != "supplied" and rng.random() < 0.3:
        ways = {"routing": {each: random_table(rng, names, closed) for each in classes}}
    else:
        ways = {"routing": random_table(rng, names, closed)}
    if "assembly" in kind:
        ways["routes"] = with_assembly(rng, stations, ways["routes"])

    if closed:
        ways["population"] = {each: rng.choice([0, 1, 1, 2, 2, 3, 4]) for each in classes}
    elif kind.startswith("supplied"):
        ways["supply"] = doors
    else:
        doors = rng.sample(names, min(size, rng.choice([1, 1, 2])))
        by_door = {door: random_arrivals(rng, classes) for door in doors}
        ways["arrivals"] = by_door[doors[0]] if lists else by_door
    return sl.Network(stations, crews={"crew": rng.choice([1, 1, 2]), "other crew": 1}, **ways)


def with_assembly(rng, stations, routes):
    """Let the last station join the classes. The first of them may go on from there."""
    *_, last = stations
    parts = {each: rng.choice([1, 1, 2]) for each in routes}
    changes = {"assembles": parts, "priority": (), "preempt": False, "batch": 1}
    stations[last] = stations[last].replace(**changes)
    joined = {}
    for each, route in routes.items():
        joined[each] = [step for step in route if step in [*stations][:-1]] + [last]
    if rng.random() < 0.4:
        stations["end"] = random_station(rng, list(routes), False, False)
        joined["x"].append(rng.choice(["end", sl.ShortestQueue(["end", "a"])]))
    return joined


def random_solution(seed):
    """The first description from this seed that has a steady state and a small chain."""
    rng = random.Random(seed)
    kind = rng.choice(
        ["open", "open", "closed", "supplied"] * 2 + ["assembly", "supplied assembly"]
    )
    size = rng.choice([1, 2, 2, 3, 3])  # drawn once, or else the small ones would win
    while True:
        try:
            network = random_network(rng, kind, size)
            refuse_overload(network.plan)
            solve_by_chain(network, SMALL)
        except sl.ModelError:
            continue
        return sl.solve(network, "exact")  # which may be by a formula


def measures(result):
    totals = ("throughput", "flow_time", "work_in_process")
    found = {("network", "", name): getattr(result, name) for name in totals}
    for name in ("stations", "classes", "losses", "time_shares", "crews"):
        for row, values in getattr(result, name).to_dict("index").items():
            found |= {(name, row, column): value for column, value in values.items()}
    return found


def disagreements(theory, seed):
    """The measures on which simulation contradicts a solution."""
    doubted, found = measures(theory), {}
    if any("for ever" in note or "NaN" in note for note in theory.notes):  # it warns of its times
        doubted = {key: doubted[key] for key in doubted if "time" not in key[2]}
    for look, (length, errors) in enumerate(LOOKS):
        seeds = [1000 * seed + 100 * look + run for run in range(REPLICATIONS)]
        runs = [sl.simulate(theory.network, length, warmup=length / 20, seed=s) for s in seeds]
        table, found = pd.DataFrame(map(measures, runs)), {}
        for name, value in doubted.items():
            mean, error = table[name].mean(), table[name].sem()
            slack = 3e-4 * max(abs(value), 1)  # for the ends of a run, and rare events
            if not (abs(mean - value) <= errors * error + slack or np.isnan([mean, value]).all()):
                found[name] = f"exact {value:.5g}, simulated {mean:.5g} +- {error:.2g}"
        if not (doubted := {name: doubted[name] for name in found}):
            break
    return found
