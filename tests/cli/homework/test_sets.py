"""The problem sets. A key and its model solution reach each answer by different routes."""

import contextlib
import itertools
import re
import tempfile
from functools import cache
from pathlib import Path

import nbformat
import numpy as np
import pytest

pytest.importorskip("nbgrader")

from simlib.cli.handout import workbook_home
from simlib.cli.homework import marking, notebooks, sets
from simlib.homework import Part, Problem, as_marked

FILES = sets.set_files(workbook_home() / "homework")
each_set = pytest.mark.parametrize("name", FILES)


@cache
def loaded(name):
    return sets.ProblemSet(name, FILES[name])


@cache
def three_students(name):
    """Each one's key, handout, the answers that their model solution gives, and problems."""
    rng, students = np.random.default_rng(1), []
    for _ in range(3):
        paper = loaded(name).draw(rng, [each[0] for each in students])
        key = sets.key_of(paper)
        handout, solution = (
            nbformat.reads(notebooks.notebook(loaded(name), "ada", paper, solved), 4)
            for solved in (False, True)
        )
        students.append((key, handout, answers_of(solution, name, paper), paper))
    return students


def answers_of(notebook, name, paper):
    names = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for number, drawn in enumerate(paper, start=1):
            for attribute, content in drawn.files.items():
                Path(loaded(name).file_name(number, attribute)).write_bytes(content)
        for cell in notebook.cells:
            if cell.cell_type == "code":
                exec(cell.source, names)
    return {label: as_marked(names[f"answer_{label}"]) for label in sets.key_of(paper)}


def shares(answers, key, paper):
    """The shares of their points that the parts earn, but for those that a person marks."""
    verdicts = marking.verdicts(answers, key, lambda number: paper[number - 1])
    return {verdicts[label]["share"] for label in key if key[label]["answer"] is not None}


def test_the_sets_cover_every_chapter():
    chapters = {problem.chapter for name in FILES for problem in loaded(name).problems}
    assert chapters == set(range(27))


@pytest.mark.slow
@each_set
def test_the_model_solution_earns_full_marks(name):
    for key, _, answers, paper in three_students(name):
        assert shares(answers, key, paper) == {1}
        assert sum(part["points"] for part in key.values()) == 20


@each_set
def test_a_copy_earns_nothing(name):
    for (key, _, _, paper), (_, _, copied, _) in itertools.permutations(three_students(name), 2):
        assert shares(copied, key, paper) == {0}


@each_set
def test_a_handout_holds_only_data_and_blanks(name):
    for _, handout, _, paper in three_students(name):
        nbformat.validate(handout)
        assert set(answers_of(handout, name, paper).values()) <= {None, " "}
        assert set(handout.metadata) == {"kernelspec"}
        assert not any(cell.metadata or cell.get("outputs") for cell in handout.cells)
        code = "\n".join(cell.source for cell in handout.cells[2:-1] if cell.cell_type == "code")
        assert "(" not in code and "#" not in code
        text = "\n".join(cell.source for cell in handout.cells if cell.cell_type == "markdown")
        assert not re.search(r"[{}]|np\.|\d\.\d{6}|\de[-+]\d", text)


@pytest.mark.slow
@each_set
def test_300_students_get_first_parts_that_cannot_be_copied(name):
    rng = np.random.default_rng(2)
    for kind in loaded(name).problems:
        only_first = {"key": lambda self, kind=kind: itertools.islice(kind.key(self), 1)}
        quick, taken = type(kind.__name__, (kind,), only_first), []
        for _ in range(300):
            taken.append(sets._drawn(quick, rng, taken).parts[0].answer)
        low, high = np.sort(taken)[:-1], np.sort(taken)[1:]
        assert (high > (1.002 * low if low.dtype == float else low)).all()


def test_a_problem_with_too_few_numbers_says_so():
    class Coin(Problem):
        def draw(self):
            self.side = self.whole(0, 1)

        def key(self):
            yield Part("Which side?", self.side)

        def solution(self):
            return self.side

    with pytest.raises(ValueError, match="Coin has no suitable numbers left after 2 students"):
        sets._drawn(Coin, np.random.default_rng(1), [0, 1])
