"""The table of marks, written so that a spreadsheet takes no text for a formula or a number."""

import csv
import io
import re
from typing import Any

import openpyxl

Rows = list[list[Any]]


def as_xlsx(sheets: dict[str, Rows]) -> bytes:
    """A workbook in which every text is a text cell."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([None if value == "" else value for value in row])
        for cell in (cell for row in sheet for cell in row if isinstance(cell.value, str)):
            cell.data_type, cell.number_format = "s", "@"
        sheet.freeze_panes = "C2"
        sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width = 14, 28
    book.save(file := io.BytesIO())
    return file.getvalue()


def as_csv(rows: Rows) -> bytes:
    """CSV has no types, so a name that might pass for something else gets an apostrophe."""
    file = io.StringIO()
    writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows([student, _guarded(name), *rest] for student, name, *rest in rows)
    return file.getvalue().encode("utf-8-sig")


def _guarded(name: str) -> str:
    name = re.sub(r";\s*(?=[\"']*[-=+@])", ";'", name)  # some spreadsheets split at semicolons
    doubtful = name and (not name[0].isalpha() or re.search(r"(?i)\d|^(true|false)$", name))
    return f"'{name}" if doubtful else name
