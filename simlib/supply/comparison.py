"""The three methods side by side."""

import pandas as pd

from simlib.errors import ModelError, suggestion, whole
from simlib.network.results import ratio
from simlib.randomness.streams import checked_seed
from simlib.stats.intervals import t_interval
from simlib.stats.replications import replicate
from simlib.supply.approximation import approximate, approximate_capacity
from simlib.supply.checks import require_chain
from simlib.supply.description import SupplyChain
from simlib.supply.exact import exact_capacity, solve_exactly
from simlib.supply.results import MEASURES
from simlib.supply.simulation import simulate, simulated_capacity


def compare(
    chain: SupplyChain,
    demands: int = 100_000,
    *,
    exact: bool = True,
    replications: int = 10,
    seed: int | None = None,
) -> pd.DataFrame:
    """Tabulate the exact chain, the approximation, and simulation with its 95% half-width.

    Errors are percentages of the exact value. For a chain with too many states, say
    `exact=False`: the approximation's error is then taken against the simulation.
    """
    theories = {"exact": solve_exactly(chain)} if exact else {}
    theories["approximation"] = approximate(chain)
    table = pd.DataFrame(index=MEASURES)
    for method, result in theories.items():
        table[method] = [getattr(result, name) for name in MEASURES]
    count = whole("replications", replications, least=2)
    runs = replicate(lambda seed: simulate(chain, demands, seed=seed), count, seed=seed)
    intervals = [t_interval([getattr(run, name) for run in runs]) for name in MEASURES]
    table["simulation"] = [interval.mean for interval in intervals]
    table["half_width"] = [interval.half_width for interval in intervals]
    truth = table["exact" if exact else "simulation"]
    for method in ["approximation", "simulation"] if exact else ["approximation"]:
        table[f"{method}_error_%"] = 100 * ratio((table[method] - truth).round(12) + 0.0, truth)
    return table


def greatest_throughput(
    chain: SupplyChain, method: str = "exact", *, seed: int | None = None
) -> float:
    """Return what the chain delivers if customers are always waiting. Its demand plays no part.

    The `method` is "exact", "approximation" or "simulation". Only the last uses the `seed`.

    Examples
    --------
    >>> import simlib as sl
    >>> time = sl.Exponential(mean=1)
    >>> round(greatest_throughput(sl.supply.conwip([time] * 3, cards=6, demand=time)), 4)
    0.75
    """
    require_chain(chain, exponential=method in ("exact", "approximation"))
    if method == "simulation":
        return simulated_capacity(chain, checked_seed(seed))[0]
    if method in ("exact", "approximation"):
        return exact_capacity(chain) if method == "exact" else approximate_capacity(chain)
    choices = ["exact", "approximation", "simulation"]
    raise ModelError(f"there is no method {method!r}; {suggestion(method, choices)}")
