"""The form of every chapter. chapter_trials.py tries its sliders and checks."""

import ast
import re
import symtable
from pathlib import Path

import pytest
from chapter_driver import BLOCK, CHAPTERS, all_cells, code_cells, exercises, has_tag

each_chapter = pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)


def test_the_chapters_are_found():
    assert CHAPTERS[0].name == "00_start_here.ipynb"


def test_the_workbook_has_150_exercises():
    assert sum(len(exercises(path)) for path in CHAPTERS[1:]) >= 150


@each_chapter
def test_exercises_are_complete_and_give_nothing_away(path):
    found = exercises(path)
    assert len(found) >= (3 if path == CHAPTERS[0] else 7)
    for tag in ("check", "solution"):
        assert len(found) == sum(has_tag(cell, tag) for cell in all_cells(path))
    for _, _, check, solution in found:
        assert has_tag(check, "check") and len(check["source"]) == 1
        assert check["metadata"]["wrong_answers"] and check["metadata"]["right_answers"]
        assert "not answered yet" in str(check["outputs"])
        text = "".join(solution["source"]).strip()
        assert has_tag(solution, "solution") and solution["cell_type"] == "markdown"
        assert text.startswith("<details>\n<summary>Solution</summary>\n\n")
        assert text.endswith("\n\n</details>") and text.count("</details>") == 1
        assert not re.search("^#", BLOCK.sub("", text), re.M), "a heading shows in the contents"


def bound(cell):
    """The global names that a cell gives a value to."""
    symbols = symtable.symtable("".join(cell["source"]), "<cell>", "exec").get_symbols()
    return {each.get_name() for each in symbols if each.is_assigned() or each.is_imported()}


@each_chapter
def test_only_its_starter_sets_what_a_check_judges(path):
    names = [(cell, bound(cell)) for cell in code_cells(path)]
    for _, starter, check, _ in exercises(path):
        nodes = ast.walk(ast.parse(check["source"][0]))
        for name in {node.id for node in nodes if isinstance(node, ast.Name)} - {"sl"}:
            assert [cell for cell, its in names if name in its] == [starter], name


@each_chapter
def test_drawing_cells_are_folded_and_no_others(path):
    for cell in code_cells(path):
        is_folded = cell["metadata"].get("jupyter", {}).get("source_hidden", False)
        assert is_folded == has_tag(cell, "drawing"), cell["source"][0]


def headings(path, level):
    text = "\n".join("".join(c["source"]) for c in all_cells(path) if c["cell_type"] == "markdown")
    return re.findall(rf"^{'#' * level} (.*)", text, re.MULTILINE)


@each_chapter
def test_exercises_are_numbered_and_marked_by_difficulty(path):
    titles = [title for title in headings(path, 3) if title.startswith("Exercise")]
    for place, (title, exercise) in enumerate(zip(titles, exercises(path), strict=True), start=1):
        number = f"{int(path.name[:2])}.{place}"
        assert re.fullmatch(rf"Exercise {number}: [^★]+ ★{{1,3}}", title)
        assert re.fullmatch(rf'sl\.check\(.+, exercise="{number}"\)', exercise.check["source"][0])
    assert len({title.count("★") for title in titles}) > 1


@each_chapter
def test_a_chapter_ends_with_further_reading_and_leads_to_the_next(path):
    ending = [title for title in headings(path, 2) if not title[0].isdigit()]
    assert ending[-4:] == ["Summary", "Exercises", "Further reading", "Next"]


@each_chapter
def test_every_picture_has_alternative_text(path):
    for cell in code_cells(path):
        for output in cell["outputs"]:
            for kind in output.get("data", {}):
                if kind.startswith("image/"):
                    assert output["metadata"].get(kind, {}).get("alt"), "".join(cell["source"])


@each_chapter
def test_stored_outputs_suit_a_static_viewer(path):
    for cell in code_cells(path):
        assert cell["execution_count"], "a cell was never run"
        assert not "".join(cell["source"]).rstrip().endswith(";"), "nbval ignores a semicolon"
        assert not {"nbval-skip", "nbval-ignore-output"} & set(cell["metadata"].get("tags", []))
        if "sl.explore(" in "".join(cell["source"]):
            assert any("image/png" in output.get("data", {}) for output in cell["outputs"])
        assert all(output.get("name") != "stderr" for output in cell["outputs"])


@each_chapter
def test_links_lead_to_files_that_a_student_has(path):
    text = path.read_text(encoding="utf-8")
    for link in re.findall(r"\]\(([\w./-]+\.(?:ipynb|md|csv))", text):
        target = Path(path.parent, link).resolve()
        assert target.exists() and target.parent.name in (
            "notebooks",
            "data",
            "docs",
            "reference",
        ), link
