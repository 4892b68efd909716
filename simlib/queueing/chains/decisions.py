"""The best long-run policy of a Markov decision process, built from rules for its moves."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from simlib.errors import ModelError, finite, shown, whole
from simlib.queueing.chains.markov import _checked_moves, _explore
from simlib.randomness.distribution import Floats

# The two bounds on the best average reward must agree to this share of it.
AGREEMENT = 1e-7


class DecisionProcess:
    """Find the action for each state that earns the most per unit of time in the long run.

    A `MarkovChain` with choices. It is solved by policy iteration, and the answer is proved by
    the bounds of value iteration: if they do not meet, a `ModelError` says so.

    Parameters
    ----------
    start : state
        Anything that can be a dictionary key. Every state that it can lead to is found.
    actions : function
        `actions(state)` lists what may be done there.
    transitions : function
        `transitions(state, action)` gives `(next_state, rate)` pairs, or a dict of rates. For a
        model that moves in steps, give probabilities as the rates, and rewards per step.
    reward : function
        `reward(state, action)` is earned per unit of time. A cost is a negative reward, and a
        sum paid at a move counts as that sum times the move's rate.
    max_states, max_rounds : int
        A larger model is refused, and so is one whose policy takes more rounds to settle.

    Attributes
    ----------
    policy : dict
        The best action by state.
    average_reward : float
        What it earns per unit of time.
    values : dict
        By state, how much more is earned in all by starting there and not at `start`.
    bounds : (float, float)
        The policy earns at least the first, and no policy earns more than the second.

    Examples
    --------
    Orders come at rate 1 and pay 5 if accepted. Each costs 1 per unit of time until it is made.

    >>> shop = DecisionProcess(
    ...     0,
    ...     actions=lambda jobs: ["refuse", "accept"] if jobs < 9 else ["refuse"],
    ...     transitions=lambda jobs, do: [(jobs + (do == "accept"), 1), (max(jobs - 1, 0), 1)],
    ...     reward=lambda jobs, do: 5 * (do == "accept") - jobs,
    ... )
    >>> shop.policy[1], shop.policy[2], round(shop.average_reward, 4)
    ('accept', 'refuse', 2.3333)
    """

    def __init__(
        self,
        start: Any,
        *,
        actions: Callable[[Any], Any],
        transitions: Callable[[Any, Any], Any],
        reward: Callable[[Any, Any], Any],
        max_states: int = 20_000,
        max_rounds: int = 500,
    ) -> None:
        for name, rule in ("actions", actions), ("transitions", transitions), ("reward", reward):
            if not callable(rule):
                raise ModelError(f"{name} must be a function, not {shown(rule)}")
        states, choices, rates = _tabulate(
            start, actions, transitions, whole("max_states", max_states, 1)
        )
        owners = np.array([number for number, _ in choices])
        rewards = np.array([_reward(reward, states[number], action) for number, action in choices])
        chosen, values, self.bounds = _policy_iteration(
            rates, rewards, owners, whole("max_rounds", max_rounds, 1)
        )
        self.policy: dict[Any, Any] = {s: choices[row][1] for s, row in zip(states, chosen)}
        self.values: dict[Any, float] = dict(zip(states, values.tolist()))
        self.average_reward = sum(self.bounds) / 2

    def __repr__(self) -> str:
        columns = {"state": map(str, self.policy), "action": map(str, self.policy.values())}
        table = pd.DataFrame({**columns, "value": self.values.values()})
        rows = table.to_string(index=False, max_rows=20, float_format="{:.4f}".format)
        return f"Best policy, with average reward {self.average_reward:.6g}\n{rows}"


def _tabulate(start: Any, actions: Any, transitions: Any, max_states: int) -> tuple[Any, Any, Any]:
    """Return the states, the (state number, action) choices, and a row of rates for each choice.

    A row holds minus its total rate at its own state, so row @ values is the drift in value.
    """
    from scipy import sparse

    found = []

    def every_move(state: Any) -> Iterator[Any]:
        given = actions(state)
        if isinstance(given, str) or not isinstance(given, Iterable) or not (given := [*given]):
            raise ModelError(f"actions({shown(state)}) must list an action, not {shown(given)}")
        for action in given:
            moves = _checked_moves((state, action), transitions(state, action))
            moves = [*(moves.items() if isinstance(moves, Mapping) else moves)]
            found.append((state, action, moves))
            yield from moves

    states, _ = _explore(start, every_move, max_states)  # which also checks every move
    numbers = {state: number for number, state in enumerate(states)}
    entries = [(0, 0, 0.0)]
    for row, (state, _, moves) in enumerate(found):
        for target, rate in moves:
            if rate > 0 and target != state:
                entries += (row, numbers[target], rate), (row, numbers[state], -rate)
    rows, columns, rates = zip(*entries)
    matrix = sparse.csr_matrix((rates, (rows, columns)), (len(found), len(states)), dtype=float)
    return states, [(numbers[state], action) for state, action, _ in found], matrix


def _reward(reward: Any, state: Any, action: Any) -> float:
    value = reward(state, action)
    if isinstance(value, float | int) and math.isfinite(value):
        return float(value)
    return finite(f"reward({shown(state)}, {shown(action)})", value)


def _policy_iteration(
    rates: Any, rewards: Floats, owners: Any, max_rounds: int
) -> tuple[Any, Floats, tuple[float, float]]:
    """Value the policy, switch to the actions that look best by those values, and repeat."""
    from scipy.sparse.csgraph import breadth_first_order

    first = np.flatnonzero(np.diff(owners, prepend=-1))  # each state's first choice
    chosen = first
    for _ in range(max_rounds):
        values = _values(rates[chosen], rewards[chosen])
        worth = rewards + rates @ values
        # Of the choices that tie but for rounding, take the first: every computer then agrees.
        rounding = 1e-13 * np.maximum.reduceat(abs(rewards) + abs(rates) @ abs(values), first)
        good = worth >= (np.maximum.reduceat(worth, first) - rounding)[owners]
        best, better = np.lexsort((~good, owners))[first], ~good[chosen]
        if not better.any():
            break
        chosen = np.where(better, best, chosen)
    visited = breadth_first_order(rates[chosen], 0, return_predecessors=False)
    low, high = float(worth[chosen][visited].min()), float(worth.max())
    if better.any():
        raise ModelError(f"the policy did not converge in {max_rounds} rounds; raise max_rounds")
    if not high - low <= AGREEMENT * abs(high) + 1e-10 * abs(rewards[chosen]).max():
        raise ModelError(
            f"the bounds on the average reward, {low:.6g} and {high:.6g}, did not converge; "
            "look for states that can never be left, or for rates that are very far apart"
        )
    return chosen, values, (low, high)


def _values(rates: Any, rewards: Floats) -> Floats:
    """Solve reward + rates @ values = average reward in every state, with the first value 0."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    # A tiny discount keeps the equations solvable even if the policy splits the states into
    # groups that never meet. Solving a second time takes its effect out again.
    size, scale = len(rewards), abs(rates).max() or 1.0
    discount = 1e-11
    system = (discount * sparse.identity(size) - rates / scale).tocsc()
    # The first value is known, so its column is free to stand for the average reward.
    factors = splu(sparse.hstack([np.ones((size, 1)), system[:, 1:]], format="csc"))
    values = np.zeros(size)
    for _ in range(2):
        values[1:] = factors.solve(rewards / scale + discount * values)[1:]
    return values
