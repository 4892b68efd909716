"""Seeded random factories for the approximations, and what a long simulation says of each."""

import math
import random
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np

import simlib as sl
from simlib.queueing.networks.steps import Steps

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from merging_lines import random_tree

Shape = Callable[[float], sl.Distribution]  # from a mean to a time
SCVS = [(0, 0), (0, 0.1), (0.05, 0.5), (0.2, 1), (0.2, 1), (0.5, 1.5), (0, 1), (0, 2), (0.5, 5)]


def factory(seed: int) -> sl.Network:
    """An open shop, a closed one, a line, or lines that merge."""
    rng = random.Random(seed)
    if seed % 12 == 0:
        scvs = rng.choice([(0.25, 1), (0.25, 1), (0.25, 1), (0, 0.25), (0, 3)])
        return random_tree(rng, scvs, needs=rng.choice([[1], [1], [1], [1, 2, 4]]))
    kind = rng.choices(["open", "closed", "line"], [4, 4, 2.5])[0]
    return line(rng) if kind == "line" else shop(rng, kind == "closed")


def shape(rng: random.Random, scvs: tuple[float, float]) -> Shape:
    """A time of any family, with an scv in about this range."""
    scv = rng.choice([rng.uniform(*scvs)] * 3 + [each for each in (0, 1) if each in scvs])
    if scv == 0:
        return sl.Deterministic
    if scv == 1:
        return lambda mean: sl.Exponential(mean=mean)
    sd, rare = math.sqrt(scv), scv / (scv + 1) * rng.uniform(0.1, 0.9)
    shapes: list[Shape] = [
        lambda mean: sl.from_moments(mean, scv),
        lambda mean: sl.Gamma(shape=1 / scv, scale=mean * scv),
        lambda mean: sl.Lognormal(mean=mean, sd=mean * sd),
    ]
    if scv < 1 / 3:
        half = math.sqrt(3 * scv)
        shapes += [lambda mean: sl.Uniform(mean * (1 - half), mean * (1 + half))] * 2
    if 0.08 < scv < 0.7:
        shapes.append(lambda mean: sl.Erlang(max(round(1 / scv), 2), mean))
    if scv < 1 and rng.random() < 0.4:  # mostly short, and sometimes long
        values = 1 + sd * np.array([-math.sqrt(rare / (1 - rare)), math.sqrt((1 - rare) / rare)])
        shapes.append(lambda mean: sl.Discrete(mean * values, [1 - rare, rare]))
    return rng.choice(shapes)


def failures(rng: random.Random, time: float) -> sl.Breakdowns:
    """For a machine whose jobs take about this time."""
    repair, up = time * 2 ** rng.uniform(0, 5), rng.uniform(0.75, 0.99)
    uptime = shape(rng, rng.choice([(1, 1), (1, 1), (1, 1), (0, 2)]))(repair * up / (1 - up))
    repairs = shape(rng, rng.choice([(1, 1), (0, 1), (0, 3)]))(repair)
    return sl.Breakdowns(uptime, repairs, clock=rng.choice(["working", "calendar"]))


def line(rng: random.Random) -> sl.Network:
    """Single machines in series, which may fail, or be fed by arrivals that can be lost."""
    size, spread = rng.choice([2, 3, 3, 4, 5, 6, 8, 12, 20]), rng.choice([0, 0.1, 0.3, 0.6])
    kind = rng.choice(["plain", "plain", "fed", "failing", "failing"])
    scvs = (0, 0) if kind == "failing" and rng.random() < 0.6 else rng.choice(SCVS[1:])
    stations = {}
    for number in range(size):
        fails = kind == "failing" and (number == 1 or rng.random() < 0.8)
        time = shape(rng, scvs)(rng.uniform(1 - spread, 1))
        stations[f"M{number}"] = sl.Station(time, breakdowns=failures(rng, 1) if fails else None)
    most = rng.choice([0, 2, 5, 10, 30] if kind == "failing" else [0, 1, 2, 3, 5, 10])
    least = rng.choice([0, most // 2, most])
    found = sl.flow_line(stations, [rng.randint(least, most) for _ in range(size - 1)])
    if kind != "fed":
        return found
    arrivals = {"M0": sl.Exponential(rate=rng.uniform(0.4, 1.3))}
    return found.replace(supply=None, arrivals=arrivals).with_station("M0", buffer=most)


def table(rng: random.Random, names: list[str], closed: bool, style: str) -> dict:
    """A routing table: in series, with rework, or with random choices."""
    routing = {}
    for name, after in zip(names, [*names[1:], names[0] if closed else None]):
        row = {after: 1.0}
        if style == "rework" and (name == names[-1] or rng.random() < 0.3):
            back = rng.choice(names[: names.index(name) + 1])
            row[back] = row.get(back, 0) + rng.choice([0.01, 0.05, 0.1, 0.2, 0.5])
        if style == "random":
            for other in rng.choices(names if closed else [*names, None], k=rng.randint(1, 4)):
                row[other] = row.get(other, 0) + rng.uniform(0.1, 1)
        routing[name] = {to: share / sum(row.values()) for to, share in row.items() if to}
    return routing


def ways(rng: random.Random, names: list[str], classes: str, closed: bool) -> dict:
    """The argument that says where jobs go."""
    style = rng.choice(["series", "rework", "random", "random", "lists", "lists"])
    if style != "lists" and rng.random() < 0.7:
        return {"routing": table(rng, names, closed, style)}
    if style != "lists":
        orders = {each: names[:1] + rng.sample(names[1:], len(names) - 1) for each in classes}
        return {"routing": {each: table(rng, orders[each], closed, style) for each in classes}}
    pick = rng.choice(
        [
            lambda: names,
            lambda: rng.sample(names, rng.randint(min(2, len(names)), len(names))),
            lambda: rng.choices(names, k=rng.randint(2, 2 * len(names))),
        ]
    )
    return {"routes": {each: pick() for each in classes}}


def shop(rng: random.Random, closed: bool) -> sl.Network:
    """Up to 12 stations and 4 classes, perhaps with several servers, setups and breakdowns."""
    names = [f"M{number}" for number in range(rng.choice([1 + closed, 2, 3, 3, 4, 5, 6, 8, 12]))]
    classes = "ABCD"[: rng.choice([1, 1, 1, 2, 2, 3, 3 if closed else 4])]
    scvs, unlike = rng.choice(SCVS), rng.choice([1, 1.5, 2, 3, 8])
    sizes = {each: unlike ** rng.random() for each in classes}
    counts = rng.choice([[1], [1], [1, 1, 1, 2, 3], [1, 1, 1, math.inf], [1, 2, 3, 5, 8, math.inf]])
    stations, shared = {}, rng.random() < 0.5
    for name in names:
        own, jitter = shape(rng, scvs), unlike ** rng.choice([0, 0.5])
        times = {each: own(sizes[each] * jitter ** rng.uniform(-1, 1)) for each in classes}
        times = times if shared else {each: shape(rng, scvs)(times[each].mean) for each in classes}
        stations[name] = sl.Station(times, rng.choice(counts))
    route, mix = ways(rng, names, classes, closed), {each: rng.uniform(0.2, 1) for each in classes}
    mix = {each: share / sum(mix.values()) for each, share in mix.items()}
    if closed:
        servers = sum(min(station.servers, 3) for station in stations.values())
        jobs = min(max(servers * 2 ** rng.uniform(-1.5, 2), 2), 40 if len(classes) < 3 else 18)
        source = {"population": {each: math.ceil(jobs * mix[each]) for each in classes}}
    else:
        gaps = rng.choice([(1, 1), (1, 1), (1, 1), (0, 1), (0, 1), (1, 4)])
        arrivals = {each: shape(rng, gaps)(1 / mix[each]) for each in classes}
        if len(classes) > 1 and rng.random() < 0.4:
            arrivals = sl.Arrivals(shape(rng, gaps)(1), mix=mix)
        source = {"arrivals": arrivals if "routes" in route else {"M0": arrivals}}
    return loaded(rng, sl.Network(stations, **route, **source), mix)


def loaded(rng: random.Random, network: sl.Network, mix: dict[str, float]) -> sl.Network:
    """Scale each station's times to a load, if jobs come at rate 1, and add the stops."""
    steps, entering = Steps(network), np.zeros(len(network.plan.steps))
    for each, share in mix.items():
        entering[network.plan.entry(each).targets[0]] = share
    rates = steps.rates(entering)
    top, spread = rng.uniform(0.3, 0.93) ** 0.7, rng.choice([0, 0.1, 0.3, 0.7])
    stops, stations = rng.choice(["", "", "", "", "setup", "failures", "failures", "both"]), {}
    for name, calls, work in zip(
        network.stations, steps.at @ rates, steps.at @ (rates * steps.service[0])
    ):
        station = network.stations[name]
        if not calls:
            continue
        servers = rng.uniform(0.5, 6) if station.is_delay else station.servers
        busy = servers * top * rng.uniform(1 - spread, 1)
        if stops in ("failures", "both") and not station.is_delay and rng.random() < 0.6:
            station = station.replace(breakdowns=failures(rng, busy / calls))
            busy *= station.breakdowns.availability
        if stops in ("setup", "both") and not station.is_delay and rng.random() < 0.6:
            share, when = rng.uniform(0.05, 0.5), rng.choice(["change", "change", "always"])
            time = shape(rng, (0, 1))(share * busy / calls)
            station, busy = station.replace(setup=sl.Setup(time, when=when)), busy * (1 - share)
        times = {each: time * (busy / work) for each, time in station.service.items()}
        stations[name] = station.replace(service=times)
    return network.replace(stations=stations)


def simulated(network: sl.Network, seed: int) -> list[float]:
    """Throughput, flow time and their relative standard errors, from 20 batch means.

    A run that is too noisy to judge an approximation by is made again, longer.
    """
    rate = sl.simulate(network, completions=500, seed=seed).throughput
    jobs = 20_000.0
    while True:
        length = round(jobs / rate / 20)
        run = sl.simulate(network, 22 * length, warmup=2 * length, period=length, seed=seed)
        errors = [run.periods[name].sem() / run.periods[name].mean() for name in MEASURES]
        excess = max(errors[0] / 0.004, errors[1] / 0.012) ** 2
        if not excess > 1.5 or jobs >= MOST_JOBS:
            return [run.throughput, run.flow_time, *errors]
        jobs, seed = min(jobs * max(excess, 3), MOST_JOBS), seed + 10**6


MEASURES, MOST_JOBS = ("output", "flow_time"), 400_000
