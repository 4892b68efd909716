"""A job's way through the queue and the servers of one station."""

from typing import Any

from simlib.compiling import compiled
from simlib.simulator.loop import records as r
from simlib.simulator.loop.books import draw, log_job
from simlib.simulator.loop.events import schedule
from simlib.simulator.loop.records import NONE, World


@compiled
def has_room(station: Any) -> bool:
    return station.free > 0 or station.waiting < station.buffer


@compiled
def run_turn(w: World, j: int, work: float) -> None:
    job = w.jobs[j]
    job.phase = r.RUNNING
    job.due = w.state[0].now + work / w.stations[job.station].speed
    job.ticket = schedule(w, job.due, r.SERVICE_END, j)


@compiled
def adjust_speed(w: World, station: Any) -> None:
    """Give a load-dependent station the speed that suits its number of jobs."""
    if station.speed_count and station.present:
        old = station.speed
        station.speed = w.speeds[
            station.first_speed + min(station.present, station.speed_count) - 1
        ]
        j = w.servers[station.first_server].job
        if station.speed != old and j != NONE and w.jobs[j].phase == r.RUNNING:
            run_turn(w, j, (w.jobs[j].due - w.state[0].now) * old)


@compiled
def start_service(w: World, j: int) -> None:
    job = w.jobs[j]
    station = w.stations[job.station]
    if station.server_count:  # a delay station keeps no servers
        k = station.first_server
        while w.servers[k].job != NONE or w.servers[k].stops:
            k += 1
        w.servers[k].job, job.server = j, k
    station.free -= 1
    station.working += 1
    job.waited += w.state[0].now - job.queued
    if job.work == 0:
        job.work = draw(w, w.lanes[job.station, job.job_class].service_source)
    # Rounding dust left over from many turns must not cost another round in the queue.
    turn = job.work if job.work <= station.quantum * (1 + 1e-9) else station.quantum
    job.work -= turn
    log_job(w, r.START, job)
    run_turn(w, j, turn)


@compiled
def join_queue(w: World, j: int) -> None:
    job = w.jobs[j]
    station = w.stations[job.station]
    job.queued, job.next = w.state[0].now, NONE
    if station.waiting:
        w.jobs[station.queue_tail].next = j
    else:
        station.queue_head = j
    station.queue_tail = j
    station.waiting += 1


@compiled
def serve_queue(w: World, station: Any) -> None:
    while station.waiting and station.free:
        j = station.queue_head
        station.queue_head = w.jobs[j].next
        station.waiting -= 1
        start_service(w, j)


@compiled
def release_server(w: World, job: Any) -> None:
    if job.server != NONE:
        w.servers[job.server].job = NONE
    if job.server == NONE or not w.servers[job.server].stops:
        w.stations[job.station].free += 1
    job.server = NONE


@compiled
def note_room(w: World, s: int) -> None:
    """Remember that a station may have room now, if any job is waiting for that."""
    state, station = w.state[0], w.stations[s]
    if (station.blocked_head != NONE or station.is_supplied) and not station.is_pending:
        station.is_pending, station.next_pending, state.pending = 1, state.pending, s
