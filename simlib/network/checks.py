"""Checks on a network as a whole: its classes match, and its jobs can flow."""

from collections.abc import Iterable, Mapping

from simlib.errors import ModelError, listed, suggestion
from simlib.network.arguments import for_class
from simlib.network.plan import Plan
from simlib.network.routing import is_by_class, leaving_share, reachable, reversed_routes
from simlib.network.station import Station
from simlib.network.steps import WAY_OUT


def check(plan: Plan) -> None:
    """Refuse a network whose parts do not fit together."""
    _check_classes(plan)
    for name, station in plan.stations.items():
        _check_crews(plan, name, station)
        _check_population(plan, name, station)
        if station.assembles:
            _check_assembly(plan, name, station)
    for job_class in plan.classes:
        _check_flow(plan, job_class)


def _check_classes(plan: Plan) -> None:
    """Every class that is named must exist, and every class must have a routing."""
    for name, station in plan.stations.items():
        by_class = {
            "the service": station.service,
            "priority": dict.fromkeys(station.priority),
            "patience": station.patience,
            "assembles": station.assembles,
            "the setup": station.setup and station.setup.time,
        }
        for subject, value in by_class.items():
            if isinstance(value, Mapping):
                _require_classes(plan, f"{subject} at {name!r}", value)
    _require_classes(plan, "routes", plan.lists)
    if is_by_class(plan.routing):
        _require_classes(plan, "routing", plan.routing)
        for job_class in plan.classes:
            if job_class not in plan.routing:
                raise ModelError(f"routing is given by class, but has none for {job_class!r}")


def _require_classes(plan: Plan, subject: str, names: Iterable[str]) -> None:
    for name in names:
        if name not in plan.classes:
            source = "routes=" if plan.supplies else "the population or the arrivals"
            raise ModelError(
                f"{subject} names the class {name!r}, which is not in {source}; "
                f"{suggestion(name, plan.classes)}"
            )


def _check_flow(plan: Plan, job_class: str) -> None:
    """A class must be served wherever it goes, take time, and be able to finish."""
    jobs = "jobs" if len(plan.classes) == 1 else f"{job_class!r} jobs"
    for step in plan.steps:
        if step.job_class != job_class or step.is_absorbed:
            continue
        reach, setup = (
            f"{job_class!r} jobs reach {step.station!r}",
            plan.stations[step.station].setup,
        )
        if step.service is None:
            cure = "; give the station one, or the step its own time" if plan.lists else ""
            raise ModelError(f"{reach}, which has no service for them{cure}")
        if setup and for_class(setup.time, job_class) is None:
            raise ModelError(f"{reach}, whose setup has no time for them")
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
    for feed in plan.feeds:
        stream, where = feed.arrivals, f" at {feed.station!r}" if feed.station else ""
        if stream.gaps and stream.gaps.mean == 0 and not stream.replace(closes=None).ends:
            raise ModelError(f"arrivals{where} take no time, so the clock would never move")
    for name in (name for name, made in plan.supplies.items() if made == job_class):
        first = plan.steps[plan.supply_step(name)]
        if plan.stations[name].is_delay or not (first.is_absorbed or first.service.mean):
            raise ModelError(
                f"the supply station {name!r} would make endless jobs in no time; "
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
    if all(step.service.mean == 0 for step in plan.steps if step.job_class == job_class):
        raise ModelError(
            f"the loop of {jobs} through {listed(visited)} takes no time, so the clock would "
            "never move; give a station a positive service time"
        )


def _check_crews(plan: Plan, name: str, station: Station) -> None:
    for task in (station.breakdowns, station.setup):
        if task and task.crew is not None and task.crew not in plan.crews:
            cure = f"give its size, as in sl.Network(..., crews={{{task.crew!r}: 1}})"
            cure = suggestion(task.crew, plan.crews) if plan.crews else cure
            raise ModelError(f"{name!r} calls the crew {task.crew!r}, which is unknown; {cure}")


def _check_population(plan: Plan, name: str, station: Station) -> None:
    for feature in ("patience", "assembles"):
        if plan.kind == "closed" and getattr(station, feature):
            raise ModelError(
                f"{feature} at {name!r} takes jobs away, but population= keeps their number; "
                "open the network with arrivals="
            )
    jobs = sum(plan.populations.get(each, station.batch) for each in plan.visitors[name])
    if 0 < jobs < station.batch:
        raise ModelError(
            f"the batch of {station.batch} at {name!r} can never fill from a population of {jobs}"
        )


def _check_assembly(plan: Plan, name: str, station: Station) -> None:
    for part in station.assembles:
        if part not in plan.visitors[name]:
            raise ModelError(f"{name!r} assembles {part!r}, but that part never comes there")
    for step in plan.steps:
        if step.station == name and step.job_class not in station.assembles:
            raise ModelError(
                f"{step.job_class!r} jobs reach {name!r}, which assembles only "
                f"{listed(station.assembles)}; route them past it"
            )
        if step.station == name and step.is_absorbed and step.onward != WAY_OUT:
            raise ModelError(
                f"the route of {step.job_class!r} goes on after {name!r}, but only the first part "
                f"that it assembles, {next(iter(station.assembles))!r}, leaves there; end the route"
            )
