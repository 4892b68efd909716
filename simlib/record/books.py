"""The books that a simulator closes at the end of a run, and hands to `Run`."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from simlib.network.description import Network

# Columns of numbers, found by name: a dict of arrays or lists, a DataFrame, an array of records.
Columns = Any


@dataclass(kw_only=True)
class Books:
    """Counts and sums, from which `Run` makes every measure. They can be pickled.

    Sums cover the time after the warm-up. An area is the integral of a count over that time.

    Attributes
    ----------
    seed, antithetic, warmup, end_time, arrivals, departures, lost, gave_up, assembled, completions
        As in a Run.
    servers : dict
        The most servers of each station, by its name.
    stations : columns, with a row for each of those
        Of completed visits: their number `visits`, `total_wait` and `total_stay`. Of jobs:
        `present_area` and `waiting_area`. Of servers: `working_area`, `duty_area`, and from a
        function `other_area`. For `losses`: the jobs that `came`, were `turned_away`, `gave_up`.
    class_names : list
    classes : columns, with a row for each of those
        `completions`, `present_area`, and the `total_flow_time` of the `timed` jobs. From a
        network also the parts `absorbed`, and their `absorbed_time`.
    period, periods : float and columns
        The classes' first four sums over all classes, from the warm-up to the end of each period.
    record : optional
        Has the tables `visits`, `jobs`, `stays`, `pauses` and `other_uses`: see `tables.py`.
    readings : dict
        The numbers that waited at each place, for `settling.piling_up`. Empty if the work ends.
    unsettled : list
        Places that the simulator itself has found to have no steady state.
    network, notes, outcomes, stocks, monitors
        As in a Run.
    """

    seed: int
    antithetic: bool
    warmup: float
    end_time: float
    arrivals: int
    departures: int
    completions: int
    lost: int = 0
    gave_up: int = 0
    assembled: int = 0
    servers: Mapping[str, float]
    stations: Columns
    class_names: Sequence[str]
    classes: Columns
    period: float | None = None
    periods: Columns = None
    record: Any = None
    readings: Mapping[str, Sequence[float]] = field(default_factory=dict)
    unsettled: Sequence[str] = ()
    network: Network | None = None
    crews: Columns = None
    notes: Sequence[str] = ()
    outcomes: Counter[Any] = field(default_factory=Counter)
    stocks: Mapping[str, Sequence[float]] = field(default_factory=dict)  # level, backlog, fill rate
    monitors: Mapping[str, Any] = field(default_factory=dict)
