"""The approximations for transfer lines and for routes, against exact values and simulation."""

import math
import re

import numpy as np
import pytest
from pytest import approx

import simlib as sl
from simlib.cases import buzacott
from simlib.queueing.approximations import approximate
from simlib.queueing.cautions import caution

D, Station, Network = sl.Deterministic, sl.Station, sl.Network


def E(mean):
    return sl.Exponential(mean=mean)


def failing(time=1, uptime=90, repair=10, clock="working"):
    return Station(D(time), breakdowns=sl.Breakdowns(E(uptime), E(repair), clock=clock))


def random_line(seed):
    rng = np.random.default_rng(seed)
    machines = [
        failing(rng.uniform(0.7, 1), rng.uniform(60, 300), rng.uniform(3, 15), str(clock))
        for clock in rng.choice(["working", "calendar"], rng.integers(2, 9))
    ]
    return sl.flow_line(machines, rng.integers(0, 25, len(machines) - 1))


@pytest.mark.parametrize("seed", range(12))
def test_a_transfer_line_is_near_its_simulation_and_within_its_bounds(seed):
    line = random_line(seed)
    theory, (least, most) = sl.solve(line), sl.queueing.line_bounds(line)
    outputs = sl.simulate(line, 102_000, warmup=2000, period=5000, seed=seed).periods.output / 5000
    assert (theory.method, theory.exact) == ("transfer-line decomposition", False)
    assert theory.throughput == approx(
        outputs.mean(), abs=0.04 * outputs.mean() + 4 * outputs.sem()
    )
    assert least <= theory.throughput <= most
    assert least - 4 * outputs.sem() <= outputs.mean() <= most + 4 * outputs.sem()


def test_two_equal_machines_by_buzacotts_formula():
    """With long stops, jobs are as good as a fluid, for which the formula is exact."""
    down = 1 / 9
    for repairs in (0.5, 2, 8):
        line = sl.flow_line([failing(1, 9000, 1000)] * 2, round(1000 * repairs))
        spread = repairs * (1 + down) + 2
        assert sl.solve(line).throughput == approx(1 / (1 + down + 2 * down / spread), rel=1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_more_room_never_hurts_and_ends_at_the_upper_bound(seed):
    machines = list(random_line(seed).stations.values())
    rates = [sl.solve(sl.flow_line(machines, z)).throughput for z in (0, 1, 5, 30, 10**6, math.inf)]
    assert (np.diff(rates) > -1e-4).all()
    most = sl.queueing.line_bounds(sl.flow_line(machines)).endless_buffers
    assert rates[-2:] == approx([most, most], rel=1e-3)


def test_the_unit_of_time_changes_nothing():
    def output(unit):
        machines = [failing(unit, 90 * unit, 10 * unit), failing(0.8 * unit, 50 * unit, 4 * unit)]
        return unit * sl.solve(sl.flow_line(machines * 2, 6)).throughput

    assert output(60) == approx(output(1), rel=1e-5) == output(1 / 60)


def test_a_shared_fitter_is_not_ignored():
    stops = sl.Breakdowns(E(90), E(10), clock="working", crew="fitter")
    machines = [Station(D(1), breakdowns=stops)] * 3
    with pytest.raises(sl.ModelError, match="crews=.*simulate"):
        sl.solve(sl.flow_line(machines, 5, crews={"fitter": 1}))
    assert sl.solve(sl.flow_line(machines, 5, crews={"fitter": 3})).throughput == approx(
        sl.solve(sl.flow_line([failing()] * 3, 5)).throughput
    )


def loop(population, **stations):
    return Network(stations, routes={"part": list(stations)}, population=population)


STOPS = sl.Breakdowns(E(40), E(4), clock="working")
SETUP = sl.Setup(E(0.3), when="always")


@pytest.mark.parametrize(
    "network",
    [
        loop(6, a=Station(sl.Erlang(3, 2), 2), b=Station(sl.Erlang(2, 2.7), 3)),
        loop(5, a=Station(sl.Erlang(2, 1), breakdowns=STOPS), b=Station(sl.Erlang(2, 0.9))),
        loop(4, a=Station(E(0.7), setup=SETUP), b=Station(E(1.8), 2), c=Station(E(2), math.inf)),
        Network(
            {"a": Station(sl.Erlang(2, 0.4)), "b": Station(sl.Erlang(2, 0.7))},
            routes={"x": ["a", "b", "a"], "y": ["b"]},
            population={"x": 2, "y": 2},
        ),
    ],
    ids=["servers", "breakdowns", "setups", "routes"],
)
def test_closed_networks_against_their_chains(network):
    assert approximate(network).throughput == approx(
        sl.solve(network, "exact").throughput, rel=0.05
    )


@pytest.mark.parametrize("travel", [sl.Uniform(30, 90), E(60)])
@pytest.mark.parametrize("trucks", [5, 6, 7])
def test_a_variable_journey_brings_queues_to_steady_stations(travel, trucks):
    stations = {
        "load": Station(D(9.5), servers=2),
        "weigh": Station(D(13)),
        "travel": Station(travel, servers=math.inf),
    }
    quarry = Network(stations, routes={"truck": list(stations)}, population=trucks)
    run = sl.simulate(quarry, 500_000, warmup=1000, seed=1)
    assert sl.solve(quarry).throughput == approx(run.throughput, rel=0.03)


def test_open_routes_with_product_form_come_out_as_jacksons():
    stations = {"a": Station(E(0.3)), "b": Station(E(1.2), 2)}
    shop = Network(
        stations, routes={"x": ["a", "b"], "y": ["b", "a"]}, arrivals={"x": E(2), "y": E(2)}
    )
    assert approximate(shop).flow_time == approx(0.3 / 0.7 + 1.2 / (1 - 0.6**2), rel=1e-6)


def in_series(times, gaps):
    names = [f"M{n}" for n in range(len(times))]
    routing = {name: {after: 1} for name, after in zip(names, names[1:])}
    return Network(dict(zip(names, map(Station, times))), routing, {"M0": gaps})


@pytest.mark.parametrize(
    ("network", "words", "least_error"),
    [
        (
            buzacott.separate_pallets(short=2, long=2, time_ratio=5, route="fixed"),
            "ratio of two mean times",
            0.4,
        ),
        (buzacott.common_pallets(5, time_ratio=1, route="fixed"), "service scv is 0,", 0.2),
        (sl.flow_line([sl.from_moments(1, 2)] * 10, 0), "a buffer is 0", 0.1),
        (in_series([D(1)] * 2, E(2)), "scv", 0.1),
        (
            in_series([D(1)], {"x": sl.Erlang(30, 2), "y": sl.Erlang(30, 3)}),
            "an arrival scv is 0.0333",
            0.15,
        ),
        (
            sl.flow_line([Station(D(1), breakdowns=sl.Breakdowns(D(50), D(10)))] * 4),
            "an uptime scv is 0",
            0.2,
        ),
    ],
)
def test_a_solution_in_a_weak_spot_says_so_and_is_indeed_off(network, words, least_error):
    theory, run = sl.solve(network), sl.simulate(network, 50_000, warmup=1000, seed=1)
    assert words in str(theory) and words in theory._repr_html_()
    assert abs(math.log(theory.flow_time / run.flow_time)) > least_error


@pytest.mark.parametrize(
    "network",
    [
        sl.flow_line([sl.Erlang(2, 1)] * 5, 3),
        sl.flow_line([failing()] * 5, 10),
        in_series([sl.Erlang(2, 1)] * 3, E(1.25)),
    ],
)
def test_an_ordinary_approximation_comes_without_a_caution(network):
    assert not sl.solve(network).exact and caution(sl.solve(network)) is None


def test_a_ring_of_unlike_classes_is_cautioned_with_a_little_rework_too():
    names = [f"M{n}" for n in range(6)]
    routing = {a: {b: 0.99, a: 0.01} for a, b in zip(names, names[1:] + names[:1])}
    stations = dict.fromkeys(names, Station({"A": D(1), "B": D(5)}))
    assert caution(sl.solve(Network(stations, routing, population={"A": 2, "B": 2})))


def test_a_method_that_was_never_measured_is_cautioned():
    solution = sl.solve(in_series([sl.Erlang(2, 1)] * 3, E(1.25)))
    solution.method = "a new idea"
    assert "has not been measured" in caution(solution)


@pytest.mark.parametrize("method", [None, "decomposition with effective scvs"])
def test_the_call_in_a_caution_checks_that_very_answer(method):
    network = sl.flow_line([sl.from_moments(1, 0.3)] * 9, 0)
    theory = sl.solve(network, method)
    call = re.search(r"sl\.compare\(.*\)", theory.notes[0])[0]
    table = eval(call, {"sl": sl, "network": network}).table
    assert table.theory.iloc[0] == theory.throughput and table.half_width.iloc[0] < 0.005
