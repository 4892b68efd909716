"""Theory beside simulation, measure by measure."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from simlib import unsettled
from simlib.errors import whole
from simlib.network.description import Network
from simlib.network.results import CLASS_MEASURES, Report, Result, Solution
from simlib.queueing.solve import solve
from simlib.randomness.distribution import Floats
from simlib.record.run import Run
from simlib.simulator.simulate import simulate
from simlib.stats.intervals import checked_level, percent, t_interval
from simlib.stats.replications import replicate

WHOLE_NETWORK = "(network)"


class Comparison(Report):
    """What `compare` found. It shows as a table, and `plot()` draws it.

    Attributes
    ----------
    table : DataFrame
        By place and measure: theory, simulation, half_width, difference_percent (by how much
        theory exceeds simulation) and verdict, which is one of:

        - "agrees": theory is inside the interval.
        - "may be chance": outside, but no further than chance allows among this many intervals.
        - "differs": too far outside for chance.
        - "no spread": outside by under 1%, with no interval to trust: all replications gave the
          same value, or the event is so rare that some never saw it.
        - "no data": fewer than two replications saw this measure.
        - "unbounded": theory says that it grows for ever, so a run has no value to settle on.
    agrees : bool
        Whether there are data for every measure, and none differs.
    summary : str
    theory : Solution
    runs : list of Run
    level : float
    """

    def __init__(self, theory: Solution, runs: list[Run], level: float) -> None:
        self.theory, self.runs, self.level = theory, runs, level
        expected = dict(_measures(theory))
        observed = np.array([[value for _, value in _measures(run)] for run in runs]).T
        # Bonferroni: at this level for each, all the intervals cover at once with `level` or more.
        strict = 1 - (1 - level) / len(expected)
        rows = []
        for ((place, measure), value), values in zip(expected.items(), observed):
            scale = expected[place, measure.replace("in_queue", "at_station")]
            rows.append(_judged(value, values[np.isfinite(values)], scale, level, strict))
        self.table = pd.DataFrame(
            rows,
            index=pd.MultiIndex.from_tuples(list(expected), names=["place", "measure"]),
            columns=["theory", "simulation", "half_width", "difference_percent", "verdict"],
        )
        self.agrees = not self.table["verdict"].isin(["differs", "no data"]).any()

    @property
    def summary(self) -> str:
        """The verdicts in a few sentences."""
        counts, total = self.table["verdict"].value_counts(), len(self.table)
        text = f"Theory agrees with simulation on {counts.get('agrees', 0)} of {total} measures."
        if "may be chance" in counts:
            text += f" Outside, but perhaps by chance: {counts['may be chance']}. One interval in "
            text += f"{1 / (1 - self.level):.3g} misses anyway, and related measures miss together."
        if "differs" in counts:
            text += f" Too far out for chance: {counts['differs']}. "
            text += (
                "The theory is exact, so try another seed, and a longer warm-up and run."
                if self.theory.exact
                else "An approximation has errors of its own, so judge it by their size."
            )
        elif not self.theory.exact:
            text += " The theory is approximate, and longer runs would show its error better."
        if unjudged := counts.get("no data", 0) + counts.get("no spread", 0):
            text += f" Without an interval to judge by: {unjudged}. Longer runs may help."
        if "unbounded" in counts:
            text += f" Growing for ever, with no steady state to compare: {counts['unbounded']}."
        if finding := unsettled.note(unsettled.places_in(self.runs)):
            text += f" The runs have {finding}: {unsettled.MEANING}."
        return text

    def plot(self, measure: str | None = None) -> Any:
        """Draw theory against the intervals: all in percentages, or one measure in its units."""
        from simlib.drawing.comparison_plots import plot_comparison

        return plot_comparison(self.table, self.level, measure)

    def _summary(self) -> tuple[list[str], list[pd.DataFrame]]:
        intervals = f"{percent(self.level)} intervals from {len(self.runs)} replications"
        rounded = self.table["difference_percent"].round(1) + 0.0
        table = self.table.assign(difference_percent=rounded).rename_axis([None, None])
        return [f"{self.theory.title}, beside {intervals}", self.summary], [table]


def compare(
    network: Network,
    until: float | None = None,
    *,
    completions: int | None = None,
    warmup: float = 0,
    replications: int = 10,
    seed: int | None = None,
    level: float = 0.95,
    jobs: int = 1,
    method: str | None = None,
) -> Comparison:
    """Solve a network, simulate it several times, and say where the two answers agree.

    Parameters
    ----------
    network, until, completions, warmup
        As for `simulate`. Theory describes the steady state, so allow a warm-up.
    replications, seed, jobs
        As for `replicate`.
    level : float
        The confidence level of each interval.
    method : str, optional
        As for `solve`.

    Examples
    --------
    >>> import simlib as sl
    >>> lathe = sl.Station(sl.Uniform(0, 1))
    >>> shop = sl.Network({"lathe": lathe}, arrivals={"lathe": sl.Exponential(rate=1)})
    >>> compare(shop, until=5000, warmup=100, seed=1).agrees
    True
    """
    level, count = checked_level(level), whole("replications", replications, least=2)
    theory = solve(network, method)

    def run(run_seed: int) -> Run:
        return simulate(network, until, completions=completions, warmup=warmup, seed=run_seed)

    return Comparison(theory, replicate(run, count, seed=seed, jobs=jobs), level)


def _measures(result: Result) -> Iterator[tuple[tuple[str, str], float]]:
    """Every measure with its place, except those that the description alone fixes."""
    network = result.network
    totals = CLASS_MEASURES[:2] if network.kind == "closed" else CLASS_MEASURES
    for measure in totals:
        yield (WHOLE_NETWORK, measure), getattr(result, measure)
    for job_class, row in result.classes.to_dict("index").items():
        if len(network.classes) > 1 and network.plan.populations.get(job_class) != 0:
            yield from (((f"(class {job_class})", measure), row[measure]) for measure in totals)
    seen = network.plan.visitors
    for name, row in result.stations.to_dict("index").items():
        is_delay = network.stations[name].is_delay
        for measure in row if seen[name] else ():
            if not is_delay or measure == "throughput" or measure.endswith("at_station"):
                yield (name, measure), row[measure]


def _judged(
    theory: float, values: Floats, scale: float, level: float, strict: float
) -> tuple[float, float, float, float, str]:
    """One row of the table. `scale` is the size against which a gap counts as small."""
    if len(values) < 2 or math.isnan(theory):
        mean = float(values.mean()) if len(values) else math.nan
        return theory, mean, math.nan, math.nan, "no data"
    interval, rounding = t_interval(values, level), 1e-9 * scale
    if math.isinf(theory):
        return theory, interval.mean, interval.half_width, math.nan, "unbounded"
    gap = abs(theory - interval.mean)
    if gap <= interval.half_width + rounding:
        verdict = "agrees"
    elif gap <= 0.01 * scale and (interval.half_width <= rounding or values.min() == 0):
        verdict = "no spread"
    else:
        verdict = "may be chance" if theory in t_interval(values, strict) else "differs"
    excess = theory / interval.mean - 1 if interval.mean > rounding else math.nan
    difference = 0.0 if gap <= rounding else 100 * excess
    return theory, interval.mean, interval.half_width, difference, verdict
