"""The regenerative method: steady-state means from the independent cycles of one run."""

import itertools
from collections.abc import Iterable

from numpy.typing import ArrayLike

from simlib.errors import ModelError, finite_array, positive, whole
from simlib.randomness.distribution import Floats
from simlib.stats.intervals import (
    ConfidenceInterval,
    confidence_interval,
    next_sample_size,
    shows_spread,
    t_interval,
    warn_of_no_spread,
)


def ratio_interval(
    totals: ArrayLike, lengths: ArrayLike, level: float = 0.95
) -> ConfidenceInterval:
    """Estimate the long-run mean, sum(totals) / sum(lengths), from independent cycles.

    Parameters
    ----------
    totals : list of float
        What each cycle added up to, such as the flow times of its jobs.
    lengths : list of float
        What to divide by: each cycle's number of jobs, or its duration.
    level : float

    Examples
    --------
    >>> ratio_interval(totals=[2, 9, 1, 12, 6], lengths=[1, 3, 1, 3, 2])
    3.0 ± 1.2 (95% confidence, n = 5)
    """
    sums, sizes = finite_array("totals", totals), finite_array("lengths", lengths)
    return confidence_interval(_linearized(sums, sizes), level)


def _linearized(sums: Floats, sizes: Floats) -> Floats:
    """Values that have the ratio as their mean, and for many cycles have its spread too."""
    if len(sums) != len(sizes):
        raise ModelError(f"there are {len(sums)} totals for {len(sizes)} lengths; give one each")
    if len(sums) < 2:
        raise ModelError(f"an interval needs at least two cycles, but got {len(sums)}")
    if sizes.min() < 0 or sizes.sum() == 0:
        raise ModelError("the lengths of the cycles must not be negative, nor all zero")
    ratio = sums.sum() / sizes.sum()
    return ratio + (sums - ratio * sizes) / sizes.mean()


def regenerate_until(
    cycles: Iterable[tuple[float, float]],
    *,
    relative_half_width: float = 0.05,
    level: float = 0.95,
    min_cycles: int = 100,
    max_cycles: int = 1_000_000,
) -> ConfidenceInterval:
    """Take cycles from a running model until their `ratio_interval` is narrow enough.

    Parameters
    ----------
    cycles : iterable of (total, length)
        Usually a generator function that simulates one more cycle whenever it is asked.
    relative_half_width : float
        The target, as a share of the mean.
    level : float
    min_cycles : int
        Too few may look precise by luck, and stop the run early. It also goes on while
        hardly any cycle differs from the rest.
    max_cycles : int
        If this many do not reach the target, the error reports the interval so far.

    Examples
    --------
    >>> pattern = itertools.cycle([(2, 1), (9, 3), (1, 1), (12, 3), (6, 2)])
    >>> regenerate_until(pattern, relative_half_width=0.01).relative_half_width <= 0.01
    True
    """
    target = positive("relative_half_width", relative_half_width)
    wanted = whole("min_cycles", min_cycles, least=2)
    most = whole("max_cycles", max_cycles, least=wanted)
    if not isinstance(cycles, Iterable):
        raise ModelError("cycles must yield (total, length) pairs; call the generator function")
    source = iter(cycles)
    seen: list[tuple[float, float]] = []
    while True:
        seen += itertools.islice(source, wanted - len(seen))
        if len(seen) < min_cycles:
            raise ModelError(f"the model gave {len(seen)} cycles, but min_cycles is {min_cycles}")
        pairs = finite_array("cycles", seen, dimensions=2)
        if pairs.shape[1] != 2:
            raise ModelError(f"each cycle must be a pair (total, length), not {seen[0]}")
        interval = t_interval(_linearized(*pairs.T), level)
        excess = interval.relative_half_width / target
        totals, lengths = pairs[pairs[:, 1] > 0].T
        if excess <= 1 and shows_spread(totals / lengths):
            return interval
        if len(seen) < wanted or len(seen) == most:
            if excess <= 1:
                warn_of_no_spread(f"{len(seen):,} cycles showed next to no spread")
                return interval
            raise ModelError(
                f"{len(seen):,} cycles gave {interval}, which misses relative_half_width = "
                f"{target:g}; allow more cycles (max_cycles is {most:,}) or ask for less"
            )
        wanted = min(next_sample_size(len(seen), excess), most)
