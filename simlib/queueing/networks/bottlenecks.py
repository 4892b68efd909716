"""Bottleneck analysis: what the mean demands alone say about any network."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from simlib.errors import ModelError, finite_array, suggestion
from simlib.network.arguments import for_class
from simlib.network.description import Network, require_network
from simlib.network.plan import Plan
from simlib.network.results import Report, labelled_table, ratio
from simlib.network.station import Station
from simlib.network.steps import Step
from simlib.queueing.features import require_taken_in
from simlib.queueing.networks.product_form import simplified
from simlib.queueing.networks.traffic import outside_rates, step_visits, tabled


@dataclass(frozen=True, eq=False, repr=False)
class BottleneckAnalysis(Report):
    """Bounds that hold for any distributions and any buffers.

    Attributes
    ----------
    stations : DataFrame
        By station: visits, service_time, demand (their product), and max_throughput: the jobs
        per unit of time that the network would finish if that station were never idle.
    bottleneck : str or None
        The station with the least max_throughput: the first in a tie, None if all are delays.
    max_throughput, min_flow_time : float
    knee : float
        Their product: the number of jobs at which the two asymptotes of a bound meet.
    """

    stations: pd.DataFrame
    bottleneck: str | None
    max_throughput: float
    min_flow_time: float
    knee: float

    def throughput_bound(self, population: ArrayLike) -> Any:
        """Return the most throughput that so many jobs can give, for one number or a list."""
        return _plain(np.minimum(_counts(population) / self.min_flow_time, self.max_throughput))

    def flow_time_bound(self, population: ArrayLike) -> Any:
        """Return the least flow time that so many jobs can have, for one number or a list."""
        return _plain(np.maximum(_counts(population) / self.max_throughput, self.min_flow_time))

    _style = {"float_format": "{:.4g}".format}

    def _summary(self) -> tuple[list[str], list[pd.DataFrame]]:
        title = (
            f"bottleneck {self.bottleneck}: throughput at most {self.max_throughput:.4g}, "
            f"flow time at least {self.min_flow_time:.4g}, knee at {self.knee:.4g} jobs"
        )
        return [title], [self.stations.rename_axis(None)]


def bottleneck_analysis(network: Network, job_class: str | None = None) -> BottleneckAnalysis:
    """Find the station that limits the throughput, and the bounds that follow.

    Servers, batches, breakdowns, breaks, setups and the highest of a station's speeds all count
    towards its capacity.

    Parameters
    ----------
    network : Network
    job_class : str, optional
        Analyse one class as if it were alone. A closed network with several classes needs this;
        an open one otherwise takes them in the mix in which they arrive.

    Examples
    --------
    >>> import simlib as sl
    >>> line = sl.flow_line([sl.Uniform(1, 3), sl.Deterministic(4)])
    >>> bounds = bottleneck_analysis(line)
    >>> bounds.bottleneck, bounds.knee, bounds.throughput_bound(10)
    ('M2', 1.5, 0.25)
    """
    network = simplified(require_network(network))
    require_taken_in(network, "bottleneck analysis")
    plan, stations = network.plan, list(network.stations.values())
    if job_class is None and network.kind == "open":
        mix = outside_rates(network).sum(axis=1) / outside_rates(network).sum()
    elif job_class in network.classes or (job_class is None and len(network.classes) == 1):
        mix = np.array([job_class in (None, each) for each in network.classes], dtype=float)
    else:
        raise ModelError(f"name the class to analyse; {suggestion(job_class, network.classes)}")
    by_step, services = step_visits(plan), [step.service.mean for step in plan.steps]
    visits, demands = mix @ tabled(plan, by_step), mix @ tabled(plan, by_step * services)
    analysed = {each for each, share in zip(plan.classes, mix) if share}
    held = mix @ tabled(plan, by_step * [_time_held(plan, step, analysed) for step in plan.steps])
    limits = np.where(held > 0, ratio([s.servers * s.batch for s in stations], held), np.inf)
    fastest = np.array([max(station.speeds, default=1) for station in stations])
    most, least = float(limits.min()), float(np.sum(demands / fastest))
    columns = {"visits": visits, "service_time": ratio(demands, visits), "demand": demands}
    table = labelled_table("station", list(network.stations), columns | {"max_throughput": limits})
    bottleneck = table.index[np.argmax(limits <= most * (1 + 1e-12))] if most < np.inf else None
    return BottleneckAnalysis(table, bottleneck, most, least, most * least)


def _time_held(plan: Plan, step: Step, classes: set[str]) -> float:
    """The least share of a server's calendar that one visit takes, with all its stops."""
    station, setup = plan.stations[step.station], 0.0
    service = step.service.mean / max(station.speeds, default=1)
    if station.setup and station.setup.when == "always":
        setup = for_class(station.setup.time, step.job_class).mean
    elif station.setup and len(classes.intersection(plan.visitors[step.station])) > 1:
        raise ModelError(
            f"the setups at {step.station!r} depend on the order of the classes; drop setup= "
            'there, write when="always" for the worst case, or use sl.solve'
        )
    up = station.breakdowns.availability if station.breakdowns else 1
    if station.breakdowns and station.breakdowns.clock == "working":  # a break may hide a repair
        return max(service / up + setup, (service + setup) / _share_on_duty(station))
    return (service + setup) / (up * _share_on_duty(station))


def _share_on_duty(station: Station) -> float:
    """The share of time outside all breaks, which may overlap."""
    if len(station.breaks) < 2:
        return 1 - sum(each.duration / each.every for each in station.breaks)
    longest = max(each.every for each in station.breaks)
    ratios = [Fraction(longest / each.every).limit_denominator(50) for each in station.breaks]
    cycle = longest * min(math.lcm(*(each.denominator for each in ratios)), 1000)
    starts = [np.arange(b.start % b.every - b.every, cycle, b.every) for b in station.breaks]
    ends = [times + each.duration for times, each in zip(starts, station.breaks)]
    begun, ended = (np.sort(np.concatenate(each)).clip(0, cycle) for each in (starts, ends))
    return float(np.maximum(np.append(begun, cycle) - np.append(0, ended), 0).sum() / cycle)


def _counts(population: Any) -> Any:
    counts = finite_array("population", np.atleast_1d(population))
    if (counts < 0).any():
        raise ModelError(f"population must not be negative, but is {counts.min():g}")
    return counts.reshape(np.shape(population))


def _plain(values: Any) -> Any:
    return values if np.ndim(values) else float(values)
