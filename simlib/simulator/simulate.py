"""Simulate a Network, or a function that is written on the event engine."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from simlib.engine.simulation import Simulation
from simlib.errors import ModelError, non_negative, positive, real, shown, whole
from simlib.network.description import Network, require_network
from simlib.progress import Progress
from simlib.randomness.streams import checked_seed
from simlib.record.run import Run
from simlib.simulator.closing import close_books
from simlib.simulator.driver import Simulator
from simlib.simulator.loop.records import UNLIMITED
from simlib.simulator.own_model import simulate_function


def simulate(
    network: Network | Callable[..., Any],
    until: float | None = None,
    *,
    completions: int | None = None,
    warmup: float = 0,
    seed: int | None = None,
    initial: Mapping[str, Any] | None = None,
    period: float | None = None,
    record: bool = False,
    streams: Mapping[tuple[str, ...], Any] | None = None,
    antithetic: bool = False,
) -> Run:
    """Simulate one run of a model.

    Parameters
    ----------
    network : Network, function or SupplyChain
        A function furnishes a `Simulation` with resources and jobs; it takes neither `initial` nor
        `streams`. A SupplyChain gives what `sl.supply.simulate` does.
    until : float, optional
        Stop at this time, warm-up included. Events at exactly this time happen. It can be left
        out if all arrivals end: the run then goes on until the last job has left.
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
        Keep every event, for `Run.events`, `.visits`, `.jobs`, `.share_within` and `.quantile`.
    streams : dict, optional
        Generators of your choice, keyed by `(kind, station)` or `(kind, station, class)`. The
        kinds are "service", "routing", "arrivals", "mix", "batch", "patience", "setup", "uptime"
        and "repair". Numbers are drawn ahead in blocks, so a generator ends further on than the
        run needed.
    antithetic : bool
        Use 1 - u for every uniform number u of the run with the same seed.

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
    end = _checked_end(until, non_negative("warmup", warmup))
    if completions is not None:
        completions = whole("completions", completions, least=1)
    if period is not None and positive("period", period) > (end - warmup) * (1 + 1e-12):
        raise ModelError(f"period = {period} is longer than the run after its warm-up; shorten it")
    seed = checked_seed(seed)
    if callable(network) and (initial is not None or streams is not None):
        raise ModelError(
            "initial= and streams= are for a Network; a function starts its first jobs with "
            "sim.job(story), and gets its generators from sim.stream(name)"
        )
    if callable(network):
        options: Any = {"completions": completions, "warmup": warmup, "period": period}
        options |= {"seed": seed, "record": record, "antithetic": bool(antithetic)}
        return simulate_function(network, None if end == math.inf else end, **options)
    if network is None or isinstance(network, Mapping | Simulation):
        raise ModelError(
            f"expected a sl.Network or a function, not {shown(network)}; pass a function such as "
            "def shop(sim): without calling it, as in sl.simulate(shop, until=480)"
        )
    network = require_network(network)
    feeds = network.plan.feeds
    ends_anyway = completions or feeds and all(feed.arrivals.ends for feed in feeds)
    if end == math.inf and not ends_anyway:
        raise ModelError(
            "this run would never stop; give a finite until= or completions=, or let all arrivals "
            "end, as in sl.Arrivals(gaps, closes=480)"
        )
    simulator = Simulator(network, seed, initial, streams, record, bool(antithetic), end)
    _run(simulator, float(warmup), period, end, completions)
    return Run(close_books(simulator))


def _run(
    simulator: Simulator, warmup: float, period: float | None, end: float, completions: int | None
) -> None:
    state, by_jobs = simulator.state, end == math.inf and completions is not None
    label, counter = ("completions", "completions") if by_jobs else ("simulated time", "now")
    with Progress(label, completions if by_jobs else end if end < math.inf else None) as bar:
        simulator.on_pause = lambda: bar.show(state[counter])
        if warmup > 0:
            simulator.advance(warmup)
            simulator.end_warmup()
        if period is not None:
            simulator.start_periods(period)
        simulator.advance(end, min(completions or UNLIMITED, UNLIMITED))
    if warmup > 0 and state["now"] == warmup and not state["completions"]:
        raise ModelError(f"the last job has left before warmup = {warmup:g} is over; shorten that")


def _checked_end(until: float | None, warmup: float) -> float:
    end = math.inf if until is None else real("until", until)
    if end <= 0:
        raise ModelError(f"until must be positive, not {until}")
    if warmup >= end:
        raise ModelError(
            f"warmup = {warmup:g} leaves nothing to measure before until = {end:g}; "
            "until includes the warm-up, so it must be the larger"
        )
    return end
