"""One `simulate` and one `solve` for every kind of model."""

import pickle

import pytest

import simlib as sl

TIME = sl.Exponential(mean=1)
CHAIN = sl.supply.kanban([TIME] * 2, cards=3, demand=sl.Exponential(mean=2))


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ({}, {}),
        ({"completions": 500}, {"demands": 500}),
        ({"until": 1200, "warmup": 200}, {"demands": 500, "warmup": 100}),
        ({"until": 1000, "completions": 9000, "record": False}, {"demands": 500}),
    ],
)
def test_simulating_a_supply_chain(given, meant):
    assert str(sl.simulate(CHAIN, seed=1, **given)) == str(
        sl.supply.simulate(CHAIN, seed=1, **meant)
    )


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [({"record": True}, "no record"), ({"until": 5, "warmup": 9}, "until - warmup")],
)
def test_what_a_supply_chain_cannot_take(wrong, cause):
    with pytest.raises(sl.ModelError, match=cause):
        sl.simulate(CHAIN, **wrong)


def test_solving_a_supply_chain():
    assert str(sl.solve(CHAIN)) == str(sl.supply.solve_exactly(CHAIN))
    assert str(sl.solve(CHAIN, "approximation")) == str(sl.supply.approximate(CHAIN))
    with pytest.raises(sl.ModelError, match="did you mean 'approximation'"):
        sl.solve(CHAIN, "approximate")


@pytest.mark.slow
def test_a_supply_chain_with_too_many_states_is_approximated():
    large = sl.supply.kanban([TIME] * 8, cards=9, demand=CHAIN.demand)
    assert str(sl.solve(large)) == str(sl.supply.approximate(large))


@pytest.mark.parametrize("verb", [sl.solve, lambda model: sl.compare(model, 100)])
def test_theory_needs_a_network(verb):
    with pytest.raises(sl.ModelError, match="function, and theory needs a Network"):
        verb(lambda sim: None)


def test_the_verbs_have_their_manuals_and_can_be_sent_to_workers():
    for verb in (sl.simulate, sl.solve):
        assert "Parameters" in verb.__doc__ and pickle.loads(pickle.dumps(verb)) is verb
