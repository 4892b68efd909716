"""True models must pass, and wrong ones must be told where they are wrong."""

import pytest

import simlib as sl

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.slow]
NIGHT = sl.Breaks(start=16, duration=16, every=24)
SHOP = sl.Network(
    stations={
        "saw": sl.Station(sl.Uniform(0.1, 0.3), breaks=NIGHT),
        "mill": sl.Station(sl.Erlang(3, 0.6), servers=2, breaks=NIGHT),
        "pack": sl.Station(sl.Exponential(mean=0.2), breaks=NIGHT),
    },
    routes={"A": ["saw", "mill", "pack"], "B": ["mill", "pack"]},
    arrivals=sl.Arrivals(rates=[0, 2.4, 0], period=8, mix={"A": 0.6, "B": 0.4}),
)


@pytest.fixture(scope="module")
def log():
    return sl.simulate(SHOP, until=1500, seed=1, record=True).visits


def validate(model, log, **options):
    return sl.validate(model, log, seed=2, runs=12, **options)


@pytest.mark.parametrize(
    "cut",
    [
        lambda log: log,
        lambda log: log.query("started > 700").dropna().drop(columns="arrived"),
        lambda log: log.assign(
            **{n: log[n] + 168e4 for n in ("arrived", "started", "finished", "left")}
        ),
    ],
)
def test_the_true_model_agrees_however_the_log_is_cut(log, cut):
    verdict = validate(SHOP, cut(log))
    assert verdict.agrees and verdict.worst is None and "agrees" in verdict.summary
    assert verdict.table.log["(all)", "flow_time"] == pytest.approx(sl.measure(cut(log)).flow_time)


@pytest.mark.parametrize("name", ["saw", "mill"])
def test_a_slow_station_is_named(log, name):
    verdict = validate(SHOP.with_station(name, service=1.2 * SHOP.stations[name].service), log)
    assert not verdict.agrees and verdict.worst == name
    assert f"Work at {name!r}" in verdict.summary.splitlines()[1]


def test_forgotten_nights_and_stations_are_named(log):
    always = {name: station.replace(breaks=()) for name, station in SHOP.stations.items()}
    assert validate(SHOP.replace(stations=always), log).table.verdict["mill", "open"] == "differs"
    short = SHOP.replace(routes={"A": ["saw", "mill"], "B": ["mill"]})
    assert validate(short, log).worst == "pack"


def test_a_replay_with_constant_times_repeats_the_log():
    stations = {name: sl.Station(sl.Deterministic(0.8)) for name in "ab"}
    doors = {"a": sl.Exponential(mean=2), "b": sl.Exponential(mean=3)}
    truth = sl.Network(stations, {"a": {"b": 1}}, doors)
    log = sl.simulate(truth, until=300, seed=1, record=True).visits
    slack = truth.replace(arrivals=dict.fromkeys("ab", sl.Exponential(mean=9)))
    table = validate(slack, log, replay=True).table
    assert table.model.tolist() == pytest.approx(table.log.tolist())
    assert not validate(slack, log).agrees


def test_a_closed_loop_can_be_validated_but_not_replayed():
    stations = {name: sl.Station(sl.Uniform(1, 2)) for name in "ab"}
    loop = sl.Network(stations, {"a": {"b": 1}, "b": {"a": 1}}, population=3)
    log = sl.simulate(loop, until=500, seed=1, record=True).visits
    assert validate(loop, log).agrees and not validate(loop.replace(population=5), log).agrees
    with pytest.raises(sl.ModelError, match="needs a Network with arrivals="):
        validate(loop, log, replay=True)


def test_a_model_with_other_names_is_refused(log):
    other = sl.Network({"Saw": sl.Station(sl.Uniform(1, 2))}, arrivals={"Saw": sl.Uniform(2, 3)})
    with pytest.raises(sl.ModelError, match="no work at the log's stations"):
        validate(other, log)
