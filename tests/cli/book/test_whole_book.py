"""The real book without its solutions. To save time, its sliders stay the stored stills."""

import contextlib
import io
import json
import os
import re
import zipfile
from itertools import takewhile
from urllib.parse import unquote

import nbformat
import pytest
from chapter_driver import CHAPTERS
from lab_driver import browser_page, require_browser
from small_workbook import book, text
from test_installed import install, run

from simlib.cli.book import pictures
from simlib.cli.handout import tags

# All that shows must lie within the page, and none of it in a box that scrolls sideways.
TOO_WIDE = """[...document.querySelectorAll(".bd-article *")].filter((each) =>
  !each.closest("svg *, mjx-assistive-mml") && each.checkVisibility() && (
    each.getBoundingClientRect().right > 391
    || getComputedStyle(each).overflowX === "auto" && each.scrollWidth > each.clientWidth + 1)
).map((each) => each.outerHTML.slice(0, 200))"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    def stills(path, code):
        return [{} for _, shows_sliders in code.values() if shows_sliders], {}

    with pytest.MonkeyPatch.context() as patch, contextlib.redirect_stderr(io.StringIO()) as said:
        patch.setattr(pictures, "chapter_grids", stills)
        patch.setattr("joblib.cpu_count", lambda: 1)
        assert book(site := tmp_path_factory.mktemp("site"), "--without-solutions") == 0
    assert said.getvalue() == ""
    return site


@pytest.fixture(scope="module")
def page():
    require_browser()
    with browser_page(width=390) as opened:
        yield opened


def test_every_link_leads_somewhere_and_nothing_loads_from_another_host(folder):
    pages = {path.resolve(): text(path) for path in folder.rglob("*.html")}
    for path, page in pages.items():
        assert not re.search(r'( src|<link [^>]*href)="(https?:)?//', page)
        for link, anchor in set(
            re.findall(r'<[^<>]+ (?:href|src)="([^":#?]*)#?([^":?]*)["?]', page)
        ):
            target = (path.parent / unquote(link)).resolve() if link else path
            assert target.is_file(), f"{path.name} links to {link}"
            assert not anchor or f'id="{anchor}"' in pages[target], f"{path.name}: {link}#{anchor}"


def test_the_download_holds_no_solutions_and_no_homework(folder):
    with zipfile.ZipFile(folder / "simlib-workbook.zip") as archive:
        found = {name.split("/", 1)[1]: archive.read(name) for name in archive.namelist()}
    cells = [cell for n in found if n.endswith(".ipynb") for cell in json.loads(found[n])["cells"]]
    assert "check" in set().union(*map(tags, cells)) and not any(
        "solution" in tags(c) for c in cells
    )
    assert not any("right_answers" in cell["metadata"] for cell in cells)
    assert not any(name.startswith(("homework/", "simlib/workbook/")) for name in found)


def test_the_download_installs_elsewhere_and_runs_a_chapter_that_reads_data(folder, tmp_path):
    with zipfile.ZipFile(folder / "simlib-workbook.zip") as archive:
        archive.extractall(tmp_path / "Téléchargements")
    project = tmp_path / "Téléchargements/simlib-workbook"
    scripts, package = install(project, tmp_path / "environment")
    assert not any(b'"solution"' in path.read_bytes() for path in package.rglob("*.ipynb"))
    options = {"cwd": project, "env": os.environ | {"PYTHONPATH": ""}}
    run(scripts / "simlib", "lab", "--copy-only", **options)
    chapter = next(project.glob("my-workbook/notebooks/15_*.ipynb"))
    notebook = nbformat.read(chapter, as_version=4)  # stop before the simulator must be compiled
    notebook.cells = list(takewhile(lambda cell: "sl.simulate" not in cell.source, notebook.cells))
    assert any("../data/" in cell.source and cell.get("outputs") for cell in notebook.cells)
    nbformat.write(notebook, chapter)
    options["cwd"] = chapter.parent
    run(scripts / "python", "-m", "pytest", "--nbval", "--nbval-current-env", chapter, **options)
    check = "import simlib as sl; print(sl.__file__, sl.check(0.72, exercise='0.1'))"
    assert (
        run(scripts / "python", "-c", check, **options) == f"{package / '__init__.py'} Correct.\n"
    )


@pytest.mark.parametrize("query", ["Little's law", "little’s law", "Little"])
def test_littles_law_leads_with_its_section_and_the_glossary(folder, page, query):
    first, second = search(page, folder, query).all_inner_texts()[:2]
    assert "› 7.2 " in first and second == "Glossary › Little's law"


def test_a_call_finds_its_function(folder, page):
    assert "simulate" in search(page, folder, "simulate()").first.inner_text().lower()


def search(page, folder, query):
    if not page.url.endswith("index.html"):
        page.goto((folder / "index.html").as_uri())
        page.keyboard.press("Control+k")
    page.get_by_role("searchbox").fill("")
    page.locator("#found a").first.wait_for(state="detached")
    page.get_by_role("searchbox").fill(query)
    page.locator("#found a").first.wait_for()
    return page.locator("#found a b")


@pytest.mark.parametrize("name", [f"notebooks/{CHAPTERS[7].stem}", "docs/notation"])
def test_a_phone_shows_all_without_sideways_scrolling(folder, page, name):
    page.goto((folder / f"{name}.html").as_uri())
    page.evaluate("document.querySelectorAll('details').forEach((each) => each.open = true)")
    page.wait_for_function("!document.querySelector('.math:not(:has(svg))')")
    page.evaluate("fitAll()")
    assert page.evaluate(TOO_WIDE) == [] and page.locator("[data-mjx-error]").count() == 0
