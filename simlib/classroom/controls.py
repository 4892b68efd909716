"""From a range or a list of choices to the widget that sets it."""

import math
import numbers
from decimal import Decimal
from typing import Any

import ipywidgets
import numpy as np

from simlib.errors import ModelError, finite, positive, shown


def control(name: str, spec: Any, start: Any, label_width: int) -> Any:
    """Return the widget for one argument of `explore`. A `start` of None leaves it open."""
    look = {
        "description": name.replace("_", " "),
        "style": {"description_width": f"{label_width + 1}ch"},
        "layout": ipywidgets.Layout(width="420px", max_width="98%"),
    }
    is_numbers = isinstance(spec, tuple) and all(_is_number(each) for each in spec)
    if is_numbers and len(spec) in (2, 3):
        return _range_slider(name, spec, start, look)
    if isinstance(spec, list | tuple | range | np.ndarray) and len(spec):
        return _choice(name, spec.tolist() if hasattr(spec, "tolist") else list(spec), start, look)
    raise ModelError(
        f"the slider {name} must be (low, high), (low, high, step) or a list of choices, "
        f"not {shown(spec)}"
    )


def is_menu(widget: Any) -> bool:
    """Whether a control is a menu, and not a slider."""
    return isinstance(widget, ipywidgets.Dropdown)


def stops(widget: Any) -> list[tuple[str, Any]]:
    """The label and value of each position that a control can take, its present one included."""
    if hasattr(widget, "options"):
        return list(widget.options)
    steps = range(math.floor((widget.max - widget.min) / widget.step + 1e-9) + 1)
    values = {round(x, 12) for x in (widget.value, *(widget.min + n * widget.step for n in steps))}
    return [(format(value, widget.readout_format), value) for value in sorted(values)]


def can_take(widget: Any, value: Any) -> bool:
    """Whether a control can be set to this value, and would not change it."""
    if hasattr(widget, "options"):
        return value in [choice for _, choice in widget.options]
    in_range = _is_number(value) and widget.min <= value <= widget.max
    return in_range and (isinstance(widget, ipywidgets.FloatSlider) or value == int(value))


def _range_slider(name: str, spec: tuple[Any, ...], start: Any, look: dict[str, Any]) -> Any:
    low, high = (finite(f"each end of the slider {name}", end) for end in spec[:2])
    if low >= high:
        raise ModelError(f"the slider {name} must run from low to high, not from {low} to {high}")
    in_integers = all(isinstance(each, numbers.Integral) for each in spec)
    step = 1 if in_integers else 10.0 ** math.floor(math.log10((high - low) / 20))
    step = positive(f"the step of the slider {name}", spec[2] if len(spec) == 3 else step)
    if start is None:
        start = low + step * round((high - low) / 2 / step)
    if not low <= finite(f"the default of {name}", start) <= high:
        raise ModelError(f"{name} starts at {start}, outside its slider's {low:g} to {high:g}")
    settings = {"value": start, "min": low, "max": high, "step": step, "continuous_update": False}
    if in_integers and start == int(start):
        return ipywidgets.IntSlider(**settings, **look)
    if len(spec) == 2 and in_integers:  # whole ends, but a default such as 0.5
        return _range_slider(name, (low, high), start, look)
    decimals = max(-int(Decimal(f"{each:.10g}").as_tuple().exponent) for each in (step, low, start))
    return ipywidgets.FloatSlider(readout_format=f".{max(decimals, 0)}f", **settings, **look)


def _choice(name: str, choices: list[Any], start: Any, look: dict[str, Any]) -> Any:
    start = choices[0] if start is None else start
    if start not in choices:
        raise ModelError(f"{name} starts at {start!r}, which is not among its choices {choices}")
    if all(_is_number(each) for each in choices):
        options = [(f"{each:,.10g}", each) for each in choices]
        return ipywidgets.SelectionSlider(
            options=options, value=start, continuous_update=False, **look
        )
    return ipywidgets.Dropdown(options=[(str(each), each) for each in choices], value=start, **look)


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)
