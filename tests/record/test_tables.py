"""The tables of a record, against runs worked by hand and against a run's own sums."""

import pickle

import numpy as np
import pytest

import simlib as sl
from simlib import Deterministic as D
from simlib import Station
from simlib.record.tables import JOB_COLUMNS, VISIT_COLUMNS, job_table


def rows(table):
    return table.astype(object).where(table.notna(), None).to_numpy().tolist()


def test_a_job_tells_all_its_waits_and_where_it_left():
    stations = {"saw": Station(D(2)), "mill": Station(D(5), priority=["rush"], preempt=True)}
    arrivals = {"plain": sl.Arrivals(times=[0, 1]), "rush": sl.Arrivals(times=[3])}
    routes = {"plain": ["saw", "mill"], "rush": ["mill", "saw"]}
    run = sl.simulate(sl.Network(stations, routes=routes, arrivals=arrivals), 13, record=True)
    assert (tuple(run.jobs), tuple(run.visits)) == (JOB_COLUMNS, VISIT_COLUMNS)
    assert rows(run.jobs) == [[2, "rush", 3, 10, 7, 0, "saw"], [0, "plain", 0, 12, 12, 5, "mill"]]
    assert rows(run.stays) == [[0, "plain", 0, 12], [1, "plain", 1, None], [2, "rush", 3, 10]]
    assert rows(run.pauses) == [[2, 3, 8]] and rows(run.visits)[2][:3] == [0, "plain", "mill"]
    assert run.servers == {"saw": 1, "mill": 1}


def test_a_lap_tells_only_its_own_waits():
    stations = {"a": Station(D(1)), "b": Station(D(3))}
    ring = sl.Network(stations, {"a": {"b": 1}, "b": {"a": 1}}, population=2)
    laps = sl.simulate(ring, 40, record=True).jobs
    assert len(laps) > 9 and np.array_equal(laps.flow_time - laps.time_in_queue, [4] * len(laps))


def test_the_times_that_a_server_is_down():
    lathe = Station(D(1), breakdowns=sl.Breakdowns(D(4), D(2), clock="calendar"))
    run = sl.simulate(sl.Network({"lathe": lathe}, arrivals={"lathe": D(3)}), 11, record=True)
    assert rows(run.other_uses) == [["lathe", 4, 6], ["lathe", 10, None]]


@pytest.mark.parametrize("seed", range(5))
def test_the_jobs_follow_from_the_visits_and_survive_pickling(seed):
    stations = {"a": Station(sl.Exponential(mean=0.5), quantum=0.3), "b": Station(D(0.7))}
    routing = {"a": {"b": 0.7}, "b": {"a": 0.3}}
    shop = sl.Network(stations, routing, arrivals={"a": sl.Exponential(mean=1)})
    run = pickle.loads(pickle.dumps(sl.simulate(shop, 200, seed=seed, record=True)))
    derived = job_table(run.stays.dropna().sort_values("left", ignore_index=True), run.visits)
    assert rows(derived[["job", "last_station"]]) == rows(run.jobs[["job", "last_station"]])
    assert np.allclose(derived.time_in_queue, run.jobs.time_in_queue)
    assert derived.flow_time.mean() == pytest.approx(run.flow_time)
