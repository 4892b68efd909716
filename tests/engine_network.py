"""Any Network as a model on the event engine, written from the words of the description alone.

It shares no code with the compiled simulator or its plan, but draws from the same named streams.
It takes each event to be alone at its time, so give it times that cannot tie.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import simlib as sl
from simlib.engine.arrivals import arrivals


@dataclass(eq=False)
class Job:
    number: int
    job_class: str
    place: int = 0  # in its list of steps
    work: float | None = None  # what is left of this visit's work, once that is drawn
    came: int = 0
    patience: object = None
    server: object = None


class Server:
    def __init__(self, stop):
        self.stop, self.model, self.station = stop, stop.model, stop.station
        self.jobs, self.blocked, self.on_duty = [], False, True
        self.halts = 0  # a breakdown and a break may overlap
        self.turn = 0.0  # the work left until the job is done or its quantum is over
        self.setup, self.set_up_for = None, None  # the setup time that is left, and the class
        self.life = math.inf  # the working time to the next failure
        self.timer = self.wear = self.setting_up = self.waits_for = None

    def is_free(self):
        return not self.jobs and not self.halts and self.on_duty

    def activity(self):
        if not self.jobs and not self.on_duty:
            return "off"
        found = {"waiting_for_crew": self.waits_for, "down": self.halts, "blocked": self.blocked}
        found |= {"setup": self.setting_up, "working": self.timer, "idle": True}
        return next(name for name in found if found[name])

    def take(self, jobs):
        self.jobs, first, setup = jobs, jobs[0], self.station.setup
        for job in jobs:
            job.server = self
            self.stop.note("start", job)
            if job.patience:
                job.patience.cancel()
                job.patience = None
        if first.work is None:
            first.work = self.stop.draw_work(first)
        self.turn = min(first.work, self.station.quantum or math.inf)
        first.work -= self.turn
        if setup and (setup.when == "always" or self.set_up_for != first.job_class):
            self.set_up_for = first.job_class
            self.setup = self.stop.draw("setup", setup.time, first)
        self.go_on()

    def go_on(self):
        if self.halts or not self.jobs or self.blocked:
            return
        if self.setup is not None:
            self.call(self.station.setup.crew, self.start_setup)
            return
        self.speed, self.since = self.stop.speed(), self.model.sim.now
        self.timer = self.model.after(self.turn / self.speed, self.end_turn)
        if self.life < self.turn / self.speed:
            self.wear = self.model.after(self.life, self.fail)

    def pause(self):
        if self.timer:
            self.turn -= (self.model.sim.now - self.since) * self.speed
            self.life -= self.model.sim.now - self.since
            for event in filter(None, (self.timer, self.wear)):
                event.cancel()
            self.timer = self.wear = None

    def call(self, crew, task):
        if crew is None:
            task()
        else:
            self.waits_for = self.model.crews[crew]
            self.waits_for.calls.append((self, task))

    def start_setup(self):
        self.setting_up = self.model.after(self.setup, self.end_setup)

    def end_setup(self):
        self.setup = self.setting_up = None
        self.model.dismiss(self.station.setup.crew)
        self.go_on()

    def end_turn(self):
        self.pause()
        first, stop = self.jobs[0], self.stop
        if first.work > 0:
            first.came = next(self.model.stamps)
            self.give_back()
            stop.start_plain_work()
            return
        self.blocked = True
        for job in list(self.jobs):
            stop.note("finish", job)
            job.work = None
            if job.job_class in list(self.station.assembles or ())[1:]:
                self.hand_over(job, None, "absorb")
                continue
            target = self.model.route(stop, job)
            if target is None or target is stop or target.has_room(job.job_class):
                self.hand_over(job, target)
            else:
                target.held_up.append(job)
                stop.note("block", job)

    def give_back(self):
        self.stop.note("preempt", self.jobs[0])
        self.stop.queue.append(self.jobs.pop())

    def hand_over(self, job, target, event="leave"):
        self.jobs.remove(job)
        self.blocked = bool(self.jobs)
        self.stop.note(event, job)
        self.stop.came_free()
        if target is not None:
            target.admit(job)

    def halt(self):
        self.pause()
        if self.setting_up:
            self.setup = self.setting_up.time - self.model.sim.now
            self.setting_up.cancel()
            self.setting_up = None
            self.model.dismiss(self.station.setup.crew)
        elif self.waits_for and not self.halts:
            self.waits_for.calls.remove((self, self.start_setup))
            self.waits_for = None
        self.halts += 1

    def resume(self):
        self.halts -= 1
        self.go_on()
        if not self.halts:
            self.stop.came_free()

    def renew(self):
        uptime = self.model.draw(self.station.breakdowns.uptime, "uptime", self.stop.name)
        if self.station.breakdowns.clock == "working":
            self.life = uptime
        else:
            self.model.after(uptime, self.fail)

    def fail(self):
        self.halt()
        self.call(self.station.breakdowns.crew, self.start_repair)

    def start_repair(self):
        repair = self.model.draw(self.station.breakdowns.repair, "repair", self.stop.name)
        self.model.after(repair, self.end_repair)

    def end_repair(self):
        self.model.dismiss(self.station.breakdowns.crew)
        self.renew()
        self.resume()


class Stop:
    """A station while it runs."""

    def __init__(self, model, name):
        self.model, self.name, self.station = model, name, model.network.stations[name]
        self.queue, self.held_up = [], []  # the second: jobs that it blocks, the longest first
        count = 0 if self.station.is_delay else self.station.most_servers
        self.servers = [Server(self) for _ in range(count)]
        self.needs = self.station.assembles or {None: self.station.batch}
        self.chooses = bool(self.station.queue_features)

    def note(self, event, job):
        self.model.log.append((self.model.sim.now, event, job.number, job.job_class, self.name))

    def draw(self, purpose, times, job):
        times = times.get(job.job_class) if isinstance(times, Mapping) else times
        return times and self.model.draw(times, purpose, self.name, job.job_class)

    def draw_work(self, job):
        step = self.model.network.routes and self.model.network.routes[job.job_class][job.place]
        if not isinstance(step, tuple):
            return self.draw("service", self.station.service, job)
        labels = ("service", self.name, job.job_class, f"step {job.place + 1}")
        return self.model.draw(step[1], *labels)

    def free_servers(self):
        if self.station.is_delay and all(server.jobs for server in self.servers):
            self.servers.append(Server(self))
        return [server for server in self.servers if server.is_free()]

    def line(self, part):
        jobs = [job for job in self.queue if part in (None, job.job_class)]
        return sorted(jobs, key=self.rank)

    def rank(self, job, work=None):
        level = [*self.station.priority, job.job_class].index(job.job_class)
        work = job.work if work is None else work
        return level, {"fifo": job.came, "lifo": -job.came, "shortest": work}[self.station.rule]

    def has_room(self, job_class):
        part = job_class if self.station.assembles else None
        places = self.station.buffer + len(self.free_servers()) * self.needs[part]
        return self.station.is_delay or len(self.line(part)) < places

    def number(self):
        return len(self.queue) + sum(len(server.jobs) for server in self.servers)

    def speed(self):
        speeds = self.station.speeds
        return speeds[min(self.number(), len(speeds)) - 1] if speeds else 1

    def admit(self, job):
        self.note("arrive", job)
        job.came = next(self.model.stamps)
        if self.chooses and self.station.jobs_per_server == 1:
            job.work = self.draw_work(job)
        if (patience := self.draw("patience", self.station.patience, job)) is not None:
            job.patience = self.model.after(patience, partial(self.give_up, job))
        self.queue.append(job)
        self.start_plain_work()

    def give_up(self, job):
        self.note("give_up", job)
        self.queue.remove(job)
        self.came_free()

    def start_plain_work(self):
        if self.station.speeds and self.servers[0].timer:
            self.servers[0].pause()
            self.servers[0].go_on()
        while not self.chooses and self.start_a_load():
            pass

    def start_a_load(self):
        load = [job for part, need in self.needs.items() for job in self.line(part)[:need]]
        if len(load) < self.station.jobs_per_server or not self.free_servers():
            return False
        self.queue = [job for job in self.queue if job not in load]
        self.free_servers()[0].take(load)
        return True

    def displace(self):
        def rank(server):
            left = server.turn - (self.model.sim.now - server.since) * server.speed
            return self.rank(server.jobs[0], server.jobs[0].work + left)

        running = [server for server in self.servers if server.timer and server.on_duty]
        if not (self.station.preempt and self.queue and running):
            return False
        victim, matters = max(running, key=rank), 1 if self.station.priority else 2
        if self.rank(self.line(None)[0])[:matters] >= rank(victim)[:matters]:
            return False
        victim.pause()
        victim.jobs[0].work += victim.turn
        victim.give_back()
        return True

    def came_free(self):
        self.start_plain_work()
        if self not in self.model.roomy and (self.held_up or self.is_supplied()):
            self.model.roomy.append(self)

    def is_supplied(self):
        return self.name == self.model.network.supply

    def fill(self):
        for part in self.needs:
            while self.has_room(part):
                job = next((job for job in self.held_up if part in (None, job.job_class)), None)
                if job:
                    self.held_up.remove(job)
                    job.server.hand_over(job, self)
                elif self.is_supplied() and len(self.queue) < self.wanted():
                    self.admit(self.model.new_job(self.model.network.classes[0]))
                else:
                    break

    def wanted(self):
        return len(self.free_servers()) * self.station.batch

    def start_break(self, pause):
        for server in self.servers:
            server.halt()
        self.model.after(pause.duration, lambda: [server.resume() for server in self.servers])
        self.model.after(pause.every, partial(self.start_break, pause))

    def change_shift(self, counts):
        on_duty = next(counts)
        for place, server in enumerate(self.servers):
            server.on_duty = place < on_duty
        self.came_free()
        self.model.after(self.station.servers.period, partial(self.change_shift, counts))

    def counts(self):
        found = {"waiting": len(self.queue), "present": self.number()}
        activities = [server.activity() for server in self.servers]
        return found | {name: activities.count(name) for name in set(activities)}


class Crew:
    def __init__(self, size):
        self.size, self.busy, self.calls = size, 0, []

    def counts(self):
        return {"busy": self.busy, "waiting": len(self.calls)}


class EngineNetwork:
    """Run it with `.run(until)`. `.log` holds (time, event, job, class, station)."""

    def __init__(self, network, seed, warmup=0):
        self.network, self.seed, self.log = network, seed, []
        self.sim = sl.Simulation(seed=seed, trace=lambda event: self.observe())
        self.warmup, self.observed, self.areas = warmup, 0, defaultdict(float)
        self.numbers, self.stamps = itertools.count(), itertools.count()
        self.crews = {name: Crew(size) for name, size in (network.crews or {}).items()}
        self.stops = {name: Stop(self, name) for name in network.stations}
        self.roomy = []  # the stations that may have room for blocked or new jobs
        for stop in self.stops.values():
            for server in stop.servers if stop.station.breakdowns else []:
                server.renew()
            for pause in stop.station.breaks:
                self.after(pause.start, partial(stop.start_break, pause))
            if isinstance(stop.station.servers, sl.Shifts):
                stop.change_shift(itertools.cycle(stop.station.servers.servers))
            stop.came_free()
        doors = {None: network.arrivals} if network.routes else network.arrivals
        for door, entry in doors.items() if network.arrivals else []:
            for job_class, stream in self.by_class(entry).items():
                self.open(door, job_class, stream)
        for job_class, count in self.by_class(network.population or 0).items():
            for _ in range(count):
                self.place(self.new_job(job_class))
        self.finish_instant()

    def run(self, until):
        self.sim.run(until)
        self.observe()

    def mean(self, name, count):
        return self.areas[name, count] / (self.sim.now - self.warmup)

    def observe(self):
        elapsed = max(self.sim.now, self.warmup) - max(self.observed, self.warmup)
        self.observed = self.sim.now
        for name, part in (self.stops | self.crews).items() if elapsed else ():
            for count, value in part.counts().items():
                self.areas[name, count] += value * elapsed

    def after(self, delay, action):
        return self.sim.schedule(delay, lambda: (action(), self.finish_instant()))

    def finish_instant(self):
        while self.roomy:
            self.roomy.pop().fill()
        self.send_crews()
        for stop in self.stops.values():
            while stop.chooses and (stop.start_a_load() or stop.displace()):
                self.send_crews()

    def send_crews(self):
        for crew in self.crews.values():
            while crew.calls and crew.busy < crew.size:
                server, task = crew.calls.pop(0)
                crew.busy, server.waits_for = crew.busy + 1, None
                task()

    def dismiss(self, crew):
        if crew is not None:
            self.crews[crew].busy -= 1

    def by_class(self, value):
        only = next(iter(self.network.routes or ["job"]))
        return value if isinstance(value, Mapping) else {only: value}

    def new_job(self, job_class):
        return Job(next(self.numbers), job_class)

    def place(self, job):
        if self.network.routes:
            steps = [self.options(step)[0] for step in self.network.routes[job.job_class]]
        else:
            steps = list(self.stops.values())
        job.place = next(n for n, stop in enumerate(steps) if stop.has_room(job.job_class))
        steps[job.place].admit(job)

    def draw(self, times, *labels):
        return times.sample(self.sim.stream(*labels))

    def pick(self, shares, *labels):
        if list(shares.values()) == [1]:
            return next(iter(shares))
        u = self.sim.stream(*labels).random() if shares else None
        return next(
            (k for k, s in zip(shares, itertools.accumulate(shares.values())) if u <= s), None
        )

    def options(self, step):
        where = step[0] if isinstance(step, tuple) else step
        return [self.stops[name] for name in getattr(where, "stations", [where])]

    def shortest(self, step, here):
        return min(self.options(step), key=lambda stop: stop.number() - (stop is here))

    def route(self, stop, job):
        if self.network.routes:
            steps = self.network.routes[job.job_class]
            job.place += 1
            if job.place == len(steps) and not self.network.population:
                return None
            job.place %= len(steps)
            return self.shortest(steps[job.place], stop)
        row = self.network.routing.get(job.job_class, self.network.routing).get(stop.name, {})
        if isinstance(row, sl.ShortestQueue):
            return self.shortest(row, stop)
        return self.stops.get(self.pick(row, "routing", stop.name, job.job_class))

    def open(self, door, job_class, stream):
        stream = stream if isinstance(stream, sl.Arrivals) else sl.Arrivals(stream)
        labels = (*filter(None, [door]), "job" if stream.mix else job_class)

        def enter(newcomer):
            job = self.new_job(newcomer.job_class if stream.mix else job_class)
            stop = self.shortest(door or self.network.routes[job.job_class][0], None)
            if stop.has_room(job.job_class):
                stop.admit(job)
            else:
                stop.note("lost", job)
            yield 0  # for the rest of its batch
            self.finish_instant()

        rng = self.sim.stream("arrivals", *labels)
        self.sim.process(arrivals(self.sim, enter, stream, labels, rng))
