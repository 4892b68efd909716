"""Writing a set of one's own, and correcting it later."""

import json
import re
import shutil

import pytest
from homework_driver import OVENS, Term, contents

from simlib.cli.handout import workbook_home
from simlib.homework import check_answers

MANUAL = (workbook_home() / "docs/grading.md").read_text(encoding="utf-8")
RICH = r'''"""Rich"""

from math import (
    ceil,
    sqrt,
)

import numpy as np

from simlib.homework import Part, Problem

HOUR = 60
DAY = 8 * HOUR
SECRET = 4711


def per_day(minutes):
    return DAY / minutes


class Base(Problem):
    spare = 2

    def padded(self, x):
        return x + self.spare


class Oven(Base):
    """One oven

    With $\rho = \frac{a}{b}$, $\nu = \xi_{t}^{2}$ and $\frac{t}{\sqrt{2}}$,
    it takes {t:.3f} and {spare}.
    """

    def draw(self):
        self.t, self.drift = np.float64(self.between(5, 50)), -3
        self.sizes = np.array([1.5, 2])

    def key(self):
        yield Part("How many a day, at $\tau = {t}$?", 480 / self.t)
        yield Part("And this?", 9 + 3.5 + 2 + 2.0)

    def solution(self):
        """By way of helpers."""
        return per_day(self.t), self.padded(self.drift**2 + self.sizes.sum()) + ceil(sqrt(3))
'''


def texts(term, who="ada", name="set1", kind="handouts"):
    return [cell["source"] for cell in json.loads(term.work(who, name=name, kind=kind))["cells"]]


def test_formulas_constants_and_helpers(term):
    term.write_set(RICH)
    assert term.assign() == 0, term.said
    statement = texts(term)[2]
    t = re.search(r"\\tau = ([\d.]+)\$", statement)[1]
    formulas = (
        rf"$\rho = \frac{{a}}{{b}}$, $\nu = \xi_{{t}}^{{2}}$ and $\frac{{{t}}}{{\sqrt{{2}}}}$"
    )
    assert f"{formulas},\nit takes {float(t):.3f} and 2." in statement
    assert "4711" not in "".join(texts(term, kind="solutions"))
    term.hand_in({"ada/a.ipynb": term.work("ada")})
    assert term.grade() == 0 and term.marks()["ada"] == 4


def test_a_text_with_doubled_braces_still_works(term):
    term.write_set(OVENS.replace("{baking} minutes", r"$\\frac{{{baking}}}{{60}}$ hours"))
    assert term.assign() == 0 and re.search(r"\$\\frac\{[\d.]+\}\{60\}\$", texts(term)[2])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("self.baking / 60)", "self.baking / 50)", "disagree in 1b"),
        ("self.baking / 60)", "float('nan'))", "disagree in 1b"),
        ("return 60 / self.baking, ", "return ", "the model solution fails in problem 1"),
        ("{baking}", "{bakng}", "{bakng} is no attribute of Oven"),
        ("self.between", "self.betwen", "set1_ovens.py, line 13: AttributeError"),
        ("def key(self):", "def key(self)", "SyntaxError"),
        ("60 / self.baking, points=1", "None", "needs one right answer"),
    ],
)
def test_a_faulty_set_reaches_nobody(term, old, new, message):
    term.write_set(OVENS.replace(old, new))
    assert term.assign() == 1 and message in term.said
    assert not term.course.exists()


def test_a_key_is_corrected_with_the_numbers_kept(term):
    term.write_set(OVENS.replace("self.baking / 60", "self.baking / 100"))
    term.assign()
    right = {who: term.work(who, "answer_1b = 1 / answer_1a") for who in ("ada", "bob")}
    term.hand_in({"ada/a.ipynb": right["ada"], "bob/b.ipynb": term.work("bob")})
    assert term.grade() == 0 and term.marks() == {"ada": 1, "bob": 3}
    handouts = contents(term.course / "handouts")
    term.write_set(OVENS.replace("between(5, 50)", "between(4, 40)"))
    term.grade("--again")
    assert "run assign with --correct" in term.said
    assert term.assign() == 1 and "in 1b; add --correct" in term.said
    shutil.rmtree(term.course / "submitted")
    assert term.command("assign", "--correct") == 0 and "2 keys are corrected" in term.said
    assert term.grade() == 0 and term.marks() == {"ada": 3, "bob": 1}
    assert contents(term.course / "handouts") == handouts and "--correct" not in term.said


@pytest.mark.parametrize("options", [[], ["--correct"]])
def test_a_new_part_is_refused_and_marking_goes_on(term, options):
    term.assign()
    term.write_set(
        OVENS.replace("\n    def solution", "        yield Part('?', 1)\n    def solution")
    )
    assert term.assign("id\ncy\n", *options) == 1 and "a set with a new name" in term.said
    term.hand_in({"ada/a.ipynb": term.work("ada")})
    assert term.grade() == 0 and term.marks()["ada"] == 3


@pytest.mark.slow
def test_the_manuals_sets_with_a_log_and_a_decision(tmp_path):
    pytest.importorskip("nbgrader")
    term = Term(tmp_path)
    term.write_set("\n\n".join(re.findall(r"(?s)```python\n(.*?)```", MANUAL)), "ovens.py")
    assert term.assign() == 0, term.said
    logs = [term.course / "handouts" / who / "ovens_2_log.csv" for who in ("ada", "bob")]
    assert logs[0].read_bytes() != logs[1].read_bytes()
    paper = json.loads((term.course / "keys/ovens/papers/ada/paper.json").read_bytes())
    assert paper[1]["numbers"]["demand"] not in " ".join(texts(term, name="ovens")).split()
    work = term.work("bob", "answer_2b = answer_2b // 2", name="ovens")
    term.hand_in({"ada/a.ipynb": term.work("ada", name="ovens"), "bob/b.ipynb": work})
    for folder in ("own", "IE 410 [Fall]/handouts"):  # marking needs neither
        shutil.rmtree(tmp_path / folder)
    assert term.grade() == 0, term.said
    assert term.marks()["ada"] == 8 and 4 < term.marks()["bob"] < 8
    assert "a day, and the best" in term.page("bob", "ovens")


@pytest.mark.parametrize(
    ("answer", "points", "reason"),
    [
        ("[1, 1]", 2, "This earns 50% of the points. Full points go to [3, 1]."),
        ("[9, 1]", 3, "This earns 100%"),
        ("[-1, 1]", 1, "Not allowed: no negative sizes"),
        ("4", 1, "should be a list"),
        ("['a', 1]", None, "could not be scored"),
    ],
)
def test_a_decision_is_scored(term, answer, points, reason):
    score = "def score(x):\n    if min(x) < 0:\n        raise ValueError('no negative sizes')\n"
    source = OVENS.replace("self.baking / 60)", "[3, 1], score=score)")
    term.write_set(source.replace("self.baking / 60", "[2, 2]") + score + "    return sum(x) / 4")
    assert term.assign() == 0, term.said
    term.hand_in({"ada/a.ipynb": term.work("ada", f"answer_1b = {answer}")})
    term.grade()
    assert term.marks()["ada"] == points and reason in term.page("ada")


@pytest.mark.parametrize(
    ("answers", "said"),
    [
        ("", "answer_1a has no value"),
        ("answer_1a, answer_1b = '14.6 minutes', 0.1", "answer_1a should be a number, not '14.6"),
        ("answer_1a, answer_1b = 1, 69", "answer_1b should be a share from 0 to 1, not 69"),
        ("answer_1a, answer_1b = np.array([1e9]), '69%'", "Every answer has the right form"),
    ],
)
def test_the_last_cell_checks_the_form(term, capsys, answers, said):
    term.assign()
    _, imports, _, blanks, warning, check = texts(term)
    exec("\n".join([imports, blanks, answers, check]), {})
    assert said in capsys.readouterr().out and "no other package" in warning
    assert check == texts(term, "bob")[-1]  # so it holds nothing of the student's answers


def test_the_check_survives_any_answer(capsys):
    endless = []
    endless.append(endless)
    odd = [endless, {(1, 2): 3}, object(), float("nan"), 10**400, 1j, True]
    check_answers(
        {f"answer_{i}": x for i, x in enumerate(odd)}, dict.fromkeys("0123456", "a number")
    )
    assert capsys.readouterr().out.count("should be a number") == len(odd)


def test_the_check_names_what_will_be_absent(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name in ("mine.csv", "given.csv"):
        (tmp_path / name).touch()
    cells = ["import math\nimport seaborn as sns", "from scipy import stats", "f('mine.csv')"]
    check_answers({"In": [*cells, 'f("given.csv", "hours")']}, {}, ["given.csv"])
    assert "will not have: seaborn, mine.csv.\n" in capsys.readouterr().out
