"""Checks on a network as a whole: its classes match, and its jobs can flow."""

from collections.abc import Iterable, Mapping

from simlib.errors import ModelError, listed, suggestion
from simlib.network.plan import Plan
from simlib.network.routing import is_by_class, leaving_share, reachable, reversed_routes


def check_classes(plan: Plan) -> None:
    """Every class that is named must exist, and every class must have a routing."""
    for name, station in plan.stations.items():
        if isinstance(station.service, Mapping):
            _require_classes(plan, f"the service at {name!r}", station.service)
    if is_by_class(plan.routing):
        _require_classes(plan, "routing", plan.routing)
        for job_class in plan.classes:
            if job_class not in plan.routing:
                raise ModelError(f"routing is given by class, but has none for {job_class!r}")


def _require_classes(plan: Plan, subject: str, names: Iterable[str]) -> None:
    for name in names:
        if name not in plan.classes:
            raise ModelError(
                f"{subject} names the class {name!r}, which is not in the population or "
                f"the arrivals; {suggestion(name, plan.classes)}"
            )


def check_flow(plan: Plan, job_class: str) -> None:
    """A class must be served wherever it goes, take time, and be able to finish."""
    jobs = "jobs" if len(plan.classes) == 1 else f"{job_class!r} jobs"
    for name in plan.visited[job_class]:
        service = plan.stations[name].service
        if isinstance(service, Mapping) and job_class not in service:
            raise ModelError(f"{job_class!r} jobs reach {name!r}, which has no service for them")
    if plan.kind == "closed":
        _check_loop(plan, job_class, jobs)
    else:
        _check_exit(plan, job_class, jobs)
        _check_source(plan, job_class)


def _cut_off(plan: Plan, job_class: str, goals: Iterable[str]) -> list[str]:
    can_get_there = reachable(reversed_routes(plan.routes[job_class]), goals)
    return [name for name in plan.visited[job_class] if name not in can_get_there]


def _check_exit(plan: Plan, job_class: str, jobs: str) -> None:
    exits = [name for name, row in plan.routes[job_class].items() if leaving_share(row)]
    if trapped := _cut_off(plan, job_class, exits):
        raise ModelError(
            f"{jobs} that reach {listed(trapped)} can never leave the network; let a routing row "
            "there sum to less than 1, or close the network with population="
        )


def _check_source(plan: Plan, job_class: str) -> None:
    for (name, _), times in plan.arrival_times.items():
        if times.mean == 0:
            raise ModelError(f"arrivals at {name!r} take no time, so the clock would never move")
    if plan.supply is not None:
        station = plan.stations[plan.supply]
        if station.is_delay or station.service_for(job_class).mean == 0:
            raise ModelError(
                f"the supply station {plan.supply!r} would make endless jobs in no time; "
                "it needs a finite number of servers and a positive service time"
            )


def _check_loop(plan: Plan, job_class: str, jobs: str) -> None:
    routes, visited = plan.routes[job_class], plan.visited[job_class]
    for name in visited:
        if leaving_share(routes[name]):
            raise ModelError(
                f"the network is closed, so the routing of {jobs} from {name!r} must sum to 1, "
                f"not {sum(routes[name].values()):.10g}"
            )
    home = plan.entrances[job_class]
    if trapped := _cut_off(plan, job_class, home):
        raise ModelError(
            f"{jobs} that reach {listed(trapped)} can never leave that part of the network; "
            f"add a route back to {listed(home)}"
        )
    if all(plan.stations[name].service_for(job_class).mean == 0 for name in visited):
        raise ModelError(
            f"the loop of {jobs} through {listed(visited)} takes no time, so the clock would "
            "never move; give a station a positive service time"
        )
