"""Grids of designs on common random numbers, and the effects of their factors."""

import functools
import itertools
import math
from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from simlib import unsettled
from simlib.errors import ModelError, finite_array, shown, whole
from simlib.stats.intervals import NO_JOB_FINISHED, has_width, t_interval
from simlib.stats.replications import require_function, seeds_from
from simlib.stats.summaries import (
    COLUMNS,
    UNSETTLED,
    chosen_column,
    measures_of,
    sweep_columns,
    unsettled_in,
)
from simlib.stats.workers import Task, Workers

MOST_RUNS = 5_000_000


def sweep(
    experiment: Callable[..., Any],
    /,
    replications: int = 10,
    *,
    seed: int | None = None,
    jobs: int = 1,
    progress: bool = True,
    **factors: Any,
) -> pd.DataFrame:
    """Replicate an experiment for every combination of some factors, all with the same seeds.

    Parameters
    ----------
    experiment : function
        Is called as `experiment(seed, servers=..., buffer=...)`. It may return anything that
        `summarize` takes.
    replications, seed, jobs, progress
        As for `replicate`, which uses these same seeds.
    **factors : list or dict
        The values to try. A dict gives them names, to be shown in their place.

    Returns
    -------
    DataFrame
        A row for each run: the factors, replication, seed, and the measures (a lone number is
        called value). `summarize`, `chart` and `factorial_effects` make intervals from it.
        If some designs have no steady state, a last column of that name says where.

    Examples
    --------
    >>> def cost(seed, lot):
    ...     return np.random.default_rng(seed).normal(100, 5) / lot + lot
    >>> sweep(cost, replications=2, seed=1, lot=[5, 10]).columns.tolist()
    ['lot', 'replication', 'seed', 'value']
    """
    require_function(experiment, "a seed and the factors")
    if not factors:
        raise ModelError("name the factors and their values, as in servers=[1, 2], buffer=range(5)")
    levels = {name: _levels(name, values) for name, values in factors.items()}
    count = whole("replications", replications, least=1)
    if (total := count * math.prod(map(len, levels.values()))) > MOST_RUNS:
        raise ModelError(f"this grid needs {total:,} runs; try fewer values or replications")
    seeds, rows, tasks = list(itertools.islice(seeds_from(seed), count)), [], []
    for combination in itertools.product(*levels.values()):
        design = dict(zip(levels, combination))
        arguments = {name: levels[name][label] for name, label in design.items()}
        run = functools.partial(_measure, experiment, arguments)
        text = ", ".join(f"{name}={shown(label)}" for name, label in design.items())
        tasks += [Task(run, each, f"the design {text}") for each in seeds]
        rows += [design | {"replication": n, "seed": each} for n, each in enumerate(seeds, start=1)]
    with Workers(jobs, progress, total) as workers:
        measured = workers.run(tasks)
    table = pd.DataFrame([row | measures for row, measures in zip(rows, measured)])
    places = {task.design: ", ".join(workers.unsettled(task.design)) for task in tasks[::count]}
    if any(places.values()):
        table[UNSETTLED] = [places[task.design] for task in tasks]
    return table


def factorial_effects(runs: pd.DataFrame, measure: Any = None, level: float = 0.95) -> pd.DataFrame:
    """Estimate the main effects and interactions from a `sweep` of factors with two values each.

    A main effect is the mean change as a factor goes from its low value to its high one. The
    interaction of two factors is half the change in one's effect as the other goes from low to
    high. Each replication gives one estimate of each, so common random numbers do no harm.

    Parameters
    ----------
    runs : DataFrame
        From `sweep`. Low is the smaller of two numbers, and otherwise the value that comes first.
    measure : str, optional
        The column to analyse, if there are several.
    level : float
        It holds for each interval, not for all of them together.

    Returns
    -------
    DataFrame
        By effect: the columns of `summarize`. A main effect's note says what changes.

    Examples
    --------
    >>> def output(seed, speed, shifts):
    ...     return speed * shifts + np.random.default_rng(seed).normal()
    >>> runs = sweep(output, 5, seed=1, speed=[10, 14], shifts=[1, 2])
    >>> factorial_effects(runs)["mean"].round(6).to_dict()
    {'speed': 6.0, 'shifts': 12.0, 'speed x shifts': 2.0}
    """
    factors, measures = sweep_columns(runs)
    measure = chosen_column("measure", measure, measures)
    values = finite_array(f"the measure {measure!r}", runs[measure], if_nan=NO_JOB_FINISHED)
    signs, changes = _signs(runs[factors])
    replication = pd.factorize(runs["seed"])[0]
    if not signs or (np.bincount(replication) != 2 ** len(signs)).any():
        raise ModelError("effects need every combination of low and high, each with the same seeds")
    rows = {}
    for size in range(1, len(signs) + 1):
        for names in itertools.combinations(signs, size):
            signed = values * np.prod([signs[name] for name in names], axis=0)
            each = np.bincount(replication, signed) / 2 ** (len(signs) - 1)
            effect, label = t_interval(each, level), " x ".join(names)
            notes = [changes.get(label), None if has_width(effect) else "no spread"]
            notes.append(unsettled.note(unsettled_in(runs)))
            row = [getattr(effect, column) for column in COLUMNS[:-1]]
            rows[label] = [*row, ", ".join(filter(None, notes))]
    return pd.DataFrame.from_dict(rows, orient="index", columns=COLUMNS).rename_axis("effect")


def _levels(name: str, values: Any) -> dict[Any, Any]:
    """A factor's values, each under the label that the table shows."""
    if name == "replication":
        raise ModelError("the table has a column 'replication' of its own; write replications=")
    if isinstance(values, str) or not np.iterable(values):
        raise ModelError(f"the factor {name} needs a list of values, as in [{shown(values)}]")
    labels = list(values)
    if not all(isinstance(label, Hashable) for label in labels):
        raise ModelError(
            f"give the values of {name} names, as in {name}={{'few': ..., 'many': ...}}"
        )
    if not labels or len(set(labels)) < len(labels):
        raise ModelError(f"the factor {name} needs one or more values, and none of them twice")
    return dict(values) if isinstance(values, Mapping) else dict(zip(labels, labels))


def _measure(
    experiment: Callable[..., Any], arguments: dict[str, Any], seed: int
) -> dict[Any, Any]:
    measures = measures_of(experiment(seed, **arguments))
    for name, given in (arguments | {"seed": seed, "replication": None}).items():
        if name in measures and measures.pop(name) != given:
            raise ModelError(f"{name!r} is both a measure and a column of the design; rename one")
    return measures


def _signs(designs: pd.DataFrame) -> tuple[dict[str, Any], dict[str, str]]:
    """For each factor that varies: -1 or 1 for each run, and its two values in words."""
    signs, changes = {}, {}
    for name, column in designs.items():
        by_size = pd.api.types.is_numeric_dtype(column)
        codes, labels = pd.factorize(column, sort=by_size, use_na_sentinel=False)
        if len(labels) > 2:
            raise ModelError(
                f"effects need two values of each factor, but {name} has {len(labels)}; "
                f"keep two, as in runs[runs[{name!r}].isin({labels[[0, -1]].tolist()})]"
            )
        if len(labels) == 2:
            signs[name], changes[name] = 2 * codes - 1, f"from {labels[0]} to {labels[1]}"
    return signs, changes
