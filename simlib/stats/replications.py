"""Independent replications of a random experiment."""

import functools
import itertools
import math
import numbers
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np

from simlib.errors import ModelError, finite_array, positive, shown, whole
from simlib.randomness.streams import checked_seed, named_stream
from simlib.stats.intervals import (
    ConfidenceInterval,
    checked_level,
    next_sample_size,
    noted,
    shows_spread,
    t_interval,
    warn_of_no_spread,
)
from simlib.stats.workers import Task, Workers

T = TypeVar("T")


def replicate(
    experiment: Callable[[int], T],
    replications: int,
    *,
    seed: int | None = None,
    jobs: int = 1,
    progress: bool = True,
) -> list[T]:
    """Run an experiment several times, each time with a different seed.

    Parameters
    ----------
    experiment : function
        Takes an integer seed, which suits numpy's generator and Park and Miller's alike.
        All its random numbers must come from that seed. If it fails, the error names the seed.
    replications : int
        Asking for more leaves the earlier ones as they were.
    seed : int, optional
        Fixes the seeds of all the replications.
    jobs : int
        The number of processes, or -1 for one on each core. It never changes the results.
    progress : bool
        Show a progress bar once the work has taken a few seconds.

    Returns
    -------
    list
        What the experiment returned, in order.

    Examples
    --------
    >>> def die(seed):
    ...     return int(np.random.default_rng(seed).integers(1, 7))
    >>> replicate(die, 5, seed=1) == replicate(die, 8, seed=1)[:5]
    True
    """
    count = whole("replications", replications, least=1)
    require_function(experiment)
    tasks = [Task(experiment, each) for each in itertools.islice(seeds_from(seed), count)]
    with Workers(jobs, progress, count) as workers:
        return workers.as_results(workers.run(tasks))


def replicate_until(
    experiment: Callable[[int], float],
    *,
    half_width: float | None = None,
    relative_half_width: float | None = None,
    level: float = 0.95,
    min_replications: int = 10,
    max_replications: int = 10_000,
    seed: int | None = None,
    jobs: int = 1,
    progress: bool = True,
) -> ConfidenceInterval:
    """Add replications until the interval for the mean is narrow enough, and return it.

    Parameters
    ----------
    experiment, seed, jobs, progress
        As for `replicate`, whose first `.count` replications give this same interval.
    half_width, relative_half_width : float
        The target, in the experiment's units or as a share of the mean. Give one of them.
    level : float
    min_replications : int
        Too few may look precise by luck, and stop the experiment early. It also goes on while
        hardly any result differs from the rest, as when a rare event has yet to be seen.
    max_replications : int
        If this many do not reach the target, the error reports the interval so far. If they
        still show no spread, the interval comes with a warning.

    Examples
    --------
    >>> def height(seed):
    ...     return np.random.default_rng(seed).normal(170, 10)
    >>> replicate_until(height, half_width=2, seed=1).half_width <= 2
    True
    """
    if (half_width is None) == (relative_half_width is None):
        raise ModelError("give exactly one target: half_width= or relative_half_width=")
    measure = "relative_half_width" if half_width is None else "half_width"
    target = positive(measure, relative_half_width if half_width is None else half_width)
    checked_level(level)
    wanted = whole("min_replications", min_replications, least=2)
    most = whole("max_replications", max_replications, least=wanted)
    require_function(experiment)
    checked = functools.partial(one_number, experiment)
    tasks = (Task(checked, each) for each in seeds_from(seed))
    values: list[float] = []
    with Workers(jobs, progress) as workers:
        while len(values) < most:
            values += workers.run(list(itertools.islice(tasks, wanted - len(values))))
            interval = noted(t_interval(values, level), workers.as_results(values))
            excess = getattr(interval, measure) / target
            if excess <= 1 and shows_spread(np.array(values)):
                return interval
            wanted = min(next_sample_size(len(values), excess), most)
    if excess > 1:
        raise ModelError(
            f"{most} replications gave {interval}, which misses {measure} = {target:g}; "
            "raise max_replications, lengthen the runs, or ask for less"
        )
    warn_of_no_spread(f"{most:,} replications (max_replications) showed next to no spread")
    return interval


def seeds_from(seed: int | None) -> Iterator[int]:
    """Yield seeds from 1 to 2**31 - 2, none of them twice."""
    rng, seen = named_stream(checked_seed(seed), "replications"), set()
    while True:
        for candidate in (1 + rng.random(64) * (2**31 - 2)).astype(np.int64).tolist():
            if candidate not in seen:
                seen.add(candidate)
                yield candidate


def require_function(experiment: Any, arguments: str = "") -> None:
    """Catch a result that was passed in place of the function that makes it."""
    usual = "a seed, such as lambda seed: sl.simulate(factory, 960, seed=seed).throughput"
    if not callable(experiment):
        raise ModelError(
            f"the experiment must be a function of {arguments or usual}, not {shown(experiment)}"
        )


def one_number(experiment: Callable[..., Any], *arguments: Any) -> float:
    """Call an experiment that has to give a single finite number."""
    result = experiment(*arguments)
    if isinstance(result, float) and math.isfinite(result):
        return result
    if isinstance(result, numbers.Real) and result != result:
        raise ModelError(
            "the experiment returned nan; a run in which no job finishes has no mean time, "
            "so make the runs longer"
        )
    if result is None or np.iterable(result) or hasattr(result, "flow_time"):
        raise ModelError(
            f"the experiment must return one number, such as run.flow_time, not {shown(result)}"
        )
    return float(finite_array("the experiment's result", [result])[0])
