"""What nbval cannot see: sliders that move, and checks that tell right from wrong."""

import contextlib
import json
import re
from pathlib import Path

import pytest
from chapter_driver import (
    CHAPTERS,
    all_cells,
    assigned,
    code_cells,
    drive,
    exercises,
    has_tag,
    run_source,
    run_without_solutions,
)

each_chapter = pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)


def test_the_chapters_are_found():
    assert CHAPTERS[0].name == "00_start_here.ipynb"


def test_the_map_leads_to_every_chapter():
    start = CHAPTERS[0].read_text(encoding="utf-8")
    assert [path.name for path in CHAPTERS[1:] if f"({path.name})" not in start] == []


def test_the_workbook_has_150_exercises():
    assert sum(len(list(exercises(path))) for path in CHAPTERS[1:]) >= 150


@each_chapter
def test_sliders_and_exercises(path):
    namespace, explorers = run_without_solutions(path)  # the slow part, so both share it
    assert explorers, "a chapter needs a slider"
    with contextlib.chdir(path.parent):
        for explorer in explorers:
            assert_sliders_work(explorer)
        for starter, check, solution in exercises(path):
            assert_check_discriminates(starter, check, solution, namespace)


def assert_sliders_work(explorer):
    assert not explorer.problem
    first = bytes(explorer.picture.value)
    responsive = set()
    for name, _ in drive(explorer):
        if explorer.problem or bytes(explorer.picture.value) != first:
            responsive.add(name)
    assert responsive == set(explorer.sliders), f"a slider of {explorer} changes nothing"


def assert_check_discriminates(starter, check, solution, namespace):
    def answered(answer):
        scratch = dict(namespace)
        run_source(starter["source"], scratch)
        run_source(answer, scratch)
        return scratch

    name = solution["source"][0].strip()
    assert run_source(check["source"], answered("")).status == "unanswered", name
    solved = answered(solution["source"])
    assert (verdict := run_source(check["source"], solved)), f"{name}: {verdict}"
    for variant in check["metadata"].get("right_answers", []):  # may use what the solution made
        assert assigned(variant) & assigned(starter["source"]), f"{name}: {variant} answers nothing"
        run_source(variant, scratch := dict(solved))
        verdict = run_source(check["source"], scratch)
        assert verdict, f"{name} refuses {variant}: {verdict}"
    for mistake in check["metadata"]["wrong_answers"]:
        verdict = run_source(check["source"], answered(mistake))
        assert verdict.status == "wrong", f"{name} accepts {mistake}"
        assert "NameError" not in verdict.message, f"{name}: the mistake itself is broken"


@each_chapter
def test_exercises_are_complete_and_folded(path):
    found, cells = list(exercises(path)), all_cells(path)
    assert len(found) >= (3 if path == CHAPTERS[0] else 7)
    assert len(found) == sum(has_tag(cell, "solution") for cell in code_cells(path))
    for_colab = json.loads(path.read_text(encoding="utf-8"))["metadata"]["colab"]
    for _, check, solution in found:
        assert has_tag(check, "check") and check["metadata"]["wrong_answers"]
        assert re.search("hint=|requires=", "".join(check["source"]))
        assert check["metadata"]["jupyter"]["source_hidden"]
        assert has_tag(solution, "solution") and solution["metadata"]["jupyter"]["source_hidden"]
        heading, _, after = cells[cells.index(solution) - 1 :][:3]
        assert has_tag(heading, "solution-heading")
        assert heading["metadata"]["jp-MarkdownHeadingCollapsed"]
        assert heading["metadata"]["id"] in for_colab["collapsed_sections"]
        assert check["metadata"]["cellView"] == "form"
        assert re.match("##+ ", "".join(after["source"])), "the heading would hide this cell too"


def headings(path, level):
    text = "\n".join("".join(c["source"]) for c in all_cells(path) if c["cell_type"] == "markdown")
    return re.findall(rf"^{'#' * level} (.*)", text, re.MULTILINE)


@each_chapter
def test_exercises_are_numbered_and_marked_by_difficulty(path):
    titles = [title for title in headings(path, 3) if title.startswith("Exercise")]
    for place, (title, cells) in enumerate(zip(titles, exercises(path), strict=True), start=1):
        number = f"{int(path.name[:2])}.{place}"
        assert re.fullmatch(rf"Exercise {number}: [^★]+ ★{{1,3}}", title)
        _, check, solution = cells
        assert check["source"][0].startswith(f"# Check {number}")
        assert solution["source"][0].startswith(f"# Solution {number}")
        assert check["metadata"].get("right_answers"), f"{number} is tried in one form only"
    assert len({title.count("★") for title in titles}) > 1


@each_chapter
def test_a_chapter_ends_with_further_reading_and_leads_to_the_next(path):
    following = CHAPTERS[CHAPTERS.index(path) + 1 :][:1]
    ending = [title for title in headings(path, 2) if not title[0].isdigit()]
    assert ending[-4:] == ["Summary", "Exercises", "Further reading", "Next"]
    assert all(f"({other.name})" in "".join(all_cells(path)[-1]["source"]) for other in following)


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
        assert target.exists() and target.parent.name in ("notebooks", "data"), link
