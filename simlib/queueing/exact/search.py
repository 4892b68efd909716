"""Find all the states that a rule leads to, without running the rule for each of them.

A state is a row of cells, and a move looks at few of them. So the rule is run once for each thing
that it can see, and the result is filed in a tree. Most states then need only a walk down the tree.
"""

import math
from array import array
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy

from simlib.errors import ModelError
from simlib.randomness.distribution import Floats

State = tuple[int, ...]  # for each cell, the number of its content
OUTSIDE = -1  # stands for every state beyond the cut
MOST_WAYS = 200_000  # in which one move may turn out


class OutOfReach(ModelError):
    """The model may be sound, but this method cannot solve it."""


class Move:
    """One run of the rule. It reads and writes cells by index, and leaves chance to `choose`."""

    def __init__(self, contents: Sequence[Any], state: State, choices: Sequence[int]) -> None:
        self._contents, self._state, self._script = contents, state, iter(choices)
        self.cells: dict[int, Any] = {}
        self.choices: tuple[int, ...] = ()
        self.trail: list[tuple[int | None, tuple[int, ...], int]] = []  # each look and each choice
        self.rate = 1.0
        self.counted: list[tuple[str, int]] = []

    def __getitem__(self, cell: int) -> Any:
        if cell not in self.cells:
            self.trail.append((cell, self.choices, 0))
            self.cells[cell] = self._contents[self._state[cell]]
        return self.cells[cell]

    def __setitem__(self, cell: int, content: Any) -> None:
        self.cells[cell] = content

    def choose(self, options: Sequence[tuple[Any, float]]) -> Any:
        """Take one of the pairs (option, rate or probability). Other runs take the others."""
        taken = 0
        if len(options) > 1:
            self.trail.append((None, self.choices, len(options)))
            taken = next(self._script, 0)
            self.choices += (taken,)
        option, weight = options[taken]
        self.rate *= weight
        return option


class Outcome(NamedTuple):
    """What a move does to the cells, how often, and which events it counts."""

    changes: tuple[tuple[int, int], ...]
    rate: float
    counted: tuple[tuple[str, int], ...]


@dataclass
class Chain:
    """The states, one a row, and for each move its origin, target, outcome and rate."""

    states: Any
    origins: Any
    targets: Any
    outcomes: Any
    rates: Floats

    def matrix(self, outside: int | None = None) -> Any:
        """The rates between states. A move across the cut leads to `outside`, or is left out."""
        targets = np.where(self.targets == OUTSIDE, outside or 0, self.targets)
        kept = (targets != self.origins) & ((self.targets != OUTSIDE) | (outside is not None))
        entries = self.rates[kept], (self.origins[kept], targets[kept])
        return scipy.sparse.csr_matrix(entries, shape=(len(self.states),) * 2)


class Search:
    """The tree of what is known about `rule(move)`, and the search that makes use of it."""

    def __init__(self, rule: Callable[[Any], None], move: Callable[..., Move]) -> None:
        self._rule, self._move = rule, move
        self.contents: list[Any] = []  # all that any cell has held
        self.outcomes: list[Outcome] = []
        self._numbers: dict[Any, int] = {}
        self._tree: Any = None

    def number(self, content: Any) -> int:
        """The number that stands for this content of a cell."""
        number = self._numbers.setdefault(content, len(self.contents))
        if number == len(self.contents):
            self.contents.append(content)
        return number

    def chain(
        self, starts: Iterable[State], inside: Callable[[State], bool], found: Callable[[int], None]
    ) -> Chain:
        """Search breadth first. Now and then `found` hears the number of states, and may raise."""
        states = list(starts)
        numbers = {state: number for number, state in enumerate(states)}
        targets, outcomes, ends = array("i"), array("i"), array("q", [0])
        if self._tree is None:
            self._tree = self._grow(states[0], (), 0)
        for origin, state in enumerate(states):  # the list grows as the loop runs
            branches = [self._tree]
            for node in branches:  # and so does this one
                while type(node) is tuple:  # a look at a cell
                    try:
                        node = node[1][state[node[0]]]
                    except KeyError:
                        node[1][state[node[0]]] = self._grow(state, *node[2:])
                if type(node) is list:  # a choice
                    branches += node
                    continue
                row = list(state)
                for cell, content in self.outcomes[node].changes:
                    row[cell] = content
                after = tuple(row)
                target = numbers.get(after)
                if target is None:
                    target = numbers[after] = len(states) if inside(after) else OUTSIDE
                    if target != OUTSIDE:
                        states.append(after)
                targets.append(target)
                outcomes.append(node)
            ends.append(len(targets))
            if origin % 256 == 0:
                found(len(states))
        del numbers
        origins = np.repeat(np.arange(len(states), dtype=np.int32), np.diff(ends))
        rates = np.array([outcome.rate for outcome in self.outcomes])[outcomes]
        table = np.array(states, dtype=np.int32)
        return Chain(table, origins, np.asarray(targets), np.asarray(outcomes), rates)

    def _grow(self, state: State, choices: tuple[int, ...], known: int) -> Any:
        """Run the rule, and return the branch that follows the `known` looks and choices."""
        move = self._move(self.contents, state, choices)
        self._rule(move)
        if math.prod(options or 1 for _, _, options in move.trail) > MOST_WAYS:
            raise OutOfReach("too much is left to chance within one instant")
        node: Any = []
        if move.rate:
            changes = tuple((cell, self.number(content)) for cell, content in move.cells.items())
            seen = {cell for cell, _, _ in move.trail}
            changes = tuple(c for c in changes if c[0] not in seen or c[1] != state[c[0]])
            node = len(self.outcomes)
            self.outcomes.append(Outcome(changes, move.rate, tuple(move.counted)))
        for depth in range(len(move.trail), known, -1):
            cell, before, options = move.trail[depth - 1]
            if cell is None:
                node = [node, *(self._grow(state, (*before, k), depth) for k in range(1, options))]
            else:
                node = (cell, {state[cell]: node}, before, depth)
        return node
