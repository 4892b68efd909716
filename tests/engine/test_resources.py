"""Who may release a server, servers that come and go, and processes that never end."""

import gc
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import simlib as sl


def job(machine, work, releases=1):
    yield machine.request()
    yield work
    for _ in range(releases):
        machine.release()


def careless(machine):
    try:
        yield machine.request()
        yield 5
    except sl.Interrupt:
        pass
    finally:
        machine.release()


def forgets_yield(machine):
    machine.request()
    yield 1
    machine.release()


def never_asks(machine):
    yield 1
    machine.release()


@pytest.mark.parametrize("servers", [1, 3])
@pytest.mark.parametrize("story", [careless, forgets_yield])
def test_a_release_by_one_who_asked_and_got_nothing_is_refused_at_once(story, servers):
    sim = sl.Simulation()
    machine = sl.Resource(sim, servers)
    for _ in range(servers + 1):
        sim.process(job(machine, 5))
    sim.schedule(2, sim.process(story(machine)).interrupt)
    with pytest.raises(sl.ModelError, match=f"no busy server that process {story.__name__} holds"):
        sim.run()
    assert (machine.busy_servers.value, machine.number_in_queue.value) == (servers, 1)


@pytest.mark.parametrize("servers", [1, 3])
@pytest.mark.parametrize("story", [never_asks, lambda machine: job(machine, 1, releases=2)])
def test_one_release_too_many_comes_out_though_the_queue_never_empties(story, servers):
    sim = sl.Simulation()
    machine = sl.Resource(sim, servers)
    culprit = sim.process(story(machine))
    for _ in range(100):
        sim.process(job(machine, 5))
    with pytest.raises(sl.ModelError, match=f"{culprit} held none, and released at time 1"):
        sim.run(until=6)


@given(st.lists(st.tuples(st.integers(1, 9), st.integers(0, 3)), min_size=1), st.integers(1, 4))
def test_anyone_may_release_on_a_holders_behalf(jobs, servers):
    def deputy(machine, work):
        yield work
        machine.release()

    def holder(sim, machine, work, way):
        yield machine.request()
        if way == 0:
            yield from deputy(machine, work)
        elif way == 1:
            sim.schedule(work, machine.release)
        else:
            sim.process(deputy(machine, work))
            yield math.inf if way == 2 else 0

    def outcome(ways):
        sim = sl.Simulation()
        machine = sl.Resource(sim, servers)
        for (work, _), way in zip(jobs, ways):
            sim.process(holder(sim, machine, work, way))
        sim.run()
        return sim.now, machine.busy_servers.area, machine.number_in_queue.area

    assert outcome([way for _, way in jobs]) == outcome([0] * len(jobs))


def test_the_last_of_a_batch_may_release_for_all():
    sim = sl.Simulation()
    pallets = sl.Resource(sim, 3)
    for number in range(1, 10):
        sim.process(job(pallets, 2, releases=0 if number % 3 else 3))
    sim.run()
    assert (sim.now, pallets.utilization) == (6, 1)


def test_a_process_may_release_one_server_after_giving_up_on_a_second():
    sim = sl.Simulation()
    crew = sl.Resource(sim)

    def greedy():
        yield crew.request()
        yield from careless(crew)

    sim.schedule(2, sim.process(greedy()).interrupt)
    sim.run(until=4)
    assert crew.utilization == 0.5


@pytest.mark.slow
def test_garbage_collection_frees_no_server():
    sim, log = sl.Simulation(), []
    machine = sl.Resource(sim)

    def holder():
        yield machine.request()
        try:
            yield math.inf
        finally:
            log.append("ended")
            machine.release()

    sim.process(holder())
    sim.schedule(1, gc.collect)
    sim.run(until=2)
    assert (log, machine.utilization) == ([], 1)


@pytest.mark.slow
def test_the_remains_of_an_earlier_run_do_not_touch_the_next():
    def holder():
        yield machine.request()
        inside.add(1)
        try:
            yield 10
        finally:
            machine.release()
            inside.add(-1)
            stays.record(sim.now)

    for _ in range(2):  # as when a notebook's cell is run again
        sim = sl.Simulation()
        machine, inside, stays = sl.Resource(sim), sl.TimeWeighted(sim), sl.Tally()
        sim.process(holder())
        sim.schedule(1, gc.collect)
        sim.run(until=2)
        assert (machine.utilization, inside.mean, stays.count) == (1, 1, 0)


def staffed(servers, changes, works, until):
    sim = sl.Simulation()
    machine = sl.Resource(sim, servers)
    for work in works:
        sim.process(job(machine, work))
    for time, number in changes:
        sim.schedule(time, setattr, machine, "servers", number)
    sim.run(until)
    return machine


def test_a_server_that_is_taken_away_finishes_its_job_and_takes_no_other():
    machine = staffed(2, [(1, 1)], [4] * 4, until=16)  # they start at 0, 0, 4 and 8
    assert (machine.time_in_queue.mean, machine.utilization) == (3, 16 / (2 * 4 + 12))


def test_a_server_that_is_added_starts_at_once():
    machine = staffed(1, [(1, 3)], [4] * 4, until=8)  # they start at 0, 1, 1 and 4
    assert (machine.time_in_queue.mean, machine.utilization) == (1.5, 16 / (1 + 3 * 7))


def test_servers_may_go_to_none_and_to_infinity():
    assert staffed(1, [(1, 0), (10, 1)], [4, 4], until=14).time_in_queue.maximum == 10
    machine = staffed(1, [(1, math.inf)], [4] * 3, until=8)
    assert (machine.time_in_queue.maximum, machine.utilization) == (1, 0)
    assert staffed(math.inf, [(0, 2)], [4], until=4).utilization == 0.5
    with pytest.raises(sl.ModelError, match="on duty"):
        print(staffed(1, [(0, 0)], [], until=4).utilization)
    with pytest.raises(sl.ModelError, match="servers"):
        machine.servers = 1.5


@given(st.lists(st.tuples(st.integers(1, 20), st.integers(0, 4))), st.lists(st.integers(1, 6)))
def test_with_work_always_waiting_every_server_on_duty_is_busy(changes, works):
    assert staffed(2, changes, works + [3] * 40, until=21).utilization == pytest.approx(1)


def test_a_generator_runs_as_one_process_only():
    sim = sl.Simulation()
    story = (delay for delay in (5, 5))
    sim.process(story)
    with pytest.raises(sl.ModelError, match="only once"):
        sim.process(story)
    for until in (1, 20):  # half way, and then ended
        sim.run(until)
        with pytest.raises(sl.ModelError, match="only once"):
            sl.Simulation().process(story)
