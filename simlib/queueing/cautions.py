"""Say when a solution lies where its method was measured to be weak (see docs/accuracy.md)."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from simlib.network.plan import Plan
from simlib.network.results import Solution


def caution(solution: Solution) -> str | None:
    """Return one sentence if an approximate solution lies in a known weak spot, or else None."""
    spots = WEAK_SPOTS.get(solution.method.partition(",")[0])
    if solution.exact or spots is None:
        return None
    spot = next(spots(solution.network.plan), None)
    return spot and f"Caution: {spot}. Check it with sl.compare."


def _open(plan: Plan) -> Iterator[str]:
    if len(plan.stations) > 1 and _has_fixed_routes(plan) and _scvs(plan).mean() < 0.1:
        yield "for steady times on fixed routes, this method's flow time can be 50% too high"
    if any(feed.arrivals.gaps.scv > 2.5 for feed in plan.feeds):
        yield "how long bursty arrivals wait depends on more than their two moments"
    if sum(feed.arrivals.gaps.scv < 0.1 for feed in plan.feeds) > 1:
        yield "where regular streams meet, this method's flow time can be off by a quarter"


def _open_by_steps(plan: Plan) -> Iterator[str]:
    if len({(step.job_class, step.station) for step in plan.steps}) < len(plan.steps):
        yield "where routes return to a station, this method's flow time can be off by a third"
    yield from _open(plan)


def _closed(plan: Plan) -> Iterator[str]:
    if _has_fixed_routes(plan) and _unlike_classes_share_a_route(plan):
        yield "quick jobs cannot overtake slow ones here, so this method can be off by half or more"
    if _scvs(plan).max() > 2.5:
        yield "with very erratic times, this method's throughput can be off by a sixth"


def _extended_mva(plan: Plan) -> Iterator[str]:
    yield from _closed(plan)
    if _has_fixed_routes(plan) and _scvs(plan).mean() < 0.4:
        yield "for steady times on a fixed route, this method's throughput can be 30% too low"


def _closed_by_steps(plan: Plan) -> Iterator[str]:
    yield from _closed(plan)
    setups = [station.setup for station in plan.stations.values() if station.setup]
    if len(plan.classes) > 1 and any(setup.when == "change" for setup in setups):
        yield "this method counts setups as if classes came at random, but a loop keeps their order"


def _line(plan: Plan) -> Iterator[str]:
    buffers = [each.buffer for name, each in plan.stations.items() if name not in plan.supplies]
    if len(buffers) > 1 and 0 in buffers:
        yield "where a line has no buffer, this method's throughput can be off by a fifth"
    if len(buffers) > 1 and np.ptp(_scvs(plan)) > 0.9:
        yield "with very unlike stages, this method's work in process can be off by a third"


def _transfer_line(plan: Plan) -> Iterator[str]:
    if _scvs(plan).any():
        yield "this method is made for constant times; with random ones, throughput can be 10% off"
    stops = [station.breakdowns for station in plan.stations.values() if station.breakdowns]
    if sum(each.uptime.scv < 0.005 for each in stops) > 1:
        yield "stops at fixed intervals may fall together, and then cost far less than this says"


def _scvs(plan: Plan) -> np.ndarray:
    """Of the services for which a job can wait."""
    times = [step.service for step in plan.steps if not plan.stations[step.station].is_delay]
    return np.array([time.scv for time in times if time.mean] or [1.0])


def _has_fixed_routes(plan: Plan) -> bool:
    return all(len(step.onward.targets) == 1 for step in plan.steps)


def _unlike_classes_share_a_route(plan: Plan) -> bool:
    """Whether two classes visit the same stations, and one brings half as much work again."""
    routes = [[step for step in plan.steps if step.job_class == each] for each in plan.classes]
    visits = [sorted(step.station for step in route) for route in routes]
    work = [sum(step.service.mean for step in route) for route in routes]
    return any(
        visits[i] == visits[j] and max(work[i], work[j]) >= 1.5 * min(work[i], work[j])
        for i, j in combinations(range(len(routes)), 2)
    )


WEAK_SPOTS = {
    "GI/GI/1 decomposition": _open,
    "decomposition by steps": _open_by_steps,
    "extended MVA": _extended_mva,
    "MVA by steps": _closed_by_steps,
    "decomposition": _line,
    "decomposition with effective scvs": _line,
    "transfer-line decomposition": _transfer_line,
}
