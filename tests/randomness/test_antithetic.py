"""Mirrored uniforms, and the negatively correlated pairs that they make."""

import math

import numpy as np
import pytest
from scipy import stats

import simlib as sl
from simlib.randomness import Antithetic

DISTRIBUTIONS = [
    sl.Uniform(1, 2),
    sl.Triangular(2, 3, 7),
    sl.Exponential(mean=2),
    sl.Erlang(3, 6),
    sl.Gamma(shape=0.4, scale=3),
    sl.Hyperexponential([0.8, 0.2], [1, 5]),
    sl.Hyperexponential([0.2, 0.3, 0.5], [5, 2, 1]),
    sl.Normal(9, 2),
    sl.TruncatedNormal(1, 2),
    sl.Lognormal(mean=3, sd=2),
    sl.Weibull(shape=2, scale=3),
    sl.Discrete([5, 1, 5, 2], [0.25] * 4),
    sl.Empirical([9, 1, 4, 9]),
    5 + sl.Erlang(2, 1),
    sl.Erlang(2, 1) + sl.Hyperexponential([0.5, 0.5], [1, 2]) + stats.beta(2, 5),
]


def correlation(distribution, make, size=5000):
    pair = distribution.sample(make(4), size), distribution.sample(Antithetic(make(4)), size)
    return np.corrcoef(pair)[0, 1]


@pytest.mark.parametrize("make", [int, np.random.default_rng, sl.ParkMiller])
def test_it_gives_one_minus_each_uniform(make):
    mirror = Antithetic(make(3))
    values = [mirror.random(), *mirror.random(9)]
    assert values == (1 - sl.Uniform(0, 1).sample(make(3), 10)).tolist()


def test_a_zero_does_not_become_an_infinite_time():
    assert sl.LCG(8, 5, 7).random(8).min() == 0
    times, rng = sl.Exponential(mean=1), Antithetic(sl.LCG(8, 5, 7))
    assert np.isfinite([times.sample(rng) for _ in range(8)] + [*times.sample(rng, 8)]).all()


@pytest.mark.parametrize("make", [np.random.default_rng, sl.ParkMiller])
@pytest.mark.parametrize("distribution", DISTRIBUTIONS, ids=repr)
def test_pairs_are_negatively_correlated(distribution, make):
    assert correlation(distribution, make) < -4.5 / math.sqrt(5000)
    rng = Antithetic(make(1))
    singles = [distribution.sample(rng) for _ in range(5)]
    assert singles == pytest.approx(distribution.sample(Antithetic(make(1)), 5), rel=1e-13)


def test_a_gamma_pair_is_mirrored_although_numpy_does_not_invert():
    gamma = sl.Gamma(shape=2.5, scale=3)
    levels = gamma.cdf(gamma.sample(1, 100)) + gamma.cdf(gamma.sample(Antithetic(1), 100))
    assert levels == pytest.approx(1)


def test_branches_out_of_order_can_make_a_pair_positively_correlated():
    unordered = sl.Hyperexponential([0.05, 0.9, 0.05], [100, 1, 90])
    assert correlation(unordered, np.random.default_rng) > 4.5 / math.sqrt(5000)
