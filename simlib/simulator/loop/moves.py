"""A job's way from station to station."""

from typing import Any

from simlib.compiling import compiled
from simlib.simulator.loop import records as r
from simlib.simulator.loop import service
from simlib.simulator.loop.books import count_in_class, draw, log, log_job, update_areas
from simlib.simulator.loop.records import NONE, World


@compiled
def create_job(w: World, job_class: int) -> int:
    state = w.state[0]
    j = state.first_spare_slot
    if j == NONE:
        j = state.slots_used
        state.slots_used += 1
    else:
        state.first_spare_slot = w.jobs[j].next
    job = w.jobs[j]
    job.number, job.job_class, job.server, job.work = state.arrivals, job_class, NONE, 0.0
    job.born = NONE if state.is_closed else state.now
    state.arrivals += 1
    count_in_class(w.classes[job_class], state.now, 1)
    return j


@compiled
def complete(w: World, job: Any) -> None:
    """Count a job that has left the network, or finished a lap of a closed one."""
    state, tally = w.state[0], w.classes[job.job_class]
    state.completions += 1
    tally.completions += 1
    if job.born >= 0:  # a closed network's job has no whole lap behind it at first
        tally.timed += 1
        tally.total_flow_time += state.now - job.born
    job.born = state.now


@compiled
def depart(w: World, j: int) -> None:
    state, job = w.state[0], w.jobs[j]
    complete(w, job)
    count_in_class(w.classes[job.job_class], state.now, -1)
    state.departures += 1
    job.next, state.first_spare_slot = state.first_spare_slot, j


@compiled
def enter(w: World, j: int, s: int) -> None:
    job, station, now = w.jobs[j], w.stations[s], w.state[0].now
    update_areas(station, now)
    station.present += 1
    job.station, job.arrived, job.queued, job.waited = s, now, now, 0.0
    log_job(w, r.ARRIVE, job)
    service.adjust_speed(w, station)
    if station.free:
        service.start_service(w, j)
    else:
        service.join_queue(w, j)


@compiled
def leave(w: World, job: Any) -> None:
    station, now = w.stations[job.station], w.state[0].now
    station.present -= 1
    station.visits += 1
    station.total_wait += job.waited
    station.total_stay += now - job.arrived
    log_job(w, r.LEAVE, job)
    if w.lanes[job.station, job.job_class].is_home:
        complete(w, job)
    service.release_server(w, job)
    service.adjust_speed(w, station)
    service.serve_queue(w, station)
    service.note_room(w, job.station)


@compiled
def choose_route(w: World, job: Any) -> int:
    lane = w.lanes[job.station, job.job_class]
    route = lane.first_route
    if lane.route_source != NONE:
        u = draw(w, lane.route_source)
        while u > w.routes[route].threshold:
            route += 1
    return w.routes[route].target


@compiled
def arrive(w: World, s: int, job_class: int) -> None:
    state = w.state[0]
    if service.has_room(w.stations[s]):
        enter(w, create_job(w, job_class), s)
    else:
        log(w, r.LOST, state.arrivals, job_class, s, NONE)
        state.arrivals += 1
        state.lost += 1
