"""Cells in series, and three well-known ways to set their kanbans and targets."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from simlib.errors import ModelError, positive, shown, whole, whole_or_infinite
from simlib.randomness.distribution import Distribution, as_duration


@dataclass(frozen=True)
class Cell:
    """Machines in series, and the store that they fill.

    Parameters
    ----------
    machines : distribution, or list of them
        The service time of each machine.
    kanbans : int
        The most orders that the cell may have in hand. An order holds a kanban from when it asks
        the store upstream for material until its part reaches the cell's own store.
    target : int
        The parts in the store when no order is outstanding.
    """

    machines: Any
    _: KW_ONLY
    kanbans: float = math.inf
    target: int = 0

    def __post_init__(self) -> None:
        machines = self.machines if isinstance(self.machines, list | tuple) else [self.machines]
        vars(self).update(
            machines=tuple(timed("a machine", each) for each in _filled("machines", machines)),
            kanbans=whole_or_infinite("kanbans", self.kanbans, least=1),
            target=whole("target", self.target),
        )


@dataclass(frozen=True)
class SupplyChain:
    """Cells in series. Raw material never runs out, and customers wait as long as it takes.

    Every request to a store is also an order to its cell. Once the order has a kanban, it becomes
    a request to the store upstream. Information and parts travel in no time.

    Parameters
    ----------
    cells : list of Cell
        From the raw material to the customers.
    demand : distribution
        The time between customers, who take one part each from the last store.
    """

    cells: Sequence[Cell]
    demand: Distribution

    def __post_init__(self) -> None:
        if isinstance(self.demand, float | int):  # most likely a rate, and not a mean time
            raise ModelError(
                f"demand must be a distribution of the time between customers; for {self.demand} "
                f"customers per unit of time, write sl.Exponential(rate={self.demand})"
            )
        vars(self).update(cells=_filled("cells", self.cells), demand=timed("demand", self.demand))
        for cell in self.cells:
            if not isinstance(cell, Cell):
                raise ModelError(f"each cell must be a sl.supply.Cell(...), not {shown(cell)}")

    def _repr_svg_(self) -> str:
        from simlib.drawing.supply_diagram import diagram

        return diagram(self.cells)


def kanban(cells: Sequence[Any], *, cards: Any, demand: Distribution) -> SupplyChain:
    """Return a chain in which every cell has as many kanbans as its store's target.

    `cells` lists each cell's machine or machines. `cards` is one number, or one for each cell.
    """
    pairs = _paired(cells, "cards", cards, least=1)
    return SupplyChain([Cell(each, kanbans=k, target=k) for each, k in pairs], demand)


def base_stock(cells: Sequence[Any], *, targets: Any, demand: Distribution) -> SupplyChain:
    """Return a chain with unlimited kanbans, so that every cell hears of a demand at once."""
    pairs = _paired(cells, "targets", targets, least=0)
    return SupplyChain([Cell(each, target=z) for each, z in pairs], demand)


def conwip(cells: Sequence[Any], *, cards: int, demand: Distribution) -> SupplyChain:
    """Return a chain that holds `cards` parts in all, and stocks only finished ones."""
    *upstream, last = _filled("cells", cells)
    cards = whole("cards", cards, least=1)
    return SupplyChain([*map(Cell, upstream), Cell(last, kanbans=cards, target=cards)], demand)


def timed(name: str, value: Any) -> Distribution:
    """Check a distribution of times whose mean must be above zero."""
    distribution = as_duration(name, value)
    positive(f"the mean time of {name}", distribution.mean)
    return distribution


def _filled(name: str, values: Any) -> tuple[Any, ...]:
    if not isinstance(values, list | tuple) or not values:
        raise ModelError(f"{name} must be a list with at least one entry, not {shown(values)}")
    return tuple(values)


def _paired(cells: Any, name: str, values: Any, least: int) -> list[tuple[Any, int]]:
    count = len(_filled("cells", cells))
    values = values.tolist() if isinstance(values, np.ndarray) else values
    numbers = values if isinstance(values, list | tuple) else [values] * count
    if len(numbers) != count:
        raise ModelError(f"there are {count} cells, but {name} lists {len(numbers)} numbers")
    return [(cell, whole(name, number, least)) for cell, number in zip(cells, numbers)]
