"""Problem set 4: Stocks and control

On chapters 10 to 12.
"""

import itertools

import numpy as np

import simlib as sl
from simlib.homework import Part, Problem


class Shelf(Problem):
    """Off the shelf

    A pump is machined and then assembled, in two cells of one machine each, with exponential
    times whose means are {machining} and {assembly} minutes. Customers come in a Poisson stream,
    every {gap} minutes on average. Each takes one pump, and waits if there is none. Under base
    stock, each also starts a new pump at once. Only finished pumps are stocked.
    """

    chapter = 10

    def draw(self):
        self.gap = self.between(8, 80)
        self.machining = self.between(0.55 * self.gap, 0.8 * self.gap)
        self.assembly = self.between(0.55 * self.gap, 0.8 * self.gap)
        self.target, self.promise = self.whole(4, 8), self.whole(90, 97)

    def key(self):
        means = np.array([self.machining, self.assembly])
        loads = means / self.gap
        yield Part(
            "How many minutes pass, on average, from the start of a pump until it is finished?",
            sum(means / (1 - loads)),
            1,
        )
        in_process = np.convolve(*((1 - load) * load ** np.arange(60) for load in loads))
        fill = np.append(0, in_process.cumsum())
        yield Part("What is the fill rate with a target of {target} pumps?", fill[self.target])
        self.require(min(abs(fill - self.promise / 100)) > 0.001)
        yield Part(
            "What is the smallest target that fills at least {promise}% of demand at once?",
            int(np.argmax(fill >= self.promise / 100)),
        )
        ratio = self.assembly / self.machining
        yield Part(
            """Someone proposes CONWIP with three cards, to cut the work in process. How many pumps
            an hour could the line then make at most?""",
            60 / self.assembly * (1 - 1 / sum(ratio ** np.arange(4))),
        )

    def solution(self):
        cells = [sl.Exponential(mean=self.machining), sl.Exponential(mean=self.assembly)]
        demand = sl.Exponential(mean=self.gap)

        def stocked(target):  # the approximation is exact if the inner store is empty
            chain = sl.supply.base_stock(cells, targets=[0, target], demand=demand)
            return sl.supply.approximate(chain)

        today, enough = stocked(self.target), 1
        while stocked(enough).fill_rate < self.promise / 100:
            enough += 1
        capacity = sl.supply.greatest_throughput(sl.supply.conwip(cells, cards=3, demand=demand))
        return today.work_in_process * self.gap, today.fill_rate, enough, 60 * capacity


class Colours(Problem):
    """Which colours to stock?

    One machine makes a chair in four colours, first come first served, in an exponential time with
    a mean of {making} minutes. Demand is Poisson: {grey} grey, {blue} blue, {red} red and {green}
    green chairs an hour. Each sale orders one chair of its colour, and customers wait if need be.
    """

    chapter = 11

    def draw(self):
        self.making, self.room = self.between(3, 30), self.whole(7, 14)
        shares = self.between(0.35, 0.7) ** np.arange(4)
        rates = 60 / self.making * self.between(0.78, 0.9) * shares / shares.sum()
        self.grey, self.blue, self.red, self.green = (
            self.between(0.97 * r, 1.03 * r) for r in rates
        )

    def key(self):
        rates = np.array([self.grey, self.blue, self.red, self.green])
        spare = 60 / self.making - rates.sum()
        yield Part(
            "With no stock, how many minutes does a customer wait on average?", 60 / spare, 1
        )
        ratios = rates / (spare + rates)  # the open orders of each colour are geometric

        def backlogs(targets):
            return ratios ** (np.array(targets) + 1) / (1 - ratios)

        firsts = itertools.product(range(self.room + 1), repeat=3)
        splits = [[*some, self.room - sum(some)] for some in firsts if sum(some) <= self.room]
        best = splits[backlogs(splits).sum(axis=1).argmin()]
        yield Part(
            """The showroom holds {room} chairs. Which targets give the shortest mean wait over all
            customers? Give the list [grey, blue, red, green].""",
            best,
        )
        yield Part("What is that mean wait, in minutes?", 60 * backlogs(best).sum() / rates.sum())
        yield Part(
            "And what is the mean wait of the customers who want green?",
            60 * backlogs(best)[3] / self.green,
            1,
        )

    def solution(self):
        rates = [self.grey, self.blue, self.red, self.green]
        machine = {"arrival_rates": rates, "service_rate": 60 / self.making}
        to_order = sl.queueing.mm1(arrival_rate=sum(rates), service_rate=60 / self.making)
        best = sl.queueing.best_targets(**machine, total=self.room)
        table = sl.queueing.make_to_stock_products(**machine, targets=best)
        waits = 60 * table["delay"].to_numpy()
        overall = np.average(waits, weights=rates)
        return 60 * to_order.time_at_station, table["target"].tolist(), overall, waits[3]


class Die(Problem):
    """When to regrind

    A stamping die wears through the levels 0, 1, ..., 5, and from level 5 it breaks. It stays at
    each level for {stay} hours of work on average. At level w the press earns {new} − {loss} × w
    euros an hour. At any level you may stop to regrind the die, which takes {regrinding} hours. A
    broken die takes {replacing} hours to replace. Either puts it back to level 0, and costs
    {toolroom} euros for each hour that it takes. All times are exponential, with those means.
    """

    chapter = 12

    def draw(self):
        self.stay, self.new = self.between(5, 30), self.whole(150, 1200)
        self.loss = round(self.new * self.between(0.03, 0.12))
        self.toolroom = round(self.new * self.between(0.1, 0.4))
        self.regrinding = self.between(0.1 * self.stay, 0.6 * self.stay)
        self.replacing = self.between(2 * self.regrinding, 3 * self.regrinding)

    def key(self):
        def hourly(levels, stop):
            """What one life of the die earns, over how long it takes."""
            earned = self.stay * sum(self.new - self.loss * w for w in range(levels))
            return (earned - self.toolroom * stop) / (levels * self.stay + stop)

        yield Part(
            "What does the press earn an hour in the long run, if dies are run until they break?",
            hourly(6, self.replacing),
            1,
        )
        earnings = [hourly(level, self.regrinding) for level in range(6)]
        self.require(max(earnings) > 1.002 * max(sorted(earnings)[-2], hourly(6, self.replacing)))
        self.require(np.argmax(earnings) > 1)
        yield Part("On reaching which level is it best to regrind?", int(np.argmax(earnings)))
        yield Part("What does the press then earn an hour?", max(earnings))
        yield Part(
            """The foreman regrinds on reaching level 1, since the press earns most with a fresh
            die. How many euros an hour does he lose against the best policy?""",
            max(earnings) - earnings[1],
            rel=0.01,
        )

    def solution(self):
        def transitions(level, action):
            if action == "run":
                return {level + 1: 1 / self.stay}
            return {0: 1 / (self.replacing if level == 6 else self.regrinding)}

        def reward(level, action):
            return self.new - self.loss * level if action == "run" else -self.toolroom

        def best(actions):  # level 6 is a broken die
            return sl.queueing.DecisionProcess(
                0, actions=actions, transitions=transitions, reward=reward
            )

        neglect = best(lambda level: ["stop"] if level == 6 else ["run"])
        foreman = best(lambda level: ["stop"] if level == 1 else ["run"])
        free = best(lambda level: ["stop"] if level == 6 else ["run", "stop"])
        level = min(level for level, action in free.policy.items() if action == "stop")
        lost = free.average_reward - foreman.average_reward
        return neglect.average_reward, level, free.average_reward, lost
