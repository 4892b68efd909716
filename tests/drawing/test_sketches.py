import itertools

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.text import Annotation

import simlib as sl
from simlib.classroom import plot_chain, plot_sketch
from simlib.queueing import MarkovChain


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def queue(most):
    return MarkovChain(0, lambda n: [(min(n + 1, most), 1), (max(n - 1, 0), 2)])


def boxes(ax):
    return {text.get_text(): text for text in ax.texts if text.get_bbox_patch()}


def arrows(ax):
    """Each arrow as the first lines of the boxes that it joins, and its label."""
    names = {text.get_position(): words.split("\n")[0] for words, text in boxes(ax).items()}
    return {
        (names[tuple(arrow.xyann)], names[tuple(arrow.xy)]): label.get_text()
        for arrow, label in itertools.pairwise(ax.texts)
        if isinstance(arrow, Annotation)
    }


def test_a_queue_stands_in_a_row_with_its_shares_and_rates():
    ax = plot_chain(queue(2))
    row = sorted(boxes(ax), key=lambda words: boxes(ax)[words].get_position())
    assert row == ["0\n57.1%", "1\n28.6%", "2\n14.3%"]  # 4 : 2 : 1
    assert arrows(ax) == {("0", "1"): "1", ("1", "2"): "1", ("1", "0"): "2", ("2", "1"): "2"}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", [int, str, lambda n: divmod(n, 3)])
def test_any_small_chain_shows_every_move_and_no_box_covers_another(seed, name):
    rng = np.random.default_rng(seed)
    moves = {name(n): [(name((n + 1) % 7), 1), (name(int(rng.integers(7))), 2)] for n in range(7)}
    expected = {}
    for before, pairs in moves.items():
        for after, rate in pairs:
            if after != before:
                pair = str(before), str(after)
                expected[pair] = expected.get(pair, 0) + rate
    ax = plot_chain(MarkovChain(name(0), moves.get))
    assert arrows(ax) == {pair: str(rate) for pair, rate in expected.items()}
    ax.figure.draw_without_rendering()
    areas = [text.get_bbox_patch().get_window_extent() for text in boxes(ax).values()]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(areas, 2))
    assert all(ax.figure.bbox.contains(*corner) for area in areas for corner in area.corners())


def test_positions_may_be_a_function_and_a_chain_may_have_one_state():
    column = boxes(plot_chain(queue(1), lambda n: (0, -n)))
    assert column["0\n66.7%"].get_position()[1] > column["1\n33.3%"].get_position()[1]
    assert list(boxes(plot_chain(queue(0)))) == ["0\n100.0%"]


def test_a_sketch_tells_information_from_material_without_colour_and_keeps_text_as_text():
    places = {"$a^$": (0, 0), "b": (1, 0)}
    ax = plot_sketch(places, [("$a^$", "b")], [("b", "$a^$", "$x^$")], title="$t^$")
    ax.figure.draw_without_rendering()  # it would fail on these, if it read them as formulas
    styles = [text.arrow_patch.get_linestyle() for text in ax.texts if isinstance(text, Annotation)]
    assert styles == ["solid", "--"]


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: plot_chain(queue(40)), "41 states are too many"),
        (lambda: plot_chain({"up": {"down": 1}}), "draws a sl.queueing.MarkovChain"),
        (lambda: plot_chain(queue(1), {0: (0, 0)}), "1 has no position"),
        (lambda: plot_chain(queue(1), lambda n: (0, 0)), "unequal"),
        (lambda: plot_chain(queue(1), lambda n: n), r"\(x, y\)"),
        (lambda: plot_sketch({}, []), r"\(x, y\)"),
        (lambda: plot_sketch({"a": (0, 0)}, [("a", "b")]), "two of the places"),
        (lambda: plot_sketch({"a": (0, 0)}, ["a"]), "an arrow is"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(sl.ModelError, match=message):
        mistake()
