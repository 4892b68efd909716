"""How irregularly work comes to each station, if every step's stream is followed on its own.

The streams into one station depend on each other, and an array holds the covariance of the counts
of each pair, per unit of time. A busy station evens out the work that it passes on, but leaves the
jobs in their order. So a fixed route keeps a stream more regular than random routing would. For one
step at each station, this is Whitt's linking equation.
"""

from typing import Any

import numpy as np

from simlib.queueing.networks.steps import Steps, Times, per
from simlib.randomness.distribution import Floats

_sums: Any = np.bincount  # of some values, by index


class Streams:
    """The pairs of steps that share a station, and the pairs that their jobs go on to.

    Attributes
    ----------
    one, other : arrays of steps, by pair
    """

    def __init__(self, steps: Steps) -> None:
        self.steps, size = steps, len(steps.station)
        self.one, self.other = _pairs(steps.station)
        moves = [
            (origin, target, share)
            for origin, step in enumerate(steps.network.plan.steps)
            for target, share in zip(step.onward.targets, step.onward.shares)
            if target is not None
        ]
        origins, targets, self._shares = np.reshape(moves, (-1, 3)).T
        self._origins, self._targets = origins.astype(int), targets.astype(int)
        # Two moves between the same two stations take one pair to another.
        a, b = _pairs(steps.station[self._origins] * size + steps.station[self._targets])
        keys = self.one * size + self.other
        self._before = np.searchsorted(keys, self._origins[a] * size + self._origins[b])
        self._after = np.searchsorted(keys, self._targets[a] * size + self._targets[b])
        self._both = self._shares[a] * self._shares[b]
        self._selves = np.flatnonzero(self.one == self.other)

    def poisson(self, rates: Floats) -> Floats:
        """The covariances of independent Poisson streams."""
        return _sums(self._selves, rates, len(self.one))

    def outer(self, values: Floats, others: Floats) -> Floats:
        """For each pair, one step's value times the other's."""
        return values.take(self.one) * others.take(self.other)

    def passed_on(self, arriving: Floats, rates: Floats, times: Times) -> Floats:
        """The covariances of the streams that come from other steps, given those `arriving`."""
        steps, together = self.steps, self.steps.together
        shares, servers = steps.shares(rates), steps.servers[steps.station]
        mean = together(shares * times.mean)
        scv = per(together(shares * times.variance), mean**2)
        scv += (1 - servers**-0.5) * (np.minimum(np.sqrt(scv), 1) - scv)  # servers drift apart
        load = np.minimum(together(rates * times.mean) / servers, 1)
        # With a queue that never empties, more work for one stream means fewer jobs of all.
        sizes = per(times.mean, mean)
        with_work = self._weighted(arriving, sizes)
        change = load**2 * ((shares * together(sizes * with_work) + rates * scv) / 2 - with_work)
        leaving = arriving + self.outer(shares, change) + self.outer(change, shares)
        # Where jobs choose their way at random, that adds variance of its own.
        leaving[self._selves] -= rates
        going = _sums(self._targets, rates[self._origins] * self._shares, len(rates))
        moved = _sums(self._after, leaving.take(self._before) * self._both, len(leaving))
        return moved + self.poisson(going)

    def station_scvs(self, arriving: Floats, rates: Floats, times: Times) -> Floats:
        """Return two rows: each station's scvs of arrivals and of service, as its queue feels them.

        Their sum gives the variance of the work that comes, which is what a busy queue depends on.
        """
        at, mean = self.steps.at, times.mean
        scale = per(at @ rates, (at @ (rates * mean)) ** 2)
        service = scale * (at @ (rates * (mean**2 + times.variance))) - 1
        arrival = 1 + scale * (at @ (mean * self._weighted(arriving, mean) - rates * mean**2))
        return np.maximum([arrival, service + np.minimum(arrival, 0)], 0)

    def _weighted(self, covariances: Floats, weights: Floats) -> Floats:
        """By step: its covariance with a weighted sum of the streams at its station."""
        return _sums(self.one, covariances * weights.take(self.other))


def _pairs(labels: Any) -> tuple[Any, Any]:
    """All the pairs of indices that have the same label, in order."""
    groups = {label: np.flatnonzero(labels == label) for label in set(labels.tolist())}
    partners = [groups[label] for label in labels.tolist()]
    ones = np.repeat(np.arange(len(labels)), [len(each) for each in partners] or 0)
    return ones, np.concatenate([ones[:0], *partners])
