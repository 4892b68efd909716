"""`simlib book`, on small made-up chapters. test_browser.py tries a real one."""

import html
import io
import json
import math
import re
import sys
from pathlib import Path

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from nbformat import v4
from PIL import Image

import simlib as sl
from simlib.classroom import grids
from simlib.cli import files, handout, launcher
from simlib.cli.book.pages import Page

PLAYER = "<div id='film'></div><script>film.textContent = 1 < 2</script>"
SLIDERS = """
import simlib as sl
open("scratch.txt", "w").close()
def draw(colour="red"):
    if colour == "none":
        raise sl.ModelError("<no> colour")
    sl.chart().figure.set_facecolor(colour)
sl.explore(draw, colour=["blue", "red", "none", "typo"])
"""


def code(source, data=None, **metadata):
    outputs = [v4.new_output("display_data", data)] if data else []
    return v4.new_code_cell(source, outputs=outputs, metadata=metadata)


@pytest.fixture
def chapters(monkeypatch):
    """The cells of two chapters, which a test may add to."""
    first = [
        v4.new_markdown_cell("# 1. R&D <3\n\n[on](02_two.ipynb#2.1-More) [data](../data/a.csv)"),
        code("print('<b>$5</b>')", {"text/plain": "<b>$5</b>"}),
        code("shop", {"image/svg+xml": "<svg/>", "text/plain": ""}, alt=['A "shop"']),
        code("film", {"text/html": PLAYER, "text/plain": "<Animation>"}),
        code("# Check 1.1", tags=["check"]),
        v4.new_markdown_cell("#### Solution", metadata={"tags": ["solution-heading"]}),
        code("fortytwo", {"text/plain": "fortytwo"}, tags=["solution"]),
    ]
    cells = {"01_one": first, "02_two": [v4.new_markdown_cell("# 2. Two\n## 2.1 More")]}

    def originals():
        books = {name: v4.writes(v4.new_notebook(cells=cells[name])).encode() for name in cells}
        return {f"notebooks/{name}.ipynb": books[name] for name in books} | {"data/a.csv": b"1"}

    monkeypatch.setattr(handout, "originals", originals)
    monkeypatch.setattr("joblib.cpu_count", lambda: 1)
    return cells


def book(folder, *flags):
    return launcher.main(["book", str(folder), *flags])


def text(path):
    return path.read_text(encoding="utf-8")


def test_a_chapters_page_and_every_link_of_the_site(tmp_path, chapters):
    assert book(tmp_path) == 0
    page = text(tmp_path / "notebooks/01_one.html")
    assert "<title>1. R&amp;D &lt;3</title>" in page and "<pre>&lt;b&gt;$5&lt;/b&gt;</pre>" in page
    assert 'alt="A &quot;shop&quot;"' in page and PLAYER in page and "Check 1.1" not in page
    assert "fortytwo" in page and "fortytwo" not in re.sub("(?s)<details>.*?</details>", "", page)
    assert page.index("Study aids") < page.index("docs/glossary.html") < page.index("<h2>Manual")
    index = text(tmp_path / "static/sections.js")
    assert "02_two.html#21-more" in index and "docs/book.html" in index and "fortytwo" not in index
    assert 'href="02_two.html#21-more"' in page and 'download href="01_one.ipynb"' in page
    for path in tmp_path.rglob("*.html"):
        assert not re.search(r'(src|stylesheet" href)="(https?:)?//', text(path))
        for link in re.findall(r'<[^<>]+ (?:href|src)="([^":#]+)[#"]', text(path)):
            assert (path.parent / link).is_file(), f"{path.name} links to {link}"


def test_a_part_without_solutions(tmp_path, chapters):
    assert book(tmp_path, "--chapters", "1", "--without-solutions") == 0
    assert "02_two" not in text(tmp_path / "notebooks/01_one.html")
    assert not any(b"fortytwo" in path.read_bytes() for path in tmp_path.rglob("*.*"))
    assert {path.stem for path in tmp_path.glob("notebooks/*")} == {"01_one"}


def test_each_stop_shows_its_own_picture(tmp_path, chapters, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    chapters["02_two"].append(code(SLIDERS, {"text/plain": "<Sliders at colour='red'>"}))
    assert book("site", "--chapters", "02") == 0
    page = text(tmp_path / "site/notebooks/02_two.html")
    grid = json.loads(html.unescape(re.search('data-grid="(.*?)"', page)[1]))
    assert grid["sliders"][0]["labels"] == ["blue", "red", "none", "typo"]
    for position, colour in (("0", (0, 0, 255)), ("1", (255, 0, 0))):
        picture = (tmp_path / "site/notebooks" / grid["views"][position]["src"]).read_bytes()
        assert Image.open(io.BytesIO(picture)).getpixel((1, 1)) == pytest.approx(colour, abs=16)
    assert "<no> colour" in grid["views"]["2"]["problem"]
    assert "ValueError" in grid["views"]["3"]["problem"]
    assert capsys.readouterr().err.count("02_two.ipynb lacks a picture") == 1
    assert re.findall('<img[^>]* src="(.*?)"', page) == [grid["views"]["1"]["src"]]
    assert not list(tmp_path.rglob("scratch.txt"))


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(1, 90), st.integers(0, 90)), min_size=1, max_size=8))
def test_a_grid_is_small_and_has_each_sliders_ends_and_start(ranges):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(grids.Explorer, "render", lambda *_: b"")
        patch.setattr(grids, "_picture", lambda _, values: values)
        specs = {f"x{n}": (0, high) for n, (high, _) in enumerate(ranges)}
        explorer = sl.explore(lambda **_: None, **specs)
        for slider, (high, start) in zip(explorer.sliders.values(), ranges):
            slider.value = min(start, high)
        sliders, pictures = grids.draw_grid(explorer)
    stops = [[int(label) for label in slider["labels"]] for slider in sliders]
    assert len(pictures) <= grids.PICTURES
    assert len(ranges) > 3 or len(pictures) == math.prod(map(len, stops))
    assert all(values == [s[n] for s, n in zip(stops, at)] for at, values in pictures.items())
    starts = [min(pair) for pair in ranges]
    for n, (slider, values, (high, _)) in enumerate(zip(sliders, stops, ranges)):
        assert values == sorted(set(values)) and (values[0], values[-1]) == (0, high)
        assert values[slider["start"]] == starts[n]
        assert all([*starts[:n], each, *starts[n + 1 :]] in pictures.values() for each in values)


@pytest.mark.parametrize(
    ("markdown", "formulas"),
    [
        (
            "$a_1 * b_2 * c$ and\n$$\nx < y \\\\\n$$",
            ["\\(a_1 * b_2 * c\\)", "\\[\nx < y \\\\\n\\]"],
        ),
        ("| a |\n|---|\n| $P(a|b)$ |", ["\\(P(a|b)\\)"]),
        ("from $5 to $9, or \\$3 and \\$x", []),
        ("`$a$` and\n```sh\necho $b $c\n```", []),
    ],
)
def test_formulas_reach_mathjax_whole(markdown, formulas):
    page = Page("a.md", [])
    page.add_markdown(markdown)
    found = re.findall('(?s)<span class="math">(.*?)</span>', page.body)
    assert list(map(html.unescape, found)) == formulas


def test_building_again_removes_only_its_own_leftovers(tmp_path):
    (tmp_path / "syllabus.pdf").write_text("mine")
    files.replace_own_files(tmp_path, {"a": b"1", "b": b"1", "c": b"1"})
    (tmp_path / "c").write_text("edited")
    files.replace_own_files(tmp_path, {"a": b"2"})
    found = {path.name: text(path) for path in tmp_path.glob("[!.]*")}
    assert found == {"a": "2", "c": "edited", "syllabus.pdf": "mine"}


def test_a_build_that_was_cut_off_can_be_repeated(tmp_path):
    files.replace_own_files(tmp_path, {"a": b"1", "c": b"1"})
    (tmp_path / "b").write_text("in the way of the folder b")
    with pytest.raises(OSError):
        files.replace_own_files(tmp_path, {"a": b"2", "b/x": b"2"})
    files.replace_own_files(tmp_path, {"a": b"3", "c": b"3"})
    assert text(tmp_path / "a") == text(tmp_path / "c") == "3"


@pytest.mark.parametrize("name", ["index.html", "notebooks/01_one.ipynb", "static/book.css"])
@pytest.mark.parametrize("built_before", [False, True])
def test_it_overwrites_nothing_of_anothers(tmp_path, chapters, capsys, name, built_before):
    assert not built_before or book(tmp_path) == 0
    files.write_whole(tmp_path / name, b"mine")
    before = sorted(tmp_path.rglob("*"))
    assert book(tmp_path) == 1 and name in capsys.readouterr().err
    assert text(tmp_path / name) == "mine" and sorted(tmp_path.rglob("*")) == before


def test_mistakes_are_named(tmp_path, chapters, capsys, monkeypatch):
    assert book(tmp_path, "--chapters", "99") == 1
    assert "no chapter 99; choose among 01 02" in capsys.readouterr().err
    chapters["02_two"].append(code("1 / 0", {"text/plain": "<Sliders at x=1>"}))
    assert book(tmp_path) == 1
    assert "02_two.ipynb stops in cell 2, with ZeroDivisionError" in capsys.readouterr().err
    monkeypatch.setitem(sys.modules, "simlib.cli.book.site", None)
    assert book(tmp_path) == 1 and ".[book]" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_the_workflow_uploads_what_it_builds(tmp_path, chapters, monkeypatch):
    workflow = yaml.safe_load(text(Path(__file__).parents[2] / ".github/workflows/book.yml"))
    *_, build, upload, _ = workflow["jobs"]["publish"]["steps"]
    monkeypatch.chdir(tmp_path)
    assert launcher.main(build["run"].split()[1:]) == 0
    assert Path(upload["with"]["path"], "index.html").is_file()
