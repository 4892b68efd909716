"""The new parts of a description: what they refuse, and that they survive being copied."""

import math
import pickle
import re

import factories
import pytest

import simlib as sl

D, Station, Network = sl.Deterministic, sl.Station, sl.Network
ONE = D(1)
BIKES = Station(ONE, assembles={"frame": 1, "wheel": 2})


def alone(station, arrivals=ONE, **more):
    return Network({"it": station}, arrivals={"it": arrivals}, **more)


def listed(routes, **more):
    return Network({"saw": Station(ONE), "mill": Station()}, routes=routes, **more)


REFUSALS = {
    "write servers= for": lambda: Station(ONE, capacity=2),
    "did you mean 'patience'": lambda: Station(ONE, patiense=ONE),
    "did you mean 'lifo'": lambda: Station(ONE, rule="LIFO"),
    "sl.Shifts([2, 3], period": lambda: Station(ONE, servers=[2, 3]),
    "priority must list": lambda: Station(ONE, priority="urgent"),
    "displaces nobody": lambda: Station(ONE, preempt=True),
    "both batch and quantum": lambda: Station(ONE, batch=2, quantum=1),
    'both batch and rule="shortest"': lambda: Station(ONE, batch=2, rule="shortest"),
    "both batch and assembles": lambda: BIKES.replace(batch=2),
    "delay station cannot have setup": lambda: Station(ONE, math.inf, setup=sl.Setup(ONE)),
    "setup must be sl.Setup": lambda: Station(ONE, setup=ONE),
    "nobody is ever on duty": lambda: sl.Shifts([0, 0], period=8),
    "when cannot be 'often'": lambda: sl.Setup(ONE, when="often"),
    "crew must be a name": lambda: sl.Breakdowns(ONE, ONE, crew=2),
    "crews={'fitter': 1}": lambda: alone(Station(ONE, setup=sl.Setup(ONE, crew="fitter"))),
    "crew 'fitter' must be a whole": lambda: alone(Station(ONE), crews={"fitter": 0}),
    "exactly one of gaps": lambda: sl.Arrivals(ONE, times=[1]),
    "go together": lambda: sl.Arrivals(rates=[1]),
    "nobody would ever arrive": lambda: sl.Arrivals(rates=[0], period=1),
    "but 2 follows 8": lambda: sl.Arrivals(times=[3, 8, 2]),
    "say what the list holds": lambda: sl.Arrivals([3, 8]),
    "sum to 1, not 0.9": lambda: sl.Arrivals(ONE, mix={"a": 0.2, "b": 0.7}),
    "whole number of jobs": lambda: sl.Arrivals(ONE, batch=sl.Uniform(1, 4)),
    "sl.Arrivals(gaps, mix={'x': 0.3, 'y': 0.7})": lambda: alone(
        Station(ONE), {"x": 0.3, "y": 0.7}
    ),
    "have a mix too": lambda: alone(Station(ONE), {"a": sl.Arrivals(ONE, mix={"b": 1})}),
    "take no time": lambda: alone(Station(ONE), sl.Arrivals(D(0), closes=5)),
    "priority at 'it' names the class 'vip'": lambda: alone(Station(ONE, priority=["vip"])),
    "'wheel', but that part never comes": lambda: Network(
        {"it": BIKES, "b": Station(ONE)}, arrivals={"it": {"frame": ONE}, "b": {"wheel": ONE}}
    ),
    "which assembles only": lambda: alone(BIKES, dict.fromkeys(["frame", "wheel", "bell"], ONE)),
    "route of 'wheel' goes on": lambda: Network(
        {"it": BIKES, "b": Station(ONE)},
        routes={"frame": ["it", "b"], "wheel": ["it", "b"]},
        arrivals={"frame": ONE, "wheel": ONE},
    ),
    "patience at 'it' takes jobs away, but population": lambda: Network(
        {"it": Station(ONE, patience=ONE)}, routes={"a": ["it"]}, population=2
    ),
    "never fill from a population of 2": lambda: Network(
        {"it": Station(ONE, batch=3)}, routes={"a": ["it"]}, population=2
    ),
    "step 'sew', which is no station": lambda: listed({"a": ["sew"]}, arrivals=ONE),
    "'mill', which has no service": lambda: listed({"a": ["mill"]}, arrivals=ONE),
    "must be a distribution": lambda: listed({"a": [("mill", 3)]}, arrivals=ONE),
    "which jobs take the routes": lambda: listed({"a": ["saw"], "b": ["saw"]}, arrivals=ONE),
    "'c' have no route": lambda: listed({"a": ["saw"]}, arrivals={"c": ONE}),
    "routing= and routes=": lambda: listed({"a": ["saw"]}, routing={"saw": {}}, arrivals=ONE),
    "must start there": lambda: listed({"a": ["saw"]}, supply="mill"),
    "lists go in routes=": lambda: alone(Station(ONE), routing={"job": ["it"]}),
    "for a mere door": lambda: alone(Station(ONE), routing={"door": sl.ShortestQueue(["it"])}),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_a_refusal_names_its_cause(message):
    with pytest.raises(sl.ModelError, match=re.escape(message)):
        REFUSALS[message]()


@pytest.mark.parametrize("make", factories.ALL)
def test_copies_are_equal_and_run_alike(make):
    shop = make()
    for copy in (shop.replace(), pickle.loads(pickle.dumps(shop))):
        assert (copy, hash(copy), repr(copy)) == (shop, hash(shop), repr(shop))
        assert repr(sl.simulate(copy, 30, seed=1)) == repr(sl.simulate(shop, 30, seed=1))


def test_with_routes_arrivals_may_name_the_first_station():
    assert listed({"a": ["saw"]}, arrivals={"saw": ONE}) == listed({"a": ["saw"]}, arrivals=ONE)


def test_plain_arrivals_are_the_same_as_their_gaps():
    gaps, station = sl.Exponential(mean=2), Station(sl.Exponential(mean=1))
    one, other = alone(station, gaps), alone(station, sl.Arrivals(gaps))
    assert sl.simulate(one, 99, seed=1).flow_time == sl.simulate(other, 99, seed=1).flow_time
    assert sl.solve(other).flow_time == 2


def test_averaged_routes_have_the_visits_of_the_list():
    shop = listed({"a": ["saw", ("mill", ONE), "saw", "saw"]}, arrivals=D(9))
    assert shop.routing_matrix().tolist() == [[1 / 3, 1 / 3], [1, 0]]
