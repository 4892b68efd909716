"""Resources: servers that processes queue for."""

from collections.abc import Callable
from heapq import heappop, heappush
from typing import TYPE_CHECKING, Any

from simlib.engine.event import Event
from simlib.engine.monitors import Tally, TimeWeighted
from simlib.errors import ModelError, finite, whole_or_infinite

if TYPE_CHECKING:
    from simlib.engine.simulation import Simulation


class Resource:
    """Identical servers behind one queue, such as the machines of a cell or a repair crew.

    Attributes
    ----------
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

    def __init__(self, sim: "Simulation", servers: float = 1) -> None:
        self.servers = whole_or_infinite("servers", servers, least=1)
        self.number_in_queue = TimeWeighted(sim)
        self.busy_servers = TimeWeighted(sim)
        self.time_in_queue = Tally()
        self._sim = sim
        self._queue: list[tuple[float, int, Request]] = []  # a heap, like the event list
        self._requests = 0

    def request(self, *, priority: float = 0.0) -> "Request":
        """Yield this to wait for a server. The lowest `priority` goes first; equals go in turn."""
        return Request(self, finite("priority", priority) if priority != 0.0 else 0.0)

    def release(self) -> None:
        """Give a server back, and pass it to the next in the queue, if there is one."""
        if not self.busy_servers.value:
            raise ModelError(
                f"release() at time {self._sim.now:g} finds no busy server; each release needs "
                "a `yield resource.request()` before it, with the yield"
            )
        while self._queue:
            request = heappop(self._queue)[2]
            if not request.cancelled:
                self.number_in_queue.add(-1)
                request._grant()
                return
        self.busy_servers.add(-1)

    @property
    def utilization(self) -> float:
        """The time-average share of the servers that is busy."""
        return self.busy_servers.mean / self.servers

    def reset(self) -> None:
        """Forget the statistics so far, as at the end of a warm-up. Nobody loses their place."""
        for monitor in (self.number_in_queue, self.busy_servers, self.time_in_queue):
            monitor.reset()

    def __repr__(self) -> str:
        busy, waiting = self.busy_servers.value, self.number_in_queue.value
        return f"<Resource: {busy:g} of {self.servers} busy, {waiting:g} waiting>"


class Request:
    """One process's claim on a server. It joins the queue when the process yields it."""

    def __init__(self, resource: Resource, priority: float) -> None:
        self.resource = resource
        self.priority = priority
        self.cancelled = False
        self._process: Any = None
        self._granted: Event | None = None

    def cancel(self) -> None:
        """Leave the queue, or hand back a server that the process has not yet heard of."""
        self.cancelled = True
        if self._granted is None:
            self.resource.number_in_queue.add(-1)
        else:
            self._granted.cancel()
            self.resource.release()

    def _join_queue(self, sim: "Simulation", resume: Callable[[Any], None], process: Any) -> None:
        resource = self.resource
        if sim is not resource._sim:
            raise ModelError(f"{process} asks for a resource of another Simulation; make a new one")
        if self._process is not None:
            raise ModelError(f"{process} yields a used request; call request() again")
        self._since, self._resume, self._process = sim.now, resume, process
        if resource.busy_servers.value < resource.servers:
            resource.busy_servers.add(1)
            self._grant()
        else:
            resource.number_in_queue.add(1)
            resource._requests += 1
            heappush(resource._queue, (self.priority, resource._requests, self))

    def _grant(self) -> None:
        self._granted = self.resource._sim.schedule(0.0, self._resume, self._process)

    def _begin_service(self) -> None:
        self.resource.time_in_queue.record(self.resource._sim.now - self._since)
