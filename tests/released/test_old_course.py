"""A course of release 9d5ec8a keeps its marks and papers, and takes more students and sets.

The stored course has Ada, Bob and Cy, the shipped `set1`, and the manual's example as a `set8` of
the lecturer's own. It was marked with `--seconds 120`, and Bob has a manual score of 1.5 for 1b.
nbgrader's second copy of each feedback page is left out.
"""

import json
import shutil
import zipfile
from pathlib import Path

import pytest
from homework_driver import Term, contents, run_here

Gradebook = pytest.importorskip("nbgrader.api").Gradebook

MARKS = {"ada": 23, "bob": 17.5, "cy": 3}


@pytest.fixture
def term(tmp_path, monkeypatch):
    monkeypatch.setattr("simlib.cli.homework.running.run", run_here)
    with zipfile.ZipFile(Path(__file__).with_name("course-9d5ec8a.zip")) as archive:
        archive.extractall(tmp_path)
    return Term(tmp_path, "course")


def papers(term):
    kinds = ["handouts/*/*", "solutions/*/*", "keys/set*/*.json"]
    return {path: path.read_bytes() for kind in kinds for path in term.course.glob(kind)}


@pytest.mark.parametrize("with_files", [True, False])
def test_it_keeps_its_marks_without_running_anything(term, monkeypatch, with_files):
    monkeypatch.setattr("simlib.cli.homework.running.run", None)
    table = (term.course / "marks.xlsx").read_bytes()
    if not with_files:
        shutil.rmtree(term.course / "submitted")
    for _ in range(2):
        assert term.grade() == 0 and term.marks() == MARKS
    assert term.marks("notes")["bob"].startswith("set1: 1b was set to 1.5 by the lecturer")
    assert "17.5 of 20 points" in term.page("bob") and "7.125 is too high" in term.page("bob")
    assert table in contents(term.course / "kept").values()


def test_it_takes_more_students_and_sets_and_keeps_its_papers(term):
    before = papers(term)
    assert term.assign("id,name\ndee,Dee\n") == 0, term.said
    assert term.command("assign", "--sets", "set4") == 0
    assert before.items() < papers(term).items()
    sets = ["set1", "set4", "set8"]
    term.hand_in({f"dee/{name}.ipynb": term.work("dee", name=name) for name in sets})
    assert term.grade() == 0 and term.marks() == MARKS | {"dee": 43}
    assert term.rows()[3][:2] == ["cy", "Cy Müller"]


def test_its_own_set8_never_gives_way_to_another(term):
    other = term.home / "other"
    other.mkdir()
    shutil.copy(next(Path(__file__).parents[2].glob("homework/set4_*")), other / "set8_stocks.py")
    before = papers(term)
    assert term.command("assign", "--from", other, "--sets", "set8", "--correct") == 1
    assert "--sets set8_stocks" in term.said and papers(term) == before
    assert term.command("assign", "--from", other, "--sets", "set8_stocks") == 0
    assert term.assign("id\ndee\n", own=False) == 1 and "give --from the folder" in term.said
    assert term.assign("id\ndee\n") == 0 and b"One oven" in term.work("dee", name="set8")


def test_a_manual_score_that_is_typed_later_counts(term):
    assert term.command("assign") == 0 and term.grade() == 0
    with Gradebook(f"sqlite:///{term.course / 'nbgrader/gradebook.db'}") as book:
        book.find_grade("1b", "set8", "set8", "ada").manual_score = 0.5
        book.db.commit()
    shutil.rmtree(term.course / "submitted")
    assert term.grade() == 0 and term.marks() == MARKS | {"ada": 21.5}
    assert "1b was set to 0.5" in term.marks("notes")["ada"]


def test_a_key_is_corrected_from_the_numbers_in_its_handout(term):
    path = term.home / "own/set8_ovens.py"
    source = path.read_text().replace("wait, rel", "wait + self.baking, rel")
    path.write_text(source.replace("time_in_queue", "time_at_station"))
    assert term.command("assign", "--from", path.parent, "--sets", "set8") == 1
    assert term.command("assign", "--from", path.parent, "--sets", "set8", "--correct") == 0
    key = json.loads((term.course / "keys/set8/ada.json").read_bytes())
    assert key["1b"]["answer"] == pytest.approx(12.2**2 / (2 * (18.6 - 12.2)) + 12.2)
    assert term.grade() == 0 and term.marks("set8") == {"ada": 1, "bob": 0, "cy": 1}


def test_a_damaged_gradebook_is_reported_and_the_marks_stay(term):
    (term.course / "nbgrader/gradebook.db").write_text("This is no database. " * 100)
    assert term.grade() == 1 and "not a database" in term.said and term.marks() == MARKS
