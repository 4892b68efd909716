"""Continuous distributions that are sampled by inverting their cdf."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from simlib.errors import ModelError, finite, real
from simlib.randomness.distribution import (
    Distribution,
    Floats,
    ScipyDistribution,
    by_name,
    parameter,
)


class Uniform(Distribution):
    """Any value from `low` to `high`, all equally likely.

    Examples
    --------
    >>> Uniform(8, 12).quantile(0.25)
    9.0
    """

    low: float
    high: float

    def __init__(self, low: float, high: float) -> None:
        low, high = _ordered(parameter("low", low, finite), parameter("high", high, finite))
        super().__init__({"low": low, "high": high}, (low + high) / 2, (high - low) ** 2 / 12)

    def _cdf(self, x: Floats) -> Floats:
        return np.clip((x - self.low) / (self.high - self.low), 0, 1)

    def _quantile(self, u: Floats) -> Floats:
        return self.low + (self.high - self.low) * u


class Triangular(Distribution):
    """From `low` to `high`, and most likely near `mode`: a choice for when data are scarce.

    Examples
    --------
    >>> Triangular(low=2, mode=3, high=7).mean
    4.0
    """

    low: float
    mode: float
    high: float

    def __init__(self, low: float, mode: float, high: float) -> None:
        low, high = _ordered(parameter("low", low, finite), parameter("high", high, finite))
        if not low <= parameter("mode", mode, finite) <= high:
            raise ModelError(f"mode must lie from low = {low:g} to high = {high:g}, not at {mode}")
        variance = ((high - low) ** 2 - (mode - low) * (high - mode)) / 18
        parameters = {"low": low, "mode": float(mode), "high": high}
        super().__init__(parameters, (low + mode + high) / 3, variance)

    def _cdf(self, x: Floats) -> Floats:
        x = np.clip(x, self.low, self.high)
        width, rise, fall = self.high - self.low, self.mode - self.low, self.high - self.mode
        rising = (x - self.low) ** 2 / (width * rise) if rise else 0 * x
        falling = 1 - (self.high - x) ** 2 / (width * fall) if fall else rising
        return np.where(x <= self.mode, rising, falling)

    def _quantile(self, u: Floats) -> Floats:
        width, rise, fall = self.high - self.low, self.mode - self.low, self.high - self.mode
        rising = self.low + np.sqrt(u * width * rise)
        falling = self.high - np.sqrt((1 - u) * width * fall)
        return np.where(u <= rise / width, rising, falling)

    def _one_from_uniforms(self, uniform: Callable[[], Any]) -> float:
        width, rise, fall = self.high - self.low, self.mode - self.low, self.high - self.mode
        if (u := uniform()) <= rise / width:
            return self.low + math.sqrt(u * width * rise)
        return self.high - math.sqrt((1 - u) * width * fall)


class Normal(Distribution):
    """The bell curve. It can go negative, so for times prefer `TruncatedNormal`.

    Examples
    --------
    >>> round(Normal(mean=0, sd=1).quantile(0.975), 2)
    1.96
    """

    def __init__(self, mean: float, sd: float) -> None:
        mean, sd = parameter("mean", mean, finite), parameter("sd", sd)
        super().__init__({"mean": mean, "sd": sd}, mean, sd**2)

    def _cdf(self, x: Floats) -> Floats:
        return scipy.special.ndtr((x - self.mean) / self.sd)

    def _quantile(self, u: Floats) -> Floats:
        return self.mean + self.sd * scipy.special.ndtri(u)


class TruncatedNormal(ScipyDistribution):
    """A normal distribution with everything outside `low` to `high` cut away.

    `mu` and `sigma` describe the bell before the cut; `.mean` and `.sd` describe what is left.

    Examples
    --------
    >>> round(TruncatedNormal(mu=1, sigma=1, low=0).mean, 4)
    1.2876
    """

    mu: float
    sigma: float
    low: float
    _log_tail: float
    _log_mass: float

    def __init__(self, mu: float, sigma: float, low: float = 0, high: float = math.inf) -> None:
        from scipy import stats  # slow to import, so only on demand

        mu, sigma = parameter("mu", mu, finite), parameter("sigma", sigma)
        low, high = _ordered(real("low", low), real("high", high))
        if max(low - mu, mu - high) > 30 * sigma or high - low < sigma / 1000:
            raise ModelError(
                f"from {low:g} to {high:g} there is next to nothing of a bell with mu = {mu:g} "
                f"and sigma = {sigma:g}; move the limits, or choose another distribution"
            )
        frozen = stats.truncnorm((low - mu) / sigma, (high - mu) / sigma, loc=mu, scale=sigma)
        parameters = {"mu": mu, "sigma": sigma, "low": low, "high": high}
        with np.errstate(invalid="ignore"):  # scipy also works out the skewness, less reliably
            Distribution.__init__(self, parameters, *frozen.stats("mv"))
        log_tail, log_mass = _log_areas((low - mu) / sigma, (high - mu) / sigma)
        vars(self).update(frozen=frozen, _log_tail=log_tail, _log_mass=log_mass)

    def _one_from_uniforms(self, uniform: Callable[[], Any]) -> float:
        # The bell's quantile of tail + u * mass, in logarithms so that far tails stay accurate.
        if (u := uniform()) == 0:
            return self.low
        from_left = self.low < self.mu
        share = float(np.log(u) if from_left else np.log1p(-u)) + self._log_mass
        smaller, larger = sorted((share, self._log_tail))
        z = float(scipy.special.ndtri_exp(np.log1p(np.exp(smaller - larger)) + larger))
        return max((z if from_left else -z) * self.sigma + self.mu, self.low)

    _scaled = Distribution._scaled
    __repr__ = Distribution.__repr__


class Lognormal(Distribution):
    """A skewed time whose logarithm is normal. `mean` and `sd` are those of the time itself.

    Attributes
    ----------
    mu, sigma : float
        The mean and standard deviation of the logarithm.

    Examples
    --------
    >>> repair = Lognormal(mean=100, sd=10)
    >>> round(repair.mu, 4), round(repair.sigma, 4)
    (4.6002, 0.0998)
    """

    mu: float
    sigma: float

    @by_name
    def __init__(self, *, mean: float, sd: float) -> None:
        mean, sd = parameter("mean", mean), parameter("sd", sd)
        super().__init__({"mean": mean, "sd": sd}, mean, sd**2)
        log_variance = math.log1p(self.scv)
        vars(self).update(mu=math.log(mean) - log_variance / 2, sigma=math.sqrt(log_variance))

    def _cdf(self, x: Floats) -> Floats:
        with np.errstate(divide="ignore"):  # log(0) is rightly minus infinity
            return scipy.special.ndtr((np.log(np.maximum(x, 0)) - self.mu) / self.sigma)

    def _quantile(self, u: Floats) -> Floats:
        return np.exp(self.mu + self.sigma * scipy.special.ndtri(u))


class Weibull(Distribution):
    """A time to failure: a `shape` above 1 means wear, and 1 is the exponential.

    Examples
    --------
    >>> round(Weibull(shape=2, scale=100).mean, 2)
    88.62
    """

    shape: float
    scale: float

    @by_name
    def __init__(self, *, shape: float, scale: float) -> None:
        shape, scale = parameter("shape", shape), parameter("scale", scale)
        if shape < 0.02:
            raise ModelError(f"shape must be 0.02 or more, or the variance overflows; got {shape}")
        first, second = math.gamma(1 + 1 / shape), math.gamma(1 + 2 / shape)
        variance = scale**2 * max(second - first**2, 0)
        super().__init__({"shape": shape, "scale": scale}, scale * first, variance)

    def _cdf(self, x: Floats) -> Floats:
        return -np.expm1(-((np.maximum(x, 0) / self.scale) ** self.shape))

    def _quantile(self, u: Floats) -> Floats:
        return self.scale * np.asarray(-np.log1p(-u)) ** (1 / self.shape)


def _log_areas(a: float, b: float) -> tuple[float, float]:
    """The logarithms of the standard bell's tail beyond one limit, and of its area from a to b."""
    special = scipy.special
    tail = special.log_ndtr(a if a < 0 else -b)
    if a <= 0 < b:
        return float(tail), float(special.log1p(-special.ndtr(a) - special.ndtr(-b)))
    both = special.log_ndtr(b if a < 0 else -a)
    return float(tail), float(special.logsumexp([both, tail + np.pi * 1j]).real)  # e**(pi i) = -1


def _ordered(low: float, high: float) -> tuple[float, float]:
    if low >= high:
        cure = "for a constant, use Deterministic" if low == high else "swap them"
        raise ModelError(f"low = {low:g} must be below high = {high:g}; {cure}")
    return low, high
