"""From the results of replications to one table, with an interval for each measure."""

import dataclasses
import math
import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from simlib import unsettled
from simlib.errors import ModelError, finite_array, shown, suggestion, warn
from simlib.stats.antithetic import Pair
from simlib.stats.intervals import checked_level, has_width, proportion_interval, t_interval

# What a Run, or a result like it, may hold: the main measures, settings, and tables of measures.
MAIN_MEASURES = ("throughput", "flow_time", "work_in_process")
SETTINGS = ("seed", "warmup", "duration", "antithetic", "truncation")
TABLES = {"stations": "at", "classes": "of", "cells": "in cell", "stocks": "of stock"}
COLUMNS = ["mean", "half_width", "low", "high", "count", "note"]
UNSETTLED = "no steady state"  # a sweep's column of places, if any design has some


def summarize(results: Any, level: float = 0.95) -> pd.DataFrame:
    """Give an interval for each measure of independent replications.

    Parameters
    ----------
    results : list or DataFrame
        What `replicate` returned: Runs, dicts, named tuples or numbers. Or `antithetic_pairs` of
        these, or the table of a `sweep`.
    level : float
        It holds for each interval, not for all of them together.

    Returns
    -------
    DataFrame
        By measure: mean, half_width, low, high, count, and a note if there was no steady state or
        no spread, or some runs lack the measure. One that is True or False gets a
        `proportion_interval`. A sweep has a row for each design and measure, named in its columns.

    Examples
    --------
    >>> days = [{"made": made, "late": made < 95} for made in (96, 91, 98)]
    >>> summarize(days)[["mean", "low", "high"]].round(2)
              mean    low    high
    measure
    made     95.00  86.04  103.96
    late      0.33   0.06    0.79
    """
    checked_level(level)
    runs = results if isinstance(results, pd.DataFrame) else _table_of(results)
    if not is_sweep(runs):
        places = unsettled.places_in(results)
        unsettled.report(unsettled.note(places), places)
        rows = [_row(name, runs[name], level, places) for name in runs]
        index = pd.Index(list(runs), name="measure", tupleize_cols=False)
        return pd.DataFrame(rows, index=index, columns=COLUMNS)
    factors, measures = sweep_columns(runs)
    designs = runs.groupby(factors, sort=False, dropna=False) if factors else [((), runs)]
    rows = [
        [*design, name, *_row(name, group[name], level, places)]
        for design, group in designs
        for places in [unsettled_in(group)]
        for name in measures
    ]
    own = ["measure", *COLUMNS]
    headings = [f"factor {name}" if name in own else name for name in factors]
    return pd.DataFrame(rows, columns=[*headings, *own])


def measures_of(result: Any) -> dict[Any, Any]:
    """Name the numbers in what an experiment returned. Text is no measure, and is left out."""
    if isinstance(result, Mapping | pd.Series):
        named = dict(result.items())
    elif isinstance(result, tuple | list):
        named = dict(zip(getattr(result, "_fields", range(len(result))), result))
    elif isinstance(result, np.ndarray) and result.ndim == 1:
        named = dict(enumerate(result))
    elif isinstance(result, numbers.Number | np.generic):
        named = {"value": result}
    elif dataclasses.is_dataclass(result):
        named = {field.name: getattr(result, field.name) for field in dataclasses.fields(result)}
    elif any(hasattr(result, name) for name in MAIN_MEASURES):
        named = _measures_of_run(result)
    else:
        raise ModelError(
            "an experiment must return a number, a dict or a named tuple of numbers, or a Run, "
            f"not {shown(result)}"
        )
    return {name: value for name, value in named.items() if not isinstance(value, str)}


def is_sweep(runs: Any) -> bool:
    """Whether this is the table of a `sweep`."""
    return isinstance(runs, pd.DataFrame) and {"replication", "seed"} <= set(runs.columns)


def unsettled_in(runs: pd.DataFrame) -> list[str]:
    """The places at which some rows of a sweep had no steady state."""
    return [each for each in dict.fromkeys(runs.get(UNSETTLED, ())) if each and each == each]


def sweep_columns(runs: Any) -> tuple[list[str], list[Any]]:
    """Return the factors of a sweep's table, which stand before `replication`, and its measures."""
    if not is_sweep(runs) or runs.empty:
        raise ModelError("this needs the table that sl.sweep returns, with a row for each run")
    columns = [name for name in runs.columns if name != UNSETTLED]
    place = columns.index("replication")
    factors = [name for name in columns[:place] if name != "seed"]
    if runs.duplicated([*factors, "seed"]).any():
        raise ModelError(
            "a design appears twice with one seed, so its runs are not independent; "
            "keep the columns of all factors, before the column 'replication'"
        )
    later = [name for name in columns[place + 1 :] if name != "seed"]
    return factors, [name for name in later if not isinstance(runs[name].iloc[0], str)]


def chosen_column(kind: str, name: Any, known: list[Any]) -> Any:
    """Return the name of a factor or a measure. It may be None if there is only one."""
    if name is None and len(known) == 1:
        return known[0]
    if name not in known:
        problem = f"name the {kind}" if name is None else f"there is no {kind} {name!r}"
        raise ModelError(f"{problem}; {suggestion(name, known)}")
    return name


def _measures_of_run(run: Any) -> dict[str, float]:
    names = [name for name in (*MAIN_MEASURES, *vars(run)) if name not in SETTINGS]
    totals = {name: getattr(run, name, None) for name in names if not name.startswith("_")}
    named: dict[str, Any] = {
        name: value for name, value in totals.items() if isinstance(value, numbers.Real)
    }
    for attribute, word in TABLES.items():
        table = getattr(run, attribute, None)
        if table is not None and (len(table) > 1 or attribute in ("stations", "stocks")):
            for place, row in zip(table.index, table.to_numpy().tolist()):
                named |= {f"{name} {word} {place}": x for name, x in zip(table.columns, row)}
    for name, monitor in getattr(run, "monitors", {}).items():
        named[f"mean of {name}"] = monitor.mean if getattr(monitor, "count", 1) else math.nan
    return named


def _table_of(results: Any) -> pd.DataFrame:
    if isinstance(results, str | Mapping) or not np.iterable(results):
        raise ModelError(
            "summarize needs a list with the result of each replication, "
            "as in sl.summarize(sl.replicate(experiment, 20))"
        )
    results = list(results)
    if len(results) < 2:
        raise ModelError(f"an interval needs two or more replications, but got {len(results)}")
    if all(isinstance(result, Pair) for result in results):
        plain, mirrored = (_table_of(half) for half in zip(*results))
        return (1 * plain + 1 * mirrored) / 2  # times 1, since True + True would be True
    seeds = [result.seed for result in results if hasattr(result, "seed")]
    if len(set(seeds)) < len(seeds):
        warn(
            "some of these runs have the same seed, so they are not independent and the intervals "
            "are wrong; pass the experiment's own seed on, as in sl.simulate(..., seed=seed), "
            "and make mirrored runs with sl.stats.antithetic_pairs"
        )
    return pd.DataFrame([measures_of(result) for result in results])


def _row(name: Any, column: pd.Series, level: float, places: Sequence[str]) -> list[Any]:
    seen = column.dropna().infer_objects()
    values, missing = finite_array(f"the measure {name!r}", seen), len(column) - len(seen)
    note = f"missing in {missing} of {len(column)}" if missing else ""
    note = ", ".join(filter(None, [unsettled.note(places), note]))
    if missing and len(values):
        warn(
            f"some runs have no value for {name!r}, so its interval describes only the others; "
            "a run in which no job finishes has no mean time, so make the runs longer"
        )
    if len(values) < 2:
        mean = values[0] if len(values) else math.nan
        return [mean, math.nan, math.nan, math.nan, len(values), note or "one run"]
    if pd.api.types.is_bool_dtype(seen):
        interval = proportion_interval(int(values.sum()), len(values), level)
    else:
        interval = t_interval(values, level)
    note = note or ("" if has_width(interval) else "no spread")
    return [interval.mean, interval.half_width, interval.low, interval.high, interval.count, note]
