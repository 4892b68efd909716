"""The Python side of the compiled loop: it feeds the loop, and can resume it at any time."""

import math
from typing import Any

import numpy as np

from simlib.errors import DeadlockError, ModelError, listed
from simlib.network.description import Network
from simlib.simulator.encoding import encode
from simlib.simulator.loop import records as r
from simlib.simulator.placement import initial_jobs
from simlib.simulator.sources import Sources

# Past these sizes a run stops with an error, rather than exhausting a laptop's memory.
MOST_JOBS = 5_000_000
MOST_SERVERS = 100_000
MOST_LOG_ENTRIES = 30_000_000
MOST_PERIODS = 10_000_000
MOST_EVENTS_AT_ONE_TIME = 2_000_000

_AREAS = ("present", "waiting", "working", "blocked", "down")


class Simulator:
    """One run of a network in progress. See `simulate` for the arguments."""

    def __init__(
        self,
        network: Network,
        seed: int,
        initial: Any = None,
        streams: Any = None,
        record: bool = False,
    ) -> None:
        placement = initial_jobs(network, initial)
        _check_size(network, sum(placement.values()))
        self.network, self.seed, self.measured_from = network, seed, 0.0
        self._sources = Sources(network, seed, streams)
        self.world = encode(network, placement, self._sources, record)
        self.state = self.world.state.view(r.STATE.descr)[0]  # by name, which is faster than by dot
        self._patience = MOST_EVENTS_AT_ONE_TIME + 100 * sum(placement.values())
        self._sources.refill(self.world.sources, self.world.draws)
        self._make_room()

    def advance(self, until: float, completions: int = r.UNLIMITED) -> None:
        """Run up to and including time `until`, or until that many jobs are complete."""
        from simlib.simulator.loop.advance import advance  # loads numba, which is slow

        state = self.state
        last_time, fired_by_then = state["now"], state["fired"]
        while True:
            status = advance(self.world, float(until), completions)
            self._respond_to(status)
            if status in (r.REACHED_TIME, r.REACHED_COMPLETIONS):
                break
            if state["now"] > last_time:
                last_time, fired_by_then = state["now"], state["fired"]
            elif state["fired"] - fired_by_then > self._patience:
                raise ModelError(
                    f"the clock is stuck at time {state['now']:g}: jobs circle in a loop that "
                    "takes no time, or its times are too small to add to the clock"
                )
        if status == r.REACHED_TIME:
            state["now"] = until
        self._update_areas()

    def end_warmup(self) -> None:
        """Forget what has been measured so far."""
        stations, classes = self.world.stations, self.world.classes
        for name in ("visits", "total_wait", "total_stay", *(f"{name}_area" for name in _AREAS)):
            stations[name] = 0
        for name in ("present_area", "total_flow_time", "completions", "timed"):
            classes[name] = 0
        self.state["completions"] = 0
        self.measured_from = float(self.state["now"])

    def start_periods(self, length: float) -> None:
        """From now on, note the totals at the end of each period."""
        self.state["period"], self.state["period_start"] = length, self.state["now"]
        self.state["period_end"] = self.state["now"] + length

    def take_log(self) -> Any:
        """Return the entries logged since the last call. The next `advance` overwrites them."""
        entries = self.world.log[: self.state["log_count"]]
        self.state["log_count"] = 0
        return entries

    def _respond_to(self, status: int) -> None:
        state = self.state
        if status == r.NEEDS_DRAWS:
            self._sources.refill(self.world.sources, self.world.draws)
        elif status == r.NEEDS_ROOM:
            self._make_room()
        elif status == r.BAD_DRAW:
            raise self._sources.complaint(state["bad_source"], state["bad_value"], state["now"])
        elif status == r.DEADLOCK:
            marks = zip(self.network.stations, self.world.stations["mark"])
            stuck = [name for name, mark in marks if mark == state["fired"]]
            raise DeadlockError(
                f"deadlock at time {state['now']:g}: {listed(stuck)} are full and block each "
                "other, so none of their jobs can ever move; enlarge a buffer or let fewer jobs in"
            )

    def _make_room(self) -> None:
        world, state = self.world, self.state
        if state["slots_used"] > MOST_JOBS:
            fullest = list(self.network.stations)[np.argmax(world.stations["present"])]
            raise ModelError(
                f"by time {state['now']:g} the network holds over {MOST_JOBS:,} jobs, most of them "
                f"at {fullest!r}, which is overloaded; add capacity or give it a finite buffer"
            )
        if state["log_count"] > MOST_LOG_ENTRIES:
            raise ModelError(
                f"by time {state['now']:g} the record has over {MOST_LOG_ENTRIES:,} events; "
                "shorten the run, or use period= in place of record=True"
            )
        if state["period_count"] > MOST_PERIODS:
            raise ModelError(f"the run has over {MOST_PERIODS:,} periods; lengthen period")
        self.world = world._replace(
            events=_with_room(world.events, state["event_count"] + state["margin"]),
            jobs=_with_room(world.jobs, state["slots_used"] + state["margin"]),
            log=_with_room(world.log, state["log_count"] + state["margin"]),
            periods=_with_room(world.periods, state["period_count"] + 1),
        )

    def _update_areas(self) -> None:
        for table, names in ((self.world.stations, _AREAS), (self.world.classes, ("present",))):
            elapsed = self.state["now"] - table["updated"]
            for name in names:
                table[f"{name}_area"] += elapsed * table[name]
            table["updated"] = self.state["now"]


def _with_room(array: Any, length: int) -> Any:
    if len(array) >= length:
        return array
    larger = np.zeros(2 * length + 256, array.dtype)
    larger.view(np.uint8)[: array.nbytes] = array.view(np.uint8)  # far faster than by record
    return larger


def _check_size(network: Network, jobs: int) -> None:
    if jobs > MOST_JOBS:
        raise ModelError(f"a run can hold at most {MOST_JOBS:,} jobs, not {jobs:,}")
    for name, station in network.stations.items():
        if MOST_SERVERS < station.servers < math.inf:
            raise ModelError(f"{name!r} has over {MOST_SERVERS:,} servers; use servers=math.inf")
