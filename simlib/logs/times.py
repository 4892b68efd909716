"""Fit the times at a station: its work, and the waiting that its queue does not explain."""

import heapq
import math
from typing import Any

import numpy as np
import scipy

from simlib.logs.log import Workplace
from simlib.randomness.discrete import Deterministic
from simlib.randomness.distribution import Distribution
from simlib.randomness.exponential_family import from_moments

ENOUGH = 20_000  # visits to calibrate a delay on


def rounded(value: float) -> float:
    """Keep four digits, so that the printed model is short, and is the model."""
    return float(f"{value:.4g}")


def two_moments(mean: float, scv: float) -> Distribution:
    """Return a distribution with about this mean and scv."""
    return from_moments(rounded(mean), round(scv, 2)) if mean > 0 else Deterministic(0)


def fit_time(times: Any) -> Distribution:
    """Return a distribution with the mean and the variance of these times."""
    mean = float(np.mean(times))
    return two_moments(mean, float(np.var(times)) / mean**2 if mean > 0 else 0)


def differ(times: Any, groups: Any) -> bool:
    """Whether the groups' mean times lie further apart than chance would put them."""
    means = times.groupby(groups, observed=True).transform("mean")
    spare = times.groupby(groups, observed=True).ngroups - 1
    between, within = ((means - times.mean()) ** 2).sum(), ((times - means) ** 2).mean()
    chance = (spare + 4 * math.sqrt(2 * spare)) * within + 1e-12 * times.mean() ** 2
    return bool(spare and between > chance)


def fit_delay(place: Workplace, is_known: Any) -> Distribution | None:
    """Return the delay that makes the log's own jobs, served in turn, wait as long as they did.

    Only jobs that lie idle beside a free server call for one. `is_known` marks the visits whose
    wait the log shows.
    """
    ready = np.minimum(place.ready, place.started)
    idle = place.busy.time_below(place.servers, ready, place.started)[is_known]
    if not len(idle) or idle.mean() <= 0.02 * (place.ended - ready)[is_known].mean():
        return None
    some = np.argsort(ready)[:ENOUGH]
    work, known = (place.ended - place.started)[some], is_known[some]
    came = place.rows.ready.to_numpy()[some]
    # A job that began here before it was done elsewhere has made up some of the waiting.
    waited = np.maximum(place.started - place.ready, place.started - place.ended)[some][known]
    freely = (place.started - ready)[is_known & ~place.has_queued]
    scv = min(fit_time(freely).scv, 10) if freely.any() else 1
    shape = two_moments(1, scv).sample(1, size=len(some))
    shape = shape * known / shape[known].mean()

    def excess(delay: float) -> float:
        started = _in_turn(place.calendar.worked(came + delay * shape), work, place.servers)
        return float((started - place.ready[some])[known].mean() - waited.mean())

    if not known.any() or excess(0) >= 0:
        return None
    longest = waited.mean() / place.calendar.share
    while excess(longest) < 0:
        longest *= 2
    return two_moments(scipy.optimize.brentq(excess, 0, longest, xtol=1e-4 * longest), scv)


def _in_turn(arrived: Any, work: Any, servers: float) -> Any:
    """Return when each job starts, first come first served."""
    order = np.argsort(arrived)
    free, started = [-math.inf] * int(min(servers, len(order))), []
    for came, time in zip(arrived[order].tolist(), work[order].tolist()):
        started.append(max(came, free[0]))
        heapq.heapreplace(free, started[-1] + time)
    return np.array(started)[np.argsort(order)]
