"""Breakdowns and breaks."""

from simlib.compiling import compiled
from simlib.simulator.loop import records as r
from simlib.simulator.loop import service
from simlib.simulator.loop.books import draw, log, update_areas
from simlib.simulator.loop.events import schedule
from simlib.simulator.loop.records import NONE, World


@compiled
def stop_server(w: World, k: int) -> None:
    server, now = w.servers[k], w.state[0].now
    server.stops += 1
    if server.stops > 1:
        return
    station = w.stations[server.station]
    update_areas(station, now)
    station.down += 1
    log(w, r.DOWN, NONE, NONE, server.station, k)
    if server.job == NONE:
        station.free -= 1
        return
    job = w.jobs[server.job]
    if job.phase == r.BLOCKED:
        station.blocked -= 1
    elif job.due > now:  # work that ends at this very moment is allowed to end
        job.phase, job.turn, job.ticket = r.PAUSED, (job.due - now) * station.speed, NONE
        station.working -= 1


@compiled
def restart_server(w: World, k: int) -> None:
    server = w.servers[k]
    server.stops -= 1
    if server.stops:
        return
    station = w.stations[server.station]
    update_areas(station, w.state[0].now)
    station.down -= 1
    log(w, r.UP, NONE, NONE, server.station, k)
    if server.job == NONE:
        station.free += 1
        service.serve_queue(w, station)
        service.note_room(w, server.station)
    elif w.jobs[server.job].phase == r.BLOCKED:
        station.blocked += 1
    elif w.jobs[server.job].phase == r.PAUSED:
        station.working += 1
        service.run_turn(w, server.job, w.jobs[server.job].turn)


@compiled
def on_breakdown_event(w: World, kind: int, k: int) -> None:
    station, now = w.stations[w.servers[k].station], w.state[0].now
    if kind == r.FAILURE:
        stop_server(w, k)
        schedule(w, now + draw(w, station.repair_source), r.REPAIR_END, k)
        return
    if kind == r.REPAIR_END:
        restart_server(w, k)
    schedule(w, now + draw(w, station.uptime_source), r.FAILURE, k)


@compiled
def on_break_event(w: World, kind: int, index: int) -> None:
    pause = w.pauses[index]
    station = w.stations[pause.station]
    for k in range(station.first_server, station.first_server + station.server_count):
        if kind == r.BREAK_START:
            stop_server(w, k)
        else:
            restart_server(w, k)
    if kind == r.BREAK_START:
        pause.taken += 1
        schedule(w, w.state[0].now + pause.duration, r.BREAK_END, index)
        schedule(w, pause.start + pause.taken * pause.every, r.BREAK_START, index)
