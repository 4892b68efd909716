"""The hours in which a plant works, and how to find them in the times of a log."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from simlib.network.stops import Breaks, Shifts

SLOTS = 96  # a day is cut into quarters of an hour
WEEK = 7 * SLOTS
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
DAY_IN = {"hours": 24, "minutes": 1440, "seconds": 86400, "days": 1}


@dataclass(frozen=True)
class Calendar:
    """Slots of equal length that are open or closed, round and round.

    Examples
    --------
    >>> day_shift = Calendar(slot=8, is_open=(False, True, False))
    >>> day_shift.worked(np.array([7, 10, 20, 34])).tolist(), day_shift.breaks()
    ([0.0, 2.0, 8.0, 10.0], [Breaks(start=16, duration=16, every=24)])
    """

    slot: float = 1
    is_open: tuple[bool, ...] = (True,)

    @property
    def share(self) -> float:
        """The share of all time that is open."""
        return sum(self.is_open) / len(self.is_open)

    def worked(self, times: Any) -> Any:
        """Read a clock that runs only in the open hours."""
        if self.share == 1:
            return np.asarray(times)
        rounds, place = np.divmod(np.asarray(times) / self.slot, len(self.is_open))
        so_far = np.r_[0, np.cumsum(self.is_open)]
        return self.slot * (rounds * so_far[-1] + np.interp(place, range(len(so_far)), so_far))

    def breaks(self) -> list[Breaks]:
        """Return the closed hours: those of every day, and then the rest."""
        closed = ~np.array(self.is_open)
        days = 7 if len(closed) % 7 == 0 else 1
        daily: Any = closed.reshape(days, -1).all(axis=0)
        found = [(*run, len(daily)) for run in _runs(daily)]
        found += [(*run, len(closed)) for run in _runs(closed & ~np.tile(daily, days))]
        names = ("start", "duration", "every")
        return [Breaks(**{k: n * self.slot for k, n in zip(names, each)}) for each in found]

    def shifts(self, servers: int) -> Shifts:
        """Return the open hours as shifts."""
        return Shifts(*coarsest([servers * each for each in self.is_open], self.slot))

    def in_words(self, weekdays: bool) -> str:
        """Name the open hours, as in "Mon to Fri 06:00-22:00"."""
        if self.share == 1 or len(self.is_open) != WEEK:
            return "at all hours" if self.share == 1 else f"for {self.share:.0%} of the time"
        parts, names = [], WEEKDAYS if weekdays else [f"day {n}" for n in range(1, 8)]
        hours = [_runs(np.r_[day, False]) for day in np.reshape(self.is_open, (7, SLOTS))]
        for runs, days in itertools.groupby(range(7), hours.__getitem__):
            first, *rest = (names[day] for day in days)
            spans = " and ".join(f"{_clock(at)}-{_clock(at + n)}" for at, n in runs)
            parts += [f"{' to '.join([first, *rest[-1:]])} {spans}"] if runs else []
        return ", ".join(parts)


class Evidence:
    """For each slot of the week: how often something started, and how often it should have.

    A quiet night proves nothing if there was nothing to do. So each of the `spells` is a pair of
    arrays, the beginnings and ends of stretches that would have ended sooner in open hours.
    """

    def __init__(self, day: float, starts: Any, *spells: tuple[Any, Any]) -> None:
        self.slot, self.count = day / SLOTS, len(starts)
        self.starts = self._counts(starts)
        self.spells = [(self._cover(b) - self._cover(a), self._counts(b[b > a])) for a, b in spells]
        # A log that is kept in whole hours says nothing about the minutes between.
        marks = np.unique(np.round(starts[:2000] / self.slot, 6) % SLOTS)
        self.grain = np.diff(marks, append=marks[:1] + SLOTS).min(initial=SLOTS)
        self.starts = sum(
            np.roll(self.starts, n) for n in range(max(math.ceil(self.grain - 1e-5), 1))
        )

    def for_closing(self, is_open: Any) -> Any:
        """Score each slot: above 0, less than a sixth of the usual went on in it."""
        score = -6.0 * self.starts
        for cover, ends in self.spells:
            usual = ends[is_open].sum() / max(cover[is_open].sum(), 1e-9)
            score += usual * cover - ends
        return score

    def usual_length(self, is_open: Any) -> float:
        """Return the mean length, in open slots, of the last kind of spell."""
        cover, ends = self.spells[-1]
        return cover[is_open].sum() / max(ends[is_open].sum(), 1)

    def works_through(self, calendar: Calendar) -> bool:
        """Whether things went on in a calendar's closed hours."""
        is_open = np.resize(calendar.is_open, WEEK)
        return self.starts[~is_open].sum() > 5 and self.for_closing(is_open)[~is_open].sum() < 0

    def _counts(self, times: Any) -> Any:
        return np.bincount(np.floor(times / self.slot + 1e-6).astype(int) % WEEK, minlength=WEEK)

    def _cover(self, times: Any) -> Any:
        """The time spent in each slot from 0 up to each of the times, in all."""
        weeks, place = np.divmod(times / self.slot, WEEK)
        slots = np.minimum(place.astype(int), WEEK - 1)
        passed = len(times) - np.cumsum(np.bincount(slots, minlength=WEEK))
        return weeks.sum() + passed + np.bincount(slots, place - slots, minlength=WEEK)


def find(evidence: Sequence[Evidence], days: float, known: Calendar | None = None) -> Calendar:
    """Close the stretches of the day, and then of the week, that are too quiet for chance."""
    is_open = np.array(known.is_open if known and known.share < 1 else [True] * WEEK)
    enough = 3 * math.log(1 + sum(each.count for each in evidence)) + 10
    # What came round less than three times may be an accident, unless it is long.
    for length, shortest in ((SLOTS, 1 if days > 3 else 24), (WEEK, 1 if days > 21 else SLOTS)):
        for _ in range(20):
            score = sum(each.for_closing(is_open) for each in evidence) * is_open
            slots, total = _best_stretch(score.reshape(-1, length).sum(axis=0))
            left = is_open & ~np.isin(np.arange(WEEK) % length, slots)
            # So may a lull that is shorter than a job: all servers start afresh in the morning.
            lull = min(SLOTS / 4, *(each.usual_length(is_open) for each in evidence))
            if total < enough or len(slots) < max(shortest, lull) or not left.any():
                break
            is_open = left
    return Calendar() if is_open.all() else Calendar(evidence[0].slot, tuple(is_open.tolist()))


def coarsest(values: Sequence[Any], slot: float) -> tuple[list[Any], float]:
    """Write values for each slot with as few, and as long, periods as will do."""
    day = len(values) // 7
    values = values[:day] if list(values[:day]) * 7 == list(values) else values
    step = math.gcd(*(len(list(run)) for _, run in itertools.groupby(values)))
    return list(values[::step]), step * slot


def _best_stretch(score: Any) -> tuple[Any, float]:
    """Return the slots in a row, round the clock, with the highest total, and that total."""
    turn = int(score.argmin())  # no such stretch runs through the worst slot
    so_far = np.r_[0, np.cumsum(np.roll(score, -turn) - 1e-6)]
    end = int((so_far - np.minimum.accumulate(so_far)).argmax())
    start = int(so_far[: end + 1].argmin())
    return (turn + np.arange(start, end)) % len(score), so_far[end] - so_far[start]


def _runs(chosen: Any) -> list[tuple[int, int]]:
    """Return the start and length of each run of True. One may run on over the end."""
    starts = np.flatnonzero(chosen & ~np.roll(chosen, 1)).tolist()
    return [(start, int(np.roll(chosen, -start).argmin())) for start in starts]


def _clock(slot: int) -> str:
    return f"{slot // 4:02}:{slot % 4 * 15:02}"
