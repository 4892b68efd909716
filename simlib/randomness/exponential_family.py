"""The exponential distribution, its sums and mixtures, and a fit to two moments."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Any

import numpy as np
import scipy

from simlib.errors import ModelError, finite_array, non_negative, whole
from simlib.randomness.discrete import Deterministic, checked_probabilities, choose
from simlib.randomness.distribution import Distribution, Floats, by_name, parameter
from simlib.randomness.streams import Antithetic, Generator


class Exponential(Distribution):
    """The memoryless distribution. Give its `mean` or its `rate`, by name.

    A uniform u becomes -mean * ln(1 - u), so a larger u gives a longer time.

    Examples
    --------
    >>> service = Exponential(rate=0.5)
    >>> service.mean, service.scv, round(service.cdf(2), 4)
    (2.0, 1.0, 0.6321)
    """

    @by_name
    def __init__(self, *, mean: float | None = None, rate: float | None = None) -> None:
        if (mean is None) == (rate is None):
            raise ModelError("Exponential needs exactly one of mean= and rate=")
        mean = parameter("mean", mean if rate is None else 1 / parameter("rate", rate))
        super().__init__({"mean": mean}, mean, mean * mean)

    @property
    def rate(self) -> float:
        """One over the mean."""
        return 1 / self.mean

    def _cdf(self, x: Floats) -> Floats:
        return -np.expm1(-np.maximum(x, 0) / self.mean)

    def _quantile(self, u: Floats) -> Floats:
        return -self.mean * np.log1p(-u)


class Gamma(Distribution):
    """The gamma distribution, with mean shape * scale and scv 1 / shape.

    Its quantiles are slow to compute, so numpy's generators use their own method for it.

    Examples
    --------
    >>> Gamma(shape=4, scale=0.5).scv
    0.25
    """

    shape: float
    scale: float

    @by_name
    def __init__(self, *, shape: float, scale: float) -> None:
        shape, scale = parameter("shape", shape), parameter("scale", scale)
        super().__init__({"shape": shape, "scale": scale}, shape * scale, shape * scale**2)

    def _cdf(self, x: Floats) -> Floats:
        return scipy.special.gammainc(self.shape, np.maximum(x, 0) / self.scale)

    def _quantile(self, u: Floats) -> Floats:
        return self.scale * scipy.special.gammaincinv(self.shape, u)

    def _sample(self, rng: Generator, size: int) -> Floats:
        if isinstance(rng, np.random.Generator):
            return rng.gamma(self.shape, self.scale, size)
        if isinstance(rng, Antithetic):  # mirror the twin's values, whichever method made them
            u = self._cdf(self._sample(rng.twin, size))
            return self.scale * scipy.special.gammainccinv(self.shape, np.maximum(u, 2**-53))
        return super()._sample(rng, size)

    def _sample_one(self, rng: Generator) -> float:
        if isinstance(rng, np.random.Generator):
            return rng.gamma(self.shape, self.scale)
        if isinstance(rng, Antithetic):
            return float(self._sample(rng, 1)[0])
        return super()._sample_one(rng)


class Erlang(Gamma):
    """The sum of `k` exponential phases. `mean` is that of the whole sum.

    Examples
    --------
    >>> Erlang(k=2, mean=1).scv
    0.5
    """

    k: int

    def __init__(self, k: int, mean: float) -> None:
        k, mean = whole("k", k, least=1), parameter("mean", mean)
        Distribution.__init__(self, {"k": k, "mean": mean}, mean, mean**2 / k)
        vars(self).update(shape=k, scale=mean / k)


class Hyperexponential(Distribution):
    """An exponential whose mean is picked at random.

    Each value takes two uniforms: one picks the branch, and the next gives the length.

    Examples
    --------
    >>> grinding = Hyperexponential(probabilities=[0.8, 0.2], means=[50, 250])
    >>> grinding.mean, round(grinding.scv, 2)
    (90.0, 2.58)
    """

    probabilities: tuple[float, ...]
    means: tuple[float, ...]
    _uniforms = 2

    def __init__(self, probabilities: Sequence[float], means: Sequence[float]) -> None:
        branches = finite_array("means", means)
        weights = checked_probabilities(probabilities, "means", means, branches)
        branches, weights = branches[weights > 0], weights[weights > 0]
        for branch in branches:
            parameter("each of the means", branch)
        mean = weights @ branches
        parameters = {"probabilities": tuple(weights.tolist()), "means": tuple(branches.tolist())}
        super().__init__(parameters, mean, 2 * weights @ branches**2 - mean**2)

    def _cdf(self, x: Floats) -> Floats:
        return -np.expm1(-np.maximum(x, 0)[..., None] / self.means) @ self.probabilities

    def _quantile(self, u: Floats) -> Floats:
        # There is no formula, but the answer lies between the extreme branches': bisect.
        low, high = -min(self.means) * np.log1p(-u), -max(self.means) * np.log1p(-u)
        for _ in range(80):
            middle = (low + high) / 2
            short = self._cdf(middle) < u
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return high

    def _from_uniforms(self, u: Floats) -> Floats:
        return -np.take(self.means, choose(self.probabilities, u[0::2])) * np.log1p(-u[1::2])

    def _one_from_uniforms(self, uniform: Callable[[], Any]) -> float:
        branch = bisect_left(list(accumulate(self.probabilities[:-1])), uniform())
        return -self.means[branch] * float(np.log1p(-uniform()))


def from_moments(mean: float, scv: float) -> Distribution:
    """Return a distribution with the given mean and squared coefficient of variation.

    It is deterministic at scv 0, Erlang or gamma below 1, exponential at 1, and above 1
    hyperexponential with two branches that each carry half of the mean.

    Examples
    --------
    >>> from_moments(mean=1, scv=0.5)
    Erlang(k=2, mean=1)
    >>> round(from_moments(mean=3, scv=4).scv, 9)
    4.0
    """
    mean, scv = parameter("mean", mean), parameter("scv", scv, non_negative)
    if scv < 1e-15:
        return Deterministic(mean)
    if math.isclose(scv, 1, rel_tol=1e-12):
        return Exponential(mean=mean)
    if scv > 1:
        rare = 1 / ((scv + 1) * (1 + math.sqrt((scv - 1) / (scv + 1))))
        return Hyperexponential([1 - rare, rare], [mean / (2 * (1 - rare)), mean / (2 * rare)])
    if math.isclose(1 / scv, round(1 / scv), rel_tol=1e-12):
        return Erlang(round(1 / scv), mean)
    return Gamma(shape=1 / scv, scale=mean * scv)
