"""What a book is made from, and the download: a copy of the project that pip can install."""

import ast
import contextlib
import io
import json
import zipfile
from collections.abc import Sequence
from pathlib import Path

from simlib.classroom.workbook import workbook_home
from simlib.cli import handout
from simlib.errors import ModelError

LIBRARY = Path(__file__).parents[2]
_WORKBOOK = "README.md pyproject.toml environment.yml notebooks/* checks/*.py data/**/* docs/**/*"


def project(chapters: Sequence[str] | None, with_solutions: bool) -> dict[str, bytes]:
    """The library, data and manual, and the chosen chapters with their checks."""
    files = read(workbook_home(), _WORKBOOK.split())
    library = read(LIBRARY, ["**/*"]).items()  # once installed, it holds the whole workbook too
    files |= {f"simlib/{name}": each for name, each in library if not name.startswith("workbook/")}
    notebooks = [name for name in files if Path(name).match("notebooks/*.ipynb")]
    known, wanted = list(map(number, notebooks)), [each.zfill(2) for each in chapters or []]
    if unknown := [each for each in wanted if each not in known]:
        raise ModelError(f"there is no chapter {unknown[0]}; choose among {' '.join(known)}")
    for name in [*notebooks, *(name for name in files if Path(name).match("checks/[0-9]*.py"))]:
        if wanted and number(name) not in wanted:
            del files[name]
        elif name in notebooks and not _is_notebook(files[name]):
            raise ModelError(
                f"{name} can't be read as a notebook; open it in JupyterLab to see why"
            )
        elif not with_solutions and name in notebooks:
            files[name] = handout.without_solutions(files[name])
        elif not with_solutions:  # a check can't do without its code, but its comments explain it
            files[name] = ast.unparse(ast.parse(files[name])).encode()
    return {"checks/README.md": b"The code that checks the exercises.\n"} | files


def _is_notebook(content: bytes) -> bool:
    with contextlib.suppress(ValueError):
        return "cells" in json.loads(content)
    return False


def number(name: str) -> str:
    """What --chapters calls a file: "06" or "project"."""
    return Path(name).stem.partition("_")[0]


def zipped(files: dict[str, bytes]) -> bytes:
    """The archive has no dates, so the same files give the same bytes."""
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name in files:
            entry = zipfile.ZipInfo(f"simlib-workbook/{name}")
            entry.external_attr = 0o100644 << 16  # a plain file that all may read
            archive.writestr(entry, files[name], zipfile.ZIP_DEFLATED)
    return content.getvalue()


def read(home: Path, patterns: list[str]) -> dict[str, bytes]:
    """The files that fit these patterns, by their names in `home`, but for hidden ones."""
    paths = sorted(path for each in patterns for path in home.glob(each) if path.is_file())
    names = [path.relative_to(home).as_posix() for path in paths]
    shown = [name for name in names if "/." not in f"/{name}" and "__pycache__" not in name]
    return {name: (home / name).read_bytes() for name in shown}
