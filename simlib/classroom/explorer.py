"""The widget behind `explore`: controls above one picture.

`ipywidgets.interact` flickers, hides exceptions, fails strict nbval and shows nothing on GitHub.
So this renders a PNG into an Image widget, and offers the same PNG to static viewers.
"""

import base64
import html
import inspect
from collections.abc import Callable
from typing import Any

import ipywidgets

from simlib.classroom.controls import control
from simlib.drawing.capture import picture_of
from simlib.errors import ModelError, shown, suggestion
from simlib.network.results import as_plain_html

STOPPED = "The drawing function stopped"


class Explorer(ipywidgets.VBox):
    """Controls, and the picture that `draw` makes from their values.

    Attributes
    ----------
    sliders : dict of widgets, by name
    picture : ipywidgets.Image
    problem : str
        The sentence that stands in place of the picture; empty while all is well.
    """

    def __init__(self, draw: Callable[..., Any], specs: dict[str, Any]) -> None:
        starts, self._canvas_name = _read_signature(draw, specs)
        width = max(map(len, specs), default=0)
        self.sliders = {name: control(name, specs[name], starts.get(name), width) for name in specs}
        self.picture = ipywidgets.Image(format="png", layout={"max_width": "100%"})
        self.problem = ""
        self._draw, self._sentence = draw, ipywidgets.HTML()
        panel = ipywidgets.HBox(list(self.sliders.values()), layout={"flex_flow": "row wrap"})
        panel.layout.max_width = "880px"
        # In a block, the picture keeps its own shape, where a flexible box would stretch it.
        frame = ipywidgets.Box([self.picture], layout={"display": "block"})
        super().__init__([panel, self._sentence, frame])
        self._redraw()
        for slider in self.sliders.values():
            slider.observe(self._redraw, names="value")

    def _values(self) -> dict[str, Any]:
        """The sliders' values, without the rounding dust that a browser's steps leave."""
        values = {name: slider.value for name, slider in self.sliders.items()}
        for name, slider in self.sliders.items():
            if isinstance(slider, ipywidgets.FloatSlider):
                values[name] = float(f"{slider.value:.12g}")
        return values

    def render(self, values: dict[str, Any]) -> bytes:
        """The picture for these values of the sliders, as a PNG."""
        return picture_of(self._draw, self._canvas_name, values)

    def _redraw(self, change: Any = None) -> None:
        try:
            self.picture.value = self.render(self._values())
        except BaseException as error:
            self._say(excuse(error))
            if not isinstance(error, ModelError):
                raise
        else:
            self._say("")

    def _say(self, problem: str) -> None:
        self.problem = problem
        self._sentence.value = as_plain_html(html.escape(problem)) if problem else ""
        # Hidden, not removed: the page must not jump while a slider is being tried out.
        self.picture.layout.visibility = "hidden" if problem else "visible"

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        # ipywidgets 7, which Colab has, shows a widget by another hook and lacks this one.
        bundle: dict[str, Any] = getattr(super(), "_repr_mimebundle_", lambda **_: {})(**options)
        bundle["text/plain"] = repr(self)
        if not self.problem:
            bundle["image/png"] = base64.b64encode(self.picture.value).decode()
        return bundle

    def __repr__(self) -> str:
        settings = ", ".join(f"{name}={value!r}" for name, value in self._values().items())
        return f"<Sliders at {settings}> {self.problem}".strip()


def excuse(error: BaseException) -> str:
    """The sentence that stands in place of a picture."""
    if isinstance(error, ModelError):
        return f"No picture for these settings: {error}."
    return f"{STOPPED} with {type(error).__name__}: {error}"


def _read_signature(draw: Any, specs: dict[str, Any]) -> tuple[dict[str, Any], str | None]:
    """Return the default arguments, and the name of an argument that wants a canvas."""
    if not callable(draw):
        raise ModelError(f"explore needs the function itself, not its result {shown(draw)}")
    parameters = list(inspect.signature(draw).parameters.values())
    named = {p.name: p for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)}
    for name in specs:
        if name not in named and not any(p.kind is p.VAR_KEYWORD for p in parameters):
            raise ModelError(f"the function has no argument {name!r}; {suggestion(name, named)}")
    starts = {name: p.default for name, p in named.items() if p.default is not p.empty}
    unset = [name for name in named if name not in starts and name not in specs]
    canvas = unset.pop(0) if unset and unset[0] in ("fig", "figure", "ax", "axes") else None
    if unset:
        raise ModelError(f"the argument {unset[0]!r} needs a slider or a default value")
    return starts, canvas
