"""Loading a problem set, drawing one student's numbers, and getting them back later."""

import contextlib
import hashlib
import inspect
import json
import linecache
import math
import re
import sys
import traceback
import types
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from string import ascii_lowercase
from typing import Any

import numpy as np
import pandas as pd

from simlib.cli.homework.wording import with_formulas_intact
from simlib.errors import ModelError
from simlib.homework import Part, Problem, Unsuitable

TRIES = 5000
Key = dict[str, dict[str, Any]]  # the fields of each Part, by a label such as "2b"


@dataclass(frozen=True)
class Drawn:
    """One problem of one student, and the state of the generator that its numbers came from."""

    problem: Problem
    parts: list[Part]
    state: Any

    @property
    def files(self) -> dict[str, bytes]:
        """The data that are handed out as files, by attribute."""
        data = {name: getattr(self.problem, name) for name in self.problem.given}
        return {
            name: x if isinstance(x, bytes) else x.to_csv(index=False, lineterminator="\n").encode()
            for name, x in data.items()
            if isinstance(x, bytes | pd.DataFrame)
        }

    @property
    def stored(self) -> dict[str, Any]:
        """What it takes to get the problem back: its plain attributes as code, and the state."""
        numbers = {name: as_code(value) for name, value in vars(self.problem).items()}
        return {
            "numbers": {name: code for name, code in numbers.items() if code},
            "files": {name: hashlib.sha256(x).hexdigest() for name, x in self.files.items()},
            "raw": [name for name in self.files if isinstance(getattr(self.problem, name), bytes)],
            "state": self.state,
        }


class ProblemSet:
    """A file of problems. `set3_lines.py` holds the set whose name is `set3`."""

    def __init__(self, name: str, path: Path, source: str | None = None) -> None:
        self.name, self.path = name, path
        self.source = path.read_text(encoding="utf-8-sig") if source is None else source
        self.module = sys.modules[f"problem_set_{name}"] = types.ModuleType(f"problem_set_{name}")
        self.module.__file__, self._label = str(path), f"{name} in {path}"
        with self.blamed():
            self.code = with_formulas_intact(self.source)
            linecache.cache[self._label] = (0, None, self.code.splitlines(True), self._label)
            exec(compile(self.code, self._label, "exec"), vars(self.module))
        classes = [each for each in vars(self.module).values() if inspect.isclass(each)]
        self.problems = [x for x in classes if issubclass(x, Problem) and not inspect.isabstract(x)]
        if not self.problems or not all(each.__doc__ for each in self.problems):
            raise ModelError(
                f"{path} needs subclasses of Problem, each with its text as a docstring, and with "
                "draw, key and solution"
            )
        self.text = inspect.getdoc(self.module) or name

    def draw(self, rng: np.random.Generator, others: list[Key]) -> list[Drawn]:
        """Return one student's problems. No first part has the answer of another key."""
        with self.blamed():
            return [
                _drawn(
                    kind, rng, [other[f"{n}a"]["answer"] for other in others if f"{n}a" in other]
                )
                for n, kind in enumerate(self.problems, start=1)
            ]

    def restore(self, number: int, stored: dict[str, Any], folder: Path) -> Drawn:
        """Return a problem with the numbers that were handed out, whatever `draw` gives today."""
        kind, rng = self.problems[number - 1], np.random.default_rng(0)
        with contextlib.suppress(Exception):
            rng.bit_generator.state = stored["state"]
            again = Drawn(problem := kind(rng), list(problem.key()), stored["state"])
            if again.stored.items() <= stored.items():
                return again
        problem = kind.__new__(kind)
        numbers = {name: _value(code) for name, code in stored["numbers"].items()}
        vars(problem).update(numbers, rng=rng, require=lambda condition: None)
        for name in stored["files"]:
            content = (path := folder / self.file_name(number, name)).read_bytes()
            setattr(problem, name, content if name in stored["raw"] else pd.read_csv(path))
        with self.blamed():
            return Drawn(problem, list(problem.key()), stored["state"])

    def file_name(self, number: int, attribute: str) -> str:
        """What the file with a problem's data is called."""
        return f"{self.name}_{number}_{attribute}.csv"

    @contextlib.contextmanager
    def blamed(self) -> Iterator[None]:
        """Turn an error in the set's own code into a message that names its line."""
        try:
            yield
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            lines = [f", line {x.lineno}" for x in frames if x.filename == self._label]
            kind = "" if isinstance(error, ModelError) else f"{type(error).__name__}: "
            raise ModelError(f"{self.path.name}{''.join(lines[-1:])}: {kind}{error}") from error


def key_of(paper: list[Drawn]) -> Key:
    """The parts of a student's problems, in the form that is stored."""
    key = {}
    for number, drawn in enumerate(paper, start=1):
        for letter, part in zip(ascii_lowercase, drawn.parts):
            fields = {name: value for name, value in vars(part).items() if name != "score"}
            key[f"{number}{letter}"] = fields | ({"scored": True} if part.score else {})
    return json.loads(json.dumps(key, default=lambda array: array.tolist()))


def set_files(folder: Path) -> dict[str, Path]:
    """The file of each set in a folder, by the set's name."""
    files: dict[str, Path] = {}
    for path in sorted(folder.glob("[!._]*.py")):
        name = path.stem.partition("_")[0]
        if not re.fullmatch("[A-Za-z0-9]{1,30}", name) or name in files:
            raise ModelError(f"{path} needs a name of its own, such as ovens.py or week3_ovens.py")
        files[name] = path
    return files


def as_code(value: Any) -> str | None:
    """Code that gives the value, if it is made of numbers, texts, lists and arrays."""
    value = value.item() if isinstance(value, np.generic) else value
    code = f"np.array({value.tolist()!r})" if isinstance(value, np.ndarray) else repr(value)
    with contextlib.suppress(Exception):
        if not isinstance(value, bytes | pd.DataFrame) and type(_value(code)) is type(value):
            return code
    return None


def _value(code: str) -> Any:
    names = {"np": np, "inf": math.inf, "nan": math.nan}
    return eval(code, names)


def _drawn(kind: type[Problem], rng: Any, taken: list[Any]) -> Drawn:
    for _ in range(TRIES):
        with contextlib.suppress(Unsuitable):
            state, problem = rng.bit_generator.state, kind(rng)
            parts = iter(problem.key())
            first = next(parts)
            if first.answer is None or first.score:
                raise ModelError(f"part (a) of {kind.__name__} needs one right answer")
            if not any(_might_pass_for(first, other) for other in taken):
                return Drawn(problem, [first, *parts], state)
    raise ModelError(
        f"{kind.__name__} has no suitable numbers left after {len(taken)} students; widen its "
        "ranges, or split the class between two course folders"
    )


def _might_pass_for(part: Part, other: Any) -> bool:
    """Whether one answer could be right for both."""
    if not isinstance(part.answer, float):
        return bool(np.array_equal(part.answer, other))
    if part.within is not None:
        return abs(part.answer - other) <= 2 * part.within
    return math.isclose(part.answer, other, rel_tol=2 * part.rel)
