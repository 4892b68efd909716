"""A job's way from station to station."""

from typing import Any

from simlib.compiling import compiled
from simlib.simulator.loop import ranking, service
from simlib.simulator.loop import records as r
from simlib.simulator.loop.books import count_in_class, draw, log_job, update_areas
from simlib.simulator.loop.clock import after
from simlib.simulator.loop.events import schedule
from simlib.simulator.loop.records import NONE, World


@compiled
def create_job(state: Any, jobs: Any, classes: Any, job_class: int) -> int:
    j = state.first_spare_slot
    if j == NONE:
        j = state.slots_used
        state.slots_used += 1
    else:
        state.first_spare_slot = jobs[j].next
    job = jobs[j]
    job.number, job.job_class, job.work = state.arrivals, job_class, 0.0
    job.server = job.follower = NONE
    job.born = NONE if state.is_closed else state.now
    state.arrivals += 1
    count_in_class(classes[job_class], state.now, 1)
    return j


@compiled
def discard_job(state: Any, jobs: Any, classes: Any, j: int) -> None:
    job = jobs[j]
    count_in_class(classes[job.job_class], state.now, -1)
    job.phase, job.next, state.first_spare_slot = r.GONE, state.first_spare_slot, j


@compiled
def complete(state: Any, tally: Any, job: Any) -> None:
    """Count a job that has left the network, or finished a lap of a closed one."""
    state.completions += 1
    tally.completions += 1
    if job.born >= 0:  # a closed network's job has no whole lap behind it at first
        tally.timed += 1
        tally.total_flow_time += state.now - job.born
    job.born = state.now


@compiled
def enter(w: World, j: int, index: int) -> None:
    """Bring a job to the station of a step."""
    state, job, step = w.state[0], w.jobs[j], w.steps[index]
    station = w.stations[step.station]
    update_areas(station, state.now)
    station.present += 1
    station.came += 1
    job.step, job.station, job.phase = index, step.station, r.WAITING
    job.arrived, job.queued, job.waited = state.now, state.now, 0.0
    log_job(w, r.ARRIVE, job)
    service.adjust_speed(w, station)
    if station.chooses:
        if station.load == 1:
            job.work = draw(w, step.service_source)
        if step.patience_source != NONE:  # late, so that a server may still take it at that time
            time, dust = after(state, draw(w, step.patience_source), 0.0)
            job.ticket = schedule(state, w.events, time, dust, r.GIVING_UP, j, r.LATE)
        job.level = step.level
        ranking.stamp(state, station, job)
        ranking.add(w.jobs, station, w.lines[step.line], j)
    else:
        service.join_queue(w.jobs, station, w.lines[step.line], j)
    service.serve_queue(w, station)


@compiled
def leave(w: World, j: int, target: int) -> None:
    """Take a finished job off its server, and out of the network if `target` is no step."""
    state, job = w.state[0], w.jobs[j]
    station, step, tally = w.stations[job.station], w.steps[job.step], w.classes[job.job_class]
    update_areas(station, state.now)
    station.present -= 1
    station.visits += 1
    station.total_wait += job.waited
    station.total_stay += state.now - job.arrived
    log_job(w, r.ABSORB if step.is_absorbed else r.LEAVE, job)
    if step.is_absorbed:
        state.assembled += 1
        tally.absorbed += 1
        tally.absorbed_time += state.now - job.born
    elif step.ends_lap or target == NONE:
        state.departures += target == NONE
        complete(state, tally, job)
        if state.recording:
            w.log[state.log_count - 1].completes = 1
    service.release_server(w.servers, station, job)
    service.adjust_speed(w, station)
    service.serve_queue(w, station)
    service.note_room(state, station, job.station)
    if target == NONE:
        discard_job(state, w.jobs, w.classes, j)


@compiled
def give_up(w: World, j: int) -> None:
    state, job = w.state[0], w.jobs[j]
    station = w.stations[job.station]
    update_areas(station, state.now)
    ranking.remove(w.jobs, station, w.lines[w.steps[job.step].line], j)
    station.present -= 1
    station.gave_up += job.arrived > state.warmup  # a share of those who `came`
    state.gave_up += 1
    state.lost += 1
    log_job(w, r.GIVE_UP, job)
    service.adjust_speed(w, station)
    service.note_room(state, station, job.station)
    discard_job(state, w.jobs, w.classes, j)


@compiled
def next_step(w: World, step: Any) -> int:
    route = step.first_route
    if step.route_source != NONE:
        u = draw(w, step.route_source)
        while u > w.routes[route].threshold:
            route += 1
    elif step.shortest_of:
        fewest = r.UNLIMITED
        for option in range(step.first_route, step.first_route + step.shortest_of):
            s = w.steps[w.routes[option].target].station
            others = w.stations[s].present - (s == step.station)
            if others < fewest:
                route, fewest = option, others
    return w.routes[route].target
