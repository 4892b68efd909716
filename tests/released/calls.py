"""Seeded runs and calls of `solve` whose numbers a release records. Add to them; change none."""

import math
from types import SimpleNamespace

import simlib as sl
from simlib.cases import fms, law


def queue(service, gaps=None, **options):
    arrivals = {"a": gaps or sl.Exponential(mean=1)}
    return sl.Network({"a": sl.Station(service, **options)}, arrivals=arrivals)


def busy_shop():
    """Every feature of the first release in one network."""
    stops = sl.Breakdowns(sl.Weibull(shape=2, scale=50), sl.Lognormal(mean=3, sd=2))
    lunch = sl.Breaks(start=20, duration=5, every=100)
    by_class = {"x": sl.Triangular(0.5, 1, 2), "y": sl.Erlang(k=2, mean=1.5)}
    return sl.Network(
        stations={
            "saw": sl.Station(by_class, servers=2, buffer=3, breakdowns=stops, breaks=lunch),
            "mill": sl.Station(sl.Gamma(shape=2, scale=0.4), buffer=1, quantum=0.5),
            "wash": sl.Station(sl.Uniform(0.5, 1.5), speeds=[1, 1.5, 2]),
            "dry": sl.Station(sl.Discrete([1, 3], [0.5, 0.5]), servers=math.inf),
        },
        routing={
            "x": {"saw": {"mill": 0.7, "wash": 0.3}, "mill": {"wash": 1}, "wash": {"dry": 0.5}},
            "y": {"saw": {"saw": 0.1, "mill": 0.9}, "mill": {"dry": 1}},
        },
        arrivals={"saw": {"x": sl.Exponential(mean=2), "y": sl.Uniform(1, 5)}},
    )


def loop(first, second, population):
    return sl.Network({"a": first, "b": second}, {"a": {"b": 1}, "b": {"a": 1}}, None, population)


def solvable():
    """A network for each method of the first release."""
    exponential, uniform = sl.Exponential(mean=0.8), sl.Uniform(0.2, 1.4)
    unlike = sl.Station({"x": sl.Deterministic(1), "y": uniform})
    return {
        "M/M/c/K": queue(exponential, servers=2, buffer=3),
        "M/G/1": queue(uniform),
        "M/G/1/N": queue(uniform, buffer=2),
        "GI/G/c": queue(sl.Erlang(k=2, mean=1.6), sl.Erlang(k=3, mean=1), servers=2),
        "law": law.factory(),
        "mva": fms.network(),
        "convolution": loop(sl.Station(exponential, servers=3), sl.Station(exponential), 5),
        "extended mva": loop(unlike, sl.Station(uniform), {"x": 2, "y": 3}),
        "exponential line": sl.flow_line([exponential] * 3, buffers=[1, 2]),
        "erlang line": sl.flow_line([sl.Erlang(k=2, mean=1)] * 4, buffers=1),
        "uniform line": sl.flow_line([uniform] * 5, buffers=2),
    }


def featured():
    """A network for each feature and each method that came with release 1.1.0."""
    gaps, work, even = sl.Exponential(mean=1), sl.Exponential(mean=0.6), sl.Uniform(0.2, 1)
    two = {"x": sl.Exponential(mean=2), "y": sl.Exponential(mean=3)}
    mix = sl.Arrivals(gaps, mix={"x": 0.7, "y": 0.3})
    wear = sl.Breakdowns(sl.Exponential(mean=30), sl.Exponential(mean=3), clock="working")
    fitted = sl.Breakdowns(sl.Exponential(mean=9), sl.Exponential(mean=2), crew="fitter")
    failing, pair = (
        sl.Station(even, breakdowns=wear),
        {"a": sl.Station(even), "b": sl.Station(work)},
    )
    routes = {"x": ["a", "b", ("a", sl.Erlang(k=2, mean=0.3))], "y": ["b"]}
    small = {name: sl.Station(work, buffer=2) for name in "ab"}
    return {
        "priorities": queue(even, two, priority=["y"]),
        "pre-emption": queue(even, two, priority=["y", "x"], preempt=True),
        "lifo": queue(work, buffer=3, rule="lifo"),
        "patience": queue(work, servers=2, buffer=4, patience=gaps),
        "GI/M/c": queue(work, sl.Uniform(0.1, 0.9), servers=2),
        "arriving batches": queue(
            work, sl.Arrivals(3 * gaps, batch=sl.Discrete([1, 4], [0.5] * 2))
        ),
        "oven": queue(2 * work, batch=3),
        "setups": queue(even, mix, setup=sl.Setup(sl.Deterministic(0.3))),
        "routes": sl.Network(pair, routes=routes, arrivals=mix),
        "closed routes": sl.Network(pair, routes=routes, population={"x": 3, "y": 2}),
        "shortest queue": sl.Network(
            small, routes={"x": [sl.ShortestQueue(["a", "b"])]}, arrivals=gaps
        ),
        "transfer line": sl.flow_line([failing] * 4, buffers=5),
        "crew": sl.Network(
            {"a": sl.Station(work, servers=3, breakdowns=fitted)}, supply="a", crews={"fitter": 1}
        ),
    }


def only_simulated():
    """Features of release 1.1.0 for which there is no theory."""
    work = sl.Erlang(k=2, mean=0.7)
    parts = {"frame": sl.Exponential(mean=2), "wheel": sl.Exponential(mean=1)}
    return {
        "rush hours": queue(work, sl.Arrivals(rates=[0.5, 2], period=30, closes=400), servers=2),
        "shifts": queue(work, servers=sl.Shifts([2, 0, 1], period=10)),
        "least work left": queue(work, rule="shortest", preempt=True),
        "assembly": queue(work, parts, buffer=4, assembles={"frame": 1, "wheel": 2}),
    }


def simulated(network, until, **options):
    return lambda: sl.simulate(network, until, **options)


def engine_queue():
    sim, waits, rng = sl.Simulation(), sl.Tally(), sl.ParkMiller(seed=5)
    machine = sl.Resource(sim)

    def part():
        arrived = sim.now
        yield machine.request()
        waits.record(sim.now - arrived)
        yield sl.Exponential(mean=0.8).sample(rng)
        machine.release()

    def door():
        while True:
            yield sl.Exponential(mean=1).sample(rng)
            sim.process(part())

    sim.process(door())
    sim.run(until=2000)
    return waits


def one_run(seed):
    return sl.simulate(law.factory(), 200, seed=seed).flow_time


def cost(servers, seed):
    return (
        servers + sl.simulate(queue(sl.Uniform(0, 1.5), servers=servers), 200, seed=seed).flow_time
    )


def swept():
    runs = sl.sweep(lambda seed, servers: cost(servers, seed), 3, seed=10, servers=[1, 2])
    return SimpleNamespace(table=sl.summarize(runs))


def kanban_line():
    return sl.supply.kanban([sl.Exponential(mean=1)] * 2, cards=3, demand=sl.Exponential(mean=2))


CALLS = {
    "simulate law": simulated(law.factory(), 20_000, warmup=500, seed=1, period=5000),
    "simulate busy shop": simulated(busy_shop(), 5000, warmup=100, seed=2, record=True),
    "simulate agvs": simulated(fms.network(), None, completions=2000, seed=3),
    "simulate tool life": simulated(fms.network(6, sl.Uniform(20, 160), 30), 50_000, seed=4),
    "simulate initial jobs": simulated(law.factory(), 60, seed=5, initial={"machine": 9}),
    **{f"simulate {name}": simulated(each, 500, seed=6) for name, each in solvable().items()},
    **{f"solve {name}": lambda each=each: sl.solve(each) for name, each in solvable().items()},
    "engine": engine_queue,
    "replicate": lambda: sl.confidence_interval(sl.replicate(one_run, 5, seed=7)),
    "report run": lambda: fms.report_run(agvs=3),
    "exact delays": lambda: fms.exact_delays(3, sl.Exponential(mean=90)),
    "supply simulate": lambda: sl.supply.simulate(kanban_line(), 2000, seed=8),
    "supply exact": lambda: sl.supply.solve_exactly(kanban_line()),
    "compare": lambda: sl.compare(queue(sl.Uniform(0, 1)), 500, replications=3, seed=9),
    "bottlenecks": lambda: sl.queueing.bottleneck_analysis(fms.network()),
    "mmc": lambda: sl.queueing.mmc(arrival_rate=1, service_rate=0.6, servers=2),
    **{
        f"simulate {name}": simulated(each, 500, warmup=20, seed=11, record=True)
        for name, each in (featured() | only_simulated()).items()
    },
    **{f"solve {name}": lambda each=each: sl.solve(each) for name, each in featured().items()},
    "simulate antithetic": simulated(busy_shop(), 500, seed=12, antithetic=True),
    "solve exactly": lambda: sl.solve(solvable()["erlang line"], method="exact"),
    "sweep": swept,
    "select best": lambda: sl.stats.select_best(cost, {"one": 1, "two": 2}, delta=0.3, seed=13),
}
