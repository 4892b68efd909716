"""Problem set 6: A factory of your own

On chapters 17 to 19.
"""

import numpy as np
from scipy import linalg, optimize

import simlib as sl
from simlib.homework import Part, Problem


class Laboratory(Problem):
    """Urgent samples

    Samples reach a laboratory in a Poisson stream, every {gap} minutes on average, and the share
    {urgent} of them is urgent. The one analyser needs {mounting} minutes to mount a sample, and
    then a time between {shortest} and {longest} minutes, all equally likely, to measure it. A
    routine sample also needs a full scan straight afterwards, which takes an exponential time with
    a mean of {scan} minutes. Urgent samples go first, but a sample in the analyser is finished.
    """

    chapter = 17

    def draw(self):
        self.gap, self.urgent = self.between(8, 70), self.whole(20, 40) / 100
        self.mounting, self.shortest = (
            self.between(0.08 * self.gap, 0.12 * self.gap) for _ in "12"
        )
        self.longest = self.between(0.3 * self.gap, 0.4 * self.gap)
        self.scan = self.between(0.35 * self.gap, 0.45 * self.gap)

    def key(self):
        basic = self.mounting + (self.shortest + self.longest) / 2
        square = basic**2 + (self.longest - self.shortest) ** 2 / 12
        work = basic + (1 - self.urgent) * self.scan
        yield Part("How many minutes of the analyser does the average sample take?", work, 1)
        # Cobham's formulas
        residual = (square + (1 - self.urgent) * 2 * self.scan * (basic + self.scan)) / 2 / self.gap
        ahead = 1 - self.urgent * basic / self.gap
        yield Part(
            "What is an urgent sample's mean flow time, in minutes?",
            basic + residual / ahead,
            rel=0.02,
        )
        yield Part(
            "What would it be if an urgent sample displaced a routine one, which later resumes?",
            basic + self.urgent * square / 2 / self.gap / ahead,
            rel=0.02,
        )

    def solution(self):
        basic = self.mounting + sl.Uniform(self.shortest, self.longest)
        times = {"urgent": basic, "routine": basic + sl.Exponential(mean=self.scan)}
        mix = {"urgent": self.urgent, "routine": 1 - self.urgent}
        samples = sl.Arrivals(sl.Exponential(mean=self.gap), mix=mix)

        def urgent_flow_time(preempt):
            analyser = sl.Station(times, priority=["urgent", "routine"], preempt=preempt)
            laboratory = sl.Network({"analyser": analyser}, arrivals={"analyser": samples})
            run = sl.simulate(laboratory, completions=400_000, warmup=100 * self.gap, seed=1)
            return run.classes.loc["urgent", "flow_time"]

        work = sum(mix[name] * times[name].mean for name in mix)
        return work, urgent_flow_time(preempt=False), urgent_flow_time(preempt=True)


class RushHour(Problem):
    """The rush at the stores

    The tool stores open for three hours, with {clerks} clerks and nobody waiting. Fitters come at
    random, at {first} an hour in the first hour, {second} in the second and {third} in the third.
    Serving one takes {serving} minutes on average. A fitter who has to wait gives up after
    {patience} minutes on average. Both times are exponential. Those who are inside when the door
    closes stay, until they are served or give up.
    """

    chapter = 17

    def draw(self):
        self.clerks, self.serving = self.whole(2, 3), self.between(1.5, 9)
        capacity = 60 * self.clerks / self.serving
        self.first, self.third = (self.between(0.3 * capacity, 0.5 * capacity) for _ in "13")
        self.second = self.between(1.3 * capacity, 1.6 * capacity)
        self.patience = self.between(2 * self.serving, 3 * self.serving)

    def key(self):
        def giving_up(rates):
            """Carry the chances of 0, 1, 2, ... fitters through the day, and count in the last."""
            inside, chances = np.arange(50), np.eye(51)[0]
            quitting = np.maximum(inside - self.clerks, 0) / self.patience
            leaving = quitting + np.minimum(inside, self.clerks) / self.serving
            for rate, minutes in zip([*rates, 0], [60, 60, 60, 50 * self.serving]):
                moves = np.diag(np.full(49, rate / 60), 1) + np.diag(leaving[1:], -1)
                moves = np.column_stack([moves - np.diag(moves.sum(axis=1)), quitting])
                chances = chances @ linalg.expm(minutes * np.vstack([moves, np.zeros(51)]))
            return chances[-1]

        rates = [self.first, self.second, self.third]
        yield Part("How many fitters come in a day, on average?", sum(rates), 1)
        yield Part("How many of them give up, on average?", giving_up(rates), rel=0.08)
        yield Part(
            "How many would a model predict that had their mean rate in all three hours?",
            giving_up([np.mean(rates)] * 3),
            rel=0.1,
        )

    def solution(self):
        counter = sl.Station(
            sl.Exponential(mean=self.serving),
            servers=self.clerks,
            patience=sl.Exponential(mean=self.patience),
        )

        def giving_up(hourly, days=4000):
            # One run of many days, each followed by nine hours in which the stores empty.
            fitters = sl.Arrivals(rates=np.append(hourly, [0] * 9) / 60, period=60)
            stores = sl.Network({"counter": counter}, arrivals={"counter": fitters})
            return sl.simulate(stores, until=720 * days, seed=1).gave_up / days

        hourly = [self.first, self.second, self.third]
        return sum(hourly), giving_up(hourly), giving_up([np.mean(hourly)] * 3)


class TwoMoments(Problem):
    """The same two moments?

    A kiln's trays come in bursts. With chance {chance} the gap to the next tray is exponential
    with a mean of {short} minutes, and otherwise it is exponential with a mean of {long}. One
    packer takes an exponential time with a mean of {packing} minutes for each tray.
    """

    chapter = 18

    def draw(self):
        self.packing, self.chance = self.between(2, 20), self.whole(70, 90) / 100
        self.short = self.between(0.4 * self.packing, 0.7 * self.packing)
        needed = (self.packing / self.between(0.6, 0.75) - self.chance * self.short) / (
            1 - self.chance
        )
        self.long, self.places = float(f"{needed:.3g}"), self.whole(3, 6)

    def key(self):
        def wait(transform):
            """GI/M/1: the number that an arrival finds is geometric."""
            busy = optimize.brentq(lambda s: transform((1 - s) / self.packing) - s, 0, 1 - 1e-6)
            return self.packing * busy / (1 - busy)

        chances, means = np.array([self.chance, 1 - self.chance]), np.array([self.short, self.long])
        mean = chances @ means
        yield Part("What is the mean gap, in minutes?", mean, 1)
        yield Part(
            "What is a tray's exact mean wait, in minutes?",
            wait(lambda s: chances @ (1 / (1 + means * s))),
            rel=0.005,
        )
        scv = 2 * chances @ means**2 / mean**2 - 1
        yield Part(
            "What would it be if the gaps were gamma, with the same mean and scv?",
            wait(lambda s: (1 + mean * scv * s) ** (-1 / scv)),
            1,
            rel=0.005,
        )
        # The chain of the number that each arrival finds, with the packer's tray included.
        full, moves = self.places + 1, np.zeros((self.places + 2, self.places + 2))
        ends = means / (means + self.packing)
        for found in range(full + 1):
            held = min(found + 1, full)
            moves[found, 1 : held + 1] = [chances @ (ends**k * (1 - ends)) for k in range(held)][
                ::-1
            ]
            moves[found, 0] = chances @ ends**held
        yield Part(
            """Back to the real gaps. If only {places} trays can wait, and any more are diverted,
            what share of the trays is diverted?""",
            np.linalg.matrix_power(moves, 4096)[0, full],
            1,
            rel=0.005,
        )

    def solution(self):
        def exactly(gaps, buffer=np.inf):
            packer = sl.Station(sl.Exponential(mean=self.packing), buffer=buffer)
            return sl.solve(sl.Network({"packer": packer}, arrivals={"packer": gaps}), "exact")

        gaps = sl.Hyperexponential([self.chance, 1 - self.chance], [self.short, self.long])
        gamma = sl.Gamma(shape=1 / gaps.scv, scale=gaps.mean * gaps.scv)
        real, lookalike = (exactly(each).flow_time - self.packing for each in (gaps, gamma))
        return gaps.mean, real, lookalike, 1 - exactly(gaps, self.places).throughput * gaps.mean


class Bottling(Problem):
    """A table between two machines

    A filler feeds a capper, and each takes exactly {cycle} seconds a bottle. Each jams after
    {uptime} seconds of work on average, and never while it stands idle. A jam takes {repair}
    seconds on average to clear, and both machines can be cleared at once. Those times are
    exponential. The filler never runs out of bottles.
    """

    chapter = 19

    def draw(self):
        self.cycle = self.between(1, 9)
        self.repair = round(self.cycle * self.between(40, 60))
        self.uptime = round(self.repair * self.between(3.5, 6))
        self.places = round(self.repair / self.cycle * self.between(0.8, 2))

    def key(self):
        down = self.repair / self.uptime

        def hourly(repairs_held):
            """Two equal machines with a steady flow, and a buffer of so many mean repairs."""
            room = repairs_held * (1 + down)
            return 3600 / self.cycle * (2 + room) / (2 + 4 * down + room * (1 + down))

        yield Part(
            "How many bottles an hour would the line make with an endless buffer?",
            3600 / self.cycle / (1 + down),
            1,
        )
        yield Part("And if a jam of either machine stopped both at once?", hourly(0), 1)
        held = self.places * self.cycle / self.repair
        yield Part("And with a table for {places} bottles between them?", hourly(held), rel=0.01)
        yield Part(
            """New guides would make jams three times as frequent, but three times as quick to
            clear, so that each machine alone is as good as before. How many bottles an hour would
            the line make then, with the same table?""",
            hourly(3 * held),
            1,
            rel=0.01,
        )

    def solution(self):
        def hourly(quicker):
            uptime, repair = sl.Exponential(mean=self.uptime), sl.Exponential(mean=self.repair)
            jams = sl.Breakdowns(uptime / quicker, repair / quicker, clock="working")
            machine = sl.Station(sl.Deterministic(self.cycle), breakdowns=jams)
            return 3600 * sl.solve(sl.flow_line([machine] * 2, buffers=self.places)).throughput

        lost = self.repair / self.uptime  # by one machine, for each second of work
        endless, rigid = (3600 / self.cycle / (1 + machines * lost) for machines in (1, 2))
        return endless, rigid, hourly(quicker=1), hourly(quicker=3)
