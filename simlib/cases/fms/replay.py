"""The report's own experiment, replayed digit for digit on the general simulator.

Its slips are kept on purpose: the points are not true regeneration points, what precedes the first
is not discarded, and the forecast of the sample size leaves out the mean length of a cycle.
"""

import hashlib
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from simlib.cases.fms.model import LOAD, M1, UNLOAD, log_in_pieces, network
from simlib.errors import whole
from simlib.network.description import Network
from simlib.randomness.exponential_family import Exponential, Hyperexponential
from simlib.randomness.generators import ParkMiller
from simlib.randomness.streams import Generator
from simlib.simulator.driver import Simulator
from simlib.simulator.loop import records
from simlib.stats.intervals import ConfidenceInterval

SERVICE_STREAMS = {"load": 10, "M1": 50, "M2": 77, "M3": 123, "unload": 30, "recharge": 60}
ROUTING_STREAMS = {"M1": 200, "M2": 95, "unload": 170}
FIRST_CHECK, Z, PRECISION, SLACK = 41, 1.96, 0.05, 0.0005


@dataclass(frozen=True, repr=False)
class ReportRun:
    """What one of the report's runs found.

    Attributes
    ----------
    interval : ConfidenceInterval
        For the mean manufacturing time. Its `count` is the number of cycles.
    m1_delay : float
        All the waiting that has ended at M1, over the grindings completed there.
    end_time : float
    """

    interval: ConfidenceInterval
    m1_delay: float
    end_time: float

    def __repr__(self) -> str:
        return f"manufacturing time {self.interval}, delay at M1 {self.m1_delay:.1f}"


def report_run(
    agvs: int = 10, seed: int = 123456789, grinding: Any = None, tool_life: float = math.inf
) -> ReportRun:
    """Run the report's experiment: follow one AGV until its interval is within 5%.

    Parameters
    ----------
    agvs, grinding, tool_life
        As for `network`. Exponential grinding is drawn as the report draws it, as a
        hyperexponential with one branch.
    seed : int
        For Park and Miller's generator.

    Examples
    --------
    >>> interval = report_run(agvs=10).interval
    >>> round(interval.low, 2), round(interval.high, 2)
    (1312.27, 1429.03)
    """
    if isinstance(grinding, Exponential):
        grinding = Hyperexponential([1], [grinding.mean])
    model = network(agvs, grinding, tool_life)
    simulator = Simulator(model, seed=0, streams=report_streams(seed, grinding), record=True)
    source = _points(model, log_in_pieces(simulator), only_if_empty=grinding is not None)
    points: list[_Point] = []
    wanted = FIRST_CHECK
    while True:
        points += itertools.islice(source, wanted - len(points))
        interval, wanted = _assess(points)
        if interval.relative_half_width <= PRECISION + SLACK:
            last = points[-1]
            return ReportRun(interval, last.m1_waiting / last.m1_completions, last.time)


def report_streams(seed: int = 123456789, grinding: Any = None) -> dict[tuple[str, ...], Generator]:
    """Return the report's generators, for the `streams` argument of `simulate`.

    The report makes an exponential as -mean * ln(u) where simlib uses 1 - u, so the generators
    for exponential times hand over 1 - u.

    Examples
    --------
    >>> round(Exponential(mean=60).sample(report_streams()["service", "load"]), 3)
    15.293
    """
    stream = ParkMiller(seed).stream
    streams: dict[tuple[str, ...], Generator] = {}
    streams |= {("routing", name): stream(number) for name, number in ROUTING_STREAMS.items()}
    streams |= {("service", name): _Mirrored(stream(n)) for name, n in SERVICE_STREAMS.items()}
    if isinstance(grinding, Hyperexponential):  # the uniform that picks the branch stays as it is
        streams["service", "M1"] = _Mirrored(stream(SERVICE_STREAMS["M1"]), every=2)
    return streams


def report_seeds(count: int = 100) -> list[int]:
    """Return the seeds of the report's coverage experiment: SHA-256 of "12345_1", "12345_2", ...

    Examples
    --------
    >>> len(set(report_seeds()))
    100
    """
    texts = (f"12345_{number}".encode() for number in range(1, whole("count", count) + 1))
    return [int(hashlib.sha256(text).hexdigest(), 16) % (2**31 - 1) for text in texts]


class _Mirrored:
    """A generator that hands over 1 - u in place of every u, or of every second one."""

    def __init__(self, rng: Generator, every: int = 1) -> None:
        self._rng, self._every, self._drawn = rng, every, 0

    def random(self, size: Any = None) -> Any:
        uniforms = self._rng.random(1 if size is None else size)
        mirrored = uniforms[(-1 - self._drawn) % self._every :: self._every]
        mirrored[:] = 1 - mirrored
        self._drawn += len(uniforms)
        return float(uniforms[0]) if size is None else uniforms


class _Point(NamedTuple):
    """The running totals at one of the report's regeneration points."""

    time: float
    manufacturing: float  # of the tagged AGV
    passages: int
    m1_waiting: float  # of all AGVs
    m1_completions: int


def _assess(points: list[_Point]) -> tuple[ConfidenceInterval, int]:
    """Return the report's interval, and the number of points at which it would look again."""
    count = len(points)
    # Leaving out the first point puts all that went before it into the first cycle.
    totals = np.diff([point.manufacturing for point in points[1:]], prepend=0)
    passages = np.diff([point.passages for point in points[1:]], prepend=0)
    mean = float(totals.sum() / passages.sum())
    squares = np.sum((totals - mean * passages) ** 2)
    half_width = float(Z * math.sqrt(count / (count - 1) * squares) / passages.sum())
    forecast = math.floor(Z**2 * squares / (count - 1) / (PRECISION * mean) ** 2)
    return ConfidenceInterval(mean, half_width, 0.95, count - 1), max(forecast, count + 1)


def _points(model: Network, logs: Iterator[Any], only_if_empty: bool) -> Iterator[_Point]:
    """Follow the AGV that was last to start loading, and yield its departures from load."""
    tagged = sum(model.plan.populations.values()) - 1
    m1 = _QueueAtM1()
    set_out, manufacturing, passages = 0.0, 0.0, 0
    for log in logs:
        own = np.flatnonzero(log["job"] == tagged)
        event, station = log["event"][own], log["station"][own]
        sets_out = (event == records.LEAVE) & (station == LOAD)
        rows = own[sets_out | ((event == records.ARRIVE) & (station == UNLOAD))]
        moments = zip(log["time"][rows].tolist(), log["station"][rows].tolist(), *m1.at(log, rows))
        for time, place, present, waiting, completions in moments:
            if place == UNLOAD:
                manufacturing, passages = manufacturing + (time - set_out), passages + 1
                continue
            set_out = time
            if present == 0 or not only_if_empty:
                yield _Point(time, manufacturing, passages, waiting, completions)


class _QueueAtM1:
    """Keeps the books of M1 across the pieces of a log."""

    def __init__(self) -> None:
        self.arrivals, self.completions, self.waiting = 0, 0, 0.0
        self.joined = np.empty(0)  # when each AGV now in the queue joined it

    def at(self, log: Any, rows: Any) -> tuple[list[int], list[float], list[int]]:
        """Return the number present, the waiting ended and the completions before these rows."""
        here = np.flatnonzero(log["station"] == M1)
        event = log["event"][here]
        arrives, starts = here[event == records.ARRIVE], here[event == records.START]
        leaves = here[event == records.LEAVE]
        joins = here[(event == records.ARRIVE) | (event == records.PREEMPT)]
        # First come, first served: the kth start ends the wait that began with the kth join.
        joined = np.append(self.joined, log["time"][joins])
        waiting = np.cumsum(np.append(self.waiting, log["time"][starts] - joined[: len(starts)]))
        arrivals = self.arrivals + np.searchsorted(arrives, rows)
        completions = self.completions + np.searchsorted(leaves, rows)
        self.arrivals += len(arrives)
        self.completions += len(leaves)
        self.waiting, self.joined = waiting[-1], joined[len(starts) :]
        ended = waiting[np.searchsorted(starts, rows)]
        return (arrivals - completions).tolist(), ended.tolist(), completions.tolist()
