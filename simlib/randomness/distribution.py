"""What every distribution offers, and the adapter that lets scipy's offer it too."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simlib.errors import ModelError, positive, shown
from simlib.randomness.streams import Generator, as_generator, checked_size

Floats = NDArray[np.float64]


class Distribution(ABC):
    """A probability distribution. It cannot be changed once made.

    Attributes
    ----------
    mean, variance, sd : float
    scv : float
        The squared coefficient of variation, variance / mean**2.
    """

    mean: float
    variance: float
    sd: float
    _parameters: dict[str, Any]

    def __init__(self, parameters: dict[str, Any], mean: Any, variance: Any) -> None:
        vars(self).update(parameters, _parameters=parameters)
        vars(self).update(mean=float(mean), variance=float(variance), sd=math.sqrt(variance))

    @property
    def scv(self) -> float:
        """The squared coefficient of variation: 0 if constant, 1 if exponential."""
        if self.variance == 0:
            return 0.0
        return self.variance / self.mean**2 if self.mean else math.inf

    @property
    def parameter_count(self) -> int:
        """How many parameters it has, which a comparison of fits must charge for."""
        return len(self._parameters)

    def cdf(self, x: ArrayLike) -> Any:
        """Return the probability of a value of at most `x`, for one `x` or an array."""
        with np.errstate(over="ignore"):  # far out in the tail, the answer is rightly 1
            return _plain(self._cdf(_numbers("x", x)))

    def quantile(self, u: ArrayLike) -> Any:
        """Return the smallest value whose `cdf` reaches `u`, for one `u` or an array."""
        u = _numbers("u", u)
        if not ((u >= 0) & (u <= 1)).all():
            raise ModelError("a quantile needs u from 0 to 1; for 90% write 0.9")
        with np.errstate(divide="ignore"):  # u = 1 may rightly give infinity
            return _plain(self._quantile(u))

    def sample(self, rng: Generator | int, size: int | None = None) -> Any:
        """Return one random value, or an array of `size` of them.

        The values are the same whether they are drawn one by one or all at once.

        Parameters
        ----------
        rng : generator or int
            One of simlib's generators, one of numpy's, or a seed for numpy's.
        size : int, optional
        """
        if size is None:
            return float(self._sample(as_generator(rng), 1)[0])
        return self._sample(as_generator(rng), checked_size("size", size))

    def draws(self, rng: Generator | int) -> Iterator[float]:
        """Yield random values without end. `next` on this is far faster than `sample`.

        It draws ahead in blocks, so give it a generator that nothing else uses.
        """
        rng = as_generator(rng)
        while True:
            yield from self._sample(rng, 256).tolist()

    @abstractmethod
    def _cdf(self, x: Floats) -> Floats: ...

    @abstractmethod
    def _quantile(self, u: Floats) -> Floats: ...

    def _sample(self, rng: Generator, size: int) -> Floats:
        return self._quantile(rng.random(size))  # inversion, unless a subclass knows better

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"a distribution cannot be changed; make a new {type(self).__name__}")

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other)["_parameters"] == self._parameters

    def __hash__(self) -> int:
        return hash((type(self), *self._parameters.values()))

    def __repr__(self) -> str:
        arguments = (f"{name}={_brief(value)}" for name, value in self._parameters.items())
        return f"{type(self).__name__}({', '.join(arguments)})"


class ScipyDistribution(Distribution):
    """A frozen scipy.stats distribution, sampled by inversion so that any generator feeds it."""

    frozen: Any

    def __init__(self, frozen: Any) -> None:
        variance = float(frozen.var())  # scipy says NaN for some variances that are infinite
        super().__init__({"frozen": frozen}, frozen.mean(), variance if variance >= 0 else math.inf)

    def _cdf(self, x: Floats) -> Floats:
        return self.frozen.cdf(x)

    def _quantile(self, u: Floats) -> Floats:
        return np.maximum(self.frozen.ppf(u), self.frozen.support()[0])  # ppf(0) may lie below

    def __repr__(self) -> str:
        arguments = [_brief(value) for value in self.frozen.args]
        arguments += [f"{name}={_brief(value)}" for name, value in self.frozen.kwds.items()]
        return f"scipy.stats.{self.frozen.dist.name}({', '.join(arguments)})"


def as_distribution(name: str, value: Any) -> Distribution:
    """Return one of our distributions as it is, and wrap a frozen one of scipy's."""
    if isinstance(value, Distribution):
        return value
    if type(value).__name__ in ("rv_histogram", "rv_sample"):  # made from data, so complete
        value = value.freeze()
    if hasattr(value, "ppf") and hasattr(value, "dist"):
        if np.ndim(value.support()) != 1 or np.isnan(value.support()).any():
            raise ModelError(
                f"{name} has parameters that do not make one {value.dist.name} distribution; "
                "each must be a single number, in the range that scipy allows"
            )
        return ScipyDistribution(value)
    if hasattr(value, "ppf"):
        raise ModelError(f"{name} needs its parameters, as in scipy.stats.expon(scale=2)")
    number = value if isinstance(value, int | float) else 2
    raise ModelError(
        f"{name} must be a distribution, such as sl.Exponential(mean={number}) or "
        f"sl.Deterministic({number}), not {shown(value)}"
    )


def as_duration(name: str, value: Any) -> Distribution:
    """Like `as_distribution`, for a length of time: its mean must be finite and not negative."""
    distribution = as_distribution(name, value)
    if not 0 <= distribution.mean < math.inf:
        raise ModelError(
            f"{name} is a time, so its mean must be finite and not negative, "
            f"but {distribution} has mean {distribution.mean:g}"
        )
    return distribution


def parameter(name: str, value: Any, check: Callable[[str, Any], float] = positive) -> float:
    """Check a parameter, and keep it in the range where moments can be computed."""
    number = check(name, value)
    if abs(number) > 1e75 or (check is positive and number < 1e-75):
        raise ModelError(f"{name} = {number:g} is too extreme to compute with; change the unit")
    return number


def _numbers(name: str, values: Any) -> Floats:
    try:
        array = np.asarray(values, dtype=float)
        if not np.isnan(array).any():
            return array
    except (TypeError, ValueError):
        pass
    raise ModelError(f"{name} must be a number or an array of numbers, not {shown(values)}")


def _plain(values: Any) -> Any:
    return float(values) if np.ndim(values) == 0 else values


def _brief(value: Any) -> str:
    if not isinstance(value, tuple):
        return f"{value:.6g}"
    if len(value) > 8:
        return f"<{len(value)} numbers>"
    return f"[{', '.join(map(_brief, value))}]"
