"""What chapters 22 and 26 say, on other seeds than their own."""

from functools import partial

import numpy as np
import pytest
from chapter_driver import definitions

import simlib as sl
from simlib.game import Game, modeller

TIMES = {"milling": sl.Erlang(4, mean=7), "drilling": sl.Erlang(4, mean=6)}


def differences(model, first, second, until, runs):
    def stay(settings, seed):
        return sl.simulate(partial(model, **settings), until, seed=seed).flow_time

    return sl.confidence_interval([stay(second, n) - stay(first, n) for n in range(50, 50 + runs)])


@pytest.mark.parametrize("gap", [12, 20])
def test_a_third_fixture_helps_more_than_a_second_mill(gap):
    cell = definitions(22, "cell", **TIMES).cell
    assert differences(partial(cell, gap=gap), {"mills": 2}, {"fixtures": 3}, 20_000, 6).high < 0


@pytest.mark.filterwarnings("ignore:no steady state")
@pytest.mark.parametrize(("fixtures", "sign"), [(3, -1), (6, 1)])
def test_burrs_last_pays_only_while_fixtures_are_scarce(fixtures, sign):
    cell = partial(definitions(22, "tended_cell", **TIMES).tended_cell, fixtures=fixtures)
    change = differences(cell, {"deburring": -1}, {"deburring": 1}, 4800, 40)
    assert np.sign([change.low, change.high]).tolist() == [sign, sign]


def test_the_errors_of_a_reorder_rule_each_cost_a_quarter():
    cost = definitions(22, "exact_cost").exact_cost
    assert cost(3, 5) == pytest.approx(107.924, abs=0.001)
    for rule in [(1, 5), (5, 5), (3, 10)]:
        assert cost(*rule) / cost(3, 5) == pytest.approx(1.25, abs=0.03)


def test_chapter_26_builds_the_very_player_that_the_game_shows():
    built = definitions(26, "lot_times", "forecast", "material", "earnings", "modeller").modeller
    assert Game(9).play(built).decisions == Game(9).play(modeller).decisions
