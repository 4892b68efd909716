"""The measures of a network, in the one form that theory and simulation share."""

import html
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from simlib.network.description import Network
from simlib.randomness.distribution import Floats


def digits(value: float) -> str:
    """Four significant digits, or all of a large whole part."""
    return f"{value:.0f}" if abs(value) >= 1000 else f"{round(value, 10) + 0.0:.4g}"


class Report:
    """Shows a few lines above some tables, alike in a terminal and in a notebook."""

    _style: dict[str, Any] = {"float_format": digits}

    def _summary(self) -> tuple[list[str], list[pd.DataFrame]]:
        raise NotImplementedError

    def __repr__(self) -> str:
        lines, tables = self._summary()
        return "\n".join(lines + [table.to_string(**self._style) for table in tables])

    def _repr_html_(self) -> str:
        (title, *lines), tables = self._summary()
        text = "<br>".join([f"<b>{html.escape(title)}</b>", *map(html.escape, lines)])
        body = "".join(table.to_html(border=0, **self._style) for table in tables)
        return as_plain_html(f"<p>{text}</p>{body}")


class Result(Report):
    """What `simulate` and `solve` both report.

    Attributes
    ----------
    network : Network
    throughput : float
        Jobs that leave per unit of time. In a closed network: jobs that leave the first station.
    flow_time : float
        The mean time from entering to leaving. In a closed network: the time of one full lap.
    work_in_process : float
        The mean number of jobs in the network.
    stations : DataFrame
        By station: throughput, utilization, number_in_queue, number_at_station, time_in_queue
        and time_at_station. Times are per visit, and NaN where no job has been. Utilization is
        the share of time that a server works, so it is 0 at a delay station. A job that is
        blocked, or held up by a repair, is at the station but not in its queue.
    classes : DataFrame
        By job class: throughput, flow_time and work_in_process.
    notes : list of str
        What a reader of these numbers should know. They are shown with them.
    """

    network: Network
    title: Any  # says where the numbers come from
    throughput: float
    flow_time: float
    work_in_process: float
    stations: pd.DataFrame
    classes: pd.DataFrame
    notes: list[str]

    def _summary(self) -> tuple[list[str], list[pd.DataFrame]]:
        totals = (
            f"throughput {digits(self.throughput)}, flow time {digits(self.flow_time)}, "
            f"work in process {digits(self.work_in_process)}"
        )
        tables = [self.stations, self.classes] if len(self.classes) > 1 else [self.stations]
        if self.network.plan.extras:
            tables += self._further_tables()
        return [self.title, totals, *self.notes], [table.rename_axis(None) for table in tables]

    def _further_tables(self) -> list[pd.DataFrame]:
        """Those that have something to say, as far as this result has them."""
        losses, shares, crews = (getattr(self, name, None) for name in FURTHER_TABLES)
        tables = [losses] if losses is not None and (losses > 0).any(axis=None) else []
        if shares is not None and len(shares.columns) > 4:
            tables.append(shares)
        return tables + ([crews] if crews is not None and len(crews) else [])


class Solution(Result):
    """What queueing theory says about a network: a `Result`, and how it was obtained.

    Attributes
    ----------
    method : str
        The name of the method.
    exact : bool
        True only if the method involves no approximation for this network.
    losses, time_shares, crews : DataFrame
        As in a Run. Only a method that knows them sets them.
    states : float
        The size of the Markov chain, if the method built one.
    """

    def __init__(
        self,
        network: Network,
        *,
        method: str,
        exact: bool,
        class_throughput: ArrayLike,
        class_work_in_process: ArrayLike,
        throughput: ArrayLike,
        utilization: ArrayLike,
        number_in_queue: ArrayLike,
        number_at_station: ArrayLike,
    ) -> None:
        """Take rates and numbers, by class and by station. Little's law gives the times."""
        self.network, self.method, self.exact = network, method, bool(exact)
        self.notes = []
        products = [each not in network.plan.parts for each in network.classes]
        rates, numbers = np.asarray(class_throughput), np.asarray(class_work_in_process)
        self.throughput, self.work_in_process = float(rates[products].sum()), float(numbers.sum())
        self.flow_time = float(ratio(numbers[products].sum(), self.throughput))
        self.stations = station_table(
            network,
            throughput,
            utilization,
            number_in_queue,
            number_at_station,
            ratio(number_in_queue, throughput),
            ratio(number_at_station, throughput),
        )
        flow_times = ratio(class_work_in_process, class_throughput)
        self.classes = class_table(network, class_throughput, flow_times, class_work_in_process)

    @property
    def title(self) -> str:
        return f"{'Exact' if self.exact else 'Approximate'} solution: {self.method}"

    def __getattr__(self, name: str) -> Any:
        cure = '; try method="exact", or simulate' if name in FURTHER_TABLES else ""
        raise AttributeError(f"this Solution has no attribute {name!r}{cure}")


FURTHER_TABLES = ("losses", "time_shares", "crews")
STATION_MEASURES = (
    "throughput",
    "utilization",
    "number_in_queue",
    "number_at_station",
    "time_in_queue",
    "time_at_station",
)
CLASS_MEASURES = ("throughput", "flow_time", "work_in_process")


def station_table(network: Network, *columns: ArrayLike) -> pd.DataFrame:
    """Label one column for each of the STATION_MEASURES."""
    return labelled_table("station", list(network.stations), dict(zip(STATION_MEASURES, columns)))


def class_table(network: Network, *columns: ArrayLike) -> pd.DataFrame:
    """Label one column for each of the CLASS_MEASURES."""
    return labelled_table("class", network.classes, dict(zip(CLASS_MEASURES, columns)))


def loss_table(network: Network, turned_away: ArrayLike, gave_up: ArrayLike) -> pd.DataFrame:
    """Label the shares of the jobs that come to each station, and are lost there."""
    columns = {"turned_away": turned_away, "gave_up": gave_up}
    return labelled_table("station", list(network.stations), columns)


def time_share_table(network: Network, **shares: Any) -> pd.DataFrame:
    """Label the shares working, blocked, down, setup and waiting_for_crew. The rest is idle."""
    if not any(station.setup for station in network.stations.values()):
        del shares["setup"]
    if not network.crews:
        del shares["waiting_for_crew"]
    shares["idle"] = np.maximum(1 - sum(shares.values()), 0)
    return labelled_table("station", list(network.stations), shares)


def crew_table(network: Network, utilization: ArrayLike, waiting: ArrayLike) -> pd.DataFrame:
    """Label each crew's utilization, and the mean number of servers that wait for it."""
    columns = {"utilization": utilization, "number_waiting": waiting}
    return labelled_table("crew", list(network.crews or ()), columns)


def labelled_table(label: str, rows: Sequence[Any], columns: Mapping[str, Any]) -> pd.DataFrame:
    """Return a table of floats with named rows."""
    values = np.column_stack([np.asarray(column, dtype=float) for column in columns.values()])
    return pd.DataFrame(values, index=pd.Index(rows, name=label), columns=list(columns))


def ratio(total: ArrayLike, count: ArrayLike) -> Floats:
    """Divide, with NaN for the mean of nothing."""
    return np.asarray(total, dtype=float) / np.where(np.asarray(count) > 0, count, np.nan)


def as_plain_html(markup: str) -> str:
    """Stop a notebook from reading the dollar signs in a user's names as mathematics."""
    split = markup.replace("$", "<span>$</span>")
    return f'<div class="tex2jax_ignore mathjax_ignore">{split}</div>'
