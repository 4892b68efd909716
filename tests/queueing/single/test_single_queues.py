import math
from fractions import Fraction

import pytest
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import simlib as sl


def test_mm144_does_not_overflow():
    queue = sl.queueing.mmc(arrival_rate=143, service_rate=1, servers=144)
    assert queue.wait_probability == approx(0.9012833014, abs=1e-10)


def test_a_hundred_thousand_servers_match_the_erlang_recursion():
    load, servers, loss = 99_700, 100_000, 1.0
    for count in range(1, servers + 1):
        loss = load * loss / (count + load * loss)
    rates = {"arrival_rate": load, "service_rate": 1, "servers": servers}
    assert sl.queueing.mmck(**rates, capacity=servers).loss_probability == approx(loss, rel=1e-8)
    waits = loss / (1 - load / servers * (1 - loss))
    assert sl.queueing.mmc(**rates).wait_probability == approx(waits, rel=1e-8)


def test_mm37_as_the_octave_queueing_package_quotes_it():
    queue = sl.queueing.mmck(arrival_rate=40, service_rate=30, servers=3, capacity=7)
    assert queue.probability(0) == approx(0.255037, abs=1e-6)
    assert queue.time_at_station == approx(0.036517, abs=1e-6)


@given(st.integers(1, 12), st.integers(1, 6), st.integers(1, 4), st.integers(0, 6))
def test_mmck_matches_exact_fractions(arrival_rate, service_rate, servers, places):
    weights = [Fraction(1)]
    for jobs in range(1, servers + places + 1):
        weights.append(weights[-1] * arrival_rate / (service_rate * min(jobs, servers)))
    shares = [float(weight / sum(weights)) for weight in weights]
    queue = sl.queueing.mmck(
        arrival_rate=arrival_rate,
        service_rate=service_rate,
        servers=servers,
        capacity=servers + places,
    )
    assert [queue.probability(n) for n in range(len(shares) + 1)] == approx([*shares, 0])
    assert queue.number_at_station == approx(sum(n * share for n, share in enumerate(shares)))
    assert queue.throughput == approx(queue.utilization * servers * service_rate)
    assert queue.time_at_station - queue.time_in_queue == approx(1 / service_rate)
    assert queue.wait_probability + queue.loss_probability == approx(sum(shares[servers:]))


@given(st.floats(1e-6, 0.999))
def test_mm1_and_mg1_match_the_textbook_formulas(load):
    queue = sl.queueing.mm1(arrival_rate=2 * load, service_rate=2)
    assert queue.number_in_queue == approx(load**2 / (1 - load), rel=1e-9, abs=0)
    assert queue.probability(5) == approx((1 - load) * load**5)
    fixed = sl.queueing.mg1(arrival_rate=2 * load, service=sl.Deterministic(0.5))
    assert fixed.time_in_queue == approx(queue.time_in_queue / 2)


def test_a_long_overloaded_finite_queue_is_nearly_full():
    queue = sl.queueing.mmck(arrival_rate=3, service_rate=1, servers=1, capacity=5000)
    assert (queue.throughput, queue.number_at_station) == approx((1, 4999.5))


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"arrival_rate": 3}, "overloaded: its load is 1.5"),
        ({"arrival_rate": 2}, "overloaded: its load is 1,"),
        ({"arrival_rate": math.nan}, "arrival_rate"),
        ({"service_rate": -1}, "service_rate"),
        ({"servers": 1.5}, "servers"),
        ({"servers": 10**9}, "up to 1,000,000"),
        ({"capacity": 1}, "includes the jobs in service"),
    ],
)
def test_bad_queues_are_refused(changes, message):
    good = {"arrival_rate": 1, "service_rate": 1, "servers": 2, "capacity": math.inf}
    with pytest.raises(sl.ModelError, match=message):
        sl.queueing.mmck(**good | changes)


def test_mg1_does_not_say_more_than_it_knows():
    with pytest.raises(sl.ModelError, match="infinite variance"):
        sl.queueing.mg1(arrival_rate=0.1, service=scipy.stats.pareto(1.5))
    with pytest.raises(sl.ModelError, match="simulate"):
        sl.queueing.mg1(arrival_rate=0.1, service=sl.Uniform(0, 1)).probability(1)
