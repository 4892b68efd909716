"""Every distribution against scipy's, and the promises that they all make."""

import math
import pickle
import random
from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import simlib as sl
from simlib.randomness.distribution import as_distribution, as_duration, has_atoms

GRINDING = sl.Hyperexponential(probabilities=[0.8, 0.2], means=[50, 250])
CONTINUOUS = [
    (sl.Uniform(8, 12), stats.uniform(8, 4)),
    (sl.Exponential(rate=0.5), stats.expon(scale=2)),
    (sl.Erlang(k=3, mean=6), stats.erlang(3, scale=2)),
    (sl.Gamma(shape=0.4, scale=3), stats.gamma(0.4, scale=3)),
    (sl.Triangular(2, 3, 7), stats.triang(0.2, 2, 5)),
    (sl.Triangular(2, 2, 7), stats.triang(0, 2, 5)),
    (sl.Triangular(2, 7, 7), stats.triang(1, 2, 5)),
    (sl.Normal(-3, 2), stats.norm(-3, 2)),
    (sl.TruncatedNormal(1, 2, low=0, high=4), stats.truncnorm(-0.5, 1.5, 1, 2)),
    (sl.Lognormal(mean=100, sd=10), stats.lognorm(0.0997513451, scale=math.exp(4.6001950206))),
    (sl.Weibull(shape=0.7, scale=5), stats.weibull_min(0.7, scale=5)),
    (as_distribution("x", stats.beta(2, 5, scale=3)), stats.beta(2, 5, scale=3)),
]
DISCRETE = [
    (sl.Discrete([5, 1, 9, 2], [0.25, 0.5, 0, 0.25]), ([1, 2, 5], [0.5, 0.25, 0.25])),
    (sl.Empirical([9, 8, 12, 9]), ([8, 9, 12], [0.25, 0.5, 0.25])),
    (sl.Deterministic(3), ([3], [1])),
    (as_distribution("x", stats.binom(2, 0.5)), ([0, 1, 2], [0.25, 0.5, 0.25])),
]
PAIRS = CONTINUOUS + [(ours, stats.rv_discrete(values=table)) for ours, table in DISCRETE]
ALL = [ours for ours, _ in PAIRS] + [GRINDING]
GENERATORS = [np.random.default_rng, sl.ParkMiller, sl.LawKelton]
LEVELS = np.array([1e-6, 0.01, 0.2, 0.5, 0.75, 0.99, 1 - 1e-6])


@pytest.mark.parametrize(("ours", "theirs"), PAIRS)
def test_moments_cdf_and_quantiles_match_scipy(ours, theirs):
    assert (ours.mean, ours.variance, ours.sd) == pytest.approx(
        (theirs.mean(), theirs.var(), theirs.std())
    )
    assert ours.scv == pytest.approx(theirs.var() / theirs.mean() ** 2)
    assert ours.quantile(LEVELS) == pytest.approx(theirs.ppf(LEVELS))
    x = [-1e6, 0, *theirs.ppf(LEVELS), 1e6]
    assert ours.cdf(x) == pytest.approx(theirs.cdf(x))
    assert ours.cdf([-math.inf, 1e300, math.inf]).tolist() == [0, 1, 1]
    assert ours.quantile([0, 1]) == pytest.approx(theirs.support())


def test_hyperexponential_against_its_density():
    def density(x):
        return 0.8 * stats.expon.pdf(x, scale=50) + 0.2 * stats.expon.pdf(x, scale=250)

    first, second = (integrate.quad(lambda x, k=k: x**k * density(x), 0, 2e4)[0] for k in (1, 2))
    assert (GRINDING.mean, GRINDING.variance) == pytest.approx((first, second - first**2))
    assert GRINDING.cdf(70) == pytest.approx(integrate.quad(density, 0, 70)[0])
    assert GRINDING.cdf(GRINDING.quantile(LEVELS)) == pytest.approx(LEVELS)


def test_truncated_normal_is_what_rejection_leaves():
    bell = np.random.default_rng(1).normal(1, 2, 20_000)
    assert stats.kstest(bell[bell > 0], sl.TruncatedNormal(1, 2).cdf).pvalue > 1e-4


def test_lognormal_takes_the_moments_of_the_time_itself():
    repair = sl.Lognormal(mean=100, sd=10)
    assert (repair.mu, repair.sigma) == pytest.approx((4.6001950206, 0.0997513451), abs=1e-10)


def test_a_quantile_at_a_step_survives_rounding():
    assert sl.Discrete([1, 2, 3], [0.7, 0.1, 0.2]).quantile(0.8) == 2
    assert sl.Discrete([1, 2, 3], [0.33, 0.56, 0.11]).quantile([0.89, 1]).tolist() == [2, 3]


@pytest.mark.parametrize("make", GENERATORS)
@pytest.mark.parametrize("distribution", ALL, ids=repr)
def test_samples_follow_the_cdf(distribution, make):
    sample, x = distribution.sample(make(5), 10_000), distribution.quantile(LEVELS[1:-1])
    expected = distribution.cdf(x)
    error = np.sqrt(expected * (1 - expected) / len(sample))
    assert (abs((sample[:, None] <= x).mean(axis=0) - expected) <= 4.5 * error).all()


@pytest.mark.parametrize("make", GENERATORS)
@pytest.mark.parametrize("distribution", ALL, ids=repr)
def test_one_by_one_equals_in_blocks(distribution, make):
    block, rng = distribution.sample(make(3), 300).tolist(), make(3)
    singles = [distribution.sample(rng) for _ in range(10)]
    assert singles + distribution.sample(rng, 290).tolist() == pytest.approx(block, rel=1e-13)
    assert list(islice(distribution.draws(make(3)), 300)) == pytest.approx(block, rel=1e-13)


def test_how_uniforms_are_spent():
    u = sl.ParkMiller(1).random(40)
    assert sl.Exponential(mean=2).sample(sl.ParkMiller(1), 40) == pytest.approx(-2 * np.log(1 - u))
    expected = -np.where(u[0::2] <= 0.8, 50, 250) * np.log(1 - u[1::2])
    assert GRINDING.sample(sl.ParkMiller(1), 20) == pytest.approx(expected)
    rng = sl.ParkMiller(1)
    sl.Deterministic(1).sample(rng, 5)
    assert rng.state == 1
    assert sl.Uniform(0, 1).sample(7) == np.random.default_rng(7).random()


@pytest.mark.parametrize("distribution", ALL, ids=repr)
def test_plain_floats_pickling_and_immutability(distribution):
    answers = distribution.mean, distribution.scv, distribution.cdf(1), distribution.quantile(0.5)
    assert {type(answer) for answer in (*answers, distribution.sample(1))} == {float}
    assert distribution.sample(1, 0).shape == (0,)
    copy = pickle.loads(pickle.dumps(distribution))
    assert np.array_equal(copy.sample(1, 5), distribution.sample(1, 5))
    if not repr(distribution).startswith("scipy"):
        assert {copy} == {distribution} == {eval(repr(distribution), vars(sl))}
    with pytest.raises(AttributeError, match="cannot be changed"):
        distribution.mean = 2


@given(st.floats(1e-6, 1e6), st.floats(0, 1) | st.floats(1, 1e6))
def test_from_moments_has_those_moments(mean, scv):
    fit = sl.from_moments(mean=mean, scv=scv)
    assert (fit.mean, fit.scv) == pytest.approx((mean, scv), rel=1e-9, abs=1e-14)


def test_from_moments_picks_the_plainest_family():
    families = [type(sl.from_moments(1, scv)) for scv in (0, 1 / 3, 0.4, 1, 2)]
    assert families == [sl.Deterministic, sl.Erlang, sl.Gamma, sl.Exponential, sl.Hyperexponential]


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="an older scipy")
@pytest.mark.parametrize(
    ("newer", "ours"),
    [
        (lambda: stats.Normal(mu=9, sigma=2), sl.Normal(9, 2)),
        (lambda: stats.truncate(stats.Normal(mu=1, sigma=2), lb=0), sl.TruncatedNormal(1, 2)),
        (lambda: 2 * stats.make_distribution(stats.gamma)(a=3), sl.Erlang(3, 6)),
        (lambda: stats.Binomial(n=2, p=0.5), sl.Empirical([0, 1, 1, 2])),
        (
            lambda: stats.Mixture([stats.Uniform(a=0, b=1), stats.Uniform(a=1, b=2)]),
            sl.Uniform(0, 2),
        ),
    ],
)
def test_scipys_newer_distributions_are_accepted(newer, ours):
    theirs, x = as_duration("service", newer()), [-1, 0.5, 1, 1.5, 7, math.inf]
    assert (theirs.mean, theirs.variance) == pytest.approx((ours.mean, ours.variance))
    assert theirs.cdf(x) == pytest.approx(ours.cdf(x))
    assert theirs.quantile([0, 0.1, 0.6, 1]) == pytest.approx(ours.quantile([0, 0.1, 0.6, 1]))
    assert theirs.sample(sl.ParkMiller(), 5) == pytest.approx(ours.sample(sl.ParkMiller(), 5))
    assert theirs.sample(sl.ParkMiller()) == pytest.approx(ours.sample(sl.ParkMiller()))
    assert has_atoms(theirs) == has_atoms(ours)
    assert "\n" not in repr(sl.Station(newer()))
    with pytest.raises(sl.ModelError, match="needs its parameters"):
        as_duration("service", stats.Normal)
    with pytest.raises(sl.ModelError, match="range that scipy allows"):
        as_duration("service", stats.Normal(mu=1, sigma=-1))


@pytest.mark.skipif(not hasattr(stats, "poisson_binom"), reason="an older scipy")
@pytest.mark.parametrize("kind", [list, np.array])
def test_a_list_among_scipys_parameters_can_be_shown(kind):
    assert "poisson_binom([0.1, 0.5])" in repr(sl.Station(stats.poisson_binom(kind([0.1, 0.5]))))


@pytest.mark.parametrize("limits", [(0, 1), (-1, 2), (-math.inf, 0), (5, 9), (-9, -5), (25, 99)])
def test_single_truncated_normal_values_are_scipys_even_in_a_far_tail(limits):
    bell, rng = sl.TruncatedNormal(0, 1, *limits), sl.LCG(64, 5, 7)  # which gives 0 once
    expected = stats.truncnorm(*limits).ppf(sl.LCG(64, 5, 7).random(64))
    assert [bell.sample(rng) for _ in range(64)] == pytest.approx(expected, rel=1e-12)


def test_scipys_distributions_go_into_a_station():
    assert repr(sl.Station(stats.gamma(2, scale=3)).service) == "scipy.stats.gamma(2, scale=3)"
    assert sl.Station(stats.rv_histogram(([1, 1], [0, 1, 2]))).service.mean == 1
    assert sl.Station(stats.rv_discrete(values=([1, 3], [0.5, 0.5]))).service.mean == 2
    assert sl.Station(stats.pareto(1.5)).service.scv == math.inf


@pytest.mark.parametrize("bad", [math.nan, math.inf, -1, 0, "2", True, [1], 1e200, 1e-200])
@pytest.mark.parametrize(
    ("family", "arguments"),
    [
        (sl.Exponential, {"mean": 1}),
        (sl.Exponential, {"rate": 1}),
        (sl.Gamma, {"shape": 1, "scale": 1}),
        (sl.Weibull, {"shape": 1, "scale": 1}),
        (sl.Lognormal, {"mean": 1, "sd": 1}),
    ],
)
def test_a_bad_positive_parameter_is_named(family, arguments, bad):
    for name in arguments:
        with pytest.raises(sl.ModelError, match=name):
            family(**arguments | {name: bad})


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda: sl.Exponential(5), r"sl.Exponential\(mean=5\)"),
        (lambda: sl.Gamma(2, 3), r"sl.Gamma\(shape=2, scale=3\)"),
        (lambda: sl.Weibull(2, scale=3), "shape and scale"),
        (lambda: sl.Lognormal(20, 4.1), r"sl.Lognormal\(mean=20, sd=4.1\)"),
        (lambda: sl.Exponential(), "exactly one"),
        (lambda: sl.Exponential(mean=1, rate=1), "exactly one"),
        (lambda: sl.Deterministic(math.nan), "value"),
        (lambda: sl.Uniform(2, 1), "swap"),
        (lambda: sl.Uniform(1, 1), "Deterministic"),
        (lambda: sl.Uniform(0, 1e200), "high"),
        (lambda: sl.Triangular(1, 5, 3), "mode"),
        (lambda: sl.Erlang(1.5, 1), "k must"),
        (lambda: sl.Normal(0, 0), "sd"),
        (lambda: sl.TruncatedNormal(0, 1, low=1e4), "next to nothing"),
        (lambda: sl.TruncatedNormal(0, 1, low=1, high=1 + 1e-9), "next to nothing"),
        (lambda: sl.Discrete([1, 2], [0.5, 0.6]), "sum to 1"),
        (lambda: sl.Discrete([1, 2], [1]), "1 probabilities for 2"),
        (lambda: sl.Discrete([1, 2], [1.5, -0.5]), "probability"),
        (lambda: sl.Empirical([]), "at least one"),
        (lambda: sl.Empirical([1, math.nan]), "finite"),
        (lambda: sl.Empirical([1, 1e200]), "extreme"),
        (lambda: sl.Hyperexponential([0.5, 0.5], [1, 0]), "means"),
        (lambda: sl.from_moments(1, -0.1), "scv"),
        (lambda: sl.from_moments(1, 1e200), "scv"),
        (lambda: GRINDING.quantile(90), "write 0.9"),
        (lambda: GRINDING.quantile("half"), "u must"),
        (lambda: sl.Empirical([1]).cdf(math.nan), "x must"),
        (lambda: GRINDING.sample(1, -1), "size"),
        (lambda: GRINDING.sample(1, 10**13), "blocks"),
        (lambda: GRINDING.sample(None), "generator"),
        (lambda: GRINDING.sample(sl.ParkMiller), "generator"),
        (lambda: GRINDING.sample(random.Random(1)), "generator"),
        (lambda: as_duration("service", 5), r"Exponential\(mean=5\)"),
        (lambda: as_duration("service", stats.expon), "needs its parameters"),
        (lambda: as_duration("service", stats.expon(scale=-1)), "range that scipy allows"),
        (lambda: as_duration("service", stats.expon(scale=[1, 2])), "single number"),
        (lambda: as_duration("service", stats.cauchy()), "finite"),
        (lambda: as_duration("service", sl.Normal(-1, 1)), "not negative"),
    ],
)
def test_mistakes_are_named(mistake, cause):
    with pytest.raises(sl.ModelError, match=cause):
        mistake()


@pytest.mark.parametrize(
    "frozen",
    [
        stats.betabinom(100, 5, 1.5),
        stats.poisson(400, loc=0.5),
        stats.binom(4, 0.5),
        stats.zipf(3.5),
        stats.skellam(2, 3),
        stats.rv_discrete(values=([1, 1.5, 3], [0.2, 0.3, 0.5])).freeze(),
    ],
)
def test_a_table_of_whole_numbers_gives_scipys_own_quantiles(frozen):
    u = np.append(np.random.default_rng(1).random(100), [1e-12, 1 / 16, 0.5, 1 - 1e-6])
    sizes = as_distribution("sizes", frozen)
    assert sizes.quantile(u).tolist() == frozen.ppf(u).tolist()
    assert sizes.quantile(0.5) == frozen.ppf(0.5)


def test_scipys_slow_search_is_not_used_for_ordinary_draws(monkeypatch):
    frozen = stats.betabinom(100, 5, 1.5)
    monkeypatch.setattr(frozen, "ppf", None)
    assert len(as_distribution("sizes", frozen).sample(np.random.default_rng(1), 1000)) == 1000
