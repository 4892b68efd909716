"""Build and solve the chains of one network, within a budget and with a progress bar."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from simlib.errors import ModelError
from simlib.progress import Progress
from simlib.queueing.exact.geometric import only_steady_state
from simlib.queueing.exact.layout import Layout
from simlib.queueing.exact.measures import Measures
from simlib.queueing.exact.rules import Instant
from simlib.queueing.exact.search import Chain, OutOfReach, Search, State
from simlib.queueing.exact.size import Limits, advice, estimate

SHORT_TRY = 20_000  # states; an estimate can be too high, so a hopeless search still gets this far


class Budget(NamedTuple):
    """The most states: in all, in one level of the matrix-geometric solution, and with a tag."""

    states: int
    level: int
    tagged: int


QUICK, FULL = Budget(20_000, 300, 10_000), Budget(2_000_000, 1_500, 200_000)


class Builder:
    """Keeps what it has learnt of the rules from one cut of the chain to the next."""

    def __init__(self, layout: Layout, budget: Budget) -> None:
        self.layout, self.budget = layout, budget
        self.search = Search(Instant.happen, partial(Instant, layout))
        self.refuse_beyond(1e6 if budget is FULL else 20, {})
        first = Instant(layout, (), (), ())
        first.start()
        self.start = tuple(self.search.number(first.cells[cell]) for cell in range(layout.cells))

    def chain(self, limits: Limits, inside: Callable[[State], bool] = lambda _: True) -> Chain:
        """Find the states that are `inside`. The `limits` serve only to foresee their number."""
        expected, most = estimate(self.layout, limits), self.budget.states
        if expected > 1.25 * most:
            most = min(SHORT_TRY, most // 10)
        with Progress("finding states", round(min(expected, most))) as bar:

            def found(states: int) -> None:
                bar.show(states)
                if states > most:
                    raise self._too_large(limits)

            return self.search.chain([self.start], inside, found)

    def measured(self, chain: Chain) -> Measures:
        """Solve a chain. A move across its cut, if it has one, leads back to the start."""
        with Progress("solving the chain, step") as bar:
            bar.show(0)
            shares = only_steady_state(chain.matrix(outside=0), lambda _: bar.show(bar.done + 1))
        if shares is None:
            raise ModelError(
                "the network has no single steady state: chance decides for good which way it "
                "goes, as when jobs that cannot overtake end up in one order; simulate it"
            )
        return Measures(self.layout, self.search, chain, shares)

    def refuse_beyond(self, budgets: float, limits: Limits) -> None:
        """Refuse without a try if the estimate is more than so many times the budget."""
        if estimate(self.layout, limits) > budgets * self.budget.states:
            raise self._too_large(limits)

    def _too_large(self, limits: Limits) -> OutOfReach:
        expected, most = estimate(self.layout, limits), self.budget.states
        if most < expected < 1e15:
            size = f"about {float(f'{expected:.2g}'):,.0f}"
        elif most < expected < 1e100:
            size = f"about {expected:.0e}"
        else:
            size = f"more than {most:,}" if expected <= most else "more than 1e+100"
        return OutOfReach(
            f"the Markov chain would have {size} states, and the limit is {most:,}; "
            f"it shrinks with {advice(self.layout, limits)}"
        )
