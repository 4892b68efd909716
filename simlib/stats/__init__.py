"""Statistics for simulation input and output."""

from simlib.stats.designs import (
    bonferroni_intervals,
    paired_interval,
    variance_saved,
    welch_interval,
)
from simlib.stats.fitting import fit, independence_tests, rank_fits
from simlib.stats.intervals import proportion_interval
from simlib.stats.regeneration import ratio_interval, regenerate_until

__all__ = [
    "bonferroni_intervals",
    "fit",
    "independence_tests",
    "paired_interval",
    "proportion_interval",
    "rank_fits",
    "ratio_interval",
    "regenerate_until",
    "variance_saved",
    "welch_interval",
]
