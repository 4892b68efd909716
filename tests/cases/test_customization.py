import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

import simlib as sl
from simlib.cases.customization import Shop, balanced_shop, threshold

scvs = st.floats(0, 5)


def exact_option_a(share, load, scv):
    """Each server is an E2/G/1 queue, which one root of its transform solves."""

    def task(s, mean):
        return 1 / (1 + s * mean) if scv else math.exp(-s * mean)

    def gap(s):
        return (load - s) ** 2 - load**2 * task(s, 1) * (1 - share + share * task(s, 1 / share))

    second_moment = 4 + scv + (scv + 1 - share) / share
    root = brentq(gap, load, 2 * load)
    wait = 1 / root + (load**2 * second_moment - 2) / (4 * load * (1 - load))
    return load * (wait + 2)


def exact_option_c(share, load):
    """Two servers with one queue: the state is the jobs, and the servers at a unique task."""

    def moves(state):
        jobs, unique = state
        common = min(jobs, 2) - unique
        yield (min(jobs + 1, 800), unique), load
        yield (jobs - 1, unique), common * (1 - share)
        yield (jobs, unique + 1), common * share
        yield (jobs - 1, unique - 1), unique * share

    return sl.queueing.MarkovChain((0, 0), moves).mean(lambda state: state[0])


def assert_near(shop, option, expected, measure="work_in_process"):
    runs = [shop.simulate(option, jobs=40_000, warmup=2000, seed=seed) for seed in range(16)]
    values = [getattr(run, measure) for run in runs]
    assert np.mean(values) == pytest.approx(expected, abs=4 * np.std(values, ddof=1) / 4)


def test_the_published_thresholds():
    assert threshold(common_scv=0, unique_scv=0) == pytest.approx(1 / 2)
    assert threshold(common_scv=1, unique_scv=1) == pytest.approx(1 / 3)


@given(st.floats(0.01, 1), st.floats(0.1, 0.99), scvs, scvs, scvs)
def test_the_formulas_are_buzacotts_and_cross_at_the_threshold(p, load, a, s, r):
    shop = balanced_shop(share=p, load=load, arrival_scv=a, common_scv=s, unique_scv=r)
    option_a = (a / 2 + (s + (r + 1 - p) / p) / 4) / (1 - load)
    option_b = (a + s + 1 - p + p * s + r) / (2 * (1 - load))
    assert shop.heavy_traffic("A") == pytest.approx(option_a, abs=1e-9)
    assert shop.heavy_traffic("B") == pytest.approx(option_b, abs=1e-9)
    if abs(option_a - option_b) > 1e-6:
        assert (option_a < option_b) == (p > threshold(common_scv=s, unique_scv=r))


@pytest.mark.parametrize("load", [0.5, 0.9])
@pytest.mark.parametrize("scv", [0, 1])
def test_option_a_simulates_to_its_exact_value(load, scv):
    shop = balanced_shop(share=0.3, load=load, common_scv=scv, unique_scv=scv)
    assert_near(shop, "A", exact_option_a(0.3, load, scv))


@pytest.mark.parametrize("scv", [0, 1])
def test_the_formula_for_a_is_the_limit_of_the_exact_value(scv):
    shop = balanced_shop(share=0.3, load=0.9999, common_scv=scv, unique_scv=scv)
    assert shop.heavy_traffic("A") == pytest.approx(exact_option_a(0.3, 0.9999, scv), rel=1e-3)


@pytest.mark.parametrize("load", [0.5, 0.9])
def test_option_b_simulates_to_jacksons_values(load):
    shop = balanced_shop(share=0.25, load=load)
    assert_near(shop, "B", 2 * load / (1 - load))
    assert_near(shop, "B", 1 / (1 - load), "standard_flow_time")
    assert_near(shop, "B", 5 / (1 - load), "custom_flow_time")


@pytest.mark.parametrize("load", [0.7, 0.9])
@pytest.mark.parametrize(("scv", "below", "above"), [(1, 0.2, 0.45), (0, 0.3, 0.6)])
def test_simulation_finds_a_winner_on_each_side_of_the_threshold(load, scv, below, above):
    for share, winner in (below, "B"), (above, "A"):
        shop = balanced_shop(
            share=share, load=load, common_scv=scv, unique_scv=scv, arrival_scv=scv
        )
        jobs = {each: shop.simulate(each, jobs=200_000, seed=1).work_in_process for each in "AB"}
        assert min(jobs, key=jobs.get) == winner


@pytest.mark.parametrize(("share", "load"), [(0.1, 0.5), (0.25, 0.9)])
def test_option_c_simulates_to_its_exact_value(share, load):
    assert_near(balanced_shop(share=share, load=load), "C", exact_option_c(share, load))


def test_one_queue_beats_the_specialists_unless_custom_jobs_are_very_rare():
    specialists = 2 * 0.9 / (1 - 0.9)
    assert exact_option_c(0.25, 0.9) == pytest.approx(13.2, abs=0.05)
    assert exact_option_c(0.16, 0.9) < specialists < exact_option_c(0.15, 0.9)
    tie = balanced_shop(share=1 / 6, load=0.98)
    assert tie.heavy_traffic("C") == pytest.approx(tie.heavy_traffic("B"))
    heavy = balanced_shop(share=0.5, load=0.98).heavy_traffic("C")
    assert heavy == pytest.approx(exact_option_c(0.5, 0.98), rel=0.03)


def test_jobs_are_dealt_in_turn():
    every_job_custom = Shop(
        arrivals=sl.Deterministic(1),
        common=sl.Deterministic(1.5),
        unique=sl.Deterministic(0.4),
        share=1,
    )
    run = every_job_custom.simulate("A", jobs=100, seed=1)
    assert run.custom_flow_time == pytest.approx(1.9)  # any other way of dealing makes some wait
    assert math.isnan(run.standard_flow_time)
    with pytest.raises(sl.ModelError, match="server of common tasks in option B to 1.5"):
        every_job_custom.simulate("B", jobs=100)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda shop: balanced_shop(share=0.3, load=1).heavy_traffic("A"), "each server.*to 1,"),
        (lambda shop: dataclasses.replace(shop, share=0.9).heavy_traffic("B"), "of unique tasks"),
        (lambda shop: dataclasses.replace(shop, common=2), "common must be a distribution"),
        (lambda shop: balanced_shop(share=0, load=0.5), "share must be positive"),
        (lambda shop: balanced_shop(share=30, load=0.5), "probability"),
        (lambda shop: balanced_shop(share=0.3, load=math.nan), "load"),
        (lambda shop: threshold(common_scv=-1, unique_scv=0), "common_scv"),
        (lambda shop: shop.heavy_traffic("a"), "did you mean 'A'"),
        (lambda shop: shop.simulate("A", jobs=10, warmup=10), "above warmup"),
        (lambda shop: shop.simulate("A", jobs=10**9), "at most"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(sl.ModelError, match=message):
        mistake(balanced_shop(share=0.3, load=0.5))
