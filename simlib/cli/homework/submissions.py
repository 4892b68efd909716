"""Finding each student's notebooks among the folders and zip files that were handed in."""

import contextlib
import hashlib
import io
import json
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import PurePosixPath

from simlib.cli.homework.course import Course
from simlib.cli.homework.notebooks import ISSUED, Cells, cells_of, code_in, has_answers
from simlib.cli.homework.owners import MOODLE, Owners, platform_label, words_in

CLUTTER = re.compile(r"(?i)(^|/)(\.(?![^/]*\.ipynb$)|\._|__MACOSX/|desktop\.ini$|thumbs\.db$)")
MAY_HOLD_WORK = {".ipynb", ".zip", ".rar", ".7z", ".tar", ".gz", ".tgz"}
LARGEST, DEEPEST = 200_000_000, 3  # bytes of a file in a zip, and zips within each other


@dataclass
class File:
    """A file that was handed in. A zip counts as a folder on its path."""

    path: PurePosixPath
    digest: str
    is_empty: bool
    cells: Cells | None  # None if it is no notebook
    owners: list[str] = field(default_factory=list)  # several, if the name fits several
    named_by: str = ""  # "platform", "folder" or "file"
    label: str = ""  # the part of a platform's name that stands for the student
    download: tuple[str, ...] | None = None  # the folders above the name that a platform gave

    @cached_property
    def issued(self) -> tuple[str, str] | None:
        """The set and the student that its own heading names."""
        texts = (text for kind, text in self.cells or [] if kind == "markdown")
        return next(((m[1], m[2]) for m in map(ISSUED.search, texts) if m), None)

    @property
    def may_be_work(self) -> bool:
        """Whether it is a notebook, or a damaged one, or an archive that could not be opened."""
        return self.cells is not None or self.path.suffix.lower() in MAY_HOLD_WORK

    @property
    def is_untouched(self) -> bool:
        """Whether it is a notebook with no answer in it."""
        return self.cells is not None and not has_answers(code_in(self.cells))


class Submissions:
    """The files by set and student, and those that could not be placed, with the reason."""

    def __init__(self, course: Course) -> None:
        self.placed: dict[tuple[str, str], list[File]] = defaultdict(list)
        self.unplaced: list[tuple[File, list[str], str]] = []  # with the sets that it may answer
        self.passed_over: list[File] = []  # nobody's, and no notebooks
        top, self._sets = course.folder / "submitted", course.sets
        paths = [path for path in sorted(top.rglob("*")) if path.is_file()]
        inner = (PurePosixPath(path.relative_to(top).as_posix()) for path in paths)
        self._files = [f for p, name in zip(paths, inner) for f in _unpacked(name, p.read_bytes())]
        _find_owners(self._files, Owners(course.students), self._sets)
        by_hand = {file.digest for file in self._files if file.named_by == "folder"}
        for file in self._files:
            names, who = self._sets_of(file), file.owners[0] if len(file.owners) == 1 else None
            if who is None:
                is_placed = file.named_by == "platform" and file.digest in by_hand
                if file.named_by == "platform" and not file.may_be_work:
                    same = (x for x in self._files if x.may_be_work and x.label == file.label)
                    is_placed = is_placed or any(same)
                if not file.may_be_work and not file.named_by:
                    self.passed_over += [file] * (file.path.name != "index.html")  # Brightspace's
                elif not is_placed:
                    cure = f"whose is {file.path}? Copy it to a folder named by the student's id"
                    self.unplaced.append((file, names, cure))
            elif self._is_attachment(file):
                continue
            elif file.may_be_work and len(names) != 1:
                cure = f"which set is {file.path}? Put the set's name in the file's"
                self.unplaced.append((file, names, cure))
            elif file.may_be_work and not course.key_path(names[0], who).exists():
                cure = f"{file.path} answers {names[0]}, which {who} was not given"
                self.unplaced.append((file, self._sets, cure))
            else:
                for name in names:
                    self.placed[name, who].append(file)

    @property
    def sets(self) -> set[str]:
        """The sets that somebody has handed in."""
        placed = {name for (name, _), xs in self.placed.items() if any(x.may_be_work for x in xs)}
        return placed | {names[0] for _, names, _ in self.unplaced if len(names) == 1}

    def attempts(self, name: str) -> set[str]:
        """The digests of all that may be work on a set."""
        files = [x for (each, _), own in self.placed.items() if each == name for x in own]
        files += [x for x, names, _ in self.unplaced if name in names]
        return {x.digest for x in files if not (x.is_empty or x.is_untouched)}

    def of_other_sets(self, name: str, who: str) -> list[File]:
        """A student's notebooks for other sets, in a download that has work on this one."""
        downloads = {x.download for x in self._files if x.issued and x.issued[0] == name}
        own = (x for x in self._files if x.owners == [who] and x.issued)
        return [x for x in own if x.download and x.download in downloads]

    def _sets_of(self, file: File) -> list[str]:
        """By the file's heading, or else its path, or else the rest of its download."""
        if file.issued:
            return [file.issued[0]]
        for part in reversed(file.path.parts):
            if names := words_in(re.sub(r"(?i)(set)[ _-](\d)", r"\1\2", part), self._sets):
                return names
        beside = (x for x in self._files if x.download == file.download)
        names = sorted({x.issued[0] for x in beside if x.issued})
        return names if names and file.named_by == "platform" else self._sets

    def _is_attachment(self, file: File) -> bool:
        """Whether it is a receipt, a PDF or a scratch pad that came with a proper notebook."""
        if file.issued or has_answers(code_in(file.cells or [])):
            return False
        if file.cells is None and file.may_be_work and not file.is_empty:
            return False
        same = (x for x in self._files if x.owners == file.owners and x.cells and x is not file)
        return any(x.issued and file.path.parent in x.path.parents for x in same)


def _find_owners(files: list[File], owners: Owners, sets: list[str]) -> None:
    """The outermost name decides, since a student may have chosen those within it."""
    platform = cache(owners.by_platform)

    @cache
    def is_download(folder: tuple[str, ...]) -> bool:
        """`IE_410_2026_Fall` looks like a name of Canvas's, and Blackboard's zip like its own."""
        within = (
            x.path.parts[len(folder) :] for x in files if x.path.parts[: len(folder)] == folder
        )
        whose = {who for rest in within for part in rest for who in platform(part) or []}
        if folder[-1].startswith("gradebook_") or MOODLE.match(folder[-1]):
            return folder[-1].startswith("gradebook_") and not platform(folder[-1])
        return len(whose) > 1 and not (platform(folder[-1]) and folder[-1].lower().endswith(".zip"))

    for file in files:
        parts = file.path.parts
        for place, part in enumerate(parts):
            if (found := platform(part)) is not None:
                if place < len(parts) - 1 and is_download(parts[: place + 1]):
                    continue
                file.download, file.label = parts[:place], platform_label(part)
                if not file.owners:
                    file.owners, file.named_by = found, "platform"
                elif found and file.owners[0] not in found:  # the folder and the platform disagree
                    file.owners, file.named_by = [], "platform"
                break
            if not file.owners and place < len(parts) - 1:
                name = re.sub(r"(?i)\.zip$", "", part)
                file.owners = owners.by_alias(name) or owners.by_words(name)
                file.named_by = "folder" if file.owners else ""
    no_set = re.compile(rf"(?i)(?<![^\W_])({'|'.join(sorted(sets, key=len)[::-1])})(?![^\W_])")
    loose = [file for file in files if not file.named_by]
    guesses = [owners.by_file_name(no_set.sub("", file.path.stem)) for file in loose]
    for file, guess in zip(loose, guesses):
        # A folder with one student's files only may be that of a stranger who copied them.
        beside = {g[0] for x, g in zip(loose, guesses) if g and x.path.parent == file.path.parent}
        folders = [re.sub(r"(?i)\.zip$", "", part) for part in file.path.parts[:-1]]
        is_own = all(
            not no_set.sub("", x) or owners.by_file_name(no_set.sub("", x)) == guess
            for x in folders
        )
        if guess and (is_own or len(beside) > 1) and (file.issued or ("", *guess))[1] == guess[0]:
            file.owners, file.named_by = guess, "file"


def _unpacked(path: PurePosixPath, content: bytes, depth: int = 0) -> Iterator[File]:
    """The file, or those within it. Nothing is written to disk."""
    if CLUTTER.search(str(path)):
        return
    if path.suffix.lower() == ".zip" and depth < DEEPEST:
        with contextlib.suppress(Exception), zipfile.ZipFile(io.BytesIO(content)) as archive:
            for entry in archive.infolist():
                name, inner = entry.filename.replace("\\", "/"), b"unreadable"
                with contextlib.suppress(UnicodeError):  # UTF-8 that is not flagged as such
                    name = name if entry.flag_bits & 0x800 else name.encode("cp437").decode()
                with contextlib.suppress(Exception):  # locked or damaged, in one of many ways
                    inner = archive.read(entry) if entry.file_size <= LARGEST else inner
                if not name.endswith("/"):
                    yield from _unpacked(path / name.lstrip("/"), inner, depth + 1)
            return
    cells = cells_of(content)
    kept = content if cells is None else json.dumps(code_in(cells)).encode()
    yield File(path, hashlib.sha256(kept).hexdigest()[:20], not content.strip(), cells)
