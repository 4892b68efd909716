"""From the notebooks that were handed in to each student's marks for one set."""

import functools
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import joblib

import simlib
from simlib.cli.homework import earlier, marking, running
from simlib.cli.homework.corrections import Corrections
from simlib.cli.homework.course import Course, read, save
from simlib.cli.homework.notebooks import code_in, has_answers
from simlib.cli.homework.sets import Drawn, Key, ProblemSet
from simlib.cli.homework.submissions import File, Submissions
from simlib.errors import ModelError
from simlib.progress import tracked

SECONDS, MOST_KERNELS = 60, 4
NOTHING = "nothing was handed in"


@dataclass
class Mark:
    """One student's mark for one set. Points are None where a person has to look."""

    key: Key
    record: dict[str, Any]  # the work, what came of running it, and the verdicts
    points: dict[str, float | None] = field(default_factory=dict)
    total: float | None = None
    notes: list[str] = field(default_factory=list)
    doubt: str = ""  # why the work cannot be marked
    corrections: dict[str, tuple[float | None, str]] = field(default_factory=dict)


class Grader:
    """Marks one set. What has been run is stored in marked/, and outlasts the files."""

    def __init__(self, course: Course, name: str) -> None:
        self.course, self.name, self.keys = course, name, course.keys(name)
        self.marks = {x: Mark(self.keys[x], earlier.record(course, name, x)) for x in self.keys}
        self.path, self.source = course.origin(name)
        self._unmarked_path = course.folder / "marked" / "_unmarked" / f"{name}.json"

    def mark(
        self, found: Submissions, by_hand: Corrections, seconds: int | None, again: bool
    ) -> dict[str, Mark]:
        """Run what is new, judge it, and add the corrections. An untouched set has no marks."""
        begun = found.sets | {name for name, _, _ in by_hand}
        stored = self._unmarked_path.exists() or any(x.record for x in self.marks.values())
        if self.name not in begun and not stored:
            return {}
        limit = seconds or max(
            [SECONDS, *(x.record.get("seconds", 0) for x in self.marks.values())]
        )
        works = {who: self._work(who, found) for who in self.keys}
        due = [who for who in works if self._is_due(who, works[who], seconds, again)]
        if due:  # compile the simulator now, and not in the first student's time
            simlib.simulate(simlib.flow_line([simlib.Deterministic(1)]), until=2)
        pool = ThreadPoolExecutor(min(joblib.cpu_count(), MOST_KERNELS))
        try:
            runs = {who: pool.submit(self._run, who, works[who], limit) for who in due}
            for who in tracked(list(self.keys), f"marking {self.name}"):
                try:
                    self._judge(who, runs[who].result() if who in runs else works[who])
                except ModelError as error:
                    self.marks[who].doubt = f"{works[who].get('path', 'the work')}: {error}"
        finally:
            pool.shutdown(cancel_futures=True)
        self._recall_causes(found)
        for who in self.keys:
            self._add_up(
                who, {x[2]: each for x, each in by_hand.items() if x[:2] == (self.name, who)}
            )
        return self.marks

    def _recall_causes(self, found: Submissions) -> None:
        """The cause of a blank or a zero outlasts its download, or it would read "nothing".

        While some of that download is there, the lecturer has only tidied it up.
        """
        old, now, new = read(self._unmarked_path) or {}, found.attempts(self.name), {}
        for who, mark in self.marks.items():
            has_files = (self.name, who) in found.placed
            if who in old and not (has_files or mark.doubt or now & {*old[who]["download"]}):
                new[who], mark.doubt, mark.notes = old[who], old[who]["doubt"], old[who]["notes"]
            elif mark.doubt or (not mark.record and mark.notes != [NOTHING]):
                new[who] = {"doubt": mark.doubt, "notes": mark.notes, "download": sorted(now)}
        if new != old:
            save(self._unmarked_path, new)

    def _work(self, who: str, found: Submissions) -> dict[str, Any]:
        """The record of the student's work: the stored one, with any new notebook put in."""
        mark, files = self.marks[who], found.placed.get((self.name, who), [])
        strays = [file for file, names, _ in found.unplaced if self.name in names]
        namesakes = [x for x in strays if who in x.owners and len(x.owners) > 1]
        best = _likeliest(files, who, mark.record.get("seen", []))
        copies = [x for x in files if x.issued and x.issued[1] != who]
        mark.notes += [f"{x.path} was handed out to {x.issued[1]}" for x in copies if x.issued]
        if namesakes and not any(x.named_by == "folder" for x in files):
            mark.doubt = f"the name fits several students in {_paths(namesakes)}"
        elif len(best) > 1 and best[0].may_be_work:
            mark.doubt = f"different notebooks: {_paths(best)}; copy the one to mark to {who}/"
        elif best and best[0].cells is not None:
            digests = {_token(x) for x in files} | set(mark.record.get("seen", []))
            others = [
                x for x in files if x.digest != best[0].digest and x.cells and x not in copies
            ]
            mark.notes += [f"{best[0].path} is marked, and not {_paths(others)}"] * bool(others)
            seen = [*sorted(digests - {_token(best[0])}), _token(best[0])]
            return mark.record | {"cells": best[0].cells, "path": str(best[0].path), "seen": seen}
        elif best and best[0].may_be_work and not best[0].is_empty:
            mark.doubt = f"{best[0].path} cannot be read as a notebook"
        elif not mark.record:
            if best and best[0].is_empty:
                mark.notes.append(f"{best[0].path} is empty")
            elif best:
                mark.doubt = f"there is no notebook, only {_paths(best)}"
            elif maybe := [x for x in strays if who in x.owners or not x.owners]:
                mark.doubt = f"no work was found, but it may be {_paths(maybe)}"
            elif others := found.of_other_sets(self.name, who):
                mark.notes.append(f"only work on another set was found: {_paths(others)}")
            elif others := [file for file, *_ in found.unplaced] + found.passed_over:
                mark.notes.append(f"no work was found under this name; unplaced: {_paths(others)}")
            else:
                mark.notes.append(NOTHING)
        return mark.record

    def _is_due(self, who: str, work: dict[str, Any], seconds: int | None, again: bool) -> bool:
        old = self.marks[who].record
        if self.marks[who].doubt or not work:
            return False
        if again or not old or code_in(old["cells"]) != code_in(work["cells"]):
            return True
        stopped = any(x.get("ename") == running.STOPPED for cell in old["outputs"] for x in cell)
        lacks_answers = "answers" not in old and old["judged"][0] != self.keys[who]
        return lacks_answers or (stopped and (seconds or 0) > old["seconds"])

    def _run(self, who: str, work: dict[str, Any], seconds: int) -> dict[str, Any]:
        code, old = code_in(work["cells"]), self.marks[who].record
        result = {"answers": {}, "outputs": [[] for _ in code], "seconds": seconds, "judged": None}
        if has_answers(code):
            data = sorted(self.course.numbers_folder(self.name, who).glob("*.csv"))
            result |= running.run(code, list(self.keys[who]), data, seconds)
        if old and code_in(old["cells"]) != code:
            result["before"] = sum(x["points"] or 0 for x in old["verdicts"].values())
        return work | result

    def _judge(self, who: str, record: dict[str, Any]) -> None:
        key, path = self.keys[who], self.course.path("marked", self.name, who, "json")
        basis = [key, self.source if any("scored" in part for part in key.values()) else None]
        if record and record["judged"] != basis and "answers" in record:
            found = marking.verdicts(record["answers"], key, self._problems(who))
            record = record | {"verdicts": found, "judged": basis}
        if record and record != read(path):
            save(path, record)
        self.marks[who].record = record

    def _problems(self, who: str) -> Callable[[int], Drawn]:
        folder = self.course.numbers_folder(self.name, who)
        paper = functools.partial(earlier.paper, self.course, self.name, who)
        return functools.cache(lambda n: self._set.restore(n, paper()[n - 1], folder))

    @functools.cached_property
    def _set(self) -> ProblemSet:
        if self.source is None:
            raise ModelError(f"keys/{self.name}/set.py is missing; run assign again")
        return ProblemSet(self.name, self.path or Path(), self.source)

    def _add_up(self, who: str, corrections: dict[str, tuple[float | None, str]]) -> None:
        mark, key = self.marks[who], self.keys[who]
        verdicts = mark.record.get("verdicts", dict.fromkeys(key, {"points": 0}))
        points = {label: None if mark.doubt else verdicts[label]["points"] for label in key}
        given = {label: each for label, (each, _) in corrections.items() if each is not None}
        mark.points, mark.corrections = {x: given.get(x, points[x]) for x in key}, corrections
        unmarked = [label for label in key if mark.points[label] is None]
        total = None if unmarked else round(sum(filter(None, mark.points.values())), 2)
        mark.total = given.get("", total)
        if mark.doubt:
            mark.notes.insert(0, mark.doubt)
        elif mark.record:
            mark.notes[:0] = [
                f"{x} needs points in corrections.csv" for x in unmarked if "" not in given
            ]
            mark.notes += causes(mark.record, lost=total != sum(x["points"] for x in key.values()))
        mark.notes += [f"{x or 'the mark'} was set to {given[x]:g} by the lecturer" for x in given]


def causes(record: dict[str, Any], lost: bool) -> list[str]:
    """What a reader should know of the work, to understand its mark."""
    code, verdicts = code_in(record["cells"]), record["verdicts"].values()
    errors = [
        f"code cell {number} ({text.strip().splitlines()[0][:40]}): "
        + f"{x['ename']}: " * (x["ename"] != running.STOPPED)
        + x["evalue"][:120]
        for number, (text, outputs) in enumerate(zip(code, record["outputs"]), start=1)
        for x in outputs
        if x["output_type"] == "error" and text.strip()
    ]
    notes = errors[:2] if lost else []
    if not has_answers(code):
        notes.append("no answer is filled in")
    elif not notes and all(x["points"] == 0 for x in verdicts):
        answered = any(not x["text"].startswith("There is no") for x in verdicts)
        notes.append("no part (a) is right" if answered else "no answer has a value at the end")
    if "before" in record:
        notes.append(f"this replaces earlier work, which earned {record['before']:g}")
    return notes


def _likeliest(files: list[File], who: str, seen: list[str]) -> list[File]:
    """Narrow a student's files down to the one to mark, as far as that is beyond doubt."""
    tests: list[Callable[[File], Any]] = [
        lambda x: x.may_be_work and not x.is_empty,
        lambda x: x.named_by != "file",
        lambda x: not x.issued or x.issued[1] == who,
        lambda x: not x.is_untouched,
        lambda x: _token(x) not in seen,
        lambda x: x.digest == "".join(seen[-1:]).rstrip("*") and _token(x) in seen,
        lambda x: x.named_by == "folder",
    ]
    for test in tests:
        files = list(filter(test, files)) or files
    return list({file.digest: file for file in files}.values())


def _token(file: File) -> str:
    """A copy in the student's own folder is new, so that the lecturer can choose a notebook."""
    return file.digest + "*" * (file.named_by == "folder")


def _paths(files: list[File]) -> str:
    return ", ".join(str(file.path) for file in files[:5]) + " and more" * (len(files) > 5)
