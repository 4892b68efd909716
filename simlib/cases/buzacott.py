"""Small systems from J. Buzacott, "What's the Use of Stochastic Models of Manufacturing Systems?".

His slides do not give all the parameters of the pallet systems. We inferred them, and they return
every printed digit: six machines, one visit to each on average, and a mean operation of 1, to
which short and long jobs bring equal work.
"""

import math
from typing import NamedTuple

from simlib.errors import ModelError, non_negative, positive, shown, suggestion
from simlib.network.description import Network
from simlib.network.station import Station
from simlib.queueing.single.poisson import require_stable
from simlib.randomness.discrete import Deterministic, Discrete
from simlib.randomness.distribution import Distribution
from simlib.randomness.exponential_family import Hyperexponential, from_moments

__all__ = [
    "common_pallets",
    "separate_cells",
    "separate_pallets",
    "two_task_heavy_traffic",
    "two_task_line",
    "two_task_parallel",
]

MACHINES = ["M1", "M2", "M3", "M4", "M5", "M6"]
_SCVS = {"deterministic": 0, "exponential": 1}


def common_pallets(
    pallets: int = 10, *, time_ratio: float = 2, times: str = "deterministic", route: str = "random"
) -> Network:
    """Six machines whose pallets carry either kind of job, so that the kinds merge into one class.

    Parameters
    ----------
    pallets : int
    time_ratio : float
        The time of a long operation over that of a short one. At 2 they take 1.5 and 0.75, and
        two operations in three are short. Each operation is drawn from this mix afresh.
    times : "deterministic" or "exponential"
    route : "random" or "fixed"
        Go on to any other machine at random, or visit the machines in turn.

    Examples
    --------
    >>> import simlib as sl
    >>> systems = common_pallets(10), separate_pallets(short=4, long=6), separate_cells()
    >>> [round(sl.solve(system).throughput, 3) for system in systems]
    [0.766, 0.671, 0.865]
    """
    means = list(_means(time_ratio).values())
    shares = [1 / (2 * mean) for mean in means]
    mix = Hyperexponential(shares, means) if _scv(times) else Discrete(means, shares)
    service = from_moments(1, _scv(times)) if time_ratio == 1 else mix
    stations = dict.fromkeys(MACHINES, Station(service))
    return Network(stations, _routing(MACHINES, route), population=pallets)


def separate_pallets(
    *,
    short: int,
    long: int,
    time_ratio: float = 2,
    times: str = "deterministic",
    route: str = "random",
) -> Network:
    """The machines of `common_pallets`, with a number of pallets for each kind of job."""
    service = {kind: from_moments(mean, _scv(times)) for kind, mean in _means(time_ratio).items()}
    stations = dict.fromkeys(MACHINES, Station(service))
    return Network(stations, _routing(MACHINES, route), population={"short": short, "long": long})


def separate_cells(
    *,
    short: int = 5,
    long: int = 5,
    time_ratio: float = 2,
    times: str = "deterministic",
    route: str = "random",
) -> Network:
    """Three machines for each kind of job, which has half as many operations, twice as long."""
    cells, means = {"short": MACHINES[:3], "long": MACHINES[3:]}, _means(time_ratio)
    stations = {
        name: Station(from_moments(2 * means[kind], _scv(times)))
        for kind, cell in cells.items()
        for name in cell
    }
    routing = {kind: _routing(cell, route) for kind, cell in cells.items()}
    return Network(stations, routing, population={"short": short, "long": long})


def two_task_line(*, utilization: float, service_scv: float, arrival_scv: float = 1) -> Network:
    """Two tasks of mean 1, each on a machine of its own. `service_scv` is that of one task.

    Examples
    --------
    >>> import simlib as sl
    >>> shop = dict(utilization=0.75, service_scv=1)
    >>> [round(sl.solve(f(**shop)).work_in_process, 9) for f in (two_task_line, two_task_parallel)]
    [6.0, 4.875]
    >>> two_task_heavy_traffic(**shop)
    WorkInProcess(line=8.0, parallel=6.0)
    """
    stations = dict.fromkeys(MACHINES[:2], Station(_task_time(1, service_scv)))
    return Network(stations, {"M1": {"M2": 1}}, {"M1": _gaps(utilization, arrival_scv)})


def two_task_parallel(*, utilization: float, service_scv: float, arrival_scv: float = 1) -> Network:
    """The jobs of `two_task_line`, sent at random to one of two machines that do both tasks."""
    stations = {"door": Station(Deterministic(0), servers=math.inf)}
    stations |= dict.fromkeys(MACHINES[:2], Station(_task_time(2, service_scv)))
    routing = {"door": {"M1": 0.5, "M2": 0.5}}
    return Network(stations, routing, {"door": _gaps(utilization, arrival_scv)})


class WorkInProcess(NamedTuple):
    """The mean number of jobs in each of the two layouts."""

    line: float
    parallel: float


def two_task_heavy_traffic(
    *, utilization: float, service_scv: float, arrival_scv: float = 1
) -> WorkInProcess:
    """Buzacott's formulas for the two layouts, which are meant for a utilization close to 1."""
    scale = 2 * (1 - require_stable("each machine", positive("utilization", utilization)))
    task, gaps = non_negative("service_scv", service_scv), non_negative("arrival_scv", arrival_scv)
    return WorkInProcess((gaps + 3 * task) / scale, (1 + gaps + task) / scale)


def _task_time(tasks: int, service_scv: float) -> Distribution:
    return from_moments(tasks, non_negative("service_scv", service_scv) / tasks)


def _gaps(utilization: float, arrival_scv: float) -> Distribution:
    mean = 1 / positive("utilization", utilization)
    return from_moments(mean, non_negative("arrival_scv", arrival_scv))


def _means(time_ratio: float) -> dict[str, float]:
    long = (1 + positive("time_ratio", time_ratio)) / 2
    return {"short": long / time_ratio, "long": long}


def _scv(times: str) -> float:
    if times not in list(_SCVS):
        raise ModelError(f"unknown times {shown(times)}; {suggestion(times, _SCVS)}")
    return _SCVS[times]


def _routing(machines: list[str], route: str) -> dict[str, dict[str, float]]:
    if route == "fixed":
        return {name: {after: 1} for name, after in zip(machines, machines[1:] + machines[:1])}
    if route != "random":
        raise ModelError(f"unknown route {shown(route)}; {suggestion(route, ['random', 'fixed'])}")
    share = 1 / (len(machines) - 1)
    return {name: {other: share for other in machines if other != name} for name in machines}
