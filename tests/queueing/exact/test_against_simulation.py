"""On random descriptions, the exact answer lies within the simulation's standard errors."""

import math
import random

import numpy as np
import pandas as pd
import pytest

import simlib as sl
from simlib.queueing.exact.builder import Budget
from simlib.queueing.exact.loads import refuse_overload
from simlib.queueing.exact.method import solve_by_chain

SMALL = Budget(states=3_000, level=100, tagged=10_000)
REPLICATIONS = 16
STANDARD_ERRORS = 6  # of some 2,000 measures, a right one is this far out in one seed of 20


def random_time(rng, mean):
    mean *= rng.uniform(0.5, 1.5)
    others = [
        sl.Erlang(2, mean),
        sl.from_moments(mean, 3),
        sl.Exponential(mean=0.3 * mean) + sl.Exponential(mean=0.7 * mean),
    ]
    return rng.choice([sl.Exponential(mean=mean)] * 7 + others)


def random_station(rng, classes, closed, door):
    def times(mean):
        by_class = {each: random_time(rng, mean) for each in classes}
        return by_class if len(classes) > 1 and rng.random() < 0.6 else random_time(rng, mean)

    def sometimes(chance=0.25):
        return rng.random() < chance

    if not door and sometimes(0.12):
        return sl.Station(rng.choice([times(0.5), sl.Deterministic(0)]), servers=math.inf)
    servers, crew = rng.choice([1, 1, 2, 2, 3]), rng.choice([None, "crew", "crew"])
    options = {
        "buffer": rng.choice([0, 1, 1, 2, math.inf]),
        "rule": rng.choice(["fifo"] * 3 + ["lifo"]),
    }
    if sometimes(0.35):
        clock = rng.choice(["calendar", "working"])
        options["breakdowns"] = sl.Breakdowns(
            random_time(rng, 4), random_time(rng, 1), clock=clock, crew=crew
        )
    if sometimes():
        options["setup"] = sl.Setup(times(0.4), rng.choice(["change", "always"]), crew)
    if len(classes) > 1 and sometimes(0.5):
        options["priority"] = [rng.choice(classes)]
    if not closed and sometimes():
        options["patience"] = rng.choice([times(2), {classes[0]: random_time(rng, 2)}])
    if sometimes(0.15):
        options["batch"] = 2
    elif ("priority" in options or options["rule"] == "lifo") and sometimes(0.5):
        options["preempt"] = True
    if servers == 1 and sometimes(0.15):
        options["speeds"] = [0.7, 1, 1.5]
    service = sl.Deterministic(0) if not door and sometimes(0.05) else times(0.6 * servers)
    return sl.Station(service, servers, **options)


def random_network(rng):
    kind = rng.choice(["open", "open", "closed", "supplied"])
    names = list("abc")[: rng.choice([1, 2, 2, 3])]
    classes = ["x", "y"][: 1 if kind == "supplied" else rng.choice([1, 2, 2])]
    classes = ["job"] if kind == "supplied" else classes
    stations = {name: random_station(rng, classes, kind == "closed", name == "a") for name in names}
    routing = {}
    for origin, target in zip(names, [*names[1:], "a" if kind == "closed" else None]):
        row = {target: 1.0} if target else {}
        if rng.random() < 0.4:
            row, other = dict.fromkeys(row, 0.7), rng.choice(names)
            row[other] = row.get(other, 0) + 0.3
        routing[origin] = row
    if len(names) == 3 and rng.random() < 0.4:
        routing["a"] = sl.ShortestQueue(["b", "c"])
    ways = {"routing": routing}
    if rng.random() < 0.3:
        steps = [*names, (names[-1], random_time(rng, 0.4))]
        steps += [sl.ShortestQueue(names[-2:])] * (len(names) > 1)
        lists = {each: ["a", *rng.choices(steps, k=rng.choice([1, 2]))] for each in classes}
        ways = {"routes": lists}
    if kind == "closed":
        ways["population"] = {each: rng.choice([1, 2, 3]) for each in classes}
    elif kind == "supplied":
        ways["supply"] = "a"
    else:
        batch = rng.choice([1, 1, 1, 2, sl.Discrete([0, 1, 3], [0.2, 0.5, 0.3])])
        mix = {"x": 0.4, "y": 0.6} if len(classes) > 1 else {"x": 1}
        stream = sl.Arrivals(random_time(rng, 2.2), mix=mix, batch=batch)
        stream = rng.choice([stream, {each: random_time(rng, 2.5) for each in classes}])
        ways["arrivals"] = stream if "routes" in ways else {"a": stream}
    return sl.Network(stations, crews={"crew": rng.choice([1, 1, 2])}, **ways)


def random_solution(seed):
    """The first description from this seed that has a steady state and a small chain."""
    rng = random.Random(seed)
    while True:
        try:
            network = random_network(rng)
            refuse_overload(network.plan)
            return solve_by_chain(network, SMALL)
        except sl.ModelError:
            continue


def measures(result):
    totals = {
        name: getattr(result, name) for name in ("throughput", "flow_time", "work_in_process")
    }
    found = {("network", "", name): value for name, value in totals.items()}
    for name in ("stations", "classes", "losses", "time_shares", "crews"):
        for row, values in getattr(result, name).to_dict("index").items():
            found |= {(name, row, column): value for column, value in values.items()}
    return found


def disagreements(theory, seed, length=6_000):
    def experiment(seed):
        return measures(sl.simulate(theory.network, length, warmup=length / 20, seed=seed))

    runs = pd.DataFrame(sl.replicate(experiment, REPLICATIONS, seed=seed, progress=False))
    found = {}
    for name, value in measures(theory).items():
        mean, error = runs[name].mean(), runs[name].sem()
        slack = 1e-3 * (abs(value) if value > 0.01 else 1)  # for the ends of a run, and rare events
        close = abs(mean - value) <= STANDARD_ERRORS * error + slack
        if not close and not (np.isnan(mean) and np.isnan(value)):
            found[name] = f"exact {value:.5g}, simulated {mean:.5g} +- {error:.2g}"
    return found


@pytest.mark.parametrize("seed", range(30))
def test_a_random_description_agrees_with_its_simulation(seed):
    theory = random_solution(seed)
    assert disagreements(theory, seed) == {}, theory.network


def test_the_comparison_notices_a_slightly_different_factory():
    line = sl.flow_line([sl.Erlang(2, 1)] * 2, buffers=1)
    theory = solve_by_chain(line)
    assert disagreements(theory, seed=1) == {}
    theory.network = line.with_station("M2", service=sl.Erlang(2, 1.04))
    assert ("network", "", "throughput") in disagreements(theory, seed=1)
