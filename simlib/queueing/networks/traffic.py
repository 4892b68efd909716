"""Who goes where, and how often: visit ratios and the traffic equations.

The arrays here have one row for each class and one column for each station, in the network's order,
or else one entry for each step of its plan.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from simlib.errors import ModelError, suggestion
from simlib.network.description import Network, require_network
from simlib.network.loads import step_rates
from simlib.network.plan import Plan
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
    return tabled(network.plan, entering_rates(network.plan))


def rates_by_class(network: Network) -> Floats:
    """The rates into the stations of an open network, from outside and from each other."""
    visits = visits_by_class(network)
    return outside_rates(network).sum(axis=1, keepdims=True) * visits


def visits_by_class(network: Network) -> Floats:
    """The visits of one job (or one lap); exactly 0 where a class never goes."""
    require_taken_in(network, "the traffic equations")
    return tabled(network.plan, step_visits(network.plan))


def entering_rates(plan: Plan) -> Floats:
    """By step: the rate of the jobs that come from outside."""
    rates = np.zeros(len(plan.steps))
    for feed in plan.feeds:
        size = getattr(feed.arrivals.batch, "mean", feed.arrivals.batch)
        for job_class, share in feed.mix.items():
            fork = plan.entry(job_class, feed.station)
            rates[fork.targets[0]] += share * size / feed.arrivals.gaps.mean
    return rates


def step_visits(plan: Plan) -> Floats:
    """By step: the visits of one job of its class, or of one lap."""
    entering = entering_rates(plan)
    totals = dict(zip(plan.classes, tabled(plan, entering).sum(axis=1)))
    entering /= [totals[step.job_class] or 1 for step in plan.steps]
    entering[[plan.entry(each).targets[0] or 0 for each in plan.classes if not totals[each]]] = 1
    return step_rates(plan, entering)


def tabled(plan: Plan, by_step: Floats) -> Floats:
    """Add up the steps of each class at each station."""
    rows = {job_class: row for row, job_class in enumerate(plan.classes)}
    table = np.zeros((len(rows), len(plan.place)))
    for step, value in zip(plan.steps, by_step):
        table[rows[step.job_class], plan.place[step.station]] += value
    return table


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
