"""Reading the list of students, and handing out."""

import os
import shutil
import sys

import openpyxl
import pytest
from homework_driver import OVENS, Term, contents

import simlib as sl
from simlib.cli.homework.roster import read_roster


def names(path, *columns):
    return {who: student.get("name", "") for who, student in read_roster(path, *columns).items()}


def handouts(term):
    return sorted(path.stem for path in contents(term.course / "handouts"))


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
    assert names(tmp_path / "class.csv") == {"007": "Zoë Müller", "b.li": "Bo Li"}


def test_a_workbook_with_numbers_for_ids(tmp_path):
    book = openpyxl.Workbook()
    for row in [("id", "name"), (20240117, "Ada"), ("007", None)]:
        book.active.append(row)
    book.save(tmp_path / "class.xlsx")
    assert names(tmp_path / "class.xlsx") == {"20240117": "Ada", "007": ""}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ada,Ada\nbob,Bob", "needs a header such as id,name"),
        ("id,name\n", "a row for each student"),
        ("id,name\nada,Ada\nADA,Adam", "row 3 repeats the id"),
        ("id,name\n../ada,Ada", "row 2 has the id '../ada'"),
        ("id,name\nada,Ada\n,Bob", "row 3 has the id ''"),
        ("id,name\nada,Ada\nbob,Li, Bob\ncy,Cy", "row 3 of class.csv has too many cells"),
    ],
)
def test_a_bad_list_is_explained(tmp_path, text, message):
    (tmp_path / "class.csv").write_text(text)
    with pytest.raises(sl.ModelError, match=message):
        read_roster(tmp_path / "class.csv")


@pytest.mark.parametrize(
    ("text", "columns", "student"),
    [
        ("Vorname;Nachname;ID-Nummer;E-Mail-Adresse\nAnn;Lee;;a@x.de", [], ("a@x.de", "Ann Lee")),
        ("Prénom,Nom,Numéro d’identification\nAnn,Lee,7", [], ("7", "Ann Lee")),
        ("Nombre,Apellido(s),Número de ID\nAnn,Lee,7", [], ("7", "Ann Lee")),
        ("Student ID,Username,Name\n,alee,Ann Lee", [], ("alee", "Ann Lee")),
        ("Email address\na@x.edu", [], ("a@x.edu", "")),
        ("a@x.edu\n", [], ("a@x.edu", "")),
        ("Imię,Nazwisko,Indeks\nAnn,Lee,7", ["indeks", ["Imię", "Nazwisko"]], ("7", "Ann Lee")),
        ("id,login,name,who\n1,alee,x,Ann Lee", ["login", ["who"]], ("alee", "Ann Lee")),
    ],
)
def test_other_headers(tmp_path, text, columns, student):
    (tmp_path / "class.csv").write_text(text, encoding="utf-8")
    assert list(names(tmp_path / "class.csv", *columns).items()) == [student]


def test_a_late_student_gets_the_sets_that_are_out_and_changes_nobodys_paper(term):
    for name in ("set1.py", "set2.py"):
        term.write_set(name=name)
    assert term.assign("id,name,email\n,Ada,ada@x.edu\n", "--sets", "set1") == 0
    before = contents(term.course / "handouts")
    shutil.rmtree(term.home / "own")  # the course has its own copy
    assert term.assign("id,email\nbob,\n17,ADA@x.edu\n", own=False) == 0
    assert before.items() < contents(term.course / "handouts").items()
    assert handouts(term) == ["set1_ada@x.edu", "set1_bob"]
    assert '"Ada"' in (term.course / "keys/students.json").read_text()


def test_a_set_of_ones_own_keeps_its_name_against_a_shipped_one(term):
    term.assign("id\nada\n")
    assert term.assign("id\nbob\n", "--sets", "set1", own=False) == 0
    assert b"One oven" in term.work("bob")
    assert term.command("assign", "--sets", "set1_first_simulations") == 0
    shipped = term.work("bob", name="set1_first_simulations")
    term.hand_in({"bob/a.ipynb": term.work("bob"), "bob/b.ipynb": shipped})
    assert term.grade() == 0 and term.marks() == {"ada": 0, "bob": 23}


def test_the_numbers_cannot_be_told_from_the_id(term, tmp_path):
    term.assign("id\nada\n")
    papers = []
    for number, options in enumerate([["--seed", 5], ["--seed", 5], [], [], []]):
        other = Term(tmp_path, f"course {number}")
        other.command("assign", tmp_path / "class.csv", "--sets", "set1", *options)
        papers.append(other.work("ada", kind="handouts"))
    assert papers[0] == papers[1] and len(set(papers)) == 4


def test_ids_that_windows_reserves(term):
    term.assign("id\ncon\nAux.li\n")
    parts = {part.partition(".")[0].lower() for x in contents(term.course) for part in x.parts}
    assert not parts & {"con", "aux"}
    shutil.copytree(term.course / "solutions", term.course / "submitted", dirs_exist_ok=True)
    assert term.grade() == 0 and term.marks() == {"con": 3, "Aux.li": 3}


@pytest.mark.slow
@pytest.mark.parametrize("writes", range(0, 17, 2))
def test_a_run_that_is_cut_off_is_finished_by_the_next(term, monkeypatch, writes):
    term.write_set()
    term.write_set(OVENS, "set2.py")
    left = iter([os.replace] * writes)
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(os, "replace", lambda *paths: next(left, lambda *_: sys.exit())(*paths))
        term.assign()
    assert term.assign() == 0
    assert handouts(term) == ["set1_ada", "set1_bob", "set2_ada", "set2_bob"]


def test_a_handout_whose_key_is_lost_is_not_replaced(term):
    term.assign()
    (term.course / "keys/set1/ada.json").unlink()
    before = contents(term.course)
    assert term.assign() == 1 and "restore keys/" in term.said
    assert contents(term.course) == before


def test_mistakes_in_the_commands_are_explained(term, monkeypatch):
    assert term.grade() == 1 and "assign first" in term.said
    assert term.assign("id\nada\n", "--sets", "set99") == 1 and "only 'set1'" in term.said
    assert term.assign("Imię,Indeks\nAnn,7\n") == 1 and "--id-column" in term.said
    term.assign()
    assert term.grade() == 1 and "holds no notebook" in term.said
    monkeypatch.setitem(sys.modules, "simlib.cli.homework.course", None)
    assert term.grade() == 1 and '".[grading]"' in term.said
