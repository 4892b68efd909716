"""Generators, streams, distributions, and tests of randomness."""

from simlib.randomness.arrivals import thinning
from simlib.randomness.quality import (
    Evidence,
    chi_square_test,
    kolmogorov_smirnov_test,
    runs_test,
    serial_test,
)
from simlib.randomness.streams import Antithetic

__all__ = [
    "Antithetic",
    "Evidence",
    "chi_square_test",
    "kolmogorov_smirnov_test",
    "runs_test",
    "serial_test",
    "thinning",
]
