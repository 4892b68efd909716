"""Statistics for simulation input and output."""

from simlib.stats.antithetic import antithetic_pairs
from simlib.stats.designs import (
    bonferroni_intervals,
    paired_interval,
    variance_saved,
    welch_interval,
)
from simlib.stats.estimators import control_variate_interval, quantile_interval
from simlib.stats.fitting import fit, independence_tests, rank_fits
from simlib.stats.intervals import confidence_interval, proportion_interval
from simlib.stats.regeneration import ratio_interval, regenerate_until
from simlib.stats.selection import Selection, select_best
from simlib.stats.sweeps import factorial_effects

__all__ = [
    "Selection",
    "antithetic_pairs",
    "bonferroni_intervals",
    "confidence_interval",
    "control_variate_interval",
    "factorial_effects",
    "fit",
    "independence_tests",
    "paired_interval",
    "proportion_interval",
    "quantile_interval",
    "rank_fits",
    "ratio_interval",
    "regenerate_until",
    "select_best",
    "variance_saved",
    "welch_interval",
]
