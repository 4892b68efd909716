"""Intervals, warm-up rules and the regenerative method, against definitions and coverage."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import signal, stats
from statistical import assert_covers

import simlib as sl

numbers = st.integers(-1000, 1000).map(float)


@given(st.lists(numbers, min_size=2, max_size=30, unique=True), st.floats(0.5, 0.999))
def test_the_t_interval_is_scipys(values, level):
    interval = sl.confidence_interval(values, level)
    expected = stats.ttest_1samp(values, 0).confidence_interval(level)
    assert (interval.low, interval.high) == pytest.approx(expected, abs=1e-6)


def test_intervals_from_three_values_cover_as_promised():
    samples = np.random.default_rng(1).normal(5, 2, (3000, 3))
    assert_covers([sl.confidence_interval(sample, 0.9) for sample in samples], 5, 0.9)


def test_equal_values_give_an_interval_without_width():
    interval = sl.confidence_interval([4, 4, 4])
    assert (4 in interval, 4.001 in interval, f"{interval}") == (True, False, "4 ± 0")


@given(arrays(float, st.tuples(st.integers(1, 4), st.integers(1, 30)), elements=numbers), st.data())
def test_welch_follows_laws_definition(output, data):
    means, m = output.mean(axis=0), output.shape[1]
    w = data.draw(st.integers(0, m // 2))
    expected = [
        means[: 2 * i - 1].mean() if i <= w else means[i - 1 - w : i + w].mean()
        for i in range(1, m - w + 1)
    ]
    np.testing.assert_allclose(sl.welch(output, window=w), expected, atol=1e-9)


def settling(runs, periods, seed):
    """Correlated output that starts far below its long-run mean of 10."""
    noise = np.random.default_rng(seed).normal(size=(runs, periods))
    noise[:, 0] -= 60
    return 10 + signal.lfilter([1], [1, -0.8], noise)


def test_deleting_the_warm_up_restores_coverage():
    experiments = settling(5000, 150, seed=2).reshape(500, 10, 150)
    assert_covers([sl.replication_deletion(each, 50, 0.9) for each in experiments], 10, 0.9)
    assert np.mean([10 in sl.replication_deletion(each, 0, 0.9) for each in experiments]) < 0.01


def test_long_batches_cover_and_short_ones_do_not():
    output = settling(500, 4050, seed=3)
    assert_covers([sl.batch_means(run, 10, warmup=50, level=0.9) for run in output], 10, 0.9)
    assert np.mean([10 in sl.batch_means(run, 4000, warmup=50, level=0.9) for run in output]) < 0.6


@pytest.mark.parametrize("seed", range(5))
def test_mser5_minimises_its_score(seed):
    output = settling(3, 503, seed)
    means = output.mean(axis=0)[:500].reshape(-1, 5).mean(axis=1)
    scores = [means[cut:].var() / len(means[cut:]) for cut in range(51)]
    assert sl.mser5(output) == sl.mser5(output.mean(axis=0)) == 5 * np.argmin(scores) > 5


def busy_cycles(seed):
    """The summed waits and the jobs of each busy period of an M/M/1 queue whose mean wait is 1."""
    rng = np.random.default_rng(seed)
    wait, total, jobs = 0.0, 0.0, 0
    while True:
        for step in (rng.exponential(1, 1000) - rng.exponential(2, 1000)).tolist():
            total, jobs, wait = total + wait, jobs + 1, max(wait + step, 0)
            if wait == 0:
                yield total, jobs
                total, jobs = 0.0, 0


@pytest.mark.slow
def test_the_ratio_interval_covers_the_mean_wait():
    samples = (zip(*itertools.islice(busy_cycles(seed), 4000)) for seed in range(200))
    assert_covers([sl.stats.ratio_interval(*sample, level=0.9) for sample in samples], 1, 0.9)


def test_regeneration_stops_at_the_target():
    interval = sl.stats.regenerate_until(busy_cycles(1), relative_half_width=0.03)
    assert 0.02 < interval.relative_half_width <= 0.03
    assert abs(interval.mean - 1) < 2 * interval.half_width


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sl.confidence_interval([3]), "at least two observations"),
        (lambda: sl.confidence_interval([1, math.nan]), r"values\[1\] is nan; a run in which"),
        (lambda: sl.confidence_interval([1, 2], level=95), "for 95% write 0.95"),
        (lambda: sl.confidence_interval([[1, 2], [3, 4]]), "must be a list of numbers"),
        (lambda: sl.welch([[1, 2, 3]], window=2), "at most 1"),
        (lambda: sl.welch([[1, 2, 3], [1, 2]], window=1), "equally long rows"),
        (lambda: sl.replication_deletion([[1, 2], [3, 4]], warmup=2), "leaves nothing"),
        (lambda: sl.batch_means([1, 2, 3], batches=4), "cannot fill 4 batches"),
        (lambda: sl.mser5(range(100)), "has not settled"),
        (lambda: sl.mser5([1, 2]), "at least 20"),
        (lambda: sl.stats.ratio_interval([1, 2], [1]), "2 totals for 1 lengths"),
        (lambda: sl.stats.regenerate_until(busy_cycles), "call the generator function"),
        (lambda: sl.stats.regenerate_until([(1, 1)] * 5), "gave 5 cycles"),
        (lambda: sl.stats.regenerate_until(busy_cycles(1), max_cycles=150), "150 cycles gave .* ±"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(sl.ModelError, match=message):
        call()
