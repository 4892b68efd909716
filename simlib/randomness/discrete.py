"""Distributions on a list of values."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from simlib.errors import ROUNDING, ModelError, finite, finite_array, probability, shown, warn
from simlib.randomness.distribution import Deterministic as Deterministic  # `+` needs it there
from simlib.randomness.distribution import Distribution, Floats, parameter
from simlib.randomness.streams import Generator


class Discrete(Distribution):
    """One of `values`, each with its own probability.

    Examples
    --------
    >>> lot = Discrete(values=[1, 2, 5], probabilities=[0.5, 0.25, 0.25])
    >>> lot.mean, lot.quantile(0.6)
    (2.25, 2.0)
    """

    _sorted: Floats
    _cumulative: Floats
    _atoms = True

    def __init__(self, values: ArrayLike, probabilities: ArrayLike) -> None:
        points = finite_array("values", values)
        parameter("the largest value", np.abs(points).max(initial=0), finite)
        weights = checked_probabilities(probabilities, "values", values, points)
        mean = weights @ points
        parameters = {"values": tuple(points.tolist()), "probabilities": tuple(weights.tolist())}
        super().__init__(parameters, mean, weights @ (points - mean) ** 2)
        order = [index for index in np.argsort(points) if weights[index] > 0]
        cumulative = np.cumsum(weights[order])
        vars(self).update(_sorted=points[order], _cumulative=cumulative / cumulative[-1])

    def _cdf(self, x: Floats) -> Floats:
        return np.append(0, self._cumulative)[np.searchsorted(self._sorted, x, side="right")]

    def _quantile(self, u: Floats) -> Floats:
        return self._sorted[self._cumulative.searchsorted(u - 1e-15)]  # 0.7 + 0.1 < 0.8


class Empirical(Discrete):
    """One of the `observations`, each equally likely. It never gives a value that was not seen.

    Examples
    --------
    >>> Empirical([8, 12, 9, 11]).cdf(9)
    0.5
    """

    def __init__(self, observations: ArrayLike) -> None:
        seen = finite_array("observations", observations)
        if len(seen) == 0:
            raise ModelError("Empirical needs at least one observation")
        parameter("the largest observation", np.abs(seen).max(), finite)
        Distribution.__init__(self, {"observations": tuple(seen.tolist())}, seen.mean(), seen.var())
        vars(self).update(
            _sorted=np.sort(seen), _cumulative=np.arange(1, len(seen) + 1) / len(seen)
        )


class Trace(Empirical):
    """These `times` in this order, afresh in every run. It takes nothing from the generator.

    `draws(rng)` hands them out in turn, and `sample(rng, size)` gives the first `size` of them.
    The moments, cdf and quantiles are those of the whole list.

    Examples
    --------
    >>> services = Trace([4, 4, 3]).draws(1)
    >>> next(services), next(services), next(services)
    (4.0, 4.0, 3.0)
    """

    times: tuple[float, ...]
    _uniforms = 0

    def __init__(self, times: ArrayLike) -> None:
        given = finite_array("times", times)
        if len(given) == 0 or given.min() < 0:
            raise ModelError("a Trace needs at least one time, and none that is negative")
        super().__init__(given)
        in_order = vars(self).pop("observations")
        vars(self).update(times=in_order, _parameters={"times": in_order}, _length=len(given))

    def _one_from_uniforms(self, uniform: Callable[[], Any]) -> float:
        raise ModelError(
            f"sample() cannot know how far {self} has got; write times = trace.draws(rng) "
            "once in each run, and then next(times) for each value"
        )

    def _sampler(self, rng: Generator) -> Callable[[int], Floats]:
        used = 0

        def next_values(size: int) -> Floats:
            nonlocal used
            times, used = self.times[used : used + size], used + size
            return np.append(times, np.full(size - len(times), math.inf))

        return next_values


def checked_probabilities(
    probabilities: ArrayLike, partner: str, given: Any, values: Floats
) -> Floats:
    """Return a probability for each of the `values`, or say what is wrong with them."""
    weights, count = finite_array("probabilities", probabilities), len(values)
    if isinstance(probabilities, pd.Series):
        labels, rows = (
            list(probabilities.index),
            list(given.index if isinstance(given, pd.Series) else ()),
        )
        meant = [each for each in (rows, list(values)) if set(each) == set(labels)]
        if meant and labels not in meant:
            warn(
                f"the probabilities are paired with the {partner} in the order given, but their "
                f"labels come in another: {shown(labels)}; put both in one order"
            )
    if len(weights) != count:
        raise ModelError(f"there are {len(weights)} probabilities for {count} {partner}")
    for weight in weights:
        probability("each of the probabilities", weight)
    if abs(weights.sum() - 1) > ROUNDING:
        raise ModelError(f"probabilities must sum to 1, not {weights.sum():.10g}")
    return weights


def choose(probabilities: Sequence[float], u: Floats) -> NDArray[np.intp]:
    """For each u, the first index whose cumulative probability is at least u."""
    return np.searchsorted(np.cumsum(probabilities)[:-1], u)
