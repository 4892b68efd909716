"""Writing a handout and its model solution, and reading a notebook that comes back."""

import ast
import inspect
import json
import re
import textwrap
from typing import Any

import numpy as np
from nbformat import v4

from simlib.cli.homework.sets import Drawn, Key, ProblemSet, as_code, key_of
from simlib.cli.homework.wording import filled, title_and_text

Cells = list[list[str]]  # the kind and the text of each
ISSUED = re.compile(r"This copy of `(\w+)` has the numbers of `([\w.@-]+)`")
RULES = """\
This copy of `{name}` has the numbers of `{student}`. Everybody's are different, and all are synthetic.

- Put your work in the cell below each problem, add cells as you like, and assign each answer to its
  name. A share or a chance runs from 0 to 1. Keep at least four significant digits.
- **A problem earns points only if its part (a) is right**, since that shows that the numbers are yours.
- Where you simulate, fix the seed, and make the half-width of your 95% interval at most half the error allowed.
- Leave this cell in, since it says which set you are handing in."""  # noqa: E501
LAST_WORDS = """\
## Before you hand it in

Restart the kernel, run all cells, and read what the last one says. It checks the form of your answers, not their values.

The marker runs this notebook from top to bottom on another computer, with a minute for each cell. It has simlib, numpy,
scipy, pandas and matplotlib, and any data file that came with this notebook. **It has no other package, no file of
yours, no `../data`, nothing from a cell that you deleted, and nobody to answer `input()`.**"""  # noqa: E501
IMPORTS = "import numpy as np\n\nimport simlib as sl"
_BLANK = re.compile(r'(?m)^answer_\d+[a-z] *= *(\.\.\.|""" """) *(#.*)?$')
_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def notebook(problem_set: ProblemSet, student: str, paper: list[Drawn], solved: bool) -> bytes:
    """One student's handout, or with `solved` its model solution."""
    rules, key = RULES.format(name=problem_set.name, student=student), key_of(paper)
    cells, work = [v4.new_markdown_cell(f"# {problem_set.text}\n\n{rules}")], []
    all_files: list[str] = []
    for number, drawn in enumerate(paper, start=1):
        parts = {f"answer_{x}": part for x, part in key.items() if x[:-1] == str(number)}
        blanks = {name: '""" """' if x["answer"] is None else "..." for name, x in parts.items()}
        code = "\n".join(f"{name} = {blank}" for name, blank in blanks.items())
        files = {name: problem_set.file_name(number, name) for name in drawn.files}
        all_files += files.values()
        data = [
            _assignment(x, files.get(x) or getattr(drawn.problem, x)) for x in drawn.problem.given
        ]
        work.append("\n\n".join([*data, _solution(drawn.problem, [*parts]) if solved else code]))
        cells += [v4.new_markdown_cell(statement(number, drawn)), v4.new_code_cell(work[-1])]
    cells.insert(1, v4.new_code_cell(_needed(problem_set.code, work) if solved else IMPORTS))
    if not solved:
        forms = "".join(f'    "{label}": "{form(part)}",\n' for label, part in key.items())
        check = f"from simlib.homework import check_answers\n\nforms = {{\n{forms}}}\n"
        cells.append(v4.new_markdown_cell(LAST_WORDS))
        came = f", {json.dumps(all_files)}" if all_files else ""
        cells.append(v4.new_code_cell(f"{check}check_answers(globals(), forms{came})"))
    for number, cell in enumerate(cells):
        cell["id"] = f"cell-{number}"  # not random, so that equal work gives equal files
    content = {"nbformat": 4, "nbformat_minor": 5, "metadata": {"kernelspec": _KERNEL}}
    return (json.dumps(content | {"cells": cells}, indent=1) + "\n").encode()


def statement(number: int, drawn: Drawn) -> str:
    """A problem's text and questions, in Markdown."""
    problem, (title, text) = drawn.problem, title_and_text(drawn.problem)
    chapter = "" if problem.chapter is None else f" (chapter {problem.chapter})"
    lines = [f"## Problem {number}: {title}{chapter}\n{filled(text, problem)}"]
    for label, part in key_of([drawn]).items():
        terms = f"{part['points']} point" + "s" * (part["points"] != 1)
        if "scored" in part:
            terms = f"up to {terms}"
        elif part["answer"] is None:
            terms += "; in words, between the quotation marks"
        elif isinstance(part["answer"], float):
            error = f"{100 * part['rel']:g}%" if part["within"] is None else f"{part['within']:g}"
            terms += f"; to within {error}"
        question = " ".join(filled(part["question"], problem).split())
        lines.append(f"**({label[-1]})** {question} *[{terms}]*")
    return "\n\n".join(lines)


def form(part: Key | dict[str, Any]) -> str:
    """The kind of answer that a part asks for. It says no more than the question does."""
    answer, question = part["answer"], str(part["question"]).lower()
    if isinstance(answer, float) and 0 <= answer <= 1:
        asks = re.search(
            r"\b(share|chance|probability|fraction|utili[sz]ation|fill rate)", question
        )
        if asks and not re.search(r"\bhow (many|long|much)", question):
            return "a share from 0 to 1"
    kinds = {int: "a whole number", float: "a number", list: "a list", dict: "a dictionary"}
    return "a text" if answer is None else kinds.get(type(answer), "a word")


def cells_of(content: bytes) -> Cells | None:
    """The cells of a notebook, or None if the file is none."""
    try:
        return [[str(x["cell_type"]), "".join(x["source"])] for x in json.loads(content)["cells"]]
    except (ValueError, KeyError, TypeError, RecursionError):
        return None


def code_in(cells: Cells) -> list[str]:
    """The code to run. A blank that the handout came with must not wipe out the work above it."""
    return [_BLANK.sub("", text) for kind, text in cells if kind == "code"]


def has_answers(code: list[str]) -> bool:
    """Whether any of the code so much as mentions an answer."""
    return any("answer_" in text for text in code)


def _assignment(name: str, value: Any) -> str:
    """Write data as code: a file's name, a list, or a list or dictionary of lists."""
    if isinstance(value, str):
        return f"{name} = {json.dumps(value)}"
    value = json.loads(json.dumps(value, default=lambda array: np.asarray(array).tolist()))
    if isinstance(value, dict):
        rows, (left, right) = [f'"{key}": {row!r},' for key, row in value.items()], "{}"
    else:
        nested = isinstance(value[0], list)
        rows, (left, right) = [f"{row}," for row in value] if nested else [str(value)[1:-1]], "[]"
    lines = (line for row in rows for line in textwrap.wrap(row, 92))
    return f"{name} = {left}\n" + "".join(f"    {line}\n" for line in lines) + right


def _solution(problem: Any, answers: list[str]) -> str:
    """The body of `solution`, with the numbers written out, below the methods that it calls."""
    helpers: dict[str, str] = {}

    def written_out(match: re.Match[str]) -> str:
        name, value = match[1], getattr(problem, match[1])
        if inspect.isroutine(value) and name not in helpers:
            helpers[name] = ""  # it may call itself
            code = textwrap.dedent(inspect.getsource(value)).removeprefix("@staticmethod\n")
            code = re.sub(r"^def (\w+)\(\s*(self\b,? ?)?", r"def _\1(", code)
            helpers[name] = re.sub(r"\bself\.(\w+)", written_out, code) + "\n"
        if name in helpers or name in problem.given:
            return f"_{name}" if name in helpers else name
        code = as_code(value) or re.sub(r"\b(?=[A-Z]\w+\()", "sl.", repr(value))
        return f"({code})" if code.startswith("-") else code

    body = textwrap.dedent(re.split(r":.*\n", inspect.getsource(problem.solution), maxsplit=1)[1])
    body = re.sub(r"\bself\.(\w+)", written_out, body.strip())
    return "\n".join([*helpers.values(), re.sub(r"(?m)^return ", f"{', '.join(answers)} = ", body)])


def _needed(source: str, work: list[str]) -> str:
    """The imports of a set's file, and those of its constants and helpers that the work uses."""
    used, kept = set(re.findall(r"\w+", " ".join(work))), {}
    statements, lines = ast.parse(source).body, source.split("\n")
    for node in statements * 5:  # a helper may use other helpers
        top = min(x.lineno for x in [node, *getattr(node, "decorator_list", [])])
        code = "\n".join(lines[top - 1 : node.end_lineno])
        if isinstance(node, ast.Import | ast.ImportFrom):
            kept[top] = "" if "simlib.homework" in code else code
        elif isinstance(node, ast.FunctionDef | ast.ClassDef):
            if node.name in used and "def solution(" not in code:
                kept[top] = f"\n\n{code}\n\n"
        elif used & {
            x.id
            for x in ast.walk(node)
            if isinstance(getattr(x, "ctx", 0), ast.Store) and isinstance(x, ast.Name)
        }:
            kept[top] = code
        used |= set(re.findall(r"\w+", kept.get(top, "")))
    found = [kept[top] for top in sorted(kept) if kept[top]]
    return "\n".join(found + [x for x in IMPORTS.split("\n\n") if x not in found]).strip()
