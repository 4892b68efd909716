"""Summaries, grids of designs, their pictures and the effects of their factors."""

import math
from collections import namedtuple
from dataclasses import make_dataclass

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import simlib as sl

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

MADE, COST = [96, 91, 98, 99], [3.5, 2.0, 4.5, 1.0]


def shop(seed, servers=1, buffer=math.inf):
    station = sl.Station(sl.Exponential(mean=1), servers=servers, buffer=buffer)
    network = sl.Network({"mill": station}, arrivals={"mill": sl.Exponential(mean=2)})
    return sl.simulate(network, until=5000, warmup=50, seed=seed)


def noisy(seed, a=1, b=1):
    return a * b + np.random.default_rng(seed).normal()


@pytest.mark.parametrize(
    "kind", [dict, namedtuple("Day", "made cost"), make_dataclass("Day", ["made", "cost"])]
)
def test_each_measure_gets_the_t_interval(kind):
    table = sl.summarize([kind(made=made, cost=cost) for made, cost in zip(MADE, COST)], 0.9)
    for name, values in {"made": MADE, "cost": COST}.items():
        expected = stats.ttest_1samp(values, 0).confidence_interval(0.9)
        assert (table.low[name], table.high[name]) == pytest.approx(expected)
    assert table.equals(sl.summarize(pd.DataFrame({"made": MADE, "cost": COST}), 0.9))


def test_runs_are_summarized_with_their_stations():
    table = sl.summarize(sl.replicate(shop, 20, seed=1))
    exact = {"flow_time": 2, "throughput": 0.5, "utilization at mill": 0.5}
    for name, value in exact.items():
        assert abs(table["mean"][name] - value) < 2 * table.half_width[name] < 0.2 * value
    assert table.note["lost"] == "no spread" and "seed" not in table.index


def test_an_event_that_never_happened_still_has_a_width():
    table = sl.summarize([{"late": np.False_, "crew": "day"}] * 300)
    assert table.high.to_dict() == pytest.approx({"late": 1.96**2 / (300 + 1.96**2)}, rel=1e-3)


def test_missing_values_and_repeated_seeds_give_warnings():
    with pytest.warns(UserWarning, match="no value for 'wait'"):
        row = sl.summarize([{"wait": 1}, {"wait": math.nan}, {"wait": 3}, {}]).loc["wait"]
    assert (row["mean"], row["count"], row.note) == (2, 2, "missing in 2 of 4")
    with pytest.warns(UserWarning, match="same seed"):
        sl.summarize(sl.replicate(lambda seed: shop(1), 3))


def test_a_sweep_agrees_with_the_formula_for_each_design():
    runs = sl.sweep(shop, replications=10, seed=1, servers=[1, 2], buffer=range(3))
    table = sl.summarize(runs).query("measure == 'throughput'")
    assert len(runs) == 60 and len(table) == 6
    for row in table.itertuples():
        rates = 0.5 / np.minimum(np.arange(1, row.servers + row.buffer + 1), row.servers)
        weights = np.cumprod([1, *rates])
        assert abs(row.mean - 0.5 * (1 - weights[-1] / weights.sum())) < 2 * row.half_width


def test_every_design_meets_the_seeds_of_replicate():
    runs = sl.sweep(lambda seed, a: seed, 4, seed=1, a=[None, (1, 2), sl.Uniform(0, 1)])
    assert runs.value.tolist() == runs.seed.tolist() == 3 * sl.replicate(int, 4, seed=1)
    assert sl.summarize(runs)["count"].tolist() == [4, 4, 4]
    assert sl.sweep(lambda seed, a: seed, 4, a=[1, 2]).value.nunique() == 4  # also without a seed


def test_a_dict_names_the_values_of_a_factor():
    runs = sl.sweep(lambda seed, cards: sum(cards), 1, cards={"few": [1, 2], "many": [5, 5]})
    assert dict(zip(runs.cards, runs.value)) == {"few": 3, "many": 10}


@given(st.lists(st.integers(-9, 9), min_size=8, max_size=8), st.integers(0, 99))
def test_effects_are_twice_the_coefficients_in_any_order_of_the_rows(k, shuffle):
    def response(seed, a, b, c, fixed):
        return np.dot(k, [1, a, b, c, a * b, a * c, b * c, a * b * c]) + seed % 7

    runs = sl.sweep(response, 2, seed=1, a=[-1, 1], b=[1, -1], c=[-1, 1], fixed=[3])
    effects = sl.stats.factorial_effects(runs.sample(frac=1, random_state=shuffle))
    assert effects.index.tolist() == ["a", "b", "c", "a x b", "a x c", "b x c", "a x b x c"]
    assert effects["mean"].tolist() == [2 * each for each in k[1:]]


def test_the_effect_of_a_lone_factor_is_the_paired_interval():
    runs = sl.sweep(lambda seed, a: a * noisy(seed), 8, seed=1, a={"old": 3, "new": 2})
    effect = sl.stats.factorial_effects(runs).loc["a"]
    expected = stats.ttest_rel(runs.value[8:], runs.value[:8]).confidence_interval()
    assert (effect.low, effect.high) == pytest.approx(expected)
    assert effect.note == "from old to new"


@pytest.mark.parametrize("values", [[4, 1, 2], {"$4": 4, "_1": 1, "$2 or $3": 2}])
def test_the_picture_shows_each_interval(values):
    runs = sl.sweep(noisy, 5, seed=1, a=[1, 2], b=values)
    ax, table = sl.chart(runs), sl.summarize(runs)
    bars = [bar[:, 1] for each in ax.collections for bar in each.get_segments()]
    assert np.sort(bars, axis=0) == pytest.approx(np.sort(table[["low", "high"]], axis=0))
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["a = 1", "a = 2"]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("b", "value")
    ax.figure.canvas.draw()


def test_a_list_of_measures_gives_panels():
    runs = sl.sweep(lambda seed, a, b: {"sum": a + b, "ratio": a / b}, 2, a=[2, 4], b=[1, 2, 4])
    left, right = sl.chart(runs, x="a", y=["sum", "ratio"], title="Mine")
    assert [list(bars[0].get_ydata()) for bars in left.containers] == [[3, 5], [4, 6], [6, 8]]
    assert list(right.containers[2][0].get_ydata()) == [0.5, 1] and right.get_title() == "Mine"


def test_a_factor_may_be_called_mean():
    runs = sl.sweep(lambda seed, mean: 10 * mean, 2, mean=[1, 2])
    assert sl.summarize(runs)[["factor mean", "mean"]].to_numpy().tolist() == [[1, 10], [2, 20]]
    assert sl.chart(runs).lines[0].get_xydata().tolist() == [[1, 10], [2, 20]]


def grid(**factors):
    return sl.sweep(noisy, 3, seed=1, **factors)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sl.summarize(shop(1)), "a list with the result of each"),
        (lambda: sl.summarize([1]), "two or more"),
        (lambda: sl.summarize([None, None]), "must return a number"),
        (lambda: sl.summarize([{"t": pd.Timedelta(1)}] * 2), "'t' holds durations"),
        (lambda: sl.summarize(grid(a=[1, 2], b=[1, 2]).drop(columns="b")), "appears twice"),
        (lambda: grid(), "name the factors"),
        (lambda: grid(a=2), r"as in \[2\]"),
        (lambda: grid(a=[1, 1]), "twice"),
        (lambda: grid(a=[[1], [2]]), "give the values of a names"),
        (lambda: grid(replication=5), "write replications="),
        (lambda: grid(a=range(9999), b=range(9999)), "299,940,003 runs"),
        (lambda: sl.sweep(lambda seed, a: {"a": 5}, a=[1]), "both a measure"),
        (lambda: sl.stats.factorial_effects(grid(a=[1, 2, 3])), r"isin\(\[1, 3\]\)"),
        (lambda: sl.stats.factorial_effects(grid(a=[1, 2])[1:]), "every combination"),
        (lambda: sl.stats.factorial_effects(sl.summarize(grid(a=[1, 2]))), "sl.sweep returns"),
        (lambda: sl.chart(grid(a=[1, 2]), y="valu"), "did you mean 'value'"),
        (lambda: sl.chart(grid(a=[1, 2]).assign(cost=1)), "name the measure"),
    ],
)
def test_mistakes_are_explained(call, message):
    with pytest.raises(sl.ModelError, match=message):
        call()


def test_bonferroni_intervals_pair_a_sweep_by_its_seeds():
    def cost(seed, lot, crew=1):
        noise = np.random.default_rng(seed).normal(size=4)
        return {"cost": lot * crew + 50 * noise[0] + noise[lot], "other": 1}

    runs = sl.sweep(cost, 6, seed=1, lot=[1, 2, 3])
    by_hand = {
        lot: sl.replicate(lambda s, n=lot: cost(s, n)["cost"], 6, seed=1) for lot in (1, 2, 3)
    }
    expected = sl.stats.bonferroni_intervals(by_hand, baseline=1)
    found = sl.stats.bonferroni_intervals(
        runs.sample(frac=1, random_state=1), baseline=1, measure="cost"
    )
    assert {k: repr(v) for k, v in found.items()} == {k: repr(v) for k, v in expected.items()}
    grid = sl.sweep(cost, 3, seed=1, lot=[1, 2], crew=[1, 5]).drop(columns="other")
    assert sl.stats.bonferroni_intervals(grid)[(1, 5), (1, 1)].mean == pytest.approx(4)
    with pytest.raises(sl.ModelError, match="name the measure"):
        sl.stats.bonferroni_intervals(runs)
    with pytest.raises(sl.ModelError, match="same seeds"):
        sl.stats.bonferroni_intervals(runs.drop([0, 7, 14]), measure="cost")


def test_what_is_returned_can_be_named():
    assert isinstance(sl.randomness.runs_test(np.arange(99) * 0.618 % 1), sl.randomness.Evidence)
    found = sl.stats.select_best(lambda d, s: d + s % 2 / d, {"a": 1, "b": 9}, delta=1, seed=1)
    assert isinstance(found, sl.stats.Selection)
    assert sl.stats.confidence_interval is sl.confidence_interval
