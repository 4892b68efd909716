"""An open network as separate GI/GI/c queues, with each step of each route as its own stream."""

import numpy as np

from simlib.errors import ModelError
from simlib.network.description import Network
from simlib.network.results import Solution
from simlib.queueing.features import require_taken_in
from simlib.queueing.networks.steps import Steps
from simlib.queueing.networks.traffic import entering_rates
from simlib.queueing.networks.two_moments import finite_variance
from simlib.queueing.networks.variability import Streams
from simlib.queueing.open.setups import refuse_setups_that_overload, setups_that_may_overload
from simlib.queueing.single.gg1 import relative_wait
from simlib.queueing.single.poisson import require_stable
from simlib.randomness.distribution import Floats

BY_STEPS = "decomposition by steps"
MOST_SWEEPS = 10_000


def solve_open_by_steps(network: Network) -> Solution:
    """Approximate an open network with routes as lists, a product mix, setups or failures.

    Examples
    --------
    >>> import simlib as sl
    >>> press = sl.Station(sl.Deterministic(1), setup=sl.Setup(sl.Deterministic(1)))
    >>> orders = sl.Arrivals(sl.Exponential(mean=2), mix={"A": 0.5, "B": 0.5})
    >>> shop = sl.Network({"press": press}, arrivals={"press": orders})
    >>> round(solve_open_by_steps(shop).flow_time, 9)
    4.0
    """
    require_taken_in(network, BY_STEPS)
    steps = Steps(network)
    entering = entering_rates(network.plan)
    rates = steps.rates(entering)
    times = steps.times(rates, steps.repair)
    refuse_setups_that_overload(steps, rates)
    work = steps.at @ (rates * times.mean)
    for name, load in zip(network.stations, work / steps.servers):
        stopped = network.stations[name].breakdowns or network.stations[name].setup
        require_stable(f"station {name!r}" + (", with its stops counted," if stopped else ""), load)

    streams = Streams(steps)
    outside, arriving = _from_outside(streams, entering), streams.poisson(rates)
    for _ in range(MOST_SWEEPS):
        previous, arriving = arriving, outside + streams.passed_on(arriving, rates, times)
        if abs(arriving - previous).max() < 1e-10 * rates.max():
            break
    else:
        raise ModelError("the decomposition did not settle, as jobs loop so often; simulate it")

    waits = np.zeros(len(work))
    for i, (arrival, service) in enumerate(streams.station_scvs(arriving, rates, times).T):
        if load := work[i] / steps.servers[i]:
            mean = work[i] / (steps.at[i] @ rates)
            waits[i] = mean * relative_wait(load, arrival, service, int(steps.servers[i]))
    waiting = rates * (waits[steps.station] + times.unready)
    present = waiting + rates * times.mean
    solution = steps.solution(BY_STEPS, steps.of @ entering, rates, waiting, present)
    solution.notes += setups_that_may_overload(steps, rates)
    return solution


def _from_outside(streams: Streams, entering: Floats) -> Floats:
    """The covariances of the streams from outside. Only those of one feed depend on each other."""
    plan = streams.steps.network.plan
    source, excess = np.full(len(entering), -1), np.zeros(len(entering))
    for number, feed in enumerate(plan.feeds):
        gaps = feed.arrivals.gaps
        finite_variance("the time between arrivals", gaps.variance)
        doors = [plan.entry(each, feed.station).targets[0] or 0 for each in feed.mix]
        source[doors], excess[doors] = number, (gaps.scv - 1) * gaps.mean
    same_feed = source[streams.one] == source[streams.other]
    return streams.poisson(entering) + same_feed * streams.outer(excess * entering, entering)
