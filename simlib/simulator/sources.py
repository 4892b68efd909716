"""The sources of randomness of a run. Each has its own stream, drawn ahead in blocks."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from simlib.errors import ModelError, shown, suggestion
from simlib.network.arrivals import Arrivals
from simlib.network.description import Network
from simlib.randomness.distribution import Floats, sampler, trace_length
from simlib.randomness.streams import Antithetic, Generator, as_generator, named_stream

Key = tuple[str, ...]
KINDS = ("service", "routing", "arrivals", "uptime", "repair", "mix", "batch", "patience", "setup")

# Small blocks waste few numbers, and large ones need few refills. Their sizes change no result,
# but they do set how far a caller's own generator moves on, so those never depend on the run.
FIRST_BLOCK, LARGEST_FIRST_BLOCK, LARGEST_BLOCK = 256, 1024, 8192


@dataclass(frozen=True)
class Source:
    """One use of a stream: a distribution, an Arrivals for its moments, or None for uniforms."""

    key: Key
    content: Any
    reserve: int  # the most numbers that one event can take

    @property
    def may_end(self) -> bool:
        """Whether it can run out with no harm: there are then no more arrivals, or failures."""
        if isinstance(self.content, Arrivals):
            return True
        return self.key[0] in ("arrivals", "uptime") and trace_length(self.content) < math.inf

    def opened(self, rng: Generator) -> Callable[[int], Floats]:
        """Return a function whose calls give the next so many numbers."""
        if self.content is None:
            return rng.random
        if isinstance(self.content, Arrivals):
            return _moments(self.content, rng)
        return sampler(self.content, rng)


class Draws:
    """Keeps the `draws` of one World filled."""

    def __init__(
        self,
        sources: Sequence[Source],
        seed: int,
        chosen: Mapping[Key, Generator],
        antithetic: bool,
        until: float,
    ) -> None:
        self._sources, self._takers, self._offsets, self.length = sources, [], [], 0
        for source in sources:
            key = source.key
            rng = chosen.get(key) or chosen.get(key[:3]) or chosen.get(key[:2]) if chosen else None
            rng = rng or chosen.get(key[:1]) or named_stream(seed, *key)
            self._takers.append(source.opened(Antithetic(rng) if antithetic else rng))
            self._offsets.append(self.length)
            self.length += LARGEST_BLOCK + 2 * source.reserve
        self._until, self._drawn = math.inf if chosen else until, [0] * len(sources)
        self._blocks = _first_blocks(sources, self._until)

    def refill(self, cursors: Any, draws: Floats, now: float = 0) -> None:
        """Top up each source that runs low, behind the numbers that it has not used yet."""
        for index, (start, end, reserve, may_end) in enumerate(cursors.tolist()):
            if end - start < reserve:
                block, offset = self._blocks[index], self._offsets[index]
                if now > 0 and self._until < math.inf:  # enough for the rest, at the rate so far
                    rest = 1.1 * self._drawn[index] * (self._until - now) / now
                    block = int(min(64 + self._drawn[index] / 64 + rest, LARGEST_BLOCK))
                self._blocks[index] = min(4 * block, LARGEST_BLOCK)
                self._drawn[index] += block + reserve
                kept = offset + end - start
                if start < end:
                    draws[offset:kept] = draws[start:end]
                draws[kept : kept + block + reserve] = self._takers[index](block + reserve)
                cursors[index] = (offset, kept + block + reserve, reserve, may_end)

    def complaint(self, index: int, value: float, now: float) -> ModelError:
        """Describe a draw that cannot be a length of time."""
        key, content = self._sources[index].key, self._sources[index].content
        subject = f"at time {now:g}, the {key[0]} of {key[1]!r}"
        if value == math.inf and content and trace_length(content) < math.inf:
            return ModelError(
                f"{subject} needs more than the {trace_length(content)} values of {content}; "
                "give the trace more, or end the arrivals or the run sooner"
            )
        return ModelError(
            f"{subject} drew {value:.4g} from {content or 'its generator'}; a time must be finite "
            "and not negative, so use a distribution such as sl.TruncatedNormal or sl.Lognormal"
        )


def _first_blocks(sources: Sequence[Source], until: float) -> list[int]:
    """About what a run of this length needs, so that most short runs need no second block."""
    if until == math.inf:
        return [FIRST_BLOCK] * len(sources)
    means = [getattr(source.content, "mean", 0) for source in sources]
    needs = [
        min(16 + 1.25 * until / mean, LARGEST_FIRST_BLOCK) if mean > 0 else 0 for mean in means
    ]
    unknown = max(needs, default=0) or FIRST_BLOCK  # for a source with no mean to go by
    return [int(need or unknown) for need in needs]


def _moments(arrivals: Arrivals, rng: Generator) -> Callable[[int], Floats]:
    """The given times; or those at which the expected count reaches a Poisson stream of rate 1."""
    done, level = 0, 0.0

    def given(size: int) -> Floats:
        nonlocal done
        times, done = arrivals.times[done : done + size], done + size
        return np.append(times, np.full(size - len(times), math.inf))

    def by_inversion(size: int) -> Floats:
        nonlocal level
        levels = np.cumsum(np.append(level, -np.log1p(-rng.random(size))))[1:]
        level = levels[-1]
        expected = np.append(0, np.cumsum(rates)) * period
        rounds, rest = np.divmod(levels, expected[-1])
        within = np.searchsorted(expected, rest, side="right") - 1
        return (rounds * len(rates) + within) * period + (rest - expected[within]) / rates[within]

    rates, period = np.array(arrivals.rates or ()), arrivals.period or 0
    return given if arrivals.times else by_inversion


def checked_streams(network: Network, sources: Sequence[Source], streams: Any) -> dict[Key, Any]:
    """Return the caller's own generators, if each belongs to some source."""
    example = "{('service', 'machine'): sl.ParkMiller(seed=1)}"
    if not isinstance(streams, Mapping):
        raise ModelError(f"streams must be a dictionary such as {example}, not {shown(streams)}")
    starts = {source.key[:length] for source in sources for length in (1, 2, 3)}
    for key in streams:
        if not isinstance(key, tuple) or len(key) not in ((1, 2, 3) if network.routes else (2, 3)):
            raise ModelError(f"streams has the key {key!r}; write keys as in {example}")
        if key in starts:
            continue
        for part, known in zip(key, (KINDS, network.stations, network.classes)):
            if part not in known:
                raise ModelError(f"streams names {part!r} in {key}; {suggestion(part, known)}")
        if key[0] not in ("service", "routing") or network.plan.extras:
            raise ModelError(f"streams names {key}, but the network has no such random source")
    return {key: as_generator(rng) for key, rng in streams.items()}
