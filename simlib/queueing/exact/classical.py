"""Let the classical formulas stand in for the chain, since they need no states."""

import math
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

from simlib.network.description import Network
from simlib.network.plan import Plan
from simlib.network.results import (
    STATION_MEASURES,
    Solution,
    crew_table,
    loss_table,
    time_share_table,
)
from simlib.network.routing import step_parts
from simlib.queueing.features import left_out
from simlib.queueing.networks.product_form import is_exponential, obstacle, simplified
from simlib.randomness.exponential_family import Exponential


def solve_rewritten(network: Network, solver: Callable[[Network], Solution]) -> Solution | None:
    """Apply `solver` to a network with the same measures and no extras, if there is one.

    A Poisson stream with a mix is one Poisson stream for each class. A list is a routing table if
    it visits no station twice; and under product form, only the numbers of visits matter.
    """
    plan = network.plan
    if not left_out(network, "the classical methods"):
        return solver(network)
    if left_out(network, "rewriting as a table"):
        return None
    routes, copies = _with_delays_apart(plan)
    if copies:
        more = {copy: plan.stations[name] for copy, name in copies.items()}
        apart = network.replace(stations={**plan.stations, **more}, routes=routes)
        found = solve_rewritten(apart, solver)
        return found and _merged(found, network, copies)
    times: dict[str, dict[str, Any]] = {name: {} for name in plan.stations}
    for step in plan.steps:
        if times[step.station].setdefault(step.job_class, step.service) != step.service:
            return None
    arrivals: dict[str, dict[str, Any]] = {}
    for feed in plan.feeds:
        for job_class, share in feed.mix.items():
            gaps, door = feed.arrivals.gaps, feed.station or plan.entrances[job_class][0]
            if not share or (share < 1 and not is_exponential(gaps)):
                return None
            gaps = gaps if share == 1 else Exponential(mean=gaps.mean / share)
            arrivals.setdefault(door, {})[job_class] = gaps
    stations = {name: plan.stations[name].replace(service=times[name] or None) for name in times}
    plain = Network(stations, plan.routes, arrivals or None, plan.populations or None)
    if len(plan.steps) > len(plain.plan.steps) and obstacle(simplified(plain)):
        return None
    solution = solver(plain)
    classes = solution.classes = solution.classes.reindex(list(plan.classes))
    if plan.populations:  # the table counts a lap at each visit to its own first station
        homes = [(each, plain.plan.entrances[each][0]) for each in plan.classes]
        visits = [[(s.job_class, s.station) for s in plan.steps].count(home) for home in homes]
        classes["throughput"] /= visits
        classes["flow_time"] *= visits
        solution.throughput = float(classes["throughput"].sum())
        solution.flow_time = solution.work_in_process / solution.throughput
    return solution


def _with_delays_apart(plan: Plan) -> tuple[dict[str, list[Any]], dict[str, str]]:
    """Routes that come back to a copy of each delay station, where jobs never meet anyway."""
    routes: dict[str, list[Any]] = {each: [] for each in plan.lists}
    copies: dict[str, str] = {}
    for job_class, route in plan.lists.items():
        visits: Counter[str] = Counter()
        for (name, *_), time in map(step_parts, route):
            visits[name] += 1
            if plan.stations[name].is_delay and visits[name] > 1:
                copy = f"{name} (visit {visits[name]})"
                copies[copy], name = name, copy
            routes[job_class].append((name, time) if time else name)
    return routes, copies


def _merged(apart: Solution, network: Network, copies: dict[str, str]) -> Solution:
    """Add the measures of the copies to those of their stations."""
    table = apart.stations.rename(copies).groupby(level=0, sort=False).sum()
    return Solution(
        network,
        method=apart.method,
        exact=apart.exact,
        class_throughput=apart.classes["throughput"],
        class_work_in_process=apart.classes["work_in_process"],
        **{name: table[name] for name in STATION_MEASURES[:4]},
    )


def with_further_tables(solution: Solution, network: Network) -> Solution:
    """Add the tables that the chain gives, unless they are there.

    Where a formula holds, nothing fails and nobody gives up, and jobs are lost at one door at most.
    """
    if hasattr(solution, "losses"):
        return solution
    plan, table = network.plan, solution.stations
    servers = [station.most_servers for station in plan.stations.values()]
    working, held = table["utilization"], table["number_at_station"] - table["number_in_queue"]
    blocked = (held / servers - working).round(12).clip(lower=0)
    lost = np.where(table["throughput"] > 0, 0, math.nan)
    gave_up, offered = lost.copy(), sum(1 / feed.arrivals.gaps.mean for feed in plan.feeds)
    door = plan.entrances[plan.classes[0]][0]
    if offered and plan.stations[door].buffer < math.inf:
        lost[plan.place[door]] = max(1 - solution.throughput / offered, 0)
    none = dict.fromkeys(("down", "setup", "waiting_for_crew"), 0 * working)
    vars(solution).update(
        losses=loss_table(network, lost, gave_up),
        time_shares=time_share_table(network, working=working, blocked=blocked, **none),
        crews=crew_table(network, *np.zeros((2, len(plan.crews)))),
    )
    return solution
