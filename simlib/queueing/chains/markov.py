"""The steady state of a continuous-time Markov chain, built from a rule for its moves."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from simlib.errors import ModelError, non_negative, shown, whole
from simlib.randomness.distribution import Floats

# Elimination fills in a dense block about as wide as the matrix's band. Past this, iterate,
# unless the states form no more than a flat grid.
WIDEST_BAND = 250
# Two solutions from different first guesses must agree this well, summed over all states.
AGREEMENT = 1e-7


class MarkovChain:
    """Find every state that `start` leads to, and the long-run share of time spent in each.

    Parameters
    ----------
    start : state
        Anything that can be a dictionary key: a number, a text, or a tuple of them.
    transitions : function
        `transitions(state)` yields or returns `(next_state, rate)` pairs, or returns a dict of
        rates by next state. Rates to the same state add up, and a rate of 0 is no move.
    max_states : int
        A larger chain is refused as soon as the search passes this size.

    Attributes
    ----------
    states : list
        In the order found, `start` first.
    probabilities : dict
        The steady-state probability by state; 0 for a state that is left for good.

    Examples
    --------
    >>> def moves(jobs):  # one machine, with room for three jobs
    ...     if jobs < 3:
    ...         yield jobs + 1, 1.0
    ...     if jobs > 0:
    ...         yield jobs - 1, 2.0
    >>> chain = MarkovChain(0, moves)
    >>> round(chain.probabilities[0], 4), round(chain.mean(lambda jobs: jobs), 4)
    (0.5333, 0.7333)
    >>> round(chain.rate(lambda before, after: after < before), 4)  # the throughput
    0.9333
    """

    def __init__(
        self, start: Any, transitions: Callable[[Any], Any], *, max_states: int = 100_000
    ) -> None:
        from scipy import sparse

        if not callable(transitions):
            raise ModelError(f"transitions must be a function of a state, not {shown(transitions)}")
        self.states, self._moves = _explore(start, transitions, whole("max_states", max_states, 1))
        origins, targets, rates = self._moves
        matrix = sparse.csr_matrix((rates, (origins, targets)), shape=(len(self.states),) * 2)
        matrix = matrix - sparse.diags(matrix.diagonal())  # a move to itself changes nothing
        lasting, *others = lasting_groups(matrix)
        if others:
            one, other = self.states[lasting[0]], self.states[others[0][0]]
            raise ModelError(
                f"the chain has no unique steady state: it can end up at {shown(one)} or at "
                f"{shown(other)}, and neither leads to the other; look for a missing transition"
            )
        shares = steady_state(matrix, lasting)
        self.probabilities: dict[Any, float] = dict(zip(self.states, shares.tolist()))

    def mean(self, measure: Callable[[Any], Any]) -> float:
        """Return the time average of `measure(state)`. For a condition, that is its probability."""
        return math.fsum(p * measure(state) for state, p in self.probabilities.items() if p)

    def rate(self, counts: Callable[[Any, Any], Any]) -> float:
        """Return how often, per unit of time, a move happens for which `counts(before, after)`."""
        states, shares = self.states, list(self.probabilities.values())
        return math.fsum(
            shares[origin] * rate * counts(states[origin], states[target])
            for origin, target, rate in zip(*self._moves)
        )

    def moves(self) -> dict[tuple[Any, Any], float]:
        """Return the rate of every move, by its pair of states `(before, after)`."""
        rates: dict[tuple[Any, Any], float] = {}
        for origin, target, rate in zip(*self._moves):
            pair = self.states[origin], self.states[target]
            rates[pair] = rates.get(pair, 0.0) + rate
        return rates

    def __repr__(self) -> str:
        table = pd.DataFrame(
            {"state": map(str, self.states), "probability": self.probabilities.values()}
        )
        rows = table.to_string(index=False, max_rows=20, float_format="{:.4f}".format)
        return f"Markov chain of {len(table):,} state{'s' * (len(table) > 1)}\n{rows}"


def _explore(start: Any, transitions: Any, max_states: int) -> tuple[list[Any], Any]:
    """Search breadth first. Return the states, and each move's origin, target and rate."""
    states, numbers = [start], {_checked_state(start): 0}
    origins, targets, rates = [], [], []
    for origin, state in enumerate(states):  # the list grows as the loop runs
        moves = transitions(state)
        for move in moves.items() if isinstance(moves, Mapping) else _checked_moves(state, moves):
            if not isinstance(move, tuple | list) or len(move) != 2:
                raise ModelError(f"a move must be a pair (next_state, rate), not {shown(move)}")
            target, rate = move
            if type(rate) not in (float, int) or not 0 <= rate < math.inf:
                rate = non_negative(f"the rate from {shown(state)} to {shown(target)}", rate)
            if rate == 0:
                continue
            number = numbers.setdefault(_checked_state(target), len(states))
            if number == max_states:
                raise ModelError(
                    f"the chain has more than {max_states:,} states, such as {shown(target)}; "
                    "put a limit on every count in the state, raise max_states, or simulate"
                )
            if number == len(states):
                states.append(target)
            origins.append(origin)
            targets.append(number)
            rates.append(float(rate))
    return states, (origins, targets, rates)


def _checked_state(state: Any) -> Any:
    try:
        hash(state)
    except TypeError:
        raise ModelError(
            f"a state must be a number, a text or a tuple of them, not {shown(state)}"
        ) from None
    return state


def _checked_moves(state: Any, moves: Any) -> Any:
    if not hasattr(moves, "__iter__"):
        raise ModelError(
            f"transitions({shown(state)}) gave {shown(moves)}; it must yield "
            "(next_state, rate) pairs, or return a list of them, which may be empty"
        )
    return moves


def lasting_groups(rates: Any) -> list[Any]:
    """Return the groups of states that, once entered, are never left: one, or two of several."""
    from scipy.sparse.csgraph import connected_components

    _, group = connected_components(rates, connection="strong")
    origins, targets = rates.nonzero()
    closed = np.setdiff1d(group, group[origins[group[origins] != group[targets]]])
    return [np.flatnonzero(group == label) for label in closed[:2]]


def steady_state(rates: Any, lasting: Any, step: Callable[..., Any] | None = None) -> Floats:
    """Return each state's share of time. Each `step` of an iterative solution is reported."""
    shares = np.zeros(rates.shape[0])
    shares[lasting] = _steady_state(
        rates if len(lasting) == len(shares) else rates[lasting][:, lasting], step
    )
    return shares


def _steady_state(rates: Any, step: Any) -> Floats:
    """Solve the balance equations, flow out = flow in, of states that all reach each other."""
    from scipy import sparse
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    size = rates.shape[0]
    if size == 1:
        return np.ones(1)
    # The unknowns are the flows out of the states, so the unit of time does not matter.
    leaving = np.asarray(rates.sum(axis=1)).ravel()
    balance = (sparse.identity(size) - rates.T @ sparse.diags(1 / leaving)).tocsc()
    place = np.argsort(reverse_cuthill_mckee(rates))
    origins, targets = rates.nonzero()
    band = np.quantile(abs(place[origins] - place[targets]), 0.75)
    wide = band > max(WIDEST_BAND, math.sqrt(2 * size))
    for method in (_by_iteration, _by_elimination) if wide else (_by_elimination,):
        improve = method(balance, step)
        flows = [improve(guess / guess.sum()) for guess in (np.ones(size), np.arange(size) ** 2.0)]
        first, second = (abs(flow) / leaving / (abs(flow) / leaving).sum() for flow in flows)
        if abs(first - second).sum() < AGREEMENT and abs(balance @ flows[0]).sum() < AGREEMENT:
            return first
        if size > 30_000:  # too large to fall back on elimination
            break
    raise ModelError(
        "the balance equations did not converge: some groups of states reach each other too "
        "rarely; bring the fastest and slowest rates closer together, or use fewer states"
    )


def _by_elimination(balance: Any, _: Any) -> Callable[[Floats], Floats]:
    """Inverse iteration. A tiny shift makes the equations solvable, and repeating undoes it."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    shifted = balance + 1e-14 * sparse.identity(balance.shape[0], format="csc")
    factors = splu(shifted, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})

    def improve(flows: Floats) -> Floats:
        for _ in range(8):
            flows = factors.solve(flows)
            flows /= flows.sum()
        return flows

    return improve


def _by_iteration(balance: Any, step: Any) -> Callable[[Floats], Floats]:
    """A Krylov method, helped by one Gauss-Seidel sweep each way. It fills in nothing."""
    from scipy import sparse
    from scipy.sparse.linalg import LinearOperator, bicgstab, splu

    size = balance.shape[0]
    lower, upper = (
        splu(half(balance, format="csc"), "NATURAL", diag_pivot_thresh=0)
        for half in (sparse.tril, sparse.triu)
    )
    sweeps = LinearOperator(balance.shape, lambda flows: upper.solve(lower.solve(flows)))
    # Adding the mean to every equation also demands that the flows average 1.
    system = LinearOperator(balance.shape, lambda flows: balance @ flows + flows.mean())

    def improve(flows: Floats) -> Floats:
        flows = flows * size
        for _ in range(3):  # a restart clears accumulated rounding, and is free once converged
            flows, _ = bicgstab(
                system, np.ones(size), x0=flows, rtol=1e-11, maxiter=700, M=sweeps, callback=step
            )
        return flows / size

    return improve
