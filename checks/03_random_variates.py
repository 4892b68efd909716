"""The checks of chapter 3. They give its answers away."""

import math

import numpy as np
import simlib as sl


def exercise_3_1(tool_life):
    return sl.check(
        tool_life,
        lambda u, shape, scale: sl.Weibull(shape=shape, scale=scale).quantile(u),
        cases=[(0.3, 2, 100), (0.9, 3.5, 40), (0.05, 0.8, 10)],
        mistakes={
            "That has the right distribution, but it solves F(x) = 1 - u.": (
                lambda u, shape, scale: sl.Weibull(shape=shape, scale=scale).quantile(1 - u)
            ),
            "The scale belongs outside the root.": (
                lambda u, shape, scale: (-scale * math.log(1 - u)) ** (1 / shape)
            ),
        },
        hint="Take the logarithm of 1 - u, undo the power, and only then multiply by the scale.",
    )


def exercise_3_2(press_scv):
    jamming = sl.Discrete([2, 32], [0.98, 0.02])
    return sl.check(
        press_scv,
        jamming.scv,
        rel=0.02,
        mistakes={
            "That is the standard deviation over the mean. Square it.": jamming.scv**0.5,
            "The jams raise the mean too.": jamming.variance / 2**2,
        },
        hint="Find the mean and the mean square of a time that is either 2 or 32.",
    )


def exercise_3_3(uniforms_per_variate):
    def counted_uniforms(darts=1_000_000):
        across, up = np.random.default_rng(1).random((2, darts))
        curve = 3 * (4 * across) ** 2 / 64
        return float(2 * darts / np.sum(up * curve.max() <= curve))

    return sl.check(
        uniforms_per_variate,
        counted_uniforms,
        rel=0.02,
        mistakes={
            "That counts the darts. Each of them takes two uniforms.": lambda: counted_uniforms() / 2,
        },
        hint="Compare the box's area with the area under the curve. Each dart takes two uniforms.",
    )


def exercise_3_4(chance_of_a_rush):
    def poisson_chance_of_a_rush(most=10):
        area = 2 * 0.5 + (8**3 - 7.5**3) / 12  # the count is Poisson, with this mean
        return 1 - sum(math.exp(-area) * area**n / math.factorial(n) for n in range(most + 1))

    return sl.check(
        chance_of_a_rush,
        poisson_chance_of_a_rush,
        within=0.05,
        mistakes={
            "That is the chance of 10 or more. Exactly 10 is not enough.": (
                lambda: poisson_chance_of_a_rush(most=9)
            ),
            "That is what the shift's average rate would give. The last half hour is the busiest.": 0,
        },
        hint="The rate peaks at t = 8. In each shift, count the times above 7.5.",
    )


def exercise_3_5(awkward):
    return sl.check(
        awkward,
        requires={
            "Give one of the library's distributions.": lambda time: time.scv >= 0,
            "Its mean is not within 1% of 8.": lambda time: abs(time.mean - 8) <= 0.08,
            "Its scv is not within 1% of 1.": lambda time: abs(time.scv - 1) <= 0.01,
            "It can be negative.": lambda time: time.quantile(0) >= 0,
            "Under 4% of its jobs take 40 minutes or more.": lambda time: time.cdf(40 - 1e-9) <= 0.96,
        },
        hint="Try sl.Discrete with two values, or three. Spend nearly all the variance at 40.",
    )


def exercise_3_6(mean_and_scv):
    def exact_moments(one_draw_for_all=False):
        parts, rework = sl.Discrete([1, 2, 5], [0.5, 0.3, 0.2]), sl.Uniform(5, 15)
        mean = 3 + 2 * parts.mean + 0.2 * rework.mean
        draws = parts.variance + parts.mean**2 if one_draw_for_all else parts.mean
        variance = 4 * (draws + parts.variance) + 0.2 * rework.variance + 0.2 * 0.8 * rework.mean**2
        return [mean, variance / mean**2]

    return sl.check(
        mean_and_scv,
        exact_moments,
        rel=0.03,
        mistakes={"Each part needs a draw of its own.": lambda: exact_moments(one_draw_for_all=True)},
        hint="Take a fresh uniform for every choice and every time, and draw some 50,000 orders.",
    )


def exercise_3_7(true_wait):
    def wait_by_theory(draws):
        grid = np.linspace(0, 18 / draws, 501)[:-1] + 9 / draws / 500  # the middles of 500 slices
        tray = sl.from_moments(mean=9, scv=draws * grid.var() / 9**2)
        return sl.queueing.mg1(arrival_rate=1 / 12, service=tray).time_in_queue

    return sl.check(
        true_wait,
        lambda: wait_by_theory(draws=6),
        within=0.4,
        mistakes={
            "That is the report's figure. Do six castings take the same time?": wait_by_theory(draws=1),
            "That is the wait if all trays took just 9 minutes. They do vary.": 13.5,
        },
        hint="Find the scv of a tray's time, and use the formula of section 3.5.",
    )


def exercise_3_8(choice):
    def safest_grinder():
        offers = {"automatic": sl.Deterministic(8), "quick": sl.from_moments(mean=6, scv=4)}
        worst = {
            name: max(
                sl.queueing.mg1(arrival_rate=1 / gap, service=time).time_at_station
                for gap in np.linspace(9, 12, 13)
            )
            for name, time in offers.items()
        }
        return min(worst.items(), key=lambda item: item[1])

    return sl.check(
        choice,
        safest_grinder,
        within=1,
        mistakes={
            "That is the wait alone. Add the grinding.": ("quick", 30),
            "That holds for a gap of 10, which is not the worst case.": ("automatic", 24),
        },
        hint="Use the formula of section 3.5 at both ends of the range. The two loads differ.",
    )
