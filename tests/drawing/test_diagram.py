"""The diagram says what the network is, and nothing in it runs into anything else."""

import math
import os
import subprocess
import sys
from itertools import combinations, pairwise
from xml.etree import ElementTree

import factories
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simlib as sl
from simlib.drawing.captions import LINE, text_width
from simlib.drawing.diagram import diagram
from simlib.drawing.floor import floor_of
from simlib.drawing.layout import layout

SVG = "{http://www.w3.org/2000/svg}"
ONE = sl.Exponential(mean=1)
MACHINES = [f"M{number}" for number in range(1, 7)]

FACTORY = sl.Network(
    stations={
        "machine": sl.Station(
            sl.Uniform(0.65, 0.70),
            breakdowns=sl.Breakdowns(uptime=sl.Exponential(mean=360), repair=sl.Uniform(8, 12)),
        ),
        "inspection": sl.Station(sl.Uniform(0.75, 0.80)),
    },
    routing={"machine": {"inspection": 1}, "inspection": {"machine": 0.1}},
    arrivals={"machine": ONE},
)
AGVS = sl.Network(
    stations={
        name: sl.Station(ONE, servers=math.inf if "load" in name else 1)
        for name in ["load", "M1", "M2", "M3", "unload", "recharge"]
    },
    routing={
        "load": {"M1": 1},
        "M1": {"M1": 0.9, "M2": 0.1},
        "M2": {"unload": 0.8, "M3": 0.2},
        "M3": {"M1": 1},
        "unload": {"load": 0.6, "recharge": 0.4},
        "recharge": {"load": 1},
    },
    population=10,
)
ALL_TO_ALL = sl.Network(
    {name: sl.Station(ONE) for name in MACHINES},
    {a: {b: 0.2 for b in MACHINES if b != a} for a in MACHINES},
    population=10,
)
LINE_WITH_BUFFERS = sl.flow_line([ONE, sl.Station(ONE, 2), sl.Station(ONE, 8), ONE], [2, 0, 20])


def page_of(network):
    return layout(floor_of(network))


def texts(network):
    return list(ElementTree.fromstring(diagram(network)).iter(SVG + "text"))


def words(network):
    return ["".join(text.itertext()) for text in texts(network)]


def outline(box):
    top = box.y - abs(box.half_height) - LINE * len(box.title)
    bottom = box.y + box.half_height + LINE * len(box.notes)
    return box.x - box.width / 2, top, box.x + box.width / 2, bottom


def text_outline(text):
    x, y = float(text.get("x")), float(text.get("y"))
    half = text_width(["".join(text.itertext())]) / 2
    x += half * (text.get("text-anchor") == "start")
    return x - half, y - 9, x + half, y + 2


def overlap(one, other):
    return one[0] < other[2] and other[0] < one[2] and one[1] < other[3] and other[1] < one[3]


def passes_through(points, area):
    x, y = np.concatenate([np.linspace(start, end, 200) for start, end in pairwise(points)]).T
    return ((area[0] < x) & (x < area[2]) & (area[1] < y) & (y < area[3])).any()


@st.composite
def open_networks(draw):
    names = [f"station {number}" for number in range(draw(st.integers(1, 14)))]
    station = st.builds(
        sl.Station,
        st.just(ONE),
        servers=st.sampled_from([1, 2, 5, math.inf]),
        buffer=st.sampled_from([0, 3, math.inf]),
    )
    routing = {
        name: dict.fromkeys(draw(st.lists(st.sampled_from(names), max_size=2)), 0.2) | {onward: 0.3}
        for name, onward in pairwise(names)
    }
    arrivals = dict.fromkeys([names[0], draw(st.sampled_from(names))], ONE)
    return sl.Network({name: draw(station) for name in names}, routing, arrivals)


def test_the_factory_shows_its_numbers():
    assert sorted(words(FACTORY)) == sorted(
        ["machine", "mean 0.675", "down 2.7% of the time", "inspection", "mean 0.775"]
        + ["arrivals", "mean gap 1", "0.1", "0.9", "out"]
    )
    assert FACTORY._repr_svg_() == diagram(FACTORY)


def test_servers_buffers_and_populations_are_shown():
    expected = {"2 servers", "8 servers", "buffer 2", "no buffer", "buffer 20", "supply"}
    assert expected <= set(words(LINE_WITH_BUFFERS))
    assert words(AGVS).count("∞") == 2
    assert "N = 10" in words(AGVS)


def test_crowded_routing_is_put_in_words():
    assert words(ALL_TO_ALL).count("then to any other, 0.2 each") == 6
    assert len(page_of(ALL_TO_ALL).arrows) == 30


def test_routes_that_differ_by_class_name_the_class():
    shop = sl.Network(
        {"saw": sl.Station({"gear": ONE, "shaft": sl.Deterministic(2)}), "mill": sl.Station(ONE)},
        {"gear": {"saw": {"mill": 0.25}}, "shaft": {"saw": {"mill": 1}}},
        {"saw": {"gear": ONE, "shaft": ONE}},
    )
    assert {"gear 0.25", "gear 0.75", "shaft", "shaft: mean 2"} <= set(words(shop))


@pytest.mark.parametrize(
    ("factory", "expected"),
    [
        (factories.hand_trace, "at 3, 11, 13, 14, …|mean 3.25 (trace)"),
        (factories.small_factory, "mean 3.5|batches of 10"),
        (factories.repair_shop, "12.5% plan 2|time by route"),
        (factories.supermarket, "rates 0.5, 3, 1|for 20 each|closes at 60|mean patience 4"),
        (
            factories.supermarket,
            "if shortest|customer: the shortest queue of till 1, till 2, till 3",
        ),
        (factories.clinic, "2 jobs at a time|ends after 100|2, 3, 0 servers|in shifts of 15"),
        (factories.clinic, "urgent first|then routine|pre-emptive|routine: mean patience 9"),
        (factories.bicycles, "least work first|last in, first out|joins 1 frame|+ 2 wheel"),
        (factories.bicycles, "wheel: mean gap 2|frame: weld → assemble → paint"),
        (factories.machine_shop, "setup 1.5|on a change of class|before every job|by operator"),
        (factories.machine_shop, "fails after 12 of work|fails after 15|repair 4 by fitter"),
        (factories.machine_shop, "bush: lathe → presses (mean 5) → round again"),
    ],
)
def test_each_feature_is_named(factory, expected):
    assert set(expected.split("|")) <= set(words(factory()))


@pytest.mark.parametrize("factory", [factories.repair_shop, factories.clinic])
def test_no_probability_is_made_up_for_a_list_or_a_shortest_queue(factory):
    labels = {line for arrow in page_of(factory()).arrows.values() for line in arrow.label}
    assert labels and labels <= {"if shortest", *factory().classes}


def test_no_share_of_downtime_is_claimed_where_it_depends_on_the_run():
    assert not any("down" in line for line in words(factories.machine_shop()))


def test_a_part_has_no_way_out_of_its_assembly():
    assert [a for a, b in page_of(factories.bicycles()).arrows if b is None] == ["paint"]


@given(
    st.lists(st.lists(st.sampled_from(MACHINES + list("abc")), min_size=1), min_size=1, max_size=5)
)
def test_lists_of_steps_have_their_arrows_and_are_written_out(lists):
    routes = {f"part {number}": steps for number, steps in enumerate(lists)}
    stations = dict.fromkeys(MACHINES + list("abc"), sl.Station(ONE))
    page = page_of(sl.Network(stations, routes=routes, arrivals=dict.fromkeys(routes, ONE)))
    assert set(page.arrows) == {pair for steps in lists for pair in pairwise([None, *steps, None])}
    written = " ".join(filter(None, (words for line in page.footnotes for words in line)))
    assert written == " ".join(f"{name}: {' → '.join(routes[name])}" for name in routes)
    for route, arrow in page.arrows.items():
        others = [box for name, box in page.stations.items() if name not in route]
        assert not any(passes_through(arrow.points, outline(box)) for box in others)


@pytest.mark.parametrize(
    "network", [FACTORY, AGVS, ALL_TO_ALL, LINE_WITH_BUFFERS, *(each() for each in factories.ALL)]
)
def test_no_text_touches_an_arrow_or_other_text(network):
    areas = [text_outline(text) for text in texts(network)]
    assert max(area[2] for area in areas) < page_of(network).width
    assert not any(overlap(*pair) for pair in combinations(areas, 2))
    for arrow in page_of(network).arrows.values():
        assert not any(passes_through(arrow.points, area) for area in areas)


@given(open_networks())
def test_arrows_join_their_stations_and_avoid_the_rest(network):
    page = page_of(network)
    routes = {(a, b) for a, row in network.routing.items() for b in row}
    assert {route for route in page.arrows if None not in route} == routes
    assert not any(overlap(*pair) for pair in combinations(map(outline, page.stations.values()), 2))
    for (origin, target), arrow in page.arrows.items():
        assert all(0 < x < page.width and 0 < y < page.height for x, y in arrow.points)
        for name, box in page.stations.items():
            assert name != origin or arrow.points[0] == (box.right, box.y)
            assert name != target or arrow.points[-1] == (box.left, box.y)
            assert name in (origin, target) or not passes_through(arrow.points, outline(box))
    assert set(network.stations) <= set(words(network))


def test_a_long_line_wraps():
    page = page_of(sl.flow_line([ONE] * 50, buffers=3))
    assert page.width < 1100
    assert len({box.y for box in page.stations.values()}) == 9


@pytest.mark.parametrize("name", ["<b>saw</b>", "R&D", "$x$", "]]>", '"><script>', "旋盤"])
def test_names_stay_text(name):
    shop = sl.Network({name: sl.Station({name: ONE})}, arrivals={name: {name: ONE}})
    assert name in words(shop)
    tags = {node.tag.removeprefix(SVG) for node in ElementTree.fromstring(diagram(shop)).iter()}
    assert tags == {"svg", "title", "rect", "path", "circle", "text"}
    station = sl.Station(ONE, priority=[name], setup=sl.Setup(ONE, crew=name))
    shop = sl.Network({name: station}, routes={name: [name]}, arrivals=ONE, crews={name: 1})
    assert {f"{name} first", f"by {name}", f"{name}: {name}"} <= set(words(shop))


@pytest.mark.parametrize("name", ["a\0b", "a\x1b[0m", "a\ud800", "a\uffff", "a\nb", "x" * 5000])
def test_unprintable_and_endless_names_give_a_small_valid_picture(name):
    shop = sl.Network({name: sl.Station(ONE)}, arrivals={name: ONE})
    assert float(ElementTree.fromstring(diagram(shop).encode()).get("width")) < 450


@pytest.mark.slow
def test_the_text_is_the_same_in_another_process():
    script = (
        "import simlib as sl\n"
        "stations = dict.fromkeys('abcde', sl.Station(sl.Uniform(1, 2)))\n"
        "routing = dict.fromkeys('bcde', {'a': 1}) | {'a': dict.fromkeys('bcde', 0.25)}\n"
        "print(sl.Network(stations, routing, population=3)._repr_svg_())"
    )
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "12"
    )
    assert first == second and b"<svg" in first


def test_only_a_network_can_be_drawn():
    with pytest.raises(sl.ModelError, match="Network"):
        diagram({"machine": ONE})
