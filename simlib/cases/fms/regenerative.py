"""The regenerative method on the simplified model, with true regeneration points."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from simlib.cases.fms.model import M1, M2, M3, UNLOAD, log_in_pieces, network
from simlib.randomness.streams import checked_seed
from simlib.simulator.driver import Simulator
from simlib.simulator.loop import records
from simlib.stats.intervals import ConfidenceInterval
from simlib.stats.regeneration import regenerate_until


def regenerative_run(
    agvs: int = 10, seed: int | None = None, *, relative_half_width: float = 0.05
) -> ConfidenceInterval:
    """Estimate the mean manufacturing time from cycles that really are independent.

    A cycle starts whenever the last AGV joins all the others at M2. Its total is the time that
    all AGVs spend at the machines during it, and its length is the number of parts it finishes.

    Parameters
    ----------
    agvs : int
    seed : int, optional
    relative_half_width : float
        The run goes on until the 95% interval is this narrow.

    Examples
    --------
    >>> regenerative_run(agvs=4, seed=1).relative_half_width <= 0.05
    True
    """
    simulator = Simulator(network(agvs), checked_seed(seed), initial={"M2": agvs}, record=True)
    cycles = _cycles(log_in_pieces(simulator), agvs)
    next(cycles)  # the run starts at a regeneration point, so nothing precedes the first cycle
    return regenerate_until(cycles, relative_half_width=relative_half_width)


def _cycles(logs: Iterator[Any], agvs: int) -> Iterator[tuple[float, int]]:
    now, at_m2, at_machines, total, parts = 0.0, 0, 0, 0.0, 0
    for log in logs:
        moves = np.flatnonzero((log["event"] == records.ARRIVE) | (log["event"] == records.LEAVE))
        station, time = log["station"][moves], log["time"][moves]
        change = np.where(log["event"][moves] == records.ARRIVE, 1, -1)
        m2 = at_m2 + np.cumsum(change * (station == M2))
        machines = np.cumsum(np.append(at_machines, change * np.isin(station, [M1, M2, M3])))
        totals = total + np.cumsum(machines[:-1] * np.diff(time, prepend=now))
        finished = parts + np.cumsum((change == 1) & (station == UNLOAD))
        ends = np.flatnonzero((m2 == agvs) & (station == M2))
        # What lies beyond the last point is the start of a cycle that the next piece goes on with.
        *cycle_totals, total = np.diff(totals[ends], prepend=0, append=totals[-1]).tolist()
        *cycle_parts, parts = np.diff(finished[ends], prepend=0, append=finished[-1]).tolist()
        now, at_m2, at_machines = time[-1], m2[-1], machines[-1]
        yield from zip(cycle_totals, cycle_parts)
