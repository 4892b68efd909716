"""The checks of chapter 2. They give its answers away."""

import math

import numpy as np
import simlib as sl

tests = {
    "chi-square": lambda u: sl.randomness.chi_square_test(u, bins=30),
    "Kolmogorov-Smirnov": sl.randomness.kolmogorov_smirnov_test,
    "runs": sl.randomness.runs_test,
    "serial, pairs": lambda u: sl.randomness.serial_test(u, bins=20),
    "serial, triples": lambda u: sl.randomness.serial_test(u, bins=20, dimensions=3),
}


def exercise_2_1(three_uniforms):
    return sl.check(
        three_uniforms,
        lambda: sl.LCG(modulus=16, multiplier=5, increment=3, seed=7).random(3) + 1 / 32,
        within=0.006,  # two decimals will do
        mistakes={
            "Those are x / m. Add half a step to each state first.": [6 / 16, 1 / 16, 8 / 16],
            "The seed itself is not one of the three.": [7.5 / 16, 6.5 / 16, 1.5 / 16],
        },
        hint="Keep each remainder on division by 16. Add 1/2 to it, and divide by 16.",
    )


def exercise_2_2(smallest_multiplier):
    return sl.check(
        smallest_multiplier,
        lambda: next(a for a in range(2, 1000) if len(set(sl.LCG(1000, a, 7).states(1000))) == 1000),
        mistakes={
            "That meets the second condition, but not the third: 4 divides 1000.": 11,
        },
        hint="Which primes divide 1000? And does 4 divide it?",
    )


def exercise_2_3(count_runs):
    return sl.check(
        count_runs,
        lambda u: int(sl.randomness.runs_test(u).statistic),
        cases=[(sl.ParkMiller().random(size).tolist(),) for size in (20, 45, 500)],
        mistakes={
            "You count the turns. The first run needs no turn.": lambda u: (
                int(sl.randomness.runs_test(u).statistic) - 1
            ),
        },
        hint="A new run starts at every change of direction.",
    )


def exercise_2_4(chance_of_rejection):
    return sl.check(
        chance_of_rejection,
        lambda: sum(math.comb(20, k) * 0.05**k * 0.95 ** (20 - k) for k in range(1, 21)),
        within=0.005,
        mistakes={
            "That is the chance for a single test.": 0.05,
            "That is the mean number of false alarms. Two may come together.": 20 * 0.05,
            "That is the chance that the generator passes.": 0.95**20,
        },
        hint="What is the probability that all 20 tests pass?",
    )


def exercise_2_5(better_multiplier):
    def mended(multiplier):
        return sl.LCG(modulus=2**31, multiplier=multiplier, seed=12345)

    def passes(test):
        return lambda multiplier: 0.001 < test(mended(multiplier).random(150_000)).p_value < 0.999

    return sl.check(
        better_multiplier,
        requires={
            "The multiplier should be a whole number below 2**31.": mended,
            "Its period is not 2**29. Which remainders on division by 8 give that period?": (
                lambda multiplier: mended(multiplier).period() == 2**29
            ),
            **{f"It fails in the column '{name}'.": passes(test) for name, test in tests.items()},
        },
        hint="Try large odd numbers that are not close to a power of 2, and let a loop do the work.",
    )


def exercise_2_6(chance_of_a_gap):
    def by_inclusion_and_exclusion():
        return sum((-1) ** (k + 1) * math.comb(12, k) * (1 - k / 12) ** 40 for k in range(1, 12))

    return sl.check(
        chance_of_a_gap,
        by_inclusion_and_exclusion,
        within=0.006,
        mistakes={
            "That takes the misses for independent. If one machine is missed, the rest get more.": 1
            - (1 - (11 / 12) ** 40) ** 12,
            "That is the chance for one particular machine.": (11 / 12) ** 40,
            "That is the chance that all are audited.": lambda: 1 - by_inclusion_and_exclusion(),
        },
        hint="Count how often each machine comes up. Rounding gives the first and last too little.",
    )


def exercise_2_7(his_and_true):
    def share_stopped(one, other, days=1_000_000):
        return np.mean((one.random(days) < 0.1) & (other.random(days) < 0.1))

    def both_studies():
        his = share_stopped(sl.ParkMiller(seed=1), sl.ParkMiller(seed=2))
        return [his, share_stopped(sl.named_stream(1, "pump 1"), sl.named_stream(1, "pump 2"))]

    return sl.check(
        his_and_true,
        both_studies,
        within=0.002,
        mistakes={"His two numbers are tied together, but they are not equal.": [0.1, 0.01]},
        hint="Look at the left picture of section 2.7. For which u are both numbers below 0.1?",
    )


def exercise_2_8(approved):
    on_offer = {
        "A": sl.LCG(modulus=2**31 - 1, multiplier=65539, seed=12345),
        "B": sl.LCG(modulus=2**20, multiplier=365589, increment=7, seed=12345),
        "C": sl.LCG(modulus=2**31 - 1, multiplier=69621, seed=12345),
    }

    def offered(letter):
        return on_offer[letter.strip().upper()]

    def lies_on_few_planes(rng):
        """Look for small whole numbers that tie three successive states together."""
        a, m, small = rng.multiplier, rng.modulus, range(-20, 21)
        return any((i + j * a + k * a * a) % m == 0 for i in small for j in small for k in range(1, 21))

    return sl.check(
        approved,
        requires={
            "Give one of the letters A, B and C.": offered,
            "That one would repeat itself. How many numbers does the study use?": (
                lambda letter: offered(letter).period() > 3_000_000
            ),
            "That one has RANDU's kind of fault.": lambda letter: (
                not lies_on_few_planes(offered(letter))
            ),
        },
        hint="Test the numbers in the way that the model uses them.",
    )
