"""From measurements to a distribution: are they independent, which family fits, and how well?"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from simlib.errors import ModelError, finite_array, shown, suggestion, warn, whole
from simlib.randomness.distribution import Distribution, Floats
from simlib.randomness.streams import named_stream
from simlib.stats.families import BY_MEAN_AND_SHAPE, ESTIMATORS, Estimate, with_mean
from simlib.stats.rounding import clock_cdf, clock_estimate, rounding_step, without_dust

FOR_TIMES = ("exponential", "gamma", "lognormal", "weibull", "uniform")  # these never go negative
MAX_RESAMPLED = 5_000_000
CLEAR_LEAD = 10  # in AIC


def independence_tests(observations: ArrayLike) -> pd.DataFrame:
    """Test measurements, in the order taken, for a trend and for dependence on their neighbours.

    All three tests work on ranks, so a few huge values cannot sway them. A small p-value is
    evidence against independent draws from one distribution.

    Returns
    -------
    DataFrame
        A statistic and a p_value for "trend" (Spearman's correlation with the order), "lag 1"
        (the correlation of neighbours) and "lags 1 to h" (Ljung and Box's sum).

    Examples
    --------
    >>> slowing = [5, 4, 6, 7, 6, 9, 8, 11, 10, 12]
    >>> bool(independence_tests(slowing).p_value["trend"] < 0.001)
    True
    """
    from scipy import stats  # slow to import, so only on demand

    ranks = stats.rankdata(checked_observations(observations, least=10))
    n, ranks = len(ranks), ranks - ranks.mean()
    lags = np.arange(1, min(10, n // 5) + 1)
    correlations = np.array([ranks[lag:] @ ranks[:-lag] for lag in lags]) / (ranks @ ranks)
    z = (correlations + (n - lags) / (n * (n - 1))) / np.sqrt((n - lags) / (n * (n + 2)))
    tests = {
        "trend": tuple(stats.spearmanr(np.arange(n), ranks)),
        "lag 1": (correlations[0], 2 * stats.norm.sf(abs(z[0]))),
        f"lags 1 to {len(lags)}": (z @ z, stats.chi2.sf(z @ z, len(lags))),
    }
    return pd.DataFrame.from_dict(tests, orient="index", columns=["statistic", "p_value"])


def fit(observations: ArrayLike, family: str | None = None) -> Distribution:
    """Return the maximum-likelihood distribution, ready to go into a Station.

    Parameters
    ----------
    observations : list of float
    family : str, optional
        "exponential", "gamma", "lognormal", "weibull", "uniform" or "normal". Without it, the
        first in `rank_fits` that is not clearly wrong, and whose mean is within a standard error
        of the sample's. One that misses the mean but has a clear lead is stretched to meet it.
        If every family is clearly wrong, there is a warning.

    Examples
    --------
    >>> fit([1, 4, 2, 9, 4], "exponential")
    Exponential(mean=4)
    """
    x = checked_observations(observations, least=5)
    if family is None:
        return _best_fit(x)
    return _estimate(_checked_families([family])[0], x, rounding_step(x))[0]


def rank_fits(
    observations: ArrayLike,
    families: Sequence[str] = FOR_TIMES,
    *,
    resamples: int = 199,
    seed: int = 0,
) -> pd.DataFrame:
    """Fit several families, test each, and list them from best to worst.

    The p-values come from a parametric bootstrap: samples are drawn from the fit, rounded like
    the observations, and fitted afresh. So they allow for the parameters having been estimated.

    Parameters
    ----------
    observations : list of float
        Rounded times with a 0 among them are fitted as differences of clock readings.
    families : list of str
        See `fit`. The default leaves out those that cannot give a 0, if unrounded times hold one.
    resamples : int
        No p-value can be below 1 / (resamples + 1). With 0, they are left out.
    seed : int

    Returns
    -------
    DataFrame
        By family: the fitted distribution, its mean and scv, delta_aic (Akaike's criterion less
        the best one), the anderson_darling distance and its p_value.

    Examples
    --------
    >>> import simlib as sl
    >>> repairs = sl.Lognormal(mean=30, sd=40).sample(1, size=500)
    >>> rank_fits(repairs, ["exponential", "lognormal"]).index.tolist()
    ['lognormal', 'exponential']
    """
    x = checked_observations(observations, least=5)
    if whole("resamples", resamples) * max(len(x), 500) > MAX_RESAMPLED:
        raise ModelError(
            f"{resamples:,} resamples of {len(x):,} observations would take too long; "
            "lower resamples= (0 leaves out the test), or test a part of the observations"
        )
    step, rows = rounding_step(x), {}
    if families is FOR_TIMES and x.min() == 0 and not step:
        families = [family for family in FOR_TIMES if family not in BY_MEAN_AND_SHAPE]
    for family in _checked_families(families):
        fitted, log_likelihoods = _estimate(family, x, step)
        distance = _anderson_darling(x, fitted, step)
        rows[family] = {
            "distribution": fitted,
            "mean": fitted.mean,
            "scv": fitted.scv,
            "delta_aic": 2 * fitted.parameter_count - 2 * log_likelihoods.sum(),
            "anderson_darling": distance,
        }
        if resamples:
            rng = named_stream(seed, "bootstrap", family)
            samples = (_resample(x, fitted, step, rng) for _ in range(int(resamples)))
            as_far = sum(_refitted_distance(family, each, step) >= distance for each in samples)
            rows[family]["p_value"] = (as_far + 1) / (resamples + 1)
    table = pd.DataFrame.from_dict(rows, orient="index").sort_values("delta_aic", kind="stable")
    return table.assign(delta_aic=table.delta_aic - table.delta_aic.min())


def checked_observations(observations: ArrayLike, least: int) -> Floats:
    """Return measurements as an array, if there are enough of them and they vary."""
    x = finite_array("observations", observations)
    if len(x) < least:
        raise ModelError(f"this needs at least {least} observations, but got {len(x)}")
    if np.ptp(x) <= 1e-6 * abs(x[0]):
        raise ModelError(f"all observations are {x[0]:g}; use sl.Deterministic({x[0]:g})")
    return without_dust(x)


def _best_fit(x: Floats) -> Distribution:
    """A queue feels the mean most, so a good likelihood does not excuse a wrong mean."""
    table, n = rank_fits(x, resamples=0), len(x)
    moves_mean = abs(table["mean"] - x.mean()) > x.std() / np.sqrt(n)
    for family in (table.delta_aic + CLEAR_LEAD * moves_mean).sort_values(kind="stable").index:
        fitted = table.distribution[family]
        if table.anderson_darling[family] <= _greatest_distance(family, n):
            return with_mean(family, fitted, x.mean()) if moves_mean[family] else fitted
    fitted = table.distribution[~moves_mean].iloc[0]  # the exponential, at least, keeps the mean
    warn(
        f"every family fits these observations badly, and {fitted} does little more than keep "
        "their mean; look at sl.plot_fit for a mixture, a shift, coarse rounding or "
        f"{'false zeros' if x.min() == 0 else 'stray values'}, or use sl.Empirical(observations)"
    )
    return fitted


def _greatest_distance(family: str, n: int) -> float:
    """The Anderson-Darling distance beyond which a fit to n observations is clearly wrong."""
    # A true family goes further about once in 500 samples. The uniform's two ends add 55 / n.
    by_chance = {"exponential": 2.6, "uniform": 5.2 + 55 / n}.get(family, 1.4)
    return by_chance + n / 1000  # in a huge sample, a gap of 1% in the cdf is certain but harmless


def _checked_families(families: Any) -> list[str]:
    names = list(families) if isinstance(families, list | tuple) and families else [families]
    for name in names:
        if not isinstance(name, str) or name.lower() not in ESTIMATORS:
            raise ModelError(f"there is no family {shown(name)}; {suggestion(name, ESTIMATORS)}")
    return [name.lower() for name in names]


def _from_a_clock(x: Floats, step: float) -> bool:
    """Whether some times were too short to show, so that the rounding cannot be ignored."""
    return bool(step and x.min() == 0)


def _estimate(family: str, x: Floats, step: float) -> Estimate:
    refuses_zero = family in BY_MEAN_AND_SHAPE and not step
    if (x.min() < 0 and family not in ("uniform", "normal")) or (x.min() == 0 and refuses_zero):
        raise ModelError(
            f"the {family} family needs positive times, but observations[{x.argmin()}] is "
            f"{x.min():g}; correct it, or choose "
            + ("'normal' or 'uniform'" if x.min() < 0 else "'exponential' or 'uniform'")
        )
    try:
        return clock_estimate(family, x, step) if _from_a_clock(x, step) else ESTIMATORS[family](x)
    except (OverflowError, ValueError):
        raise ModelError(f"the {family} family cannot be fitted to these; choose another") from None


def _anderson_darling(x: Floats, fitted: Distribution, step: float) -> float:
    """The gap between the observed and the fitted cdf, with extra weight on both tails."""
    n, x = len(x), np.sort(np.round(x / step) * step if step else x)
    # Equal values share out the probability of the interval that was rounded to them.
    first, last = np.searchsorted(x, x, "left"), np.searchsorted(x, x, "right")
    if _from_a_clock(x, step):
        values, places = np.unique(x, return_inverse=True)
        low, high = (clock_cdf(fitted, top, step)[places] for top in (values - step, values))
    else:
        low, high = fitted.cdf(x - step / 2), fitted.cdf(x + step / 2)
    u = np.clip(
        low + (high - low) * (np.arange(n) - first + 0.5) / (last - first), 1e-12, 1 - 1e-12
    )
    return float(-n - np.mean((2 * np.arange(n) + 1) * (np.log(u) + np.log1p(-u[::-1]))))


def _resample(x: Floats, fitted: Distribution, step: float, rng: np.random.Generator) -> Floats:
    """Draw as many values from the fit as there are observations, and round them alike."""
    sample = fitted.sample(rng, len(x))
    if _from_a_clock(x, step):
        return np.floor(sample / step + rng.random(len(x))) * step
    return np.round(sample / step) * step if step else sample


def _refitted_distance(family: str, sample: Floats, step: float) -> float:
    if np.ptp(sample) == 0:  # nothing left to fit, so it cannot count against the family
        return np.inf
    return _anderson_darling(sample, _estimate(family, sample, step)[0], step)
