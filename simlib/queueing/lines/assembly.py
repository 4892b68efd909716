"""Lines that merge, by the decomposition of a flow line.

Every station has the same cycle time T for one product: its service, plus a delay for each buffer
that it touches. A buffer before it starves it, and the one after it blocks it; an assembler merely
has more buffers. Given T and the delays on one side of a buffer, the stopped-arrival formula fixes
the delay that it causes on the other. The tree's T is the shortest for which the delays fit.
"""

import math
from statistics import fmean

import numpy as np

from simlib.errors import ModelError
from simlib.network.description import Network
from simlib.network.plan import Plan
from simlib.network.results import Solution
from simlib.queueing.features import require_taken_in
from simlib.queueing.lines.decomposition import PRECISION, TIE, Stage, root
from simlib.queueing.single.finite import Moments, buffer_level, cycle_time

ASSEMBLY = "assembly decomposition"
Delays = dict[tuple[str, str], float]  # by (the neighbour behind the buffer, the station delayed)


class Tree:
    """The stations, from the last one upstream. Times are for one product, and the longest is 1.

    Attributes
    ----------
    after, needed, made : dict
        A station's next one, how many of its jobs go into one there, and into one product.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan, self.after = plan, _next_stations(plan)
        self.steps = {step.station: step for step in plan.steps if not step.is_absorbed}
        self.order = [name for name in self.steps if name not in self.after]
        self.needed, self.made = {}, {self.order[0]: 1}
        self.before: dict[str, list[str]] = {}
        for name in self.order:  # the list grows as the loop runs
            self.before[name] = [each for each in self.after if self.after[each] == name]
            self.order += self.before[name]
            for each in self.before[name]:
                parts = plan.stations[name].assembles or {}
                self.needed[each] = parts.get(self.steps[each].job_class, 1)
                self.made[each] = self.needed[each] * self.made[name]
        work = {name: self.made[name] * self.steps[name].service.mean for name in self.order}
        self.unit = max(work.values())
        self.mean = {name: work[name] / self.unit for name in work}
        self.scv = {name: self.steps[name].service.scv if work[name] else 0 for name in work}

    def neighbours(self, name: str, but: str | None = None) -> list[str]:
        return [n for n in (*self.before[name], self.after.get(name)) if n and n != but]

    def pace(self, name: str, towards: str, delay: float) -> Moments:
        """How a station fills or empties one buffer, given the delay that the others cause."""
        cause = fmean([self.scv[each] for each in self.neighbours(name, towards)] or [0])
        mean, scv = Stage(self.mean[name], self.scv[name], cause, cause).starved(delay)
        return mean, scv / self.needed[name] if self.after.get(name) == towards else scv

    def capacity(self, one: str, other: str) -> float:
        """The N of the stopped-arrival queue between two neighbours, in sets of parts."""
        feeder = one if self.after.get(one) == other else other
        return (self.plan.stations[self.after[feeder]].buffer + 1) / self.needed[feeder] + 1

    def held_up(self, name: str, delays: Delays, but: str | None = None) -> float:
        return sum(delays[each, name] for each in self.neighbours(name, but))

    def delay(self, far: str, near: str, delays: Delays, cycle: float) -> float:
        """The delay that a buffer causes at its `near` end; infinite if it cannot keep up."""
        if (held_up := self.held_up(far, delays, near)) == math.inf:
            return math.inf
        # A delay can lower an effective scv so far that it would seem a gain, which it never is.
        paces = {self.pace(far, near, 0), self.pace(far, near, held_up)}
        size, spare = self.capacity(far, near), cycle - self.mean[near]

        def excess(others: float) -> float:
            own = self.pace(near, far, others)
            return max(cycle_time(pace, own, size) for pace in paces) / cycle - 1

        return spare - root(excess, spare)

    def starving(self, cycle: float) -> Delays:
        delays: Delays = {}
        for name in self.order[:0:-1]:
            delays[name, self.after[name]] = self.delay(name, self.after[name], delays, cycle)
        return delays

    def shortest_cycle(self) -> float:
        short, long, last = 1.0, 2.0 * sum(self.mean.values()), self.order[0]
        while long - short > PRECISION * short:
            middle = (short + long) / 2
            fits = self.mean[last] + self.held_up(last, self.starving(middle)) <= middle
            short, long = (short, middle) if fits else (middle, long)
        return long

    def settled_delays(self, cycle: float) -> Delays:
        """Rounding errors grow past a bottleneck, so trust only the delays that lead towards one.

        That is a station at which they fill the cycle. Tied bottlenecks are averaged.
        """
        found = self.starving(cycle)
        for name in self.order[1:]:
            found[self.after[name], name] = self.delay(self.after[name], name, found, cycle)
        miss = {n: abs(cycle - self.mean[n] - self.held_up(n, found)) for n in self.order}
        views = []
        for bottleneck in (name for name in miss if miss[name] < min(miss.values()) + TIE):
            delays, pairs = dict(found), [(n, bottleneck) for n in self.neighbours(bottleneck)]
            for far, near in pairs:  # the list grows as the loop runs
                delays[near, far] = max(cycle - self.mean[far] - self.held_up(far, found, near), 0)
                pairs += [(each, far) for each in self.neighbours(far, near)]
            views.append(delays)
        return {pair: fmean(view[pair] for view in views) for pair in found}

    def waiting(self, feeder: str, delays: Delays, cycle: float) -> float:
        """The mean number of a feeder's jobs in the next buffer, or at its idle assembler."""
        name, needed = self.after[feeder], self.needed[feeder]
        fills = self.pace(feeder, name, self.held_up(feeder, delays, name) + TIE)
        empties = self.pace(name, feeder, self.held_up(name, delays, feeder))
        size = max(self.capacity(feeder, name), 3)
        level = self.plan.stations[name].buffer * buffer_level(fills, empties, size) / (size - 2)
        starved = sum(delays[each, name] for each in self.before[name])
        return level + (needed * starved - (needed + 1) / 2 * delays[feeder, name]) / cycle


def solve_assembly(network: Network) -> Solution:
    """Return an approximate solution for never-starved lines of single servers that merge.

    Examples
    --------
    >>> import simlib as sl
    >>> feeder = sl.Station(sl.Exponential(mean=1))
    >>> join = feeder.replace(buffer=3, assembles={"left": 1, "right": 1})
    >>> routes = {"left": ["a", "join"], "right": ["b", "join"]}
    >>> stations = {"a": feeder, "b": feeder, "join": join}
    >>> cell = sl.Network(stations, routes=routes, supply=["a", "b"])
    >>> round(solve_assembly(cell).throughput, 3), round(sl.solve(cell, "exact").throughput, 3)
    (0.773, 0.778)
    """
    require_taken_in(network, ASSEMBLY)
    plan, tree = network.plan, Tree(network.plan)
    cycle = tree.shortest_cycle()
    delays = tree.settled_delays(cycle)
    # By station and by class: the rates, the numbers waiting, and the numbers on the server.
    table = np.zeros((3, len(plan.stations), len(plan.classes)))
    working = {name: tree.mean[name] / cycle for name in tree.order}
    for name in tree.order:
        for feeder in tree.before[name] or [name]:
            job_class, needed = (
                tree.steps[feeder].job_class,
                tree.needed[feeder] if feeder != name else 1,
            )
            goes_on = job_class == tree.steps[name].job_class and name in tree.after
            table[:, plan.place[name], plan.classes.index(job_class)] = (
                tree.made[feeder] / (cycle * tree.unit),
                tree.waiting(feeder, delays, cycle) if feeder != name else 0,
                needed * working[name] + (delays[tree.after[name], name] / cycle if goes_on else 0),
            )
    rates, waiting, served = table
    return Solution(
        network,
        method=ASSEMBLY,
        exact=False,
        class_throughput=rates.max(axis=0),
        class_work_in_process=(waiting + served).sum(axis=0),
        throughput=rates.sum(axis=1),
        utilization=[working.get(name, 0) for name in plan.stations],
        number_in_queue=waiting.sum(axis=1),
        number_at_station=(waiting + served).sum(axis=1),
    )


def _next_stations(plan: Plan) -> dict[str, str]:
    """Each station's next one, if they form one tree whose buffers all have a limit."""
    after, ends = {}, []
    for step in plan.steps:
        name, station = step.station, plan.stations[step.station]
        visits = sum(other.station == name for other in plan.steps)
        faults = {
            "shares its time between several steps": visits > len(station.assembles or "1"),
            "has more than one way out": len(step.onward.targets) > 1,
            "has no limit on its buffer": station.buffer == math.inf and name not in plan.supplies,
            "has a time with no finite scv": not step.is_absorbed and step.service.scv == math.inf,
            "makes several at once": next(iter((station.assembles or {"": 1}).values())) > 1,
        }
        for fault in filter(faults.get, faults):
            raise _no_tree(f"{name!r} {fault}")
        if (target := step.onward.targets[0]) is not None:
            after[name] = plan.steps[target].station
        elif not step.is_absorbed:
            ends.append(name)
    joints = [name for name in after.values() if not plan.stations[name].assembles]
    if len(ends) != 1 or len(set(joints)) < len(joints) or plan.supplies.keys() & after.values():
        raise _no_tree("the routes do not merge, by assembly alone, into one")
    return after


def _no_tree(reason: str) -> ModelError:
    return ModelError(f"{ASSEMBLY} is for lines that merge, and here {reason}; simulate it instead")
