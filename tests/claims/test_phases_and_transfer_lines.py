"""What chapters 18 and 19 say of their sliders and designs, but do not compute."""

import numpy as np
import pytest
from chapter_driver import definitions

import simlib as sl


@pytest.fixture(scope="module")
def phases():
    return definitions(18, "alone", "bursty", "dock", "wait", "three_systems")


@pytest.fixture(scope="module")
def lines():
    names = ("log", "machine", "line_of", "simulated", "pair", "two_machines", "with_fitters")
    return definitions(19, *names, "overhauled")


def test_the_docks_waits_close_in_ratio_but_part_in_minutes(phases):
    north, south = (
        np.array([phases.wait(phases.dock(phases.bursty(chance), time)) for time in (3, 6, 9.5)])
        for chance in (0.35, 0.02)
    )
    assert north / south == pytest.approx([4.7, 2.7, 1.125], rel=0.02)
    assert np.round(north - south).tolist() == [5, 17, 47]


def test_a_good_flow_time_hides_a_poor_wait(phases):
    line = phases.three_systems(sl.Erlang(3, 1))["open line"]
    rough, exact = (sl.solve(line, method).stations for method in ("decomposition", "exact"))
    assert (rough / exact).loc["M3", "time_in_queue"] == pytest.approx(1.4, abs=0.02)


def test_the_room_that_wins_a_share_of_the_span(lines):
    least, most = lines.two_machines(10, 0), lines.two_machines(10, np.inf)
    won = (lines.two_machines(10, np.array([10, 20, 180])) - least) / (most - least)
    assert won == pytest.approx([1 / 3, 0.5, 0.9], abs=0.01)


@pytest.mark.parametrize(("repair", "scv", "places"), [(2, 1, 4), (10, 0, 10), (4, 3, 16)])
def test_half_of_the_span_takes_room_in_step_with_the_repairs(lines, repair, scv, places):
    line = lines.pair(repair, places, scv=scv)
    least, most = 60 * np.array(sl.queueing.line_bounds(line))
    won = (lines.simulated(line, minutes=200_000) - least) / (most - least)
    interval = sl.confidence_interval(won, level=0.999)
    assert interval.high > 0.45 and interval.low < 0.55 and interval.half_width < 0.08


def test_quicker_repairs_beat_rarer_failures(lines):
    quicker, rarer = (lines.simulated(lines.pair(repair, 10, d=1 / 18)) for repair in (5, 10))
    assert sl.confidence_interval(quicker - rarer, level=0.999).low > 0


def test_the_emptiest_buffer_is_the_one_before_the_bore(lines):
    visits = sl.simulate(lines.line_of(lines.log), 200_000, seed=1, record=True).visits
    unhindered = (visits["time_in_queue"] < 1).groupby(visits["station"]).mean().drop("mill")
    assert unhindered.idxmax() == "bore" and unhindered["bore"] > 0.5


def test_the_bound_without_buffers_is_a_shade_low(lines):
    line = lines.line_of(lines.log, 0)
    outputs = sl.confidence_interval(lines.simulated(line, range(20), 400_000), level=0.95)
    bound = 60 * sl.queueing.line_bounds(line).no_buffers
    assert bound < outputs.low and outputs.high < 1.015 * bound


def test_more_than_two_fitters_add_next_to_nothing(lines):
    two, four = (lines.simulated(lines.with_fitters(count, 100)) for count in (2, 4))
    assert sl.confidence_interval(four - two, level=0.999).high < 0.15


@pytest.mark.parametrize("rival", ["drill", "wash"])
def test_the_bore_beats_the_other_overhauls_too(lines, rival):
    bore, other = (lines.simulated(lines.overhauled(name), range(40)) for name in ("bore", rival))
    assert sl.confidence_interval(bore - other, level=0.99).low > 0


def test_the_fluid_answer_for_the_filler_is_the_true_one(lines):
    filler = lines.machine(200, 50).replace(service=sl.Deterministic(0.8))
    line = sl.flow_line([filler, lines.machine(600, 30)], 60)
    runs = sl.confidence_interval(lines.simulated(line, minutes=500_000), level=0.999)
    assert 60 * sl.solve(line).throughput in runs


def one_fitter(sim, log, preempt, places=100):
    """The line on the event engine. The fitter may leave the bore for any other machine."""
    fitter, made = sl.Resource(sim), sl.Tally()
    parts = [sl.Stock(sim, level=10**9), *(sl.Stock(sim) for _ in range(3))]
    room = [sl.Stock(sim, level=places) for _ in range(3)]

    def machine(i, name, rng):
        uptime, repair = log[name]
        life = rng.exponential(uptime)
        while True:
            yield parts[i].get(1)
            if i > 0:
                room[i - 1].put(1)
            life -= 1
            while life < 0:
                priority = int(preempt and name == "bore")
                yield from fitter.use(rng.exponential(repair), priority, preempt)
                life += rng.exponential(uptime)
            yield 1
            if i < 3:
                yield room[i].get(1)
                parts[i + 1].put(1)
            else:
                made.record(1)

    for i, name in enumerate(log):
        sim.process(machine(i, name, sim.stream(name)))
    return made


def test_a_fitter_who_leaves_the_bore_wins_about_half_of_a_second_one(lines):
    def heads_an_hour(seed, preempt):
        sim = sl.Simulation(seed=seed)
        made = one_fitter(sim, lines.log, preempt)
        sim.run(until=30_000)
        return made.count / 500

    now, by_rule = (np.array([heads_an_hour(n, each) for n in range(8)]) for each in (False, True))
    assert 50.9 in sl.confidence_interval(now, level=0.999)
    assert 52.7 - 50.9 in sl.confidence_interval(by_rule - now, level=0.99)
    assert sl.confidence_interval(by_rule - now).low > 0.4 * (53.8 - 50.9)
