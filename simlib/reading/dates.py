"""From a text to the date and the time of day in it, as people and spreadsheets write them."""

import contextlib
import datetime
import functools
import re
from typing import NamedTuple

from simlib.errors import ModelError

ORDERS = ("dmy", "mdy", "ymd")
DAY_0 = datetime.date(1970, 1, 1)
TIME = re.compile(
    r"""(?<![\d:.+]) (?<!^-) (?P<h>\d{1,4})
    (?: [:h] (?P<m>[0-5]\d) (?: : (?P<s>[0-5]\d))? (?P<fraction>[.,]\d+)? | (?=\s?[ap]\.?m) )
    \s? (?: (?P<half>[ap]) \.?\s?m\b\.? )? \s? (?P<utc>z|utc|gmt)?
    \s? (?: (?P<sign>[-+]) (?P<east_h>[01]?\d) (?: :? (?P<east_m>[0-5]\d))? )? (?![\d:])""",
    re.VERBOSE,
)
USUAL = re.compile(r"(\d+[-/.]\d+[-/.]\d+)[ T]([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
DOTTED_TIME = re.compile(r"(?<=\d\d )\d\d?(\.\d\d){1,2}$|\b\d\d?\.\d\d(?= ?[ap]\.?m| uhr)")
MONTHS = (  # how they begin in English, German, French and Spanish
    *("jan|jän|ene", "f[eé][bv]", "m[aä]r|mrz", "a[pbv]r", "ma[yi]", "jun|juin", "jul|juil"),
    *("aug|ao[uû]|ago", "sep", "o[ck]t", "nov", "d[eéi][cz]"),
)
WEEKDAY = re.compile(r"(mo|tu|we|th|fr|s[aáou]|d[io]|m[aei]|lu|j[eu]|v[eir]|gi|wo|z[ao])[^\W\d]*")
FILLER = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*|st|nd|rd|th|t|at|of|de")


class Moment(NamedTuple):
    """What one cell tells."""

    date: str  # empty if it has none
    seconds: float  # since midnight
    offset: int | None  # from UTC, in seconds


def split_moment(text: str, clock: str | None) -> Moment | None:
    """Part the date from the time of day. Return None if the text holds anything else."""
    if (usual := USUAL.fullmatch(text)) and _readings(usual[1]):  # a quick way for long exports
        return Moment(
            usual[1], 3600 * int(usual[2]) + 60 * int(usual[3]) + float(usual[4] or 0), None
        )
    text = DOTTED_TIME.sub(lambda time: time[0].replace(".", ":"), " ".join(text.lower().split()))
    if not (time := TIME.search(text)):
        return Moment(text, 0, None) if _readings(text) else None
    date = f"{text[: time.start()]} {text[time.end() :].removeprefix('uhr')}".strip()
    hours, minutes, half = int(time["h"]), int(time["m"] or 0), time["half"]
    if (half and hours > 12) or (
        not _readings(date) or hours > 24 if date else time["sign"] == "-"
    ):
        return None
    minutes += 60 * (hours % 12 + 12 * (half == "p") if half else hours)
    fraction = float((time["fraction"] or "0").replace(",", "."))
    if time["s"]:
        seconds = 60 * minutes + int(time["s"]) + fraction
    elif half or date or clock or (minutes <= 24 * 60 and not fraction):
        seconds = (minutes + fraction) * (1 if clock == "m:ss" and not (half or date) else 60)
    else:
        raise ModelError(f"{text!r} is no time of day; give clock='h:mm' or clock='m:ss'")
    east = 3600 * int(time["east_h"] or 0) + 60 * int(time["east_m"] or 0)
    offset = -east if time["sign"] == "-" else east
    return Moment(date, seconds, offset if time["sign"] or time["utc"] else None)


def days_of(dates: dict[str, int], order: str | None) -> dict[str, int]:
    """Count the days from 1970 to each date, given with its row, in the one order that fits all."""
    orders = [order] if order else list(ORDERS)
    for date, row in dates.items():
        if not (orders := [each for each in orders if each in _readings(date)]):
            others = f"date_order={order!r}" if order else "the order of the other dates"
            raise ModelError(f"row {row} holds {date!r}, which goes against {others}; correct it")
    found = {each: [_readings(date)[each] for date in dates] for each in orders}
    spans = [max(days, default=DAY_0) - min(days, default=DAY_0) for days in found.values()]
    if "ymd" in orders[1:] and spans[-1] >= min(spans[:-1]):
        del found["ymd"]  # 13/03/24 may begin with its year only if that makes the log shorter
    for (date, row), *days in zip(dates.items(), *found.values()):
        if len(set(days)) > 1:
            cures = (f"date_order={each!r} for {day:%d %B %Y}" for each, day in zip(found, days))
            raise ModelError(f"row {row} holds the ambiguous {date!r}; give {' or '.join(cures)}")
    return {date: (day - DAY_0).days for date, day in zip(dates, found[orders[0]])}


@functools.lru_cache(maxsize=10_000)
def _readings(text: str) -> dict[str, datetime.date]:
    """Return what a date means in each order. One that shows its own order fits them all."""
    text = re.sub(r"^((?:19|2[01])\d\d)([01]\d)(\d\d)(t|\.0)?$", r"\1-\2-\3", text)
    text = re.sub(r"^(\d\d)(\d\d)(\d\d|\d{4})(t|\.0)?$", r"\1-\2-\3", text)
    parts = [word for word in re.findall(r"\d+|[^\W\d]+", text) if not FILLER.fullmatch(word)]
    parts = parts[1:] if len(parts) == 4 and WEEKDAY.fullmatch(parts[0]) else parts
    dates = {}
    for order in ORDERS if len(parts) == 3 else ():
        day, month, year = (parts[order.index(letter)] for letter in "dmy")
        named = (number for number, names in enumerate(MONTHS, start=1) if re.match(names, month))
        with contextlib.suppress(ValueError, OverflowError):
            full = datetime.datetime.strptime(year, "%y" if len(year) == 2 else "%Y").year
            if 1900 <= full <= 2200:
                dates[order] = datetime.date(full, next(named, 0) or int(month), int(day))
    if dates and (len(parts[0]) == 4 or not "".join(parts).isdigit()):
        return dict.fromkeys(ORDERS, next(iter(dates.values()))) | dates
    return dates
