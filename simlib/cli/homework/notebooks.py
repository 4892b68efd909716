"""The three forms of a set: the handout, the model solution, and the notebook that is marked."""

import inspect
import json
import re
import textwrap
from typing import Any

from nbformat import v4

from simlib.cli.homework.sets import Key, ProblemSet
from simlib.homework import Problem

ISSUED = re.compile(r"This copy of `(\w+)` has the numbers of `([\w.@-]+)`")
RULES = """\
This copy of `{name}` has the numbers of `{student}`. Everybody's are different, and all are synthetic.

- Put your work in the cell below each problem, add cells as you like, and assign each answer to its
  name. A share or a chance runs from 0 to 1. Keep at least four significant digits.
- **A problem earns points only if its part (a) is right**, since that shows that the numbers are yours.
- Where you simulate, fix the seed, and make the half-width of your 95% interval at most half the error allowed.
- No cell should run for over a minute. Before you hand this file in, restart the kernel and run all cells."""  # noqa: E501
# A runaway list should end in a MemoryError, and exit() in an error of its own cell.
PREAMBLE = """\
import os as _os, sys as _sys
_os.environ["OPENBLAS_NUM_THREADS"] = "1"  # each thread would reserve memory
exit = quit = _sys.exit
if _sys.platform == "linux":
    import resource as _resource
    _resource.setrlimit(_resource.RLIMIT_DATA, (3 * 2**30, 3 * 2**30))"""
_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def paper(
    problem_set: ProblemSet, student: str, problems: list[Problem], key: Key, solved: bool
) -> bytes:
    """One student's handout, or with `solved` its model solution."""
    rules = RULES.format(name=problem_set.name, student=student)
    cells = [v4.new_markdown_cell(f"# {problem_set.text}\n\n{rules}")]
    imports = problem_set.imports if solved else "import numpy as np\n\nimport simlib as sl"
    cells.append(v4.new_code_cell(imports))
    for number, problem in enumerate(problems, start=1):
        parts = {label: part for label, part in key.items() if label[:-1] == str(number)}
        names = [f"answer_{label}" for label in parts]
        data = [_assignment(name, getattr(problem, name)) for name in problem.given]
        work = _solution(problem, names) if solved else "\n".join(f"{n} = ..." for n in names)
        cells.append(v4.new_markdown_cell(_statement(number, problem, parts)))
        cells.append(v4.new_code_cell("\n\n".join([*data, work])))
    return _notebook(cells)


def for_marking(sources: list[str], key: Key) -> bytes:
    """A student's code, and then a cell for each part, which nbgrader knows as a graded one.

    Nothing else is kept of the student's file, so moved, copied or deleted cells do no harm.
    """
    cells = [v4.new_code_cell(source) for source in [PREAMBLE, *sources]]
    for label, part in key.items():
        report = f'report(globals().get("answer_{label}"))'
        cell = v4.new_code_cell(f"from simlib.cli.homework.report import report\n{report}")
        flags = {"grade": True, "locked": True, "solution": False, "schema_version": 3}
        cell.metadata["nbgrader"] = {"grade_id": label, "points": part["points"], **flags}
        cells.append(cell)
    return _notebook(cells)


def _statement(number: int, problem: Problem, parts: Key) -> str:
    title, _, text = inspect.cleandoc(problem.__doc__ or "").partition("\n")
    chapter = "" if problem.chapter is None else f" (chapter {problem.chapter})"
    lines = [f"## Problem {number}: {title}{chapter}\n{text.format(**vars(problem))}"]
    for label, part in parts.items():
        points = f"{part['points']} point" + "s" * (part["points"] != 1)
        error = f"{100 * part['rel']:g}%" if part["within"] is None else f"{part['within']:g}"
        allowed = f"; to within {error}" * isinstance(part["answer"], float)
        question = " ".join(part["question"].format(**vars(problem)).split())
        lines.append(f"**({label[-1]})** {question} *[{points}{allowed}]*")
    return "\n\n".join(lines)


def _assignment(name: str, value: Any) -> str:
    """Write data as code: a list, or a list or dictionary of lists with one to a line."""
    if isinstance(value, dict):
        rows, (left, right) = [f'"{key}": {row},' for key, row in value.items()], "{}"
    else:
        nested = isinstance(value[0], list)
        rows, (left, right) = [f"{row}," for row in value] if nested else [str(value)[1:-1]], "[]"
    lines = (line for row in rows for line in textwrap.wrap(row, 92))
    return f"{name} = {left}\n" + "".join(f"    {line}\n" for line in lines) + right


def _solution(problem: Problem, names: list[str]) -> str:
    """The body of `solution`, with the student's numbers written out."""
    body = textwrap.dedent(inspect.getsource(problem.solution).partition("\n")[2]).strip()

    def written_out(match: re.Match[str]) -> str:
        return match[1] if match[1] in problem.given else repr(getattr(problem, match[1]))

    body = re.sub(r"\bself\.(\w+)", written_out, body)
    return re.sub(r"(?m)^return ", f"{', '.join(names)} = ", body)


def _notebook(cells: list[Any]) -> bytes:
    for number, cell in enumerate(cells):
        cell["id"] = f"cell-{number}"  # not random, so that equal work gives equal files
    notebook = v4.new_notebook(cells=cells, metadata={"kernelspec": _KERNEL})
    return (json.dumps(notebook, indent=1) + "\n").encode()
