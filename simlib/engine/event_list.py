"""The event list: what is due when, and the care that keeps rounding from changing the order."""

from collections import deque
from collections.abc import Callable
from heapq import heapify, heappop, heappush
from operator import attrgetter
from typing import Any

from simlib.engine.event import Event
from simlib.errors import ModelError
from simlib.times import SAME_TIME, same_time

# Equal steps round the same way each time, and some 50,000 of them would outgrow SAME_TIME. So the
# list keeps count of what rounding drops, and puts it back once it is this share of the time.
MOST_DRIFT = SAME_TIME / 4


class EventList:
    """Hands out events by time, and those of one time in the order in which they were added."""

    def __init__(self, most_in_one_instant: int) -> None:
        self._due: deque[Event] = deque()  # the events of the present instant, in order
        self._last: list[tuple[Any, int, Event]] = []  # those that let all of these go first
        self._future: list[tuple[float, int, Event]] = []  # a heap: the earliest is at the front
        self._added = self._added_earlier = 0  # in all, and before the present instant
        self._most_in_one_instant = most_in_one_instant
        self.drift = 0.0  # what rounding has dropped from the clock

    def add(self, now: float, delay: float, action: Callable[..., Any], arguments: Any) -> Event:
        """Put a call on the list."""
        event = Event()
        event.action, event.arguments, event.cancelled = action, arguments, False
        event._number = self._added = self._added + 1
        if delay <= SAME_TIME * now:
            event.time = now
            self._due.append(event)
            return event
        time = now + delay
        drift = self.drift + (delay - (time - now))
        if abs(drift) > MOST_DRIFT * time:
            time, drift = time + drift, 0.0
        event.time, event._drift = time, drift
        heappush(self._future, (time, event._number, event))
        return event

    def add_last(self, now: float, rank: Any, action: Callable[..., Any], *arguments: Any) -> Event:
        """Make a call once nothing else is due now. Of several, the lowest `rank` is first."""
        event = self.add(now, 0.0, action, arguments)
        heappush(self._last, (rank, event._number, self._due.pop()))
        return event

    def pop(self, end: float) -> Event | None:
        """Take the next event off the list, unless there is none up to time `end`."""
        due, future = self._due, self._future
        while due or self._last or future:
            if due:
                if due[0]._number - self._added_earlier > self._most_in_one_instant:
                    raise ModelError(
                        f"the clock is stuck at {due[0].time:g}: {due[0].name} is part of a loop "
                        "that takes no time; give one of the loop's steps a delay above zero"
                    )
                if not (event := due.popleft()).cancelled:
                    return event
            elif self._last:
                due.append(heappop(self._last)[2])
            elif (time := future[0][0]) > end and not same_time(time, end):
                break
            elif not (event := heappop(future)[2]).cancelled:
                self._added_earlier, self.drift = self._added, event._drift
                if time <= end and not (future and future[0][0] - time <= SAME_TIME * time):
                    return event
                due.extend(_with_its_ties(event, future))
                for tie in due:
                    tie.time = min(time, end)
        return None

    def begin_run(self) -> None:
        """Take none of the events so far for part of a loop."""
        self._added_earlier = self._added

    def in_order(self) -> list[Event]:
        """The events still to fire."""
        events = [*self._due, *(entry[2] for entry in sorted(self._last))]
        future = [entry for entry in self._future if not entry[2].cancelled]
        heapify(future)
        while future:
            events += _with_its_ties(heappop(future)[2], future)
        return [event for event in events if not event.cancelled]

    def any(self, test: Callable[[Event], Any] = bool) -> bool:
        """Whether some event that is still to fire passes a test."""
        later = (entry[2] for heap in (self._last, self._future) for entry in heap)
        return any(test(each) for part in (self._due, later) for each in part if not each.cancelled)


def _with_its_ties(earliest: Event, future: list[tuple[float, int, Event]]) -> list[Event]:
    """Take the events at the same time as `earliest` off the heap, and put all in firing order."""
    events = [earliest]
    while future and same_time(future[0][0], earliest.time):
        events.append(heappop(future)[2])
    return sorted(events, key=attrgetter("_number"))
