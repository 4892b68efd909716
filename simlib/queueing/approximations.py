"""Choose an approximation for a network that the classical methods refuse."""

from simlib.network.description import Network
from simlib.network.results import Solution
from simlib.queueing.closed.by_steps import solve_closed_by_steps
from simlib.queueing.lines.transfer import solve_transfer_line
from simlib.queueing.open.by_steps import solve_open_by_steps

BY_KIND = {
    "open": solve_open_by_steps,
    "closed": solve_closed_by_steps,
    "saturated": solve_transfer_line,
}


def approximate(network: Network) -> Solution:
    """Return an approximate solution, or raise a `ModelError` that names the feature in the way.

    These methods take in routes as lists, a product mix, setups, and failures on either clock.
    """
    return BY_KIND[network.kind](network)
