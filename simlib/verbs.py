"""`simulate` and `solve` for every kind of model: each is handed to the part that knows it."""

import functools
from typing import Any

from simlib.queueing.solve import solve as solve_network
from simlib.simulator.simulate import simulate as simulate_model
from simlib.supply.description import SupplyChain
from simlib.supply.verbs import simulate_chain, solve_chain


@functools.wraps(simulate_model, assigned=["__doc__"])
def simulate(network: Any, until: float | None = None, **options: Any) -> Any:
    run: Any = simulate_chain if isinstance(network, SupplyChain) else simulate_model
    return run(network, until, **options)


@functools.wraps(solve_network, assigned=["__doc__"])
def solve(network: Any, method: str | None = None) -> Any:
    theory: Any = solve_chain if isinstance(network, SupplyChain) else solve_network
    return theory(network, method)
