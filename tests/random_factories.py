"""Seeded random descriptions that mix all the features. None of their times can tie."""

import math
import random

import simlib as sl

TIMES = [sl.Exponential(mean=1), sl.Uniform(0.2, 2), 0.1 + sl.Erlang(2, 0.3) + sl.Uniform(0, 0.5)]
CREWS = {"fitter": 1, "operator": 2}


def random_factory(seed, ending=False):
    """With `ending`, an open one whose arrivals all end."""
    rng = random.Random(seed)
    while True:
        try:
            return _network(rng, ending)
        except sl.ModelError:  # a combination that is refused
            continue


def _network(rng, ending):
    kind = "open" if ending else rng.choice(["open", "open", "open", "closed", "saturated"])
    names = list("abcd")[: rng.randint(1, 4)]
    classes = ["job"] if kind == "saturated" else ["x", "y", "z"][: rng.randint(1, 3)]
    stations = {name: _station(rng, classes, n, kind) for n, name in enumerate(names)}
    if kind == "open" and len(classes) > 1 and rng.random() < 0.3:
        parts = {each: rng.randint(1, 2) for each in classes}
        stations[names[-1]] = stations[names[-1]].replace(
            assembles=parts, priority=(), batch=1, rule="fifo", preempt=False, quantum=None
        )
    if rng.random() < 0.5:
        ways = {"routes": {each: _route(rng, names) for each in classes}}
    else:
        ways = {"routing": _routing(rng, names, kind == "closed")}
    if kind == "saturated":
        return sl.Network(stations, supply="a", crews=CREWS, **ways)
    if kind == "closed":
        stations["a"] = stations["a"].replace(buffer=math.inf)
        population = {each: rng.randint(1, 4) for each in classes}
        return sl.Network(stations, population=population, crews=CREWS, **ways)
    if rng.random() < 0.5:
        arrivals = _arrivals(rng, ending, dict.fromkeys(classes, 1 / len(classes)))
    else:
        arrivals = {each: _arrivals(rng, ending, None) for each in classes}
    return sl.Network(
        stations, arrivals=arrivals if "routes" in ways else {"a": arrivals}, crews=CREWS, **ways
    )


def _station(rng, classes, number, kind):
    def by_class():
        return rng.choice([rng.choice(TIMES), {each: rng.choice(TIMES) for each in classes}])

    def crew():
        return rng.choice([None, "fitter", "fitter", "operator"])

    clock = rng.choice(["calendar", "working"])
    options = {
        "buffer": rng.randint(0, 2),
        "breakdowns": sl.Breakdowns(5 * TIMES[0], TIMES[1], clock=clock, crew=crew()),
        "quantum": math.sqrt(0.3 + 0.17 * number),
        "breaks": sl.Breaks(start=3.21 + number / 7, duration=1.53, every=9.37),
        "rule": rng.choice(["lifo", "shortest"]),
        "priority": rng.sample(classes, rng.randint(1, len(classes))),
        "preempt": True,
        "patience": by_class() if kind != "closed" else None,
        "batch": rng.randint(2, 3),
        "setup": sl.Setup(0.4 * TIMES[1], when=rng.choice(["change", "always"]), crew=crew()),
    }
    shifts = sl.Shifts(rng.choice([[2, 0, 1], [1, 3]]), period=math.sqrt(19 + number))
    servers = rng.choice([1, 1, 2, 3, math.inf, shifts])
    while True:
        chosen = {name: value for name, value in options.items() if rng.random() < 0.35}
        if servers != 1:  # turns that start together would end together
            chosen.pop("quantum", None)
        elif rng.random() < 0.2:
            chosen["speeds"] = (1, 1.6, 0.8)
        try:
            return sl.Station(by_class(), servers, **chosen)
        except sl.ModelError:
            continue


def _route(rng, names):
    steps = ["a", *rng.choices(names[:-1] or names, k=rng.randint(0, 3)), names[-1]]
    if len(names) > 2 and rng.random() < 0.3:
        steps.insert(1, sl.ShortestQueue(rng.sample(names[:-1], 2)))
    return [(step, rng.choice(TIMES)) if rng.random() < 0.4 else step for step in steps]


def _routing(rng, names, closed):
    routing = {}
    for name, following in zip(names, [*names[1:], names[0] if closed else None]):
        other = rng.choice([following, *names])
        row = {following: 1} if other == following else {other: 0.3, following: 0.7}
        routing[name] = {target: share for target, share in row.items() if target}
    if len(names) > 2 and rng.random() < 0.3:
        routing["a"] = sl.ShortestQueue(names[1:3])
    return routing


def _arrivals(rng, ending, mix):
    form = rng.choice(
        [
            {"gaps": 3 * rng.choice(TIMES)},
            {"rates": [0.2, 1, 0], "period": 4.1},
            {"times": sorted(rng.uniform(0, 50) for _ in range(15))},
        ]
    )
    ends = [{"count": rng.randint(5, 20)}, {"closes": rng.uniform(20, 50)}]
    batch = rng.choice([1, 1, 2, sl.Discrete([0, 1, 3], [0.2, 0.5, 0.3])])
    return sl.Arrivals(
        **form, **rng.choice(ends if ending else [*ends, {}, {}]), mix=mix, batch=batch
    )
