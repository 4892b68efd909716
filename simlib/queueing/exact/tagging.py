"""Mean times where some jobs give up.

Little's law counts the time of every job, but a mean time covers only those that stay. So follow
each job of each state, to find its chance of giving up, and leave out that share of its time.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import scipy

from simlib.network.results import Solution, ratio
from simlib.queueing.exact.contents import one_by_one, spliced
from simlib.queueing.exact.layout import Layout, Place
from simlib.queueing.exact.measures import Measures
from simlib.queueing.exact.rules import in_order
from simlib.queueing.exact.search import OutOfReach, State

NEGLIGIBLE = 1e-13  # a state's share of time
UNKNOWN = (
    "The mean times that giving up affects are NaN: they cover only the jobs that stay, and "
    "following those takes too many states."
)


def correct_times(solution: Solution, measures: Measures, most_states: int) -> None:
    """Take the time of those who give up out of the solution's mean times."""
    stations, classes = solution.stations, solution.classes
    try:
        in_queue, in_all = _wasted_time(measures, most_states)
    except OutOfReach:
        in_queue = np.where(measures.by_station("gave up") > 0, np.nan, 0)
        in_all = np.where(measures.by_class("gave up") > 0, np.nan, 0)
        solution.notes.append(UNKNOWN)
    for time, number in (
        ("time_in_queue", "number_in_queue"),
        ("time_at_station", "number_at_station"),
    ):
        stations[time] = ratio(stations[number] - in_queue, stations["throughput"])
    classes["flow_time"] = ratio(classes["work_in_process"] - in_all, classes["throughput"])
    staying = (classes["work_in_process"] - in_all).drop(list(solution.network.plan.parts))
    solution.flow_time = float(ratio(staying.sum(skipna=False), solution.throughput))


def _wasted_time(measures: Measures, most_states: int) -> tuple[Any, Any]:
    """The mean number who will give up: in the queue where they wait now, and anywhere by class."""
    layout, search = measures.layout, measures.search
    shares, queues = _tagged_states(measures, most_states)
    chain = search.chain(shares, lambda _: False, lambda _: None)
    weights, queue_of = np.array(list(shares.values())), np.array([queues[s] for s in shares])
    leaving = np.bincount(
        chain.origins, chain.rates * (chain.targets != chain.origins), len(shares)
    )
    equations = (scipy.sparse.diags(leaving) - chain.matrix()).tocsc()

    def wasted(states: Any) -> Callable[[int], float]:
        # How much of these states' time comes just before each of them.
        time = scipy.sparse.linalg.spsolve(equations[states][:, states].T.tocsc(), weights[states])
        before = np.zeros(len(shares))
        before[states] = time
        flows = np.bincount(chain.outcomes, before[chain.origins] * chain.rates)
        totals: dict[Any, float] = defaultdict(float)
        for outcome, flow in zip(search.outcomes, flows.tolist()):
            for event in outcome.counted:
                totals[event] += flow
        return lambda kind: totals["gave up", kind + len(layout.kinds)]

    in_queue = np.zeros(len(layout.places))
    for index in set(queue_of) - {-1}:
        in_queue[index] = sum(map(wasted(queue_of == index), layout.places[index].kinds))
    anywhere = wasted(np.ones(len(shares), dtype=bool))
    measures.by_kind["wasted"] = np.array([anywhere(kind) for kind in range(len(layout.kinds))])
    return in_queue, measures.by_class("wasted")


def _tagged_states(
    measures: Measures, most_states: int
) -> tuple[dict[State, float], dict[State, int]]:
    """Each state with each of its jobs tagged: its share of time, and the tag's queue or -1."""
    layout, search = measures.layout, measures.search
    shares: dict[State, float] = defaultdict(float)
    queues: dict[State, int] = {}
    later = _with_patience_ahead(layout)
    for state, share in zip(measures.chain.states.tolist(), measures.shares.tolist()):
        for place in layout.places if share > NEGLIGIBLE else ():
            queue, servers = (search.contents[state[cell]] for cell in (place.queue, place.servers))
            for cell, content in _taggings(layout, place, queue, servers, later):
                tagged = (*state[:cell], search.number(content), *state[cell + 1 :])
                shares[tagged] += share
                queues[tagged] = place.index if cell == place.queue else -1
        if len(shares) > most_states:
            raise OutOfReach(UNKNOWN)
    return shares, queues


def _taggings(
    layout: Layout, place: Place, queue: Any, servers: Any, later: set[int]
) -> Iterator[tuple[int, Any]]:
    """The contents of a place's cells with one job tagged, among those that may yet give up."""
    tag = len(layout.kinds)
    for index, waiting in enumerate(one_by_one(queue)):
        if layout.kinds[waiting.job].patience or waiting.job in later:
            yield place.queue, spliced(queue, index, 1, waiting._replace(job=waiting.job + tag))
    for number, server in enumerate(servers):
        for index, job in enumerate(server.jobs):
            if job in later:
                jobs = (*server.jobs[:index], job + tag, *server.jobs[index + 1 :])
                changed = (*servers[:number], server._replace(jobs=jobs), *servers[number + 1 :])
                yield place.servers, in_order(place, changed)


def _with_patience_ahead(layout: Layout) -> set[int]:
    """The kinds of job that may come to a later step at which they can give up."""
    found: set[int] = set()
    for _ in layout.kinds:
        for number, kind in enumerate(layout.kinds):
            onward = [target for target in kind.onward.targets if target is not None]
            if any(target in found or layout.kinds[target].patience for target in onward):
                found.add(number)
            if any(other in found for other, _ in kind.becomes):
                found.add(number)
    return found
