"""The only part of the marking that runs beside a student's code. It knows no answers."""

import json
import sys
from typing import Any

SIGN = "answer given: "


def report(answer: Any) -> None:
    """Print an answer for the judge. nbgrader by itself gives no points for text on stderr."""
    print(f"\n{SIGN}{json.dumps(answer, default=_plain, skipkeys=True)}", file=sys.stderr)


def _plain(value: Any) -> Any:
    if hasattr(value, "half_width"):  # an interval stands for its estimate
        return value.mean
    if hasattr(value, "tolist"):
        return value.item() if getattr(value, "size", 0) == 1 else value.tolist()
    if isinstance(value, set | frozenset):
        return sorted(value, key=str)
    if hasattr(value, "__float__"):
        return float(value)
    return None if value is ... else str(value)[:200]
