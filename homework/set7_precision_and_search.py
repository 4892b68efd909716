"""Problem set 7: More precision, and the best design

On chapters 20 and 21.
"""

import itertools

import numpy as np
from scipy import integrate, special, stats

import simlib as sl
from simlib.homework import Part, Problem


class Luck(Problem):
    """Correcting for luck

    A machine's service time is a fixed {fixed} minutes, plus an exponential time with a mean of
    {varying}. Each of twenty replications followed 50 jobs. `waits` holds their mean wait, and
    `services` the mean of their 50 service times.
    """

    chapter, given = 20, ("waits", "services")

    def draw(self):
        self.varying = self.between(3, 30)
        self.fixed = self.between(0.1 * self.varying, 0.3 * self.varying)
        work = self.fixed + self.rng.exponential(self.varying, (20, 50))
        gap = (self.fixed + self.varying) / 0.85
        walk = (work - gap * self.rng.uniform(0.5, 1.5, (20, 50))).cumsum(axis=1)
        waits = walk - np.minimum.accumulate(np.minimum(walk, 0), axis=1)  # of jobs 2 to 51
        self.waits = (waits[:, :-1].sum(axis=1) / 50).round(2).tolist()
        self.services = work.mean(axis=1).round(3).tolist()

    def key(self):
        plain = np.mean(self.waits)
        yield Part("What is the plain estimate of the mean wait?", plain, 1)
        line = stats.linregress(np.array(self.services) - self.fixed - self.varying, self.waits)
        fewer_degrees = stats.t.ppf(0.975, 19) / stats.t.ppf(0.975, 18)
        self.require(abs(line.intercept / plain - 1) > 0.02)
        yield Part(
            "What is the estimate with the mean service time as a control variate?",
            line.intercept,
            rel=0.005,
        )
        yield Part(
            """How many times as many replications would the plain estimate need, to get a 95%
            interval as narrow as the controlled one? Square the ratio of their widths.""",
            (stats.sem(self.waits) / line.intercept_stderr * fewer_degrees) ** 2,
            rel=0.03,
        )

    def solution(self):
        plain = sl.confidence_interval(self.waits)
        known = self.fixed + self.varying
        controlled = sl.stats.control_variate_interval(self.waits, self.services, known)
        return plain.mean, controlled.mean, (plain.half_width / controlled.half_width) ** 2


class Mirror(Problem):
    """When the mirror backfires

    A delivery takes a Weibull time with shape {shape} and scale {scale} hours, drawn by inversion.
    It is due after {due} hours. One contract charges for each hour that it is late. Another charges
    for each hour that it is off the due time, early or late.
    """

    chapter = 20

    def draw(self):
        self.shape, self.scale = self.whole(20, 35) / 10, self.between(10, 90)
        self.due, self.u = self.between(0.8 * self.scale, 0.9 * self.scale), self.whole(5, 30) / 100
        self.disaster = round(self.scale * self.between(5, 7) ** (1 / self.shape), 1)

    def key(self):
        time = stats.weibull_min(self.shape, scale=self.scale)

        def variance_ratio(cost):
            u = (np.arange(20_000) + 0.5) / 20_000
            costs = cost(time.ppf(u) - self.due)
            return 1 + np.corrcoef(costs, costs[::-1])[0, 1]

        yield Part(
            "What is the mean of the antithetic pair of delivery times that u = {u} gives?",
            time.ppf([self.u, 1 - self.u]).mean(),
            1,
        )
        yield Part(
            """For the first contract's charge, what is the variance of an antithetic pair's mean,
            divided by that of an independent pair's?""",
            variance_ratio(lambda late: np.maximum(late, 0)),
            within=0.02,
        )
        yield Part("And for the second contract's?", variance_ratio(abs), 1, within=0.02)
        rare = time.sf(self.disaster)
        yield Part(
            """About how many independent deliveries must be simulated, for a 95% interval that
            gives the chance of one over {disaster} hours to within 10% of itself?""",
            (stats.norm.ppf(0.975) / 0.1) ** 2 * (1 - rare) / rare,
            1,
            rel=0.1,
        )

    def solution(self):
        time = sl.Weibull(shape=self.shape, scale=self.scale)
        plain, mirrored = (
            time.sample(sl.named_stream(1, "delivery", antithetic=mirror), 400_000) - self.due
            for mirror in (False, True)
        )

        def variance_ratio(cost):
            return np.var((cost(plain) + cost(mirrored)) / 2) / (np.var(cost(plain)) / 2)

        pair = (time.quantile(self.u) + time.quantile(1 - self.u)) / 2
        rare = 1 - time.cdf(self.disaster)
        runs = 1.96**2 * rare * (1 - rare) / (0.1 * rare) ** 2
        return pair, variance_ratio(lambda late: late.clip(0)), variance_ratio(abs), runs


class OneAtATime(Problem):
    """One factor at a time

    A cell can get a faster robot (R), a larger buffer (B) and a second fixture (F). `profits`
    holds its daily profit in euros, from three replications on common random numbers. Each design
    is named by the changes that it has, and "none" is today's cell.
    """

    chapter, given = 21, ("profits",)

    def draw(self):
        size, days = self.between(500, 6000), self.rng.normal(1, 0.04, 3)
        robot, buffer = -self.rng.uniform(0.03, 0.08, 2)
        fixture, together = self.between(0.04, 0.1), self.between(0.2, 0.35)
        self.profits = {}
        for r, b, f in itertools.product([0, 1], repeat=3):
            gain = r * robot + b * buffer + f * fixture + r * b * (together - 0.1 * f)
            runs = size * (days + gain + self.rng.normal(0, 0.005, 3))
            self.profits["R" * r + "B" * b + "F" * f or "none"] = runs.round().astype(int).tolist()

    def key(self):
        means = {name: np.mean(runs) for name, runs in self.profits.items()}
        yield Part("What is the mean profit over all eight designs?", np.mean([*means.values()]), 1)
        signs = np.array([[1 if factor in name else -1 for factor in "RB"] for name in means])
        terms = np.column_stack([np.ones(8), signs[:, 0], signs.prod(axis=1)])
        _, robot, both = 2 * np.linalg.lstsq(terms, [*means.values()], rcond=None)[0]
        self.require(abs(robot) > 0.01 * means["none"])
        yield Part("What is the main effect of R, as the mean change that it brings?", robot, 1)
        yield Part(
            """What is the interaction of R and B, as half the change in the effect of R when B is
            added?""",
            both,
        )
        self.require(means["F"] > max(means[name] for name in ("none", "R", "B", "RF", "BF")))
        yield Part(
            """An engineer starts from today's cell, tries one change at a time, and keeps it only
            if the mean profit rises. When no single change helps any more, how far is she below
            the best of the eight means?""",
            max(means.values()) - means["F"],
            1,
        )

    def solution(self):
        means = {frozenset(name) & {*"RBF"}: np.mean(runs) for name, runs in self.profits.items()}

        def effect_of_robot(designs):
            return np.mean(
                [means[frozenset(each + "R")] - means[frozenset(each)] for each in designs]
            )

        with_buffer, without = effect_of_robot(["B", "BF"]), effect_of_robot(["", "F"])
        hers = frozenset()
        while (
            means[best := max((hers ^ {factor} for factor in "RBF"), key=means.get)] > means[hers]
        ):
            hers = best
        overall, gap = np.mean([*means.values()]), max(means.values()) - means[hers]
        return overall, (with_buffer + without) / 2, (with_buffer - without) / 2, gap


class Chargers(Problem):
    """Forty designs

    Forklifts come to be charged in a Poisson stream, {rate} an hour. A charge takes an Erlang time
    with k = 2 and a mean of {charging} minutes. You may build 2 to 6 chargers, at {charger} euros
    an hour each, and 0 to 7 waiting places, at {place} euros an hour each. A forklift that finds
    no room gets a battery swap for {swap} euros. Waiting costs {waiting} euros a forklift an hour.
    """

    chapter = 21

    def draw(self):
        self.charging = self.between(20, 60)
        self.rate = self.between(100 / self.charging, 200 / self.charging)
        self.charger = self.between(5, 40)
        self.place = self.between(0.04 * self.charger, 0.08 * self.charger)
        self.waiting = self.between(0.5 * self.charger, self.charger)
        self.swap = round(self.charger * self.charging / 60 * self.between(4, 7), 1)
        self.spread = self.between(0.1 * self.charger, 0.3 * self.charger)

    def key(self):
        def cost(chargers, places):
            def moves(state):
                inside, nearly_done = state  # the second counts those in their second phase
                phase = 120 / self.charging
                if inside < chargers + places:
                    yield (inside + 1, nearly_done), self.rate
                yield (inside, nearly_done + 1), phase * (min(inside, chargers) - nearly_done)
                yield (inside - 1, nearly_done - 1), phase * nearly_done

            def running_cost(state):
                swaps = self.rate * (state[0] == chargers + places)
                return self.swap * swaps + self.waiting * max(state[0] - chargers, 0)

            running = sl.queueing.MarkovChain((0, 0), moves).mean(running_cost)
            return self.charger * chargers + self.place * places + running

        yield Part(
            "What do the chargers and places of the largest design cost an hour?",
            6 * self.charger + 7 * self.place,
            1,
        )
        lowest = {chargers: min(cost(chargers, b) for b in range(8)) for chargers in range(2, 7)}
        best, second = sorted(lowest, key=lowest.get)[:2]
        self.require(lowest[second] > 1.03 * lowest[best])
        yield Part("How many chargers has the design with the lowest total cost?", best, 1)
        yield Part("What is that cost, in euros an hour?", lowest[best], rel=0.015)
        yield Part(
            """Suppose that all forty designs were equally good, and that each was estimated on its
            own with a normal error whose standard deviation is {spread} euros. By how much would
            the lowest estimate flatter its design, on average?""",
            self.spread * integrate.quad(lambda u: 40 * u**39 * special.ndtri(u), 0, 1)[0],
            1,
            rel=0.02,
        )

    def solution(self):
        designs = list(itertools.product(range(2, 7), range(8)))

        def cost(design, share_lost, queue):
            rent = self.charger * design[0] + self.place * design[1]
            return rent + self.swap * self.rate * share_lost + self.waiting * queue

        def by_theory(design):  # with exponential times, which is near enough for a first sieve
            rates = {"arrival_rate": self.rate, "service_rate": 60 / self.charging}
            bay = sl.queueing.mmck(**rates, servers=design[0], capacity=sum(design))
            return cost(design, bay.loss_probability, bay.number_in_queue)

        def simulated(design, seed, forklifts=10_000):
            bay = sl.Station(sl.Erlang(k=2, mean=self.charging / 60), design[0], buffer=design[1])
            depot = sl.Network({"bay": bay}, arrivals={"bay": sl.Exponential(rate=self.rate)})
            run = sl.simulate(depot, until=forklifts / self.rate, warmup=20, seed=seed)
            return cost(design, run.lost / run.arrivals, run.stations.loc["bay", "number_in_queue"])

        finalists = {design: design for design in sorted(designs, key=by_theory)[:5]}
        delta = 0.005 * min(map(by_theory, finalists))
        best = sl.stats.select_best(simulated, finalists, delta=delta, seed=1).best
        confirmed = simulated(best, seed=2, forklifts=1_000_000)
        flattery = -np.random.default_rng(1).normal(0, self.spread, (20_000, 40)).min(axis=1).mean()
        return 6 * self.charger + 7 * self.place, best[0], confirmed, flattery
