"""The random streams of one simulation, each found by what it is for."""

import math
from collections.abc import Iterator
from typing import Any

from simlib.errors import ModelError, non_negative
from simlib.randomness.distribution import Distribution, as_duration, trace_length
from simlib.randomness.streams import checked_seed, named_stream


class Streams(dict[tuple[str, ...], Any]):
    """Generators by their labels. Each is made when it is first asked for."""

    def __init__(self, seed: int | None, antithetic: bool = False) -> None:
        self.seed, self._antithetic = checked_seed(seed), antithetic
        self._times: dict[Any, _Times] = {}
        self._traces: dict[Any, Iterator[float]] = {}
        self._seen: list[Any] = []  # keeps each trace's id its own

    def __missing__(self, labels: tuple[str, ...]) -> Any:
        return self.setdefault(labels, self.fresh(*labels))

    def fresh(self, *labels: str) -> Any:
        """Return a stream from its start, for one reader alone."""
        return named_stream(self.seed, *labels, antithetic=self._antithetic)

    def time(self, time: Any, purpose: str, resource: str | None, job: Any) -> float:
        """Return a number as it is, and draw from a distribution. The labels are a Network's."""
        if type(time) is int and 0 <= time < 1e300:  # kept quick
            return float(time)
        labels = (purpose, resource, "no job" if job is None else job.job_class)
        times = self._times.get(labels)
        if times is not None and times.usual is time:  # kept quick
            times.taken += 1
            value = next(times.ahead)
        elif hasattr(time, "sample") or hasattr(time, "support"):
            value = self._draw(as_duration(f"the {purpose} time", time), time, labels)
        else:
            return non_negative(f"the {purpose} time", time)
        if not 0.0 <= value < math.inf:
            raise ModelError(
                f"the {purpose} at {resource!r} drew {value:.4g} from {time}; a time cannot be "
                "negative, so use a distribution such as sl.TruncatedNormal or sl.Lognormal"
            )
        return value

    def _draw(self, distribution: Distribution, given: Any, labels: Any) -> float:
        if labels[1] is None:
            raise ModelError(
                f"a resource draws from {distribution} on a stream that goes by its name, and this "
                "one has none; write sl.Resource(sim, name='mill')"
            )
        if trace_length(distribution) < math.inf:
            if (labels, distribution) not in self._traces:  # classes that share one read it in turn
                self._seen.append(given)
                values = distribution.draws(self.fresh(*labels))
                shared = self._traces.setdefault((labels[:2], id(given)), values)
                self._traces[labels, distribution] = shared
            return next(self._traces[labels, distribution])
        if labels not in self._times:
            twins = self.fresh(*labels), self.fresh(*labels)
            self._times[labels] = _Times(given, distribution, *twins)
        return self._times[labels].draw(distribution)


class _Times:
    """One stream of times. It draws ahead for as long as it is asked for one distribution only."""

    def __init__(self, given: Any, first: Distribution, rng: Any, twin: Any) -> None:
        self.usual, self.ahead, self.taken = given, first.draws(twin), 0
        self._first: Distribution | None = first
        self._rng = rng

    def draw(self, distribution: Distribution) -> float:
        if distribution == self._first:
            self.taken += 1
            return next(self.ahead)
        if self._first is not None:
            self._first.sample(self._rng, self.taken)  # catches up with what the twin has given
            self._first, self.usual = None, self
        return distribution.sample(self._rng)
