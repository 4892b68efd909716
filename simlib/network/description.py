"""The description of a factory, which both theory and simulation read."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from simlib.errors import ModelError, listed, replaced, shown, suggestion, whole, whole_or_infinite
from simlib.network.arguments import spelled
from simlib.network.arrivals import checked_streams
from simlib.network.checks import check
from simlib.network.frozen import FrozenDict, by_name
from simlib.network.plan import Plan, supplied
from simlib.network.routing import (
    ShortestQueue,
    checked_routes,
    checked_routing,
    is_by_class,
    require_station,
    step_parts,
)
from simlib.network.station import Station
from simlib.randomness.distribution import Floats


@spelled()
@dataclass(frozen=True, repr=False)
class Network:
    """Stations, the routes between them, and where the jobs come from.

    Give exactly one of `arrivals`, `population` and `supply`. A network is checked when it is
    made, and cannot be changed afterwards.

    Parameters
    ----------
    stations : dict of Station, by name
    routing : dict, optional
        `routing[origin][destination]` is a probability; what a row leaves over leaves the
        network. For routes that differ by class, write `routing[class][origin][destination]`.
        A ShortestQueue may stand for a row.
    arrivals : dict, optional
        Makes the network open: `arrivals[station]` is the distribution of the time between
        arrivals, or an Arrivals, or a dict of those by class. With `routes`, name no station.
    population : int, or dict of int by class, optional
        Makes the network closed. Jobs start at the first station, which has visit ratio 1.
    supply : str, or list of str, optional
        Makes the network saturated: such a station starts a new job whenever a server is free.
        With `routes`, each makes the class whose route starts there, such as a part to assemble.
    routes : dict, optional
        In place of `routing`, a list of steps for each class. A step is a station's name, or a
        pair of that and the step's own time. In a closed network, the list is one lap.
    crews : dict, optional
        The size of each crew that a Breakdowns or a Setup names. First come, first served.

    Examples
    --------
    >>> import simlib as sl
    >>> shop = Network(
    ...     stations={"lathe": Station(sl.Uniform(1, 2)), "gauge": Station(sl.Deterministic(1))},
    ...     routing={"lathe": {"gauge": 1}, "gauge": {"lathe": 0.1}},
    ...     arrivals={"lathe": sl.Exponential(mean=2)},
    ... )
    >>> shop.with_station("lathe", servers=2)
    Open network
      lathe: Station(Uniform(low=1, high=2), servers=2) -> gauge
      gauge: Station(Deterministic(value=1)) -> lathe 0.1
      arrivals at lathe: Exponential(mean=2)
    """

    stations: Mapping[str, Station]
    routing: Mapping[str, Any] = field(default_factory=dict)
    arrivals: Any = None
    population: int | Mapping[str, int] | None = None
    _: KW_ONLY
    supply: str | Sequence[str] | None = None
    routes: Mapping[str, Any] | None = None
    crews: Mapping[str, int] | None = None

    def __post_init__(self) -> None:
        if sum(source is not None for source in (self.arrivals, self.population, self.supply)) != 1:
            raise ModelError(
                "a network needs exactly one source of jobs: arrivals= (open), "
                "population= (closed) or supply= (never starved)"
            )
        vars(self).update(stations=_checked_stations(self.stations))
        if self.routes is not None:
            vars(self).update(routes=checked_routes(self.routes, self.stations))
        vars(self).update(
            routing=checked_routing({} if self.routing is None else self.routing, self.stations),
            arrivals=None if self.arrivals is None else self._checked_arrivals(),
            population=None if self.population is None else _checked_population(self.population),
            crews=None if self.crews is None else _checked_crews(self.crews),
            supply=None if self.supply is None else self._checked_supply(),
        )
        if self.routes:
            self._check_source_of_routes(self.routes)
        check(self.plan)

    def replace(self, **changes: Any) -> "Network":
        """Return a copy with some arguments changed, such as `population=12`."""
        return replaced(self, changes)

    def with_station(self, name: str, /, **changes: Any) -> "Network":
        """Return a copy in which one station has some arguments changed, such as `servers=2`."""
        require_station(self.stations, "with_station names", name)
        return self.replace(
            stations={**self.stations, name: self.stations[name].replace(**changes)}
        )

    @property
    def kind(self) -> str:
        """Either "open", "closed" or "saturated"."""
        return "open" if self.arrivals else "saturated" if self.supply is not None else "closed"

    @cached_property
    def plan(self) -> Plan:
        """The same network in the one form that the rest of the library reads."""
        return Plan(self)

    @property
    def classes(self) -> tuple[str, ...]:
        """The names of the job classes. A network that names none has the one class "job"."""
        return self.plan.classes

    def routing_matrix(self, job_class: str | None = None) -> Floats:
        """Return the routing probabilities as a matrix, in the order of the stations."""
        if job_class is None and not is_by_class(self.routing) and len(self.routes or ()) < 2:
            job_class = self.classes[0]
        if job_class is None or job_class not in self.plan.routes:
            raise ModelError(f"name the class to route; {suggestion(job_class, self.classes)}")
        place = self.plan.place
        matrix = np.zeros((len(place), len(place)))
        for origin, row in self.plan.routes[job_class].items():
            matrix[place[origin], [place[target] for target in row]] = list(row.values())
        return matrix

    def _checked_arrivals(self) -> Any:
        if self.routes:
            return checked_streams("arrivals", _less_stations(self.arrivals, self.routes))
        example = f"{{{next(iter(self.stations))!r}: sl.Exponential(mean=1)}}"
        arrivals = by_name("arrivals", self.arrivals, example)
        if not arrivals:
            raise ModelError(f"arrivals is empty; name a station, as in {example}")
        for name in arrivals:
            require_station(self.stations, "arrivals go to", name)
        if len({bool(_named_classes(entry)) for entry in arrivals.values()}) > 1:
            raise ModelError("some arrivals name their class and some do not; name it for all")
        return FrozenDict(
            {name: checked_streams(f"arrivals at {name!r}", arrivals[name]) for name in arrivals}
        )

    def _checked_supply(self) -> str | tuple[str, ...]:
        names: Any = self.supply if isinstance(self.supply, list | tuple) else [self.supply]
        for name in names:
            require_station(self.stations, "supply names", name)
        if not names or len(set(names)) < len(names):
            raise ModelError(f"supply must name one or more stations, each once, not {names}")
        return names[0] if len(names) == 1 else tuple(names)

    def _check_source_of_routes(self, routes: Mapping[str, Any]) -> None:
        if self.routing:
            raise ModelError("routing= and routes= both say where jobs go; give one of them")
        named = _named_classes(self.arrivals or self.population)
        for name in named:
            if name not in routes:
                cure = suggestion(name, routes)
                raise ModelError(f"jobs of the class {name!r} have no route; {cure}")
        if len(routes) > 1 and not named and self.supply is None:
            cures = {
                "open": "write arrivals=sl.Arrivals(gaps, mix=...), or a dict of gaps by class",
                "closed": "give the population by class",
            }
            raise ModelError(f"which jobs take the routes {listed(routes)}? {cures[self.kind]}")
        if self.supply is not None:
            _check_supplied_routes(routes, supplied(self.supply))

    def __repr__(self) -> str:
        lines = [f"{self.kind.capitalize()} network"]
        for name, station in self.stations.items():
            lines.append(f"{name}: {station}{'' if self.routes else self._onward_text(name)}")
        for name, steps in (self.routes or {}).items():
            lines.append(f"route of {name}: {' -> '.join(map(_step_text, steps))}")
        if self.arrivals and self.routes:
            lines.append(f"arrivals: {self.arrivals}")
        elif self.arrivals:
            lines += [f"arrivals at {name}: {times}" for name, times in self.arrivals.items()]
        if self.crews:
            lines.append(f"crews: {self.crews}")
        if self.population is not None:
            lines.append(f"population: {self.population}")
        if self.supply is not None:
            lines.append(f"never starved: {', '.join(self.plan.supplies)}")
        return "\n  ".join(lines)

    def _onward_text(self, name: str) -> str:
        by_class = is_by_class(self.routing)
        parts = []
        for job_class in self.classes if by_class else self.classes[:1]:
            row = self.plan.routes[job_class][name]
            stops = ", ".join(to if row[to] == 1 else f"{to} {row[to]:.3g}" for to in row)
            given = (self.routing[job_class] if by_class else self.routing).get(name)
            if row and isinstance(given, ShortestQueue):
                stops = _step_text(given)
            if stops:
                parts.append(f"{stops} ({job_class})" if by_class else stops)
        return f" -> {'; '.join(parts)}" if parts else ""

    def _repr_svg_(self) -> str:
        from simlib.drawing.diagram import diagram

        return diagram(self)


def flow_line(
    stages: Sequence[Any],
    buffers: float | Sequence[float] = 0,
    *,
    crews: Mapping[str, int] | None = None,
) -> Network:
    """Return stations in series: the first is never starved, and the last is never blocked.

    Parameters
    ----------
    stages : list, or dict by name
        A service distribution for each stage, or a whole Station, whose own buffer is replaced.
        The stages of a list are named "M1", "M2" and so on.
    buffers : int, or list of int
        The waiting places between neighbours: one number for all gaps, or one for each.
    crews : dict, optional
        The size of each crew that the stages call for repairs or setups.

    Examples
    --------
    >>> import simlib as sl
    >>> flow_line([sl.Exponential(mean=1)] * 2, buffers=[3])
    Saturated network
      M1: Station(Exponential(mean=1), buffer=0) -> M2
      M2: Station(Exponential(mean=1), buffer=3)
      never starved: M1
    """
    if not isinstance(stages, Sequence | Mapping) or not stages:
        raise ModelError(f"stages must be a list of service distributions, not {shown(stages)}")
    named: Any = stages
    if not isinstance(stages, Mapping):
        named = {f"M{number}": stage for number, stage in enumerate(stages, start=1)}
    gaps = [buffers] * (len(named) - 1) if np.ndim(buffers) == 0 else np.asarray(buffers).tolist()
    if len(gaps) != len(named) - 1:
        raise ModelError(
            f"a line of {len(named)} stages has {len(named) - 1} buffers, one between each pair "
            f"of neighbours, but buffers lists {len(gaps)}"
        )
    stations = {}
    for (name, stage), places in zip(named.items(), [0, *gaps]):
        station = stage if isinstance(stage, Station) else Station(stage)
        stations[name] = station.replace(buffer=whole_or_infinite("each of the buffers", places))
    names = list(stations)
    routing = {origin: {target: 1} for origin, target in zip(names, names[1:])}
    return Network(stations, routing, supply=names[0], crews=crews)


def require_network(value: Any) -> Network:
    """Return `value` if it is a Network, or say that one is needed."""
    if callable(value):
        raise ModelError(
            "this is a function, and theory needs a Network; a model of your own can only be "
            "simulated, with sl.simulate. If the function builds a Network, call it first"
        )
    if not isinstance(value, Network):
        raise ModelError(f"expected a sl.Network(stations=..., ...), not {shown(value)}")
    return value


def _checked_stations(stations: Any) -> FrozenDict:
    example = "{'machine': sl.Station(sl.Exponential(mean=1))}"
    if not by_name("stations", stations, example):
        raise ModelError(f"stations is empty; give at least one, as in {example}")
    for name, station in stations.items():
        if not isinstance(station, Station):
            raise ModelError(f"station {name!r} must be a sl.Station(...), not {shown(station)}")
    return FrozenDict(stations)


def _check_supplied_routes(routes: Mapping[str, Any], names: Sequence[str]) -> None:
    """The routes and the stations that are never starved must pair off."""
    starts = {each: step_parts(steps[0])[0] for each, steps in routes.items()}
    for name in names:
        made = [each for each in starts if starts[each] == (name,)]
        if not made:
            raise ModelError(f"supply names {name!r}, so a route must start there")
        if len(made) > 1:
            raise ModelError(
                f"the routes {listed(made)} all start at {name!r}, where supply= makes only one "
                "class; give each a first station of its own, or use population= or arrivals="
            )
    for each, start in starts.items():
        if len(start) > 1 or start[0] not in names:
            raise ModelError(
                f"nothing supplies the route of {each!r}; add its first station to supply=[...]"
            )


def _named_classes(source: Any) -> list[str]:
    """The classes that a population or some arrivals name, by their keys or in a mix."""
    return list(source if isinstance(source, Mapping) else getattr(source, "mix", None) or ())


def _less_stations(arrivals: Any, routes: Mapping[str, Any]) -> Any:
    """With routes, `{station: arrivals}` adds nothing if all of them start at that station."""
    starts = {step_parts(steps[0])[0] for steps in routes.values()}
    if isinstance(arrivals, Mapping) and starts == {tuple(arrivals)} and len(arrivals) == 1:
        return arrivals if arrivals.keys() <= routes.keys() else next(iter(arrivals.values()))
    return arrivals


def _step_text(step: Any) -> str:
    names, time = step_parts(step)
    where = names[0] if len(names) == 1 else f"the shortest of {', '.join(names)}"
    return where if time is None else f"{where} ({time})"


def _checked_crews(crews: Any) -> FrozenDict:
    sizes = by_name("crews", crews, "{'fitter': 1}")
    return FrozenDict({name: whole(f"the crew {name!r}", sizes[name], least=1) for name in sizes})


def _checked_population(population: Any) -> Any:
    if not isinstance(population, Mapping):
        return whole("population", population, least=1)
    counts = by_name("population", population, "{'short': 6, 'long': 4}")
    checked = FrozenDict({name: whole(f"population of {name!r}", counts[name]) for name in counts})
    whole("the total population", sum(checked.values()), least=1)
    return checked
