"""A supply chain as a picture, in SVG: information flows along the top, and material below."""

import math
from collections.abc import Sequence
from typing import Any

MATERIAL, INFORMATION = "#0072B2", "#B34700"
PITCH = 220  # the width of a cell with its store


def diagram(cells: Sequence[Any]) -> str:
    """Return the SVG text, which a notebook shows when a chain is a code cell's last line."""
    end = 100 + PITCH * len(cells)
    parts = [_text(40, 113, "raw"), _text(40, 128, "material"), _arrow(70, 115, 100, 115)]
    for i, cell in enumerate(cells):
        x, count = 100 + PITCH * i, len(cell.machines)
        limit = "no limit" if cell.kanbans == math.inf else f"kanbans: {cell.kanbans}"
        parts += [
            _shape(f"M{x} 20h110v30h-110z", INFORMATION) + _text(x + 55, 40, limit),
            _shape(f"M{x} 92h110v46h-110z", MATERIAL) + _text(x + 55, 111, f"cell {i + 1}"),
            _text(x + 55, 128, f"{count} machine{'s' * (count > 1)}"),
            _shape(f"M{x + 165} 92l28 46h-56z", MATERIAL) + _text(x + 165, 155, f"store {i + 1}"),
            _text(x + 165, 170, f"target: {cell.target}"),
            _arrow(x + 110, 115, x + 150, 115) + _arrow(x + 180, 115, x + PITCH, 115),
            _arrow(x + PITCH, 35, x + 110, 35, INFORMATION) + _text(x + 140, 27, "order"),
            _arrow(x + 165, 35, x + 165, 90, INFORMATION) + _text(x + 194, 72, "request"),
            _arrow(x + 10, 50, x + 10, 92, INFORMATION) + _text(x + 30, 75, "take"),
            _arrow(x + 100, 92, x + 100, 50, INFORMATION) + _text(x + 81, 75, "free"),
        ]
    parts += [_text(end + 35, 40, "demand"), _text(end + 38, 120, "customer")]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" role="img" viewBox="0 0 {end + 80} 185" '
        f'width="{end + 80}" style="max-width:100%" font-family="sans-serif" font-size="13">'
        "<title>Cells and stores in series: orders flow upstream, and parts downstream</title>"
        f'<rect width="100%" height="100%" rx="6" fill="white"/>{"".join(parts)}</svg>'
    )


def _shape(path: str, colour: str) -> str:
    return f'<path d="{path}" fill="{colour}" fill-opacity="0.12" stroke="{colour}"/>'


def _text(x: int, y: int, words: str) -> str:
    return f'<text x="{x}" y="{y}" text-anchor="middle" fill="#222">{words}</text>'


def _arrow(x0: int, y0: int, x1: int, y1: int, colour: str = MATERIAL) -> str:
    style = 'stroke-width="2.5"' if colour == MATERIAL else 'stroke-dasharray="4 3"'
    turn = math.degrees(math.atan2(y0 - y1, x0 - x1))
    return (
        f'<g transform="translate({x1} {y1}) rotate({turn:g})" fill="{colour}">'
        f'<path d="M8 0H{math.hypot(x1 - x0, y1 - y0):g}" stroke="{colour}" {style}/>'
        '<path d="M0 0l9 -4.5v9z"/></g>'
    )
