"""Regular streams take turns, so they need more setups than classes that come in random order."""

from collections.abc import Iterator

import numpy as np

from simlib.network.plan import Feed, Plan
from simlib.queueing.networks.steps import Steps, per
from simlib.queueing.single.poisson import require_stable
from simlib.randomness.distribution import Floats


def refuse_setups_that_overload(steps: Steps, rates: Floats) -> None:
    """Count the setups wherever jobs come in their order of arrival, and refuse a load of 1."""
    plan = steps.network.plan
    for name, station in plan.stations.items():
        if not (station.setup and station.setup.when == "change" and _keeps_order(plan, name)):
            continue
        here = set(plan.visitors[name])
        feeds = [feed for feed in plan.feeds if here.intersection(feed.mix)]
        if len(feeds) < 2 or not all(here.issuperset(feed.mix) for feed in feeds):
            continue
        repeats = {
            job_class: chance * share
            for feed, chance in zip(feeds, _twice_in_a_row(feeds))
            for job_class, share in feed.mix.items()
        }
        changes = 1 - np.array([repeats.get(step.job_class, 0) for step in plan.steps])
        mine = rates * (steps.station == plan.place[name])
        share = mine @ changes / mine.sum()
        subject = f"station {name!r}, where {share:.0%} of the jobs need a setup,"
        require_stable(subject, mine @ _time_held(steps, changes))


def setups_that_may_overload(steps: Steps, rates: Floats) -> Iterator[str]:
    """A note for each station whose setups are uncounted, and in the worst order too many."""
    plan, own = steps.network.plan, steps.alike(steps.shares(rates))
    most = np.where(steps.always, 1, np.minimum(per(1 - own, own), 1))
    loads = steps.at @ (rates * _time_held(steps, most)) / steps.servers
    for name, load in zip(plan.stations, loads):
        if load >= 1 and not _keeps_order(plan, name):
            yield (
                f"There may be no steady state: this takes the classes to reach {name!r} in random "
                f"order, but if they take turns, its setups raise its load to {load:.2f}."
            )


def _time_held(steps: Steps, changes: Floats) -> Floats:
    """By step, with repairs, and with these chances of a setup."""
    setups, downtime = changes * steps.setup[0], steps.repair[0] / steps.uptime[0]
    return steps.service[0] * (1 + downtime) + setups * (1 + downtime * steps.calendar)


def _keeps_order(plan: Plan, name: str) -> bool:
    """Whether a lone server gets its jobs from outside only, or from one such station only."""
    own = {index for index, step in enumerate(plan.steps) if step.station == name}
    before = [step for step in plan.steps if own.intersection(step.onward.targets)]
    doors = sum(plan.entrances[each].count(name) for each in plan.visitors[name])
    if plan.stations[name].servers != 1 or any(len(plan.entrances[c]) > 1 for c in plan.classes):
        return False
    if doors or not before:
        return not before
    single = all(len(s.onward.targets) == 1 and s.station == before[0].station for s in before)
    return single and len(own) == len(plan.visitors[name]) and _keeps_order(plan, before[0].station)


def _twice_in_a_row(feeds: list[Feed]) -> Floats:
    """For each stream, the chance that no job of another falls into one of its gaps."""
    gaps = np.array([feed.arrivals.gaps.quantile((np.arange(400) + 0.5) / 400) for feed in feeds])
    quiet = np.ones_like(gaps)
    for row, own in enumerate(gaps):
        # From a random moment, the wait for a stream exceeds t with chance E[(gap - t)+] / E[gap].
        beyond = np.maximum(own - own[:, None], 0).mean(axis=1) / own.mean()
        others = np.arange(len(feeds)) != row
        quiet[others] *= np.interp(gaps[others], np.append(0, own), np.append(1, beyond))
    return quiet.mean(axis=1)
