"""One factory as a Network and as a function: the same seed gives the same run, job for job."""

import itertools
import random
import warnings

import pandas as pd
import pytest

import simlib as sl

TIMES = [sl.Exponential(mean=0.8), sl.Uniform(0.2, 2), sl.from_moments(0.7, 3)]
RULES = {"fifo": None, "lifo": lambda job: -job.came, "shortest": lambda job: job.work}
STREAMS = [
    sl.Arrivals(sl.Exponential(mean=3)),
    sl.Arrivals(sl.Uniform(1, 9), batch=sl.Discrete([1, 3], [0.5, 0.5]), count=9),
    sl.Arrivals(rates=[0.1, 0.7, 0], period=6.1, closes=41.3),
]


def random_shop(rng):
    """A network with only such features as a Resource has too. None of its times can tie."""
    routes = {each: (rng.sample("abc", 3) * 2)[: rng.randint(3, 5)] for each in "xy"}
    stations = {}
    for name in "abc":
        priority = rng.choice([(), ("x",), ("y", "x")])
        rule = rng.choice(["fifo", "fifo", "lifo", "shortest"])
        stations[name] = sl.Station(
            {each: rng.choice(TIMES) for each in routes},
            servers=rng.choice([1, 1, 2, sl.Shifts([2, 0, 1], period=3.17)]),
            priority=priority,
            preempt=bool(priority) and rule == "fifo" and rng.random() < 0.7,
            rule=rule,
            patience=rng.choice([None, None, sl.Uniform(0.5, 3)]),
        )
    mixed = sl.Arrivals(sl.Exponential(mean=1.2), mix={"x": 0.3, "y": 0.7})
    arrivals = rng.choice([mixed, {each: rng.choice(STREAMS) for each in routes}])
    return sl.Network(stations, routes=routes, arrivals=arrivals)


def twin(network, sim):
    stamps = itertools.count()
    places = {
        name: sl.Resource(sim, each.servers, name=name, rule=RULES[each.rule])
        for name, each in network.stations.items()
    }

    def story(job):
        for name in network.routes[job.job_class]:
            station = network.stations[name]
            level = [*station.priority, job.job_class].index(job.job_class)
            work, job.came = station.service[job.job_class], next(stamps)
            if station.rule == "shortest":
                work = job.work = work.sample(sim.stream("service", name, job.job_class))
            if not (yield from places[name].use(work, level, station.preempt, station.patience)):
                return "gave up"

    streams = network.arrivals
    for job_class, stream in ({"job": streams} if hasattr(streams, "mix") else streams).items():
        sim.arrivals(story, stream, job_class)


@pytest.mark.parametrize("seed", range(40))
def test_random_shops(seed):
    network = random_shop(random.Random(seed))
    options = {"until": 80.5, "warmup": 7.77, "period": 10, "seed": seed, "record": True}
    with warnings.catch_warnings(action="ignore"):
        compiled = sl.simulate(network, **options)
        own = sl.simulate(lambda sim: twin(network, sim), **options)
    for table in ("visits", "jobs", "stations", "classes", "periods", "losses"):
        theirs = getattr(compiled, table)
        ours = getattr(own, table)[list(theirs)]
        pd.testing.assert_frame_equal(ours, theirs, rtol=1e-9, obj=table, check_categorical=False)
