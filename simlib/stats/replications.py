"""Independent replications of a random experiment."""

import itertools
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from simlib.errors import ModelError, positive, shown, whole
from simlib.randomness.streams import checked_seed, named_stream
from simlib.stats.intervals import (
    ConfidenceInterval,
    checked_level,
    confidence_interval,
    next_sample_size,
)

T = TypeVar("T")

SECONDS_BEFORE_PROGRESS_BAR = 5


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
    return _run(experiment, list(itertools.islice(_seeds(seed), count)), jobs, progress)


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
        Too few may look precise by luck, and stop the experiment early.
    max_replications : int
        If this many do not reach the target, the error reports the interval so far.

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
    seeds = _seeds(seed)
    values: list[float] = []
    while True:
        more = list(itertools.islice(seeds, wanted - len(values)))
        values += _run(experiment, more, jobs, progress)
        interval = confidence_interval(values, level)
        excess = getattr(interval, measure) / target
        if excess <= 1:
            return interval
        if len(values) == most:
            raise ModelError(
                f"{most} replications gave {interval}, which misses {measure} = {target:g}; "
                "raise max_replications, lengthen the runs, or ask for less"
            )
        wanted = min(next_sample_size(len(values), excess), most)


def _seeds(seed: int | None) -> Iterator[int]:
    """Yield seeds from 1 to 2**31 - 2, none of them twice."""
    rng, seen = named_stream(checked_seed(seed), "replications"), set()
    while True:
        for candidate in (1 + rng.random(64) * (2**31 - 2)).astype(np.int64).tolist():
            if candidate not in seen:
                seen.add(candidate)
                yield candidate


def _run(experiment: Callable[[int], T], seeds: list[int], jobs: int, progress: bool) -> list[T]:
    from tqdm import tqdm

    if not callable(experiment):
        raise ModelError(
            "the experiment must be a function of a seed, such as "
            f"lambda seed: sl.simulate(factory, 960, seed=seed).throughput, not {shown(experiment)}"
        )
    results: Iterator[T]
    if jobs == -1 or whole("jobs", jobs, least=1) > 1:
        results = _in_parallel(experiment, seeds, int(jobs))
    else:
        results = (experiment(seed) for seed in seeds)
    if not progress:
        return list(results)
    first = next(results)  # the clock starts after this one, which may include compiling
    options = {"desc": "replications", "delay": SECONDS_BEFORE_PROGRESS_BAR, "leave": False}
    return [first, *tqdm(results, total=len(seeds), initial=1, **options)]


def _in_parallel(experiment: Callable[[int], T], seeds: list[int], jobs: int) -> Iterator[T]:
    """joblib sends functions by value, so those defined in a notebook cell work too."""
    from joblib import Parallel, delayed

    try:
        pool = Parallel(jobs, return_as="generator")
    except ValueError:  # a backend that can only hand over all the results at once
        pool = Parallel(jobs)
    return iter(pool(delayed(experiment)(seed) for seed in seeds))
