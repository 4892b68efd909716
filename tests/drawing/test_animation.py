import math
import re
from collections import Counter
from xml.etree import ElementTree

import numpy as np
import pytest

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


def test_the_scenes_average_to_what_the_run_measured():
    run = sl.simulate(SHOP, until=100, seed=1, record=True)
    times = sorted({0, 100, *run.events.time})
    film, lasts = list(scenes(run, times))[:-1], np.diff(times) / 100
    for name, station in SHOP.stations.items():
        waiting = lasts @ [scene.waiting[name] for scene in film]
        assert waiting == pytest.approx(run.stations.number_in_queue[name])
        if station.is_delay:
            present = lasts @ [len(scene.servers[name]) for scene in film]
            assert present == pytest.approx(run.stations.number_at_station[name])
        for state in [] if station.is_delay else ["working", "blocked", "down"]:
            mean = lasts @ [Counter(scene.servers[name].values())[state] for scene in film]
            assert mean / station.servers == pytest.approx(run.time_shares[state][name])


def test_the_pictures_follow_a_line_traced_by_hand():
    line = sl.flow_line([sl.Deterministic(1), sl.Deterministic(3.5)], buffers=1)
    animation = sl.animate(line, until=5, frames=5)
    shown, lit_arrows = [], []
    for frame in range(6):
        animation.slider.value = frame
        assert f"time {frame}<" in animation.picture.value
        shown.append(re.findall(r'<g class="(\w+)"', animation.picture.value)[:-6])  # not the key
        lit_arrows.append(animation.picture.value.count("<polyline"))
    assert shown == [
        ["working", "idle"],
        ["working", "working"],
        ["working", "waiting", "working"],
        ["blocked", "waiting", "working"],
        ["blocked", "waiting", "working"],
        ["working", "waiting", "working"],
    ]
    assert lit_arrows == [1, 2, 2, 0, 0, 3]


def test_a_long_queue_shows_its_length():
    crowd = sl.Network({"m": sl.Station(sl.Deterministic(9))}, {"m": {"m": 1}}, population=138)
    assert ">137</text>" in still(sl.animate(crowd, until=1))


def test_the_still_picture_is_repeatable_and_well_formed():
    first, second, other = (still(sl.animate(SHOP, until=40, seed=seed)) for seed in (1, 1, 2))
    assert first == second != other
    assert ElementTree.fromstring(first).tag.endswith("svg")


def test_names_stay_text():
    names = ["<b>saw</b>", "R&D", "$5 to $9"]
    animation = sl.animate(sl.flow_line(dict.fromkeys(names, WORK)), until=5, seed=1)
    for picture in (still(animation), animation.picture.value):
        assert set(names) <= set(ElementTree.fromstring(picture).itertext())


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
