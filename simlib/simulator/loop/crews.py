"""Setups and repairs, and the crews that they may have to wait for."""

from typing import Any

from simlib.compiling import compiled
from simlib.simulator.loop import records as r
from simlib.simulator.loop.books import count_server, draw, log_server, set_phase, update_areas
from simlib.simulator.loop.events import schedule_in
from simlib.simulator.loop.records import NONE, World


@compiled
def count_crew(state: Any, crew: Any, busy: int, waiting: int) -> None:
    crew.busy_area += (state.now - crew.updated) * crew.busy
    crew.waiting_area += (state.now - crew.updated) * crew.waiting
    crew.updated = state.now
    crew.busy += busy
    crew.waiting += waiting
    state.crews_changed = 1


@compiled
def call(w: World, k: int, crew: int) -> None:
    state, server = w.state[0], w.servers[k]
    station = w.stations[server.station]
    state.stamps += 1
    count_server(station, server, -1)
    server.calls, server.called = crew, state.stamps
    count_server(station, server, 1)
    count_crew(state, w.crews[crew], 0, 1)
    log_server(w, r.CALL, k)


@compiled
def end_call(state: Any, crews: Any, station: Any, server: Any, has_come: int) -> None:
    count_crew(state, crews[server.calls], has_come, -1)
    count_server(station, server, -1)
    server.calls = NONE
    count_server(station, server, 1)


@compiled
def dismiss(state: Any, crews: Any, crew: int) -> None:
    if crew != NONE:
        count_crew(state, crews[crew], -1, 0)


@compiled
def start_task(w: World, k: int) -> None:
    """Begin the repair of a server that is down, or else its setup."""
    state, server = w.state[0], w.servers[k]
    station = w.stations[server.station]
    if server.stops:
        if station.repair_crew != NONE:
            log_server(w, r.REPAIR, k)
        schedule_in(state, w.events, draw(w, station.repair_source), r.REPAIR_END, k)
    else:
        set_phase(station, server, r.SETTING_UP)
        log_server(w, r.SETUP, k)
        server.setup_due = state.now + state.dust + server.setup_left
        server.ticket = schedule_in(state, w.events, server.setup_left, r.SETUP_END, k)


@compiled
def seek_setup(w: World, k: int) -> None:
    """Start on the setup, or call its crew."""
    crew = w.stations[w.servers[k].station].setup_crew
    if crew == NONE:
        start_task(w, k)
    else:
        call(w, k, crew)


@compiled
def dispatch(w: World) -> None:
    """Send a free crew member, if there is one, to the server that has been calling longest."""
    state, first = w.state[0], NONE
    state.crews_changed = 0
    for k in range(len(w.servers)):
        server = w.servers[k]
        is_next = server.calls != NONE and (
            first == NONE or server.called < w.servers[first].called
        )
        if is_next and w.crews[server.calls].busy < w.crews[server.calls].size:
            first = k
    if first != NONE:
        station = w.stations[w.servers[first].station]
        update_areas(station, state.now)
        end_call(state, w.crews, station, w.servers[first], 1)
        start_task(w, first)
