"""Times that add, shift and scale, and traces."""

import math
import pickle
from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import simlib as sl
from simlib import Trace
from simlib.randomness.distribution import as_distribution, has_atoms, sampler, trace_length

E, U = sl.Exponential(mean=2), sl.Uniform(1, 2)
DIE = sl.Empirical(range(1, 7))
OURS = [
    E,
    U,
    DIE,
    sl.Deterministic(3),
    sl.Triangular(2, 3, 7),
    sl.Erlang(3, 6),
    sl.Gamma(shape=0.4, scale=3),
    sl.Hyperexponential([0.8, 0.2], [1, 5]),
    sl.Normal(9, 2),
    sl.TruncatedNormal(1, 2),
    sl.Lognormal(mean=3, sd=4),
    sl.Weibull(shape=2, scale=3),
    sl.Discrete([1, 2, 5], [0.5, 0.25, 0.25]),
]
FAMILIES = [*OURS, as_distribution("x", stats.beta(2, 5)), as_distribution("x", stats.poisson(3))]
LEVELS = np.array([1e-4, 0.01, 0.2, 0.5, 0.75, 0.99, 0.9999])


@pytest.mark.parametrize("distribution", FAMILIES, ids=repr)
def test_scaling_keeps_the_family_and_scales_each_draw(distribution):
    for factor, scaled in [(60, 60 * distribution), (0.1, distribution / 10)]:
        assert type(scaled) is type(distribution)
        assert (scaled.mean, scaled.scv) == pytest.approx(
            (factor * distribution.mean, distribution.scv)
        )
        assert scaled.sample(1, 50) == pytest.approx(factor * distribution.sample(1, 50))
        assert scaled.cdf(scaled.quantile(LEVELS)) == pytest.approx(
            distribution.cdf(distribution.quantile(LEVELS))
        )
    assert 0 * distribution == sl.Deterministic(0)


@pytest.mark.parametrize("distribution", FAMILIES, ids=repr)
def test_a_shift_is_exact(distribution):
    shifted, x = 0.7 + distribution, distribution.quantile(LEVELS)
    assert (shifted.mean, shifted.variance) == (distribution.mean + 0.7, distribution.variance)
    assert shifted.quantile(LEVELS) == pytest.approx(x + 0.7, rel=1e-15)
    assert shifted.cdf(x + 0.7) == pytest.approx(distribution.cdf(x), abs=1e-6)
    assert shifted.sample(1, 20) == pytest.approx(distribution.sample(1, 20) + 0.7)


def exponential_plus_uniform(x):
    """The cdf of E + U, by integrating that of E from x - 2 to x - 1."""
    area = lambda t: np.maximum(t, 0) + 2 * np.expm1(-np.maximum(t, 0) / 2)  # noqa: E731
    return area(x - 1) - area(x - 2)


@pytest.mark.parametrize(
    ("total", "cdf", "error"),
    [
        (E + U, exponential_plus_uniform, 1e-5),
        (U + U, stats.triang(0.5, 2, 2).cdf, 1e-5),
        (sl.Normal(9, 3) + stats.norm(1, 4) - 2, stats.norm(8, 5).cdf, 1e-5),
        (sl.Gamma(shape=0.3, scale=2) + sl.Gamma(shape=0.2, scale=2), stats.chi2(1).cdf, 1e-4),
        (sum([E] * 5), stats.erlang(5, scale=2).cdf, 1e-4),
        (DIE + U, stats.uniform(2, 6).cdf, 1e-5),
        (10 * DIE + U, lambda x: np.mean([U.cdf(x - 10 * k) for k in range(1, 7)], axis=0), 1e-3),
    ],
    ids=lambda value: repr(value) if isinstance(value, sl.Distribution) else "",
)
def test_the_cdf_and_quantiles_of_a_sum_are_as_accurate_as_stated(total, cdf, error):
    x = np.linspace(total.mean - 6 * total.sd, total.mean + 12 * total.sd, 5001)
    assert total.cdf(x) == pytest.approx(cdf(x), abs=error)
    assert cdf(total.quantile(LEVELS)) == pytest.approx(LEVELS, abs=error)
    assert total.cdf([-math.inf, math.inf]).tolist() == [0, 1]


def test_a_sum_has_the_ends_of_its_parts():
    assert (E + U + 1).quantile([0, 1]).tolist() == [2, math.inf]
    assert (U + U).quantile([0, 1]).tolist() == [2, 4]


def test_two_dice_are_exact_in_any_unit():
    ways = np.cumsum([1, 2, 3, 4, 5, 6, 5, 4, 3, 2, 1]) / 36
    for unit in (1, 10, 60):
        dice, totals = (DIE + DIE) / unit, np.arange(2, 13) / unit
        assert dice.cdf(totals) == pytest.approx(ways, abs=1e-15)
        assert dice.quantile(ways) == pytest.approx(totals)


@given(st.lists(st.sampled_from(FAMILIES), min_size=2, max_size=4), st.booleans())
def test_a_sum_gives_the_same_values_one_by_one_and_in_blocks(parts, congruential):
    total, make = sum(parts) + 1, sl.ParkMiller if congruential else np.random.default_rng
    block, rng = total.sample(make(3), 12), make(3)
    singles = [total.sample(rng) for _ in range(5)]
    assert {type(value) for value in singles} == {float}
    assert [*singles, *total.sample(rng, 7)] == pytest.approx(block, rel=1e-14)
    assert list(islice(total.draws(make(3)), 12)) == pytest.approx(block, rel=1e-14)


@pytest.mark.parametrize("part", FAMILIES, ids=repr)
def test_the_parts_of_a_sum_are_drawn_independently(part):
    total = part + E + part
    assert (total.mean, total.variance) == pytest.approx((2 * part.mean + 2, 2 * part.variance + 4))
    squares = (total.sample(5, 10_000) - total.mean) ** 2
    assert abs(squares.mean() - total.variance) < 4.5 * squares.std() / 100


def test_results_take_their_plainest_form():
    total = 1 + (E + sl.Deterministic(2)) + (U + 3)
    assert (total.parts, total.shift) == ((E, U), 6)
    assert sum([E]) is E and (E + 1) - 1 is E
    assert sl.Deterministic(2) + sl.Deterministic(3) + 1 == sl.Deterministic(6)
    assert sl.Deterministic(6) / 60 == sl.Deterministic(0.1)
    assert np.float64(60) * E == E * np.int64(60) == sl.Exponential(mean=120)
    assert np.float32(1) + E == E + np.int64(1) == 1 + E
    assert E + E != 2 * E
    assert repr(2 * (stats.gamma(2) + U)) == "2 * scipy.stats.gamma(2) + Uniform(low=2, high=4)"


@pytest.mark.parametrize(
    "total", [E + U, 5 + E, E - 1, Trace([4, 3]), 1 + Trace([4]) + E], ids=repr
)
def test_repr_equality_hash_and_pickling(total):
    copies = pickle.loads(pickle.dumps(total)), eval(repr(total), dict(vars(sl)))
    assert {*copies} == {total} != {total + 1}
    with pytest.raises(AttributeError, match="cannot be changed"):
        total.shift = 2


def test_each_sampler_starts_a_trace_afresh_and_gives_infinity_past_its_end():
    trace = Trace([4, 4, 3])
    for times, values in [(trace, [4, 4, 3]), (2 * trace + 1, [9, 9, 7]), (0 * trace, [0, 0, 0])]:
        for _ in range(2):
            next_values = sampler(times, 1)
            assert [*next_values(2), *next_values(2), *next_values(1)] == values + [math.inf] * 2
    noisy = trace + U + Trace([10, 20])
    assert sampler(noisy, 1)(3) == pytest.approx([14, 24, math.inf] + U.sample(1, 3))
    assert [trace_length(each) for each in (trace / 60, noisy, 0 * noisy, E)] == [3, 2, 2, math.inf]


@pytest.mark.parametrize("length", [1, 256, 300])
def test_draws_from_a_trace_end_in_an_error(length):
    times = (Trace(range(length)) + 1).draws(1)
    assert list(islice(times, length)) == list(range(1, length + 1))
    with pytest.raises(sl.ModelError, match=f"only {length} times"):
        next(times)


def test_a_trace_has_the_moments_of_its_list_and_takes_no_uniforms():
    trace, rng = Trace([4, 1, 4]), sl.ParkMiller(1)
    assert (trace.mean, trace.variance, trace.quantile(0.3)) == (3, 2, 1)
    assert (trace + 1).sample(rng, 2).tolist() == [5, 2] and rng.state == 1
    assert trace != Trace([4, 4, 1]) and trace != sl.Empirical([4, 1, 4])


def test_which_distributions_can_tie():
    assert all(map(has_atoms, [DIE, sl.Deterministic(1), 1 + Trace([1]), DIE + stats.poisson(2)]))
    assert not any(map(has_atoms, [E, DIE + U, 1 + E, sl.TruncatedNormal(1, 1), FAMILIES[-2]]))


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda: E * U, "other arithmetic"),
        (lambda: E - U, "other arithmetic"),
        (lambda: 5 - E, "other arithmetic"),
        (lambda: 1 / E, "other arithmetic"),
        (lambda: -E, "other arithmetic"),
        (lambda: E**2, "other arithmetic"),
        (lambda: -2 * E, "positive number"),
        (lambda: E / 0, "divisor"),
        (lambda: E * math.nan, "factor"),
        (lambda: E + math.inf, "shift"),
        (lambda: E + "2", "must be a distribution"),
        (lambda: E + stats.expon, "needs its parameters"),
        (lambda: Trace([]), "at least one"),
        (lambda: Trace([1, -1]), "negative"),
        (lambda: Trace([4, 3]).sample(1), r"draws\(rng\)"),
        (lambda: (E + Trace([4, 3])).sample(1), r"draws\(rng\)"),
        (lambda: Trace([4, 3]).sample(1, 3), "only 2 times"),
    ],
)
def test_what_has_no_meaning_is_refused(mistake, cause):
    with pytest.raises(sl.ModelError, match=cause):
        mistake()
