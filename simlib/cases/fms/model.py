"""The report's two networks. The parameters are those of its author's program."""

import math
from collections.abc import Iterator
from typing import Any

from simlib.errors import ModelError, real, whole
from simlib.network.description import Network
from simlib.network.results import Result
from simlib.network.station import Station
from simlib.randomness.distribution import as_duration
from simlib.randomness.exponential_family import Exponential
from simlib.simulator.driver import Simulator

MACHINES = ["M1", "M2", "M3"]
LOAD, M1, M2, M3, UNLOAD, RECHARGE = range(6)  # the stations' places in the network

MOST_PARTS = 1_000_000  # a sequential run gives up after this many
_PARTS_AT_A_TIME = 400


def network(agvs: int = 10, grinding: Any = None, tool_life: float = math.inf) -> Network:
    """Return the closed network in which the AGVs circulate.

    Parameters
    ----------
    agvs : int
    grinding : distribution, optional
        Without it the model is the simplified one, where a part passes M1 ten times on average
        before M2. With it the model is the extended one, where M1 grinds in a single visit.
    tool_life : float
        The report's delta. After this much grinding the tool is renewed, in no time, and an
        unfinished part rejoins the back of the queue.

    Examples
    --------
    >>> list(network().stations)
    ['load', 'M1', 'M2', 'M3', 'unload', 'recharge']
    """
    if real("tool_life", tool_life) <= 0:
        raise ModelError(f"tool_life must be positive, or math.inf, not {tool_life}")
    simplified = grinding is None
    work = Exponential(mean=9) if simplified else as_duration("grinding", grinding)
    return Network(
        stations={
            "load": Station(Exponential(mean=60), servers=math.inf),
            "M1": Station(work, quantum=tool_life),
            "M2": Station(Exponential(mean=120)),
            "M3": Station(Exponential(mean=80)),
            "unload": Station(Exponential(mean=50), servers=math.inf),
            "recharge": Station(Exponential(mean=100)),
        },
        routing={
            "load": {"M1": 1},
            "M1": {"M1": 0.9, "M2": 0.1} if simplified else {"M2": 1},
            "M2": {"unload": 0.8, "M3": 0.2},
            "M3": {"M1": 1},
            "unload": {"load": 0.6, "recharge": 0.4},
            "recharge": {"load": 1},
        },
        population=whole("agvs", agvs, least=1),
    )


def manufacturing_time(result: Result) -> float:
    """Return the mean time from leaving load to reaching unload, by Little's law.

    Parameters
    ----------
    result : Result
        What `solve` or `simulate` returned for this network.

    Examples
    --------
    >>> import simlib as sl
    >>> round(manufacturing_time(sl.solve(network(agvs=1))), 1)
    282.5
    """
    if not isinstance(result, Result) or not set(MACHINES) <= set(result.network.stations):
        raise ModelError("manufacturing_time needs the result of solving or simulating fms.network")
    return float(result.stations.loc[MACHINES, "number_at_station"].sum() / result.throughput)


def log_in_pieces(simulator: Simulator) -> Iterator[Any]:
    """Run for as long as the caller wants, and hand over the log some hundred parts at a time."""
    for parts in range(_PARTS_AT_A_TIME, MOST_PARTS + 1, _PARTS_AT_A_TIME):
        simulator.advance(math.inf, completions=parts)
        yield simulator.take_log()
    raise ModelError(
        f"{MOST_PARTS:,} parts did not reach the wanted precision: regeneration points are too "
        "rare for it, as happens when M1 is hardly ever empty; use sl.batch_means instead"
    )
