"""Arrivals from outside."""

import math

from simlib.compiling import compiled
from simlib.simulator.loop import moves, service
from simlib.simulator.loop import records as r
from simlib.simulator.loop.books import draw, log
from simlib.simulator.loop.clock import after, is_ahead, is_later
from simlib.simulator.loop.events import schedule
from simlib.simulator.loop.records import NONE, World


@compiled
def arrive(w: World, index: int) -> int:
    """Take one job of an arrival. Return its first step, or NONE if it does not get in."""
    state, feed = w.state[0], w.feeds[index]
    if feed.in_hand == 0:
        feed.in_hand = feed.batch
        if feed.batch_source != NONE:
            feed.in_hand = int(min(draw(w, feed.batch_source), 1e15))
        if feed.in_hand <= 0:
            return NONE
    feed.in_hand -= 1
    target = feed.step
    while w.steps[target].station == NONE:
        target = moves.next_step(w, w.steps[target])
    step = w.steps[target]
    if service.has_room(w.stations[step.station], w.lines[step.line]):
        return target
    log(w, r.LOST, state.arrivals, step.job_class, step.station, NONE)
    w.stations[step.station].came += 1
    w.stations[step.station].turned_away += 1
    state.arrivals += 1
    state.lost += 1
    return NONE


@compiled
def plan_arrival(w: World, index: int, order: int) -> None:
    """Schedule the next job of a batch, the next arrival, or the closing of the door."""
    state, feed = w.state[0], w.feeds[index]
    time, dust, kind, shift = state.now, state.dust, r.ARRIVAL, 0
    if feed.in_hand > 0:
        shift = order - state.scheduled  # the same order again, so that nothing comes between
    else:
        value = draw(w, feed.source) if feed.left else math.inf
        feed.left -= 1
        if value == math.inf:
            kind = r.CLOSING
        elif not feed.gives_moments:
            time, dust = after(state, value, 0.0)
        elif is_ahead(state, value):
            time, dust = value, 0.0
        if is_later(state, time + dust, feed.closes):
            time, dust, kind = max(feed.closes, state.now), 0.0, r.CLOSING
    schedule(state, w.events, time, dust, kind, index, shift)
