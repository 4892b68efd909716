"""Tell a file that we delivered from one that a student has edited, by its fingerprint."""

import hashlib
import json
from pathlib import Path
from typing import Any

from simlib.cli.handout import tags

UNREADABLE = (OSError, ValueError, LookupError, TypeError, AttributeError)


def fingerprint(name: str, content: bytes) -> str:
    """A short digest of all that a person can write in a file.

    Running a notebook changes its outputs and metadata, and may add an empty cell at the end, so
    none of these counts. Nor do line endings, which git changes on Windows.
    """
    if name.endswith(".ipynb"):
        cells = map(_as_written, json.loads(content)["cells"])
        content = json.dumps([cell for cell in cells if any(cell[1:])], sort_keys=True).encode()
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()[:20]


def _as_written(cell: dict[str, Any]) -> list[Any]:
    slide = cell["metadata"].get("slideshow", {}).get("slide_type") or ""
    text = "".join(cell["source"]).replace("\r\n", "\n").rstrip()
    return [cell["cell_type"], text, sorted(tags(cell)), slide, cell.get("attachments") or {}]


def fingerprint_of(path: Path) -> str | None:
    """The fingerprint of a student's file, or None for a link or anything that we can't read."""
    try:
        return None if path.is_symlink() else fingerprint(path.name, path.read_bytes())
    except UNREADABLE:
        return None


def first_release() -> dict[str, list[str]]:
    """The fingerprints of release 1.0.0, with and without solutions. Its folders list none."""
    return json.loads(Path(__file__).with_name("first_release.json").read_bytes())
