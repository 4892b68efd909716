"""Jobs that are finished, but find no room at their next station."""

from typing import Any

from simlib.compiling import compiled
from simlib.simulator.loop import moves, service
from simlib.simulator.loop import records as r
from simlib.simulator.loop.books import log_job, update_areas
from simlib.simulator.loop.records import NONE, World


@compiled
def is_on_working_server(w: World, job: Any) -> bool:
    return job.server == NONE or w.servers[job.server].stops == 0


@compiled
def block(w: World, j: int, target: int) -> None:
    job, full = w.jobs[j], w.stations[target]
    job.phase, job.target, job.next = r.BLOCKED, target, NONE
    w.stations[job.station].blocked += is_on_working_server(w, job)
    if full.blocked_head == NONE:
        full.blocked_head = j
    else:
        w.jobs[full.blocked_tail].next = j
    full.blocked_tail = j
    log_job(w, r.BLOCK, job)
    if w.state[0].may_deadlock and is_deadlocked(w, job.station):
        w.state[0].status = r.DEADLOCK


@compiled
def is_deadlocked(w: World, s: int) -> bool:
    """Whether every server is blocked, here and at each station that these wait for in turn.

    The stations met are marked with the number of the event, and linked up through `next_pending`.
    """
    stamp = w.state[0].fired
    w.stations[s].mark, w.stations[s].next_pending = stamp, NONE
    while s != NONE:
        station = w.stations[s]
        s = station.next_pending
        if station.server_count == 0:
            return False
        for k in range(station.first_server, station.first_server + station.server_count):
            j = w.servers[k].job
            if j == NONE or w.jobs[j].phase != r.BLOCKED:
                return False
            awaited = w.stations[w.jobs[j].target]
            if awaited.mark != stamp:
                awaited.mark, awaited.next_pending, s = stamp, s, w.jobs[j].target
    return True


@compiled
def fill_room(w: World) -> None:
    """Move blocked jobs on, longest blocked first. Each move may make room further upstream."""
    state = w.state[0]
    while state.pending != NONE:
        s = state.pending
        station = w.stations[s]
        state.pending, station.is_pending = station.next_pending, 0
        while service.has_room(station):
            j = station.blocked_head
            if j != NONE:
                job = w.jobs[j]
                station.blocked_head = job.next
                update_areas(w.stations[job.station], state.now)
                w.stations[job.station].blocked -= is_on_working_server(w, job)
                moves.leave(w, job)
            elif station.is_supplied and station.free:
                j = moves.create_job(w, 0)
            else:
                break
            moves.enter(w, j, s)
