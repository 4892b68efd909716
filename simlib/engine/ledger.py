"""Measures a model while it runs. `simulate` makes its tables from these sums and rows."""

import copy
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Mapping
from types import GeneratorType, SimpleNamespace
from typing import Any

from simlib.engine import deadlock
from simlib.engine.arrivals import arrivals
from simlib.engine.draws import Streams
from simlib.engine.job import Job
from simlib.engine.monitors import Tally, TimeWeighted
from simlib.engine.request import Request
from simlib.engine.simulation import Simulation
from simlib.engine.slips import refuse_idle_calls
from simlib.errors import ModelError, shown

GRACE = 50_000  # events in which a ring of waiting jobs may yet be broken up by the model


class Sums:
    """Of one resource or one class of jobs, since the warm-up."""

    def __init__(self) -> None:
        self.came = self.visits = self.gave_up = self.completions = 0
        self.total_wait = self.total_stay = self.total_flow_time = 0.0
        self.waiting_area = self.working_area = self.other_area = self.present_area = 0.0


class Ledger:
    """Furnishes a Simulation with a model, runs it, and hears of each job and each visit."""

    def __init__(
        self, model: Callable[..., Any], seed: int, antithetic: bool, record: bool
    ) -> None:
        self.sim = sim = Simulation(seed=seed)
        sim._streams, sim._ledger = Streams(seed, antithetic), self
        self.by_resource: dict[Any, Sums] = defaultdict(Sums)
        self.by_class: dict[Any, Sums] = defaultdict(Sums)
        self.inside: dict[Job, None] = {}
        self.work_in_process = TimeWeighted(sim)
        self.outcomes: Counter[Any] = Counter()
        self.departures = self.lost = self.gave_up = self.completions = self.from_streams = 0
        self.warmup, self.target = 0.0, math.inf  # so many completions end the run
        self.streams: list[Any] = []  # of arrivals, as given
        self.record = record
        self.visit_rows: list[Any] = []  # flat, row after row: see _note_visit and _note_job
        self.job_rows: list[Any] = []
        self.pauses: dict[int, tuple[float, ...]] = {}  # by the number of the visit
        self._sources = {arrivals.__code__, Simulation.job.__code__, Simulation.arrivals.__code__}
        self._events_start_jobs = self._is_furnished = self.holds_up_a_resource = False
        refuse_idle_calls(model)
        self._monitors, self._is_furnished = model(sim), True
        self.monitors()
        if not (sim._named or sim._slip or sim._events.any() or self._monitors):
            raise ModelError(
                "the model starts nothing on the Simulation that it is handed; make no other "
                "one, and call sim.arrivals(story, gaps) or sim.job(story)"
            )
        sim._stopped = bool(sim._slip)
        sim._events.begin_run()

    def expect(self, stream: Any, classes: list[Any]) -> None:
        """Hear of a stream of arrivals."""
        self.streams.append(stream)
        for name in classes:
            self.by_class[name]

    def job_entered(self, job: Job) -> None:
        """Count a job in."""
        self.inside[job] = None
        self.by_class[job.job_class]  # classes are listed as they first come
        self.work_in_process._change_to(len(self.inside))
        if (process := self.sim._active) is None:
            self._events_start_jobs = self._is_furnished
        elif process._generator.gi_code is arrivals.__code__:
            self.from_streams += 1
        elif process._job is None:
            self._sources.add(process._generator.gi_code)

    def job_left(self, job: Job, outcome: Any) -> None:
        """Count a job out."""
        now, sums = self.sim.now, self.by_class[job.job_class]
        del self.inside[job]
        self.work_in_process._change_to(len(self.inside))
        sums.present_area += now - max(job.entered, self.warmup)
        if self.record:
            self._note_job(job, now, outcome is None)
        if outcome is None:
            self.departures, self.completions = self.departures + 1, self.completions + 1
            sums.completions += 1
            sums.total_flow_time += now - job.entered
            if self.completions >= self.target:
                self.sim.stop()
        elif isinstance(outcome, GeneratorType) or not isinstance(outcome, Hashable):
            raise ModelError(
                f"{job} returns {shown(outcome)}; a story returns nothing, or an outcome such as "
                "'scrapped'; to go on with other steps, write yield from"
            )
        else:
            self.lost += 1
            self.gave_up += job._story._gave_up_at == now
            self.outcomes[outcome] += 1

    def visit_ended(self, request: Request) -> None:
        """Book a request that has given its server back, or left the queue."""
        if request.resource._name is None:
            return
        sums, waited, held = self.by_resource[request.resource], request.waited, request.held
        if self.record:
            self._note_visit(request, self.sim.now)
        if request.job is None:
            sums.other_area += held
            return
        sums.came += 1
        sums.waiting_area += waited
        sums.working_area += held
        if request.started is None:
            sums.gave_up += request.gave_up and (request.arrived > self.warmup or not self.warmup)
        else:
            sums.visits += 1
            sums.total_wait += waited
            sums.total_stay += waited + held

    def _note_visit(self, visit: Request, left: float) -> None:
        job, station = -1 if visit.job is None else visit.job.number, visit.resource._name
        self.visit_rows += (
            visit.number,
            job,
            station,
            visit.arrived,
            visit.started,
            left,
            visit.waited,
        )
        if visit.pauses:
            self.pauses[visit.number] = visit.pauses

    def _note_job(self, job: Job, left: float, is_completed: bool) -> None:
        own = job.__dict__ and {k: _plain(v) for k, v in vars(job).items() if not k.startswith("_")}
        self.job_rows += job.number, job.job_class, job.entered, left, is_completed, own or None

    def advance(self, end: float, most_events: int, until_empty: bool) -> bool:
        """Fire some events. Return whether `end` is reached, or the run is over."""
        return self.sim._advance(end, most_events, self.is_over if until_empty else None)

    def is_over(self) -> bool:
        """Whether the last job has left, and no process or event is there that starts jobs."""
        if self.inside:
            return False
        if not self.sim._job_count:
            return not self.sim._events.any()

        def starts_jobs(code: Any) -> bool:
            return code in self._sources or bool(code and {"job", "arrivals"} & {*code.co_names})

        def may_start_jobs(event: Any) -> bool:
            is_own = not str(getattr(event.action, "__module__", "")).startswith("simlib.")
            code = getattr(getattr(event.action, "func", event.action), "__code__", None)
            later = (each.gi_code for each in event.arguments if isinstance(each, GeneratorType))
            return is_own and self._events_start_jobs or any(map(starts_jobs, (code, *later)))

        sources = (starts_jobs(steps.gi_code) for steps in self.sim._processes)
        return not (any(sources) or self.sim._events.any(may_start_jobs))

    def named(self, kind: str) -> dict[str, Any]:
        """The resources, or the stocks, that have a name."""
        return {name: thing for (its, name), thing in self.sim._named.items() if its == kind}

    def waiting(self) -> dict[str, float]:
        """How many wait now at each named resource and stock."""
        return {name: len(thing._waiting) for (_, name), thing in self.sim._named.items()}

    def monitors(self) -> dict[Any, Any]:
        """What the model returned."""
        monitors = {} if self._monitors is None else self._monitors
        if isinstance(monitors, GeneratorType):
            raise ModelError(
                "a model contains no yield itself; put the steps in a story inside it, "
                "def order(job):, and start that with sim.arrivals(order, gaps) or sim.job(order)"
            )
        if not isinstance(monitors, Mapping) or not all(
            isinstance(each, Tally | TimeWeighted) for each in monitors.values()
        ):
            raise ModelError(
                "a model returns nothing, or a dict of sl.Tally and sl.TimeWeighted monitors, as "
                f"in {{'lateness': lateness}}, but not {shown(monitors)}"
            )
        return dict(monitors)

    def end_warmup(self) -> None:
        """Measure from now on."""
        self.warmup, self.completions = self.sim.now, 0
        for sums in (*self.by_resource.values(), *self.by_class.values()):
            sums.__init__()  # type: ignore[misc]
        self._book_open_visits(-1)
        self.outcomes.clear()
        monitors = [self.work_in_process, *self.monitors().values()]
        for stock in self.named("stock").values():
            stock._wanted = stock._filled = 0
            monitors += [stock._level, stock._backlog]
        for monitor in (*monitors, *self.named("resource").values()):
            monitor.reset()

    def _book_open_visits(self, sign: int) -> list[Request]:
        """A visit is booked whole as it ends. So add the open ones at the end, less the warm-up."""
        requests = []
        for resource in self.named("resource").values():
            sums = self.by_resource[resource]
            for request in (*resource._holders, *resource._waiting):
                spell, holds = self.sim.now - request.since, request in resource._holders
                held = sign * (request.held + spell * holds)
                if request.job is None:
                    sums.other_area += held
                else:
                    sums.came += sign
                    sums.working_area += held
                    sums.waiting_area += sign * (request.waited + spell * (not holds))
                requests.append(request)
        return requests

    def close(self) -> dict[str, Any]:
        """End the run. Return the columns of the books, which no longer depend on the model."""
        now, stations, stocks = self.sim.now, defaultdict(list), {}
        span, still_there = now - self.warmup, self._book_open_visits(1)
        for job in self.inside:
            self.by_class[job.job_class].present_area += now - max(job.entered, self.warmup)
            self._note_job(job, math.nan, False) if self.record else None
        for request in still_there if self.record else ():
            self._note_visit(request, math.nan)
        for resource in self.named("resource").values():
            sums = self.by_resource[resource]
            row = vars(sums) | {
                "present_area": sums.waiting_area + sums.working_area,
                "duty_area": span and resource._duty.mean * span,
                "turned_away": 0,
            }
            for column, value in row.items():
                stations[column].append(value)
        for name, stock in self.named("stock").items():
            for demand in stock._waiting:
                if demand._slip and not (demand._asker and demand._asker.alive):
                    raise demand._forgotten()
            means = (each.area / (span or math.nan) for each in (stock._level, stock._backlog))
            stocks[name] = (*means, stock._filled / (stock._wanted or math.nan))
        columns = ("completions", "total_flow_time", "present_area")
        classes = {name: [vars(sums)[name] for sums in self.by_class.values()] for name in columns}
        monitors = {name: copy.copy(each) for name, each in self.monitors().items()}
        for each in monitors.values():
            if isinstance(each, TimeWeighted):
                each._sim = SimpleNamespace(now=now)  # type: ignore[assignment]
        return {
            "servers": {name: each._duty.most for name, each in self.named("resource").items()},
            "stations": stations,
            "class_names": list(self.by_class),
            "classes": classes | {"timed": classes["completions"]},
            "stocks": stocks,
            "monitors": monitors,
            "outcomes": self.outcomes.copy(),
            "arrivals": self.sim._job_count,
            **{name: vars(self)[name] for name in ("departures", "lost", "gave_up", "completions")},
        }

    def shift_cycles(self) -> list[float]:
        """The times after which each roster repeats."""
        rosters = filter(None, (each._duty.shifts for each in self.named("resource").values()))
        return [len(each.servers) * each.period for each in rosters]

    def stuck_jobs(self) -> str:
        """Raise DeadlockError for a ring that lasts. Describe other jobs that get nowhere."""
        sim, waits = self.sim, deadlock.stuck(self.sim)
        if members := deadlock.ring(waits):
            error, wishes = deadlock.deadlock_error(sim, members), [p._awaited for p in members]

            def is_broken() -> bool:
                return any(each._awaited is not wish for each, wish in zip(members, wishes))

            self.record, self.target, sim._stopped = False, math.inf, False
            try:
                sim._advance(math.inf, GRACE, is_broken)
            finally:
                if not is_broken():
                    raise error from None
            return ""
        if not sim._events.any():
            waiting, verdict = list(sim._processes.values()), "can never move"
        else:  # a queue that has stood for half of the run, behind those who wait for a stock
            since = {each: getattr(each._awaited, "arrived", sim.now) for each in waits}
            waiting = [each for each in waits if since[each] < sim.now / 2]
            verdict = f"did not move after time {sim.now / 2:g}"
        waiting = [each for each in waiting if each._job in self.inside]
        self.holds_up_a_resource = any(isinstance(each._awaited, Request) for each in waiting)
        if sim._events.any() and not self.holds_up_a_resource:
            return ""
        count = len({each._job for each in waiting})
        jobs = f"{count:,} job{'s' * (count != 1)}"
        return f"{jobs} {verdict}: {deadlock.described(sim, waiting)}" if count else ""


def _plain(value: Any) -> Any:
    """A job's attribute, with names in place of the parts of a running model."""
    if type(value) in (float, int, str):
        return value
    if type(value) in (list, tuple):
        return type(value)(map(_plain, value))
    if type(value) is dict:
        return {_plain(key): _plain(each) for key, each in value.items()}
    if isinstance(value, GeneratorType) or callable(value):
        return getattr(value, "__name__", value)
    is_live = type(value).__module__.startswith("simlib.engine")
    return getattr(value, "_name", None) or str(value) if is_live else value
