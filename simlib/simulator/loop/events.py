"""The event list: a binary heap, ordered by time and then by the order of scheduling."""

from typing import Any

from simlib.compiling import compiled
from simlib.simulator.loop.records import World


@compiled
def earlier(time: float, order: int, event: Any) -> bool:
    return time < event.time or (time == event.time and order < event.order)


@compiled
def put(event: Any, time: float, order: int, kind: int, subject: int) -> None:
    event.time, event.order, event.kind, event.subject = time, order, kind, subject


@compiled
def schedule(w: World, time: float, kind: int, subject: int) -> int:
    """Add an event to the heap, and return its ticket."""
    state, heap = w.state[0], w.events
    order, place = state.scheduled, state.event_count
    state.scheduled += 1
    state.event_count += 1
    while place > 0 and time < heap[(place - 1) >> 1].time:
        parent = heap[(place - 1) >> 1]
        put(heap[place], parent.time, parent.order, parent.kind, parent.subject)
        place = (place - 1) >> 1
    put(heap[place], time, order, kind, subject)
    return order


@compiled
def drop_first_event(w: World) -> None:
    state, heap = w.state[0], w.events
    state.event_count -= 1
    count, place = state.event_count, 0
    last = heap[count]
    while 2 * place + 1 < count:
        child = 2 * place + 1
        if child + 1 < count and earlier(heap[child + 1].time, heap[child + 1].order, heap[child]):
            child += 1
        if earlier(last.time, last.order, heap[child]):
            break
        put(heap[place], heap[child].time, heap[child].order, heap[child].kind, heap[child].subject)
        place = child
    put(heap[place], last.time, last.order, last.kind, last.subject)
