"""The stations at which the run of a network has no steady state."""

import math
from weakref import WeakKeyDictionary

import numpy as np

from simlib.errors import ROUNDING
from simlib.network.description import Network
from simlib.network.loads import sure_loads
from simlib.network.plan import Plan
from simlib.network.stops import Shifts
from simlib.record.settling import LEAST_GROWTH, goes_on, piling_up
from simlib.simulator.loop import records as r
from simlib.simulator.loop.records import World

FEWEST_JOBS = 10  # a run whose queues stay shorter is not looked into
OVERTAKEN_BY = 50  # the fewest jobs that pass one which starves
_overloads: WeakKeyDictionary[Plan, list[str]] = WeakKeyDictionary()


def unsettled_stations(network: Network, world: World) -> list[str]:
    """Name those that are overloaded by their rates, whose queues kept growing, or that starve."""
    plan, state = network.plan, world.state[0]
    readings = np.asarray(world.readings).view(float)
    has_queues = plan.kind != "closed" and readings.max() >= FEWEST_JOBS
    has_rules = bool(plan.extras) and any(
        each.priority or each.rule != "fifo" for each in plan.stations.values()
    )
    if not (has_queues or has_rules) or not _goes_on(plan, state["now"]):
        return []
    names = _starving(plan, world) if has_rules else []
    if has_queues:
        rows = readings.reshape(r.READINGS, -1)[: state["reading_count"]]
        names = _overloaded(plan) + piling_up(_unlimited(plan, rows)) + names
    return list(dict.fromkeys(names))


def _goes_on(plan: Plan, now: float) -> bool:
    stations = plan.stations.values()
    cycles = [pause.every for each in stations for pause in each.breaks]
    rosters = [each.servers for each in stations if isinstance(each.servers, Shifts)]
    cycles += [len(roster.servers) * roster.period for roster in rosters]
    return goes_on([feed.arrivals for feed in plan.feeds], now, cycles)


def _unlimited(plan: Plan, rows: np.ndarray) -> dict[str, np.ndarray]:
    """The readings of the queues that can grow for ever, less what may be gathering for a load."""
    return {
        name: np.maximum(column - station.jobs_per_server + 1, 0)
        for (name, station), column in zip(plan.stations.items(), rows.T)
        if station.buffer == math.inf and column[-1] >= LEAST_GROWTH
    }


def _overloaded(plan: Plan) -> list[str]:
    """A load of just 1 is too much, unless work comes and goes like clockwork."""

    def is_random(name: str) -> bool:
        own = [step.service for step in plan.steps if step.station == name]
        return any(each.scv for each in own) or all(each.arrivals.gaps.scv for each in plan.feeds)

    if plan not in _overloads:
        _overloads[plan] = [
            name
            for names, load in sure_loads(plan).items()
            for name in names
            if load > 1 + ROUNDING or load > 1 - ROUNDING and is_random(name)
        ]
    return _overloads[plan]


def _starving(plan: Plan, world: World) -> list[str]:
    """Where a job has waited for most of the run, although its queue cannot be long."""
    state, names = world.state[0], []
    jobs = world.jobs[: state["slots_used"]]
    old = jobs["station"][(jobs["phase"] == r.WAITING) & (jobs["arrived"] < state["now"] / 2)]
    for index in np.unique(old):
        name, station = list(plan.stations.items())[index]
        # In an open queue of K places, a spell without a pause can last for some K² jobs.
        by_chance = 1 if plan.kind == "closed" else (1 + station.buffer) ** 2
        if world.stations["visits"][index] >= OVERTAKEN_BY * by_chance:
            names.append(name)
    return names
