"""The widget behind `explore`: controls above one picture.

`ipywidgets.interact` flickers, hides exceptions, fails strict nbval and shows nothing on GitHub.
So this renders a PNG into an Image widget, and offers the same PNG to static viewers.
"""

import base64
import html
import inspect
from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets

from simlib.classroom.controls import can_take, control
from simlib.drawing.capture import picture_of
from simlib.errors import ModelError, shown, suggestion
from simlib.network.results import as_plain_html

STOPPED = "The drawing function stopped"


class Explorer(ipywidgets.VBox):
    """Controls, and the picture that `draw` makes from their values.

    Attributes
    ----------
    sliders : dict of widgets, by name
    settings : dict
        From the label of each button to the values that it gives to all the sliders.
    buttons : dict of widgets, by label
    picture : ipywidgets.Image
    problem : str
        The sentence that stands in place of the picture; empty while all is well.
    """

    def __init__(
        self, draw: Callable[..., Any], specs: dict[str, Any], settings: Any = None
    ) -> None:
        starts, self._canvas_name = _read_signature(draw, specs)
        width = max(map(len, specs), default=0)
        self.sliders = {name: control(name, specs[name], starts.get(name), width) for name in specs}
        self.settings = self._completed({} if settings is None else settings)
        self.buttons = {label: self._button(label) for label in self.settings}
        self._is_setting = False
        self.picture = ipywidgets.Image(format="png", layout={"max_width": "100%"})
        self.problem = ""
        self._draw, self._sentence = draw, ipywidgets.HTML()
        panel = ipywidgets.HBox(list(self.sliders.values()), layout={"flex_flow": "row wrap"})
        panel.layout.max_width = "880px"
        # In a block, the picture keeps its own shape, where a flexible box would stretch it.
        frame = ipywidgets.Box([self.picture], layout={"display": "block"})
        row = ipywidgets.HBox(list(self.buttons.values()), layout=panel.layout)
        super().__init__([panel, row, self._sentence, frame])
        self._redraw()
        for slider in self.sliders.values():
            slider.observe(self._redraw, names="value")

    def _completed(self, settings: Any) -> dict[str, dict[str, Any]]:
        """Check the named settings, and add the start of each slider that one leaves out."""
        if not isinstance(settings, Mapping) or not all(
            isinstance(each, Mapping) for each in settings.values()
        ):
            raise ModelError(
                f'write settings as {{"busy": {{"load": 0.9}}}}, not {shown(settings)}'
            )
        for label, values in settings.items():
            for name, value in values.items():
                if name not in self.sliders:
                    advice = suggestion(name, self.sliders)
                    raise ModelError(f"the setting {label!r} names no slider {name!r}; {advice}")
                if not can_take(self.sliders[name], value):
                    raise ModelError(f"the setting {label!r} is off its slider: {name}={value!r}")
        return {str(label): {**self._values(), **values} for label, values in settings.items()}

    def _button(self, label: str) -> Any:
        button = ipywidgets.Button(description=label, layout={"width": "auto"})
        button.on_click(lambda _: self._set(self.settings[label]))
        return button

    def _set(self, values: dict[str, Any]) -> None:
        """Move all the sliders, and draw only once."""
        self._is_setting = True
        try:
            for name, value in values.items():
                slider = self.sliders[name]
                slider.value = int(value) if isinstance(slider, ipywidgets.IntSlider) else value
        finally:
            self._is_setting = False
        self._redraw()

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
        if self._is_setting:
            return
        for label, button in self.buttons.items():
            button.button_style = "primary" if self.settings[label] == self._values() else ""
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
