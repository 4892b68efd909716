"""From a list of students, through real kernels and nbgrader, to the table of marks."""

import csv
import json
import os
import shutil
import subprocess
import sys
import zipfile

import nbformat
import openpyxl
import pytest

pytest.importorskip("nbgrader")

from nbgrader.api import Gradebook

from simlib.cli.homework import marking
from simlib.cli.launcher import main

NAMES = {
    "right": '=HYPERLINK("marks.csv","Ada")',
    "wrong": "Zoë O'Neill, Jr.",
    "copied": "+SUM(1;=2)",
    "empty": "@home",
    "endless": "<b>Max</b>",
    "007": "1e5",
    "blank": "#N/A",
    "broken": "-Li",
    "twice": "TRUE",
}


def edit(source, target, change):
    notebook = nbformat.read(source, 4)
    change(notebook.cells)
    target.parent.mkdir(exist_ok=True)
    nbformat.write(notebook, target)


def one_wrong_first_part_and_one_wrong_last(cells):
    cells.append(nbformat.v4.new_code_cell("answer_1a *= 1.01; answer_2c += 1; 1 / 0"))
    cells.append(nbformat.v4.new_code_cell("exit()"))
    if sys.platform == "linux":  # this reserves too much memory, and so must stop at once
        cells.append(nbformat.v4.new_code_cell("np.empty(2**32, 'u1'); answer_3a = 0"))
    cells.append(nbformat.v4.new_code_cell("answer_4a = np.array([answer_4a])"))


def never_ending(cells):
    cells[5].source = "import time\nwhile True:\n    print('x' * 100_000); time.sleep(0.01)"


def grade(course):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PATH", os.defpath)  # the README's environment is never activated
        return main(["homework", "grade", str(course), "--seconds", "12"])


def table(course, sheet="all marks"):
    header, *rows = openpyxl.load_workbook(course / "marks.xlsx")[sheet].values
    return {row[0]: dict(zip(header, row)) for row in rows}


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    folder = tmp_path_factory.mktemp("grading")
    with (folder / "class.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("id", "name"), *NAMES.items()])
    course, submitted = folder / "my course", folder / "my course" / "submitted"
    arguments = [str(course), str(folder / "class.csv"), "--sets", "set1", "set2", "--seed", "1"]
    assert main(["homework", "assign", *arguments]) == 0

    def own(kind, student):
        return course / kind / student / f"set1_{student}.ipynb"

    shutil.copy(own("solutions", "right"), submitted / "Lovelace_4711_set1_right (1).ipynb")
    edit(
        own("solutions", "wrong"),
        submitted / "wrong/a.ipynb",
        one_wrong_first_part_and_one_wrong_last,
    )
    edit(own("solutions", "right"), submitted / "copied/set1_right.ipynb", lambda cells: None)
    edit(own("solutions", "endless"), submitted / "endless/b.ipynb", never_ending)
    shutil.copy(own("handouts", "empty"), submitted)
    (submitted / "set1_blank.ipynb").touch()
    (submitted / "set1_broken.ipynb").write_bytes(own("solutions", "broken").read_bytes()[:900])
    shutil.copy(own("handouts", "twice"), submitted)
    shutil.copy(own("solutions", "twice"), submitted / "twice_final.ipynb")
    assert grade(course) == 1  # two of them need a person
    return course


def test_each_kind_of_submission_gets_its_marks(course):
    marks = table(course)
    assert {student: (row["set1"], row["notes"]) for student, row in marks.items()} == {
        "right": (20, None),
        "wrong": (13, None),
        "copied": (0, "set1: this notebook was handed out to right"),
        "empty": (0, None),
        "endless": (15, "set1: cells that crashed, or ran for over 12 s: 1"),
        "007": (0, "set1: nothing was handed in"),
        "blank": (0, "set1: the file is empty"),
        "broken": (None, "set1: the file cannot be read as a notebook"),
        "twice": (None, "set1: 2 notebooks were handed in; remove all but one"),
    }
    assert "set2" not in marks["right"]  # nobody has handed it in yet
    assert list(table(course, "set1")["wrong"].values())[2:8] == [0, 0, 0, 1, 2, 0]


def test_a_name_stays_text(course):
    book = openpyxl.load_workbook(course / "marks.xlsx")
    for sheet in book:
        assert {row[0].value: row[1].value for row in list(sheet)[1:]} == NAMES
        assert {cell.data_type for row in sheet for cell in row[:2]} == {"s"}
    with zipfile.ZipFile(course / "marks.xlsx") as archive:
        assert not any(b"<f>" in archive.read(part) for part in archive.namelist())
    with (course / "marks.csv").open(encoding="utf-8-sig", newline="") as file:
        names = {row["id"]: row["name"] for row in csv.DictReader(file)}
    guarded = {student: f"'{name}" for student, name in NAMES.items()}
    assert names == guarded | {"wrong": NAMES["wrong"], "copied": "'+SUM(1;'=2)"}


def test_the_feedback_gives_the_reasons(course):
    page = (course / "feedback/wrong/set1_wrong.html").read_text(encoding="utf-8")
    assert "is too high. With your numbers it is" in page and "only with a right part (a)" in page
    assert (course / "feedback/endless/set1_endless.html").stat().st_size < 1_000_000


def test_a_second_round_runs_only_what_changed_and_keeps_a_lecturers_marks(
    course, tmp_path, capsys
):
    course = shutil.copytree(course, tmp_path / "moved")
    for path in (course / "submitted").iterdir():
        if path.name not in ("wrong", "set1_empty.ipynb"):
            shutil.rmtree(path) if path.is_dir() else path.unlink()
    shutil.copy(course / "solutions/empty/set1_empty.ipynb", course / "submitted")
    (course / "submitted/set1_nobody.ipynb").write_text("{}")
    with Gradebook(f"sqlite:///{course / 'nbgrader/gradebook.db'}") as book:
        book.find_grade("1b", "set1", "set1", "wrong").manual_score = 1.5
        book.db.commit()
    unchanged = course / "nbgrader/autograded/wrong/set1/set1.ipynb"
    before = unchanged.stat().st_mtime_ns
    assert grade(course) == 1
    assert "whose is set1_nobody.ipynb?" in capsys.readouterr().err
    marks = table(course)
    assert [marks[student]["total"] for student in ("wrong", "empty", "right")] == [14.5, 20, 0]
    assert unchanged.stat().st_mtime_ns == before


def test_a_damaged_gradebook_is_reported_and_the_marks_stay(course, tmp_path, capsys):
    course = shutil.copytree(course, tmp_path / "moved")
    before = table(course)
    (course / "nbgrader/gradebook.db").write_text("This is no database. " * 100)
    assert grade(course) == 1
    assert "cannot set up set1; nbgrader/log.txt says why" in capsys.readouterr().err
    assert "not a database" in (course / "nbgrader/log.txt").read_text(encoding="utf-8")
    assert table(course) == before


def test_nbgraders_own_command_gives_the_same_marks(course, tmp_path):
    root = shutil.copytree(course, tmp_path / "moved") / "nbgrader"
    with Gradebook(f"sqlite:///{root / 'gradebook.db'}") as book:
        book.remove_submission("set1", "wrong")
    command = [sys.executable, "-m", "nbgrader", "autograde", "set1", "--student=wrong", "--force"]
    subprocess.run(command, cwd=root, check=True, capture_output=True)
    with Gradebook(f"sqlite:///{root / 'gradebook.db'}") as book:
        assert book.find_submission("set1", "wrong").score == 13


def test_a_cell_that_will_not_stop_costs_only_itself():
    stubborn = "import signal, time\nsignal.signal(signal.SIGINT, signal.SIG_IGN)\ntime.sleep(600)"
    sources = ["x = 6", stubborn, "import os; os._exit(1)", "print(7 * x)"]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    config = marking.configure(marking.Config({"Run": {"timeout": 2, "iopub_timeout": 2}}))
    cells = marking.Run(config=config).preprocess(notebook, {})[0].cells
    assert [cell.outputs[0].ename for cell in cells[1:3]] == [marking.STOPPED] * 2
    assert cells[3].outputs[0].text == "42\n"


@pytest.mark.parametrize(
    ("expected", "right", "wrong"),
    [
        (0.25, [0.2502, "0.25", "25%"], [25, 0.2503, [0.25], "nan", {}, True, 10**400]),
        (2160, [2160.0, "2160"], [2161, 2160.5]),
        ([4, 2, 1], [[4.0, 2, 1]], [[4, 1, 2], [4, 2], 4]),
        ("AC", ["a, c", ["A", "C"]], ["ABC", "", 0]),
    ],
)
def test_forms_of_an_answer(expected, right, wrong):
    key = {"1a": {"answer": expected, "rel": 0.001, "within": None}}
    earns = [
        not marking.faults({"1a": json.loads(json.dumps(a))}, key)["1a"] for a in right + wrong
    ]
    assert earns == [True] * len(right) + [False] * len(wrong)
