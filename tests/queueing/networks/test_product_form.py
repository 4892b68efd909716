import math
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from textbooks import bolch_closed, bolch_open, jain, lazowska, numbers, star, station

import simlib as sl
from simlib.cases import fms


@pytest.mark.parametrize("method", ["mva", "convolution"])
def test_the_thirty_mva_values_of_the_fms_report(method):
    printed = pd.read_csv(Path(__file__).parents[3] / "data" / "fms_intervals.csv")
    ours = [fms.manufacturing_time(sl.solve(fms.network(n), method)) for n in range(1, 31)]
    assert ours == approx(printed["mva"].tolist(), abs=1e-9, rel=0)


def test_jain_page_577():
    network = jain()
    assert numbers(network)[1:] == approx([1.991, 16.177, 0.500], abs=1e-3)


def test_bolch_example_8_4():
    network = bolch_closed()
    assert numbers(network) == approx([0.624, 0.473, 0.686, 1.217], abs=1e-3)


def test_bolch_example_7_4():
    network = bolch_open()
    assert numbers(network) == approx([4, 0.429, 1.5, 0.25], abs=1e-3)
    assert sl.queueing.arrival_rates(network).tolist() == approx([20, 10, 10, 4])
    assert sl.queueing.visit_ratios(network).tolist() == approx([5, 2.5, 2.5, 1])
    by_hand = (0.2 * 0.8**3) * (0.7 * 0.3**2) * (0.4 * 0.6**4) * (0.8 * 0.2)
    assert sl.queueing.state_probability(network, dict(zip("1234", [3, 2, 4, 1]))) == approx(
        by_hand
    )
    listed = sl.queueing.queue_length_distribution(network, "1")
    assert listed.tolist() == approx([0.2 * 0.8**n for n in range(93)])  # 0.8**93 < 1e-9
    assert len(sl.queueing.queue_length_distribution(network, "1", up_to=3)) == 4


def test_lazowska_page_142_has_product_form_only_under_processor_sharing():
    network = lazowska()
    shared = sl.solve(network, "processor sharing")
    assert (shared.classes["throughput"] / [10, 5]).tolist() == approx([3 / 19, 2 / 19])
    assert not shared.exact and "processor sharing" in shared.method
    assert not sl.solve(network).exact
    with pytest.raises(sl.ModelError, match="differ by class"):
        sl.solve(network, "mva")


@pytest.mark.parametrize("population", [70, 80, 10_000, {"a": 50, "b": 30}])
def test_eight_servers_stay_right_at_large_populations(population):
    network = star([10, 4], [1, 1], [math.inf, 8], population)
    jobs = sum(population.values()) if isinstance(population, dict) else population
    # The eight servers are as good as always busy: throughput 2, and so 20 jobs thinking.
    assert numbers(network) == approx([20, jobs - 20], abs=1e-6)


def test_a_balanced_loop_of_a_hundred_stations_and_ten_thousand_jobs():
    names = [f"s{i}" for i in range(100)]
    routing = {name: {names[i - 1]: 1} for i, name in enumerate(names)}
    network = sl.Network(dict.fromkeys(names, station(300)), routing, population=10_000)
    assert sl.solve(network).throughput == approx(10_000 / 10_099 / 300, rel=1e-12)
    states = math.lgamma(10_100) - math.lgamma(10_001) - math.lgamma(100)
    logarithm = sl.queueing.normalizing_constant(network, log=True)
    assert logarithm == approx(states + 10_000 * math.log(300), rel=1e-12)
    with pytest.raises(sl.ModelError, match="log=True"):
        sl.queueing.normalizing_constant(network)


@st.composite
def closed_networks(draw):
    """Small product-form networks with every kind of station, and routes that differ by class."""
    counts = draw(st.sampled_from([[1], [3], [5], [1, 1], [2, 1], [2, 2], [0, 3], [1, 1, 1]]))
    population = dict(zip("xyz", counts))
    names = list("abc")[: draw(st.integers(2, 3))]
    means = st.floats(0.2, 5)
    stations = {}
    for name in names:
        features = draw(st.sampled_from([{}, {"servers": 2}, {"speeds": [0.5, 2, 1.5]}, None]))
        if features is None:
            times = {job_class: sl.Exponential(mean=draw(means)) for job_class in population}
            stations[name] = sl.Station(times, servers=math.inf)
        else:
            stations[name] = station(draw(means), **features)
    routing = {}
    for job_class in population:
        visited = names[: draw(st.integers(2, len(names)))]
        rows = {name: np.array([draw(st.integers(1, 4)) for _ in visited]) for name in visited}
        routing[job_class] = {at: dict(zip(visited, row / row.sum())) for at, row in rows.items()}
    return sl.Network(stations, routing, population=population)


def brute_force(network):
    """Solve the balance equations of every order of jobs in every queue, without product form."""
    names = list(network.stations)

    def moves(state):
        for i, (name, queue) in enumerate(zip(names, state)):
            here = network.stations[name]
            speed = here.speeds[min(len(queue), len(here.speeds)) - 1] if here.speeds else 1
            for place, job in enumerate(queue[: int(min(here.servers, len(queue)))]):
                for target, share in network.routing[job][name].items():
                    after = list(state)
                    after[i] = queue[:place] + queue[place + 1 :]
                    after[names.index(target)] += job
                    yield tuple(after), share * speed / here.service_for(job).mean, name, job

    everyone = "".join(job * count for job, count in network.population.items())
    states = [(everyone, *[""] * (len(names) - 1))]
    for state in states:
        states += list(dict.fromkeys(move[0] for move in moves(state) if move[0] not in states))
    balance = np.zeros((len(states), len(states)))
    for row, state in enumerate(states):
        for after, rate, _, _ in moves(state):
            balance[states.index(after), row] += rate
            balance[row, row] -= rate
    balance[0] = 1
    shares = np.linalg.solve(balance, np.eye(len(states))[0])
    flows = Counter()
    for state, share in zip(states, shares):
        for _, rate, name, job in moves(state):
            flows[name, job] += share * rate
    return shares, np.array([[len(queue) for queue in state] for state in states]), flows


@given(closed_networks())
def test_closed_networks_agree_with_brute_force_and_obey_littles_law(network):
    shares, counts, flows = brute_force(network)
    servers = np.array([each.servers for each in network.stations.values()])
    for method in (None, "convolution"):
        theory = sl.solve(network, method)
        table = theory.stations
        assert theory.exact
        assert table["number_at_station"].tolist() == approx(shares @ counts)
        assert table["number_in_queue"].tolist() == approx(shares @ np.maximum(counts - servers, 0))
        assert table["utilization"].tolist() == approx(shares @ np.minimum(counts / servers, 1))
        assert theory.classes["throughput"].tolist() == approx(
            [flows["a", job] for job in network.classes]
        )
        rates = [sum(flows[name, job] for job in network.classes) for name in network.stations]
        assert (table["time_at_station"].fillna(0) * rates).tolist() == approx(shares @ counts)
        assert rates[0] * theory.flow_time == approx(sum(network.population.values()))
    listed = sl.queueing.queue_length_distribution(network, "b")
    assert listed.tolist() == approx(np.bincount(counts[:, 1], shares))
    for a, b in [(1, 0), (0, 2), (2, 1), (4, 4)]:
        chosen = shares[(counts[:, 0] == a) & (counts[:, 1] == b)].sum()
        assert sl.queueing.state_probability(network, {"a": a, "b": b}) == approx(chosen)


@given(st.floats(0.05, 0.45), st.floats(0, 0.5), st.integers(1, 3))
def test_open_networks_agree_with_a_closed_one_whose_source_never_runs_dry(rate, rework, servers):
    stations = {
        "a": station(0.8, speeds=[1, 1.5]),
        "b": station(0.8 * servers, servers=servers),
        "c": station(3, servers=math.inf),
    }
    routing = {"a": {"b": 1}, "b": {"a": rework, "c": 1 - rework}}
    opened = sl.Network(stations, routing, arrivals={"a": sl.Exponential(rate=rate)})
    closed = sl.Network(
        {"source": station(1 / rate)} | stations,
        routing | {"source": {"a": 1}, "c": {"source": 1}},
        population=300,
    )
    assert sl.solve(opened).stations.to_numpy() == approx(sl.solve(closed).stations.to_numpy()[1:])
    state = {"a": 2, "b": 1, "c": 1}
    probability = sl.queueing.state_probability
    assert probability(opened, state) == approx(probability(closed, state))


@pytest.mark.parametrize("changes", [{}, {"servers": 3}, {"speeds": [2, 3, 1]}])
def test_each_row_of_the_table_is_the_solution_at_that_population(changes):
    network = fms.network(12).with_station("M2", **changes)
    table = sl.queueing.mva_table(network)
    for jobs in (1, 2, 7, 12):
        theory = sl.solve(network.replace(population=jobs))
        assert table["throughput"][jobs] == approx(theory.throughput)
        assert table["flow_time"][jobs] == approx(theory.flow_time)
        for measure in ("number_at_station", "time_at_station"):
            assert table[measure].loc[jobs].tolist() == approx(theory.stations[measure].tolist())


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: sl.queueing.mva_table(bolch_open()), "for closed networks"),
        (lambda: sl.queueing.mva_table(fms.network(10**5)), "up to 10,000"),
        (lambda: sl.queueing.mva_table(fms.network(3, sl.Uniform(1, 2))), "not exponential"),
        (lambda: sl.queueing.arrival_rates(fms.network(3)), "no arrivals"),
        (lambda: sl.queueing.visit_ratios(fms.network(3), "jbo"), "did you mean 'job'"),
        (lambda: sl.queueing.state_probability(fms.network(3), {"lod": 1}), "mean 'load'"),
        (lambda: sl.queueing.state_probability(fms.network(3), {"M1": -1}), "whole number"),
        (lambda: sl.queueing.state_probability(fms.network(3), [1, 2]), "jobs"),
    ],
)
def test_bad_questions_are_refused(call, message):
    with pytest.raises(sl.ModelError, match=message):
        call()


def test_jobs_that_move_in_step_get_means_but_no_distribution():
    belt = sl.Station(sl.Deterministic(1), servers=math.inf)
    loop = sl.Network({"a": belt, "b": belt}, {"a": {"b": 1}, "b": {"a": 1}}, population=4)
    assert numbers(loop) == approx([2, 2])
    with pytest.raises(sl.ModelError, match="in step"):
        sl.queueing.queue_length_distribution(loop, "a")
