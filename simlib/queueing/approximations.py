"""Choose an approximation for a network that the classical methods refuse.

A new one needs an entry here, and one of the same name in `features.TAKES_IN`. All its answers
are cautioned until `cautions.py` has a record of it.
"""

from collections.abc import Callable

from simlib.network.description import Network
from simlib.network.results import Solution
from simlib.queueing.closed.by_steps import MVA_BY_STEPS, solve_closed_by_steps
from simlib.queueing.features import left_out
from simlib.queueing.lines.assembly import ASSEMBLY, solve_assembly
from simlib.queueing.lines.transfer import TRANSFER_LINE, solve_transfer_line
from simlib.queueing.open.by_steps import BY_STEPS, solve_open_by_steps

APPROXIMATIONS: dict[str, dict[str, Callable[[Network], Solution]]] = {
    "open": {BY_STEPS: solve_open_by_steps},
    "closed": {MVA_BY_STEPS: solve_closed_by_steps},
    "saturated": {TRANSFER_LINE: solve_transfer_line, ASSEMBLY: solve_assembly},
}


def nearest_method(network: Network) -> str:
    """The first approximation that takes in the network, or else the one that lacks least."""
    return min(APPROXIMATIONS[network.kind], key=lambda method: len(left_out(network, method)))


def approximate(network: Network) -> Solution:
    """Return an approximate solution, or raise a `ModelError` that names what is in the way."""
    return APPROXIMATIONS[network.kind][nearest_method(network)](network)
