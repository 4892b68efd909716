import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from simlib.errors import ModelError
from simlib.queueing.chains.decisions import DecisionProcess


def from_table(table, **options):
    """Solve a model written as table[state][action] = (reward, moves)."""
    return DecisionProcess(
        next(iter(table)),
        actions=lambda state: table[state],
        transitions=lambda state, action: table[state][action][1],
        reward=lambda state, action: table[state][action][0],
        **options,
    )


def admission(price, room, arrival_rate=0.9, unit=1, **options):
    return DecisionProcess(
        0,
        actions=lambda jobs: [False, True] if jobs < room else [False],
        transitions=lambda jobs, accept: [
            (jobs + accept, arrival_rate * unit),
            (max(jobs - 1, 0), unit),
        ],
        reward=lambda jobs, accept: unit * (price * arrival_rate * accept - jobs),
        **options,
    )


@given(st.integers(0, 10**6), st.integers(2, 12))
def test_random_models_agree_with_a_linear_program(seed, size):
    rng = np.random.default_rng(seed)
    rates = 10 ** rng.uniform(-2, 2, (size, 3, size)) * (rng.random((size, 3, size)) < 0.15)
    rates[np.arange(size), 2, (np.arange(size) + 1) % size] = 1  # every state can be reached
    rewards = rng.normal(size=(size, 3))
    best = from_table(
        {
            s: {a: (rewards[s, a], dict(enumerate(rates[s, a]))) for a in range(3)}
            for s in range(size)
        }
    )
    # The unknowns are the shares of time spent in each state under each action.
    net_flow = rates - rates.sum(axis=2, keepdims=True) * np.eye(size)[:, None, :]
    equations = np.vstack([net_flow.reshape(-1, size).T, np.ones(3 * size)])
    program = linprog(-rewards.ravel(), A_eq=equations, b_eq=[0] * size + [1])
    assert best.average_reward == pytest.approx(-program.fun, abs=1e-6)
    values = np.array([best.values[s] for s in range(size)])
    for s, a in best.policy.items():
        assert rewards[s, a] + net_flow[s, a] @ values == pytest.approx(-program.fun, abs=1e-5)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize(("price", "arrival_rate"), [(3, 0.5), (40, 0.9), (200, 1.5)])
def test_admission_control_finds_the_best_finite_queue(price, arrival_rate, unit):
    def profit(room):
        p = arrival_rate ** np.arange(room + 1)
        return (price * arrival_rate * p[:-1].sum() - p @ np.arange(room + 1)) / p.sum()

    room = max(range(60), key=profit)
    best = admission(price, 60, arrival_rate, unit)
    assert [jobs for jobs, accept in best.policy.items() if accept] == list(range(room))
    assert best.average_reward / unit == pytest.approx(profit(room))


def test_a_long_queue_is_solved():
    assert admission(40, 5000).average_reward == pytest.approx(admission(40, 60).average_reward)


def test_a_periodic_model_in_steps():
    best = from_table(
        {
            "day": {"sell": (4, {"night": 1}), "rest": (1, {"day": 1})},
            "night": {"-": (0, {"day": 1})},
        }
    )
    assert best.policy["day"] == "sell"
    assert best.average_reward == pytest.approx(2)
    assert "average reward 2" in repr(best)


def test_a_tempting_trap_is_avoided():
    best = from_table(
        {"up": {"abuse": (100, {"dead": 1}), "care": (1, {})}, "dead": {"-": (0, {})}}
    )
    assert (best.policy["up"], best.average_reward) == ("care", pytest.approx(1))


def test_rates_far_apart():
    best = from_table(
        {
            "up": {"run": (1, {"down": 1e-6})},
            "down": {"slow": (0, {"up": 1e-6}), "fast": (-1, {"up": 1e3})},
        }
    )
    assert best.average_reward == pytest.approx((1e3 - 1e-6) / (1e3 + 1e-6), rel=1e-10)


def test_a_reward_that_depends_on_luck_for_ever_is_refused():
    table = {0: {"toss": (0, {1: 1, 2: 1})}, 1: {"win": (1, {})}, 2: {"lose": (0, {})}}
    with pytest.raises(ModelError, match="did not converge.*never be left"):
        from_table(table)


def test_limits_are_enforced():
    with pytest.raises(ModelError, match="did not converge in 1 rounds"):
        admission(40, 60, max_rounds=1)
    with pytest.raises(ModelError, match="more than 20,000 states"):
        admission(40, math.inf)


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({}, "must list an action"),
        ({"go": (math.nan, {})}, r"reward\(0, 'go'\)"),
        ({"go": (None, {})}, r"reward\(0, 'go'\)"),
        ({"go": (1, {0: -1})}, "negative"),
        ({"go": (1, None)}, "pairs"),
        ({"go": (1, [3])}, "pair"),
        ({"go": (1, [([0], 1)])}, "a state must be"),
    ],
)
def test_mistakes_are_named(choices, message):
    with pytest.raises(ModelError, match=message):
        from_table({0: choices})


def test_rules_must_be_functions():
    with pytest.raises(ModelError, match="actions must be a function"):
        DecisionProcess(0, actions=["go"], transitions=max, reward=max)
