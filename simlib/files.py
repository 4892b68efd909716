"""Writing files so that a command can be cut off at any moment, and destroys no one's work."""

import os
from pathlib import Path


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
