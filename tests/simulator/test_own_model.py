"""`simulate` of a function: its measures, its record, its end, and its errors."""

import math
import pickle
import re
import warnings

import numpy as np
import pytest

import simlib as sl
from simlib.simulator import own_model


def cell(sim):
    """Jobs come at 0, 1, 2 and 3. The mill fails from 5 to 7; job 2 gives up, 3 is scrapped."""
    mill, blanks = sl.Resource(sim, name="mill"), sl.Stock(sim, level=3, name="blanks")
    lateness, lamp = sl.Tally(), sl.TimeWeighted(sim, 1)

    def order(job):
        job.due, job.left, job.machine = sim.now + 5, "own", mill
        yield blanks.get(1)
        if not (yield from mill.use(4, patience=1 if job.number == 2 else None)):
            return "gave up"
        lateness.record(sim.now - job.due)
        return "scrapped" if job.number == 3 else None

    sim.arrivals(order, sl.Arrivals(times=[0, 1, 2, 3]), job_class="A")
    sim.schedule(5, sim.process, mill.use(2, priority=-1, preempt=True))
    sim.schedule(6, blanks.put, 2)
    sim.schedule(7, lamp.set, 0)
    return {"lateness": lateness, "lamp": lamp}


def test_the_measures_of_a_run_worked_by_hand():
    run = pickle.loads(pickle.dumps(sl.simulate(cell, record=True)))
    assert (run.end_time, run.completions, run.flow_time) == (14, 2, 6.5)
    assert (run.arrivals, run.lost, run.gave_up, run.inside) == (4, 2, 1, 0)
    assert run.work_in_process == pytest.approx((4 + 9 + 1 + 11) / 14)
    assert run.outcomes == {"gave up": 1, "scrapped": 1}
    mill = [3 / 14, 12 / 14, 10 / 14, 22 / 14, 3, 7, 2 / 14]
    assert list(run.stations.loc["mill"]) == pytest.approx(mill)
    assert list(run.stocks.loc["blanks"]) == pytest.approx([11 / 14, 3 / 14, 3 / 4])
    assert (run.monitors["lateness"].mean, run.monitors["lamp"].mean) == (3, 0.5)
    assert run.losses.gave_up["mill"] == 0.25
    assert run.share_within(4) == 0.5 and "scrapped" in repr(run)


def test_the_record_of_that_run():
    run, nan = sl.simulate(cell, until=12, record=True), math.nan
    visits = [[0, 0, 4, 4, 0], [1, 4, 10, 10, 5], [2, nan, nan, 3, nan], [6, 10, nan, nan, 4]]
    np.testing.assert_array_equal(run.visits.iloc[:, 3:], visits)
    assert run.jobs.to_numpy().tolist() == [
        [0, "A", 0, 4, 4, 0, "mill", 5, "own", "mill"],
        [1, "A", 1, 10, 9, 5, "mill", 6, "own", "mill"],
    ]
    assert list(run.jobs)[-3:] == ["due", "own_left", "machine"]
    assert run.pauses.to_numpy().tolist() == [[1, 5, 7]]
    assert run.other_uses.to_numpy().tolist() == [["mill", 5, 7]]
    np.testing.assert_array_equal(run.stays.left, [4, 10, 3, nan])


def test_nothing_before_the_warmup_counts():
    run = sl.simulate(cell, until=12, warmup=6, period=3)
    assert (run.flow_time, run.outcomes, run.work_in_process) == (9, {}, 10 / 6)
    assert list(run.stations.loc["mill"]) == pytest.approx(
        [1 / 6, 5 / 6, 5 / 6, 10 / 6, 5, 9, 1 / 6]
    )
    assert (run.monitors["lateness"].count, run.monitors["lamp"].mean) == (1, 1 / 6)
    np.testing.assert_allclose(run.periods, [[0, math.nan, 2], [1, 9, 4 / 3]])


def test_a_record_without_jobs_has_empty_tables():
    run = sl.simulate(lambda sim: sim.arrivals(nap, sl.Deterministic(5)), until=1, record=True)
    tables = (run.visits, run.jobs, run.stays, run.pauses, run.other_uses, run.stations)
    assert not any(map(len, tables)) and math.isnan(run.flow_time)


def nap(job):
    yield 2


def test_an_endless_job_is_in_the_work_in_process_and_has_no_flow_time():
    def model(sim):
        def machine(job):
            while True:
                yield 1

        sim.job(machine)

    run = sl.simulate(model, until=10)
    assert run.work_in_process == 1 and math.isnan(run.flow_time) and not run.notes


def by_process(sim):
    def release():
        sim.job(nap)

    def source():
        for _ in range(3):
            yield 10
            release()

    sim.process(source())


def by_events(sim):
    def release():
        sim.job(nap)

    for time in (10, 20, 30):
        sim.schedule(time, release if time < 30 else lambda: release())


def by_schedule(sim):
    sim.job(nap)
    sim.schedule(30, sim.job, nap)


@pytest.mark.parametrize("source", [by_process, by_events, by_schedule])
def test_without_until_a_run_ends_with_its_last_job_though_failures_go_on(source):
    def model(sim):
        def failures():
            while True:
                yield 7

        source(sim)
        sim.process(failures())

    assert sl.simulate(model).end_time == 32


def test_other_ways_to_end(monkeypatch):
    def endless(sim):
        sim.arrivals(nap, sl.Deterministic(1))

    def loop(sim):
        def lap(job):
            yield 1
            sim.job(lap)

        sim.job(lap)

    def stops(sim):
        endless(sim)
        sim.schedule(4.5, sim.stop)

    monkeypatch.setattr(own_model, "EVENTS_IN_VAIN", 500)
    assert sl.simulate(endless, completions=5, warmup=10).end_time == 15
    assert sl.simulate(loop, completions=1000).end_time == 1000
    assert sl.simulate(stops, until=100).end_time == 4.5
    with pytest.raises(sl.ModelError, match="would never stop"):
        sl.simulate(endless)
    with pytest.raises(sl.ModelError, match="has not stopped"):
        sl.simulate(loop)
    with pytest.raises(sl.ModelError, match="before warmup"):
        sl.simulate(cell, warmup=20)


def queue(sim, work=0.8):
    mill = sl.Resource(sim, name="mill")
    for _ in range(2):
        sim.arrivals(lambda job: mill.use(sl.Exponential(mean=work)), sl.Exponential(mean=2))


def test_two_streams_of_one_class_are_independent():
    run = sl.simulate(queue, until=100, seed=1, record=True)
    assert run.jobs.entered.is_unique and len(run.jobs) > 50 and not run.outcomes


def test_an_overloaded_model_is_named_and_a_crowd_at_the_start_is_not():
    with pytest.warns(UserWarning, match="'mill'"):
        sl.simulate(lambda sim: queue(sim, 1.3), until=5000, seed=1)

    def crowd(sim):
        mill = sl.Resource(sim, name="mill")
        for _ in range(2000):
            sim.job(lambda job: mill.use(1))

    assert sl.simulate(crowd, until=5).notes == sl.simulate(queue, until=5000, seed=1).notes == []


@pytest.mark.slow
def test_replications_in_two_processes_are_the_same():
    def model(sim):  # local, as in a notebook
        mill = sl.Resource(sim, name="mill", rule=lambda job: -job.number)
        sim.arrivals(lambda job: mill.use(sl.Uniform(0, 2)), sl.Exponential(mean=2))
        return {"level": sl.TimeWeighted(sim, 3)}

    def experiment(seed):
        return sl.simulate(model, until=50, seed=seed, record=True)

    alone, shared = (sl.replicate(experiment, 3, seed=1, jobs=jobs) for jobs in (1, 2))
    assert all(
        a.jobs.equals(b.jobs) and b.monitors["level"].mean == 3 for a, b in zip(alone, shared)
    )
    assert "flow_time" in sl.summarize(shared).index


def test_the_tools_of_an_experiment_take_a_function():
    def run(work, seed):
        return sl.simulate(lambda sim: queue(sim, work), until=1000, period=10, seed=seed)

    with pytest.warns(UserWarning, match="'mill' in the design work=1.5"):
        runs = sl.sweep(lambda seed, work: run(work, seed), 4, seed=1, work=[0.5, 1.5])
        table = sl.summarize(runs).set_index(["measure", "work"])
    busy = table.loc["utilization at mill"]
    assert list(busy["mean"]) == pytest.approx([0.5, 1], abs=0.05)
    assert list(busy.note) == ["", "no steady state at 'mill'"]
    designs = {"slow": 0.6, "quick": 0.3}
    choice = sl.stats.select_best(lambda *both: run(*both).flow_time, designs, 0.2, seed=1)
    assert choice.best == "quick"
    output = [run(0.5, seed).periods.output for seed in range(6)]
    assert 10 in sl.replication_deletion(output, 5, level=0.9999)


def test_a_summary_has_the_mean_of_each_monitor():
    table = sl.summarize([sl.simulate(cell, until=until) for until in (7, 14)])
    assert list(table["mean"][["mean of lateness", "mean of lamp"]]) == [1, 0.75]


def crossing(sim, patience=None, watchdog=None):
    crane, bay = sl.Resource(sim, name="crane"), sl.Resource(sim, name="bay")

    def story(job):
        first, second = (crane, bay) if job.number % 2 else (bay, crane)
        try:
            with first.request() as turn:
                yield turn
                yield 3
                yield from second.use(1, patience=patience)
        except sl.Interrupt:
            return "pulled out"

    jobs = [sim.job(story) for _ in range(2)]
    if watchdog:
        sim.schedule(watchdog, jobs[0].interrupt)
    return story


@pytest.mark.slow
@pytest.mark.parametrize("goes_on", [False, True])
def test_a_deadlock_is_named_with_what_each_holds_and_wants(goes_on):
    def model(sim):
        story = crossing(sim)
        if goes_on:
            sim.arrivals(story, sl.Deterministic(5))

    told = "time 3: job 0 holds 'bay' and wants 'crane'; job 1 holds 'crane' and wants 'bay'\\."
    with pytest.raises(sl.DeadlockError, match=told):
        sl.simulate(model, until=100 if goes_on else None)
    sim = sl.Simulation()
    crossing(sim)
    with pytest.raises(sl.DeadlockError, match=told):
        sim.run()


@pytest.mark.parametrize("cure", [{"patience": 50}, {"watchdog": 50}])
def test_a_ring_that_the_model_breaks_up_is_no_deadlock(cure):
    run = sl.simulate(lambda sim: crossing(sim, **cure) and None, until=10, record=True)
    assert (run.inside, run.end_time, run.outcomes, len(run.visits)) == (2, 10, {}, 4)


def one_job(line):
    """A model whose story has this line."""
    names = {"sl": sl, "math": math, "helper": nap}
    exec(
        "def model(sim):\n"
        "    mill, plain = sl.Resource(sim, name='mill'), sl.Resource(sim)\n"
        "    shelf, empty = sl.Stock(sim, 5), sl.Stock(sim, name='empty')\n"
        "    def inner():\n        yield 1\n"
        f"    def story(job):\n        yield 1\n        {line}\n        yield 1\n"
        "    sim.job(story), sim.job(story)",
        names,
    )
    return names["model"]


@pytest.mark.parametrize(
    ("line", "told"),
    [
        ("mill.use(3)", "asks for 'mill', but never waits for it; write yield from"),
        ("served = plain.use(3)", "never waits for it; write yield from"),
        ("while True: mill.use(3)", "never waits for it; write yield from"),
        ("yield mill.use(3)", "write yield from use("),
        ("plain.request()", "write yield machine.request()"),
        ("with mill.request() as turn: yield 1", "yield turn"),
        ("shelf.get(1)", "write yield stock.get("),
        ("empty.get(1)", "write yield stock.get("),
        ("yield shelf.put(1)", "need no yield"),
        ("yield shelf", "write yield stock.get("),
        ("inner()", "write yield from inner("),
        ("helper(job)", "write yield from helper("),
        ("return inner()", "write yield from"),
        ("sim.job(lambda job: None)", "is no generator"),
        ("sim.job(inner)", "function of the job"),
        ("sim.job(helper(job))", "function of the job"),
        ("sl.Resource(sim, name='mill')", "two resources are named 'mill'"),
        ("sl.Resource(sim, rule='due')", "rule must be a function"),
        ("yield sl.Resource(sim, rule=lambda job: None).request()", "gives None for job 0"),
        ("yield from plain.use(sl.Uniform(1, 2))", "name="),
        ("yield from mill.use(sl.Normal(0.1, 100)); yield from story(job)", "drew -"),
        ("yield from mill.use(-1)", "not be negative"),
        ("yield from mill.use('3')", "must be a number"),
        ("yield from mill.use(1, patience=math.nan)", "patience"),
        ("yield from mill.use(1); mill.release()", "`use` and `with` need none"),
        ("yield shelf.get(-1)", "not be negative"),
        ("yield shelf.get(best=len)", "items="),
        ("sl.Stock(sim, 3, items=[1])", "either"),
        ("sim.arrivals(story, 5)", "sl.Deterministic(5)"),
        ("sim.run()", "leave out sim.run()"),
        ("yield mill.request(); yield from mill.use(1)", "job 0 holds 'mill' and wants 'mill'"),
        ("yield mill.request(); yield sim.process(mill.use(1))", "waits for process use of job 0"),
    ],
)
def test_a_slip_in_a_story_is_explained(line, told):
    with pytest.raises(sl.ModelError, match=re.escape(told)):
        sl.simulate(one_job(line), until=100, seed=1)


@pytest.mark.parametrize(
    ("line", "told"),
    [
        ("yield mill.request()", "job 1 holds nothing and wants 'mill', which job 0 has taken and"),
        ("yield mill.request(); yield empty.get(2)", "job 0 holds 'mill' and wants 2 of 'empty'"),
        ("yield math.inf", "2 jobs can never move"),
    ],
)
def test_jobs_that_are_left_waiting_get_a_note(line, told):
    with pytest.warns(UserWarning, match=told):
        assert told in sl.simulate(one_job(line)).notes[0]


def test_a_block_that_is_left_before_any_work_needs_no_yield():
    with warnings.catch_warnings(action="error"):
        assert sl.simulate(one_job("with mill.request(): return 'balked'")).lost == 2


def yields_itself(sim):
    yield 1


@pytest.mark.parametrize(
    ("model", "told"),
    [
        (yields_itself, "contains no yield itself"),
        (lambda: None, "one argument"),
        (None, "without calling it"),
        (lambda sim: None, "starts nothing"),
        (lambda sim: {"waits": []}, "dict of sl.Tally"),
    ],
)
def test_a_slip_in_the_model_is_explained(model, told):
    with pytest.raises(sl.ModelError, match=told):
        sl.simulate(model, until=10)
