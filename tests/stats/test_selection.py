"""Kim and Nelson's procedure, against its definition and its promise."""

import math

import numpy as np
import pytest

import simlib as sl

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def normal(design, seed):
    number, mean = design
    return np.random.default_rng([seed, number]).normal(mean, 1 + number / 4)


def by_the_book(x, delta, alpha, n0):
    """The replications of each row of x, where the largest mean is best."""
    k, used = len(x), {}
    h2 = 2 * (n0 - 1) * 0.5 * ((2 * alpha / (k - 1)) ** (-2 / (n0 - 1)) - 1)
    left, r = set(range(k)), n0 - 1

    def w(i, j):
        return max(0, delta / (2 * r) * (h2 * np.var((x[i] - x[j])[:n0], ddof=1) / delta**2 - r))

    while len(left) > 1:
        r += 1
        used |= dict.fromkeys(left, r)
        left = {i for i in left if all(x[i, :r].mean() >= x[j, :r].mean() - w(i, j) for j in left)}
    return left.pop(), used


@pytest.mark.parametrize("seed", range(4))
def test_designs_drop_out_when_the_definition_says(seed):
    designs = {number: (number, number / 3) for number in range(5)}
    x = np.array(
        [sl.replicate(lambda s, d=d: normal(d, s), 250, seed=seed) for d in designs.values()]
    )
    found = sl.stats.select_best(normal, designs, 0.6, 0.9, best="highest", seed=seed)
    assert (found.best, found.replications) == by_the_book(x, 0.6, 0.1, 10)
    assert found.table["mean"][2] == pytest.approx(x[2, : found.replications[2]].mean())


def test_a_lead_of_exactly_delta_is_found_as_often_as_promised():
    designs, trials = {number: (number, 0 if number == 2 else 1) for number in range(3)}, 200
    right = [sl.stats.select_best(normal, designs, 1, 0.8, seed=n).best == 2 for n in range(trials)]
    assert 0.8 - 3 * math.sqrt(0.16 / trials) < np.mean(right) < 1


def test_an_exact_tie_is_reported():
    designs = {"poor": (0, 3), "this": (1, 0), "that": (1, 0)}
    with pytest.warns(UserWarning, match="exact tie: 'this' and 'that'"):
        found = sl.stats.select_best(normal, designs, delta=1, seed=1)
    assert (found.status, found.best, found.contenders) == ("tied", "this", ["this", "that"])


def test_the_cap_is_reported():
    designs = {"a": (0, 0), "$b$": (1, 0), "poor": (2, 5000)}
    with pytest.warns(UserWarning, match="Undecided after 15 replications"):
        found = sl.stats.select_best(normal, designs, delta=0.01, max_replications=15, seed=1)
    assert found.replications == {"a": 15, "$b$": 15, "poor": 10}
    assert found.table.outcome.tolist()[:2] == ["undecided"] * 2 and "beaten by" in repr(found)
    assert [bar.get_width() for bar in found.plot().patches] == [15, 15, 10]


def test_a_rare_cost_is_waited_for():
    def cost(insured, seed):
        return 1 if insured else 100 * (np.random.default_rng(seed).random() < 0.05)

    designs = {"insured": True, "bare": False}
    chosen = [sl.stats.select_best(cost, designs, delta=2, seed=n).best for n in range(30)]
    assert chosen.count("insured") >= 25  # in ten runs, the cost stays unseen 60% of the time


def test_designs_without_randomness_are_told_apart():
    found = sl.stats.select_best(lambda cost, seed: cost, {(1, 2): 0.3, (2, 1): 0.1}, delta=1)
    assert (found.best, found.status) == ((2, 1), "selected")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"designs": [1, 2]}, "must name two or more"),
        ({"delta": 0}, "delta must be positive"),
        ({"best": "min"}, "'lowest' or 'highest'"),
        ({"level": 0.05}, "blind guess"),
        ({"experiment": 3}, "a design and a seed"),
    ],
)
def test_mistakes_are_explained(changes, message):
    usual = {"experiment": normal, "designs": {"a": (0, 0), "b": (1, 1)}, "delta": 1}
    with pytest.raises(sl.ModelError, match=message):
        sl.stats.select_best(**usual | changes)
