"""The workbook in a real browser. CI sets SIMLIB_REQUIRE_BROWSER, so that this cannot skip."""

import json

import pytest
from lab_driver import (
    MINUTES,
    browser_page,
    choose,
    drag,
    errors,
    open_chapter,
    require_browser,
    run_cell,
    run_chapter,
    serve,
    use_the_player,
)

from simlib.game import Game

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


@pytest.fixture(scope="module", autouse=True)
def browser_is_there():
    require_browser()


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("student") / "mon cours d'été"
    with serve(folder, tmp_path_factory.mktemp("jupyter")) as running:
        yield running


@pytest.fixture
def page(server):
    with browser_page() as opened:
        yield opened


def test_the_server_wants_its_token_and_opens_at_the_first_chapter(server, page):
    assert server["hostname"] == "127.0.0.1" and len(server["token"]) >= 32
    assert page.request.get(f"{server['url']}api/contents").status == 403
    page.goto(f"{server['url']}?token={server['token']}")
    page.get_by_role("heading", name="Start here").first.wait_for()
    page.locator(".jp-RenderedSVG img").first.wait_for()  # a diagram shows only if it is trusted


def test_a_slider_redraws_welchs_plot(server, page):
    from playwright.sync_api import expect

    notebook = run_chapter(page, server, "06_steady_state.ipynb")
    explorer = notebook.locator(".widget-vbox", has=page.get_by_text("window", exact=True)).first
    picture = explorer.locator("img")
    for slider in explorer.locator(".widget-slider").all():
        address, before = picture.get_attribute("src"), picture.screenshot()
        drag(page, slider, 0.8)
        expect(picture).not_to_have_attribute("src", address, timeout=MINUTES)
        assert picture.screenshot() != before
    expect(explorer.locator(".widget-slider").first).to_be_visible()
    expect(picture).to_have_count(1)
    assert errors(notebook) == []


def test_a_check_after_run_all_judges_only_the_students_answer(server, page):
    notebook = run_chapter(page, server, "00_start_here.ipynb")
    solution = notebook.locator("details", has_text="a second inspector")
    assert solution.count() == 1 and not solution.locator("pre").first.is_visible()

    check = notebook.locator(".jp-CodeCell", has_text='exercise="0.2"')
    run_cell(page, check)
    assert "not answered yet" in check.inner_text()
    starter = notebook.locator(".jp-CodeCell", has_text="capacity = ").locator(".cm-content")
    for answer, verdict in [(80, "Not yet"), (69.7, "Correct")]:
        starter.fill(f"capacity = {answer}")
        for _ in range(4):  # the answer, its check, the solution and the next statement
            page.keyboard.press("Shift+Enter")
        check.get_by_text(verdict).wait_for()
    assert notebook.locator("details pre:visible").count() == 0
    assert notebook.locator(".jp-MarkdownCell .cm-content:visible").count() == 0

    solution.locator("summary").click()
    solution.locator("pre").first.wait_for()


def test_a_saved_chapter_reopens_with_its_pictures_after_a_restart(tmp_path):
    folder, name = tmp_path / "mine", "00_start_here.ipynb"
    saved = folder / "notebooks" / name

    def is_saving(response):
        return response.request.method == "PUT" and "/contents/" in response.url

    def reopen(page, scratch):
        with serve(folder, tmp_path / scratch) as server:
            notebook = open_chapter(page, server, name)
            cell = notebook.locator(".jp-CodeCell", has_text="sl.explore(").first
            cell.locator(".jp-RenderedImage img").wait_for()
            assert "Error displaying widget" not in notebook.inner_text()

    with browser_page() as page:
        with serve(folder, tmp_path / "monday") as server:
            delivered = saved.read_text(encoding="utf-8")
            notebook = run_chapter(page, server, name)
            notebook.get_by_role("button", name="10% more parts").click()
            notebook.locator(".widget-readout", has_text="66").wait_for()
            with page.expect_response(is_saving):
                choose(page, "File", "Save Notebook")
        text = saved.read_text(encoding="utf-8")
        assert text != delivered and WIDGET_VIEW not in text
        reopen(page, "tuesday")
        content = json.loads(text)  # and now as a plain JupyterLab saves it
        sliders = next(cell for cell in content["cells"] if "sl.explore(" in str(cell["source"]))
        sliders["outputs"][0]["data"][WIDGET_VIEW] = {"model_id": "gone", "version_major": 2}
        saved.write_text(json.dumps(content))
        reopen(page, "wednesday")


def test_a_link_opens_the_manual(server, page):
    notebook = open_chapter(page, server, "00_start_here.ipynb")
    notebook.get_by_role("link", name="glossary").first.click()
    page.locator(".jp-MarkdownViewer").get_by_role("heading", name="Glossary").wait_for()


def test_the_animation_plays_in_a_notebook(server, page):
    notebook = run_chapter(page, server, "04_the_event_engine.ipynb")
    use_the_player(page, notebook.locator("[data-film]").first)
    assert errors(notebook) == []


def test_a_game_refuses_nonsense_and_survives_a_restart(tmp_path):
    folder, name = tmp_path / "mine", "26_run_a_factory.ipynb"

    def controls(page, server):
        notebook = open_chapter(page, server, name)
        for text in ("from simlib.game import", "game.controls()"):
            cell = notebook.locator(".jp-CodeCell", has_text=text).first
            cell.locator(".cm-content").press("Control+Enter")
        return notebook.locator(".widget-vbox", has_text="Machines to own").first

    with browser_page() as page:
        with serve(folder, tmp_path / "monday") as server:
            panel = controls(page, server)
            for machines, words in [("9", "you have only 50,000"), ("0", "needs a machine")]:
                panel.get_by_label("saw").fill(machines)
                panel.get_by_role("button", name="Play week 7").click()
                panel.get_by_text(words).wait_for()
            panel.get_by_label("saw").fill(str(Game(2026).machines["saw"] + 1))
            panel.get_by_label("promise").fill("40")
            panel.get_by_role("button", name="Play week 7").click()
            panel.get_by_role("button", name="Play week 8").wait_for()
        with serve(folder, tmp_path / "tuesday") as server:
            panel = controls(page, server)
            panel.get_by_role("button", name="Play week 8").wait_for()
            assert panel.get_by_label("promise").input_value() == "40"
