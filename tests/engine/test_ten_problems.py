"""Ten problems from real courses that a Network cannot state, each in at most 25 lines.

KSL is M. D. Rossetti, *Simulation Modeling using the Kotlin Simulation Library*. A figure is a mean
and its 95% half-width. Unless it is called published or exact, it is from a separate SimPy model.
"""

import inspect
import math
from functools import partial

import numpy as np
import pytest

import simlib as sl

U, T = sl.Uniform, sl.Triangular


def E(mean):
    return sl.Exponential(mean=mean)


def LN(mean, sd):
    return sl.Lognormal(mean=mean, sd=sd)


def dyed_shirts(sim):
    """KSL, Example 6.9."""
    makers = sl.Resource(sim, servers=2, name="makers")
    packer = sl.Resource(sim, name="packer")

    def order(job):
        size = 3 if sim.stream("size").random() < 0.75 else 5
        shirts = [sim.process(makers.use(U(15, 25))) for _ in range(size)]
        yield from packer.use(U(8, 10))
        for shirt in shirts:
            yield shirt
        yield from packer.use(T(5, 10, 15))

    sim.arrivals(order, E(60))


def clinic(sim):
    """KSL, Example 7.8."""
    nurse = sl.Resource(sim, name="nurse")
    doctors = sl.Resource(sim, servers=5, name="doctors")
    treatment = {"high": LN(38, 8), "medium": T(16, 22, 28), "low": LN(12, 2)}

    def patient(job):
        is_low, urgency = job.job_class == "low", list(treatment).index(job.job_class)
        if is_low and len(doctors.queue) >= 10:
            return "balked"
        yield from nurse.use(U(2, 3))
        patience = U(10, 20) if is_low else None
        if not (yield from doctors.use(treatment[job.job_class], urgency, patience=patience)):
            return "gave up"

    sim.arrivals(patient, sl.Arrivals(E(6), mix={"high": 0.25, "medium": 0.6, "low": 0.15}))


def reorder_point(sim, r):
    """KSL, Example 7.9."""
    shelf = sl.Stock(sim, level=r + 2, name="shelf")

    def demand(job):
        if job.number % 2 == 1:  # every second one lowers the position to r
            sim.schedule(0.5, shelf.put, 2)
        yield shelf.get(1)

    sim.arrivals(demand, sl.Exponential(rate=3.6))


PLANS = {  # each test with its tester, and then the repair
    "a": ([(2, LN(20, 4.1)), (3, LN(12, 4.2)), (2, LN(18, 4.3)), (1, LN(16, 4))], T(30, 60, 80)),
    "b": ([(3, LN(12, 4)), (1, LN(15, 4))], T(45, 55, 70)),
    "c": ([(1, LN(18, 4.2)), (3, LN(14, 4.4)), (1, LN(12, 4.3))], T(30, 40, 60)),
    "d": ([(2, LN(24, 4)), (3, LN(30, 4))], T(35, 65, 75)),
}
METRES = [
    [0, 40, 70, 90, 100],
    [43, 0, 10, 60, 80],
    [70, 15, 0, 65, 20],
    [90, 80, 60, 0, 25],
    [110, 85, 25, 30, 0],
]


def carriers(sim):
    """KSL, section 8.3. A free carrier is known by the place where he stands."""
    stations = [sl.Resource(sim, n, name=name) for name, n in zip("D123R", [2, 1, 1, 1, 3])]
    free = sl.Stock(sim, items=[0, 0, 0], name="free carriers")
    speeds = T(22.86, 45.72, 52.5).draws(sim.stream("speed"))

    def carry(here, there):
        stands = yield free.get(best=lambda place: METRES[place][here])
        yield METRES[stands][here] / next(speeds) + METRES[here][there] / next(speeds)
        free.put(there)

    def part(job):
        here, (tests, repair) = 0, PLANS[job.job_class]
        yield from stations[here].use(E(30))
        for there, work in [*tests, (4, repair)]:
            yield from carry(here, there)
            yield from stations[there].use(work)
            here = there

    sim.arrivals(part, sl.Arrivals(E(20), mix={"a": 0.25, "b": 0.125, "c": 0.375, "d": 0.25}))


def belt(sim):
    """KSL, section 8.4.2.3, with zones that are taken hand over hand."""
    zones = [sl.Resource(sim, servers=cells) for cells in (69, 1, 39, 1, 60)]
    works = {1: E(0.7).draws(sim.stream("first")), 3: E(0.9).draws(sim.stream("second"))}

    def part(job):
        for place, zone in enumerate(zones):
            yield zone.request()
            if place > 0:
                zones[place - 1].release()
            yield zone.servers / 30 + (next(works[place]) if place in works else 0)
        zones[-1].release()

    sim.arrivals(part, E(1))


def fixtures_and_overflow(sim):
    """KSL, Exercise 7.3."""
    sizes = {"prepare": 2, "build": 4, "fixtures": 10, "first": 1, "second": 1}
    prepare, build, fixtures, first, second = (sl.Resource(sim, sizes[n], name=n) for n in sizes)
    circling, inside = sl.TimeWeighted(sim), sl.Tally()

    def part(job):
        while len(prepare.queue) >= 6:
            circling.add(1)
            yield 10
            circling.add(-1)
        admitted = sim.now
        yield from prepare.use(E({"1": 3, "2": 5, "3": 7}[job.job_class]))
        if job.job_class == "1":
            with fixtures.request() as turn:
                yield turn
                yield sim.stream("mount").uniform(1, 2)
                yield from first.use(E(3))
                yield from second.use(U(3, 6))
                yield sim.stream("unmount").uniform(1 / 3, 1 / 2)
        else:
            yield from build.use(T(5, 10, 15))
        inside.record(sim.now - admitted)

    sim.arrivals(part, sl.Arrivals(E(3), mix={"1": 0.3, "2": 0.5, "3": 0.2}))
    return {"circling": circling, "inside": inside}


def repairman(sim):
    """The example "Machine Shop" of the SimPy documentation."""
    fitter, parts, tasks = sl.Resource(sim, name="fitter"), sl.Tally(), sl.Tally()
    works, lives = sl.Normal(mean=10, sd=2).draws(sim.stream("work")), sim.stream("life")

    def machine(job):
        life = lives.exponential(300)
        while True:
            work = max(next(works), 0)
            while life < work:
                yield life
                work, life = work - life, lives.exponential(300)
                yield from fitter.use(30, priority=-1, preempt=True)
            yield work
            life -= work
            parts.record(1)

    def other_work():
        while True:
            yield from fitter.use(30)
            tasks.record(1)

    for _ in range(10):
        sim.job(machine)
    sim.process(other_work())
    return {"parts": parts, "tasks": tasks}


def stockroom(sim, s=20, big_s=40):
    """The inventory model of Law and Kelton, *Simulation Modeling and Analysis*."""
    shelf, spent = sl.Stock(sim, level=60, name="shelf"), sl.Tally()
    sizes = sl.Discrete([1, 2, 3, 4], [1 / 6, 1 / 3, 1 / 3, 1 / 6]).draws(sim.stream("size"))

    def customer(job):
        yield shelf.get(next(sizes))

    def review():
        while True:
            net = shelf.level - shelf.backlog
            if net < s:
                sim.schedule(sim.stream("lag").uniform(0.5, 1), shelf.put, big_s - net)
                spent.record(32 + 3 * (big_s - net))
            yield 1

    sim.arrivals(customer, E(0.1))
    sim.process(review())
    return {"spent": spent}


def bank(sim, n, closes=None):
    """The bank with jockeying of Law and Kelton."""
    tellers = [sl.Resource(sim, name=f"teller {i}") for i in range(n)]
    lines = [[] for _ in tellers]
    works, delay, moves = E(4.5).draws(sim.stream("work")), sl.Tally(), sl.Tally()

    def customer(job):
        job.line = min(range(n), key=lambda i: len(lines[i]))
        lines[job.line].append(job)
        while True:
            try:
                yield tellers[job.line].request()
                break
            except sl.Interrupt:
                moves.record(1)
        delay.record(sim.now - job.entered)
        yield next(works)
        tellers[i := job.line].release()
        lines[i].remove(job)
        if longer := [j for j in range(n) if len(lines[j]) >= len(lines[i]) + 2]:
            mover = lines[min(longer, key=lambda j: abs(i - j))].pop()
            mover.line = i
            lines[i].append(mover)
            mover.interrupt()

    sim.arrivals(customer, sl.Arrivals(E(1), closes=closes))
    return {"delay": delay, "moves": moves}


LOADING = {"1": U(16, 20), "2": U(21, 27), "3": U(32, 40), "4": U(18, 24)}


def tanker_port(sim):
    """Pritsker, *Simulation with Visual SLAM and AweSim*, with the numbers of Sorokin's Aivika."""
    berths, tug = sl.Resource(sim, servers=3, name="berths"), sl.Resource(sim, name="tug")

    def tanker(job):
        with berths.request() as turn:
            yield turn
            yield from tug.use(1, priority=-1)
            yield LOADING[job.job_class].sample(sim.stream("loading"))
            yield from tug.use(1)
        if job.job_class == "4":
            sim.schedule(sim.stream("voyage").uniform(216, 264), sim.job, tanker, "4")

    def weather():
        while True:
            yield sim.stream("calm").exponential(48)
            tug.servers = 0
            yield sim.stream("storm").uniform(2, 6)
            tug.servers = 1

    sim.arrivals(tanker, sl.Arrivals(U(4, 18), mix={"1": 0.25, "2": 0.55, "3": 0.2}))
    sim.arrivals(tanker, sl.Arrivals(times=[48, 96, 144, 192, 240]), job_class="4")
    sim.process(weather())


def flow(job_class=None):
    return lambda run: run.classes.flow_time[job_class] if job_class else run.flow_time


def busy(station):
    return lambda run: run.stations.utilization[station]


def stock(column):
    return lambda run: run.stocks[column].iloc[0]


def mean(monitor):
    return lambda run: run.monitors[monitor].mean


def count(monitor, per):
    return lambda run: run.monitors[monitor].count * per / run.duration


def share_of_low(outcome):
    def share(run):
        treated = run.classes.throughput["low"] * run.duration
        return run.outcomes[outcome] / (treated + run.outcomes.total())

    return share


def monthly_cost(run):
    spent, shelf = run.monitors["spent"], run.stocks.loc["shelf"]
    return spent.count * spent.mean / run.duration + shelf.level + 5 * shelf.backlog


# The model; runs, until and warm-up; then each measure with its figure.
CASES = {
    "shirts": (dyed_shirts, 12, 20_000, 2000,
        (flow(), 78.19, 0.49), (busy("makers"), 0.583, 0.003), (busy("packer"), 0.317, 0.001)),
    "shirts, a day": (dyed_shirts, 200, 480, 0,
        (flow(), 67.5, 0.52), (busy("makers"), 0.518, 0.006)),
    "clinic": (clinic, 12, 8000, 1000,
        (flow(), 35.02, 0.29), (flow("high"), 44.03, 0.09), (flow("low"), 17.12, 0.06),
        (share_of_low("gave up"), 0.295, 0.009), (share_of_low("balked"), 0.0095, 0.0016)),
    "clinic, a day": (clinic, 60, 600, 0,
        (flow(), 33.17, 1.45),  # published
        (flow(), 33.25, 0.31), (share_of_low("gave up"), 0.261, 0.011)),
    "reorder at 2, exact": (partial(reorder_point, r=2), 12, 500, 20,
        (stock("level"), 1.8044, 0), (stock("backlog"), 0.1044, 0), (stock("fill_rate"), 0.811, 0)),
    "reorder at 1, exact": (partial(reorder_point, r=1), 12, 500, 20,
        (stock("level"), 0.9934, 0), (stock("fill_rate"), 0.5967, 0)),
    "carriers": (carriers, 12, 20_000, 5000,
        (flow(), 349.8, 8.8), (lambda run: 1 - stock("level")(run) / 3, 0.1555, 0.0007)),
    "belt": (belt, 12, 2000, 500, (flow(), 22.0, 1.0)),
    "fixtures": (fixtures_and_overflow, 12, 5000, 500,
        (mean("inside"), 22.32, 0.11), (mean("circling"), 1.04, 0.07),
        (busy("prepare"), 0.799, 0.003), (busy("fixtures"), 0.130, 0.001)),
    "repairman": (repairman, 12, 15_000, 2000,
        (count("parts", 4032), 3308, 13), (count("tasks", 40_320), 239, 7),
        (busy("fitter"), 0.822, 0.005)),
    "stockroom": (stockroom, 12, 250, 20,
        (monthly_cost, 126.70, 0.25), (stock("level"), 8.67, 0.03), (stock("backlog"), 3.72, 0.03)),
    "bank, a day": (partial(bank, n=5, closes=480), 40, None, 0, (mean("delay"), 5.35, 0.17)),
    "bank of 6": (partial(bank, n=6), 12, 2000, 200,
        (mean("delay"), 1.265, 0),  # exact: M/M/6
        (count("moves", 1), 0.233, 0.004)),
    "port": (tanker_port, 12, 15_000, 3000,
        (flow(), 47.06, 0.68), (flow("3"), 58.91, 0.73), (flow("4"), 43.21, 0.59),
        (busy("berths"), 0.9688, 0.0007)),
}  # fmt: skip


def scores(case, more_runs=1, longer=1):
    """For each measure: our mean, the figure, and their difference in standard errors."""
    model, runs, until, warmup, *figures = CASES[case]
    until = until * longer if warmup else until
    runs = [sl.simulate(model, until, warmup=warmup, seed=n) for n in range(runs * more_runs)]
    for measure, figure, half_width in figures:
        values = [value for value in map(measure, runs) if not math.isnan(value)]
        error = math.hypot(np.std(values, ddof=1) / math.sqrt(len(values)), half_width / 2)
        yield np.mean(values), figure, (np.mean(values) - figure) / error


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_the_model_gives_the_figures(case):
    assert [score for score in scores(case) if not abs(score[2]) < 4] == []


@pytest.mark.parametrize("case", CASES)
def test_the_model_takes_at_most_25_lines(case):
    model = getattr(CASES[case][0], "func", CASES[case][0])
    lines = [line for line in inspect.getsource(model).splitlines() if line.strip()]
    assert len(lines) - 1 <= 25  # less the line that names the source
