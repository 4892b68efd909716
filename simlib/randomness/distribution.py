"""What every distribution offers, and what its arithmetic makes: constants and sums."""

import math
import numbers
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property, partial, wraps
from typing import Any, NoReturn, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simlib.errors import ModelError, finite, positive, shown
from simlib.randomness.convolution import cdf_table
from simlib.randomness.streams import Generator, as_generator, checked_size
from simlib.times import SAME_TIME

Floats = NDArray[np.float64]
Init = TypeVar("Init", bound=Callable[..., None])


class Distribution(ABC):
    """A probability distribution. It cannot be changed once made.

    Distributions add, as independent draws. A number shifts one, or scales it.

    Attributes
    ----------
    mean, variance, sd : float
    scv : float
        The squared coefficient of variation, variance / mean**2.

    Examples
    --------
    >>> import simlib as sl
    >>> packing = sl.Exponential(mean=2) + sl.Uniform(1, 2)
    >>> packing.mean
    3.5
    >>> 60 * packing + 5
    5 + Exponential(mean=120) + Uniform(low=60, high=120)
    """

    mean: float
    variance: float
    sd: float
    _parameters: dict[str, Any]
    _uniforms = 1  # that one value takes
    _atoms = False  # whether two values can be exactly equal
    _length = math.inf  # how many values there are; only a Trace comes to an end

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
            One of simlib's generators, one of numpy's, or a seed for numpy's. A seed starts
            afresh at every call, so `sample(7)` in a loop gives one value again and again.
            Make `rng = np.random.default_rng(7)` once, before the loop, and pass that.
        size : int, optional
        """
        if size is None:
            return self._sample_one(as_generator(rng))
        if checked_size("size", size) > self._length:
            raise self._used_up()
        return self._sampler(as_generator(rng))(int(size))

    def draws(self, rng: Generator | int) -> Iterator[float]:
        """Yield random values without end. `next` on this is faster than `sample`.

        It draws ahead in blocks, so give it a generator that nothing else uses.
        """
        next_values, left = sampler(self, rng), self._length
        while left > 0:
            yield from next_values(int(min(256, left))).tolist()
            left -= 256
        raise self._used_up()

    @abstractmethod
    def _cdf(self, x: Floats) -> Floats: ...

    @abstractmethod
    def _quantile(self, u: Floats) -> Floats: ...

    def _from_uniforms(self, u: Floats) -> Floats:
        return self._quantile(u)  # inversion, unless a subclass knows better

    def _one_from_uniforms(self, uniform: Callable[[], Any]) -> float:
        """The same for one value. It avoids arrays, which cost more than the arithmetic."""
        return float(self._quantile(uniform()))

    def _sample(self, rng: Generator, size: int) -> Floats:
        return self._from_uniforms(rng.random(self._uniforms * size))

    def _sample_one(self, rng: Generator) -> float:
        return self._one_from_uniforms(rng.random)

    def _sampler(self, rng: Generator) -> Callable[[int], Floats]:
        return partial(self._sample, rng)

    def _used_up(self) -> ModelError:
        return ModelError(
            f"{self} has only {self._length} times, and more are asked for; "
            "give the trace more times, or stop sooner"
        )

    def _scaled(self, scale: Callable[[Any], Any]) -> "Distribution":
        """The same family, with `scale` applied to each parameter that has a unit."""
        parameters: Any = {
            name: value if name in ("shape", "k", "probabilities") else scale(np.array(value))
            for name, value in self._parameters.items()
        }
        return type(self)(**parameters)

    def __add__(self, other: Any) -> "Distribution":
        return _total([self, _term(other)])

    def __radd__(self, other: Any) -> "Distribution":
        return _total([_term(other), self])

    def __sub__(self, other: float) -> "Distribution":
        if not isinstance(other, numbers.Real):
            self._refuse()
        return self + -finite("a shift", other)

    def __mul__(self, other: float) -> "Distribution":
        factor = self._factor(other)
        if factor == 0 and self._length == math.inf:
            return Deterministic(0)
        return self._scaled(lambda value: value * factor)

    def __truediv__(self, other: float) -> "Distribution":
        divisor = positive("the divisor of a distribution", self._factor(other))
        return self._scaled(lambda value: value / divisor)

    def _factor(self, value: Any) -> float:
        if not isinstance(value, numbers.Real) or value < 0:
            self._refuse()
        return finite("the factor of a distribution", value)

    def _refuse(self, *_: Any) -> NoReturn:
        raise ModelError(
            f"{self} can be added to a distribution, shifted by a number, or multiplied or divided "
            "by a positive number; for other arithmetic, draw values with .sample(rng) first"
        )

    __rmul__ = __mul__
    __rsub__ = __rtruediv__ = __pow__ = __neg__ = _refuse

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"a distribution cannot be changed; make a new {type(self).__name__}")

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other)["_parameters"] == self._parameters

    def __hash__(self) -> int:
        return hash((type(self), *self._parameters.values()))

    def __repr__(self) -> str:
        arguments = (f"{name}={_brief(value)}" for name, value in self._parameters.items())
        return f"{type(self).__name__}({', '.join(arguments)})"


class Deterministic(Distribution):
    """Always the same `value`. It takes nothing from the generator.

    Examples
    --------
    >>> Deterministic(1.5).sample(1, size=2)
    array([1.5, 1.5])
    """

    value: float
    _atoms = True

    def __init__(self, value: float) -> None:
        super().__init__({"value": finite("value", value)}, value, 0)

    def _cdf(self, x: Floats) -> Floats:
        return np.where(x >= self.value, 1.0, 0.0)

    def _quantile(self, u: Floats) -> Floats:
        return np.full(u.shape, self.value)

    def _sample(self, rng: Generator, size: int) -> Floats:
        return np.full(size, self.value)

    def _sample_one(self, rng: Generator) -> float:
        return self.value


class Sum(Distribution):
    """What `+` makes: one independent draw from each of `parts`, plus the number `shift`.

    No part is a constant or a sum. Each value takes its uniforms for one part after another.
    """

    parts: tuple[Distribution, ...]
    shift: float

    def __init__(self, parts: tuple[Distribution, ...], shift: float) -> None:
        mean, variance = sum(part.mean for part in parts), sum(part.variance for part in parts)
        super().__init__({"parts": parts, "shift": shift}, mean + shift, variance)
        vars(self).update(
            _uniforms=sum(part._uniforms for part in parts),
            _atoms=all(part._atoms for part in parts),
            _length=min(part._length for part in parts),
        )

    def _cdf(self, x: Floats) -> Floats:
        if self._atoms:  # so that 0.1 + 0.2 counts as at most 0.3
            x = x * (1 + SAME_TIME * np.sign(x)) + SAME_TIME * abs(self.shift)
        if len(self.parts) == 1:
            return self.parts[0]._cdf(x - self.shift)
        values, cdf = cdf_table(self.parts)
        if self._atoms:
            return np.append(0, cdf)[np.searchsorted(values, x - self.shift, side="right")]
        return np.interp(x - self.shift, values, cdf, left=0, right=1)

    def _quantile(self, u: Floats) -> Floats:
        if len(self.parts) == 1:
            return self.parts[0]._quantile(u) + self.shift
        values, cdf = cdf_table(self.parts)
        inner = (
            values[np.searchsorted(cdf, u - 1e-14)] if self._atoms else np.interp(u, cdf, values)
        )
        lowest, highest = np.sum([part.quantile([0, 1]) for part in self.parts], axis=0)
        return np.select([u == 0, u == 1], [lowest, highest], inner) + self.shift

    def _one_from_uniforms(self, uniform: Callable[[], Any]) -> float:
        total = 0.0
        for part in self.parts:
            total += part._one_from_uniforms(uniform)
        return total + self.shift

    def _sample_one(self, rng: Generator) -> float:
        if len(self.parts) == 1:
            return self.parts[0]._sample_one(rng) + self.shift
        return self._one_from_uniforms(rng.random)

    def _sampler(self, rng: Generator) -> Callable[[int], Floats]:
        if len(self.parts) == 1:  # a mere shift keeps the part's own numbers, whatever its method
            unshifted = self.parts[0]._sampler(rng)
            return lambda size: unshifted(size) + self.shift
        traces = [None if part._uniforms else part._sampler(rng) for part in self.parts]

        def next_values(size: int) -> Floats:
            uniforms = rng.random(size * self._uniforms).reshape(size, self._uniforms)
            total = np.zeros(size)
            for part, trace in zip(self.parts, traces):
                own, uniforms = uniforms[:, : part._uniforms], uniforms[:, part._uniforms :]
                total += trace(size) if trace else part._from_uniforms(own.ravel())
            return total + self.shift

        return next_values

    def _scaled(self, scale: Callable[[Any], Any]) -> Distribution:
        kept = [part for part in self.parts if scale(1) or not part._uniforms]  # times 0: a Trace
        return _total([*(part._scaled(scale) for part in kept), Deterministic(scale(self.shift))])

    def __repr__(self) -> str:
        terms = " + ".join(map(repr, self.parts))
        if self.shift < 0:
            return f"{terms} - {_brief(-self.shift)}"
        return f"{_brief(self.shift)} + {terms}" if self.shift else terms


class ScipyDistribution(Distribution):
    """`factor` times one of scipy's distributions, by inversion so that any generator feeds it."""

    frozen: Any
    factor = 1.0
    _newer = False  # scipy has two interfaces: stats.norm(0, 1), and the newer stats.Normal()

    def __init__(self, frozen: Any, factor: float = 1.0) -> None:
        newer, kinds = hasattr(frozen, "icdf"), {kind.__name__ for kind in type(frozen).__mro__}
        variance = factor**2 * float(frozen.variance() if newer else frozen.var())
        variance = variance if variance >= 0 else math.inf  # scipy says NaN for some of those
        super().__init__({"frozen": frozen, "factor": factor}, factor * frozen.mean(), variance)
        atoms = bool(kinds & {"rv_discrete_frozen", "DiscreteDistribution"})
        vars(self).update(_newer=newer, _atoms=atoms)

    def _cdf(self, x: Floats) -> Floats:
        x = x / self.factor
        if self._atoms and self.factor != 1:  # 0.3 / 0.1 falls just short of 3
            x = x * (1 + SAME_TIME * np.sign(x))
        return self.frozen.cdf(np.floor(x) if self._newer and self._atoms else x)

    def _quantile(self, u: Floats) -> Floats:
        low, high = self.frozen.support()  # at 0 and 1, scipy's own answer may lie elsewhere
        inverse = self.frozen.icdf if self._newer else self.frozen.ppf
        if (table := self._table) is None:
            values = inverse(u)
        else:  # scipy is asked only where rounding could decide, or beyond the table
            below, above = table.searchsorted(u - 1e-9), table.searchsorted(u + 1e-9)
            values, unsure = np.array(low + below, float), (below != above) | (above == len(table))
            if unsure.any():
                values[unsure] = inverse(np.asarray(u)[unsure])
        return self.factor * np.where(u == 0, low, np.where(u == 1, high, np.maximum(values, low)))

    @cached_property
    def _table(self) -> Floats | None:
        """The cdf at each whole step from the least value, since scipy may search slowly."""
        low, high = self.frozen.support()
        if not self._atoms or low == -math.inf or hasattr(getattr(self.frozen, "dist", 0), "xk"):
            return None
        reach = (self.mean + 50 * self.variance**0.5) / self.factor
        return np.cumsum(self.frozen.pmf(low + np.arange(min(min(high, reach) - low, 1e5) + 1)))

    def _scaled(self, scale: Callable[[Any], Any]) -> Distribution:
        return ScipyDistribution(self.frozen, parameter("the factor", scale(self.factor)))

    def __repr__(self) -> str:
        factor = "" if self.factor == 1 else f"{_brief(self.factor)} * "
        if self._newer:
            return f"{factor}<scipy's {' '.join(str(self.frozen).split())}>"
        arguments = [_brief(value) for value in self.frozen.args]
        arguments += [f"{name}={_brief(value)}" for name, value in self.frozen.kwds.items()]
        return f"{factor}scipy.stats.{self.frozen.dist.name}({', '.join(arguments)})"


def sampler(distribution: Distribution, rng: Generator | int) -> Callable[[int], Floats]:
    """Return a function whose calls give the next so many values.

    Each sampler starts a Trace afresh, and gives `math.inf` for every value past its end.
    """
    return distribution._sampler(as_generator(rng))


def trace_length(distribution: Distribution) -> float:
    """How many values it can give: `math.inf`, unless it holds a Trace."""
    return distribution._length


def has_atoms(distribution: Distribution) -> bool:
    """Whether two of its values can be exactly equal."""
    return distribution._atoms


def as_distribution(name: str, value: Any) -> Distribution:
    """Return one of our distributions as it is, and wrap one of scipy's."""
    if isinstance(value, Distribution):
        return value
    if type(value).__name__ in ("rv_histogram", "rv_sample"):  # made from data, so complete
        value = value.freeze()
    if hasattr(value, "icdf") and isinstance(value, type):
        raise ModelError(f"{name} needs its parameters, as in scipy.stats.Normal(mu=5, sigma=1)")
    if hasattr(value, "support") and (hasattr(value, "icdf") or hasattr(value, "dist")):
        if np.ndim(value.support()) != 1 or np.isnan(value.support()).any():
            raise ModelError(
                f"{name} has parameters that do not make one distribution; "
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


def by_name(init: Init) -> Init:
    """Make an `__init__` that takes only keywords say which, if it is given bare numbers."""
    names = init.__code__.co_varnames[1 : 1 + init.__code__.co_kwonlyargcount]

    @wraps(init)
    def checked(self: Any, *values: Any, **named: Any) -> None:
        if values:
            family = type(self).__name__
            example = ", ".join(f"{name}={shown(value)}" for name, value in zip(names, values))
            raise ModelError(
                f"books differ on what the numbers in {family}(...) mean, so name them, as "
                f"in sl.{family}({example}); the names are {' and '.join(names)}"
            )
        init(self, **named)

    return cast(Init, checked)


def _term(value: Any) -> Distribution:
    if isinstance(value, numbers.Real):
        return Deterministic(finite("a shift", value))
    return as_distribution("what is added to a distribution, if not a number,", value)


def _total(terms: list[Distribution]) -> Distribution:
    """Add distributions up, in the plainest form that the result has."""
    parts: list[Distribution] = []
    shift = 0.0
    for term in terms:
        if isinstance(term, Sum):
            parts, shift = [*parts, *term.parts], shift + term.shift
        elif isinstance(term, Deterministic):
            shift += term.value
        else:
            parts.append(term)
    if not parts:
        return Deterministic(shift)
    return parts[0] if len(parts) == 1 and not shift else Sum(tuple(parts), shift)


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
    if np.ndim(value) == 0:
        return f"{value:.6g}"
    if len(value) > 8:
        return f"<{len(value)} numbers>"
    return f"[{', '.join(map(_brief, value))}]"
