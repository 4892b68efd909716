"""A closed network at every population up to its own."""

import numpy as np
import pandas as pd
import scipy

from simlib.errors import ModelError
from simlib.network.description import Network
from simlib.network.results import ratio
from simlib.queueing.closed.convolution import each_left_out, log_weights, table_without
from simlib.queueing.closed.model import ClosedModel
from simlib.queueing.closed.mva import one_class_steps
from simlib.queueing.networks.product_form import require_product_form
from simlib.randomness.distribution import Floats

MOST_ROWS = 10_000


def mva_table(network: Network) -> pd.DataFrame:
    """Solve a closed product-form network of one class exactly, for 1, 2, ... up to all its jobs.

    The rows are populations. `table["throughput"]` and `table["flow_time"]` are single columns;
    `table["number_at_station"]` and `table["time_at_station"]` have a column for each station.

    Examples
    --------
    >>> import simlib as sl
    >>> station = sl.Station(sl.Exponential(mean=1))
    >>> routing = {"a": {"b": 1}, "b": {"a": 1}}
    >>> loop = sl.Network({"a": station, "b": station}, routing, population=3)
    >>> mva_table(loop)["flow_time"].tolist()
    [2.0, 3.0, 4.0]
    """
    model = ClosedModel(require_product_form(network, "closed"))
    if len(model.populations) > 1 or model.jobs > MOST_ROWS:
        raise ModelError(f"a table takes one class of up to {MOST_ROWS:,} jobs; use sl.solve")
    if model.load_dependent:
        throughput, numbers = _by_convolution(model)
    else:
        steps = one_class_steps(model.demands[0], model.queueing, model.jobs)
        throughput, numbers = map(np.array, zip(*steps))
    jobs = np.arange(1, model.jobs + 1)
    times = ratio(numbers, np.outer(throughput, model.visits))
    columns = {("throughput", ""): throughput, ("flow_time", ""): jobs / throughput}
    for measure, values in [("number_at_station", numbers), ("time_at_station", times)]:
        columns |= {(measure, name): each for name, each in zip(network.stations, values.T)}
    return pd.DataFrame(columns, index=pd.Index(jobs, name="population"))


def _by_convolution(model: ClosedModel) -> tuple[Floats, Floats]:
    throughput = np.exp(-np.diff(table_without(model)))  # G(n - 1) / G(n)
    numbers = np.outer(throughput, model.demands)
    for column, others in each_left_out(model):
        weights = log_weights(model, column)
        for jobs in range(1, model.jobs + 1):
            shares = scipy.special.softmax(weights[: jobs + 1] + others[jobs::-1])
            numbers[jobs - 1, column] = shares @ np.arange(jobs + 1)
    return throughput, numbers
