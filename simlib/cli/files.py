"""Writing files so that a command can be cut off at any moment, and destroys no one's work."""

import hashlib
import json
import os
from collections.abc import Iterable
from pathlib import Path

MANIFEST = ".simlib-book.json"  # a digest of each file that `simlib book` wrote


def write_whole(path: Path, content: bytes) -> None:
    """Leave `path` with all of its old content, or all of the new.

    Half a chapter would pass for the student's own work, and never be replaced.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.simlib-draft")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def refuse_others_files(folder: Path, names: Iterable[str]) -> None:
    """Raise an error if one of these files is there, and is not as a book's build left it."""
    made = _manifest(folder)
    for name in names:
        if os.path.lexists(folder / name) and not _is_own(folder, name, made):
            raise FileExistsError(
                f"{name} is there, and is not the book's own; move it, or choose a new folder"
            )


def replace_own_files(folder: Path, files: dict[str, bytes]) -> None:
    """Write a book's files, and delete those that are left over from an earlier build."""
    refuse_others_files(folder, files)
    old, new = _manifest(folder), {name: [_digest(files[name])] for name in files}
    both = {name: old.get(name, []) + new.get(name, []) for name in old | new}
    write_whole(folder / MANIFEST, json.dumps(both).encode())  # true wherever this is cut off
    for name in both:
        if name in files:
            write_whole(folder / name, files[name])
        elif _is_own(folder, name, old):
            (folder / name).unlink()
    write_whole(folder / MANIFEST, json.dumps(new).encode())


def _manifest(folder: Path) -> dict[str, list[str]]:
    try:
        return dict(json.loads((folder / MANIFEST).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _is_own(folder: Path, name: str, made: dict[str, list[str]]) -> bool:
    path = folder / name
    is_inside = path.is_file() and path.resolve().is_relative_to(folder.resolve())
    return is_inside and _digest(path.read_bytes()) in made.get(name, [])


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:20]
