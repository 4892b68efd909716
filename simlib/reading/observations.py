"""Read one column of measurements from a file."""

import os
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np

from simlib.errors import ModelError, whole
from simlib.randomness.distribution import Floats
from simlib.reading.cells import (
    DURATION,
    Cell,
    as_durations,
    as_numbers,
    require_nothing_to_convert,
)
from simlib.reading.layout import pick_column
from simlib.reading.table import missing_test, opened, require_choices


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
    """Return one column of a CSV, TSV, xlsx, xls, ods or text file as an array of floats.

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
    if not isinstance(column, str | None):
        column = whole("column, if it is no name,", column)
    require_choices(decimal=decimal, unit=unit, clock=clock, delimiter=delimiter)
    with opened(path, column, sheet, decimal, skip_rows, delimiter, encoding) as (table, delimiter):
        name, found = pick_column(table, column, delimiter)
        rows, cells = _measured(found, missing)
        if any(DURATION.fullmatch(cell) for cell in cells[:1000] if isinstance(cell, str)):
            values = as_durations(rows, cells, name, unit, clock)
        else:
            values = as_numbers(rows, cells, decimal, continental=delimiter == ";")
            require_nothing_to_convert(name, unit, clock)
        _warn_of_a_total(rows[-1], values)
        return values


def _measured(found: Iterable[tuple[int, Cell]], missing: Any) -> tuple[list[int], list[Cell]]:
    rows, cells, is_missing = [], [], missing_test(missing)
    for row, cell in found:
        cell = cell.strip() if isinstance(cell, str) else cell
        if cell != "" and not (is_missing and is_missing(cell)):
            rows.append(row)
            cells.append(cell)
    if not cells:
        raise ModelError("the column holds no numbers")
    return rows, cells


def _warn_of_a_total(last_row: int, values: Floats) -> None:
    if len(values) > 3 and values.min() > 0 and np.isclose(values[:-1].sum(), values[-1], 1e-3, 0):
        message = (
            f"row {last_row} is the sum of those above; if a total, give skip_rows=[{last_row}]"
        )
        warnings.warn(message, stacklevel=3)
