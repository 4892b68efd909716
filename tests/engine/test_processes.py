import contextlib
import heapq
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simlib as sl
from simlib.engine import limits


def finish_time(work, interruptions, repair):
    """When a job ends that is interrupted at the given times, also during a repair."""
    sim, clock = sl.Simulation(), []

    def job():
        left, repairs = work, 0
        while left > 0:
            started, repairing = sim.now, repairs > 0
            try:
                yield repair if repairing else left
            except sl.Interrupt:
                left -= 0 if repairing else sim.now - started
                repairs = 1  # a failure during a repair starts the repair afresh
            else:
                left, repairs = (left if repairing else 0), 0
            clock.append(sim.now)

    process = sim.process(job())
    for time in interruptions:
        sim.schedule(time, process.interrupt)
    sim.run()
    assert clock == sorted(clock) and not process.alive
    return sim.now


@pytest.mark.parametrize(
    ("interruptions", "end"), [([], 5), ([2], 25), ([2, 23], 45), ([2, 4], 27), ([2, 2], 25)]
)
def test_work_of_5_resumes_after_interruptions_of_20(interruptions, end):
    assert finish_time(5, interruptions, repair=20) == end


def test_interruptions_arrive_once_each_and_in_order_even_before_the_start():
    sim, causes = sl.Simulation(), []

    def sleeper():
        while True:
            try:
                yield math.inf
            except sl.Interrupt as interrupt:
                causes.append((sim.now, interrupt.cause))

    process = sim.process(sleeper())
    process.interrupt("a")
    process.interrupt("b")
    sim.schedule(4, lambda: [process.interrupt(cause) for cause in "cde"])
    sim.run()
    assert causes == [(0, "a"), (0, "b"), (4, "c"), (4, "d"), (4, "e")]


def visit(sim, machine, log, name, work, priority=0):
    try:
        yield machine.request(priority=priority)
    except sl.Interrupt:
        log.append((name, "gave up", sim.now))
        return
    log.append((name, "started", sim.now))
    yield work
    machine.release()


@pytest.mark.parametrize("patience", [2, 5])
def test_an_interrupted_request_neither_holds_nor_leaks_a_server(patience):
    sim, log = sl.Simulation(), []
    machine = sl.Resource(sim)
    _, second, _ = [sim.process(visit(sim, machine, log, name, 5)) for name in "abc"]
    sim.run(until=1)
    sim.schedule(patience - 1, second.interrupt)  # at 5 it has just been granted the machine
    sim.run()
    assert sorted(log) == [("a", "started", 0), ("b", "gave up", patience), ("c", "started", 5)]
    assert machine.busy_servers.value == machine.number_in_queue.value == 0
    assert machine.number_in_queue.area == patience + 5
    assert (machine.time_in_queue.count, machine.time_in_queue.mean) == (2, 2.5)


def test_the_lowest_priority_goes_first_and_equals_go_in_turn():
    sim, log = sl.Simulation(), []
    machine = sl.Resource(sim)
    for name, priority in zip("abcde", [9, 2, 1, 2, -1]):
        sim.process(visit(sim, machine, log, name, 1, priority))
    sim.run()
    assert [name for name, *_ in log] == list("aecbd")


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 8)), min_size=1), st.integers(1, 3))
def test_a_resource_follows_the_recursion_for_a_queue_with_several_servers(jobs, servers):
    sim, log = sl.Simulation(), []
    machine = sl.Resource(sim, servers)
    arrival, free_at, expected, waits = 0, [0] * servers, [], []
    for name, (gap, work) in enumerate(jobs):
        arrival += gap
        sim.schedule(arrival, sim.process, visit(sim, machine, log, name, work))
        start = max(arrival, free_at[0])
        heapq.heapreplace(free_at, start + work)
        expected.append((name, "started", start))
        waits.append(start - arrival)
    sim.run()
    assert sorted(log) == expected
    assert machine.time_in_queue.mean == pytest.approx(np.mean(waits))
    assert machine.number_in_queue.area == sum(waits)
    assert machine.busy_servers.area == sum(work for _, work in jobs)


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 3), st.integers(0, 8))))
def test_no_pattern_of_interruptions_loses_a_server(jobs):
    sim = sl.Simulation()
    machine = sl.Resource(sim, 2)
    served = []

    def job(arrival, work):
        try:
            yield arrival
            yield machine.request()
        except sl.Interrupt:
            return
        served.append(sim.now)
        with contextlib.suppress(sl.Interrupt):
            yield work
        machine.release()

    processes = [sim.process(job(arrival, work)) for arrival, work, _ in jobs]
    for process, (_, _, time) in zip(processes, jobs):
        sim.schedule(time, sim.schedule, 0, lambda p=process: p.alive and p.interrupt())
    sim.run()
    assert not any(process.alive for process in processes)
    assert machine.busy_servers.value == machine.number_in_queue.value == 0
    assert machine.time_in_queue.count == len(served)


def test_a_process_can_wait_for_others_and_be_interrupted_meanwhile():
    sim, log = sl.Simulation(), []

    def make(time):
        yield time

    def assemble():
        parts = [sim.process(make(7)), sim.process(make(3))]
        try:
            yield parts[0]
        except sl.Interrupt:
            log.append(sim.now)
        for part in parts:
            yield part
            log.append(sim.now)
        yield 1
        log.append(sim.now)

    sim.schedule(2, sim.process(assemble()).interrupt)
    sim.run()
    assert log == [2, 7, 7, 8]


@pytest.mark.parametrize("wish", [-1, -0.5, math.nan, -math.inf, None, "2", print])
def test_a_bad_yield_names_the_process(wish):
    def drill():
        yield wish

    sim = sl.Simulation()
    process = sim.process(drill())
    with pytest.raises(sl.ModelError, match="process drill"):
        sim.run()
    assert not process.alive


def test_slips_with_processes_are_explained():
    def nap():
        yield 5

    sim = sl.Simulation()
    with pytest.raises(sl.ModelError, match=r"sim.process\(part\(\)\)"):
        sim.process(nap)
    story = nap()
    process = sim.process(story)
    sim.schedule(1, process.interrupt)
    with pytest.raises(sl.ModelError, match="did not catch"):
        sim.run()
    with pytest.raises(sl.ModelError, match="has ended"):
        process.interrupt()


def test_slips_with_resources_are_explained():
    def forgets_yield(machine):
        machine.request()
        yield 1
        machine.release()

    def asks_twice(machine):
        request = machine.request()
        yield request
        yield request

    for story, message in [(forgets_yield, "no busy server"), (asks_twice, "used request")]:
        sim = sl.Simulation()
        sim.process(story(sl.Resource(sim, 2)))
        with pytest.raises(sl.ModelError, match=message):
            sim.run()
    sim.process(asks_twice(sl.Resource(sl.Simulation())))
    with pytest.raises(sl.ModelError, match="another Simulation"):
        sim.run()
    for arguments in [(sim, 0), (sim, 1.5), (sim, math.nan), (2,)]:
        with pytest.raises(sl.ModelError):
            sl.Resource(*arguments)
    with pytest.raises(sl.ModelError, match="priority"):
        sl.Resource(sim).request(priority=math.nan)


def test_a_process_that_loops_in_no_time_is_named(monkeypatch):
    monkeypatch.setattr(limits, "EVENTS_IN_ONE_INSTANT", 100)
    sim = sl.Simulation()
    machine = sl.Resource(sim)

    def spin():
        while True:
            yield machine.request()
            machine.release()

    sim.process(spin())
    with pytest.raises(sl.ModelError, match="process spin.*takes no time"):
        sim.run(until=1)
