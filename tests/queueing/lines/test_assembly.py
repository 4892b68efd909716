"""The decomposition of lines that merge, against the chain, the simulator and pencil and paper."""

import math
import random

import numpy as np
import pytest
from merging_lines import random_tree
from pytest import approx

import simlib as sl

METHOD = "assembly decomposition"
D, E, Station = sl.Deterministic, sl.Exponential(mean=1), sl.Station


def cell(left, right, join, places, wheels=1):
    fit = Station(join, buffer=places, assembles={"frame": 1, "wheel": wheels})
    stations = {"left": Station(left), "right": Station(right), "fit": fit}
    routes = {"frame": ["left", "fit"], "wheel": ["right", "fit"]}
    return sl.Network(stations, routes=routes, supply=["left", "right"])


def test_two_exponential_machines_are_exact():
    line = sl.flow_line([E, 0.8 * E], buffers=3)
    assert sl.solve(line, METHOD).stations.values == approx(
        sl.solve(line).stations.values, abs=1e-6
    )


@pytest.mark.parametrize("places", [0, 1, 3, 10])
@pytest.mark.parametrize("wheels", [1, 2])
def test_a_cell_against_its_chain(places, wheels):
    shop = cell(E, E * (0.9 / wheels), 1.1 * E, places, wheels)
    rough, exact = sl.solve(shop, METHOD), sl.solve(shop)
    assert exact.exact and not rough.exact
    assert rough.stations.throughput.values == approx(exact.stations.throughput.values, rel=0.05)
    assert rough.classes.values == approx(exact.classes.values, rel=0.15)


@pytest.mark.parametrize("times", [(2, 1, 1), (1, 2, 1), (1, 1, 2), (2, 2, 2), (2, 1, 0)])
def test_constant_times_fill_the_buffers_before_the_slowest(times):
    shop = cell(*map(D, times), places=3)
    run = sl.simulate(shop, until=10_100, warmup=100)
    assert sl.solve(shop, METHOD).stations.values == approx(run.stations.values, abs=1e-3)


@pytest.mark.parametrize("slow", ["left", "right", "fit"])
def test_large_buffers_leave_the_bottleneck_alone(slow):
    shop = cell(E, E, E, 5_000).with_station(slow, service=2 * E)
    theory = sl.solve(shop, METHOD)
    assert theory.throughput == approx(0.5)
    full = theory.classes.work_in_process > 4_990
    assert full.tolist() == [slow != "left", slow != "right"]


@pytest.mark.slow
def test_nine_in_ten_random_trees_are_within_five_per_cent():
    rng, off = random.Random(5), []
    for seed in range(20):
        tree = random_tree(rng)
        theory, run = sl.solve(tree), sl.simulate(tree, 11_000, warmup=1_000, seed=seed)
        assert theory.method == METHOD
        off.append([theory.throughput / run.throughput, theory.flow_time / run.flow_time])
    assert (np.mean(abs(np.array(off) - 1) < [0.05, 0.15], axis=0) >= 0.9).all()


UNEVEN = cell(*[sl.Uniform(1, 2)] * 3, places=2)


@pytest.mark.parametrize(
    ("shop", "reason"),
    [
        (UNEVEN.with_station("fit", buffer=math.inf), "'fit' has no limit on its buffer"),
        (UNEVEN.with_station("left", servers=2), "cannot take in servers= at 'left'"),
        (UNEVEN.with_station("fit", assembles=None), "'fit' shares its time"),
        (
            UNEVEN.replace(routes={"frame": ["left", "fit"], "wheel": ["right", "left", "fit"]}),
            "'left' shares its time",
        ),
        (
            UNEVEN.with_station("fit", assembles=None).replace(
                routes=None, routing={"left": {"fit": 1}, "right": {"fit": 1}}
            ),
            "do not merge, by assembly alone",
        ),
    ],
)
def test_what_is_no_tree_is_refused(shop, reason):
    with pytest.raises(sl.ModelError, match=reason):
        sl.solve(shop)
