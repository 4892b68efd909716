"""Who goes where, and how often: visit ratios and the traffic equations.

The arrays here have one row for each class and one column for each station, in the network's order.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from simlib.errors import ModelError, suggestion
from simlib.network.description import Network, require_network
from simlib.queueing.features import require_taken_in
from simlib.randomness.distribution import Distribution, Floats


def visit_ratios(network: Network, job_class: str | None = None) -> pd.Series:
    """Return the mean number of visits that one job pays to each station.

    In a closed network that is per lap, so the station where jobs start has visit ratio 1.

    Parameters
    ----------
    network : Network
    job_class : str, optional
        Needed only if the classes differ in their visits.

    Examples
    --------
    >>> import simlib as sl
    >>> station = sl.Station(sl.Exponential(mean=1))
    >>> shop = sl.Network(
    ...     stations={"lathe": station, "gauge": station},
    ...     routing={"lathe": {"gauge": 1}, "gauge": {"lathe": 0.2}},
    ...     arrivals={"lathe": sl.Exponential(rate=0.4)},
    ... )
    >>> visit_ratios(shop).to_dict()
    {'lathe': 1.25, 'gauge': 1.25}
    >>> arrival_rates(shop).to_dict()
    {'lathe': 0.5, 'gauge': 0.5}
    """
    visits = visits_by_class(require_network(network))
    if job_class is None and np.allclose(visits, visits[0], rtol=1e-12, atol=0):
        job_class = network.classes[0]
    if job_class is None or job_class not in network.classes:
        raise ModelError(f"name the class to follow; {suggestion(job_class, network.classes)}")
    return _by_station(network, visits[network.classes.index(job_class)], "visits")


def arrival_rates(network: Network) -> pd.Series:
    """Solve the traffic equations: the rate into each station of an open network.

    They say that what flows in flows out, so they hold if no job is lost and no station is
    overloaded. `visit_ratios` has an example.
    """
    if require_network(network).kind != "open":
        raise ModelError(
            f"a {network.kind} network has no arrivals; use visit_ratios, or sl.solve for its rates"
        )
    return _by_station(network, rates_by_class(network).sum(axis=0), "arrival_rate")


def outside_rates(network: Network) -> Floats:
    """The rates of arrival from outside."""
    require_taken_in(network, "the classical methods")
    rates = np.zeros((len(network.classes), len(network.stations)))
    for (name, job_class), times in network.plan.arrival_times.items():
        rates[network.classes.index(job_class), network.plan.place[name]] = 1 / times.mean
    return rates


def rates_by_class(network: Network) -> Floats:
    """The rates into the stations of an open network, from outside and from each other."""
    return outside_rates(network).sum(axis=1, keepdims=True) * visits_by_class(network)


def visits_by_class(network: Network) -> Floats:
    """The visits of one job (or one lap); exactly 0 where a class never goes."""
    names, outside = list(network.stations), outside_rates(network)
    visits = np.zeros_like(outside)
    for row, job_class in enumerate(network.classes):
        routing, entering = network.routing_matrix(job_class), outside[row]
        if network.kind != "open":
            entrance = network.plan.place[network.plan.entrances[job_class][0]]
            entering[entrance] = 1
            if network.kind == "closed":
                routing[:, entrance] = 0  # cut the loop open: coming home ends the lap
        seen = np.isin(names, network.plan.visited[job_class])
        # visits = entering + visits @ routing
        equations = np.eye(seen.sum()) - routing[np.ix_(seen, seen)].T
        visits[row, seen] = np.linalg.solve(equations, entering[seen] / entering.sum())
    return visits


def service_table(network: Network, measure: Callable[[str, Distribution], float]) -> Floats:
    """`measure(station, service)` of one visit; 0 where a class never goes."""
    table = np.zeros((len(network.classes), len(network.stations)))
    for row, job_class in enumerate(network.classes):
        for name in network.plan.visited[job_class]:
            service = network.stations[name].service_for(job_class)
            table[row, network.plan.place[name]] = measure(name, service)
    return table


def service_means(network: Network) -> Floats:
    """The mean service time of one visit."""
    return service_table(network, lambda _, service: service.mean)


def _by_station(network: Network, values: Floats, name: str) -> pd.Series:
    return pd.Series(values, index=pd.Index(list(network.stations), name="station"), name=name)
