"""The compiled simulator against exact theory, and its streams, memory and errors."""

import math
import os
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from scipy import stats
from statistical import assert_mean_is

import simlib as sl
from simlib.cases import fms, law
from simlib.simulator import driver as simulator

EXP = sl.Exponential(mean=1)


def queue(service=EXP, rate=0.5, **features):
    return sl.Network(
        {"M": sl.Station(service, **features)}, arrivals={"M": sl.Exponential(rate=rate)}
    )


def runs(network, until):
    return sl.replicate(
        lambda s: sl.simulate(network, until, warmup=until / 10, seed=s), 20, seed=1
    )


@pytest.mark.parametrize(
    ("stages", "places", "exact"),
    [(3, 0, 0.564103), (3, 1, 0.670466), (3, 2, 0.734017), (4, 2, 0.700713), (5, 0, 0.485798)],
)
def test_lines_match_their_markov_chains(stages, places, exact):
    assert_mean_is(
        [run.throughput for run in runs(sl.flow_line([EXP] * stages, places), 2e4)], exact
    )


@pytest.mark.parametrize(
    ("network", "flow_time"),
    [
        (queue(), 2),
        (queue(sl.Deterministic(1)), 1.5),  # Pollaczek and Khinchine
        (queue(stats.uniform(0, 2)), 1 + 2 / 3),
        (queue(rate=1, servers=2), 4 / 3),
        (queue(rate=1, speeds=[1, 2]), 4 / 3),
        (queue(rate=3, servers=math.inf), 1),
        (queue(quantum=0.3), 2),  # taking turns does nothing to an exponential mean
        (queue(sl.Exponential(rate=30), rate=40, servers=3, buffer=4), 0.036517),  # M/M/3/7
    ],
)
def test_single_queues_match_their_formulas(network, flow_time):
    assert_mean_is([run.flow_time for run in runs(network, 5000 * flow_time)], flow_time)


def test_eight_servers_in_a_closed_loop():
    stations = {
        "think": sl.Station(sl.Exponential(mean=10), servers=math.inf),
        "work": sl.Station(sl.Exponential(mean=4), servers=8),
    }
    loop = sl.Network(stations, {"think": {"work": 1}, "work": {"think": 1}}, population=70)
    # The servers are nearly always busy, so 2 jobs a unit of time keep 20 of the 70 thinking.
    assert_mean_is([run.stations.number_at_station["work"] for run in runs(loop, 2000)], 50)


@pytest.mark.parametrize("row", [(0.33, 0.56, 0.11), (0.7, 0.2, 0.1)])
def test_rounding_in_a_routing_row_loses_no_job(row):
    routing = {name: dict(zip("abc", row)) for name in "abc"}
    loop = sl.Network(dict.fromkeys("abc", sl.Station(EXP)), routing, population=5)

    class NearlyOne:
        def random(self, size):
            return np.full(size, 1 - 2**-53)

    for streams in (None, {("routing", name): NearlyOne() for name in "abc"}):
        run = sl.simulate(loop, until=2000, seed=1, streams=streams)
        assert (run.inside, run.departures) == (5, 0)


def test_a_seed_repeats_a_run():
    first = sl.simulate(law.factory(), until=500)
    assert sl.simulate(law.factory(), until=500, seed=first.seed).flow_time == first.flow_time
    assert sl.simulate(law.factory(), until=500).flow_time != first.flow_time


def test_recording_and_periods_do_not_change_a_run():
    plain = sl.simulate(law.factory(), until=30_000, seed=2)
    full = sl.simulate(law.factory(), until=30_000, seed=2, record=True, period=60)
    assert full.stations.equals(plain.stations)
    assert full.jobs.flow_time.mean() == pytest.approx(plain.flow_time)
    by_hour = np.bincount(np.ceil(full.jobs.left / 60).astype(int), minlength=501)[1:]
    assert full.periods.output.tolist() == by_hour.tolist()


def test_two_designs_meet_the_same_jobs():
    def arrival_times(network):
        visits = sl.simulate(network, until=300, seed=3, record=True).visits
        return visits.groupby("job").arrived.first().tolist()

    other = law.factory(rework=0).with_station("machine", servers=2, breakdowns=None)
    assert arrival_times(other) == arrival_times(law.factory())


def test_a_chosen_stream_is_used_in_order_across_refills():
    streams = {("service", "M"): sl.ParkMiller(seed=7)}
    visits = sl.simulate(queue(), completions=20_000, streams=streams, record=True).visits.dropna()
    expected = EXP.sample(sl.ParkMiller(seed=7), 20_000)
    np.testing.assert_allclose(visits.finished - visits.started, expected, atol=1e-9)


def test_memory_does_not_grow_with_the_run():
    def peak(until):
        tracemalloc.start()
        sl.simulate(law.factory(), until, seed=1)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(10)  # compiles
    assert peak(1_000_000) < 1.2 * peak(50_000)


DIGITS = """
import simlib as sl
from simlib.cases import fms, law
line = sl.flow_line([sl.Exponential(mean=1)] * 3, buffers=1)
turns = fms.network(6, grinding=sl.Uniform(9, 99), tool_life=20)
for network, until in (law.factory(), 900), (line, 500), (turns, 2e4):
    print(sl.simulate(network, until, warmup=50, seed=1).stations.to_numpy().tolist())
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    "switch", ["os.environ['NUMBA_DISABLE_JIT'] = '1'", "sys.modules['numba'] = None"]
)
def test_the_same_numbers_without_numba(switch, capsys):
    exec(DIGITS, {})
    check = "import simlib.simulator.loop.books as b; assert not hasattr(b.draw, 'stats')"
    script = f"import os, sys; {switch}\n{DIGITS}\n{check}"
    plain = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (plain.stdout, plain.returncode) == (capsys.readouterr().out, 0)
    assert (
        plain.stderr.count("Warning")
        == plain.stderr.count("pip install numba")
        == ("None" in switch)
    )


STRICT_INDICES = """
import contextlib, numpy as np, simlib as sl
from random_factories import random_factory
from simlib.simulator.loop import advance as loop

class Strict(np.ndarray):
    def __getitem__(self, index):
        assert index >= 0
        return super().__getitem__(index)

plain = loop.advance
loop.advance = lambda world, *rest: plain(world._make(a.view(Strict) for a in world), *rest)
for seed in range(40):
    with contextlib.suppress(sl.DeadlockError):
        sl.simulate(random_factory(seed), 25, period=5, record=True, seed=seed)
"""


@pytest.mark.slow
def test_the_loop_stays_inside_its_arrays():
    """Compiled code checks no index, so run it as Python, which does."""
    paths = os.pathsep.join(sys.path)
    variables = os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": paths}
    subprocess.run([sys.executable, "-c", STRICT_INDICES], env=variables, check=True)


@pytest.mark.slow
@pytest.mark.skipif("NUMBA_DISABLE_JIT" in os.environ, reason="nothing is compiled")
def test_the_compiled_loop_is_cached():
    sl.simulate(fms.network(), until=10)
    script = (
        f"{DIGITS}\nfrom simlib.simulator.loop.advance import advance\n"
        "stats = advance.__wrapped__.stats; print(len(stats.cache_hits), len(stats.cache_misses))"
    )
    later = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert later.stdout.splitlines()[-1] == "1 0"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "never stop"),
        ({"until": math.inf}, "never stop"),
        ({"until": math.nan}, "until must be a number"),
        ({"until": -1}, "until must be positive"),
        ({"until": 10, "warmup": 10}, "warmup = 10 leaves nothing"),
        ({"until": 10, "warmup": -1}, "warmup must not be negative"),
        ({"completions": 2.5}, "completions must be a whole number"),
        ({"until": 10, "period": 11}, "longer than the run"),
        ({"until": 10, "seed": -1}, "seed must be a whole number"),
        ({"until": 10, "initial": {"m": 1}}, "did you mean 'M'"),
        ({"until": 10, "initial": {"M": 5}}, "hold only 3"),
        ({"until": 10, "streams": {("servce", "M"): 1}}, "did you mean 'service'"),
        ({"until": 10, "streams": {("repair", "M"): 1}}, "no such random source"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(sl.ModelError, match=message):
        sl.simulate(queue(buffer=2), **arguments)


def test_a_negative_time_is_refused_where_it_is_drawn():
    with pytest.raises(sl.ModelError, match=r"the service of 'M' drew -.* from Normal"):
        sl.simulate(queue(sl.Normal(1, 1)), until=1000, seed=1)


def test_a_clock_that_cannot_move_is_reported():
    tiny = sl.Network({"M": sl.Station(sl.Deterministic(0))}, {"M": {"M": 1 - 1e-8}}, {"M": EXP})
    with pytest.raises(sl.ModelError, match="clock is stuck"):
        sl.simulate(tiny, until=100, seed=1)


def test_an_overloaded_run_stops_before_memory_does(monkeypatch):
    monkeypatch.setattr(simulator, "MOST_JOBS", 10_000)
    with pytest.raises(sl.ModelError, match="most of them at 'M', which is overloaded"):
        sl.simulate(queue(rate=2), until=1e9, seed=1)


@pytest.mark.parametrize(("table", "cure"), [("jobs", "record=True"), ("periods", "period=60")])
def test_a_table_that_was_not_kept_says_how_to_keep_it(table, cure):
    with pytest.raises(sl.ModelError, match=cure):
        getattr(sl.simulate(queue(), until=10), table)


def test_names_stay_text_in_a_result():
    name = "<b>R&D $5 or $9"
    page = sl.simulate(sl.flow_line({name: EXP}), until=10, seed=1)._repr_html_()
    assert "&lt;b&gt;R&amp;D <span>$</span>5" in page and "<b>R" not in page
