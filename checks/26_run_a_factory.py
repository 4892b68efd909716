"""The checks of chapter 26. They give its answers away."""

import functools
import math
from unittest import mock

import numpy as np
import simlib as sl
from scipy import stats
from simlib.game import Game, rules_of_thumb, terms


def exercise_26_1(mean_payments):
    return sl.check(
        mean_payments,
        [terms.revenue(promise, np.array([20, 45])).mean() for promise in (24, 45)],
        mistakes={
            "A late order still pays something, until twice the promise.": [700, 1120],
            "The slow orders are late under the short promise.": [1400, 1120],
        },
        hint="The payment falls in a straight line, from the full price to 0 at twice the promise.",
    )


def exercise_26_2(capacities):
    machines, busy = np.array([1, 2, 1]), np.array([0.5, 0.6, 0.4])
    hours = 168 * machines * busy / 30  # for one order
    setups = hours * [1 / 5, 1 / 20, 1 / 2]
    limits = [168 * machines / (hours + more * setups) for more in (0, 2)]
    return sl.check(
        capacities,
        [each.min() for each in limits],
        rel=0.01,
        mistakes={"The lathe need not stay the bottleneck.": [each[1] for each in limits]},
        hint="Only the setups are tripled. Work out the load of each station anew.",
    )


def exercise_26_3(lowest_point):
    chances = np.cumsum([math.exp(-50) * 50**n / math.factorial(n) for n in range(100)])
    lowest = int(np.argmax(chances >= 0.99))
    return sl.check(
        lowest_point,
        lowest,
        mistakes={"That is the position, which is r + 1.": lowest + 1, "That is the mean.": 50},
        hint="The demand in the week before an order comes is Poisson.",
    )


def exercise_26_4(setup_and_error):
    line = stats.linregress([30] * 4 + [60] * 4, [2.1, 1.8, 2.4, 1.7, 3.1, 3.9, 3.3, 3.7])
    return sl.check(
        setup_and_error,
        [line.intercept, 0.375],  # pooling the two variances gives 0.38, and not pooling 0.365
        within=0.016,
        mistakes={"The first mean counts twice, so its variance counts four times.": [0.5, 0.24]},
        hint="What is left of two lots of 30, if you take away one lot of 60?",
    )


def unanswered(policy):
    return callable(policy) and policy(Game(1)) is None


def exercise_26_5(steady_hand):
    def as_told(game):
        report = game.weeks.loc[game.week]
        busiest = max(game.machines, key=report.get)
        buys = report["open"] > 20 and game.cash >= terms.MACHINE and game.week < 20
        return {"lot": 30, "promise": 48, "buy": {busiest: int(buys)}}

    def plays_alike(policy):
        return all(Game(n).play(policy).cash == Game(n).play(as_told).cash for n in (1, 3, 6))

    def stops_in_time(policy):
        """With a long queue, and money to spare, it buys after 19 weeks and not after 20."""
        game, buys = Game(1), {}
        while game.week <= 20:
            with mock.patch.object(Game, "cash", 10**6):
                buys[game.week] = any(policy(game).get("buy", {}).values())
            game.play_week()
        return buys[19] and not buys[20]

    def first_week(policy):
        game = Game(1)
        game.play_week(**policy(game))
        return game.settings["lot"], game.settings["promise"]

    return sl.check(
        None if unanswered(steady_hand) else steady_hand,
        requires={
            "It must make lots of 30, and promise 48 hours.": lambda p: first_week(p) == (30, 48),
            "It does not buy when and where the words say.": plays_alike,
            "It must buy when 19 weeks are over, and no longer when 20 are.": stops_in_time,
        },
        hint="Look at `game.weeks.iloc[-1]`, `game.cash` and `game.week`.",
    )


def exercise_26_6(bens_lead):
    test = stats.ttest_rel([450, 960, 270, 1220, 700], [420, 910, 250, 1180, 640])
    low, high = test.confidence_interval()
    return sl.check(
        bens_lead,
        [(low + high) / 2, (high - low) / 2],
        rel=0.02,
        mistakes={"Five pairs call for Student's t, and not 1.96.": [40, 13.9]},
        hint="They played the same plants. Take the difference for each.",
    )


def total_cash(policy):
    return sum(Game(seed).play(policy).cash for seed in range(2600, 2606))


def exercise_26_7(my_policy):
    @functools.cache
    def result():
        """Whether the policy simulated, and its cash over that of the rules of thumb."""
        spy = mock.Mock(wraps=sl.simulate)
        with mock.patch("simlib.simulate", spy), mock.patch("simlib.game.players.simulate", spy):
            my_policy(Game(1))
            ratio = spy.called or total_cash(my_policy) / total_cash(rules_of_thumb)
        return spy.called, ratio

    return sl.check(
        None if unanswered(my_policy) else my_policy,
        requires={
            "It must return decisions that the game allows.": lambda _: result(),
            "It must do without simulating.": lambda _: not result()[0],
            "It does not win a quarter more than the rules of thumb.": lambda _: result()[1] >= 1.25,
        },
        hint="Print `played.decisions`. When does she buy, and what does she promise?",
    )
