"""The small factory of Law's Examples 7 and 8.

From A. M. Law, *Design and Analysis of Simulation Experiments for Manufacturing Applications*.
Times are in minutes.
"""

import numpy as np

from simlib.errors import whole
from simlib.network.description import Network
from simlib.network.station import Station
from simlib.network.stops import Breakdowns
from simlib.randomness.continuous import Uniform
from simlib.randomness.distribution import Floats
from simlib.randomness.exponential_family import Exponential
from simlib.simulator.simulate import simulate
from simlib.stats.replications import replicate

__all__ = ["factory", "hourly_output"]


def factory(*, arrival_gap: float = 1, rework: float = 0.1, uptime: float = 360) -> Network:
    """Return the machining centre and its inspection station. The defaults are Law's.

    Parameters
    ----------
    arrival_gap : float
        The mean time between arrivals.
    rework : float
        The share of inspected parts that goes back to the machine.
    uptime : float
        The mean time from a repair to the machine's next failure.

    Examples
    --------
    >>> list(factory().stations)
    ['machine', 'inspection']
    """
    breakdowns = Breakdowns(uptime=Exponential(mean=uptime), repair=Uniform(8, 12))
    return Network(
        stations={
            "machine": Station(Uniform(0.65, 0.70), breakdowns=breakdowns),
            "inspection": Station(Uniform(0.75, 0.80)),
        },
        routing={"machine": {"inspection": 1}, "inspection": {"machine": rework}},
        arrivals={"machine": Exponential(mean=arrival_gap)},
    )


def hourly_output(
    network: Network | None = None,
    *,
    replications: int = 10,
    hours: int = 160,
    seed: int | None = None,
) -> Floats:
    """Run Law's experiment: the parts finished in each hour, one row for each replication.

    Parameters
    ----------
    network : Network, optional
        Any network timed in minutes; Law's factory unless given.
    replications, hours : int
    seed : int, optional

    Examples
    --------
    >>> hourly_output(seed=1).shape
    (10, 160)
    """
    model, minutes = network or factory(), 60 * whole("hours", hours, least=1)

    def one_run(seed: int) -> Floats:
        return simulate(model, minutes, period=60, seed=seed).periods["output"].to_numpy()

    return np.array(replicate(one_run, replications, seed=seed), dtype=float)
