import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import simlib as sl
from simlib.queueing.single.finite import (
    buffer_level,
    cycle_time,
    mg1k,
    stopped_queue,
    two_machines,
)
from simlib.queueing.single.gg1 import relative_wait

rates = st.floats(0.05, 20) | st.just(1.0)
scvs = st.floats(0.001, 10) | st.just(0.0)


def stopped(arrival_rate=1, arrival_scv=1, service_scv=1, capacity=4, service_rate=1):
    return stopped_queue(**locals())


@pytest.mark.parametrize("ratio", [0.5, 0.99, 1.5])
def test_two_machines_follow_buzacotts_formulas(ratio):
    pair, z = two_machines(first_rate=2 * ratio, second_rate=2, buffer=3), 3
    scale = 1 - ratio ** (z + 3)
    assert pair.probabilities == pytest.approx(ratio ** np.arange(z + 3) * (1 - ratio) / scale)
    assert pair.throughput == pytest.approx(2 * ratio * (1 - ratio ** (z + 2)) / scale)


def test_a_long_buffer_does_not_overflow():
    assert two_machines(first_rate=9, second_rate=1, buffer=5000).throughput == pytest.approx(1)


@given(rates, st.integers(0, 50))
def test_the_approximation_is_exact_for_exponential_machines(rate, places):
    exact = two_machines(first_rate=rate, second_rate=1, buffer=places)
    assert stopped(rate, capacity=places + 2).probabilities == pytest.approx(exact.probabilities)


@pytest.mark.parametrize(("first", "second"), [(0.25, 0.5), (2, 0.1)])
def test_the_approximation_follows_buzacotts_formulas(first, second):
    rho, capacity = 0.8, 5
    mean_number = rho * (1 + relative_wait(rho, first, second))
    tail = ((mean_number - rho) / mean_number) ** (capacity - 1)
    below = (1 - rho * tail) / (1 - rho**2 * tail)
    assert stopped(rho, first, second, capacity).throughput == pytest.approx(rho * below)
    assert stopped(1 / rho, second, first, capacity).throughput == pytest.approx(below)
    steps = (capacity - 1) * 2 / (first + second)
    assert stopped(1, first, second, capacity).throughput == pytest.approx(1 - 1 / (2 + steps))


@given(scvs, scvs, st.sampled_from([1e-15, -1e-15, 1e-11, -1e-11]))
def test_nothing_jumps_at_a_load_of_one(first, second, step):
    near, at = stopped(1 + step, first, second), stopped(1, first, second)
    assert near.throughput == pytest.approx(at.throughput, abs=1e-7)
    if first + second:
        assert near.buffer_level == pytest.approx(1, abs=1e-6)


@given(rates, scvs, scvs, st.integers(1, 300))
def test_the_closed_forms_agree_with_the_listed_states(rate, first, second, capacity):
    queue, moments = stopped(rate, first, second, capacity), ((1 / rate, first), (1, second))
    assert 1 / cycle_time(*moments, capacity) == pytest.approx(queue.throughput)
    assert buffer_level(*moments, capacity) == pytest.approx(queue.buffer_level, abs=1e-8)
    assert rate * (1 - queue.blocked) == pytest.approx(queue.throughput)
    assert stopped(1, second, first, capacity, rate).throughput == pytest.approx(queue.throughput)


@pytest.mark.parametrize("rate", [0.01, 0.7, 1, 3, 200])
@pytest.mark.parametrize("capacity", [1, 2, 40])
def test_mg1k_reduces_to_mm1k(rate, capacity):
    ours = mg1k(arrival_rate=rate, service=sl.Exponential(mean=1), capacity=capacity)
    exact = sl.queueing.mmck(arrival_rate=rate, service_rate=1, servers=1, capacity=capacity)
    for measure in [name for name in vars(exact) if name[0] != "_"]:
        assert getattr(ours, measure) == pytest.approx(getattr(exact, measure), abs=1e-10)


@pytest.mark.parametrize(
    "service",
    [
        sl.Deterministic(1),
        sl.Uniform(0, 2),
        sl.Triangular(0, 0.5, 2.5),
        sl.Empirical([0.2, 0.2, 1, 2.6]),
        sl.from_moments(1, 3),
        sl.Lognormal(mean=1, sd=0.7),
        stats.poisson(1),
    ],
)
def test_mg1k_is_the_unlimited_queue_cut_off_as_buzacott_says(service):
    rho, capacity = 0.6, 4
    unlimited = mg1k(arrival_rate=rho, service=service, capacity=250)
    wait = sl.queueing.mg1(arrival_rate=rho, service=service).time_in_queue
    assert unlimited.time_in_queue == pytest.approx(wait, rel=1e-5)
    head = np.array([unlimited.probability(n) for n in range(capacity)])
    tail = 1 - head.sum()
    queue = mg1k(arrival_rate=rho, service=service, capacity=capacity)
    expected = np.append(head, (1 - rho) * tail) / (1 - rho * tail)
    assert [queue.probability(n) for n in range(capacity + 1)] == pytest.approx(expected, abs=1e-6)


def test_mg1k_survives_a_huge_load():
    queue = mg1k(arrival_rate=5000, service=sl.Deterministic(1), capacity=50)
    assert queue.throughput == pytest.approx(1)


@pytest.mark.parametrize(
    "mistake",
    [
        lambda: stopped(arrival_rate=0),
        lambda: stopped(service_scv=-1),
        lambda: stopped(arrival_scv=math.nan),
        lambda: stopped(capacity=0),
        lambda: stopped(capacity=10**9),
        lambda: two_machines(first_rate=1, second_rate=1, buffer=1.5),
        lambda: mg1k(arrival_rate=1, service=2, capacity=3),
        lambda: mg1k(arrival_rate=1, service=sl.Normal(1, 1), capacity=3),
    ],
)
def test_mistakes_are_refused(mistake):
    with pytest.raises(sl.ModelError):
        mistake()
