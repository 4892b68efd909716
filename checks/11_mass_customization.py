"""The checks of chapter 11. They give its answers away."""

import numpy as np
import simlib as sl
from simlib.cases import customization


def shared_wip(arrival_rate, share, unique_mean):
    def moves(state):
        jobs, at_unique = state
        at_common = min(jobs, 2) - at_unique
        yield (min(jobs + 1, 1000), at_unique), arrival_rate
        yield (jobs - 1, at_unique), at_common * (1 - share)  # a standard job is done
        yield (jobs, at_unique + 1), at_common * share  # a custom job goes on to its unique task
        yield (jobs - 1, at_unique - 1), at_unique / unique_mean

    return sl.queueing.MarkovChain((0, 0), moves).mean(lambda state: state[0])


def demands(gamma, load, products=5):
    weights = gamma ** np.arange(products)
    return load * weights / weights.sum()


rates = demands(gamma=0.5, load=0.8)


def exercise_11_1(my_threshold):
    return sl.check(
        my_threshold,
        lambda: customization.threshold(common_scv=0.5, unique_scv=2),
        within=0.002,
        mistakes={"That is for exponential tasks, whose scvs are 1.": 1 / 3},
        hint="Multiply both sides by 2(1 - rho), and remember that option A has two servers.",
    )


def exercise_11_2(my_target):
    def smallest_target():
        orders = sl.queueing.MarkovChain(0, lambda n: [(min(n + 1, 300), 0.9), (max(n - 1, 0), 1)])
        return next(z for z in range(300) if orders.mean(lambda n, z=z: n < z) >= 0.95)

    return sl.check(
        my_target,
        smallest_target,
        mistakes={"Round up, since a smaller shelf breaks the promise.": 28},
        hint="With z orders open, the shelf is already empty.",
    )


def exercise_11_3(coin_wip):
    def by_markov_chain():
        def moves(state):  # one of the two servers
            jobs, at_unique = state
            yield (min(jobs + 1, 500), at_unique), 0.4
            if jobs > 0:
                yield (jobs - 1, False), 1 / 4 if at_unique else 0.75
                yield (jobs, True), 0 if at_unique else 0.25

        return 2 * sl.queueing.MarkovChain((0, False), moves).mean(lambda state: state[0])

    return sl.check(
        coin_wip,
        by_markov_chain,
        rel=0.01,
        mistakes={
            "Count the jobs in service as well.": 9.6,
            "That is the heavy-traffic formula; M/G/1 has an exact one.": 15.0,
            "There are two servers.": 5.6,
        },
        hint="Each server is an M/G/1 queue, whose scv is in section 11.3.",
    )


def exercise_11_4(fair_targets):
    def delays_with(targets):
        table = sl.queueing.make_to_stock_products(arrival_rates=rates, service_rate=1, targets=targets)
        return table.delay.tolist()

    conditions = {
        "Give five whole numbers, one for each product.": delays_with,
        "The showroom has only ten places.": lambda targets: sum(targets) <= 10,
    }
    for j in range(5):
        late = f"The buyers of product {j + 1} wait more than 1.5 hours."
        conditions[late] = lambda targets, j=j: delays_with(targets)[j] <= 1.5
    return sl.check(
        fair_targets, requires=conditions, hint="Help the product with the longest delay first."
    )


def exercise_11_5(two_fill_rates):
    def by_counting_orders():
        def fill_rate(share, z):  # each open order is of this colour with the chance `share`
            own, total = np.array([1.0]), 0
            for orders in range(200):
                total += 0.2 * 0.8**orders * own[:z].sum()
                own = np.convolve(own, [1 - share, share])
            return total

        return [fill_rate(5 / 8, 3), fill_rate(3 / 8, 2)]

    return sl.check(
        two_fill_rates,
        by_counting_orders,
        within=0.005,
        mistakes={"That counts the other colour's orders as missing from this shelf.": [0.488, 0.36]},
        hint="A red order also waits behind blue ones.",
    )


def exercise_11_6(paint_minutes):
    def by_summing():
        orders = np.arange(500)

        def backlog(load, z):
            return np.sum((1 - load) * load**orders * np.maximum(orders - z, 0))

        painted = sum(backlog(rate / (0.2 + rate), z) for rate, z in zip(rates, [4, 2, 1, 0, 0]))
        return 60 * (painted - backlog(0.8, 7)) / 0.8

    return sl.check(
        paint_minutes,
        by_summing,
        within=1,
        mistakes={
            "Give minutes, not hours.": lambda: by_summing() / 60,
            "A backlog is not yet a wait: use Little's law.": lambda: 0.8 * by_summing(),
        },
        hint="Unpainted bicycles are a single product. Weight the colours by their demand.",
    )


def exercise_11_7(verdicts):
    def exactly():
        def wip(option, share):
            specialists = sum(load / (1 - load) for load in (0.8, 0.8 * share * 10))
            return specialists if option == "B" else shared_wip(0.8, share, 10)

        best = [min("BC", key=lambda option: wip(option, share)) for share in (0.1, 0.12)]
        return [*best, wip("B", 0.12)]

    return sl.check(
        verdicts,
        exactly,
        rel=0.1,
        hint="The unique task stays at ten hours, so the shop is no longer balanced. Find each load.",
    )


def exercise_11_8(helped_wip):
    def by_letting_time_pass():
        # Follow the chance of each state in small steps of time, until it has settled.
        common, unique = np.indices((40, 40))
        finishing = np.minimum(common, 1 + (unique == 0))
        jumps = {(1, 0): 0.7 * (common < 39), (0, -1): 0.1 * (unique > 0)}
        jumps |= {(-1, 0): 0.9 * finishing, (-1, 1): 0.1 * finishing * (unique < 39)}
        chance = 1.0 * (common + unique == 0)
        for _ in range(8000):
            flows = {step: chance * rate / 3 for step, rate in jumps.items()}
            chance = chance + sum(np.roll(flow, step, (0, 1)) - flow for step, flow in flows.items())
        return np.sum(chance * (common + unique))

    return sl.check(
        helped_wip,
        by_letting_time_pass,
        within=0.02,
        mistakes={"That is option B, in which she never helps.": 2 * 0.7 / 0.3},
        hint="Count the jobs at each task. When are two common tasks under way at once?",
    )
