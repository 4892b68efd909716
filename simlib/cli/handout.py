"""The workbook's originals, and the form of a chapter that has no solutions."""

import json
from typing import Any

from simlib.classroom.workbook import workbook_home

_FILES = ("notebooks/[!.]*", "data/[!.]*", "docs/**/[!.]*")
_SOLUTION_TAGS = {"solution", "solution-heading"}  # a released chapter has the heading


def originals() -> dict[str, bytes]:
    """The content of each chapter, data file and page, by a name such as "docs/glossary.md"."""
    home = workbook_home()
    paths = sorted(path for pattern in _FILES for path in home.glob(pattern))
    return {
        p.relative_to(home).as_posix(): p.read_bytes()
        for p in paths
        if p.is_file() and ".ipynb_checkpoints" not in p.parts
    }


def tags(cell: dict[str, Any]) -> set[str]:
    """A cell's tags, which give its role in an exercise."""
    return set(cell["metadata"].get("tags", []))


def without_solutions(notebook: bytes) -> bytes:
    """Drop the solutions with their headings, and the answers that the tests try."""
    content = json.loads(notebook)
    content["cells"] = [cell for cell in content["cells"] if not _SOLUTION_TAGS & tags(cell)]
    for cell in content["cells"]:
        cell["metadata"].pop("wrong_answers", None)
        cell["metadata"].pop("right_answers", None)
    return (json.dumps(content, indent=1, ensure_ascii=False) + "\n").encode()
