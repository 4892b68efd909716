"""What one call of `sample(rng)` costs, in draws from numpy's generator."""

import time
import timeit

import numpy as np

import simlib as sl

DISTRIBUTIONS = {
    "Deterministic": sl.Deterministic(2),
    "Uniform": sl.Uniform(1, 2),
    "Triangular": sl.Triangular(2, 3, 7),
    "Exponential": sl.Exponential(mean=2),
    "Erlang": sl.Erlang(3, 2),
    "Gamma": sl.Gamma(shape=0.5, scale=2),
    "Hyperexponential": sl.Hyperexponential([0.8, 0.2], [50, 250]),
    "Normal": sl.Normal(10, 2),
    "TruncatedNormal": sl.TruncatedNormal(1, 2),
    "Lognormal": sl.Lognormal(mean=10, sd=4),
    "Weibull": sl.Weibull(shape=1.5, scale=3),
    "Discrete": sl.Discrete([1, 2, 5], [0.5, 0.25, 0.25]),
    "Empirical": sl.Empirical(range(1000)),
    "5 + Weibull": 5 + sl.Weibull(shape=1.5, scale=3),
    "Exponential + Uniform": sl.Exponential(mean=2) + sl.Uniform(1, 2),
    "Erlang + Lognormal": sl.Erlang(3, 2) + sl.Lognormal(mean=10, sd=4),
}


def seconds(statement: str, **names) -> float:
    return timeit.timeit(statement, timer=time.process_time, number=2000, globals=names)


def sampling_ratios() -> dict[str, float]:
    """For each distribution, the time of `sample(rng)` over that of `rng.random()`.

    The two take turns seven times, and the ratio is of their best times.
    """
    rng, ratios = np.random.default_rng(1), {}
    for name, distribution in DISTRIBUTIONS.items():
        turns = [
            (seconds("d.sample(rng)", d=distribution, rng=rng), seconds("rng.random()", rng=rng))
            for _ in range(7)
        ]
        ours, numpys = np.min(turns, axis=0)
        ratios[name] = float(ours / numpys)
    return ratios


if __name__ == "__main__":
    for name, ratio in sampling_ratios().items():
        print(f"{name:24}{ratio:5.1f}")
