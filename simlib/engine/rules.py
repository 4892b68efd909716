"""Beyond the plain queue: a rule of choice, pre-emption, and servers that come and go."""

from itertools import count, cycle
from typing import Any

from simlib.engine.monitors import TimeWeighted
from simlib.errors import ModelError, shown, whole_or_infinite

CHOOSE, DISPLACE, GIVE_UP = range(3)  # their order, after all else that happens in a moment


def checked(rule: Any) -> Any:
    """Return a rule, if it is one."""
    if rule is not None and not callable(rule):
        raise ModelError(f"rule must be a function, like lambda job: job.due, not {shown(rule)}")
    return rule


def choose_soon(resource: Any) -> None:
    """Have the rule judged once all who come in this moment are there."""
    if resource._waiting and len(resource._holders) < resource._duty.places:
        resource._sim._events.add_last(resource._sim.now, (CHOOSE,), choose, resource)


def choose(resource: Any) -> None:
    """Start the best of the waiting, if a server is still free."""
    if not resource._waiting or len(resource._holders) >= resource._duty.places:
        return
    urgent = min(each.priority for each in resource._waiting)
    rivals = [each for each in resource._waiting if each.priority == urgent]
    ranked = [(0, each.number, each) for each in rivals if each.job is None]
    for each in () if ranked else rivals:
        rank = resource._rule(each.job)
        if rank is None or rank != rank:
            raise ModelError(f"the rule of {each} gives {rank} for {each.job}; return a number")
        ranked.append((rank, each.number, each))
    _admit(min(ranked)[2])


def displace(request: Any) -> None:
    """Give a waiting request the server of the least urgent `use`, if that is less urgent."""
    resource, duty = request.resource, request.resource._duty
    if request not in resource._waiting or len(resource._holders) > duty.places:
        return
    working = [each for each in resource._holders if each.work is not None and duty.covers(each)]
    victim = max(working, key=lambda each: (each.priority, each.number), default=request)
    if victim.priority > request.priority:
        now = resource._sim.now
        victim._event.cancel()
        victim.work, victim.pauses = victim._event.time - now, (*victim.pauses, now)
        victim._vacate()
        _admit(request)
        resource._wait(victim)


def _admit(request: Any) -> None:
    request.resource._leave_queue(request)
    request._start()
    request.resource._serve_queue()


class Duty:
    """How many servers a resource has. In a shift of n they are its first n, as in a Network."""

    def __init__(self, resource: Any, servers: Any) -> None:
        self.shifts: Any = servers if hasattr(servers, "period") else None
        self.changes, self._resource = bool(self.shifts), resource
        if self.shifts:
            self.servers, self.most = servers.servers[0], max(servers.servers)
            later = cycle([*servers.servers[1:], self.servers])
            resource._sim.schedule(servers.period, self.change_shift, later)
        else:
            self.servers = self.most = whole_or_infinite("servers", servers, least=1)
        self.places = self.servers  # and with shifts, those that are finishing a last job
        self._on_duty = TimeWeighted(resource._sim)
        self._on_duty._change_to(self.servers)
        self.reset = self._on_duty.reset

    @property
    def mean(self) -> float:
        """The mean number on duty."""
        return self._on_duty.mean if self.changes else self.servers

    def change_shift(self, later: Any) -> None:
        """Begin the next shift."""
        self._resource._sim.schedule(self.shifts.period, self.change_shift, later)
        self.change_to(next(later))

    def change_to(self, servers: float) -> None:
        """Have so many servers from now on."""
        self.servers, self.most, self.changes = servers, max(self.most, servers), True
        self.count()
        self._resource._serve_queue()

    def seat(self, request: Any) -> None:
        """Give a request the first server that is free."""
        taken = {each.server for each in self._resource._holders if each is not request}
        request.server = next(server for server in count() if server not in taken)

    def covers(self, request: Any) -> bool:
        """Whether the server that a request holds is on duty."""
        return not self.shifts or request.server < self.servers

    def count(self) -> None:
        """Bring the numbers up to date."""
        busy = self._resource._holders
        self.places = self.servers + (sum(not self.covers(r) for r in busy) if self.shifts else 0)
        self._on_duty._change_to(max(self.places, len(busy)))
