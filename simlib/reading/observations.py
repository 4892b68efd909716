"""Read one column of measurements from a file."""

import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from simlib.errors import ModelError, listed, shown, whole
from simlib.randomness.distribution import Floats
from simlib.reading.cells import DURATION, SECONDS_IN, Cell, as_durations, as_numbers, unit_in
from simlib.reading.decoding import decode, read_bytes
from simlib.reading.delimited import split_text
from simlib.reading.layout import pick_column
from simlib.reading.workbook import workbook_rows


def read_observations(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    unit: str | None = None,
    clock: str | None = None,
    missing: str | Iterable[str] = (),
    skip_rows: int | Iterable[int] = (),
    delimiter: str | None = None,
    encoding: str | None = None,
) -> Floats:
    """Return one column of a CSV, TSV, xlsx or plain text file as an array of floats.

    Empty cells are passed over. Any other cell that is no number raises a `ModelError` with its
    row. So does a file that can be read in two ways, and the message names the argument that
    settles it. The limits are 100 MB (300 MB for a workbook, unpacked) and 5 million rows.

    Parameters
    ----------
    path : str or Path
    column : str or int, optional
        A name, in any letter case, or a position counted from 0. It is needed if several columns
        hold numbers. "all" reads a block of numbers row by row.
    sheet : str, optional
        The name of a workbook's sheet.
    decimal : "." or ",", optional
        The decimal mark. The other one then groups thousands.
    unit : "seconds", "minutes", "hours" or "days", optional
        What to count durations such as 1:05:30 in. Plain numbers are never converted.
    clock : "h:mm" or "m:ss", optional
        What 5:30 means.
    missing : list of str, optional
        Marks for "not measured", such as "n/a", to pass over like empty cells.
    skip_rows : list of int, optional
        Rows to leave out, numbered from 1 as in a spreadsheet and in the error messages.
    delimiter, encoding : str, optional
        For the rare text file in which they are not found correctly.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "repairs.csv")
    ...     _ = path.write_text("Week 12\\nJob; Minutes\\n1;12,5\\n2;\\n3;8", encoding="utf-16")
    ...     read_observations(path, column="minutes")
    array([12.5,  8. ])
    """
    if not isinstance(path, str | os.PathLike):
        raise ModelError(f"path must be the name of a file, not {shown(path)}")
    if not isinstance(column, str | None):
        column = whole("column, if it is no name,", column)
    _require_one_of("decimal", decimal, [".", ","])
    _require_one_of("unit", unit, list(SECONDS_IN))
    _require_one_of("clock", clock, ["h:mm", "m:ss"])
    _require_one_of("delimiter", delimiter, [",", ";", "\t", "|", " "])
    skipped = {whole("each of skip_rows", row, least=1) for row in _several(skip_rows)}
    marks = [str(mark).strip().casefold() for mark in _several(missing)]
    try:
        content = read_bytes(Path(path).expanduser())
        table: Iterable[Any]
        if content.startswith(b"PK\x03\x04"):  # a zip archive, whatever the file is called
            table, delimiter = workbook_rows(content, column, sheet), None
        else:
            text = decode(content, encoding, column)
            table, delimiter = split_text(text, column, delimiter, decimal, skipped)
        numbered: Any = (
            (row, cells) for row, cells in enumerate(table, start=1) if row not in skipped
        )
        name, found = pick_column(numbered, column, delimiter)
        rows, cells = _measured(found, {"", *marks})
        if any(DURATION.fullmatch(cell) for cell in cells[:1000] if isinstance(cell, str)):
            values = as_durations(rows, cells, name, unit, clock)
        else:
            values = as_numbers(rows, cells, decimal, continental=delimiter == ";")
            _require_nothing_to_convert(name, unit, clock)
        _warn_of_a_total(rows[-1], values)
        return values
    except ModelError as error:
        raise ModelError(f"{Path(path).name}: {error}") from error.__cause__


def _measured(found: Iterable[tuple[int, Cell]], marks: set[str]) -> tuple[list[int], list[Cell]]:
    rows, cells = [], []
    codes = {_as_code(mark) for mark in marks} - {None}  # so that -999 is also -999.0
    for row, cell in found:
        cell = cell.strip() if isinstance(cell, str) else cell
        marked = isinstance(cell, str) and cell.casefold() in marks
        if not (marked or (codes and _as_code(cell) in codes)):
            rows.append(row)
            cells.append(cell)
    if not cells:
        raise ModelError("the column holds no numbers")
    return rows, cells


def _as_code(cell: Cell) -> float | None:
    try:
        return float(str(cell).replace(",", "."))
    except ValueError:
        return None


def _require_nothing_to_convert(name: str, unit: str | None, clock: str | None) -> None:
    """Plain numbers come back as they stand, so refuse an argument that expects otherwise."""
    if clock:
        raise ModelError("the column holds plain numbers, not times like 5:30; leave out clock=")
    if unit and unit_in(name) not in (None, unit):
        raise ModelError(
            f"the column holds plain numbers of {unit_in(name)}, and unit={unit!r} converts only "
            "durations such as 1:05:30; leave out unit=, and scale the result yourself"
        )


def _warn_of_a_total(last_row: int, values: Floats) -> None:
    if len(values) > 3 and values.min() > 0 and np.isclose(values[:-1].sum(), values[-1], 1e-3, 0):
        message = (
            f"row {last_row} is the sum of those above; if a total, give skip_rows=[{last_row}]"
        )
        warnings.warn(message, stacklevel=3)


def _require_one_of(name: str, value: Any, choices: list[str]) -> None:
    if value is not None and value not in choices:
        raise ModelError(f"{name} must be one of {listed(choices)}, not {shown(value)}")


def _several(value: Any) -> Iterable[Any]:
    if value is None:
        return []
    return value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
