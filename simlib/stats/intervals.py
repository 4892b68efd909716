"""Confidence intervals for a mean."""

import math
from dataclasses import dataclass

import scipy
from numpy.typing import ArrayLike

from simlib.errors import ModelError, finite, finite_array, non_negative, real, whole


@dataclass(frozen=True, repr=False)
class ConfidenceInterval:
    """An estimate and its margin of error. `value in interval` asks whether it covers a value.

    Attributes
    ----------
    mean, half_width, low, high : float
    level : float
        The share of such intervals that is meant to cover the true value.
    count : int
        The number of independent observations behind it.
    """

    mean: float
    half_width: float
    level: float
    count: int

    @property
    def low(self) -> float:
        """The lower end."""
        return self.mean - self.half_width

    @property
    def high(self) -> float:
        """The upper end."""
        return self.mean + self.half_width

    @property
    def relative_half_width(self) -> float:
        """The half-width as a share of the mean."""
        if self.half_width == 0:
            return 0.0
        return self.half_width / abs(self.mean) if self.mean else math.inf

    def __contains__(self, value: float) -> bool:
        return bool(self.low <= value <= self.high)

    def __format__(self, spec: str) -> str:
        """Give "mean ± half-width", by default to two significant digits of the half-width."""
        if not spec and 0 < self.half_width < math.inf:
            spec = f".{min(max(1 - math.floor(math.log10(self.half_width)), 0), 10)}f"
        return f"{self.mean:{spec or 'g'}} ± {self.half_width:{spec or 'g'}}"

    def __repr__(self) -> str:
        return f"{self:} ({100 * self.level:.4g}% confidence, n = {self.count})"


def confidence_interval(values: ArrayLike, level: float = 0.95) -> ConfidenceInterval:
    """Return Student's t interval for the mean of independent observations.

    Parameters
    ----------
    values : list of float
        One value from each replication. Successive values of a single run are not independent.
    level : float
        The confidence level, between 0 and 1.

    Examples
    --------
    >>> interval = confidence_interval([59, 61, 60, 62, 58], level=0.90)
    >>> interval
    60.0 ± 1.5 (90% confidence, n = 5)
    >>> 61 in interval
    True
    """
    cure = "a run in which no job finishes has no mean time, so make the runs longer"
    observed = finite_array("values", values, if_nan=cure)
    _require_two(len(observed))
    return interval_from_summary(
        mean=observed.mean(), variance=observed.var(ddof=1), count=len(observed), level=level
    )


def interval_from_summary(
    *, mean: float, variance: float, count: int, level: float = 0.95
) -> ConfidenceInterval:
    """Return the t interval from a sample's mean, variance and size, as papers print them.

    Examples
    --------
    >>> interval_from_summary(mean=59.97, variance=0.62, count=10, level=0.90)
    59.97 ± 0.46 (90% confidence, n = 10)
    """
    _require_two(whole("count", count))
    standard_error = math.sqrt(non_negative("variance", variance) / count)
    half_width = t_quantile(level, count - 1) * standard_error
    return ConfidenceInterval(finite("mean", mean), half_width, float(level), int(count))


def t_quantile(level: float, degrees_of_freedom: float) -> float:
    """How many standard errors make the half-width of a two-sided interval."""
    return float(scipy.special.stdtrit(degrees_of_freedom, (1 + checked_level(level)) / 2))


def next_sample_size(count: int, excess: float) -> int:
    """How many observations to try next, when `count` gave `excess` times the wanted width.

    The width falls as 1 / sqrt(n). That forecast is noisy, so this never more than doubles.
    """
    return max(math.ceil(count * min(excess**2, 2)), count + 1)


def checked_level(level: float) -> float:
    """Return a confidence level as a float strictly between 0 and 1."""
    if not 0 < real("level", level) < 1:
        raise ModelError(f"level must lie between 0 and 1, not {level}; for 95% write 0.95")
    return float(level)


def _require_two(count: int) -> None:
    if count < 2:
        raise ModelError(
            f"an interval needs at least two observations to see their spread, but got {count}; "
            "run more replications"
        )
