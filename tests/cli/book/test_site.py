"""`simlib book`, on small made-up chapters."""

import html
import io
import json
import re
import sys
import tarfile
import zipfile

import pytest
import yaml
from PIL import Image
from small_workbook import ROOT, book, code, install, markdown, png, sliders, text

from simlib import files
from simlib.cli import launcher
from simlib.cli.book import own_files, pictures, site

PLAYER = "<div id='film'></div><script>film.textContent = 1 < 2</script>"
WIDGET = {"application/vnd.jupyter.widget-view+json": {"model_id": "1"}, "text/plain": "Game"}
SOLUTION = "<details>\n<summary>Solution</summary>\n\nIt is *fortytwo*.\n\n</details>"
SLIDERS = """
import simlib as sl
open("scratch.txt", "w").close()
def draw(colour="red"):
    if colour == "none":
        raise sl.ModelError("<no> colour")
    sl.chart().figure.set_facecolor(colour)
sl.explore(draw, colour=["blue", "red", "none", "typo"])
"""
ONE = [
    markdown("# 1. R&D <3\n\n[on](02_two.ipynb#2.1-More) [data](../data/a.csv) [gone](../x.md)"),
    markdown("Press Shift + Enter.", metadata={"tags": ["notebook-only"]}),
    markdown(
        '% of "it"\n\n![mine](attachment:a%20b.png)', attachments={"a b.png": {"image/png": png(9)}}
    ),
    code("print('<b>$5</b>')", {"text/plain": "<b>$5</b>"}),
    code("shop", {"image/svg+xml": "<svg/>", "text/plain": ""}, alt=['A "shop"'], tags=["drawing"]),
    code("film", {"text/html": PLAYER, "text/plain": "<Animation>"}),
    code("game", WIDGET | {"image/png": png()}, alt="A still"),
    code("formula", {"text/latex": "$x_1$", "text/plain": "x1"}),
    code("sl.check(answer, exercise='1.1')", tags=["check"]),
    markdown(SOLUTION, metadata={"tags": ["solution"]}),
    markdown("#### Solution", metadata={"tags": ["solution-heading"]}),  # the form of release 1.1
    code("fortytwo", {"text/plain": "fortytwo"}, tags=["solution"]),
]
TWO = [markdown("# 2. Two\n## 2.1 More")]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    install(tmp_path / "home", monkeypatch, _01_one=ONE, _02_two=TWO, _31_mine=[code("1")])
    (tmp_path / "home/checks/01_one.py").write_text("answer = 6 * 7  # fortytwo")
    (tmp_path / "home/checks/02_two.py").write_text("answer = 2")
    return tmp_path / "site"


def test_a_chapters_page_as_the_workflow_builds_it(folder, capsys, monkeypatch):
    workflow = yaml.safe_load(text(ROOT / ".github/workflows/book.yml"))
    *_, build, upload, _ = workflow["jobs"]["publish"]["steps"]
    monkeypatch.chdir(folder.parent)
    assert launcher.main(build["run"].split()[1:]) == 0 and capsys.readouterr().err == ""
    assert upload["with"]["path"] == folder.name
    page = text(folder / "notebooks/01_one.html")
    assert "<title>1. R&amp;D &lt;3" in page and "&lt;b&gt;$5&lt;/b&gt;" in page and PLAYER in page
    assert 'alt="A &quot;shop&quot;"' in page and "% of &quot;it&quot;" in page
    assert 'href="02_two.html#21-more"' in page and 'href="../data/a.csv"' in page
    assert 'id="21-more"' in text(folder / "notebooks/02_two.html") and "<a>gone</a>" in page
    assert "To have your answer checked" in page and "exercise=" not in page
    assert "Shift + Enter" not in page and "widget" not in page and 'alt="A still"' in page
    assert '<span class="math nohighlight">\\(x_1\\)</span>' in page
    attached = re.search('alt="mine" src="(.*?)"', page)[1]
    assert Image.open(folder / "notebooks" / attached).width == 9
    folded = " ".join(re.findall("(?s)<details.*?</details>", page))
    assert folded.count("fortytwo") == page.count("fortytwo") == 3 and ">shop<" in folded
    assert "fortytwo" not in text(folder / "_static/sections.js")
    places = ["First: things", "Second things", "02_two.html", "More chapters", "31_mine", "Manual"]
    assert re.search(".*".join(places), text(folder / "index.html"), re.S)


def test_a_part_without_solutions_and_what_stays_of_the_whole(folder, capsys):
    assert book(folder) == 0
    edited = folder / "notebooks/02_two.ipynb"
    edited.write_bytes((folder / "notebooks/01_one.ipynb").read_bytes())
    assert book(folder, "--chapters", "1", "--without-solutions") == 0
    said = capsys.readouterr().err
    assert "02_two.ipynb is no longer part" in said and f"{edited} holds solutions" in said
    edited.unlink()
    assert {path.stem for path in folder.glob("notebooks/*")} == {"01_one"}
    assert not any(b"fortytwo" in path.read_bytes() for path in folder.rglob("*.*"))
    with zipfile.ZipFile(folder / "simlib-workbook.zip") as archive:
        assert not any(b"fortytwo" in archive.read(name) for name in archive.namelist())
        assert archive.read("simlib-workbook/checks/01_one.py") == b"answer = 6 * 7"
        assert not any("02_two" in name for name in archive.namelist())


def test_each_stop_shows_its_own_picture(folder, monkeypatch, capsys):
    monkeypatch.chdir(folder.parent)
    install(folder.parent / "home", monkeypatch, _02_two=[*TWO, sliders(SLIDERS)])
    assert book("site", "--chapters", "02") == 0
    page = text(folder / "notebooks/02_two.html")
    grid = json.loads(html.unescape(re.search('data-grid="(.*?)"', page)[1]))
    views = {grid["sliders"][0]["labels"][view["at"][0]]: view for view in grid["views"]}
    for name, colour in (("blue", (0, 0, 255)), ("red", (255, 0, 0))):
        picture = Image.open(io.BytesIO((folder / views[name]["src"]).read_bytes()))
        assert picture.getpixel((1, 1)) == pytest.approx(colour, abs=16)
    assert "<no> colour" in views["none"]["problem"] and "ValueError" in views["typo"]["problem"]
    assert capsys.readouterr().err.count("02_two.ipynb lacks a picture") == 1
    assert re.findall('<img[^>]* src="../(.*?)"', page) == [views["red"]["src"]]
    assert not list(folder.parent.rglob("scratch.txt"))


def test_pictures_are_drawn_again_just_when_they_may_differ(folder, monkeypatch, capsys):
    def is_drawn(*cells, data=b"1"):
        sources = {"notebooks/a.ipynb": json.dumps({"cells": cells}).encode(), "data/a.csv": data}
        _, made = pictures.draw_all(sources, folder.parent / "home", folder)
        own_files.replace_own_files(folder, made)
        assert len(made) == 2
        return "Drew" in capsys.readouterr().out

    cell = sliders(SLIDERS.replace('"blue", ', ""))
    assert is_drawn(cell) and not is_drawn(markdown("New prose"), cell, code("later"))
    assert is_drawn(code("earlier = 1"), cell) and is_drawn(code("earlier = 1"), cell, data=b"2")
    next(folder.glob("pictures/*.webp")).unlink()
    assert is_drawn(code("earlier = 1"), cell, data=b"2")


def test_building_over_a_book_of_the_last_release(folder, monkeypatch, capsys):
    """9d5ec8a made the stored book. Only its copy of MathJax is left out, to be put back here."""
    with tarfile.open(ROOT / "tests/released/book-9d5ec8a.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(folder)
    (folder / "static/mathjax.js").write_bytes(site._MATHJAX.read_bytes())
    (folder / "syllabus.pdf").write_text("mine")
    home = folder.parent / "home"
    for path in folder.glob("notebooks/*.ipynb"):
        (home / "notebooks" / path.name).write_bytes(path.read_bytes())
    for path in [*home.glob("notebooks/*_one.*"), *home.glob("notebooks/*_two.*")]:
        path.unlink()
    files.write_whole(home / "docs/reference/README.md", b"# Reference")
    pages = list(folder.rglob("*.html"))
    anchors = {p: re.findall(r'<h\d id="(.*?)"', text(p)) for p in folder.glob("notebooks/*.html")}
    assert book(folder, "--without-solutions") == 0 and capsys.readouterr().err == ""
    assert len(pages) == 6 and all("bd-article" in text(page) for page in pages)
    assert all(re.findall(r'<section id="(.*?)"', text(p)) == anchors[p] for p in anchors)
    assert text(folder / "syllabus.pdf") == "mine" and not (folder / "static").exists()
    assert not any(b"fourteen" in path.read_bytes() for path in folder.glob("notebooks/*"))


@pytest.mark.parametrize("name", ["index.html", "notebooks/01_one.ipynb", "docs", "_static"])
def test_it_overwrites_nothing_of_anothers(folder, capsys, name):
    files.write_whole(folder / name, b"mine")
    before = sorted(folder.rglob("*"))
    assert book(folder) == 1 and f"{name} is there, and is not" in capsys.readouterr().err
    assert text(folder / name) == "mine" and sorted(folder.rglob("*")) == before


def test_mistakes_are_named(folder, capsys, monkeypatch):
    def refusal(*flags):
        assert book(folder, *flags) == 1 and not folder.exists()
        return capsys.readouterr().err

    assert "no chapter 99; choose among 01 02" in refusal("--chapters", "99")
    install(folder.parent / "home", monkeypatch, _02_two=[*TWO, sliders("1 / 0")])
    assert "02_two.ipynb stops in cell 2, with ZeroDivisionError" in refusal()
    (folder.parent / "home/notebooks/02_two.ipynb").write_text("<<<<<<< HEAD")
    assert "02_two.ipynb can't be read as a notebook" in refusal()
    monkeypatch.setitem(sys.modules, "simlib.cli.book.site", None)
    assert ".[book]" in refusal()
