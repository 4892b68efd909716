"""Find the jobs that can never move again: a batch that never fills, a part that never comes.

Starting from what moves now, it marks all that this may set going in turn. The rest is stuck.
"""

import math
from collections import Counter
from typing import Any

import numpy as np

from simlib.network.plan import Plan
from simlib.simulator.loop import records as r
from simlib.simulator.loop.records import World


class Prospects:
    """What may still happen in a run, taking every chance to fall well."""

    def __init__(self, plan: Plan, world: World) -> None:
        self.plan, self.world = plan, world
        jobs = world.jobs[: world.state["slots_used"][0]]
        waiting, blocked = jobs[jobs["phase"] == r.WAITING], jobs[jobs["phase"] == r.BLOCKED]
        self.waiting = {s: n for s, n in enumerate(np.bincount(waiting["step"]).tolist()) if n}
        self.blocked = blocked[["step", "target", "server"]].tolist()
        self.line_of = world.steps["line"].tolist()
        self.impatient = set(waiting["step"][waiting["ticket"] >= r.LATE].tolist())
        # The steps at which a job may finish, those that one may come to, and the lines with room.
        self.finishing = set(jobs["step"][jobs["phase"] == r.SERVED].tolist())
        self.coming = {target for _, target, _ in self.blocked} | self._from_outside()
        self.open = {self.line_of[step] for step in self.impatient}
        self.starting: set[str] = set()  # the stations that may start on a load
        size = -1
        while size < (size := sum(map(len, (self.finishing, self.coming, self.open)))):
            self._look_further()

    def _from_outside(self) -> set[Any]:
        plan, events = self.plan, self.world.events[: self.world.state["event_count"][0]]
        if plan.supplies:
            return set(map(plan.supply_step, plan.supplies))
        feeds = [plan.feeds[index] for index in events["subject"][events["kind"] == r.ARRIVAL]]
        forks = [plan.entry(each, f.station) for f in feeds for each in f.mix if f.mix[each]]
        return {target for fork in forks for target in fork.targets}

    def _look_further(self) -> None:
        steps, lines = self.plan.steps, self.world.lines
        self.coming |= {to for s in self.finishing for to in steps[s].onward.targets} - {None}
        fed = {self.line_of[step] for step in self.coming}
        held = {k for _, target, k in self.blocked if self.line_of[target] not in self.open}
        for name, station in zip(self.plan.stations, self.world.stations):
            own = range(station["first_line"], station["first_line"] + station["line_count"])
            first, count = station["first_server"], station["server_count"]
            usable = len(set(range(first, first + count)) - held) if count else station["free"]
            room = {i: station["buffer"] + usable * lines["need"][i] for i in own}
            self.open |= {i for i in own if lines["count"][i] < room[i]}
            if usable and all(lines["count"][i] >= lines["need"][i] or i in fed for i in own):
                self.starting.add(name)
                self.open |= set(own)
        for s in self.coming | self.waiting.keys():
            if steps[s].station in self.starting:
                self.finishing.add(s)

    def stuck(self) -> tuple[Counter[str], Counter[tuple[str, str]]]:
        """Count those that wait for ever, by station; and those blocked for ever, by both ends."""
        names = [step.station for step in self.plan.steps]
        waiting: Counter[str] = Counter()
        for step, count in self.waiting.items():
            if names[step] not in self.starting and step not in self.impatient:
                waiting[names[step]] += count
        ends = [(s, to) for s, to, _ in self.blocked if self.line_of[to] not in self.open]
        return waiting, Counter((names[step], names[target]) for step, target in ends)


def standstill(plan: Plan, world: World) -> tuple[str, bool]:
    """Say which jobs are stuck and why, or nothing; and whether any of them is blocked."""
    waiting, blocked = Prospects(plan, world).stuck()
    parts = [f"{count} at {name!r}, {_need(plan, name)}" for name, count in waiting.items()]
    parts += [
        f"{count} at {name!r}, blocked by {full!r}" for (name, full), count in blocked.items()
    ]
    total = waiting.total() + blocked.total()
    text = f"{total} {'job' if total == 1 else 'jobs'} can never move again: {'; '.join(parts)}"
    return (text if total else ""), bool(blocked)


def drifting_stocks(plan: Plan) -> list[str]:
    """Name the assemblies whose parts come at random for ever, and may wait without limit."""
    if not plan.extras:
        return []
    notes = []
    for name, station in plan.stations.items():
        is_bounded = station.buffer < math.inf or station.patience is not None
        if is_bounded or len(station.assembles or ()) < 2:
            continue
        streams = [feed.arrivals for feed in plan.feeds if feed.mix.keys() & station.assembles]
        random = [not s.ends and (s.mix or s.rates or s.gaps.scv > 0) for s in streams]
        makers = [
            at for at in plan.supplies if at != name and plan.supplies[at] in station.assembles
        ]
        random += [time.scv > 0 for at in makers if len(makers) > 1 for time in plan.times_at(at)]
        if any(random):
            notes.append(
                f"the parts for {name!r} come at random, so their surplus tends to grow with the "
                "run and there is no steady state; give the station a buffer= to bound it"
            )
    return notes


def _need(plan: Plan, name: str) -> str:
    station = plan.stations[name]
    if station.assembles:
        return f"waiting for a whole set of parts, {station.assembles}"
    return f"waiting for a batch of {station.batch}" if station.batch > 1 else "in its queue"
