"""Problem set 2: Programming a model, and trusting its output

On chapters 4 to 6.
"""

import numpy as np
from scipy import optimize, stats

import simlib as sl
from simlib.homework import Part, Problem


class Crane(Problem):
    """Three furnaces and a crane

    Castings reach an empty shop at the times in `arrivals`, in minutes. Each waits its turn for
    one of three furnaces, and reserves it. Then it waits for the one crane, which takes {loading}
    minutes to load it. It is heated for its time in `heating`, waits for the crane again, and is
    unloaded in {unloading} minutes. Only then is its furnace free. The crane takes calls in the
    order in which they were made. Program this on the event engine.
    """

    chapter, given = 4, ("arrivals", "heating")

    def draw(self):
        pace = self.between(8, 60)
        self.loading = self.between(0.3 * pace, 0.4 * pace)
        self.unloading = self.between(0.2 * pace, 0.3 * pace)
        self.arrivals = self.rng.exponential(pace, 25).cumsum().round(2).tolist()
        self.heating = (pace * self.rng.uniform(1, 2.6, 25)).round(2).tolist()

    def key(self):
        def shift(cranes):
            """Plan the crane's trips in the order of their calls, with no event list."""
            free, left, reserved = [0.0] * cranes, {}, self.arrivals[:3]
            calls = [(time, job, "load") for job, time in enumerate(reserved)]
            while calls:
                time, job, task = calls.pop(calls.index(min(calls)))
                self.require(all(other[0] - time > 1e-6 for other in calls))  # no tie to break
                free.sort()
                free[0] = max(time, free[0]) + (self.loading if task == "load" else self.unloading)
                if task == "load":
                    calls.append((free[0] + self.heating[job], job, "unload"))
                    continue
                left[job] = free[0]
                if (following := len(reserved)) < len(self.arrivals):
                    reserved.append(max(free[0], self.arrivals[following]))
                    calls.append((reserved[-1], following, "load"))
            end = max(left.values())
            queue = (sum(reserved) - sum(self.arrivals)) / end
            return np.mean(list(left.values())) - np.mean(self.arrivals), queue

        alone = self.loading + np.mean(self.heating) + self.unloading
        yield Part("What would the mean flow time be if no casting ever waited?", alone, 1)
        flow_time, queue = shift(1)
        self.require(queue > 0.05)
        yield Part("What is the mean flow time of these castings?", flow_time)
        yield Part(
            """How many castings wait for a furnace, on average from time 0 until the last one is
            unloaded? One that has reserved its furnace does not count.""",
            queue,
        )
        yield Part("What would the mean flow time be with a second crane?", shift(2)[0])

    def solution(self):
        def shift(cranes):
            sim, flow_times = sl.Simulation(), sl.Tally()
            furnace, crane = sl.Resource(sim, servers=3), sl.Resource(sim, servers=cranes)

            def lift(minutes):
                yield crane.request()
                yield minutes
                crane.release()

            def casting(arrival, heat):
                yield arrival
                yield furnace.request()
                yield from lift(self.loading)
                yield heat
                yield from lift(self.unloading)
                furnace.release()
                flow_times.record(sim.now - arrival)

            for arrival, heat in zip(self.arrivals, self.heating):
                sim.process(casting(arrival, heat))
            sim.run()
            return flow_times.mean, furnace.number_in_queue.mean

        alone = self.loading + np.mean(self.heating) + self.unloading
        return alone, *shift(cranes=1), shift(cranes=2)[0]


class Lorry(Problem):
    """Ready for the lorry?

    Each morning {jobs} gearboxes wait to be tested on two benches. A test takes an exponential
    time with a mean of {testing} minutes, and a bench that comes free takes the next gearbox. A
    colleague has simulated ten mornings: `finished` holds the time at which the last test ended.
    """

    chapter, given = 5, ("finished",)

    def draw(self):
        self.jobs, self.testing = self.whole(9, 16), self.between(6, 45)
        both_busy = self.rng.gamma(self.jobs - 1, self.testing / 2, 10)
        self.finished = (both_busy + self.rng.exponential(self.testing, 10)).round(1).tolist()
        self.lorry = round(self.testing * (self.jobs + 1) / 2 * self.between(1.1, 1.3))
        self.mornings = self.whole(30, 200)

    def key(self):
        yield Part("What is the estimate of the mean finishing time?", np.mean(self.finished), 1)
        yield Part(
            "What is the half-width of its 90% confidence interval?",
            stats.t.ppf(0.95, 9) * stats.sem(self.finished),
            rel=0.005,
        )
        # Both benches are busy until one test is left, and that one has no memory.
        both_busy = stats.gamma(self.jobs - 1, scale=self.testing / 2)
        on_time = both_busy.expect(
            lambda time: -np.expm1((time - self.lorry) / self.testing), ub=self.lorry
        )
        yield Part(
            """The lorry leaves at minute {lorry}. Simulate enough mornings to find the chance
            that a test is still unfinished then.""",
            1 - on_time,
            within=0.01,
        )
        z = stats.norm.ppf(0.975)
        yield Part(
            """With a later lorry, your colleague sees no late morning in {mornings}, and reports
            the chance as 0 ± 0. Give the upper end of Wilson's 95% interval instead.""",
            optimize.brentq(lambda p: p - z * np.sqrt(p * (1 - p) / self.mornings), 1e-9, 1),
            rel=0.005,
        )

    def solution(self):
        interval = sl.confidence_interval(self.finished, level=0.90)
        rng, mornings = np.random.default_rng(1), 100_000
        free = np.zeros((mornings, 2))  # when each bench comes free, on all mornings at once
        for _ in range(self.jobs):
            free.sort(axis=1)
            free[:, 0] += rng.exponential(self.testing, mornings)
        late = np.mean(free.max(axis=1) > self.lorry)
        wilson = sl.stats.proportion_interval(0, self.mornings)
        return interval.mean, interval.half_width, late, wilson.high


class ColdStart(Problem):
    """A cold start

    Jobs reach a grinder in a Poisson stream, every {gap} minutes on average. Grinding takes an
    Erlang time with k = 2 and a mean of {grinding} minutes. A colleague has made five runs from an
    empty shop. Each row of `waits` is one run, and holds the waits in the queue of jobs 1 to 12.
    """

    chapter, given = 6, ("waits",)

    def draw(self):
        self.gap = self.between(4, 40)
        self.grinding = self.between(0.7 * self.gap, 0.78 * self.gap)
        waits = np.zeros((5, 12))
        for job in range(1, 12):
            change = self.rng.gamma(2, self.grinding / 2, 5) - self.rng.exponential(self.gap, 5)
            waits[:, job] = np.maximum(waits[:, job - 1] + change, 0)
        self.waits = waits.round(1).tolist()

    def key(self):
        waits = np.array(self.waits)
        yield Part(
            "What is Welch's moving average at job 7, with a window of 2?", waits[:, 4:9].mean(), 1
        )
        yield Part(
            """Your colleague deletes the first four jobs of each run, and gives a 95% interval by
            replication/deletion. What is its half-width?""",
            stats.t.ppf(0.975, 4) * stats.sem(waits[:, 4:].mean(axis=1)),
            1,
            rel=0.005,
        )
        # Follow the distribution of the phases of work that each job finds.
        phase = self.grinding / 2
        ends_first, found, means = self.gap / (self.gap + phase), np.eye(30)[0], []
        for _ in range(12):
            means.append(phase * found @ np.arange(30))
            found = np.roll(found, 2)
            for phases in range(29, 0, -1):
                found[phases - 1] += ends_first * found[phases]
                found[phases] *= 1 - ends_first
        yield Part(
            """Which value would that interval close in on, with ever more runs of the same length
            and warm-up?""",
            np.mean(means[4:]),
            rel=0.03,
        )
        load = self.grinding / self.gap
        yield Part(
            "What is the mean wait in the steady state, which the study was meant to find?",
            0.75 * self.grinding * load / (1 - load),
            rel=0.04,
        )

    def solution(self):
        at_job_7 = sl.welch(self.waits, window=2)[6]
        interval = sl.replication_deletion(self.waits, warmup=4)
        gap, work = sl.Exponential(mean=self.gap), sl.Erlang(k=2, mean=self.grinding)

        rng, runs = np.random.default_rng(1), 50_000
        wait, means = np.zeros(runs), [0]
        for _ in range(11):  # from each job's wait to the next one's, in all runs at once
            wait = np.maximum(wait + work.sample(rng, runs) - gap.sample(rng, runs), 0)
            means.append(wait.mean())

        shop = sl.Network({"grinder": sl.Station(work)}, arrivals={"grinder": gap})
        long_run = sl.simulate(shop, completions=1_500_000, warmup=1000 * gap.mean, seed=1)
        steady = long_run.stations.loc["grinder", "time_in_queue"]
        return at_job_7, interval.half_width, np.mean(means[4:]), steady
