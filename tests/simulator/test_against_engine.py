"""The compiled simulator against models on the event engine, draw for draw."""

import math
import re
import warnings

import numpy as np
import pytest
from engine_network import EngineNetwork
from hypothesis import given, settings
from hypothesis import strategies as st
from random_factories import random_factory

import simlib as sl

LAWS_FACTORY = sl.Network(
    stations={
        "machine": sl.Station(
            sl.Uniform(0.65, 0.70),
            breakdowns=sl.Breakdowns(uptime=sl.Exponential(mean=360), repair=sl.Uniform(8, 12)),
        ),
        "inspection": sl.Station(sl.Uniform(0.75, 0.80)),
    },
    routing={"machine": {"inspection": 1}, "inspection": {"machine": 0.1}},
    arrivals={"machine": sl.Exponential(mean=1)},
)


def assert_same_run(network, until, seed, warmup=0):
    """Every job meets the same events at the same times, and the time averages agree."""
    model = EngineNetwork(network, seed, warmup)
    model.run(until)
    try:
        with warnings.catch_warnings(action="ignore"):
            run = sl.simulate(network, until, warmup=warmup, seed=seed, record=True)
    except sl.DeadlockError:
        assert jobs_that_stay(model, until)
        return None
    if run.notes and (told := re.match(r"(\d+) jobs? can never", run.notes[-1])):
        assert int(told[1]) <= len(jobs_that_stay(copy_of(model), until))
    events = run.events[run.events.job >= 0]
    rows = events[["time", "event", "job", "job_class", "station"]].itertuples(index=False)
    compiled, engine = (sorted(log, key=lambda row: row[2]) for log in (rows, model.log))
    assert [row[1:] for row in compiled] == [row[1:] for row in engine]
    np.testing.assert_allclose([row[0] for row in compiled], [row[0] for row in engine], rtol=1e-9)
    for name, stop in model.stops.items():
        measured = run.stations.loc[name]
        assert measured.number_in_queue == pytest.approx(model.mean(name, "waiting"), abs=1e-9)
        assert measured.number_at_station == pytest.approx(model.mean(name, "present"), abs=1e-9)
        if not stop.station.is_delay:
            on_duty = len(stop.servers) - model.mean(name, "off")
            shares = {each: model.mean(name, each) / on_duty for each in run.time_shares}
            assert run.time_shares.loc[name].to_dict() == pytest.approx(shares, abs=1e-9)
            assert sum(shares.values()) == pytest.approx(1)
            assert measured.utilization == run.time_shares.working[name]
    for name, crew in model.crews.items():
        expected = [model.mean(name, "busy") / crew.size, model.mean(name, "waiting")]
        assert list(run.crews.loc[name]) == pytest.approx(expected, abs=1e-9)
    assert run.inside == sum(stop.number() for stop in model.stops.values())
    assert run.arrivals == next(model.numbers)
    return run


def copy_of(model):
    twin = EngineNetwork(model.network, model.seed)
    twin.run(model.sim.now)
    return twin


def jobs_that_stay(model, until):
    """Those that are inside now, and to which nothing happens for as long again."""
    last = {job: event for _, event, job, *_ in model.log}
    inside = {job for job in last if last[job] not in ("leave", "lost", "give_up", "absorb")}
    model.log = []
    model.run(2 * until)
    return inside - {job for _, _, job, *_ in model.log}


@pytest.mark.parametrize("seed", [1, 2])
def test_laws_factory(seed):
    run = assert_same_run(LAWS_FACTORY, until=2400, warmup=480, seed=seed)
    assert run.time_shares.down["machine"] > 0


def test_laws_factory_written_as_a_function():
    def factory(sim):
        machine, inspection = (sl.Resource(sim, name=name) for name in ("machine", "inspection"))

        def part(job):
            while True:
                yield from machine.use(sl.Uniform(0.65, 0.70))
                yield from inspection.use(sl.Uniform(0.75, 0.80))
                if sim.stream("routing", "inspection", "job").random() > 0.1:
                    return

        def source():
            for gap in sl.Exponential(mean=1).draws(sim.stream("arrivals", "machine", "job")):
                yield gap
                sim.job(part)

        def failures():
            while True:
                yield sl.Exponential(mean=360).sample(sim.stream("uptime", "machine"))
                repair = sl.Uniform(8, 12).sample(sim.stream("repair", "machine"))
                yield from machine.use(repair, priority=-1, preempt=True)

        sim.process(source())
        sim.process(failures())

    own, run = (sl.simulate(each, 4800, seed=3, record=True) for each in (factory, LAWS_FACTORY))
    np.testing.assert_allclose(own.jobs.flow_time, run.jobs.flow_time, rtol=1e-9)
    np.testing.assert_allclose(own.stations.utilization, run.stations.utilization)
    np.testing.assert_allclose(own.stations.other_use, run.time_shares.down)


@pytest.mark.parametrize("buffers", [0, [2, 0, 1]])
def test_a_line_with_blocking(buffers):
    stages = [sl.Exponential(mean=1), sl.Erlang(2, 1), sl.from_moments(1, 3), sl.Uniform(0.5, 1.5)]
    run = assert_same_run(sl.flow_line(stages, buffers), until=1000, warmup=100, seed=1)
    assert (run.time_shares.blocked[:-1] > 0).all()


# Times are continuous, and quanta differ by station, since no rule says how ties are broken.
TIMES = st.sampled_from([sl.Exponential(mean=1), sl.Uniform(0.2, 3), sl.from_moments(0.7, 3)])
BREAKDOWNS = sl.Breakdowns(uptime=sl.Exponential(mean=6), repair=sl.Uniform(0.5, 3))
BREAKS = [
    sl.Breaks(start=3.21, duration=1.53, every=9.37),
    sl.Breaks(start=3.9, duration=1.7, every=7),
]


@st.composite
def stations(draw, classes, number):
    service = draw(TIMES) if classes == ["job"] else {each: draw(TIMES) for each in classes}
    servers = draw(st.sampled_from([1, 1, 2, 3, math.inf]))
    if servers == math.inf:
        return sl.Station(service, servers)
    return sl.Station(
        service,
        servers,
        buffer=draw(st.sampled_from([0, 1, 2, math.inf])),
        breakdowns=draw(st.sampled_from([None, BREAKDOWNS])),
        quantum=draw(st.sampled_from([None, math.sqrt(0.3 + 0.17 * number)])),
        breaks=BREAKS[: draw(st.sampled_from([0, 0, 1, 2]))],
        speeds=draw(st.sampled_from([(), (), (1, 1.6, 0.8)])) if servers == 1 else (),
    )


@st.composite
def routings(draw, names, closed):
    """Each station leads to the next, so that all are in use, and perhaps to any other too."""
    routing = {}
    for name, following in zip(names, [*names[1:], names[0] if closed else None]):
        other = draw(st.sampled_from([following, *names] + [None] * (not closed)))
        row = {following: 1} if other == following else {other: 0.3, following: 0.7}
        routing[name] = {target: share for target, share in row.items() if target}
    return routing


@st.composite
def networks(draw, kind):
    names = list("abcd")[: draw(st.integers(1, 4))]
    classes = ["job"] if kind == "saturated" else draw(st.sampled_from([["job"], ["x", "y"]]))
    parts = {name: draw(stations(classes, number)) for number, name in enumerate(names)}
    routing = draw(routings(names, kind == "closed"))
    if len(classes) > 1:
        routing = {"x": routing, "y": draw(routings(names, kind == "closed"))}
    if kind == "saturated":
        parts["a"] = parts["a"].replace(servers=min(parts["a"].servers, 3))
        return sl.Network(parts, routing, supply="a")
    if kind == "open":
        gaps = {each: sl.Exponential(mean=draw(st.sampled_from([1, 3]))) for each in classes}
        entrances = dict.fromkeys(["a", draw(st.sampled_from(names))], gaps)
        return sl.Network(parts, routing, arrivals=entrances)
    room = min(8, sum(part.servers + part.buffer for part in parts.values()))
    first = draw(st.integers(1, room))
    counts = [first, draw(st.integers(0, room - first))]
    return sl.Network(parts, routing, population=dict(zip(classes, counts)))


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["open", "closed", "saturated"])
@settings(max_examples=50)
@given(data=st.data(), seed=st.integers(0, 1000))
def test_random_networks(kind, data, seed):
    assert_same_run(data.draw(networks(kind)), until=60.5, warmup=7.77, seed=seed)


@pytest.mark.parametrize("seed", range(200))
def test_random_combinations_of_all_features(seed):
    assert_same_run(random_factory(seed), until=60.5, warmup=7.77, seed=seed)
