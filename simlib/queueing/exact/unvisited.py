"""A station that no job visits is left out of the solving, but it stops all the same."""

import math

from simlib.network.results import Solution
from simlib.network.stops import Shifts


def add_unvisited_stops(solution: Solution) -> None:
    """Enter their time down, if the solution has time shares. It is NaN where stops may overlap."""
    if (shares := vars(solution).get("time_shares")) is None:
        return
    for name, station in solution.network.stations.items():
        if solution.network.plan.visitors[name]:
            continue
        stops = [pause.duration / pause.every for pause in station.breaks]
        if stops and isinstance(station.servers, Shifts):
            stops = [math.nan]
        if (failures := station.breakdowns) and failures.clock == "calendar":
            if not failures.crew:
                stops.append(1 - failures.availability)
            elif shares.at[name, "down"]:  # the chain took it in, for the sake of its crew
                stops.append(shares.at[name, "down"])
            else:
                shares.loc[name, ["down", "waiting_for_crew"]] = math.nan
                solution.crews.loc[failures.crew] = math.nan
                stops.append(math.nan)
        down = sum(stops) if len(stops) < 2 else math.nan
        shares.loc[name, ["down", "idle"]] = down, 0
        shares.at[name, "idle"] = 1 - shares.loc[name].sum(skipna=False)
