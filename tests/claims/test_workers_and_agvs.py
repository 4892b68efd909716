"""What chapters 12 to 14 claim, held against exact values, long runs and the obvious rivals."""

import numpy as np
import pytest

import simlib as sl
from simlib.cases import fms, workers

VARIED = sl.Hyperexponential(probabilities=[0.8, 0.2], means=[50, 250])


def restricted(may_do, **arguments):
    """A line whose workers may take only the pairs of tasks that `may_do` allows."""

    class Restricted(workers.Line):
        def choices(self, jobs, busy):
            return [tasks for tasks in super().choices(jobs, busy) if may_do(*tasks)]

    return Restricted(**arguments)


def strict(**arguments):
    return restricted(lambda first, second: first != 3 and second != 0, **arguments)


def far_apart(line):
    def merit(tasks):
        return 0 if None in tasks else tasks[1] - tasks[0]

    return lambda jobs, busy: max(line.choices(jobs, busy), key=merit)


def interval(measure, runs=6):
    return sl.confidence_interval([measure(seed) for seed in range(runs)], level=0.999)


def test_who_idles_depends_on_the_reading_of_cannot_overtake():
    lenient = workers.Line(speeds=(1.6, 0.4), pallets=4).optimal()
    ordered = strict(speeds=(1.6, 0.4), pallets=4).optimal()
    assert list(lenient.time_shares["idle"]) == pytest.approx([0.096, 0.308], abs=5e-4)
    assert list(ordered.time_shares["idle"]) == pytest.approx([0.300, 0.067], abs=5e-4)
    for plan in lenient, ordered:
        assert plan.time_shares.loc["worker 2", ["a", "b", "c"]].sum() < 1e-9
    # With d hers alone and nothing else, the strict line is the split abc|d.
    split = lenient.line.evaluate(workers.fixed_split(3))
    assert ordered.throughput == pytest.approx(split.throughput)


@pytest.mark.parametrize("speeds", [(1, 1), (1.2, 0.8)])
def test_the_reading_does_not_matter_for_similar_speeds(speeds):
    lenient = workers.Line(speeds=speeds, pallets=4).optimal().throughput
    assert strict(speeds=speeds, pallets=4).optimal().throughput == pytest.approx(lenient)


@pytest.mark.parametrize("cut", [1, 2, 3])
def test_no_other_order_within_a_fixed_split_makes_more(cut):
    def keeps_to_the_cut(first, second):
        return first in (None, *range(cut)) and second in (None, *range(cut, 4))

    best = restricted(keeps_to_the_cut, speeds=(1.2, 0.8), pallets=4).optimal()
    split = workers.Line(speeds=(1.2, 0.8), pallets=4).evaluate(workers.fixed_split(cut))
    assert best.throughput == pytest.approx(split.throughput)


@pytest.mark.parametrize("pallets", [4, 6])
def test_a_simple_rule_keeps_most_of_the_gain(pallets):
    line = workers.Line(speeds=(1.2, 0.8), pallets=pallets)
    split, best = line.best_split().throughput, line.optimal().throughput
    assert line.evaluate(far_apart(line)).throughput - split > 0.75 * (best - split)


@pytest.mark.parametrize("speeds, least, most", [((1, 1), -0.004, 0.003), ((1.2, 0.8), 0.05, 0.1)])
def test_steady_tasks_remove_the_gain_only_if_a_cut_fits(speeds, least, most):
    line = workers.Line(speeds=speeds, pallets=3)
    rules = line.optimal().policy, line.best_split().policy

    def gain(seed):
        best, split = (line.simulate(r, until=1100, warmup=100, seed=seed, scv=0.02) for r in rules)
        return best - split

    found = interval(gain, runs=8)
    assert least < found.low and found.high < most


def test_both_formulas_allow_a_fleet_that_breaks_the_promise():
    by_formula = [sl.solve(fms.network(7)), sl.solve(fms.network(7, VARIED))]
    assert max(map(fms.manufacturing_time, by_formula)) < 1005
    assert fms.exact_delays(7, VARIED).manufacturing_time > 1005


def test_only_the_exact_values_settle_that_the_better_tool_is_slower():
    short, long = (fms.report_run(grinding=VARIED, tool_life=life).interval for life in (10, 1e4))
    assert long.low < short.high
    shared = fms.manufacturing_time(sl.solve(fms.network(10)))
    endless = fms.exact_delays(10, VARIED).manufacturing_time
    assert (shared, endless) == pytest.approx((1371.5556, 1432.9164))

    def with_short_turns(seed):
        model = fms.network(10, VARIED, tool_life=10)
        return fms.manufacturing_time(sl.simulate(model, completions=15_000, seed=seed))

    found = interval(with_short_turns)
    assert shared in found and found.high < endless


@pytest.mark.parametrize("scv", [0.5, 2.5])
def test_the_effect_of_a_long_tool_life_tips_over_at_an_scv_of_one(scv):
    def rise(seed):
        models = (fms.network(10, sl.from_moments(90, scv), life) for life in (1000, 20))
        long, short = (sl.simulate(model, completions=8000, seed=seed) for model in models)
        return (long.stations.time_in_queue - short.stations.time_in_queue)["M1"]

    found = interval(rise)
    assert 0 not in found and np.sign(found.mean) == np.sign(scv - 1)
