"""Write a fitted network as the Python that makes it."""

import dataclasses
import itertools
import math
from collections.abc import Mapping
from typing import Any

from simlib.network.description import Network
from simlib.randomness.distribution import Distribution

WIDTH = 96


def as_python(network: Network) -> str:
    """Return a script that binds `network`. Names are quoted, so none can pass for code."""
    return f"import math\n\nimport simlib as sl\n\nnetwork = {_written(network, 0)}\n"


def _written(value: Any, depth: int) -> str:
    if type(value).__name__ == "Discrete":
        return f"sl.Discrete({list(value.values)}, {list(value.probabilities)})"
    if isinstance(value, Distribution):
        moments = (
            f"sl.from_moments(mean={value.mean:.10g}, scv={value.scv:.10g})"
            if value.variance
            else ""
        )
        return moments or f"sl.Deterministic({value.mean:.10g})"
    if dataclasses.is_dataclass(value):
        given = [(f.name, getattr(value, f.name), f.default) for f in dataclasses.fields(value)]
        parts = [(f"{name}=", own) for name, own, default in given if own not in (default, {})]
        return _bracketed(f"sl.{type(value).__name__}(", parts, ")", depth)
    if isinstance(value, Mapping):
        return _bracketed("{", [(f"{key!r}: ", own) for key, own in value.items()], "}", depth)
    if isinstance(value, tuple) and all(isinstance(each, int | float) for each in value):
        runs = [(each, len(list(run))) for each, run in itertools.groupby(value)]
        short = " + ".join(f"[{each:g}] * {count}" for each, count in runs)
        return min(short, f"[{', '.join(f'{each:g}' for each in value)}]", key=len)
    if isinstance(value, tuple):
        is_step = isinstance(value[-1], Distribution)
        return _bracketed("[("[is_step], [("", each) for each in value], "])"[is_step], depth)
    return "math.inf" if value == math.inf else repr(value)


def _bracketed(opening: str, parts: list[tuple[str, Any]], closing: str, depth: int) -> str:
    """Put the parts on one line if they fit, and else each on its own."""
    texts = [label + _written(value, depth + 1) for label, value in parts]
    line = f"{opening}{', '.join(texts)}{closing}"
    if len(line) + 4 * depth + 16 <= WIDTH:
        return line
    inner = "".join(f"{'    ' * (depth + 1)}{text},\n" for text in texts)
    return f"{opening}\n{inner}{'    ' * depth}{closing}"
