"""Resources: servers that processes queue for."""

from collections.abc import Callable
from heapq import heappop, heappush
from typing import TYPE_CHECKING, Any

from simlib.engine.event import Event
from simlib.engine.monitors import Tally, TimeWeighted, discarding
from simlib.engine.simpy_habits import explains_simpy
from simlib.errors import ModelError, finite, whole_or_infinite

if TYPE_CHECKING:
    from simlib.engine.simulation import Simulation


ASKED = (0, -1)  # the claim of a process that has asked for a server, and has not got one


@explains_simpy
class Resource:
    """Identical servers behind one queue, such as the machines of a cell or a repair crew.

    Attributes
    ----------
    servers : int
        It may be set during a run, even to 0. A server that is taken away finishes its job first.
    number_in_queue, busy_servers : TimeWeighted
    time_in_queue : Tally
        Each wait is recorded as it ends in service.

    Examples
    --------
    >>> import simlib as sl
    >>> sim = sl.Simulation()
    >>> lathe = sl.Resource(sim, servers=1)
    >>> def part():
    ...     yield lathe.request()
    ...     yield 3
    ...     lathe.release()
    >>> parts = [sim.process(part()) for _ in range(2)]
    >>> sim.run(until=10)
    >>> lathe.utilization, lathe.time_in_queue.mean
    (0.6, 1.5)
    """

    def __init__(self, sim: "Simulation", servers: float = 1, **others: Any) -> None:
        if others:
            raise ModelError(f"Resource has no {min(others)}=; write sl.Resource(sim, servers=2)")
        self._servers = whole_or_infinite("servers", servers, least=1)
        self.number_in_queue = TimeWeighted(sim)
        self.busy_servers = TimeWeighted(sim)
        self.time_in_queue = Tally()
        self._on_duty = TimeWeighted(sim)  # the servers, and those that are finishing a last job
        self._on_duty._change_to(self._servers)
        self._resized = False
        self._sim = sim
        self._queue: list[tuple[float, int, Request]] = []  # a heap, like the event list
        self._requests = 0
        # A release on another's behalf does not say whose. Each one starts a new round, and only
        # the servers that were granted in the present round are sure to be still held.
        self._round = self._surely_held = 0
        self._last_stand_in: tuple[Any, float] = (None, 0.0)

    @property
    def servers(self) -> float:
        """The number of servers."""
        return self._servers

    @servers.setter
    def servers(self, number: float) -> None:
        self._servers, self._resized = whole_or_infinite("servers", number), True
        self._serve_queue(self.busy_servers.value)

    def request(self, *, priority: float = 0.0) -> "Request":
        """Yield this to wait for a server. The lowest `priority` goes first; equals go in turn."""
        asker = self._sim._active
        if asker is not None and (self not in asker._claims or not asker._claims[self][0]):
            asker._claims[self] = ASKED
        return Request(self, finite("priority", priority) if priority != 0.0 else 0.0, asker)

    def release(self, _request: None = None) -> None:
        """Give a server back, and pass it to the next in the queue, if there is one.

        An event, or a process that is not waiting its own turn, may do so on the holder's behalf.
        """
        if _request is not None:
            raise ModelError("release takes no argument; write machine.release()")
        if discarding():
            return
        process, now = self._sim._active, self._sim.now
        claim = process._claims.get(self) if process is not None else None
        if claim is ASKED or not self.busy_servers._value:
            whose = f" that {process} holds" if claim is ASKED else ""
            raise ModelError(
                f"release() at time {now:g} finds no busy server{whose}; each release "
                "needs a `yield resource.request()` that has ended in service, so put that line, "
                "with the yield, before any try: ... finally: resource.release()"
            )
        if process is not None and claim is not None and claim[0]:
            servers_held, round_granted = claim
            self._give_back(round_granted, process)
            process._claims[self] = (servers_held - 1, round_granted)
        else:
            self._round, self._surely_held = self._round + 1, 0
            self._last_stand_in = (process or "an event", now)
            self._serve_queue(self.busy_servers._value - 1)

    def _give_back(self, round_granted: int, holder: Any) -> None:
        if round_granted == self._round:
            self._surely_held -= 1
        elif self._surely_held == self.busy_servers._value:
            who, when = self._last_stand_in
            raise ModelError(
                f"{holder} releases at time {self._sim.now:g}, but its server has been given back "
                f"already: {who} held none, and released at time {when:g}; give each request "
                "exactly one release"
            )
        self._serve_queue(self.busy_servers._value - 1)

    def _serve_queue(self, busy: float) -> None:
        """Hand out the free servers, given that `busy` of them are taken."""
        while self._queue and busy < self._servers:
            request = heappop(self._queue)[2]
            if not request.cancelled:
                self.number_in_queue._change_to(self.number_in_queue._value - 1)
                request._grant()
                busy += 1
        if busy != self.busy_servers._value:
            self.busy_servers._change_to(busy)
        if self._resized:
            self._on_duty._change_to(max(self._servers, busy))

    @property
    def utilization(self) -> float:
        """The servers' busy time, as a share of their time on duty."""
        busy, on_duty = self.busy_servers.mean, self._servers
        if self._resized and not (on_duty := self._on_duty.mean):
            raise ModelError("no server has been on duty, so there is no utilization")
        return busy / on_duty

    def reset(self) -> None:
        """Forget the statistics so far, as at the end of a warm-up. Nobody loses their place."""
        for monitor in (self.number_in_queue, self.busy_servers, self.time_in_queue, self._on_duty):
            monitor.reset()

    def __repr__(self) -> str:
        busy, waiting = self.busy_servers.value, self.number_in_queue.value
        return f"<Resource: {busy:g} of {self.servers} busy, {waiting:g} waiting>"


@explains_simpy
class Request:
    """One process's claim on a server. It joins the queue when the process yields it."""

    def __init__(self, resource: Resource, priority: float, asker: Any) -> None:
        self.resource = resource
        self.priority = priority
        self.cancelled = False
        self._asker = asker
        self._process: Any = None
        self._granted: Event | None = None

    def cancel(self) -> None:
        """Leave the queue, or hand back a server that the process has not yet heard of."""
        self.cancelled = True
        if self._granted is None:
            self.resource.number_in_queue.add(-1)
        else:
            self._granted.cancel()
            self.resource._give_back(self._round, self._process)

    def _join_queue(self, sim: "Simulation", resume: Callable[[Any], None], process: Any) -> None:
        resource = self.resource
        if sim is not resource._sim:
            raise ModelError(f"{process} asks for a resource of another Simulation; make a new one")
        if self._process is not None:
            raise ModelError(f"{process} yields a used request; call request() again")
        self._since, self._resume, self._process = sim.now, resume, process
        if resource.busy_servers._value < resource._servers:
            resource.busy_servers._change_to(resource.busy_servers._value + 1)
            self._grant()
        else:
            resource.number_in_queue._change_to(resource.number_in_queue._value + 1)
            resource._requests += 1
            heappush(resource._queue, (self.priority, resource._requests, self))

    def _grant(self) -> None:
        resource = self.resource
        resource._surely_held += 1
        self._round = resource._round
        self._granted = resource._sim._add(0.0, self._resume, (self._process,))

    def _begin_service(self) -> None:
        resource, claims = self.resource, (self._asker or self._process)._claims
        claims[resource] = (claims.get(resource, ASKED)[0] + 1, self._round)
        resource.time_in_queue._add(resource._sim.now - self._since)
