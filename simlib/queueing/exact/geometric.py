"""Neuts's matrix-geometric solution, for a chain in which one queue has no limit.

Group the states into levels by the length of that queue. From some level on, the moves up, across
and down are the same in each. Then each level's probabilities are the last one's times a matrix R.
"""

from typing import Any

import numpy as np
import scipy

from simlib.queueing.chains.markov import lasting_groups, steady_state
from simlib.queueing.single.poisson import require_stable
from simlib.randomness.distribution import Floats


def solve_levels(
    rates: Any, low: Any, levels: list[Any], subject: str
) -> tuple[Floats, float] | None:
    """Return the states' shares of time and the mean level, or None if the levels fall apart.

    Parameters
    ----------
    rates : sparse matrix
    low : array
        The states below the levels.
    levels : list of three arrays
        The states of levels 0, 1 and 2, in matching order. In the result, each state of level 0
        stands for itself and all those above it.
    subject : str
        What to call the queue if it is overloaded.
    """
    down, across, up = (rates[levels[1]][:, level].toarray() for level in levels)
    anywhere = down + across + up
    np.fill_diagonal(anywhere, 0)
    if (mix := only_steady_state(scipy.sparse.csr_matrix(anywhere))) is None:
        return None
    require_stable(subject, (mix @ up).sum() / max((mix @ down).sum(), 1e-300))
    across -= np.diag((down + across + up).sum(axis=1))
    returns = up @ first_passage(down, across, up)  # how a trip above a level comes back to it
    ratio = up @ np.linalg.inv(-across - returns)

    # With those trips cut out, what is left is a finite chain.
    kept = np.concatenate([low, levels[0]])
    np.fill_diagonal(returns, 0)
    trips = scipy.sparse.block_diag([scipy.sparse.csr_matrix((len(low),) * 2), returns.clip(0)])
    if (weights := only_steady_state((rates[kept][:, kept] + trips).tocsr())) is None:
        return None
    series = np.linalg.inv(np.eye(len(ratio)) - ratio)  # I + R + R**2 + ...
    shares = np.zeros(rates.shape[0])
    shares[low], shares[levels[0]] = weights[: len(low)], weights[len(low) :] @ series
    return shares / shares.sum(), float((shares[levels[0]] @ ratio @ series).sum() / shares.sum())


def first_passage(down: Floats, across: Floats, up: Floats) -> Floats:
    """From each state of a level, where the level below is first reached.

    This is Latouche and Ramaswami's logarithmic reduction: each round doubles the height of the
    paths that are counted.
    """
    rise, fall = np.linalg.solve(-across, up), np.linalg.solve(-across, down)
    passage, unfinished = fall, rise
    for _ in range(64):
        if unfinished.sum(axis=1).max() < 1e-15:
            break
        lingering = np.linalg.inv(np.eye(len(up)) - rise @ fall - fall @ rise)
        rise, fall = lingering @ rise @ rise, lingering @ fall @ fall
        passage, unfinished = passage + unfinished @ fall, unfinished @ rise
    return passage / passage.sum(axis=1, keepdims=True)


def only_steady_state(rates: Any, step: Any = None) -> Floats | None:
    """The shares of time, or None if they depend on the start."""
    lasting, *others = lasting_groups(rates)
    return None if others else steady_state(rates, lasting, step)
