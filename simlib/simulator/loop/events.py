"""The event list: a binary heap, ordered by time and then by the order of scheduling."""

from typing import Any

from simlib.compiling import compiled
from simlib.simulator.loop.clock import after, is_later
from simlib.simulator.loop.records import NONE
from simlib.times import SAME_TIME


@compiled
def earlier(time: float, order: int, event: Any) -> bool:
    # With | and & there is no jump, whose outcome the processor could only guess.
    return (time < event.time) | ((time == event.time) & (order < event.order))


@compiled
def copy(to: Any, event: Any) -> None:
    to.time, to.dust, to.order = event.time, event.dust, event.order
    to.kind, to.subject = event.kind, event.subject


@compiled
def sift_up(
    heap: Any, place: int, time: float, dust: float, order: int, kind: int, subject: int
) -> None:
    while place > 0 and earlier(time, order, heap[(place - 1) >> 1]):
        copy(heap[place], heap[(place - 1) >> 1])
        place = (place - 1) >> 1
    event = heap[place]
    event.time, event.dust, event.order = time, dust, order
    event.kind, event.subject = kind, subject


@compiled
def schedule(
    state: Any, heap: Any, time: float, dust: float, kind: int, subject: int, shift: int
) -> int:
    """Add an event, and return its ticket. `shift` moves it among the events at the same time."""
    order = state.scheduled + shift
    state.scheduled += 1
    state.event_count += 1
    sift_up(heap, state.event_count - 1, time, dust, order, kind, subject)
    return order


@compiled
def schedule_in(state: Any, heap: Any, delay: float, kind: int, subject: int) -> int:
    time, dust = after(state, delay, 0.0)
    return schedule(state, heap, time, dust, kind, subject, 0)


@compiled
def drop_first_event(state: Any, heap: Any) -> None:
    state.event_count -= 1
    count, place = state.event_count, 0
    last = heap[count]
    while 2 * place + 1 < count:
        child = 2 * place + 1
        right = heap[child + 1]  # if that is `last` itself and comes first, the search ends anyway
        child += earlier(right.time, right.order, heap[child])
        if not earlier(heap[child].time, heap[child].order, last):
            break
        copy(heap[place], heap[child])
        place = child
    copy(heap[place], last)


@compiled
def gather_ties(state: Any, heap: Any) -> None:
    """Give the first event's time to all that miss it only by rounding, which lie at the top."""
    first, dust, place = heap[0].time, heap[0].dust, 1
    while place > 0:
        event = heap[place]
        if place < state.event_count and event.time <= first * (1 + SAME_TIME):
            if event.time > first and not is_later(state, event.time + event.dust, first + dust):
                own = event.dust + (event.time - first)
                sift_up(heap, place, first, own, event.order, event.kind, event.subject)
            place = 2 * place + 1  # down to the left child
        else:
            while place > 0 and place % 2 == 0:  # back up, past the right children
                place = (place - 1) >> 1
            place = place + 1 if place else NONE
