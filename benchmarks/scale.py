"""How long `solve` takes for large networks, and in how much memory. The goal is 5 s and 500 MB.

Run `python benchmarks/scale.py`. Each case has a process of its own, and its time is CPU time,
with that for making the description.
"""

import random
import resource
import subprocess
import sys
import time

import simlib as sl


def fab(classes: int, steps: int, tools: int = 20, jobs: int = 0, scv: float = 0.5) -> sl.Network:
    """Routes drawn at random, each step with its own time. The busiest tool has a load of 0.85."""
    rng, names = random.Random(1), [f"T{number}" for number in range(tools)]
    means = {
        f"P{number}": [(rng.choice(names), rng.uniform(0.5, 1.5)) for _ in range(steps)]
        for number in range(classes)
    }
    routes = {
        each: [(at, sl.from_moments(mean, scv)) for at, mean in means[each]] for each in means
    }
    stations = dict.fromkeys(names, sl.Station())
    if jobs:
        return sl.Network(stations, routes=routes, population=jobs)
    most = max(sum(t for path in means.values() for at, t in path if at == name) for name in names)
    gaps = dict.fromkeys(routes, sl.Exponential(mean=most / 0.85))
    return sl.Network(stations, routes=routes, arrivals=gaps)


def ring(service: sl.Distribution, jobs: int, lists: bool, **options: int) -> sl.Network:
    names = [f"M{number}" for number in range(300)]
    stations = dict.fromkeys(names, sl.Station(service, **options))
    if lists:
        return sl.Network(stations, routes={"part": names}, population=jobs)
    routing = {name: {after: 1} for name, after in zip(names, [*names[1:], names[0]])}
    return sl.Network(stations, routing, population=jobs)


def call_centre(rate: float) -> sl.Network:
    desk = sl.Station(sl.Exponential(mean=1), servers=1000, patience=sl.Exponential(mean=2))
    return sl.Network({"desk": desk}, arrivals={"desk": sl.Exponential(rate=rate)})


CASES = {
    "a route of 600 steps over 20 tools": lambda: fab(1, 600),
    "the same, with exponential times": lambda: fab(1, 600, scv=1),
    "the same, over 3 tools": lambda: fab(1, 600, tools=3),
    "the same, closed, with 100 jobs": lambda: fab(1, 600, jobs=100),
    "300 classes of 8 steps over 20 tools": lambda: fab(300, 8),
    "the same, over 8 tools": lambda: fab(300, 8, tools=8),
    "a loop of 300 stations and 300 jobs": lambda: ring(sl.Erlang(2, 1), 300, lists=False),
    "the same, as a list": lambda: ring(sl.Erlang(2, 1), 300, lists=True),
    "the same, with 2 jobs": lambda: ring(sl.Erlang(2, 1), 2, lists=True),
    "the same, with 2 servers each": lambda: ring(sl.Erlang(2, 1), 600, lists=False, servers=2),
    "the same, exponential": lambda: ring(sl.Exponential(mean=1), 600, lists=False, servers=2),
    "the same, with small buffers": lambda: ring(sl.Exponential(mean=1), 5, lists=False, buffer=1),
    "1,000 servers with patience": lambda: call_centre(950),
    "the same, overloaded": lambda: call_centre(1100),
}


def measure(case: str) -> None:
    start = time.process_time()
    try:
        answer = sl.solve(CASES[case]())
        outcome = f"{answer.method}: flow time {answer.flow_time:.9g}"
    except sl.ModelError:
        outcome = "refused"
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"| {case} | {seconds:.1f} | {megabytes:.0f} | {outcome} |")


if __name__ == "__main__":
    if sys.argv[1:]:
        measure(sys.argv[1])
    else:
        print("| Network | Seconds | MB | Answer |\n|---|--:|--:|---|", flush=True)
        for case in CASES:
            subprocess.run([sys.executable, __file__, case], check=True)
