"""A model behaves alike in every unit of time."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simlib as sl


def clocks(periods, until, unit=1):
    """Each tick of several clocks, as (time, clock), with all times divided by `unit`."""
    sim, ticks = sl.Simulation(), []

    def tick(clock):
        ticks.append((sim.now, clock))
        sim.schedule(periods[clock] / unit, tick, clock)

    for clock in range(len(periods)):
        sim.schedule(0, tick, clock)
    sim.run(until / unit)
    assert sim.now == until / unit >= ticks[-1][0]
    return ticks


def assert_alike(whole, divided, unit):
    assert [clock for _, clock in whole] == [clock for _, clock in divided]
    times, rounded = np.array(whole)[:, 0], np.array(divided)[:, 0]
    assert np.allclose(rounded * unit, times, rtol=1e-12, atol=0)
    assert np.array_equal(np.diff(times) == 0, np.diff(rounded) == 0)  # the clock stands still


@given(
    st.lists(st.integers(1, 9), min_size=1, max_size=4), st.sampled_from([10, 60, 7e9, 1e-9 / 3])
)
def test_ties_and_the_end_time_do_not_depend_on_the_unit(periods, unit):
    assert_alike(clocks(periods, 72), clocks(periods, 72, unit), unit)


def test_rounding_does_not_build_up_over_many_steps():
    assert abs(np.cumsum([0.1] * 120_000)[-1] / 12_000 - 1) > 1e-12  # as it would, left alone
    assert_alike(clocks([6, 480], 720_000), clocks([6, 480], 720_000, unit=60), 60)


def test_random_steps_give_their_plain_sum():
    sim, gaps = sl.Simulation(), sl.Exponential(mean=1).sample(1, 20_000)
    sim.process(gap for gap in gaps.tolist())
    sim.run()
    assert sim.now == gaps.cumsum()[-1]


def test_pending_and_step_follow_the_rule():
    sim = sl.Simulation()
    events = [sim.schedule(time, list) for time in (0.1 + 0.2, 0.3, 0.3, 0.3 + 1e-9)]
    events.pop(2).cancel()
    assert sim.pending == events
    assert (sim.step(), sim.now, sim.pending) == (events[0], 0.3, events[1:])
    assert (sim.step(), sim.now) == (events[1], 0.3)
    assert (sim.step(), sim.now) == (events[2], 0.3 + 1e-9)


def test_a_time_that_only_rounding_puts_in_the_past_is_now():
    sim, log = sl.Simulation(), []

    def story():
        yield from (0.1, 0.1, 0.1)
        yield 0.3 - sim.now
        sim.schedule(0.3 - sim.now, log.append, "done")

    sim.process(story())
    sim.run()
    sim.run(until=0.3)
    assert log == ["done"] and sim.now == 0.1 + 0.1 + 0.1
    with pytest.raises(sl.ModelError, match="negative"):
        sim.schedule(-1e-9, list)
