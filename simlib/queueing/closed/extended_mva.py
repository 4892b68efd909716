"""Mean value analysis, extended to service times that are not exponential."""

import math

import numpy as np

from simlib.errors import ROUNDING, ModelError
from simlib.network.description import Network
from simlib.network.results import Solution
from simlib.queueing.features import require_taken_in
from simlib.queueing.networks.traffic import service_means, visits_by_class
from simlib.queueing.networks.two_moments import service_squares
from simlib.randomness.distribution import Floats

# The recursion visits every smaller population: (N1 + 1)(N2 + 1)... of them.
MOST_POPULATIONS = 50_000
MOST_CORRECTIONS = 1000


def solve_extended_mva(network: Network) -> Solution:
    """Approximate a closed network of single servers and delay stations, in Buzacott's way.

    An arriving job sees the network as it would be without that job. It waits a whole service for
    each job in the queue, and for the rest of the service under way. Where that would give an
    impossible answer, the wait is moved to the nearest possible one and `method` says so.

    Examples
    --------
    >>> import simlib as sl
    >>> machine = sl.Station(sl.Erlang(k=2, mean=1))
    >>> routing = {"saw": {"drill": 1}, "drill": {"saw": 1}}
    >>> loop = sl.Network({"saw": machine, "drill": machine}, routing, population=2)
    >>> round(solve_extended_mva(loop).throughput, 4)
    0.7273
    """
    require_taken_in(network, "extended MVA")
    sizes = [network.plan.populations[job_class] + 1 for job_class in network.classes]
    if math.prod(sizes) > MOST_POPULATIONS:
        raise ModelError(
            f"extended MVA would work through {math.prod(sizes):,} populations, and stops at "
            f"{MOST_POPULATIONS:,}; use fewer jobs or classes, or sl.simulate"
        )
    visits, means = visits_by_class(network), service_means(network)
    servers = np.array([station.servers for station in network.stations.values()])
    queued = servers == 1  # any other station has a server for every job
    queued_means, half_squares = means * queued, service_squares(network) * queued / 2

    # The mean work that an arrival would find at each station, for every population so far.
    work_ahead = np.zeros((*sizes, len(servers)))
    corrected = False
    for jobs in list(np.ndindex(*sizes))[1:]:
        waits = np.zeros_like(means)
        for row in np.flatnonzero(jobs):
            waits[row] = work_ahead[(*jobs[:row], jobs[row] - 1, *jobs[row + 1 :])]
        throughputs, corrections = settle_waits(
            np.array(jobs), waits, visits, means, queued_means, most_waiting=sum(jobs) - 1
        )
        corrected |= corrections > 0
        rates = throughputs[:, None] * visits
        work_ahead[jobs] = (rates * (waits * means + half_squares)).sum(axis=0)

    present = rates * (waits + means)
    return Solution(
        network,
        method="extended MVA" + (", held within its bounds" if corrected else ""),
        exact=False,
        class_throughput=throughputs,
        class_work_in_process=present.sum(axis=1),
        throughput=rates.sum(axis=0),
        utilization=np.minimum((rates * means).sum(axis=0) / servers, 1),
        number_in_queue=(rates * waits).sum(axis=0),
        number_at_station=present.sum(axis=0),
    )


def settle_waits(
    jobs: Floats,
    waits: Floats,
    visits: Floats,
    means: Floats,
    queued_means: Floats,
    most_waiting: Floats | int,
) -> tuple[Floats, int]:
    """Return the class throughputs, and how often `waits` had to be corrected, in place.

    Two laws hold whatever the distributions. No server works more than all the time, and a queue
    holds at most the jobs that find no server, and those only while its servers work.
    """
    for corrections in range(MOST_CORRECTIONS):
        laps = (visits * (waits + means)).sum(axis=1)
        throughputs = jobs / laps
        rates = throughputs[:, None] * visits
        busy, waiting = (rates * queued_means).sum(axis=0), (rates * waits).sum(axis=0)
        longest = most_waiting * busy
        too_long = waiting > longest * (1 + ROUNDING)
        if too_long.any():
            waits[:, too_long] *= longest[too_long] / waiting[too_long]
        elif busy.max() > 1 + ROUNDING:
            # Lengthen the waits at the busiest stations: one step of Newton's method.
            busiest = busy >= busy.max() * (1 - ROUNDING)
            slope = (rates * queued_means)[:, busiest].T @ (visits[:, busiest].sum(axis=1) / laps)
            waits[:, busiest] += (busy.max() - 1) / slope.max()
        else:
            return throughputs, corrections
    raise ModelError("extended MVA did not settle on a possible answer; use sl.simulate")
