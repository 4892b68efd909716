"""A network as arrays with one entry for each step, for the approximations that follow steps.

A step is one class at one station. A route that comes back to a station has a new step each time.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from simlib.network.arguments import for_class
from simlib.network.description import Network
from simlib.network.loads import step_rates
from simlib.network.results import Solution
from simlib.queueing.networks.two_moments import finite_variance
from simlib.randomness.distribution import Floats


class Times(NamedTuple):
    """By step: how long a job holds its server, with setups and repairs.

    `unready` is the mean wait caused by failures that come while a server has no work.
    """

    mean: Floats
    variance: Floats
    unready: Floats


class Steps:
    """Who goes where, and what each step asks of its server.

    Attributes
    ----------
    station, job_class : arrays of indices, by step
    at, of : arrays of 0 and 1
        A row for each station, or each class, that marks its steps.
    service, setup, uptime, repair : arrays of two rows, by step
        Means and variances. Where nothing fails, the uptime is 1 and the repair 0.
    """

    def __init__(self, network: Network) -> None:
        self.network, plan = network, network.plan
        stations = [network.stations[step.station] for step in plan.steps]
        self.station = np.array([plan.place[step.station] for step in plan.steps])
        self.job_class = np.array([plan.classes.index(step.job_class) for step in plan.steps])
        self.at = np.eye(len(plan.place))[:, self.station]
        self.of = np.eye(len(plan.classes))[:, self.job_class]
        self.servers = np.array([each.most_servers for each in network.stations.values()], float)

        setups = [
            station.setup and for_class(station.setup.time, step.job_class)
            for station, step in zip(stations, plan.steps)
        ]
        failures = [each.breakdowns for each in stations]
        self.service = self._moments("service", [step.service for step in plan.steps])
        self.setup = self._moments("setup", setups)
        self.uptime = self._moments("uptime", [each and each.uptime for each in failures], 1)
        self.repair = self._moments("repair time", [each and each.repair for each in failures])
        self.always = np.array([bool(s.setup and s.setup.when == "always") for s in stations])
        self.calendar = np.array([bool(each and each.clock == "calendar") for each in failures])

    def _moments(self, subject: str, times: list[Any], absent: float = 0) -> Floats:
        columns = []
        for step, time in zip(self.network.plan.steps, times):
            mean, variance = (time.mean, time.variance) if time else (absent, 0)
            if self.network.stations[step.station].is_delay and variance == math.inf:
                variance = mean**2  # nobody waits for it
            columns.append((mean, finite_variance(f"the {subject} at {step.station!r}", variance)))
        return np.array(columns, dtype=float).T

    def rates(self, entering: Floats) -> Floats:
        """Solve the traffic equations. In a closed network, `entering` gives the laps."""
        rates = step_rates(self.network.plan, entering)
        return np.where(rates > 1e-14 * rates.max(), rates, 0)

    def together(self, values: Floats) -> Floats:
        """For each step, the sum over the steps at its station."""
        return np.bincount(self.station, values)[self.station]

    def alike(self, values: Floats) -> Floats:
        """For each step, the sum over the steps of its class at its station."""
        groups = self.job_class * len(self.servers) + self.station
        return np.bincount(groups, values)[groups]

    def shares(self, rates: Floats) -> Floats:
        """Each step's share of the jobs that come to its station."""
        return per(rates, self.together(rates))

    def setup_chance(self, rates: Floats) -> Floats:
        """How likely a setup is, if the classes come to a station in random order."""
        return np.where(self.always, 1, np.maximum(1 - self.alike(self.shares(rates)), 0))

    def work(self, rates: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the mean and variance of service with its setup, and the part of it that wears."""
        chance, (setup, setup_variance) = self.setup_chance(rates), self.setup
        mean = self.service[0] + chance * setup
        variance = self.service[1] + chance * (setup_variance + (1 - chance) * setup**2)
        return mean, variance, np.where(self.calendar, mean, self.service[0])

    def times(self, rates: Floats, repair: Floats) -> Times:
        """Add repairs with these means and variances to the work."""
        mean, variance, wearing = self.work(rates)
        uptime, servers = self.uptime[0], self.servers[self.station]
        downtime = repair[0] / uptime
        held = mean + wearing * downtime
        # The spacing of failures matters as far as one repair's backlog lasts until the next.
        busy, down = (self.together(rates * time) / servers for time in (mean, held - mean))
        down = np.where(self.calendar, downtime / (1 + downtime), down)
        spacing = 1 + per(down, np.maximum(1 - busy, down)) * (self.uptime[1] / uptime**2 - 1)
        variance = variance * per(held, mean) ** 2
        variance += wearing / uptime * (repair[1] + spacing * repair[0] ** 2)
        rest = per(repair[1] + repair[0] ** 2, 2 * repair[0])
        return Times(held, variance, self.calendar * down**servers * rest / servers)

    def solution(
        self, method: str, finished: Floats, rates: Floats, waiting: Floats, present: Floats
    ) -> Solution:
        """Label the throughput by class, and the rates and mean numbers of jobs by step."""
        return Solution(
            self.network,
            method=method,
            exact=False,
            class_throughput=finished,
            class_work_in_process=self.of @ present,
            throughput=self.at @ rates,
            utilization=np.minimum(self.at @ (rates * self.service[0]) / self.servers, 1),
            number_in_queue=self.at @ waiting,
            number_at_station=self.at @ present,
        )


def per(amounts: Floats, totals: Floats) -> Floats:
    """Divide, with 0 where there is nothing to divide by."""
    return amounts / np.where(totals > 0, totals, np.inf)
