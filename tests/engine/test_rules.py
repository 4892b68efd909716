"""Rules, pre-emption, patience, shifts, stocks and jobs, on cases that can be worked by hand."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import simlib as sl


def leaving(visits, **resource):
    """When each job leaves. A visit is its arrival, its work, and options; None is giving up."""
    sim, left = sl.Simulation(), {}
    mill = sl.Resource(sim, **resource)

    def story(job, arrival, work, options=()):
        job.work = work
        yield arrival
        served = yield from mill.use(work, **dict(options))
        left[job.number] = sim.now if served else None

    for visit in visits:
        sim.job(lambda job, visit=visit: story(job, *visit))
    sim.run(until=1000)
    assert mill.busy_servers.value == mill.number_in_queue.value == 0
    return [left[number] for number in range(len(visits))]


def shortest(job):
    return job.work


URGENT = {"priority": -1, "preempt": True}


def test_a_rule_sees_all_who_come_in_one_moment():
    assert leaving([(0, 5), (0, 1), (0, 3)], rule=shortest) == [9, 1, 4]
    assert leaving([(0, 4), (1, 3), (4, 1)], rule=shortest) == [4, 8, 5]


def test_a_rule_ranks_within_a_priority_and_equals_go_in_turn():
    visits = [(0, 2), (0, 2), (0, 9, {"priority": -1}), (0, 1)]
    assert leaving(visits, rule=shortest) == [12, 14, 9, 10]


def test_a_rule_is_judged_afresh_at_each_choice():
    sim, order = sl.Simulation(), []
    booth = sl.Resource(sim, rule=lambda job: order[-1:] != [job.job_class])

    def paint(job):
        with booth.request() as turn:
            yield turn
            order.append(job.job_class)
            yield 1

    for colour in "rbrbr":
        sim.job(paint, colour)
    sim.run(until=0.5)
    assert [job.number for job in booth.queue] == [1, 2, 3, 4]
    sim.run()
    assert "".join(order) == "rrrbb"


@pytest.mark.parametrize("rule", [None, lambda job: -math.inf])
def test_a_process_that_is_no_job_goes_first_within_its_priority(rule):
    sim = sl.Simulation()
    mill = sl.Resource(sim, rule=rule)
    jobs = [sim.job(lambda job: mill.use(5)) for _ in range(2)]
    sim.schedule(1, sim.process, mill.use(2))
    sim.schedule(1, sim.process, mill.use(100, priority=1))
    sim.run(until=2)
    assert mill.queue == jobs[1:]
    sim.run(stop_when=lambda: not jobs[1].alive)
    assert sim.now == 12


@pytest.mark.parametrize("rule", [None, shortest])
def test_displaced_work_resumes_by_itself(rule):
    assert leaving([(0, 10), (1, 11), (2, 3, URGENT), (3, 1, URGENT)], rule=rule) == [14, 25, 5, 6]
    assert leaving([(0, 4), (4, 3, URGENT)], rule=rule) == [4, 7]  # it has just finished
    assert leaving([(0, 4), (1, 1, {"preempt": True})], rule=rule) == [4, 5]
    two = [(0, 9, {"priority": 1}), (0, 9), (1, 2, URGENT)]
    assert leaving(two, servers=2, rule=rule) == [11, 9, 3]
    assert leaving([(0, 9), *[(1, 2, URGENT)] * 2], servers=2, rule=rule) == [11, 3, 3]


def test_a_plain_request_is_never_displaced():
    sim = sl.Simulation()
    mill = sl.Resource(sim)

    def holder():
        with mill.request() as turn:
            yield turn
            yield 5

    sim.process(holder())
    sim.schedule(1, sim.process, mill.use(1, **URGENT))
    sim.run()
    assert mill.time_in_queue.maximum == 4


@pytest.mark.parametrize("rule", [None, shortest])
def test_giving_up_comes_last_in_its_moment(rule):
    for patience, end in [(3.9, None), (4, 6), (math.inf, 6)]:
        assert leaving([(0, 5), (1, 1, {"patience": patience})], rule=rule) == [5, end]
    assert leaving([(0, 5, {"patience": 0}), (1, 1, {"patience": 0})], rule=rule) == [5, None]
    assert leaving([(0, 5, {"patience": 1}), (2, 9, URGENT)], rule=rule) == [14, 11]


OPTIONS = st.fixed_dictionaries({"priority": st.integers(0, 2), "preempt": st.booleans()})


@given(
    st.lists(st.tuples(st.integers(0, 9), st.integers(0, 5), OPTIONS), min_size=1),
    st.sampled_from([None, shortest]),
)
def test_no_order_of_work_loses_work_or_idles_the_server(visits, rule):
    free_at = 0
    for arrival, work, _ in sorted(visits, key=lambda visit: visit[0]):
        free_at = max(free_at, arrival) + work
    assert max(leaving(visits, rule=rule)) == free_at


def test_with_shifts_a_server_that_goes_off_duty_finishes_its_job():
    assert leaving([(0, 8)] * 6, servers=sl.Shifts([2, 0, 1], period=10)) == [8, 8, 16, 16, 28, 36]
    assert leaving([(0, 11), (0, 15), (0, 1)], servers=sl.Shifts([2, 1], period=10)) == [11, 15, 12]


def test_an_interruption_frees_the_server_of_a_use_and_of_a_with():
    sim = sl.Simulation()
    fixture, mill = sl.Resource(sim), sl.Resource(sim)

    def story(job):
        try:
            with fixture.request() as turn:
                yield turn
                yield from mill.use(10)
        except sl.Interrupt as interrupt:
            job.cause = interrupt.cause

    first, second, _ = [sim.job(story) for _ in range(3)]
    sim.schedule(1, second.interrupt, "queueing")
    sim.schedule(2, first.interrupt, "working")
    sim.run()
    assert (first.cause, second.cause, sim.now, mill.utilization) == ("working", "queueing", 12, 1)


def test_simpys_ways_of_releasing_work():
    sim = sl.Simulation()
    mill, crane = sl.Resource(sim), sl.Resource(sim)

    def story():
        with mill.request() as turn, crane.request(patience=0) as lift:
            yield turn
            assert (yield lift) is True
            yield 1
            crane.release(lift)
            mill.release()  # early, so the end of the block has nothing left to do
            yield 5

    for _ in range(2):
        sim.process(story())
    sim.run()
    assert (sim.now, mill.busy_servers.area, crane.busy_servers.area) == (7, 2, 2)


def test_a_process_gives_what_it_returns_and_a_job_can_be_waited_for():
    sim, seen = sl.Simulation(), []
    mill = sl.Resource(sim)

    def story(job):
        parts = [sim.process(mill.use(3, patience=1)) for _ in range(2)]
        seen.extend([(yield parts[0]), (yield parts[1])])
        yield sim.job(lambda other: mill.use(4))

    sim.job(story)
    sim.run()
    assert (seen, sim.now) == ([True, False], 7)


def test_a_stock_serves_in_turn_and_hands_out_units_as_they_come():
    sim, filled = sl.Simulation(), []
    shelf = sl.Stock(sim, level=2)

    def wants(n):
        yield shelf.get(n)
        filled.append((n, sim.now))

    for n in (5, 1):
        sim.process(wants(n))
    for time in (1, 2, 3):
        sim.schedule(time, shelf.put, 1.5)
    sim.run(until=1)
    assert (shelf.level, shelf.backlog) == (0, 2.5)
    sim.run()
    assert (filled, shelf.level, shelf.backlog) == ([(5, 2), (1, 3)], 0.5, 0)


def test_an_interrupted_get_puts_back_what_it_took():
    sim, got = sl.Simulation(), []
    rack = sl.Stock(sim, items=["ccc", "a", "bb"])

    def wants(n, best=None):
        try:
            got.append((yield rack.get(n, best)))
        except sl.Interrupt:
            got.append(None)

    sim.process(wants(1, len))
    sim.schedule(1, sim.process(wants(4)).interrupt)
    sim.process(wants(2, len))
    sim.run()
    assert (got, rack.level, rack.backlog) == (["a", ["bb", "ccc"], None], 0, 0)


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(-4, 4))), st.integers(0, 3))
def test_a_stock_loses_no_unit(moves, start):
    sim = sl.Simulation()
    shelf = sl.Stock(sim, start)
    for time, units in moves:
        sim.schedule(time, shelf.put if units > 0 else shelf.get, abs(units))
    sim.run()
    net = start + sum(units for _, units in moves)
    assert (shelf.level, shelf.backlog) == (max(net, 0), max(-net, 0))


def works_drawn(times, classes, seed=1):
    sim, works = sl.Simulation(seed=seed), {}
    mill = sl.Resource(sim, servers=math.inf, name="mill")

    def story(job):
        yield from mill.use(times(job.number))
        works[job.number] = sim.now

    for job_class in classes:
        sim.job(story, job_class)
    sim.run()
    return [works[number] for number in range(len(classes))]


def test_the_distributions_of_one_class_share_its_stream():
    times = [sl.Uniform(0, 1)] * 3 + [sl.Gamma(shape=2, scale=1), sl.Uniform(0, 1)]
    rng = sl.named_stream(1, "service", "mill", "A")
    assert works_drawn(times.__getitem__, "AAAAA") == [each.sample(rng) for each in times]


def test_a_trace_is_read_in_turn():
    trace = sl.Trace([3, 1, 2])
    assert works_drawn(lambda _: trace, "ABA") == [3, 1, 2]
    assert works_drawn(lambda _: sl.Trace([3, 1, 2]), "ABA") == [3, 3, 1]
    with pytest.raises(sl.ModelError, match="only 3 times"):
        works_drawn(lambda _: trace, "AAAA")


def test_a_stream_goes_by_the_seed_and_its_name():
    sim, rng = sl.Simulation(seed=4), sl.named_stream(4, "scrap")
    assert [sim.stream("scrap").random() for _ in "ab"] == [rng.random(), rng.random()]
    assert sl.Simulation().stream("scrap").random() != sl.Simulation().stream("scrap").random()
