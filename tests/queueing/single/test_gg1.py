import math

import numpy as np
import pytest
from scipy.optimize import brentq

import simlib as sl
from simlib.queueing.single.gg1 import departure_scv, gg1_wait, merged_scv, split_scv

QUEUE = {"arrival_rate": 0.8, "service_rate": 1, "arrival_scv": 1, "service_scv": 1}


def scv_of_gaps(times):
    gaps = np.diff(times)
    return gaps.var() / gaps.mean() ** 2


@pytest.mark.parametrize("method", ["klb", "kingman"])
def test_exact_where_an_exact_answer_exists(method):
    service = sl.Uniform(0.5, 1.5)
    exact = sl.queueing.mg1(arrival_rate=0.8, service=service).time_in_queue
    assert gg1_wait(**QUEUE | {"service_scv": service.scv}, method=method) == pytest.approx(exact)
    # M/M/2 waits rho**2 / (1 - rho**2) services, and D/D/1 not at all.
    assert gg1_wait(**QUEUE, servers=2, method=method) == pytest.approx(0.16 / 0.84)
    assert gg1_wait(**QUEUE | {"arrival_scv": 0, "service_scv": 0}, method=method) == 0


@pytest.mark.parametrize("load", [0.4, 0.6, 0.9])
def test_the_correction_comes_closer_to_the_exact_erlang_queue(load):
    root = brentq(lambda x: x - (1 + (1 - x) / (4 * load)) ** -4, 0, 1 - 1e-9)  # E4/M/1
    exact = root / (1 - root)
    queue = QUEUE | {"arrival_rate": load, "arrival_scv": 0.25}
    assert gg1_wait(**queue) == pytest.approx(exact, rel=0.1)
    assert abs(gg1_wait(**queue) - exact) < abs(gg1_wait(**queue, method="kingman") - exact)


def test_the_correction_for_bursty_arrivals():
    wait = gg1_wait(arrival_rate=0.25, service_rate=0.5, arrival_scv=4, service_scv=0.5)
    assert wait == pytest.approx(2 * 2.25 * math.exp(-0.25))


@pytest.mark.parametrize("servers", [1, 2, 7])
def test_poisson_in_gives_poisson_out(servers):
    scv = departure_scv(utilization=0.7, arrival_scv=1, service_scv=1, servers=servers)
    assert scv == pytest.approx(1)


def test_departures_of_a_simulated_queue():
    network = sl.Network(
        {"M": sl.Station(sl.Erlang(4, 0.8))}, arrivals={"M": sl.Exponential(mean=1)}
    )

    def measured(seed):
        events = sl.simulate(network, until=5000, seed=seed, record=True).events
        return scv_of_gaps(events.loc[events["event"] == "finish", "time"])

    interval = sl.confidence_interval(sl.replicate(measured, 10, seed=1), level=0.999)
    assert departure_scv(utilization=0.8, arrival_scv=1, service_scv=0.25) in interval


def test_splitting_a_simulated_stream():
    def measured(seed):
        rng = np.random.default_rng(seed)
        times = np.cumsum(sl.Erlang(5, 1).sample(rng, 20_000))
        return scv_of_gaps(times[rng.random(len(times)) < 0.3])

    interval = sl.confidence_interval(sl.replicate(measured, 10, seed=1), level=0.999)
    assert split_scv(scv=0.2, share=0.3) in interval


def test_merging_gives_the_variance_of_long_counts():
    rng = np.random.default_rng(1)
    streams = [sl.Erlang(4, 1).sample(rng, 420_000), sl.from_moments(4, 3).sample(rng, 110_000)]
    times = np.concatenate([np.cumsum(gaps) for gaps in streams])
    counts, _ = np.histogram(times, bins=1000, range=(0, 400_000))
    expected = merged_scv(rates=[1, 0.25], scvs=[0.25, 3])
    assert counts.var() / counts.mean() == pytest.approx(expected, rel=4 * math.sqrt(2 / 1000))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gg1_wait(**QUEUE | {"arrival_rate": 1}), "overloaded"),
        (lambda: gg1_wait(**QUEUE | {"service_scv": -1}), "service_scv"),
        (lambda: gg1_wait(**QUEUE | {"arrival_scv": math.nan}), "arrival_scv"),
        (lambda: gg1_wait(**QUEUE, servers=1.5), "servers"),
        (lambda: gg1_wait(**QUEUE, method="kingsman"), "did you mean 'kingman'"),
        (lambda: departure_scv(utilization=1.2, arrival_scv=1, service_scv=1), "overloaded"),
        (lambda: split_scv(scv=1, share=2), "share"),
        (lambda: merged_scv(rates=[1, 2], scvs=[1]), "one scv for each rate"),
        (lambda: merged_scv(rates=[], scvs=[]), "sum of the rates"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(sl.ModelError, match=message):
        call()
