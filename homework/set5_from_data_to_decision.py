"""Problem set 5: From data to a decision

On chapters 13 to 16.
"""

import numpy as np
from scipy import stats

import simlib as sl
from simlib.homework import Part, Problem


class Clipboard(Problem):
    """A week with a clipboard

    A fleet of {fleet} vehicles carries parts round a cell. Each takes one part to the stations
    that it needs, waits with it there, and starts the next part as soon as it is done. In {hours}
    hours the cell finished {parts} parts. The press was busy for {press} hours, the welder for
    {welder} and the gauge for {gauge}. Driving takes {driving} minutes a part, with no queueing.
    Assume nothing about the distributions.
    """

    chapter = 13

    def draw(self):
        pace, self.fleet, self.hours = self.between(2, 20), self.whole(5, 8), self.whole(70, 120)
        self.driving = self.between(pace, 2 * pace)
        work, queues = pace * self.rng.permutation([1, *self.rng.uniform(0.55, 0.85, 2)]), 0
        for vehicles in range(1, self.fleet + 1):  # so that the measurements could be real
            stays = work * (1 + queues)
            rate = vehicles / (stays.sum() + self.driving)
            queues = rate * stays
        self.parts = round(60 * self.hours * rate)
        self.press, self.welder, self.gauge = (self.parts * work / 60).round(1).tolist()

    def key(self):
        least, second, most = sorted([self.press, self.welder, self.gauge])
        yield Part("What is the bottleneck's demand, in minutes a part?", 60 * most / self.parts, 1)
        driven = self.parts * self.driving / 60
        yield Part(
            "How many minutes does the average part spend waiting in queues?",
            60 * (self.fleet * self.hours - least - second - most - driven) / self.parts,
            rel=0.005,
        )
        yield Part(
            "At what size of fleet do the two asymptotes of the throughput cross? Do not round.",
            (least + second + most + driven) / most,
            1,
        )
        yield Part(
            """A salesman says that halving the bottleneck's time will double the most that the
            cell can make, given enough vehicles. By what factor would it really rise?""",
            most / max(second, most / 2),
            1,
            rel=0.005,
        )

    def solution(self):
        busy = {"press": self.press, "welder": self.welder, "gauge": self.gauge}
        times = {name: sl.Deterministic(60 * hours / self.parts) for name, hours in busy.items()}
        stations = {name: sl.Station(time) for name, time in times.items()}
        stations["road"] = sl.Station(sl.Deterministic(self.driving), servers=np.inf)
        route = [*stations, "press"]  # the bounds depend only on the demands, not on the route
        cell = sl.Network(stations, {a: {b: 1} for a, b in zip(route, route[1:])}, population=1)
        today = sl.queueing.bottleneck_analysis(cell)
        slowest = today.bottleneck
        after = sl.queueing.bottleneck_analysis(
            cell.with_station(slowest, service=times[slowest] / 2)
        )
        lap = self.fleet * 60 * self.hours / self.parts  # Little's law
        gain = after.max_throughput / today.max_throughput
        return times[slowest].mean, lap - today.min_flow_time, today.knee, gain


class Cycles(Problem):
    """Does the simulator pass?

    A new simulator has run one machine for 60 regeneration cycles, each beginning with an arrival
    at the empty shop. `totals` holds the sum of the flow times in each cycle, and `jobs` the
    number of jobs in it.
    """

    chapter, given = 14, ("totals", "jobs")

    def draw(self):
        work, self.totals, self.jobs = self.between(2, 20), [], []
        for _ in range(60):
            stays = [self.rng.exponential(work)]
            while (wait := stays[-1] - self.rng.exponential(work / 0.55)) > 0:
                stays.append(wait + self.rng.exponential(work))
            self.totals.append(round(sum(stays), 1))
            self.jobs.append(len(stays))
        self.trials = self.whole(60, 200)
        self.misses = round(0.05 * self.trials) + self.whole(2, 6)

    def key(self):
        ratio = sum(self.totals) / sum(self.jobs)
        yield Part("What is the estimate of the mean flow time?", ratio, 1)
        (of_totals, joint), (_, of_jobs) = np.cov(self.totals, self.jobs)
        variance = (of_totals - 2 * ratio * joint + ratio**2 * of_jobs) / 60
        yield Part(
            "What is the half-width of its 95% interval?",
            stats.t.ppf(0.975, 59) * np.sqrt(variance) / np.mean(self.jobs),
            rel=0.03,  # the normal quantile will do too
        )
        yield Part(
            """On a model with a known answer, {misses} of {trials} independent 95% intervals miss
            it. If all were well, what would be the chance of at least so many misses?""",
            stats.binom.sf(self.misses - 1, self.trials, 0.05),
            rel=0.05,
        )

    def solution(self):
        interval = sl.stats.ratio_interval(self.totals, self.jobs)
        misses = np.random.default_rng(1).binomial(self.trials, 0.05, size=2_000_000)
        return interval.mean, interval.half_width, np.mean(misses >= self.misses)


class Repairs(Problem):
    """The fitter's notebook

    `repairs` holds the lengths of 80 repairs, in minutes. Calls for the one fitter come in a
    Poisson stream, every {gap} minutes on average.
    """

    chapter, given = 15, ("repairs",)

    def draw(self):
        mean, shape = self.between(15, 150), self.between(1.5, 2.8)
        family = self.rng.choice([stats.weibull_min(shape), stats.lognorm(1 / shape)])
        times = mean * family.rvs(80, self.rng) / family.mean()
        self.repairs = (times.round(1) + 0.1).round(1).tolist()
        self.gap = round(np.mean(self.repairs) / self.between(0.55, 0.7), 1)

    def key(self):
        mean = np.mean(self.repairs)
        yield Part("What is the mean of the sample?", mean, 1)
        families = {"lognormal": stats.lognorm, "weibull": stats.weibull_min}
        fits = {name: each(*each.fit(self.repairs, floc=0)) for name, each in families.items()}
        likelihood = {name: fit.logpdf(self.repairs).sum() for name, fit in fits.items()}
        self.require(abs(likelihood["lognormal"] - likelihood["weibull"]) > 2)
        best = max(likelihood, key=likelihood.get)
        yield Part('Which has the lowest AIC: "exponential", "lognormal" or "weibull"?', best, 1)
        yield Part(
            "With that maximum-likelihood fit, how many minutes does a call wait on average?",
            fits[best].moment(2) / (2 * (self.gap - fits[best].mean())),
            rel=0.02,
        )
        yield Part(
            "What wait would you predict by assuming exponential repairs with the sample's mean?",
            mean**2 / (self.gap - mean),
            1,
            rel=0.02,
        )

    def solution(self):
        def wait(repair):
            return sl.queueing.mg1(arrival_rate=1 / self.gap, service=repair).time_in_queue

        families = ["exponential", "lognormal", "weibull"]
        best = sl.stats.rank_fits(self.repairs, families, resamples=0).index[0]
        fitted, careless = (
            sl.stats.fit(self.repairs, best),
            sl.stats.fit(self.repairs, "exponential"),
        )
        return np.mean(self.repairs), best, wait(fitted), wait(careless)


class Proposals(Problem):
    """Four proposals

    `flow_times` holds the mean flow times of today's cell and of the proposals A to D, in minutes,
    from ten replications. The five designs had common random numbers in each replication.
    """

    chapter, given = 16, ("flow_times",)

    def draw(self):
        size = self.between(40, 400)
        weeks, savings = self.rng.normal(1, 0.12, 10), [0, *self.rng.uniform(0, 0.05, 4)]
        self.flow_times = {
            name: (size * (weeks - saving + self.rng.normal(0, 0.02, 10))).round(1).tolist()
            for name, saving in zip(["today", *"ABCD"], savings)
        }

    def key(self):
        today = self.flow_times["today"]
        yield Part("What is the estimate of today's mean flow time?", np.mean(today), 1)
        tests = {name: stats.ttest_rel(today, self.flow_times[name]) for name in "ABCD"}
        low, high = tests["A"].confidence_interval(0.95)
        yield Part(
            "What is the half-width of the right 95% interval for the time that A saves?",
            (high - low) / 2,
            rel=0.005,
        )
        level = 1 - 0.05 / 4
        better = [name for name in tests if tests[name].confidence_interval(level).low > 0]
        hasty = [name for name in tests if tests[name].confidence_interval(0.95).low > 0]
        self.require(better and hasty != better)
        self.require(all(abs(test.pvalue / (1 - level) - 1) > 0.2 for test in tests.values()))
        yield Part(
            """The manager wants four two-sided intervals against today that hold together with 95%
            confidence. Which proposals do they show to be better? Give the letters in alphabetical
            order, as in "BD".""",
            "".join(better),
        )

    def solution(self):
        saving = sl.stats.paired_interval(self.flow_times["today"], self.flow_times["A"])
        together = sl.stats.bonferroni_intervals(self.flow_times, baseline="today")
        better = "".join(name for name in "ABCD" if together[name, "today"].high < 0)
        return np.mean(self.flow_times["today"]), saving.half_width, better
