"""Several stations that are never starved: their description, and their simulation."""

import pytest
from statistical import assert_mean_is

import simlib as sl

D, E, Station = sl.Deterministic, sl.Exponential(mean=1), sl.Station
PARTS = {"l": ["left", "join"], "r": ["right", "join"]}


def cell(places=0, times=(E, E, E), **changes):
    join = Station(times[2], buffer=places, assembles={"l": 1, "r": 1})
    stations = {"left": Station(times[0]), "right": Station(times[1]), "join": join}
    return sl.Network(stations, **{"routes": PARTS, "supply": ["left", "right"], **changes})


def test_two_feeders_traced_by_hand():
    run = sl.simulate(cell(0, (D(1), D(3), D(2))), until=12, record=True)
    # The slow feeder sets the pace. The other's part waits at the idle assembler.
    assert run.jobs[["job_class", "left"]].values.tolist() == [["l", 5], ["l", 8], ["l", 11]]
    assert run.jobs["entered"].tolist() == [0, 1, 5]
    assert run.assembled == 3


@pytest.mark.parametrize(("places", "exact"), [(0, 0.577778), (1, 0.674974), (3, 0.777649)])
def test_two_feeders_against_a_separately_built_chain(places, exact):
    runs = [sl.simulate(cell(places), 10_000, warmup=100, seed=seed) for seed in range(20)]
    assert_mean_is([run.throughput for run in runs], exact)


def test_supplies_may_feed_one_queue_with_one_class():
    stations = {"a": Station(D(2)), "b": Station(D(4)), "pack": Station(D(1), buffer=1)}
    shop = sl.Network(stations, {"a": {"pack": 1}, "b": {"pack": 1}}, supply=["a", "b"])
    assert sl.simulate(shop, until=440, warmup=40).throughput == 0.75


def test_an_assembler_may_never_lack_one_of_its_parts():
    shop = cell(0, (D(3), D(1), D(2)), routes={**PARTS, "r": ["join"]}, supply=["left", "join"])
    assert sl.simulate(shop, until=330, warmup=30).completions == 100


def test_a_list_of_one_is_that_station():
    line = sl.flow_line([E, E])
    assert line.replace(supply=["M1"]) == line
    assert "never starved: left, right" in repr(cell())


def test_parts_that_may_pile_up_get_a_note():
    assert "no steady state" in str(sl.simulate(cell(float("inf")), 100, seed=1))
    assert sl.simulate(cell(2), 100, seed=1).notes == []


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"supply": "left"}, "nothing supplies the route of 'r'"),
        ({"supply": ["left", "rihgt"]}, "did you mean 'right'"),
        ({"supply": ["left", "right", "left"]}, "each once"),
        ({"supply": []}, "one or more"),
        ({"supply": ["left", "right", "join"]}, "'join', so a route must start there"),
        ({"routes": {**PARTS, "r": ["left", "join"]}}, "'l' and 'r' all start at 'left'"),
        ({"routes": None, "routing": {"left": {"join": 1}}}, "not in routes="),
    ],
)
def test_mistakes_are_named(changes, message):
    with pytest.raises(sl.ModelError, match=message):
        cell(**changes)
