"""What a description means: one phase ends, and all that follows in the same instant."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

from simlib.errors import ModelError, listed
from simlib.network.steps import Fork
from simlib.queueing.exact.contents import (
    BLOCKED,
    FRESH,
    IDLE,
    SETUP,
    WORK,
    Server,
    Ticket,
    Waiting,
    length,
    one_by_one,
    spliced,
)
from simlib.queueing.exact.layout import Kind, Layout, Place, Source
from simlib.queueing.exact.phases import OVER, Phases
from simlib.queueing.exact.search import Move, OutOfReach

MOST_AT_ONCE = 5_000  # times of 0 that may end in one instant
Clocks = Iterator[tuple[tuple[Any, ...], float]]  # a method with its arguments, and a rate


class Instant(Move):
    """One move of the chain. It reads like a simulator, but `choose` takes every branch in turn.

    A job is the number of its kind. The one job that is being followed has the number of kinds
    added to that.
    """

    def __init__(self, layout: Layout, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.layout = layout
        self.agenda: list[tuple[Place, int]] = []  # servers with a time of 0 to end
        self.stirred: set[int] = set()  # stations that choose when all else has happened

    def start(self) -> None:
        """Fill every cell, as at the start of a run."""
        for cell in range(self.layout.cells):
            self[cell] = 0 if cell in self.layout.crews else ()
        for source in self.layout.sources:
            self[source.cell] = self.choose(source.gaps.start)
        for place in self.layout.places:
            if not place.station.is_delay:
                self[place.servers] = (Server(),) * place.station.servers
                self.stirred.add(place.index)
        for place in self.layout.places:
            self.supply(place)
        for job_class, count in self.layout.network.plan.populations.items():
            for _ in range(count):
                self.place_at_start(job_class)
        self.settle()

    def happen(self) -> None:
        """Let one of the running phases end."""
        clocks: list[Any] = list(self.clocks())
        if not clocks:
            self.rate = 0
            return
        action, *arguments = self.choose(clocks)
        action(*arguments)
        self.settle()

    # The phases that are running.

    def clocks(self) -> Clocks:
        """Those of one source or one station, since a rule that looks at less is run less often."""
        owner = self.choose([(each, 1.0) for each in (*self.layout.sources, *self.layout.places)])
        if isinstance(owner, Source):
            yield (self.arrive, owner), owner.gaps.rates[self[owner.cell]]
            return
        if owner.station.patience and self.choose([(False, 1.0), (True, 1.0)]):
            yield from self.patience_clocks(owner)
            return
        number = 0
        for server, equals in itertools.groupby(self[owner.servers]):
            count = len(list(equals))
            for each in [number] if owner.alike else range(number, number + count):
                for field, phases, speed in self.running(owner, server):
                    rate = speed * phases.rates[getattr(server, field)]
                    yield (
                        (self.tick, owner, each, field, phases),
                        rate * (count if owner.alike else 1),
                    )
            number += count

    def running(self, place: Place, server: Server) -> Iterator[tuple[str, Phases, float]]:
        if not server.up:
            if not server.calling:
                yield "wear", place.repair, 1
            return
        if place.wears_idle or (place.uptime and server.stage == WORK):
            yield "wear", place.uptime, 1
        if server.stage == SETUP and not server.calling:
            yield "setup", self.kind(server.jobs[0]).setup, 1
        if server.stage == WORK:
            speeds = place.station.speeds
            speed = speeds[min(self.present(place), len(speeds)) - 1] if speeds else 1
            yield "work", self.kind(server.jobs[0]).service, speed

    def patience_clocks(self, place: Place) -> Clocks:
        index = 0
        for waiting, count in self[place.queue]:
            if waiting.patience != OVER:
                rates = self.kind(waiting.job).patience.rates
                alike = len(rates) == 1 and not place.station.preempt
                for each in [index] if alike else range(index, index + count):
                    rate = rates[waiting.patience] * (count if alike else 1)
                    yield (self.lose_patience, place, each, waiting), rate
            index += count

    def arrive(self, source: Source) -> None:
        phase = self.choose(source.gaps.after[self[source.cell]])
        self[source.cell] = self.choose(source.gaps.start) if phase == OVER else phase
        for _ in range(self.choose(source.sizes) if phase == OVER else 0):
            job = self.pick(self.choose(source.entries))
            if self.has_room(job):
                self.join(job)
                self.offer(self.place_of(job))
            else:
                self.counted.append(("turned away", job))

    def lose_patience(self, place: Place, index: int, waiting: Waiting) -> None:
        phase = self.choose(self.kind(waiting.job).patience.after[waiting.patience])
        stays = [] if phase == OVER else [waiting._replace(patience=phase)]
        self[place.queue] = spliced(self[place.queue], index, 1, *stays)
        if phase == OVER:
            self.counted.append(("gave up", waiting.job))
            if place.station.preempt:
                self.shift_ranks(place, self.rank_in_queue(place, index), -1)
            self.stir(place)

    def tick(self, place: Place, number: int, field: str, phases: Phases) -> None:
        phase = getattr(self[place.servers][number], field)
        self.put(place, number, **{field: self.choose(phases.after[phase])})
        self.end_time(place, number)

    def settle(self) -> None:
        """End the times of 0, let the special stations choose, and put equal servers in order."""
        for _ in range(MOST_AT_ONCE):
            if self.agenda:
                self.end_time(*self.agenda.pop(0))
            elif self.stirred:
                place = self.layout.places[min(self.stirred)]
                self.stirred.remove(place.index)
                self.fill_servers(place)
            else:
                break
        else:
            raise OutOfReach("jobs can go round and round in no time")
        for place in self.layout.places:
            if place.servers in self.cells:
                self[place.servers] = in_order(place, self[place.servers])

    # A server's times.

    def end_time(self, place: Place, number: int) -> None:
        """Act on whichever of a server's times has run out, if any has."""
        server = self[place.servers][number]
        if server.wear == OVER:
            if server.up:
                self.fail(place, number)
            elif not server.calling:
                self.mend(place, number)
        elif server.up and server.setup == OVER and not server.calling:
            self.release(place.setters)
            self.begin_work(place, number)
            if place.station.preempt:
                self.stirred.add(place.index)
        elif server.up and server.stage == WORK and server.work == OVER:
            self.put(place, number, stage=BLOCKED, work=FRESH, rank=-1)
            if place.station.preempt:
                self.shift_ranks(place, server.rank, -1)
            self.send_on(place, number)

    def fail(self, place: Place, number: int) -> None:
        server = self.put(place, number, up=False, wear=self.choose(place.repair.start))
        if server.calling:
            self.leave_line(place, number, "calling", 0)
        elif server.stage == SETUP:
            self.release(place.setters)
        self.call(place, number, place.fitters)

    def mend(self, place: Place, number: int) -> None:
        server = self.put(place, number, up=True, wear=self.choose(place.uptime.start))
        self.release(place.fitters)
        if server.stage == SETUP:
            self.call(place, number, place.setters)
        self.stir(place)

    def begin_work(self, place: Place, number: int) -> None:
        server = self[place.servers][number]
        start = self.kind(server.jobs[0]).service.start
        phase = self.choose(start) if server.work == FRESH else server.work
        self.put(place, number, stage=WORK, work=phase, setup=FRESH)
        if phase == OVER:
            self.agenda.append((place, number))

    # Crews, and the lines in which servers wait for a crew or for room.

    def call(self, place: Place, number: int, crew: int | None) -> None:
        if crew is not None and self[crew] == self.layout.crews[crew]:
            self.join_line(place, number, "calling", crew + 1)
            return
        if crew is not None:
            self[crew] += 1
        self.agenda.append((place, number))

    def release(self, crew: int | None) -> None:
        if crew is not None and self[crew + 1]:
            place, number, _ = self.first_in_line(crew + 1, "calling")
            self.leave_line(place, number, "calling", 0)
            self.agenda.append((place, number))
        elif crew is not None:
            self[crew] -= 1

    def join_line(self, place: Place, number: int, field: str, line: int, bound: int = -1) -> None:
        ticket = Ticket(line, self[line].count(place.index), bound)
        self.put(place, number, **{field: (*getattr(self[place.servers][number], field), ticket)})
        self[line] += (place.index,)

    def leave_line(self, place: Place, number: int, field: str, index: int) -> Ticket:
        gone: Ticket = getattr(self[place.servers][number], field)[index]
        at = [at for at, each in enumerate(self[gone.line]) if each == place.index][gone.ahead]
        self[gone.line] = self[gone.line][:at] + self[gone.line][at + 1 :]
        for other, server in enumerate(self[place.servers]):
            if tickets := getattr(server, field):
                kept = tuple(each.without(gone) for each in tickets if each != gone)
                self.put(place, other, **{field: kept})
        return gone

    def first_in_line(self, line: int, field: str) -> tuple[Place, int, int]:
        """Its station, its server, and which of that server's tickets it is."""
        place = self.layout.places[self[line][0]]
        return next(
            (place, number, index)
            for number, server in enumerate(self[place.servers])
            for index, ticket in enumerate(getattr(server, field))
            if ticket.line == line and not ticket.ahead
        )

    # From one station to the next.

    def send_on(self, place: Place, number: int) -> None:
        """Each of a server's finished jobs goes on, or is blocked, whatever the others do."""
        for job in self[place.servers][number].jobs:
            onward = self.pick(self.kind(job).onward, place)
            if onward is None or self.place_of(onward) is place or self.has_room(onward):
                self.hand_over(place, number, len(self[place.servers][number].blocked), onward)
            else:
                line = self.place_of(onward).lines[self.part(onward)]
                self.join_line(place, number, "blocked", line, onward)
        if (server := self[place.servers][number]).blocked:
            tickets, jobs = zip(*sorted(zip(server.blocked, server.jobs)))  # one order for all
            self.put(place, number, blocked=tickets, jobs=jobs)
            self.refuse_deadlock(place)
        self.stir(place)

    def hand_over(self, place: Place, number: int, index: int, onward: int | None) -> None:
        rest = list(self[place.servers][number].jobs)
        job = rest.pop(index)
        self.put(place, number, jobs=tuple(rest), stage=BLOCKED if rest else IDLE)
        self.counted.append(("served", job))
        if onward is None or self.kind(job).ends_lap:
            self.counted.append(("completed", job))
        if onward is not None:
            self.join(onward + job - job % len(self.layout.kinds))  # with its tag, if it has one
            if (target := self.place_of(onward)) is not place:
                self.offer(target)

    def pick(self, fork: Fork, origin: Place | None = None) -> Any:
        if not fork.shortest:
            return self.choose(list(zip(fork.targets, fork.shares)))
        places = {job: self.place_of(job) for job in fork.targets if job is not None}
        return min(places, key=lambda job: self.present(places[job]) - (places[job] is origin))

    def stir(self, place: Place) -> None:
        """A server or a place may have come free: let blocked jobs in, and waiting ones start."""
        for part, line in enumerate(place.lines if place.station.buffer < math.inf else ()):
            while self[line] and self.room(place, part):
                origin, number, index = self.first_in_line(line, "blocked")
                ticket = self.leave_line(origin, number, "blocked", index)
                self.hand_over(origin, number, index, ticket.bound_for)
                self.stir(origin)
        self.supply(place)
        self.offer(place)

    def supply(self, place: Place) -> None:
        if place.is_supply:
            job = self.layout.network.plan.supply_step(place.name)
            for _ in range(self.wanted(place, self.part(job))):
                self.join(job)

    def offer(self, place: Place) -> None:
        if place.chooses_last:
            self.stirred.add(place.index)
        else:
            self.fill_servers(place)

    def has_room(self, job: int) -> bool:
        return self.room(self.place_of(job), self.part(job))

    def room(self, place: Place, part: int) -> bool:
        places = place.station.buffer
        if places == math.inf or place.station.is_delay or self.waiting(place, part) < places:
            return True
        return places + self.wanted(place, part) > 0

    def wanted(self, place: Place, part: int) -> int:
        """How many more jobs the free servers would take."""
        return len(self.free_servers(place)) * place.needs[part] - self.waiting(place, part)

    def refuse_deadlock(self, place: Place) -> None:
        jammed = [place]
        for each in jammed:  # the list grows as the loop runs
            if each.station.is_delay or not all(server.blocked for server in self[each.servers]):
                return
            if each.station.patience and any(job.patience != OVER for job, _ in self[each.queue]):
                return
            tickets = [ticket for server in self[each.servers] for ticket in server.blocked]
            targets = dict.fromkeys(self.place_of(ticket.bound_for) for ticket in tickets)
            jammed += [target for target in targets if target not in jammed]
        raise ModelError(
            f"sooner or later {listed([each.name for each in jammed])} are full and block each "
            "other for good, so there is no steady state; enlarge a buffer, or admit fewer jobs"
        )

    # In a station.

    def join(self, job: int) -> None:
        kind = self.kind(job)
        place = self.layout.places[kind.station]
        ahead = kind.level + (place.station.rule == "fifo")  # the levels below this go first
        queue = self[place.queue]
        index = sum(count for other, count in queue if self.kind(other.job).level < ahead)
        patience = self.choose(kind.patience.start) if kind.patience else OVER
        self[place.queue] = spliced(queue, index, 0, Waiting(job, FRESH, patience))
        if place.station.preempt:
            ranked = [server for server in self[place.servers] if server.rank >= 0]
            index += sum(self.kind(server.jobs[0]).level < ahead for server in ranked)
            self.shift_ranks(place, index - 1, +1)

    def fill_servers(self, place: Place) -> None:
        station = place.station
        while all(self.waiting(place, part) >= need for part, need in enumerate(place.needs)):
            if station.is_delay:
                self[place.servers] += (Server(),)
            if free := self.free_servers(place):
                self.take(place, free[0])
            elif not (station.preempt and self.displace(place)):
                return
            if self.agenda and place.chooses_last:  # a time of 0 ends before the next choice
                self.stirred.add(place.index)
                return

    def take(self, place: Place, number: int) -> None:
        station, queue = place.station, self[place.queue]
        rank = self.rank_in_queue(place, 0) if station.preempt else -1
        jobs = tuple(map(self.decided, self.gather(place)))
        server = self.put(place, number, jobs=jobs, work=queue[0][0].work, rank=rank)
        kind = self.kind(jobs[0])
        if not kind.setup or server.tooled_for == kind.job_class:
            self.begin_work(place, number)
            return
        tooled_for = kind.job_class if place.remembers_class else -1
        phase = self.choose(kind.setup.start)
        self.put(place, number, stage=SETUP, setup=phase, tooled_for=tooled_for)
        self.call(place, number, place.setters)

    def gather(self, place: Place) -> list[int]:
        """Take what one server needs out of the queue."""
        jobs: list[int] = []
        for part, need in enumerate(place.needs):
            queue, at = self[place.queue], sum(self.waiting(place, each) for each in range(part))
            jobs += [each.job for each in itertools.islice(one_by_one(queue), at, at + need)]
            self[place.queue] = spliced(queue, at, need)
        levels = {self.kind(waiting.job).level for waiting, _ in self[place.queue]}
        self.counted += [("was last", job) for job in jobs if self.kind(job).level not in levels]
        return jobs

    def displace(self, place: Place) -> bool:
        """Send the least urgent running job back to the queue, if a more urgent one waits."""
        servers, queue = self[place.servers], self[place.queue]
        running = [number for number, one in enumerate(servers) if one.up and one.stage == WORK]
        if not running:
            return False
        number = max(running, key=lambda number: servers[number].rank)
        victim, kind = servers[number], self.kind(servers[number].jobs[0])
        outranked = self.rank_in_queue(place, 0) < victim.rank
        if not (
            self.kind(queue[0][0].job).level < kind.level if place.station.priority else outranked
        ):
            return False
        index = victim.rank - sum(0 <= other.rank < victim.rank for other in servers)
        work = FRESH if len(kind.service.rates) == 1 else victim.work  # one phase has no memory
        self[place.queue] = spliced(queue, index, 0, Waiting(victim.jobs[0], work))
        self.put(place, number, stage=IDLE, jobs=(), work=FRESH, rank=-1)
        return True

    def rank_in_queue(self, place: Place, index: int) -> int:
        for rank in sorted(server.rank for server in self[place.servers]):
            index += 0 <= rank <= index
        return index

    def shift_ranks(self, place: Place, after: int, change: int) -> None:
        for number, server in enumerate(self[place.servers]):
            if server.rank > after:
                self.put(place, number, rank=server.rank + change)

    def place_at_start(self, job_class: str) -> None:
        """A job of a closed network starts at the first of its steps that has room."""
        plan = self.layout.network.plan
        steps = [job for job, step in enumerate(plan.steps) if step.job_class == job_class]
        for job in (self.pick(plan.entry(job_class)), *steps):
            if self.has_room(job):
                self.join(job)
                self.offer(self.place_of(job))
                return
        raise ModelError("the population does not fit into the stations; enlarge a buffer")

    # Looking things up.

    def kind(self, job: int) -> Kind:
        return self.layout.kinds[job % len(self.layout.kinds)]

    def place_of(self, job: int) -> Place:
        return self.layout.places[self.kind(job).station]

    def decided(self, job: int) -> int:
        becomes = self.kind(job).becomes
        return job - job % len(self.layout.kinds) + self.choose(becomes) if becomes else job

    def part(self, job: int) -> int:
        return self.kind(job).level if self.place_of(job).station.assembles else 0

    def waiting(self, place: Place, part: int) -> int:
        if not place.station.assembles:
            return length(self[place.queue])
        return sum(count for each, count in self[place.queue] if self.part(each.job) == part)

    def present(self, place: Place) -> int:
        return length(self[place.queue]) + sum(len(one.jobs) for one in self[place.servers])

    def free_servers(self, place: Place) -> list[int]:
        return [number for number, one in enumerate(self[place.servers]) if one.up and not one.jobs]

    def put(self, place: Place, number: int, **changes: Any) -> Server:
        servers = self[place.servers]
        server: Server = servers[number]._replace(**changes)
        self[place.servers] = (*servers[:number], server, *servers[number + 1 :])
        return server


def in_order(place: Place, servers: tuple[Server, ...]) -> tuple[Server, ...]:
    """One order for servers that differ only in their numbers. A delay station lists busy ones."""
    if place.station.is_delay:
        return tuple(sorted(server for server in servers if server.jobs))
    return tuple(sorted(servers)) if place.alike else servers
