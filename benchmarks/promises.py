"""Print the tables of docs/coverage.md: how often each interval and selection is right.

Run `python benchmarks/promises.py [seed] [intervals | selections]`.
"""

import math
import sys
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import signal, stats

import simlib as sl

INTERVAL_TRIALS, SELECTION_TRIALS, LEVEL = 2000, 1000, 0.95
Problem = tuple[str, str, Callable[[], bool]]  # a method, a problem, and one trial of it


def waits(rng: np.random.Generator, jobs: int) -> np.ndarray:
    """Successive waits in an M/M/1 queue with load 0.5, which starts empty. Their mean is 1."""
    walk = np.append(0, np.cumsum(rng.exponential(1, jobs - 1) - rng.exponential(2, jobs - 1)))
    return walk - np.minimum.accumulate(walk)


def cycles(rng: np.random.Generator, jobs: int) -> tuple[np.ndarray, np.ndarray]:
    """The total wait and the jobs of each whole busy period among these jobs."""
    times = waits(rng, jobs)
    starts = np.flatnonzero(times == 0)
    return np.add.reduceat(times, starts)[:-1], np.diff(starts)


def endless_cycles(rng: np.random.Generator) -> Iterator[tuple[float, float]]:
    while True:
        yield from zip(*(part.tolist() for part in cycles(rng, 5000)))


def means(rng: np.random.Generator) -> Iterator[Problem]:
    for name, draw, n in [
        ("normal", rng.normal, 5),
        ("exponential", rng.exponential, 10),
        ("exponential", rng.exponential, 100),
    ]:
        yield (
            "confidence_interval",
            f"{n} {name} values",
            lambda draw=draw, n=n: 1 in sl.confidence_interval(draw(1, size=n)),
        )
    for chance, n in [(0.5, 20), (0.05, 100), (0.005, 300), (0.0005, 300)]:
        yield (
            "proportion_interval",
            f"a chance of {chance}, {n} trials",
            lambda p=chance, n=n: p in sl.stats.proportion_interval(rng.binomial(n, p), n),
        )
    for share, n in [(0.5, 20), (0.95, 100), (0.95, 1000)]:
        yield (
            "quantile_interval",
            f"the {share} quantile of {n:,} exponential values",
            lambda p=share, n=n: (
                -math.log(1 - p) in sl.stats.quantile_interval(rng.exponential(1, n), p)
            ),
        )

    def controlled(draw: Any, n: int, power: int, truth: float) -> bool:
        x = draw(1, size=n)
        return truth in sl.stats.control_variate_interval(x**power + rng.normal(size=n), x, 1)

    method = "control_variate_interval"
    yield method, "10 values, linear in a normal control", lambda: controlled(rng.normal, 10, 1, 1)
    for n in (20, 200):
        problem = f"{n} values, the square of an exponential control"
        yield method, problem, lambda n=n: controlled(rng.exponential, n, 2, 2)

    def antithetic() -> bool:
        u = rng.random(20)
        return math.e - 1 in sl.confidence_interval((np.exp(u) + np.exp(1 - u)) / 2)

    yield "confidence_interval", "20 antithetic pairs of exp(u)", antithetic


def steady_states(rng: np.random.Generator) -> Iterator[Problem]:
    def deleted() -> bool:
        return 1 in sl.replication_deletion([waits(rng, 1000) for _ in range(10)], warmup=100)

    def correlated() -> bool:
        return 0 in sl.batch_means(signal.lfilter([1], [1, -0.9], rng.normal(size=400)))

    yield "replication_deletion", "M/M/1 waits, 10 runs of 1,000", deleted
    yield "batch_means", "M/M/1, 20,000 waits", lambda: 1 in sl.batch_means(waits(rng, 20_000))
    yield "batch_means", "400 normal values with lag-1 correlation 0.9", correlated
    for jobs in (500, 20_000):
        yield (
            "ratio_interval",
            f"M/M/1, the busy periods of {jobs:,} jobs",
            lambda jobs=jobs: 1 in sl.stats.ratio_interval(*cycles(rng, jobs)),
        )


def stopping_rules(rng: np.random.Generator) -> Iterator[Problem]:
    def until(truth: float, experiment: Any, **target: float) -> bool:
        return truth in sl.replicate_until(experiment, seed=1, progress=False, **target)

    def regenerated() -> bool:
        return 1 in sl.stats.regenerate_until(endless_cycles(rng), relative_half_width=0.15)

    yield (
        "replicate_until",
        "normal values with sd 1, to a half-width of 0.25",
        lambda: until(0, lambda _: rng.normal(), half_width=0.25),
    )
    yield (
        "replicate_until",
        "an event of chance 0.03, to 50%",
        lambda: until(0.03, lambda _: float(rng.random() < 0.03), relative_half_width=0.5),
    )
    yield "regenerate_until", "M/M/1 waits, to 15%", regenerated


def comparisons(rng: np.random.Generator) -> Iterator[Problem]:
    def common(designs: int) -> np.ndarray:
        """Ten results of each design, most of whose noise they share."""
        return rng.exponential(3, 10) + rng.normal(size=(designs, 10))

    def welch() -> bool:
        return 0 in sl.stats.welch_interval(rng.normal(0, 3, 5), rng.normal(0, 1, 15))

    def all_pairs() -> bool:
        intervals = sl.stats.bonferroni_intervals(dict(enumerate(common(4))))
        return all(0 in interval for interval in intervals.values())

    def grid() -> pd.DataFrame:
        luck = iter(common(4).flat)
        return sl.sweep(lambda _, a, b: a * b + next(luck), progress=False, a=[0, 1], b=[0, 2])

    def interaction() -> bool:
        effect = sl.stats.factorial_effects(grid()).loc["a x b"]
        return effect.low <= 1 <= effect.high

    def summary() -> bool:
        row = sl.summarize([{"cost": cost} for cost in rng.normal(size=10)]).loc["cost"]
        return row.low <= 0 <= row.high

    yield "paired_interval", "10 pairs", lambda: 0 in sl.stats.paired_interval(*common(2))
    yield "welch_interval", "5 normal values with sd 3, 15 with sd 1", welch
    yield "bonferroni_intervals", "all 6 pairs of 4 designs at once", all_pairs
    yield "factorial_effects", "an interaction, from a sweep of 10 replications", interaction
    yield "summarize", "10 normal values", summary


def print_intervals(rng: np.random.Generator) -> None:
    print("| Method | Problem | Covers |\n|---|---|---|")
    for group in (means, comparisons, steady_states, stopping_rules):
        for method, problem, trial in group(rng):
            share = np.mean([trial() for _ in range(INTERVAL_TRIALS)])
            print(f"| `{method}` | {problem} | {share:.1%} |", flush=True)


def print_selections(rng: np.random.Generator) -> None:
    """Design 0 has mean 0, and all others have mean delta."""
    rows = 5000
    problems: list[tuple[str, int, float, Callable[[int], np.ndarray]]] = [
        ("normal, independent", 2, 0.5, lambda k: rng.normal(size=(rows, k))),
        ("normal, independent", 10, 1, lambda k: rng.normal(size=(rows, k))),
        ("normal, independent", 40, 1, lambda k: rng.normal(size=(rows, k))),
        (
            "normal, correlation 0.75",
            10,
            0.4,
            lambda k: 0.75**0.5 * rng.normal(size=(rows, 1)) + 0.5 * rng.normal(size=(rows, k)),
        ),
        (
            "normal, sd from 2 for the best down to 0.5",
            5,
            1,
            lambda k: np.linspace(2, 0.5, k) * rng.normal(size=(rows, k)),
        ),
        ("exponential", 5, 0.5, lambda k: rng.exponential(size=(rows, k)) - 1),
        (
            "a cost with chance 0.05",
            2,
            0.25,
            lambda k: stats.bernoulli(0.05).rvs((rows, k), rng) / 0.0475**0.5,
        ),
    ]
    print("| Noise | Designs | `delta` | Correct | Runs for each design |\n|---|---|---|---|---|")
    for name, k, delta, noise in problems:
        right, runs = [], []
        for _ in range(SELECTION_TRIALS):
            results = noise(k) + delta * (np.arange(k) > 0)
            designs = {number: iter(column) for number, column in enumerate(results.T)}
            found = sl.stats.select_best(
                lambda design, _: next(design), designs, delta, LEVEL, progress=False
            )
            right.append(found.best == 0)
            runs.append(sum(found.replications.values()) / k)
        print(
            f"| {name} | {k} | {delta} | {np.mean(right):.1%} | {np.mean(runs):.0f} |", flush=True
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)  # a trial counts, warned or not
    seed = int(sys.argv[1]) if len(sys.argv) > 1 else 1
    for table, print_table in {
        "intervals": print_intervals,
        "selections": print_selections,
    }.items():
        if table in (sys.argv[2:] or [table]):
            print_table(sl.named_stream(seed, table))
            print()
