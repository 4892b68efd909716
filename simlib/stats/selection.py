"""Selecting the best of several designs, by Kim and Nelson's sequential procedure."""

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from simlib import unsettled
from simlib.errors import ModelError, listed, positive, shown, warn, whole
from simlib.randomness.distribution import Floats
from simlib.stats.intervals import SAME, checked_level, percent
from simlib.stats.replications import one_number, require_function, seeds_from
from simlib.stats.workers import Task, Workers

PATIENCE = 100  # the replications after which a difference that never varied counts as exact


@dataclass(frozen=True, repr=False, eq=False)
class Selection:
    """What `select_best` found. It prints as a verdict and a table, and `plot()` draws it.

    Attributes
    ----------
    best
        The name of the chosen design. If the cap was reached, it is only the leader so far.
    status : str
        "selected", "tied" or "undecided".
    contenders : list
        The designs that never dropped out.
    replications : dict
        For each design, the number of replications until it dropped out, or until the end.
    table : DataFrame
        By design, the last to drop out first: replications, mean and outcome. The means rest on
        unequal numbers of runs, and the winner's flatters it, so estimate that from fresh runs.
    summary : str
    """

    best: Any
    status: str
    contenders: list[Any]
    replications: dict[Any, int]
    table: pd.DataFrame
    summary: str

    def __repr__(self) -> str:
        table = self.table.rename_axis(None).to_string(float_format="{:.5g}".format)
        return f"{self.summary}\n{table}"

    def plot(self) -> Any:
        """Draw how long each design stayed in the contest."""
        from simlib.drawing.experiment_plots import plot_selection

        return plot_selection(self.table, self.contenders)


def select_best(
    experiment: Callable[[Any, int], float],
    designs: Mapping[Any, Any],
    delta: float,
    level: float = 0.95,
    *,
    best: str = "lowest",
    min_replications: int = 10,
    max_replications: int = 10_000,
    seed: int | None = None,
    jobs: int = 1,
    progress: bool = True,
) -> Selection:
    """Replicate designs side by side, and drop each as soon as it is clearly behind another.

    If the best design leads all others by `delta` or more, it is chosen with probability `level`
    or more. That assumes roughly normal results, such as the means of long runs.

    Parameters
    ----------
    experiment : function
        `experiment(design, seed)` returns one number. All designs get the same seeds.
    designs : dict
        The designs by name.
    delta : float
        The smallest difference that matters, in the experiment's units.
    level : float
    best : "lowest" or "highest"
    min_replications : int
        The first stage, from which the variances of the differences are estimated.
    max_replications : int
        The cap for each design. Reaching it undecided gives a warning, as does an exact tie.
    seed, jobs, progress
        As for `replicate`.

    Examples
    --------
    >>> def cost(mean, seed):
    ...     return np.random.default_rng([seed, mean]).normal(mean, 1)
    >>> select_best(cost, {"belt": 12, "crane": 10, "cart": 11}, delta=0.5, seed=1).best
    'crane'
    """
    require_function(experiment, "a design and a seed")
    if not isinstance(designs, Mapping) or len(designs) < 2:
        raise ModelError("designs must name two or more designs, as in {'now': ..., 'new': ...}")
    if best not in ("lowest", "highest"):
        raise ModelError(f"best must be 'lowest' or 'highest', not {shown(best)}")
    if checked_level(level) <= 1 / len(designs):
        raise ModelError(f"a blind guess reaches level = {level}; ask for more, such as 0.95")
    first = whole("min_replications", min_replications, least=2)
    most = whole("max_replications", max_replications, least=first)
    sign, patience = 1 if best == "lowest" else -1, min(max(first, PATIENCE), most)
    contest = _Contest(list(designs), positive("delta", delta), level, sign, first, patience)
    runs = [
        (functools.partial(one_number, experiment, design), f"the design {name!r}")
        for name, design in designs.items()
    ]
    with Workers(jobs, progress) as workers:
        for results in _rounds(runs, contest, workers, seeds_from(seed), most):
            contest.add(results)
            if len(contest.left) == 1 or contest.is_tied():
                break
    selection = contest.selection()
    if selection.status != "selected":
        warn(selection.summary)
    for _, design in runs:
        if finding := unsettled.note(workers.unsettled(design)):
            remark = f" There is {finding} in {design}."
            selection = replace(selection, summary=selection.summary + remark)
    return selection


@dataclass
class _Contest:
    """The state of the procedure. Designs go by number, and a low `sign * result` is good."""

    names: list[Any]
    delta: float
    level: float
    sign: int
    first: int
    patience: int

    def __post_init__(self) -> None:
        k, freedom = len(self.names), self.first - 1
        self.h_squared = freedom * ((2 * (1 - self.level) / (k - 1)) ** (-2 / freedom) - 1)
        self.left, self.rounds = np.arange(k), 0
        self.totals, self.counts = np.zeros(k), np.zeros(k, dtype=int)
        self.early = np.zeros((k, self.patience))  # the results of the first rounds
        self.variances = np.zeros((k, k))  # of the difference of each pair
        self.outcomes: dict[int, str] = {}

    def add(self, results: Floats) -> None:
        """Take one more result of each design that is left, and drop those too far behind."""
        self.rounds += 1
        self.totals[self.left] += self.sign * results
        self.counts[self.left] += 1
        if self.rounds <= self.patience:
            self.early[self.left, self.rounds - 1] = results
        if self.first <= self.rounds <= self.patience:
            self._estimate_variances()
        if self.rounds >= self.first:
            self._drop_laggards()

    def _estimate_variances(self) -> None:
        """Each pair's is fixed in the first stage, or else once its difference has varied."""
        results = self.early[self.left, : self.rounds]
        for row in np.flatnonzero((self._among_left() == 0).sum(axis=1) > 1):
            variances, design = (results - results[row]).var(axis=1, ddof=1), self.left[row]
            varied = variances > (SAME * abs(results[row]).max()) ** 2
            new = varied & (self.variances[design, self.left] == 0)
            others = self.left[new]
            self.variances[design, others] = self.variances[others, design] = variances[new]

    def _drop_laggards(self) -> None:
        totals, variances = self.totals[self.left], self._among_left()
        # How far one total may trail another. It shrinks to nothing, so the contest must end.
        allowed = (self.h_squared * variances / self.delta - self.delta * self.rounds) / 2
        if self.rounds < self.patience:  # a rare event may yet tell a pair apart, or turn it round
            allowed[variances == 0] = math.inf
        excess = totals[:, None] - totals - np.maximum(allowed, SAME * abs(totals))
        beaten = excess.max(axis=1) > 0
        for row in np.flatnonzero(beaten):
            winner = self.names[self.left[excess[row].argmax()]]
            self.outcomes[self.left[row]] = f"beaten by {winner}"
        self.left = self.left[~beaten]

    def _among_left(self) -> Floats:
        return self.variances[np.ix_(self.left, self.left)]

    def is_tied(self) -> bool:
        """Whether the designs that are left have given the same results for long enough."""
        return self.rounds >= self.patience and not self._among_left().any()

    def selection(self) -> Selection:
        """Report the contest as it stands."""
        dropped = ~np.isin(np.arange(len(self.names)), self.left)
        order = np.lexsort((self.totals / self.counts, -self.counts, dropped)).tolist()
        contenders = [self.names[design] for design in order[: len(self.left)]]
        status = "selected" if len(contenders) == 1 else "tied" if self.is_tied() else "undecided"
        summary = {
            "selected": f"Selected {contenders[0]!r}, after {self.counts.sum():,} runs in all. A "
            f"design that leads by {self.delta:g} is found with {percent(self.level)} confidence.",
            "tied": f"An exact tie: {listed(contenders)} gave the same result in each of "
            f"{self.rounds} replications. Choose on other grounds, or check that they do differ.",
            "undecided": f"Undecided after {self.rounds:,} replications: {listed(contenders)} are "
            "left, and the first only leads so far. Raise max_replications or delta.",
        }[status]
        columns = {
            "replications": self.counts[order],
            "mean": (self.sign * self.totals / self.counts)[order] + 0.0,
            "outcome": [self.outcomes.get(design, status) for design in order],
        }
        index = pd.Index([self.names[each] for each in order], name="design", tupleize_cols=False)
        counts = dict(zip(self.names, self.counts.tolist()))
        table = pd.DataFrame(columns, index=index)
        return Selection(contenders[0], status, contenders, counts, table, summary)


def _rounds(
    runs: list[tuple[Any, str]],
    contest: _Contest,
    workers: Workers,
    seeds: Iterator[int],
    most: int,
) -> Iterator[Floats]:
    """Yield a result for each design that is left, seed by seed.

    Several workers run some rounds ahead, to keep busy. The contest never sees the surplus, so it
    ends as it would with one.
    """
    while (done := contest.rounds) < most:
        ahead = 1 if workers.jobs == 1 else max(done // 4, 4)
        block = list(itertools.islice(seeds, min(ahead if done else contest.first, most - done)))
        entered = contest.left
        tasks = [Task(runs[each][0], seed, runs[each][1]) for seed in block for each in entered]
        for results in np.reshape(workers.run(tasks), (len(block), -1)):
            yield results[np.searchsorted(entered, contest.left)]
