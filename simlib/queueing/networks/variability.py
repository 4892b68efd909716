"""How irregularly work comes to each station, if every step's stream is followed on its own.

The streams into one station depend on each other, and a matrix holds the covariances of their
counts, per unit of time. A busy station evens out the work that it passes on, but leaves the jobs
in their order. So a fixed route keeps a stream more regular than random routing would. For one
step at each station, this is Whitt's linking equation.
"""

import numpy as np

from simlib.queueing.networks.steps import Steps, Times, per
from simlib.randomness.distribution import Floats


def passed_on(steps: Steps, arriving: Floats, rates: Floats, times: Times) -> Floats:
    """Return the covariances of the streams that come from other steps, given those `arriving`."""
    together, shares, servers = steps.together, steps.shares(rates), steps.servers[steps.station]
    mean = together @ (shares * times.mean)
    scv = per(together @ (shares * times.variance), mean**2)
    scv += (1 - servers**-0.5) * (np.minimum(np.sqrt(scv), 1) - scv)  # servers drift out of step
    # With a queue that never empties, more work for one stream means fewer jobs of all.
    evened = np.eye(len(rates)) - together * np.outer(shares, per(times.mean, mean))
    busy = evened @ arriving @ evened.T + together * np.outer(rates * scv, shares)
    load = np.minimum(together @ (rates * times.mean) / servers, 1)
    leaving = arriving + load[:, None] ** 2 * (busy - arriving)
    # Where jobs choose their way at random, that adds variance of its own.
    onward = steps.onward
    return together * (onward.T @ (leaving - np.diag(rates)) @ onward + np.diag(rates @ onward))


def station_scvs(steps: Steps, arriving: Floats, rates: Floats, times: Times) -> Floats:
    """Return two rows: each station's scvs of arrivals and of service, as its queue feels them.

    Their sum gives the variance of the work that comes, which is what a busy queue depends on.
    """
    mean = times.mean
    scale = per(steps.at @ rates, (steps.at @ (rates * mean)) ** 2)
    service = scale * (steps.at @ (rates * (mean**2 + times.variance))) - 1
    arrival = 1 + scale * (steps.at @ (mean * (arriving @ mean) - rates * mean**2))
    return np.maximum([arrival, service + np.minimum(arrival, 0)], 0)
