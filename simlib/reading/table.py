"""From a file and the arguments that both readers take, to numbered rows of cells."""

import contextlib
import gc
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from simlib.errors import ModelError, listed, shown, whole
from simlib.reading.cells import SECONDS_IN, Cell
from simlib.reading.decoding import decode, read_bytes
from simlib.reading.delimited import split_text
from simlib.reading.workbook import SIGNATURES, workbook_rows

CHOICES = {
    "decimal": [".", ","],
    "unit": list(SECONDS_IN),
    "clock": ["h:mm", "m:ss"],
    "delimiter": [",", ";", "\t", "|", " "],
    "date_order": ["dmy", "mdy", "ymd"],
}


def require_choices(**arguments: Any) -> None:
    """Refuse an argument that is neither None nor one of its choices."""
    for name, value in arguments.items():
        if value is not None and value not in CHOICES[name]:
            raise ModelError(f"{name} must be one of {listed(CHOICES[name])}, not {shown(value)}")


@contextlib.contextmanager
def opened(
    path: Any, column: Any, sheet: Any, decimal: Any, skip_rows: Any, delimiter: Any, encoding: Any
) -> Iterator[tuple[Any, str | None]]:
    """Give the rows and their delimiter, and put the file's name before any error's message."""
    if not isinstance(path, str | os.PathLike):
        raise ModelError(f"path must be the name of a file, not {shown(path)}")
    skipped = {whole("each of skip_rows", row, least=1) for row in _several(skip_rows)}
    collecting = gc.isenabled()
    gc.disable()  # it would search a million fresh rows for garbage, again and again
    try:
        content = read_bytes(Path(path).expanduser())
        table: Iterable[Any]
        if content.startswith(SIGNATURES):  # whatever the file is called
            table, delimiter = workbook_rows(content, column, sheet), None
        else:
            text = decode(content, encoding, column)
            table, delimiter = split_text(text, column, delimiter, decimal, skipped)
        rows = enumerate(table, start=1)
        yield (row for row in rows if row[0] not in skipped) if skipped else rows, delimiter
    except ModelError as error:
        raise ModelError(f"{Path(path).name}: {error}") from error.__cause__
    finally:
        if collecting:
            gc.enable()


def missing_test(missing: Any) -> Callable[[Cell], bool] | None:
    """Return a test for the marks that mean "not measured", if there are any."""
    marks = {_as_code(str(mark).strip()) for mark in _several(missing)}
    return (lambda cell: _as_code(cell) in marks) if marks else None


def _as_code(cell: Cell) -> Cell:
    """Make -999 the same as -999,0, and N/A the same as n/a."""
    with contextlib.suppress(ValueError):
        return str(float(str(cell).replace(",", ".")) + 0.0)
    return str(cell).casefold()


def _several(value: Any) -> Iterable[Any]:
    if value is None:
        return []
    return value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
