"""What chapters 0 to 6 say but do not compute, held against exact values or long runs."""

import numpy as np
import pandas as pd
import pytest
from chapter_driver import CHAPTERS, check_definitions, definitions
from statistical import assert_mean_is

import simlib as sl
from simlib.cases import law


def flow_times(network, runs=20, until=100_000):
    return np.array(
        [sl.simulate(network, until, warmup=3000, seed=s).flow_time for s in range(runs)]
    )


def long_run_wait(changes, chances):
    """The exact mean wait, if service less gap takes whole values. By Spitzer's identity."""
    total, sums = 0, np.ones(1)
    for jobs in range(1, 1500):
        sums = np.convolve(sums, chances)
        total += sums @ np.maximum(jobs * changes[0] + np.arange(len(sums)), 0) / jobs
    return total


def test_a_tenth_more_parts_about_double_the_flow_time_of_5_8_minutes():
    assert_mean_is(flow_times(law.factory()), 5.8)
    assert 2 < flow_times(law.factory(arrival_gap=60 / 66)).mean() / 5.8 < 2.4


def test_the_press_with_dice_makes_parts_wait_about_nine_minutes():
    changes = np.subtract.outer(range(1, 12, 2), range(2, 13, 2)).ravel()
    assert 9 < long_run_wait([-11], np.bincount(changes + 11) / 36) < 9.5


def test_grinders_with_the_same_two_moments_differ_by_a_fifth_under_regular_arrivals():
    two_values = long_run_wait([-10], np.bincount([0, 16], [0.5, 0.5]))
    rare_jams = long_run_wait([-3], np.bincount([0, 65], [64 / 65, 1 / 65]))
    assert 1.2 < rare_jams / two_values < 1.3


@pytest.fixture
def exact():
    return check_definitions("4.4", "exact_cost_and_backlog").exact_cost_and_backlog


class TestStockroom:
    @pytest.mark.parametrize(("policy", "cost"), [((20, 60), 118.95), ((25, 60), 118.12)])
    def test_the_exact_cost_is_what_its_simulation_averages(self, exact, policy, cost):
        chapter = definitions(4, "stockroom", exponential=lambda m, rng: rng.exponential(m))
        runs = [chapter.stockroom(*policy, np.random.default_rng(seed)) for seed in range(100)]
        paths = [np.transpose(path) for _, path in runs]
        short = [np.diff(times, append=120)[levels < 0].sum() / 120 for times, levels in paths]
        assert exact(policy)[0] == pytest.approx(cost, abs=0.01)
        assert_mean_is([cost for cost, _ in runs], cost)
        assert_mean_is(short, exact(policy)[1])

    def test_the_best_of_the_nine_is_not_the_best(self, exact):
        printed = pd.read_csv(CHAPTERS[4].parent.parent / "data/law_kelton_inventory.csv")
        nine = {policy: exact(policy) for policy in zip(printed["s"], printed["S"])}
        assert min(nine, key=lambda policy: nine[policy][0]) == (20, 60)
        assert (exact((25, 60)) < nine[20, 60]).all()
        assert nine[20, 60][1] > 0.2
        assert not any(cost < 124 and short < 0.08 for cost, short in nine.values())


@pytest.mark.parametrize(
    ("bays", "tooled", "chance"),
    [([1, 2], [], 0.875), ([2, 2], [], 0.96), ([1, 1], ["wings"], 0.98)],
)
def test_the_chances_of_the_bonus_by_the_checks_recursion_and_by_the_simulator(
    bays, tooled, chance
):
    means = {"fuselage": 2.8, "wings": 3.0, "fitting out": 2.7}
    stages = {name: sl.Lognormal(mean=mean, sd=1) for name, mean in means.items()}
    in_time = check_definitions("5.4", "in_time", stages=stages).in_time
    earned = in_time(bays, tooled, np.random.default_rng(1), runs=20_000)
    assert chance in sl.stats.proportion_interval(earned, 20_000, level=0.9999)

    hall = sl.flow_line(stages | {n: sl.Lognormal(mean=means[n], sd=0.5) for n in tooled}, bays)
    earned = sum(sl.simulate(hall, completions=100, seed=s).end_time <= 332 for s in range(600))
    assert chance in sl.stats.proportion_interval(earned, 600, level=0.9999)


def test_a_machine_that_fails_every_hour_gives_a_flow_time_of_14_8_minutes():
    assert_mean_is(flow_times(law.factory(uptime=60)), 14.8)
