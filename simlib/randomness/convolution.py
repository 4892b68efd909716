"""The cdf of a sum of independent parts, as a table. Few sums have a formula for it."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Table = tuple[NDArray[Any], NDArray[Any]]  # values in order, and a number for each
POINTS = 1024  # stand for each part


@lru_cache(maxsize=16)
def cdf_table(parts: tuple[Any, ...]) -> Table:
    """Return values of the sum, and its cdf at each. Unless all parts have atoms, interpolate."""
    *others, last = sorted(parts, key=lambda part: (not part._atoms, part.variance))
    values, weights = _points(others[0])
    for part in others[1:]:
        values, weights = _thinned(_added((values, weights), _points(part)), POINTS)
    sums, chances = _added((values, weights), _points(last))
    if last._atoms:
        return sums, np.cumsum(chances) / np.cumsum(chances)[-1]
    # P(sum <= x) is the average of P(last <= x - the others), and the last part's cdf is exact.
    ends = np.sum([part.quantile([0, 1]) for part in parts], axis=0)
    knots = np.union1d(_thinned((sums, chances), 2 * POINTS)[0], ends[np.isfinite(ends)])
    return knots, np.maximum.accumulate(last.cdf(knots[:, None] - values) @ weights).clip(0, 1)


def _slices(count: int) -> Table:
    """Cut 0 to 1 into slices, finest in the tails. Return their middles and their widths."""
    marks = np.sin(np.linspace(0, np.pi / 2, 2 * count + 1)) ** 2
    return marks[1::2], np.diff(marks[::2])


def _points(part: Any) -> Table:
    if hasattr(part, "_sorted"):  # a list of values already
        return _thinned(_merged(part._sorted, np.diff(part._cumulative, prepend=0)), POINTS)
    middles, widths = _slices(POINTS)
    return part.quantile(middles), widths


def _added(first: Table, second: Table) -> Table:
    return _merged(np.add.outer(first[0], second[0]), np.outer(first[1], second[1]))


def _merged(values: NDArray[Any], weights: NDArray[Any]) -> Table:
    distinct, place = np.unique(values.ravel(), return_inverse=True)
    return distinct, np.bincount(place, weights.ravel())


def _thinned(table: Table, count: int) -> Table:
    values, weights = table
    if len(values) <= count:
        return table
    middles, widths = _slices(count)
    return values[np.searchsorted(np.cumsum(weights)[:-1], middles)], widths
