"""Problem set 8: Rules and dynamics

On chapters 22 to 24.
"""

import itertools

import numpy as np
from scipy import stats

import simlib as sl
from simlib.homework import Part, Problem


class Carriers(Problem):
    """Boards on carriers

    Boards come at random, every {gap} minutes on average. Each waits for one of {carriers}
    carriers, and stays on it while one machine tests it and then one oven bakes it. Testing takes
    {testing} minutes on average, and baking {baking}. Both times are exponential.
    """

    chapter = 22

    def draw(self):
        self.testing, self.carriers = self.between(1.5, 40), self.whole(2, 3)
        self.baking = self.between(0.6 * self.testing, 1.5 * self.testing)
        self.gap = self.between(1.55 / self.capacity(), 1.75 / self.capacity())

    def capacity(self):
        """Of the closed loop, by its product form."""
        weights = (self.baking / self.testing) ** np.arange(self.carriers + 1)
        return weights[:-1].sum() / weights.sum() / self.testing

    def key(self):
        def moves(state):
            boards, baking = state
            yield (min(boards + 1, 80), baking), 1 / self.gap
            if baking < min(boards, self.carriers):
                yield (boards, baking + 1), 1 / self.testing
            if baking:
                yield (boards - 1, baking - 1), 1 / self.baking

        work = self.testing + self.baking
        yield Part("How many minutes does a board take that never waits?", work, 1)
        question = "How many boards an hour could the cell make, if boards were always waiting?"
        yield Part(question, 60 * self.capacity(), rel=0.03)
        boards = sl.queueing.MarkovChain((0, 0), moves).mean(lambda state: state[0])
        yield Part("What is a board's mean flow time, in minutes?", boards * self.gap, rel=0.1)

    def solution(self):
        testing, baking = sl.Exponential(mean=self.testing), sl.Exponential(mean=self.baking)

        def cell(sim):
            rack = sl.Resource(sim, servers=self.carriers, name="carriers")
            tester, oven = sl.Resource(sim, name="tester"), sl.Resource(sim, name="oven")

            def board(job):
                with rack.request() as turn:
                    yield turn
                    yield from tester.use(testing)
                    yield from oven.use(baking)

            sim.arrivals(board, sl.Exponential(mean=self.gap))

        stations = {"tester": sl.Station(testing), "oven": sl.Station(baking)}
        loop = sl.Network(stations, routes={"board": list(stations)}, population=self.carriers)
        run = sl.simulate(cell, completions=40_000, seed=1)
        return testing.mean + baking.mean, 60 * sl.solve(loop).throughput, run.flow_time


class Spares(Problem):
    """A reorder point

    A spare part is asked for at random, {rate} times a week. A customer who finds none waits. A
    delivery takes {weeks} weeks, and costs {delivery} whatever its size. A part on the shelf costs
    {holding} a week, and a waiting customer {waiting}. Whenever the position falls to r, the store
    orders Q. Today r is {point}, and Q is 4.
    """

    chapter = 22

    def draw(self):
        self.rate, self.weeks = self.between(0.8, 6), self.between(1, 4)
        self.holding, self.waiting = self.whole(5, 20), 10 * self.whole(10, 25)
        self.delivery, self.point = 10 * self.whole(5, 20), round(self.rate * self.weeks) - 1

    def key(self):
        demand = stats.poisson(self.rate * self.weeks)
        yield Part("How many parts are asked for during a delivery, on average?", demand.mean(), 1)
        filled = demand.cdf(self.point + np.arange(4)).mean()
        yield Part("What share of the customers is served at once today?", filled, within=0.01)

        on_shelf = np.cumsum(demand.cdf(np.arange(-1, 400)))  # for the positions 0, 1, ...
        owed = on_shelf - np.arange(401) + demand.mean()
        costs = self.holding * on_shelf + self.waiting * owed

        def cost(rule):
            r, Q = rule
            return costs[r + 1 : r + Q + 1].mean() + self.delivery * self.rate / Q

        best = min(itertools.product(range(45), range(1, 35)), key=cost)

        def score(rule):
            if len(rule) != 2 or not all(x in range(200) for x in rule) or rule[1] < 1:
                raise ValueError("r and Q are whole numbers below 200, and Q is at least 1.")
            own = cost([int(x) for x in rule])
            words = f"It costs {own:.1f} a week, and the best {cost(best):.1f}."
            return (1.2 - own / cost(best)) / 0.18, words

        question = "Choose [r, Q]. Within 2% of the lowest cost earns all the points."
        yield Part(question, list(best), score=score)

    def solution(self):
        demand = np.arange(100)
        chances = stats.poisson(self.rate * self.weeks).pmf(demand)

        def left(r, Q):  # a row for each position, and a column for each demand
            return np.arange(r + 1, r + Q + 1)[:, None] - demand

        def cost(rule):
            net = left(*rule)
            costs = self.holding * np.maximum(net, 0) + self.waiting * np.maximum(-net, 0)
            return (costs @ chances).mean() + self.delivery * self.rate / rule[1]

        best = min(((r, Q) for r in range(45) for Q in range(1, 35)), key=cost)
        return demand @ chances, ((left(self.point, 4) > 0) @ chances).mean(), list(best)


class Press(Problem):
    """Lots on a press that fails

    A press needs exactly {work} minutes for a part. It fails at random, after {uptime} minutes of
    pressing on average, and a repair takes an exponential time with a mean of {repair}. Parts come
    at random, every {gap} minutes on average. They gather into lots, which move on whole. Each lot
    needs a setup of exactly {setup} minutes, during which nothing fails.
    """

    chapter = 23

    def draw(self):
        self.work = self.between(1.2, 30)
        self.repair = self.between(3 * self.work, 6 * self.work)
        self.uptime = self.between(6 * self.repair, 10 * self.repair)
        self.gap = self.between(2 * self.work, 2.5 * self.work)
        self.setup = self.between(6 * self.work, 14 * self.work)

    def key(self):
        failures = self.work / self.uptime
        mean, variance = self.work + failures * self.repair, 2 * failures * self.repair**2
        yield Part("What is a part's effective process time, without the setup?", mean, 1)
        yield Part("What is the scv of that time?", variance / mean**2, rel=0.02)

        def flow_time(k, lots=40_000):
            rng = np.random.default_rng(8)
            held = (
                self.setup + k * self.work + rng.gamma(rng.poisson(k * failures, lots), self.repair)
            )
            walk = np.r_[0, np.cumsum(held - rng.gamma(k, self.gap, lots))]
            return (
                (k - 1) / 2 * self.gap + np.mean(walk - np.minimum.accumulate(walk)) + held.mean()
            )

        least = int(self.setup / (self.gap - mean)) + 1
        best = min(range(least, 2 * least + 3), key=flow_time)

        def score(k):
            if k not in range(least, 1000):
                raise ValueError("a lot is a whole number, with which the press can keep up.")
            own, lowest = flow_time(int(k)), flow_time(best)
            return (1.3 - own / lowest) / 0.25, f"A part takes {own:.4g}, and at best {lowest:.4g}."

        question = "Choose the lot size. Within 5% of the shortest flow time earns all the points."
        yield Part(question, best, score=score)

    def solution(self):
        available = self.uptime / (self.uptime + self.repair)
        mean, variance = self.work / available, self.work / self.uptime * 2 * self.repair**2

        def flow_time(k):  # by Kingman's formula, with lots as the jobs
            held = self.setup + k * mean
            load = held / (k * self.gap)
            wait = (1 / k + k * variance / held**2) / 2 * load / (1 - load) * held
            return (k - 1) / 2 * self.gap + wait + held if load < 1 else np.inf

        return mean, variance / mean**2, min(range(1, 100), key=flow_time)


class ThreeProducts(Problem):
    """Whose turn?

    Three products come to one machine in Poisson streams. A job is never interrupted. The lists
    give each product's jobs an hour, its work in hours, which is constant, and the cost of an hour
    for which one of its jobs waits.
    """

    chapter = 24
    given = ("rates", "hours", "costs")

    def draw(self):
        scale = self.between(0.2, 8)
        self.hours = [self.between(0.4 * scale, 2.5 * scale) for _ in range(3)]
        self.rates = [self.between(0.22 / work, 0.3 / work) for work in self.hours]
        self.costs = [self.whole(2, 30) for _ in range(3)]

    def key(self):
        rates, hours, costs = map(np.array, (self.rates, self.hours, self.costs))
        loads, rest = rates * hours, rates @ hours**2 / 2

        def waits(order):  # each class's share of the waiting work, by the conservation law
            so_far = np.cumsum(loads[order])
            return (np.diff(so_far * rest / (1 - so_far), prepend=0) / loads[order])[
                np.argsort(order)
            ]

        question = "How many hours does a job wait on average, first come first served?"
        yield Part(question, rest / (1 - loads.sum()), 1)
        question = "How many hours does the average job wait, if the shortest goes first?"
        yield Part(question, rates @ waits(np.argsort(hours)) / rates.sum(), rel=0.02)
        question = "What does the waiting cost in an hour, under the cheapest order of priority?"
        yield Part(question, (rates * costs) @ waits(np.argsort(hours / costs)), rel=0.01)

    def solution(self):
        rest = sum(rate * work**2 for rate, work in zip(self.rates, self.hours)) / 2

        def waiting_jobs(order):  # by Cobham's formula and Little's law
            found, above = {}, 0
            for k in order:
                load = self.rates[k] * self.hours[k]
                found[k] = self.rates[k] * rest / ((1 - above) * (1 - above - load))
                above += load
            return found

        in_turn = rest / (1 - np.dot(self.rates, self.hours))
        shortest = sum(waiting_jobs(np.argsort(self.hours)).values()) / sum(self.rates)
        cheapest = min(
            sum(self.costs[k] * jobs for k, jobs in waiting_jobs(order).items())
            for order in itertools.permutations(range(3))
        )
        return in_turn, shortest, cheapest
