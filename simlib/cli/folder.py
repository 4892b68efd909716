"""A student's workbook folder: add what it lacks, update it, and never overwrite an edit."""

import contextlib
import itertools
import json
import os
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from simlib.cli import handout
from simlib.cli.versions import UNREADABLE, fingerprint, fingerprint_of, first_release
from simlib.files import write_whole

RECORD = ".simlib-delivered.json"


class Step(NamedTuple):
    """What became of one file. `path` is where its latest version is, or would go."""

    outcome: str  # "added", "replaced", "beside", "kept", or "outdated" if not asked to update
    name: str
    path: Path


class Folder:
    """The folder at `path`. A hidden record in it lists every version that was delivered there."""

    def __init__(self, path: Path, without_solutions: bool = False) -> None:
        self.path, self.originals = path, handout.originals()
        self._delivered, was_handout = _read_record(path / RECORD)
        found = {name: has_solutions(path / name) for name in self.originals}
        solved = [name for name in found if found[name] is True]
        self._unsolved = [name for name in found if found[name] is False]
        if solved or self._unsolved:
            was_handout = len(self._unsolved) > len(solved)
        self.is_handout = without_solutions or was_handout
        self._exact_copies: list[bytes] = []

    def deliver(self, update: bool) -> Iterator[Step]:
        """Go through the files one by one, and yield each step once it is done."""
        try:
            for name in self.originals:
                yield self._deliver(name, update)
        finally:
            # The record comes last: without it, a file is at worst taken for an edited one.
            self._save_record()
            _trust(self._exact_copies)

    def _deliver(self, name: str, update: bool) -> Step:
        content, latest = self._latest(name)
        delivered = self._delivered.setdefault(name, [])
        for path in _places(self.path / name):
            exists, found = os.path.lexists(path), fingerprint_of(path)
            if not exists or found in latest or found in delivered:
                break
        is_beside = path != self.path / name
        if found in latest or (is_beside and not latest.isdisjoint(delivered)):
            outcome = "kept"  # one who has merged a new version and deleted it gets no second one
        elif not exists and not is_beside:
            outcome = "added"
        elif update:
            outcome = "beside" if is_beside else "replaced"
        else:
            return Step("outdated", name, path)
        if outcome != "kept":
            write_whole(path, content)
            found = fingerprint(name, content)
        if found in latest:
            self._delivered[name] = sorted({*delivered, found})
            if name.endswith(".ipynb") and path.read_bytes() == content:
                self._exact_copies.append(content)
        return Step(outcome, name, path)

    def _latest(self, name: str) -> tuple[bytes, set[str]]:
        """The content that suits this folder, and the fingerprint of each of its forms."""
        forms = [self.originals[name]]
        if name.endswith(".ipynb"):
            forms.append(handout.without_solutions(forms[0]))
        suitable = forms[-1] if self.is_handout or name in self._unsolved else forms[0]
        return suitable, {fingerprint(name, form) for form in forms}

    def _save_record(self) -> None:
        record = {"handout": self.is_handout, "delivered": self._delivered}
        if _read_record(self.path / RECORD) != (self._delivered, self.is_handout):
            with contextlib.suppress(OSError):  # a read-only folder can still be opened
                write_whole(self.path / RECORD, json.dumps(record, indent=1).encode())


def is_workbook(path: Path) -> bool:
    """Whether the workbook was delivered to this folder, by any release."""
    chapters = (name for name in first_release() if name.endswith(".ipynb"))
    return any(os.path.exists(path / name) for name in (RECORD, *chapters))


def _read_record(path: Path) -> tuple[dict[str, list[str]], bool]:
    """The fingerprints delivered for each file, and whether the folder is a handout."""
    try:
        record = json.loads(path.read_bytes())
        delivered = {name: list(map(str, each)) for name, each in record["delivered"].items()}
        return delivered, bool(record["handout"])
    except UNREADABLE:
        return first_release(), False


def _places(path: Path) -> Iterator[Path]:
    """Where a file may go, in order: x.ipynb, x.new.ipynb, x.new2.ipynb, and so on."""
    yield path
    for number in itertools.chain([""], itertools.count(2)):
        yield path.with_suffix(f".new{number}{path.suffix}")


def has_solutions(path: Path) -> bool | None:
    """Whether a chapter's exercises have their solutions; None for any other file."""
    try:
        found = set().union(*map(handout.tags, json.loads(path.read_bytes())["cells"]))
    except UNREADABLE:
        return None
    return "solution" in found if "check" in found else None


def _trust(notebooks: list[bytes]) -> None:
    """Tell Jupyter that these contents are safe, or it would show their diagrams as plain text.

    Only our own originals get here. If it fails, running a chapter brings its diagrams back.
    """
    with contextlib.suppress(ImportError, OSError, sqlite3.Error):
        from jupyter_core.paths import jupyter_data_dir
        from nbformat import sign, v4

        Path(jupyter_data_dir()).mkdir(mode=0o700, parents=True, exist_ok=True)
        notary = sign.NotebookNotary(data_dir=jupyter_data_dir())
        with contextlib.closing(notary.store):
            for content in notebooks:
                notary.sign(v4.reads(content.decode()))
