import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats
from statistical import assert_mean_is

import simlib as sl

TRUTHS = {
    "exponential": (sl.Exponential(mean=3), stats.expon, {"floc": 0}),
    "gamma": (sl.Gamma(shape=3, scale=1), stats.gamma, {"floc": 0}),
    "lognormal": (sl.Lognormal(mean=5, sd=5), stats.lognorm, {"floc": 0}),
    "weibull": (sl.Weibull(shape=3, scale=5), stats.weibull_min, {"floc": 0}),
    "uniform": (sl.Uniform(8, 12), stats.uniform, {}),
    "normal": (sl.Normal(20, 2), stats.norm, {}),
}


def margin(share, trials):
    return 4 * math.sqrt(share * (1 - share) / trials)


def test_estimates_and_akaike_differences_agree_with_scipy():
    x = np.random.default_rng(1).gamma(2, 3, 300)
    table, aic = sl.stats.rank_fits(x, list(TRUTHS), resamples=0), {}
    for family, (_, theirs, fixed) in TRUTHS.items():
        parameters = theirs.fit(x, **fixed)
        assert table.distribution[family].cdf(x) == pytest.approx(
            theirs.cdf(x, *parameters), abs=1e-4
        )
        aic[family] = 2 * (len(parameters) - len(fixed)) - 2 * theirs.logpdf(x, *parameters).sum()
    expected = {family: value - min(aic.values()) for family, value in aic.items()}
    assert table.delta_aic.to_dict() == pytest.approx(expected, abs=1e-4)
    assert table.delta_aic.is_monotonic_increasing


@pytest.mark.parametrize("family", ["gamma", "lognormal", "weibull", "uniform"])
def test_the_true_family_wins_and_goes_into_a_station(family):
    truth = TRUTHS[family][0]
    station = sl.Station(sl.stats.fit(truth.sample(2, 3000)))
    assert type(station.service) is type(truth)
    assert station.service.mean == pytest.approx(truth.mean, abs=4 * truth.sd / math.sqrt(3000))


def test_the_distance_and_its_p_value_agree_with_scipy():
    x = np.random.default_rng(3).gamma(1.2, 1, 60)
    ours = sl.stats.rank_fits(x, ["exponential"], resamples=999).iloc[0]
    theirs = stats.goodness_of_fit(stats.expon, x, known_params={"loc": 0}, n_mc_samples=999)
    assert ours.anderson_darling == pytest.approx(theirs.statistic)
    assert ours.p_value == pytest.approx(theirs.pvalue, abs=0.1)  # over 4 standard errors


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "step"), [("exponential", 0), ("exponential", 1), ("weibull", 0), ("uniform", 0.1)]
)
def test_a_true_family_is_rejected_as_often_as_promised_even_when_rounded(family, step):
    rng, trials, rejected = np.random.default_rng(4), 200, 0
    for seed in range(trials):
        x = TRUTHS[family][0].sample(rng, 60)
        x = np.round(x / step) * step if step else x
        rejected += sl.stats.rank_fits(x, [family], resamples=4, seed=seed).p_value[family] <= 0.2
    assert rejected / trials == pytest.approx(0.2, abs=margin(0.2, trials))


def test_gaps_between_clock_readings_fit_like_the_exact_gaps_although_some_are_zero():
    seconds = np.random.default_rng(8).exponential(20, 300).round()
    gaps = np.diff(np.cumsum(np.append(8 * 3600, seconds)) / 60)
    assert gaps.min() == 0 and len(set(gaps)) > len(set(seconds))
    ours, exact = (sl.stats.rank_fits(x, ["exponential"]).iloc[0] for x in (gaps, seconds / 60))
    assert ours["mean"] == pytest.approx(exact["mean"])
    assert ours.anderson_darling == pytest.approx(exact.anderson_darling)


def test_every_family_is_rejected_for_two_humps():
    rng = np.random.default_rng(5)
    x = np.append(rng.normal(10, 1, 100), rng.normal(20, 1, 100))
    assert (sl.stats.rank_fits(x, resamples=19).p_value == 1 / 20).all()


@given(st.integers(0, 1000), st.sampled_from(list(TRUTHS)), st.sampled_from([1e-6, 60, 1e9]))
def test_a_change_of_unit_only_rescales_the_fit(seed, family, factor):
    x = np.random.default_rng(seed).lognormal(size=20)
    plain, scaled = sl.stats.fit(x, family), sl.stats.fit(factor * x, family)
    assert (scaled.mean / factor, scaled.scv) == pytest.approx((plain.mean, plain.scv))


@given(st.lists(st.integers(0, 5) | st.floats(0, 1e9), min_size=5, max_size=12))
def test_any_times_give_a_ranking_or_a_model_error(times):
    try:
        table = sl.stats.rank_fits(times, resamples=3)
    except sl.ModelError:
        return
    assert table.p_value.between(0.25, 1).all() and table.delta_aic.iloc[0] == 0


@pytest.mark.slow
def test_independent_values_are_rejected_as_often_as_promised():
    rng, trials = np.random.default_rng(6), 800
    p_values = [sl.stats.independence_tests(rng.lognormal(size=60)).p_value for _ in range(trials)]
    assert np.mean(np.array(p_values) < 0.1, axis=0) == pytest.approx(0.1, abs=margin(0.1, trials))


def test_each_kind_of_dependence_is_seen():
    noise = np.random.default_rng(7).normal(size=300)
    drifting = sl.stats.independence_tests(noise + np.linspace(0, 2, 300))
    sticky = sl.stats.independence_tests(signal.lfilter([1], [1, -0.5], noise))
    cyclic = sl.stats.independence_tests(noise + 2 * np.tile([1, 1, -1, -1], 75))
    assert drifting.p_value["trend"] < 0.001 and sticky.p_value["lag 1"] < 0.001
    assert cyclic.p_value["lags 1 to 10"] < 0.001 < cyclic.p_value["lag 1"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sl.stats.fit([1, 2]), "at least 5"),
        (lambda: sl.stats.fit([2] * 9), "Deterministic"),
        (lambda: sl.stats.fit([1, 2, -3, 4, 5]), r"observations\[2\] is -3"),
        (lambda: sl.stats.fit([1, 2, math.nan, 4, 5]), "finite"),
        (lambda: sl.stats.fit([1, 2, 3, 4, 5], "weibul"), "did you mean 'weibull'"),
        (lambda: sl.stats.rank_fits(np.arange(10**5)), "resamples="),
        (lambda: sl.stats.independence_tests([1, 2, 3]), "at least 10"),
    ],
)
def test_mistakes_are_explained(call, message):
    with pytest.raises(sl.ModelError, match=message):
        call()


def clock_gaps(times):
    return np.diff(np.floor(np.cumsum(times)))


@pytest.mark.filterwarnings("ignore:every family fits")
@pytest.mark.parametrize(
    "truth", [sl.Triangular(2, 3, 10), sl.Uniform(0, 10), sl.Lognormal(mean=1, sd=4)], ids=repr
)
@pytest.mark.parametrize("size", [30, 400])
def test_the_default_fit_keeps_the_mean(truth, size):
    for seed in range(15):
        x = truth.sample(seed, size)
        assert abs(sl.stats.fit(x).mean - x.mean()) <= stats.sem(x)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("family", ["gamma", "lognormal", "weibull", "uniform"])
def test_a_true_family_is_chosen_without_a_warning_wherever_its_mean_fell(family):
    truth = TRUTHS[family][0]
    assert {type(sl.stats.fit(truth.sample(seed, 3000))) for seed in range(8)} == {type(truth)}


def test_there_is_a_warning_when_every_family_fits_badly():
    rng = np.random.default_rng(5)
    x = np.append(rng.normal(10, 1, 150), rng.normal(20, 1, 50))
    with pytest.warns(UserWarning, match="every family fits .* badly.*Empirical") as caught:
        assert sl.stats.fit(x).mean == pytest.approx(x.mean(), abs=stats.sem(x))
    assert caught[0].filename == __file__


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("family", ["exponential", None])
def test_a_coarse_clock_does_not_move_the_mean(family):
    fitted = sl.stats.fit(clock_gaps(np.random.default_rng(1).exponential(0.5, 2000)), family)
    assert (fitted.mean, fitted.scv) == pytest.approx((0.495, 1), abs=0.0005)


@pytest.mark.parametrize(
    ("family", "truth"),
    [
        ("gamma", sl.Gamma(shape=3, scale=0.5)),
        ("lognormal", sl.Lognormal(mean=1.5, sd=1.5)),
        ("weibull", sl.Weibull(shape=0.7, scale=1)),
    ],
)
def test_the_shape_is_seen_through_a_coarse_clock(family, truth):
    scvs = [sl.stats.fit(clock_gaps(truth.sample(seed, 2000)), family).scv for seed in range(20)]
    assert_mean_is(scvs, truth.scv)


@pytest.mark.parametrize("day", [45_500, 2_460_000], ids=["spreadsheet", "Julian"])
@pytest.mark.parametrize("units_a_day", [1, 24, 1440, 86_400])
@pytest.mark.parametrize("mean", [0.5, 10, 200])
def test_the_dust_of_subtracted_dates_changes_nothing(day, units_a_day, mean):
    t = np.floor(np.random.default_rng(1).exponential(mean, 600).cumsum())
    dusty, clean = sl.stats.fit(np.diff(day + t / 86_400) * units_a_day), sl.stats.fit(np.diff(t))
    assert type(dusty) is type(clean) and dusty.scv == pytest.approx(clean.scv, rel=1e-3)
    assert dusty.mean * 86_400 / units_a_day == pytest.approx(clean.mean, rel=1e-4)


@pytest.mark.filterwarnings("error")
def test_a_zero_among_unrounded_gaps_leaves_the_families_that_allow_it():
    x = np.append(np.random.default_rng(1).exponential(3, 199), 0)
    assert sl.stats.fit(x) == sl.stats.fit(x, "exponential") == sl.Exponential(mean=x.mean())
    assert sl.stats.rank_fits(x, resamples=9).index.tolist() == ["exponential", "uniform"]
    with pytest.raises(sl.ModelError, match=r"observations\[199\] is 0; .* 'exponential'"):
        sl.stats.fit(x, "gamma")
