"""From a plain seed to independent streams of numpy's generator, and their mirror images."""

import hashlib
import math
import numbers
import random
from functools import lru_cache
from typing import Any, Protocol

import numpy as np

from simlib.errors import ModelError, shown, whole

MOST_AT_ONCE = 200_000_000  # values in one array: 1.6 GB


class Generator(Protocol):
    """Anything with `random(size=None)`: one of simlib's generators, or one of numpy's."""

    def random(self, size: Any = None) -> Any: ...


class Antithetic:
    """A generator that gives 1 - u for each u of its `twin`, which is a generator or a seed.

    It draws from the twin, so give the other run of the pair a fresh one with the same seed.

    Examples
    --------
    >>> np.random.default_rng(1).random() + Antithetic(1).random()
    1.0
    """

    def __init__(self, twin: Generator | int) -> None:
        self.twin = as_generator(twin)

    def random(self, size: Any = None) -> Any:
        """Return the next number, or an array of `size` of them. None is ever 1."""
        if size is None:
            return min(1 - self.twin.random(), 1 - 2**-53)
        return np.minimum(1 - self.twin.random(size), 1 - 2**-53)

    def __repr__(self) -> str:
        return f"Antithetic({self.twin!r})"


def as_generator(source: Generator | int) -> Generator:
    """Return a generator as it is, and turn a plain seed into numpy's generator."""
    if type(source) is np.random.Generator:  # the usual case, kept quick
        return source
    if isinstance(source, numbers.Integral):
        return np.random.default_rng(whole("seed", source))
    standard = isinstance(source, random.Random) or source is random  # Python's takes no size
    if standard or isinstance(source, int | type) or not hasattr(source, "random"):
        raise ModelError(
            f"expected a seed or a generator such as sl.ParkMiller(seed=1), not {shown(source)}"
        )
    return source


def checked_size(name: str, size: Any) -> int:
    """Return a number of values to draw, if they will fit in memory."""
    if whole(name, size) > MOST_AT_ONCE:
        raise ModelError(f"{name} is above {MOST_AT_ONCE:,}; draw the values in several blocks")
    return int(size)


def checked_seed(seed: int | None) -> int:
    """Return the seed, or a fresh one from the operating system in place of None."""
    return int(np.random.default_rng().integers(2**63)) if seed is None else whole("seed", seed)


def named_stream(seed: int, *labels: str, antithetic: bool = False) -> Any:
    """Return the generator that belongs to a seed and a purpose.

    The same seed and labels always give the same numbers, and any other labels give independent
    ones. Two designs that name their streams alike therefore share common random numbers.

    Parameters
    ----------
    seed : int
    *labels : str
        What the stream is for. `simulate` uses labels such as `"service", "machine"`.
    antithetic : bool
        Give 1 - u for each u, as the second run of an antithetic pair needs. Such a generator
        feeds any distribution's `sample`, but has none of numpy's methods besides `random`.

    Examples
    --------
    >>> named_stream(1, "repair", "lathe").random() == named_stream(1, "repair", "lathe").random()
    True
    >>> named_stream(1, "repair", "lathe").random() == named_stream(1, "repair", "mill").random()
    False
    """
    # This is default_rng([purpose, seed]), less numpy's slow way of cutting numbers into words.
    words = _purpose("\0".join(map(str, labels))) + _words(whole("seed", seed))
    stream = np.random.Generator(np.random.PCG64(np.frombuffer(words, "<u4")))
    return Antithetic(stream) if antithetic else stream


@lru_cache(maxsize=4096)
def _purpose(label: str) -> bytes:
    digest = hashlib.sha256(label.encode(errors="surrogatepass")).digest()
    return _words(int.from_bytes(digest[:16], "little"))


def _words(number: int) -> bytes:
    return number.to_bytes(4 * max(1, math.ceil(number.bit_length() / 32)), "little")
