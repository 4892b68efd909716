"""What a state must remember of a network, and in which cell."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from simlib.network.arguments import for_class
from simlib.network.description import Network
from simlib.network.plan import Feed, Plan
from simlib.network.station import Station
from simlib.network.steps import Fork, Step
from simlib.queueing.exact.phases import Chances, Phases, phases_of
from simlib.queueing.exact.search import OutOfReach
from simlib.queueing.features import left_out
from simlib.randomness.distribution import Distribution, trace_length

MOST_SERVERS = 2_000  # a state lists the servers of a station one by one
LARGEST_BATCH = 1_000
NO_TIME = Phases((), (), ())


class Kind(NamedTuple):
    """A kind of job: one class at one step of its route. A state holds the kinds' numbers."""

    station: int
    job_class: int
    level: int  # of priority, from the most urgent; or which part of an assembly it is
    service: Phases
    setup: Any
    patience: Any
    onward: Fork
    ends_lap: bool
    becomes: Chances = ()  # if its class is still undecided, the kinds that it may turn out to be


class Source(NamedTuple):
    """A stream of arrivals, with the cell that holds the phase of its gap."""

    cell: int
    gaps: Phases
    sizes: Chances
    entries: tuple[tuple[Fork, float], ...]


class Place:
    """One station, and its cells: its queue, its servers, and the lines of those it blocks.

    A server `needs` so many jobs of each part, and each part has a line. Without an assembly, all
    jobs are the one part.
    """

    def __init__(self, network: Network, name: str, first_cell: int) -> None:
        plan, station = network.plan, network.stations[name]
        self.name, self.index, classes = name, plan.place[name], plan.visitors[name]
        if not classes:  # it matters only if it keeps a crew from the others
            stops = station.breakdowns
            calls = stops and stops.crew and stops.clock == "calendar"
            station = Station(None, station.most_servers, 0, stops) if calls else Station()
        if station.setup and station.setup.when == "change" and len(classes) == 1:
            station = station.replace(setup=None)  # done once, it leaves no trace in the long run
        self.station, self.is_supply = station, name in plan.supplies
        self.needs = list(station.assembles.values()) if station.assembles else [station.batch]
        self.cells = range(first_cell, first_cell + 2 + len(self.needs))
        self.queue, self.servers, *self.lines = self.cells
        self.chooses_last = bool(station.queue_features)
        self.remembers_class = bool(station.setup and station.setup.when == "change")
        self.kinds: list[int] = []
        self.uptime: Any = None
        self.repair: Any = None
        if failures := station.breakdowns:
            self.uptime = required_phases(failures.uptime, f"the uptime at {name!r}")
            self.repair = required_phases(failures.repair, f"the repair at {name!r}")
        self.wears_idle = bool(failures and failures.clock == "calendar")
        crews = {crew: 2 * i for i, crew in enumerate(plan.crews)}
        self.fitters, self.setters = (
            crews.get(getattr(task, "crew", "")) for task in (failures, station.setup)
        )
        # If idle servers cannot differ, it does not matter which one a job takes.
        self.alike = not (self.remembers_class or (self.uptime and len(self.uptime.rates) > 1))


# Where jobs can pile up without end: one level of priority in a queue, or (None) a delay station.
Pile = tuple[Place, int | None]


class Layout:
    """The places, kinds of job and sources of a network, or `OutOfReach` with the reason.

    Attributes
    ----------
    crews : dict
        Each crew's size, by the cell that counts its busy members. The next cell is its line.
    unlimited : list of Pile
    largest_batch : int
        Of those that arrive, and those that are served.
    """

    def __init__(self, network: Network) -> None:
        if reason := next(_obstacles(network), None):
            raise OutOfReach(reason)
        _check_assemblies(network.plan)
        self.network, plan = network, network.plan
        self.crews = {2 * i: size for i, size in enumerate(plan.crews.values())}
        self.places: list[Place] = []
        first = 2 * len(self.crews)
        for name in network.stations:
            self.places.append(Place(network, name, first))
            first = self.places[-1].cells.stop
        self.kinds = [self._kind(step) for step in plan.steps]
        for number, step in enumerate(plan.steps):
            if plan.populations.get(step.job_class) != 0:
                self.places[plan.place[step.station]].kinds.append(number)
        self.sources = [self._source(first + i, feed) for i, feed in enumerate(plan.feeds)]
        self.cells = first + len(self.sources)
        for place in self.places:
            self._leave_undecided(place)
        self.unlimited = [] if plan.populations else list(self._unlimited())
        sizes = [size for source in self.sources for size, _ in source.sizes]
        self.largest_batch = max(sizes + [max(place.needs) for place in self.places])

    def queued(self, place: Place) -> list[Kind]:
        """The kinds of job that the queue of a place tells apart."""
        kinds = [self.kinds[number] for number in place.kinds]
        return [kind for kind in kinds if kind.becomes] or kinds

    def _kind(self, step: Step) -> Kind:
        place = self.places[self.network.plan.place[step.station]]
        station, at = place.station, f"at {step.station!r}"
        if self.network.plan.populations.get(step.job_class) == 0:
            return Kind(place.index, 0, 0, NO_TIME, None, None, step.onward, False)
        patience = for_class(station.patience, step.job_class)
        setup = station.setup and for_class(station.setup.time, step.job_class)
        if patience and patience.mean == 0:
            raise OutOfReach(f"the patience {at} is 0; write buffer=0 instead")
        return Kind(
            place.index,
            self.network.classes.index(step.job_class),
            (*(station.assembles or station.priority), step.job_class).index(step.job_class),
            NO_TIME if step.is_absorbed else required_phases(step.service, f"the service {at}"),
            setup and required_phases(setup, f"the setup {at}"),
            patience and required_phases(patience, f"the patience {at}"),
            step.onward,
            step.ends_lap,
        )

    def _source(self, cell: int, feed: Feed) -> Source:
        gaps = required_phases(feed.arrivals.gaps, "the time between arrivals")
        entry = self.network.plan.entry
        entries = [(entry(each, feed.station), share) for each, share in feed.mix.items() if share]
        return Source(cell, gaps, _batch_sizes(feed.arrivals.batch), tuple(entries))

    def _leave_undecided(self, place: Place) -> None:
        """Draw a job's class only when a server takes it, if nothing before can tell the class.

        The queue is then one number, where otherwise each order of its jobs would be a state.
        """
        here, station = set(place.kinds), place.station
        if (
            len(here) < 2
            or station.priority
            or station.assembles
            or station.preempt
            or place.is_supply
        ):
            return
        entries = [
            (source, fork, share)
            for source in self.sources
            for fork, share in source.entries
            if here.intersection(fork.targets)
        ]
        sources = {source for source, _, _ in entries}
        poisson = all(len(each.gaps.rates) == 1 and each.sizes == ((1, 1),) for each in sources)
        if (
            any(here.intersection(kind.onward.targets) for kind in self.kinds)
            or any(fork.shortest for _, fork, _ in entries)
            or len({self.kinds[number].patience for number in here}) > 1
            or not (poisson or len(sources) == 1)
            or not entries
        ):
            return
        rates = [(fork.targets[0], each.gaps.rates[0] * share) for each, fork, share in entries]
        becomes: Any = tuple((to, rate / sum(rate for _, rate in rates)) for to, rate in rates)
        undecided = Fork((len(self.kinds),))
        place.kinds.append(len(self.kinds))
        self.kinds.append(self.kinds[min(here)]._replace(becomes=becomes))
        for source in sources:
            others = [entry for entry in source.entries if entry[0].targets[0] not in here]
            share = sum(share for each, _, share in entries if each == source)
            merged = source._replace(entries=(*others, (undecided, share)))
            self.sources[self.sources.index(source)] = merged

    def _unlimited(self) -> Iterator[Pile]:
        entered = {target for kind in self.kinds for target in kind.onward.targets}
        for place in self.places:
            station = place.station
            if not self._holds_jobs(place) or (place.is_supply and entered.isdisjoint(place.kinds)):
                continue
            if station.is_delay:
                yield place, None
            elif station.buffer == math.inf:
                levels = sorted({kind.level for kind in self.queued(place)})
                yield from ((place, level) for level in levels)

    def _holds_jobs(self, place: Place) -> bool:
        """False for a mere door, which passes every job on in no time."""
        kinds, station = [self.kinds[number] for number in place.kinds], place.station
        onward = [self.kinds[to] for kind in kinds for to in kind.onward.targets if to is not None]
        return (
            any(kind.service.rates for kind in kinds)
            or bool(station.breakdowns or station.setup or sum(place.needs) > 1)
            or any(self.places[kind.station].station.buffer < math.inf for kind in onward)
        )


def required_phases(time: Distribution, subject: str) -> Phases:
    """Return the phases of a time, or say that it has none."""
    if (phases := phases_of(time)) is None:
        raise OutOfReach(
            f"{subject} is {time}, which is not made of exponential phases, as Exponential, "
            "Erlang, Hyperexponential and their sums are"
        )
    return phases


def _obstacles(network: Network) -> Iterator[str]:
    """What the chain does not take in, or could not hold."""
    plan = network.plan
    if "a Trace" in plan.extras or any(f.arrivals.ends or f.arrivals.rates for f in plan.feeds):
        yield "the jobs end or their rate changes with the time, so there is no steady state"
    if unknown := left_out(network, "the Markov chain"):
        yield f"the Markov chain cannot take in {unknown}"
    for name, station in network.stations.items():
        busy = sum(plan.populations.values()) if station.is_delay else station.most_servers
        if busy > MOST_SERVERS and plan.visitors[name]:
            yield f"{name!r} has over {MOST_SERVERS:,} servers, too many for the Markov chain"


def _check_assemblies(plan: Plan) -> None:
    for name, station in plan.stations.items():
        if len(station.assembles or ()) > 1 and station.buffer == math.inf and not station.patience:
            raise OutOfReach(f"spare parts can pile up without end at {name!r}; give it a buffer=")
    for step in plan.steps:
        if step.job_class in plan.parts and None in step.onward.targets and not step.is_absorbed:
            raise OutOfReach(
                f"some {step.job_class!r} jobs are parts, and others leave as products"
            )


def _batch_sizes(batch: Any) -> Chances:
    if not isinstance(batch, Distribution):
        return ((batch, 1.0),)
    if trace_length(batch) < math.inf or (largest := batch.quantile(1)) > LARGEST_BATCH:
        raise OutOfReach(f"the batches that arrive must be random sizes up to {LARGEST_BATCH:,}")
    chances = np.diff(batch.cdf(np.arange(-1, largest + 1)))
    return tuple((size, float(chance)) for size, chance in enumerate(chances) if chance > 0)
