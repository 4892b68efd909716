"""Who is served next, where there are rules, priorities, batches, parts, setups or shifts.

Such a station chooses when all else at this time has happened, so that it sees every candidate.
"""

from typing import Any

from simlib.compiling import compiled
from simlib.simulator.loop import crews, ranking, service
from simlib.simulator.loop import records as r
from simlib.simulator.loop.books import draw, log_job, set_phase, update_areas
from simlib.simulator.loop.records import NONE, World


@compiled
def choose(w: World) -> None:
    """Make one move at the first station that wants to choose."""
    state, s = w.state[0], 0
    while not w.stations[s].wants_choice:
        s += 1
    station = w.stations[s]
    update_areas(station, state.now)
    is_ready = True
    for index in range(station.first_line, station.first_line + station.line_count):
        is_ready &= w.lines[index].count >= w.lines[index].need
    if is_ready and station.free:
        begin(w, station, take_load(w, station))
    elif not (is_ready and station.preempts and displace(w, station)):
        station.wants_choice = 0
        state.choosers -= 1


@compiled
def take_load(w: World, station: Any) -> int:
    """Put what one server needs on it, and return the first job, which the others follow."""
    k, leader, last = service.free_server(w.servers, station), NONE, NONE
    for index in range(station.first_line, station.first_line + station.line_count):
        line = w.lines[index]
        for _ in range(line.need):
            j = line.first
            ranking.remove(w.jobs, station, line, j)
            job = w.jobs[j]
            job.phase, job.server, job.ticket = r.SERVED, k, NONE
            job.waited += w.state[0].now - job.queued
            log_job(w, r.START, job)
            if last == NONE:
                leader = j
            else:
                w.jobs[last].follower = j
            last = j
    station.free -= 1
    return leader


@compiled
def begin(w: World, station: Any, j: int) -> None:
    """Start the work on a load, or the setup for it."""
    job = w.jobs[j]
    step = w.steps[job.step]
    if station.load > 1:
        job.work = draw(w, step.service_source)
    service.cut_turn(job, station)
    if job.server != NONE:
        server = w.servers[job.server]
        server.job, server.load, server.phase = j, station.load, r.RUNNING
        is_change = server.set_up_for != job.job_class
        if step.setup_source != NONE and (is_change or station.always_sets_up):
            server.phase, server.set_up_for = r.NEEDS_SETUP, job.job_class
            server.setup_left = draw(w, step.setup_source)
            crews.seek_setup(w, job.server)
            return
    service.run_turn(w, j)


@compiled
def displace(w: World, station: Any) -> bool:
    """Send the least urgent running job back to the line, if a more urgent one is waiting."""
    state, line, j = w.state[0], w.lines[station.first_line], NONE
    for k in range(station.first_server, station.first_server + station.server_count):
        if w.servers[k].phase == r.RUNNING and not w.servers[k].off_duty:
            job = w.jobs[w.servers[k].job]
            if station.rule == r.SHORTEST:
                job.key = job.work + (job.due - state.now) * station.speed
            if j == NONE or ranking.goes_before(w.jobs[j], job):
                j = w.servers[k].job
    if j == NONE:
        return False
    job, rival = w.jobs[j], w.jobs[line.first]
    if not ranking.goes_before(rival, job) or (station.has_priority and rival.level == job.level):
        return False
    service.halt_turn(state, station, w.servers[job.server], job)
    log_job(w, r.PREEMPT, job)
    set_phase(station, w.servers[job.server], r.IDLE)
    job.work += job.turn + job.dust
    job.phase, job.server, job.queued = r.WAITING, NONE, state.now
    ranking.add(w.jobs, station, line, j)
    return True
