"""Runs without randomness, whose every event can be worked out on paper."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simlib as sl

D = sl.Deterministic


class Scripted:
    """A generator that gives chosen uniforms, and then the last of them for ever."""

    def __init__(self, *uniforms):
        self.uniforms = list(uniforms)

    def random(self, size=None):
        block, self.uniforms = self.uniforms, self.uniforms[-1:]
        return np.array(block + block[-1:] * (size - len(block)))


def press(work, gap=1000, **features):
    return sl.Network({"press": sl.Station(D(work), **features)}, arrivals={"press": D(gap)})


def test_events_at_the_very_end_happen():
    run = sl.simulate(press(work=1, gap=1), until=24)
    assert (run.arrivals, run.departures, run.inside, run.lost) == (24, 23, 1, 0)
    assert run.flow_time == 1


def test_utilization_across_the_warm_up_and_the_end():
    """Busy on [8, 14] and [18, 25], and measured on [10, 20]."""
    times = sl.Uniform(0, 100)
    network = sl.Network({"press": sl.Station(times)}, arrivals={"press": times})
    streams = {
        ("arrivals", "press"): Scripted(0.08, 0.10, 0.99),
        ("service", "press"): Scripted(0.06, 0.07),
    }
    run = sl.simulate(network, until=20, warmup=10, streams=streams)
    assert run.stations.utilization["press"] == pytest.approx(0.6)
    assert run.work_in_process == pytest.approx(0.6)
    assert run.throughput == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("features", "end"),
    [
        ({"breaks": sl.Breaks(start=2, duration=20, every=100)}, 25),
        ({"breakdowns": sl.Breakdowns(uptime=D(2), repair=D(20))}, 45),
        ({"breaks": [sl.Breaks(start=t, duration=20, every=100) for t in (2, 10)]}, 33),
        ({"breaks": [sl.Breaks(start=t, duration=d, every=99) for t, d in [(2, 20), (5, 3)]]}, 25),
    ],
    ids=["one stop", "two stops", "overlapping stops", "a stop within a stop"],
)
def test_interrupted_work_resumes(features, end):
    run = sl.simulate(press(work=5, **features), until=60, initial={"press": 1}, record=True)
    assert run.jobs.left.tolist() == [end]
    assert run.events.time.is_monotonic_increasing
    assert run.stations.utilization["press"] == pytest.approx(5 / 60)


def test_an_idle_machine_breaks_down_too():
    network = press(work=1, gap=12, breakdowns=sl.Breakdowns(uptime=D(10), repair=D(5)))
    run = sl.simulate(network, until=20, record=True)
    assert run.visits.loc[0, ["arrived", "started", "left"]].tolist() == [12, 15, 16]
    assert run.time_shares.loc["press"].tolist() == pytest.approx([0.05, 0, 0.25, 0.7])


def test_round_robin_takes_turns():
    """Two jobs of 5 in turns of 2: A 2, B 4, A 6, B 8, A 9, B 10."""
    run = sl.simulate(press(work=5, quantum=2), until=20, initial={"press": 2}, record=True)
    assert run.jobs.left.tolist() == [9, 10]
    assert run.visits.time_in_queue.tolist() == [4, 5]


def test_a_speed_changes_in_the_middle_of_a_job():
    """The second job, at time 8, doubles the speed for the first one's last 2 units of work."""
    run = sl.simulate(press(10, gap=8, speeds=[1, 2]), until=15, initial={"press": 1}, record=True)
    assert run.jobs.left.tolist() == [9]


def test_a_full_station_loses_arrivals():
    run = sl.simulate(press(work=10, gap=1, buffer=2), until=10.5)
    assert (run.arrivals, run.lost, run.inside) == (10, 7, 3)


def test_a_slow_machine_blocks_the_one_before():
    run = sl.simulate(sl.flow_line([D(1), D(4)], buffers=1), until=421, warmup=21)
    assert run.throughput == 0.25
    assert run.time_shares.loc["M1"].tolist() == [0.25, 0.75, 0, 0]
    assert run.stations.number_in_queue["M2"] == 1


def test_a_deadlock_names_its_time_and_stations():
    ring = sl.Network(
        {"lathe": sl.Station(D(1), buffer=0), "mill": sl.Station(D(2), buffer=0)},
        routing={"lathe": {"mill": 1}, "mill": {"lathe": 1}},
        population=2,
    )
    with pytest.raises(sl.DeadlockError, match="at time 2: 'lathe' and 'mill'"):
        sl.simulate(ring, until=100, initial={"lathe": 1, "mill": 1})
    assert sl.simulate(ring.with_station("mill", buffer=1), until=100).completions > 40


def test_a_run_stops_after_a_number_of_jobs():
    run = sl.simulate(press(work=1, gap=2), completions=5, warmup=10)
    assert (run.completions, run.end_time) == (5, 19)
    assert sl.simulate(press(work=1, gap=2), until=6, completions=5).completions == 2


def test_a_job_at_the_end_of_a_period_belongs_to_it():
    run = sl.simulate(press(work=1, gap=1), until=14, warmup=2, period=5)
    assert run.periods.output.tolist() == [5, 5]
    assert len(sl.simulate(press(work=1, gap=1), until=0.3, period=0.1).periods) == 3


def test_classes_keep_their_own_routes_and_times():
    network = sl.Network(
        {"saw": sl.Station({"rod": D(1), "tube": D(2)}, servers=2), "drill": sl.Station(D(3))},
        routing={"rod": {"saw": {"drill": 1}}, "tube": {"saw": {}}},
        arrivals={"saw": {"rod": D(10), "tube": D(5)}},
    )
    run = sl.simulate(network, until=109, warmup=9)
    assert run.classes.flow_time.to_dict() == {"rod": 4, "tube": 2}
    assert run.classes.throughput.to_dict() == {"rod": 0.1, "tube": 0.2}


stations = st.builds(
    sl.Station,
    service=st.sampled_from([0, 0.1, 0.5, 1, 2, 3]).map(D),
    servers=st.integers(1, 3),
    buffer=st.sampled_from([0, 1, math.inf]),
    breakdowns=st.sampled_from([None, sl.Breakdowns(D(3), D(1))]),
    quantum=st.sampled_from([None, 0.5]),
)


@given(st.lists(stations, min_size=1, max_size=4), st.sampled_from([0.1, 1, 2]), st.integers(1, 40))
def test_no_job_is_lost_track_of_when_events_tie(stages, gap, until):
    line = sl.flow_line([D(1)] * len(stages))
    network = sl.Network(dict(zip(line.stations, stages)), line.routing, {"M1": D(gap)})
    run = sl.simulate(network, until, record=True)
    assert run.arrivals == run.departures + run.lost + run.inside
    assert len(run.jobs) == run.departures
    assert run.visits.left.isna().sum() == run.inside
    time_inside = (run.visits.left.fillna(until) - run.visits.arrived).sum()
    assert run.work_in_process * until == pytest.approx(time_inside)
