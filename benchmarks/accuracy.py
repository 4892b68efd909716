"""Print the table of docs/accuracy.md: each approximation's error against simulation.

Run `python benchmarks/accuracy.py [seed]`.
"""

import itertools
import math
import statistics
import sys
from collections.abc import Iterator

import numpy as np

import simlib as sl
from simlib.cases import buzacott
from simlib.queueing.approximations import approximate

BATCHES = 20
SIZES, CLOCKS = (2, 3, 5, 10, 20), ("working", "calendar")  # of the transfer lines
LINE_METHODS = {"decomposition": "own scvs", "decomposition with effective scvs": "effective scvs"}
LINE_SCVS = {
    "scv 0.1, 0.25, 0.5, 1": [[0.1], [0.25], [0.5], [1]],
    "scv 2": [[2]],
    "scvs 1, 0, 0 in rotation": [[1, 0, 0]],
}
Pair = tuple[float, float]  # an approximate value, and the simulated one

seeds = itertools.count(1)
standard_errors: list[float] = []  # of each run's flow time if open, else of its throughput


def simulated(network: sl.Network, until: float) -> sl.Run:
    """One long run, after a warm-up a tenth as long."""
    length = round(until / BATCHES)
    warmup = 2 * length
    run = sl.simulate(
        network, until=warmup + BATCHES * length, warmup=warmup, period=length, seed=next(seeds)
    )
    batches = run.periods["flow_time" if network.kind == "open" else "output"]
    standard_errors.append(batches.sem() / batches.mean())
    return run


def horizon(load: float, scv: float) -> float:
    """A busy or variable queue forgets slowly, and needs a longer run for the same precision."""
    return 7000 * (1 + scv) / (1 - load) ** 2 + 60_000


def row(approximation: str, measure: str, grid: str, pairs: list[Pair]) -> str:
    errors = [100 * (theory / truth - 1) for theory, truth in pairs]
    mean = statistics.mean(map(abs, errors))
    cells = [approximation, measure, grid, len(errors), f"{mean:.1f}", spread(errors)]
    return f"| {' | '.join(map(str, cells))} |"


def spread(errors: list[float]) -> str:
    text = f"{round(min(errors)):+d} to {round(max(errors)):+d}"
    return text.replace("+0", "0").replace("-", "−")


def pair(theory: sl.Solution, run: sl.Run, measure: str) -> Pair:
    return getattr(theory, measure), getattr(run, measure)


def flow_times(network: sl.Network, until: float) -> Pair:
    return pair(sl.solve(network, "decomposition"), simulated(network, until), "flow_time")


def single_queues() -> Iterator[str]:
    for servers in (1, 3):
        waits: dict[str, list[Pair]] = {"kingman": [], "klb": []}
        for load, gaps, scv in itertools.product((0.5, 0.7, 0.9), (0.25, 0.5, 2, 4), (0.25, 1, 4)):
            station = sl.Station(sl.from_moments(servers, scv), servers=servers)
            network = sl.Network({"M": station}, arrivals={"M": sl.from_moments(1 / load, gaps)})
            run = simulated(network, horizon(load, (gaps + scv) / 2))
            queue = {"arrival_rate": load, "service_rate": 1 / servers, "servers": servers}
            for method, pairs in waits.items():
                wait = sl.queueing.gg1_wait(
                    **queue, arrival_scv=gaps, service_scv=scv, method=method
                )
                pairs.append((wait, run.stations.loc["M", "time_in_queue"]))
        grid = "load 0.5, 0.7, 0.9; arrival scv 0.25, 0.5, 2, 4; service scv 0.25, 1, 4"
        for method, name in (("kingman", "Kingman"), ("klb", "Kraemer and Langenbach-Belz")):
            yield row(f"{name}, GI/GI/{servers}", "time in queue", grid, waits[method])
            stays = [(theory + servers, truth + servers) for theory, truth in waits[method]]
            yield row(f"{name}, GI/GI/{servers}", "time at station", "the same", stays)


def machines(size: int, station: sl.Station) -> dict[str, sl.Station]:
    return {f"M{number}": station for number in range(1, size + 1)}


def in_series(names: list[str]) -> dict[str, dict[str, float]]:
    return {name: {after: 1} for name, after in zip(names, names[1:])}


def at_random(names: list[str], stay: float) -> dict[str, dict[str, float]]:
    share = stay / (len(names) - 1)
    return {name: {other: share for other in names if other != name} for name in names}


def open_networks() -> Iterator[str]:
    loads, scvs, name = (0.5, 0.7, 0.9), (0, 0.25, 4), "Open decomposition"
    grid = "load 0.5, 0.7, 0.9; service scv 0, 0.25, 4"
    series, shops, rework = [], [], []
    for load, scv in itertools.product(loads, scvs):
        until = horizon(load, scv / 2)
        for size in (2, 6):
            stations = machines(size, sl.Station(sl.from_moments(1, scv)))
            arrivals = {"M1": sl.Exponential(rate=load)}
            network = sl.Network(stations, in_series(list(stations)), arrivals)
            series.append(flow_times(network, until))
        for servers in (1, 3):
            stations = machines(4, sl.Station(sl.from_moments(servers, scv), servers=servers))
            arrivals = dict.fromkeys(stations, sl.Exponential(rate=load / 4))
            network = sl.Network(stations, at_random(list(stations), 0.75), arrivals)
            shops.append(flow_times(network, until))
    yield row(f"{name}, stations in series", "flow time", f"2, 6 stations; {grid}", series)
    yield row(f"{name}, random routes", "flow time", f"4 stations; 1, 3 servers; {grid}", shops)

    for load, repair, scv in itertools.product(loads, (2, 10), (0, 1)):
        failures = sl.Breakdowns(sl.from_moments(9 * repair, scv), sl.Erlang(2, repair))
        stations = {
            "M1": sl.Station(sl.Erlang(4, 0.9), breakdowns=failures),
            "M2": sl.Station(sl.Erlang(4, 1)),
        }
        routing = {"M1": {"M2": 1}, "M2": {"M1": 0.1}}
        network = sl.Network(stations, routing, {"M1": sl.Exponential(rate=0.9 * load)})
        rework.append(flow_times(network, horizon(load, 1)))
    grid = "2 stations, 10% rework; load 0.5, 0.7, 0.9; down 10%, for 2, 10; uptime scv 0, 1"
    yield row(f"{name}, breakdowns", "flow time", grid, rework)


def job_types() -> Iterator[str]:
    pairs = []
    for load, scv, ratio in itertools.product((0.5, 0.7, 0.9), (0, 1), (1, 4)):
        paths = {"a": ["M1", "M2", "M3"], "b": ["M3", "M1", "M2"], "c": ["M2", "M1", "M3"]}
        service = {kind: sl.from_moments(ratio if kind == "c" else 1, scv) for kind in paths}
        gaps = sl.Exponential(rate=load / (2 + ratio))
        network = sl.Network(
            machines(3, sl.Station(service)),
            {kind: in_series(path) for kind, path in paths.items()},
            {path[0]: {kind: gaps} for kind, path in paths.items()},
        )
        pairs.append(flow_times(network, horizon(load, 1 + scv)))
    grid = "3 types on 3 stations; load 0.5, 0.7, 0.9; scv 0, 1; longest time 1, 4 x shortest"
    yield row("Open decomposition, aggregated job types", "flow time", grid, pairs)


def two_tasks() -> Iterator[str]:
    for load in (0.7, 0.95):
        pairs = []
        for scv in (0.25, 0.5, 1):
            shop = {"utilization": load, "service_scv": scv}
            layouts = buzacott.two_task_line(**shop), buzacott.two_task_parallel(**shop)
            for theory, network in zip(buzacott.two_task_heavy_traffic(**shop), layouts):
                pairs.append((theory, simulated(network, horizon(load, 0)).work_in_process))
        grid = f"both layouts; load {load}; task scv 0.25, 0.5, 1"
        yield row("Heavy traffic, flow line or parallel", "work in process", grid, pairs)


def stopped_queues() -> Iterator[str]:
    scvs, outputs, levels = (0.25, 0.5, 1, 2), [], []
    for load, gaps, scv, size in itertools.product((0.5, 0.8, 1, 1.25, 2), scvs, scvs, (2, 4, 10)):
        theory = sl.queueing.stopped_queue(
            arrival_rate=load, service_rate=1, arrival_scv=gaps, service_scv=scv, capacity=size
        )
        stages = [sl.from_moments(1 / load, gaps), sl.from_moments(1, scv)]
        run = simulated(sl.flow_line(stages, size - 2), 200_000)
        outputs.append((theory.throughput, run.throughput))
        if size > 2:
            levels.append((theory.buffer_level, run.stations["number_in_queue"].sum()))
    name = "GI/GI/1/N, stopped arrivals"
    grid = "load 0.5, 0.8, 1, 1.25, 2; each scv 0.25, 0.5, 1, 2; N 2, 4, 10"
    yield row(name, "throughput", grid, outputs)
    yield row(name, "buffer level", "the same, without N 2", levels)


def line_rows(lines: list[sl.Network], grid: str) -> Iterator[str]:
    runs = [simulated(line, 150_000) for line in lines]
    for method, scvs in LINE_METHODS.items():
        theories = [sl.solve(line, method) for line in lines]
        for measure in ("throughput", "work_in_process"):
            pairs = [pair(theory, run, measure) for theory, run in zip(theories, runs)]
            yield row(f"Line decomposition, {scvs}", measure.replace("_", " "), grid, pairs)
            grid = "the same"


def flow_lines() -> Iterator[str]:
    grid = "3, 5, 10, 20 stages; buffers 0, 2, 5; balanced, or the middle stage 25% slower"
    for label, patterns in LINE_SCVS.items():
        lines = []
        for size, places, slow, scvs in itertools.product(
            (3, 5, 10, 20), (0, 2, 5), (1, 1.25), patterns
        ):
            means = [slow if stage == size // 2 else 1 for stage in range(size)]
            stages = [sl.from_moments(*moments) for moments in zip(means, itertools.cycle(scvs))]
            lines.append(sl.flow_line(stages, places))
        yield from line_rows(lines, f"{grid}; {label}")
        grid = "those lines"

    rng, lines = np.random.default_rng(0), []
    for size in rng.integers(3, 9, size=60):
        means, scvs = rng.uniform(0.4, 1, size), rng.choice([0, 0.25, 1, 3], size)
        stages = [sl.from_moments(*moments) for moments in zip(means, scvs)]
        lines.append(sl.flow_line(stages, rng.integers(0, 4, size - 1)))
    grid = "drawn at random: 3 to 8 stages; means 0.4 to 1; scvs 0, 0.25, 1, 3; buffers 0 to 3"
    yield from line_rows(lines, grid)

    lines = []
    for size, places, load, scv in itertools.product((2, 5), (0, 2, 5), (0.7, 1.2), (0.25, 1, 2)):
        stations = machines(size, sl.Station(sl.from_moments(1, scv), buffer=places))
        arrivals = {"M1": sl.Exponential(rate=load)}
        lines.append(sl.Network(stations, in_series(list(stations)), arrivals))
    grid = "lost Poisson arrivals; 2, 5 stages; buffers 0, 2, 5; load 0.7, 1.2; scv 0.25, 1, 2"
    yield from line_rows(lines, grid)


def loop_rows(label: str, grid: str, loops: list[sl.Network]) -> Iterator[str]:
    runs = [simulated(loop, 40_000) for loop in loops]
    pairs = [pair(sl.solve(run.network, "extended mva"), run, "throughput") for run in runs]
    yield row(f"Extended MVA, {label}", "throughput", grid, pairs)
    pairs = [pair(approximate(run.network), run, "throughput") for run in runs]
    yield row(f"MVA by steps, {label}", "throughput", "the same", pairs)


def closed_networks() -> Iterator[str]:
    for route, scvs in itertools.product(("random", "fixed"), ((0, 0.25, 0.5), (2, 4))):
        loops = []
        for size, jobs, scv in itertools.product((3, 6), (2, 5, 10, 20), scvs):
            stations = machines(size, sl.Station(sl.from_moments(1, scv)))
            names = list(stations)
            routing = at_random(names, 1) if route == "random" else in_series([*names, "M1"])
            loops.append(sl.Network(stations, routing, population=jobs))
        grid = f"3, 6 equal stations; 2, 5, 10, 20 jobs; scv {', '.join(map(str, scvs))}"
        yield from loop_rows(f"{route} routes", grid, loops)

    loops = []
    for jobs, scv in itertools.product((2, 5, 10, 20), (0, 0.5, 2, 4)):
        stations = {
            "travel": sl.Station(sl.Exponential(mean=4), servers=float("inf")),
            "M1": sl.Station(sl.from_moments(1, scv)),
            "M2": sl.Station(sl.from_moments(0.6, scv)),
        }
        routing = in_series([*stations, "travel"])
        loops.append(sl.Network(stations, routing, population=jobs))
    grid = "a delay of 4, machines of 1 and 0.6; 2, 5, 10, 20 jobs; scv 0, 0.5, 2, 4"
    yield from loop_rows("a bottleneck", grid, loops)

    for route in ("random", "fixed"):
        loops = []
        for (short, long), ratio, times in itertools.product(
            ((2, 2), (4, 6), (8, 2)), (2, 5), ("deterministic", "exponential")
        ):
            network = buzacott.separate_pallets(
                short=short, long=long, time_ratio=ratio, times=times, route=route
            )
            loops.append(network)
        grid = "6 stations; (2, 2), (4, 6), (8, 2) jobs; time ratio 2, 5; scv 0, 1"
        yield from loop_rows(f"two classes, {route} routes", grid, loops)


def failing(repair: float, availability: float, clock: str, scvs=(1, 1)) -> sl.Breakdowns:
    """`scvs` are those of the uptime and the repair."""
    uptime = sl.from_moments(repair * availability / (1 - availability), scvs[0])
    return sl.Breakdowns(uptime, sl.from_moments(repair, scvs[1]), clock=clock)


def transfer_rows(label: str, grid: str, lines: list[sl.Network]) -> Iterator[str]:
    runs = [simulated(line, 200_000) for line in lines]
    theories = [approximate(line) for line in lines]
    for measure in ("throughput", "work_in_process"):
        pairs = [pair(theory, run, measure) for theory, run in zip(theories, runs)]
        yield row(f"Transfer line, {label}", measure.replace("_", " "), grid, pairs)
        grid = "the same"


def unequal_line(rng: np.random.Generator, uptime_scvs=(1,), time_scvs=(0,)) -> sl.Network:
    size, typical, stations = rng.choice(SIZES), rng.choice([3, 10, 20]), []
    for _ in range(size):
        repair, availability = typical * 2 ** rng.uniform(-1, 1), rng.uniform(0.85, 0.99)
        scvs = rng.choice(uptime_scvs), rng.choice([0, 0.5, 1, 2])
        stops = failing(repair, availability, str(rng.choice(CLOCKS)), scvs)
        time = sl.from_moments(rng.uniform(0.7, 1), rng.choice(time_scvs))
        stations.append(sl.Station(time, breakdowns=stops))
    return sl.flow_line(stations, rng.integers(0, 1 + typical * rng.choice([0, 1, 4]), size - 1))


def transfer_lines() -> Iterator[str]:
    grid = "2, 3, 5, 10, 20 equal machines; buffers 0, 2, 10, 40; repairs of 5, 20; up 90%, 97%"
    for clock in CLOCKS:
        cases = itertools.product(SIZES, (0, 2, 10, 40), (5, 20), (0.9, 0.97))
        lines = []
        for size, places, repair, availability in cases:
            machine = sl.Station(
                sl.Deterministic(1), breakdowns=failing(repair, availability, clock)
            )
            lines.append(sl.flow_line([machine] * size, places))
        yield from transfer_rows(f"{clock} clock", grid, lines)
        grid = "those lines"

    rng = np.random.default_rng(1)
    grid = (
        "drawn at random: 2 to 20 machines; times 0.7 to 1; either clock; up 85% to 99%; "
        "repairs of 1.5 to 40, scv 0 to 2; buffers 0 to 80"
    )
    yield from transfer_rows("unequal machines", grid, [unequal_line(rng) for _ in range(80)])
    lines = [unequal_line(rng, uptime_scvs=(0.1, 0.3, 2)) for _ in range(40)]
    yield from transfer_rows("other uptimes", "such lines; uptime scv 0.1, 0.3, 2", lines)
    lines = [unequal_line(rng, time_scvs=(0.05, 0.25, 1)) for _ in range(60)]
    yield from transfer_rows("random times", "such lines; scv of times 0.05, 0.25, 1", lines)


def drawn_shop(rng: np.random.Generator, feature: str, closed: bool) -> sl.Network:
    """Two to six stations, at which one job of the mix brings 0.6 to 1 of work for each server."""
    names = [f"M{number}" for number in range(rng.integers(2, 7))]
    classes = "ABC"[: rng.integers(1 + (feature == "setups"), 4)]
    classes = classes[:1] if closed and feature in ("several servers", "breakdowns") else classes
    paths = dict.fromkeys(classes, names)
    if feature == "routes as lists":
        paths = {each: rng.choice(names, rng.integers(2, 7)).tolist() for each in classes}
    mix = dict(zip(classes, rng.dirichlet([4] * len(classes))))
    sizes = {each: rng.uniform(0.5, 1.5, len(paths[each])) for each in classes}
    stations, scales, scvs = {}, {}, {}
    for name in sorted(set().union(*paths.values())):
        servers = rng.choice([1, 2, 3, 5] if feature == "several servers" else [1, 1, 1, 2, 3])
        busy, options = servers * rng.uniform(0.6, 1), {}
        if feature == "setups" and (name == "M0" or rng.random() < 0.5):
            time = sl.from_moments(busy * rng.uniform(0.1, 0.4), rng.choice([0, 1]))
            options["setup"] = sl.Setup(time, when=str(rng.choice(["change", "change", "always"])))
            chance = 1 if options["setup"].when == "always" else 1 - sum(p**2 for p in mix.values())
            busy -= chance * time.mean
        if feature == "breakdowns" and (name == "M0" or rng.random() < 0.5):
            repair, availability = rng.choice([2, 8, 30]), rng.uniform(0.85, 0.97)
            clock, scv = str(rng.choice(CLOCKS)), rng.choice([0, 0.5, 1])
            options["breakdowns"] = failing(repair, availability, clock, (1, scv))
            busy *= availability
        work = sum(mix[each] * sizes[each] @ (np.array(paths[each]) == name) for each in classes)
        stations[name] = sl.Station(servers=servers, **options)
        scales[name], scvs[name] = busy / work, rng.choice([0, 0.1, 0.25, 0.5, 1, 2])
    routes = {
        each: [
            (to, sl.from_moments(size * scales[to], scvs[to]))
            for to, size in zip(path, sizes[each])
        ]
        for each, path in paths.items()
    }
    if not closed:
        gaps = sl.from_moments(1 / rng.choice([0.6, 0.8, 0.9]), rng.choice([0.25, 1, 1, 2]))
        return sl.Network(stations, routes=routes, arrivals=sl.Arrivals(gaps, mix=mix))
    jobs = sum(station.servers for station in stations.values()) * rng.choice([0.5, 1, 1.5, 2.5])
    population = {each: math.ceil(max(jobs, 2) * mix[each]) for each in classes}
    return sl.Network(stations, routes=routes, population=population)


def shops() -> Iterator[str]:
    rng = np.random.default_rng(2)
    for feature in ("several servers", "breakdowns", "setups", "routes as lists"):
        loops = [drawn_shop(rng, feature, closed=True) for _ in range(60)]
        until = 200_000 if feature == "breakdowns" else 40_000
        pairs = [pair(approximate(loop), simulated(loop, until), "throughput") for loop in loops]
        yield row(f"MVA by steps, {feature}", "throughput", "closed shops drawn at random", pairs)
    for feature in ("routes as lists", "setups", "breakdowns"):
        opens = [drawn_shop(rng, feature, closed=False) for _ in range(60)]
        until = 600_000 if feature == "breakdowns" else 200_000
        pairs = [pair(approximate(shop), simulated(shop, until), "flow_time") for shop in opens]
        name = f"Decomposition by steps, {feature}"
        yield row(name, "flow time", "open shops drawn at random", pairs)


def main() -> None:
    errors = "Mean error (%) | Range (%)"
    print(f"| Approximation | Measure | Grid | Cases | {errors} |\n|---|---|---{'|--:' * 3}|")
    unlimited = single_queues, open_networks, job_types, two_tasks
    for group in (*unlimited, stopped_queues, flow_lines, closed_networks, transfer_lines, shops):
        for line in group():
            print(line, flush=True)
    print(
        f"\nOver the {len(standard_errors)} runs, the standard error has a median of "
        f"{statistics.median(standard_errors):.1%} and is at most {max(standard_errors):.1%}."
    )


if __name__ == "__main__":
    seeds = itertools.count(1000 * int(sys.argv[1]) if sys.argv[1:] else 1)
    main()
