"""What `animate` returns: a piece of HTML that plays a film with no help from the kernel."""

import base64
import hashlib
import json
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets

from simlib.drawing.film import Film

_SCRIPT = Path(__file__).with_name("player.js").read_text(encoding="utf-8")
# A page can define a tag only once, and may hold the films of two releases.
_TAG = f"simlib-film-{hashlib.sha256(_SCRIPT.encode()).hexdigest()[:6]}"


class Player(ipywidgets.Output):
    """A film. Alone it shows as plain HTML; it is a widget so that it can go in a box of them."""

    _ipython_display_ = None  # or ipywidgets 7 would show the widget, which needs a kernel

    def __init__(self, film: Film) -> None:
        still = film.still()
        text = f"<Animation from time {film.start:g} to {film.until:g}>"
        self._forms = {"text/plain": text, "image/svg+xml": still, "text/html": _html(film, still)}
        super().__init__(
            outputs=({"output_type": "display_data", "data": self._forms, "metadata": {}},)
        )

    def _repr_mimebundle_(self, **options: Any) -> dict[str, str]:
        return dict(self._forms)

    def __repr__(self) -> str:
        return self._forms["text/plain"]


def _html(film: Film, still: str) -> str:
    """The still is an image, since that is what a viewer keeps when it strips the script."""
    source = base64.b64encode(still.encode("ascii", "xmlcharrefreplace")).decode()
    script = escape(json.dumps(film.script(), separators=(",", ":")), quote=False)
    script = script.replace("'", "&#39;")
    alt = f"The stations, with their jobs at a moment from time {film.start:g} to {film.until:g}"
    return (
        f"<{_TAG} data-film='{script}'>"
        f'<img alt="{alt}" src="data:image/svg+xml;base64,{source}"></{_TAG}>\n'
        f"<script>\n{_SCRIPT.replace('simlib-film', _TAG)}</script>"
    )
