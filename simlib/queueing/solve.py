"""Choose the right piece of queueing theory for a network."""

import math

from simlib.errors import ModelError, shown, suggestion
from simlib.network.description import Network, require_network
from simlib.network.results import Solution
from simlib.queueing.closed.convolution import solve_by_convolution
from simlib.queueing.closed.extended_mva import solve_extended_mva
from simlib.queueing.closed.model import ClosedModel, solve_by_mva
from simlib.queueing.lines.solver import solve_line
from simlib.queueing.networks.product_form import flow_obstacles, obstacle, simplified
from simlib.queueing.open.decomposition import solve_open_decomposition
from simlib.queueing.open.jackson import solve_open_exactly, solve_stations_apart

# The methods that can be asked for, by the kind of network that they are for.
METHODS = {
    "open": ("jackson", "processor sharing", "decomposition"),
    "closed": ("mva", "convolution", "processor sharing", "extended mva"),
    "saturated": ("markov chain", "decomposition", "decomposition with effective scvs"),
}


def solve(network: Network, method: str | None = None) -> Solution:
    """Return what queueing theory says about a network in the steady state.

    The method is an exact one where there is one, and otherwise a named approximation. If none
    takes in all of the network's features, a `ModelError` says to simulate it.

    Parameters
    ----------
    network : Network
    method : str, optional
        Overrides the choice. For an open network: "jackson" or "decomposition".
        For a closed one: "mva", "convolution" or "extended mva". For a flow line: "markov chain",
        "decomposition" or "decomposition with effective scvs". With "processor sharing", an open
        or closed network is solved as if each station served all its jobs at once.

    Examples
    --------
    >>> import simlib as sl
    >>> lathe = sl.Station(sl.Uniform(0, 1))
    >>> theory = solve(sl.Network({"lathe": lathe}, arrivals={"lathe": sl.Exponential(rate=1)}))
    >>> theory.method, theory.exact, round(theory.flow_time, 4)
    ('M/G/1', True, 0.8333)
    """
    plain = simplified(require_network(network))
    solution = _by_best_method(plain) if method is None else _by_named_method(plain, method)
    solution.network = network
    return solution


def _by_best_method(network: Network) -> Solution:
    if network.kind == "closed":
        return solve_extended_mva(network) if obstacle(network) else _by_product_form(network)
    if network.kind == "open" and (exact := solve_open_exactly(network)):
        return exact
    return solve_line(network) if _is_line(network) else solve_open_decomposition(network)


def _by_named_method(network: Network, method: str) -> Solution:
    choices = METHODS[network.kind] + (METHODS["saturated"] if _is_line(network) else ())
    name = method.lower() if isinstance(method, str) else None
    if name not in choices:
        cure = suggestion(method, choices)
        raise ModelError(f"{shown(method)} is no method for this {network.kind} network; {cure}")
    if name == "extended mva":
        return solve_extended_mva(network)
    if name == "decomposition" and not _is_line(network):
        return solve_open_decomposition(network)
    if name in METHODS["saturated"]:
        return solve_line(network, name)
    sharing = name == "processor sharing"
    if reason := next(flow_obstacles(network), None) if sharing else obstacle(network):
        raise ModelError(f"{method!r} does not apply: {reason}; leave out method=, or simulate it")
    solution = _by_product_form(network, name)
    if sharing:
        solution.method += " with processor sharing"
        solution.exact = obstacle(network) is None
    return solution


def _by_product_form(network: Network, method: str | None = None) -> Solution:
    if network.kind == "open":
        return solve_stations_apart(network, "Jackson network")
    model = ClosedModel(network)
    if method == "convolution" or (model.load_dependent and method != "mva"):
        return solve_by_convolution(model)
    return solve_by_mva(model)


def _is_line(network: Network) -> bool:
    limited = any(station.buffer < math.inf for station in network.stations.values())
    return network.kind == "saturated" or (network.kind == "open" and limited)
