"""Four networks, each in simlib and in a peer. Each function returns a mean flow time."""

import math
import random
import statistics

import ciw
import simpy

import simlib as sl
from simlib.cases import fms, law

LINE_STATIONS, LINE_BUFFER, LINE_ARRIVAL_RATE = 5, 2, 0.6

# Example 7.4 of M. Rossetti, Simulation Modeling using the Kotlin Simulation Library.
SHOP_SERVERS = {"diagnosis": 2, "1": 1, "2": 1, "3": 1, "repair": 3}
TEST_PLANS = {  # the share, the tests as (station, mean, sd), and the repair
    "A": (0.25, [("2", 20, 4.1), ("3", 12, 4.2), ("2", 18, 4.3), ("1", 16, 4)], (30, 60, 80)),
    "B": (0.125, [("3", 12, 4), ("1", 15, 4)], (45, 55, 70)),
    "C": (0.375, [("1", 18, 4.2), ("3", 14, 4.4), ("1", 12, 4.3)], (30, 40, 60)),
    "D": (0.25, [("2", 24, 4), ("3", 30, 4)], (35, 65, 75)),
}


def open_line(stations: int = LINE_STATIONS) -> sl.Network:
    names = [f"M{number}" for number in range(stations)]
    return sl.Network(
        stations=dict.fromkeys(names, sl.Station(sl.Exponential(rate=1), buffer=LINE_BUFFER)),
        routing={name: {after: 1} for name, after in zip(names, names[1:])},
        arrivals={names[0]: sl.Exponential(rate=LINE_ARRIVAL_RATE)},
    )


def factory_simlib(until: float, seed: int) -> float:
    return sl.simulate(law.factory(), until, seed=seed).flow_time


def agvs_simlib(until: float, seed: int) -> float:
    return sl.simulate(fms.network(agvs=10), until, seed=seed).flow_time


def repair_shop_simlib(until: float, seed: int) -> float:
    routes = {}
    for plan, (_, tests, repair) in TEST_PLANS.items():
        steps = [("diagnosis", sl.Exponential(mean=30))]
        for name, mean, sd in tests:
            steps += [(name, sl.Lognormal(mean=mean, sd=sd)), ("carry", sl.Uniform(2, 4))]
        routes[plan] = [*steps, ("repair", sl.Triangular(*repair))]
    stations = {name: sl.Station(servers=count) for name, count in SHOP_SERVERS.items()}
    stations["carry"] = sl.Station(servers=math.inf)
    mix = {plan: share for plan, (share, _, _) in TEST_PLANS.items()}
    shop = sl.Network(
        stations, routes=routes, arrivals=sl.Arrivals(sl.Exponential(mean=20), mix=mix)
    )
    return sl.simulate(shop, until, seed=seed).flow_time


def line_simlib(until: float, seed: int) -> float:
    return sl.simulate(open_line(), until, seed=seed).flow_time


def factory_simpy(until: float, seed: int) -> float:
    """Law's factory, in the manner of the machine shop in SimPy's documentation."""
    rng, env = random.Random(seed), simpy.Environment()
    machine, inspector = simpy.Resource(env), simpy.Resource(env)
    cutting, repaired_at, times = None, 0.0, []

    def part():
        nonlocal cutting
        arrived, bad = env.now, True
        while bad:
            with machine.request() as turn:
                yield turn
                cutting, work = env.active_process, rng.uniform(0.65, 0.70)
                while work:
                    start = max(env.now, repaired_at)
                    try:
                        yield env.timeout(start - env.now + work)
                        work = 0
                    except simpy.Interrupt:
                        work -= env.now - start
                cutting = None
            with inspector.request() as turn:
                yield turn
                yield env.timeout(rng.uniform(0.75, 0.80))
            bad = rng.random() < 0.1
        times.append(env.now - arrived)

    def failures():
        nonlocal repaired_at
        while True:
            yield env.timeout(rng.expovariate(1 / 360))
            repaired_at = env.now + rng.uniform(8, 12)
            if cutting:
                cutting.interrupt()
            yield env.timeout(repaired_at - env.now)

    def source():
        while True:
            yield env.timeout(rng.expovariate(1))
            env.process(part())

    env.process(source())
    env.process(failures())
    env.run(until=until)
    return statistics.fmean(times)


def agvs_simpy(until: float, seed: int) -> float:
    """The simplified AGV system, with a process for each vehicle."""
    rng, env = random.Random(seed), simpy.Environment()
    m1, m2, m3, recharge = (simpy.Resource(env) for _ in range(4))
    laps = []

    def visit(station, mean):
        with station.request() as turn:
            yield turn
            yield env.timeout(rng.expovariate(1 / mean))

    def manufacture():
        while True:
            yield from visit(m1, 9)
            if rng.random() < 0.9:
                continue
            yield from visit(m2, 120)
            if rng.random() < 0.8:
                return
            yield from visit(m3, 80)

    def vehicle():
        yield env.timeout(rng.expovariate(1 / 60))
        while True:
            loaded = env.now
            yield from manufacture()
            yield env.timeout(rng.expovariate(1 / 50))
            if rng.random() < 0.4:
                yield from visit(recharge, 100)
            yield env.timeout(rng.expovariate(1 / 60))
            laps.append(env.now - loaded)

    for _ in range(10):
        env.process(vehicle())
    env.run(until=until)
    return statistics.fmean(laps)


def repair_shop_simpy(until: float, seed: int) -> float:
    """The test-and-repair shop, with a process for each board."""
    rng, env, times = random.Random(seed), simpy.Environment(), []
    stations = {name: simpy.Resource(env, count) for name, count in SHOP_SERVERS.items()}
    plans = []
    for _, tests, repair in TEST_PLANS.values():
        logs = [(name, mean, math.log1p((sd / mean) ** 2)) for name, mean, sd in tests]
        plans.append(([(name, math.log(m) - v / 2, math.sqrt(v)) for name, m, v in logs], repair))
    shares = [share for share, _, _ in TEST_PLANS.values()]

    def visit(name, work):
        with stations[name].request() as turn:
            yield turn
            yield env.timeout(work)

    def board(tests, repair):
        arrived, (low, mode, high) = env.now, repair
        yield from visit("diagnosis", rng.expovariate(1 / 30))
        for name, mu, sigma in tests:
            yield from visit(name, rng.lognormvariate(mu, sigma))
            yield env.timeout(rng.uniform(2, 4))
        yield from visit("repair", rng.triangular(low, high, mode))
        times.append(env.now - arrived)

    def source():
        while True:
            yield env.timeout(rng.expovariate(1 / 20))
            env.process(board(*rng.choices(plans, shares)[0]))

    env.process(source())
    env.run(until=until)
    return statistics.fmean(times)


def line_ciw(until: float, seed: int) -> float:
    """The open line, in the manner of the restricted network in Ciw's tutorial."""
    count = LINE_STATIONS
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(LINE_ARRIVAL_RATE)] + [None] * (count - 1),
        service_distributions=[ciw.dists.Exponential(1) for _ in range(count)],
        routing=[[float(to == origin + 1) for to in range(count)] for origin in range(count)],
        number_of_servers=[1] * count,
        queue_capacities=[LINE_BUFFER] * count,
    )
    ciw.seed(seed)
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(until)
    paths = [job.data_records for job in simulation.nodes[-1].all_individuals]
    finished = [path for path in paths if len(path) == count]  # the others were turned away
    return statistics.fmean(path[-1].exit_date - path[0].arrival_date for path in finished)
