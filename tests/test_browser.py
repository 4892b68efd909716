"""The workbook in a real browser. CI sets SIMLIB_REQUIRE_BROWSER, so that this cannot skip."""

import importlib.util
import json
import os
import re

import pytest
from lab_driver import (
    MINUTES,
    browser_page,
    choose,
    drag,
    errors,
    find_chromium,
    open_chapter,
    run_cell,
    run_chapter,
    serve,
)

import simlib as sl
from simlib.cli import launcher
from simlib.cli.book.pages import Page

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


@pytest.fixture(scope="module", autouse=True)
def browser_is_there():
    missing = [name for name in ("playwright", "jupyterlab") if not importlib.util.find_spec(name)]
    missing += [] if find_chromium() else ["chromium"]
    if missing:
        give_up = pytest.fail if os.environ.get("SIMLIB_REQUIRE_BROWSER") else pytest.skip
        give_up(f"the browser test needs {' and '.join(missing)}; see docs/installing.md")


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
            notebook = run_chapter(page, server, name)
            notebook.get_by_role("button", name="10% more parts").click()
            notebook.locator(".widget-readout", has_text="66").wait_for()
            with page.expect_response(is_saving) as saving:
                choose(page, "File", "Save Notebook")
            as_sent = json.dumps(saving.value.request.post_data_json["content"])
        assert WIDGET_VIEW in as_sent and WIDGET_VIEW not in saved.read_text(encoding="utf-8")
        reopen(page, "tuesday")
        saved.write_text(as_sent)  # as a plain JupyterLab saves it
        reopen(page, "wednesday")


def test_a_link_opens_the_manual(server, page):
    notebook = open_chapter(page, server, "00_start_here.ipynb")
    notebook.get_by_role("link", name="glossary").first.click()
    page.locator(".jp-MarkdownViewer").get_by_role("heading", name="Glossary").wait_for()


def use_the_player(page, player):
    """Play, pause, scrub and speed up an animation that ends at time 90."""
    from playwright.sync_api import expect

    clock, slider = player.locator(".clock"), player.get_by_role("slider")
    expect(clock).to_have_text("time 0.0")
    first = player.locator(".spots").inner_html()
    player.get_by_role("button", name="Play").click()
    expect(clock).not_to_have_text("time 0.0")
    player.get_by_role("button", name="Pause").click()
    paused_at = clock.text_content()
    page.wait_for_timeout(300)
    assert clock.text_content() == paused_at
    slider.click()  # in its middle
    expect(clock).to_have_text(re.compile(r"time 4[45]\."))
    assert player.locator(".spots").inner_html() != first
    slider.press("Home")
    assert player.locator(".spots").inner_html() == first
    player.get_by_label("Speed").select_option("8×")
    player.get_by_role("button", name="Play").click()
    expect(clock).to_have_text("time 90.0", timeout=MINUTES / 3)  # too soon for normal speed
    expect(player.get_by_role("button")).to_have_text("▶ Play")


def test_the_animation_plays_in_a_notebook(server, page):
    notebook = run_chapter(page, server, "04_the_event_engine.ipynb")
    use_the_player(page, notebook.locator("[data-film]").first)
    assert errors(notebook) == []


def test_the_animation_plays_in_the_book_or_shows_a_still(tmp_path):
    from playwright.sync_api import expect

    film = sl.animate(sl.flow_line([sl.Exponential(mean=1)] * 3, buffers=2), until=90, seed=1)
    cell = {"cell_type": "code", "source": "film", "metadata": {}, "outputs": film.outputs}
    chapter = Page("film.ipynb", [])
    chapter.add_cells([cell], {})
    (tmp_path / "film.html").write_text(f"<meta charset=utf-8>{chapter.body}", encoding="utf-8")
    with browser_page(width=375) as page:
        page.goto((tmp_path / "film.html").as_uri())
        use_the_player(page, page.locator("[data-film]"))
        page = page.context.browser.new_page(java_script_enabled=False)
        page.goto((tmp_path / "film.html").as_uri())
        expect(page.locator("[data-film] img")).to_be_visible()
        assert page.locator("[data-film] img").bounding_box()["height"] > 100


def test_the_book_works_from_its_folder_on_a_phone(tmp_path):
    from playwright.sync_api import expect

    folder, requests, faults = tmp_path / "le livre #1", [], []
    assert launcher.main(["book", str(folder), "--chapters", "00"]) == 0
    with browser_page(width=375) as page:
        page.on("request", lambda request: requests.append(request.url))
        page.on("requestfailed", faults.append)
        page.on("pageerror", faults.append)
        page.goto((folder / "index.html").as_uri())
        page.get_by_role("searchbox").fill("your first slider")
        page.locator("#found a").first.click()

        figure = page.locator("figure").first
        picture, slider = figure.locator("img"), figure.get_by_role("slider").first
        expect(picture).to_have_js_property("naturalWidth", 880)
        before, track = picture.screenshot(), slider.bounding_box()
        assert len({url for url in requests if url.endswith(".webp")}) == 1
        slider.hover()
        page.mouse.down()
        page.mouse.move(track["x"] + track["width"], track["y"], steps=5)
        page.mouse.up()
        expect(figure.locator("label").first).to_have_text(re.compile("parts per hour72"))
        expect(picture).to_have_js_property("complete", True)
        assert picture.screenshot() != before

        expect(page.locator(".math svg").first).to_be_visible()
        answer = page.locator("details pre").first
        expect(answer).to_be_hidden()
        page.locator("summary").first.click()
        expect(answer).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth") == 375

        body = expect(page.locator("body"))
        page.emulate_media(color_scheme="dark")
        body.not_to_have_css("background-color", "rgb(255, 255, 255)")
        page.locator("#theme").click()
        body.to_have_css("background-color", "rgb(255, 255, 255)")
    assert faults == [] and all(url.startswith("file:") for url in requests)
