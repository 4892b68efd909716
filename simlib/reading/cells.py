"""From the cells of one column to numbers: decimal marks, thousands, and h:mm:ss."""

import re
from collections.abc import Sequence

import numpy as np

from simlib.errors import ModelError, shown
from simlib.randomness.distribution import Floats

Cell = str | float  # only a workbook has cells that are numbers already

SECONDS_IN = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}
UNIT_IN_NAME = {
    "seconds": r"\b(seconds|secs?)\b|[(\[]s[)\]]",
    "minutes": r"\b(minutes|mins)\b|\bmin\W*$",
    "hours": r"\b(hours|hrs)\b|[(\[]h[)\]]",
}
NEVER_CALCULATED = " (never calculated)"  # follows a formula that has no saved result
SPACERS = " '’\u00a0\u2009\u202f"  # these can only ever group thousands


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    mark = f"[{thousands}{SPACERS}]"
    grouped = rf"[1-9]\d{{0,2}}(?:{mark}\d{{3}})+"
    if thousands == ",":
        grouped += r"|[1-9]\d?(?:,\d\d)+,\d{3}"  # the Indian 1,23,456
    digits = rf"(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[-+−]?(?:{digits})(?:[eE][-+]?\d+)?")


NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
DURATION = re.compile(r"(\d{1,9}):([0-5]?\d(?=:)|[0-5]\d)(?::([0-5]?\d))?([.,]\d+)?")


def is_number(cell: Cell) -> bool:
    """Whether a cell is a number or a duration, in any convention."""
    patterns = (*NUMBER.values(), DURATION)
    return isinstance(cell, float) or any(each.fullmatch(cell.strip()) for each in patterns)


def clock_text(seconds: float, with_seconds: bool) -> str:
    """Write a workbook's time. It takes a typed 5:30 for hours, so that may be left open."""
    minutes, rest = divmod(round(abs(seconds), 3), 60)
    text = "-" * (seconds <= -0.0005) + f"{minutes // 60:.0f}:{minutes % 60:02.0f}"
    return f"{text}:{rest:06.3f}" if rest or with_seconds else text


def some_rows(rows: Sequence[int]) -> str:
    """List rows for a message, and give their count if that takes too long."""
    return f"{rows[:30]}" + f" (the first 30 of {len(rows):,} such rows)" * (len(rows) > 30)


def require_calculated(rows: Sequence[int], cells: Sequence[Cell]) -> None:
    """Explain a formula among cells that could not be read."""
    for row, cell in zip(rows, cells):
        if isinstance(cell, str) and cell.endswith(NEVER_CALCULATED):
            raise ModelError(
                f"row {row} holds {shown(cell.removesuffix(NEVER_CALCULATED))}, which was never "
                "calculated; open the file in a spreadsheet program, recalculate it and save it"
            )


def as_numbers(
    rows: Sequence[int], cells: Sequence[Cell], decimal: str | None, continental: bool
) -> Floats:
    """Convert a column. `continental` says that the file hints at decimal commas."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    if not texts and np.isfinite(values := np.array(cells)).all():
        return values
    fitting = [mark for mark in decimal or ".," if all(map(NUMBER[mark].fullmatch, texts))]
    if not fitting:
        require_calculated(rows, cells)
        raise _unreadable(rows, cells, decimal)
    values = _converted(cells, fitting[0])
    if len(fitting) == 2 and (cell := _doubtful(texts, len(cells), continental)):
        point, comma = (_converted([cell], mark)[0] for mark in ".,")
        raise ModelError(
            f"row {rows[cells.index(cell)]} holds {cell!r}, which is ambiguous; give "
            f"decimal='.' if it means {point:g}, or decimal=',' if it means {comma:g}"
        )
    if not np.isfinite(values).all():
        raise ModelError(f"row {rows[int(np.isfinite(values).argmin())]} holds too large a number")
    return values


def as_durations(
    rows: Sequence[int], cells: Sequence[Cell], name: str, unit: str | None, clock: str | None
) -> Floats:
    """Convert a column of times such as 1:05:30 to `unit`, or else to the unit in its name."""
    seconds = []
    all_whole_minutes = all(re.fullmatch(r"\d+:\d+:00([.,]0+)?", str(cell)) for cell in cells)
    for row, cell in zip(rows, cells):
        match = DURATION.fullmatch("0:00:00" if cell in ("0", 0) else str(cell))
        if not match:
            require_calculated(rows, cells)
            raise ModelError(
                f"row {row} holds {shown(cell)}, but the column has durations such as 1:05:30; "
                f"write it like them, or leave it out with skip_rows=[{row}]"
            )
        first, second, third, fraction = match.groups("")
        if not third and not clock:
            raise ModelError(
                f"row {row} holds {cell!r}, which is ambiguous; give clock='h:mm' for hours "
                "and minutes, or clock='m:ss' for minutes and seconds"
            )
        padded = third and not float(f"{third}.{fraction[1:]}")
        if clock == "m:ss" and padded and (int(first) >= 24 or all_whole_minutes):
            raise ModelError(  # a spreadsheet turns a typed 25:30 into 25:30:00
                f"row {row} holds {cell!r}, which counts as hours; if it means minutes, write "
                f"0:{first}:{second}, and if not, leave out clock='m:ss'"
            )
        count = int(first) * 60 + int(second)
        count = count * 60 + int(third) if third else count
        scale = 60 if not third and clock == "h:mm" else 1
        seconds.append(scale * float(f"{count}.{fraction[1:]}"))
    if not (unit := unit or unit_in(name)):
        raise ModelError(
            "the column holds durations; say what to count them in, with unit='seconds', "
            "unit='minutes' or unit='hours'"
        )
    return np.array(seconds) / SECONDS_IN[unit]


def require_nothing_to_convert(name: str, unit: str | None, clock: str | None) -> None:
    """Plain numbers come back as they stand, so refuse an argument that expects otherwise."""
    if clock:
        raise ModelError("the column holds plain numbers, not times like 5:30; leave out clock=")
    if unit and unit_in(name) not in (None, unit):
        raise ModelError(
            f"the column holds plain numbers of {unit_in(name)}, and unit={unit!r} converts only "
            "durations such as 1:05:30; leave out unit=, and scale the result yourself"
        )


def unit_in(name: str) -> str | None:
    """Return the one unit of time that a column's name mentions, if there is one."""
    words = name.replace("_", " ")
    units = [unit for unit, pattern in UNIT_IN_NAME.items() if re.search(pattern, words)]
    return units[0] if len(units) == 1 and ":" not in name else None


def _converted(cells: Sequence[Cell], decimal: str) -> Floats:
    plain = str.maketrans(f"{decimal}−", ".-", SPACERS + ".,".replace(decimal, ""))
    return np.array([float(c.translate(plain)) if isinstance(c, str) else c for c in cells])


def _doubtful(texts: list[str], count: int, continental: bool) -> str | None:
    """Given cells that all fit both conventions, return one whose meaning is in real doubt."""
    commas, points = ([text for text in texts if mark in text] for mark in ",.")
    if commas or not points:
        return commas[0] if commas else None
    # 1.234 is taken as Python takes it, unless the file suggests otherwise, as 987 beside it does.
    return points[0] if continental or len(points) < count else None


def _unreadable(rows: Sequence[int], cells: Sequence[Cell], decimal: str | None) -> ModelError:
    """Explain why no one convention fits the whole column."""
    texts = {i: cell for i, cell in enumerate(cells) if isinstance(cell, str)}  # several a row
    point, comma = ({i for i in texts if not NUMBER[m].fullmatch(texts[i])} for m in ".,")
    bad = sorted(point & comma)
    if bad:
        places = ", ".join(f"row {rows[i]} holds {shown(texts[i])}" for i in bad[:5])
        more = f", and {len(bad) - 5} more rows" if len(bad) > 5 else ""
        return ModelError(
            f"not a number: {places}{more}; correct the file, or leave such cells out with "
            f"missing=[{shown(texts[bad[0]])}] or skip_rows=[{rows[bad[0]]}]"
        )
    likelier = decimal or ("." if len(point) < len(comma) else ",")
    odd = min(point if likelier == "." else comma)
    others = f"decimal={decimal!r}" if decimal else "the decimal mark of the other rows"
    return ModelError(f"row {rows[odd]} holds {shown(texts[odd])}, which goes against {others}")
