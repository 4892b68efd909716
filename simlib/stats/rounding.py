"""Measurements that were rounded: finding the step, and fitting times that show as 0.

A time is taken to be the difference of two readings of a clock that ticks once a step. A time of
0.3 steps then shows as 1 with probability 0.3, and otherwise as 0, so the mean is not changed.
"""

import math

import numpy as np

from simlib.randomness.distribution import Distribution, Floats
from simlib.stats.families import BY_MEAN_AND_SHAPE, ESTIMATORS, Estimate

DUST = 1e-3  # the share of a step by which arithmetic on dates may have moved a value


def rounding_step(x: Floats) -> float:
    """Return the step that the observations were rounded to, such as 0.1, or 0 if none shows.

    Examples
    --------
    >>> rounding_step(np.array([0, 0.4999999, 0.5000001, 1.25, 2]))
    0.25
    """
    values, largest = np.unique(x), abs(x).max()
    gaps = np.diff(values)
    gap = gaps[gaps > DUST * x.std()].min(initial=gaps.max())
    for guess in sorted([*gap / np.arange(1, 61), 1 / 60, *10.0 ** np.arange(-6, 4)], reverse=True):
        if 1e-9 * largest < guess < 1.01 * gap:
            step = largest / max(round(largest / guess), 1)  # which evens out the guess's own dust
            if _are_multiples(values[-20:], step) and _are_multiples(values, step):
                # One huge value beside several tiny ones is no sign of rounding.
                enough = len(np.unique(np.round(values / step))) >= min(len(values), 3)
                return float(step) if enough else 0.0
    return 0.0


def without_dust(x: Floats) -> Floats:
    """Make equal again the rounded values that subtracting dates has left slightly apart."""
    step = rounding_step(x)
    clean = np.round(x / step) * step + 0.0 if step else x
    return np.where(np.isclose(x, clean, rtol=1e-12, atol=0), x, clean)


def clock_cdf(distribution: Distribution, x: Floats, step: float) -> Floats:
    """Return the chance that the clock shows at most `x`: the mean of the cdf over one step."""
    within_step = (np.arange(16) + 0.5) / 16 * step
    return distribution.cdf(x[:, None] + within_step).mean(axis=1)


def clock_estimate(family: str, x: Floats, step: float) -> Estimate:
    """Keep the sample's mean, and find the shape that makes the clock's readings likeliest."""
    from scipy import optimize

    # Count them in cells that widen towards the tail, with borders midway between two readings.
    readings = np.unique(x)
    midpoints = (readings[:-1] + readings[1:]) / 2
    wanted = np.geomspace(midpoints[0], midpoints[-1], 60)
    borders = midpoints[np.unique(np.searchsorted(midpoints[:-1], wanted))]
    counts = np.bincount(np.searchsorted(borders, x))

    def estimate(fitted: Distribution) -> Estimate:
        chances = np.diff(clock_cdf(fitted, borders - step / 2, step), prepend=0, append=1)
        return fitted, np.log(np.maximum(chances, 1e-18)) * counts.astype(float)

    def of_shape(log_shape: float) -> Estimate:
        return estimate(BY_MEAN_AND_SHAPE[family](x.mean(), math.exp(log_shape)))

    if family not in BY_MEAN_AND_SHAPE:
        return estimate(ESTIMATORS[family](x)[0])
    best = optimize.minimize_scalar(lambda log_shape: -of_shape(log_shape)[1].sum(), bounds=(-3, 5))
    return of_shape(best.x)


def _are_multiples(values: Floats, step: float) -> bool:
    return bool(abs(values / step - np.round(values / step)).max() < DUST)
