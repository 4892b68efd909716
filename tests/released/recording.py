"""What a release promises, read from the library that is imported.

With a release on the path, `python tests/released/recording.py NAME.json` records its promises.
The tests hold today's library to every such file in this folder.
"""

import importlib
import inspect
import json
import math
import re
import sys
from pathlib import Path

import numpy as np

import simlib as sl
from simlib.cases import fms, law

MODULES = ["cases.buzacott", "cases.customization", "cases.fms", "cases.law", "cases.workers"]
MODULES += ["classroom", "queueing", "randomness", "stats", "supply"]
MODULES = ["simlib", *(f"simlib.{name}" for name in MODULES)]


def arguments(function):
    """The name, kind and default of each argument."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):  # no function, or one of Python's own
        return None
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in parameters
    ]


def interface(documented):
    """The arguments of each public name, and of each documented member of a public class."""
    found = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            value = getattr(module, name)
            found[f"{module.__name__}:{name}"] = arguments(value)
            for member in sorted(documented & set(dir(value))) if inspect.isclass(value) else []:
                found[f"{module.__name__}:{name}.{member}"] = arguments(getattr(value, member))
    return found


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
}


def measures(result, names):
    """The value of each attribute if it is a number, and a table's sum by column."""
    found = {}
    for name in names:
        try:
            value = getattr(result, name)
        except sl.ModelError:  # a table that this run was not asked to keep
            continue
        found[name] = float(value) if isinstance(value, int | float) else None
        for column in getattr(value, "columns", []):
            is_number = value[column].dtype.kind in "if"
            weights = np.arange(1, len(value) + 1)  # so that the order of the rows counts
            found[f"{name}.{column}"] = (
                float((weights * value[column]).sum()) if is_number else None
            )
    return found


def record(reference):
    """Everything that a release with these reference pages promises."""
    text = "".join(page.read_text(encoding="utf-8") for page in sorted(reference.glob("*.md")))
    code = " ".join(re.findall(r"`+([^`]+)`+", text))
    documented = {word for word in re.findall(r"\w+", code) if not word.startswith("_")}
    results = {name: call() for name, call in CALLS.items()}
    return {
        "flags": sorted(set(re.findall(r"(?<![\w-])--[a-z][a-z-]+", code))),
        "interface": interface(documented),
        "results": {
            name: measures(result, sorted(documented & set(dir(result))))
            for name, result in results.items()
        },
    }


if __name__ == "__main__":
    promises = record(Path(sl.__file__).parent.parent / "docs" / "reference")
    lines = ",\n".join(
        f'"{part}": {{\n'
        + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in rows.items())
        + "\n}"
        for part, rows in promises.items()
        if part != "flags"
    )
    text = f'{{\n"flags": {json.dumps(promises["flags"])},\n{lines}\n}}\n'
    Path(sys.argv[1]).write_text(text, encoding="utf-8")
