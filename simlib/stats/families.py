"""The families that can be fitted, each with its maximum-likelihood estimate."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from simlib.randomness.continuous import Lognormal, Normal, Uniform, Weibull
from simlib.randomness.distribution import Distribution, Floats
from simlib.randomness.exponential_family import Exponential, Gamma

Estimate = tuple[Distribution, Floats]  # the fit, and the terms of its log-likelihood


def _stats() -> Any:
    from scipy import stats  # slow to import, so only on demand

    return stats


def _exponential(x: Floats) -> Estimate:
    return Exponential(mean=x.mean()), _stats().expon.logpdf(x, scale=x.mean())


def _gamma(x: Floats) -> Estimate:
    shape, _, scale = _stats().gamma.fit(x, floc=0)
    return Gamma(shape=shape, scale=scale), _stats().gamma.logpdf(x, shape, scale=scale)


def _lognormal(x: Floats) -> Estimate:
    mu, sigma = np.log(x).mean(), np.log(x).std()
    mean = math.exp(mu + sigma**2 / 2)
    fitted = Lognormal(mean=mean, sd=mean * math.sqrt(math.expm1(sigma**2)))
    return fitted, _stats().lognorm.logpdf(x, sigma, scale=math.exp(mu))


def _weibull(x: Floats) -> Estimate:
    """Solve the likelihood equation: far quicker than scipy's search, and safe in any unit."""
    from scipy import optimize

    logs = np.log(x / x.max())

    def slope(shape: float) -> float:
        weights = np.exp(shape * logs)
        return 1 / shape + logs.mean() - weights @ logs / weights.sum()

    shape = optimize.brentq(slope, 0.5 / -logs.mean(), 1e3 / logs.std())
    scale = x.max() * np.exp(shape * logs).mean() ** (1 / shape)
    return Weibull(shape=shape, scale=scale), _stats().weibull_min.logpdf(x, shape, scale=scale)


def _uniform(x: Floats) -> Estimate:
    return Uniform(x.min(), x.max()), np.full(len(x), -math.log(np.ptp(x)))


def _normal(x: Floats) -> Estimate:
    return Normal(x.mean(), x.std()), _stats().norm.logpdf(x, x.mean(), x.std())


ESTIMATORS: dict[str, Callable[[Floats], Estimate]] = {
    "exponential": _exponential,
    "gamma": _gamma,
    "lognormal": _lognormal,
    "weibull": _weibull,
    "uniform": _uniform,
    "normal": _normal,
}

# The families that have a shape, each as a function of its mean and that shape. They are also the
# ones whose density at 0 is zero or infinite, so that they cannot be fitted to an exact 0.
BY_MEAN_AND_SHAPE: dict[str, Callable[[float, float], Distribution]] = {
    "gamma": lambda mean, shape: Gamma(shape=shape, scale=mean / shape),
    "lognormal": lambda mean, shape: Lognormal(mean=mean, sd=mean / shape),
    "weibull": lambda mean, shape: Weibull(shape=shape, scale=mean / math.gamma(1 + 1 / shape)),
}


def with_mean(family: str, fitted: Any, mean: float) -> Distribution:
    """Stretch a fit of a family for times, so that it has this mean and keeps its shape."""
    if family == "uniform":
        return Uniform(fitted.low * mean / fitted.mean, fitted.high * mean / fitted.mean)
    shape = fitted.mean / fitted.sd if family == "lognormal" else fitted.shape
    return BY_MEAN_AND_SHAPE[family](mean, shape)
