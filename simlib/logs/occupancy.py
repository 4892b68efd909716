"""How many jobs a station had in work at each moment, and what that says of its servers."""

import math
from typing import Any

import numpy as np


class Occupancy:
    """The number of visits in work, as a step function of time. Open visits are left out.

    Examples
    --------
    >>> Occupancy([0, 1, 4], [4, 3, 6]).servers()
    2
    """

    def __init__(self, started: Any, ended: Any) -> None:
        started, ended = np.asarray(started, dtype=float), np.asarray(ended, dtype=float)
        lasts = ended > started
        self.starts, self.ends = np.sort(started[lasts]), np.sort(ended[lasts])
        self.dust = 1e-11 * np.abs(self.ends).max(initial=0)
        self.times = np.sort(np.r_[self.starts, self.ends])
        self.levels = self.at(self.times)

    def at(self, times: Any) -> Any:
        """Return the number in work just after each of the times."""
        times = np.asarray(times) + self.dust
        return self.starts.searchsorted(times, "right") - self.ends.searchsorted(times, "right")

    def follows_an_end(self, times: Any) -> Any:
        """Whether a visit ended at each of the times."""
        before, after = (self.ends.searchsorted(times + side * self.dust) for side in (-1, 1))
        return after > before

    def servers(self) -> int:
        """Return the most jobs in work at once, less levels so brief that they are slips."""
        if not len(self.starts):
            return 1
        time_at = np.bincount(self.levels[:-1], np.diff(self.times))
        at_least = np.r_[np.cumsum(time_at[::-1])[::-1], 0]
        lasting = 1 + int(np.argmax(at_least[2:] <= 0.1 * at_least[1:-1]))
        # A job that starts just as another ends has waited for it, so all servers were busy.
        handovers = np.bincount(self.at(self.starts[self.follows_an_end(self.starts)]), minlength=1)
        return max(lasting, int(handovers.argmax()))

    def time_below(self, level: float, since: Any, until: Any) -> Any:
        """Return how long fewer than `level` were in work, between each pair of times."""
        if not len(self.starts) or level == math.inf:
            return until - since
        full = np.r_[0, np.cumsum(np.diff(self.times) * (self.levels[:-1] >= level))]
        return (
            until - since - np.interp(until, self.times, full) + np.interp(since, self.times, full)
        )

    def moved_on(self, since: Any, until: Any) -> Any:
        """Whether the station turned to other jobs between each pair of times, leaving no room."""
        servers, since, until = self.servers(), np.asarray(since), np.asarray(until)
        first, last = (self.starts.searchsorted(time - self.dust) for time in (since, until))
        was_full = self.time_below(servers, since, until) < until - since - 100 * self.dust
        return was_full | (last - first >= servers)
