"""How well, and how fast, a log becomes a model.

python benchmarks/logs.py accuracy [FACTORIES] [FIRST_SEED]
python benchmarks/logs.py speed
python benchmarks/logs.py real PATH     # D. Levy's production log, which is not in this project
"""

import resource
import sys
import tempfile
import time
import warnings
from pathlib import Path

import pandas as pd

import simlib as sl

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from hidden_factories import export, hidden_factory, one_more_server

COLUMNS = {"start": "began", "end": "ended", "unit": "hours", "job": "order", "station": "machine"}


def flow_and_gain(network, bottleneck, rate):
    """The long-run flow time, and what another server at the bottleneck takes off it."""
    length = {"until": 150_000 / rate, "warmup": 1000 / rate, "seed": 1}
    before = sl.simulate(network, **length).flow_time
    return before, before - sl.simulate(one_more_server(network, bottleneck), **length).flow_time


def trial(seed, folder):
    """Log a hidden factory, and see what the tools make of it. Odd seeds hide the arrivals."""
    truth, bottleneck, rate = hidden_factory(seed)
    since, jobs = 200 / rate, [3000, 4000, 6000][seed % 3]
    visits = sl.simulate(truth, until=since + 1.03 * jobs / rate, seed=seed, record=True).visits
    told = {} if seed % 2 else {"arrival": "came", "job_class": "product"}
    log = sl.read_log(export(visits, Path(folder, "log.csv"), since), **COLUMNS, **told)
    found = sl.fit_network(log).network
    true, fitted = (flow_and_gain(each, bottleneck, rate) for each in (truth, found))
    slowed = list(truth.stations)[seed % len(truth.stations)]
    slower = truth.with_station(slowed, service=1.2 * truth.stations[slowed].service)
    right = [found.stations[n].most_servers == at.most_servers for n, at in truth.stations.items()]
    return {
        "stations": len(right),
        "servers right": sum(right),
        "flow time error": fitted[0] / true[0] - 1,
        "gain error": fitted[1] / true[1] - 1,
        "true model agrees": sl.validate(truth, log, seed=seed).agrees,
        "slow station named": sl.validate(slower, log, seed=seed).worst == slowed,
    }


def accuracy(factories=40, first=1000):
    seeds = range(int(first), int(first) + int(factories))
    with tempfile.TemporaryDirectory() as folder:
        table = pd.DataFrame([trial(seed, folder) for seed in seeds], seeds)
    print(table.round(3).to_string())
    shares = {
        "servers right (goal 95%)": table["servers right"].sum() / table["stations"].sum(),
        "flow time within 15% (goal 90%)": (table["flow time error"].abs() <= 0.15).mean(),
        "gain within 25% (goal 90%)": (table["gain error"].abs() <= 0.25).mean(),
        "true model agrees (goal 90%)": table["true model agrees"].mean(),
        "slow station named (goal 90%)": table["slow station named"].mean(),
    }
    print(*(f"{share:6.1%}  {goal}" for goal, share in shares.items()), sep="\n")


def speed():
    """CPU time to read and fit. The goals are 60 s, 2 GB, and a ratio of at most 12."""
    night = sl.Breaks(start=22, duration=8, every=24)
    stations = {f"M{n}": sl.Station(sl.Erlang(3, 0.08), servers=2, breaks=night) for n in range(5)}
    shop = sl.Network(stations, routes={"A": list(stations)}, arrivals=sl.Exponential(mean=0.08))
    seconds = []
    with tempfile.TemporaryDirectory() as folder:
        for rows in (100_000, 1_000_000):
            visits = sl.simulate(shop, completions=rows // 5, seed=1, record=True).visits
            path, began = export(visits, Path(folder, "log.csv")), time.process_time()
            del visits
            log = sl.read_log(path, **COLUMNS)
            read = time.process_time() - began
            sl.fit_network(log)
            seconds.append(time.process_time() - began)
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
            print(
                f"{rows:>9,} rows: {seconds[-1]:.1f} s, {read:.1f} of them to read; {peak:.2f} GB"
            )
    print(f"ten times the rows cost {seconds[1] / seconds[0]:.1f} times as much")


def real(path):
    columns = {"job": "Case ID", "station": "Activity"}
    log = sl.read_log(path, "Start Timestamp", "Complete Timestamp", "hours", **columns)
    found = sl.fit_network(log)
    run = sl.simulate(found.network, until=200_000, warmup=5000, seed=1)
    print(found, sl.validate(found.network, log, seed=1).summary, sep="\n")
    print(
        f"flow time: {sl.measure(log).flow_time:.0f} hours in the log, {run.flow_time:.0f} fitted"
    )


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "reading the log")
    {"accuracy": accuracy, "speed": speed, "real": real}[sys.argv[1]](*sys.argv[2:])
