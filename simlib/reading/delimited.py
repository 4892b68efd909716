"""From text to rows of cells: what separates the columns, if anything does."""

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator
from typing import Any

from simlib.errors import ModelError, shown
from simlib.reading.cells import NUMBER, is_number
from simlib.reading.decoding import plain_name

MAX_ROWS = 5_000_000
ONE_COLUMN = "\x1f"  # a delimiter that occurs in no file


def split_text(
    text: str, column: Any, delimiter: str | None, decimal: str | None, skipped: set[int]
) -> tuple[Iterator[list[str]], str]:
    """Return the rows of a text, one at a time, and the delimiter between their cells."""
    if text.count("\n") > MAX_ROWS:
        raise ModelError(f"the file has more than {MAX_ROWS:,} rows; save a part of it")
    if declared := re.match(r'"?sep=(.)"?\n', text):  # a first line that Excel understands
        text, delimiter = text[declared.end() - 1 :], delimiter or declared[1]
    if not delimiter and re.fullmatch(r"\s*\[?[-\d., ]+\]?\s*", text):
        text, delimiter = _one_line_list(text, decimal)
    if re.fullmatch(r"\s*\[[^][]*\]\s*", text):  # a list, as Python or numpy prints it
        text, delimiter = re.sub(r"[][,\s]+", " ", text), " "
    numbered = enumerate(io.StringIO(text), start=1)
    lines = (line[:500] for row, line in numbered if line.strip() and row not in skipped)
    top = list(itertools.islice(lines, 200))
    delimiter = delimiter or _comma_in_name(top, decimal) or _naming_delimiter(top, column)
    delimiter = delimiter or _likeliest_delimiter(top, column, decimal)
    return _checked_rows(io.StringIO(text), delimiter), delimiter


def _one_line_list(text: str, decimal: str | None) -> tuple[str, str | None]:
    """In 12,5, 13,5 only the commas before a space may be separators."""
    if not (re.search(r"\d,\d", text) and re.search(r" \S", text.strip())):
        return text, None
    if not decimal:
        raise _one_or_several(re.findall(r"[\d.]+,[\d.]+", text)[0], ",")
    return re.sub(r"[][]|,? +", ";", text), ";"


def _comma_in_name(lines: list[str], decimal: str | None) -> str | None:
    """The header "time, minutes" over 12,5 may well name a single column."""
    words = [line for line in lines if not is_number(line)]
    cut = [line.strip() for line in lines[len(words) :] if "," in line]
    if not (words and cut and lines[: len(words)] == words and words[-1].count(", ") == 1):
        return None
    if not decimal:
        raise _one_or_several(cut[0], ",")
    return ONE_COLUMN


def _rows(lines: Iterable[str], delimiter: str) -> Any:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _checked_rows(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    """Yield rows, but never let a stray quotation mark swallow the ones after it."""
    reader, line = _rows(lines, delimiter), 0
    try:
        for cells in reader:
            if reader.line_num > line + 1:
                inner = [part.split(delimiter) for cell in cells for part in cell.split("\n")[1:]]
                if any(len(row) >= len(cells) and any(map(_is_datum, row)) for row in inner):
                    raise csv.Error
            line = reader.line_num
            yield cells
    except csv.Error:
        raise ModelError(
            f"row {line + 1} has a cell that runs on; is a quotation mark left open?"
        ) from None


def _is_datum(cell: str) -> bool:
    return is_number(cell) or bool(re.search(r"(?i)^\d+[-/.]\w+[-/.]\d|\d:\d\d ?([ap]m)?$", cell))


def _naming_delimiter(lines: list[str], column: Any) -> str | None:
    """Return the delimiter that sets the column's name apart; in the header, not in a title."""
    spaced = any(len(row) > 1 and any(map(is_number, row)) for row in _rows(lines[-1:], " "))
    for delimiters in (ONE_COLUMN + "\t;|,", " " * spaced) if isinstance(column, str) else ():
        for line, delimiter in itertools.product(reversed(lines), delimiters):
            if plain_name(column) in map(plain_name, next(_rows([line], delimiter))):
                return delimiter
    return None


def _likeliest_delimiter(lines: list[str], column: Any, decimal: str | None) -> str:
    split = {
        delimiter: sum(len(row) > 1 and any(map(test, row)) for row in _rows(lines, delimiter))
        for delimiter, test in zip("\t;|, ", [_is_datum] * 4 + [is_number])
    }
    for delimiter in "\t;|":  # these never occur inside a number
        if 2 * split[delimiter] > split[","] and any(delimiter in line.strip() for line in lines):
            return delimiter
    cells = [row[0].strip() for row in _rows(lines, ONE_COLUMN)]
    numbers = [cell for cell in cells if is_number(cell)]
    for delimiter in " ," if column == "all" else "":  # a block's lines may have any length
        rows = _rows((cell for cell in cells if not is_number(cell)), delimiter)
        blocks = ([cell for cell in row if cell] for row in rows)
        if any(row and all(is_number(cell) and cell[-1] != "," for cell in row) for row in blocks):
            return delimiter
    delimiter = "," if 2 * split[","] >= split[" "] else " "
    if not numbers or split[delimiter] > 2 * len(numbers):
        return delimiter
    header = cells[: cells.index(numbers[0])][-1:]
    unquoted = [line.strip() for line in lines if is_number(line)]
    return delimiter if _separates(delimiter, header, unquoted, column, decimal) else ONE_COLUMN


def _separates(
    delimiter: str, header: list[str], numbers: list[str], column: Any, decimal: str | None
) -> bool:
    """Decide whether lines such as 12,5 hold two numbers or one."""
    widths = {len(row) for row in _rows(numbers, delimiter)}
    if max(widths, default=1) == 1 or (header and delimiter not in header[0]):
        return False
    if column or (decimal and not all(map(NUMBER[decimal].fullmatch, numbers))):
        return True
    if decimal or (1 in widths and (delimiter == " " or not header)):
        return False
    if header and delimiter == ",":
        return True
    raise _one_or_several(numbers[0], delimiter)


def _one_or_several(text: str, delimiter: str) -> ModelError:
    return ModelError(
        f"{shown(text)} could be one number or several; give delimiter={delimiter!r} if "
        "several, or if one, its decimal mark: decimal=',' or decimal='.'"
    )
