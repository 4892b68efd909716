"""Choose the right piece of queueing theory for a network."""

import contextlib
import math

from simlib.errors import ModelError, shown, suggestion
from simlib.network.description import Network, require_network
from simlib.network.plan import Plan
from simlib.network.results import Solution
from simlib.queueing.approximations import APPROXIMATIONS, approximate, nearest_method
from simlib.queueing.cautions import caution
from simlib.queueing.closed.convolution import solve_by_convolution
from simlib.queueing.closed.extended_mva import solve_extended_mva
from simlib.queueing.closed.model import ClosedModel, solve_by_mva
from simlib.queueing.exact.builder import FULL, QUICK, Budget
from simlib.queueing.exact.classical import solve_rewritten, with_further_tables
from simlib.queueing.exact.loads import refuse_overload
from simlib.queueing.exact.method import is_within_reach, solve_by_chain
from simlib.queueing.exact.search import OutOfReach
from simlib.queueing.exact.unvisited import add_unvisited_stops
from simlib.queueing.features import left_out
from simlib.queueing.lines.solver import solve_line
from simlib.queueing.networks.product_form import flow_obstacles, obstacle, simplified
from simlib.queueing.open.decomposition import solve_open_decomposition
from simlib.queueing.open.jackson import solve_open_exactly, solve_stations_apart
from simlib.queueing.single.any_times import formula_for
from simlib.randomness.distribution import trace_length

EXACT_IS_NEAR = 'An exact answer is to be had, with method="exact".'
# The methods that can be asked for, by the kind of network that they are for.
METHODS = {
    "open": ("jackson", "processor sharing", "decomposition"),
    "closed": ("mva", "convolution", "processor sharing", "extended mva"),
    "saturated": ("markov chain", "decomposition", "decomposition with effective scvs"),
}


def solve(network: Network, method: str | None = None) -> Solution:
    """Return what queueing theory says about a network in the steady state.

    The answer is quick: an exact one, or else a named approximation, whose notes say if an exact
    one is to be had. If no method takes in all of the features, a `ModelError` says to simulate.

    Parameters
    ----------
    network : Network
    method : str, optional
        With "exact", the answer is exact even if that is slow, or a `ModelError` says why there
        is none. For an open network, also: "jackson", "decomposition", "decomposition by steps".
        For a closed one: "mva", "convolution", "extended mva", "mva by steps". For a flow line:
        "decomposition", "decomposition with effective scvs", "transfer-line decomposition". For
        lines that merge: "assembly decomposition". With
        "processor sharing", an open or closed network is solved as if each station served all
        its jobs at once.

    Examples
    --------
    >>> import simlib as sl
    >>> lathe = sl.Station(sl.Uniform(0, 1))
    >>> theory = solve(sl.Network({"lathe": lathe}, arrivals={"lathe": sl.Exponential(rate=1)}))
    >>> theory.method, theory.exact, round(theory.flow_time, 4)
    ('M/G/1', True, 0.8333)
    """
    plain = simplified(require_network(network))
    _refuse_negative_times(network.plan)
    solution = _by_quick_method(plain) if method is None else _by_named_method(plain, method)
    solution.network = network
    add_unvisited_stops(solution)
    if not solution.exact:
        solution.notes += filter(None, [caution(solution, method)])
        if method is None and (formula_for(plain) or is_within_reach(plain, solution)):
            solution.notes.append(EXACT_IS_NEAR)
    return solution


def _refuse_negative_times(plan: Plan) -> None:
    """A run stops at the first negative time, so refuse those that a run of some length meets."""
    times = [("between arrivals", feed.arrivals.gaps) for feed in plan.feeds if feed.arrivals.gaps]
    for name in filter(plan.visitors.get, plan.stations):
        times += [(f"at {name!r}", time) for time in plan.times_at(name)]
    for where, time in times:
        if trace_length(time) == math.inf and time.quantile(0) < 0 and time.quantile(1e-4) < 0:
            raise ModelError(
                f"{time} {where} is negative in {100 * time.cdf(-1e-300):.2g}% of draws; a time "
                "must not be, so use a distribution such as sl.TruncatedNormal or sl.Lognormal"
            )


def _by_quick_method(network: Network) -> Solution:
    """A classical method, or else an exact answer if that is quick, or else an approximation."""
    try:
        return _by_classical_method(network)
    except ModelError as error:
        refusal = str(error)
    try:
        return _exactly(network, QUICK)
    except OutOfReach as error:
        reason = error
    try:
        return approximate(network)
    except ModelError as error:
        unknown = left_out(network, nearest_method(network))
        if left_out(network, "the classical methods") or "cannot take in" in refusal:
            refusal = str(error)
        elif unknown:
            refusal += f". For an approximation, drop {unknown}"
    if is_within_reach(network, None):
        raise ModelError(f'{refusal}. Or try method="exact", which takes longer')
    raise ModelError(f"{refusal}. Nor is an exact answer at hand: {reason}")


def _exactly(network: Network, budget: Budget) -> Solution:
    """By a formula if there is one, since a formula needs no states; else by the Markov chain."""
    refuse_overload(network.plan)
    with contextlib.suppress(ModelError):
        if (solution := solve_rewritten(network, _by_classical_method)) and solution.exact:
            return solution
    formula = formula_for(network)
    return formula(network) if formula else solve_by_chain(network, budget)


def _by_classical_method(network: Network) -> Solution:
    network = simplified(network)
    if network.kind == "closed":
        return solve_extended_mva(network) if obstacle(network) else _by_product_form(network)
    if network.kind == "open" and (exact := solve_open_exactly(network)):
        return exact
    return solve_line(network) if _is_line(network) else solve_open_decomposition(network)


def _by_named_method(network: Network, method: str) -> Solution:
    choices = METHODS[network.kind] + (METHODS["saturated"] if _is_line(network) else ())
    further = {name.lower(): solver for name, solver in APPROXIMATIONS[network.kind].items()}
    choices += tuple(further)
    name = method.lower() if isinstance(method, str) else None
    if name != "exact" and name not in choices:
        cure = suggestion(method, ("exact", *choices))
        raise ModelError(f"{shown(method)} is no method for this {network.kind} network; {cure}")
    if name in ("exact", "markov chain"):
        try:
            return with_further_tables(_exactly(network, FULL), network)
        except OutOfReach as reason:
            raise ModelError(f"there is no exact answer, so simulate it: {reason}") from None
    if name in further:
        return further[name](network)
    if name == "extended mva":
        return solve_extended_mva(network)
    if name == "decomposition" and not _is_line(network):
        return solve_open_decomposition(network)
    if name in METHODS["saturated"]:
        return solve_line(network, name)
    sharing = name == "processor sharing"
    if fault := next(flow_obstacles(network), None) if sharing else obstacle(network):
        raise ModelError(f"{method!r} does not apply: {fault}; leave out method=, or simulate it")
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
