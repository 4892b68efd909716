import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simlib as sl
from simlib.queueing.closed.extended_mva import solve_extended_mva as extended


def loop(stations, population):
    names = [f"M{number}" for number in range(1, len(stations) + 1)]
    routing = {name: {after: 1} for name, after in zip(names, names[1:] + names[:1])}
    return sl.Network(dict(zip(names, stations)), routing, population=population)


@given(st.lists(st.floats(0.1, 10), min_size=3, max_size=3), st.integers(1, 8), st.integers(0, 4))
def test_reduces_to_exact_mva(means, first, second):
    delay = sl.Station({"a": sl.Deterministic(2), "b": sl.Uniform(0, 9)}, servers=math.inf)
    machines = [sl.Station(sl.Exponential(mean=mean)) for mean in means]
    network = loop([delay, *machines], {"a": first, "b": second})
    exact, ours = sl.solve(network), extended(network)
    assert exact.exact
    assert ours.method == "extended MVA"
    np.testing.assert_allclose(ours.stations, exact.stations, rtol=1e-8, atol=1e-12)
    np.testing.assert_allclose(ours.classes, exact.classes, rtol=1e-8, atol=1e-12)


def test_two_steps_by_hand():
    # Alone, a job laps in 3. A second one waits E[S**2] / 2 for each 3 units of time.
    network = loop([sl.Station(sl.Deterministic(1)), sl.Station(sl.Erlang(2, 2))], 2)
    assert extended(network).throughput == pytest.approx(2 / (3 + (0.5 + 3) / 3))


@pytest.mark.parametrize("scv", [0, 0.5, 4])
def test_a_lone_machine_is_always_busy(scv):
    theory = extended(loop([sl.Station(sl.from_moments(2, scv))], 5))
    assert theory.throughput == pytest.approx(0.5)
    assert "held within its bounds" in theory.method


def test_a_deterministic_bottleneck_is_held_to_its_capacity():
    network = loop([sl.Station(sl.Deterministic(time)) for time in (1, 0.3, 0.2)], 6)
    run = sl.simulate(network, until=1100, warmup=100)
    assert extended(network).throughput == pytest.approx(run.throughput, abs=1e-3)


@st.composite
def loops(draw):
    times = st.builds(sl.from_moments, st.sampled_from([0.1, 1, 3]), st.sampled_from([0, 1, 20]))
    stations = st.builds(
        sl.Station,
        st.fixed_dictionaries({"a": times, "b": times}),
        st.sampled_from([1, 1, math.inf]),
    )
    population = {"a": draw(st.integers(1, 8)), "b": draw(st.integers(0, 5))}
    return loop(draw(st.lists(stations, min_size=1, max_size=4)), population)


@settings(max_examples=100)
@given(loops())
def test_answers_are_possible(network):
    theory, jobs = extended(network), sum(network.population.values())
    assert list(theory.classes["work_in_process"]) == pytest.approx([*network.population.values()])
    for name, station in network.stations.items():
        rates = theory.classes["throughput"]
        busy = sum(rates[kind] * station.service[kind].mean for kind in rates.index)
        assert busy <= station.servers + 1e-8
        assert 0 <= theory.stations.loc[name, "number_in_queue"] <= (jobs - 1) * busy + 1e-7


@pytest.mark.parametrize(
    "feature",
    [
        {"servers": 2},
        {"buffer": 1},
        {"quantum": 0.1},
        {"speeds": [1, 2]},
        {"breaks": sl.Breaks(start=1, duration=1, every=10)},
        {"breakdowns": sl.Breakdowns(sl.Exponential(mean=50), sl.Deterministic(1))},
    ],
)
def test_no_feature_is_ignored(feature):
    station = sl.Station(sl.Erlang(2, 1))
    with pytest.raises(sl.ModelError, match="'M2'.*sl.simulate"):
        extended(loop([station, station.replace(**feature)], 4))


def test_a_server_for_every_job_is_a_delay():
    station = sl.Station(sl.Erlang(2, 1))
    ample, delay = (loop([station, station.replace(servers=c)], 4) for c in (4, math.inf))
    assert extended(ample).throughput == pytest.approx(extended(delay).throughput)


def test_the_population_limit():
    with pytest.raises(sl.ModelError, match="stops at"):
        extended(loop([sl.Station(sl.Erlang(2, 1))] * 2, dict.fromkeys("abcd", 100)))
