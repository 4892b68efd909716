"""Fitted models against the factories that wrote their logs."""

import math

import numpy as np
import pandas as pd
import pytest
from hidden_factories import hidden_factory

import simlib as sl

pytestmark = pytest.mark.filterwarnings("error")
E, D = (lambda mean: sl.Exponential(mean=mean)), sl.Deterministic
OPEN = [int(day < 5 and 8 <= hour < 16) for day in range(7) for hour in range(24)]
CLOSED = [sl.Breaks(start=16, duration=16, every=24), sl.Breaks(start=120, duration=48, every=168)]


def log_of(network, jobs=3000):
    return sl.simulate(network, completions=jobs, seed=1, record=True).visits


def flow_time(network):
    return sl.simulate(network, completions=60_000, warmup=500, seed=2).flow_time


def line(arrivals, **options):
    stations = {
        "saw": sl.Station(sl.Erlang(4, 0.3), **options),
        "mill": sl.Station(E(0.25), **options),
    }
    return sl.Network(stations, {"saw": {"mill": 1}}, {"saw": arrivals})


@pytest.mark.parametrize("seed", range(6))
def test_a_hidden_factory_is_found(seed):
    truth = hidden_factory(seed)[0]
    found = sl.fit_network(log_of(truth, 6000))
    for name, station in truth.stations.items():
        own = found.network.stations[name]
        assert own.most_servers == station.most_servers
        error = station.service.sd / math.sqrt(found.stations.visits[name])
        assert found.stations.work[name] == pytest.approx(station.service.mean, abs=4 * error)
    assert not found.stations.delay.any()
    assert flow_time(found.network) == pytest.approx(flow_time(truth), rel=0.15)
    names = {}
    exec(found.code, names)
    assert names["network"] == found.network


@pytest.mark.parametrize("hour", [1, 60, 3600, 1 / 24])
@pytest.mark.parametrize("closing", [{"breaks": CLOSED}, {"servers": sl.Shifts(OPEN, 1)}])
def test_nights_are_neither_work_nor_gaps_in_any_unit(closing, hour):
    log = log_of(line(sl.Arrivals(rates=[2 * on for on in OPEN], period=1), **closing))
    times = ["arrived", "started", "finished", "left"]
    found = sl.fit_network(log.assign(**{name: hour * log[name] for name in times}))
    assert found.stations.work.tolist() == pytest.approx([0.3 * hour, 0.25 * hour], rel=0.07)
    assert found.stations.open.tolist() == pytest.approx([40 / 168] * 2)
    assert isinstance(found.network.stations["saw"].servers, sl.Shifts) == ("servers" in closing)
    assert max(found.network.arrivals.rates) * hour == pytest.approx(2, rel=0.07)
    assert "day 1 to day 5 08:00-16:00" in str(found)


def test_a_quiet_night_is_not_a_closed_one():
    found = sl.fit_network(log_of(line(sl.Arrivals(rates=[0, 3, 0], period=8))))
    assert found.stations.open.tolist() == [1, 1]
    assert found.network.arrivals.rates == pytest.approx([0, 3, 0], rel=0.07)


def test_three_days_are_enough_to_see_the_nights():
    day = sl.Arrivals(rates=[0, 2.5, 0], period=8)
    log = sl.simulate(line(day, breaks=CLOSED), until=72, seed=1, record=True).visits
    found = sl.fit_network(log)
    assert max(found.network.arrivals.rates) == pytest.approx(2.5, rel=0.4)
    assert found.stations.work["saw"] == pytest.approx(0.3, rel=0.25)


def test_regular_arrivals_in_open_hours_stay_regular():
    gate = sl.Station(D(0), servers=sl.Shifts(OPEN, 1), buffer=0)
    stations = {"door": gate, "saw": sl.Station(sl.Erlang(8, 0.4), breaks=CLOSED)}
    truth = sl.Network(stations, {"door": {"saw": 1}}, {"door": sl.Erlang(8, 0.5)})
    found = sl.fit_network(log_of(truth).query("station == 'saw'"))
    assert flow_time(found.network) == pytest.approx(flow_time(truth), rel=0.1)


def test_rush_hours_and_batches():
    rush = sl.fit_network(log_of(line(sl.Arrivals(rates=[1, 3], period=12)))).network.arrivals
    assert np.reshape(rush.rates, (2, -1)).mean(axis=1) == pytest.approx([1, 3], rel=0.15)
    lots = sl.fit_network(log_of(line(sl.Arrivals(E(2), batch=3)))).network.arrivals
    assert lots.batch == 3 and lots.gaps.mean == pytest.approx(2, rel=0.13)


def test_the_first_queue_is_inferred_though_the_log_hides_it():
    truth = sl.Network({"saw": sl.Station(D(0.8))}, arrivals={"saw": E(1)})
    found = sl.fit_network(log_of(truth).drop(columns="arrived"))
    assert found.network.arrivals.gaps.scv == 1  # that of the gaps between starts is 0.36
    assert any("inferred from first starts" in note for note in found.notes)


def test_routes_keep_their_memory_and_rework_is_a_chance():
    stations = {name: sl.Station(E(0.2)) for name in "abc"}
    routes = {"x": ["a", "b", ("a", E(0.5))], "y": ["c", "b", "c"]}
    mixed = sl.Network(
        stations, routes=routes, arrivals=sl.Arrivals(E(1), mix={"x": 0.7, "y": 0.3})
    )
    found = sl.fit_network(log_of(mixed).drop(columns="job_class")).network
    assert found.routes["route 2"] == ("c", "b", "c")
    assert found.routes["route 1"][2][1].mean == pytest.approx(0.5, rel=0.09)
    rework = log_of(sl.Network(stations, {"a": {"b": 1}, "b": {"a": 0.2, "c": 0.8}}, {"a": E(1)}))
    assert sl.fit_network(rework).network.routing["b"]["a"] == pytest.approx(0.2, abs=0.026)
    assert len(sl.fit_network(rework, routes=True).network.routes) > 3


@pytest.mark.parametrize("closing", [{}, {"breaks": CLOSED}])
def test_idle_time_becomes_a_delay_and_the_queue_does_not(closing):
    plain = line(
        sl.Arrivals(rates=[2.8 * on for on in OPEN], period=1) if closing else E(0.36), **closing
    )
    cooling = {**plain.stations, "cool": sl.Station(D(2), servers=math.inf)}
    truth = plain.replace(stations=cooling, routing={"saw": {"cool": 1}, "cool": {"mill": 1}})
    log = log_of(truth).query("station != 'cool'")
    found = sl.fit_network(log)
    assert found.stations.delay.tolist() == pytest.approx([0, 2], rel=0.1)
    assert "calibrated to the log, and not explained" in str(found)
    assert list(sl.fit_network(log, delays=False).network.stations) == ["saw", "mill"]
    assert sl.fit_network(log_of(truth)).network.stations["cool"].servers == math.inf


def test_a_sloppy_clock_adds_no_server():
    log = log_of(line(E(0.4)))
    early = log.started - 0.05 * (np.arange(len(log)) % 3 == 0)
    found = sl.fit_network(log.assign(started=early)[["job", "station", "started", "finished"]])
    assert found.stations.servers.tolist() == [1, 1]


def test_assumptions_can_be_overruled():
    log = log_of(line(E(2), breaks=CLOSED), 500)
    found = sl.fit_network(log, servers={"mill": 3}, calendar={"saw": False})
    assert found.stations.servers["mill"] == 3 and not found.network.stations["saw"].breaks
    given = sl.fit_network(log, calendar=sl.Shifts([0, 1, 0], period=8)).network
    assert list(given.stations["saw"].breaks) == CLOSED[:1]
    with pytest.raises(sl.ModelError, match="did you mean 'mill'"):
        sl.fit_network(log, servers={"mil": 3})
    with pytest.raises(sl.ModelError, match="calendar must be False or like sl.Shifts"):
        sl.fit_network(log, calendar=(8, 16))


def test_names_stay_text():
    odd = {"saw": "'); raise SystemExit #\n", "mill": "<b>$\\frac$"}
    log = log_of(line(E(1)), 200)
    log = log.assign(station=log.station.map(odd), job_class=pd.Series(['"""'] * len(log)))
    found, names = sl.fit_network(log), {}
    exec(found.code, names)
    assert list(names["network"].stations) == list(odd.values())
    verdict = sl.validate(found.network, log, seed=1, runs=5)
    assert "<b>$" not in found._repr_html_() + verdict._repr_html_()
    verdict.plot()[0].figure.canvas.draw()
