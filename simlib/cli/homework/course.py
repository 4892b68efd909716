"""A course's folder: its students, its keys, and writing there without losing anything."""

import contextlib
import hashlib
import json
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from simlib.cli.homework.roster import IDENTIFIERS, Student
from simlib.cli.homework.sets import Key, ProblemSet
from simlib.errors import ModelError
from simlib.files import write_whole

RESERVED = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)")  # no file's name, on Windows


class Course:
    """The students of a course, and the key to each paper that they were given."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.kept = folder, list[Path]()
        names = read(folder / "keys" / "students.json") or {}
        details = read(folder / "keys" / "details.json") or {}
        self.students: dict[str, Student] = {
            who: details.get(who, {}) | {"name": name} for who, name in names.items()
        }
        self._log = folder / "keys" / "written.txt"  # a digest of each file that `rewrite` wrote
        self._written = set(self._log.read_text().split()) if self._log.exists() else set()

    def enrol(self, students: dict[str, Student]) -> None:
        """Add students, and what is new about those who are there. Nobody is removed."""
        spelled = {who.lower(): who for who in self.students}
        known = [(mark, who) for who, each in self.students.items() for mark in _marks(who, each)]
        counts = Counter(mark for who, each in students.items() for mark in _marks(who, each))
        listed = {who.lower() for who in students}
        for who, student in students.items():
            marks = {mark for mark in _marks(who, student) if counts[mark] == 1}
            same = {old for mark, old in known if mark in marks and old.lower() not in listed}
            who = spelled.get(who.lower()) or (same.pop() if len(same) == 1 else who)
            self.students[who] = self.students.get(who, {"name": ""}) | student

    @contextlib.contextmanager
    def handing_out(self, names: list[str]) -> Iterator[None]:
        """Store the class. The sets count as out from now on, even if the run is cut off."""
        save(begun := self.folder / "keys" / "begun.json", sorted({*self.sets, *names}))
        save(self.folder / "keys" / "details.json", self.students)
        save(
            self.folder / "keys" / "students.json", {w: s["name"] for w, s in self.students.items()}
        )
        (self.folder / "submitted").mkdir(exist_ok=True)
        yield
        begun.unlink()

    @property
    def sets(self) -> list[str]:
        """The names of the sets that have been handed out."""
        names = {path.parent.name for path in self.folder.glob("keys/*/*.json")}
        names.update(read(self.folder / "keys" / "begun.json") or [])
        return sorted(names, key=lambda name: (len(name), name))

    def keys(self, name: str) -> dict[str, Key]:
        """The keys to a set, by student."""
        paths = sorted((self.folder / "keys" / name).glob("[!.]*.json"))
        return {path.stem.removeprefix("_"): read(path) for path in paths}

    def key_path(self, name: str, student: str) -> Path:
        """The file of a student's key."""
        return self.folder / "keys" / name / f"{self._safe(student)}.json"

    def numbers_folder(self, name: str, student: str) -> Path:
        """The folder with a student's `paper.json` and data files."""
        return self.folder / "keys" / name / "papers" / self._safe(student)

    def path(self, kind: str, name: str, student: str, suffix: str = "ipynb") -> Path:
        """A student's file in handouts, solutions, feedback or marked."""
        return self.folder / kind / self._safe(student) / f"{name}_{student}.{suffix}"

    def origin(self, name: str) -> tuple[Path | None, str | None]:
        """The file that a set came from, and its text as it was then, where these are stored."""
        folder = self.folder / "keys" / name
        if not (folder / "set.py").exists():
            return None, None
        return Path(read(folder / "from.txt")), (folder / "set.py").read_text(encoding="utf-8")

    def remember(self, problem_set: ProblemSet) -> None:
        """Keep a copy of a set, so that the course does not depend on the file."""
        save(self.folder / "keys" / problem_set.name / "from.txt", str(problem_set.path.resolve()))
        write_whole(self.folder / "keys" / problem_set.name / "set.py", problem_set.source.encode())

    def rewrite(self, path: Path, content: bytes) -> None:
        """Write a file afresh. If it may hold something that a person typed, copy it to kept/."""
        old = path.read_bytes() if path.exists() else None
        if old == content:
            return
        if old is not None and (digest := _digest(old)) not in self._written:
            self.kept.append(self.folder / "kept" / f"{path.stem}-{digest[:6]}{path.suffix}")
            write_whole(self.kept[-1], old)
        with self._log.open("a") as log:
            log.write(f"\n{_digest(content)}")
        write_whole(path, content)

    def _safe(self, student: str) -> str:
        if RESERVED.match(student):
            stored = {path.stem for path in self.folder.glob("keys/*/*.json")}
            return student if student in stored else f"_{student}"
        return student


def read(path: Path) -> Any:
    """The content of a JSON file, or None if there is none."""
    try:
        return json.loads(path.read_bytes()) if path.exists() else None
    except ValueError as error:
        raise ModelError(f"{path} is damaged ({error}); mend it, or restore it") from None


def as_json(content: Any) -> bytes:
    """The form in which a course stores things."""
    return json.dumps(content, indent=1).encode()


def save(path: Path, content: Any) -> None:
    """Write a JSON file."""
    write_whole(path, as_json(content))


def _marks(who: str, student: Student) -> set[str]:
    """The texts by which two lists may show that they mean the same student."""
    texts = [student[field] for field in IDENTIFIERS[1:] if field in student]
    texts.append(f"canvas {who}" if student.get("canvas") == who else who)
    return {text.lower().removeprefix("#") for text in texts}


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:20]
