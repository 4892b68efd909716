import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simlib.cases.workers import Line, bucket_brigade, fixed_split
from simlib.errors import ModelError
from simlib.queueing.chains.decisions import DecisionProcess

numbers = st.floats(0.1, 10)
lines = st.builds(
    Line,
    speeds=st.tuples(numbers, numbers),
    pallets=st.integers(1, 4),
    work=st.tuples(numbers, numbers, numbers, numbers),
    interruptible=st.booleans(),
)
LINE = Line(speeds=(1.2, 0.8), pallets=3)
SLACK = 1 + 1e-7


@given(lines)
def test_the_optimum_lies_between_every_rule_and_the_capacity(line):
    best = line.optimal()
    for rule in [*map(fixed_split, range(5)), bucket_brigade]:
        assert line.evaluate(rule).throughput <= best.throughput * SLACK
    assert best.throughput <= line._ordered_capacity() * SLACK <= line.capacity * SLACK**2
    work_done = np.array(line.speeds) @ best.time_shares[[*"abcd"]].to_numpy()
    assert work_done == pytest.approx(best.throughput * np.array(line.work))


@given(lines)
def test_more_freedom_never_hurts(line):
    throughput = line.optimal().throughput / SLACK
    assert line.replace(pallets=line.pallets + 1).optimal().throughput >= throughput
    assert line.replace(interruptible=True).optimal().throughput >= throughput


@given(lines, st.integers(1, 3))
def test_no_other_order_within_the_parts_beats_a_fixed_split(line, cut):
    def within_parts(state):
        return [
            (first, second)
            for first, second in line.choices(*state)
            if first in (None, *range(cut)) and second in (None, *range(cut, 4))
        ]

    best = DecisionProcess(
        line._start, actions=within_parts, transitions=line._moves, reward=line._output
    )
    assert line.evaluate(fixed_split(cut)).throughput == pytest.approx(best.average_reward)


def test_cases_that_can_be_solved_by_hand():
    one = Line(speeds=(2, 3), pallets=1, work=(1, 2, 3, 4))
    assert one.optimal().throughput == pytest.approx(3 / 10)
    assert one.evaluate(fixed_split(1)).throughput == pytest.approx(1 / (1 / 2 + 9 / 3))
    # Two pallets on a fixed split: a job leaves every max(first half, second half).
    even = Line(speeds=(1, 1), pallets=2)
    assert even.best_split().throughput == pytest.approx(1 / 2.75)
    # An even, interruptible brigade is two jobs on a ring of four exponential servers.
    ring = even.replace(interruptible=True).evaluate(bucket_brigade)
    assert ring.throughput == pytest.approx(2 / (2 + 4 - 1))


@pytest.mark.slow
@pytest.mark.parametrize("interruptible", [False, True])
@pytest.mark.parametrize("speeds", [(1.2, 0.8), (0.5, 1.5)])
def test_the_event_engine_covers_the_exact_values(speeds, interruptible):
    line = Line(speeds=speeds, pallets=4, work=(1, 0.5, 1.5, 1), interruptible=interruptible)
    for plan in line.optimal(), line.best_split(), line.evaluate(bucket_brigade):
        runs = [line.simulate(plan.policy, until=850, warmup=50, seed=seed) for seed in range(16)]
        assert np.mean(runs) == pytest.approx(plan.throughput, abs=4 * np.std(runs, ddof=1) / 4)


def test_an_interrupted_task_keeps_the_work_done_on_it():
    line = Line(speeds=(0.9, 1.1), pallets=2, interruptible=True)
    # With steady times and the faster worker last, a brigade balances itself and loses nothing.
    throughput = line.simulate(bucket_brigade, until=2100, warmup=100, seed=1, scv=0)
    assert throughput == pytest.approx(line.capacity, abs=1 / 2000)


@pytest.mark.parametrize("speed", [0.3, 0.7, 1, 1.1])
def test_of_equally_good_splits_the_first_is_named(speed):
    line = Line(speeds=(speed, speed), pallets=1, work=(0.1, 0.7, 0.3, 1.9))
    assert line.best_split().name == "fixed split |abcd"


def test_the_optimum_needs_fewer_pallets_than_a_fixed_split():
    line = Line(speeds=(1, 1), pallets=1)
    needed = line.pallets_needed(0.46)
    assert 1.5 * needed < line.pallets_needed(0.46, fixed=True)
    less, enough = (line.replace(pallets=n).optimal().throughput for n in (needed - 1, needed))
    assert less < 0.46 <= enough
    assert line.pallets_needed(0.25) == 1


def test_a_much_slower_second_worker_does_only_the_last_task():
    shares = Line(speeds=(1.6, 0.4), pallets=5).optimal().time_shares.loc["worker 2"]
    assert shares[[*"abc"]].sum() == 0
    assert shares["d"] > 0.5 and shares["idle"] > 0.2


def test_many_pallets_reach_the_capacity_of_workers_who_cannot_overtake():
    line = Line(speeds=(1.8, 0.2), pallets=8, interruptible=True)
    assert line.optimal().throughput == pytest.approx(line._ordered_capacity(), rel=1e-5)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: LINE.pallets_needed(0.5), "combined capacity, which is 0.5"),
        (lambda: LINE.pallets_needed(0.45, fixed=True), "busier worker.*which is 0.4;"),
        (lambda: LINE.replace(speeds=(1.8, 0.2)).pallets_needed(0.495), "cannot overtake"),
        (lambda: LINE.replace(speeds=(1, 1)).pallets_needed(0.499, fixed=True), "more than 20"),
        (lambda: LINE.replace(speeds=(1, 0)), "speeds must be positive"),
        (lambda: LINE.replace(speeds=(1, math.nan)), "finite"),
        (lambda: LINE.replace(work=(1, 1)), "4 numbers"),
        (lambda: LINE.replace(pallets=0), "1 or more"),
        (lambda: LINE.replace(pallets=1000), "at most 20"),
        (lambda: LINE.replace(interruptible="no"), "True or False"),
        (lambda: fixed_split(5), "at most 4"),
        (lambda: LINE.choices((2, 1), (None, None)), "give four counts"),
        (lambda: LINE.choices((1, 1, 1, 0), (None, "c")), "a task from 0 to 3"),
        (lambda: LINE.choices((1, 1, 1, 0), (2, 1)), "worker 1's the earlier"),
        (lambda: LINE.evaluate(LINE.optimal()), "plan.policy"),
        (lambda: LINE.evaluate(lambda jobs, busy: (None, None)), "somebody works"),
        (lambda: LINE.simulate(lambda jobs, busy: (0, 0), until=9, seed=1), "nobody overtakes"),
        (lambda: LINE.simulate(bucket_brigade, until=9, warmup=9), "until must be later"),
        (lambda: LINE.replace(pallets=4).evaluate(LINE.optimal().policy), "solve again"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(ModelError, match=message):
        mistake()
