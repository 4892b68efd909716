"""The error that simlib raises for a mistake in a model, and the checks behind it."""

import contextlib
import dataclasses
import datetime
import difflib
import inspect
import math
import numbers
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

# How far a sum of probabilities may miss 1 through rounding alone.
ROUNDING = 1e-9

_DURATIONS = (datetime.timedelta, np.timedelta64)
_DATES = (datetime.date, datetime.time, np.datetime64, pd.Period)
_FALSE_NUMBERS = (bool, np.timedelta64)  # Python and numpy count these among the integers
_CHOOSE_A_UNIT = "choose the unit by dividing, as in durations / pd.Timedelta(minutes=1)"


class ModelError(ValueError):
    """A mistake in a model or an argument. The message names the cause and the cure."""


class DeadlockError(ModelError):
    """Stations block each other in a ring, so that none of their jobs can ever move."""


def warn(message: str) -> None:
    """Give a warning that points at the user's own line, however deep in simlib it arises."""
    frame, depth = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("simlib."):
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, stacklevel=depth)


def real(name: str, value: Any) -> float:
    """Return `value` as a float. Infinity passes; NaN, text and durations do not."""
    is_plain = type(value) is float or type(value) is int  # the usual case, kept quick
    is_real = is_plain or isinstance(value, numbers.Real) and not isinstance(value, _FALSE_NUMBERS)
    if not is_real or value != value:
        cure = f"; {_CHOOSE_A_UNIT}" if isinstance(value, _DURATIONS) else ""
        raise ModelError(f"{name} must be a number, not {shown(value)}{cure}")
    try:
        return float(value)
    except OverflowError:
        raise ModelError(f"{name} is too large to compute with") from None


def finite(name: str, value: Any) -> float:
    """Return `value` as a finite float."""
    if math.isinf(real(name, value)):
        raise ModelError(f"{name} must be finite, not {value}")
    return float(value)


def positive(name: str, value: Any) -> float:
    """Return `value` as a finite float above zero."""
    if finite(name, value) <= 0:
        raise ModelError(f"{name} must be positive, not {value}")
    return float(value)


def non_negative(name: str, value: Any) -> float:
    """Return `value` as a finite float, zero or above."""
    if finite(name, value) < 0:
        raise ModelError(f"{name} must not be negative, but is {value}")
    return float(value)


def probability(name: str, value: Any) -> float:
    """Return `value` as a float from 0 to 1."""
    if not 0 <= real(name, value) <= 1:
        raise ModelError(f"{name} must be a probability from 0 to 1, not {value}")
    return float(value)


def whole(name: str, value: Any, least: int = 0) -> int:
    """Return `value` as an int that is at least `least`."""
    if type(value) is int and value >= least:  # the usual case, kept quick
        return value
    is_int = isinstance(value, numbers.Integral) and not isinstance(value, _FALSE_NUMBERS)
    if not (is_int or finite(name, value).is_integer()) or value < least:
        raise ModelError(f"{name} must be a whole number, {least} or more, not {value}")
    return int(value)


def whole_or_infinite(name: str, value: Any, least: int = 0) -> float:
    """Like `whole`, but `math.inf` passes too."""
    return math.inf if real(name, value) == math.inf else whole(name, value, least)


def finite_array(
    name: str, values: Any, dimensions: int = 1, if_nan: str = ""
) -> NDArray[np.float64]:
    """Return `values` as a new float array. All data enter the library through this door.

    It refuses what numpy would turn into numbers that nobody meant: durations, dates, masked
    values and gaps. `if_nan` is the cure to suggest for a gap.

    Examples
    --------
    >>> finite_array("times", pd.to_timedelta([90, 30], unit="s") / pd.Timedelta(minutes=1))
    array([1.5, 0.5])
    """
    shape = "a list of numbers" if dimensions == 1 else "a table of numbers with equally long rows"
    if isinstance(values, str | bytes | Mapping) or not np.iterable(values):
        raise ModelError(f"{name} must be {shape}, not {shown(values)}")
    items = values if hasattr(values, "shape") else list(values)
    parts = items if isinstance(items, list) else [items]
    if any(np.ma.is_masked(part) for part in parts if isinstance(part, np.ndarray)):
        raise ModelError(f"{name} has masked values; to leave them out, pass its .compressed()")
    try:
        given = np.asarray(items)
    except (TypeError, ValueError):
        raise ModelError(f"{name} must be {shape}") from None
    if given.ndim != dimensions:
        raise ModelError(f"{name} must be {shape}, but has shape {given.shape}")
    if given.dtype.kind in "biuf":
        array = given.astype(float)
    else:
        array = np.array([_number(name, item) for item in given.flat]).reshape(given.shape)
    if not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(array))[0].tolist()
        value = array[tuple(place)]
        cure = if_nan or "fill in what is missing, or leave it out, as pandas' .dropna() does"
        cure = f"; {cure}" if math.isnan(value) else ""
        raise ModelError(f"{name} must be finite, but {name}{place} is {value}{cure}")
    return array


def _number(name: str, item: Any) -> float:
    """Convert one item of some data. A gap of any kind becomes NaN."""
    if item is None or item is pd.NA or item is pd.NaT or item is np.ma.masked:
        return math.nan
    if isinstance(item, _DURATIONS):
        raise ModelError(f"{name} holds durations, not plain numbers; {_CHOOSE_A_UNIT}")
    if isinstance(item, _DATES):
        raise ModelError(
            f"{name} holds dates or times of day, not plain numbers; subtract them to get "
            f"durations, and {_CHOOSE_A_UNIT}"
        )
    with contextlib.suppress(TypeError, ValueError, OverflowError):
        if not isinstance(item, np.complexfloating):
            return float(item)
    raise ModelError(f"{name} must be a list of numbers, but holds {shown(item)}")


def replaced(description: Any, changes: Mapping[str, Any]) -> Any:
    """Return a copy of a dataclass with some of its arguments changed."""
    known = [field.name for field in dataclasses.fields(description) if field.init]
    for name in changes:
        if name not in known:
            kind = type(description).__name__
            raise ModelError(f"{kind} has no argument {name!r}; {suggestion(name, known)}")
    return dataclasses.replace(description, **changes)


def suggestion(name: Any, known: Iterable[Any]) -> str:
    """Finish a message about an unknown name with the likeliest cure.

    Examples
    --------
    >>> suggestion("inspecton", ["machine", "inspection"])
    "did you mean 'inspection'?"
    """
    names = {str(each).lower(): each for each in known}
    close = difflib.get_close_matches(str(name).lower(), names, n=1)
    if close:
        return f"did you mean {names[close[0]]!r}?"
    return f"the choices are {listed(names.values())}"


def listed(names: Iterable[Any]) -> str:
    """Join names for a message, as in `'a', 'b' and 'c'`."""
    quoted = [repr(name) for name in names] or ["none"]
    return quoted[0] if len(quoted) == 1 else f"{', '.join(quoted[:-1])} and {quoted[-1]}"


def shown(value: Any) -> str:
    """Quote a value for a message, without numpy's wrapping and at a readable length."""
    text = repr(value.item() if isinstance(value, np.generic) else value)
    return text if len(text) <= 60 else text[:57] + "..."
