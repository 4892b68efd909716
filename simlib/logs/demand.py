"""Fit the arrivals of a log: their hours, their rate, and how regular they are."""

import math
from typing import Any

import numpy as np

from simlib.logs.calendars import SLOTS, WEEK, Calendar, Evidence, coarsest, find
from simlib.logs.log import Log
from simlib.logs.times import rounded, two_moments
from simlib.network.arrivals import Arrivals
from simlib.network.results import digits
from simlib.randomness.discrete import Discrete


def fit_arrivals(log: Log, stays: Any) -> tuple[Arrivals, Calendar | None, str]:
    """Return the stream of these jobs, the hours to which a gate must keep it, and a note.

    The stays need the column `on_time`: whether `entered` is known to be when the job came.
    """
    since, until = log.middle or (min(log.start, stays.entered.min()), log.end)
    stays = stays.sort_values("entered")
    hours = _hours(log, stays.entered.to_numpy())
    stays = stays[stays.entered.between(since, until)]
    times, sizes = np.unique(stays.entered, return_counts=True)
    batch: Any = 1
    if log.shows_arrivals and sizes.mean() > 1.2:
        values, counts = np.unique(sizes, return_counts=True)
        batch = Discrete(values, counts / counts.sum()) if len(values) > 1 else int(values[0])
        stays = stays.drop_duplicates("entered")
    times, on_time = stays.entered.to_numpy(), stays.on_time.to_numpy()
    gap = np.ptp(hours.worked([since, until])) / max(len(times), 1)
    scv = _scv(hours.worked(times), on_time)
    note = f"come {'in batches, ' * (batch != 1)}{hours.in_words(log.origin is not None)}"
    note += f", one in every {digits(gap)} open {log.unit or 'units of time'}"
    early = (
        np.mean(hours.worked(times) < hours.worked([since, until]).mean()) if len(times) else 0.5
    )
    if abs(early - 0.5) > max(0.025, 1.75 * math.sqrt(max(scv, 1) / max(len(times), 1))):
        note += f" (taken as steady, although {early:.0%} came in the log's first half)"
    if (rates := _rush_hours(times, hours, log.day, since, until)) is not None:
        note += ", at random, and at a rate that depends on the hour"
    elif hours.share < 1 and scv == 1:
        rates, note = np.array(hours.is_open) / gap, f"{note}, at random"
    else:
        note += ", at random" if scv == 1 else f", with independent gaps of scv {scv:.2g}"
        return (
            Arrivals(two_moments(gap, scv), batch=batch),
            hours if hours.share < 1 else None,
            note,
        )
    rates, period = coarsest([rounded(rate) for rate in rates], log.day / SLOTS)
    return Arrivals(rates=rates, period=period, batch=batch), None, note


def _hours(log: Log, times: Any) -> Calendar:
    moments = np.unique(times)
    gaps = Evidence(log.day, moments, (moments[:-1], moments[1:]))
    return find([gaps], (log.end - log.start) / log.day)


def _scv(times: Any, on_time: Any) -> float:
    """Estimate the scv of the gaps from blocks of them, and return 1 if chance can explain it.

    A job that queued for its first start came at some unknown time, so a block must end with a
    job that did not. By Wald's identity, a block of n gaps still has n times a gap's variance.
    """
    ends = np.flatnonzero(on_time)
    ends = ends[np.unique(ends // np.clip(len(times) // 300, 1, 8), return_index=True)[1]]
    if len(ends) < 10 or times[ends[-1]] == times[ends[0]]:
        return 1
    counts, lengths = np.diff(ends), np.diff(times[ends])
    squares = (lengths / (lengths.sum() / counts.sum()) - counts) ** 2
    scv = squares.sum() / counts.sum()
    error = math.sqrt(((squares - scv * counts) ** 2).sum()) / counts.sum()
    return 1 if abs(scv - 1) < 2.5 * error / min(max(scv, 1e-9), 1) ** 0.5 else round(float(scv), 2)


def _rush_hours(times: Any, hours: Calendar, day: float, since: float, until: float) -> Any:
    """Return a rate for each slot of the week, if the hours of the day differ beyond chance."""
    window = Evidence(day, times, (np.array([since]), np.array([until])))
    is_open = np.resize(hours.is_open, WEEK)
    exposed = (window.spells[0][0] * is_open).reshape(7, 24, -1).sum(axis=(0, 2)) * window.slot
    counts = np.bincount((times / day * 24 + 1e-6).astype(int) % 24, minlength=24)[exposed > 0]
    expected = exposed[exposed > 0] * len(times) / exposed.sum()
    if len(times) < 100 or until - since < 2 * day or window.grain > SLOTS / 24:
        return None
    if ((counts - expected) ** 2 / expected).sum() < 2 * len(counts) + 30:
        return None
    rates = np.zeros(24)
    rates[exposed > 0] = counts / exposed[exposed > 0]
    return np.tile(np.repeat(rates, SLOTS // 24), 7) * is_open
