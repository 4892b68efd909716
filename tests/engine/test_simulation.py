import math
import signal
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simlib as sl
from simlib.engine import limits


def test_ties_fire_in_the_order_scheduled():
    sim, fired = sl.Simulation(), []
    for name in "cab":
        sim.schedule(1, fired.append, name)
    sim.run()
    assert fired == ["c", "a", "b"]


@given(st.lists(st.tuples(st.integers(0, 6), st.booleans())), st.integers(0, 6))
def test_events_fire_in_stable_order_of_time_unless_cancelled(plan, pause):
    sim, fired = sl.Simulation(), []
    for number, (delay, cancelled) in enumerate(plan):
        event = sim.schedule(delay, lambda number: fired.append((sim.now, number)), number)
        if cancelled:
            event.cancel()
    expected = sorted((delay, number) for number, (delay, gone) in enumerate(plan) if not gone)
    assert [event.time for event in sim.pending] == [time for time, _ in expected]
    sim.run(until=pause)
    assert fired == [(time, number) for time, number in expected if time <= pause]
    assert sim.now == pause
    sim.run()
    assert fired == expected
    assert sim.now == max([pause] + [time for time, _ in expected])


def test_arrivals_every_1_with_service_1_until_24():
    sim = sl.Simulation()
    machine = sl.Resource(sim)
    arrivals, departures = [], []

    def part():
        arrivals.append(sim.now)
        yield machine.request()
        yield 1
        machine.release()
        departures.append(sim.now)

    def source():
        while True:
            yield 1
            sim.process(part())

    sim.process(source())
    sim.run(until=24)
    inside = machine.busy_servers.value + machine.number_in_queue.value
    assert (len(arrivals), len(departures), inside) == (24, 23, 1)


def test_step_fires_one_event_and_the_trace_sees_it_first():
    log = []
    sim = sl.Simulation(trace=lambda event: log.append((sim.now, event.name)))
    sim.schedule(1, log.append, "never").cancel()
    event = sim.schedule(2, log.append, "fired")
    assert sim.step() is event
    assert log == [(2, "append('fired')"), "fired"]
    assert sim.step() is None


def ticking():
    sim, ticks = sl.Simulation(), []

    def tick():
        ticks.append(sim.now)
        sim.schedule(1, tick)

    sim.schedule(1, tick)
    return sim, ticks


def test_stop_leaves_the_clock_where_it_is_and_the_run_can_go_on():
    sim, ticks = ticking()
    sim.schedule(2.5, sim.stop)
    sim.run(until=10)
    assert (sim.now, ticks) == (2.5, [1, 2])
    sim.run(until=4)
    assert ticks == [1, 2, 3, 4]


def test_a_condition_or_the_end_time_stops_the_run_whichever_comes_first():
    sim, ticks = ticking()
    sim.run(until=10, stop_when=lambda: len(ticks) == 3)
    assert sim.now == 3
    sim.run(until=5.5, stop_when=lambda: len(ticks) == 30)
    assert sim.now == 5.5


def test_a_condition_that_the_last_event_meets_is_no_error():
    sim, fired = sl.Simulation(), []
    sim.schedule(1, fired.append, 1)
    sim.run(stop_when=lambda: fired)
    with pytest.raises(sl.ModelError, match="no event is left at time 1"):
        sim.run(stop_when=lambda: len(fired) == 2)


@pytest.mark.parametrize("delay", [-1, -1e-300, math.nan, np.nan, math.inf, "2", None, True, [1]])
def test_a_bad_delay_is_refused_where_it_arises(delay):
    sim = sl.Simulation()
    with pytest.raises(sl.ModelError, match="delay"):
        sim.schedule(delay, print)
    assert sim.pending == []


@pytest.mark.parametrize("delay", [2, np.int64(2), np.float32(2), np.float64(2)])
def test_the_clock_is_a_python_float(delay):
    sim = sl.Simulation()
    sim.schedule(delay, list)
    sim.run()
    assert type(sim.now) is float and sim.now == 2


@pytest.mark.parametrize(
    "arguments",
    [{"until": -1}, {"until": math.nan}, {"until": "5"}, {"stop_when": False}, {"max_events": -1}],
)
def test_bad_arguments_of_run_are_named(arguments):
    with pytest.raises(sl.ModelError, match=next(iter(arguments))):
        sl.Simulation().run(**arguments)


def test_beginners_slips_are_explained():
    def part():
        yield 1

    sim = sl.Simulation()
    with pytest.raises(sl.ModelError, match="function to call later"):
        sim.schedule(1, None)
    with pytest.raises(sl.ModelError, match="trace=print"):
        sl.Simulation(trace="yes")
    sim.schedule(1, part)
    with pytest.raises(sl.ModelError, match="sim.process"):
        sim.run()
    sim.schedule(1, sim.run)
    with pytest.raises(sl.ModelError, match="under way"):
        sim.run()


def test_a_loop_that_takes_no_time_is_named():
    sim = sl.Simulation()

    def again():
        sim.schedule(0.0, again)

    sim.schedule(3, again)
    with pytest.raises(sl.ModelError, match=r"stuck at 3: again\(\)"):
        sim.run(until=10)


def test_many_events_at_one_time_are_not_taken_for_a_loop(monkeypatch):
    monkeypatch.setattr(limits, "EVENTS_IN_ONE_INSTANT", 10)
    sim, fired = sl.Simulation(), []
    for number in range(100):
        sim.schedule(number // 50, fired.append, number)
    sim.run()
    assert len(fired) == 100


@pytest.mark.parametrize("until", [None, math.inf])
def test_an_endless_run_is_stopped_and_can_be_given_an_end(monkeypatch, until):
    monkeypatch.setattr(limits, "EVENTS_WITHOUT_END_TIME", 1000)
    sim, ticks = ticking()
    with pytest.raises(sl.ModelError, match="not stopped after 1,000 events"):
        sim.run(until)
    sim.run(until=3000)
    sim.run(stop_when=lambda: sim.now == 5000, max_events=math.inf)
    assert ticks == list(range(1, 5001))


def test_a_run_goes_on_after_an_error_in_an_event():
    sim, ticks = ticking()
    sim.schedule(1.5, lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        sim.run(until=3)
    sim.run(until=3)
    assert ticks == [1, 2, 3]


@pytest.fixture
def stop_button():
    if threading.current_thread() is not threading.main_thread():
        pytest.skip("only the main thread receives Ctrl+C")
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.raise_signal(signal.SIGINT)
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


def test_the_stop_button_loses_no_process_and_no_event(stop_button):
    sim, ticks = sl.Simulation(), []

    def clock():
        while True:
            yield 1
            if sim.now == 3:
                stop_button()
            ticks.append(sim.now)

    sim.process(clock())
    with pytest.raises(KeyboardInterrupt):
        sim.run(until=100)
    assert sim.now == 3
    sim.run(until=5)
    assert ticks == [1, 2, 3, 4, 5]


def test_a_second_press_breaks_into_an_event(stop_button):
    sim, presses = sl.Simulation(), []

    def stuck():
        for press in range(5):
            presses.append(press)
            stop_button()

    sim.schedule(1, stuck)
    with pytest.raises(KeyboardInterrupt):
        sim.run()
    assert len(presses) == 2


def test_a_run_works_outside_the_main_thread():
    sim, ticks = ticking()
    thread = threading.Thread(target=sim.run, args=(2,))
    thread.start()
    thread.join()
    assert ticks == [1, 2]
