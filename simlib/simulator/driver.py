"""The Python side of the compiled loop: it feeds the loop, and can resume it at any time."""

import math
from collections.abc import Callable
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from simlib.errors import DeadlockError, ModelError, listed
from simlib.network.description import Network
from simlib.network.plan import Plan
from simlib.simulator.encoding import Encoding
from simlib.simulator.loop import records as r
from simlib.simulator.placement import initial_steps
from simlib.simulator.sources import Draws, checked_streams
from simlib.simulator.standstill import standstill

# Past these sizes a run stops with an error, rather than exhausting a laptop's memory.
MOST_JOBS = 5_000_000
MOST_SERVERS = 100_000
MOST_LOG_ENTRIES = 30_000_000
MOST_PERIODS = 10_000_000
MOST_EVENTS_AT_ONE_TIME = 2_000_000
MOST_EVENTS_IN_VAIN = 50_000_000
MOST_NEW_ROOM = 5_000_000  # entries; room costs no time until it is used, but copying does
EVENTS_OF_A_SHORT_RUN = 100_000

# The counts that each array integrates over time, and its other measurements.
_COUNTS = {"stations": r.COUNTS.split(), "classes": ["present"], "crews": ["busy", "waiting"]}
_TOTALS = {
    "stations": ["came", "visits", "total_wait", "total_stay", "turned_away", "gave_up"],
    "classes": ["total_flow_time", "completions", "timed", "absorbed", "absorbed_time"],
    "crews": [],
}
_REACHED = (r.REACHED_TIME, r.REACHED_COMPLETIONS)
_PLAIN_STATE = np.dtype(r.STATE.descr)
_encodings: WeakKeyDictionary[Plan, Encoding] = WeakKeyDictionary()


class Simulator:
    """One run of a network in progress. See `simulate` for the arguments."""

    def __init__(
        self,
        network: Network,
        seed: int,
        initial: Any = None,
        streams: Any = None,
        record: bool = False,
        antithetic: bool = False,
        until: float = math.inf,
    ) -> None:
        self.network, self.seed, self.measured_from = network, seed, 0.0
        self.antithetic = antithetic
        self.on_pause: Callable[[], None] = lambda: None  # called often in a long run
        encoding, steps = _encoding(network), initial_steps(network, initial, MOST_JOBS)
        chosen = {} if streams is None else checked_streams(network, encoding.sources, streams)
        self._draws = Draws(encoding.sources, seed, chosen, antithetic, until)
        self.world = encoding.world(steps, self._draws.length, record)
        self.state = self.world.state.view(_PLAIN_STATE)[0]  # by name, which is faster than by dot
        self._patience = MOST_EVENTS_AT_ONE_TIME + 100 * len(steps)
        self._draws.refill(self.world.sources, self.world.draws)

    def advance(self, until: float, completions: int = r.UNLIMITED) -> None:
        """Run up to and including time `until`, or until that many jobs are complete.

        With no time to run to, it also stops when the arrivals have ended and all jobs have left.
        """
        from simlib.simulator.loop.advance import advance  # loads numba, which is slow

        state = self.state
        self._clock_moved = (state["now"], state["fired"])
        self._job_done = (state["completions"], state["fired"])
        while (status := advance(self.world, float(until), completions)) not in _REACHED:
            if status == r.EMPTY:
                self._require_movement()
                until = state["now"]
            else:
                self._respond_to(status)
                self._watch_progress(until)
                if state["fired"] > EVENTS_OF_A_SHORT_RUN:
                    self.on_pause()
        if status == r.REACHED_TIME:
            state["now"], state["dust"] = until, 0

    def stuck_jobs(self) -> str:
        """Describe the jobs that can never move again, if any. Raise if they stop others."""
        if not self.network.plan.extras or not self.world.stations["may_clear"].any():
            return ""
        text, are_blocked = standstill(self.network.plan, self.world)
        if text and (are_blocked or self.network.kind != "open"):
            raise DeadlockError(
                f"deadlock by time {self.state['now']:g}: {text}; enlarge a buffer, or change "
                "the batches or the number of jobs"
            )
        return text

    def _require_movement(self) -> None:
        if text := self.stuck_jobs():
            raise DeadlockError(
                f"the network will never be empty, since {text}; let as many arrive as are "
                "needed, or give until= to measure the run without them"
            )

    def _watch_progress(self, until: float) -> None:
        state = self.state
        if state["now"] > self._clock_moved[0]:
            self._clock_moved = (state["now"], state["fired"])
        elif state["fired"] - self._clock_moved[1] > self._patience:
            raise ModelError(
                f"the clock is stuck at time {state['now']:g}: jobs circle in a loop that "
                "takes no time, or its times are too small to add to the clock"
            )
        if until < math.inf or not self.network.plan.extras:
            return
        if state["completions"] > self._job_done[0]:
            self._job_done = (state["completions"], state["fired"])
            return
        self._require_movement()
        if state["fired"] - self._job_done[1] > MOST_EVENTS_IN_VAIN:
            raise ModelError(
                f"by time {state['now']:g}, no job has been completed for {MOST_EVENTS_IN_VAIN:,} "
                "events; see whether anybody is on duty outside the breaks, or give until="
            )

    def end_warmup(self) -> None:
        """Forget what has been measured so far."""
        for name, counts in _COUNTS.items():
            table = getattr(self.world, name)
            table["updated"] = self.state["now"]
            for field in _TOTALS[name] + [f"{count}_area" for count in counts]:
                table[field] = 0
        self.state["completions"] = 0
        self.measured_from = self.state["warmup"] = float(self.state["now"])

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
            self._draws.refill(self.world.sources, self.world.draws, float(state["now"]))
        elif status == r.NEEDS_ROOM:
            self._make_room()
        elif status == r.BAD_DRAW:
            raise self._draws.complaint(state["bad_source"], state["bad_value"], state["now"])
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
        if state["event_count"] + state["margin"] > len(world.events):
            self._drop_cancelled_patience()
        self.world = world._replace(
            events=_with_room(world.events, state["event_count"] + state["margin"]),
            jobs=_with_room(world.jobs, state["slots_used"] + state["margin"]),
            log=_with_room(world.log, state["log_count"] + state["margin"], growth=8),
            periods=_with_room(world.periods, state["period_count"] + 1),
        )

    def _drop_cancelled_patience(self) -> None:
        """Jobs that were served leave their time of giving up behind, however far off it is."""
        events = self.world.events[: self.state["event_count"]]
        late = np.flatnonzero(events["kind"] == r.GIVING_UP)
        cancelled = late[
            self.world.jobs["ticket"][events["subject"][late]] != events["order"][late]
        ]
        if 2 * len(cancelled) > len(events):
            live = np.sort(np.delete(events, cancelled), order=["time", "order"])
            events[: len(live)], self.state["event_count"] = live, len(live)


def _with_room(array: Any, length: int, growth: int = 2) -> Any:
    if len(array) >= length:
        return array
    larger = np.zeros(min(growth * length, length + MOST_NEW_ROOM) + 256, array.dtype)
    larger.view(np.uint8)[: array.nbytes] = array.view(np.uint8)  # far faster than by record
    return larger


def _encoding(network: Network) -> Encoding:
    """Encode a network once, however many short runs are made of it."""
    if network.plan not in _encodings:
        for name, station in network.stations.items():
            if MOST_SERVERS < station.most_servers < math.inf:
                raise ModelError(
                    f"{name!r} has over {MOST_SERVERS:,} servers; use servers=math.inf"
                )
            servers = 1 if station.is_delay else station.most_servers
            if servers * station.jobs_per_server > MOST_SERVERS:
                raise ModelError(f"{name!r} serves over {MOST_SERVERS:,} jobs at once")
        _encodings[network.plan] = Encoding(network.plan)
    return _encodings[network.plan]
