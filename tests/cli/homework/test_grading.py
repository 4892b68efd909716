"""Marks through a term: what goes into them, and what must not change them."""

import os
import shutil
import sys

import openpyxl
import pytest
from homework_driver import OVENS, Term, contents, zipped

pytest.importorskip("nbgrader")

from simlib.cli.homework import marking, running

NAMES = ['=HYPERLINK("marks.csv")', "Zoë O'Neill, Jr.", "+SUM(1;=2)", "@home", "1e5", "TRUE"]


def correct(term, *rows):
    text = "\n".join(["id,set,part,points,comment", *rows])
    (term.course / "corrections.csv").write_text(text, encoding="utf-8")


@pytest.fixture
def marked(term):
    term.assign()
    term.hand_in(
        {"ada/a.ipynb": term.work("ada"), "bob/b.ipynb": term.work("bob", "answer_1b = 9")}
    )
    assert term.grade() == 0 and term.marks() == {"ada": 3, "bob": 1}
    return term


@pytest.mark.slow
def test_real_kernels_and_the_cause_of_each_zero(tmp_path):
    term = Term(tmp_path)
    term.assign("id\nright\nlost\nidle\nempty\n")
    harmless = ["exit()", "answer_1a = ...\nanswer_1b = ..."]
    if sys.platform == "linux":  # this reserves too much memory, and so must stop at once
        harmless.append("np.empty(2**32, 'u1'); answer_1a = 0")
    lost = term.work("lost", "import no_such_package\nanswer_1a = 1", kind="handouts")
    idle = term.work("idle", kind="handouts")
    term.hand_in({"right/a.ipynb": term.work("right", *harmless), "lost/a.ipynb": lost})
    term.hand_in({"idle/a.ipynb": idle, "empty/a.ipynb": b""})
    assert term.grade() == 0 and term.marks() == {"right": 3, "lost": 0, "idle": 0, "empty": 0}
    assert term.marks("notes") == {
        "right": "",
        "lost": "set1: code cell 4 (import no_such_package): "
        "ModuleNotFoundError: No module named 'no_such_package'",
        "idle": "set1: no answer is filled in",
        "empty": "set1: empty/a.ipynb is empty",
    }


@pytest.mark.slow
def test_a_cell_that_will_not_stop_costs_only_itself():
    endless = "y = 7\nwhile True:\n    print('x' * 100_000); time.sleep(0.01)"
    stubborn = "signal.signal(signal.SIGINT, signal.SIG_IGN)\ntime.sleep(600)"
    code = ["import os, signal, time; x = 6", stubborn, "os._exit(1)", endless, "answer_1a = x * y"]
    result = running.run(code, ["1a"], [], 2)
    assert result["answers"] == {"1a": 42} and len(str(result["outputs"])) < 300_000
    assert [cell[-1]["ename"] for cell in result["outputs"][1:4]] == [running.STOPPED] * 3


def test_marks_and_feedback_outlast_files_options_and_another_assign(marked, monkeypatch):
    before, pages = marked.rows(), contents(marked.course / "feedback")
    monkeypatch.setattr(running, "run", None)  # nothing may run again
    assert marked.grade("--seconds", 1) == 0 and marked.rows() == before
    shutil.rmtree(marked.course / "submitted")
    assert marked.assign("id\nada\n") == 0 and marked.grade() == 0
    assert marked.rows() == before and contents(marked.course / "feedback") == pages
    assert not (marked.course / "kept").exists()


def test_a_longer_limit_is_remembered(marked, monkeypatch):
    marked.grade("--again", "--seconds", 300)
    limits, run = [], running.run
    monkeypatch.setattr(running, "run", lambda *given: limits.append(given[-1]) or run(*given))
    assert marked.grade("--again") == 0 and limits == [300, 300]


def test_a_second_download_replaces_only_the_work_that_is_new(marked):
    marked.hand_in({"later.zip": zipped({"bob/b.ipynb": marked.work("bob")})})
    for _ in range(2):
        assert marked.grade() == 0 and marked.marks() == {"ada": 3, "bob": 3}
        assert "replaces earlier work, which earned 1" in marked.marks("notes")["bob"]


def test_of_two_notebooks_only_an_untouched_one_is_passed_over(term):
    term.assign()
    term.hand_in(
        {"ada/a.ipynb": term.work("ada"), "ada/b.ipynb": term.work("ada", kind="handouts")}
    )
    term.hand_in(
        {"bob/a.ipynb": term.work("bob"), "bob/b.ipynb": term.work("bob", "answer_1b = 9")}
    )
    assert term.grade() == 1 and term.marks() == {"ada": 3, "bob": None}
    assert "bob/a.ipynb, bob/b.ipynb" in term.said


def test_a_run_that_is_cut_off_is_finished_by_the_next(term, monkeypatch):
    term.assign()
    term.hand_in({f"{who}/a.ipynb": term.work(who) for who in ("ada", "bob")})
    replace = os.replace
    for writes in range(8):
        left = iter([replace] * writes)
        with monkeypatch.context() as patch, pytest.raises(SystemExit):
            patch.setattr(
                os, "replace", lambda *paths, x=left: next(x, lambda *_: sys.exit())(*paths)
            )
            term.grade("--again")
            sys.exit()
    assert term.grade() == 0 and term.marks() == {"ada": 3, "bob": 3}
    assert not (term.course / "kept").exists()


def test_the_lecturers_points_overrule_and_are_noted(marked):
    marked.assign("id\n007\n")
    correct(marked, 'bob,set1,1b,"1,5",Right <b>method</b>', "7,set1,,2,On paper")
    typed = (marked.course / "corrections.csv").read_bytes()
    assert marked.grade() == 0 and marked.marks() == {"ada": 3, "bob": 2.5, "007": 2}
    assert "1b was set to 1.5 by the lecturer" in marked.marks("notes")["bob"]
    assert "Right &lt;b&gt;method" in marked.page("bob") and "On paper" in marked.page("007")
    assert (marked.course / "corrections.csv").read_bytes() == typed


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("bbo,set1,1b,1,", "did you mean 'bob'"),
        ("bob,set2,1b,1,", "was not given"),
        ("bob,set1,7z,1,", "has the part '7z'"),
        ("bob,set1,1b,15,", "from 0 to 2"),
        ("bob,set1,1b,full,", "from 0 to 2"),
        ("bob,set1,1b,1,\nbob,set1,1B,2,", "row 3 of corrections.csv repeats"),
    ],
)
def test_a_mistaken_correction_changes_nothing(marked, row, message):
    correct(marked, row)
    assert marked.grade() == 1 and message in marked.said and marked.marks()["bob"] == 1


def test_a_written_answer_waits_for_the_lecturer(term):
    written = 'yield Part("Why?", None, 4)\n\n    def solution'
    source = OVENS.replace("\n    def solution", f"        {written}")
    term.write_set(source.replace("self.baking / 60\n", 'self.baking / 60, "Because."\n'))
    assert term.assign() == 0, term.said
    term.hand_in(
        {"ada/a.ipynb": term.work("ada"), "bob/b.ipynb": term.work("bob", "answer_1c = ''")}
    )
    assert term.grade() == 1 and term.marks() == {"ada": None, "bob": 3}
    sheet = openpyxl.load_workbook(term.course / "marks.xlsx")["written answers"]
    assert list(sheet.values)[1] == ("ada", "Ada Lovelace", "set1", "1c", "Because.")
    correct(term, "ada,set1,1c,3,Say more.")
    assert term.grade() == 0 and term.marks()["ada"] == 6


def test_an_edited_table_is_kept(marked):
    book = openpyxl.load_workbook(marked.course / "marks.xlsx")
    book.active["C2"] = "see me"
    book.save(marked.course / "marks.xlsx")
    edited = (marked.course / "marks.xlsx").read_bytes()
    assert marked.grade() == 0 and "use corrections.csv" in marked.said
    assert list(contents(marked.course / "kept").values()) == [edited]


def test_an_open_table_is_named(marked, monkeypatch):
    def refuse(draft, path):
        raise PermissionError(13, "Access is denied", str(draft), None, str(path))

    (marked.course / "marks.xlsx").unlink()
    monkeypatch.setattr(os, "replace", refuse)
    assert marked.grade() == 1 and "Close marks.xlsx" in marked.said


def test_a_name_stays_text(term):
    quoted = (name.replace('"', '""') for name in NAMES)
    term.assign("id,name\n" + "".join(f'00{i},"{name}"\n' for i, name in enumerate(quoted)))
    term.hand_in({"000/a.ipynb": term.work("000")})
    assert term.grade() == 0
    for sheet in openpyxl.load_workbook(term.course / "marks.xlsx"):
        assert [row[1].value for row in list(sheet)[1:]] == NAMES
        assert {cell.data_type for row in sheet for cell in row[:2]} == {"s"}
    guarded = [f"'{NAMES[0]}", NAMES[1], "'+SUM(1;'=2)", "'@home", "'1e5", "'TRUE"]
    assert [row[1] for row in term.rows()[1:]] == guarded


def test_the_feedback_is_in_order_and_inert(term, monkeypatch):
    term.write_set(OVENS.replace("minutes.", r"minutes, so $\rho = \frac{a}{b}$."))
    term.assign()
    script, run = "<script>alert(1)</script>", running.run
    prose = f'{{"cell_type": "markdown", "source": "My *idea* {script} ![](a.png)"}}, '
    work = term.work("ada", f"answer_1b = '{script}'").replace(
        b'"cells": [', f'"cells": [{prose}'.encode()
    )
    shown = [
        {"output_type": "display_data", "data": {"text/html": script, "image/png": f'">{script}'}}
    ]
    monkeypatch.setattr(running, "run", lambda *x: run(*x) | {"outputs": [shown] * len(x[0])})
    term.hand_in({"ada/a.ipynb": work})
    term.grade()
    page = term.page("ada").partition("</style>")[2]
    order = ["Ada Lovelace", "1 of 3 points", "<mfrac>", "What share", ">&lt;script", "With your"]
    places = [page.index(text) for text in [*order, "<em>idea</em>"]]
    assert places == sorted(places) and "<script" not in page and 'src="a.png' not in page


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
    key = {"1a": {"answer": expected, "points": 1, "rel": 0.001, "within": None}}
    earned = [marking.verdicts({"1a": x}, key, None)["1a"]["points"] for x in right + wrong]
    assert earned == [1] * len(right) + [0] * len(wrong)
