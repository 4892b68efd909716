"""Intervals for the difference between designs, and what common random numbers save."""

import itertools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simlib.errors import ModelError, finite_array, suggestion
from simlib.randomness.distribution import Floats
from simlib.stats.intervals import (
    ConfidenceInterval,
    checked_level,
    never_or_always,
    noted,
    t_interval,
    t_quantile,
    warn_of_no_spread,
)
from simlib.stats.summaries import chosen_column, is_sweep, sweep_columns, unsettled_in
from simlib.unsettled import Results


def paired_interval(first: ArrayLike, second: ArrayLike, level: float = 0.95) -> ConfidenceInterval:
    """Return the t interval for the mean of `first` minus that of `second`, pair by pair.

    Replication j of both designs may share its random numbers; different pairs must not.

    Examples
    --------
    >>> paired_interval([12, 25, 17, 31], [10, 22, 15, 28])
    2.50 ± 0.92 (95% confidence, n = 4)
    """
    ones, others = _pairs(first, second)
    never_differed = (ones == others).all() and np.ptp(ones) > 0
    if never_differed or (never_or_always(ones) and never_or_always(others)):
        warn_of_no_spread(f"all {len(ones):,} pairs differ by {ones[0] - others[0]:g}")
    return noted(t_interval(ones - others, level), first, second)


def welch_interval(first: ArrayLike, second: ArrayLike, level: float = 0.95) -> ConfidenceInterval:
    """Return Welch's interval for the mean of `first` minus that of `second`.

    The samples must be independent of each other. Their sizes and variances may differ.

    Examples
    --------
    >>> welch_interval([12, 25, 17, 31], [10, 22, 15])
    6 ± 14 (95% confidence, n = 7)
    """
    samples = _results("first", first), _results("second", second)
    if all(map(never_or_always, samples)):
        warn_of_no_spread("neither design's values vary")
    parts = [float(each.var(ddof=1)) / len(each) if np.ptp(each) else 0 for each in samples]
    shares = [part / sum(parts) if sum(parts) else 0.5 for part in parts]
    freedom = 1 / sum(share**2 / (len(sample) - 1) for share, sample in zip(shares, samples))
    half_width = t_quantile(level, freedom) * math.sqrt(sum(parts))
    difference = float(samples[0].mean() - samples[1].mean())
    interval = ConfidenceInterval(difference, half_width, float(level), sum(map(len, samples)))
    return noted(interval, first, second)


def bonferroni_intervals(
    results: Mapping[Any, ArrayLike],
    level: float = 0.95,
    *,
    baseline: Any = None,
    paired: bool = True,
    measure: Any = None,
) -> dict[tuple[Any, Any], ConfidenceInterval]:
    """Return intervals for differences that hold all together with probability `level` or more.

    Parameters
    ----------
    results : dict or DataFrame
        For each design's name, one value from each replication. Or the table of a `sweep`, whose
        designs are named by their factor's value, or by a tuple of several factors' values.
    level : float
    baseline : optional
        The design to compare all others with. Without it, every pair is compared.
    paired : bool
        False gives Welch's intervals, for independent runs.
    measure : str, optional
        The column of a sweep to compare, if it has several.

    Returns
    -------
    dict
        The entry `(a, b)` is the interval for design a minus design b.

    Examples
    --------
    >>> runs = {"now": [12, 25, 17, 31], "crane": [10, 22, 15, 28], "belt": [12, 24, 18, 30]}
    >>> bonferroni_intervals(runs, baseline="now")["crane", "now"]
    -2.5 ± 1.2 (97.5% confidence, n = 4)
    """
    if is_sweep(results):
        results = _by_design(results, measure, paired)
    elif measure is not None:
        raise ModelError("measure= chooses a column of the table of a sweep, and this is none")
    if not hasattr(results, "keys") or len(names := list(results.keys())) < 2:
        raise ModelError(
            "results must name two or more designs, as in {'now': [...], 'new': [...]}"
        )
    if baseline is not None and baseline not in names:
        raise ModelError(f"baseline {baseline!r} is no design; {suggestion(baseline, names)}")
    values = {name: _results(f"results[{name!r}]", results[name]) for name in names}
    pairs = [(later, earlier) for earlier, later in itertools.combinations(names, 2)]
    if baseline is not None:
        pairs = [(name, baseline) for name in names if name != baseline]
    each_level = 1 - (1 - checked_level(level)) / len(pairs)
    interval = paired_interval if paired else welch_interval
    return {
        (a, b): noted(interval(values[a], values[b], each_level), results[a], results[b])
        for a, b in pairs
    }


def _by_design(runs: Any, measure: Any, paired: bool) -> dict[Any, Any]:
    """One measure of a sweep for each design, seed by seed, however its rows have been sorted."""
    factors, measures = sweep_columns(runs)
    measure = chosen_column("measure", measure, measures)
    groups = runs.groupby(factors, sort=False, dropna=False) if factors else []
    designs = {key if key[1:] else key[0]: rows.sort_values("seed") for key, rows in groups}
    if paired and len({tuple(rows["seed"]) for rows in designs.values()}) > 1:
        raise ModelError("pairs need the same seeds in every design; or else say paired=False")
    return {name: Results(rows[measure], unsettled_in(rows)) for name, rows in designs.items()}


def variance_saved(first: ArrayLike, second: ArrayLike) -> float:
    """Estimate the share of a difference's variance that common random numbers removed.

    Independent runs would give Var(first) + Var(second). At 0.9, they need ten times as many
    replications for the same precision. Below 0, the common numbers did harm.

    Examples
    --------
    >>> round(variance_saved([12, 25, 17, 31], [10, 22, 15, 28]), 3)
    0.997
    """
    ones, others = _pairs(first, second)
    independent = ones.var() + others.var()
    return float(1 - (ones - others).var() / independent) if independent else 0.0


def _results(name: str, values: ArrayLike) -> Floats:
    results = finite_array(name, values)
    if len(results) < 2:
        raise ModelError(f"{name} needs two or more replications, but has {len(results)}")
    return results


def _pairs(first: ArrayLike, second: ArrayLike) -> tuple[Floats, Floats]:
    ones, others = _results("first", first), _results("second", second)
    if len(ones) != len(others):
        raise ModelError(
            f"pairs need equally many replications, not {len(ones)} and {len(others)}; "
            "for independent runs, use Welch's interval"
        )
    return ones, others
