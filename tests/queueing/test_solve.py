import math

import pytest
import scipy.stats
from pytest import approx

import simlib as sl

EXP, SPIKY = sl.Exponential(mean=1), sl.from_moments(mean=1, scv=3)
FIXED, POISSON = sl.Deterministic(1), sl.Exponential(rate=0.5)
BY_CLASS = {"x": sl.Exponential(mean=0.4), "y": sl.Exponential(mean=1.6)}
TWO_STREAMS = {"x": sl.Exponential(rate=0.4), "y": sl.Exponential(rate=0.2)}
FAILURES = sl.Breakdowns(uptime=sl.Exponential(mean=20), repair=sl.Exponential(mean=2))
LUNCH = sl.Breaks(start=4, duration=1, every=8)
S = sl.Station
DELAY = S(SPIKY, servers=math.inf)


def loop(first, second=None, population=3):
    stations = {"a": first, "b": second or S(EXP)}
    return sl.Network(stations, {"a": {"b": 1}, "b": {"a": 1}}, population=population)


def series(*stations, arrivals=POISSON, again=0):
    names = list("abc")[: len(stations)]
    routing = {origin: {target: 1} for origin, target in zip(names, names[1:])}
    routing[names[-1]] = {"a": again}
    return sl.Network(dict(zip(names, stations)), routing, arrivals={"a": arrivals})


EXACT = {
    "M/M/1": [series(S(EXP)), series(S(EXP, quantum=0.3)), series(S(scipy.stats.expon()))],
    "M/M/c": [series(S(sl.Erlang(k=1, mean=3), servers=3))],
    "M/M/c/K": [
        series(S(sl.Exponential(mean=5), servers=2, buffer=2)),
        series(S(EXP, buffer=2, speeds=[0.4, 0.7]), arrivals=TWO_STREAMS),
    ],
    "M/G/c/c": [series(S(BY_CLASS | {"x": SPIKY}, servers=2, buffer=0), arrivals=TWO_STREAMS)],
    "M/G/1": [
        series(S(sl.Lognormal(mean=1, sd=1))),
        series(S(BY_CLASS), arrivals=TWO_STREAMS),
        series(S(FIXED, speeds=[1.25]), again=0.3),
        series(S(FIXED, quantum=1)),
    ],
    "Jackson network": [
        series(S(EXP, speeds=[1, 2]), DELAY, S(EXP, servers=2), again=0.3),
        series(S(EXP), S(BY_CLASS, servers=math.inf), arrivals=TWO_STREAMS, again=0.1),
        series(S(sl.Deterministic(0)), S(EXP)),
    ],
    "Jackson network ending in M/G/1": [series(S(EXP), S(FIXED), DELAY)],
    "Little's law": [series(DELAY, DELAY, arrivals=sl.Uniform(0, 1), again=0.5)],
    "mean value analysis": [
        loop(DELAY),
        loop(S(EXP, buffer=2), S(EXP, quantum=0.4)),
        loop(S(SPIKY, servers=3, quantum=0.5)),
        loop(S(SPIKY, speeds=[2, 5]), S(FIXED, buffer=0), population=1),
        loop(S(BY_CLASS, servers=math.inf), population={"x": 2, "y": 2}),
        loop(S(BY_CLASS), population={"x": 3, "y": 0}),
        loop(S(EXP, breakdowns=sl.Breakdowns(uptime=EXP, repair=sl.Deterministic(0)))),
    ],
    "convolution": [
        loop(S(EXP, servers=2), S(EXP, speeds=[0.5, 1, 2]), population=5),
        loop(S(BY_CLASS, servers=math.inf), S(EXP, servers=2), population={"x": 3, "y": 2}),
        sl.Network({"a": S(SPIKY, servers=2)}, {"a": {"a": 1}}, population=5),
    ],
}


@pytest.mark.parametrize("method, network", [(m, each) for m in EXACT for each in EXACT[m]])
def test_whatever_is_called_exact_agrees_with_simulation(method, network):
    found = sl.compare(network, until=15_000, warmup=300, replications=10, seed=1, level=0.999)
    assert (found.theory.method, found.theory.exact) == (method, True)
    assert found.theory.network is network
    assert found.agrees, found


@pytest.mark.parametrize(
    "network",
    [
        loop(S(sl.Lognormal(mean=1, sd=1))),
        loop(S(BY_CLASS), population={"x": 1, "y": 1}),
        loop(S(FIXED, buffer=2)),
        series(S(EXP), arrivals=sl.Lognormal(mean=2, sd=2)),
        series(S(EXP, breakdowns=FAILURES)),
        series(S(FIXED), S(EXP)),
        series(S(FIXED), DELAY, again=0.2),
        series(S(FIXED, servers=2)),
        series(S(BY_CLASS), arrivals=TWO_STREAMS, again=0.1),
    ],
)
def test_an_approximation_is_named_and_not_exact(network):
    theory = sl.solve(network)
    assert not theory.exact
    assert ("extended MVA" if network.kind == "closed" else "decomposition") in theory.method
    with pytest.raises(sl.ModelError, match="does not apply"):
        sl.solve(network, "mva" if network.kind == "closed" else "jackson")


@pytest.mark.parametrize("build", [loop, series, lambda first: sl.flow_line([first, EXP])])
@pytest.mark.parametrize("service", [EXP, SPIKY])
@pytest.mark.parametrize(
    "feature", [{"breakdowns": FAILURES}, {"breaks": LUNCH}, {"speeds": [0.8, 2]}, {"servers": 2}]
)
def test_no_method_ignores_a_feature(build, service, feature):
    plain = build(S(service))
    for method in (None, "mva", "jackson", "processor sharing", "decomposition", "extended mva"):
        try:
            with_it = sl.solve(build(S(service, **feature)), method)
        except sl.ModelError as error:
            assert method or "simulate" in str(error)
        else:
            assert with_it.flow_time != approx(sl.solve(plain, method).flow_time)


@pytest.mark.parametrize(
    "network",
    [
        loop(S(FIXED, buffer=1)),
        loop(S(SPIKY, quantum=0.5)),
        loop(S(EXP, quantum=0.5), population={"x": 1, "y": 1}),
        series(S(SPIKY, quantum=0.5)),
        series(S(EXP, buffer=2, breaks=LUNCH)),
    ],
)
def test_what_theory_cannot_take_in_is_left_to_simulation(network):
    with pytest.raises(sl.ModelError, match="simulate"):
        sl.solve(network)


def test_a_station_that_nobody_visits_spoils_nothing():
    idle = S(FIXED, buffer=0, breakdowns=FAILURES, quantum=0.1, breaks=LUNCH)
    theory = sl.solve(sl.Network({"a": S(EXP), "b": idle}, arrivals={"a": POISSON}))
    assert theory.exact and theory.flow_time == approx(2)


def test_processor_sharing_is_the_limit_of_short_turns():
    network = series(S(BY_CLASS | {"y": SPIKY}, quantum=0.02), arrivals=TWO_STREAMS)
    found = sl.compare(network, 4000, warmup=50, seed=1, level=0.999, method="processor sharing")
    assert not found.theory.exact
    assert found.table.loc[["(class x)", "(class y)"], "verdict"].ne("differs").all()


@pytest.mark.parametrize("rate, load", [(3, "1.5"), (2, "1,")])
@pytest.mark.parametrize("service", [EXP, FIXED])
def test_an_overloaded_station_is_named_with_its_load(rate, load, service):
    network = series(DELAY, S(service, servers=2), arrivals=sl.Exponential(rate=rate))
    with pytest.raises(sl.ModelError, match=f"'b' is overloaded: its load is {load}"):
        sl.solve(network)


@pytest.mark.parametrize(
    "network, method, message",
    [
        (loop(S(EXP), population=dict.fromkeys("wxyz", 100)), None, "limit is 250,000"),
        (loop(S(EXP), population=10**12), None, "limit of 1,000,000"),
        (loop(S(EXP, servers=50_000), population=100_000), None, "too many"),
        (loop(S(EXP, servers=2)), "mva", "convolution"),
        (loop(S(EXP)), "mav", "did you mean 'mva'"),
        (loop(S(EXP)), 3, "no method"),
        (series(S(EXP)), "mva", "no method for this open network"),
        ("factory", None, "sl.Network"),
    ],
)
def test_what_cannot_be_solved_is_refused(network, method, message):
    with pytest.raises(sl.ModelError, match=message):
        sl.solve(network, method)
