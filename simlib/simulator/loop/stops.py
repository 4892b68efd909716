"""Breakdowns, breaks and shifts: how a server stops, and how it goes on."""

import math

from simlib.compiling import compiled
from simlib.simulator.loop import crews, service
from simlib.simulator.loop import records as r
from simlib.simulator.loop.books import count_server, draw, log_server, set_phase, update_areas
from simlib.simulator.loop.clock import is_ahead
from simlib.simulator.loop.events import schedule, schedule_in
from simlib.simulator.loop.records import NONE, World


@compiled
def stop_server(w: World, k: int) -> None:
    """Pause its work or its setup, unless that ends at this very moment."""
    state, server = w.state[0], w.servers[k]
    station = w.stations[server.station]
    update_areas(station, state.now)
    if not server.stops:
        log_server(w, r.DOWN, k)
        if server.calls != NONE:
            crews.end_call(state, w.crews, station, server, 0)
    count_server(station, server, -1)
    server.stops += 1
    if server.phase == r.RUNNING:
        job = w.jobs[server.job]
        if is_ahead(state, job.due + job.dust):
            service.halt_turn(state, station, server, job)
            server.phase = r.PAUSED
    elif server.phase == r.SETTING_UP and is_ahead(state, server.setup_due):
        server.phase, server.ticket = r.NEEDS_SETUP, NONE
        server.setup_left = server.setup_due - state.now - state.dust
        crews.dismiss(state, w.crews, station.setup_crew)
    count_server(station, server, 1)


@compiled
def restart_server(w: World, kind: int, k: int) -> None:
    """After a repair, a break or a setup, go on if nothing else stands in the way."""
    state, server = w.state[0], w.servers[k]
    station = w.stations[server.station]
    update_areas(station, state.now)
    if kind == r.SETUP_END:
        crews.dismiss(state, w.crews, station.setup_crew)
        set_phase(station, server, r.PAUSED)
        log_server(w, r.READY, k)
    else:
        count_server(station, server, -1)
        server.stops -= 1
        count_server(station, server, 1)
    if server.stops:
        return
    if kind != r.SETUP_END:
        log_server(w, r.UP, k)
    if server.phase == r.PAUSED:
        server.phase = r.RUNNING
        service.run_turn(w, server.job)
    elif server.phase == r.NEEDS_SETUP:
        crews.seek_setup(w, k)
    service.serve_queue(w, station)
    service.note_room(state, station, server.station)


@compiled
def on_stop_event(w: World, kind: int, subject: int) -> None:
    """The subject is a server, or a Breaks and so all the servers of its station."""
    state, first, count = w.state[0], subject, 1
    if kind == r.BREAK_START or kind == r.BREAK_END:
        paused = w.stations[w.pauses[subject].station]
        first, count = paused.first_server, paused.server_count
    station, uptime = w.stations[w.servers[first].station], math.inf
    if kind == r.REPAIR_END and station.repair_crew != NONE:
        crews.dismiss(state, w.crews, station.repair_crew)
        log_server(w, r.REPAIRED, subject)
    if kind == r.REPAIR_END or kind == r.FIRST_UPTIME:
        uptime = w.servers[subject].life = draw(w, station.uptime_source)
    for k in range(first, first + count):
        if kind == r.FAILURE or kind == r.WORN_OUT or kind == r.BREAK_START:
            stop_server(w, k)
        elif kind != r.FIRST_UPTIME:
            restart_server(w, kind, k)
    if kind == r.BREAK_START:
        pause = w.pauses[subject]
        pause.taken += 1
        schedule_in(state, w.events, pause.duration, r.BREAK_END, subject)
        schedule(state, w.events, pause.start + pause.taken * pause.every, 0.0, kind, subject, 0)
    elif kind == r.FAILURE or kind == r.WORN_OUT:
        if station.repair_crew == NONE:
            crews.start_task(w, subject)
        else:
            crews.call(w, subject, station.repair_crew)
    elif uptime < math.inf and not station.wears:
        schedule_in(state, w.events, uptime, r.FAILURE, subject)


@compiled
def change_shift(w: World, s: int) -> None:
    state, station = w.state[0], w.stations[s]
    update_areas(station, state.now)
    on_duty = w.tables[station.first_shift + station.shifts_begun % station.shift_count]
    for place in range(station.server_count):
        server = w.servers[station.first_server + place]
        if server.off_duty != (place >= on_duty):
            count_server(station, server, -1)
            server.off_duty = place >= on_duty
            count_server(station, server, 1)
            log_server(w, r.OFF if server.off_duty else r.ON, station.first_server + place)
    state.choosers += not station.wants_choice
    station.wants_choice = 1
    service.note_room(state, station, s)
    station.shifts_begun += 1
    schedule(state, w.events, station.shifts_begun * station.shift_length, 0.0, r.SHIFT, s, 0)
