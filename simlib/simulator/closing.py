"""From the arrays of a network's finished run to its books."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from simlib.errors import warn
from simlib.record.books import Books
from simlib.simulator.driver import Simulator
from simlib.simulator.history import History
from simlib.simulator.overload import unsettled_stations
from simlib.simulator.standstill import drifting_stocks

_COUNTS = ("arrivals", "departures", "lost", "gave_up", "assembled", "completions")


class Totals:
    """The columns of an array of records, with each area brought up to the end when it is read."""

    def __init__(self, table: Any, start: float, end: float, servers: Sequence[float] = ()) -> None:
        self._table, self._start, self._end, self._servers = np.asarray(table), start, end, servers

    def __getitem__(self, name: str) -> Any:
        table = self._table
        if name == "duty_area":
            duration = self._end - self._start or np.nan
            return np.multiply(self._servers, duration) - self["off_duty_area"]
        if name.endswith("_area"):
            return table[name] + (self._end - table["updated"]) * table[name.removesuffix("_area")]
        return table[name]


def close_books(simulator: Simulator) -> Books:
    """Gather what a Run needs, and nothing that cannot be pickled."""
    network, world, state = simulator.network, simulator.world, simulator.state
    warmup, end = simulator.measured_from, float(state["now"])
    counts: dict[str, Any] = {name: int(state[name]) for name in _COUNTS}
    servers = {name: station.most_servers for name, station in network.stations.items()}
    log = world.log[: state["log_count"]]
    return Books(
        network=network,
        seed=simulator.seed,
        antithetic=simulator.antithetic,
        warmup=warmup,
        end_time=end,
        servers=servers,
        stations=Totals(world.stations, warmup, end, list(servers.values())),
        class_names=network.classes,
        classes=Totals(world.classes, warmup, end),
        crews=Totals(world.crews, warmup, end),
        period=float(state["period"]),
        periods=world.periods[: state["period_count"]],
        record=History(network, log, counts["arrivals"]) if state["recording"] else None,
        notes=_notes(simulator, **counts),
        unsettled=unsettled_stations(network, world),
        **counts,
    )


def _notes(
    simulator: Simulator, arrivals: int, lost: int, gave_up: int, **counts: int
) -> list[str]:
    network, notes = simulator.network, []
    inside = arrivals - lost - counts["departures"] - counts["assembled"]
    if lost or network.plan.extras and network.kind == "open":
        fates = {
            "completed": counts["departures"],
            "lost at a full station": lost - gave_up,
            "gave up": gave_up,
            "built into assemblies": counts["assembled"],
            "still inside": inside,
        }
        told = "".join(f", {count:,} {fate}" for fate, count in fates.items() if count)
        notes.append(f"jobs in the whole run: {arrivals:,} came{told}")
    notes += drifting_stocks(network.plan)
    if inside and (stuck := simulator.stuck_jobs()):
        notes.append(f"{stuck}; the mean times leave them out")
        warn(notes[-1])
    return notes
