"""Hold a model against a log."""

import math
from typing import Any

import numpy as np
import pandas as pd

from simlib.errors import ModelError, listed, non_negative, whole
from simlib.logs.log import Log
from simlib.network.arrivals import Arrivals
from simlib.network.description import Network
from simlib.network.results import Report, digits
from simlib.simulator.simulate import simulate
from simlib.stats.intervals import checked_level, t_quantile
from simlib.stats.replications import replicate

WHOLE = "(all)"
FEWEST_VISITS = 20


class Verdict(Report):
    """How a model compares with a log.

    Attributes
    ----------
    agrees : bool
        Whether every measure of the log lies in the range of the model's runs.
    worst : str or None
        The station that lies furthest outside, if any does.
    summary : str
    table : DataFrame
        By station and measure: the log's value, the model's mean, the range from low to high in
        which a log of the model would fall, and the distance: beyond 1 or -1 is outside.
    """

    def __init__(self, table: pd.DataFrame, notes: list[str]) -> None:
        self.table, self.notes = table, notes
        outside = table[table.verdict == "differs"].sort_values("distance", key=lambda d: -d.abs())
        self.agrees = outside.empty
        self.worst = next((name for name, _ in outside.index if name != WHOLE), None)
        self.summary = _in_words(table, outside, self.worst)

    def plot(self) -> Any:
        """Draw the log's work and waiting at each station, against the range of the model's."""
        from simlib.drawing.validation_plots import plot_validation

        return plot_validation(self.table.drop(WHOLE, level=0), self.agrees)

    def _summary(self) -> tuple[list[str], list[pd.DataFrame]]:
        return [*self.summary.splitlines(), *self.notes], [self.table]


def validate(
    model: Any,
    log: Any,
    *,
    seed: int | None = None,
    replay: bool = False,
    runs: int = 30,
    level: float = 0.98,
    tolerance: float = 0.05,
) -> Verdict:
    """Ask, station by station, whether the model could have written the log.

    Each run is as long as the log, is cut as the log is, and is measured in the same way.

    Parameters
    ----------
    model : Network or function
        Its stations have the log's names, and its clock is the log's.
    log : DataFrame
        Visits, from `read_log` with `job=` and `station=`, or from a recorded run.
    seed : int, optional
    replay : bool
        Feed an open Network the log's own arrivals, in place of its own.
    runs : int
    level : float
        The chance that a true model passes on all measures together.
    tolerance : float
        A difference of less than this share is never held against the model.

    Examples
    --------
    >>> import simlib as sl
    >>> mill = sl.Station(sl.Uniform(1, 2))
    >>> shop = sl.Network({"mill": mill}, arrivals={"mill": sl.Exponential(mean=3)})
    >>> log = sl.simulate(shop, until=3000, seed=1, record=True).visits
    >>> slower = shop.with_station("mill", service=sl.Uniform(1, 3))
    >>> verdict = validate(slower, log, seed=2, runs=10)
    >>> verdict.agrees, verdict.worst
    (False, 'mill')
    """
    log, level = Log(log), checked_level(level)
    if len(log.rows) < 2 * FEWEST_VISITS or len(log.flow_times):  # a closed loop completes no job
        log.require_jobs(FEWEST_VISITS, "validate a model")
    tolerance, runs = non_negative("tolerance", tolerance), whole("runs", runs, least=5)
    cut = _Cut(log, replay)
    model = _replaying(model, log, cut.shift) if replay else model

    def one_run(seed: int) -> pd.Series:
        run = simulate(model, until=log.end + cut.shift, seed=seed, record=True)
        return _measures(Log(cut.of(run.visits)))

    seen = _measures(log).dropna()
    made = pd.DataFrame(replicate(one_run, runs, seed=seed)).reindex(columns=seen.index)
    table = _compared(seen, made, level, tolerance)
    few = [name for name in log.stations if seen[name, "visits"] < FEWEST_VISITS]
    table.loc[[row for row in table.index if row[0] in few and row[1] != "visits"], "verdict"] = (
        "too few"
    )
    return Verdict(table, cut.notes(runs))


class _Cut:
    """Makes a run's visits look as they would have looked in the log."""

    def __init__(self, log: Log, replay: bool) -> None:
        self.log, self.replay, self.unlogged = log, replay, set[str]()
        self.shows_open = bool(log.rows.left.isna().any())
        self.keeps_early, self.keeps_late = log.is_cut("first"), log.is_cut("last")
        # Move the log by whole weeks: to give the model time to fill, or to spare it empty years.
        week, span = 7 * log.day, log.end - log.start
        lead = min(3 * log.flow_times.max(), 3 * span) if self.keeps_early else 0
        moved = log.start < lead or log.start > 10 * span + week
        self.shift = week * math.ceil((lead - log.start) / week) if moved else 0

    def of(self, visits: Any) -> Any:
        log, times = self.log, ["arrived", "started", "finished", "left"]
        visits = visits.assign(**{name: visits[name] - self.shift for name in times})
        by_job = visits.groupby("job")
        came, is_open = by_job.arrived.transform("min"), visits.left.isna()
        gone_on = ~is_open.groupby(visits.job).transform("any")
        logged = visits.station.isin(log.rows.station.unique())
        self.unlogged |= set(visits.station[~logged].unique())
        visits = visits.assign(came=came, is_done=gone_on)[logged]
        is_first = ~visits.job.duplicated()
        visits["arrived"] = visits.arrived.mask(is_first, visits.came)
        visits["left"] = visits.left.where(visits.is_done | visits.job.duplicated(keep="last"))
        began = (
            visits.started if self.keeps_early else visits.groupby("job").started.transform("min")
        )
        visits = visits[~(began < log.start) | (self.replay and not self.keeps_early)]
        if not self.shows_open:
            visits = visits[visits.finished.notna() if self.keeps_late else visits.is_done]
            visits = visits.assign(left=visits.left.fillna(visits.finished))
        if not log.shows_arrivals:
            first = ~visits.job.duplicated()
            visits = visits.assign(arrived=visits.arrived.mask(first, visits.started))
        if not (visits.finished > visits.started).any():
            raise ModelError(
                f"the model did no work at the log's stations, {listed(list(log.stations)[:10])}, "
                f"from time {log.start:g} to {log.end:g}; give it their names, and the log's clock"
            )
        return visits.dropna(subset="arrived").drop(columns=["came", "is_done"])

    def notes(self, runs: int) -> list[str]:
        arrivals = "the log's" if self.replay else "the model's own"
        notes = [f"{runs} runs as long as the log, with {arrivals} arrivals"]
        if self.unlogged:
            names = listed(sorted(self.unlogged)) if len(self.unlogged) < 6 else "stations"
            notes.append(f"the model's time at {names}, which the log lacks, counts as waiting")
        return notes


def _measures(log: Log) -> pd.Series:
    """Visits in a row to one station count as one, since an export may not tell them apart."""
    found = {(WHOLE, "jobs"): len(log.stays), (WHOLE, "flow_time"): log.flow_times.mean()}
    is_new = log.rows.is_first | (log.rows.station != log.rows.station.shift())
    for name, rows in log.stations.items():
        place, count = log.workplace(name), max(int(is_new[rows.index].sum()), 1)
        found[name, "visits"] = count
        found[name, "work"] = place.work.sum() / count
        found[name, "wait"] = (rows.started - rows.ready).clip(lower=0).sum() / count
        found[name, "open"] = place.calendar.share
    return pd.Series(found, dtype=float).rename_axis(["station", "measure"])


def _compared(seen: Any, made: Any, level: float, tolerance: float) -> pd.DataFrame:
    """Prediction intervals, on a scale of logarithms since waits are skewed, with Bonferroni."""
    stations, measures = (seen.index.get_level_values(place) for place in (0, 1))
    counts = measures.isin(["jobs", "visits"])
    made.loc[:, counts] = made.loc[:, counts].fillna(0)
    work = seen.xs("work", level="measure").reindex(stations).fillna(0).to_numpy()
    cushion = np.where(counts, 5, 0.2 * work * (measures == "wait") + 1e-9 * np.nanmax(work))
    scaled, runs = np.log(made + cushion), made.count()
    reach = [t_quantile(1 - (1 - level) / len(seen), n - 1) if n > 1 else math.nan for n in runs]
    reach = np.maximum(reach * scaled.std() * np.sqrt(1 + 1 / runs), math.log1p(tolerance) + 1e-9)
    table = pd.DataFrame({"log": seen, "model": made.mean()})
    table["low"] = (np.exp(scaled.mean() - reach) - cushion).clip(lower=0)
    table["high"] = np.exp(scaled.mean() + reach) - cushion
    table["distance"] = (np.log(seen + cushion) - scaled.mean()) / reach
    table["verdict"] = np.where(table.distance.abs() <= 1, "agrees", "differs")
    always_open = (measures == "open") & (table.log == 1) & ~(table.model < 1)
    return table[~always_open]


def _in_words(table: Any, outside: Any, worst: str | None) -> str:
    lines = [f"The model {'agrees with' if outside.empty else 'differs from'} the log"]
    lines[0] += f", most at {worst!r}." if worst else "."
    shown_rows = [row for row in [(WHOLE, "flow_time")] if row in table.index]
    for place, measure in dict.fromkeys([*outside.index[:3], *shown_rows]):
        row = table.loc[place, measure][["log", "model", "low", "high"]].map(digits)
        subject = measure.replace("_", " ").capitalize() + f" at {place!r}" * (place != WHOLE)
        lines.append(
            f"{subject}: {row.log} in the log, {row.model} in the model ({row.low} to {row.high})."
        )
    gaps = (table.log - table.model).drop(WHOLE, level=0).unstack()[["work", "wait"]].sum(axis=1)
    gaps *= table.log.xs("visits", level="measure") / table.log[WHOLE, "jobs"]
    if (WHOLE, "flow_time") in outside.index:
        name = gaps.abs().idxmax()
        amount = f"{digits(abs(gaps[name]))} {'more' if gaps[name] > 0 else 'less'} each"
        lines.append(f"The gap is widest at {name!r}, where the log's jobs spend {amount}.")
    return "\n".join(lines)


def _replaying(model: Any, log: Log, shift: float) -> Network:
    """Send each of the log's jobs in by the model's door that suits its class and first station."""
    if not isinstance(model, Network) or model.kind != "open":
        raise ModelError("replay=True needs a Network with arrivals=, which the log's can replace")
    plan, rng = model.plan, np.random.default_rng(0)
    doors = [(feed.station, *pair) for feed in plan.feeds for pair in feed.mix.items() if pair[1]]
    times: dict[Any, list[float]] = {}
    for (job_class, first), stays in log.stays.groupby(["job_class", "first"], observed=True):
        fitting = [door for door in doors if door[1] == job_class] or doors
        fitting = [door for door in fitting if _leads_to(plan, door, log) == first] or fitting
        shares = np.array([share for _, _, share in fitting])
        drawn = rng.choice(len(fitting), len(stays), p=shares / shares.sum())
        for number in np.unique(drawn):
            times.setdefault(fitting[number][:2], []).extend(stays.entered[drawn == number] + shift)
    arrivals: dict[Any, Any] = {}
    for station, job_class, _ in doors:
        own = np.sort(times.get((station, job_class), [2 * (log.end + shift)])).clip(0)
        arrivals.setdefault(station, {})[job_class] = Arrivals(times=own)
    return model.replace(arrivals=arrivals.get(None, arrivals))


def _leads_to(plan: Any, door: Any, log: Log) -> Any:
    """Return the first of the log's stations that a job meets, if it comes by this door."""
    station, job_class, _ = door
    if station is None:
        names = (step.station for step in plan.steps if step.job_class == job_class)
        return next((name for name in names if name in log.stations), None)
    for _ in plan.stations:
        if station not in log.stations:
            station = next(iter(plan.routes[job_class][station]), station)
    return station
