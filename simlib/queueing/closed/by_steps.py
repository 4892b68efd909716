"""Mean value analysis for closed networks with several general servers, failures or setups.

As in extended MVA, an arriving job sees the network as it would be without that job. Two things
are new. The wait shrinks if jobs arrive regularly, as they do on a fixed route. And a long repair
of a lone server is cut in two: once every job has come to it, the whole network stands still.
"""

import math

import numpy as np

from simlib.errors import ModelError
from simlib.network.description import Network
from simlib.network.results import Solution
from simlib.queueing.closed.extended_mva import settle_waits
from simlib.queueing.features import require_taken_in
from simlib.queueing.networks.steps import Steps, Times, per
from simlib.queueing.networks.variability import Streams
from simlib.randomness.distribution import Floats

MVA_BY_STEPS = "MVA by steps"
MOST_POPULATIONS, PASSES, SWEEPS = 5000, 3, 4


def solve_closed_by_steps(network: Network) -> Solution:
    """Approximate a closed network in which no buffer can fill.

    Examples
    --------
    >>> import simlib as sl
    >>> times = {"saw": (2, 1), "mill": (5, 2), "oven": (10, 6), "gauge": (3, 2)}
    >>> stations = {name: sl.Station(sl.Deterministic(t), c) for name, (t, c) in times.items()}
    >>> loop = sl.Network(stations, routes={"part": list(times)}, population=6)
    >>> round(solve_closed_by_steps(loop).throughput, 3)
    0.3
    """
    require_taken_in(network, MVA_BY_STEPS)
    steps, plan = Steps(network), network.plan
    population = np.array([plan.populations[each] for each in plan.classes])
    if (count := math.prod((population + 1).tolist())) > MOST_POPULATIONS:
        raise ModelError(
            f"{MVA_BY_STEPS} would work through {count:,} populations, and stops at "
            f"{MOST_POPULATIONS:,}; use fewer jobs or classes, or sl.simulate"
        )
    jobs, starts = population.sum(), [plan.entry(each).targets[0] for each in plan.classes]
    visits = steps.rates(np.array([float(index in starts) for index in range(len(plan.steps))]))
    streams = Streams(steps)
    own = steps.of @ steps.at.T > 0
    holds_all = ((steps.servers == 1) & (population @ own == jobs))[steps.station]

    # Setups depend on the rates, and the cut on the queues, so each pass improves on the last.
    rates, repair = visits * population[steps.job_class], steps.repair
    gathering = np.zeros(len(steps.servers))
    for _ in range(PASSES if steps.repair.any() or steps.setup.any() else 1):
        felt = _cut_repairs(steps, gathering)
        repair = np.where(holds_all, felt, steps.repair)
        times = steps.times(rates, felt)._replace(mean=steps.times(rates, repair).mean)
        laps, waits = _recursion(streams, population, visits, times)
        rates = visits * laps[steps.job_class]
        elsewhere = np.maximum(jobs - steps.at @ (rates * (waits + times.mean)), 0)
        # How long the other jobs take to come. Both factors are fitted to simulations.
        factor = np.where(steps.servers == 1, 0.7, 2 * np.minimum(steps.servers, jobs))
        gathering = factor * per(elsewhere, steps.at @ rates)

    still = _standstills(steps, rates, repair[0])
    moving = 1 - still.sum()
    piled = per(visits, steps.alike(visits)) * population[steps.job_class] * still[steps.station]
    waiting = moving * rates * waits + piled * (1 - 1 / jobs)
    present = moving * rates * (waits + times.mean) + piled
    return steps.solution(MVA_BY_STEPS, moving * laps, moving * rates, waiting, present)


def _cut_repairs(steps: Steps, longest: Floats) -> Floats:
    """The means and variances of the repairs, by step, if none lasts beyond its station's limit."""
    moments = steps.repair.copy()
    for index, station in enumerate(steps.network.stations.values()):
        if station.breakdowns:
            times = station.breakdowns.repair.quantile((np.arange(200) + 0.5) / 200)
            times = np.minimum(times, longest[index])
            moments[:, steps.station == index] = [[times.mean()], [times.var()]]
    return np.minimum(moments, steps.repair)


def _standstills(steps: Steps, rates: Floats, kept: Floats) -> Floats:
    """The share of time for which each station holds every job, in the rest of its repairs."""
    rest, uptime = steps.repair[0] - kept, steps.uptime[0]
    by_work = steps.at @ (~steps.calendar * rates * steps.service[0] * rest / uptime)
    by_calendar = (steps.at * steps.calendar * rest / (uptime + kept)).max(axis=1)
    moving = 1 / ((1 + by_work.sum()) * np.prod(1 + by_calendar))
    return (1 - moving) * per(by_work + by_calendar, np.sum(by_work + by_calendar))


def _recursion(
    streams: Streams, population: Floats, visits: Floats, times: Times
) -> tuple[Floats, Floats]:
    """Add one job at a time. Return the laps by class, and the waits by step."""
    steps = streams.steps
    servers, calls = steps.servers, steps.of * visits @ steps.at.T
    means = per(steps.of * (visits * times.mean) @ steps.at.T, calls)
    unready = (steps.at * times.unready).max(axis=1)
    # For each population and station: the wait for the queue, for a server, and how they vary.
    found = np.zeros((*(population + 1), 3, len(servers)))
    found[..., 1, :] = unready
    for jobs in list(np.ndindex(*(population + 1)))[1:]:
        waits, visitors = np.zeros_like(means), jobs @ (calls > 0)
        for row in np.flatnonzero(jobs):
            (queue, server, variability), (shorter, _, _) = (
                found[(*jobs[:row], max(jobs[row] - fewer, 0), *jobs[row + 1 :])]
                for fewer in (1, 2)
            )
            # The steadier the flow, the less difference does the job's own absence make.
            regained = (1 - np.minimum(variability, 2)) * np.maximum(queue - shorter, 0)
            waits[row] = queue + regained + server
        room = np.where(unready > 0, 1e18, np.maximum(visitors - servers, 0))
        queued_means = means / servers * (visitors > servers)
        laps, _ = settle_waits(np.array(jobs), waits, calls, means, queued_means, room)
        rates = visits * laps[steps.job_class]
        work = steps.at @ (rates * times.mean)
        load, crowding = np.minimum(work / servers, 1), servers / np.maximum(visitors, 1)
        variability = _variability(streams, rates, times, np.minimum(crowding, 1))
        residual = variability * per(work, steps.at @ rates) / servers
        server = list(map(_all_busy, load, servers, crowding)) * residual + (1 - load) * unready
        found[jobs] = laps @ (calls * waits * means) / servers, server, variability
    return laps, waits[steps.job_class, steps.station]


def _variability(streams: Streams, rates: Floats, times: Times, crowding: Floats) -> Floats:
    """The mean of each station's two scvs, which multiplies the wait for a busy server."""
    steps, poisson = streams.steps, streams.poisson(rates)
    arriving = poisson
    load = steps.at @ (rates * times.mean) / steps.servers
    if len(steps.of) == 1 and load.any():  # start from where a plain loop would settle
        scv = np.average(streams.station_scvs(arriving, rates, times)[1], weights=load**2)
        arriving = poisson + (scv - 1) * streams.outer(rates, steps.shares(rates))
    # A journey whose length varies by more than the gap between jobs spoils their regularity.
    spread = np.isinf(steps.servers[steps.station]) * np.sqrt(times.variance)
    kept = np.exp(-spread * steps.together(rates))
    for _ in range(SWEEPS):
        arriving = poisson + streams.outer(kept, kept) * (arriving - poisson)
        arriving = streams.passed_on(arriving, rates, times)
    arrival, service = streams.station_scvs(arriving, rates, times)
    # With hardly more jobs than servers, regularity helps less, and a long time holds up fewer.
    # Both factors are fitted to simulations.
    mean = (1 + service) / 2 * ((arrival + service) / (1 + service)) ** (1 - 0.8 * crowding)
    return np.minimum(mean, mean ** (1 - 0.3 * crowding))


def _all_busy(load: float, servers: float, crowding: float) -> float:
    """The chance that no server is free: from Erlang's for many jobs, to the binomial for few."""
    if crowding > 1:
        return 0.0
    lost = 1.0
    for count in range(1, int(servers) + 1):
        lost = servers * load * lost / (count + servers * load * lost)
    return crowding * load**servers + (1 - crowding) * lost / (1 - load * (1 - lost))
