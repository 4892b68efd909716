"""Buzacott's two workers on four tasks, as a Markov decision process. The details are ours.

Jobs ride on a fixed number of pallets through tasks a, b, c and d, numbered 0 to 3. A pallet
that leaves d is back at a with a new job at once. Task times are exponential, and walking takes
no time. While both workers work, worker 1 is at an earlier task than worker 2. An idle worker is
in nobody's way, but they may not both be idle. They choose afresh whenever a task ends.

A policy is a function `policy(jobs, busy)`. `jobs` counts the jobs at each task, waiting or in
hand, and `busy` holds the task that each worker is in the middle of, or None. It returns the
two workers' tasks from now on, with None for a worker who stays idle.
"""

import bisect
import functools
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from simlib.cases.worker_simulation import simulate_line
from simlib.errors import ModelError, finite_array, positive, replaced, shown, whole
from simlib.queueing.chains.decisions import DecisionProcess
from simlib.queueing.chains.markov import MarkovChain

__all__ = ["Line", "bucket_brigade", "fixed_split"]

Jobs = tuple[int, ...]
Tasks = tuple[Any, ...]  # for each worker a task, or None
State = tuple[Jobs, Tasks]
Policy = Callable[[Jobs, Tasks], Tasks]

MOST_PALLETS = 20
NOBODY = (None, None)
# Whatever the two workers may do at one time.
PAIRS: list[Tasks] = [*itertools.combinations(range(4), 2)]
PAIRS += [pair for task in range(4) for pair in [(task, None), (None, task)]]


@dataclass(frozen=True, repr=False, eq=False)
class Plan:
    """A policy, and its exact long-run results on one line.

    Attributes
    ----------
    name : str
    line : Line
    policy : function
    throughput : float
    time_shares : DataFrame
        By worker, the share of time spent on each task, and idle.
    probabilities : dict
        The share of time spent in each state (jobs, busy) that the policy reaches.
    """

    name: str
    line: "Line"
    policy: Policy
    throughput: float
    time_shares: pd.DataFrame
    probabilities: dict[State, float]

    def __repr__(self) -> str:
        shares = self.time_shares.to_string(float_format="{:.3f}".format)
        return f"{self.name}: throughput {self.throughput:.4f}\n{shares}"


@dataclass(frozen=True, kw_only=True)
class Line:
    """Four tasks in sequence, two workers who cannot overtake, and a limit on work in process.

    Parameters
    ----------
    speeds : two numbers
        A task's mean time is its work over its worker's speed.
    pallets : int
        The limit on work in process, from 1 to 20.
    work : four numbers
    interruptible : bool
        Whether a worker may drop a task halfway, for either of them to resume.

    Examples
    --------
    >>> line = Line(speeds=(1, 1), pallets=4)
    >>> round(line.best_split().throughput, 4), round(line.optimal().throughput, 4)
    (0.4341, 0.4608)
    """

    speeds: tuple[float, ...]
    pallets: int
    work: tuple[float, ...] = (1, 1, 1, 1)
    interruptible: bool = False

    def __post_init__(self) -> None:
        for name, count in {"speeds": 2, "work": 4}.items():
            numbers = finite_array(name, getattr(self, name))
            if len(numbers) != count:
                raise ModelError(f"{name} must list {count} numbers, not {len(numbers)}")
            vars(self)[name] = tuple(positive(f"each number in {name}", each) for each in numbers)
        vars(self)["pallets"] = whole("pallets", self.pallets, least=1)
        if self.pallets > MOST_PALLETS:
            raise ModelError(f"pallets must be at most {MOST_PALLETS}, not {self.pallets}")
        if self.interruptible not in (True, False):
            raise ModelError(
                f"interruptible must be True or False, not {shown(self.interruptible)}"
            )

    def replace(self, **changes: Any) -> "Line":
        """Return a copy with some arguments changed, such as `pallets=6`."""
        return replaced(self, changes)

    @property
    def capacity(self) -> float:
        """The workers' combined capacity: the throughput if neither were ever idle."""
        return sum(self.speeds) / sum(self.work)

    def choices(self, jobs: Jobs, busy: Tasks) -> list[Tasks]:
        """Return the pairs of tasks that the rules allow in a state."""
        allowed = [
            (first, second)
            for first, second in (PAIRS if (len(jobs), len(busy)) == (4, 2) else [])
            if (first is None or jobs[first]) and busy[0] in (None, first)
            if (second is None or jobs[second]) and busy[1] in (None, second)
        ]
        if not allowed:
            raise ModelError(
                f"jobs={shown(jobs)}, busy={shown(busy)} is no state; give four counts, and for "
                "each worker None or a task from 0 to 3 that has a job, with worker 1's the earlier"
            )
        return allowed

    def evaluate(self, policy: Policy, name: str = "policy") -> Plan:
        """Return the exact results of any policy, from its Markov chain."""
        decide = functools.cache(self._checked(policy))
        chain = MarkovChain(self._start, lambda state: self._moves(state, decide(*state)))
        shares = {worker: dict.fromkeys([0, 1, 2, 3, None], 0.0) for worker in (0, 1)}
        for state, probability in chain.probabilities.items():
            for worker, task in enumerate(decide(*state)):
                shares[worker][task] += probability
        rows = [list(row.values()) for row in shares.values()]
        table = pd.DataFrame(rows, ["worker 1", "worker 2"], [*"abcd", "idle"])
        throughput = chain.mean(lambda state: self._output(state, decide(*state)))
        return Plan(name, self, policy, throughput, table, chain.probabilities)

    def best_split(self) -> Plan:
        """Return the best `fixed_split`, counting those that give one worker everything."""
        names = [f"fixed split {'abcd'[:cut]}|{'abcd'[cut:]}" for cut in range(5)]
        plans = [self.evaluate(fixed_split(cut), name) for cut, name in enumerate(names)]
        # Of splits that tie but for rounding, take the first: every computer then agrees.
        best = max(plan.throughput for plan in plans)
        return next(plan for plan in plans if plan.throughput >= best * (1 - 1e-12))

    def optimal(self) -> Plan:
        """Return the policy with the greatest throughput. It suits this line's pallets only."""
        best = DecisionProcess(
            self._start,
            actions=lambda state: self.choices(*state),
            transitions=self._moves,
            reward=self._output,
        ).policy

        def policy(jobs: Jobs, busy: Tasks) -> Tasks:
            jobs, busy = tuple(jobs), tuple(busy)
            if (jobs, busy) not in best:
                raise ModelError(f"jobs={jobs}, busy={busy} is no state of {self}; solve again")
            return best[jobs, busy]

        return self.evaluate(policy, "optimal policy")

    def pallets_needed(self, demand: float, *, fixed: bool = False) -> int:
        """Return the fewest pallets that meet a demand: optimally, or with the best fixed split."""
        if positive("demand", demand) <= max(self.speeds) / sum(self.work):
            return 1  # the faster worker can meet it alone
        limits = {"the workers' combined capacity": self.capacity}
        if fixed:
            limits["what the busier worker can do in any fixed split"] = self._split_capacity()
        else:
            limits["what workers can do who cannot overtake"] = self._ordered_capacity()
        for cause, limit in limits.items():
            if demand >= limit * (1 - 1e-9):
                raise ModelError(
                    f"a demand of {demand:.4g} is not below {cause}, which is {limit:.4g}; "
                    "no number of pallets can meet it"
                )
        solve = Line.best_split if fixed else Line.optimal

        def enough(pallets: int) -> bool:
            return solve(self.replace(pallets=pallets)).throughput >= demand * (1 - 1e-12)

        for low, high in itertools.pairwise([1, 4, 8, 12, MOST_PALLETS]):  # small ones are quick
            if enough(high):
                return bisect.bisect_left(range(high), True, low + 1, key=enough)
        raise ModelError(
            f"a demand of {demand:.6g} is so near the limit of {limit:.6g} that it needs more "
            f"than {MOST_PALLETS} pallets, the most that this model takes"
        )

    def simulate(
        self,
        policy: Policy,
        *,
        until: float,
        warmup: float = 0,
        seed: int | None = None,
        scv: float = 1,
    ) -> float:
        """Return a policy's throughput in one run on the event engine. `scv` is the tasks'."""
        return simulate_line(self, self._checked(policy), until, warmup, seed, scv)

    @property
    def _start(self) -> State:
        return (self.pallets, 0, 0, 0), NOBODY

    def _moves(self, state: State, tasks: Tasks) -> Iterator[tuple[State, float]]:
        """Either worker may be the next to finish. That job moves on, and the worker is free."""
        for task, speed, busy in zip(tasks, self.speeds, [(None, tasks[1]), (tasks[0], None)]):
            if task is not None:
                jobs = list(state[0])
                jobs[task] -= 1
                jobs[(task + 1) % 4] += 1
                yield (tuple(jobs), NOBODY if self.interruptible else busy), speed / self.work[task]

    def _output(self, state: State, tasks: Tasks) -> float:
        """Return the rate at which jobs leave task d."""
        return self.speeds[tasks.index(3)] / self.work[3] if 3 in tasks else 0.0

    def _checked(self, policy: Policy) -> Policy:
        """Return the same policy, made to stop at a choice that breaks the rules."""
        if not callable(policy):
            raise ModelError(
                "policy must be a function of (jobs, busy); of a plan, use plan.policy"
            )
        allowed = functools.cache(self.choices)

        def decide(jobs: Jobs, busy: Tasks) -> Tasks:
            tasks, choices = policy(jobs, busy), allowed(jobs, busy)
            if not isinstance(tasks, tuple | list) or tuple(tasks) not in choices:
                raise ModelError(
                    f"with jobs={jobs} and busy={busy} the policy chose {shown(tasks)}, but may "
                    f"choose only from {choices}: a task needs a job, a busy worker carries on, "
                    "nobody overtakes, and somebody works"
                )
            return choices[choices.index(tuple(tasks))]

        return decide

    def _split_capacity(self) -> float:
        """Return the limit of the best fixed split's throughput as pallets are added."""
        (first, second), work = self.speeds, self.work
        return 1 / min(max(sum(work[:cut]) / first, sum(work[cut:]) / second) for cut in range(5))

    def _ordered_capacity(self) -> float:
        """Return the limit for any policy: share time among the PAIRS to keep all tasks going."""
        from scipy.optimize import linprog

        time_needed = linprog(  # the least time in which one job's work gets done
            [1] * len(PAIRS),
            A_eq=[
                [self.speeds[pair.index(task)] if task in pair else 0 for pair in PAIRS]
                for task in range(4)
            ],
            b_eq=self.work,
        )
        return 1 / time_needed.fun


def fixed_split(cut: int) -> Policy:
    """Return the policy that gives the first `cut` tasks to worker 1, and the rest to worker 2.

    Each worker takes one job through all of his or her tasks before starting the next.

    Examples
    --------
    >>> fixed_split(2)((1, 1, 2, 0), (None, None))
    (1, 2)
    """
    if whole("cut", cut) > 4:
        raise ModelError(f"cut counts worker 1's tasks, so it is at most 4, not {cut}")
    zones = range(int(cut)), range(int(cut), 4)
    return lambda jobs, busy: tuple(
        max((task for task in zone if jobs[task]), default=None) for zone in zones
    )


def bucket_brigade(jobs: Jobs, busy: Tasks) -> Tasks:
    """The policy in which worker 2 has the leading job, and worker 1 follows with the next.

    When a job leaves, worker 2 takes over worker 1's, and worker 1 starts a new one. So it never
    uses more than two pallets. Unless tasks are interruptible, worker 2 waits for the task to end.
    """
    places = [task for task in (3, 2, 1, 0) for _ in range(jobs[task])]
    leader, follower = places[0], places[1] if len(places) > 1 else None
    if busy[0] == leader:
        return leader, None
    return None if follower == leader else follower, leader
