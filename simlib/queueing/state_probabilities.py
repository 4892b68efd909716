"""More than means: how likely each state of a product-form network is."""

import math
import sys
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
import scipy

from simlib.errors import ModelError, whole
from simlib.network.description import Network
from simlib.network.frozen import by_name
from simlib.network.routing import require_station
from simlib.queueing.closed.convolution import log_weights, table_without, with_one_more
from simlib.queueing.closed.model import ClosedModel
from simlib.queueing.networks.product_form import require_product_form
from simlib.queueing.networks.traffic import rates_by_class, service_means
from simlib.queueing.open.jackson import solve_stations_apart, station_queue
from simlib.queueing.single.poisson import within_limit
from simlib.randomness.discrete import Deterministic, Discrete


def state_probability(network: Network, jobs: Mapping[str, int]) -> float:
    """Return the probability of these numbers of jobs at these stations, all at the same time.

    Jobs in service count, and a station that is left out may hold any number.

    Examples
    --------
    >>> import simlib as sl
    >>> loop = sl.Network(
    ...     {"a": sl.Station(sl.Exponential(mean=1)), "b": sl.Station(sl.Exponential(mean=2))},
    ...     routing={"a": {"b": 1}, "b": {"a": 1}},
    ...     population=2,
    ... )
    >>> round(normalizing_constant(loop), 9)  # 1*1 + 1*2 + 2*2
    7.0
    >>> round(state_probability(loop, {"a": 0, "b": 2}), 4)
    0.5714
    >>> queue_length_distribution(loop, "a").round(4).tolist()
    [0.5714, 0.2857, 0.1429]
    """
    network = _checked(network, by_name("jobs", jobs, "{'machine': 2}"))
    counts = {name: whole(f"the jobs at {name!r}", jobs[name]) for name in jobs}
    if network.kind == "open":  # Jackson: the stations are independent
        return math.prod(_open_marginal(network, name, [counts[name]])[0] for name in counts)
    model = ClosedModel(network)
    if sum(counts.values()) > model.jobs:
        return 0.0
    columns = [network.plan.place[name] for name in counts]
    table = table_without(model, columns)
    for column, count in zip(columns, counts.values()):
        for present in range(count):
            speeds = model.speeds.get(column)
            speed = present + 1 if speeds is None else speeds.take(present, mode="clip")
            table = with_one_more(model, table, model.demands[:, column] / speed)
    return min(math.exp(table[-1] - table_without(model)[-1]), 1.0)


def queue_length_distribution(network: Network, station: str, up_to: int = 0) -> pd.Series:
    """Return the probabilities of 0, 1, 2, ... jobs at a station, those in service included.

    Parameters
    ----------
    network : Network
    station : str
    up_to : int, optional
        The largest number to list. By default that is the population of a closed network; in an
        open one the list goes on until less than a billionth of the probability is left.
    """
    network, last = _checked(network, [station]), within_limit(whole("up_to", up_to))
    if network.kind == "closed":
        model, column = ClosedModel(network), network.plan.place[station]
        shares = scipy.special.softmax(
            log_weights(model, column) + table_without(model, [column])[::-1]
        )
        values = np.bincount(model.mixes.sum(axis=1), shares, minlength=last + 1)
    else:
        values = np.array(_open_marginal(network, station, range(last + 1)))
        while not last and values.sum() < 1 - 1e-9:
            values = np.array(
                _open_marginal(network, station, range(within_limit(2 * len(values))))
            )
        last = last or int(np.searchsorted(values.cumsum(), 1 - 1e-9))
    listed = values[: last + 1] if last else values
    return pd.Series(listed, name="probability").rename_axis("jobs")


def normalizing_constant(network: Network, *, log: bool = False) -> float:
    """Return G(N), the sum of the weights of all states of a closed network, or its logarithm.

    A single server with n jobs has weight D**n, where D is its visit ratio times its mean service
    time. The throughput is G(N - 1) / G(N). `state_probability` has an example.
    """
    logarithm = float(table_without(ClosedModel(require_product_form(network, "closed")))[-1])
    if not log and abs(logarithm) > -math.log(sys.float_info.min):
        raise ModelError(f"G is exp({logarithm:.6g}), which no float can hold; use log=True")
    return logarithm if log else math.exp(logarithm)


def _checked(network: Network, names: Iterable[str]) -> Network:
    network = require_product_form(network, "open", "closed")
    for name in names:
        require_station(network.stations, "you asked about", name)
    if network.kind == "open":
        solve_stations_apart(network, "")  # refuses an overloaded network
    on_a_grid = [
        all(
            isinstance(network.stations[name].service_for(job_class), Deterministic | Discrete)
            for name in network.plan.visited[job_class]
        )
        for job_class, count in network.plan.populations.items()
        for _ in range(min(count, 2))
    ]
    if sum(on_a_grid) > 1:
        raise ModelError("jobs with only fixed or discrete times can move in step; simulate it")
    return network


def _open_marginal(network: Network, name: str, counts: Iterable[int]) -> list[float]:
    column = network.plan.place[name]
    load = (rates_by_class(network) * service_means(network))[:, column].sum()
    if network.stations[name].is_delay or load == 0:  # a Poisson number
        return [
            math.exp(scipy.special.xlogy(count, load) - load - math.lgamma(count + 1))
            for count in counts
        ]
    return list(map(station_queue(network, name, load).probability, counts))
