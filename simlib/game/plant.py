"""The plant that a seed makes, written on the event engine. To read it is to spoil the game."""

from collections.abc import Generator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from simlib.engine.monitors import TimeWeighted
from simlib.engine.resource import Resource
from simlib.engine.simulation import Simulation
from simlib.engine.stock import Stock
from simlib.game import terms
from simlib.game.terms import LAST_WEEK, ORDER, WEEK
from simlib.network.arrivals import Arrivals

Story = Generator[Any, Any, None]
RANKS = {
    "first come": lambda lot: 0,
    "earliest due": lambda lot: lot.due,
    "shortest": lambda lot: lot.work,
    "nearest to done": lambda lot: -lot.step,
}


def hidden_facts(rng: np.random.Generator) -> tuple[list[str], pd.DataFrame, np.ndarray]:
    """Draw the route, the stations' true times, and the orders to be expected in each week."""
    names = ["saw", "lathe", "mill", "grinder", "tester"][: rng.integers(4, 6)]
    route, back = list(names), rng.integers(len(names) - 2)
    route.insert(rng.integers(back + 2, len(names) + 1), names[back])

    start, growth, top = rng.uniform(22, 38), rng.uniform(1.8, 2.6), rng.integers(13, 19)
    turns: Any = [2, top, top + rng.integers(2, 5), LAST_WEEK]
    demand = start * np.interp(range(LAST_WEEK), turns, [1, growth, growth, rng.uniform(0.5, 1)])

    facts = pd.DataFrame({"machines": rng.integers(1, 3, len(names))}, pd.Index(names))
    loads = rng.permutation([rng.uniform(0.55, 0.68), *rng.uniform(0.15, 0.5, len(names) - 1)])
    hours = loads * facts.machines * WEEK / start / list(map(route.count, names))  # of one visit
    setups, repairs = rng.uniform(0.01, 0.2, len(names)), rng.uniform(0.02, 0.12, len(names))
    facts["setup"], facts["unit"] = hours * setups, hours * (1 - setups - repairs) / ORDER
    facts["scv"], facts["repair"] = (
        rng.uniform(0.02, 0.3, len(names)),
        rng.uniform(3, 12, len(names)),
    )
    facts["failures"] = hours * repairs / facts.repair  # in the work on one order
    return route, facts, demand


class Plant:
    """The shop floor and its books. It works under `settings`, which may change between weeks."""

    def __init__(self, seed: int) -> None:
        self.sim = sim = Simulation(seed=seed)
        self.route, self.facts, self.demand = hidden_facts(sim.stream("plant"))
        self.steps = list(self.facts.loc[self.route].itertuples())
        self.stations = {
            name: Resource(sim, int(count), name=name, rule=self._rank)
            for name, count in self.facts.machines.items()
        }
        kits = 10 * round(self.demand[0] / 4)
        self.settings: dict[str, Any] = {"lot": 60, "rule": "first come", "promise": 120}
        self.settings |= {"reorder_point": kits, "quantity": kits // 2}
        self.shelf, self.on_hand = Stock(sim, level=kits), TimeWeighted(sim, kits)
        self.position, self.cash = kits, 0.0
        self.orders: list[dict[str, Any]] = []
        self.visits: list[dict[str, Any]] = []
        sim.arrivals(self._order, Arrivals(rates=self.demand / WEEK, period=WEEK))

    def _rank(self, lot: Any) -> Any:
        return RANKS[self.settings["rule"]](lot)

    def _order(self, order: Any) -> Story:
        """All of an order's luck is drawn as it comes, so that no decision can change it."""
        sim, rng, promise = self.sim, self.sim.stream("work"), self.settings["promise"]
        paces = [rng.gamma(1 / step.scv, step.scv) for step in self.steps]
        repairs = [rng.gamma(rng.poisson(step.failures), step.repair) for step in self.steps]
        entry = {"order": len(self.orders), "came": sim.now, "promise": promise}
        self.orders.append(entry)
        self.position -= 1
        self.reorder()
        yield self.shelf.get(1)
        self.on_hand.add(-1)
        entry["released"], size = sim.now, self.settings["lot"]
        work = [step.setup + size * step.unit * pace for step, pace in zip(self.steps, paces)]
        lots = []
        for number in range(ORDER // size):
            stops = repairs if number == 0 else [0] * len(work)  # failures strike the first lot
            label = {"job": f"{entry['order']}-{number + 1}", "job_class": f"lot of {size}"}
            lots.append(sim.job(partial(self._lot, work, stops, order.entered + promise, label)))
        for lot in lots:
            yield lot
        entry.update(done=sim.now, paid=float(terms.revenue(promise, sim.now - order.entered)))
        self.cash += entry["paid"]

    def _lot(self, work: list[float], stops: Any, due: float, label: Any, lot: Any) -> Story:
        lot.due = due
        for lot.step, name in enumerate(self.route):
            lot.work = work[lot.step]
            visit = label | {"station": name, "arrived": self.sim.now}
            self.visits.append(visit)
            with self.stations[name].request() as turn:
                yield turn
                visit["started"] = self.sim.now
                yield lot.work + stops[lot.step]
            visit["finished"] = visit["left"] = self.sim.now

    def reorder(self) -> None:
        """Buy material, on credit if need be, until the position is above the reorder point."""
        kits = 0
        while self.position + kits <= self.settings["reorder_point"]:
            kits += self.settings["quantity"]
        if kits:
            self.position += kits
            self.cash -= terms.DELIVERY + terms.KIT * kits
            self.sim.schedule(terms.LEAD_TIME, self._deliver, kits)

    def _deliver(self, kits: int) -> None:
        self.on_hand.add(kits)
        self.shelf.put(kits)

    def run_week(self) -> dict[str, float]:
        """Let a week pass, pay for the machines and the shelf, and return the week's report."""
        began, known = self.sim.now, len(self.orders)
        for monitor in [self.on_hand, *(each.busy_servers for each in self.stations.values())]:
            monitor.reset()
        self.reorder()
        self.sim.run(until=began + WEEK)
        machines = sum(station.servers for station in self.stations.values())
        self.cash -= terms.UPKEEP * machines + terms.HOLDING * self.on_hand.mean
        done = [entry for entry in self.orders if entry.get("done", -1) > began]
        times = [entry["done"] - entry["came"] for entry in done]
        return {
            "orders": len(self.orders) - known,
            "done": len(done),
            "late": sum(time > entry["promise"] for time, entry in zip(times, done)),
            "open": sum("done" not in entry for entry in self.orders),
            "flow_time": float(np.mean(times)) if done else np.nan,
            "promise": self.settings["promise"],
            "kits": self.shelf.level - self.shelf.backlog,
        } | {name: at.busy_servers.mean / at.servers for name, at in self.stations.items()}
