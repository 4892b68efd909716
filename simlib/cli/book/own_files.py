"""Write the book into a folder that may hold other files, and destroy none of those."""

import contextlib
import hashlib
import json
import os
from collections.abc import Iterable
from pathlib import Path

from simlib.files import write_whole

MANIFEST = ".simlib-book.json"  # the digests of each file that a build wrote


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:20]


def refuse_others_files(folder: Path, names: Iterable[str]) -> None:
    """Raise an error if something is in the way of these files, and no build left it so."""
    made, cure = stored(folder / MANIFEST), "move it, or choose a new folder"
    for name in names:
        if os.path.lexists(folder / name) and not _is_own(folder, name, made):
            raise FileExistsError(f"{name} is there, and is not the book's own; {cure}")
        for path in (folder / parent for parent in Path(name).parents):
            if path.is_symlink() or path.is_file():
                raise FileExistsError(f"{path.name} is there, and is not a folder; {cure}")


def replace_own_files(folder: Path, files: dict[str, bytes]) -> list[str]:
    """Write the files, and delete earlier builds' others. Return those that stay, being edited."""
    refuse_others_files(folder, files)
    old, new = stored(folder / MANIFEST), {name: [digest(files[name])] for name in files}
    both = {name: old.get(name, []) + new.get(name, []) for name in old | new}
    write_whole(folder / MANIFEST, json.dumps(both).encode())  # true wherever this is cut off
    for name in both:
        if name in files and not _is_own(folder, name, new):
            write_whole(folder / name, files[name])
        elif name not in files and _is_own(folder, name, old):
            (folder / name).unlink()
            with contextlib.suppress(OSError):  # unless that leaves its folder empty
                (folder / name).parent.rmdir()
    edited = {name: old[name] for name in old if name not in new and (folder / name).is_file()}
    write_whole(folder / MANIFEST, json.dumps(new | edited).encode())
    return list(edited)


def stored(path: Path) -> dict:
    """A record that an earlier build left; empty if it is missing or broken."""
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _is_own(folder: Path, name: str, made: dict[str, list[str]]) -> bool:
    path = folder / name
    is_inside = path.is_file() and path.resolve().is_relative_to(folder.resolve())
    return is_inside and digest(path.read_bytes()) in made.get(name, [])
