"""Handing a set out, and correcting its keys afterwards."""

import contextlib
import io
import re
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from simlib.cli.handout import workbook_home
from simlib.cli.homework import earlier, marking
from simlib.cli.homework.course import Course, as_json, save
from simlib.cli.homework.notebooks import cells_of, code_in, notebook, statement
from simlib.cli.homework.sets import Drawn, Key, ProblemSet, key_of, set_files
from simlib.cli.homework.wording import title_and_text
from simlib.errors import ModelError, listed
from simlib.files import write_whole
from simlib.homework import as_marked
from simlib.progress import tracked

TRIAL_SECONDS = 45  # of trying a set's model solutions


class Shelf:
    """The sets on offer: the course's own, those of a folder, and the project's."""

    def __init__(self, course: Course, source: str | None) -> None:
        ours = workbook_home() / "homework"  # only in a checkout: the package holds no solutions
        self.course, self.out, self.is_named = course, course.sets, bool(source)
        folder = Path(source or (ours if ours.is_dir() else "homework")).expanduser()
        self.files, self.shipped = set_files(folder), set_files(ours)
        if not self.files and (source or not self.out):
            raise ModelError(f"{folder} holds no problem sets; give --from the project's homework/")

    def chosen(self, names: list[str] | None) -> list[str]:
        """Those that are named, or else those that are out, or else all of a folder that is new."""
        is_new = not any(_file(self.files, name) for name in self.out)
        names = names or ([*self.files] if is_new and (self.is_named or not self.out) else self.out)
        for name in set(names) - set(self.out):
            if not _file(self.files, name):
                raise ModelError(f"there is no set {name!r}, only {listed(self.files)}")
            if not re.fullmatch(r"\w{1,31}", name) or name.lower() in map(str.lower, self.out):
                raise ModelError(f"{name!r} cannot name a set in this course; rename its file")
        return names

    def is_complete(self, name: str) -> bool:
        """Whether everybody has a set whose file the course does not know."""
        has_all = self.course.students.keys() <= self.course.keys(name).keys()
        return has_all and not self.is_named and not self.course.origin(name)[0]

    def load(self, name: str) -> ProblemSet:
        """A set that is out never gives way to another that happens to have its name."""
        path, source = self.course.origin(name)
        named = _file(self.files, name) if self.is_named else None
        offered = _file(self.files, name) or _file(self.shipped, name)
        for each in [named] if named else [path, *[offered] * (path is None)]:
            if (
                each
                and each.is_file()
                and _is_same_set(self.course, found := ProblemSet(name, each))
            ):
                return found
        if path and source and not named:
            return ProblemSet(name, path, source)
        cure = "give --from the folder of the set that is out"
        if offered:
            cure = f"{offered.name} has other problems; {cure}, or --sets {offered.stem} for both"
        raise ModelError(cure)


class Assignment:
    """What is to be written for one set. Nothing is, until all of it has been drawn and tried."""

    def __init__(
        self, course: Course, problem_set: ProblemSet, seed: int | None, correct: bool
    ) -> None:
        self.course, self.set, self.name = course, problem_set, problem_set.name
        self.keys = course.keys(self.name)
        self.new: dict[str, list[Drawn]] = {}
        self.corrected: dict[str, list[Drawn]] = {}
        self.remarks: list[str] = []
        if correct or course.origin(self.name)[1] != problem_set.source:
            self._compare_keys(correct)
        self._draw(seed)

    def _draw(self, seed: int | None) -> None:
        """Draw a paper for each student who has none, and try the model solutions."""
        keys = list(self.keys.values())
        for who in tracked([x for x in self.course.students if x not in self.keys], self.name):
            handout = self.course.path("handouts", self.name, who)
            if handout.exists() and not self._unfinished(who).exists():
                raise ModelError(f"{handout} has no key; restore keys/, or delete the handout")
            entropy = None if seed is None else [seed, *f"{who}/{handout.name}".encode()]
            self.new[who] = self.set.draw(np.random.default_rng(entropy), keys)
            keys.append(key_of(self.new[who]))
            self._require_same_parts(_points(keys[0]), _points(keys[-1]))
        papers, end = self.corrected | self.new, time.monotonic() + TRIAL_SECONDS
        for count, (who, paper) in enumerate(papers.items(), start=1):
            self._try_solution(who, paper)
            if count == len(papers) or time.monotonic() > end:
                self.remarks.append(f"The model solution earns full marks on {count} papers tried.")
                break

    def write(self) -> None:
        """Store the corrected keys, then the set that they come from, then the new papers."""
        for who, paper in self.corrected.items():
            self._write(who, paper, ["solutions"])
        self.course.remember(self.set)
        for who, paper in self.new.items():
            write_whole(self._unfinished(who), b"")
            self._write(who, paper, ["solutions", "handouts"])
            self._unfinished(who).unlink()

    def _compare_keys(self, correct: bool) -> None:
        """Work out each key again from the student's numbers, to see if the set has changed it."""
        changed: set[str] = set()
        for who, old in tracked(list(self.keys.items()), self.name):
            stored = earlier.paper(self.course, self.name, who, self.set)
            self._require_same_parts(len(stored), len(self.set.problems))
            try:
                folder = self.course.numbers_folder(self.name, who)
                paper = [self.set.restore(n, x, folder) for n, x in enumerate(stored, start=1)]
            except ModelError as error:
                cause = (
                    f"The key of {who} cannot be worked out from the handout's numbers ({error})."
                )
                if correct:
                    raise ModelError(
                        f"{cause} Edit keys/{self.name}, or use corrections.csv"
                    ) from None
                self.remarks.append(f"{cause} The keys stay as they are.")
                return
            new = key_of(paper)
            self._require_same_parts(list(old), list(new))
            labels = {label for label in old if _differ(old[label], new[label])}
            changed |= labels
            if correct and labels:
                self.corrected[who], self.keys[who] = paper, new
        if changed and not correct:
            raise ModelError(
                f"{self.set.path.name} no longer gives the keys that were handed out, in "
                f"{', '.join(sorted(changed))}; add --correct to correct them, with each "
                "student's numbers kept, or undo the change"
            )
        if correct:
            self.remarks.append(f"{len(self.corrected)} keys are corrected; run grade again.")

    def _require_same_parts(self, old: object, new: object) -> None:
        if old != new:
            raise ModelError(
                f"{self.name} was handed out with other parts; undo that change, and put what is "
                "new in a set with a new name"
            )

    def _try_solution(self, who: str, paper: list[Drawn]) -> None:
        """Run the very notebook that the student would be shown, and mark it."""
        names: dict[str, Any] = {"__name__": self.set.module.__name__}
        with self.set.blamed(), tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            code = code_in(cells_of(notebook(self.set, who, paper, solved=True)) or [])
            self._write_data(paper, Path(folder))
            for number, source in enumerate(code):
                try:
                    with contextlib.redirect_stdout(io.StringIO()):
                        exec(source, names)
                except Exception as error:
                    where = f"problem {number}" if number else "the imports"
                    raise ModelError(f"the model solution fails in {where}: {error!r}") from None
            key = key_of(paper)
            answers = {label: as_marked(names.get(f"answer_{label}")) for label in key}
            for label, verdict in marking.verdicts(answers, key, lambda n: paper[n - 1]).items():
                if key[label]["answer"] is not None and verdict["points"] != key[label]["points"]:
                    raise ModelError(
                        f"the key and the model solution disagree in {label}, with the numbers "
                        f"{paper[int(label[:-1]) - 1].stored['numbers']!s:.200}. {verdict['text']}"
                    )

    def _write(self, who: str, paper: list[Drawn], kinds: list[str]) -> None:
        """Write a student's files. The key comes last, and says that the rest is there."""
        folder = self.course.numbers_folder(self.name, who)
        if "handouts" in kinds:
            self._write_data(paper, folder)
            stored = [x.stored | {"text": statement(n, x)} for n, x in enumerate(paper, start=1)]
            save(folder / "paper.json", stored)
        for kind in kinds:
            path = self.course.path(kind, self.name, who)
            self.course.rewrite(path, notebook(self.set, who, paper, kind == "solutions"))
            if "handouts" in kinds:
                self._write_data(paper, path.parent)
        self.course.rewrite(self.course.key_path(self.name, who), as_json(key_of(paper)))

    def _write_data(self, paper: list[Drawn], folder: Path) -> None:
        for number, drawn in enumerate(paper, start=1):
            for name, content in drawn.files.items():
                write_whole(folder / self.set.file_name(number, name), content)

    def _unfinished(self, who: str) -> Path:
        return self.course.numbers_folder(self.name, who) / "unfinished"


def _file(files: dict[str, Path], name: str) -> Path | None:
    """`set8_ovens.py` answers to set8, and to set8_ovens."""
    return files.get(name) or next((x for x in files.values() if x.stem == name), None)


def _is_same_set(course: Course, problem_set: ProblemSet) -> bool:
    """Whether a problem's title or question is among those that were handed out under its name."""
    who, key = next(iter(course.keys(problem_set.name).items()), ("", None))
    if key is None:
        return True
    texts = [problem["text"] for problem in earlier.paper(course, problem_set.name, who)]
    titles = [re.escape(title_and_text(kind)[0]) for kind in problem_set.problems]
    heading = re.compile(rf"## Problem \d+: ({'|'.join(titles)})( \(chapter \d+\))?\n")
    return any(map(heading.match, texts)) or key["1a"]["question"] in problem_set.source


def _points(key: Key) -> dict[str, int]:
    return {label: part["points"] for label, part in key.items()}


def _differ(old: dict[str, Any], new: dict[str, Any]) -> bool:
    terms = any(old.get(name) != new.get(name) for name in ("points", "rel", "within", "scored"))
    if isinstance(old["answer"], float) and isinstance(new["answer"], float):
        return terms or not np.isclose(old["answer"], new["answer"], rtol=1e-7, atol=0)
    return terms or old["answer"] != new["answer"]
