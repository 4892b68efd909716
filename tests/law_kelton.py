"""Four programs of Law and Kelton's *Simulation Modeling and Analysis*."""

import bisect
import math
from collections import deque

import simlib as sl


def single_server_queue():
    """The mean delay, the mean queue, the utilization and the clock."""
    rng, sim = sl.LawKelton(stream=1), sl.Simulation()
    server = sl.Resource(sim)

    def customer():
        yield server.request()
        yield -0.5 * math.log(rng.random())
        server.release()

    def source():
        while True:
            yield -1.0 * math.log(rng.random())
            sim.process(customer())

    sim.process(source())
    sim.run(stop_when=lambda: server.time_in_queue.count == 1000)
    return [server.time_in_queue.mean, server.number_in_queue.mean, server.utilization, sim.now]


def monthly_cost(s, S, rng):
    sim = sl.Simulation()
    level, cost_rate = sl.TimeWeighted(sim, 60), sl.TimeWeighted(sim, 60)
    invoices = []

    def change(items):
        level.add(items)
        cost_rate.set(max(level.value, -5 * level.value))

    def demands():
        while True:
            yield -0.1 * math.log(rng.random())
            change(-1 - bisect.bisect([0.167, 0.5, 0.833], rng.random()))

    def reviews():
        for _ in range(120):
            if level.value < s:
                invoices.append(32 + 3 * (S - level.value))
                sim.schedule(0.5 + 0.5 * rng.random(), change, S - level.value)
            yield 1

    sim.process(demands())
    sim.process(reviews())
    sim.run(until=120)
    return sum(invoices) / 120 + cost_rate.mean


def time_shared_computer(terminals=10, quantum=0.1, overhead=0.015):
    """The mean response time of 1,000 jobs, the mean queue and the utilization."""
    thinking, working, sim = sl.LawKelton(stream=1), sl.LawKelton(stream=2), sl.Simulation()
    computer, responses = sl.Resource(sim), sl.Tally()

    def terminal():
        while True:
            yield -25 * math.log(thinking.random())
            sent, work = sim.now, -0.8 * math.log(working.random())
            while work > 0:
                yield computer.request()
                yield min(work, quantum) + overhead
                work -= quantum
                computer.release()
            responses.record(sim.now - sent)

    for _ in range(terminals):
        sim.process(terminal())
    sim.run(stop_when=lambda: responses.count == 1000)
    return [responses.mean, computer.number_in_queue.mean, computer.utilization]


def bank_with_jockeying(tellers=4):
    """The mean number in the queues, the mean delay, and the number served."""
    gaps, working, sim = sl.LawKelton(stream=1), sl.LawKelton(stream=2), sl.Simulation()
    lines = [deque() for _ in range(tellers)]  # arrival times; the first of a line is being served
    waiting, delays = sl.TimeWeighted(sim), sl.Tally()

    def serve(teller):
        waiting.add(-1)
        delays.record(sim.now - lines[teller][0])
        sim.schedule(-4.5 * math.log(working.random()), depart, teller)

    def join(teller, arrived):
        lines[teller].append(arrived)
        if len(lines[teller]) == 1:
            serve(teller)

    def depart(teller):
        lines[teller].popleft()
        if lines[teller]:
            serve(teller)
        longer = [other for other in range(tellers) if len(lines[other]) > len(lines[teller]) + 1]
        if longer:
            join(teller, lines[min(longer, key=lambda other: abs(other - teller))].pop())

    def door():
        while sim.now + (gap := -math.log(gaps.random())) < 480:
            yield gap
            waiting.add(1)
            join(min(range(tellers), key=lambda teller: len(lines[teller])), sim.now)

    sim.process(door())
    sim.run()
    return [waiting.mean, delays.mean, delays.count]
