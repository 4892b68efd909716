"""Law's Example 8: his arithmetic exactly, and his experiment statistically."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from statistical import assert_covers, assert_mean_is

import simlib as sl
from simlib.cases import law

PRINTED = pd.read_csv(Path(__file__).parents[2] / "data" / "law_example_8.csv").iloc[0]


def test_his_half_width_follows_from_his_variance():
    interval = sl.interval_from_summary(
        mean=PRINTED["mean"], variance=PRINTED.variance, count=10, level=PRINTED.level
    )
    assert round(interval.half_width, 2) == PRINTED.half_width


@pytest.mark.slow
def test_his_experiment_covers_the_true_rate_nine_times_in_ten():
    experiments = law.hourly_output(replications=1000, seed=1).reshape(100, 10, 160)
    assert_covers([sl.replication_deletion(each, 24, 0.9) for each in experiments], 60, 0.9)
    # Arrivals are Poisson and all leave, so a mean over 136 hours has a variance near 60 / 136.
    variance = experiments[:, :, 24:].mean(axis=2).var(ddof=1)
    assert variance == pytest.approx(60 / 136, rel=4 * np.sqrt(2 / 999))
    # A separate program gave 54.8, with a standard error of 0.3, for the first hour.
    first = experiments[:, :, 0].ravel()
    assert abs(first.mean() - 54.8) < 4 * np.hypot(0.3, first.std() / np.sqrt(1000))


def test_the_long_run_measures():
    runs = sl.replicate(lambda s: sl.simulate(law.factory(), 1e5, warmup=1440, seed=s), 20, seed=1)
    assert_mean_is([run.stations.utilization["machine"] for run in runs], 0.675 / 0.9)
    assert_mean_is([run.stations.utilization["inspection"] for run in runs], 0.775 / 0.9)
    assert_mean_is([run.time_shares.down["machine"] for run in runs], 10 / 370)
    # The same separate program gave a flow time of 5.82, with a standard error of 0.04.
    times = [run.flow_time for run in runs]
    assert abs(np.mean(times) - 5.82) < 4 * np.hypot(0.04, np.std(times) / np.sqrt(20))
