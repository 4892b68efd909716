"""Three policies, which see only what any player can. Chapter 26 builds the last."""

from typing import Any

import numpy as np

from simlib.game import terms
from simlib.game.terms import LAST_WEEK, ORDER, WEEK
from simlib.network.arrivals import Arrivals
from simlib.network.description import Network
from simlib.network.station import Station
from simlib.randomness.exponential_family import Exponential, from_moments
from simlib.simulator.simulate import simulate


def do_nothing(game: Any) -> dict[str, Any]:
    """Leave all as the last manager left it."""
    return {}


def rules_of_thumb(game: Any) -> dict[str, Any]:
    """Buy where the machines are busy, sell where they are idle, and promise what was just done."""
    recent, weeks_left = game.weeks.tail(2).mean(), LAST_WEEK - game.week
    busy, machines = recent[list(game.machines)], game.machines
    promise = np.clip(np.nan_to_num(1.5 * recent.flow_time, nan=WEEK), *terms.PROMISES)
    decisions = {"rule": "earliest due", "promise": int(promise)} | material(
        recent.orders, weeks_left
    )
    just_bought = game.decisions and "buy" in game.decisions[-1]
    if busy.max() > 0.85 and not just_bought and weeks_left > 6 and game.cash >= terms.MACHINE:
        decisions["buy"] = {busy.idxmax(): 1}
    elif weeks_left <= 6:
        decisions["sell"] = {at: 1 for at, n in machines.items() if busy[at] * n < 0.6 * (n - 1)}
    return decisions


def material(orders: float, weeks_left: int) -> dict[str, int]:
    """Cover a week's orders and their scatter, and buy nothing that would be left at the end."""
    if weeks_left <= 1:
        return {"reorder_point": 0, "quantity": 1}
    cover = orders + 3 * orders**0.5 * (weeks_left > 2)
    quantity = orders if weeks_left > 3 else 0.3 * orders
    return {"reorder_point": round(cover), "quantity": round(quantity) + 1}


def lot_times(log: Any) -> dict[tuple[str, int], Any]:
    """The time of a lot of each size at each station, by a line through the sizes in the log."""
    times = {}
    for station, visits in log.dropna().groupby("station", observed=True):
        sizes = visits.job_class.str.removeprefix("lot of ").astype(int)
        work = visits.finished - visits.started
        unit, setup = np.polyfit(sizes, work, 1)
        if setup < 0 or unit < 0:
            unit, setup = work.sum() / sizes.sum(), 0
        spread = ((work - setup - unit * sizes) ** 2 / sizes).mean()
        for size in terms.LOTS:
            mean = setup + unit * size
            times[station, size] = from_moments(mean, spread * size / mean**2)
    return times


def forecast(orders: Any, ahead: float) -> float:
    """The orders a week, so many weeks on, by a line through the last six."""
    slope, now = np.polyfit(np.arange(-5, 1), orders.tail(6), 1)
    return max(now + slope * ahead, 0.6 * orders.tail(3).mean(), 1)


def earnings(route: list[str], times: Any, machines: Any, lot: int, rate: float) -> Any:
    """Simulate a design. Return what it earns in a week, and the promise that earns that."""
    stations = {name: Station(times[name, lot], servers=count) for name, count in machines.items()}
    lots = ORDER // lot
    orders = Arrivals(Exponential(mean=WEEK / rate), batch=lots, count=600)
    run = simulate(Network(stations, routes={"lot": route}, arrivals=orders), seed=1, record=True)
    hours = run.jobs.groupby("entered").flow_time.max().to_numpy()[:, None]
    promises = np.arange(12, 169)
    paid = terms.revenue(promises, hours).mean(axis=0)
    return rate * paid.max() - terms.UPKEEP * sum(machines.values()), int(promises[paid.argmax()])


def modeller(game: Any) -> dict[str, Any]:
    """Fit a model to the log, and try each decision on it before paying for it."""
    times, machines, weeks_left = lot_times(game.log), game.machines, LAST_WEEK - game.week
    soon, later = forecast(game.weeks.orders, 1), forecast(game.weeks.orders, 3)

    def best(machines: dict[str, int], rate: float) -> Any:
        return max((*earnings(game.route, times, machines, lot, rate), lot) for lot in terms.LOTS)

    def gain(station: str, more: int) -> Any:
        changed = machines | {station: machines[station] + more}
        return best(changed, later)[0] - best(machines, later)[0]

    _, promise, lot = best(machines, soon)
    decisions = {"lot": lot, "promise": promise, "rule": "earliest due"} | material(
        soon, weeks_left
    )
    load = {at: game.route.count(at) * times[at, lot].mean / n for at, n in machines.items()}
    busiest, *others = sorted(load, key=lambda at: -load[at])
    spare, loss = [at for at in others if machines[at] > 1], terms.MACHINE - terms.RESALE
    if game.cash >= terms.MACHINE and weeks_left > 4 and gain(busiest, 1) * (weeks_left - 4) > loss:
        decisions["buy"] = {busiest: 1}
    elif spare and weeks_left <= 8 and gain(spare[-1], -1) > 0:
        decisions["sell"] = {spare[-1]: 1}
    return decisions


PLAYERS = {"doing nothing": do_nothing, "rules of thumb": rules_of_thumb, "modelling": modeller}
