"""What `sl.simulate` and `sl.solve` do with a supply chain."""

import contextlib
import math
from typing import Any

from simlib.errors import ModelError, non_negative, positive, suggestion, whole
from simlib.supply.approximation import approximate
from simlib.supply.description import SupplyChain
from simlib.supply.exact import TooLarge, solve_exactly
from simlib.supply.results import Performance
from simlib.supply.simulation import simulate


def simulate_chain(
    chain: SupplyChain,
    until: float | None = None,
    *,
    completions: int | None = None,
    warmup: float = 0,
    seed: int | None = None,
    **others: Any,
) -> Performance:
    """A chain runs customer by customer, so a time stands for the customers expected in it."""
    for name in (name for name, value in others.items() if value):
        raise ModelError(f"a SupplyChain takes until, completions, warmup and seed, but no {name}")
    gap, counts = chain.demand.mean, []
    start = {"warmup": round(warmup / gap)} if non_negative("warmup", warmup) else {}
    if completions is not None:
        counts.append(whole("completions", completions, least=1))
    if until is not None:
        counts.append(
            math.ceil(positive("until - warmup", positive("until", until) - warmup) / gap)
        )
    return simulate(chain, *sorted(counts)[:1], **start, seed=seed)


def solve_chain(chain: SupplyChain, method: str | None = None) -> Performance:
    """By default exactly, unless there are too many states."""
    methods: dict[str, Any] = {"exact": solve_exactly, "approximation": approximate}
    if method is None:
        with contextlib.suppress(TooLarge):
            return solve_exactly(chain)
        return approximate(chain)
    if method not in list(methods):
        raise ModelError(
            f"{method!r} is no method for a SupplyChain; {suggestion(method, methods)}"
        )
    return methods[method](chain)
