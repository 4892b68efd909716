"""Stocks: units or things that processes take, and others put back."""

from collections import deque
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from simlib.engine.monitors import TimeWeighted, discarding
from simlib.engine.process import Process, Wish
from simlib.engine.resource import register
from simlib.errors import ROUNDING, ModelError, non_negative, shown, whole

if TYPE_CHECKING:
    from simlib.engine.simulation import Simulation


class Stock:
    """Units on a shelf, such as blanks or cards. Those who want some wait in turn.

    Parameters
    ----------
    sim : Simulation
    level : float
        The units at the start.
    items : list, optional
        Things that can be told apart, such as carriers, in place of a mere number of units.
    name : str, optional
        Gives it a row in `Run.stocks`.

    Examples
    --------
    >>> import simlib as sl
    >>> sim = sl.Simulation()
    >>> blanks = Stock(sim, level=2)
    >>> def order():
    ...     yield blanks.get(5)
    ...     print("filled at", sim.now)
    >>> process, delivery = sim.process(order()), sim.schedule(4, blanks.put, 10)
    >>> sim.run(until=1)
    >>> blanks.level, blanks.backlog
    (0, 3)
    >>> sim.run()
    filled at 4.0
    """

    def __init__(
        self,
        sim: "Simulation",
        level: float = 0,
        *,
        items: Iterable[Any] | None = None,
        name: str | None = None,
    ) -> None:
        if items is not None and (
            level or isinstance(items, str) or not isinstance(items, Iterable)
        ):
            raise ModelError("a Stock has either a level, or a list of things as its items=")
        self._sim, self._items = sim, None if items is None else list(items)
        self._level = TimeWeighted(sim, len(self._items or ()) or _amount("level", level))
        self._backlog = TimeWeighted(sim)
        self._waiting: deque[Demand] = deque()
        self._wanted = self._filled = 0.0  # units, and those of them that were there at once
        self.name = self._name = register(sim, "stock", name, self)

    @property
    def level(self) -> float:
        """The units on hand."""
        return self._level.value

    @property
    def backlog(self) -> float:
        """The units that have been asked for, and are still missing."""
        return self._backlog.value

    def get(self, n: float = 1, best: Callable[[Any], Any] | None = None) -> "Demand":
        """Ask for `n` units, take them as they come, and yield this to wait until all are there.

        With `items`, the `yield` gives the thing whose `best(thing)` is lowest, or else the oldest.
        For any `n` but 1 it gives a list.
        """
        if best is not None and (self._items is None or not callable(best)):
            raise ModelError("best= is a function that ranks things, for a Stock with items=")
        n = _amount("n", n) if self._items is None else whole("n", n)
        self._wanted, self._filled = self._wanted + n, self._filled + min(n, self.level)
        self._waiting.append(demand := Demand(self, n, best))
        self._hand_out(self.level, self.backlog + n)
        return demand

    def put(self, what: Any = 1) -> None:
        """Add so many units; or with `items`, this one thing."""
        if discarding():
            return
        if self._items is not None:
            self._items.append(what)
        added = _amount("what is put", what) if self._items is None else 1
        self._hand_out(self.level + added, self.backlog)

    def _hand_out(self, level: float, backlog: float) -> None:
        while self._waiting:
            demand = self._waiting[0]
            units = min(level, demand.missing)
            demand.take(units)
            level, backlog = level - units, backlog - units
            if demand.missing > ROUNDING * demand.n:
                break
            self._waiting.popleft().fulfil()
        self._level._change_to(level)
        self._backlog._change_to(backlog if self._waiting else 0)

    def __repr__(self) -> str:
        name = f" {self._name!r}" if self._name else ""
        return f"<Stock{name}: level {self.level:g}, backlog {self.backlog:g}>"


class Demand(Wish):
    """One call of `Stock.get`."""

    def __init__(self, stock: Stock, n: float, best: Any) -> None:
        self._slip = self._process = None
        self._sim, self.arrived = stock._sim, stock._sim.now
        if self._sim._slip:
            raise self._sim._slip
        self.stock, self.n, self.missing, self._best = stock, n, n, best
        self._asker = self._sim._active  # an event cannot wait, and just leaves its demand behind
        self._slip = "yield stock.get(...)" if self._asker or self._sim._active_job else None
        self.is_filled = False
        self._things: list[Any] = []
        self._event: Any = None

    def take(self, units: float) -> None:
        """Take some of what is missing."""
        self.missing -= units
        items = self.stock._items or []
        for _ in range(int(units) if items else 0):
            place = min(range(len(items)), key=lambda i: self._best(items[i])) if self._best else 0
            self._things.append(items.pop(place))

    def fulfil(self) -> None:
        """Wake the process, if it waits already."""
        self.is_filled, self._event = True, self._process and self._process._wake()

    def _await(self, process: Process) -> None:
        if self.is_filled:
            self.fulfil()

    def _answer(self) -> Any:
        if self.stock._items is None:
            return self.n
        return self._things[0] if self.n == 1 else self._things

    def cancel(self) -> None:
        """Stop waiting, and put back what has been taken."""
        stock = self.stock
        self._event.cancel() if self.is_filled else stock._waiting.remove(self)
        if stock._items is not None:
            stock._items[:0] = self._things
        stock._hand_out(stock.level + self.n - self.missing, stock.backlog - self.missing)

    def __repr__(self) -> str:
        return f"{self.missing or self.n:g} of {shown(self.stock._name or 'a stock')}"


def _amount(name: str, value: Any) -> float:
    """Whole units stay whole, so that `range(stock.level)` works."""
    amount = value if type(value) is int and value >= 0 else non_negative(name, value)
    return int(amount) if amount == int(amount) else amount
