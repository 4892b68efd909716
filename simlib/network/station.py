"""A station: its servers, its queue, and what the two do with jobs."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

from simlib.errors import (
    ModelError,
    positive,
    real,
    replaced,
    shown,
    warn,
    whole,
    whole_or_infinite,
)
from simlib.network.arguments import durations_by_class, in_order, one_of, spelled, written
from simlib.network.frozen import FrozenDict, by_name
from simlib.network.stops import Breakdowns, Breaks, Setup, Shifts
from simlib.randomness.distribution import Distribution

# The features that have no meaning together. All other combinations have one.
_CLASHES = [
    ("batch", "assembles", "a server takes either a batch or a set of parts"),
    ("assembles", "priority", "every part is needed"),
    *(
        (load, other, "jobs that are served together stay together, for one time")
        for load in ("batch", "assembles")
        for other in ("quantum", "preempt", 'rule="shortest"')
    ),
]


@spelled(
    capacity="write servers= for the jobs in service at once, and buffer= for the waiting places",
    discipline="write rule=",
    failures="write breakdowns=sl.Breakdowns(uptime, repair)",
    shifts="write servers=sl.Shifts([2, 3, 1], period=480)",
    crew="a crew belongs in sl.Breakdowns(..., crew=) or sl.Setup(..., crew=)",
)
@dataclass(frozen=True, repr=False)
class Station:
    """Identical servers behind one queue.

    A job takes the first server that is free and up. When room appears, the job that has been
    blocked longest moves in. A job that is routed back to its own station is never blocked.

    Parameters
    ----------
    service : distribution, or dict of them by job class
        The work of one visit. Leave it out if each step of the `routes` carries its own time.
    servers : int or Shifts
        `math.inf` makes a delay station, where nobody waits.
    buffer : int
        The number of waiting places, not counting the servers. A job that finds its next station
        full blocks its own server. An arrival from outside that finds it full is lost.
    breakdowns : Breakdowns, optional
    quantum : float, optional
        Round robin: after this much work, an unfinished job rejoins the back of the queue.
    breaks : Breaks, or a list of them, optional
    speeds : list of float, optional
        Makes one server load-dependent: its speed with 1, 2, 3, ... jobs at the station.
        The last speed holds for any larger number.
    rule : {"fifo", "lifo", "shortest"}
        Who goes next: the first to come, the last, or the one with the least work left.
    priority : list of job classes, optional
        The most urgent first; those not listed come last. `rule` decides among equals.
    preempt : bool
        A waiting job displaces the least urgent one in service, if it is more urgent: by
        `priority`, or without that by `rule`. A displaced job keeps its place, and resumes.
    patience : distribution, or dict of them by job class, optional
        A job leaves the network if no server has taken it by then. Classes not named wait on.
    batch : int
        A server waits for this many jobs of any class, and serves them in the first one's time.
        They go on singly. Jobs that a free server is gathering take no waiting places.
    assembles : dict, optional
        How many of each class a server waits for, and joins. The whole goes on as the first part
        named. `buffer` then holds for each class apart.
    setup : Setup, optional

    Examples
    --------
    >>> import simlib as sl
    >>> Station(sl.Exponential(mean=2), servers=3).replace(buffer=5)
    Station(Exponential(mean=2), servers=3, buffer=5)
    """

    service: Any = None
    servers: Any = 1
    buffer: float = math.inf
    breakdowns: Breakdowns | None = None
    quantum: float | None = None
    _: KW_ONLY
    breaks: Any = ()
    speeds: Any = ()
    rule: str = "fifo"
    priority: Any = ()
    preempt: bool = False
    patience: Any = None
    batch: int = 1
    assembles: Any = None
    setup: Setup | None = None

    def __post_init__(self) -> None:
        for name in ("service", "patience"):
            if getattr(self, name) is not None:
                vars(self)[name] = durations_by_class(name, getattr(self, name))
        vars(self).update(
            servers=_checked_servers(self.servers),
            buffer=whole_or_infinite("buffer", self.buffer),
            quantum=_checked_quantum(self.quantum),
            breaks=_checked_breaks(self.breaks),
            speeds=_checked_speeds(self.speeds),
            priority=_checked_priority(self.priority),
            batch=whole("batch", self.batch, least=1),
            assembles=_checked_parts(self.assembles),
        )
        one_of("rule", self.rule, ("fifo", "lifo", "shortest"))
        if self.preempt not in (True, False):
            raise ModelError(f"preempt must be True or False, not {shown(self.preempt)}")
        if not isinstance(self.breakdowns, Breakdowns | None):
            raise ModelError("breakdowns must be sl.Breakdowns(uptime=..., repair=...)")
        if not isinstance(self.setup, Setup | None):
            raise ModelError(f"setup must be sl.Setup(time, when=...), not {shown(self.setup)}")
        self._check_combination()

    def _check_combination(self) -> None:
        if self.speeds and self.servers != 1:
            raise ModelError("speeds describes a single server; leave out servers or speeds")
        for feature in ("breakdowns", "breaks", "quantum", "setup"):
            if self.is_delay and getattr(self, feature):
                raise ModelError(f"a delay station cannot have {feature}; give a number of servers")
        if self.preempt and not self.priority and self.rule == "fifo":
            raise ModelError('preempt with rule="fifo" displaces nobody; add a priority or a rule')
        if self.preempt and self.buffer == 0:
            raise ModelError(
                "preempt with buffer=0 displaces nobody: an urgent job finds the station full, and "
                "a displaced one would have nowhere to wait; give it a buffer"
            )
        used = {*self.queue_features, "quantum" if self.quantum else None}
        for first, second, reason in _CLASHES:
            if first in used and second in used:
                raise ModelError(f"a station cannot have both {first} and {second}: {reason}")

    @property
    def queue_features(self) -> tuple[str, ...]:
        """What makes this more than a queue whose first job goes to the next free server."""
        features = {
            f'rule="{self.rule}"': self.rule != "fifo",
            "priority": self.priority,
            "preempt": self.preempt,
            "patience": self.patience,
            "batch": self.batch > 1,
            "assembles": self.assembles,
            "setup": self.setup,
            "shifts": isinstance(self.servers, Shifts),
        }
        return tuple(name for name, present in features.items() if present)

    @property
    def is_delay(self) -> bool:
        """Whether there is a server for every job."""
        return self.servers == math.inf

    @property
    def most_servers(self) -> float:
        """The number of servers, in the largest shift if there are shifts."""
        return max(self.servers.servers) if isinstance(self.servers, Shifts) else self.servers

    @property
    def jobs_per_server(self) -> int:
        """How many jobs a server takes at once."""
        return sum(self.assembles.values()) if self.assembles else self.batch

    def service_for(self, job_class: str) -> Distribution:
        """Return the service distribution that one class of job meets here."""
        return self.service[job_class] if isinstance(self.service, Mapping) else self.service

    def replace(self, **changes: Any) -> "Station":
        """Return a copy with some arguments changed."""
        return replaced(self, changes)

    def __repr__(self) -> str:
        return written(self, unnamed="service")


def _checked_servers(servers: Any) -> Any:
    if isinstance(servers, list | tuple):
        raise ModelError(f"for changing servers, write sl.Shifts({shown(servers)}, period=480)")
    return servers if isinstance(servers, Shifts) else whole_or_infinite("servers", servers, 1)


def _checked_priority(priority: Any) -> tuple[str, ...]:
    names = () if priority is None else priority
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise ModelError(
            "priority must list job classes, the most urgent first, as in ['urgent', 'routine'], "
            f"not {shown(priority)}"
        )
    if len(set(names)) < len(names):
        raise ModelError(f"priority names a class twice: {shown(priority)}")
    return tuple(names)


def _checked_parts(parts: Any) -> FrozenDict | None:
    if parts is None:
        return None
    if not by_name("assembles", parts, "{'frame': 1, 'wheel': 2}"):
        raise ModelError("assembles is empty; name the parts, as in {'frame': 1, 'wheel': 2}")
    counts = FrozenDict({name: whole(f"the number of {name!r}", parts[name], 1) for name in parts})
    if counts[first := next(iter(counts))] > 1:
        warn(
            f"assembles names {first!r} first, so all {counts[first]} of those go on, each as a "
            "product; for one product, name first a part of which it takes one"
        )
    return counts


def _checked_quantum(quantum: Any) -> float | None:
    if quantum is None or real("quantum", quantum) == math.inf:
        return None
    return positive("quantum", quantum)


def _checked_breaks(breaks: Any) -> tuple[Breaks, ...]:
    pauses = tuple(breaks) if isinstance(breaks, list | tuple) else (breaks,)
    if breaks is not None and not all(isinstance(pause, Breaks) for pause in pauses):
        raise ModelError(
            f"breaks must be sl.Breaks(start=..., duration=..., every=...), not {shown(breaks)}"
        )
    if breaks is None:
        return ()
    if sum(pause.duration / pause.every for pause in pauses) >= 1:
        raise ModelError("the breaks add up to all the time there is; shorten them")
    return pauses


def _checked_speeds(speeds: Any) -> tuple[float, ...]:
    if speeds is None or (isinstance(speeds, tuple) and not speeds):
        return ()
    return tuple(positive("each of the speeds", speed) for speed in in_order("speeds", speeds))
