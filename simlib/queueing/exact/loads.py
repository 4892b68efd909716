"""Spot an overloaded station from the rates alone, before any state is built."""

import math

import numpy as np

from simlib.errors import listed
from simlib.network.plan import Plan
from simlib.network.station import Station
from simlib.network.steps import Fork
from simlib.network.stops import Shifts
from simlib.queueing.networks.traffic import step_rates
from simlib.queueing.single.poisson import require_stable


def refuse_overload(plan: Plan) -> None:
    """Refuse an unlimited queue that gets more work than it can do, even with no setup or block.

    Only the jobs that are sure to come are counted, so a refusal is never wrong.
    """
    if any(feed.arrivals.ends or feed.arrivals.rates for feed in plan.feeds):
        return
    stations = [plan.stations[step.station] for step in plan.steps]
    if not plan.feeds or any(
        each.assembles or isinstance(each.servers, Shifts) for each in stations
    ):
        return
    choices: dict[Fork, float] = {}  # the rate of jobs that choose among the same queues

    outside = np.zeros(len(stations))
    for feed in plan.feeds:
        rate = getattr(feed.arrivals.batch, "mean", feed.arrivals.batch) / feed.arrivals.gaps.mean
        for job_class, share in feed.mix.items():
            fork = plan.entry(job_class, feed.station)
            if all(stations[step or 0].buffer == math.inf for step in fork.targets):
                outside[fork.targets[0]] += 0 if fork.shortest else rate * share
                choices[fork] = choices.get(fork, 0) + rate * share
    unsure = [step.onward.shortest or bool(at.patience) for step, at in zip(plan.steps, stations)]
    rates = step_rates(plan, outside, stops=unsure)

    loads = dict.fromkeys(plan.stations, 0.0)
    for step, station, rate in zip(plan.steps, stations, rates):
        work = step.service.mean
        if station.batch > 1:  # a load takes its first job's time
            work = min(time.service.mean for time in plan.steps if time.station == step.station)
        loads[step.station] += rate * work / _capacity(station)
        choices[step.onward] = choices.get(step.onward, 0) + rate * (not station.patience)
    for name, load in loads.items():
        require_stable(f"station {name!r}", load)
    for fork, rate in choices.items():
        steps = [plan.steps[step] for step in fork.targets if step is not None]
        singly = all(plan.stations[step.station].batch == 1 for step in steps)
        if fork.shortest and singly and all(step.service.mean for step in steps):
            most = sum(_capacity(plan.stations[step.station]) / step.service.mean for step in steps)
            require_stable(f"the choice of {listed([step.station for step in steps])}", rate / most)


def _capacity(station: Station) -> float:
    """The most work that a station can get rid of in a unit of time."""
    if station.patience:
        return math.inf
    speed = max(station.speeds, default=1)
    availability = station.breakdowns.availability if station.breakdowns else 1
    return station.servers * station.batch * speed * availability
