"""Reading the list of students, and handing out."""

import re
import sys
from pathlib import Path

import openpyxl
import pytest

import simlib as sl
from simlib.cli.handout import workbook_home
from simlib.cli.homework.roster import owner, read_roster
from simlib.cli.launcher import main


@pytest.fixture
def assign(tmp_path):
    def run(roster, *options):
        (tmp_path / "class.csv").write_text(roster, encoding="utf-8")
        paths = [str(tmp_path / "course"), str(tmp_path / "class.csv")]
        return main(["homework", "assign", *paths, *(options or ["--sets", "set1"])])

    return run


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*.*")}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "id,name\n007,Zoë Müller\nb.li,Bo Li\n",
        "Class list\r\n\r\nName; ID ;Group\r\nZoë Müller;007;1\r\n;;\r\nBo  Li;b.li;2",
        "First name\tLast name\tID number\nZoë\tMüller\t007\nBo\tLi\tb.li",
        'Student ID,Full name\n007,"Zoë\nMüller"\nb.li,Bo Li',
    ],
)
def test_a_list_as_people_save_it(tmp_path, text, encoding):
    (tmp_path / "class.csv").write_bytes(text.encode(encoding))
    assert read_roster(tmp_path / "class.csv") == {"007": "Zoë Müller", "b.li": "Bo Li"}


def test_a_workbook_with_numbers_for_ids(tmp_path):
    book = openpyxl.Workbook()
    for row in [("id", "name"), (20240117, "Ada"), ("007", None)]:
        book.active.append(row)
    book.save(tmp_path / "class.xlsx")
    assert read_roster(tmp_path / "class.xlsx") == {"20240117": "Ada", "007": ""}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ada,Ada\nbob,Bob", "needs a header such as id,name"),
        ("id,name\n", "a row for each student"),
        ("id,name\nada,Ada\nADA,Adam", "row 3 repeats the id"),
        ("id,name\n../ada,Ada", "row 2 has the id '../ada'"),
        ("id,name\nada,Ada\n,Bob", "row 3 has the id ''"),
        ("id,name\nada,Ada\nbob,Li, Bob\ncy,Cy", "row 3 has too many cells"),
    ],
)
def test_a_bad_list_is_explained(tmp_path, text, message):
    (tmp_path / "class.csv").write_text(text)
    with pytest.raises(sl.ModelError, match=message):
        read_roster(tmp_path / "class.csv")


@pytest.mark.parametrize(
    ("path", "student"),
    [
        ("Ann/set1_bob.ipynb", "ann"),
        ("Bob Li_881_assignsubmission_file/set1_ann.ipynb", "bob"),
        ("download/set1_ann.b.ipynb", "ann.b"),
        ("set1_bob (1).ipynb", "bob"),
        ("set1_1.ipynb", "1"),
        ("set1_joanne.ipynb", None),
        ("bob_4711_set1_ann.ipynb", None),
        ("ann.b_4711_set1_ann.ipynb", None),
    ],
)
def test_whose_a_file_is(path, student):
    assert owner(Path(path), ["ann", "ann.b", "bob", "1"]) == student


def test_a_late_student_changes_nobodys_paper(assign, tmp_path):
    assert assign("id,name\nada,Ada\n") == 0
    before = files(tmp_path / "course")
    del before[tmp_path / "course/keys/students.json"]
    assert assign("id,name\nbob,Bob\nADA,Ada L.\n") == 0
    assert before.items() < files(tmp_path / "course").items()
    handouts = sorted(path.name for path in files(tmp_path / "course/handouts"))
    assert handouts == ["set1_ada.ipynb", "set1_bob.ipynb"]


def test_the_numbers_cannot_be_told_from_the_id(assign, tmp_path):
    papers = []
    for options in (["--seed", "5"], ["--seed", "5"], [], []):
        assign("id\nada\n", "--sets", "set1", *options)
        papers.append((tmp_path / "course/handouts/ada/set1_ada.ipynb").read_bytes())
        (tmp_path / "course").rename(tmp_path / f"course {len(papers)}")
    assert papers[0] == papers[1] and len(set(papers)) == 3


def test_a_handout_whose_key_is_lost_is_not_replaced(assign, tmp_path, capsys):
    assign("id\nada\n")
    (tmp_path / "course/keys/set1/ada.json").unlink()
    before = files(tmp_path / "course")
    assert assign("id\nada\n") == 1 and "restore keys/" in capsys.readouterr().err
    assert files(tmp_path / "course") == before


def test_the_manuals_own_set_can_be_handed_out_but_not_changed_later(assign, tmp_path, capsys):
    manual = (workbook_home() / "docs/grading.md").read_text(encoding="utf-8")
    code = re.search(r"(?s)```python\n(.*?)```", manual)[1]
    (tmp_path / "set8_ovens.py").write_text(code)
    assert assign("id\nada\n", "--from", str(tmp_path)) == 0
    assert "(b)" in (tmp_path / "course/handouts/ada/set8_ada.ipynb").read_text()
    (tmp_path / "set8_ovens.py").write_text(code.replace("points=1", "points=3"))
    assert assign("id\nbob\n", "--from", str(tmp_path)) == 1
    assert "handed out with other parts" in capsys.readouterr().err


def test_mistakes_in_the_commands_are_explained(assign, tmp_path, capsys, monkeypatch):
    pytest.importorskip("nbgrader")
    grade = ["homework", "grade", str(tmp_path / "course")]
    assert main(grade) == 1 and "assign first" in capsys.readouterr().err
    assert assign("id\nada\n", "--sets", "set9") == 1 and "only 'set1'" in capsys.readouterr().err
    assign("id\nada\n")
    (tmp_path / "course/submitted/all.zip").touch()
    assert main(grade) == 1 and "all.zip is no notebook" in capsys.readouterr().err
    monkeypatch.delattr("simlib.cli.homework.grading")
    monkeypatch.setitem(sys.modules, "simlib.cli.homework.grading", None)
    assert main(grade) == 1 and '".[grading]"' in capsys.readouterr().err
