"""Our two steps in nbgrader's autograder: running a student's code, and judging the answers."""

import json
from pathlib import Path
from typing import Any

from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import v4
from nbgrader.converters import Autograde
from nbgrader.preprocessors import Execute, NbGraderPreprocessor
from traitlets.config import Config

from simlib.classroom.answers import Comparer, brief
from simlib.cli.homework.report import SIGN
from simlib.cli.homework.sets import Key
from simlib.errors import ModelError

STOPPED = "CellTimeoutError"  # nbgrader's name for it
MOST_RESTARTS = 3
MOST_OUTPUTS, LONGEST_OUTPUT = 50, 4000  # of one cell; in characters


def configure(config: Config) -> Config:
    """Put our steps in the place of nbgrader's own Execute."""
    theirs = Autograde.autograde_preprocessors.default()
    config.Autograde.autograde_preprocessors = [Run, Judge, *(s for s in theirs if s != Execute)]
    config.Run.shutdown_kernel = "immediate"
    config.Run.extra_arguments = ["--HistoryManager.enabled=False", "--log-level=ERROR"]
    return config


class Run(Execute):
    """If a cell kills the kernel or cannot be interrupted, start again without that cell."""

    def preprocess(self, notebook: Any, resources: Any = None, km: Any = None) -> Any:
        for _ in range(MOST_RESTARTS + 1):
            try:
                return super().preprocess(notebook, resources, km)
            except (CellTimeoutError, DeadKernelError):
                self._cell.metadata["tags"] = [self.skip_cells_with_tag]
                self._cell.outputs = [
                    _error(STOPPED, "This cell hung or crashed, and was left out.")
                ]
        raise ModelError(f"more than {MOST_RESTARTS} cells hung or crashed")

    def preprocess_cell(self, cell: Any, resources: Any, index: int) -> Any:
        self._cell = cell
        return super().preprocess_cell(cell, resources, index)

    def output(self, outputs: list[Any], message: Any, *others: Any) -> Any:
        """Keep an endless loop of prints from filling the memory."""
        if message["msg_type"] == "stream":
            if len(outputs) >= MOST_OUTPUTS:
                return None
            message["content"]["text"] = message["content"]["text"][-LONGEST_OUTPUT:]
        return super().output(outputs, message, *others)


class Judge(NbGraderPreprocessor):
    """Hold the answers against the student's key, once their kernel has gone."""

    def preprocess(self, notebook: Any, resources: Any) -> Any:
        whose = resources["nbgrader"]  # nbgrader works in its own folder, beside the keys
        path = Path("..", "keys", whose["assignment"], f"{whose['student']}.json")
        cells = {
            c.metadata.nbgrader.grade_id: c for c in notebook.cells if "nbgrader" in c.metadata
        }
        given = {}
        for label, cell in cells.items():
            text = "".join(output.get("text", "") for output in cell.outputs)
            if SIGN in text:
                given[label] = text.rpartition(f"\n{SIGN}")[2].partition("\n")[0]
        if not given:
            raise ModelError("no answer could be read; can Jupyter's python3 kernel import simlib?")
        answers = {label: _parsed(text) for label, text in given.items()}
        for label, fault in faults(answers, json.loads(path.read_bytes())).items():
            right = v4.new_output("stream", name="stdout", text=f"Right: {given.get(label)}\n")
            cells[label].outputs = [_error("NoPoints", fault) if fault else right]
        return notebook, resources


def faults(answers: dict[str, Any], key: Key) -> dict[str, str]:
    """Say for each part why it earns nothing. The text is empty if it earns its points."""
    found: dict[str, str] = {}
    for label, part in key.items():
        given, expected = answers.get(label), part["answer"]
        whole = all(type(x) is int for x in (expected if type(expected) is list else [expected]))
        rel = part["rel"] if part["within"] is None and not whole else None
        if given is None:
            found[label] = f"There is no answer_{label}."
        elif fault := Comparer(part["within"], rel).fault(given, expected):
            found[label] = f"Wrong: {fault.text}."
        elif found.get(f"{label[:-1]}a"):
            found[label] = "This is right, but earns points only with a right part (a)."
            continue
        else:
            found[label] = ""
            continue
        found[label] += f" With your numbers it is {brief(expected)}."
    return found


def _parsed(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return text[:200]


def _error(name: str, text: str) -> Any:
    return v4.new_output("error", ename=name, evalue=text, traceback=[text])
