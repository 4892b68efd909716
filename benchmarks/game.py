"""Whether modelling is what wins the game of chapter 26.

python benchmarks/game.py [FIRST_SEED]

The goals, over 30 seeds: modelling beats rules of thumb, and those beat doing nothing, each in at
least 24; the best fixed plan wins under three quarters of the modeller's gain; a week takes under
a second. The fixed plan is searched for on those same seeds, which favours it.
"""

import sys
import time
import warnings
from functools import cache

import pandas as pd
from joblib import Parallel, delayed

from simlib.game import Game, terms
from simlib.game.players import PLAYERS

# Each choice of a plan, with the values to try. The first is where the search starts.
CHOICES = {
    "lot": (60, 15, 20, 30),
    "rule": ("shortest", "first come", "earliest due", "nearest to done"),
    "early promise": (36, 16, 24, 48, 72),
    "peak promise": (24, 16, 36, 48, 72),
    "late promise": (16, 12, 24, 36, 48),
    "reorder point": (70, 50, 90, 110),
    "quantity": (50, 25, 80),
    "machines at each": (4, 1, 2, 3),  # it buys up to these, the first that cash allows
    "order of buying": ("fewest first", "returned to first"),
    "buy from": (8, 6, 10),
    "buy until": (11, 14, 17),
    "sell from": (26, 22, 24),
    "stop material": (24, 23, 25),
}


def fixed(plan):
    """A policy that knows the calendar, the layout and its cash, and never looks at the records."""

    def policy(game):
        phase = "early" if game.week < 11 else "peak" if game.week < 22 else "late"
        decisions = {"lot": plan["lot"], "rule": plan["rule"], "promise": plan[f"{phase} promise"]}
        decisions |= {"reorder_point": plan["reorder point"], "quantity": plan["quantity"]}
        if game.week >= plan["stop material"]:
            decisions |= {"reorder_point": 0, "quantity": 1}
        few = [name for name, n in game.machines.items() if n < plan["machines at each"]]
        by_visits = plan["order of buying"] == "returned to first"
        few.sort(key=lambda name: (-game.route.count(name) * by_visits, game.machines[name]))
        if plan["buy from"] <= game.week <= plan["buy until"]:
            decisions["buy"] = dict.fromkeys(few[: max(int(game.cash // terms.MACHINE), 0)], 1)
        if game.week == plan["sell from"]:
            decisions["sell"] = {name: 1 for name, n in game.machines.items() if n > 1}
        return decisions

    return policy


def final_cash(seed, policy):
    with warnings.catch_warnings(action="ignore"):
        return Game(seed).play(policy).cash


def slowest_week(seed):
    game, seconds = Game(seed), []
    while not game.is_over:
        began = time.perf_counter()
        game.play_week(lot=15)  # which makes the most lots, and the longest queues
        seconds.append(time.perf_counter() - began)
    return max(seconds)


def main(first=0):
    seeds = range(first, first + 30)

    def results(policy):
        return pd.Series(Parallel(n_jobs=2)(delayed(final_cash)(n, policy) for n in seeds), seeds)

    cash = pd.DataFrame({name: results(policy) for name, policy in PLAYERS.items()})
    for better, worse in [("modelling", "rules of thumb"), ("rules of thumb", "doing nothing")]:
        print(f"{better} beats {worse} in {(cash[better] > cash[worse]).sum()} of 30", flush=True)

    mean_cash = cache(lambda items: results(fixed(dict(items))).mean())
    plan, last = {name: values[0] for name, values in CHOICES.items()}, None
    while plan != last:  # one choice at a time, until no change helps
        last = dict(plan)
        for name, values in CHOICES.items():
            plan[name] = max(values, key=lambda x: mean_cash(tuple((plan | {name: x}).items())))
    cash["best fixed plan"] = results(fixed(plan))
    gains = cash.mean() - cash["doing nothing"].mean()
    print(plan, cash.mean().round(-3), sep="\n")
    print(f"the fixed plan wins {gains['best fixed plan'] / gains['modelling']:.0%} of the gain")
    print(f"the slowest week takes {max(map(slowest_week, seeds)):.2f} s")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
