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


@pytest.mark.slow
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


def test_the_flow_time_of_those_who_stay_behind_a_block():
    stations = {"a": Station(E(0.3), buffer=2), "b": Station(E(1), buffer=1, patience=E(1))}
    shop = Network(stations, {"a": {"b": 1}}, {"a": E(0.5)})
    assert sl.solve(shop).flow_time == approx(2.365, abs=5e-4)


def test_each_job_of_a_blocked_batch_goes_on_when_it_can():
    """While one waits for its machine, the others may pass it."""
    stations = {"oven": Station(E(1), batch=4), **dict.fromkeys("bc", Station(E(1), buffer=0))}
    shop = Network(stations, {"oven": {"b": 0.5, "c": 0.5}}, supply="oven")
    assert sl.solve(shop).throughput == approx(1.196, abs=1e-3)


@pytest.mark.parametrize(("places", "throughput"), [(0, 0.577778), (1, 0.674974), (3, 0.777649)])
def test_two_feeders_and_an_assembler(solve, places, throughput):
    join = Station(E(1), buffer=places, assembles={"l": 1, "r": 1})
    stations = {"left": Station(E(1)), "right": Station(E(1)), "join": join}
    routes = {"l": ["left", "join"], "r": ["right", "join"]}
    cell = solve(Network(stations, routes=routes, supply=["left", "right"]))
    assert cell.throughput == approx(throughput, **SIX_PLACES)
    assert cell.classes.throughput.tolist() == approx([throughput] * 2, **SIX_PLACES)
    assert cell.flow_time == approx(cell.classes.flow_time["l"])


def test_assemblies_that_the_chain_cannot_answer():
    stations = {"a": Station(E(1)), "join": Station(E(1), assembles={"l": 1, "r": 1})}
    routing = {"l": {"a": {"join": 1}}, "r": {"a": {"join": 0.9}}}
    shop = Network(stations, routing, {"a": {"l": E(5), "r": E(5)}})
    with pytest.raises(sl.ModelError, match="pile up without end at 'join'; give it a buffer="):
        sl.solve(shop, "exact")
    with pytest.raises(sl.ModelError, match="some 'r' jobs are parts, and others leave"):
        sl.solve(shop.with_station("join", buffer=1), "exact")


@pytest.mark.parametrize(
    ("first", "stack", "jobs", "starves"),
    [
        ({"buffer": 0}, {}, 4, True),
        ({"buffer": 0}, {"preempt": True}, 3, True),
        ({"batch": 2}, {"batch": 2}, 3, False),  # the odd one waits at the first station
        ({"buffer": 0}, {}, 2, False),
        ({"buffer": 1}, {}, 4, True),
        ({"buffer": 1}, {}, 3, False),
        ({}, {}, 4, False),
    ],
)
def test_a_job_at_the_bottom_of_a_stack_gets_a_note(first, stack, jobs, starves):
    stations = {"a": Station(E(1), **first), "b": Station(E(1), rule="lifo", **stack)}
    loop = Network(stations, routes={"job": ["a", "b"]}, population=jobs)
    run = sl.simulate(loop, 2_000, seed=1, record=True)
    moving = run.jobs.query("left > 500").job.nunique()
    assert ("no steady state at 'b'" in str(run)) == starves
    assert ("wait for ever at 'b'" in str(sl.solve(loop, "exact"))) == (moving < jobs) == starves


@pytest.mark.parametrize("used", [Station(E(1)), Station(sl.Erlang(2, 1), 2, buffer=1)])
@pytest.mark.parametrize(
    ("stops", "down"),
    [
        ({"breakdowns": sl.Breakdowns(sl.Uniform(2, 4), D(1))}, 0.25),
        ({"breakdowns": sl.Breakdowns(E(3), E(1), clock="working")}, 0),
        ({"breaks": sl.Breaks(start=0, duration=1, every=10)}, 0.1),
    ],
)
def test_a_station_without_jobs_is_down_all_the_same(used, stops, down):
    shop = Network({"used": used, "spare": Station(E(1), **stops)}, arrivals={"used": E(2)})
    shares = sl.solve(shop, "exact").time_shares.loc["spare"]
    assert shares[["down", "idle"]].tolist() == approx([down, 1 - down])


def test_a_station_without_jobs_keeps_the_fitter_from_the_others():
    machine = Station(E(1), breakdowns=sl.Breakdowns(E(3), E(1), crew="fitter"))
    shop = Network({"used": machine, "spare": machine}, supply="used", crews={"fitter": 1})
    # Two machines and one fitter: 0, 1 and 2 are down in the ratio 9 : 6 : 2.
    assert sl.solve(shop).throughput == approx((9 + 6 / 2) / 17)
