"""Which of a set of sliders' pictures the book draws."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import simlib as sl
from simlib.classroom import grids


def grid_of(settings, starts=None, **specs):
    """In place of a picture, each view has the values that it would be drawn with."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(grids.Explorer, "render", lambda *_: b"")
        patch.setattr(grids, "_view", lambda _, values, files: {"values": values})
        explorer = sl.explore(lambda **_: None, settings, **specs)
        for name, value in (starts or {}).items():
            explorer.sliders[name].value = value
        return grids.draw_grid(explorer, {})


@given(st.lists(st.tuples(*[st.integers(1, 90)] * 3), min_size=1, max_size=8))
def test_a_grid_is_small_and_has_the_ends_the_start_and_the_named_setting(triples):
    starts, named, highs = (
        {f"x{n}": sorted(t)[k] for n, t in enumerate(triples)} for k in range(3)
    )
    grid = grid_of({"mine": named}, starts, **{name: (0, highs[name]) for name in highs})
    drawn = {view["at"]: view["values"] for view in grid["views"]}
    assert len(drawn) <= 1 + (grids.PICTURES if len(triples) > 1 else grids.EVERY_STOP)
    for at, values in drawn.items():
        assert [int(s["labels"][n]) for s, n in zip(grid["sliders"], at)] == list(values.values())
    assert grid["views"][0]["values"] == starts and drawn[dict(grid["settings"])["mine"]] == named
    assert all(starts | {n: end} in drawn.values() for n in highs for end in (0, highs[n]))


def test_up_to_three_sliders_move_in_every_combination():
    views = [view["at"] for view in grid_of({}, a=(0, 50), b=(0, 9), c=["x", "y"])["views"]]
    assert 30 <= len(views) == math.prod(len(set(stops)) for stops in zip(*views))


def test_a_slider_that_counts_events_keeps_each_one():
    assert len(grid_of({}, events=(0, 40))["views"]) == 41


def test_a_setting_between_two_steps_is_a_stop_of_its_own():
    grid = grid_of({"odd": {"load": 0.825}}, load=(0.7, 0.9, 0.1), rule=[["a"], ["b"]])
    assert grid["sliders"][0]["labels"] == ("0.7", "0.8", "0.825", "0.9")
    assert grid["views"][1] == {"at": (2, 0), "values": {"load": 0.825, "rule": ["a"]}}
