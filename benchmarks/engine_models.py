"""The event engine beside SimPy. Run this file for the job shop and the long queue.

The models of one system draw the very same numbers, so the comparison is of the engines alone.
`speed.py` times the M/M/1 queue, whose three functions return the mean time in the system.
"""

import math
import random
import statistics
import time
import tracemalloc
from collections import deque
from collections.abc import Callable
from itertools import accumulate

import simpy

import simlib as sl

ARRIVAL_RATE = 0.8
SERVICE_RATE = 1.0


def streams(seed: int) -> tuple[random.Random, random.Random]:
    return random.Random(2 * seed), random.Random(2 * seed + 1)


def mm1_simpy(until: float, seed: int) -> float:
    """SimPy, in the manner of the bank example in its documentation."""
    arrivals, services = streams(seed)
    env = simpy.Environment()
    server = simpy.Resource(env, capacity=1)
    times = []

    def customer():
        arrived = env.now
        with server.request() as request:
            yield request
            yield env.timeout(services.expovariate(SERVICE_RATE))
        times.append(env.now - arrived)

    def source():
        while True:
            yield env.timeout(arrivals.expovariate(ARRIVAL_RATE))
            env.process(customer())

    env.process(source())
    env.run(until=until)
    return statistics.fmean(times)


def mm1_processes(until: float, seed: int) -> float:
    """The engine, with a process for each customer."""
    arrivals, services = streams(seed)
    sim = sl.Simulation()
    server = sl.Resource(sim)
    times = []

    def customer():
        arrived = sim.now
        yield server.request()
        yield services.expovariate(SERVICE_RATE)
        server.release()
        times.append(sim.now - arrived)

    def source():
        while True:
            yield arrivals.expovariate(ARRIVAL_RATE)
            sim.process(customer())

    sim.process(source())
    sim.run(until=until)
    return statistics.fmean(times)


def mm1_callbacks(until: float, seed: int) -> float:
    """The engine, with a function for each kind of event."""
    arrivals, services = streams(seed)
    sim = sl.Simulation()
    present = deque()  # the arrival times of the customers in the system
    times = []

    def arrive():
        sim.schedule(arrivals.expovariate(ARRIVAL_RATE), arrive)
        present.append(sim.now)
        if len(present) == 1:
            sim.schedule(services.expovariate(SERVICE_RATE), depart)

    def depart():
        times.append(sim.now - present.popleft())
        if present:
            sim.schedule(services.expovariate(SERVICE_RATE), depart)

    sim.schedule(arrivals.expovariate(ARRIVAL_RATE), arrive)
    sim.run(until=until)
    return statistics.fmean(times)


# Law and Kelton's job shop, in hours.
MACHINES = {"1": 3, "2": 2, "3": 4, "4": 3, "5": 1}
GAPS, MIX = sl.Exponential(mean=0.25), {"A": 0.3, "B": 0.5, "C": 0.2}
MEANS = {
    "A": {"3": 0.5, "1": 0.6, "2": 0.85, "5": 0.5},
    "B": {"4": 1.1, "1": 0.8, "3": 0.75},
    "C": {"2": 1.2, "5": 0.25, "1": 0.7, "4": 0.9, "3": 1.0},
}
ROUTES = {kind: {at: sl.Erlang(2, mean) for at, mean in MEANS[kind].items()} for kind in MEANS}


def job_shop(sim):
    stations = {name: sl.Resource(sim, servers, name=name) for name, servers in MACHINES.items()}

    def order(job):
        for name, work in ROUTES[job.job_class].items():
            yield from stations[name].use(work)

    sim.arrivals(order, sl.Arrivals(GAPS, mix=MIX))


def job_shop_ours(until: float, record: bool = False) -> list[float]:
    """Return the measures by station and by class. A recorded run makes its tables too."""
    run = sl.simulate(job_shop, until, seed=1, record=record)
    assert not record or len(run.visits) > len(run.jobs)
    return [*run.stations.iloc[:, :6].to_numpy().flat, *run.classes.to_numpy().flat]


class Level:
    """A count and its area, for SimPy."""

    def __init__(self, env):
        self.env, self.value, self.area, self.changed = env, 0, 0.0, 0.0

    def add(self, change):
        now = self.env.now
        self.area += self.value * (now - self.changed)
        self.value, self.changed = self.value + change, now


def job_shop_simpy(until: float) -> list[float]:
    """The same measures, and no record."""
    env = simpy.Environment()
    stations = {name: simpy.Resource(env, servers) for name, servers in MACHINES.items()}
    waiting, busy, inside = ({name: Level(env) for name in of} for of in (MACHINES, MACHINES, MIX))
    sums = {name: [0, 0.0, 0.0] for name in (*MACHINES, *MIX)}  # the count, waits and stays
    works = {
        kind: {at: work.draws(sl.named_stream(1, "service", at, kind)) for at, work in way.items()}
        for kind, way in ROUTES.items()
    }

    def order(kind):
        entered = env.now
        inside[kind].add(1)
        for name, times in works[kind].items():
            arrived, work, total = env.now, next(times), sums[name]
            waiting[name].add(1)
            with stations[name].request() as turn:
                yield turn
                wait = env.now - arrived
                waiting[name].add(-1)
                busy[name].add(1)
                yield env.timeout(work)
            busy[name].add(-1)
            total[0], total[1], total[2] = total[0] + 1, total[1] + wait, total[2] + wait + work
        inside[kind].add(-1)
        sums[kind][0] += 1
        sums[kind][2] += env.now - entered

    def source():
        luck, limits = sl.named_stream(1, "mix", "job"), list(zip(MIX, accumulate(MIX.values())))
        for gap in GAPS.draws(sl.named_stream(1, "arrivals", "job")):
            yield env.timeout(gap)
            u = luck.random()
            env.process(order(next(kind for kind, limit in limits if u <= limit)))

    env.process(source())
    env.run(until)
    for level in (*waiting.values(), *busy.values(), *inside.values()):
        level.add(0)
    measures = []
    for name, servers in MACHINES.items():
        (count, waits, stays), queue, work = sums[name], waiting[name].area, busy[name].area
        measures += [each / until for each in (count, work / servers, queue, queue + work)]
        measures += [waits / count, stays / count]
    for kind in MIX:
        count, _, stays = sums[kind]
        measures += [count / until, stays / count, inside[kind].area / until]
    return measures


def long_queue(jobs: int, until: float) -> None:
    """So many jobs go round one machine, which serves one in each unit of time."""

    def model(sim):
        mill = sl.Resource(sim, name="mill")

        def circle(job):
            while True:
                yield from mill.use(1)

        for _ in range(jobs):
            sim.job(circle)

    sl.simulate(model, until, seed=1)


def least_seconds(*works: Callable[[], object], rounds: int = 3) -> list[float]:
    """The least processor time of each, taken by turns so that all meet the same disturbances."""
    least = [math.inf] * len(works)
    for place, work in [*enumerate(works)] * rounds:
        began = time.process_time()
        work()
        least[place] = min(least[place], time.process_time() - began)
    return least


def peak_bytes(until: float) -> int:
    tracemalloc.start()
    job_shop_ours(until)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main(hours: float = 2000) -> None:
    assert all(map(math.isclose, job_shop_ours(hours), job_shop_simpy(hours)))
    theirs, ours, recorded, longer, short, long = least_seconds(
        lambda: job_shop_simpy(hours),
        lambda: job_shop_ours(hours),
        lambda: job_shop_ours(hours, record=True),
        lambda: job_shop_ours(10 * hours),
        lambda: long_queue(10, 100_000),
        lambda: long_queue(10_000, 100_000),
    )
    small, large = peak_bytes(hours / 2), peak_bytes(5 * hours)
    rows = [
        ("job shop as a function, over SimPy", f"{theirs / ours:.2f} times as fast", "1.3"),
        ("the same, recorded and with its tables", f"{theirs / recorded:.2f} times as fast", "1"),
        ("ten times as long", f"{longer / ours:.1f} times the time", "at most 11"),
        ("its peak memory", f"{large / 1e3:.0f} kB against {small / 1e3:.0f} kB", "the same"),
        ("a visit with 10,000 waiting, over 10", f"{long / short:.2f} times", "at most 2"),
    ]
    print("| Work | Measured | Goal |\n|---|---|---|")
    for row in rows:
        print("|", " | ".join(row), "|")


if __name__ == "__main__":
    main()
