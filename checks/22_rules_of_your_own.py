"""The checks of chapter 22. They give its answers away."""

import functools
import heapq
import itertools
import math

import numpy as np
import simlib as sl


def exercise_22_1(leaving_times):
    def by_recursion(fixtures=2):
        left, mill, drill = [], 0, 0
        for number in range(4):
            clamped = 4 + (left[number - fixtures] if number >= fixtures else 0)
            mill = max(mill, clamped) + 7
            drill = max(drill, mill) + 6
            left.append(drill + 2)
        return left

    return sl.check(
        leaving_times,
        by_recursion,
        mistakes={"The third housing must wait for a fixture.": lambda: by_recursion(4)},
        hint="Draw a row for each fixture and each machine, and fill in one housing after another.",
    )


def exercise_22_2(served_at_once):
    def below(*positions):
        terms = [1.8**n / math.factorial(n) for top in positions for n in range(top)]
        return math.exp(-1.8) * sum(terms) / len(positions)

    return sl.check(
        served_at_once,
        lambda: below(3, 4),
        within=0.003,
        mistakes={
            "The position is not always at its lowest.": lambda: below(3),
            "If the demand just equals the position, the shelf is empty.": lambda: below(4, 5),
        },
        hint="Which positions are possible? For each, how much demand leaves something on the shelf?",
    )


def exercise_22_3(lost_share):
    def by_erlangs_formula():  # which holds for delivery times of any shape
        terms = [3**n / math.factorial(n) for n in range(5)]
        return terms[-1] / sum(terms)

    return sl.check(
        lost_share,
        by_erlangs_formula,
        within=0.01,
        mistakes={
            "A customer who finds none neither waits nor causes an order.": 0.353,
            "That is the share that he serves.": lambda: 1 - by_erlangs_formula(),
        },
        hint="Look at `shelf.level` before the story orders or takes anything.",
    )


def exercise_22_4(order_minutes):
    @functools.cache
    def by_recursion(orders=100_000):
        rng, dyers, dyed = np.random.default_rng(22), [0.0, 0.0], []
        came = rng.exponential(60, orders).cumsum().tolist()
        works = iter(rng.uniform(15, 25, 5 * orders).tolist())
        for time, size in zip(came, rng.choice([3, 3, 3, 5], orders)):
            for _ in range(size):
                heapq.heapreplace(dyers, max(dyers[0], time) + next(works))
            dyed.append(max(dyers))
        calls, free, total = [(time, n, "box") for n, time in enumerate(came)], 0, 0
        boxes, packs = rng.uniform(8, 10, orders), rng.triangular(5, 10, 15, orders)
        while calls:  # for the packer, in the order in which they are made
            time, n, task = heapq.heappop(calls)
            free = max(free, time) + (boxes[n] if task == "box" else packs[n])
            if task == "box":
                heapq.heappush(calls, (max(free, dyed[n]), n, "pack"))
            else:
                total += free - came[n]
        return total / orders

    return sl.check(
        order_minutes,
        by_recursion,
        rel=0.035,
        mistakes={"The box is made while the shirts are dyed.": lambda: by_recursion() + 10},
        hint="Start each shirt with `sim.process`. Run for months: a single day starts empty.",
    )


def exercise_22_5(board_minutes):
    def by_markov_chain():
        def moves(state):
            boards, baking = state  # in all, and of those at the oven
            yield (min(boards + 1, 150), baking), 0.5
            if baking < min(boards, 2):
                yield (boards, baking + 1), 1
            if baking:
                yield (boards - 1, baking - 1), 1

        return sl.queueing.MarkovChain((0, 0), moves).mean(lambda state: state[0]) / 0.5

    return sl.check(
        board_minutes,
        by_markov_chain,
        rel=0.06,
        mistakes={"That is her answer. When does her board give its carrier back?": 4.0},
        hint="The board holds its carrier until it is baked.",
    )


def exercise_22_6(safe_numbers):
    machines = {"lathe": 2, "washer": 1, "grinder": 3}
    routes = [("lathe", "washer"), ("washer", "grinder"), ("grinder", "lathe"), ("washer", "lathe")]

    def smallest_deadlock(routes):
        for count in itertools.count(1):
            for parts in itertools.combinations_with_replacement(routes, count):
                held = [here for here, _ in parts]
                if all(held.count(wanted) == machines[wanted] for _, wanted in parts):
                    return count

    sizes = [smallest_deadlock(routes[:3]), smallest_deadlock(routes)]
    return sl.check(
        safe_numbers,
        [size - 1 for size in sizes],
        mistakes={
            "So many parts can just deadlock.": sizes,
            "A part is stuck only if all the machines of its next kind are held.": [2, 1],
        },
        hint="Find the smallest ring of full stations, in which each part wants the next.",
    )


@functools.cache
def owed(Q):
    """The chances of what the supplier owes, and the demand since the last order, together."""

    def moves(units):
        yield min(units + 1, 300), 1.5
        if units >= Q:
            yield units - Q, 1 / 2

    chain = sl.queueing.MarkovChain(0, moves)
    return np.array([chain.probabilities[units] for units in range(301)])


def weekly_cost(r, Q):
    left = r + Q - np.arange(301)
    return owed(Q) @ (20 * np.maximum(left, 0) + 150 * np.maximum(-left, 0)) + 150 / Q


def exercise_22_7(new_rule):
    def lowest():
        return min(weekly_cost(r, Q) for r in range(15) for Q in range(4, 16))

    return sl.check(
        new_rule,
        requires={
            "Give two whole numbers, with Q from 1 to 100.": lambda rule: (
                len(rule) == 2 and all(x == int(x) for x in rule) and 1 <= rule[1] <= 100
            ),
            "The supplier cannot keep up with so many orders.": lambda rule: rule[1] > 3,
            "The cost is more than 6% above the lowest.": lambda rule: (
                weekly_cost(*map(int, rule)) <= 1.06 * lowest()
            ),
        },
        hint="Make the supplier a resource, and try a grid of rules on one seed.",
    )
