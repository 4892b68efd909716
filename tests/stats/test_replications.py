"""Replications give the same numbers wherever they run."""

import os
import subprocess
import sys

import joblib
import numpy as np
import pytest

import simlib as sl
from simlib.cases import law


def in_laws_factory():
    """An experiment that cannot be imported by name, like one from a notebook cell."""
    factory = law.factory()
    return lambda seed: (sl.simulate(factory, until=500, seed=seed).flow_time, os.getpid())


def height(seed):
    return np.random.default_rng(seed).normal(170, 10)


@pytest.mark.slow
def test_one_worker_and_four_give_the_same_distinct_values():
    alone, _ = zip(*sl.replicate(in_laws_factory(), 8, seed=1))
    shared, workers = zip(*sl.replicate(in_laws_factory(), 8, seed=1, jobs=4))
    assert shared == alone and len(set(alone)) == 8
    assert os.getpid() not in workers


def test_neighbouring_seeds_share_no_replication():
    first, second = (set(sl.replicate(int, 1000, seed=seed)) for seed in (1, 2))
    assert len(first | second) == 2000
    assert all(sl.ParkMiller(seed).seed == seed for seed in first)


@pytest.mark.slow
def test_a_function_without_a_file_works_under_spawn():
    script = """
import multiprocessing
multiprocessing.set_start_method("spawn")
import simlib as sl
offset = 0.5
def experiment(seed):
    return sl.Exponential(mean=1).sample(seed) + offset
print(sl.replicate(experiment, 4, seed=1, jobs=2) == sl.replicate(experiment, 4, seed=1))
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.stdout == "True\n", result.stderr


def sweep_and_selection(jobs):
    def cost(seed, mean):
        return sl.Exponential(mean=mean).sample(seed)

    runs = sl.sweep(cost, 3, seed=1, jobs=jobs, mean=[1, 2])
    found = sl.stats.select_best(
        lambda mean, s: cost(s, mean), {1: 1, 2: 2}, 0.5, seed=1, jobs=jobs
    )
    return runs.to_dict(), found.table.to_dict()


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_numbers():
    from distributed import Client, LocalCluster

    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
        with joblib.parallel_config(backend="dask"):
            values, workers = zip(*sl.replicate(in_laws_factory(), 8, seed=1, jobs=-1))
            far = sweep_and_selection(jobs=-1)
        assert set(workers) <= set(client.run(os.getpid).values())
    assert far == sweep_and_selection(jobs=1)
    assert list(values) == [value for value, _ in sl.replicate(in_laws_factory(), 8, seed=1)]


def test_a_mistake_in_a_worker_reaches_the_caller():
    with pytest.raises(sl.ModelError, match="never stop"):
        sl.replicate(lambda seed: sl.simulate(law.factory()), 2, jobs=2)


@pytest.mark.parametrize("target", [{"half_width": 1}, {"relative_half_width": 1 / 170}])
def test_replicating_until_a_precision(target):
    interval = sl.replicate_until(height, seed=1, **target)
    assert interval == sl.confidence_interval(sl.replicate(height, interval.count, seed=1))
    assert interval.half_width <= 1.01
    assert 280 < interval.count < 520  # (1.96 * 10 / 1) ** 2 is 384


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sl.replicate(height(1), 3), "must be a function of a seed"),
        (lambda: sl.replicate(height, 0), "replications must be a whole number"),
        (lambda: sl.replicate(height, 3, jobs=0), "jobs must be a whole number"),
        (lambda: sl.replicate_until(height), "exactly one target"),
        (
            lambda: sl.replicate_until(height, half_width=0.01, max_replications=30, seed=1),
            "30 replications gave .* ±",
        ),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(sl.ModelError, match=message):
        call()
