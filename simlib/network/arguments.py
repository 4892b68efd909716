"""Checks that the parts of a description share, and the way in which they print."""

import dataclasses
import functools
from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from simlib.errors import ModelError, finite_array, shown, suggestion, warn
from simlib.network.frozen import FrozenDict, by_name
from simlib.randomness.distribution import Floats, as_duration

T = TypeVar("T")


def durations_by_class(name: str, value: Any) -> Any:
    """Check one distribution of times, or a dictionary with one for each job class."""
    if not isinstance(value, Mapping):
        return as_duration(name, value)
    if pairs := [key for key in value if isinstance(key, tuple)]:
        raise ModelError(
            f"{name} can depend on one class only, and not on the pair {shown(pairs[0])}; for "
            "changeovers by pair, write a model of your own, with sl.Resource"
        )
    if not by_name(name, value, "{'short': ..., 'long': ...}"):
        raise ModelError(f"{name} is an empty dictionary; give a distribution for each class")
    return FrozenDict({key: as_duration(f"{name} for {key!r}", value[key]) for key in value})


def in_order(name: str, values: Any) -> Floats:
    """Check numbers whose places matter. Warn if a Series' labels suggest other places."""
    numbers = finite_array(name, values)
    if isinstance(values, pd.Series) and len(values) > 1:
        labels = values.index
        if labels.dtype.kind in "iufmM":
            is_plain = labels.is_monotonic_increasing and labels.is_unique
            steps = labels[1:] - labels[:-1]
            is_plain = is_plain and np.allclose(steps / steps[0], 1)
        else:  # words have no order of their own, but value_counts() sorts them by size
            is_plain = labels.is_monotonic_increasing or not values.is_monotonic_decreasing
        if not is_plain:
            warn(
                f"{name} are read in the order given, but their labels are out of order or have "
                f"gaps: {shown(labels.tolist())}; use .sort_index() or .reindex(..., fill_value=0)"
                ", or .tolist() if this order is meant"
            )
    return numbers


def for_class(value: Any, job_class: str) -> Any:
    """Pick one class's entry, or None, from what may be given by class or for all."""
    return value.get(job_class) if isinstance(value, Mapping) else value


def one_of(name: str, value: Any, choices: Collection[str]) -> None:
    """Refuse a word that is not among the choices."""
    if not isinstance(value, str) or value not in choices:
        raise ModelError(f"{name} cannot be {shown(value)}; {suggestion(value, choices)}")


def written(part: Any, unnamed: str = "") -> str:
    """The call that makes a dataclass, less the arguments that are left at their defaults."""
    given = [
        ("" if field.name == unnamed else f"{field.name}=") + repr(getattr(part, field.name))
        for field in dataclasses.fields(part)
        if getattr(part, field.name) != field.default
    ]
    return f"{type(part).__name__}({', '.join(given)})"


def spelled(**cures: str) -> Callable[[type[T]], type[T]]:
    """Make a dataclass answer an unknown keyword with our own spelling of it."""

    def decorate(kind: Any) -> Any:
        make, known = kind.__init__, [field.name for field in dataclasses.fields(kind)]

        @functools.wraps(make)
        def checked(self: Any, *values: Any, **named: Any) -> None:
            for name in named.keys() - known:
                cure = cures.get(name) or suggestion(name, known)
                raise ModelError(f"{kind.__name__} has no argument {name!r}; {cure}")
            make(self, *values, **named)

        kind.__init__ = checked
        return kind

    return decorate
