import pytest

from simlib.cases.workers import Line, fixed_split
from simlib.drawing.worker_plots import plot_policy, plot_time_shares, plot_workers
from simlib.errors import ModelError

LINE = Line(speeds=(1, 1), pallets=3)


def letters(ax):
    return {text.get_position(): text.get_text() for text in ax.texts if len(text.get_text()) == 1}


@pytest.mark.parametrize("interruptible", [False, True])
def test_the_picture_of_a_fixed_split_keeps_each_worker_to_one_part(interruptible):
    squares = letters(
        plot_policy(LINE.replace(interruptible=interruptible).evaluate(fixed_split(2)))
    )
    assert {letter for (_, y), letter in squares.items() if y > 3} == {"a", "b", "-"}
    assert {letter for (_, y), letter in squares.items() if y <= 3} == {"c", "d", "-"}
    assert squares[0, 1] == "c"  # worker 2, with one job at c and none at b or d


def test_the_bars_are_the_time_shares():
    plan = LINE.optimal()
    widths = [bar.get_width() for bar in plot_time_shares(plan).patches]
    assert widths == pytest.approx(plan.time_shares[::-1].T.to_numpy().ravel())


def test_the_line_shows_each_pallet_and_each_worker_in_place():
    ax = plot_workers(jobs=(2, 1, 1, 0), tasks=(None, 2))
    pallets = [x for line in ax.lines if line.get_marker() == "s" for x in line.get_xdata()]
    assert pallets == [0, 0, 1, 2]
    place = {letter: x for (x, _), letter in letters(ax).items()}
    assert place["1"] < place["a"] and place["2"] == place["c"]


@pytest.mark.parametrize(
    "jobs, tasks", [((1, 1, 1), (0, 1)), ((1, 0, 0, 0), (0, 3)), ((1, 1, 1, 1), "ab")]
)
def test_an_impossible_line_is_not_drawn(jobs, tasks):
    with pytest.raises(ModelError, match="cannot be drawn"):
        plot_workers(jobs, tasks)


def test_mistakes_are_named():
    with pytest.raises(ModelError, match="expected a plan"):
        plot_time_shares(LINE)
    with pytest.raises(ModelError, match="two tasks"):
        plot_policy(LINE.optimal(), busy=("a", "d"))
