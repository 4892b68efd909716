"""Problem set 3: Job shops, flow lines and closed loops

On chapters 7 to 9.
"""

import numpy as np

import simlib as sl
from simlib.homework import Part, Problem


class Overhaul(Problem):
    """One overhaul

    Orders come to a saw in a Poisson stream, every {gap} minutes on average. From there the share
    {turned} goes to a lathe and then to a mill, and the rest straight to the mill. After each
    milling, an order returns to the lathe with chance {rework}, and otherwise leaves. There is one
    machine of each kind. Times are exponential, with means of {saw} minutes at the saw, {lathe} at
    the lathe and {mill} at the mill.
    """

    chapter = 7

    def draw(self):
        self.gap = self.between(4, 40)
        self.turned, self.rework = self.whole(30, 70) / 100, self.whole(10, 25) / 100
        milled = 1 / (1 - self.rework)
        self.visits = np.array([1, self.turned + self.rework * milled, milled])
        rooms = self.gap / self.visits
        self.saw, self.lathe, self.mill = (self.between(0.6 * room, 0.87 * room) for room in rooms)

    def key(self):
        yield Part(
            "How many jobs an hour reach the lathe, rework included?",
            60 * self.visits[1] / self.gap,
            1,
        )
        work = self.visits * [self.saw, self.lathe, self.mill]
        stays, faster = work / (1 - work / self.gap), 0.9 * work / (1 - 0.9 * work / self.gap)
        yield Part("What is an order's mean flow time, in minutes?", stays.sum())
        yield Part(
            """There is money to cut the mean time of one machine by 10%. How many minutes of flow
            time does the best choice save?""",
            max(stays - faster),
            rel=0.005,
        )
        load = self.saw / self.gap
        yield Part(
            """A supplier offers a saw that is 5% slower, taking 1.05 × {saw} minutes, but takes
            exactly that time for every order. By how many minutes would the mean time at the saw,
            waiting included, fall?""",
            stays[0] - 1.05 * self.saw * (1 + 0.5 * 1.05 * load / (1 - 1.05 * load)),
            within=round(0.01 * self.saw, 2),
        )

    def solution(self):
        means = {"saw": self.saw, "lathe": self.lathe, "mill": self.mill}
        shop = sl.Network(
            stations={name: sl.Station(sl.Exponential(mean=mean)) for name, mean in means.items()},
            routing={
                "saw": {"lathe": self.turned, "mill": 1 - self.turned},
                "lathe": {"mill": 1},
                "mill": {"lathe": self.rework},
            },
            arrivals={"saw": sl.Exponential(mean=self.gap)},
        )
        today = sl.solve(shop)
        overhauled = [
            sl.solve(shop.with_station(name, service=sl.Exponential(mean=0.9 * mean))).flow_time
            for name, mean in means.items()
        ]
        steady = sl.queueing.mg1(
            arrival_rate=1 / self.gap, service=sl.Deterministic(1.05 * self.saw)
        )
        fall = today.stations.loc["saw", "time_at_station"] - steady.time_at_station
        at_lathe = 60 * today.stations.loc["lathe", "throughput"]
        return at_lathe, today.flow_time, today.flow_time - min(overhauled), fall


class Racks(Problem):
    """Room between the machines

    A line has a drill, a reamer and a washer, in that order, with exponential times whose means
    are {drill}, {reamer} and {washer} minutes. The drill never runs out of parts. A finished part
    that finds no room blocks its machine. Buffer places do not count the machines themselves.
    """

    chapter = 8

    def draw(self):
        pace = self.between(1, 9)
        self.drill, self.reamer, self.washer = (
            self.between(0.75 * pace, 1.3 * pace) for _ in "123"
        )
        self.places = self.whole(5, 9)

    def key(self):
        def pair(places):
            chances = (self.reamer / self.drill) ** np.arange(places + 3)
            return 60 / self.reamer * (1 - 1 / chances.sum())

        def line(first, second):
            def moves(state):
                # The parts that the drill has finished and the reamer has not, and so on.
                drilled, reamed = state
                reamer_blocked = reamed == second + 2
                if drilled + reamer_blocked < first + 2:
                    yield (drilled + 1, reamed), 1 / self.drill
                if drilled and not reamer_blocked:
                    yield (drilled - 1, reamed + 1), 1 / self.reamer
                if reamed:
                    yield (drilled, reamed - 1), 1 / self.washer

            return (
                60 / self.washer * sl.queueing.MarkovChain((0, 0), moves).mean(lambda s: s[1] > 0)
            )

        yield Part(
            """Leave the washer out at first. How many parts an hour do the drill and the reamer
            make, with no buffer between them?""",
            pair(0),
            1,
        )
        target = 0.95 * 60 / max(self.drill, self.reamer)
        enough = next(places for places in range(100) if pair(places) >= target)
        self.require(pair(enough - 1) < 0.999 * target < 1.001 * target < pair(enough))
        yield Part("How many places give these two at least 95% of the slower one's rate?", enough)
        outputs = [line(first, self.places - first) for first in range(self.places + 1)]
        self.require(max(outputs) > 1.001 * sorted(outputs)[-2])
        yield Part(
            """The whole line has {places} places to share between its two gaps. How many should
            stand before the reamer, for the greatest output?""",
            int(np.argmax(outputs)),
        )
        yield Part("How many parts an hour does it then make?", max(outputs), rel=0.002)

    def solution(self):
        times = [sl.Exponential(mean=mean) for mean in (self.drill, self.reamer, self.washer)]

        def hourly(stages, buffers):
            return 60 * sl.solve(sl.flow_line(stages, buffers), method="markov chain").throughput

        enough = 0
        while hourly(times[:2], enough) < 0.95 * 60 / max(self.drill, self.reamer):
            enough += 1
        outputs = [hourly(times, [first, self.places - first]) for first in range(self.places + 1)]
        return hourly(times[:2], 0), enough, np.argmax(outputs), max(outputs)


class Pallets(Problem):
    """How many pallets?

    Pallets go round a cell. One operator takes {loading} minutes to swap the finished part for a
    raw one. The share {bored} of pallets then goes to a borer, which takes {boring} minutes, and
    the rest to a mill, which takes {milling}. These three times are exponential, with those means.
    A conveyor with room for all brings each pallet back in {riding} minutes.
    """

    chapter = 9

    def draw(self):
        pace, self.bored = self.between(3, 25), self.whole(25, 60) / 100
        self.loading = self.between(0.4 * pace, 0.7 * pace)
        self.boring = self.between(0.8 * pace / self.bored, 1.2 * pace / self.bored)
        self.milling = self.between(0.8 * pace / (1 - self.bored), 1.2 * pace / (1 - self.bored))
        self.riding, self.pallets = self.between(pace, 3 * pace), self.whole(4, 7)
        self.margin, self.rent = round(pace * self.between(3, 8)), self.whole(3, 9)

    def key(self):
        work = np.array([self.loading, self.bored * self.boring, (1 - self.bored) * self.milling])
        yield Part("How many parts an hour could endless pallets give?", 60 / work.max(), 1)
        queues, hourly = np.zeros(3), [0.0]
        for pallets in range(1, 41):
            stays = work * (1 + queues)
            hourly.append(60 * pallets / (stays.sum() + self.riding))
            queues = stays * hourly[-1] / 60
        yield Part("How many do {pallets} pallets give?", hourly[self.pallets])
        profits = self.margin * np.array(hourly) - self.rent * np.arange(41)
        self.require(profits.max() > sorted(profits)[-2] + 0.02)
        yield Part(
            """A part earns {margin} euros, and a pallet costs {rent} euros an hour. How many
            pallets give the greatest profit?""",
            int(profits.argmax()),
            3,
        )

    def solution(self):
        cell = sl.Network(
            stations={
                "operator": sl.Station(sl.Exponential(mean=self.loading)),
                "borer": sl.Station(sl.Exponential(mean=self.boring)),
                "mill": sl.Station(sl.Exponential(mean=self.milling)),
                "conveyor": sl.Station(sl.Deterministic(self.riding), servers=np.inf),
            },
            routing={
                "operator": {"borer": self.bored, "mill": 1 - self.bored},
                "borer": {"conveyor": 1},
                "mill": {"conveyor": 1},
                "conveyor": {"operator": 1},
            },
            population=50,
        )
        limit = 60 * sl.queueing.bottleneck_analysis(cell).max_throughput
        hourly = 60 * sl.queueing.mva_table(cell)["throughput"]
        profits = self.margin * hourly - self.rent * hourly.index
        return limit, hourly[self.pallets], profits.idxmax()
