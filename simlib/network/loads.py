"""The least load of each station of an open network, from the rates alone."""

import math
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from simlib.network.plan import Plan
from simlib.network.station import Station
from simlib.network.steps import Fork
from simlib.network.stops import Shifts
from simlib.randomness.distribution import Floats


def sure_loads(plan: Plan) -> dict[tuple[str, ...], float]:
    """The loads of stations, and of each choice among several, with no setup or block.

    Only the jobs that are sure to come are counted, so a load above 1 is an overload for certain.
    """
    if any(feed.arrivals.ends or feed.arrivals.rates for feed in plan.feeds):
        return {}
    stations = [plan.stations[step.station] for step in plan.steps]
    if not plan.feeds or any(
        each.assembles or isinstance(each.servers, Shifts) for each in stations
    ):
        return {}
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

    loads: dict[tuple[str, ...], float] = {(name,): 0.0 for name in plan.stations}
    for step, station, rate in zip(plan.steps, stations, rates):
        work = step.service.mean
        if station.batch > 1:  # a load takes its first job's time
            work = min(time.service.mean for time in plan.steps if time.station == step.station)
        loads[step.station,] += rate * work / _capacity(station)
        choices[step.onward] = choices.get(step.onward, 0) + rate * (not station.patience)
    for fork, rate in choices.items():
        steps = [plan.steps[step] for step in fork.targets if step is not None]
        singly = all(plan.stations[step.station].batch == 1 for step in steps)
        if fork.shortest and singly and all(step.service.mean for step in steps):
            most = sum(_capacity(plan.stations[step.station]) / step.service.mean for step in steps)
            names = tuple(step.station for step in steps)
            loads[names] = max(rate / most, loads.get(names, 0))
    return loads


def step_rates(plan: Plan, entering: Floats, stops: Sequence[bool] = ()) -> Floats:
    """Solve the traffic equations, class by class. Jobs go no further than a step that `stops`."""
    rates = np.zeros(len(plan.steps))
    for _, steps in groupby(enumerate(plan.steps), lambda each: each[1].job_class):
        own = [index for index, _ in steps]
        onward = np.zeros((len(own), len(own)))
        for row, index in zip(onward, own):
            fork = plan.steps[index].onward
            for target, share in zip(fork.targets, fork.shares):
                if target is not None and not (stops and stops[index]):
                    row[target - own[0]] += share
        if plan.kind == "closed":
            onward[:, entering[own] > 0] = 0  # cut the loop open: coming home ends the lap
        # rates = entering + rates @ onward
        rates[own] = np.linalg.solve(np.eye(len(own)) - onward.T, entering[own])
    return rates


def _capacity(station: Station) -> float:
    """The most work that a station can get rid of in a unit of time."""
    if station.patience:
        return math.inf
    speed = max(station.speeds, default=1)
    availability = station.breakdowns.availability if station.breakdowns else 1
    return station.servers * station.batch * speed * availability
