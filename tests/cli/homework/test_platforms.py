"""From each platform's class list and download, to the file that it imports."""

import shutil

import pytest
from homework_driver import zipped
from hypothesis import given, settings
from hypothesis import strategies as st

from simlib.cli.homework.owners import Owners

MOODLE = """First name,Last name,ID number,Email address
Tom,Lee,lee,tom@uni.edu
Ann,Lee,alee,ann@uni.edu
Zoë,O'Neill,,z+on@uni.edu
"""
CANVAS = """Student,ID,SIS User ID,SIS Login ID,Section,Quiz (77),Current Score
,,,,,Manual Posting,
    Points Possible,,,,,10.00,(read only)
"Holt, Mia",501,S1,mholt,IE 410,7,70
"Holt, Mia",99120,,mholt2,=1+1,,
"Student, Test",9,,3fa8,IE 410,,
"""
TOM, ANN = "Tom Lee_4711_assignsubmission_file", "Ann Lee_4712_assignsubmission_file_"


@pytest.mark.parametrize("form", ["folders", "zip", "zip with a top folder", "flat"])
def test_moodle(term, form):
    assert term.assign(MOODLE) == 0
    files = {
        f"{ANN}/set1 (2).ipynb": term.work("alee"),
        f"{ANN}/desktop.ini": b"",
        f"{ANN}/report.pdf": b"%PDF",
        "Zoë ONeill_13_assignsubmission_file/lee.zip": zipped(
            {"a/b.ipynb": term.work("z-on@uni.edu", "answer_1b = 9"), "__MACOSX/a/._b.ipynb": "x"}
        ),
    }
    if form == "flat":
        files = {name.replace("/", "_"): x for name, x in files.items() if "ini" not in name}
    top = "IE 410-Set 1-77/" * ("top" in form)
    packed = {"all.zip": zipped({top + name: x for name, x in files.items()})}
    term.hand_in(packed if "zip" in form else files)
    assert term.grade() == 0, term.said
    assert term.marks("notes")["lee"] == "set1: nothing was handed in"
    assert term.rows("marks-for-moodle.csv") == [
        ["Email address", "set1"],  # a column with a blank would give a mark to the row above
        ["tom@uni.edu", "0"],
        ["ann@uni.edu", "3"],
        ["z+on@uni.edu", "1"],
    ]


@pytest.mark.parametrize("top", ["submissions.zip", "IE_410_2026_Fall.zip", "IE_501_2026_Fall"])
def test_canvas(term, top):
    assert term.assign(CANVAS) == 0
    files = {
        "holtmia_501_99120_set1_99120-1.ipynb": term.work("501"),
        "holt2mia_LATE_99120_501_x.ipynb": term.work("99120", "answer_1b = 9"),
    }
    term.hand_in({top if "zip" in top else f"{top}/d.zip": zipped(files)})
    assert term.grade() == 0, term.said
    assert term.rows("marks-for-canvas.csv") == [
        ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", "set1"],
        ["Points Possible", "", "", "", "", "3"],
        ["Holt, Mia", "501", "S1", "mholt", "IE 410", "3"],
        ["Holt, Mia", "99120", "", "mholt2", "'=1+1", "1"],
    ]


def test_blackboard(term):
    term.assign("Last Name,First Name,Username,Student ID\nLee,Ann,a_lee,\nLee,Tom,lee,77\n")
    stem = "Set_1_{}_attempt_2026-10-01-12-30-59"
    files = {
        f"{stem.format('a_lee')}.txt": b"Name: Ann Lee",
        f"{stem.format('a_lee')}_lee_1_2_.ipynb": term.work("a_lee"),
        f"{stem.format('lee')}.txt": b"Name: Tom Lee",
        f"{stem.format('lee')}_work.ipynb": term.work("77", "answer_1b = 9"),
    }
    term.hand_in({"gradebook_IE410_Homework_2026-10-02-08-00-00.zip": zipped(files)})
    assert term.grade() == 0, term.said
    assert term.rows("marks-for-blackboard.csv") == [
        ["Last Name", "First Name", "Username", "set1"],
        ["Lee", "Ann", "a_lee", "3"],
        ["Lee", "Tom", "lee", "1"],
    ]


def test_brightspace(term):
    header = "OrgDefinedId,Username,Last Name,First Name,End-of-Line Indicator"
    term.assign(f"{header}\n#007,#jp,Roy-Li,Jean-Paul,#\n#8,#al,Lee,Ann,#\n")
    folder = "8-5001 - Jean-Paul Roy-Li - Oct 10, 2026 1022 AM"
    term.hand_in({"d.zip": zipped({f"{folder}/x.ipynb": term.work("007"), "index.html": "<p>"})})
    assert term.grade() == 0, term.said
    assert term.rows("marks-for-brightspace.csv") == [
        ["OrgDefinedId", "Username", "set1 Points Grade", "End-of-Line Indicator"],
        ["#007", "#jp", "3", "#"],
        ["#8", "#al", "0", "#"],
    ]


@pytest.mark.slow
@pytest.mark.parametrize("honest", [True, False])
@pytest.mark.parametrize(
    "place",
    [f"{TOM}/", "lee/", "leetom_5_6_", "A Stranger_9_assignsubmission_file/", "Zed/", "Zed_7_"],
)
def test_a_copy_never_touches_its_authors_mark(term, place, honest):
    term.assign(MOODLE)
    term.hand_in({f"{place}set1_alee.ipynb": term.work("alee", "# mine")})
    term.hand_in({f"{ANN}/a.ipynb": term.work("alee", "answer_1b = 9")} if honest else {})
    term.grade()
    is_toms = "lee" in place.lower()
    assert term.marks()["alee"] == (1 if honest else 0 if is_toms else None)
    assert term.marks()["lee"] == (0 if is_toms else None)
    assert f"{place}set1_alee.ipynb" in term.marks("notes")["lee"]


def test_namesakes_are_left_blank_until_the_lecturer_places_their_files(term):
    term.assign("id,name\nw1,Wei Li\nw2,Wei Li\nada,Ada\n")
    files = {
        f"Wei Li_{n}_assignsubmission_file/set1_w{n}.ipynb": term.work(f"w{n}") for n in (1, 2)
    }
    term.hand_in({"all.zip": zipped(files)})
    assert term.grade() == 1 and term.marks() == {"w1": None, "w2": None, "ada": 0}
    assert all(path in term.marks("notes")["w1"] for path in files)
    assert "nothing was handed in" not in term.marks("notes")["ada"]
    term.hand_in({f"w{n}/a.ipynb": term.work(f"w{n}") for n in (1, 2)})
    assert term.grade() == 0 and term.marks() == {"w1": 3, "w2": 3, "ada": 0}


def test_moodles_worksheet_tells_namesakes_apart(term):
    rows = "Participant 1,Wei Li,a@x.edu\nParticipant 2,Wei Li,b@x.edu"
    term.assign(f"Identifier,Full name,Email address\n{rows}")
    term.hand_in({"Wei Li_2_assignsubmission_file/a.ipynb": term.work("b@x.edu")})
    assert term.grade() == 0 and term.marks() == {"a@x.edu": 0, "b@x.edu": 3}


@pytest.mark.parametrize("name", ["work.pdf", "work.py", "work.rar", "work.zip", "work.ipynb"])
def test_work_that_is_no_notebook_is_not_called_nothing(term, name):
    term.assign(MOODLE)
    term.hand_in({f"{TOM}/{name}": b"{broken", f"{ANN}/a.ipynb": term.work("alee")})
    assert term.grade() == 1 and term.marks()["lee"] is None
    assert f"{TOM}/{name}" in term.marks("notes")["lee"]


@pytest.mark.parametrize(
    ("path", "who"),
    [
        ("set1_ada (1).ipynb", "ada"),
        ("Lovelace_4711_set1_ada.ipynb", "ada"),
        ("set1/set1_ada.ipynb", "ada"),
        ("week 3/ADA/x.ipynb", "ada"),
        ("Lovelace, Ada(ada)/x.ipynb", "ada"),
        ("Li_4711_set1_ada.ipynb", None),
        ("set1_bob.ipynb", None),
        ("bob/Ada Lovelace_1_assignsubmission_file/x.ipynb", None),
        ("Participant_1_assignsubmission_file/set1_ada.ipynb", None),
    ],
)
def test_adas_notebook_without_a_platform(term, path, who):
    term.assign()
    term.hand_in({path: term.work("ada")})
    assert term.grade() == (0 if who else 1)
    assert term.marks() == ({"ada": 3, "bob": 0} if who else {"ada": None, "bob": None})


@pytest.mark.parametrize("path", [f"{TOM}/a.ipynb", "Tom Leigh_7_assignsubmission_file/a.pdf"])
def test_a_blank_mark_outlasts_its_download(term, path):
    term.assign(MOODLE)
    term.hand_in({"1.zip": zipped({path: b"{broken", f"{ANN}/a.ipynb": term.work("alee")})})
    for _ in range(3):
        assert term.grade() == 1 and term.marks()["lee"] is None
        assert path in term.marks("notes")["lee"]
        shutil.rmtree(term.course / "submitted")
        term.hand_in({"z-on@uni.edu/late.ipynb": term.work("z-on@uni.edu")})
    term.hand_in({"lee/a.ipynb": term.work("lee")})
    assert term.grade() == 0 and set(term.marks().values()) == {3}


def test_a_strangers_file_that_is_deleted_leaves_no_blank(term):
    term.assign()
    term.hand_in({"ada/a.ipynb": term.work("ada"), "Zed/a.ipynb": b"{", "scan.pdf": b"%PDF"})
    assert term.grade() == 1 and term.marks()["bob"] is None
    shutil.rmtree(term.course / "submitted/Zed")
    assert term.grade() == 0 and term.marks()["bob"] == 0
    assert "unplaced: scan.pdf" in term.marks("notes")["bob"]


def test_the_lecturer_chooses_between_two_attempts_in_a_zip(term):
    term.assign(MOODLE)
    first, second = term.work("lee", "answer_1b = 9"), term.work("lee")
    term.hand_in({"1.zip": zipped({f"{TOM}/a.ipynb": first, f"{TOM}/b.ipynb": second})})
    assert term.grade() == 1 and "copy the one to mark to lee/" in term.said
    for choice, mark in [(first, 1), (first, 1), (second, 3), (second, 3)]:
        term.hand_in({"lee/x.ipynb": choice})
        assert term.grade() == 0 and term.marks()["lee"] == mark
    term.hand_in({"2.zip": zipped({f"{TOM}/a.ipynb": term.work("lee", "answer_1a = 9")})})
    for _ in range(2):
        assert term.grade() == 0 and term.marks()["lee"] == 0


def test_last_weeks_notebook_in_this_weeks_download_is_named(term):
    for name in ("set1.py", "set2.py"):
        term.write_set(name=name)
    term.assign(MOODLE)
    files = {f"{TOM}/a.ipynb": term.work("lee"), f"{ANN}/a.ipynb": term.work("alee", name="set2")}
    term.hand_in({"2.zip": zipped(files)})
    term.grade()
    assert f"another set was found: 2.zip/{TOM}/a.ipynb" in term.marks("notes")["lee"]


def test_a_moodle_list_in_any_language(term):
    polish = "Imię,Nazwisko,Numer ID,Adres e-mail\nTom,Lee,,tom@uni.edu\n"
    assert term.assign(polish) == 0 and "--name-columns" in term.said
    assert term.assign(polish, "--name-columns", "Imię", "Nazwisko") == 0
    term.hand_in({f"{TOM}/a.ipynb": term.work("tom@uni.edu")})
    assert term.grade() == 0 and term.rows("marks-for-moodle.csv")[1] == ["tom@uni.edu", "3"]


CHOSEN = ["lee", "Tom Lee", "_", "502", "7", "_assignsubmission_file", "_attempt", " - ", "leetom"]


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.lists(st.sampled_from([*CHOSEN, "_2026-01-01-01-01-01", "_502_7_"])).map("".join))
def test_no_name_that_a_student_chooses_changes_the_owner(chosen):
    students = {"alee": {"name": "Ann Lee", "canvas": "501"}}
    owners = Owners(students | {"lee": {"name": "Tom Lee", "canvas": "502"}})
    for prefix in [
        "leeann_501_9_",
        "Ann Lee_502_assignsubmission_file_",
        "HW_alee_attempt_2026-10-01-12-30-59_",
        "502-9 - Ann Lee - Oct 1, 2026 1022 AM - ",
    ]:
        assert owners.by_platform(f"{prefix}{chosen}.ipynb") == ["alee"]
