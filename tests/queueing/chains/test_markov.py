import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

import simlib as sl
from simlib.queueing.chains.markov import MarkovChain


def independent_queues(count, capacity, load):
    def moves(state):
        for i, jobs in enumerate(state):
            yield (*state[:i], jobs + 1, *state[i + 1 :]), load * (jobs < capacity)
            yield (*state[:i], jobs - 1, *state[i + 1 :]), int(jobs > 0)

    return MarkovChain((0,) * count, moves)


@pytest.mark.parametrize(
    ("count", "capacity", "load"),
    [(1, 5000, 2.0), (1, 5000, 0.5), (1, 5000, 1.0), (2, 60, 0.9), (6, 4, 3.0)],
)
def test_large_chains_match_their_product_form(count, capacity, load):
    chain = independent_queues(count, capacity, load)
    logs = np.arange(capacity + 1) * math.log(load)
    one_queue = np.exp(logs - logs.max()) / np.exp(logs - logs.max()).sum()
    expected = one_queue[np.array(chain.states)].prod(axis=1)
    assert len(chain.states) == (capacity + 1) ** count
    assert abs(expected - list(chain.probabilities.values())).sum() < 1e-8


@given(st.lists(st.floats(0.1, 10), min_size=16, max_size=16))
def test_the_steady_state_is_where_the_matrix_exponential_ends_up(rates):
    table = np.reshape(rates, (4, 4))
    chain = MarkovChain(0, lambda state: enumerate(table[state]))
    limit = expm(200 * (table - np.diag(table.sum(axis=1))))[0]
    assert [chain.probabilities[state] for state in range(4)] == pytest.approx(limit)


def test_rates_far_apart_keep_their_small_probabilities():
    chain = MarkovChain("up", {"up": {"down": 1e-9}, "down": {"up": 1e9}}.get)
    assert chain.probabilities["down"] == pytest.approx(1e-18, rel=1e-9, abs=0)


def test_states_left_for_good_get_no_probability():
    moves = {"new": {"up": 1}, "up": {"down": 1}, "down": {"up": 3}}
    expected = {"new": 0, "up": 0.75, "down": 0.25}
    assert MarkovChain("new", moves.get).probabilities == pytest.approx(expected)
    assert MarkovChain(1, lambda n: [(0, n)]).probabilities == {1: 0, 0: 1}


def test_repeated_moves_add_up_and_moves_to_the_same_state_are_counted():
    moves = {0: [(1, 1), (1, 2), (0, 8)], 1: [(0, 1)]}
    chain = MarkovChain(0, moves.get)
    assert chain.mean(lambda state: state == 0) == pytest.approx(0.25)
    assert chain.rate(lambda before, after: before == after) == pytest.approx(2)
    assert "2 states" in repr(chain) and "0.7500" in repr(chain)


def test_two_ends_are_named():
    moves = {"new": {"sold": 1, "scrap": 1}, "sold": {}, "scrap": {}}
    with pytest.raises(sl.ModelError, match="no unique steady state") as error:
        MarkovChain("new", moves.get)
    assert "'sold'" in str(error.value) and "'scrap'" in str(error.value)


def test_two_halves_that_hardly_meet_are_refused_and_not_guessed():
    def outward(n):
        return [(k, 10 if abs(k) > abs(n) else 1) for k in (n - 1, n + 1) if -40 <= k <= 41]

    with pytest.raises(sl.ModelError, match="did not converge"):
        MarkovChain(0, outward)


def test_the_size_limit_is_exact():
    def ring(n):
        return [((n + 1) % 10, 1)]

    assert len(MarkovChain(0, ring, max_states=10).states) == 10
    with pytest.raises(sl.ModelError, match="more than 9 states"):
        MarkovChain(0, ring, max_states=9)


@pytest.mark.parametrize(
    ("start", "transitions", "message"),
    [
        (0, lambda n: [(n + 1, 1)], "more than 100,000 states"),
        (0, lambda n: [(1, -1)], "rate from 0 to 1 must not be negative"),
        (0, lambda n: [(1, math.nan)], "must be a number"),
        (0, lambda n: [(1, math.inf)], "must be finite"),
        (0, lambda n: (1, 2.0), "must be a pair"),
        (0, lambda n: None, "must yield"),
        (0, lambda n: [([1], 1)], "a tuple of them"),
        ([0], lambda n: [], "a tuple of them"),
        (0, {0: {1: 1}}, "must be a function"),
    ],
)
def test_mistakes_are_named(start, transitions, message):
    with pytest.raises(sl.ModelError, match=message):
        MarkovChain(start, transitions)
