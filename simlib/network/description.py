"""The description of a factory, which both theory and simulation read."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from simlib.errors import ModelError, replaced, shown, suggestion, whole, whole_or_infinite
from simlib.network.checks import check_classes, check_flow
from simlib.network.frozen import FrozenDict, by_name
from simlib.network.plan import Plan, require_station
from simlib.network.routing import checked_routing, is_by_class
from simlib.network.station import Station, durations_by_class
from simlib.randomness.distribution import Floats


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
    arrivals : dict, optional
        Makes the network open: `arrivals[station]` is the distribution of the time between
        arrivals, or a dict of them by class.
    population : int, or dict of int by class, optional
        Makes the network closed. Jobs start at the first station, which has visit ratio 1.
    supply : str, optional
        Makes the network saturated: this station starts a new job whenever a server is free.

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
    arrivals: Mapping[str, Any] | None = None
    population: int | Mapping[str, int] | None = None
    _: KW_ONLY
    supply: str | None = None

    def __post_init__(self) -> None:
        if sum(source is not None for source in (self.arrivals, self.population, self.supply)) != 1:
            raise ModelError(
                "a network needs exactly one source of jobs: arrivals= (open), "
                "population= (closed) or supply= (never starved)"
            )
        vars(self).update(stations=_checked_stations(self.stations))
        vars(self).update(
            routing=checked_routing({} if self.routing is None else self.routing, self.stations),
            arrivals=None if self.arrivals is None else self._checked_arrivals(),
            population=None if self.population is None else _checked_population(self.population),
        )
        if self.supply is not None:
            require_station(self.stations, "supply names", self.supply)
        check_classes(self.plan)
        for job_class in self.classes:
            check_flow(self.plan, job_class)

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
        if job_class is None and not is_by_class(self.routing):
            job_class = self.classes[0]
        if job_class is None or job_class not in self.plan.routes:
            raise ModelError(f"name the class to route; {suggestion(job_class, self.classes)}")
        place = self.plan.place
        matrix = np.zeros((len(place), len(place)))
        for origin, row in self.plan.routes[job_class].items():
            matrix[place[origin], [place[target] for target in row]] = list(row.values())
        return matrix

    def _checked_arrivals(self) -> FrozenDict:
        example = "{'machine': sl.Exponential(mean=1)}"
        arrivals = by_name("arrivals", self.arrivals, example)
        if not arrivals:
            raise ModelError(f"arrivals is empty; name a station, as in {example}")
        for name in arrivals:
            require_station(self.stations, "arrivals go to", name)
        if len({isinstance(entry, Mapping) for entry in arrivals.values()}) > 1:
            raise ModelError("some arrivals name their class and some do not; name it for all")
        return FrozenDict(
            {name: durations_by_class(f"arrivals at {name!r}", arrivals[name]) for name in arrivals}
        )

    def __repr__(self) -> str:
        lines = [f"{self.kind.capitalize()} network"]
        for name, station in self.stations.items():
            lines.append(f"{name}: {station}{self._onward_text(name)}")
        lines += [f"arrivals at {name}: {times}" for name, times in (self.arrivals or {}).items()]
        if self.population is not None:
            lines.append(f"population: {self.population}")
        if self.supply is not None:
            lines.append(f"never starved: {self.supply}")
        return "\n  ".join(lines)

    def _onward_text(self, name: str) -> str:
        by_class = is_by_class(self.routing)
        parts = []
        for job_class in self.classes if by_class else self.classes[:1]:
            row = self.plan.routes[job_class][name]
            stops = ", ".join(to if row[to] == 1 else f"{to} {row[to]:.3g}" for to in row)
            if stops:
                parts.append(f"{stops} ({job_class})" if by_class else stops)
        return f" -> {'; '.join(parts)}" if parts else ""

    def _repr_svg_(self) -> str:
        from simlib.drawing.diagram import diagram

        return diagram(self)


def flow_line(stages: Sequence[Any], buffers: float | Sequence[float] = 0) -> Network:
    """Return stations in series: the first is never starved, and the last is never blocked.

    Parameters
    ----------
    stages : list, or dict by name
        A service distribution for each stage, or a whole Station, whose own buffer is replaced.
        The stages of a list are named "M1", "M2" and so on.
    buffers : int, or list of int
        The waiting places between neighbours: one number for all gaps, or one for each.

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
    return Network(stations, routing, supply=names[0])


def require_network(value: Any) -> Network:
    """Return `value` if it is a Network, or say that one is needed."""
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


def _checked_population(population: Any) -> Any:
    if not isinstance(population, Mapping):
        return whole("population", population, least=1)
    counts = by_name("population", population, "{'short': 6, 'long': 4}")
    checked = FrozenDict({name: whole(f"population of {name!r}", counts[name]) for name in counts})
    whole("the total population", sum(checked.values()), least=1)
    return checked
