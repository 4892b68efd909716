"""What the three methods ask of a chain before they start."""

import math
from collections.abc import Sequence
from typing import Any

from simlib.errors import ROUNDING, ModelError, shown
from simlib.randomness.exponential_family import Exponential
from simlib.supply.description import Cell, SupplyChain


def require_chain(chain: Any, *, exponential: bool = False) -> None:
    """Refuse anything but a chain, and other times than exponential ones if theory needs them."""
    if not isinstance(chain, SupplyChain):
        raise ModelError(f"expected a sl.supply.SupplyChain(cells, demand), not {shown(chain)}")
    for time in [chain.demand, *(each for cell in chain.cells for each in cell.machines)]:
        if exponential and not isinstance(time, Exponential):
            raise ModelError(f"this method needs exponential times, not {time}; simulate instead")


def split_at_last_limit(chain: SupplyChain) -> tuple[Sequence[Cell], float]:
    """Return the cells up to the last that limits its kanbans, and the slowest machine's rate.

    Orders pass the later cells at once, so only their machines can hold throughput down.
    """
    limited = [n for n, cell in enumerate(chain.cells, start=1) if cell.kanbans < math.inf]
    slowest = max(each.mean for cell in chain.cells for each in cell.machines)
    return chain.cells[: max(limited, default=0)], 1 / slowest


def refuse_overload(chain: SupplyChain, greatest: float = math.inf, source: str = "") -> None:
    """Refuse demand that a machine cannot meet, or that reaches the `greatest` throughput."""
    rate = 1 / chain.demand.mean
    mean, number = max((m.mean, n) for n, cell in enumerate(chain.cells, 1) for m in cell.machines)
    if rate * mean >= 1 - ROUNDING:
        raise ModelError(
            f"demand of {rate:.4g} is too much for a machine of cell {number}, which can make "
            f"{1 / mean:.4g}; no kanbans or stock can help, so speed it up or lower the demand"
        )
    if rate >= greatest * (1 - ROUNDING):
        raise ModelError(
            f"demand of {rate:.4g} is too much for the kanbans: the machines could make "
            f"{1 / mean:.4g}, but the kanbans hold the chain to {greatest:.4g} ({source}); "
            "add kanbans, raise the targets between cells, or lower the demand"
        )
