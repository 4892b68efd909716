"""Run a chapter, and draw its sliders' pictures beforehand on a coarse grid."""

import ast
import bisect
import hashlib
import io
import itertools
import math
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from simlib.classroom.controls import is_menu, stops
from simlib.classroom.explorer import Explorer, excuse
from simlib.drawing.capture import captured
from simlib.errors import ModelError

PICTURES, MOST_STOPS = 36, 21  # for a set of sliders, and for any one of them
EVERY_STOP = 41  # a lone slider with no more stops keeps them all, as it may count single events


def chapter_grids(path: Path, code: dict[int, tuple[str, bool]]) -> tuple[list, dict[str, bytes]]:
    """Run a chapter's numbered cells. Return a grid for each that shows sliders, and the files."""
    namespace, grids, unseen = {"__name__": "__main__"}, [], io.StringIO()
    files: dict[str, bytes] = {}
    with chdir(path.parent), redirect_stdout(unseen), redirect_stderr(unseen):
        for number, (source, shows_sliders) in code.items():
            try:
                with captured():
                    value = _run(source, namespace)
                if shows_sliders:
                    grids.append(draw_grid(value, files) if isinstance(value, Explorer) else {})
            except Exception as error:
                raise ModelError(f"{path.name} stops in cell {number}, with {error!r}") from error
    return grids, files


def _run(source: str, namespace: dict[str, Any]) -> Any:
    """Run code as a cell would, and return the value of its last line."""
    tree = ast.parse(source)
    last: Any = tree.body.pop() if tree.body and isinstance(tree.body[-1], ast.Expr) else None
    exec(compile(tree, "<cell>", "exec"), namespace)
    return last and eval(compile(ast.Expression(last.value), "<cell>", "eval"), namespace)


def draw_grid(explorer: Explorer, files: dict[str, bytes]) -> dict[str, Any]:
    """Describe a set of sliders for sliders.js, and add its pictures to `files`.

    A position is the number of each slider's stop. The first view is that of the start.
    """
    sliders, values, settings = [], {}, [explorer._values(), *explorer.settings.values()]
    for name, control in explorer.sliders.items():
        options = stops(control)
        for value in (setting[name] for setting in settings):
            if value not in [each for _, each in options]:  # it lies between two steps
                bisect.insort(options, (str(value), value), key=lambda option: option[1])
        labels, values[name] = zip(*options)
        sliders.append({"name": control.description, "menu": is_menu(control), "labels": labels})
    start, *named = (tuple(values[n].index(each[n]) for n in values) for each in settings)
    views = [
        {"at": at} | _view(explorer, {n: values[n][stop] for n, stop in zip(values, at)}, files)
        for at in dict.fromkeys([start, *named, *_positions(sliders, start)])
    ]
    return {"sliders": sliders, "settings": list(zip(explorer.settings, named)), "views": views}


def _positions(sliders: list[dict], start: tuple[int, ...]) -> list[tuple[int, ...]]:
    """Every combination of a few stops or, if those are too many, one slider's move at a time."""
    lengths = [len(slider["labels"]) for slider in sliders]
    counts = [n if slider["menu"] else min(n, 3) for slider, n in zip(sliders, lengths)]
    combine = math.prod(counts) <= PICTURES
    for level, n in itertools.product(range(MOST_STOPS), range(len(counts))):  # one more, in turn
        more = [*counts[:n], level + 1, *counts[n + 1 :]]
        size = math.prod(more) if combine else 1 + sum(more) - len(more)
        counts = more if counts[n] == level < lengths[n] and size <= PICTURES else counts
    counts = lengths if len(lengths) == 1 and lengths[0] <= EVERY_STOP else counts
    kept = list(map(_spread, lengths, counts, start))
    moves = [(*start[:n], stop, *start[n + 1 :]) for n, each in enumerate(kept) for stop in each]
    return list(itertools.product(*kept)) if combine else moves


def _spread(length: int, count: int, start: int) -> list[int]:
    """Pick `count` of `length` places evenly, with both ends and the start among them."""
    places = np.linspace(0, length - 1, count).round().astype(int).tolist()
    if start not in places:
        places[min(range(1, count - 1), key=lambda n: abs(places[n] - start))] = start
    return places


def _view(explorer: Explorer, values: dict[str, Any], files: dict[str, bytes]) -> dict[str, Any]:
    try:
        image = Image.open(io.BytesIO(explorer.render(values)))
    except Exception as error:  # one corner of one grid is not worth a whole build
        return {"problem": excuse(error)}
    image.convert("RGB").save(smaller := io.BytesIO(), "webp", quality=85, method=1)
    files[name := picture_name(smaller.getvalue())] = smaller.getvalue()
    return {"src": name, "size": image.size}


def picture_name(picture: bytes, suffix: str = "webp") -> str:
    """A picture is named for its content, so that no browser can show an old one in its place."""
    return f"pictures/{hashlib.sha256(picture).hexdigest()[:16]}.{suffix}"
