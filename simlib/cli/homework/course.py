"""A course's folder, and handing a set out into it."""

import json
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from simlib.cli.files import write_whole
from simlib.cli.homework.notebooks import paper
from simlib.cli.homework.sets import Key, ProblemSet
from simlib.errors import ModelError


class Course:
    """The students of a course, and the key to each paper that they were given."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._roster = folder / "keys" / "students.json"
        self.students: dict[str, str] = (
            json.loads(self._roster.read_bytes()) if self._roster.exists() else {}
        )

    def enrol(self, students: dict[str, str]) -> None:
        """Add students, and correct the names of those who are there. Nobody is removed."""
        spelled = {student.lower(): student for student in self.students}
        self.students |= {spelled.get(s.lower(), s): name for s, name in students.items()}
        write_whole(self._roster, json.dumps(self.students, indent=1).encode())
        (self.folder / "submitted").mkdir(exist_ok=True)

    @property
    def sets(self) -> list[str]:
        """The names of the sets that have been handed out."""
        return sorted({path.parent.name for path in self.folder.glob("keys/*/*.json")})

    def keys(self, name: str) -> dict[str, Key]:
        """The keys to a set, by student."""
        paths = sorted((self.folder / "keys" / name).glob("*.json"))
        return {path.stem: json.loads(path.read_bytes()) for path in paths}

    def assign(self, problem_set: ProblemSet, students: Iterable[str], seed: int | None) -> int:
        """Write a paper for each student who has none yet, and return how many that were."""
        name, keys, count = problem_set.name, self.keys(problem_set.name), 0
        for student in (student for student in students if student not in keys):
            file = Path(student, f"{name}_{student}.ipynb")
            handout, solution = self.folder / "handouts" / file, self.folder / "solutions" / file
            if handout.exists():
                raise ModelError(f"{handout} has no key; restore keys/, or delete the handout")
            rng = np.random.default_rng(None if seed is None else [seed, *bytes(file)])
            problems, key = problem_set.draw(rng, list(keys.values()))
            if any(_points(key) != _points(other) for other in keys.values()):
                raise ModelError(f"{name} was handed out with other parts; give it a new name")
            write_whole(solution, paper(problem_set, student, problems, key, solved=True))
            write_whole(handout, paper(problem_set, student, problems, key, solved=False))
            path = self.folder / "keys" / name / f"{student}.json"
            write_whole(path, json.dumps(key, indent=1).encode())
            keys[student], count = key, count + 1
        return count


def _points(key: Key) -> dict[str, int]:
    return {label: part["points"] for label, part in key.items()}
