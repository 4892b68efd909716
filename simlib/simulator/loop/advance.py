"""The loop itself: take the next event, and fire it."""

import math

from simlib.compiling import compiled, compiled_entry
from simlib.simulator.loop import blocking, moves, service, stops
from simlib.simulator.loop import records as r
from simlib.simulator.loop.books import close_period, draw, log_job, update_areas
from simlib.simulator.loop.events import drop_first_event, schedule
from simlib.simulator.loop.records import NONE, World

# The loop pauses this often even with nothing to ask for, so that Python can be interrupted.
EVENTS_PER_CALL = 1_000_000


@compiled
def end_service(w: World, j: int) -> None:
    job = w.jobs[j]
    station = w.stations[job.station]
    update_areas(station, w.state[0].now)
    station.working -= 1
    if job.work > 0:
        log_job(w, r.PREEMPT, job)
        service.release_server(w, job)
        service.join_queue(w, j)
        service.serve_queue(w, station)
        return
    log_job(w, r.FINISH, job)
    target = moves.choose_route(w, job)
    if target != NONE and target != job.station and not service.has_room(w.stations[target]):
        blocking.block(w, j, target)
        return
    moves.leave(w, job)
    if target == NONE:
        moves.depart(w, j)
    else:
        moves.enter(w, j, target)


@compiled
def fire(w: World, kind: int, subject: int, order: int) -> None:
    if kind == r.SERVICE_END:
        if w.jobs[subject].ticket == order:
            end_service(w, subject)
    elif kind == r.ARRIVAL or kind == r.FIRST_GAP:
        feed = w.feeds[subject]
        if kind == r.ARRIVAL:
            moves.arrive(w, feed.station, feed.job_class)
        schedule(w, w.state[0].now + draw(w, feed.source), r.ARRIVAL, subject)
    elif kind == r.BREAK_START or kind == r.BREAK_END:
        stops.on_break_event(w, kind, subject)
    elif kind == r.INITIAL_JOB:
        s, job_class = divmod(subject, len(w.classes))
        moves.enter(w, moves.create_job(w, job_class), s)
    elif kind == r.FIRST_SUPPLY:
        service.note_room(w, subject)
    else:
        stops.on_breakdown_event(w, kind, subject)
    blocking.fill_room(w)


@compiled
def is_short_of_room(w: World) -> bool:
    state = w.state[0]
    return (
        state.event_count + state.margin > len(w.events)
        or state.slots_used + state.margin > len(w.jobs)
        or state.log_count + state.margin > len(w.log)
        or state.period_count == len(w.periods)
    )


@compiled_entry
def advance(w: World, until: float, completions: int) -> int:
    """Fire events up to and including time `until`, and return the reason for stopping."""
    state = w.state[0]
    state.status = r.GOING
    for _ in range(EVENTS_PER_CALL):
        if state.completions >= completions:
            return r.REACHED_COMPLETIONS
        if is_short_of_room(w):
            return r.NEEDS_ROOM
        first = w.events[0]
        time = first.time if state.event_count else math.inf
        # An event at a period's very end belongs to that period; rounding must not lose the last.
        if state.period_end < time and state.period_end <= until * (1 + 1e-14):
            close_period(w)
        elif time > until or time == math.inf:
            return r.REACHED_TIME
        else:
            kind, subject, order = first.kind, first.subject, first.order
            drop_first_event(w)
            state.now = time
            state.fired += 1
            fire(w, kind, subject, order)
            if state.status != r.GOING:
                return state.status
    return r.RESTING
