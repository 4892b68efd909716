"""Replications in antithetic pairs: each run is followed by its mirror image."""

import functools
import inspect
import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from simlib.errors import ModelError, warn, whole
from simlib.stats.replications import require_function, seeds_from
from simlib.stats.workers import Task, Workers

PASS_IT_ON = "pass it on, as in sl.simulate(shop, 480, seed=seed, antithetic=antithetic)"


class Pair(NamedTuple):
    """The results of a run and of its mirror image. Together they are one observation."""

    plain: Any
    mirrored: Any


def antithetic_pairs(
    experiment: Callable[..., Any],
    pairs: int,
    *,
    seed: int | None = None,
    jobs: int = 1,
    progress: bool = True,
) -> list[Pair]:
    """Run an experiment twice with each seed, the second time on 1 - u for every u.

    Parameters
    ----------
    experiment : function
        Is called as `experiment(seed, antithetic=False)`, and then with True. It hands both on
        to `simulate`, or to `named_stream`.
    pairs, seed, jobs, progress
        As for `replicate`, whose results the plain runs are.

    Returns
    -------
    list of (plain, mirrored)
        `summarize` averages each pair, and makes its intervals from those averages.

    Examples
    --------
    >>> import simlib as sl
    >>> def work(seed, antithetic):
    ...     return sl.Uniform(2, 4).sample(sl.named_stream(seed, "work", antithetic=antithetic))
    >>> [round(plain + mirrored, 9) for plain, mirrored in antithetic_pairs(work, 3, seed=1)]
    [6.0, 6.0, 6.0]
    """
    require_function(experiment, "a seed and antithetic")
    try:
        inspect.signature(experiment).bind(1, antithetic=True)
    except TypeError:
        raise ModelError(
            f"the experiment must take the arguments (seed, antithetic); {PASS_IT_ON}"
        ) from None
    seeds = itertools.islice(seeds_from(seed), whole("pairs", pairs, least=1))
    halves = {
        "the plain run": functools.partial(experiment, antithetic=False),
        "the mirrored run": functools.partial(experiment, antithetic=True),
    }
    tasks = [Task(run, each, name) for each in seeds for name, run in halves.items()]
    with Workers(jobs, progress, len(tasks)) as workers:
        results = workers.run(tasks)
    found = workers.as_results([Pair(*pair) for pair in zip(results[::2], results[1::2])])
    if all(_are_alike(*pair) for pair in found) and not all(map(_are_alike, results, results[2:])):
        warn(
            f"each mirrored run only repeated its twin, as if antithetic was ignored; {PASS_IT_ON}"
        )
    return found


def _are_alike(one: Any, other: Any) -> bool:
    """Runs and dicts have no test of equality that suits, but all results can be printed."""
    with np.printoptions(precision=17):
        return repr(one) == repr(other)
