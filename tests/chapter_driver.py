"""Reads and runs a chapter's cells, so that tests can move its sliders and answer it."""

import ast
import contextlib
import io
import json
import re
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import ipywidgets
from matplotlib import pyplot

from simlib.classroom.explorer import Explorer

CHAPTERS = sorted((Path(__file__).parent.parent / "notebooks").glob("[0-9]*.ipynb"))
# A block of a solution's code, and the block of its output if it has one.
BLOCK = re.compile(r"^```python\n(.*?)^```$(?:\s*^```text\n.*?^```$)?", re.MULTILINE | re.DOTALL)


def chapter(number):
    return next(path for path in CHAPTERS if int(path.name[:2]) == number)


def all_cells(path):
    return json.loads(path.read_text(encoding="utf-8"))["cells"]


def code_cells(path):
    return [cell for cell in all_cells(path) if cell["cell_type"] == "code"]


def has_tag(cell, tag):
    return tag in cell["metadata"].get("tags", [])


def run_source(source, namespace, printed=None):
    """Run code as a cell would, and return the value of its last line."""
    tree = ast.parse("".join(source))
    last = tree.body.pop() if tree.body and isinstance(tree.body[-1], ast.Expr) else None
    with contextlib.redirect_stdout(printed or io.StringIO()):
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
    cells = code_cells(chapter(number))
    trees = [ast.parse("".join(cell["source"])) for cell in cells]
    return _define([node for tree in trees for node in tree.body], wanted, known)


def check_definitions(exercise, *wanted, **known):
    """The same for names within the check of an exercise, such as "4.4"."""
    path = chapter(int(exercise.partition(".")[0]))
    path = path.parent.parent / "checks" / f"{path.stem}.py"
    body = ast.parse(path.read_text(encoding="utf-8")).body
    (check,) = (
        n for n in body if getattr(n, "name", "") == f"exercise_{exercise.replace('.', '_')}"
    )
    return _define(body + check.body, wanted, known)


def _define(statements, wanted, known):
    namespace, found = dict(known), []
    for node in statements:
        name = getattr(node, "name", None) or "".join(assigned(ast.unparse(node)))
        if isinstance(node, ast.Import | ast.ImportFrom) or name in wanted:
            run_source(ast.unparse(node), namespace)
            found.append(name)
    assert all(found.count(name) == 1 for name in wanted), f"not defined once each: {wanted}"
    return SimpleNamespace(**namespace)


def run_without_solutions(path):
    """Run a chapter's cells here. Return its namespace and every Explorer that it made."""
    namespace, explorers = {"__name__": "__main__"}, []
    ipywidgets.Widget.on_widget_constructed(explorers.append)
    try:
        with contextlib.chdir(path.parent):
            for cell in code_cells(path):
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


class Exercise(NamedTuple):
    statement: dict
    starter: dict
    check: dict
    solution: dict


def exercises(path):
    cells = all_cells(path)
    return [Exercise(*cells[n - 1 : n + 3]) for n, c in enumerate(cells) if has_tag(c, "starter")]


def answered(exercise, answer, namespace):
    """A copy of the chapter's namespace, in which the starter and then an answer have run."""
    scratch = dict(namespace)
    run_source(exercise.starter["source"], scratch)
    run_source(answer, scratch)
    return scratch


def solve(exercise, namespace):
    """Run a solution. Return the names that it leaves, and its text with what it printed."""
    scratch = answered(exercise, "", namespace)

    def run(block):
        value = run_source(block[1], scratch, printed := io.StringIO())
        output = printed.getvalue() + ("" if value is None else repr(value))
        output = "\n".join(line.rstrip() for line in output.rstrip().splitlines())
        return f"```python\n{block[1]}```" + (f"\n\n```text\n{output}\n```" if output else "")

    return scratch, BLOCK.sub(run, "".join(exercise.solution["source"]))
