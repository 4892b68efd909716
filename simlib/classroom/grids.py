"""Run a chapter, and draw its sliders' pictures beforehand on a coarse grid."""

import ast
import io
import itertools
import math
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from simlib.classroom.controls import is_menu, stops
from simlib.classroom.explorer import Explorer, excuse
from simlib.drawing.capture import captured
from simlib.errors import ModelError

PICTURES, MOST_STOPS = 36, 21  # for a set of sliders, and for any one of them


class Grid(NamedTuple):
    """A set of sliders. A position is the number of each slider's stop."""

    sliders: list[dict[str, Any]]  # each with its name, labels, start, and whether it is a menu
    pictures: dict[tuple[int, ...], bytes | str]  # by position; a sentence where there is none


def chapter_grids(name: str, code: dict[int, str], folder: Path) -> dict[int, Grid]:
    """Run a chapter's numbered cells in `folder`, and return the grid of each that has sliders."""
    namespace, grids, unseen = {"__name__": "__main__"}, {}, io.StringIO()
    with chdir(folder), redirect_stdout(unseen), redirect_stderr(unseen):
        for number, source in code.items():
            try:
                with captured():
                    value = _run(source, namespace)
                if isinstance(value, Explorer):
                    grids[number] = draw_grid(value)
            except Exception as error:
                raise ModelError(f"{name} stops in cell {number + 1}, with {error!r}") from error
    return grids


def _run(source: str, namespace: dict[str, Any]) -> Any:
    """Run code as a cell would, and return the value of its last line."""
    tree = ast.parse(source)
    last: Any = tree.body.pop() if tree.body and isinstance(tree.body[-1], ast.Expr) else None
    exec(compile(tree, "<cell>", "exec"), namespace)
    return last and eval(compile(ast.Expression(last.value), "<cell>", "eval"), namespace)


def draw_grid(explorer: Explorer) -> Grid:
    """Draw every combination of the stops or, if those are too many, move one slider at a time."""
    controls = explorer.sliders.values()
    choices = [stops(control) for control in controls]
    fewest = [len(c) if is_menu(each) else min(len(c), 3) for each, c in zip(controls, choices)]
    size = math.prod if math.prod(fewest) <= PICTURES else _one_at_a_time
    counts = _shares(fewest, [min(len(each), MOST_STOPS) for each in choices], size)
    sliders, values = [], []
    for control, options, count in zip(controls, choices, counts):
        start = [value for _, value in options].index(control.value)
        kept = _spread(len(options), count, start)
        values.append([options[place][1] for place in kept])
        look = {"name": control.description, "menu": is_menu(control), "start": kept.index(start)}
        sliders.append(look | {"labels": [options[place][0] for place in kept]})
    starts = tuple(slider["start"] for slider in sliders)
    positions: Any = itertools.product(*map(range, counts))
    if size is _one_at_a_time:
        moves = [(n, stop) for n, count in enumerate(counts) for stop in range(count)]
        positions = dict.fromkeys((*starts[:n], stop, *starts[n + 1 :]) for n, stop in moves)
    settings = {at: [each[stop] for each, stop in zip(values, at)] for at in positions}
    return Grid(sliders, {at: _picture(explorer, settings[at]) for at in settings})


def _one_at_a_time(counts: list[int]) -> int:
    return 1 + sum(count - 1 for count in counts)


def _shares(fewest: list[int], most: list[int], size: Any) -> list[int]:
    """Give the sliders one more stop each, in turn, for as long as the pictures suffice."""
    counts = list(fewest)
    for level, n in itertools.product(range(MOST_STOPS), range(len(counts))):
        more = [*counts[:n], level + 1, *counts[n + 1 :]]
        if counts[n] == level < most[n] and size(more) <= PICTURES:
            counts = more
    return counts


def _spread(length: int, count: int, start: int) -> list[int]:
    """Pick `count` of `length` places evenly, with both ends and the start among them."""
    places = np.linspace(0, length - 1, count).round().astype(int).tolist()
    if start not in places:
        places[min(range(1, count - 1), key=lambda n: abs(places[n] - start))] = start
    return places


def _picture(explorer: Explorer, values: list[Any]) -> bytes | str:
    try:
        png = explorer.render(dict(zip(explorer.sliders, values)))
    except Exception as error:  # one corner of one grid is not worth a whole build
        return excuse(error)
    smaller = io.BytesIO()
    Image.open(io.BytesIO(png)).convert("RGB").save(smaller, "webp", quality=85, method=1)
    return smaller.getvalue()
