"""What keeps a server from its work: breakdowns, breaks, shifts and setups."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

from simlib.errors import ModelError, non_negative, positive, shown, whole
from simlib.network.arguments import durations_by_class, in_order, one_of, written
from simlib.randomness.distribution import Distribution, as_duration


@dataclass(frozen=True, repr=False)
class Breakdowns:
    """Random failures. Each server of a station fails on its own.

    Its job stays on it, and resumes after the repair.

    Parameters
    ----------
    uptime : distribution
        The time from the end of a repair to the next failure.
    repair : distribution
    clock : {"calendar", "working"}
        Whether a server wears all the time, or only while it serves a job.
    crew : str, optional
        One of the network's crews. The repair waits for a member of it.

    Examples
    --------
    >>> import simlib as sl
    >>> Breakdowns(uptime=sl.Exponential(mean=90), repair=sl.Uniform(8, 12)).availability
    0.9
    """

    uptime: Distribution
    repair: Distribution
    _: KW_ONLY
    clock: str = "calendar"
    crew: str | None = None

    def __post_init__(self) -> None:
        vars(self).update(
            uptime=as_duration("uptime", self.uptime), repair=as_duration("repair", self.repair)
        )
        positive("the mean uptime", self.uptime.mean)
        one_of("clock", self.clock, ("calendar", "working"))
        _check_crew(self.crew)

    @property
    def availability(self) -> float:
        """The share of time that a server is up, if it always wears and never waits for a crew."""
        return self.uptime.mean / (self.uptime.mean + self.repair.mean)

    def __repr__(self) -> str:
        return written(self)


@dataclass(frozen=True, kw_only=True)
class Breaks:
    """A scheduled pause of a whole station. Work stops where it is, and resumes afterwards.

    Parameters
    ----------
    start : float
        When the first pause begins.
    duration : float
    every : float
        The time from the start of one pause to the start of the next.

    Examples
    --------
    >>> lunch = Breaks(start=240, duration=30, every=480)
    """

    start: float
    duration: float
    every: float

    def __post_init__(self) -> None:
        non_negative("start", self.start)
        if positive("duration", self.duration) >= positive("every", self.every):
            raise ModelError(
                f"a break of {self.duration} every {self.every} leaves no time to work; "
                "duration must be shorter than every"
            )


@dataclass(frozen=True)
class Shifts:
    """A number of servers that changes with the time, round and round.

    With n on duty, these are the first n servers. One that goes off duty finishes its job first.

    Parameters
    ----------
    servers : list of int
        How many are on duty in each shift.
    period : float
        The length of one shift.

    Examples
    --------
    >>> day_and_night = Shifts([3, 2, 0], period=480)
    """

    servers: Any
    period: float

    def __post_init__(self) -> None:
        counts = in_order("the servers of the shifts", self.servers)
        vars(self).update(servers=tuple(whole("the servers of a shift", each) for each in counts))
        positive("period", self.period)
        if not any(self.servers):
            raise ModelError("nobody is ever on duty in these shifts; give one of them a server")


@dataclass(frozen=True, repr=False)
class Setup:
    """Time that a server spends on getting ready, after it has taken a job.

    A breakdown or a break pauses a setup, and sends its crew member away. Pre-emption waits for it.

    Parameters
    ----------
    time : distribution, or dict of them by the class of the coming job
    when : {"change", "always"}
        Before a server's first job and on a change of class, or each time that it takes a job.
    crew : str, optional
        One of the network's crews. The setup waits for a member of it.

    Examples
    --------
    >>> import simlib as sl
    >>> Setup(sl.Deterministic(5), crew="operator")
    Setup(time=Deterministic(value=5), crew='operator')
    """

    time: Any
    when: str = "change"
    crew: str | None = None

    def __post_init__(self) -> None:
        vars(self).update(time=durations_by_class("the setup time", self.time))
        one_of("when", self.when, ("change", "always"))
        _check_crew(self.crew)

    def __repr__(self) -> str:
        return written(self)


def _check_crew(crew: Any) -> None:
    if not isinstance(crew, str | None):
        raise ModelError(
            f"crew must be a name, not {shown(crew)}; write crew='fitter' here, and give its size "
            "as in sl.Network(..., crews={'fitter': 2})"
        )
