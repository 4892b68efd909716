"""Poisson arrivals whose rate changes with time."""

from collections.abc import Callable

import numpy as np

from simlib.errors import ROUNDING, ModelError, non_negative, positive, shown
from simlib.randomness.distribution import Floats
from simlib.randomness.exponential_family import Exponential
from simlib.randomness.streams import Generator, as_generator


def thinning(
    rate: Callable[[float], float], rng: Generator | int, *, peak: float, until: float
) -> Floats:
    """Return arrival times from 0 to `until`, by Lewis and Shedler's thinning.

    Candidates come at the rate `peak`, and one at time t stays with probability rate(t) / peak.
    Each takes two uniforms: one for the gap before it, and one to decide whether it stays.

    Parameters
    ----------
    rate : function
        Gives the arrivals per unit of time at one moment. It must never exceed `peak`.
    rng : generator or int
    peak, until : float

    Examples
    --------
    >>> times = thinning(lambda hour: 30 if hour < 8 else 0, rng=1, peak=30, until=24)
    >>> bool(times.max() < 8)
    True
    """
    if not callable(rate):
        raise ModelError(f"rate must be a function of time, like lambda t: 5, not {shown(rate)}")
    if positive("peak", peak) * non_negative("until", until) > 1e7:
        raise ModelError("peak * until is over ten million candidates; lower one of them")
    rng, gaps = as_generator(rng), Exponential(rate=peak)
    times: list[float] = []
    clock = 0.0
    for _ in range(1000 + int(10 * peak * until)):  # only a broken generator needs more
        clock += float(gaps._quantile(rng.random()))
        if clock > until:
            return np.array(times)
        current = non_negative(f"the rate at time {clock:g}", rate(clock))
        if current > peak * (1 + ROUNDING):
            raise ModelError(f"the rate at time {clock:g} is {current:g}; raise peak above that")
        if rng.random() < current / peak:
            times.append(clock)
    raise ModelError("the generator's numbers are too small to move the clock; use a better one")
