"""Runs a chapter's cells in this process, so that tests can move its sliders and answer it."""

import ast
import contextlib
import io
import json
from pathlib import Path
from types import SimpleNamespace

import ipywidgets
from matplotlib import pyplot

from simlib.classroom.explorer import Explorer

CHAPTERS = sorted((Path(__file__).parent.parent / "notebooks").glob("[0-9]*.ipynb"))


def all_cells(path):
    return json.loads(path.read_text(encoding="utf-8"))["cells"]


def code_cells(path):
    return [cell for cell in all_cells(path) if cell["cell_type"] == "code"]


def has_tag(cell, tag):
    return tag in cell["metadata"].get("tags", [])


def run_source(source, namespace):
    """Run code as a cell would, and return the value of its last line."""
    tree = ast.parse("".join(source))
    last = tree.body.pop() if tree.body and isinstance(tree.body[-1], ast.Expr) else None
    with contextlib.redirect_stdout(io.StringIO()):
        exec(compile(tree, "<cell>", "exec"), namespace)
        value = last and eval(compile(ast.Expression(last.value), "<cell>", "eval"), namespace)
    pyplot.close("all")
    return value


def assigned(source):
    """The names that some code gives a value to, or defines as functions."""
    nodes = list(ast.walk(ast.parse("".join(source))))
    stored = {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
    return stored | {node.name for node in nodes if isinstance(node, ast.FunctionDef)}


def definitions(number, *wanted, **known):
    """Run the imports of a chapter, and only the statements that define the wanted names."""
    namespace, found = dict(known), []
    for cell in code_cells(CHAPTERS[number]):
        for node in ast.parse("".join(cell["source"])).body:
            name = getattr(node, "name", None) or "".join(assigned(ast.unparse(node)))
            if isinstance(node, ast.Import) or name in wanted:
                run_source(ast.unparse(node), namespace)
                found.append(name)
    assert all(found.count(name) == 1 for name in wanted), f"not defined once each: {wanted}"
    return SimpleNamespace(**namespace)


def run_without_solutions(path):
    """Run a chapter as a handout. Return its namespace and every Explorer that it made."""
    namespace, explorers = {"__name__": "__main__"}, []
    ipywidgets.Widget.on_widget_constructed(explorers.append)
    try:
        with contextlib.chdir(path.parent):
            for cell in code_cells(path):
                if not has_tag(cell, "solution"):
                    run_source(cell["source"], namespace)
    finally:
        ipywidgets.Widget.on_widget_constructed(None)
    return namespace, [widget for widget in explorers if isinstance(widget, Explorer)]


def positions(slider):
    """Both ends of a slider, or every entry of a menu."""
    if isinstance(slider, ipywidgets.Dropdown):
        return [value for _, value in slider.options]
    if isinstance(slider, ipywidgets.SelectionSlider):
        return [slider.options[0][1], slider.options[-1][1]]
    return [slider.min, slider.max]


def drive(explorer):
    """Move each slider to its ends with the others at their start. Yield after each move."""
    for name, slider in explorer.sliders.items():
        start = slider.value
        for position in positions(slider):
            if position != start:
                slider.value = position
                yield name, position
        slider.unobserve(explorer._redraw, names="value")  # going back needs no picture
        slider.value = start
        slider.observe(explorer._redraw, names="value")


def exercises(path):
    """Yield the starter, check and solution cells of each exercise."""
    cells = code_cells(path)
    for place, cell in enumerate(cells):
        if has_tag(cell, "starter"):
            yield cells[place : place + 3]
