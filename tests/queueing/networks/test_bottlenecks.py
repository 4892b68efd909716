import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import simlib as sl
from simlib.cases import fms

GRINDING = sl.Hyperexponential(probabilities=[0.8, 0.2], means=[50, 250])


def test_the_bottleneck_analysis_of_the_fms_report():
    bounds = sl.queueing.bottleneck_analysis(fms.network())
    assert bounds.stations["visits"].tolist() == approx([1, 12.5, 1.25, 0.25, 1, 0.4])
    assert bounds.stations["demand"].tolist() == approx([60, 112.5, 150, 20, 50, 40])
    assert (bounds.bottleneck, bounds.knee) == ("M2", approx(2.8833, abs=1e-4))
    assert bounds.flow_time_bound([1, 10]).tolist() == approx([432.5, 1500])
    assert "bottleneck M2" in repr(bounds) and "<table" in bounds._repr_html_()


@given(st.integers(1, 3), st.lists(st.floats(0.5, 3), max_size=3))
def test_the_bounds_hold_for_exact_solutions(servers, speeds):
    network = fms.network(25).with_station("M2", servers=servers).with_station("M1", speeds=speeds)
    table, bounds = sl.queueing.mva_table(network), sl.queueing.bottleneck_analysis(network)
    assert (table["throughput"] <= bounds.throughput_bound(table.index) * (1 + 1e-9)).all()
    assert (table["flow_time"] >= bounds.flow_time_bound(table.index) * (1 - 1e-9)).all()


def test_breakdowns_move_the_bottleneck_and_the_bound_is_reached():
    failures = sl.Breakdowns(uptime=sl.Uniform(500, 700), repair=sl.Deterministic(400))
    network = fms.network(80).with_station("M1", breakdowns=failures)
    bounds = sl.queueing.bottleneck_analysis(network)
    rates = sl.replicate(
        lambda seed: sl.simulate(network, 5e5, warmup=1e5, seed=seed).throughput, 8, seed=1
    )
    assert bounds.bottleneck == "M1"
    assert bounds.max_throughput in sl.confidence_interval(rates, level=0.999)


def test_classes_are_mixed_as_they_arrive_or_taken_alone():
    stations = {"a": sl.Station({"x": sl.Deterministic(1), "y": sl.Deterministic(5)})}
    arrivals = {"a": {"x": sl.Exponential(rate=3), "y": sl.Exponential(rate=1)}}
    shop = sl.Network(stations, arrivals=arrivals)
    assert sl.queueing.bottleneck_analysis(shop).max_throughput == approx(0.5)
    assert sl.queueing.bottleneck_analysis(shop, "y").max_throughput == approx(0.2)
    loop = sl.Network(stations, {"a": {"a": 1}}, population={"x": 1, "y": 1})
    with pytest.raises(sl.ModelError, match="name the class"):
        sl.queueing.bottleneck_analysis(loop)


def test_delay_stations_make_no_bottleneck():
    belt = sl.Station(sl.Deterministic(2), servers=math.inf)
    bounds = sl.queueing.bottleneck_analysis(sl.Network({"a": belt}, {"a": {"a": 1}}, population=1))
    assert (bounds.bottleneck, bounds.knee, bounds.throughput_bound(6)) == (None, math.inf, 3)
    with pytest.raises(sl.ModelError, match="negative"):
        bounds.throughput_bound(-1)


@pytest.mark.parametrize("network", [fms.network(), fms.network(10, GRINDING, tool_life=40)])
def test_the_operational_laws_hold_on_both_fms_models(network):
    runs = sl.replicate(lambda seed: sl.simulate(network, 5e5, warmup=1e4, seed=seed), 8, seed=1)
    gaps = [sl.queueing.operational_laws(run)["difference_percent"] for run in runs]
    assert len(gaps[0]) == 6 + 4 + 4 + 7
    for row in gaps[0].index:
        interval = sl.confidence_interval([gap[row] for gap in gaps], level=0.9999)
        assert abs(interval.mean) <= interval.half_width + 1e-9, row


def test_the_laws_expose_a_run_that_does_not_fit_its_description():
    run = sl.simulate(fms.network(), 2e6, seed=1)
    run.network = fms.network().with_station("M2", service=sl.Exponential(mean=100))
    gaps = sl.queueing.operational_laws(run)["difference_percent"]
    assert gaps["utilization", "M2"] == approx(20, abs=4)  # four standard errors
    with pytest.raises(sl.ModelError, match="sl.simulate"):
        sl.queueing.operational_laws(fms.network())


def pause(start, duration, every):
    return sl.Breaks(start=start, duration=duration, every=every)


STOPS = {"uptime": sl.Exponential(mean=20), "repair": sl.Uniform(2, 8)}


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"breaks": pause(4, 2, 8)},
        {"breaks": [pause(4, 2, 8), pause(5, 3, 12), pause(23, 2, 24)]},
        {"breaks": pause(4, 2, 8), "breakdowns": sl.Breakdowns(**STOPS)},
        {"breakdowns": sl.Breakdowns(**STOPS, clock="working"), "setup": sl.Setup(GRINDING / 99)},
        {"setup": sl.Setup(sl.Uniform(0, 1), when="always"), "rule": "lifo", "servers": 2},
        {"batch": 2},
    ],
)
def test_a_full_loop_with_a_route_reaches_its_bound(changes):
    stations = {"oven": sl.Station(sl.Uniform(1, 3), **changes), "dip": sl.Station(GRINDING / 900)}
    route = ["dip", "oven", "dip", ("oven", sl.Uniform(1.5, 2.5))]
    loop = sl.Network(stations, routes={"part": route}, population=20)
    bounds = sl.queueing.bottleneck_analysis(loop)
    rates = sl.replicate(
        lambda s: sl.simulate(loop, 24_480, warmup=480, seed=s).throughput, 8, seed=1
    )
    assert bounds.bottleneck == "oven" and bounds.stations["visits"].tolist() == [2, 2]
    assert bounds.max_throughput in sl.confidence_interval(rates, level=0.999)


def test_the_loads_of_a_product_mix_on_routes():
    stations = {"a": sl.Station(sl.Deterministic(1)), "b": sl.Station(sl.Deterministic(3))}
    routes = {"x": ["a", "b", ("a", sl.Deterministic(5))], "y": ["b"]}
    orders = sl.Arrivals(sl.Exponential(mean=10), mix={"x": 0.25, "y": 0.75}, batch=2)
    shop = sl.Network(stations, routes=routes, arrivals=orders)
    assert sl.queueing.bottleneck_analysis(shop).stations["demand"].tolist() == approx([1.5, 3])
    assert sl.queueing.bottleneck_analysis(shop, "x").bottleneck == "a"
    assert sl.queueing.arrival_rates(shop).tolist() == approx([0.1, 0.2])
    with pytest.raises(sl.ModelError, match="order of the classes"):
        sl.queueing.bottleneck_analysis(shop.with_station("b", setup=sl.Setup(GRINDING)))
