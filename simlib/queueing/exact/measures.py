"""From the shares of time of a chain's states to the tables of a Solution."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np

from simlib.errors import ModelError
from simlib.network.results import Solution, crew_table, loss_table, ratio, time_share_table
from simlib.queueing.exact.contents import BLOCKED, IDLE, SETUP, WORK, Server
from simlib.queueing.exact.layout import Layout
from simlib.queueing.exact.search import Chain, Search
from simlib.randomness.distribution import Floats

ACTIVITIES = ("working", "blocked", "down", "setup", "waiting_for_crew")
_STAGES = {WORK: "working", BLOCKED: "blocked", SETUP: "setup", IDLE: "idle"}


class Measures:
    """Long-run rates and mean numbers.

    Attributes
    ----------
    by_kind : dict of arrays
        The rate of each event that the rules count, and the numbers "waiting" and "on servers".
    activities : dict of arrays
        By station, the mean number of servers that do each of the ACTIVITIES.
    """

    def __init__(self, layout: Layout, search: Search, chain: Chain, shares: Floats) -> None:
        self.layout, self.search, self.chain, self.shares = layout, search, chain, shares
        self.by_kind: dict[str, Floats] = defaultdict(lambda: np.zeros(len(layout.kinds)))
        self.activities: dict[str, Floats] = defaultdict(lambda: np.zeros(len(layout.places)))
        flows = np.bincount(chain.outcomes, shares[chain.origins] * chain.rates)
        for outcome, flow in zip(search.outcomes, flows.tolist()):
            for event, job in outcome.counted:
                self.by_kind[event][job] += flow
        for place in layout.places:
            for queue, share in self.held(place.queue):
                for waiting, count in queue:
                    self.by_kind["waiting"][waiting.job] += share * count
            for servers, share in self.held(place.servers):
                for server, alike in groupby(servers):
                    weight = share * len(list(alike))
                    self.activities[_activity(server)][place.index] += weight
                    for job in server.jobs:
                        self.by_kind["on servers"][job] += weight

    def held(self, cell: int) -> Iterator[tuple[Any, float]]:
        """What a cell holds, and for what share of the time."""
        shares = np.bincount(self.chain.states[:, cell], self.shares)
        for number in np.flatnonzero(shares):
            yield self.search.contents[number], float(shares[number])

    def by_station(self, name: str) -> Floats:
        stations = [kind.station for kind in self.layout.kinds]
        return np.bincount(stations, self.by_kind[name], len(self.layout.places)).astype(float)

    def by_class(self, name: str) -> Floats:
        totals = np.zeros(len(self.layout.network.classes))
        for number, kind in enumerate(self.layout.kinds):
            for other, chance in kind.becomes or [(number, 1.0)]:
                totals[self.layout.kinds[other].job_class] += chance * self.by_kind[name][number]
        return totals

    def solution(self, method: str, states: float) -> Solution:
        """Label the measures. The times come from Little's law, as if nobody gave up."""
        network, crews = self.layout.network, self.layout.crews
        servers = np.array([place.station.servers for place in self.layout.places])
        time_shares = {name: self.activities[name] / servers for name in ACTIVITIES}
        served, waiting = self.by_station("served"), self.by_station("waiting")
        self._refuse_stuck_jobs()
        solution = Solution(
            network,
            method=method,
            exact=True,
            class_throughput=self.by_class("completed"),
            class_work_in_process=self.by_class("waiting") + self.by_class("on servers"),
            throughput=served,
            utilization=time_shares["working"],
            number_in_queue=waiting,
            number_at_station=waiting + self.by_station("on servers"),
        )
        lost = self.by_station("turned away"), self.by_station("gave up")
        busy = [sum(share * members for members, share in self.held(cell)) for cell in crews]
        calling = [sum(share * len(line) for line, share in self.held(cell + 1)) for cell in crews]
        vars(solution).update(
            states=states,
            losses=loss_table(network, *(ratio(each, served + sum(lost)) for each in lost)),
            time_shares=time_share_table(network, **time_shares),
            crews=crew_table(network, np.divide(busy, list(crews.values())), calling),
        )
        solution.notes += self._buried_jobs()
        return solution

    def _buried_jobs(self) -> Iterator[str]:
        """Under last in, first out, the oldest job is served only when none lies on top of it."""
        kinds, waiting = self.layout.kinds, self.by_kind["waiting"]
        reached = {(k.station, k.level) for k, n in zip(kinds, self.by_kind["was last"]) if n}
        stay = {(k.station, k.level) for k, n in zip(kinds, waiting) if n and not k.patience}
        for place in self.layout.places:
            if place.station.rule == "lifo" and any(at == place.index for at, _ in stay - reached):
                yield (
                    f"Some jobs wait for ever at {place.name!r}, where newer ones always go first. "
                    "These mean times count that waiting, by Little's law; the jobs that do move, "
                    "which are all that a run can time, take less."
                )

    def _refuse_stuck_jobs(self) -> None:
        held = self.by_kind["waiting"] + self.by_kind["on servers"]
        for number, kind in enumerate(self.layout.kinds):
            leaves = self.by_kind["served"][number] + self.by_kind["gave up"][number]
            if held[number] and not leaves and not kind.becomes:
                raise ModelError(
                    f"sooner or later jobs are stuck for good at "
                    f"{self.layout.places[kind.station].name!r}, so there is no steady state; "
                    "look for a batch that never fills, or a class that never gets its turn"
                )


def _activity(server: Server) -> str:
    if server.calling:
        return "waiting_for_crew"
    return _STAGES[server.stage] if server.up else "down"
