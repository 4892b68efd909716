"""How jobs come from outside."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from simlib.errors import (
    ROUNDING,
    ModelError,
    finite_array,
    non_negative,
    positive,
    probability,
    real,
    replaced,
    shown,
    whole,
)
from simlib.network.arguments import in_order, spelled, written
from simlib.network.frozen import FrozenDict, by_name
from simlib.randomness.distribution import as_distribution, as_duration, has_atoms, trace_length


@spelled(rate="write sl.Exponential(rate=...) as the gaps, or rates=[...] with a period")
@dataclass(frozen=True, repr=False)
class Arrivals:
    """A stream of arrivals. Give one of `gaps`, `rates` and `times`; each takes all the options.

    Parameters
    ----------
    gaps : distribution
        The time before the first arrival, and between two.
    rates : list of float
        Poisson arrivals, at each rate (per unit of time) for one `period`, round and round.
    period : float
    times : list of float
        The moments of arrival, in order.
    mix : dict, optional
        The share of each job class. Every job's class is drawn on its own, within a batch too.
    batch : int, or a distribution of whole numbers
        The jobs that one arrival brings.
    count : int, optional
        There are at most this many arrivals.
    closes : float, optional
        Nobody comes after this time.

    Examples
    --------
    >>> Arrivals(rates=[0.5, 2, 1], period=60, closes=180).ends
    True
    """

    gaps: Any = None
    _: KW_ONLY
    rates: Any = None
    period: float | None = None
    times: Any = None
    mix: Mapping[str, float] | None = None
    batch: Any = 1
    count: int | None = None
    closes: float | None = None

    def __post_init__(self) -> None:
        if sum(form is not None for form in (self.gaps, self.rates, self.times)) != 1:
            raise ModelError("Arrivals needs exactly one of gaps, rates= and times=")
        if (self.rates is None) != (self.period is None):
            raise ModelError("rates= and period= go together: each rate holds for one period")
        if self.closes is not None and real("closes", self.closes) == math.inf:
            vars(self)["closes"] = None
        for name, check in _CHECKS.items():
            if getattr(self, name) is not None or name == "batch":
                vars(self)[name] = check(name, getattr(self, name))

    @property
    def ends(self) -> bool:
        """Whether there is a last arrival."""
        limits = (self.times, self.count, self.closes)
        return limits != (None,) * 3 or bool(self.gaps and trace_length(self.gaps) < math.inf)

    @property
    def features(self) -> tuple[str, ...]:
        """What makes this more than single jobs of one class, with independent gaps for ever."""
        features = {
            "arrival rates that change": self.rates,
            "arrivals that end": self.ends,
            "a product mix": self.mix,
            "arrivals in batches": self.batch != 1,
        }
        return tuple(name for name, present in features.items() if present)

    def replace(self, **changes: Any) -> "Arrivals":
        """Return a copy with some arguments changed."""
        return replaced(self, changes)

    def __repr__(self) -> str:
        text = written(self, unnamed="gaps")
        if self.times and len(self.times) > 8:
            return text.replace(repr(self.times), f"<{len(self.times)} numbers>")
        return text


def checked_stream(name: str, value: Any) -> Any:
    """Check an Arrivals, or the distribution of gaps that stands for one."""
    if isinstance(value, list | tuple | np.ndarray):
        raise ModelError(f"{name} is a list; write sl.Arrivals(times=...), or sl.Trace() for gaps")
    return value if isinstance(value, Arrivals) else as_duration(name, value)


def checked_streams(name: str, value: Any) -> Any:
    """Check one stream of arrivals, or a dictionary with one for each job class."""
    if not isinstance(value, Mapping):
        return checked_stream(name, value)
    if not by_name(name, value, "{'short': ..., 'long': ...}"):
        raise ModelError(f"{name} is an empty dictionary; give a distribution for each class")
    if all(isinstance(share, int | float) for share in value.values()):
        raise ModelError(
            f"{name} gives each class a number; for a product mix write "
            f"sl.Arrivals(gaps, mix={shown(dict(value))}), or else give each class its own "
            "distribution of gaps"
        )
    streams = FrozenDict({key: checked_stream(f"{name} for {key!r}", value[key]) for key in value})
    if any(isinstance(stream, Arrivals) and stream.mix for stream in streams.values()):
        raise ModelError(f"{name} are given by class, and have a mix too; keep one of the two")
    return streams


def _checked_gaps(name: str, gaps: Any) -> Any:
    if isinstance(gaps, list | tuple | np.ndarray):
        raise ModelError("say what the list holds: times=[...], rates=[...], or sl.Trace([...])")
    return as_duration(name, gaps)


def _checked_rates(name: str, rates: Any) -> tuple[float, ...]:
    checked = tuple(non_negative("each of the rates", rate) for rate in in_order(name, rates))
    if not any(checked):
        raise ModelError("nobody would ever arrive; at least one of the rates must be positive")
    return checked


def _checked_times(name: str, times: Any) -> tuple[float, ...]:
    moments = finite_array(name, times)
    if len(moments) == 0 or moments.min() < 0:
        raise ModelError("times must hold at least one moment, and none that is negative")
    for place in np.flatnonzero(np.diff(moments) < 0)[:1]:
        raise ModelError(
            f"times must be in order, but {moments[place + 1]:g} follows {moments[place]:g}; "
            "sort them, or if they are gaps, write sl.Arrivals(sl.Trace([...]))"
        )
    return tuple(moments.tolist())


def _checked_mix(name: str, mix: Any) -> FrozenDict:
    given = by_name(name, mix, "{'A': 0.25, 'B': 0.75}")
    shares = {key: probability(f"the share of {key!r} in the mix", given[key]) for key in given}
    if abs(sum(shares.values()) - 1) > ROUNDING:
        raise ModelError(f"the shares of a mix must sum to 1, not {sum(shares.values()):.10g}")
    return FrozenDict(shares)


def _checked_batch(name: str, batch: Any) -> Any:
    if not hasattr(batch, "mean") or isinstance(batch, np.number):
        return whole(name, batch, least=1)
    sizes = as_distribution(name, batch)
    some = sizes.quantile(np.linspace(0, 0.999, 50))
    if not has_atoms(sizes) or sizes.mean <= 0 or some.min() < 0 or (some % 1).any():
        raise ModelError(
            f"a batch is a whole number of jobs, which {sizes} does not give; "
            "use sl.Discrete([1, 2, 3], [0.5, 0.3, 0.2]) or the like"
        )
    return sizes


_CHECKS: dict[str, Any] = {
    "gaps": _checked_gaps,
    "rates": _checked_rates,
    "period": positive,
    "times": _checked_times,
    "mix": _checked_mix,
    "batch": _checked_batch,
    "count": lambda name, count: whole(name, count, least=1),
    "closes": positive,
}
