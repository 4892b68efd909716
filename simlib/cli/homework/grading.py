"""From the notebooks that were handed in, through nbgrader, to each student's marks."""

import json
import logging
import os
import shutil
import sysconfig
import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from nbgrader.api import Gradebook
from nbgrader.converters import Autograde, GenerateAssignment, GenerateFeedback, NbGraderException
from nbgrader.coursedir import CourseDirectory
from traitlets.config import Config

from simlib.cli.files import write_whole
from simlib.cli.homework.course import Course
from simlib.cli.homework.marking import STOPPED, configure
from simlib.cli.homework.notebooks import ISSUED, for_marking
from simlib.cli.homework.roster import owner, words_in
from simlib.cli.homework.sets import Key
from simlib.errors import ModelError

SETTINGS = b"from simlib.cli.homework.marking import configure\n\nc = configure(get_config())\n"


@dataclass
class Mark:
    """One student's points for one set, by part. They are None if a person has to look."""

    points: dict[str, float] | None
    notes: list[str] = field(default_factory=list)

    @property
    def total(self) -> float | None:
        return None if self.points is None else sum(self.points.values())


def find_submissions(course: Course) -> tuple[dict[tuple[str, str], list[Path]], list[str]]:
    """Return the notebooks by set and student, and what is wrong with each other file."""
    found, strays, top, sets = defaultdict(list), [], course.folder / "submitted", course.sets
    for path in sorted(top.rglob("*")):
        inner = path.relative_to(top)
        if not path.is_file() or any(part.startswith((".", "__")) for part in inner.parts):
            continue
        if path.suffix.lower() != ".ipynb":
            strays.append(f"{inner} is no notebook")
            continue
        student, issued = owner(inner, course.students), _issued(path)
        names = [issued[0]] if issued else words_in(inner.as_posix(), sets)
        if student is None:
            strays.append(f"whose is {inner}? Move it to a folder named by the student's id")
        elif len(names) != 1:
            strays.append(f"which set is {inner}? Put the set's name in the file's")
        elif not (course.folder / "keys" / names[0] / f"{student}.json").exists():
            strays.append(f"{inner} answers {names[0]}, which {student} was not given")
        else:
            found[names[0], student].append(path)
    return found, strays


class Grader:
    """Marks one set. nbgrader keeps its own course, with the gradebook, in the folder nbgrader/."""

    def __init__(self, course: Course, name: str, seconds: int) -> None:
        self.course, self.name, self.keys = course, name, course.keys(name)
        self.root, self.seconds = course.folder / "nbgrader", seconds
        write_whole(self.root / "nbgrader_config.py", SETTINGS)
        template = for_marking([], next(iter(self.keys.values())))
        write_whole(self.root / "source" / name / f"{name}.ipynb", template)
        try:
            with _own_programs_first():  # nbgrader runs `alembic` to make a new gradebook
                self._convert(GenerateAssignment, "*")
        except NbGraderException:
            raise ModelError(f"nbgrader cannot set up {name}; nbgrader/log.txt says why") from None

    def mark(self, student: str, paths: list[Path], again: bool) -> Mark:
        """Mark a student's notebook, unless that very code has been marked before."""
        key, feedback = self.keys[student], self.course.folder / "feedback" / student
        (page := feedback / f"{self.name}_{student}.html").unlink(missing_ok=True)
        if not paths:
            return Mark(dict.fromkeys(key, 0), ["nothing was handed in"])
        if len({path.read_bytes() for path in paths}) > 1:
            return Mark(None, [f"{len(paths)} notebooks were handed in; remove all but one"])
        if (sources := _sources(paths[0], "code")) is None:
            if paths[0].read_bytes().strip():
                return Mark(None, ["the file cannot be read as a notebook"])
            return Mark(dict.fromkeys(key, 0), ["the file is empty"])
        try:
            notes = self._autograde(student, sources, key, again)
            self._convert(GenerateFeedback, student)
        except NbGraderException:
            return Mark(None, ["it could not be run; nbgrader/log.txt says why"])
        write_whole(page, self._file("feedback", student).with_suffix(".html").read_bytes())
        if (issued := _issued(paths[0])) and issued[1] != student:
            notes.append(f"this notebook was handed out to {issued[1]}")
        with Gradebook(f"sqlite:///{self.root / 'gradebook.db'}") as book:
            grades = book.find_submission_notebook(self.name, self.name, student).grades
            return Mark({grade.name: grade.score for grade in grades}, notes)

    def _autograde(self, student: str, sources: list[str], key: Key, again: bool) -> list[str]:
        staged, graded = self._file("submitted", student), self._file("autograded", student)
        done = staged.with_name(".marked")  # holds what was marked, and is written last
        notebook = for_marking(sources, key)
        state = notebook + json.dumps([key, self.seconds]).encode()
        if again or not (graded.exists() and done.exists() and done.read_bytes() == state):
            shutil.rmtree(staged.parent, ignore_errors=True)
            write_whole(staged, notebook)
            self._convert(Autograde, student)
            write_whole(done, state)
        cells = json.loads(graded.read_bytes())["cells"]
        stopped = sum(any(out.get("ename") == STOPPED for out in c["outputs"]) for c in cells)
        return [f"cells that crashed, or ran for over {self.seconds} s: {stopped}"] * bool(stopped)

    def _file(self, stage: str, student: str) -> Path:
        return self.root / stage / student / self.name / f"{self.name}.ipynb"

    def _convert(self, step: Any, student: str) -> None:
        config = configure(Config())
        config.Run.timeout = self.seconds
        folder = CourseDirectory(root=str(self.root), assignment_id=self.name, student_id=student)
        log = logging.Logger("nbgrader", logging.WARNING)
        log.addHandler(file := logging.FileHandler(self.root / "log.txt", encoding="utf-8"))
        try:
            with warnings.catch_warnings():  # nbgrader sets this off with each new submission
                warnings.filterwarnings("ignore", "Object of type .* not in session")
                step(coursedir=folder, config=config, log=log, force=True).start()
        finally:
            file.close()


@contextmanager
def _own_programs_first() -> Iterator[None]:
    """Let this environment's programs be found by name, even if it has not been activated."""
    before = os.environ.get("PATH", os.defpath)
    os.environ["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), before])
    try:
        yield
    finally:
        os.environ["PATH"] = before


def _sources(path: Path, kind: str) -> list[str] | None:
    """The text of each cell of one kind, or None if the file is no notebook."""
    try:
        cells = json.loads(path.read_bytes())["cells"]
        return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == kind]
    except (ValueError, KeyError, TypeError, RecursionError):
        return None


def _issued(path: Path) -> tuple[str, str] | None:
    """The set and the student that a notebook's own heading names."""
    match = ISSUED.search("\n".join(_sources(path, "markdown") or []))
    return (match[1], match[2]) if match else None
