"""The numbers that the loop takes in, and the books that it keeps."""

import math
from typing import Any

from simlib.compiling import compiled
from simlib.simulator.loop import records as r
from simlib.simulator.loop.records import NONE, World


@compiled
def draw(w: World, index: int) -> float:
    """Take the next number of a source, and ask for more before one event could exhaust it."""
    state, source = w.state[0], w.sources[index]
    value = w.draws[source.next]
    source.next += 1
    if not 0 <= value < math.inf and not (value == math.inf and source.may_end):
        state.status, state.bad_source, state.bad_value = r.BAD_DRAW, index, value
    elif source.end - source.next < source.reserve and state.status == r.GOING:
        state.status = r.NEEDS_DRAWS
    return value


@compiled
def log(w: World, event: int, number: int, job_class: int, s: int, k: int) -> None:
    state = w.state[0]
    if state.recording:
        entry = w.log[state.log_count]
        entry.time, entry.event, entry.station = state.now, event, s
        entry.job, entry.job_class, entry.completes = number, job_class, 0
        entry.server = NONE if k == NONE else k - w.stations[s].first_server
        state.log_count += 1


@compiled
def log_job(w: World, event: int, job: Any) -> None:
    log(w, event, job.number, job.job_class, job.station, job.server)


@compiled
def log_server(w: World, event: int, k: int) -> None:
    log(w, event, NONE, NONE, w.servers[k].station, k)


@compiled
def update_areas(station: Any, now: float) -> None:
    """Bring a station's integrals up to date. This comes before any change of its counts."""
    elapsed, station.updated = now - station.updated, now
    station.present_area += elapsed * station.present
    station.waiting_area += elapsed * station.waiting
    station.working_area += elapsed * station.working
    if station.blocked or station.down or station.has_extras:
        station.blocked_area += elapsed * station.blocked
        station.down_area += elapsed * station.down
        station.setup_area += elapsed * station.setup
        station.waiting_for_crew_area += elapsed * station.waiting_for_crew
        station.off_duty_area += elapsed * station.off_duty


@compiled
def count_server(station: Any, server: Any, change: int) -> None:
    """Count a server out before it changes, and in again afterwards. Work is counted apart."""
    if server.off_duty and server.phase == r.IDLE:
        station.off_duty += change
    elif server.calls != NONE:
        station.waiting_for_crew += change
    elif server.stops:
        station.down += change
    elif server.phase == r.IDLE:
        station.free += change
    elif server.phase == r.BLOCKED:
        station.blocked += change
    elif server.phase == r.SETTING_UP:
        station.setup += change


@compiled
def set_phase(station: Any, server: Any, phase: int) -> None:
    count_server(station, server, -1)
    server.phase = phase
    count_server(station, server, 1)


@compiled
def count_in_class(tally: Any, now: float, change: int) -> None:
    tally.present_area += (now - tally.updated) * tally.present
    tally.updated = now
    tally.present += change


@compiled
def close_period(w: World) -> None:
    state = w.state[0]
    totals = w.periods[state.period_count]
    for job_class in range(len(w.classes)):
        tally = w.classes[job_class]
        totals.present_area += tally.present_area
        totals.present_area += (state.period_end - tally.updated) * tally.present
        totals.total_flow_time += tally.total_flow_time
        totals.completions += tally.completions
        totals.timed += tally.timed
    state.period_count += 1
    state.period_end = state.period_start + (state.period_count + 1) * state.period


@compiled
def read_queues(w: World) -> None:
    """Note how many wait at each station. When the readings fill their room, keep every other."""
    state, count = w.state[0], len(w.readings) // r.READINGS
    for s in range(count):
        w.readings[state.reading_count * count + s].waiting = w.stations[s].waiting
    state.reading_count += 1
    state.next_reading += state.reading_step
    if state.reading_count == r.READINGS:
        state.reading_count, state.reading_step = r.READINGS // 2, 2 * state.reading_step
        for place in range(count * state.reading_count):
            w.readings[place].waiting = w.readings[place + place // count * count].waiting
