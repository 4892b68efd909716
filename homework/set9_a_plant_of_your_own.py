"""Problem set 9: A plant of your own

On chapters 25 and 26.
"""

import itertools
import warnings

import numpy as np
import pandas as pd

import simlib as sl
from simlib.homework import Part, Problem

STATIONS = ["saw", "lathe", "mill", "grinder"]
OPEN = [day < 5 and 6 <= hour < 22 for day in range(7) for hour in range(24)]
CLOSED = [sl.Breaks(start=22, duration=8, every=24), sl.Breaks(start=120, duration=48, every=168)]


def open_hours(time):
    return np.interp(time, range(168 * 30 + 1), np.r_[0, np.cumsum(OPEN * 30)])


class Plant(Problem):
    """A plant and its log

    The file `log` is an export from a plant's booking system. The rows `released` mark when orders
    came. The plant is about to get {weekly} orders a week, at random in the same hours as before.
    Further machines can be rented for {rent} a week each, and each hour of an order's flow time,
    by the calendar, costs {cost}. Your decision is marked by what it costs in the true plant.
    """

    chapter = 25
    given = ("log",)

    def draw(self):
        self.route = [*STATIONS, STATIONS[self.whole(0, 2)]]
        self.servers = [self.whole(1, 3) for _ in STATIONS]
        rate, growth = self.between(0.7, 1.6), self.between(1.3, 1.4)
        loads = self.rng.permutation([0.69, self.between(0.45, 0.68), 0.5, 0.35])
        visits = [self.route.count(name) for name in STATIONS]
        self.means = (loads * self.servers / rate / visits).tolist()
        self.scvs = self.rng.uniform(0.1, 0.5, 4).tolist()
        self.log = self.export(rate)
        self.weekly, self.cost = round(80 * rate * growth), self.whole(2, 9)
        self.rent = 10 * round(self.cost * self.between(25, 50))

    def plant(self, rate, rented=(0, 0, 0, 0)):
        times = map(sl.from_moments, self.means, self.scvs)
        stations = {
            name: sl.Station(time, servers=count + more, breaks=CLOSED)
            for name, time, count, more in zip(STATIONS, times, self.servers, rented)
        }
        orders = sl.Arrivals(rates=[rate * hour for hour in OPEN], period=1)
        return sl.Network(stations, routes={"order": self.route}, arrivals=orders)

    def export(self, rate):
        """Run the plant. Its true times then become those of this run, so no log misleads."""
        plant, seed = self.plant(rate), self.whole(0, 10**9)
        plant = plant.replace(arrivals=plant.arrivals.replace(count=self.whole(600, 1400)))
        visits = sl.simulate(plant, seed=seed, record=True).visits
        work = pd.Series(open_hours(visits.finished) - open_hours(visits.started))
        work = work.groupby(visits.station.astype(str))
        self.means = work.mean()[STATIONS].tolist()
        self.scvs = (work.var() / work.mean() ** 2)[STATIONS].tolist()
        marks = visits.drop_duplicates("job").assign(station="released")
        rows = pd.concat([marks.assign(started=marks.arrived, finished=marks.arrived), visits])
        table = pd.DataFrame({"Order": rows.job + 10_000, "Step": rows.station})
        for column, hours in {"Start": rows.started, "End": rows.finished}.items():
            seconds = pd.to_timedelta((3600 * hours).round(), unit="s")
            table[column] = pd.Timestamp("2025-09-01") + seconds
        return table.sort_values("End", kind="stable")

    def weekly_cost(self, rented):
        with warnings.catch_warnings(action="ignore"):
            run = sl.simulate(self.plant(self.weekly / 80, rented), until=200 * 168, seed=9)
        return self.rent * sum(rented) + self.cost * self.weekly * run.flow_time

    def key(self):
        yield Part("How many orders does the log hold?", self.log["Order"].nunique(), 1)
        question = "How many machines have the saw, the lathe, the mill and the grinder, as a list?"
        yield Part(question, self.servers)
        hours = np.array(self.means) * [self.route.count(name) for name in STATIONS]
        capacity = 80 * min(self.servers / hours)
        yield Part("How many orders a week can it do at most?", capacity, 3, rel=0.03)

        busiest = np.argmin(self.servers / hours)  # it will be at over 90%, so it always pays
        plans = [plan for plan in itertools.product((0, 1), repeat=4) if plan[busiest]]
        best = min(plans, key=self.weekly_cost)

        def score(rented):
            if len(rented) != 4 or not all(count in range(10) for count in rented):
                raise ValueError("give four whole numbers from 0 to 9.")
            own, lowest = self.weekly_cost([int(n) for n in rented]), self.weekly_cost(best)
            words = f"In the true plant it costs {own:,.0f} a week, and {list(best)} {lowest:,.0f}."
            return (1.35 - own / lowest) / 0.3, words

        question = (
            "How many further machines do you rent for each of the four, as a list? Within 5% of "
            "the lowest cost earns all the points, and 35% above it earns none."
        )
        yield Part(question, list(best), 9, score=score)

    def solution(self):
        log = sl.read_log(self.log, "Start", "End", "hours", job="Order", station="Step")
        found = sl.fit_network(log, delays=False)
        table = found.stations.loc[["saw", "lathe", "mill", "grinder"]]
        orders = log["job"].nunique()
        hours = table["work"] * table["visits"] / orders  # of one order
        capacity = (168 * table["open"] * table["servers"] / hours).min()

        is_open = [
            day < 5 and 6 <= hour < 22 for day in range(7) for hour in range(24)
        ]  # by the notes
        demand = sl.Arrivals(rates=[self.weekly / 80 * hour for hour in is_open], period=1)

        def cost(rented):
            model = found.network.replace(arrivals=demand)
            for (name, count), more in zip(table["servers"].items(), rented):
                model = model.with_station(name, servers=count + more)
            run = sl.simulate(model, until=200 * 168, seed=1)
            return self.rent * sum(rented) + self.cost * self.weekly * run.flow_time

        best = min(itertools.product((0, 1), repeat=4), key=cost)
        return orders, table["servers"].tolist(), capacity, list(best)


class Promise(Problem):
    """What to promise

    An order that is on time pays {base}, plus {premium} over the promise in hours. A late one pays
    less, in a straight line down to nothing at twice the promise. Flow times are equally likely
    anywhere from {least} to {most} hours.
    """

    chapter = 26

    def draw(self):
        self.base, self.premium = self.between(200, 2000), 100 * self.whole(100, 300)
        self.least, self.most = self.whole(8, 16), self.whole(50, 110)

    def key(self):
        def paid(promise):
            def area(hours):  # under the share that is paid, from 0
                late = min(max(hours - promise, 0), promise)
                return min(hours, promise) + late - late**2 / (2 * promise)

            share = (area(self.most) - area(self.least)) / (self.most - self.least)
            return (self.base + self.premium / promise) * share

        yield Part(
            "What does an order on time pay, if you promise 24 hours?",
            self.base + self.premium / 24,
            1,
        )
        yield Part("What does an order pay on average, with that promise?", paid(24), rel=0.01)
        best = max(range(1, 200), key=paid)

        def score(promise):
            if not 1 <= promise <= 1000:
                raise ValueError("a promise is from 1 to 1,000 hours.")
            words = f"It pays {paid(promise):.0f} on average, and the best {paid(best):.0f}."
            return (paid(promise) / paid(best) - 0.9) / 0.095, words

        question = "What do you promise? Within 0.5% of the best mean payment earns all the points."
        yield Part(question, best, score=score)

    def solution(self):
        hours = np.linspace(self.least, self.most, 10_000)

        def paid(promise):
            return (self.base + self.premium / promise) * np.clip(2 - hours / promise, 0, 1).mean()

        return self.base + self.premium / 24, paid(24), max(range(1, 200), key=paid)
