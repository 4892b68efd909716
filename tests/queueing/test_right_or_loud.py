"""Networks for which a careless method gives a wrong number, or no answer where there is one."""

import math
import re

import pytest
from pytest import approx

import simlib as sl

D, S = sl.Deterministic, sl.Station


def E(mean):
    return sl.Exponential(mean=mean)


def press_shop(gaps, setup, upstream=False):
    stations = {"press": S(D(0.5), setup=sl.Setup(D(setup)))}
    stations = {"saw": S(E(0.3)), **stations} if upstream else stations
    names = [name for each in gaps.items() for name in getattr(each[1], "mix", None) or each[:1]]
    return sl.Network(stations, routes=dict.fromkeys(names, list(stations)), arrivals=gaps)


def test_regular_streams_alternate_and_their_setups_overload():
    shop = press_shop(dict.fromkeys("AB", sl.Uniform(0.8, 3.2)), setup=0.7)
    with pytest.raises(sl.ModelError, match=r"80% of the jobs need a setup.*load is 1\.06"):
        sl.solve(shop)


@pytest.mark.parametrize("upstream", [False, True])
@pytest.mark.parametrize(
    ("gaps", "setup"),
    [
        ({"A": D(2), "B": D(2)}, 0.6),
        ({"A": sl.Erlang(4, 1.5), "B": sl.Uniform(2, 4)}, 0.9),
        ({"A": sl.Uniform(2, 4), "B": sl.Erlang(3, 3), "C": E(3)}, 0.7),
    ],
)
def test_the_load_with_setups_is_that_of_a_run(gaps, setup, upstream):
    shop = press_shop(gaps, setup, upstream)
    with pytest.raises(sl.ModelError, match="need a setup") as refusal:
        sl.solve(shop)
    load = float(re.search(r"load is ([\d.]+)", str(refusal.value))[1])
    with pytest.warns(UserWarning, match="no steady state at 'press'"):
        run = sl.simulate(shop, 100_000, seed=1)  # jobs come at rate 1, and leave at 1 / load
    assert load == approx(1 / run.throughput, abs=0.005)


@pytest.mark.parametrize(
    "routes",
    [
        {"A": ["saw", "press"], "B": ["shear", "press"]},
        {"A": ["belt", "press"], "B": ["belt", "press"]},
        {"A": ["press"], "B": ["saw", "press"]},
    ],
)
def test_setups_that_cannot_be_counted_are_said_to_risk_an_overload(routes):
    def shop(setup):
        stations = {"saw": S(D(0.1)), "shear": S(D(0.1)), "belt": S(D(3), math.inf)}
        stations["press"] = S(D(0.5), setup=sl.Setup(D(setup)))
        gaps = dict.fromkeys("AB", sl.Uniform(0.8, 3.2))
        return sl.Network(stations, routes=routes, arrivals=gaps)

    assert re.search(r"may be no steady state.*'press'.*1\.20", sl.solve(shop(0.7)).notes[0])
    with pytest.warns(UserWarning, match="no steady state at 'press'"):
        sl.simulate(shop(0.7), 20_000, seed=1)
    assert "steady state" not in str(sl.solve(shop(0.45)))


def test_setups_that_fit_are_answered():
    assert sl.solve(press_shop(dict.fromkeys("AB", sl.Uniform(0.8, 3.2)), 0.6)).throughput == 1


@pytest.mark.parametrize("time", [sl.Normal(0.5, 1), sl.Uniform(-0.1, 1), E(0.6) - 0.1])
@pytest.mark.parametrize("method", [None, "exact", "decomposition by steps"])
def test_a_time_that_can_be_negative_is_refused(time, method):
    for station, gaps in [
        (S(time), E(1)),
        (S(E(0.1)), time),
        (S(E(0.1), setup=sl.Setup(time, when="always")), E(1)),
        (S(E(0.1), breakdowns=sl.Breakdowns(E(9), time)), E(1)),
    ]:
        with pytest.raises(sl.ModelError, match="negative.*TruncatedNormal"):
            sl.solve(sl.Network({"a": station}, arrivals={"a": gaps}), method)


def test_a_normal_time_far_from_zero_is_a_time():
    shop = sl.Network({"a": S(sl.Normal(0.5, 0.1))}, arrivals={"a": E(1)})
    assert sl.solve(shop).flow_time == approx(0.5 + 0.26)


BELT = S(servers=math.inf)
ROUND_TRIP = [("belt", D(2)), "a", ("belt", D(1))]


@pytest.mark.parametrize(("service", "stay"), [(E(0.5), 1), (D(0.5), 0.75)])
def test_a_delay_round_a_queue_is_exact(service, stay):
    stations = {"belt": BELT, "a": S(service)}
    theory = sl.solve(sl.Network(stations, routes={"p": ROUND_TRIP}, arrivals=E(1)))
    assert theory.exact and not theory.notes and theory.flow_time == approx(3 + stay)
    belt = theory.stations.loc["belt", ["throughput", "number_at_station", "time_at_station"]]
    assert belt.tolist() == approx([2, 3, 1.5])


def test_a_delay_that_two_classes_of_a_loop_come_back_to():
    routes = {"p": ROUND_TRIP, "q": ["a", ("belt", sl.Uniform(0, 1)), "a", ("belt", D(4))]}
    loop = sl.Network({"belt": BELT, "a": S(E(1))}, routes=routes, population={"p": 2, "q": 3})
    found = sl.compare(loop, 10_000, warmup=100, seed=1, level=0.999)
    assert found.theory.exact and found.agrees


@pytest.mark.parametrize("order", ["ab", "ba"])
def test_a_lap_is_the_list_whichever_station_is_named_first(order):
    loop = sl.Network(dict.fromkeys(order, S(E(1))), routes={"q": list("aba")}, population=1)
    assert sl.solve(loop).flow_time == approx(3)


def test_a_long_route_is_solved_like_a_short_one():
    """With product form, the decomposition is exact, at any length."""
    names = [f"T{number % 20}" for number in range(600)]
    fab = sl.Network(dict.fromkeys(names, S(E(1))), routes={"wafer": names}, arrivals=E(60))
    assert sl.solve(fab).flow_time == approx(1200)
    assert sl.solve(fab, "decomposition by steps").flow_time == approx(1200, rel=1e-6)
