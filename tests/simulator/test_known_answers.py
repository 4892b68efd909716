"""Each feature against an answer from a separate Markov chain, a formula or a book."""

import math

import factories
import numpy as np
import pytest
from statistical import assert_mean_is

import simlib as sl

D, Station, Network = sl.Deterministic, sl.Station, sl.Network


def E(mean):
    return sl.Exponential(mean=mean)


def runs(network, until=20_000, **options):
    return [sl.simulate(network, until, warmup=until / 50, seed=s, **options) for s in range(20)]


def alone(station, arrivals, **more):
    return Network({"it": station}, arrivals={"it": arrivals}, **more)


@pytest.mark.parametrize(
    ("clock", "buffer", "throughput"),
    [
        ("working", 0, 0.505051),
        ("working", 2, 0.585457),
        ("calendar", 0, 0.466249),
        ("calendar", 2, 0.565755),
    ],
)
def test_two_machines_on_either_clock(clock, buffer, throughput):
    first = Station(E(1), breakdowns=sl.Breakdowns(E(10), E(5), clock=clock))
    assert_mean_is(
        [run.throughput for run in runs(sl.flow_line([first, E(1)], buffer))], throughput
    )


@pytest.mark.parametrize(
    ("preempt", "stays"), [(False, [2.142857, 6.714286]), (True, [1 / 0.7, 1 / (0.7 * 0.2)])]
)
def test_priorities_by_cobhams_formulas(preempt, stays):
    station = Station(E(1), priority=["urgent"], preempt=preempt)
    found = runs(alone(station, sl.Arrivals(E(1.25), mix={"urgent": 3 / 8, "routine": 5 / 8})))
    for job_class, stay in zip(["urgent", "routine"], stays):
        assert_mean_is([run.classes.flow_time[job_class] for run in found], stay)


def test_last_in_first_out_with_preemption_depends_only_on_the_mean():
    shop = alone(Station(sl.from_moments(0.7, 4), rule="lifo", preempt=True), E(1))
    assert_mean_is([run.flow_time for run in runs(shop)], 0.7 / 0.3)


def test_least_work_first_by_phipps_formula():
    work = np.linspace(0, 1.5, 100_001)
    wait = np.mean(0.5 * 1.5**2 / 3 / (1 - work**2 / 3) ** 2)
    shop = alone(Station(sl.Uniform(0, 1.5), rule="shortest"), E(1))
    assert_mean_is([run.stations.time_in_queue["it"] for run in runs(shop)], wait)


def test_customers_who_give_up():
    found = runs(alone(Station(E(2.7), 3, patience=E(5)), E(1)))
    assert_mean_is([run.losses.gave_up["it"] for run in found], 0.156579)
    assert_mean_is([run.gave_up / run.arrivals for run in found], 0.156579)


@pytest.mark.parametrize("by_list", [True, False])
def test_the_shorter_of_two_queues(by_list):
    tills = dict.fromkeys(["till 1", "till 2"], Station(E(1.6)))
    choice = sl.ShortestQueue(tills)
    shop = Network(tills | {"door": Station(D(0), math.inf)}, {"door": choice}, {"door": E(1)})
    if by_list:
        shop = Network(tills, routes={"customer": [choice]}, arrivals=E(1))
    assert_mean_is([run.flow_time for run in runs(shop)], 4.729179)


def test_an_oven_for_four():
    shop = alone(Station(E(3), batch=4), E(1))
    assert_mean_is([run.flow_time for run in runs(shop, 50_000)], 9.442917)


def test_arrivals_in_batches_by_the_formula_for_mx_m_1():
    shop = alone(Station(E(1)), sl.Arrivals(E(4), batch=sl.Discrete([1, 3], [0.5, 0.5])))
    assert_mean_is([run.flow_time for run in runs(shop)], (2 + 5) / (2 * 2 * 0.5))


def test_ten_machines_and_one_fitter():
    machines = Station(E(50), 10, breakdowns=sl.Breakdowns(E(300), E(30), crew="fitter"))
    found = runs(Network({"it": machines}, supply="it", crews={"fitter": 1}), 200_000)
    assert_mean_is([10 * run.time_shares.working["it"] for run in found], 7.854177)
    assert_mean_is([run.crews.utilization["fitter"] for run in found], 7.854177 * 30 / 300)


def test_a_day_with_a_rush_hour():
    day = alone(Station(E(1.5), 2), sl.Arrivals(rates=[0.5, 2, 1], period=60, closes=180))
    days = [sl.simulate(day, seed=seed) for seed in range(2000)]
    assert all(run.inside == 0 and run.end_time >= 180 for run in days)
    totals = np.array([(run.flow_time * run.departures, run.departures) for run in days])
    stays, jobs = totals.reshape(20, 100, 2).sum(axis=1).T
    assert_mean_is(stays / jobs, 17.6226)
    assert_mean_is(jobs, 100 * 210)


# M. Rossetti, Simulation Modeling using the Kotlin Simulation Library.


def assert_meets(values, published, half_width):
    """Both are estimates, so their errors add."""
    error = math.hypot(np.std(values, ddof=1) / math.sqrt(len(values)), half_width / 2)
    assert abs(np.mean(values) - published) < 3 * error


def test_rossettis_hand_trace():
    station = sl.simulate(factories.hand_trace(), until=31).stations.loc["teller"]
    assert (station.number_in_queue, station.utilization) == pytest.approx((28 / 31, 24 / 31))


def test_rossettis_test_and_repair_shop():
    found = [sl.simulate(factories.repair_shop(), 249_600, seed=s, record=True) for s in range(20)]
    assert_meets([run.flow_time for run in found], 352.5, 14.3)
    assert_meets([run.share_within(480) for run in found], 0.817, 0.028)


def test_rossettis_small_factory():
    found = [sl.simulate(factories.small_factory(), 43_200, seed=s, record=True) for s in range(20)]
    visits = [run.visits for run in found]
    times = [
        (
            each[each.station == "pack"].set_index("job").left - each.groupby("job").arrived.min()
        ).mean()
        for each in visits
    ]
    assert_meets(times, 31.73, 0.44)
    assert_meets([run.departures / 10 for run in found], 861.85, 1.77)


@pytest.mark.parametrize(
    ("jobs", "throughput", "flow_time"), [(4, 0.2, 20), (8, 0.4, 20), (12, 0.4, 30)]
)
def test_hopp_and_spearmans_penny_fab_two(jobs, throughput, flow_time):
    stations = {name: Station(D(t), c) for name, t, c in zip("abcd", [2, 5, 10, 3], [1, 2, 6, 2])}
    fab = Network(stations, routes={"penny": list("abcd")}, population=jobs)
    run = sl.simulate(fab, until=6600, warmup=600, record=True)
    assert (run.throughput, run.flow_time) == pytest.approx((throughput, flow_time))
    assert run.quantile(0.5) == flow_time
