"""Simulate a Network."""

import math
from collections.abc import Mapping
from typing import Any

from simlib.errors import ModelError, non_negative, positive, real, whole
from simlib.network.description import Network, require_classical
from simlib.randomness.streams import checked_seed
from simlib.simulator.driver import Simulator
from simlib.simulator.loop.records import UNLIMITED
from simlib.simulator.run import Run


def simulate(
    network: Network,
    until: float | None = None,
    *,
    completions: int | None = None,
    warmup: float = 0,
    seed: int | None = None,
    initial: Mapping[str, Any] | None = None,
    period: float | None = None,
    record: bool = False,
    streams: Mapping[tuple[str, ...], Any] | None = None,
) -> Run:
    """Simulate one run of a network.

    Parameters
    ----------
    network : Network
    until : float, optional
        Stop at this time, warm-up included. Events at exactly this time happen.
    completions : int, optional
        Stop when this many jobs have been completed after the warm-up. If `until` is given too,
        the run stops at whichever comes first.
    warmup : float
        Measure nothing up to this time.
    seed : int, optional
        The same seed gives the same run. Each source of randomness has a stream that depends only
        on the seed and on its own name, so two designs share common random numbers.
    initial : dict, optional
        The jobs present at time 0: a count by station, or a dict of counts by class.
    period : float, optional
        Report each period of this length after the warm-up, in `Run.periods`.
    record : bool
        Keep every event, for `Run.events`, `Run.visits` and `Run.jobs`.
    streams : dict, optional
        Generators of your choice, keyed by `(kind, station)` or `(kind, station, class)`. The
        kinds are "service", "routing", "arrivals", "uptime" and "repair". Numbers are drawn
        ahead in blocks, so a generator ends further on than the run needed.

    Returns
    -------
    Run

    Examples
    --------
    >>> import simlib as sl
    >>> press = sl.Network(
    ...     stations={"press": sl.Station(sl.Deterministic(1))},
    ...     arrivals={"press": sl.Deterministic(1)},
    ... )
    >>> run = simulate(press, until=24)
    >>> run.arrivals, run.departures, run.inside
    (24, 23, 1)
    """
    end = _checked_end(until, completions, non_negative("warmup", warmup))
    target = UNLIMITED if completions is None else whole("completions", completions, least=1)
    if period is not None and positive("period", period) > (end - warmup) * (1 + 1e-12):
        raise ModelError(f"period = {period} is longer than the run after its warm-up; shorten it")
    simulator = Simulator(require_classical(network), checked_seed(seed), initial, streams, record)
    if warmup > 0:
        simulator.advance(warmup)
        simulator.end_warmup()
    if period is not None:
        simulator.start_periods(period)
    simulator.advance(end, min(target, UNLIMITED))
    return Run(simulator)


def _checked_end(until: float | None, completions: int | None, warmup: float) -> float:
    end = math.inf if until is None else real("until", until)
    if end == math.inf and completions is None:
        raise ModelError("this run would never stop; give a finite until= or completions=")
    if end <= 0:
        raise ModelError(f"until must be positive, not {until}")
    if warmup >= end:
        raise ModelError(
            f"warmup = {warmup:g} leaves nothing to measure before until = {end:g}; "
            "until includes the warm-up, so it must be the larger"
        )
    return end
