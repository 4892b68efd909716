"""Each habit from SimPy meets an error that gives our spelling."""

import re

import pytest

import simlib as sl


def helper():
    yield 1


@pytest.mark.parametrize(
    ("habit", "spelling"),
    [
        ("yield sim.timeout(5)", "yield 5"),
        ("yield sim.event()", "yield math.inf"),
        ("yield sim.all_of([other])", "each in turn"),
        ("yield helper()", "yield from helper("),
        ("yield machine.request() | 5", "patience=5"),
        ("yield 5 | machine.request()", "sim.schedule(5, process.interrupt)"),
        ("yield other & other", "each in turn"),
        ("yield [other, other]", "each in turn"),
        ("yield machine.request(); yield machine.release()", "need no yield"),
        ("yield machine", "yield machine.request()"),
        ("yield machine.request", "yield machine.request()"),
        ("yield sl.Exponential(mean=1)", ".sample(rng)"),
        ("yield machine.count", ".busy_servers.value"),
        ("yield other.is_alive", ".alive"),
        ("yield sl.Resource(sim, capacity=2)", "servers=2"),
        ("yield sim.run(until=other)", "stop_when="),
    ],
)
def test_the_error_gives_our_spelling(habit, spelling):
    sim = sl.Simulation()
    names = {"sim": sim, "machine": sl.Resource(sim), "other": sim.process(helper()), **globals()}
    exec(f"def story():\n    {habit}", names)
    sim.process(names["story"]())
    with pytest.raises(sl.ModelError, match=re.escape(spelling)):
        sim.run()


def test_simpys_names_stay_free_for_ones_own_use():
    machine = sl.Resource(sl.Simulation())
    assert not hasattr(machine, "count") and "count" not in dir(machine)
    machine.queue, machine.count = ["mine"], 3
    assert (machine.queue, machine.count) == (["mine"], 3)
