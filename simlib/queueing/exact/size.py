"""About how many states a chain has, found without building it, and what would shrink it."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from simlib.queueing.exact.layout import Layout, Pile, Place

Limits = Mapping[Pile, float]  # where each unlimited queue is cut off
MOST_COUNTED = 200  # larger populations are extrapolated
ENDLESS = 1e300


class _Count(NamedTuple):
    """The states of one station."""

    by_jobs: list[float]  # with 0, 1, 2, ... jobs, as far as a closed network needs them
    total: float
    full: float  # the share in which it has no room


def estimate(layout: Layout, limits: Limits) -> float:
    """Count each station's states, and multiply. For exponential machines in a line it is exact.

    Examples
    --------
    >>> import simlib as sl
    >>> round(estimate(Layout(sl.flow_line([sl.Exponential(mean=1)] * 5, buffers=0)), {}))
    55
    """
    counts = _counts(layout, limits)
    states = math.prod(len(source.gaps.rates) for source in layout.sources) * _crew_orders(layout)
    if populations := [count for count in layout.network.plan.populations.values() if count]:
        return states * _with_population(counts, populations)
    states *= math.prod(count.total for count in counts)
    return states / math.factorial(min(len(limits), 100))  # the cut runs across the corner


def advice(layout: Layout, limits: Limits) -> str:
    """Name what would shrink the chain, beginning with the station that has most states."""
    totals = [count.total for count in _counts(layout, limits)]
    place = layout.places[totals.index(max(totals))]
    times = [time for kind in layout.kinds for time in (kind.service, kind.setup, kind.patience)]
    times += [time for each in layout.places for time in (each.uptime, each.repair)]
    times += [source.gaps for source in layout.sources]
    closed, station = layout.network.kind == "closed", place.station
    cures = {
        "a smaller population": closed,
        f"a limit on the jobs at {place.name!r}": any(each is place for each, _ in limits),
        f"a smaller buffer at {place.name!r}": 0 < station.buffer < math.inf,
        f"fewer servers at {place.name!r}": 1 < station.servers < math.inf,
        f"fewer classes or visits at {place.name!r}": len(layout.queued(place)) > 1,
        "times with fewer phases": any(time and len(time.rates) > 1 for time in times),
        "fewer machines that break down": any(each.uptime for each in layout.places),
        "fewer stations": len(layout.places) > 1,
    }
    return ", or ".join(cure for cure, helps in cures.items() if helps) or "smaller batches"


def _counts(layout: Layout, limits: Limits) -> list[_Count]:
    """A server can be blocked only while its target is full, so count the targets first."""
    counts: dict[int, _Count] = {}

    def full_share(index: int) -> float:
        if index not in counts:
            counts[index] = _Count([], 1, 0.2)  # a guess, which only a loop of stations uses
            place = layout.places[index]
            targets = [
                layout.kinds[target].station
                for kind in _served(layout, place)
                for target in layout.kinds[kind].onward.targets
                if target is not None and layout.kinds[target].station != index
            ]
            finite = [each for each in targets if layout.places[each].station.buffer < math.inf]
            counts[index] = _count(layout, place, sum(map(full_share, finite)), limits)
        return counts[index].full

    for index in reversed(range(len(layout.places))):
        full_share(index)
    return [counts[index] for index in range(len(layout.places))]


def _served(layout: Layout, place: Place) -> list[int]:
    return [number for number in place.kinds if not layout.kinds[number].becomes]


def _count(layout: Layout, place: Place, blocked: float, limits: Limits) -> _Count:
    station, kinds = place.station, [layout.kinds[number] for number in _served(layout, place)]
    up, down = (len(time.rates) if time else 0 for time in (place.uptime, place.repair))
    up, idle_down = up or 1, down * place.wears_idle
    tools = len({kind.job_class for kind in kinds}) if place.remembers_class else 1
    setups = sum(len(kind.setup.rates) for kind in kinds if kind.setup)
    busy: float = sum(len(kind.service.rates) for kind in kinds) * (up + down)
    busy = (busy + (setups + blocked) * (up + idle_down)) * _power(len(kinds), station.batch - 1)
    idle, stopped = tools * (up + idle_down), tools * idle_down
    stopped *= bool(blocked) or not place.is_supply

    def servers(working: int, others: int, each_other: float) -> float:
        if place.alike:
            return _multisets(busy, working) * _multisets(each_other, others)
        orders = _multisets(working + 1, others)
        return orders * _power(busy, working) * _power(each_other, others)

    population = min(sum(layout.network.plan.populations.values()), MOST_COUNTED)
    cuts = [limit for (each, _), limit in limits.items() if each is place]
    if station.is_delay or not kinds:
        by_jobs = [_multisets(busy, jobs) for jobs in range(population + 1)]
        return _Count(by_jobs, _multisets(busy + 1, sum(cuts)), 0)
    size = station.servers
    no_queue = [servers(jobs, size - jobs, idle) for jobs in range(size + 1)]
    none_free = [servers(jobs, size - jobs, stopped) for jobs in range(size + 1)]
    room = population if station.buffer == math.inf else station.buffer
    if place.is_supply and (station.buffer == math.inf) == (not cuts):
        entered = any(set(kind.onward.targets) & set(place.kinds) for kind in layout.kinds)
        room *= entered
    orders: dict[int, float] = {}  # by level: the ways in which one more job can wait
    for kind in layout.queued(place):
        ways: float = len(kind.patience.rates) if kind.patience else 1
        orders[kind.level] = orders.get(kind.level, 0) + ways
    if cuts:
        queues = math.prod(map(_series, [orders[level] for level in sorted(orders)], cuts))
        longest = 0.0
    else:
        queues = _series(max(orders.values()), room) * _multisets(len(orders), room)
        queues /= len(orders)
        longest = _power(max(orders.values()), room) * _multisets(len(orders), room)
    if station.preempt:
        queues *= _power(max(len(kind.service.rates) for kind in kinds), size)
    gathering: float = station.batch
    if station.assembles and not cuts:  # each part has a queue of its own
        queues = _power(room + 1, len(place.needs))
        gathering = math.prod(room + need + 1 for need in place.needs) - queues
        longest = (queues + gathering) / (room + 2)
    total = (0 if place.is_supply else sum(no_queue) - sum(none_free)) * gathering
    total = min(total + sum(none_free) * max(queues, 1), ENDLESS)
    by_jobs = [0.0] * (population + 1)
    for working in range(min(size, population) + 1):
        for waiting in range(int(min(room + station.batch - 1, population)) + 1):
            ways = no_queue[working] if waiting < station.batch else none_free[working]
            if ways and (jobs := working * station.batch + waiting) <= population:
                queue = _power(max(orders.values()), waiting) * _multisets(len(orders), waiting)
                by_jobs[jobs] += ways * queue
    return _Count(by_jobs, total, min(sum(none_free) * longest / max(total, 1), 1))


def _with_population(counts: list[_Count], populations: list[int]) -> float:
    """Keep the states that hold the right number of jobs, and about those with the right mix."""
    ways = np.ones(1)
    for count in counts:
        ways = np.convolve(ways, np.minimum(count.by_jobs, 1e100))[: len(count.by_jobs)].clip(
            0, 1e200
        )
    jobs, counted = sum(populations), len(ways) - 1
    if jobs > counted:
        growth = ways[-1] / max(ways[counted // 2], 1)  # from doubling the population
        return float(ways[-1]) * _power(float(growth), math.log2(jobs / counted))
    mixes = math.lgamma(jobs + 1) - sum(math.lgamma(count + 1) for count in populations)
    return float(ways[-1]) * math.exp(mixes - jobs * math.log(len(populations)))


def _crew_orders(layout: Layout) -> float:
    """The stations that wait for a crew can do so in any order. Say that a third of them do."""
    factor = 1.0
    for crew, size in layout.crews.items():
        callers = min(sum(crew in (place.fitters, place.setters) for place in layout.places), 100)
        factor *= sum(
            math.perm(callers, k) / math.factorial(min(k, size)) / 3**k * (2 / 3) ** (callers - k)
            for k in range(callers + 1)
        )
    return factor


def _multisets(kinds: float, count: float) -> float:
    """The ways to take `count` things of so many kinds, if their order does not matter."""
    if kinds == 0 or count == 0:
        return float(count == 0)
    if kinds == 1 or kinds > 1e12:
        return _power(kinds, count)
    logarithm = math.lgamma(kinds + count) - math.lgamma(kinds) - math.lgamma(count + 1)
    return _power(math.e, logarithm)


def _series(ratio: float, last: float) -> float:
    return last + 1 if ratio == 1 else (_power(ratio, last + 1) - 1) / (ratio - 1)


def _power(base: float, exponent: float) -> float:
    return ENDLESS if base > 1 and exponent * math.log(base) > 690 else float(base**exponent)
