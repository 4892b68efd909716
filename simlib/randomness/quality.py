"""Tests of whether numbers could be independent and uniform from 0 to 1."""

import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from simlib.errors import ModelError, finite_array, whole
from simlib.randomness.distribution import Floats


@dataclass(frozen=True)
class Evidence:
    """A test's `statistic`, and the chance that true randomness gives one at least as extreme."""

    test: str
    statistic: float
    p_value: float

    def __repr__(self) -> str:
        return f"{self.test} test: statistic {self.statistic:.6g}, p-value {self.p_value:.3g}"


def chi_square_test(u: ArrayLike, *, bins: int = 10) -> Evidence:
    """Test whether equally wide bins get equal shares of the numbers.

    Examples
    --------
    >>> chi_square_test([0.2] * 60 + [0.7] * 40, bins=2)
    chi-square test: statistic 4, p-value 0.0455
    """
    return Evidence("chi-square", *_count_in_cells(u, bins, 1))


def serial_test(u: ArrayLike, *, bins: int = 10, dimensions: int = 2) -> Evidence:
    """Test whether pairs, or longer groups, fill a grid with `bins` cells along each side.

    The groups do not overlap, and an incomplete last one is left out.

    Examples
    --------
    >>> serial_test([0.2, 0.7] * 10 + [0.7, 0.2] * 10, bins=2)
    serial test: statistic 20, p-value 0.00017
    """
    return Evidence("serial", *_count_in_cells(u, bins, whole("dimensions", dimensions, least=1)))


def kolmogorov_smirnov_test(u: ArrayLike) -> Evidence:
    """Test the largest gap between x and the share of the numbers that are at most x.

    Examples
    --------
    >>> kolmogorov_smirnov_test([0.1, 0.2, 0.3, 0.4])
    Kolmogorov-Smirnov test: statistic 0.6, p-value 0.0674
    """
    from scipy import stats  # slow to import, so only on demand

    ordered = np.sort(_uniforms(u, least=1))
    steps = np.linspace(0, 1, len(ordered) + 1)
    gap = float(max(np.max(steps[1:] - ordered), np.max(ordered - steps[:-1])))
    return Evidence("Kolmogorov-Smirnov", gap, float(stats.kstwo.sf(gap, len(ordered))))


def runs_test(u: ArrayLike) -> Evidence:
    """Test whether there are too many or too few runs up and down. A tie counts as a fall.

    Examples
    --------
    >>> runs_test([0.1, 0.5, 0.9] * 10)
    runs test: statistic 19, p-value 0.766
    """
    values = _uniforms(u, least=20)  # fewer would spoil the normal approximation
    rising, n = np.diff(values) > 0, len(values)
    runs = 1 + int(np.sum(rising[1:] != rising[:-1]))
    z = (runs - (2 * n - 1) / 3) / math.sqrt((16 * n - 29) / 90)
    return Evidence("runs", float(runs), float(2 * scipy.special.ndtr(-abs(z))))


def _count_in_cells(u: ArrayLike, bins: int, dimensions: int) -> tuple[float, float]:
    """The chi-square statistic and its p-value, which needs five groups to a cell."""
    bins = whole("bins", bins, least=2)
    if dimensions * math.log10(bins) > 9:
        raise ModelError("that grid has over a billion cells; use fewer bins or dimensions")
    cells = bins**dimensions
    values = _uniforms(u, least=5 * cells * dimensions, cure="draw more, or use fewer bins")
    groups = values[: len(values) - len(values) % dimensions].reshape(-1, dimensions)
    places = np.minimum((groups * bins).astype(int), bins - 1)
    counts = np.bincount(places @ bins ** np.arange(dimensions), minlength=cells)
    statistic = float(np.sum((counts - counts.mean()) ** 2) / counts.mean())
    return statistic, float(scipy.special.chdtrc(cells - 1, statistic))


def _uniforms(u: ArrayLike, least: int, cure: str = "draw more") -> Floats:
    values = finite_array("u", u)
    if ((values < 0) | (values > 1)).any():
        raise ModelError("u must lie from 0 to 1; divide a generator's states by its modulus")
    if len(values) < least:
        raise ModelError(f"this test needs at least {least:,} numbers, not {len(values):,}; {cure}")
    return values
