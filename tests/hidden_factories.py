"""Random factories whose logs the tools must see through, for the tests and the benchmark."""

import numpy as np
import pandas as pd

import simlib as sl

MONDAY = pd.Timestamp("2025-03-03")


def hidden_factory(seed):
    """Return an open network in hours, its busiest station, and its jobs per hour.

    It has 3 to 6 stations of 1 to 4 servers, with loads of 0.3 to 0.8. Half have up to three
    products on routes that may come back, and half have branches and rework. Half close for nights
    and weekends, by `Breaks` or by `Shifts`; their jobs come in the open hours, or at all hours.
    """
    rng = np.random.default_rng(seed)
    names = [f"M{number}" for number in range(1, rng.integers(4, 8))]
    ways, visits = (_routes if rng.random() < 0.5 else _routing)(rng, names)
    names = [name for name in names if visits[name]]
    opens, closes = [(8, 16), (6, 22), (7, 17)][rng.integers(3)]
    is_open = [int(day < 5 and opens <= hour < closes) for day in range(7) for hour in range(24)]
    closing = rng.choice(["never", "breaks", "shifts"], p=[0.5, 0.35, 0.15])
    share, rate = 1 if closing == "never" else np.mean(is_open), rng.uniform(0.7, 3)
    loads = dict(zip(names, rng.uniform(0.3, 0.7, len(names))))
    bottleneck = names[rng.integers(len(names))]
    loads[bottleneck], stations = rng.uniform(0.7, 0.8), {}
    for name in names:
        servers = int(rng.choice([1, 2, 3, 4], p=[0.45, 0.3, 0.15, 0.1]))
        work = _time(rng, loads[name] * servers / (rate * visits[name]))
        stations[name] = sl.Station(work, servers=servers)
        if closing == "shifts":
            shifts = sl.Shifts([servers * on for on in is_open], period=1)
            stations[name] = stations[name].replace(servers=shifts)
        if closing == "breaks":
            night = sl.Breaks(start=closes, duration=24 - closes + opens, every=24)
            weekend = sl.Breaks(start=120, duration=48, every=168)
            stations[name] = stations[name].replace(breaks=[night, weekend])
    if closing != "never" and rng.random() < 0.7:
        stream = sl.Arrivals(rates=[rate * on for on in is_open], period=1)
    else:
        stream = sl.Arrivals(sl.from_moments(1 / (rate * share), rng.choice([0.25, 0.5, 1, 1, 2])))
    stream = stream.replace(mix=ways.pop("mix", None))
    arrivals = stream if "routes" in ways else {names[0]: stream}
    return sl.Network(stations, arrivals=arrivals, **ways), bottleneck, rate * share


def _time(rng, mean):
    kinds = [
        sl.Exponential(mean=mean),
        sl.Erlang(3, mean),
        sl.Uniform(0.5 * mean, 1.5 * mean),
        sl.Lognormal(mean=mean, sd=rng.uniform(0.3, 1.2) * mean),
    ]
    return kinds[rng.integers(len(kinds))]


def _routes(rng, names):
    mix = dict(zip("ABC", rng.dirichlet([5] * rng.integers(1, 4))))
    routes = {each: rng.permutation(names)[: rng.integers(2, 7)].tolist() for each in mix}
    for steps in routes.values():
        steps += steps[:1] * (rng.random() < 0.3)
    visits = {name: sum(mix[each] * routes[each].count(name) for each in mix) for name in names}
    return {"routes": routes, "mix": mix}, visits


def _routing(rng, names):
    moves = np.eye(len(names), k=1)
    skip, back = rng.uniform(0, 0.5), rng.uniform(0, 0.2)
    moves[0, 1:3] = 1 - skip, skip
    moves[-1, rng.integers(len(names) - 1)] = back
    routing = {a: {b: p for b, p in zip(names, row) if p} for a, row in zip(names, moves)}
    return {"routing": routing}, dict(zip(names, np.linalg.inv(np.eye(len(names)) - moves)[0]))


def one_more_server(network, name):
    """Return the network with another server at a station, in every shift that has any."""
    servers = network.stations[name].servers
    if isinstance(servers, sl.Shifts):
        more = sl.Shifts([count + (count > 0) for count in servers.servers], servers.period)
        return network.with_station(name, servers=more)
    return network.with_station(name, servers=servers + 1)


def export(visits, path, since=0):
    """Save the work from a time on, as a plant would: dated to the second, and in no order."""
    done = visits[visits.started >= since].dropna(subset="finished")
    came = visits.groupby("job").arrived.min()
    table = pd.DataFrame({"order": done.job, "product": done.job_class, "machine": done.station})
    times = {"came": done.job.map(came), "began": done.started, "ended": done.finished}
    for name, hours in times.items():
        table[name] = MONDAY + pd.to_timedelta((3600 * hours).round(), unit="s")
    table.sample(frac=1, random_state=1).to_csv(path, index=False)
    return path
