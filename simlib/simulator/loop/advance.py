"""The loop itself: take the next event, and fire it."""

import math
from typing import Any

from simlib.compiling import COMPILES, compiled, compiled_entry
from simlib.simulator.loop import blocking, choice, crews, feeds, moves, ranking, service, stops
from simlib.simulator.loop import records as r
from simlib.simulator.loop.books import close_period, log_job, read_queues, update_areas
from simlib.simulator.loop.clock import is_later
from simlib.simulator.loop.events import drop_first_event, gather_ties
from simlib.simulator.loop.records import NONE, World

if COMPILES:
    from simlib.simulator.loop.tables import as_tables

# The loop pauses this often even with nothing to ask for, so that Python can be interrupted.
EVENTS_PER_CALL = 1_000_000


@compiled
def end_turn(w: World, j: int) -> None:
    """A job that has used up its quantum goes to the back of the queue."""
    job = w.jobs[j]
    station, line = w.stations[job.station], w.lines[w.steps[job.step].line]
    log_job(w, r.PREEMPT, job)
    service.release_server(w.servers, station, job)
    job.phase, job.queued = r.WAITING, w.state[0].now
    if station.chooses:
        ranking.stamp(w.state[0], station, job)
        ranking.add(w.jobs, station, line, j)
    else:
        service.join_queue(w.jobs, station, line, j)
    service.serve_queue(w, station)


@compiled
def end_service(w: World, j: int) -> None:
    """The jobs on a server go on, one after another."""
    while j != NONE:
        job = w.jobs[j]
        log_job(w, r.FINISH, job)
        follower, job.follower = job.follower, NONE
        target = moves.next_step(w, w.steps[job.step])
        step = w.steps[max(target, 0)]
        is_free_to_go = target == NONE or step.station == job.station
        if is_free_to_go or service.has_room(w.stations[step.station], w.lines[step.line]):
            moves.leave(w, j, target)
            if target != NONE:
                moves.enter(w, j, target)
        else:
            blocking.block(w, j, target)
        j = follower


@compiled
def fire(w: World, kind: int, subject: int, order: int) -> None:
    state = w.state[0]
    if kind == r.SERVICE_END:
        job = w.jobs[subject]
        if job.ticket == order:
            update_areas(w.stations[job.station], state.now)
            w.stations[job.station].working -= 1
            if job.server != NONE:
                w.servers[job.server].phase = r.DONE
            if job.work > 0:
                end_turn(w, subject)
            else:
                end_service(w, subject)
    elif kind == r.ARRIVAL or kind == r.FIRST_GAP or kind == r.INITIAL_JOB:
        step = subject if kind == r.INITIAL_JOB else NONE
        if kind == r.ARRIVAL:
            step = feeds.arrive(w, subject)
        if step != NONE:
            j = moves.create_job(state, w.jobs, w.classes, w.steps[step].job_class)
            moves.enter(w, j, step)
        if kind != r.INITIAL_JOB:
            feeds.plan_arrival(w, subject, order)
    elif kind == r.GIVING_UP:
        if w.jobs[subject].ticket == order:
            moves.give_up(w, subject)
    elif kind == r.CLOSING:
        state.open_feeds -= 1
    elif kind == r.FIRST_SUPPLY:
        service.note_room(state, w.stations[subject], subject)
    elif kind == r.SHIFT:
        stops.change_shift(w, subject)
    elif (kind != r.WORN_OUT and kind != r.SETUP_END) or w.servers[subject].ticket == order:
        stops.on_stop_event(w, kind, subject)


@compiled
def is_short_of_room(w: World) -> bool:
    state = w.state[0]
    return (
        state.event_count + state.margin > len(w.events)
        or state.slots_used + state.margin > len(w.jobs)
        or state.log_count + state.margin > len(w.log)
        or state.period_count == len(w.periods)
    )


@compiled
def has_run_out(state: Any) -> bool:
    gone = state.departures + state.lost + state.assembled
    return state.open_feeds == 0 and state.arrivals == gone


@compiled_entry
def advance(world: World, until: float, completions: int) -> int:
    """Fire events up to and including time `until`, and return the reason for stopping."""
    w = as_tables(world) if COMPILES else world
    state, first = w.state[0], w.events[0]
    state.status = r.GOING
    for _ in range(EVENTS_PER_CALL):
        if state.completions >= completions:
            return r.REACHED_COMPLETIONS
        if is_short_of_room(w):
            return r.NEEDS_ROOM
        time = first.time if state.event_count else math.inf
        if state.slack > 1 and state.now < time < math.inf:
            gather_ties(state, w.events)
        if state.crews_changed:
            crews.dispatch(w)
        elif state.choosers and (time > state.now or first.order >= r.LATE):
            choice.choose(w)
        elif until == math.inf and (time == math.inf or has_run_out(state)):
            return r.EMPTY
        # An event at a period's very end belongs to that period; rounding must not lose the last.
        elif is_later(state, time + first.dust, state.period_end) and state.period_end <= until * (
            1 + 1e-14
        ):
            close_period(w)
        elif is_later(state, time + first.dust, until):
            return r.REACHED_TIME
        else:
            kind, subject, order = first.kind, first.subject, first.order
            state.now, state.dust = time, first.dust
            drop_first_event(state, w.events)
            if state.fired == state.next_reading:
                read_queues(w)
            state.fired += 1
            fire(w, kind, subject, order)
            blocking.fill_room(w)
        if state.status != r.GOING:
            return state.status
    return r.RESTING
