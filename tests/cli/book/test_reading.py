"""A made-up book in Chromium, from its folder and from a server under a sub-path."""

import functools
import http.server
import io
import threading

import pytest
from lab_driver import browser_page, require_browser, use_the_player
from PIL import Image
from small_workbook import book, code, install, markdown, png, sliders

import simlib as sl

COLOURS = """
import simlib as sl
def draw(red=0, green=0, blue=0, unused=0):
    if unused:
        raise sl.ModelError("<b>no</b>")
    sl.chart(height=1.5).figure.set_facecolor((red / 4, green / 4, blue / 4))
sl.explore(draw, {"<mixed>": {"red": 4, "green": 1, "blue": 3}}, red=(0, 4), green=(0, 4), blue=(0, 4), unused=(0, 1))
"""  # noqa: E501
FORMULAS = "\\begin{align}\na &= b \\\\\nc &= d\n\\end{align}\n\n$$" + "x + " * 30 + "y$$"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    require_browser()
    home, site = tmp_path_factory.mktemp("home"), tmp_path_factory.mktemp("www") / "le livre #1"
    film = sl.animate(sl.flow_line([sl.Exponential(mean=1)] * 3, buffers=2), until=90, seed=1)
    one = [markdown("# 1. One"), code("answer = 42"), sliders(COLOURS)]
    three = [markdown("# 3. Three"), code("chart", {"image/png": png()}), markdown(FORMULAS)]
    two = [markdown("# 2. Two\n## 2.1 A film\nOf a zebra."), code("film", film.outputs[0]["data"])]
    with pytest.MonkeyPatch.context() as patch:
        install(home, patch, _01_one=one, _02_two=two, _03_three=three)
        assert book(site) == 0
    return site


@pytest.fixture(scope="module")
def server(folder):
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=folder.parent)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as running:
        threading.Thread(target=running.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{running.server_port}/le%20livre%20%231/"
        running.shutdown()


@pytest.fixture(scope="module")
def disk(folder):
    return f"{folder.as_uri()}/"


@pytest.fixture(params=["disk", "server"])
def address(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="module")
def page(disk, server):
    """A phone. No test may cause an error, or a request from outside the book."""
    with browser_page(width=390) as page:
        faults, requests = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("response", lambda reply: reply.status < 400 or faults.append(reply.url))
        page.on("pageerror", lambda error: faults.append(error))
        yield page
    assert faults == [] and [url for url in requests if not url.startswith((disk, server))] == []


def expect(subject):
    from playwright.sync_api import expect

    return expect(subject)


def values_of_a_true_picture(page):
    """The sliders' values, once the picture is seen to have their colour."""
    picture = page.locator("figure img")
    picture.scroll_into_view_if_needed()
    colour = Image.open(io.BytesIO(picture.screenshot())).convert("RGB").getpixel((8, 2))
    values = [int(slider.input_value()) for slider in page.get_by_role("slider").all()][:3]
    assert page.locator("figure label span").all_inner_texts()[:3] == list(map(str, values))
    assert colour == pytest.approx([255 * value / 4 for value in values], abs=20)
    return values


def test_the_picture_agrees_with_the_controls(page, address):
    page.goto(f"{address}notebooks/01_one.html")
    expect(page.get_by_text("set_facecolor")).to_be_hidden()
    page.get_by_role("button", name="<mixed>").click()
    assert values_of_a_true_picture(page) == [4, 1, 3]
    page.locator("a.right-next").click()
    page.locator("a.left-prev[href='01_one.html']").wait_for()
    page.go_back()
    assert values_of_a_true_picture(page) in ([0, 0, 0], [4, 1, 3])
    page.get_by_role("slider").nth(1).fill("2")  # from a named setting too, each slider is free
    page.get_by_role("slider").nth(1).press("ArrowRight")
    assert values_of_a_true_picture(page) == [0, 3, 0]
    page.get_by_role("slider").last.press("End")
    expect(page.locator("figure [role=status]")).to_contain_text("<b>no</b>")
    expect(page.locator("figure img")).to_be_hidden()


def test_no_old_picture_stands_in_for_one_that_is_late_or_missing(page, server):
    page.goto(f"{server}notebooks/01_one.html")
    values_of_a_true_picture(page)
    waiting = []
    page.route("**/*.webp", lambda route: waiting.append(route))
    page.get_by_role("slider").nth(2).fill("1")
    expect(page.locator("figure [role=status]")).to_contain_text("Loading")
    expect(page.locator("figure img")).to_be_hidden()
    waiting[0].abort()
    expect(page.locator("figure [role=status]")).to_contain_text("could not be loaded")
    expect(page.locator("figure img")).to_be_hidden()
    page.unroute("**/*.webp")


def test_formulas_and_pictures_fit_a_phone_and_enlarge(page, disk):
    page.goto(f"{disk}notebooks/03_three.html")
    page.locator(".math svg").nth(1).wait_for()
    assert page.locator("[data-mjx-error]").count() == 0
    for number, selector in enumerate(["article img", ".math >> nth=1"]):
        assert page.locator(selector).bounding_box()["width"] < 390
        page.get_by_role("button", name="Enlarge").nth(number).click()
        assert page.locator(".enlarged > div > *").bounding_box()["width"] > 800
        page.keyboard.press("Escape")
        expect(page.locator(".enlarged")).to_have_count(0)


def test_the_contents_show_this_page_wherever_they_were_left(page, address):
    from playwright.sync_api import expect

    size, here = page.viewport_size, page.locator(".bd-sidebar-primary").get_by_text("1. One")
    page.set_viewport_size({"width": 1280, "height": 200})
    try:
        page.goto(f"{address}notebooks/03_three.html")
        page.locator(".bd-sidebar-primary").evaluate("(contents) => contents.scrollTo(0, 9999)")
        expect(here).not_to_be_in_viewport()
        page.goto(f"{address}notebooks/01_one.html")
        page.wait_for_timeout(500)  # the theme scrolls smoothly
        expect(here).to_be_in_viewport()
    finally:
        page.set_viewport_size(size)


def test_contents_search_copy_and_download(page, address):
    page.goto(f"{address}index.html")
    page.locator(".bd-header-article .primary-toggle").click()
    page.locator(".bd-sidebar-primary").get_by_text("1. One").click()
    page.evaluate("addEventListener('copy', () => window.copied = document.activeElement.value)")
    page.locator(".copybtn").first.click()
    assert page.evaluate("window.copied") == "answer = 42"
    page.locator(".bd-header-article .search-button__button").click()
    page.get_by_role("searchbox").fill("Zebras")
    page.locator("#found a").wait_for()
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    page.wait_for_url("**/02_two.html#21-a-film")
    expect(page.locator("article .highlighted")).to_have_text("zebra")
    page.goto(f"{address}download.html")
    with page.expect_download() as download:
        page.get_by_role("link", name="simlib-workbook.zip").click()
    assert download.value.path().read_bytes().startswith(b"PK")


def test_dark_on_the_screen_and_light_on_paper(page, disk):
    page.emulate_media(color_scheme="dark")
    page.goto(f"{disk}notebooks/01_one.html")
    expect(page.locator("body")).not_to_have_css("background-color", "rgb(255, 255, 255)")
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    expect(page.locator("body")).to_have_css("background-color", "rgb(255, 255, 255)")
    expect(page.locator(":is(button, input, summary, .bd-sidebar-primary):visible")).to_have_count(
        0
    )
    expect(page.locator("figure label").first).to_have_text("red0")
    page.emulate_media(media="screen", color_scheme="light")


def test_the_animation_plays_or_shows_a_still(page, disk):
    page.goto(f"{disk}notebooks/02_two.html")
    use_the_player(page, page.locator("[data-film]"))
    page.get_by_role("button", name="Enlarge").click()
    assert page.locator(".enlarged [data-film]").bounding_box()["width"] > 800
    still = page.context.browser.new_page(java_script_enabled=False)
    still.goto(f"{disk}notebooks/02_two.html")
    assert still.locator("[data-film] img").bounding_box()["height"] > 100
