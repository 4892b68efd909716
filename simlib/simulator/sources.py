"""The sources of randomness of one run. Each has its own stream, drawn ahead in blocks."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from simlib.errors import ModelError, shown, suggestion
from simlib.network.description import Network
from simlib.randomness.distribution import Distribution
from simlib.randomness.streams import Generator, as_generator, named_stream
from simlib.simulator.loop import records

Key = tuple[str, ...]
KINDS = ("service", "routing", "arrivals", "uptime", "repair")

# Blocks start small, so that a short run wastes little, and grow to cut the cost of a refill.
FIRST_BLOCK, LARGEST_BLOCK = 256, 8192


@dataclass
class Source:
    """One stream and its use. Routing has no distribution, as it takes the bare uniforms."""

    key: Key
    distribution: Distribution | None
    rng: Generator
    reserve: int  # the most numbers that one event can take
    offset: int  # where its stretch of the shared array begins
    block: int = FIRST_BLOCK

    def next_block(self) -> Any:
        size, self.block = self.block + self.reserve, min(4 * self.block, LARGEST_BLOCK)
        if self.distribution is None:
            return self.rng.random(size)
        return self.distribution.sample(self.rng, size)


class Sources:
    """Hands out the sources while a network is encoded, and refills them while it runs."""

    def __init__(self, network: Network, seed: int, streams: Mapping[Key, Any] | None) -> None:
        self._seed = seed
        self._chosen = _checked_streams(network, {} if streams is None else streams)
        self._sources: list[Source] = []
        self._length = 0

    def add(self, key: Key, distribution: Distribution | None, reserve: int = 1) -> int:
        """Register a source, and return its index."""
        rng = self._chosen.get(key) or self._chosen.get(key[:2]) or named_stream(self._seed, *key)
        self._sources.append(Source(key, distribution, rng, reserve, self._length))
        self._length += LARGEST_BLOCK + 2 * reserve
        return len(self._sources) - 1

    def arrays(self) -> tuple[Any, Any]:
        """Return the empty `sources` and `draws` arrays of a World."""
        cursors = np.zeros(len(self._sources), records.SOURCE)
        cursors["reserve"] = [source.reserve for source in self._sources]
        return cursors, np.empty(self._length)

    def refill(self, cursors: Any, draws: Any) -> None:
        """Top up each source that runs low, behind the numbers that it has not used yet."""
        starts, ends = cursors["next"], cursors["end"]
        for index in np.flatnonzero(ends - starts < cursors["reserve"]).tolist():
            source = self._sources[index]
            numbers = np.concatenate([draws[starts[index] : ends[index]], source.next_block()])
            starts[index], ends[index] = source.offset, source.offset + len(numbers)
            draws[starts[index] : ends[index]] = numbers

    def complaint(self, index: int, value: float, now: float) -> ModelError:
        """Describe a draw that cannot be a length of time."""
        source = self._sources[index]
        return ModelError(
            f"at time {now:g}, the {source.key[0]} of {source.key[1]!r} drew {value:.4g} from "
            f"{source.distribution or source.rng}; a time must be finite and not negative, so use "
            "a distribution such as sl.TruncatedNormal or sl.Lognormal"
        )


def _checked_streams(network: Network, streams: Any) -> dict[Key, Generator]:
    example = "{('service', 'machine'): sl.ParkMiller(seed=1)}"
    if not isinstance(streams, Mapping):
        raise ModelError(f"streams must be a dictionary such as {example}, not {shown(streams)}")
    for key in streams:
        if not isinstance(key, tuple) or len(key) not in (2, 3):
            raise ModelError(f"streams has the key {key!r}; write keys as in {example}")
        for part, known in zip(key, (KINDS, network.stations, network.classes)):
            if part not in known:
                raise ModelError(f"streams names {part!r} in {key}; {suggestion(part, known)}")
        if not _exists(network, key):
            raise ModelError(f"streams names {key}, but the network has no such random source")
    return {key: as_generator(rng) for key, rng in streams.items()}


def _exists(network: Network, key: Key) -> bool:
    if key[0] in ("uptime", "repair"):
        return len(key) == 2 and network.stations[key[1]].breakdowns is not None
    return key[0] != "arrivals" or any(
        key[1:] == arrival[: len(key) - 1] for arrival in network.plan.arrival_times
    )
