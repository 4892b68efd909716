"""The checks of chapter 15. They give its answers away."""

from pathlib import Path

import numpy as np
import simlib as sl
from scipy import stats

DATA = Path(__file__).parent.parent / "data"
repairs = sl.read_observations(DATA / "bench_repairs.csv", column="minutes", missing=["forgot"])
gaps = sl.read_observations(DATA / "bench_arrivals.txt", unit="minutes")
log = sl.read_log(DATA / "wash_log.csv", start="In", end="Out", unit="minutes")
basket_gaps = log["gap"].dropna()  # the first basket has no gap


def bench(repair, gap):
    return sl.Network({"bench": sl.Station(repair)}, arrivals={"bench": gap})


def simulated_wait(network):
    def wait(seed):
        run = sl.simulate(network, until=2_000_000, warmup=50_000, seed=seed)
        return run.stations.time_in_queue["bench"]

    return sl.confidence_interval(sl.replicate(wait, 10, seed=1))


def exercise_15_1(lognormal_mean):
    return sl.check(
        lognormal_mean,
        lambda times: sl.stats.fit(times, "lognormal").mean,
        cases=[(repairs[:5],), (repairs,), (gaps,)],
        mistakes={
            "That is the median. Add half the variance.": lambda times: np.exp(np.log(times).mean()),
            "The variance divides by n here, not by n - 1.": lambda times: np.exp(
                np.log(times).mean() + np.log(times).var(ddof=1) / 2
            ),
        },
        hint="Use both the mean and the variance of the logarithms.",
    )


def exercise_15_2(mill_wait):
    def by_simulation():
        times = sl.read_observations(DATA / "cell_time_study.xlsx", 1, sheet="mill", unit="minutes")
        return simulated_wait(bench(sl.Empirical(times), sl.Exponential(mean=12)))

    return sl.check(
        mill_wait,
        by_simulation,
        within=0.3,
        mistakes={
            "That is for exponential milling, but the mill's scv is far from 1.": 41.6,
            "That includes the milling itself. Give the wait alone.": 31.7,
        },
        hint="Read the column of times in minutes, fit it, and use the formula of section 15.6.",
    )


def exercise_15_3(rejected):
    def by_scipy_and_stephens():
        samples = np.random.default_rng(99).gamma(1.3, size=(3000, 200))
        scaled = samples / samples.mean(axis=1, keepdims=True)
        distances = stats.ks_1samp(scaled, stats.expon.cdf, axis=1, method="asymp").statistic
        adjusted = (distances - 0.2 / 200) * (200**0.5 + 0.26 + 0.5 / 200**0.5)
        return [np.mean(distances > stats.kstwo.isf(0.05, 200)), np.mean(adjusted > 1.094)]

    return sl.check(
        rejected,
        by_scipy_and_stephens,
        within=0.08,  # 0.05, and some noise
        mistakes={"Those are the shares that pass. Give those rejected.": [0.74, 0.39]},
        hint="The bootstrap's limit is the 95% quantile of `refitted`.",
    )


def exercise_15_4(sample_size):
    def share_within_a_quarter(n):
        rng, close = np.random.default_rng(99), 0
        for _ in range(2000):
            times = sl.Lognormal(mean=24, sd=32).sample(rng, n)
            rate = n / rng.gamma(n, 32)  # the sum of n exponential gaps
            close += 75 < rate * np.mean(times**2) / (2 * (1 - rate * times.mean())) < 125
        return close / 2000

    return sl.check(
        sample_size,
        requires={  # each limit allows for the noise of 2,000 studies
            "Give one number of measurements, from 10 to 20,000.": lambda n: 10 <= n <= 20_000,
            "Fewer than 85% of such studies come close enough. Think bigger.": (
                lambda n: n > 6000 or share_within_a_quarter(int(n)) > 0.835
            ),
            "Over 95% of such studies come close enough, so fewer measurements would do.": (
                lambda n: n <= 6000 or share_within_a_quarter(int(n)) < 0.96
            ),
        },
    )


def exercise_15_5(point):
    def from_the_model():
        setups = [9, 2, 31, 5, 3]
        return [stats.expon(*stats.expon.fit(setups, floc=0)).ppf(0.9), max(setups)]

    return sl.check(
        point,
        from_the_model,
        within=0.1,
        mistakes={
            "Give the model's value first.": [31, 23.03],
            "The ith of n has (i - 0.5) / n below it.": [16.09, 31],
        },
        hint="Solve 1 - exp(-x / mean) = share, for the share below the largest of five.",
    )


def exercise_15_6(mean_life):
    def by_scipy():
        lives = stats.CensoredData(uncensored=[90, 260, 410, 580, 860], right=[1000] * 7)
        return stats.expon.fit(lives, floc=0)[1]

    return sl.check(
        mean_life,
        by_scipy,
        rel=0.02,
        mistakes={
            "That is the report's figure, from the five shortest lives of twelve.": 440,
            "That treats the seven as if they had failed at 1,000 hours.": 9200 / 12,
        },
        hint="An exponential life outlasts t with probability exp(-t / mean). Try a range of means.",
    )


def exercise_15_7(places):
    def by_replaying_the_log():
        stays, between = log["duration"].to_numpy(), basket_gaps.to_numpy()

        def mean_wait_with(count):
            rng, free_at, now, total = np.random.default_rng(99), [0.0] * count, 0.0, 0.0
            for step, stay in zip(rng.choice(between, 30_000), rng.choice(stays, 30_000)):
                now += step
                start = max(now, free_at.pop(free_at.index(min(free_at))))
                free_at.append(start + stay)
                total += start - now
            return total / 30_000

        return next(count for count in range(3, 10) if mean_wait_with(count) < 1)

    return sl.check(
        places,
        by_replaying_the_log,
        mistakes={"That many can keep up, but what is the wait? And did you keep the gaps of 0?": 4},
        hint="Fit the gaps and the durations, and give one Station that many servers.",
    )


def exercise_15_8(share_on_target):
    def by_weights():
        rng = np.random.default_rng(99)
        first, second = rng.multinomial(200, np.full(200, 1 / 200), size=(2, 5000)) / 200
        work, squares, between = first @ (0.75 * repairs), first @ (0.75 * repairs) ** 2, second @ gaps
        return np.mean(squares < 2 * 60 * (between - work))

    return sl.check(
        share_on_target,
        by_weights,
        within=0.05,  # 0.04, and some noise
        mistakes={"A simulation's interval takes the inputs as exact. Resample the data.": 1.0},
        hint="Resample both the repairs and the gaps. A bench that cannot keep up misses the target.",
    )
