"""Measure every speed and memory goal: python benchmarks/speed.py [GROUP ...]

The groups are peers, scaling, short, cases, exact and classroom. The exit status is 1 if simlib and
a peer disagree. A missed goal is only marked, since it depends on the machine.
"""

import contextlib
import gc
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from pathlib import Path

import engine_models as engines
import nbclient
import nbformat
import network_models as networks
import pandas as pd
import sampling

import simlib as sl
from simlib.cases import fms, law

sys.path.append(str(Path(__file__).parent.parent / "tests"))
import chapter_driver

Model = Callable[[float, int], float]


def at_least(work: str, value: float, goal: float, unit: str) -> str:
    return row(work, f"{value:.3g}{unit}", f"{goal:g}{unit} or more", value >= goal)


def at_most(work: str, value: float, goal: float, unit: str) -> str:
    return row(work, f"{value:.3g}{unit}", f"{goal:g}{unit} or less", value <= goal)


def row(work: str, measured: str, goal: str, met: bool) -> str:
    return f"| {work} | {measured} | {goal} | {'yes' if met else '**no**'} |"


def timed(function: Callable, *arguments, **options) -> tuple[float, object]:
    gc.collect()
    start = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - start, result


def seconds(function: Callable, *arguments, **options) -> float:
    """The median of five calls."""
    return statistics.median(timed(function, *arguments, **options)[0] for _ in range(5))


def race(work: str, ours: Model, theirs: Model, until: float, goal: float) -> str:
    """Take turns on ten seeds. The two mean flow times must agree, and be precise to a few %."""
    turns = [(*timed(ours, until, seed), *timed(theirs, until, seed)) for seed in range(1, 11)]
    our_times, our_answers, their_times, their_answers = zip(*turns)
    gap = sl.stats.welch_interval(our_answers, their_answers, level=0.999)
    answers = statistics.mean(our_answers), statistics.mean(their_answers)
    if 0 not in gap or gap.half_width > 0.1 * answers[0]:
        raise SystemExit(f"{work}: the answers differ by {gap!r}")
    speed_up = statistics.median(their_times) / statistics.median(our_times)
    return at_least(
        f"{work} (flow times {answers[0]:.4g} and {answers[1]:.4g})", speed_up, goal, "×"
    )


def peers() -> Iterator[str]:
    n, e = networks, engines
    yield race("`simulate` over SimPy, Law's factory", n.factory_simlib, n.factory_simpy, 1e5, 100)
    yield race("`simulate` over SimPy, AGV system", n.agvs_simlib, n.agvs_simpy, 2e6, 100)
    shop = n.repair_shop_simlib, n.repair_shop_simpy
    yield race("`simulate` over SimPy, test-and-repair shop", *shop, 1e6, 60)
    yield race("`simulate` over Ciw, line with blocking", n.line_simlib, n.line_ciw, 2e4, 150)
    yield race("engine with callbacks over SimPy, M/M/1", e.mm1_callbacks, e.mm1_simpy, 1e5, 3)
    yield race("engine with processes over SimPy, M/M/1", e.mm1_processes, e.mm1_simpy, 1e5, 1.2)


def peak_memory(until: float) -> int:
    tracemalloc.start()
    sl.simulate(law.factory(), until, seed=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def cost_of_a_visit(stations: int) -> float:
    line, until = networks.open_line(stations), 1e7 / stations
    visits = sl.simulate(line, until, seed=1).stations.throughput.sum() * until
    return seconds(sl.simulate, line, until, seed=1) / visits


def scaling() -> Iterator[str]:
    def experiment(seed: int) -> float:
        return networks.factory_simlib(3e6, seed)

    sl.replicate(experiment, 4, jobs=2, progress=False)  # starts the workers, which then stay
    (one, alone), (two, shared) = (
        timed(sl.replicate, experiment, 20, seed=1, jobs=jobs, progress=False) for jobs in (1, 2)
    )
    if alone != shared:
        raise SystemExit("one core and two gave different numbers")
    yield at_least("long replications, two cores over one (same numbers)", one / two, 1.7, "×")
    # Short and long runs take turns, so that a slow spell of the machine meets both.
    turns = [
        [timed(networks.factory_simlib, until, 1)[0] for until in (5e5, 5e6)] for _ in range(15)
    ]
    growth = statistics.median(long / short for short, long in turns)
    yield at_most("a run ten times as long: time", growth, 11, "×")
    yield at_most("a run ten times as long: memory", peak_memory(5e6) / peak_memory(5e5), 1.05, "×")
    shop = law.factory()
    recorded = seconds(lambda: sl.simulate(shop, 5e5, seed=1, record=True).visits)
    ratio = recorded / seconds(sl.simulate, shop, 5e5, seed=1)
    yield at_most("a recorded run and its `visits`, over a plain run", ratio, 3, "×")
    for few in (5, 20):
        growth = cost_of_a_visit(10 * few) / cost_of_a_visit(few)
        yield at_most(f"{10 * few} stations over {few}: cost of an event", growth, 2, "×")


def short() -> Iterator[str]:
    def shifts(factory: Callable[[], sl.Network]) -> None:
        sl.replicate(lambda seed: sl.simulate(factory(), 480, seed=seed).flow_time, 1000, seed=1)

    built = law.factory()
    for how, factory in [("built once", lambda: built), ("built anew for each", law.factory)]:
        turns = [
            (timed(shifts, factory)[0], timed(networks.factory_simlib, 480_000, 1)[0])
            for _ in range(15)
        ]
        ratio = statistics.median(many / one for many, one in turns)
        yield at_most(f"1,000 shifts of Law's factory over one run as long; {how}", ratio, 4, "×")
    ratio, name = max((ratio, name) for name, ratio in sampling.sampling_ratios().items())
    yield at_most(f"one `sample` over a draw from numpy, worst ({name})", ratio, 20, "×")


def in_new_python(statement: str, **variables: str) -> float:
    command = [sys.executable, "-c", statement]
    return timed(subprocess.run, command, env=os.environ | variables, check=True)[0]


def transfer_line(count: int) -> sl.Network:
    machines = []
    for n in range(count):
        times = sl.Exponential(mean=100 * (1 + n % 3)), sl.Exponential(mean=3 + n % 20)
        stops = sl.Breakdowns(*times, clock=("working", "calendar")[n % 2])
        machines.append(sl.Station(sl.Deterministic(1 - n % 4 / 20), breakdowns=stops))
    return sl.flow_line(machines, buffers=10)


def cases() -> Iterator[str]:
    importing = statistics.median(in_new_python("import simlib") for _ in range(5))
    yield at_most("starting Python and `import simlib`", importing, 1, " s")
    with tempfile.TemporaryDirectory() as empty:
        first = "from simlib.cases import law; law.hourly_output()"
        yield at_most(
            "the first run, which compiles", in_new_python(first, NUMBA_CACHE_DIR=empty), 20, " s"
        )
    yield at_most("Law's 10 runs of 160 hours", seconds(law.hourly_output, seed=1), 0.1, " s")
    thirty = seconds(lambda: [fms.report_run(agvs) for agvs in range(1, 31)])
    yield at_most("the FMS report's 30 intervals", thirty, 2, " s")
    hundred = seconds(lambda: [fms.report_run(seed=seed) for seed in fms.report_seeds()])
    yield at_most("its 100 intervals", hundred, 5, " s")
    yield at_most("`solve`, AGV system", 1000 * seconds(sl.solve, fms.network()), 5, " ms")
    stations = {f"M{n}": sl.Station(sl.Exponential(mean=1 + n / 100)) for n in range(100)}
    ring = {f"M{n}": {f"M{(n + 1) % 100}": 1} for n in range(100)}
    loop = sl.Network(stations, ring, population=10_000)
    yield at_most("MVA, 100 stations and 10,000 jobs", seconds(sl.solve, loop, "mva"), 1, " s")
    line = sl.flow_line([sl.Erlang(k=2, mean=1)] * 50, buffers=2)
    yield at_most("decomposing 50 stations", seconds(sl.solve, line, "decomposition"), 0.2, " s")
    line = transfer_line(50)
    yield at_most("a transfer line of 50 unequal machines", seconds(sl.solve, line), 0.5, " s")
    with tempfile.TemporaryDirectory() as folder:
        path, times = Path(folder, "times.csv"), sl.Exponential(mean=9).sample(1, 1_000_000)
        path.write_text("part,minutes\n" + "".join(f"P{n},{t:.2f}\n" for n, t in enumerate(times)))
        reading = seconds(sl.read_observations, path, "minutes")
        yield at_most("`read_observations`, a million rows of CSV", reading, 5, " s")
        pd.read_csv(path).to_excel(path.with_suffix(".xlsx"), index=False)
        reading = timed(sl.read_observations, path.with_suffix(".xlsx"), "minutes")[0]
        yield at_most("`read_observations`, a million rows of xlsx", reading, 5, " s")


def exact() -> Iterator[str]:
    stops = sl.Breakdowns(sl.Exponential(mean=50), sl.Exponential(mean=5), clock="working")
    failing, steady = sl.Station(sl.Exponential(mean=1), breakdowns=stops), sl.Erlang(k=2, mean=1)
    for line, goal in [(sl.flow_line([failing] * 4, 17), 5), (sl.flow_line([steady] * 6, 5), 60)]:
        taken, solution = timed(sl.solve, line, "exact")
        yield at_most(f"an exact answer from {solution.states:,} states", taken, goal, " s")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # in kB on Linux
    yield at_most("the process's peak memory by then", peak / 1e6, 2, " GB")

    def refusal() -> None:
        with contextlib.suppress(sl.ModelError):
            sl.solve(sl.flow_line([steady] * 7, 5), "exact")
            raise SystemExit("the chain was not refused")

    yield at_most("refusing a chain of 15 million states", seconds(refusal), 3, " s")


def redraws(path: Path) -> Iterator[tuple[float, str]]:
    """The time from a slider's new value to its new picture, for both ends of each."""
    with contextlib.chdir(path.parent):
        for explorer in chapter_driver.run_without_solutions(path)[1]:
            start = time.perf_counter()
            for name, position in chapter_driver.drive(explorer):
                yield time.perf_counter() - start, f"chapter {path.name[:2]}, {name} = {position}"
                start = time.perf_counter()


def run_all(path: Path) -> float:
    client = nbclient.NotebookClient(
        nbformat.read(path, as_version=4),
        resources={"metadata": {"path": path.parent}},
        extra_arguments=["--log-level=ERROR"],
    )
    return timed(client.execute)[0]


def classroom() -> Iterator[str]:
    moves = sorted(move for path in chapter_driver.CHAPTERS for move in redraws(path))
    yield at_most(f"slider, median of {len(moves)} moves", moves[len(moves) // 2][0], 0.5, " s")
    yield at_most(f"slider, worst ({moves[-1][1]})", moves[-1][0], 1.5, " s")
    slowest, name = max((run_all(path), path.name[:2]) for path in chapter_driver.CHAPTERS)
    yield at_most(f"Run All, slowest (chapter {name})", slowest, 30, " s")


GROUPS = {group.__name__: group for group in (peers, scaling, short, cases, exact, classroom)}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(GROUPS):
        raise SystemExit(__doc__)
    os.environ.update(MPLBACKEND="agg", TQDM_DISABLE="1")
    law.hourly_output()  # compiles
    print("| Work | Measured | Goal | Met |\n|---|--:|--:|---|")
    for chosen in sys.argv[1:] or GROUPS:
        for result in GROUPS[chosen]():
            print(result, flush=True)
