"""Solve stations in series with finite buffers: exactly where that is quick, else approximately."""

import math
from collections.abc import Sequence

import numpy as np

from simlib.errors import ModelError, shown, suggestion
from simlib.network.description import Network
from simlib.network.results import Solution
from simlib.queueing.exact.method import solve_by_chain
from simlib.queueing.features import require_taken_in
from simlib.queueing.lines.decomposition import decompose
from simlib.queueing.networks.product_form import is_exponential
from simlib.queueing.single.finite import MOST_PLACES_MG1, mg1k
from simlib.randomness.distribution import Distribution, Floats

SIMPLE, EFFECTIVE = METHODS = "decomposition", "decomposition with effective scvs"
QUICK_STATES = 20_000  # the largest chain that is solved unasked


def solve_line(network: Network, method: str | None = None) -> Solution:
    """Solve single servers in series, fed by an endless supply or by Poisson arrivals.

    Examples
    --------
    >>> import simlib as sl
    >>> line = sl.flow_line([sl.Exponential(mean=1)] * 3, buffers=2)
    >>> [round(solve_line(line, method).throughput, 4) for method in (None, "decomposition")]
    [0.734, 0.7255]
    """
    if method not in (None, *METHODS):
        raise ModelError(f"a line has no method {shown(method)}; {suggestion(method, METHODS)}")
    names = _in_series(network)
    times = [network.stations[name].service_for(network.classes[0]) for name in names]
    buffers = [network.stations[name].buffer for name in names[1:]]
    if network.kind == "open":
        # Poisson arrivals act as one more machine. It holds a finished job where they would be
        # lost, so it gets one place fewer.
        times.insert(0, _poisson_arrivals(network, names[0]))
        buffers.insert(0, network.stations[names[0]].buffer - 1)
    exponential = all(map(is_exponential, times))
    lone = network.kind == "open" and len(names) == 1
    if method is None and exponential and not lone and _count_states(buffers) <= QUICK_STATES:
        return solve_by_chain(network)
    method, exact, measures = _solve(times, buffers, method, lone)

    throughput, blocked, queueing = measures
    if network.kind == "open":  # the job held by the extra machine is really in the queue
        queueing[1] = queueing[1] + blocked[0] if buffers[0] >= 0 else 0
    working = throughput * [time.mean for time in times]
    present = queueing + working + blocked
    rows = [names.index(name) - len(names) for name in network.stations]
    if network.kind == "open" and math.inf in queueing:
        name = names[queueing.tolist().index(math.inf) - 1]
        raise ModelError(
            f"station {name!r} is overloaded: with its blocking, its load is 1 or more; "
            "limit its buffer, shorten the service or slow the arrivals"
        )
    return Solution(
        network,
        method=method,
        exact=exact,
        class_throughput=[throughput[-1]],
        class_work_in_process=[present[rows].sum()],
        throughput=throughput[rows],
        utilization=working[rows],
        number_in_queue=queueing[rows],
        number_at_station=present[rows],
    )


def _solve(
    times: list[Distribution], buffers: list[float], method: str | None, lone: bool
) -> tuple[str, bool, Floats]:
    """Return the method's name, whether it is exact, and the three rows of `decompose`."""
    if lone and method is None:
        queue = mg1k(arrival_rate=1 / times[0].mean, service=times[1], capacity=int(buffers[0] + 2))
        rows = [[queue.throughput] * 2, [0, 0], [0, queue.number_in_queue]]
        return "M/G/1/N", True, np.array(rows)
    memoryless = [is_exponential(time) for time in times]
    if method is None and sorted(memoryless) == [False, True] and buffers[0] < MOST_PLACES_MG1 - 1:
        return "M/G/1/N", True, _by_mg1k(times, int(buffers[0]), reverse=memoryless[1])
    means, scvs = [time.mean for time in times], [time.scv for time in times]
    if math.inf in scvs:
        raise _no_formula(f"{times[scvs.index(math.inf)]} has no finite scv")
    exact = len(times) == 1 or not any(scvs) or (all(memoryless) and len(times) == 2)
    return method or SIMPLE, exact, decompose(means, scvs, buffers, method == EFFECTIVE)


def _by_mg1k(times: list[Distribution], places: int, reverse: bool) -> Floats:
    """Two stages, of which the exponential one supplies jobs or, in `reverse`, empty places."""
    source, server = times[::-1] if reverse else times
    queue = mg1k(arrival_rate=1 / source.mean, service=server, capacity=places + 2)
    empty, full = queue.probability(0), queue.loss_probability
    level = min(max(queue.number_in_queue - full, 0), places)  # the blocked job is not in it
    blocked, level = (empty, places - level) if reverse else (full, level)
    return np.array([[queue.throughput] * 2, [blocked, 0], [0, level]])


def _in_series(network: Network) -> list[str]:
    """Return the stations in the order of the line, or say why it is no simple line."""
    require_taken_in(network, "the decomposition of a line")
    plan, job_class = network.plan, network.classes[0]
    routes, names = plan.routes[job_class], list(plan.entrances[job_class])
    if len(network.classes) > 1 or len(names) > 1:
        raise _no_formula("there are several streams of arrivals")
    while row := routes[names[-1]]:
        if len(row) > 1 or not math.isclose(sum(row.values()), 1, rel_tol=1e-9):
            raise _no_formula(f"jobs from {names[-1]!r} do not all go on to one next station")
        names.extend(row)
    for name in network.stations:
        if name not in names:
            raise ModelError(f"no job reaches station {name!r}; route jobs to it, or leave it out")
    return names


def _poisson_arrivals(network: Network, entrance: str) -> Distribution:
    (gaps,) = network.plan.arrival_times.values()
    if not is_exponential(gaps):
        raise _no_formula("the arrivals are not Poisson")
    if network.stations[entrance].buffer == math.inf:
        raise _no_formula(f"blocking holds up an unlimited queue of arrivals at {entrance!r}")
    return gaps


def _no_formula(reason: str) -> ModelError:
    return ModelError(
        f"blocking and losses have formulas only for simple lines, and here {reason}; "
        "simulate it instead"
    )


def _count_states(buffers: Sequence[float]) -> float:
    """Count from the end of the line, by whether the machine reached so far is blocked."""
    free, blocked = 1.0, 0.0
    for places in reversed(buffers):
        free, blocked = (places + 1) * (free + blocked) + free, free + blocked
    return free + blocked
