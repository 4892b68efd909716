"""Intervals beyond the plain mean: for a quantile, and for a mean helped by control variates."""

import math
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from simlib.errors import ModelError, finite_array, real, warn
from simlib.randomness.distribution import Floats
from simlib.stats.intervals import (
    NO_JOB_FINISHED,
    SAME,
    ConfidenceInterval,
    UnevenInterval,
    checked_level,
    confidence_interval,
    t_interval,
    t_quantile,
)


def quantile_interval(values: ArrayLike, share: float, level: float = 0.95) -> ConfidenceInterval:
    """Return an interval for the value below which `share` of the distribution lies.

    The number of values below the true quantile is binomial, whatever their distribution. So two
    of the sorted values enclose it with a known probability, which is `level` or more.

    Parameters
    ----------
    values : list of float
        One value from each replication. Successive values of a single run are not independent.
    share : float
        Such as 0.95 for the 95th percentile, or 0.5 for the median.
    level : float

    Examples
    --------
    >>> quantile_interval(range(1, 201), 0.95, level=0.90)
    190.0, from 185.0 to 196.0 (90% confidence, n = 200)
    """
    ordered = np.sort(finite_array("values", values, if_nan=NO_JOB_FINISHED))
    if not 0 < real("share", share) < 1:
        raise ModelError(f"share must lie between 0 and 1, not {share}; for 95% write 0.95")
    n, tail = len(ordered), (1 - checked_level(level)) / 2
    at_most = scipy.special.bdtr(np.arange(n), n, share)  # the chance of at most 0, 1, ... below it
    low, high = np.sum(at_most <= tail) - 1, np.sum(1 - at_most > tail)
    if low < 0 or high == n:
        needed = math.ceil(math.log(tail) / math.log1p(-min(share, 1 - share)))
        raise ModelError(
            f"the {share:g} quantile may well lie beyond all of these {n} values; "
            f"an interval at this level needs {needed:,} or more"
        )
    estimate = np.quantile(ordered, share, method="inverted_cdf")
    return UnevenInterval.between(ordered[low], ordered[high], estimate, level, n)


def control_variate_interval(
    values: ArrayLike, controls: ArrayLike, known_mean: ArrayLike, level: float = 0.95
) -> ConfidenceInterval:
    """Return an interval for the mean of `values`, corrected for the luck that `controls` show.

    It fits a line to the values against the controls, and reads it off at their known mean.

    Parameters
    ----------
    values : list of float
        One value from each replication.
    controls : list of float, or a table with one column for each control
        Something measured in the same replications, such as the mean service time.
    known_mean : float, or one for each control
        Its exact expected value in such a run. Any error in this biases the interval.
    level : float

    Examples
    --------
    >>> control_variate_interval([12, 25, 17, 31, 20], [1.0, 2.2, 1.6, 2.9, 1.8], known_mean=2)
    22.0 ± 1.1 (95% confidence, n = 5)
    """
    y = finite_array("values", values, if_nan=NO_JOB_FINISHED)
    x, known = _checked_controls(controls, known_mean, len(y))
    for column, mean in zip(x.T, known):
        if mean not in t_interval(column, 1 - 1e-6):
            warn(
                f"a control averages {t_interval(column, level)}, too far from its known mean "
                f"{mean:g} for luck; check that mean, and that it holds for runs of this length"
            )
    if np.ptp(y) == 0:
        return confidence_interval(y, level)
    n, scaled = len(y), (x - x.mean(axis=0)) / x.std(axis=0)
    luck, inverse = (x.mean(axis=0) - known) / x.std(axis=0), np.linalg.inv(scaled.T @ scaled)
    slopes = inverse @ scaled.T @ (y - y.mean())
    residuals, freedom = y - y.mean() - scaled @ slopes, n - len(known) - 1
    variance = residuals @ residuals / freedom * (1 / n + luck @ inverse @ luck)
    half_width = t_quantile(level, freedom) * math.sqrt(variance)
    return ConfidenceInterval(float(y.mean() - slopes @ luck), half_width, float(level), n)


def _checked_controls(controls: Any, known_mean: Any, n: int) -> tuple[Floats, Floats]:
    """Return a table with a column for each control, and the list of their known means."""
    several = np.ndim(known_mean) > 0
    known = finite_array("known_mean", known_mean if several else [known_mean])
    name = "controls (with a list of known means)" if several else "controls (with one known mean)"
    x = np.column_stack([finite_array(name, controls, dimensions=2 if several else 1)])
    if x.shape != (n, len(known)):
        raise ModelError(
            f"controls needs a row for each of the {n} values and a column for each of the "
            f"{len(known)} known means, but has shape {x.shape}"
        )
    if n < len(known) + 2:
        raise ModelError(f"this needs {len(known) + 2} or more replications, but got {n}")
    constant = (np.ptp(x, axis=0) <= SAME * abs(x[0])).any()
    if constant or np.linalg.det(np.atleast_2d(np.corrcoef(x.T))) < 1e-12:
        raise ModelError("a control never varies, or only repeats the others; leave it out")
    return x, known
