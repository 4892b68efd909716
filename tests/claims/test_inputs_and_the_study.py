"""What chapters 15 and 16 claim, on other seeds than theirs."""

import functools
from pathlib import Path

import numpy as np
import pytest

import simlib as sl

DATA = Path(__file__).parents[2] / "data"
WEEK = 80 * 60


@functools.cache
def measured():
    def timed(sheet):
        return sl.read_observations(
            DATA / "cell_time_study.xlsx", "time", sheet=sheet, unit="minutes"
        )

    stops = DATA / "cell_mill_stops.csv"
    return {
        "orders": sl.stats.fit(sl.read_observations(DATA / "cell_orders.csv"), "exponential"),
        "uptime": sl.stats.fit(sl.read_observations(stops, 0), "exponential"),
        "repair": sl.Empirical(sl.read_observations(stops, 1)),
        "mill": sl.stats.fit(timed("mill"), "lognormal"),
        "deburr": sl.stats.fit(timed("deburr"), "gamma"),
        "inspect": sl.stats.fit(timed("inspect"), "uniform"),
    }


TRUE = {
    "orders": sl.Exponential(mean=15),
    "uptime": sl.Exponential(mean=600),
    "repair": sl.Lognormal(mean=45, sd=45),
    "mill": sl.Lognormal(mean=10, sd=2.5),
    "deburr": sl.Gamma(shape=4, scale=2),
    "inspect": sl.Uniform(5, 9),
}


def cell(times, demand, rework=0.1, mill_time=1.0, repair_time=1.0):
    stops = sl.Breakdowns(times["uptime"], repair_time * times["repair"])
    return sl.Network(
        stations={
            "mill": sl.Station(mill_time * times["mill"], breakdowns=stops),
            "deburr": sl.Station(times["deburr"]),
            "inspect": sl.Station(times["inspect"]),
        },
        routing={"mill": {"deburr": 1}, "deburr": {"inspect": 1}, "inspect": {"mill": rework}},
        arrivals={"mill": sl.Exponential(mean=times["orders"].mean / demand)},
    )


def flow_times(design, runs):
    runs = [sl.simulate(design, 201 * WEEK, warmup=WEEK, seed=seed) for seed in range(runs)]
    return [run.flow_time for run in runs]


@pytest.mark.parametrize(
    "source, demand, spindle_wins",
    [("fitted", 1.1, False), ("fitted", 1.18, True), ("true", 1.1, True)],
)
def test_the_approximation_prefers_the_technician_also_where_the_spindle_wins(
    source, demand, spindle_wins
):
    times = TRUE if source == "true" else measured()
    technician, spindle = cell(times, demand, repair_time=0.5), cell(times, demand, mill_time=0.9)
    assert sl.solve(technician).flow_time < sl.solve(spindle).flow_time
    lead = sl.stats.paired_interval(flow_times(technician, 16), flow_times(spindle, 16), level=0.99)
    assert 0 not in lead and (lead.mean > 0) == spindle_wins


@pytest.mark.parametrize("change", [{"repair_time": 0.75}, {"mill_time": 0.95}])
def test_half_a_claim_meets_the_target_though_the_approximation_denies_it(change):
    design = cell(measured(), 1.1, **change)
    assert sl.solve(design).flow_time > 80
    assert sl.confidence_interval(flow_times(design, 24), level=0.99).high < 80


def test_a_model_of_the_first_weeks_does_not_foresee_the_mean_of_the_later_ones():
    uptime, repair = (sl.read_observations(DATA / "cell_mill_stops.csv", c) for c in (0, 1))
    early = np.cumsum(uptime + repair) < 12 * WEEK
    fits = {"uptime": sl.stats.fit(uptime[early]), "repair": sl.stats.fit(repair[early])}
    model = cell(measured() | fits, demand=1)
    means = [sl.simulate(model, 13 * WEEK, warmup=WEEK, seed=seed).flow_time for seed in range(99)]
    real = sl.read_observations(DATA / "cell_weeks.csv", "mean flow time")[12:].mean()
    assert np.quantile(means, 0.98) < real


def test_the_wash_log_keeps_its_load_only_with_its_zeros():
    gaps = sl.read_log(DATA / "wash_log.csv", start="In", end="Out", unit="minutes")["gap"].dropna()
    error = 2 / np.sqrt(len(gaps))  # the file's gaps are exponential, with a mean of 2
    assert abs(sl.stats.fit(gaps).mean - 2) < 3 * error < gaps[gaps > 0].mean() - 2


def test_equal_moments_give_unequal_long_waits():
    def long_wait(repair):
        steps = repair.sample(7, 500_000) - sl.Exponential(mean=25 / 0.6).sample(8, 500_000)
        backlog = np.cumsum(np.append(0, steps))
        return np.quantile(backlog - np.minimum.accumulate(backlog), 0.999)

    assert long_wait(sl.Lognormal(mean=25, sd=25 * 2**0.5)) > 1.2 * long_wait(
        sl.Gamma(shape=0.5, scale=50)
    )
