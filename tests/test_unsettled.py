"""A run knows when it has no steady state, and so does all that is made from it."""

import warnings

import numpy as np
import pytest

import simlib as sl
from simlib import Deterministic as D
from simlib import Network, Station
from simlib.record.settling import MOST_READINGS, Readings

pytestmark = pytest.mark.filterwarnings("error")
FINDING = "no steady state at 'mill'"


def E(mean):
    return sl.Exponential(mean=mean)


def shop(mill, arrivals=None):
    stations = {"saw": Station(D(0.1)), "mill": mill}
    return Network(stations, {"saw": {"mill": 1}}, arrivals={"saw": arrivals or E(1)})


def flow_time(seed, load=1.3):
    return 60 * sl.simulate(shop(Station(E(load))), 5000, seed=seed).flow_time


def warns_once(function, *arguments, **options):
    with pytest.warns(UserWarning, match=FINDING) as caught:
        result = function(*arguments, **options)
    assert [each.filename for each in caught] == [__file__]
    return result


TWO = sl.Arrivals(E(1), mix={"a": 0.5, "b": 0.5})
BLOCKED = {"mill": Station(E(0.9)), "next": Station(E(0.9), buffer=0)}
OVERLOADED = {
    "plainly": shop(Station(E(1.3))),
    "barely": shop(Station(E(1.01))),
    "at a load of 1": shop(Station(E(1))),
    "like clockwork": shop(Station(D(1.01)), D(1)),
    "by failures": shop(Station(E(0.9), breakdowns=sl.Breakdowns(E(40), E(10)))),
    "by breaks": shop(Station(E(0.9), breaks=sl.Breaks(start=0, duration=20, every=60))),
    "by shifts": shop(Station(E(1.3), servers=sl.Shifts([2, 0], period=50))),
    "by setups": shop(Station(D(0.8), setup=sl.Setup(D(0.9))), TWO),
    "by rush hours": shop(Station(E(1)), sl.Arrivals(rates=[2, 0.6], period=60)),
    "for one class": shop(Station(E(1.2), priority=["a"]), TWO),
    "by blocking": Network(BLOCKED, {"mill": {"next": 1}}, arrivals={"mill": E(1)}),
    "by a supply": Network(
        {"saw": Station(E(1)), "mill": Station(E(1.3))}, {"saw": {"mill": 1}}, supply="saw"
    ),
}
SETTLED = {
    "busy": shop(Station(E(0.95))),
    "busy, last in first out": shop(Station(E(0.95), rule="lifo", buffer=60)),
    "busy and very variable": shop(Station(sl.Lognormal(mean=0.95, sd=2))),
    "like clockwork": shop(Station(D(1)), sl.Arrivals(D(20), batch=20)),
    "impatient": shop(Station(E(1.3), patience=E(50))),
    "a day that ends": shop(Station(E(2)), sl.Arrivals(E(1), closes=5000)),
    "a long rush": shop(Station(E(1)), sl.Arrivals(rates=[1.5, 0], period=5000)),
    "a long night": shop(Station(E(0.4), servers=sl.Shifts([0, 1], period=5000))),
    "a large oven": shop(Station(D(10), batch=6000)),
    "a long delay": shop(Station(D(9000), servers=np.inf)),
}


@pytest.mark.parametrize("name", OVERLOADED)
@pytest.mark.parametrize("length", [{"until": 5000}, {"completions": 4000, "warmup": 500}])
def test_an_overloaded_run_names_the_station(name, length):
    run = warns_once(sl.simulate, OVERLOADED[name], seed=1, **length)
    assert f"{FINDING}: " in str(run) and "'saw'" not in "".join(run.notes)


@pytest.mark.parametrize("name", SETTLED)
def test_no_crying_wolf(name):
    for seed in range(30):
        for until in (100, 1000, 5000):
            assert "steady" not in "".join(sl.simulate(SETTLED[name], until, seed=seed).notes)


def test_a_class_that_never_gets_its_turn_starves():
    stations = {"mill": Station(E(1), priority=["a"]), "belt": Station(D(0))}
    routes = dict.fromkeys("ab", ["mill", "belt"])
    loop = Network(stations, routes=routes, population={"a": 2, "b": 1})
    assert np.isnan(warns_once(sl.simulate, loop, 500, seed=1).classes.flow_time["b"])


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_the_news_reaches_what_is_made_of_bare_numbers(jobs):
    def hours(seed):
        return sl.simulate(OVERLOADED["plainly"], 5000, seed=seed).flow_time / 60

    times = warns_once(sl.replicate, hours, 4, seed=1, jobs=jobs)
    assert warns_once(sl.summarize, times).note.tolist() == [FINDING]
    assert FINDING in repr(sl.confidence_interval(times))
    assert sl.stats.paired_interval(times, [1, 2, 3, 4]).note == FINDING
    assert sl.stats.welch_interval([1, 2], times).note == FINDING


def test_the_news_reaches_a_summary_of_runs_made_by_hand():
    with warnings.catch_warnings(action="ignore"):
        runs = [sl.simulate(OVERLOADED["plainly"], 2000, seed=seed) for seed in range(3)]
    assert set(warns_once(sl.summarize, runs).note) == {FINDING}


def test_the_news_reaches_a_sequential_interval():
    interval = warns_once(sl.replicate_until, flow_time, relative_half_width=0.2, seed=1)
    assert interval.note == FINDING


def test_a_sweep_marks_only_the_designs_concerned():
    runs = warns_once(sl.sweep, flow_time, 3, seed=1, load=[0.5, 1.3])
    assert sl.summarize(runs).note.tolist() == ["", FINDING]
    assert sl.summarize(runs[runs.load < 1]).note.tolist() == [""]
    assert FINDING in sl.stats.factorial_effects(runs).note["load"]
    assert sl.stats.bonferroni_intervals(runs)[1.3, 0.5].note == FINDING


def test_a_selection_names_the_design():
    designs = {"quick": 0.5, "slow": 1.3}
    found = warns_once(sl.stats.select_best, lambda d, s: flow_time(s, d), designs, 600, seed=1)
    assert found.summary.endswith(f"{FINDING} in the design 'slow'.")


def test_a_comparison_says_when_only_the_runs_are_overloaded():
    theory, slow = sl.solve(shop(Station(E(0.5)))), OVERLOADED["plainly"]
    runs = warns_once(sl.replicate, lambda seed: sl.simulate(slow, 2000, seed=seed), 3, seed=1)
    assert FINDING in sl.Comparison(theory, runs, 0.95).summary


def test_one_odd_run_among_many_is_passed_over():
    loads = iter([1.3] + [0.5] * 29)
    assert sl.summarize(sl.replicate(lambda s: flow_time(s, next(loads)), 30)).note.item() == ""


def test_readings_stay_evenly_spaced_in_bounded_room():
    readings = Readings()
    for count in range(10_000):
        if count == readings.due:
            readings.add({"early": count} | ({"late": count} if count > 5000 else {}))
    early = readings["early"]
    assert early == list(range(0, 10_000, early[1])) and len(early) < MOST_READINGS
    assert readings["late"] == [count if count > 5000 else 0 for count in early]
