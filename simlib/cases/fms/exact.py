"""The extended model without tool changes, solved exactly as a Markov chain."""

from typing import NamedTuple

from simlib.cases.fms.model import manufacturing_time, network
from simlib.queueing.solve import solve
from simlib.randomness.distribution import Distribution, as_duration


class Delays(NamedTuple):
    """The two means of the report's second table."""

    manufacturing_time: float
    m1_delay: float


def exact_delays(agvs: int, grinding: Distribution) -> Delays:
    """Return the exact means of the extended model when the tool lasts for ever.

    Parameters
    ----------
    agvs : int
    grinding : distribution
        Any that is made of exponential phases.

    Examples
    --------
    >>> import simlib as sl
    >>> round(exact_delays(1, sl.Hyperexponential([0.8, 0.2], [50, 250])).manufacturing_time, 1)
    282.5
    """
    theory = solve(network(agvs, as_duration("grinding", grinding)), method="exact")
    return Delays(manufacturing_time(theory), float(theory.stations.at["M1", "time_in_queue"]))
