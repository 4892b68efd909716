import base64
import json
import math
import re
from collections import Counter
from xml.etree import ElementTree
from xml.etree.ElementTree import canonicalize

import factories
import ipywidgets
import numpy as np
import pytest
from IPython.core.formatters import DisplayFormatter

import simlib as sl
from simlib.drawing.footage import footage, visits_in
from simlib.drawing.scenes import Scene, scenes

FAILURES = sl.Breakdowns(uptime=sl.Exponential(mean=8), repair=sl.Uniform(1, 3))
WORK, ONE = sl.Exponential(mean=1), sl.Deterministic(1)
SHOP = sl.Network(
    stations={
        "saws": sl.Station(sl.Exponential(mean=3), servers=5, breakdowns=FAILURES),
        "belt": sl.Station(WORK, servers=math.inf),
        "mills": sl.Station(WORK, servers=2, buffer=1, breakdowns=FAILURES, quantum=0.7),
        "gauge": sl.Station(WORK, buffer=0, breaks=sl.Breaks(start=5, duration=2, every=20)),
    },
    routing={"saws": {"belt": 1}, "belt": {"mills": 1}, "mills": {"gauge": 0.8, "saws": 0.2}},
    arrivals={"saws": sl.Exponential(mean=2)},
)


def footage_of(record, until=150):
    return footage(record, visits_in(record), 0, until)


def still(animation):
    return animation._repr_mimebundle_()["image/svg+xml"]


def markup(animation):
    """The film's element and its script, as a browser would part them."""
    film, script = animation._repr_mimebundle_()["text/html"].split("\n", 1)
    return ElementTree.fromstring(film.replace('"></', '"/></')), script


def watch(network, until, **options):
    """For each step of the slider: the stations' signs, and how many jobs have just set off."""
    film = json.loads(markup(sl.animate(network, until, **options))[0].get("data-film"))
    for tick in range(0, film["ticks"] + 1, film["step"]):
        latest = [[s for t, s in zip(each[::2], each[1::2]) if t <= tick] for each in film["spots"]]
        signs = "".join(film["signs"][each[-1]] for each in latest)
        trips = sum(tick - film["step"] < t <= tick for each in film["trips"] for t in each[::2])
        yield ["".join(each) for each in re.findall(r'class="(.+?)"|>([^<]+)</text', signs)], trips


NETWORKS = {"shop": SHOP} | {factory.__name__: factory() for factory in factories.ALL}
each_network = pytest.mark.parametrize("network", NETWORKS.values(), ids=NETWORKS)


@each_network
def test_the_scenes_average_to_what_the_run_measured(network):
    run = sl.simulate(network, until=150, seed=1, record=True)
    times, mean = sorted({0, 150, *run.events.time}), Counter()
    for lasts, scene in zip([*np.diff(times) / 150, 0], scenes(footage_of(run), times)):
        for name, place in scene.places.items():
            for state in ["waiting"] * len(place.queue) + place.states():
                mean[name, state.replace("setting up", "setup").replace(" ", "_")] += lasts
        for crew in network.plan.crews:
            mean[crew] += lasts * np.array(scene.crew(crew))
    for name, station in network.stations.items():
        assert mean[name, "waiting"] == pytest.approx(run.stations.number_in_queue[name])
        if station.is_delay:
            present = sum(mean[name, state] for state in ("waiting", "working", "blocked"))
            assert present == pytest.approx(run.stations.number_at_station[name])
        for state in [] if station.is_delay else run.time_shares.columns.drop("idle"):
            share = mean[name, state] / (station.most_servers - mean[name, "off_duty"])
            assert share == pytest.approx(run.time_shares[state][name]), (name, state)
    for crew, size in network.plan.crews.items():
        measured = run.crews.utilization[crew] * size, run.crews.number_waiting[crew]
        assert tuple(mean[crew]) == pytest.approx(measured)
    losses = sum((place.losses for place in scene.places.values()), Counter())
    assert (losses.total(), losses["give_up"]) == (run.lost, run.gave_up)


@each_network
def test_the_job_at_the_front_is_the_next_to_start(network):
    run = sl.simulate(network, until=150, seed=2, record=True)
    scene = Scene(footage_of(run))
    for row in run.events.itertuples():
        place = scene.places[row.station]
        if row.event == "start" and not place.station.assembles:
            assert place.queue[0].number == row.job
        scene.advance([row], row.time)


def test_two_machines_and_one_fitter_traced_by_hand():
    failures = sl.Breakdowns(sl.Deterministic(2), sl.Deterministic(2), crew="fitter")
    machines = sl.Station(sl.Deterministic(9), 2, breakdowns=failures, setup=sl.Setup(ONE))
    shop = sl.Network({"m": machines}, {"m": {"m": 1}}, population=2, crews={"fitter": 1})
    signs = [signs for signs, _ in watch(shop, until=4, frames=4)]
    assert signs[0] == ["setting up", "setting up", "fitter: 0 of 1 busy"]
    assert signs[1] == ["working", "working", "fitter: 0 of 1 busy"]
    assert signs[2] == ["down", "waiting for crew", "fitter: 1 of 1 busy, 1 waiting for one"]
    assert signs[4] == ["working", "down", "fitter: 1 of 1 busy"]


def test_an_oven_with_shifts_and_impatient_jobs_traced_by_hand():
    oven = sl.Station(ONE, sl.Shifts([1, 0], period=3), batch=2, patience=sl.Deterministic(1.5))
    shop = sl.Network({"oven": oven}, arrivals={"oven": sl.Arrivals(times=[0, 1, 3])})
    assert [signs for signs, _ in watch(shop, until=5, frames=5)] == [
        ["waiting", "idle", "0 gave up"],
        ["working", "×2", "0 gave up"],
        ["idle", "0 gave up"],
        ["waiting", "off duty", "0 gave up"],
        ["waiting", "off duty", "0 gave up"],
        ["off duty", "1 gave up"],
    ]


def test_the_pictures_follow_a_line_traced_by_hand():
    line = sl.flow_line([sl.Deterministic(1), sl.Deterministic(3.5)], buffers=1)
    assert list(watch(line, until=5, frames=5)) == [
        (["working", "idle"], 1),
        (["working", "working"], 2),
        (["working", "waiting", "working"], 2),
        (["blocked", "waiting", "working"], 0),
        (["blocked", "waiting", "working"], 0),
        (["working", "waiting", "working"], 3),
    ]


@pytest.mark.parametrize(
    ("classes", "letters"),
    [(["gear", "shaft"], "GS"), (["type 1", "type 2"], "12"), (["rush", "rough"], "AB")],
)
def test_job_classes_differ_in_their_letters(classes, letters):
    gaps = dict(zip(classes, [sl.Deterministic(2), sl.Deterministic(3)]))
    shop = sl.Network({"m": sl.Station(sl.Deterministic(9))}, arrivals={"m": gaps})
    signs, _ = list(watch(shop, until=3, frames=1))[-1]
    assert signs == ["waiting", letters[1], "working", letters[0]]


def test_it_shows_without_widgets_but_fits_in_a_box_of_them():
    animation = sl.animate(SHOP, until=5, seed=1)
    shown, _ = DisplayFormatter().format(animation)
    assert set(shown) == {"text/plain", "text/html", "image/svg+xml"}
    assert ipywidgets.HBox([animation]).children[0].outputs[0]["data"] == shown
    image = markup(animation)[0].find("img").get("src").partition(",")[2]
    assert canonicalize(base64.b64decode(image).decode()) == canonicalize(still(animation))


def test_a_day_that_ends_is_shown_until_its_last_job_has_left():
    assert repr(sl.animate(factories.hand_trace())) == "<Animation from time 0 to 33>"
    assert repr(sl.animate(factories.hand_trace(), 50)) == "<Animation from time 0 to 50>"


def test_a_long_queue_shows_its_length():
    crowd = sl.Network({"m": sl.Station(sl.Deterministic(9))}, {"m": {"m": 1}}, population=138)
    assert ">137</text>" in still(sl.animate(crowd, until=1))


def test_the_output_is_repeatable_and_well_formed():
    first, second, other = (sl.animate(SHOP, until=40, seed=seed) for seed in (1, 1, 2))
    assert first.outputs == second.outputs != other.outputs
    assert ElementTree.fromstring(still(first)).tag.endswith("svg")


def test_names_stay_text():
    names = ["<b>saw</b>", "R&D", "$5 to $9", "</script>", "'旋盤'"]
    stations = {name: sl.Station(WORK, setup=sl.Setup(WORK, crew=name)) for name in names}
    arrivals = {name: {name: WORK} for name in names}
    shop = sl.Network(stations, arrivals=arrivals, crews=dict.fromkeys(names, 1))
    animation = sl.animate(shop, until=5, seed=1)
    film, script = markup(animation)
    image = base64.b64decode(film.find("img").get("src").partition(",")[2])
    for picture in (still(animation), image):
        texts = list(ElementTree.fromstring(picture).itertext())
        assert all(texts.count(name) == 2 for name in names)  # the station, and the class's key
    signs = ElementTree.fromstring(f"<g>{''.join(json.loads(film.get('data-film'))['signs'])}</g>")
    assert all(f"{name}: 0 of 1 busy" in signs.itertext() for name in names)
    assert [node.tag for node in film] == ["img"] and script.count("</script") == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "never stop; give until"),
        ({"until": 0}, "until"),
        ({"until": math.nan}, "until"),
        ({"until": math.inf}, "until"),
        ({"until": 1e12}, "too many to watch"),
        ({"until": 5, "frames": 0}, "frames"),
        ({"until": 5, "frames": 10**9}, "frames"),
        ({"until": 5, "network": "shop"}, "Network"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(sl.ModelError, match=message):
        sl.animate(**{"network": SHOP, "seed": 1} | arguments)
