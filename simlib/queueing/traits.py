"""The few numbers on which the error of an approximation was found to depend."""

import math
from collections import Counter, defaultdict

from simlib.network.results import Solution

WORDS = {
    "stations": "the number of stations",
    "classes": "the number of classes",
    "streams": "the number of arrival streams",
    "servers": "a number of servers",
    "load": "the highest load",
    "waiting": "the share of the flow time in queues",
    "scv": "a service scv",
    "fixed_scv": "the mean service scv on fixed routes",
    "arrival_scv": "an arrival scv",
    "unlike": "the ratio of two mean times at a station",
    "visits": "the number of a route's visits to a station",
    "setups": "the number of stations with setups",
    "availability": "an availability",
    "repair": "the ratio of a repair to a service",
    "repair_scv": "a repair scv",
    "uptime_scv": "an uptime scv",
    "buffer": "a buffer",
    "parts": "the number of like parts in an assembly",
}


def traits(solution: Solution) -> dict[str, list[float]]:
    """For each trait, all the values that the network has. There may be none.

    Examples
    --------
    >>> import simlib as sl
    >>> found = traits(sl.solve(sl.flow_line([sl.Erlang(4, 1)] * 3, [2, 5]), "decomposition"))
    >>> found["scv"], found["buffer"], found["arrival_scv"]
    ([0.25, 0.25, 0.25], [2, 5], [])
    """
    plan, table = solution.network.plan, solution.stations
    queues = {at: x for at, x in plan.stations.items() if plan.visitors[at] and not x.is_delay}
    steps = [step for step in plan.steps if step.station in queues]
    means = defaultdict(list)
    for step in steps:
        means[step.station].append(max(step.service.mean, 1e-100))
    stops = {name: each.breakdowns for name, each in queues.items() if each.breakdowns}
    scvs = [step.service.scv for step in steps if step.service.mean]
    is_fixed = all(len(step.onward.targets) == 1 for step in steps)
    present = solution.work_in_process
    held = table.number_at_station - table.number_in_queue
    buffers = [each.buffer for name, each in queues.items() if name not in plan.supplies]
    return {
        "stations": [len(queues)],
        "classes": [len(plan.classes)],
        "streams": [len(plan.feeds)],
        "servers": [each.most_servers for each in queues.values()],
        "load": [max((held[at] / each.most_servers for at, each in queues.items()), default=0)],
        "waiting": [table.number_in_queue.sum() / present if 0 < present < math.inf else math.nan],
        "scv": scvs,
        "fixed_scv": [sum(scvs) / len(scvs)] if is_fixed and len(scvs) > 1 else [],
        "arrival_scv": [feed.arrivals.gaps.scv for feed in plan.feeds if feed.arrivals.gaps],
        "unlike": [max(own) / min(own) for own in means.values()],
        "visits": list(Counter((step.job_class, step.station) for step in steps).values()),
        "setups": [sum(bool(each.setup) for each in queues.values())],
        "availability": [each.availability for each in stops.values()],
        "repair": [each.repair.mean / max(means[name]) for name, each in stops.items()],
        "repair_scv": [each.repair.scv for each in stops.values()],
        "uptime_scv": [each.uptime.scv for each in stops.values()],
        "buffer": buffers if min(buffers, default=0) < math.inf else [],
        "parts": [n for each in queues.values() for n in (each.assembles or {}).values()],
    }
