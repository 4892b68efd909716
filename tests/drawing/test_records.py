"""Timelines and films of records that have no network."""

import json
import math
from collections import Counter
from xml.etree import ElementTree

import factories
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simlib as sl
from simlib.drawing.footage import footage, visits_in
from simlib.drawing.scenes import scenes

LOG = pd.DataFrame(
    [
        ("A7", "saw", 100, 100, 102, 102),
        ("B2", "saw", 101, 102, 103, 105),
        ("A7", "mill", 102, 102, 105, 105),
        ("B2", "mill", 105, 105, math.nan, math.nan),
    ],
    columns=["job", "station", "arrived", "started", "finished", "left"],
)


def footage_of(record, until):
    return footage(record, visits_in(record), 0, until)


def bars(ax):
    """The start and end of each bar, row by row from the top."""
    rows = {}
    for drawn in ax.collections:
        for path in drawn.get_paths() if drawn.get_linewidth()[0] else []:
            box = path.get_extents()
            rows.setdefault(box.y0, []).append((box.x0, box.x1))
    return [sorted(rows[top]) for top in sorted(rows)]


def script(animation):
    film = animation._repr_mimebundle_()["text/html"].split("\n", 1)[0]
    return json.loads(ElementTree.fromstring(film.replace('"></', '"/></')).get("data-film"))


def test_a_timeline_of_a_log_traced_by_hand():
    ax = sl.plot_timeline(
        pd.concat([LOG, LOG[:1].assign(job="C", started=107, left=109, finished=109)])
    )
    assert bars(ax) == [[(100, 102), (102, 103), (103, 105), (107, 109)], [(102, 105), (105, 109)]]
    assert [text.get_text() for text in ax.texts] == [" up to 2", "A7", "B2", "C", "A7", "B2"]
    assert [text.get_text() for text in ax.get_legend().texts] == ["queue", "working", "blocked"]


def test_a_film_of_a_log_traced_by_hand():
    animation = sl.animate(LOG, frames=5)
    assert repr(animation) == "<Animation from time 100 to 105>"
    assert script(animation)["inside"] == [0, 1, 6, 2, 30, 1]  # six ticks to a step
    assert list(footage_of(LOG, 105).floor.routes) == [
        (None, "saw"),
        ("saw", "mill"),
        ("mill", None),
    ]


@pytest.mark.parametrize("factory", factories.ALL)
def test_the_bars_and_the_work_in_process_add_up_to_what_the_run_measured(factory):
    run = sl.simulate(factory(), until=60, seed=1, record=True)
    times = np.unique([0, 60, *run.events.time])
    inside = footage_of(run, 60).work_in_process(times[:-1])
    assert inside @ np.diff(times) / 60 == pytest.approx(run.work_in_process)
    if all(isinstance(each.servers, int) for each in run.network.stations.values()):
        occupied = (1 - run.time_shares.idle) * pd.Series(run.servers) * 60
        drawn = sum(end - start for row in bars(sl.plot_timeline(run, 60)) for start, end in row)
        assert drawn == pytest.approx(occupied.sum())


@pytest.mark.slow
@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.tuples(*[st.integers(0, 3)] * 6), min_size=1, max_size=12))
def test_each_scene_holds_the_visits_that_are_open(rows):
    table = pd.DataFrame([(*row[:2], *np.cumsum(row[2:])) for row in rows], columns=LOG.columns)
    for scene in scenes(footage_of(table, 13), range(13)):
        now, places = scene.time, scene.places
        waiting = table.station[(table.arrived <= now) & (now < table.started)].map(str)
        held = table.station[(table.started <= now) & (now < table.left)].map(str)
        assert Counter({name: len(each.queue) for name, each in places.items()}) == Counter(waiting)
        assert Counter({name: len(each.held) for name, each in places.items()}) == Counter(held)


def test_a_recorded_run_plays_as_its_network_does():
    line = sl.flow_line([sl.Exponential(mean=1)] * 2, buffers=1)
    run = sl.simulate(line, until=30, seed=3, record=True)
    assert sl.animate(run).outputs == sl.animate(line, 30, seed=3).outputs


def test_a_long_run_is_cut_and_says_so():
    run = sl.simulate(sl.flow_line([sl.Deterministic(1)]), until=5000, record=True)
    assert sl.plot_timeline(run).get_title().startswith("Only until time 201 of 5,000")
    assert len(bars(sl.plot_timeline(run, 4010, start=4000))[0]) == 10


def test_lines_that_merge_each_have_a_row_and_a_door():
    work = sl.Exponential(mean=1)
    stations = {name: sl.Station(work) for name in ("a1", "a2", "b")}
    stations["join"] = sl.Station(work, buffer=1, assembles={"a": 1, "b": 1})
    routes = {"a": ["a1", "a2", "join"], "b": ["b", "join"]}
    svg = sl.Network(stations, routes=routes, supply=["a1", "b"])._repr_svg_()
    texts = [(node.text, node.get("x"), node.get("y")) for node in ElementTree.fromstring(svg)]
    spots = {text: (x, y) for text, x, y in texts}
    assert spots["b"][0] == spots["a2"][0] and spots["a1"][1] == spots["join"][1] != spots["b"][1]
    assert [text for text, _, _ in texts].count("endless") == 2


def test_names_stay_text():
    names = {"saw": "<b>$5 to $9", "mill": "_R&D\n", "A7": "$\\frac$", "B2": "</script>"}
    log = LOG.replace(names).assign(job_class=lambda table: table.job)
    sl.plot_timeline(log).figure.canvas.draw()  # mathematics such as that would raise
    forms = sl.animate(log)._repr_mimebundle_()
    assert {"<b>$5 to $9", "</script>"} <= set(
        ElementTree.fromstring(forms["image/svg+xml"]).itertext()
    )
    assert forms["text/html"].count("</script") == 1


@pytest.mark.parametrize("draw", [sl.animate, sl.plot_timeline])
@pytest.mark.parametrize(
    ("record", "options", "message"),
    [
        (LOG.drop(columns="station"), {}, "no column 'station'; read a log with"),
        (LOG[:0], {}, "no visits"),
        (LOG.assign(started="8:00"), {}, "must be numbers"),
        (LOG.assign(finished=0), {}, "finishes before it starts"),
        (LOG, {"until": 50}, "the record runs from 100 to 105"),
        (LOG, {"start": 200}, "nothing to show"),
        (LOG, {"start": "now"}, "start"),
        (None, {}, "record=True"),
    ],
)
def test_bad_input_is_refused(draw, record, options, message):
    if record is None:
        record = sl.simulate(sl.flow_line([sl.Deterministic(1)]), until=5)
    with pytest.raises(sl.ModelError, match=message):
        draw(record, **options)


def routes_of(story, stations):
    def model(sim):
        machines = {name: sl.Resource(sim, name=name) for name in stations}
        work = sl.Exponential(mean=1)

        def steps(names):
            for name in names:
                yield from machines[name].use(work)

        sim.arrivals(lambda job: story(sim, machines, steps), sl.Exponential(mean=3))

    routes = footage_of(sl.simulate(model, 200, seed=1, record=True), 200).floor.routes
    assert not any(routes.values())  # all jobs take each route, so none is labelled with a share
    return {(origin or "<") + (target or ">") for origin, target in routes}


def test_a_job_that_splits_is_drawn_in_branches():
    def story(sim, machines, steps):
        yield from steps("a")
        parts = [sim.process(steps(branch)) for branch in ("bc", "d", "ef")]
        while parts:
            yield parts.pop()
        yield from steps("g")

    assert routes_of(story, "abcdefg") == {
        "<a",
        "ab",
        "bc",
        "cg",
        "ad",
        "dg",
        "ae",
        "ef",
        "fg",
        "g>",
    }


def test_a_fixture_that_is_held_is_no_branch():
    def story(sim, machines, steps):
        with machines["f"].request() as turn:
            yield turn
            yield from steps("ab")

    assert routes_of(story, "abf") == {"<f", "fa", "ab", "b>"}


def test_the_bars_of_a_function_add_up_to_what_the_run_measured():
    def shop(sim):
        mill = sl.Resource(sim, servers=2, name="mill")

        def failures():
            while True:
                yield 7
                yield from mill.use(2, priority=-1, preempt=True)

        sim.process(failures())
        sim.arrivals(lambda job: mill.use(sl.Uniform(1, 2)), sl.Exponential(mean=1))

    run = sl.simulate(shop, 60, seed=1, record=True)
    drawn = sum(end - start for row in bars(sl.plot_timeline(run)) for start, end in row)
    mill = run.stations.loc["mill"]
    assert len(run.pauses) and drawn == pytest.approx((mill.utilization + mill.other_use) * 120)
    assert sl.animate(run).outputs == sl.animate(shop, 60, seed=1).outputs
