import math

import pytest

import simlib as sl
from simlib.queueing.open.aggregation import aggregate_jobs, aggregate_machines

ONE, THREE = sl.Deterministic(1), sl.Deterministic(3)


def test_a_route_that_returns_to_a_station():
    routes = {"a": [("saw", ONE), ("drill", ONE), ("saw", THREE)], "b": [("drill", THREE)]}
    shop = aggregate_jobs(routes, rates={"a": 0.1, "b": 0.2})
    assert sl.queueing.arrival_rates(shop).to_dict() == pytest.approx({"saw": 0.2, "drill": 0.3})
    assert list(shop.routing_matrix().flat) == pytest.approx([0, 1 / 2, 1 / 3, 0])
    saw, drill = (station.service for station in shop.stations.values())
    assert (saw.mean, saw.variance) == pytest.approx((2, 1))
    assert (drill.mean, drill.variance) == pytest.approx((7 / 3, 8 / 9))


def test_agrees_with_solving_the_classes():
    gaps = {"a": sl.Exponential(rate=0.2), "b": sl.Exponential(rate=0.1)}
    detailed = sl.Network(
        {"saw": sl.Station({"a": ONE, "b": THREE}), "drill": sl.Station(THREE)},
        {"a": {"saw": {"drill": 1}}, "b": {"saw": {}}},
        {"saw": gaps},
    )
    routes = {"a": [("saw", ONE), ("drill", THREE)], "b": [("saw", THREE)]}
    merged = aggregate_jobs(routes, rates={"a": 0.2, "b": 0.1})
    assert sl.solve(merged).flow_time == pytest.approx(sl.solve(detailed).flow_time)


@pytest.mark.parametrize("buffer", [0, 2, math.inf])
def test_one_machine_stands_for_three(buffer):
    one = aggregate_machines(sl.Station(sl.Exponential(mean=2), servers=3, buffer=buffer))
    network = sl.Network({"M": one}, arrivals={"M": sl.Exponential(rate=1)})
    exact = sl.queueing.mmck(arrival_rate=1, service_rate=0.5, servers=3, capacity=3 + buffer)
    assert sl.solve(network).work_in_process == pytest.approx(exact.number_at_station)
    runs = [sl.simulate(network, until=20_000, warmup=200, seed=seed) for seed in range(10)]
    interval = sl.confidence_interval([run.work_in_process for run in runs], level=0.999)
    assert exact.number_at_station in interval


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: aggregate_jobs({"a": [("saw", ONE)]}, rates={"b": 1}), "rates has 'b'"),
        (lambda: aggregate_jobs({"a": [("saw", ONE)]}, rates={"a": -1}), "positive"),
        (lambda: aggregate_jobs({"a": ["saw", "drill"]}, rates={"a": 1}), "list of pairs"),
        (lambda: aggregate_jobs({"a": []}, rates={"a": 1}), "list of pairs"),
        (lambda: aggregate_jobs({"a": [("saw", 2)]}, rates={"a": 1}), "distribution"),
        (lambda: aggregate_machines(sl.Station(ONE, servers=math.inf)), "keep this station"),
        (lambda: aggregate_machines(3), "Station"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(sl.ModelError, match=message):
        call()
