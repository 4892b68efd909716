import io

import numpy as np
import pytest
from scipy import stats

import simlib as sl


def test_the_q_q_plot_pairs_sorted_data_with_the_models_quantiles():
    histogram, qq = sl.plot_fit([7, 1, 3, 5], sl.Uniform(0, 16), stats.expon(scale=4))
    assert qq.lines[0].get_xydata().tolist() == [[2, 1], [6, 3], [10, 5], [14, 7]]
    grid, density = histogram.lines[1].get_data()
    assert density == pytest.approx(np.exp(-grid / 4) / 4, rel=0.01)


def test_each_observation_is_drawn_against_the_one_before():
    _, neighbours = sl.plot_observations([7, 1, 3])
    assert neighbours.lines[0].get_xydata().tolist() == [[7, 1], [1, 3]]


@pytest.mark.parametrize("plot", ["plot_fit", "plot_observations"])
def test_a_label_stays_text(plot):
    left, right = getattr(sl, plot)([7, 1, 3], x=r"<b> & $\cost$")
    left.figure.savefig(io.BytesIO())  # mathematics would fail here, on the unknown \cost
    assert r"<b> & \$\cost\$" in right.get_xlabel()
