"""A course folder that release 9d5ec8a made keeps its papers, and takes more students and sets.

The stored course has Ada, Bob and Cy, the shipped `set1`, and the manual's example as a `set8` of
the lecturer's own. It was marked with `--seconds 120`, and Bob has a manual score of 1.5 for 1b.
nbgrader's second copy of each feedback page is left out.
"""

import zipfile
from pathlib import Path

import pytest

from simlib.cli.launcher import main


@pytest.fixture
def course(tmp_path):
    with zipfile.ZipFile(Path(__file__).with_name("course-9d5ec8a.zip")) as archive:
        archive.extractall(tmp_path)
    return tmp_path / "course"


def papers(course):
    kinds = ["handouts/*/*", "solutions/*/*", "keys/set*/*.json"]
    return {path: path.read_bytes() for kind in kinds for path in course.glob(kind)}


def test_it_takes_a_late_student_and_keeps_its_papers(course):
    before, late = papers(course), course.with_name("late.csv")
    late.write_text("id,name\ndee,Dee\n")
    command = ["homework", "assign", str(course), str(late)]
    assert main([*command, "--from", str(course.with_name("own"))]) == 0
    assert before.items() < papers(course).items()
    assert (course / "handouts/dee/set8_dee.ipynb").exists()
