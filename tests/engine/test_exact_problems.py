"""More rules that a Network cannot state, each against the exact answer of queueing theory."""

import math

import pytest
from statistical import assert_mean_is

import simlib as sl


def E(mean):
    return sl.Exponential(mean=mean)


def fork_and_join(sim):
    """Two M/M/1 queues at a load of 1/2: (12 - load) / 8 flow times of one (Nelson and Tantawi)."""
    sides = [sl.Resource(sim, name=name) for name in ("left", "right")]

    def order(job):
        halves = [sim.process(side.use(E(1))) for side in sides]
        yield halves[0]
        yield halves[1]

    sim.arrivals(order, E(2))


def base_stock(sim):
    """Each sale orders one more. The open orders are an M/M/1 queue at a load of 0.6."""
    shelf, press = sl.Stock(sim, level=2, name="shelf"), sl.Resource(sim, name="press")

    def order(job):
        yield from press.use(E(0.6))
        shelf.put(1)

    def customer(job):
        sim.job(order, "order")
        yield shelf.get(1)

    sim.arrivals(customer, E(1), job_class="customer")


def retrials(sim):
    """Whoever finds the line busy tries again. On average 1.5 do, in the M/M/1 retrial queue."""
    line = sl.Resource(sim, name="line")

    def caller(job):
        while not (yield from line.use(E(1), patience=0)):
            yield sim.stream("pause").exponential(2)

    sim.arrivals(caller, E(2))


def vacations(sim):
    """With nothing to do, the fitter sweeps for 3. That adds 3 / 2 to the wait of M/M/1."""
    fitter = sl.Resource(sim, name="fitter")

    def sweeping():
        while True:
            yield from fitter.use(3, priority=1)

    sim.process(sweeping())
    sim.arrivals(lambda job: fitter.use(E(1)), E(2))


def oven(sim):
    """It bakes three at a time, and has the next load gathered while it is baking."""
    rack, kiln = sl.Stock(sim, items=[], name="rack"), sl.Resource(sim, name="kiln")

    def pot(job):
        rack.put(job)
        try:
            yield math.inf
        except sl.Interrupt:
            return

    def firing():
        while True:
            load = yield rack.get(3)
            yield from kiln.use(E(1.5))
            for job in load:
                job.interrupt("done")

    sim.process(firing())
    sim.arrivals(pot, E(1))


def pots_inside():
    def moves(n):
        yield min(n + 1, 200), 1
        yield n - 3 * (n >= 3), 1 / 1.5

    return sl.queueing.MarkovChain(0, moves).mean(lambda n: n)


def four_cards(sim):
    """Four jobs over four like machines, each bringing the next: a throughput of 4 / 7 / 2."""
    machines = [sl.Resource(sim, name=name) for name in "abcd"]

    def order(job):
        for machine in machines:
            yield from machine.use(E(2))
        sim.job(order)

    for _ in range(4):
        sim.job(order)


# The model, and then each measure with its exact value.
CASES = [
    (fork_and_join, (lambda run: run.flow_time, 2 * 11.5 / 8)),
    (base_stock,
        (lambda run: run.stocks.fill_rate["shelf"], 1 - 0.6**2),
        (lambda run: run.stocks.level["shelf"], 2 * 0.4 + 0.4 * 0.6),
        (lambda run: run.classes.flow_time["order"], 0.6 / 0.4)),
    (retrials, (lambda run: run.work_in_process, 0.5 + 1.5), (lambda run: run.throughput, 0.5)),
    (vacations,
        (lambda run: run.stations.time_in_queue["fitter"], 1 + 1.5),
        (lambda run: run.stations.other_use["fitter"], 0.5)),
    (oven, (lambda run: run.flow_time, pots_inside())),
    (four_cards, (lambda run: run.throughput, 2 / 7), (lambda run: run.flow_time, 14)),
]  # fmt: skip


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES, ids=lambda case: case[0].__name__)
def test_the_model_gives_the_exact_answer(case, runs=16, until=3000):
    model, *answers = case
    runs = [sl.simulate(model, until, warmup=100, seed=seed) for seed in range(runs)]
    assert not any(run.notes for run in runs)
    for measure, exact in answers:
        assert_mean_is([measure(run) for run in runs], exact)
