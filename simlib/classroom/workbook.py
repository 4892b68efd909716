"""Where the workbook's originals are, and the reference calculations of its exercises."""

import functools
import runpy
from collections.abc import Callable
from pathlib import Path
from typing import Any

from simlib.errors import ModelError

_PACKAGE = Path(__file__).resolve().parent.parent


def workbook_home() -> Path:
    """Where the originals are: inside an installed package, or beside it in a checkout."""
    for home in (_PACKAGE / "workbook", _PACKAGE.parent):
        if any((home / "notebooks").glob("*.ipynb")):
            return home
    raise FileNotFoundError("this installation of simlib holds no chapters; install it again")


def check_of(exercise: str) -> Callable[[Any], Any]:
    """The function that judges an exercise: for "6.1", `exercise_6_1` in checks/06_*.py."""
    if not isinstance(exercise, str):  # as numbers, 6.1 and 6.10 would be one
        raise ModelError(f'write the number of an exercise in quotes, as exercise="{exercise}"')
    chapter, _, number = exercise.partition(".")
    for path in (workbook_home() / "checks").glob("*.py"):
        is_chapters = path.name.startswith(f"{chapter.zfill(2)}_")
        if is_chapters and (found := _names_in(path).get(f"exercise_{chapter}_{number}")):
            return found
    raise ModelError(f"this version of simlib has no exercise {exercise}; install the latest")


@functools.cache
def _names_in(path: Path) -> dict[str, Any]:
    return runpy.run_path(str(path))
