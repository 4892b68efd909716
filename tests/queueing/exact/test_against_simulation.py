"""On random descriptions, the exact answer lies within the simulation's standard errors.

`python benchmarks/exact.py` runs the same check on 2,000 of them.
"""

import pytest
from phase_factories import disagreements, random_solution

import simlib as sl

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("seed", [*range(36), 577])  # in the last, work of no time meets a rule
def test_a_random_description_agrees_with_its_simulation(seed):
    theory = random_solution(seed)
    assert disagreements(theory, seed) == {}, theory.network


def test_the_comparison_notices_a_slightly_different_factory():
    line = sl.flow_line([sl.Erlang(2, 1)] * 2, buffers=1)
    theory = sl.solve(line, "exact")
    assert disagreements(theory, seed=1) == {}
    theory.network = line.with_station("M2", service=sl.Erlang(2, 1.04))
    assert ("network", "", "throughput") in disagreements(theory, seed=1)


def test_rework_from_a_batch_that_is_partly_blocked_may_start_at_once():
    time = sl.Exponential(mean=1.6)
    stations = {"a": sl.Station(time, 2, buffer=0, batch=2), "b": sl.Station(time, buffer=0)}
    shop = sl.Network(stations, {"a": {"b": 0.6, "a": 0.4}}, {"a": time})
    assert disagreements(sl.solve(shop, "exact"), seed=1) == {}
