"""Simulate a model of one's own: a function that furnishes a Simulation."""

import inspect
import math
from collections import defaultdict
from collections.abc import Callable
from functools import cached_property
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd

from simlib.engine.ledger import Ledger
from simlib.errors import ModelError, warn
from simlib.network.arrivals import Arrivals
from simlib.progress import Progress
from simlib.record import settling
from simlib.record.books import Books
from simlib.record.run import Run
from simlib.record.tables import JOB_COLUMNS, job_table, visit_table
from simlib.times import same_time

EVENTS_IN_VAIN = 2_000_000  # without an end time, a run that gets no nearer its end is endless
_GIVE_AN_END = "give a finite until= or completions=, or let all arrivals end"


def simulate_function(
    model: Callable[..., Any],
    until: float | None,
    *,
    completions: int | None,
    warmup: float,
    seed: int,
    period: float | None,
    record: bool,
    antithetic: bool,
) -> Run:
    """Run a function as `simulate` describes, which has checked the arguments."""
    try:
        inspect.signature(model).bind("sim")
    except TypeError as error:
        raise ModelError(
            f"a model is a function of one argument, as in def shop(sim):, but this one is not: "
            f"{error}; give any others defaults, or write lambda sim: shop(sim, servers=3)"
        ) from None
    ledger, end = Ledger(model, seed, antithetic, record), until or math.inf
    if end == math.inf and not completions and not all(each.ends for each in _streams(ledger)):
        raise ModelError(f"this run would never stop; {_GIVE_AN_END}")
    with Progress("simulated time", end if end < math.inf else None) as bar:
        driver = _Driver(ledger, end, completions, bar)
        if warmup > 0:
            if not driver.advance(warmup):
                raise ModelError(f"the run has ended before warmup = {warmup:g}; shorten that")
            ledger.end_warmup()
        ledger.target = completions or math.inf
        periods = driver.take_periods(period) if period else None
        driver.advance(end)
    now, columns = ledger.sim.now, ledger.close()
    goes_on = (end < math.inf or completions) and settling.goes_on(
        _streams(ledger), now, ledger.shift_cycles()
    )
    rows = Record(ledger, list(columns["servers"]), columns["class_names"]) if record else None
    notes = [f"{stuck}; the mean times leave them out"] if (stuck := ledger.stuck_jobs()) else []
    if notes and (end == math.inf or ledger.holds_up_a_resource):
        warn(notes[0])
    settings: Any = {"seed": seed, "antithetic": antithetic, "warmup": float(warmup)}
    columns |= {"period": period, "periods": periods, "record": rows, "notes": notes, **settings}
    return Run(Books(end_time=now, readings=dict(driver.readings) if goes_on else {}, **columns))


def _streams(ledger: Ledger) -> list[Arrivals]:
    return [each if isinstance(each, Arrivals) else Arrivals(each) for each in ledger.streams]


class _Driver:
    """Fires a model's events a few at a time, and looks at its queues in between."""

    def __init__(self, ledger: Ledger, end: float, completions: int | None, bar: Progress) -> None:
        self.readings = settling.Readings()
        self._ledger, self._end, self._completions, self._bar = ledger, end, completions, bar
        self._events = self._fruitful = self._headway = self._ticks = 0
        self._looked = 0.0

    def advance(self, time: float) -> bool:
        """Go on to a time. Return False if the run ends sooner."""
        ledger, is_open_ended = self._ledger, self._end == math.inf
        while True:
            ticks = min(self.readings.due - self._ticks + 1, 1000)
            if ledger.advance(time, 8 * ticks, is_open_ended):
                return ledger.sim.now == time
            self._events += 8 * ticks
            self._look(ticks)
            if is_open_ended:
                self._refuse_an_endless_run()

    def take_periods(self, period: float) -> dict[str, list[float]]:
        """Go through all whole periods, and return the sums up to the end of each."""
        ledger, sums = self._ledger, defaultdict[str, list[float]](list)
        while True:
            time = ledger.warmup + (len(sums["timed"]) + 1) * period
            time = self._end if same_time(time, self._end) else time
            if time > self._end or not self.advance(time):
                return sums
            sums["completions"].append(ledger.completions)
            sums["timed"].append(ledger.completions)
            sums["total_flow_time"].append(sum(c.total_flow_time for c in ledger.by_class.values()))
            sums["present_area"].append(ledger.work_in_process.area)

    def _look(self, ticks: int) -> None:
        ledger = self._ledger
        if ledger.sim.now > self._looked:  # a crowd that enters in one moment is no trend
            self._looked, self._ticks = ledger.sim.now, self._ticks + ticks
            if self._ticks > self.readings.due:
                self.readings.add({settling.ANYWHERE: len(ledger.inside), **ledger.waiting()})
        if self._events > 10_000:
            self._bar.show(ledger.sim.now)

    def _refuse_an_endless_run(self) -> None:
        ledger = self._ledger
        headway = ledger.completions if ledger.target < math.inf else ledger.from_streams
        if headway != self._headway:
            self._headway, self._fruitful = headway, self._events
        elif self._events - self._fruitful > EVENTS_IN_VAIN:
            now, inside, stuck = ledger.sim.now, len(ledger.inside), ledger.stuck_jobs()
            raise ModelError(
                f"the run has not stopped after {self._events:,} events, at time {now:g}, with "
                f"{inside:,} jobs inside; {stuck or 'give it an end, as in until=480'}"
            )


class Record:
    """The rows of a ledger, made into the tables of `record.tables` when they are asked for."""

    def __init__(self, ledger: Ledger, stations: list[str], classes: list[Any]) -> None:
        rows, jobs, self._pauses = ledger.visit_rows, ledger.job_rows, ledger.pauses
        kinds: Any = {"number": int, "job": int, "station": stations}
        kinds |= dict.fromkeys(["arrived", "started", "left", "time_in_queue"], float)
        visits = _columns(rows, kinds)
        order = np.argsort(visits["number"])
        is_job = visits["job"][order] >= 0
        self._visits, self._others = _rows(visits, order[is_job]), _rows(visits, order[~is_job])
        kinds = {"job": int, "job_class": classes, "entered": float, "left": float}
        self._jobs = _columns(jobs, kinds | {"is_completed": bool, "own": object})
        self._own, self._is_completed = self._jobs.pop("own"), self._jobs.pop("is_completed")

    @cached_property
    def visits(self) -> pd.DataFrame:
        """The visits of jobs to named resources."""
        columns, is_served = dict(self._visits), ~np.isnan(self._visits["started"])
        del columns["number"]
        columns["job_class"] = self.stays.job_class.array[columns["job"]]
        columns["finished"] = np.where(is_served, columns["left"], np.nan)
        columns["time_in_queue"] = np.where(is_served, columns["time_in_queue"], np.nan)
        return visit_table(columns)

    @cached_property
    def jobs(self) -> pd.DataFrame:
        """The completed jobs, with their own attributes."""
        table = job_table(_rows(self._jobs, self._is_completed), self.visits)
        if not any(own := self._own[self._is_completed]):
            return table
        attributes = pd.DataFrame([each or {} for each in own])
        return table.join(attributes.rename(columns={name: f"own_{name}" for name in JOB_COLUMNS}))

    @cached_property
    def stays(self) -> pd.DataFrame:
        """All jobs, by their numbers."""
        return pd.DataFrame(_rows(self._jobs, np.argsort(self._jobs["job"])))

    @cached_property
    def pauses(self) -> pd.DataFrame:
        """The times that a job was displaced."""
        rows = [
            (visit, *spell)
            for visit, (number, left) in enumerate(
                zip(self._visits["number"], self._visits["left"])
            )
            for spell in _spells(self._pauses.get(number, ()), left)
        ]
        table = pd.DataFrame(rows, columns=["visit", "began", "ended"], dtype=float)
        return table.astype({"visit": np.int64})

    @cached_property
    def other_uses(self) -> pd.DataFrame:
        """The times that a process which is no job held a server."""
        rows = [
            (each.station, *spell)
            for each in pd.DataFrame(self._others).dropna(subset="started").itertuples()
            for spell in _spells((each.started, *self._pauses.get(each.number, ())), each.left)
        ]
        table = pd.DataFrame(rows, columns=["station", "started", "left"])
        return table.astype({"started": float, "left": float})


def _columns(rows: list[Any], kinds: dict[str, Any]) -> dict[str, Any]:
    """Cut a flat list of rows into columns. Each has a type, or a list of the names in it."""
    columns: dict[str, Any] = {}
    for place, (name, kind) in enumerate(kinds.items()):
        values = rows[place :: len(kinds)]
        if isinstance(kind, list):
            codes = map({each: code for code, each in enumerate(kind)}.get, values)
            columns[name] = pd.Categorical.from_codes(np.fromiter(codes, int), kind)
        else:
            columns[name] = np.array(values, kind)
    return columns


def _rows(columns: dict[str, Any], chosen: Any) -> dict[str, Any]:
    return {name: column[chosen] for name, column in columns.items()}


def _spells(times: tuple[float, ...], last: float) -> Any:
    return zip_longest(times[::2], times[1::2], fillvalue=last)
