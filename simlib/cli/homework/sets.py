"""Loading a problem set, and drawing one student's numbers."""

import contextlib
import importlib.util
import inspect
import json
import math
import re
import sys
from dataclasses import asdict, dataclass
from pathlib import Path
from string import ascii_lowercase
from typing import Any

import numpy as np

from simlib.errors import ModelError
from simlib.homework import Part, Problem, Unsuitable

TRIES = 5000
Key = dict[str, dict[str, Any]]  # the fields of each Part, by a label such as "2b"


@dataclass(frozen=True)
class ProblemSet:
    """A file of problems. `set3_lines.py` holds the set whose name is `set3`."""

    name: str
    text: str
    imports: str
    problems: list[type[Problem]]

    def draw(self, rng: np.random.Generator, others: list[Key]) -> tuple[list[Problem], Key]:
        """Return one student's problems and key. No first part has the answer of another key."""
        problems = []
        key: Key = {}
        for number, kind in enumerate(self.problems, start=1):
            taken = [other[f"{number}a"]["answer"] for other in others if f"{number}a" in other]
            problem, parts = _drawn(kind, rng, taken)
            problems.append(problem)
            key |= {f"{number}{x}": asdict(part) for x, part in zip(ascii_lowercase, parts)}
        return problems, json.loads(json.dumps(key, default=lambda array: array.tolist()))


def set_files(folder: Path) -> dict[str, Path]:
    """The file of each set in a folder, by the set's name."""
    files: dict[str, Path] = {}
    for path in sorted(folder.glob("[!._]*.py")):
        name = path.stem.partition("_")[0]
        if not re.fullmatch("[A-Za-z0-9]{1,30}", name) or name in files:
            raise ModelError(f"{path} needs a name of its own, such as set8.py or set8_ovens.py")
        files[name] = path
    if not files:
        raise ModelError(f"{folder} holds no problem sets; give --from the project's homework/")
    return files


def load(name: str, path: Path) -> ProblemSet:
    """Run a set's file, and collect its problems in the order in which they stand."""
    spec: Any = importlib.util.spec_from_file_location(f"problem_set_{name}", path)
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)  # for `inspect`
    spec.loader.exec_module(module)
    classes = [each for each in vars(module).values() if inspect.isclass(each)]
    problems = [each for each in classes if issubclass(each, Problem) and each is not Problem]
    if not problems or not all(each.__doc__ for each in problems):
        raise ModelError(f"{path} needs subclasses of Problem, each with its text as a docstring")
    imports = re.findall(r"(?m)^(?:import|from (?!simlib.homework)).*", inspect.getsource(module))
    return ProblemSet(name, inspect.getdoc(module) or name, "\n".join(imports), problems)


def _drawn(kind: type[Problem], rng: Any, taken: list[Any]) -> tuple[Problem, list[Part]]:
    for _ in range(TRIES):
        with contextlib.suppress(Unsuitable):
            problem = kind(rng)
            parts = iter(problem.key())
            first = next(parts)
            if not any(_might_pass_for(first, other) for other in taken):
                return problem, [first, *parts]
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
