"""Dates and times of day that do not look it, and must not be passed over without a word."""

import re
from typing import Any

from simlib.errors import ModelError, shown, warn
from simlib.reading.cells import unit_in
from simlib.reading.dates import MONTHS, WEEKDAY, split_moment
from simlib.reading.decoding import plain_name

DATE_NAMES = ("date", "day", "datum", "jour", "fecha", "tag", "data")  # the last two may be English
HINT = re.compile(r"dat[aeou]|day|tag\b|jour|fecha|\bd[ií]a\b|week|woche|month|monat|year|when")
MONTH = rf"({'|'.join(MONTHS)})[^\W\d]*"
IN_WORDS = re.compile(rf"([^\W\d]+\W+)?(\d\d?(st|nd|rd|th)?\W*{MONTH}|{MONTH}\W+\d\d?\w*)\W*")
IN_FIGURES = re.compile(
    r"([345]\d{4}|\d\d[01]\d[0-3]\d|[0-3]\d[01]\d\d\d)(\.0)?|.*\d[-/]\d\d?\b.*|.*\d\.\d\d?\..*"
)
HHMM = re.compile(r"([012]?\d)[0-5]\d([0-5]\d)?|\d\d[01]\d[0-3]\d|[0-3]?\d[01]\d\d\d")  # or a date
H_DOT_MM = re.compile(r"[012]?\d([.,][0-5]\d?)?")  # a spreadsheet saves 8.50 as 8.5


def date_columns(cells: Any, others: Any, usable: bool) -> list[str]:
    """Find the dates that go with times alone. A column of due dates must not pass for them."""
    own = [_is_date(column) for _, column in cells.items()]
    if all(own):
        return []
    whole = [name for name, column in others.items() if _is_date(column)]
    names = whole or [name for name in others if plain_name(name) in DATE_NAMES[:5]]
    doubts = {name: _doubt(name, others[name]) or own[0] and name in whole for name in others}
    names = names or [name for name in others if doubts[name] > 1]
    if own[0] or not usable:
        names = []
    elif names and (len(names) > 1 or plain_name(names[0]) not in DATE_NAMES):
        pair = f", date={names[:2]} if start and end have one each" * (len(names) > 1)
        raise ModelError(
            f"the times lack a date; give date={names[0]!r}{pair}, or date=[] for none"
        )
    for name in [] if whole and names else [n for n in others if doubts[n] and n not in names]:
        cure = f"give date={name!r}" if usable and not own[0] else "write the times with them"
        warn(f"{name!r} may hold dates, and was not used; if so, {cure}, and if not, give date=[]")
    return names


def _is_date(column: Any) -> bool:
    first = str(next(filter(None, column), ""))
    moment = None if re.fullmatch(r"\d{6}(\.0)?", first) else split_moment(first, "h:mm")
    return bool(moment and moment.date)


def _doubt(name: str, column: Any) -> int:
    """Return 0 for a column that cannot tell days apart, 1 if it may, and 2 if it surely does."""
    texts = [plain_name(cell) for cell in column.unique()[:50] if cell != ""]
    if len(texts) < 2:
        return 0
    in_words = sum(bool(IN_WORDS.fullmatch(text)) for text in texts)
    in_figures = sum(bool(IN_FIGURES.fullmatch(t) or _is_date([t])) for t in texts)
    weekdays = len(texts) <= 7 and all(map(WEEKDAY.fullmatch, texts))
    weekdays &= all(len(text) <= 3 or text.endswith(("day", "tag", "di", "es")) for text in texts)
    looks = 2 if 2 * in_words > len(texts) else weekdays or 2 * in_figures > len(texts)
    return looks + bool(HINT.search(plain_name(name)))


def require_no_clock(values: Any, texts: list[str], unit: str | None) -> None:
    """Take plain numbers, by column and row, as they are only if they can be no clock's."""
    (name, row), least, top = values.index[0], values.min(), values.max()
    fractions, many = bool((values % 1).any()), len(texts) >= 10
    whole = all(HHMM.fullmatch(text.zfill(3) if top >= 2200 else text) for text in texts)
    dotted = fractions and top <= 24 and all(map(H_DOT_MM.fullmatch, texts))
    sure = (whole or dotted) and any(re.match(r"0\d", text) for text in texts)
    sure |= dotted and many and all(re.search(r"[.,]\d\d", text) for text in texts)
    stamps = least > 1e7 and unit != "seconds"  # 20240301, or seconds since 1970
    if unit and (sure or stamps):
        raise mistaken(row, texts[0])
    if unit_in(plain_name(name)):
        return
    of_a_day = fractions and least >= 0 and top < 1.5 and unit != "days"
    if unit and (whole or of_a_day or (dotted and least >= 4 and unit != "hours")):
        raise mistaken(row, texts[0])
    if sure or ((whole or dotted) and least > 0 and (unit or many)):
        warn(f"{name!r} holds {shown(texts[0])}, which was taken as a number, not as a time of day")


def mistaken(row: int, cell: Any) -> ModelError:
    """Explain that a plain number could be taken in two ways."""
    return ModelError(
        f"row {row} holds {shown(cell)}, which may stand for a date or a time of day; if so, "
        "format it as one or give date_order=, and to take the numbers as they are, leave out unit="
    )
