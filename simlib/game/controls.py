"""The buttons and charts with which a game is played in a notebook."""

import base64
import html
from typing import Any

import ipywidgets

from simlib.drawing.capture import picture_of
from simlib.errors import ModelError
from simlib.game import terms
from simlib.game.charts import plot_reports
from simlib.network.results import as_plain_html

LOOK = {"style": {"description_width": "110px"}, "layout": {"width": "240px"}}


class Controls(ipywidgets.VBox):
    """A field for each decision, a button that plays the week, and the reports.

    Attributes
    ----------
    fields, machines : dict of widgets
        By setting, and by station.
    """

    def __init__(self, game: Any) -> None:
        self.game, self.refusal = game, ""
        self.machines = {
            name: ipywidgets.IntText(description=name, **LOOK) for name in game.machines
        }
        self.fields = {
            "lot": ipywidgets.Dropdown(options=terms.LOTS, description="lot size", **LOOK),
            "rule": ipywidgets.Dropdown(options=terms.RULES, description="rule", **LOOK),
            "promise": ipywidgets.IntText(description="promise (hours)", **LOOK),
            "reorder_point": ipywidgets.IntText(description="reorder point", **LOOK),
            "quantity": ipywidgets.IntText(description="kits to order", **LOOK),
        }
        self.button = ipywidgets.Button(button_style="primary", layout={"width": "240px"})
        self.picture = ipywidgets.Image(format="png", layout={"max_width": "100%"})
        self._words, self._truth = ipywidgets.HTML(), ipywidgets.HTML()
        route = ipywidgets.Label(f"Route: {' → '.join(game.route)}")
        columns = [
            ipywidgets.VBox([ipywidgets.Label("Machines to own"), *self.machines.values()]),
            ipywidgets.VBox([ipywidgets.Label("Settings"), *self.fields.values()]),
            ipywidgets.VBox([self._words, self.button], layout={"width": "300px"}),
        ]
        panel = ipywidgets.HBox(columns, layout={"flex_flow": "row wrap", "grid_gap": "20px"})
        frame = ipywidgets.Box([self.picture], layout={"display": "block"})
        super().__init__([route, panel, frame, self._truth])
        self._show()
        self.button.on_click(self._play)
        for field in [*self.machines.values(), self.fields["promise"]]:
            field.observe(lambda _: self._say(""), names="value")

    def _changes(self) -> dict[str, int]:
        return {at: self.machines[at].value - count for at, count in self.game.machines.items()}

    def _play(self, _: Any = None) -> None:
        if self._week != self.game.week:
            self._show()
            return self._say("The game had moved on in another cell. Look again before you decide.")
        decisions = {name: field.value for name, field in self.fields.items()}
        decisions["buy"] = {at: more for at, more in self._changes().items() if more > 0}
        decisions["sell"] = {at: -more for at, more in self._changes().items() if more < 0}
        try:
            self.game.play_week(**decisions)
        except ModelError as error:
            return self._say(f"Nothing was changed: {error}.")
        return self._show()

    def _show(self) -> None:
        game, self._week = self.game, self.game.week
        for name, field in (self.fields | self.machines).items():
            field.value, field.disabled = (game.settings | game.machines)[name], game.is_over
        self.button.description = (
            "The game is over" if game.is_over else f"Play week {game.week + 1}"
        )
        self.button.disabled = game.is_over
        self._say("")
        if game.is_over:
            self.picture.value = picture_of(self._reveal, None, {})
        else:
            self.picture.value = picture_of(plot_reports, "fig", {"game": game})

    def _reveal(self) -> None:
        self._truth.value = (
            self.game.reveal().round(3).to_html(border=0, col_space=70, justify="left")
        )

    def _say(self, refusal: str) -> None:
        game, self.refusal, changes = self.game, refusal, self._changes().values()
        bill = sum(more * (terms.MACHINE if more > 0 else terms.RESALE) for more in changes)
        promise = max(self.fields["promise"].value, terms.PROMISES[0])
        lines = [
            f"Cash: {game.cash:,.0f}"
            + f", and {game.cash - bill:,.0f} after trading" * any(changes),
            f"An order on time pays {terms.price(promise):,.0f}.",
            "Kits: " + ", ".join(f"{count} {kind}" for kind, count in game.stock.items()),
            f"<b role='alert'>{html.escape(refusal)}</b>",
        ]
        self._words.value = as_plain_html("<br>".join(lines))

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        bundle: dict[str, Any] = getattr(super(), "_repr_mimebundle_", lambda **_: {})(**options)
        picture = base64.b64encode(self.picture.value).decode()
        return bundle | {"text/plain": repr(self), "image/png": picture}

    def __repr__(self) -> str:
        # By these first words, `simlib lab` knows to save the picture and not the dead widget.
        return f"<Sliders at week {self._week} of game {self.game.seed}>"
