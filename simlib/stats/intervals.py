"""Confidence intervals for a mean and for a chance."""

import math
import sys
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from simlib import unsettled
from simlib.errors import ModelError, finite, finite_array, non_negative, real, warn, whole
from simlib.randomness.distribution import Floats

SAME = 1e-12  # values that differ by a smaller share of their size differ only through rounding
NO_JOB_FINISHED = (
    "a run in which no job finishes has no mean time, so make the runs longer; "
    "leave out a gap in measured data with pandas' .dropna()"
)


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
    note : str
        Says so if the runs behind it had no steady state.
    """

    mean: float
    half_width: float
    level: float
    count: int
    note: str = field(default="", kw_only=True, compare=False)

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
        spec = spec or self._usual_format()
        return f"{self.mean:{spec}} {_plus_or_minus()} {self.half_width:{spec.replace('+', '')}}"

    def __repr__(self) -> str:
        remark = ("" if has_width(self) else ", no spread") + (self.note and f", {self.note}")
        return f"{self:} ({percent(self.level)} confidence, n = {self.count}{remark})"

    def _usual_format(self) -> str:
        if not 0 < self.half_width < math.inf:
            return "g"
        decimals = max(1 - math.floor(math.log10(self.half_width)), 0)
        return "g" if decimals > 10 and has_width(self) else f".{min(decimals, 10)}f"


@dataclass(frozen=True, repr=False)
class UnevenInterval(ConfidenceInterval):
    """An interval whose estimate, `mean`, need not lie midway between its `ends`."""

    ends: tuple[float, float]

    @classmethod
    def between(cls, low: float, high: float, estimate: float, level: float, count: int) -> Self:
        """Make one from its ends. Its `half_width` is half of their distance."""
        ends = float(low), float(high)
        return cls(float(estimate), (ends[1] - ends[0]) / 2, float(level), count, ends)

    @property
    def low(self) -> float:
        """The lower end."""
        return self.ends[0]

    @property
    def high(self) -> float:
        """The upper end."""
        return self.ends[1]

    def __format__(self, spec: str) -> str:
        spec = spec or self._usual_format()
        return f"{self.mean:{spec}}, from {self.low:{spec}} to {self.high:{spec}}"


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
    observed = finite_array("values", values, if_nan=NO_JOB_FINISHED)
    interval = t_interval(observed, level)
    if never_or_always(observed):
        warn_of_no_spread(f"all {len(observed):,} values are {observed[0]:g}")
    return noted(interval, values)


def noted(interval: ConfidenceInterval, *results: Any) -> ConfidenceInterval:
    """Mark an interval if it was made from replications that had no steady state."""
    places = dict.fromkeys(place for each in results for place in unsettled.places_in(each))
    return replace(interval, note=unsettled.note(list(places))) if places else interval


def t_interval(values: ArrayLike, level: float = 0.95) -> ConfidenceInterval:
    """Like `confidence_interval`, for callers that judge a lack of spread themselves."""
    observed = finite_array("values", values)
    _require_two(len(observed))
    variance = observed.var(ddof=1) if np.ptp(observed) else 0
    mean = observed.mean() if variance else observed[0]  # a sum could add rounding
    return interval_from_summary(mean=mean, variance=variance, count=len(observed), level=level)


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


def proportion_interval(successes: int, trials: int, level: float = 0.95) -> ConfidenceInterval:
    """Return Wilson's interval for a chance, from how often an event happened.

    It holds every chance from which the observed share is within the usual number of standard
    errors. So it stays from 0 to 1, and has a width even if the event was never seen.

    Parameters
    ----------
    successes, trials : int
        In how many independent trials the event happened, and how many there were.
    level : float

    Examples
    --------
    >>> proportion_interval(0, 300)
    0.0000, from 0.0000 to 0.0126 (95% confidence, n = 300)
    """
    n, seen = whole("trials", trials, least=1), whole("successes (a count)", successes)
    if seen > n:
        raise ModelError(f"there cannot be {seen} successes in {n} trials; give successes first")
    z = float(scipy.special.ndtri((1 + checked_level(level)) / 2))
    centre = (seen + z**2 / 2) / (n + z**2)
    reach = z * math.sqrt(seen * (n - seen) / n + z**2 / 4) / (n + z**2)
    low, high = centre - reach if seen > 0 else 0, centre + reach if seen < n else 1
    return UnevenInterval.between(low, high, seen / n, level, n)


def t_quantile(level: float, degrees_of_freedom: float) -> float:
    """How many standard errors make the half-width of a two-sided interval."""
    return float(scipy.special.stdtrit(degrees_of_freedom, (1 + checked_level(level)) / 2))


def has_width(interval: ConfidenceInterval) -> bool:
    """Whether an interval is wider than rounding alone would make it."""
    return interval.half_width > SAME * abs(interval.mean)


def never_or_always(values: Floats) -> bool:
    """Whether the values are all 0 or all 1, as those of a rare event are until it is seen."""
    return bool(values[0] in (0, 1) and np.ptp(values) == 0)


def shows_spread(values: Floats) -> bool:
    """Whether enough values differ from the usual one for a rule to stop on their spread."""
    usual = np.median(values)
    unusual = np.sum(abs(values - usual) > SAME * abs(usual))
    return bool(unusual >= np.clip(len(values) // 3, 1, 5))


def warn_of_no_spread(finding: str) -> None:
    """Say that a narrow interval is no sign of precision."""
    warn(
        f"{finding}, so the interval's width means nothing unless nothing else can happen; "
        "a rare event needs more or longer runs, and its chance needs "
        "sl.stats.proportion_interval(successes, trials)"
    )


def next_sample_size(count: int, excess: float) -> int:
    """How many observations to try next, when `count` gave `excess` times the wanted width.

    The width falls as 1 / sqrt(n). That forecast is noisy, so this never more than doubles.
    It also doubles if the width was met, but for want of spread cannot be trusted.
    """
    return max(math.ceil(count * (excess**2 if 1 < excess < 2**0.5 else 2)), count + 1)


def checked_level(level: float) -> float:
    """Return a confidence level as a float strictly between 0 and 1."""
    if not 0 < real("level", level) < 1:
        raise ModelError(f"level must lie between 0 and 1, not {level}; for 95% write 0.95")
    return float(level)


def percent(level: float) -> str:
    """Write a confidence level with enough digits to tell it from certainty.

    Examples
    --------
    >>> percent(0.95), percent(0.9999984)
    ('95%', '99.99984%')
    """
    digits = max(4, 1 - math.floor(math.log10(1 - level))) if level < 1 else 4
    return f"{100 * level:.{digits}g}%"


def _plus_or_minus() -> str:
    """Some Windows code pages, such as the Russian and the Thai, lack the sign."""
    try:
        "±".encode(getattr(sys.stdout, "encoding", None) or "utf-8")
    except (UnicodeError, LookupError):
        return "+/-"
    return "±"


def _require_two(count: int) -> None:
    if count < 2:
        raise ModelError(
            f"an interval needs at least two observations to see their spread, but got {count}; "
            "run more replications"
        )
