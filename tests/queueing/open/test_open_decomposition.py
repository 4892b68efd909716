import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from textbooks import bolch_open

import simlib as sl
from simlib.queueing.open import decomposition as open_decomposition
from simlib.queueing.open.decomposition import solve_open_decomposition as decompose

POISSON = sl.Exponential(rate=0.5)


def lone(station, routing=None, arrivals=POISSON):
    return sl.Network({"M": station}, routing, {"M": arrivals})


def simulated(network, measure=lambda run: run.flow_time):
    def one(seed):
        return measure(sl.simulate(network, until=60_000, warmup=2000, seed=seed))

    return sl.confidence_interval(sl.replicate(one, 10, seed=1), level=0.999)


def test_bolch_example_7_4():
    numbers = decompose(bolch_open()).stations["number_at_station"]
    assert list(numbers) == pytest.approx([4, 0.429, 1.5, 0.25], abs=1e-3)


@st.composite
def shops(draw, scvs):
    names = ["a", "b", "c"]
    stations = {
        name: sl.Station(
            sl.from_moments(draw(st.floats(0.05, 0.9)), draw(scvs)),
            servers=draw(st.sampled_from([1, 2, 5, math.inf])),
        )
        for name in names
    }
    shares = st.sampled_from([0, 0.1, 0.25])
    routing = {name: {target: draw(shares) for target in names} for name in names}
    return sl.Network(stations, routing, {"a": sl.from_moments(4, draw(scvs))})


@given(shops(st.just(1)))
def test_reduces_to_jackson(network):
    exact = sl.solve(network)
    assert exact.exact
    np.testing.assert_allclose(decompose(network).stations, exact.stations, rtol=1e-8, atol=1e-12)


@given(shops(st.sampled_from([0, 0.01, 0.5, 1, 3, 50])))
def test_answers_are_possible(network):
    theory = decompose(network)
    assert (theory.stations.fillna(0) >= 0).all().all()
    assert theory.work_in_process == pytest.approx(theory.stations["number_at_station"].sum())
    assert theory.throughput == pytest.approx(0.25)


def test_two_stations_by_hand():
    stations = {"a": sl.Station(sl.Deterministic(1.6)), "b": sl.Station(sl.Exponential(mean=2))}
    theory = decompose(sl.Network(stations, {"a": {"b": 0.5}}, {"a": POISSON}))
    scv = 0.5 + 0.5 * (1 - 0.8**2)
    wait = sl.queueing.gg1_wait(arrival_rate=0.25, service_rate=0.5, arrival_scv=scv, service_scv=1)
    assert list(theory.stations["time_in_queue"]) == pytest.approx([3.2, wait])


def test_immediate_feedback_is_exact():
    network = lone(sl.Station(sl.Deterministic(0.7)), {"M": {"M": 0.5}})
    assert decompose(network).flow_time in simulated(network)


@pytest.mark.parametrize("rate", [0.1, 0.6])
def test_breakdowns_of_a_lone_machine_are_exact(rate):
    failures = sl.Breakdowns(sl.Exponential(mean=20), sl.Uniform(2, 8))
    network = lone(sl.Station(sl.Erlang(2, 1), breakdowns=failures), {}, sl.Exponential(rate=rate))
    assert decompose(network).flow_time in simulated(network)


def test_regular_failures_hurt_less_as_simulation_says():
    waits = []
    for scv in (0, 1, 3):
        failures = sl.Breakdowns(sl.from_moments(20, scv), sl.Uniform(2, 8))
        network = lone(sl.Station(sl.Erlang(2, 1.2), breakdowns=failures))
        waits.append(decompose(network).flow_time)
        assert waits[-1] == pytest.approx(simulated(network).mean, rel=0.12)
    assert waits[0] < waits[1] < waits[2]


def test_laws_factory():
    failures = sl.Breakdowns(sl.Exponential(mean=360), sl.Uniform(8, 12))
    stations = {
        "machine": sl.Station(sl.Uniform(0.65, 0.70), breakdowns=failures),
        "inspection": sl.Station(sl.Uniform(0.75, 0.80)),
    }
    routing = {"machine": {"inspection": 1}, "inspection": {"machine": 0.1}}
    theory = sl.solve(sl.Network(stations, routing, {"machine": sl.Exponential(mean=1)}))
    assert not theory.exact
    assert list(theory.stations["utilization"]) == pytest.approx([0.75, 0.861], abs=5e-4)
    assert theory.flow_time == pytest.approx(5.82, rel=0.12)  # by simulation


def test_classes_at_one_station_are_exact():
    station = sl.Station({"short": sl.Deterministic(0.5), "long": sl.Erlang(2, 4)})
    network = lone(station, arrivals={"short": POISSON, "long": sl.Exponential(rate=0.1)})
    for kind, time in decompose(network).classes["flow_time"].items():
        assert time in simulated(network, lambda run, kind=kind: run.classes["flow_time"][kind])


@pytest.mark.parametrize(
    "feature",
    [
        {"buffer": 3},
        {"quantum": 0.1},
        {"speeds": [1, 2]},
        {"breaks": sl.Breaks(start=1, duration=1, every=10)},
        {"service": stats.pareto(1.8, scale=0.1)},
        {"breakdowns": sl.Breakdowns(sl.Exponential(mean=50), stats.pareto(1.8))},
    ],
)
def test_no_feature_is_ignored(feature):
    with pytest.raises(sl.ModelError, match="'M'.*sl.simulate"):
        decompose(lone(sl.Station(sl.Erlang(2, 1)).replace(**feature)))


def test_overload_names_the_station_and_its_load():
    with pytest.raises(sl.ModelError, match="'M'.*1.5"):
        decompose(lone(sl.Station(sl.Deterministic(6), servers=2)))
    failures = sl.Breakdowns(sl.Exponential(mean=3), sl.Deterministic(1))
    with pytest.raises(sl.ModelError, match="'M', with its repairs.*1.2"):
        decompose(lone(sl.Station(sl.Deterministic(1.8), breakdowns=failures)))


def test_an_unfinished_iteration_is_no_answer(monkeypatch):
    monkeypatch.setattr(open_decomposition, "MOST_SWEEPS", 2)
    stations = dict.fromkeys("ab", sl.Station(sl.Deterministic(0.5)))
    with pytest.raises(sl.ModelError, match="did not settle"):
        decompose(sl.Network(stations, {"a": {"b": 1}, "b": {"a": 0.5}}, {"a": POISSON}))
