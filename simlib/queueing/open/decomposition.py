"""An open network as separate GI/GI/c queues, linked by the rates and scvs of their flows."""

from dataclasses import dataclass

import numpy as np

from simlib.errors import ModelError
from simlib.network.description import Network
from simlib.network.results import Solution
from simlib.queueing.features import require_taken_in
from simlib.queueing.networks.traffic import outside_rates, rates_by_class, service_means
from simlib.queueing.networks.two_moments import finite_variance, service_squares
from simlib.queueing.single.gg1 import departure_scv, relative_wait
from simlib.queueing.single.poisson import require_stable
from simlib.randomness.distribution import Floats

MOST_SWEEPS = 10_000
TOLERANCE = 1e-11


@dataclass(frozen=True)
class _Queue:
    """One station seen alone. Repairs and immediate repeat visits are folded into its service."""

    servers: int = 1
    load: float = 0.0
    service_scv: float = 0.0
    waiting_for_repair: float = 0.0  # the mean number of jobs held up by a failure while idle

    def departure_scv(self, arrival_scv: float) -> float:
        return departure_scv(
            utilization=self.load,
            arrival_scv=arrival_scv,
            service_scv=self.service_scv,
            servers=self.servers,
        )

    def number_in_queue(self, arrival_scv: float) -> float:
        wait = relative_wait(self.load, arrival_scv, self.service_scv, self.servers)
        return self.load * self.servers * wait + self.waiting_for_repair


def solve_open_decomposition(network: Network) -> Solution:
    """Approximate an open network from the mean and scv of every time in it.

    Throughputs and utilizations are exact, and queues are approximate. Classes are merged into
    one aggregate job, so all classes are given the same wait at a station.

    Examples
    --------
    >>> import simlib as sl
    >>> machine = sl.Station(sl.Erlang(k=2, mean=1))
    >>> arrivals = {"saw": sl.Exponential(rate=0.8)}
    >>> shop = sl.Network({"saw": machine, "drill": machine}, {"saw": {"drill": 1}}, arrivals)
    >>> solve_open_decomposition(shop).stations["time_in_queue"].round(2).to_dict()
    {'saw': 3.0, 'drill': 2.33}
    """
    require_taken_in(network, "the decomposition")
    stations = network.stations.values()
    by_class, means = rates_by_class(network), service_means(network)
    rates, work = by_class.sum(axis=0), (by_class * means).sum(axis=0)
    squares = (by_class * service_squares(network)).sum(axis=0)
    flows = np.zeros((len(rates), len(rates)))  # jobs per unit of time, from row to column
    for job_class, class_rates in zip(network.classes, by_class):
        flows += class_rates[:, None] * network.routing_matrix(job_class)

    queues = [
        _isolated(network, name, rates[i], work[i], squares[i], repeats=flows[i, i])
        for i, name in enumerate(network.stations)
    ]
    scvs = _arrival_scvs(network, queues, rates, flows)
    waiting = np.array([queue.number_in_queue(scv) for queue, scv in zip(queues, scvs)])

    availability = [each.breakdowns.availability if each.breakdowns else 1 for each in stations]
    present = by_class * (means / availability + _per(waiting, rates))
    return Solution(
        network,
        method="GI/GI/1 decomposition",
        exact=False,
        class_throughput=outside_rates(network).sum(axis=1),
        class_work_in_process=present.sum(axis=1),
        throughput=rates,
        utilization=work / [station.servers for station in stations],
        number_in_queue=waiting,
        number_at_station=present.sum(axis=0),
    )


def _isolated(
    network: Network, name: str, rate: float, work: float, squares: float, repeats: float
) -> _Queue:
    """Describe a station from the rates at which visits, service, and service squared reach it."""
    station = network.stations[name]
    if station.is_delay or rate == 0:
        return _Queue()
    servers, failures = int(station.servers), station.breakdowns
    utilization, availability = work / servers, failures.availability if failures else 1.0
    subject = f"station {name!r}" + (", with its repairs counted," if failures else "")
    load = require_stable(subject, utilization / availability)
    scv, waiting_for_repair = max(squares * rate / work**2 - 1, 0) if work else 0.0, 0.0

    if failures and availability < 1:
        uptime, repair = failures.uptime, failures.repair
        variance = finite_variance(f"the repair time at {name!r}", repair.variance)
        finite_variance(f"the uptime at {name!r}", uptime.variance)
        # The spacing of failures matters as far as one repair's backlog lasts until the next.
        overlap = (1 - availability) / (1 - utilization)
        spacing_scv = 1 + overlap * (uptime.scv - 1)
        if work:
            added = (variance + spacing_scv * repair.mean**2) / uptime.mean  # per unit of work
            scv += added * availability**2 * rate / work
        # Servers fail while idle too, so an arrival may find them all under repair.
        remaining_repair = (variance + repair.mean**2) / (2 * repair.mean)
        waiting_for_repair = (rate - repeats) * (1 - availability) ** servers * remaining_repair
        waiting_for_repair /= servers

    # A job that comes straight back might as well stay: one service of a geometric number of parts.
    again = repeats / rate
    return _Queue(servers, load, again + (1 - again) * scv, waiting_for_repair)


def _arrival_scvs(network: Network, queues: list[_Queue], rates: Floats, flows: Floats) -> Floats:
    """Apply departure, splitting and merging to all the streams until the scvs settle."""
    entering = rates - flows.diagonal()
    between = flows - np.diag(flows.diagonal())
    shares = _per(between, entering[:, None])
    outside = dict.fromkeys(network.stations, 0.0)  # the sum of rate * scv
    for (name, _), times in network.plan.arrival_times.items():
        finite_variance(f"the time between arrivals at {name!r}", times.variance)
        outside[name] += times.scv / times.mean

    scvs = np.ones(len(queues))
    for _ in range(MOST_SWEEPS):
        departures = np.array([queue.departure_scv(scv) for queue, scv in zip(queues, scvs)])
        split = np.maximum(1 - shares + shares * departures[:, None], 0)
        merged = _per((between * split).sum(axis=0) + list(outside.values()), entering)
        if np.allclose(merged, scvs, rtol=TOLERANCE, atol=TOLERANCE):
            return merged
        scvs = merged
    raise ModelError(
        f"the scvs of the decomposition did not settle in {MOST_SWEEPS:,} sweeps, as happens "
        "when jobs loop thousands of times; use sl.simulate for this network"
    )


def _per(amounts: Floats, rates: Floats) -> Floats:
    """Divide by rates, with 0 at a station that nobody visits."""
    return amounts / np.where(rates > 0, rates, np.inf)
