"""A job's time on a server, and the plain queue before it."""

from typing import Any

from simlib.compiling import compiled
from simlib.simulator.loop import records as r
from simlib.simulator.loop.books import draw, log_job, set_phase
from simlib.simulator.loop.clock import after, is_later
from simlib.simulator.loop.events import schedule, schedule_in
from simlib.simulator.loop.records import NONE, World


@compiled
def has_room(station: Any, line: Any) -> bool:
    return line.count < station.buffer + station.free * line.need


@compiled
def free_server(servers: Any, station: Any) -> int:
    if station.server_count == 0:  # a delay station keeps no servers
        return NONE
    k = station.first_server
    while servers[k].phase != r.IDLE or servers[k].stops or servers[k].off_duty:
        k += 1
    return k


@compiled
def cut_turn(job: Any, station: Any) -> None:
    # Rounding dust left over from many turns must not cost another round in the queue.
    job.turn = job.work if job.work <= station.quantum * (1 + 1e-9) else station.quantum
    job.work -= job.turn
    job.dust = 0.0


@compiled
def run_turn(w: World, j: int) -> None:
    """Let a job's work run. A server that wears by it may fail on the way, or at its very end."""
    state, job = w.state[0], w.jobs[j]
    station = w.stations[job.station]
    station.working += 1
    duration = job.turn / station.speed if station.speed_count else job.turn
    job.due, job.dust = after(state, duration, job.dust)
    if station.wears and not w.servers[job.server].stops:
        server = w.servers[job.server]
        if not is_later(state, state.now + server.life, state.now + duration):
            life = min(max(server.life, 0.0), duration)
            server.ticket = schedule_in(state, w.events, life, r.WORN_OUT, job.server)
        server.life -= duration
    job.ticket = schedule(state, w.events, job.due, job.dust, r.SERVICE_END, j, 0)


@compiled
def halt_turn(state: Any, station: Any, server: Any, job: Any) -> None:
    """Cancel the end of a running turn, and note how much of it is left."""
    station.working -= 1
    job.turn, job.dust = (job.due - state.now) * station.speed, job.dust - state.dust
    server.life += job.due - state.now + job.dust
    job.ticket = server.ticket = NONE


@compiled
def adjust_speed(w: World, station: Any) -> None:
    """Give a load-dependent station the speed that suits its number of jobs."""
    if station.speed_count and station.present:
        speed = w.tables[station.first_speed + min(station.present, station.speed_count) - 1]
        server = w.servers[station.first_server]
        is_affected = speed != station.speed and server.phase == r.RUNNING
        if is_affected:
            halt_turn(w.state[0], station, server, w.jobs[server.job])
        station.speed = speed
        if is_affected:
            run_turn(w, server.job)


@compiled
def join_queue(jobs: Any, station: Any, line: Any, j: int) -> None:
    if line.count:
        jobs[line.last].next = j
    else:
        line.first = j
    line.last = j
    line.count += 1
    station.waiting += 1


@compiled
def serve_queue(w: World, station: Any) -> None:
    """Start the first jobs on the free servers; or leave that to choice.py, if rules apply."""
    state, line = w.state[0], w.lines[station.first_line]
    if station.chooses:
        state.choosers += not station.wants_choice
        station.wants_choice = 1
        return
    while station.waiting and station.free:
        j = line.first
        job = w.jobs[j]
        line.first = job.next
        line.count -= 1
        station.waiting -= 1
        station.free -= 1
        job.phase, job.server = r.SERVED, free_server(w.servers, station)
        if job.server != NONE:
            server = w.servers[job.server]
            server.job, server.load, server.phase = j, 1, r.RUNNING
        job.waited += state.now - job.queued
        if job.work == 0:
            job.work = draw(w, w.steps[job.step].service_source)
        cut_turn(job, station)
        log_job(w, r.START, job)
        run_turn(w, j)


@compiled
def release_server(servers: Any, station: Any, job: Any) -> None:
    if job.server == NONE:
        station.free += 1
        return
    server = servers[job.server]
    job.server = NONE
    server.load -= 1
    if server.load == 0:
        set_phase(station, server, r.IDLE)


@compiled
def note_room(state: Any, station: Any, s: int) -> None:
    """Remember that a station may have room now, if any job is waiting for that."""
    if (station.held_up or station.is_supplied) and not station.is_pending:
        station.is_pending, station.next_pending, state.pending = 1, state.pending, s
