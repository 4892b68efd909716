"""Resources: servers that processes queue for.

Read `_join` and `_serve_queue`: they are the whole of a plain queue. Rules, pre-emption and shifts
are in rules.py, and the question of whose server a `release()` means is in holders.py.
"""

from collections.abc import Callable, Generator
from heapq import heappop, heappush
from typing import TYPE_CHECKING, Any

from simlib.engine import holders, rules
from simlib.engine.monitors import Tally, TimeWeighted, discarding
from simlib.engine.request import Request, use
from simlib.engine.simpy_habits import explains_simpy
from simlib.errors import ModelError, shown, whole_or_infinite

if TYPE_CHECKING:
    from simlib.engine.simulation import Simulation


@explains_simpy
class Resource:
    """Identical servers behind one queue, such as the machines of a cell or a repair crew.

    Parameters
    ----------
    sim : Simulation
    servers : int or Shifts
    name : str, optional
        Gives it random streams of its own, and a row in the tables of a `Run`.
    rule : function, optional
        `rule(job)` ranks the waiting jobs of one priority, lowest first, when a server is free.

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
    ...     yield from lathe.use(3)
    >>> parts = [sim.process(part()) for _ in range(2)]
    >>> sim.run(until=10)
    >>> lathe.utilization, lathe.time_in_queue.mean
    (0.6, 1.5)
    """

    def __init__(
        self,
        sim: "Simulation",
        servers: Any = 1,
        *,
        name: str | None = None,
        rule: Callable[[Any], Any] | None = None,
        **others: Any,
    ) -> None:
        if others:
            raise ModelError(f"Resource has no {min(others)}=; write sl.Resource(sim, servers=2)")
        self.number_in_queue = TimeWeighted(sim)
        self.busy_servers = TimeWeighted(sim)
        self.time_in_queue = Tally()
        self._sim, self._rule = sim, rules.checked(rule)
        self._holders: dict[Request, None] = {}  # a dict keeps its order, and is quick to leave
        self._waiting: dict[Request, None] = {}
        self._line: list[tuple[Any, ...]] = []  # those who wait, as a heap like the event list
        self._stand_in: Any = None  # see holders.py
        self._duty = rules.Duty(self, servers)
        self.name = self._name = register(sim, "resource", name, self)

    def request(
        self, priority: float = 0.0, preempt: bool = False, patience: Any = None
    ) -> Request:
        """Yield this to wait for a server. Keep that until `release()`, or the end of a `with`.

        Parameters
        ----------
        priority : float
            The lowest goes first, and equals go in turn.
        preempt : bool
            Take the server from a `use` of a higher priority number, if none is free.
        patience : float or distribution, optional
            Give up after waiting so long. The `yield` then gives False.
        """
        return Request(self, priority, preempt, patience)

    def use(
        self, time: Any, priority: float = 0.0, preempt: bool = False, patience: Any = None
    ) -> Generator[Any, Any, bool]:
        """Queue as for a `request`, work for a `time`, and leave: `yield from lathe.use(3)`.

        The time is a number or a distribution. Work that is displaced resumes by itself.
        """
        sim = self._sim
        if type(time) is not float or not 0.0 <= time < 1e300:  # the full check is slow
            time = sim._streams.time(time, "service", self._name, sim._active_job)
        return use(Request(self, priority, preempt, patience, time))

    def release(self, _request: Request | None = None) -> None:
        """Give a server back, and pass it to the next in the queue, if there is one.

        An event, or a process that is not waiting its own turn, may do so on the holder's behalf.
        """
        if not discarding():
            holders.to_release(self, _request)._end()

    def _join(self, request: Request) -> None:
        """A request comes. It starts if a server is free, and otherwise it waits."""
        if self._rule is None and len(self._holders) < self._duty.places:
            request._start()
            self._count_busy()
        else:
            self._wait(request)

    def _serve_queue(self) -> None:
        """A server may have come free. Start the first in line, for as long as one is."""
        if self._rule is not None:
            rules.choose_soon(self)
        while self._line and len(self._holders) < self._duty.places:
            request = heappop(self._line)[-1]
            if request in self._waiting:
                self._leave_queue(request)
                request._start()
        self._count_busy()

    def _wait(self, request: Request) -> None:
        self._waiting[request] = None
        self.number_in_queue._change_to(len(self._waiting))
        if self._rule is None:  # by priority; then what is no job, such as a repair; then in turn
            is_job = request.job is not None
            heappush(self._line, (request.priority, is_job, request.number, request))
        else:
            rules.choose_soon(self)

    def _leave_queue(self, request: Request) -> None:
        del self._waiting[request]  # one that gives up stays in the line, and is skipped there
        self.number_in_queue._change_to(len(self._waiting))

    def _count_busy(self) -> None:
        if len(self._holders) != self.busy_servers._value:
            self.busy_servers._change_to(len(self._holders))
        if self._duty.changes:
            self._duty.count()

    @property
    def queue(self) -> list[Any]:
        """The waiting jobs, in the order in which they joined."""
        if "queue" in vars(self):  # a model's own list of that name
            return vars(self)["queue"]
        return [each.job for each in sorted(self._waiting, key=lambda r: r.number) if each.job]

    @queue.setter
    def queue(self, own: Any) -> None:
        vars(self)["queue"] = own

    @property
    def servers(self) -> float:
        """How many there are. Set it at any time: one that is taken away finishes its job first."""
        return self._duty.servers

    @servers.setter
    def servers(self, number: float) -> None:
        self._duty.change_to(whole_or_infinite("servers", number))

    @property
    def utilization(self) -> float:
        """The servers' busy time, as a share of their time on duty."""
        busy, on_duty = self.busy_servers.mean, self._duty.mean
        if not on_duty:
            raise ModelError("no server has been on duty, so there is no utilization")
        return busy / on_duty

    def reset(self) -> None:
        """Forget the statistics so far, as at the end of a warm-up. Nobody loses their place."""
        for monitor in (self.number_in_queue, self.busy_servers, self.time_in_queue, self._duty):
            monitor.reset()

    def __repr__(self) -> str:
        name, busy = f" {self._name!r}" if self._name else "", len(self._holders)
        return f"<Resource{name}: {busy} of {self.servers} busy, {len(self._waiting)} waiting>"


def register(sim: "Simulation", kind: str, name: Any, thing: Any) -> str | None:
    """Enter a resource or a stock under its name, if it has one."""
    if name is not None:
        if not isinstance(name, str) or not name:
            raise ModelError(
                f"the name of a {kind} must be text, such as 'mill', not {shown(name)}"
            )
        if sim._named.setdefault((kind, name), thing) is not thing:
            raise ModelError(
                f"two {kind}s are named {name!r}; give each its own name, as in f'{name} {{i}}'"
            )
    return name
