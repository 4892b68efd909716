"""Steady-state means: finding the warm-up, and intervals from what follows it."""

import numpy as np
from numpy.typing import ArrayLike

from simlib.errors import ModelError, finite_array, whole
from simlib.randomness.distribution import Floats
from simlib.stats.intervals import ConfidenceInterval, confidence_interval, noted


def welch(output: ArrayLike, window: int) -> Floats:
    """Average over the replications, then smooth over time: Welch's procedure.

    Parameters
    ----------
    output : table of float
        One row for each replication, and one column for each of the m periods.
    window : int
        Each average spans this many periods on either side, or as many as there are near the
        start. It can be at most m / 2.

    Returns
    -------
    array
        The m - window moving averages. The warm-up ends where their plot flattens.

    Examples
    --------
    >>> welch([[0, 4, 8, 6, 6], [2, 4, 6, 8, 8]], window=1)
    array([1., 4., 6., 7.])
    """
    averaged = _table(output).mean(axis=0)
    periods, window = len(averaged), whole("window", window)
    if 2 * window > periods:
        raise ModelError(
            f"window = {window} is too wide for {periods} periods; it can be at most {periods // 2}"
        )
    centre = np.arange(periods - window)
    reach = np.minimum(centre, window)
    running_sum = np.append(0, np.cumsum(averaged))
    return (running_sum[centre + reach + 1] - running_sum[centre - reach]) / (2 * reach + 1)


def replication_deletion(output: ArrayLike, warmup: int, level: float = 0.95) -> ConfidenceInterval:
    """Delete each replication's warm-up, and form an interval from the means of the rest.

    Parameters
    ----------
    output : table of float
        One row for each replication, and one column for each period.
    warmup : int
        The number of periods to delete.
    level : float

    Examples
    --------
    >>> replication_deletion([[0, 5, 7], [1, 6, 8], [0, 7, 9]], warmup=1)
    7.0 ± 2.5 (95% confidence, n = 3)
    """
    means = _after_warmup(_table(output), warmup).mean(axis=1)
    return noted(confidence_interval(means, level), output)


def batch_means(
    output: ArrayLike, batches: int = 20, *, warmup: int = 0, level: float = 0.95
) -> ConfidenceInterval:
    """Cut one long run into equal batches, and treat their means as independent.

    Parameters
    ----------
    output : list of float
        The successive observations of one run.
    batches : int
        Observations that do not fill a batch are dropped from the start.
    warmup : int
        The number of observations to delete first.
    level : float

    Examples
    --------
    >>> batch_means([0, 5, 7, 6, 8, 7, 9], batches=3, warmup=1)
    7.0 ± 2.5 (95% confidence, n = 3)
    """
    kept = _after_warmup(finite_array("output", output), warmup)
    size = len(kept) // whole("batches", batches, least=2)
    if size == 0:
        raise ModelError(f"{len(kept)} observations cannot fill {batches} batches; run for longer")
    return confidence_interval(kept[-size * int(batches) :].reshape(-1, size).mean(axis=1), level)


def mser5(output: ArrayLike) -> int:
    """Return the warm-up whose deletion leaves the mean with the least standard error.

    This is White's rule MSER-5. It works on means of five observations, and considers deleting up
    to half of them. If the best cut is that last one, the run has not settled, and it says so.

    Parameters
    ----------
    output : list of float, or a table with one row for each replication

    Returns
    -------
    int
        The number of observations to delete, a multiple of 5.

    Examples
    --------
    >>> mser5([0] * 10 + [7, 9] * 20)
    10
    """
    nested = len(rows := list(np.asarray(output, dtype=object))) and np.ndim(rows[0]) > 0
    series = _table(output).mean(axis=0) if nested else finite_array("output", output)
    if len(series) < 20:
        raise ModelError(f"MSER-5 needs at least 20 observations, but got {len(series)}")
    means = series[: len(series) // 5 * 5].reshape(-1, 5).mean(axis=1)
    backwards = (means - means[-1])[::-1]  # shifted, so that the squares below lose no digits
    kept = np.arange(1, len(means) + 1)
    squares = np.cumsum(backwards**2) - np.cumsum(backwards) ** 2 / kept
    scores = (squares / kept**2)[::-1][: len(means) // 2 + 1]
    cut = int(np.argmin(scores))
    if cut == len(scores) - 1:
        raise ModelError(
            "MSER-5 would delete half of the run or more, so the output has not settled; "
            "run for longer, and check that no station is overloaded"
        )
    return 5 * cut


def _table(output: ArrayLike) -> Floats:
    table = finite_array("output (one row for each replication)", output, dimensions=2)
    if table.size == 0:
        raise ModelError("output is empty; it needs one row of periods for each replication")
    return table


def _after_warmup(output: Floats, warmup: int) -> Floats:
    if whole("warmup", warmup) >= output.shape[-1]:
        raise ModelError(
            f"warmup = {warmup} leaves nothing of the {output.shape[-1]} periods; run for longer"
        )
    return output[..., int(warmup) :]
