"""The exact method against separately built chains, textbook formulas and the FMS report."""

import math

import pytest
from pytest import approx

import simlib as sl
from simlib.cases import fms
from simlib.queueing.exact.method import solve_by_chain

D, Station, Network = sl.Deterministic, sl.Station, sl.Network
SIX_PLACES = {"abs": 6e-7}


def E(mean):
    return sl.Exponential(mean=mean)


def alone(station, arrivals):
    return Network({"it": station}, arrivals={"it": arrivals})


@pytest.fixture(params=["exact", None])
def solve(request):
    """Plain `solve` refused these networks before, so it must find the exact answer too."""

    def solve(network):
        solution = sl.solve(network, request.param)
        assert solution.exact
        return solution

    return solve


@pytest.mark.parametrize(
    ("clock", "buffer", "throughput"),
    [
        ("working", 0, 0.505051),
        ("working", 2, 0.585457),
        ("calendar", 0, 0.466249),
        ("calendar", 2, 0.565755),
    ],
)
def test_two_machines_on_either_clock(solve, clock, buffer, throughput):
    first = Station(E(1), breakdowns=sl.Breakdowns(E(10), E(5), clock=clock))
    assert solve(sl.flow_line([first, E(1)], buffer)).throughput == approx(throughput, **SIX_PLACES)


def test_one_machine_feeds_two(solve):
    line = sl.flow_line([E(1), Station(E(2), servers=2)], buffers=2)
    assert solve(line).throughput == approx(0.818182, **SIX_PLACES)


def test_two_erlang_servers_with_three_places(solve):
    shop = alone(Station(sl.Erlang(2, 1.6), servers=2, buffer=3), E(1))
    assert solve(shop).throughput == approx(0.918092, **SIX_PLACES)


def test_customers_who_give_up(solve):
    shop = alone(Station(E(2.7), servers=3, patience=E(5)), E(1))
    assert solve(shop).losses.gave_up["it"] == approx(0.156579, **SIX_PLACES)


def test_the_shorter_of_two_queues(solve):
    tills = dict.fromkeys(["till 1", "till 2"], Station(E(1.6)))
    shop = Network(tills, routes={"customer": [sl.ShortestQueue(tills)]}, arrivals=E(1))
    assert solve(shop).flow_time == approx(4.729179, **SIX_PLACES)


def test_an_oven_for_four(solve):
    assert solve(alone(Station(E(3), batch=4), E(1))).flow_time == approx(9.442917, **SIX_PLACES)


def test_ten_machines_and_one_fitter(solve):
    machines = Station(E(50), 10, breakdowns=sl.Breakdowns(E(300), E(30), crew="fitter"))
    shop = solve(Network({"it": machines}, supply="it", crews={"fitter": 1}))
    assert 10 * shop.time_shares.working["it"] == approx(7.854177, **SIX_PLACES)
    assert shop.crews.utilization["fitter"] == approx(7.854177 * 30 / 300, **SIX_PLACES)


def test_priorities_by_cobhams_formula(solve):
    arrivals = {"urgent": sl.Exponential(rate=0.3), "routine": sl.Exponential(rate=0.5)}
    stays = solve(alone(Station(E(1), priority=["urgent"]), arrivals)).classes.flow_time
    assert (stays - 1).tolist() == approx([1.142857, 5.714286], **SIX_PLACES)


def test_constant_gaps_keep_their_approximation_and_point_to_the_exact_answer():
    paced = alone(Station(E(0.8)), D(1))
    assert sl.solve(paced, "exact").flow_time == approx(2.154185, **SIX_PLACES)
    assert not sl.solve(paced).exact
    assert 'method="exact"' in str(sl.solve(paced))


HYPEREXPONENTIAL = sl.Hyperexponential([0.8, 0.2], [50, 250])


@pytest.mark.parametrize(
    ("grinding", "tool_life", "time", "delay"),
    [
        (E(90), math.inf, 1371.5556, 199.8781),
        (E(90), 10, 1371.5556, 199.8781),
        (HYPEREXPONENTIAL, math.inf, 1432.9164, 255.5278),
    ],
)
def test_the_extended_agv_system(grinding, tool_life, time, delay):
    solution = sl.solve(fms.network(10, grinding, tool_life), "exact")
    assert fms.manufacturing_time(solution) == approx(time, abs=6e-5)
    assert solution.stations.time_in_queue["M1"] == approx(delay, abs=6e-5)


@pytest.mark.parametrize(
    "network",
    [
        alone(Station(sl.from_moments(0.8, 4)), E(1)),
        alone(Station(E(2.4), servers=3), sl.Erlang(3, 1)),
        alone(Station(E(0.7), servers=2), sl.from_moments(0.5, 5)),
        alone(Station(sl.Erlang(2, 1), priority=["a"]), {"a": E(4), "b": E(3)}),
        alone(Station(sl.Erlang(2, 1), priority=["a"], preempt=True), {"a": E(4), "b": E(3)}),
        Network({"a": Station(E(1)), "b": Station(E(1), 2)}, {"a": {"b": 1}}, {"a": E(2)}),
        fms.network(4),
    ],
    ids=["M/G/1", "GI/M/3", "bursts", "priority", "pre-emption", "Jackson", "closed"],
)
def test_the_chain_agrees_with_the_formulas(network):
    formula, chain = sl.solve(network, "exact"), solve_by_chain(network)
    assert "chain" not in formula.method and formula.method != "matrix-geometric"
    assert chain.stations.to_numpy() == approx(formula.stations.to_numpy(), rel=1e-5, abs=1e-9)
    assert chain.classes.to_numpy() == approx(formula.classes.to_numpy(), rel=1e-5)


@pytest.mark.parametrize(
    ("network", "reason"),
    [
        (sl.flow_line([sl.Uniform(1, 2)] * 3, 1), "not made of exponential phases"),
        (sl.flow_line([sl.Erlang(3, 1)] * 12, 5), "states, and the limit is 2,000,000.*smaller"),
        (alone(Station(E(1), sl.Shifts([1, 2], 10)), E(2)), "[Ss]hifts"),
        (alone(Station(E(1), rule="shortest"), E(2)), "shortest"),
        (alone(Station(E(5), batch=4), E(1)), "steady state|keep up|unstable"),
    ],
)
def test_no_exact_answer_comes_with_its_reason(network, reason):
    with pytest.raises(sl.ModelError, match=reason):
        sl.solve(network, "exact")
