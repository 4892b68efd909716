"""Antithetic pairs, against variances that are known exactly."""

import math

import numpy as np
import pytest

import simlib as sl

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def uniform(seed, antithetic=False):
    return sl.named_stream(seed, "u", antithetic=antithetic).random()


def test_a_pair_counts_as_one_observation():
    def measures(seed, antithetic):
        u = uniform(seed, antithetic)
        return {"exp": math.exp(u), "bowl": (u - 0.5) ** 2, "early": u < 0.75}

    table = sl.summarize(sl.stats.antithetic_pairs(measures, 2000, seed=1))
    e = math.e
    means_and_variances = {
        "exp": (e - 1, (e**2 - 1) / 4 + e / 2 - (e - 1) ** 2),
        "bowl": (1 / 12, 1 / 180),  # the twins are equal, so a pair is no better than one run
        "early": (0.75, 1 / 16),
    }
    for name, (mean, variance) in means_and_variances.items():
        assert table.half_width[name] == pytest.approx(1.96 * math.sqrt(variance / 2000), rel=0.05)
        assert abs(table["mean"][name] - mean) < 2 * table.half_width[name]


def test_the_plain_runs_are_those_of_replicate():
    plain, mirrored = np.transpose(sl.stats.antithetic_pairs(uniform, 5, seed=1))
    assert plain.tolist() == sl.replicate(uniform, 5, seed=1) == pytest.approx(1 - mirrored)


def test_an_experiment_that_does_not_mirror_is_told_so():
    with pytest.raises(sl.ModelError, match=r"\(seed, antithetic\)"):
        sl.stats.antithetic_pairs(lambda seed: 1, 5)
    with pytest.warns(UserWarning, match="only repeated its twin"):
        sl.stats.antithetic_pairs(lambda seed, antithetic: {"u": uniform(seed)}, 5)
