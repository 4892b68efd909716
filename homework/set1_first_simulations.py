"""Problem set 1: First simulations

On chapters 0 to 3.
"""

import math

import numpy as np
from scipy import integrate, optimize

import simlib as sl
from simlib.homework import Part, Problem


class Promise(Problem):
    """How much can we sell?

    Orders come every {gap} minutes on average. Each is pressed, which takes {pressing} minutes on
    average, and then checked, which takes {checking}. Every check has a chance of {rework} of
    sending the order back to be pressed and checked again. There is one press and one checker,
    and all times are exponential.
    """

    chapter = 0

    def draw(self):
        self.gap, self.rework = self.between(4, 40), self.whole(8, 25) / 100
        room = self.gap * (1 - self.rework)
        self.pressing = self.between(0.55 * room, 0.7 * room)
        self.checking = self.between(0.3 * room, 0.5 * room)
        self.promise = round(self.gap * self.between(5.5, 8))

    def key(self):
        work = np.array([self.pressing, self.checking]) / (1 - self.rework)

        def flow_time(gap):
            return sum(work / (1 - work / gap))

        yield Part("How many minutes of pressing does the average order need in all?", work[0], 1)
        yield Part("What is the mean flow time, in minutes?", flow_time(self.gap))
        yield Part(
            """Sales want more orders, but promise a mean flow time of {promise} minutes. How many
            orders an hour can the shop take?""",
            60 / optimize.brentq(lambda g: flow_time(g) - self.promise, 1.001 * work[0], self.gap),
            rel=0.005,
        )

    def solution(self):
        def flow_time(gap):
            shop = sl.Network(
                stations={
                    "press": sl.Station(sl.Exponential(mean=self.pressing)),
                    "check": sl.Station(sl.Exponential(mean=self.checking)),
                },
                routing={"press": {"check": 1}, "check": {"press": self.rework}},
                arrivals={"press": sl.Exponential(mean=gap)},
            )
            return sl.solve(shop).flow_time

        work = self.pressing / (1 - self.rework)
        too_short, enough = work, self.gap
        for _ in range(15):  # halve the range in which the shortest gap lies
            gap = (too_short + enough) / 2
            too_short, enough = (gap, enough) if flow_time(gap) > self.promise else (too_short, gap)
        return work, flow_time(self.gap), 60 / enough


class Dock(Problem):
    """A morning at the dock

    Eight lorries reach an empty dock at the times in `arrivals`, and take the times in `unloading`,
    all in minutes from the opening. One crew unloads them in order of arrival. Trace the morning
    by hand, and check yourself with a few lines of Python.
    """

    chapter, given = 1, ("arrivals", "unloading")

    def draw(self):
        pace = self.between(6, 50)
        self.arrivals = self.rng.exponential(pace, 8).cumsum().round(1).tolist()
        self.unloading = (pace * self.rng.uniform(0.6, 2.4, 8)).round(1).tolist()

    def key(self):
        def morning(crews):
            sim, left = sl.Simulation(), []
            dock = sl.Resource(sim, crews)

            def lorry(arrival, work):
                yield arrival
                yield dock.request()
                yield work
                dock.release()
                left.append(sim.now)

            for times in zip(self.arrivals, self.unloading):
                sim.process(lorry(*times))
            sim.run()
            return left, dock

        (left, one), (_, two) = morning(1), morning(2)
        self.require(two.time_in_queue.mean > 0.2)
        yield Part("When does the fourth lorry leave?", left[3], 1)
        yield Part(
            """How many lorries are waiting, on average over the time from the opening until the
            last one leaves? One that is being unloaded is not waiting.""",
            one.number_in_queue.mean,
        )
        yield Part(
            "With two crews and one queue, how long would the average lorry wait?",
            two.time_in_queue.mean,
        )

    def solution(self):
        def starts(crews):
            free, started = [0] * crews, []
            for arrival, work in zip(self.arrivals, self.unloading):
                free.sort()
                started.append(max(arrival, free[0]))
                free[0] = started[-1] + work
            return np.array(started)

        left = starts(1) + self.unloading
        queue = sum(starts(1) - self.arrivals) / left[-1]  # the waits add up to the queue's area
        return left[3], queue, np.mean(starts(2) - self.arrivals)


class OldGenerator(Problem):
    """An inherited generator

    An old planning program makes its random numbers by Z ← ({multiplier} Z + {increment}) mod
    {modulus}, from the seed {seed}. Its author says that it has {modulus} different values.
    """

    chapter = 2

    def draw(self):
        self.modulus = int(self.rng.choice([7200, 10800, 12600, 14400, 18000, 19800]))
        self.multiplier, self.increment = self.whole(101, 2999), self.whole(11, 997)
        self.seed = self.whole(1, 999)
        self.require(math.gcd(self.multiplier * self.increment, self.modulus) == 1)

    def key(self):
        def cycle(multiplier):
            states = [(multiplier * self.seed + self.increment) % self.modulus]
            while states[-1] != self.seed:
                states.append((multiplier * states[-1] + self.increment) % self.modulus)
            return states

        states = cycle(self.multiplier)
        self.require(20 < len(states) < self.modulus)
        yield Part("What is Z after three steps?", states[2], 1)
        yield Part("How many different values does it really give from this seed?", len(states))
        larger = range(self.multiplier + 1, self.modulus)
        usable = (each for each in larger if math.gcd(each, self.modulus) == 1)
        yield Part(
            "What is the smallest multiplier above {multiplier} that would make the author right?",
            next(each for each in usable if len(cycle(each)) == self.modulus),
        )

    def solution(self):
        def generator(multiplier):
            return sl.LCG(self.modulus, multiplier, self.increment, seed=self.seed)

        better = self.multiplier + 1
        while not all(generator(better).full_period_conditions().values()):
            better += 1
        return generator(self.multiplier).states(3)[-1], generator(self.multiplier).period(), better


class Curing(Problem):
    """A time that no library has

    Glue cures in a time with the cdf F(x) = (x / {longest})^{power}, for x from 0 to {longest}
    minutes. Independently of that, a joint has a chance of {chance} of needing to be cleaned
    afterwards, which takes an exponential time with a mean of {cleaning} minutes.
    """

    chapter = 3

    def draw(self):
        self.longest, self.power = self.between(8, 80), self.whole(15, 40) / 10
        self.u, self.chance = self.whole(10, 90) / 100, self.whole(15, 40) / 100
        self.cleaning = self.between(0.5 * self.longest, self.longest)
        self.due = round(self.longest * self.between(0.7, 0.9), 1)

    def key(self):
        def expected(function, upto):
            def weighted(x):
                return function(x) * self.power * x ** (self.power - 1) / self.longest**self.power

            return integrate.quad(weighted, 0, upto)[0]

        time = optimize.brentq(lambda x: (x / self.longest) ** self.power - self.u, 0, self.longest)
        yield Part("Which curing time does inversion make of u = {u}?", time, 1)
        yield Part(
            """Acceptance–rejection throws darts, of two uniforms each, at the smallest rectangle
            around the density. How many uniforms does one curing time take on average?""",
            2 * self.power,
            1,
            rel=0.02,
        )
        extra = self.chance * self.cleaning
        mean = expected(lambda x: x + extra, self.longest)
        square = expected(lambda x: x * x + 2 * extra * (x + self.cleaning), self.longest)
        yield Part("What is the scv of a joint's whole time?", square / mean**2 - 1, rel=0.03)
        early = expected(
            lambda x: 1 - self.chance * np.exp((x - self.due) / self.cleaning), self.due
        )
        yield Part("What share of joints takes over {due} minutes?", 1 - early, 1, within=0.005)

    def solution(self):
        def curing(u):
            return self.longest * u ** (1 / self.power)

        rng, size = np.random.default_rng(1), 1_000_000
        across, up = rng.random((2, size))
        hits = np.mean(up < across ** (self.power - 1))  # the density, as a share of its peak
        cleaned = rng.random(size) < self.chance
        whole = curing(rng.random(size)) + cleaned * rng.exponential(self.cleaning, size)
        return curing(self.u), 2 / hits, whole.var() / whole.mean() ** 2, np.mean(whole > self.due)
