"""Intervals for quantiles and with control variates, against exact answers and coverage."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statistical import assert_covers

import simlib as sl


@given(st.integers(120, 600), st.floats(0.05, 0.95), st.floats(0.5, 0.99))
def test_the_quantile_interval_is_scipys(n, share, level):
    values = np.random.default_rng(n).lognormal(size=n)
    ours = sl.stats.quantile_interval(values, share, level)
    theirs = stats.quantile_test(values, p=share).confidence_interval(level)
    assert (ours.low, ours.high) == theirs and ours.mean in ours


@pytest.mark.parametrize(("share", "needed"), [(0.95, 59), (0.01, 299), (0.5, 5)])
def test_too_few_values_for_a_quantile_say_how_many_it_takes(share, needed):
    assert sl.stats.quantile_interval(range(needed), share, 0.9).count == needed
    with pytest.raises(sl.ModelError, match=f"needs {needed} or more"):
        sl.stats.quantile_interval(range(needed - 1), share, 0.9)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_one_control_gives_the_regressions_intercept_in_any_unit(unit):
    rng = np.random.default_rng(1)
    controls = rng.normal(3, 1, 12)
    values = 2 * controls + rng.normal(size=12)
    line = stats.linregress(controls - 3, values)
    ours = sl.stats.control_variate_interval(values, unit * controls, unit * 3)
    assert ours.mean == pytest.approx(line.intercept)
    assert ours.half_width == pytest.approx(stats.t.ppf(0.975, 10) * line.intercept_stderr)


def test_three_controls_cover_from_six_replications():
    rng = np.random.default_rng(2)
    samples = rng.normal([1, 2, 3], 1, (1500, 6, 3))
    intervals = [
        sl.stats.control_variate_interval(x @ [1, -1, 2] + rng.normal(size=6), x, [1, 2, 3], 0.9)
        for x in samples
    ]
    assert_covers(intervals, 5, 0.9)


def test_a_known_mean_that_cannot_be_right_gives_a_warning():
    controls = np.random.default_rng(3).normal(10, 1, 50)
    with pytest.warns(UserWarning, match="too far from its known mean 0.1"):
        sl.stats.control_variate_interval(controls**2, controls, 1 / 10)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2, 4], [1, 2], 2), "a row for each of the 3 values"),
        (([1, 2], [1, 2], 2), "3 or more"),
        (([1, 2, 4], [2, 2, 2], 2), "never varies"),
        (([1, 2, 4, 3], [[1, 2], [2, 4], [3, 6], [5, 10]], [2, 4]), "repeats the others"),
        (([1, 2, 4, 3], [[1, 2], [2, 4], [3, 6], [5, 9]], 2), "with one known mean"),
    ],
)
def test_unusable_controls_are_explained(arguments, message):
    with pytest.raises(sl.ModelError, match=message):
        sl.stats.control_variate_interval(*arguments)
