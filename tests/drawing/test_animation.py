import base64
import json
import math
import re
from collections import Counter
from xml.etree import ElementTree
from xml.etree.ElementTree import canonicalize

import ipywidgets
import numpy as np
import pytest
from IPython.core.formatters import DisplayFormatter

import simlib as sl
from simlib.drawing.scenes import scenes

FAILURES = sl.Breakdowns(uptime=sl.Exponential(mean=8), repair=sl.Uniform(1, 3))
WORK = sl.Exponential(mean=1)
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


def test_the_scenes_average_to_what_the_run_measured():
    run = sl.simulate(SHOP, until=100, seed=1, record=True)
    times, mean = sorted({0, 100, *run.events.time}), Counter()
    for scene, lasts in zip(scenes(run, times), np.diff(times) / 100):
        for name, place in scene.places.items():
            for state in ["waiting"] * len(place.queue) + place.states():
                mean[name, state] += lasts
    for name, station in SHOP.stations.items():
        assert mean[name, "waiting"] == pytest.approx(run.stations.number_in_queue[name])
        if station.is_delay:
            present = mean[name, "working"] + mean[name, "blocked"]
            assert present == pytest.approx(run.stations.number_at_station[name])
        for state in [] if station.is_delay else ["working", "blocked", "down"]:
            assert mean[name, state] / station.servers == pytest.approx(
                run.time_shares[state][name]
            )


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


def test_a_long_queue_shows_its_length():
    crowd = sl.Network({"m": sl.Station(sl.Deterministic(9))}, {"m": {"m": 1}}, population=138)
    assert ">137</text>" in still(sl.animate(crowd, until=1))


def test_the_output_is_repeatable_and_well_formed():
    first, second, other = (sl.animate(SHOP, until=40, seed=seed) for seed in (1, 1, 2))
    assert first.outputs == second.outputs != other.outputs
    assert ElementTree.fromstring(still(first)).tag.endswith("svg")


def test_names_stay_text():
    names = ["<b>saw</b>", "R&D", "$5 to $9", "</script>", "'旋盤'"]
    stations = dict.fromkeys(names, sl.Station(WORK))
    shop = sl.Network(stations, arrivals={name: {name: WORK} for name in names})
    animation = sl.animate(shop, until=5, seed=1)
    film, script = markup(animation)
    image = base64.b64decode(film.find("img").get("src").partition(",")[2])
    for picture in (still(animation), image):
        texts = list(ElementTree.fromstring(picture).itertext())
        assert all(texts.count(name) == 2 for name in names)  # the station, and the class's key
    assert [node.tag for node in film] == ["img"] and script.count("</script") == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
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
