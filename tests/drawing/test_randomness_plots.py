"""The pictures show the numbers that they claim to."""

import math

import numpy as np
import pytest
from matplotlib import pyplot
from scipy import stats

import simlib as sl
from simlib.drawing.randomness_plots import plot_cycle, plot_inversion, plot_triples
from simlib.drawing.trees import plot_tree


def test_the_cycle_shows_each_pair_once_and_leaves_the_generator_alone():
    rng = sl.LCG(modulus=8, multiplier=2, increment=1, seed=4)
    dial, pairs = plot_cycle(rng)
    assert (8 * pairs.lines[0].get_xydata()).tolist() == [[4, 1], [1, 3], [3, 7], [7, 7]]
    assert dial.get_title().endswith("period 1")
    assert rng.state == 4


def test_randus_planes_are_seen_edge_on():
    ax = plot_triples(sl.LCG(2**31, 65539).random(30_001), math.degrees(math.atan2(6, 9)))
    across, up = ax.lines[0].get_data()
    assert len(np.unique((math.hypot(9, 6) * across + up).round(6))) == 15


def test_each_arrow_ends_at_its_variate():
    ax = plot_inversion(stats.expon(scale=8), [0.2, 0.999])
    assert [arrow.xy[0] for arrow in ax.texts] == pytest.approx(-8 * np.log([0.8, 0.001]))
    assert ax.get_xlim()[1] > ax.texts[-1].xy[0]


@pytest.mark.parametrize(
    "mistake",
    [
        lambda: plot_cycle(sl.ParkMiller()),
        lambda: plot_cycle(np.random.default_rng(1)),
        lambda: plot_triples([0.1, 0.2, 0.3], angle=math.nan),
        lambda: plot_inversion(sl.Exponential(mean=1), 1),
        lambda: plot_inversion(8, 0.5),
    ],
)
def test_mistakes_are_refused(mistake):
    with pytest.raises(sl.ModelError):
        mistake()


def test_a_tree_centres_each_box_above_its_branches_and_keeps_text_as_text():
    plot_tree("root", {"$5 or $9": {}, "fork": {"left": {}, "right": {}}})
    boxes = {text.get_text(): text.get_position() for text in pyplot.gca().texts}
    assert boxes == {
        "root": (0.75, 0),
        r"\$5 or \$9": (0, -1),
        "fork": (1.5, -1),
        "left": (1, -2),
        "right": (2, -2),
    }
