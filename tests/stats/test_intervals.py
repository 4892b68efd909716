"""Intervals for a chance, and how intervals print."""

import io
from contextlib import redirect_stdout

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import simlib as sl


@given(st.integers(0, 500), st.integers(0, 500), st.floats(0.5, 0.9999))
def test_wilsons_interval_is_scipys(successes, failures, level):
    trials = max(successes + failures, 1)
    ours = sl.stats.proportion_interval(successes, trials, level)
    theirs = stats.binomtest(successes, trials).proportion_ci(level, "wilson")
    assert (ours.low, ours.high) == pytest.approx(theirs, abs=1e-12)
    assert ours.mean == successes / trials and ours.mean in ours


def test_a_rare_event_is_covered():
    counts = np.arange(30)
    covers = [0.005 in sl.stats.proportion_interval(count, 300) for count in counts]
    assert stats.binom.pmf(counts, 300, 0.005) @ covers > 0.93  # the t interval has 0.78


@pytest.mark.parametrize(
    ("arguments", "message"),
    [((300, 2), "successes first"), ((0.3, 10), "a count"), ((0, 0), "trials must be")],
)
def test_impossible_counts_are_refused(arguments, message):
    with pytest.raises(sl.ModelError, match=message):
        sl.stats.proportion_interval(*arguments)


@pytest.mark.parametrize(
    ("level", "text"), [(0.9, "90%"), (1 - 0.05 / 6, "99.17%"), (0.9999984, "99.99984%")]
)
def test_a_level_never_prints_as_certainty(level, text):
    assert f"({text} confidence" in repr(sl.confidence_interval([1, 2, 3], level))


@pytest.mark.parametrize(("page", "sign"), [("cp866", "+/-"), ("cp874", "+/-"), ("cp1252", "±")])
def test_an_interval_prints_under_any_code_page(page, sign):
    console = io.TextIOWrapper(io.BytesIO(), encoding=page)
    with redirect_stdout(console):
        print(sl.confidence_interval([1, 2, 3]))
    console.seek(0)
    assert console.read().startswith(f"2.0 {sign} 2.5")


def test_a_tiny_interval_is_not_printed_as_zero():
    assert f"{sl.confidence_interval([1e-12, 2e-12, 3e-12])}".startswith("2e-12 ± 2.48")


def test_a_sign_goes_before_the_mean_alone():
    assert f"{sl.confidence_interval([1, 2, 3]):+.1f}".endswith(" 2.5")
    assert f"{sl.confidence_interval([1, 2, 3]):+.1f}".startswith("+2.0 ")
