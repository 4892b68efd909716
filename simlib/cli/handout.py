"""Copy the chapters and their data to a student's folder, and never overwrite a file."""

import json
import os
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
_FOLDERS = ("notebooks", "data")
_SOLUTION_TAGS = {"solution", "solution-heading"}


def workbook_home() -> Path:
    """Where the originals are: inside an installed package, or beside it in a checkout."""
    for home in (_PACKAGE / "workbook", _PACKAGE.parent):
        if any((home / "notebooks").glob("*.ipynb")):
            return home
    raise FileNotFoundError("this installation of simlib holds no chapters; install it again")


def copy_workbook(folder: Path, with_solutions: bool = True) -> tuple[list[Path], list[Path]]:
    """Add the files that `folder` lacks. Return those added, and those left as they were."""
    home = workbook_home()
    added: list[Path] = []
    kept: list[Path] = []
    for original in sorted(path for name in _FOLDERS for path in (home / name).glob("[!.]*")):
        if not original.is_file():
            continue
        copy = folder / original.relative_to(home)
        content = original.read_bytes()
        if original.suffix == ".ipynb" and not with_solutions:
            content = without_solutions(content)
        (added if _write_if_missing(copy, content) else kept).append(copy)
    return added, kept


def without_solutions(notebook: bytes) -> bytes:
    """Drop the solutions with their headings, and the wrong answers that the tests try."""
    content = json.loads(notebook)
    content["cells"] = [
        cell
        for cell in content["cells"]
        if _SOLUTION_TAGS.isdisjoint(cell["metadata"].get("tags", []))
    ]
    for cell in content["cells"]:
        cell["metadata"].pop("wrong_answers", None)
    return (json.dumps(content, indent=1, ensure_ascii=False) + "\n").encode()


def _write_if_missing(path: Path, content: bytes) -> bool:
    if os.path.lexists(path):
        return False
    path.parent.mkdir(parents=True, exist_ok=True)
    file = path.open("xb")  # "x" fails rather than overwrite, whatever happens meanwhile
    try:
        with file:
            file.write(content)
    except BaseException:
        path.unlink()  # half a file would pass for the student's own, and never be replaced
        raise
    return True
