"""How often a run is wrongly said to have no steady state, or not: python benchmarks/overload.py

Each cell has 400 random shops. "By queues" leaves out what a Network's rates give away, and so is
how a function is judged.
"""

import warnings

import numpy as np

import simlib as sl
from simlib.network.loads import sure_loads
from simlib.simulator import overload

SHOPS = 400


def random_shop(rng: np.random.Generator, load: float) -> sl.Network:
    """Up to five stations with rework, batches and failures. The busiest has the given load."""

    def time(mean: float) -> sl.Distribution:
        scv = rng.choice([0.05, 0.25, 1, 1, 2, 4])
        if rng.random() < 0.3:
            return sl.Lognormal(mean=mean, sd=mean * scv**0.5)
        return sl.from_moments(mean=mean, scv=scv)

    count = int(rng.integers(1, 6))
    rework, batch = rng.choice([0, 0.2]), int(rng.choice([1, 1, 1, 4]))
    stations, routing = {}, {}
    for n, share in enumerate(rng.permutation([1, *rng.uniform(0.4, 1, count - 1)])):
        servers, up = int(rng.choice([1, 1, 2, 8])), rng.choice([1, 1, 0.9])
        stops = sl.Breakdowns(time(90), time(10)) if up < 1 else None
        work = time(load * share * servers * up * (1 - rework))
        rule = str(rng.choice(["fifo", "fifo", "lifo", "shortest"]))
        stations[f"M{n}"] = sl.Station(work, servers=servers, breakdowns=stops, rule=rule)
        routing[f"M{n}"] = {f"M{n + 1}": 1} if n + 1 < count else {"M0": rework}
    return sl.Network(stations, routing, arrivals={"M0": sl.Arrivals(time(batch), batch=batch)})


def share_noted(load: float, jobs: int, by_rates: bool) -> float:
    overload.sure_loads = sure_loads if by_rates else lambda plan: {}
    rng = np.random.default_rng([round(100 * load), jobs])
    runs = (sl.simulate(random_shop(rng, load), jobs, seed=seed) for seed in range(SHOPS))
    return float(np.mean([bool(run.unsettled) for run in runs]))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    lengths = (200, 1000, 5000, 25_000)
    print("| Load | Judged |", " | ".join(f"{jobs:,} jobs" for jobs in lengths), "|")
    print("|--:|---|" + "--:|" * len(lengths))
    for load, by_rates in [(0.8, 1), (0.95, 1), (1.02, 1), (1.05, 0), (1.1, 0), (1.3, 0)]:
        shares = " | ".join(f"{share_noted(load, jobs, by_rates):.1%}" for jobs in lengths)
        print(f"| {load} | {'as a Network' if by_rates else 'by queues'} | {shares} |", flush=True)
