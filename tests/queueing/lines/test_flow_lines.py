import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simlib as sl
from simlib.queueing.lines import decomposition as line_decomposition
from simlib.queueing.lines.solver import _count_states, solve_line

ONE = sl.Exponential(mean=1)
SIMPLE, EFFECTIVE = DECOMPOSITIONS = "decomposition", "decomposition with effective scvs"
both = pytest.mark.parametrize("method", DECOMPOSITIONS)


def line(means, scvs, buffers):
    scvs = np.broadcast_to(scvs, len(means))
    return sl.flow_line([sl.from_moments(*moments) for moments in zip(means, scvs)], buffers)


def fed(network, gaps, places):
    return network.replace(supply=None, arrivals={"M1": gaps}).with_station("M1", buffer=places)


def assert_matches_simulation(network):
    theory = sl.solve(network)
    runs = sl.replicate(lambda seed: sl.simulate(network, 5000, warmup=200, seed=seed), 20, seed=1)
    tables = np.array([run.stations for run in runs])
    errors = tables.std(axis=0, ddof=1) / math.sqrt(len(runs))
    assert theory.exact
    assert (abs(tables.mean(axis=0) - theory.stations.to_numpy()) <= 5 * errors + 1e-9).all()
    assert theory.flow_time == pytest.approx(np.mean([run.flow_time for run in runs]), rel=0.03)


# Computed with a separate program.
@pytest.mark.parametrize(
    ("length", "places", "throughput"),
    [(3, 0, 0.564103), (3, 1, 0.670466), (3, 2, 0.734017), (4, 2, 0.700713), (5, 0, 0.485798)],
)
def test_exact_throughputs(length, places, throughput):
    theory = sl.solve(sl.flow_line([ONE] * length, places))
    assert (theory.method, theory.exact) == ("Markov chain", True)
    assert theory.throughput == pytest.approx(throughput, abs=5e-7)


@pytest.mark.parametrize(("length", "places", "percent"), [(3, 2, 1.2), (3, 0, 3.0), (5, 0, 7.5)])
def test_how_low_the_decomposition_comes_out(length, places, percent):
    network = sl.flow_line([ONE] * length, places)
    theory = sl.solve(network, SIMPLE)
    assert not theory.exact
    assert round(100 * (1 - theory.throughput / sl.solve(network).throughput), 1) == percent


@pytest.mark.parametrize(
    "network",
    [
        line([1, 0.6, 1.3, 0.9], 1, [1, 0, 3]),
        fed(line([1, 0.6, 1.3], 1, [0, 2]), ONE, 0),
        fed(line([1, 1.3], 1, [1]), ONE, 3),
        fed(sl.flow_line([sl.Uniform(0.5, 2)]), ONE, 3),
        fed(sl.flow_line([sl.Lognormal(mean=0.8, sd=1)]), ONE, 2),
        sl.flow_line([ONE, sl.Uniform(0.5, 2)], 2),
        sl.flow_line([sl.Lognormal(mean=0.8, sd=1), ONE], 3),
        sl.flow_line([sl.Deterministic(1.2), ONE], 0),
    ],
)
def test_every_exact_measure_matches_simulation(network):
    assert_matches_simulation(network)


@both
@pytest.mark.parametrize("means", [[1, 2, 3, 1], [3, 1, 3, 2], [2, 2, 2], [1, 3, 3, 1, 3]])
def test_constant_times_are_exact(method, means):
    network = line(means, 0, 2)
    theory, run = sl.solve(network, method), sl.simulate(network, 6600, warmup=600)
    assert theory.exact
    assert theory.stations.to_numpy() == pytest.approx(run.stations.to_numpy(), abs=2e-3)


@both
@given(first=st.floats(0.1, 10), places=st.integers(0, 30))
def test_two_exponential_machines_are_exact(method, first, places):
    network = line([first, 1], 1, places)
    theory, exact = solve_line(network, method), solve_line(network)
    assert theory.exact
    assert theory.stations.to_numpy() == pytest.approx(exact.stations.to_numpy(), abs=1e-7)


@given(st.lists(st.tuples(st.floats(0.2, 5), st.integers(0, 2)), min_size=1, max_size=4))
def test_a_reversed_line_has_the_same_exact_throughput(stages):
    means, buffers = zip(*stages)
    forward, backward = line(means, 1, buffers[1:]), line(means[::-1], 1, buffers[:0:-1])
    assert solve_line(forward).throughput == pytest.approx(solve_line(backward).throughput)


stage = st.tuples(
    st.floats(0.1, 3) | st.just(3.0),
    st.sampled_from([0, 0.1, 1, 5]),
    st.sampled_from([0, 1, 5, 1000, 10**9, math.inf]),
)


@both
@given(stages=st.lists(stage, min_size=2, max_size=8))
def test_any_line_decomposes_within_bounds_and_reverses(method, stages):
    means, scvs, buffers = zip(*stages)
    forward = solve_line(line(means, scvs, buffers[1:]), method)
    backward = solve_line(line(means[::-1], scvs[::-1], buffers[:0:-1]), method)
    assert forward.throughput == pytest.approx(backward.throughput, rel=1e-7)
    assert 1 / sum(means) <= forward.throughput <= (1 + 1e-9) / max(means)
    levels = forward.stations["number_in_queue"].to_numpy()
    assert (levels >= 0).all() and (levels[1:] <= buffers[1:]).all()
    assert forward.stations.loc["M1", "number_at_station"] == pytest.approx(1)


def test_bisection_finds_the_fixed_point_of_the_textbook_iteration():
    means, scvs, buffers = [1, 1.2, 0.7, 1.1, 0.9], [0.5, 2, 0, 1, 0.25], [1, 3, 0, 2]
    upstream, downstream, queues = list(means), list(means), {}
    for gap in [0, 1, 2, 3, 2, 1] * 100:
        queues[gap] = queue = sl.queueing.stopped_queue(
            arrival_rate=1 / upstream[gap],
            service_rate=1 / downstream[gap + 1],
            arrival_scv=scvs[gap],
            service_scv=scvs[gap + 1],
            capacity=buffers[gap] + 2,
        )
        upstream[gap + 1] = means[gap + 1] + queue.starved / queue.throughput
        downstream[gap] = means[gap] + queue.blocked / queue.throughput
    theory = solve_line(line(means, scvs, buffers))
    assert theory.throughput == pytest.approx(queues[0].throughput)
    levels = [0] + [queue.buffer_level for queue in queues.values()]
    assert theory.stations["number_in_queue"].tolist() == pytest.approx(levels)


@both
@pytest.mark.parametrize("places", [0, 3, 1000])
def test_fifty_stations_between_tied_bottlenecks(method, places):
    def half_full(last):
        theory = solve_line(line([1, *[0.5] * 48, last], 1, places), method)
        return theory.stations["number_in_queue"].sum() / (49 * places or 1)

    assert half_full(1) == pytest.approx(0.5 if places else 0, abs=0.01)
    if places:
        assert half_full(0.999) < 0.35 and half_full(1.001) > 0.65


def test_effective_scvs_see_variability_that_passes_through_constant_stages():
    network = line([1] * 7, [1, 0, 0, 0, 0, 0, 1], 0)
    truth = sl.simulate(network, 200_000, seed=1).throughput
    simple, effective = (sl.solve(network, method).throughput for method in DECOMPOSITIONS)
    assert abs(effective - truth) < abs(simple - truth)


def test_unlimited_buffers_grow_only_before_a_stage_that_cannot_keep_up():
    stations = sl.solve(line([1, 2, 1, 2], 1, math.inf)).stations
    assert stations["throughput"].tolist() == pytest.approx([1, 0.5, 0.5, 0.5])
    # The third is an M/M/1 queue with a load of one half.
    assert stations["number_in_queue"].tolist() == pytest.approx([0, math.inf, 0.5, math.inf])


def test_a_stage_may_take_no_time():
    network = sl.flow_line([ONE, sl.Deterministic(0), sl.Deterministic(0), ONE], 0)
    # Two such stages are two buffer places, for which the exact throughput is 0.8.
    assert sl.solve(network, EFFECTIVE).throughput == pytest.approx(0.8, rel=0.15)


def test_a_variable_stage_between_constant_bottlenecks_converges():
    assert solve_line(line([3, 0.5, 3], [0, 1, 0], 0), EFFECTIVE).throughput == pytest.approx(
        1 / 3, rel=0.001
    )


def test_an_unconverged_answer_is_never_returned(monkeypatch):
    monkeypatch.setattr(line_decomposition, "PRECISION", 0.01)
    with pytest.raises(sl.ModelError, match="did not converge"):
        solve_line(line([1, 1.1, 0.9, 1], 0.5, 2))


def test_the_order_of_the_stations_in_the_description_does_not_matter():
    network = line([1, 2, 3], 1, [1, 2])
    shuffled = network.replace(stations=dict(reversed(list(network.stations.items()))))
    found = sl.solve(shuffled).stations.sort_index().to_numpy()
    assert found == pytest.approx(sl.solve(network).stations.to_numpy(), rel=1e-12)


def test_large_chains_give_way_to_the_decomposition():
    assert [_count_states([0] * gaps) for gaps in range(5)] == [1, 3, 8, 21, 55]
    for places in (5, 10**9, math.inf):
        network = sl.flow_line([ONE] * 50, places)
        assert sl.solve(network).method == SIMPLE
        with pytest.raises(sl.ModelError, match="the limit is 2,000,000"):
            sl.solve(network, "markov chain")


PLAIN = line([1, 1, 1], 1, 1)


@pytest.mark.parametrize("method", [None, *DECOMPOSITIONS])
@pytest.mark.parametrize(
    ("network", "reason"),
    [
        (PLAIN.with_station("M2", servers=2), "servers="),
        (PLAIN.with_station("M2", breakdowns=sl.Breakdowns(ONE, ONE)), "breakdowns"),
        (PLAIN.with_station("M2", breaks=sl.Breaks(start=1, duration=1, every=9)), "breaks"),
        (PLAIN.with_station("M2", quantum=0.1), "quantum"),
        (PLAIN.with_station("M2", speeds=[1, 2]), "speeds"),
        (PLAIN.replace(routing={**PLAIN.routing, "M3": {"M2": 0.1}}), "from 'M3'"),
        (PLAIN.replace(routing={**PLAIN.routing, "M1": {"M2": 0.9}}), "from 'M1'"),
        (fed(PLAIN, sl.Deterministic(2), 1), "not Poisson"),
        (fed(PLAIN, ONE, math.inf), "unlimited queue"),
        (fed(PLAIN, {"a": ONE, "b": ONE}, 1), "several streams"),
    ],
)
def test_no_feature_is_ignored(network, reason, method):
    with pytest.raises(sl.ModelError, match=f"{reason}.*simulate"):
        solve_line(network, method)


def test_other_mistakes_are_named():
    with pytest.raises(sl.ModelError, match="not made of exponential phases"):
        sl.solve(line([1, 1], 0.3, 1), "markov chain")
    with pytest.raises(sl.ModelError, match="did you mean 'markov chain'"):
        sl.solve(PLAIN, "markov")
    with pytest.raises(sl.ModelError, match="'M2' is overloaded"):
        solve_line(fed(line([0.1, 2], 1, math.inf), ONE, 5))
