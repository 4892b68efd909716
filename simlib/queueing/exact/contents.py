"""What the cells of a state hold: queues and servers. Nothing here is ever changed in place."""

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from simlib.queueing.exact.phases import OVER

IDLE, SETUP, WORK, BLOCKED = range(4)
FRESH = -2  # the phase of work that has not begun


class Waiting(NamedTuple):
    """A job in a queue. It has no patience to lose if that is OVER."""

    job: int
    work: int = FRESH
    patience: int = OVER


class Ticket(NamedTuple):
    """A place in a line, for a crew or for room at the next station."""

    line: int  # its cell
    ahead: int  # how many of the same station stand before it
    bound_for: int = -1  # the kind that a blocked job will be next

    def without(self, gone: "Ticket") -> "Ticket":
        """The same ticket, after the holder of another has left."""
        moves_up = self.line == gone.line and self.ahead > gone.ahead
        return self._replace(ahead=self.ahead - moves_up)


class Server(NamedTuple):
    """A server."""

    stage: int = IDLE
    jobs: tuple[int, ...] = ()
    work: int = FRESH  # the phases of the service, of the setup, and of the uptime or repair
    setup: int = FRESH
    wear: int = 0
    up: bool = True
    tooled_for: int = -1  # a class
    rank: int = -1  # under pre-emption, how many unfinished jobs here come before its own
    blocked: tuple[Ticket, ...] = ()  # one for each of its jobs
    calling: tuple[Ticket, ...] = ()  # at most one


# A queue lists runs of equal jobs in the order of service, so a long one is still a short tuple.
Queue = tuple[tuple[Waiting, int], ...]


def length(queue: Queue) -> int:
    """The number of jobs in a queue."""
    return sum(count for _, count in queue)


def one_by_one(queue: Queue) -> Iterator[Waiting]:
    """The jobs in a queue, in their order."""
    return itertools.chain.from_iterable(itertools.starmap(itertools.repeat, queue))


def spliced(queue: Queue, index: int, removed: int, *added: Waiting) -> Queue:
    """The queue with `removed` jobs taken out at `index`, and others put in their place.

    Examples
    --------
    >>> [(waiting.job, count) for waiting, count in spliced(((Waiting(7), 5),), 1, 1, Waiting(8))]
    [(7, 1), (8, 1), (7, 3)]
    """
    before, after, passed = [], [], 0
    for waiting, count in queue:
        before.append((waiting, min(count, index - passed)))
        passed += count
        after.append((waiting, min(count, passed - index - removed)))
    return _joined(itertools.chain(before, ((waiting, 1) for waiting in added), after))


def _joined(runs: Iterable[tuple[Waiting, int]]) -> Queue:
    joined: list[tuple[Waiting, int]] = []
    for waiting, count in runs:
        if count > 0:
            same = joined and joined[-1][0] == waiting
            joined.append((waiting, count + joined.pop()[1] if same else count))
    return tuple(joined)
