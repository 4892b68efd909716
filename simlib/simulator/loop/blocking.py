"""Jobs that are finished, but find no room at their next station."""

from simlib.compiling import compiled
from simlib.simulator.loop import moves, service
from simlib.simulator.loop import records as r
from simlib.simulator.loop.books import log_job, set_phase
from simlib.simulator.loop.records import NONE, World


@compiled
def block(w: World, j: int, target: int) -> None:
    job, line = w.jobs[j], w.lines[w.steps[target].line]
    station = w.stations[job.station]
    job.phase, job.target, job.next = r.BLOCKED, target, NONE
    if job.server != NONE:
        set_phase(station, w.servers[job.server], r.BLOCKED)
    if line.blocked_head == NONE:
        line.blocked_head = j
    else:
        w.jobs[line.blocked_tail].next = j
    line.blocked_tail = j
    w.stations[w.steps[target].station].held_up += 1
    log_job(w, r.BLOCK, job)
    if w.state[0].may_deadlock and not station.may_clear and is_deadlocked(w, job.station):
        w.state[0].status = r.DEADLOCK


@compiled
def is_deadlocked(w: World, s: int) -> bool:
    """Whether every server is blocked, here and at each station that these wait for in turn.

    The stations met are marked with the number of the event, and linked up through `next_pending`.
    Those that `may_clear`, through patience or loads, are left to standstill.py.
    """
    stamp = w.state[0].fired
    w.stations[s].mark, w.stations[s].next_pending = stamp, NONE
    while s != NONE:
        station = w.stations[s]
        s = station.next_pending
        if station.server_count == 0 or station.may_clear:
            return False
        for k in range(station.first_server, station.first_server + station.server_count):
            if w.servers[k].phase != r.BLOCKED:
                return False
            awaited = w.steps[w.jobs[w.servers[k].job].target].station
            if w.stations[awaited].mark != stamp:
                w.stations[awaited].mark, w.stations[awaited].next_pending = stamp, s
                s = awaited
    return True


@compiled
def fill_room(w: World) -> None:
    """Move blocked jobs on, longest blocked first. Each move may make room further upstream."""
    state = w.state[0]
    while state.pending != NONE:
        station = w.stations[state.pending]
        state.pending, station.is_pending = station.next_pending, 0
        for index in range(station.first_line, station.first_line + station.line_count):
            line = w.lines[index]
            while service.has_room(station, line):
                j = line.blocked_head
                if j != NONE:
                    line.blocked_head, target = w.jobs[j].next, w.jobs[j].target
                    station.held_up -= 1
                    moves.leave(w, j, target)
                elif line.supply_step != NONE and line.count < station.free * line.need:
                    target = line.supply_step
                    j = moves.create_job(state, w.jobs, w.classes, w.steps[target].job_class)
                else:
                    break
                moves.enter(w, j, target)
