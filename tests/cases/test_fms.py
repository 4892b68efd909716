"""The FMS report's two tables, recomputed, and its models against exact values."""

import math
from pathlib import Path

import pandas as pd
import pytest
from statistical import assert_covers, assert_mean_is

import simlib as sl
from simlib.cases import fms

DATA = Path(__file__).parents[2] / "data"
INTERVALS = pd.read_csv(DATA / "fms_intervals.csv", index_col="agvs")
TOOL_LIFE = pd.read_csv(DATA / "fms_tool_life.csv")
EXPONENTIAL, MIXED = sl.Exponential(mean=90), sl.Hyperexponential([0.8, 0.2], [50, 250])


@pytest.mark.parametrize("agvs", range(1, 31))
def test_the_first_table(agvs):
    printed, interval = INTERVALS.loc[agvs], fms.report_run(agvs).interval
    exact = fms.manufacturing_time(sl.solve(fms.network(agvs)))
    assert exact == pytest.approx(printed.mva, abs=1e-9)
    if agvs == 24:  # the report repeats row 23 here
        assert printed[["low", "high"]].equals(INTERVALS.loc[23, ["low", "high"]])
        assert (interval.low, interval.high) == pytest.approx((3152.768, 3467.405), abs=5e-4)
    else:
        assert (interval.low, interval.high) == pytest.approx((printed.low, printed.high), abs=1e-4)
    assert (exact not in interval) == (agvs in (15, 17, 20))


@pytest.mark.parametrize("row", list(TOOL_LIFE.itertuples()), ids=lambda row: str(row.Index))
def test_the_second_table(row):
    run = fms.report_run(grinding=EXPONENTIAL if row.alpha == 1 else MIXED, tool_life=row.tool_life)
    assert round(run.m1_delay, 6) == row.m1_delay
    assert round(run.interval.mean, 4) == row.manufacturing_time


@pytest.mark.slow
def test_four_of_the_hundred_intervals_miss():
    exact = INTERVALS.mva[10]
    assert sum(exact not in fms.report_run(seed=seed).interval for seed in fms.report_seeds()) == 4


@pytest.mark.parametrize(
    ("grinding", "expected"), [(EXPONENTIAL, (1371.5556, 199.8781)), (MIXED, (1432.9164, 255.5278))]
)
def test_the_exact_limits_and_the_simulator_agree(grinding, expected):
    assert fms.exact_delays(10, grinding) == pytest.approx(expected, abs=5e-5)
    model = fms.network(10, grinding)
    runs = sl.replicate(lambda s: sl.simulate(model, 3e6, warmup=1e4, seed=s), 20, seed=1)
    assert_mean_is([fms.manufacturing_time(run) for run in runs], expected[0])
    assert_mean_is([run.stations.time_in_queue["M1"] for run in runs], expected[1])


@pytest.mark.slow
def test_true_regeneration_points_give_honest_intervals():
    intervals = sl.replicate(lambda seed: fms.regenerative_run(4, seed), 200, seed=1)
    assert_covers(intervals, INTERVALS.mva[4], 0.95)


def test_any_distribution_selects_the_extended_model():
    # A lone AGV never waits, and grinds 1.25 times for each part.
    run = fms.report_run(agvs=1, grinding=sl.Deterministic(10), tool_life=4)
    assert run.m1_delay == 0
    assert abs(run.interval.mean - (12.5 + 150 + 20)) < 2 * run.interval.half_width


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"agvs": 0}, "agvs must be a whole number"),
        ({"seed": 0}, "seed 0"),
        ({"tool_life": 0}, "tool_life must be positive"),
        ({"tool_life": math.nan}, "tool_life must be a number"),
        ({"grinding": 90}, "grinding must be a distribution"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(sl.ModelError, match=message):
        fms.report_run(**arguments)
