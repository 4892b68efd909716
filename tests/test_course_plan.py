"""docs/course.toml is whole, and all that is written from it is up to date."""

import re

import plan
import pytest
from chapter_driver import CHAPTERS

from simlib.cli import course

ROUTES = course.plan()["routes"]


def test_every_chapter_has_its_place():
    assert [each.file for each in plan.chapters().values()] == [path.name for path in CHAPTERS]
    taught = {number for weeks in ROUTES.values() for week in weeks for number in week}
    assert set(plan.chapters()) <= taught


def test_the_order_of_the_numbers_is_a_route_too():
    assert plan.route([[number] for number in plan.chapters()])


def test_what_is_written_from_the_plan_is_up_to_date():
    assert [path.name for path in plan.outdated()] == [], "run python tools/plan.py"


@pytest.mark.parametrize("name", ROUTES)
def test_a_route_has_14_weeks_and_leaves_time_for_the_project(name):
    assert len(ROUTES[name]) == 14 and max(map(len, ROUTES[name])) <= 2
    (week,) = re.findall(
        r"(?m)^\| (\d+) .*the project(?<!on the project) \|", plan.route(ROUTES[name])
    )
    assert int(week) <= 8


def test_a_route_that_runs_ahead_of_itself_is_refused():
    with pytest.raises(ValueError, match=r"week 2 has chapter 3 before \[2\]"):
        plan.route([[0, 1], [3, 2]])


def test_work_is_handed_out_once_all_its_chapters_are_taught():
    rows = plan.route([[0, 1], [2], [3], [4]]).splitlines()[2:]
    assert ["set1" in row for row in rows] == [False, False, True, False]


def test_the_project_waits_for_the_chapters_that_its_steps_follow():
    opening = (CHAPTERS[0].parent / "project_template.ipynb").read_text(encoding="utf-8")
    linked = {int(number) for number in re.findall(r"\]\((\d\d)_", opening)}
    optional = {22, 25}  # other ways in, for those who have had them
    assert linked - optional <= set(course.plan()["work"]["the project"])
