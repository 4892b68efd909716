"""Ways to organise a shop in which some jobs need a unique task: Buzacott's two, and a rival.

Every job needs a common task, and a random share of them a unique task after it.
Option "A" deals the jobs in turn to two servers, each of which does all that its job needs.
Option "B" has one server for the common tasks, followed by one for the unique tasks.
Option "C", which is not his, has the servers of "A" share one queue.
All times are independent, queues are unlimited and first come, first served.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simlib.errors import ModelError, non_negative, positive, probability, shown, suggestion, whole
from simlib.randomness.distribution import Distribution, Floats, as_duration
from simlib.randomness.exponential_family import from_moments
from simlib.randomness.streams import checked_seed, named_stream

__all__ = ["Shop", "balanced_shop", "threshold"]

MOST_JOBS = 10_000_000


class ShopRun(NamedTuple):
    """The means of one simulation. A flow time is NaN if there was no job of its kind."""

    work_in_process: float
    standard_flow_time: float
    custom_flow_time: float

    def __repr__(self) -> str:
        return f"ShopRun({', '.join(f'{name}={x:.4g}' for name, x in self._asdict().items())})"


@dataclass(frozen=True, kw_only=True)
class Shop:
    """The demand on a shop of two servers, which any option may serve.

    Parameters
    ----------
    arrivals, common, unique : distribution
        The time between jobs, and the times of the two tasks.
    share : float
        The probability p that a job is a custom one, and needs the unique task.

    Examples
    --------
    >>> shop = balanced_shop(share=0.25, load=0.9)
    >>> round(shop.heavy_traffic("A"), 6), round(shop.heavy_traffic("B"), 6)
    (25.0, 20.0)
    """

    arrivals: Distribution
    common: Distribution
    unique: Distribution
    share: float

    def __post_init__(self) -> None:
        for name in ("arrivals", "common", "unique"):
            vars(self)[name] = as_duration(name, getattr(self, name))
            positive(f"the mean of {name}", getattr(self, name).mean)
        vars(self)["share"] = probability("share", positive("share", self.share))

    def heavy_traffic(self, option: str) -> float:
        """Return the work in process by Buzacott's formulas, which are meant for loads near 1."""
        first, second = self._loads(option)
        p, common, unique = self.share, self.common, self.unique
        if option != "B":
            mean = common.mean + p * unique.mean
            variance = common.variance + p * unique.variance + p * (1 - p) * unique.mean**2
            if option == "C":  # two servers that are always busy act as one of twice the speed
                return _heavy_queue(first, self.arrivals.scv, variance / mean**2)
            # Taking every second job halves the scv of the time between arrivals.
            return 2 * _heavy_queue(first, self.arrivals.scv / 2, variance / mean**2)
        # A busy server's departures look like its services, and a share p of them go on.
        at_common = _heavy_queue(first, self.arrivals.scv, common.scv)
        return at_common + _heavy_queue(second, 1 - p + p * common.scv, unique.scv)

    def simulate(
        self, option: str, *, jobs: int, warmup: int = 0, seed: int | None = None
    ) -> ShopRun:
        """Send `jobs` jobs through an empty shop, and measure all but the first `warmup`.

        With the same seed, all options get the very same jobs.
        """
        self._loads(option)
        jobs, warmup, seed = whole("jobs", jobs, 1), whole("warmup", warmup), checked_seed(seed)
        if not warmup < jobs <= MOST_JOBS:
            raise ModelError(f"jobs must be above warmup and at most {MOST_JOBS:,}, not {jobs:,}")
        gaps, common, unique = (
            getattr(self, name).sample(named_stream(seed, name), jobs)
            for name in ("arrivals", "common", "unique")
        )
        if min(gaps.min(), common.min(), unique.min()) < 0:
            raise ModelError("a negative time was drawn; use distributions that stay above zero")
        arrive, custom = gaps.cumsum(), named_stream(seed, "custom").random(jobs) < self.share
        if option == "A":
            work, leave = common + custom * unique, np.empty(jobs)
            for turn in (slice(0, None, 2), slice(1, None, 2)):
                leave[turn] = _departures(arrive[turn], work[turn])
        elif option == "C":
            leave = _shared_departures(arrive, common + custom * unique)
        else:
            leave = _departures(arrive, common)
            leave[custom] = _departures(leave[custom], unique[custom])
        times, custom = (leave - arrive)[warmup:], custom[warmup:]
        # Little's law turns the mean flow time into the work in process.
        return ShopRun(
            _mean(times) / self.arrivals.mean, _mean(times[~custom]), _mean(times[custom])
        )

    def _loads(self, option: str) -> list[float]:
        """Return the two servers' utilizations, or refuse a demand that they cannot meet."""
        if option not in ("A", "B", "C"):
            raise ModelError(f"there is no option {shown(option)}; {suggestion(option, 'ABC')}")
        work = [self.common.mean, self.share * self.unique.mean]
        names = ["the server of common tasks", "the server of unique tasks"]
        if option != "B":
            work, names = [sum(work) / 2] * 2, ["each server"] * 2
        loads = [each / self.arrivals.mean for each in work]
        for name, load in zip(names, loads):
            if load >= 1 - 1e-12:
                raise ModelError(
                    f"demand loads {name} in option {option} to {load:.4g}, so its queue grows "
                    "without end; the load must be below 1"
                )
        return loads


def balanced_shop(
    *,
    share: float,
    load: float,
    common_scv: float = 1,
    unique_scv: float = 1,
    arrival_scv: float = 1,
) -> Shop:
    """Return Buzacott's case, E[S] = p E[R] = 1, in which every server has the same load."""
    return Shop(
        arrivals=from_moments(1 / positive("load", load), non_negative("arrival_scv", arrival_scv)),
        common=from_moments(1, non_negative("common_scv", common_scv)),
        unique=from_moments(1 / positive("share", share), non_negative("unique_scv", unique_scv)),
        share=share,
    )


def threshold(*, common_scv: float, unique_scv: float) -> float:
    """Return the share of custom jobs above which the formulas prefer A in a balanced shop.

    The formulas cross once, and neither the load nor the arrivals' scv moves the crossing.

    Examples
    --------
    >>> [round(threshold(common_scv=scv, unique_scv=scv), 6) for scv in (0, 1)]
    [0.5, 0.333333]
    """
    low, high = 0.0, 1.0
    for _ in range(45):  # bisection
        share = (low + high) / 2
        shop = balanced_shop(share=share, load=0.5, common_scv=common_scv, unique_scv=unique_scv)
        a_wins = shop.heavy_traffic("A") < shop.heavy_traffic("B")
        low, high = (low, share) if a_wins else (share, high)
    return share


def _heavy_queue(load: float, arrival_scv: float, service_scv: float) -> float:
    return (arrival_scv + service_scv) / (2 * (1 - load))


def _departures(arrive: Floats, work: Floats) -> Floats:
    """Return when each job leaves one server: all the work so far, plus all the idle time."""
    done = work.cumsum()
    return done + np.maximum.accumulate(arrive - (done - work))


def _shared_departures(arrive: Floats, work: Floats) -> Floats:
    """Return when each job leaves, if it goes to whichever of two servers is free first."""
    leave, sooner, later = [], 0.0, 0.0
    for arrival, duration in zip(arrive.tolist(), work.tolist()):
        done = (arrival if arrival > sooner else sooner) + duration
        sooner, later = (done, later) if done < later else (later, done)
        leave.append(done)
    return np.array(leave)


def _mean(times: Floats) -> float:
    return float(times.mean()) if len(times) else np.nan
