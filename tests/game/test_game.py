"""The game's books, its refusals, and its saving."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simlib as sl
from simlib.game import Game, do_nothing, rules_of_thumb, terms


def state(game):
    return game.week, game.cash, game.machines, game.settings, game.stock, list(game.decisions)


def at_random(seed):
    rng = np.random.default_rng(seed)

    def policy(game):
        station = str(rng.choice(list(game.machines)))
        decisions = {"lot": rng.choice(terms.LOTS), "rule": rng.choice(terms.RULES)}
        decisions |= {"promise": rng.integers(12, 169), "reorder_point": rng.integers(100)}
        if game.cash > terms.MACHINE and game.week < 20:
            return decisions | {"buy": {station: 1}, "quantity": rng.integers(1, 80)}
        return decisions | {"sell": {station: int(game.machines[station] > 1)}}

    return policy


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_decisions_change_neither_the_orders_nor_their_work(seed):
    def work(game):
        log = game.log.dropna().query("job_class == 'lot of 60'")
        log = log.assign(step=log.groupby("job").cumcount(), work=log.finished - log.started)
        return log.set_index(["job", "step"]).work

    idle, busy = Game(seed).play(do_nothing), Game(seed).play(at_random(seed))
    assert idle.orders.came.tolist() == busy.orders.came.tolist()
    both = pd.concat([work(idle), work(busy)], axis=1, join="inner").to_numpy()
    assert len(both) > 500 and both[:, 0] == pytest.approx(both[:, 1])


def test_the_cash_follows_from_the_order_book():
    game = Game(4)
    before, stock, machines = game.cash, game.stock, sum(game.machines.values())
    game.play_week(buy={"saw": 1}, reorder_point=400, quantity=500)
    orders, week = game.orders, (6 * 168, 7 * 168)
    done = orders[orders.done.between(*week)]
    share = (2 - (done.done - done.came) / done.promise).clip(0, 1)
    takings = ((800 + 14_400 / done.promise) * share).sum()
    holding = before + takings - 30_000 - 1000 - 450 * 500 - 700 * machines - game.cash
    assert 0 < holding < 10 * (stock["on hand"] + stock["on order"])
    assert sum(game.machines.values()) == machines + 1


def test_a_machine_works_from_the_week_after():
    plain, buyer = Game(2), Game(2)
    busiest = plain.weeks[list(plain.machines)].mean().idxmax()
    plain.play_week()
    buyer.play_week(buy={busiest: 1})
    pd.testing.assert_frame_equal(plain.log, buyer.log)
    plain.play_week()
    buyer.play_week()
    assert buyer.weeks.flow_time[8] < plain.weeks.flow_time[8]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_log_shows_what_the_ending_reveals(seed, monkeypatch):
    monkeypatch.setattr("simlib.game.players.PLAYERS", {"doing nothing": do_nothing})
    game = Game(seed).play(do_nothing)
    truth, log = game.reveal(), game.log.dropna().query("job_class == 'lot of 60'")
    for name, visits in log.groupby("station", observed=True):
        hours = 168 / truth.orders_a_week_per_machine[name] / game.route.count(name)
        assert hours in sl.confidence_interval(visits.finished - visits.started, level=0.9999)
    assert len(game.route) == len(truth) + 1 and len(truth) in (4, 5)


def test_each_rule_makes_a_difference():
    assert len({Game(1).play(lambda _, r=rule: {"rule": r}).cash for rule in terms.RULES}) == 4


def test_the_bottleneck_differs_from_seed_to_seed():
    games = map(Game, range(12))
    assert len({game.weeks[list(game.machines)].mean().idxmax() for game in games}) >= 4


def test_the_log_goes_straight_into_the_tools():
    game = Game(1)
    found = sl.fit_network(game.log)
    assert found.stations.servers.to_dict() == game.machines
    assert sl.validate(found.network, game.log, seed=1, runs=10).agrees
    assert "Animation" in repr(sl.animate(game.log, until=200))


@pytest.mark.parametrize(
    ("decisions", "words"),
    [
        ({"buy": {"saw": 2}}, "you have only 50,000"),
        ({"buy": {"saw": -1}}, "the number to buy"),
        ({"buy": {"sow": 1}}, "no station 'sow'"),
        ({"buy": "saw"}, "write buy="),
        ({"sell": {"saw": 9}}, "a station needs a machine"),
        ({"lot": 25}, "lot must be one of"),
        ({"lot": [15]}, "lot must be one of"),
        ({"lot": pd.NA}, "lot must be one of"),
        ({"rule": None}, "rule must be one of"),
        ({"promise": 11}, "from 12 to 168"),
        ({"promise": float("nan")}, "promise must be"),
        ({"quantity": 0}, "from 1 to 500"),
        ({"reorder_point": 2.5}, "reorder_point must be"),
        ({"price": 9000}, "not yours to decide"),
    ],
)
def test_a_refused_week_changes_nothing(tmp_path, decisions, words):
    game = Game(1, tmp_path / "game.json")
    before = state(game)
    with pytest.raises(sl.ModelError, match=words):
        game.play_week(**{"rule": "shortest"} | decisions)
    assert state(game) == before and not game.file.exists()


VALUES = st.none() | st.booleans() | st.integers(-5, 200) | st.floats() | st.text(max_size=3)
VALUES |= st.dictionaries(st.sampled_from(["saw", "mill", "", 3]), VALUES, max_size=2)


@pytest.mark.slow
@settings(max_examples=25)
@given(st.dictionaries(st.sampled_from(["buy", "sell", "lot", "rule", "promise"]), VALUES))
def test_any_decision_is_played_or_refused_in_a_sentence(decisions):
    game = Game(3)
    before = state(game)
    try:
        game.play_week(**decisions)
    except sl.ModelError as error:
        assert state(game) == before and "\n" not in str(error)
    else:
        assert game.week == 7 and json.dumps(game.decisions)


def test_the_ends_of_the_game_are_kept():
    game = Game(1)
    with pytest.raises(sl.ModelError, match="revealed after week 26"):
        game.reveal()
    with pytest.raises(sl.ModelError, match="decisions are a dict"):
        game.play(lambda game: "buy a saw")
    with pytest.raises(sl.ModelError, match="the game is over"):
        game.play(lambda game: None).play_week()


@pytest.mark.slow
def test_a_game_is_taken_up_where_it_was_left(tmp_path):
    path, policy = tmp_path / "mon jeu" / "game.json", at_random(1)
    first = Game(5, path)
    for _ in range(8):
        first.play_week(**policy(first))
    second = Game(5, path)
    assert state(second) == state(first)
    pd.testing.assert_frame_equal(second.log, first.log)
    assert second.play(rules_of_thumb).cash == Game(5, path).cash

    with pytest.raises(sl.ModelError, match="played on elsewhere"):
        first.play_week()
    assert Game(5, path).is_over and first.week == 14


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("my notes", "is no saved game"),
        ('{"format": 1, "seed": 6, "decisions": []}', "the game of seed 6"),
        ('{"format": 2, "seed": 5, "decisions": []}', "a newer simlib"),
        ('{"format": 1, "seed": 5, "decisions": [{}, {"buy": {"saw": 50}}]}', "damaged in week 8"),
    ],
)
def test_another_file_is_never_overwritten(tmp_path, content, words):
    path = tmp_path / "game.json"
    path.write_text(content)
    with pytest.raises(sl.ModelError, match=words):
        Game(5, path)
    assert path.read_text() == content


@pytest.mark.slow
def test_a_saved_game_keeps_its_result(tmp_path):
    """This guards the stored format: the figure is what this file gave when it was saved."""
    weeks = [{"lot": 20, "promise": 36, "buy": {"mill": 1}}, {"rule": "shortest"}, {}]
    weeks += [{"sell": {"mill": 1}, "reorder_point": 70, "quantity": 40}, *[{}] * 16]
    path = tmp_path / "game.json"
    path.write_text(json.dumps({"format": 1, "seed": 7, "decisions": weeks}))
    assert Game(7, path).cash == pytest.approx(377_970.73, abs=0.01)


@pytest.mark.slow
def test_the_controls_play_and_refuse():
    game = Game(1)
    controls = game.controls()
    controls.machines["saw"].value += 5
    controls.button.click()
    assert "Nothing was changed" in controls.refusal and game.week == 6

    controls.machines["saw"].value -= 4
    controls.fields["lot"].value, picture = 20, controls.picture.value
    controls.button.click()
    assert game.decisions[0]["buy"] == {"saw": 1} and game.settings["lot"] == 20
    assert not controls.refusal and controls.picture.value != picture

    game.play_week(lot=30)
    controls.button.click()
    assert "moved on" in controls.refusal and (game.week, controls.fields["lot"].value) == (8, 30)
