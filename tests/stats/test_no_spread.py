"""A sample with no spread is never taken for a precise one."""

import itertools

import numpy as np
import pytest

import simlib as sl

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

NEVER, VARIED = [0] * 300, np.arange(300.0)


def rare(seed):
    return np.random.default_rng(seed).random() < 0.01


@pytest.mark.parametrize(
    "call",
    [
        lambda: sl.confidence_interval([False] * 300),
        lambda: sl.confidence_interval([True] * 300),
        lambda: sl.batch_means(NEVER),
        lambda: sl.replication_deletion([NEVER, NEVER], warmup=10),
        lambda: sl.stats.ratio_interval(NEVER, VARIED),
        lambda: sl.stats.ratio_interval(VARIED, VARIED),
        lambda: sl.stats.paired_interval(NEVER, NEVER),
        lambda: sl.stats.paired_interval(VARIED, VARIED),
        lambda: sl.stats.welch_interval(NEVER, NEVER[:20]),
        lambda: sl.stats.control_variate_interval(NEVER, VARIED, 150),
    ],
)
def test_an_event_that_was_never_seen_gives_a_warning(call):
    with pytest.warns(UserWarning, match="proportion_interval") as caught:
        assert call().half_width == 0
    assert [each.filename for each in caught] == [__file__]


@pytest.mark.parametrize(
    "call",
    [
        lambda: sl.confidence_interval([0.1] * 7),
        lambda: sl.confidence_interval([0.3, 0.1 + 0.2]),
        lambda: sl.batch_means([5, 7] * 100),
        lambda: sl.stats.paired_interval(VARIED + 1, VARIED),
        lambda: sl.stats.paired_interval([6, 6], [6, 6]),
        lambda: sl.stats.welch_interval([0.7] * 7, [0.1] * 7),
    ],
)
def test_other_constants_only_say_so(call):
    assert repr(call()).endswith("no spread)")


def test_comparing_a_model_in_which_nobody_waits_gives_no_warning():
    press = sl.Network({"a": sl.Station(sl.Deterministic(1))}, arrivals={"a": sl.Deterministic(2)})
    assert sl.compare(press, until=1000, seed=1).table.half_width.max() == 0


def test_replications_go_on_until_jobs_are_lost():
    station = sl.Station(sl.Exponential(mean=0.5), buffer=12)
    shop = sl.Network({"a": station}, arrivals={"a": sl.Exponential(mean=1)})
    lost = sl.replicate_until(
        lambda seed: sl.simulate(shop, 480, seed=seed).lost, relative_half_width=0.5, seed=0
    )
    steady_state = 480 * 0.5**14 / (1 - 0.5**14)  # arrivals, times the chance that 13 are there
    assert 0 < lost.relative_half_width <= 0.5
    assert abs(lost.mean - steady_state) < 2 * lost.half_width


@pytest.mark.parametrize("target", [{"half_width": 0.2}, {"relative_half_width": 0.05}])
def test_one_odd_result_is_not_enough_to_stop_on(target):
    costs = [sl.replicate_until(lambda s: 100 + 9 * rare(s), seed=n, **target) for n in range(40)]
    assert np.mean([100.09 in cost for cost in costs]) > 0.85


def test_cycles_go_on_until_the_event_is_seen():
    rng = np.random.default_rng(1)
    cycles = ((rng.random() < 0.001, rng.integers(1, 4)) for _ in itertools.count())
    share = sl.stats.regenerate_until(cycles, relative_half_width=0.5)
    assert abs(share.mean - 0.0005) < 2 * share.half_width


def test_the_cap_says_that_there_was_no_spread():
    with pytest.warns(UserWarning, match="50 replications .* no spread"):
        assert sl.replicate_until(lambda seed: 6, half_width=1, max_replications=50).mean == 6
    with pytest.warns(UserWarning, match="500 cycles .* no spread"):
        assert (
            sl.stats.regenerate_until(itertools.cycle([(2, 1), (6, 3)]), max_cycles=500).mean == 2
        )
