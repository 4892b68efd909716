"""Runs that are short enough to follow with a pencil: ties, endings and standstills."""

import math
import warnings

import numpy as np
import pytest
from random_factories import random_factory

import simlib as sl
from simlib.simulator import driver

D, Station, Network = sl.Deterministic, sl.Station, sl.Network


def alone(station, arrivals, **more):
    return Network({"it": station}, arrivals={"it": arrivals}, **more)


def at(*times):
    return sl.Arrivals(times=times)


def leaving(network, **options):
    """The time at which each job is completed, in order of arrival."""
    return list(sl.simulate(network, record=True, **options).jobs.sort_values("job").left)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [5, 8, 9, 11]),
        ({"rule": "lifo"}, [5, 11, 8, 7]),
        ({"rule": "shortest"}, [5, 11, 6, 8]),
        ({"rule": "shortest", "preempt": True}, [11, 5, 3, 7]),
        ({"rule": "lifo", "preempt": True}, [11, 7, 3, 5]),
        ({"patience": D(4)}, [5, 8]),  # the second is taken at the last moment
        ({"batch": 2}, [6, 6, 9, 9]),
        ({"setup": sl.Setup(D(1))}, [6, 9, 10, 12]),
        ({"setup": sl.Setup(D(1), when="always")}, [6, 10, 12, 15]),
        ({"servers": sl.Shifts([1, 0], period=4)}, [5, 11, 12, 18]),
        ({"breakdowns": sl.Breakdowns(D(4), D(10), clock="working")}, [15, 18, 29, 31]),
        ({"breakdowns": sl.Breakdowns(sl.Trace([4]), D(10))}, [15, 18, 19, 21]),
    ],
)
def test_four_jobs(options, expected):
    station = Station(sl.Trace([5, 3, 1, 2]), **options)
    assert leaving(alone(station, at(0, 1, 2, 3))) == expected


def test_a_choice_sees_all_who_come_at_that_moment():
    shop = alone(Station(D(2), priority=["b"]), {"a": at(0, 1), "b": at(0, 2)})
    assert list(sl.simulate(shop, record=True).jobs.job_class) == ["b", "b", "a", "a"]


def test_one_trace_serves_all_classes_in_turn_and_starts_afresh():
    shop = alone(Station(sl.Trace([1, 2, 3])), {"a": at(0, 20), "b": at(10)})
    assert leaving(shop) == leaving(shop) == [1, 12, 23]


def test_a_trace_of_gaps_ends_the_arrivals_and_one_of_work_must_last():
    assert leaving(alone(Station(D(1)), sl.Trace([2, 3]))) == [3, 6]
    with pytest.raises(sl.ModelError, match="service of 'it' needs more than the 2 values"):
        sl.simulate(alone(Station(sl.Trace([1, 1])), D(1)), until=10)


def test_count_counts_arrivals_and_closes_includes_its_moment():
    assert leaving(alone(Station(D(1)), sl.Arrivals(D(10), batch=2, count=2))) == [11, 12, 21, 22]
    assert leaving(alone(Station(D(1)), sl.Arrivals(D(10), closes=20))) == [11, 21]
    run = sl.simulate(alone(Station(D(1)), sl.Arrivals(D(10), closes=25)), period=12.5)
    assert (run.end_time, list(run.periods.output)) == (25, [1, 1])


def test_a_day_on_which_nobody_comes():
    run = sl.simulate(alone(Station(D(1)), sl.Arrivals(D(10), closes=5)), record=True)
    assert (run.arrivals, run.throughput, math.isnan(run.share_within(1))) == (0, 0, True)


def test_assembly():
    station = Station(D(1), assembles={"frame": 1, "wheel": 2})
    run = sl.simulate(alone(station, {"frame": at(0, 1), "wheel": at(2, 3, 4, 8)}))
    assert (run.departures, run.assembled, run.flow_time) == (2, 4, (4 + 8) / 2)
    assert run.classes.flow_time["wheel"] == (2 + 1 + 5 + 1) / 4


def test_two_stations_share_an_operator():
    station = Station(D(1), setup=sl.Setup(D(2), crew="operator"))
    arrivals = {"a": at(0), "b": at(0)}
    run = sl.simulate(Network({"a": station, "b": station}, {}, arrivals, crews={"operator": 1}))
    assert run.time_shares.loc["b"].to_dict() == pytest.approx(
        {"working": 0.2, "blocked": 0, "down": 0, "setup": 0.4, "waiting_for_crew": 0.4, "idle": 0}
    )
    assert list(run.crews.loc["operator"]) == [0.8, 0.4]


def test_a_run_says_what_became_of_its_jobs():
    run = sl.simulate(alone(Station(D(10), buffer=1, patience=D(3)), at(0, 1, 2, 5, 9)), until=12)
    assert "5 came, 1 completed, 1 lost at a full station, 2 gave up, 1 still" in str(run)
    assert list(run.losses.loc["it"]) == [1 / 5, 2 / 5]


@pytest.mark.parametrize(
    ("station", "times", "warmup", "shares"),
    [
        (Station(D(10), buffer=5), [0] * 10, 0, [4 / 10, 0]),
        (Station(D(10), buffer=5), [0] * 10 + [2] * 4, 1, [1, 0]),
        (Station(D(20), patience=D(8)), [0] * 3 + [2, 9], 1, [0, 1 / 2]),
    ],
)
def test_losses_are_shares_of_all_who_came_after_the_warmup(station, times, warmup, shares):
    run = sl.simulate(alone(station, at(*times)), until=15, warmup=warmup)
    assert list(run.losses.loc["it"]) == shares
    assert "5 lost" in str(sl.simulate(alone(Station(D(1.5), buffer=0), D(1)), until=10))


def timetable(unit):
    """Models full of ties, with every time in multiples of `unit`."""
    night = sl.Breaks(start=480 * unit, duration=960 * unit, every=1440 * unit)
    wear = sl.Breakdowns(D(42 * unit), D(18 * unit), clock="working")
    odd = sl.Breaks(start=17 * unit, duration=7 * unit, every=53 * unit)
    shifts = sl.Shifts([1, 0, 2], period=42 * unit)
    return [
        Network({"it": Station(D(6 * unit), breaks=night)}, supply="it"),
        Network({"it": Station(D(6 * unit), breaks=odd, breakdowns=wear)}, supply="it"),
        alone(Station(D(18 * unit), buffer=0), D(6 * unit)),
        alone(Station(D(21 * unit), shifts, patience=D(12 * unit)), D(6 * unit)),
        alone(Station(sl.Discrete([6 * unit, 18 * unit], [0.6, 0.4]), buffer=1), D(12 * unit)),
        Network(
            {"a": Station(D(6 * unit), math.inf), "b": Station(D(18 * unit), buffer=0)},
            routes={"job": ["a", "a", "a", "b"]},
            arrivals=sl.Arrivals(sl.Exponential(mean=90 * unit), batch=2),
        ),
    ]


@pytest.mark.parametrize("unit", [1 / 60, 1 / 1440, 0.1, 7.3])
@pytest.mark.parametrize("minutes", [7080, 3_000_000])
def test_the_unit_of_time_changes_nothing(unit, minutes):
    for whole, scaled in zip(timetable(1), timetable(unit)):
        a, b = (
            sl.simulate(net, minutes * u, warmup=480 * u, period=600 * u, seed=1)
            for net, u in ((whole, 1), (scaled, unit))
        )
        assert (a.arrivals, a.lost, a.completions) == (b.arrivals, b.lost, b.completions)
        assert a.flow_time == pytest.approx(b.flow_time / unit, rel=1e-7)
        assert list(a.periods.output) == list(b.periods.output)


def test_work_that_fits_the_day_is_not_left_for_the_morning():
    station = Station(D(0.1), breaks=sl.Breaks(start=8, duration=16, every=24))
    run = sl.simulate(Network({"it": station}, supply="it"), until=118)
    assert 60 * run.flow_time == pytest.approx(6)


OVEN = Station(D(1), batch=10, breakdowns=sl.Breakdowns(sl.Exponential(mean=9), D(1)))
BIKES = Station(D(1), assembles={"frame": 1, "wheel": 2})


@pytest.mark.parametrize("oven", [OVEN, OVEN.replace(breakdowns=None)])
def test_a_batch_that_never_fills(oven):
    shop = alone(oven, sl.Arrivals(D(1), count=25))
    with pytest.raises(sl.DeadlockError, match="never be empty.*5 at 'it'.*batch of 10"):
        sl.simulate(shop, seed=1)
    with pytest.warns(UserWarning, match="5 jobs can never move"):
        assert "leave them out" in str(sl.simulate(shop, until=100, seed=1))
    assert sl.simulate(shop, until=24, seed=1).inside >= 4  # no warning: the door is still open


def test_a_part_that_stops_coming():
    shop = alone(BIKES, {"frame": D(5), "wheel": sl.Arrivals(D(1), count=4)})
    with pytest.warns(UserWarning, match="18 at 'it', waiting for a whole set of parts"):
        sl.simulate(shop, until=100)
    with pytest.raises(sl.DeadlockError, match="set of parts"):
        sl.simulate(shop, completions=3)


def test_one_part_blocks_the_machine_that_makes_the_other():
    shop = Network(
        {"saw": Station(D(1)), "bench": BIKES.replace(buffer=1)},
        {"saw": {"bench": 1}},
        {"saw": sl.Arrivals(D(2), mix={"frame": 1 / 3, "wheel": 2 / 3})},
    )
    with pytest.raises(sl.DeadlockError, match="at 'saw', blocked by 'bench'"):
        sl.simulate(shop, until=10_000, seed=1)


def test_a_closed_loop_whose_jobs_split_between_two_ovens():
    stations = {"a": Station(D(1)), "b": Station(D(1), batch=2), "c": Station(D(1), batch=2)}
    routing = {"a": {"b": 0.5, "c": 0.5}, "b": {"a": 1}, "c": {"a": 1}}
    with pytest.raises(sl.DeadlockError, match="2 jobs can never move"):
        sl.simulate(Network(stations, routing, population=2), until=1000, seed=1)


def test_a_shift_that_is_all_break(monkeypatch):
    monkeypatch.setattr(driver, "MOST_EVENTS_IN_VAIN", 1000)
    station = Station(D(1), sl.Shifts([1, 0], 8), breaks=sl.Breaks(start=0, duration=8, every=16))
    with pytest.raises(sl.ModelError, match="anybody is on duty"):
        sl.simulate(alone(station, at(1)))


def test_endless_patience_takes_no_memory():
    simulator = driver.Simulator(alone(Station(D(1), patience=D(1e9)), D(2)), seed=1)
    simulator.advance(200_000)
    assert len(simulator.world.events) < 2000
    assert simulator.state["departures"] == 99_999


def test_an_antithetic_run_mirrors_its_twin():
    shop = alone(Station(sl.Uniform(1, 3), math.inf), sl.Arrivals(D(1), count=50))
    one, other = (sl.simulate(shop, seed=1, antithetic=flag) for flag in (False, True))
    assert one.flow_time + other.flow_time == pytest.approx(4)
    assert one.flow_time != pytest.approx(2)


@pytest.mark.parametrize("seed", range(150))
def test_no_job_is_lost_or_made_and_littles_law_holds(seed):
    shop = random_factory(seed, ending=True)
    try:
        run = sl.simulate(shop, seed=seed, record=True)
    except sl.DeadlockError as error:
        assert_it_never_empties(shop, seed, error)
        return
    counts = run.events.event.value_counts()
    assert run.arrivals == len(set(run.events.job) - {-1})
    assert (run.inside, run.departures) == (0, len(run.jobs))
    assert (run.lost, run.assembled) == (counts["lost"] + counts["give_up"], counts["absorb"])
    assert np.allclose(run.time_shares.sum(axis=1).dropna(), 1)
    stays = run.visits.left - run.visits.arrived
    assert run.work_in_process * run.duration == pytest.approx(stays.sum())
    if not run.gave_up:
        for table, number, time in [
            (run.stations, "number_at_station", "time_at_station"),
            (run.stations, "number_in_queue", "time_in_queue"),
            (run.classes, "work_in_process", "flow_time"),
        ]:
            assert np.allclose(table[number], table.throughput * table[time].fillna(0))


def assert_it_never_empties(shop, seed, error):
    with warnings.catch_warnings(action="error"), pytest.raises((sl.DeadlockError, UserWarning)):
        sl.simulate(shop, until=5000, seed=seed)
    assert "never" in str(error) or "ever move" in str(error)


def test_parts_that_come_at_random_have_no_steady_state():
    def shop(gaps, buffer=math.inf):
        bench = Station(D(0.1), assembles={"x": 1, "y": 1}, buffer=buffer)
        return sl.Network({"bench": bench}, arrivals={"bench": {"x": gaps, "y": gaps}})

    gaps = sl.Exponential(mean=1)
    assert "no steady state" in str(sl.simulate(shop(gaps), 100, seed=1))
    for settled in shop(gaps, buffer=5), shop(D(1)), shop(sl.Arrivals(gaps, count=500)):
        assert "no steady state" not in str(sl.simulate(settled, 100, seed=1))


@pytest.mark.parametrize("order", [{"priority": ["urgent"]}, {"rule": "lifo"}])
def test_preemption_with_no_place_to_wait_is_refused(order):
    with pytest.raises(sl.ModelError, match="preempt with buffer=0 displaces nobody"):
        Station(D(10), buffer=0, preempt=True, **order)
