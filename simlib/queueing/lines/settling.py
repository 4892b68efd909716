"""Find where a row of equations settles, if each involves only its two neighbours.

Sweeping back and forth crawls between two bottlenecks that are nearly tied, and Newton's method
overshoots from a poor start. So the steps begin as short as a sweep's, and grow into Newton's.
"""

import math
from collections.abc import Callable

import numpy as np

from simlib.errors import ModelError
from simlib.randomness.distribution import Floats

MOST_STEPS, PRECISION, NUDGE = 400, 1e-6, 1e-7


def settle(passed_on: Callable[[Floats], Floats], least: Floats) -> Floats:
    """Return values, none below `least`, of which each row is the sum of what is passed to it.

    `passed_on` takes a stack of such arrays. It returns three stacks: what each row passes to the
    row before, to itself, and to the row after.
    """
    values, stride, last_miss = least, 1.0, math.inf
    rows, size = len(least), least[0].size
    nudges = NUDGE * np.eye(size + 1, size, -1).reshape(size + 1, 1, *least.shape[1:])
    for _ in range(MOST_STEPS):
        passed = passed_on(values + nudges).reshape(3, size + 1, rows, size)
        before, here, after = passed[:, 0]
        misses = here - values.reshape(rows, size)
        misses[:-1] += before[1:]
        misses[1:] += after[:-1]
        miss = float(np.linalg.norm(misses))
        if miss < PRECISION:
            return values
        stride = min(2 * stride, 1e7) if miss < 1.2 * last_miss else max(stride / 5, 0.5)
        above, diagonal, below = np.moveaxis(passed[:, :1] - passed[:, 1:], 1, -1) / NUDGE
        move = _solve_by_rows(below, diagonal + (1 + 1 / stride) * np.eye(size), above, misses)
        values, last_miss = np.maximum(values + move.reshape(least.shape), least), miss
    raise ModelError("the decomposition of this line did not converge; simulate it instead")


def _solve_by_rows(below: Floats, diagonal: Floats, above: Floats, right: Floats) -> Floats:
    """Gauss's elimination, in place, for a matrix with three blocks in each column."""
    for row in range(1, len(right)):
        factor = below[row - 1] @ np.linalg.inv(diagonal[row - 1])
        diagonal[row] -= factor @ above[row]
        right[row] -= factor @ right[row - 1]
    for row in reversed(range(len(right))):
        known = above[row + 1] @ right[row + 1] if row + 1 < len(right) else 0
        right[row] = np.linalg.solve(diagonal[row], right[row] - known)
    return right
