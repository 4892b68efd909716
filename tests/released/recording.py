"""What a release promises, read from the library that is imported.

`python -m released.recording released/VERSION.json`, in tests/, records the promises of a release.
The tests hold today's library to every such file in this folder.
"""

import importlib
import inspect
import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
from released.calls import CALLS

import simlib as sl

MODULES = ["cases.buzacott", "cases.customization", "cases.fms", "cases.law", "cases.workers"]
MODULES += [
    "classroom",
    "drawing.sketches",
    "homework",
    "queueing",
    "randomness",
    "stats",
    "supply",
]
MODULES = ["simlib", *(f"simlib.{name}" for name in MODULES)]
COMMANDS = ["lab", "book", "homework assign", "homework grade"]


def arguments(function):
    """The name, kind and default of each argument."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):  # no function, or one of Python's own
        return None
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in parameters
    ]


def public_names(module):
    """What a module exports, or else the classes and functions that it defines."""
    own = [k for k, v in vars(module).items() if getattr(v, "__module__", "") == module.__name__]
    return getattr(module, "__all__", [name for name in own if not name.startswith("_")])


def flags(command):
    """The flags that a command's help names."""
    call = [sys.executable, "-m", "simlib", *command.split(), "--help"]
    text = subprocess.run(call, capture_output=True, text=True, check=True).stdout
    return sorted(set(re.findall(r"(?<![\w-])--[a-z][a-z-]+", text)))


def interface(documented):
    """The arguments of each public name, and of each documented member of a public class."""
    found = {}
    for module in map(importlib.import_module, MODULES):
        for name in public_names(module):
            value = getattr(module, name)
            found[f"{module.__name__}:{name}"] = arguments(value)
            for member in sorted(documented & set(dir(value))) if inspect.isclass(value) else []:
                found[f"{module.__name__}:{name}.{member}"] = arguments(getattr(value, member))
    return found


def measures(result, names):
    """The value of each attribute if it is a number, and a table's sum by column."""
    found = {}
    for name in names:
        try:
            value = getattr(result, name)
        except sl.ModelError:  # a table that this run was not asked to keep
            continue
        found[name] = float(value) if isinstance(value, int | float) else None
        for column in getattr(value, "columns", []):
            is_number = value[column].dtype.kind in "if"
            weights = np.arange(1, len(value) + 1)  # so that the order of the rows counts
            found[f"{name}.{column}"] = (
                float((weights * value[column]).sum()) if is_number else None
            )
    return found


def record(docs):
    """Everything that a release with this manual promises."""
    pages = [*sorted(docs.glob("reference/*.md")), docs / "grading.md"]
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    code = " ".join(re.findall(r"`+([^`]+)`+", text))
    documented = {word for word in re.findall(r"\w+", code) if not word.startswith("_")}
    results = {name: call() for name, call in CALLS.items()}
    return {
        "flags": {command: flags(command) for command in COMMANDS},
        "interface": interface(documented),
        "results": {
            name: measures(result, sorted(documented & set(dir(result))))
            for name, result in results.items()
        },
    }


if __name__ == "__main__":
    promises = record(Path(sl.__file__).parent.parent / "docs")
    lines = ",\n".join(
        f'"{part}": {{\n'
        + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in rows.items())
        + "\n}"
        for part, rows in promises.items()
    )
    Path(sys.argv[1]).write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")
