"""What chapters 23 and 24 say, against figures from other programs and on other seeds."""

import heapq
from functools import partial

import numpy as np
import pytest
from chapter_driver import definitions
from pytest import approx

import simlib as sl


def test_the_dice_game_and_its_two_cures():
    play, rng = definitions(23, "play").play, np.random.default_rng(5)
    rolls = rng.integers(1, 7, size=(1000, 100, 5))
    made = np.array([play(game)[:, -1] for game in rolls])
    for rounds, reference in {10: 23.33, 20: 51.71, 100: 303.07}.items():
        assert reference in sl.confidence_interval(made[:, rounds - 1], level=0.999)
    full = np.array([play(game[:60], start=4)[-1] for game in rolls[:200]])
    steady = np.array([play(3 + (game[:60] > 3))[-1] for game in rolls[:200]])
    assert np.mean(steady[:, -1] > full[:, -1]) > 0.75 and full[:, -1].mean() > made[:, 59].mean()
    assert steady[:, :-1].mean() < full[:, :-1].mean()


@pytest.mark.parametrize(("jobs", "exact"), [(4, 0.18818), (8, 0.31022), (12, 0.36323)])
def test_penny_fab_two_beats_the_practical_worst_case(jobs, exact):
    sizes = {"a": (2, 1), "b": (5, 2), "c": (10, 6), "d": (3, 2)}
    stations = {name: sl.Station(sl.Exponential(mean=t), n) for name, (t, n) in sizes.items()}
    fab = sl.Network(stations, routes={"coin": list(sizes)}, population=jobs)
    assert sl.solve(fab).throughput == approx(exact, abs=1e-5)
    assert exact > definitions(23, "practical_worst").practical_worst(jobs, 0.4, 20)


def test_hare_and_tortoise():
    names = "failing", "race", "kingman", "textbook_waits"
    chapter = definitions(23, *names, work=sl.from_moments(15, 0.05))

    def waits(load, order=("Hare", "Tortoise")):
        model = chapter.race(load, order=order)
        runs = (sl.simulate(model, completions=10**6, warmup=1e5, seed=n) for n in range(5))
        return np.array([run.stations.time_in_queue for run in runs])

    assert sl.confidence_interval(waits(2.875 / 3)[:, 1], level=0.99).high < 1400  # not 1569
    formula = chapter.textbook_waits(0.5, (20, 2500), (20, 400))[1]
    assert formula / waits(0.5)[:, 1].mean() == approx(1.1, abs=0.04)
    assert waits(0.9, ("Tortoise", "Hare")).sum() / waits(0.9).sum() == approx(0.75, abs=0.05)


def test_lots_give_the_reference_flow_times():
    lots = definitions(23, "lot_run", "simulated_lots").simulated_lots
    found = np.transpose([lots(k) for k in (4, 5, 6, 8, 12)])
    reference = [[337, 346, 379, 462, 643], [313, 314, 339, 406, 555]]
    assert found == approx(np.array(reference), rel=0.01)


def test_a_minimum_load_beats_the_best_fixed_one():
    oven = definitions(23, "oven_run", "oven_exactly")
    assert oven.oven_exactly(117) == approx(13.503, abs=0.001)
    at_once, seventy = (oven.oven_run(k, sl.Exponential(mean=6), parts=4_000_000) for k in (1, 70))
    assert seventy < 0.96 * min(at_once, 13.503)


def test_shortest_remaining_time_by_a_plain_loop():
    def mean_flow_time(rng, jobs=100_000):
        present, now, total = [], 0, 0
        for gap, work in zip(rng.exponential(1.25, jobs), rng.exponential(1, jobs)):
            end = now + gap
            while present and now + present[0] <= end:
                total += len(present) * present[0]
                now += heapq.heappop(present)
            if present:
                total, present[0] = total + len(present) * (end - now), present[0] - (end - now)
            now = end
            heapq.heappush(present, work)
        return total / jobs

    runs = [mean_flow_time(np.random.default_rng(seed)) for seed in range(8)]
    assert 2.3528 in sl.confidence_interval(runs, level=0.99)


@pytest.fixture(scope="module")
def shop():
    return definitions(24, "job_shop", "work_at", "rules", "judged_jobs", "scores")


@pytest.mark.parametrize(
    ("rule", "mean", "half_width"),
    [("first come", 1052, 17), ("shortest", 733, 8), ("work + next queue", 751, 19)],
)
def test_ten_machines_as_the_program_jasima_sets_them_up(shop, rule, mean, half_width):
    model = partial(shop.job_shop, rule=shop.rules[rule], load=0.85, size=10)
    runs = [sl.simulate(model, 80_000, warmup=10_000, seed=seed).flow_time for seed in range(5)]
    ours = sl.confidence_interval(runs, level=0.99)
    assert abs(ours.mean - mean) < np.hypot(ours.half_width, half_width)


def test_no_rule_wins_everything(shop):
    rules = {name: shop.rules[name] for name in ("first come", "shortest", "earliest due")}
    runs = sl.sweep(shop.scores, 3, seed=7, load=[0.7, 0.9], rule=rules, progress=False)
    means = runs.groupby(["load", "rule"]).mean()
    assert means.loc[0.7, "tardiness"].idxmin() == "earliest due"
    heavy = means.loc[0.9]
    assert heavy["flow time"].idxmin() == heavy["% late"].idxmin() == "shortest"
    assert heavy["99% point"].idxmax() == "shortest"
