"""Sliders: one picture, no leaks, and no hidden exceptions."""

import base64
import gc

import ipywidgets
import nbclient
import pytest
from chapter_driver import drive
from matplotlib import pyplot
from matplotlib.figure import Figure
from nbformat import v4

import simlib as sl


def line(slope=1):
    sl.chart(x="x", y="y").plot([0, 1], [0, slope])


def with_pyplot(slope=1):
    pyplot.plot([0, 1], [0, slope])


def with_show(slope=1):
    pyplot.plot([0, 1], [0, slope])
    pyplot.show()
    pyplot.close()


def on_given_axes(ax, slope=1):
    ax.plot([0, 1], [0, slope])


def on_own_figure(slope=1):
    figure = Figure()
    figure.subplots().plot([0, 1], [0, slope])
    return figure


def live_figures():
    gc.collect()
    return sum(type(each) is Figure for each in gc.get_objects())


@pytest.mark.parametrize("draw", [line, with_pyplot, with_show, on_given_axes, on_own_figure])
def test_each_way_of_drawing_gives_a_picture_that_follows_the_slider(draw):
    explorer = sl.explore(draw, slope=(1, 9))
    first = bytes(explorer.picture.value)
    explorer.sliders["slope"].value = 7
    assert first.startswith(b"\x89PNG") and bytes(explorer.picture.value) != first
    assert pyplot.get_fignums() == []


@pytest.mark.slow
def test_show_gives_the_picture_in_a_notebook_and_works_as_ever_afterwards():
    sources = [
        "import matplotlib.pyplot as plt, simlib as sl\n"
        "def draw(slope=1):\n    plt.plot([0, 1], [0, slope])\n    plt.show()\n"
        "sl.explore(draw, slope=(1, 9))",
        "draw()\nprint(plt.get_fignums())",
    ]
    notebook = v4.new_notebook(cells=[v4.new_code_cell(source) for source in sources])
    [sliders], [figure, left_open] = (cell.outputs for cell in nbclient.execute(notebook).cells)
    assert "image/png" in sliders.data and sliders.data["text/plain"] == "<Sliders at slope=1>"
    assert "image/png" in figure.data and left_open.text == "[]\n"


@pytest.mark.slow
def test_thirty_moves_leave_one_picture_and_nothing_else(capsys):
    seen = []
    explorer = sl.explore(lambda slope=0: seen.append(slope) or line(slope), slope=(0, 30))
    figures, children = live_figures(), explorer.children
    for position in range(1, 31):
        explorer.sliders["slope"].value = position
    assert seen == list(range(31))
    assert not explorer.sliders["slope"].continuous_update  # so a drag is one move, not a backlog
    assert (live_figures(), explorer.children) == (figures, children)
    assert capsys.readouterr().out == ""


def test_driving_a_slider_finds_an_exception_at_its_maximum():
    explorer = sl.explore(lambda load=5: line(1 / (10 - load)), load=(0, 10))
    with pytest.raises(ZeroDivisionError):
        list(drive(explorer))
    assert "ZeroDivisionError" in explorer.problem  # in a browser, the reader sees this


def test_a_model_error_shows_as_a_sentence_until_the_slider_returns():
    def draw(rate=0.5):
        station = {"<b>R&D $": sl.Station(sl.Exponential(mean=1))}
        shop = sl.Network(station, arrivals={"<b>R&D $": sl.Exponential(rate=rate)})
        line(sl.solve(shop).flow_time)

    explorer = sl.explore(draw, rate=(0.1, 1.5, 0.1))
    explorer.sliders["rate"].value = 1.5
    assert "&lt;b&gt;R&amp;D <span>$</span>" in explorer.children[-2].value
    assert explorer.picture.layout.visibility == "hidden"
    explorer.sliders["rate"].value = 0.6
    assert (explorer.problem, explorer.picture.layout.visibility) == ("", "visible")


def test_a_static_viewer_gets_the_same_picture():
    explorer = sl.explore(line, slope=(1, 9))
    bundle = explorer._repr_mimebundle_()
    assert base64.b64decode(bundle["image/png"]) == bytes(explorer.picture.value)
    assert bundle["text/plain"] == "<Sliders at slope=1>"


@pytest.mark.parametrize(
    ("spec", "kind", "start"),
    [
        ((1, 31), ipywidgets.IntSlider, 16),
        ((0.0, 1.0), ipywidgets.FloatSlider, 0.5),
        ([10, 100, 1000], ipywidgets.SelectionSlider, 10),
        (["fixed", "random"], ipywidgets.Dropdown, "fixed"),
    ],
)
def test_the_control_suits_the_range(spec, kind, start):
    slider = sl.explore(lambda setting: line(), setting=spec).sliders["setting"]
    assert (type(slider), slider.value) == (kind, start)


@pytest.mark.parametrize(
    ("draw", "sliders", "message"),
    [
        (line, {"slop": (1, 9)}, "did you mean 'slope'"),
        (line, {"slope": (9, 1)}, "from low to high"),
        (line, {"slope": (2, 9)}, "starts at 1, outside"),
        (line, {"slope": 5}, r"must be \(low, high\)"),
        (lambda width: None, {}, "'width' needs a slider"),
        (None, {}, "the function itself"),
    ],
)
def test_mistakes_are_named(draw, sliders, message):
    with pytest.raises(sl.ModelError, match=message):
        sl.explore(draw, **sliders)


def test_a_legend_never_covers_the_plot():
    ax = sl.chart(x="hour", y="parts")
    for number in range(9):
        ax.plot([0, 1], [0, number], label=f"a rather long label {number}")
    legend = ax.legend()
    ax.figure.draw_without_rendering()
    box = legend.get_window_extent()
    assert box.y0 >= 0 and box.y1 < ax.xaxis.label.get_window_extent().y0
    assert box.x0 >= 0 and box.x1 <= ax.figure.bbox.x1


def test_a_named_setting_moves_all_sliders_and_draws_once():
    drawn = []

    def draw(a=1, b=0.5, settings="x"):
        drawn.append((a, b, settings))
        line(a)

    named = {"both": {"a": 4, "b": 0.9}, "other": {"settings": "y"}}
    explorer = sl.explore(draw, named, a=(0, 4), b=(0, 1, 0.1), settings=["x", "y"])
    for button in explorer.buttons.values():
        button.click()
    assert drawn == [(1, 0.5, "x"), (4, 0.9, "x"), (1, 0.5, "y")]
    assert [button.button_style for button in explorer.buttons.values()] == ["", "primary"]
    explorer.sliders["a"].value = 2
    assert not explorer.buttons["other"].button_style


@pytest.mark.parametrize(
    ("named", "spec", "cause"),
    [
        ({"steep": {"slop": 2}}, (0, 3), "no slider 'slop'.*slope"),
        ({"steep": {"slope": 4}}, (0, 3), "off its slider"),
        ({"steep": {"slope": 1.5}}, (0, 3), "off its slider"),
        ({"steep": {"slope": 2}}, [1, 3], "off its slider"),
        ({"slope": 2}, (0, 3), "write settings as"),
    ],
)
def test_a_setting_that_the_sliders_cannot_make_is_refused(named, spec, cause):
    with pytest.raises(sl.ModelError, match=cause):
        sl.explore(line, named, slope=spec)
