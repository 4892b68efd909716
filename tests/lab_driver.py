"""Starts `simlib lab`, and works its chapters in Chromium as a reader would."""

import contextlib
import importlib.util
import json
import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

from chapter_driver import code_cells

MINUTES = 60_000  # Playwright counts in milliseconds

# JupyterLab keeps only the cells in view on the page unless told otherwise, and asks about news.
SETTINGS = {
    "notebook-extension/tracker": {"windowingMode": "none"},
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
}


def find_chromium():
    names = [os.environ.get("SIMLIB_CHROMIUM"), "chromium", "chromium-browser", "google-chrome"]
    return next(filter(None, (shutil.which(name) for name in names if name)), None)


def require_browser():
    import pytest  # the benchmarks use this file without it

    missing = [name for name in ("playwright", "jupyterlab") if not importlib.util.find_spec(name)]
    missing += [] if find_chromium() else ["chromium"]
    if missing:
        give_up = pytest.fail if os.environ.get("SIMLIB_REQUIRE_BROWSER") else pytest.skip
        give_up(f"the browser test needs {' and '.join(missing)}; see docs/installing.md")


@contextlib.contextmanager
def serve(folder, scratch, settings=SETTINGS):
    """Yield what the server says about itself: its url, token and hostname."""
    for name, values in settings.items():
        path = scratch / "lab/user-settings/@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values))
    own = dict.fromkeys(["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"], scratch)
    command = [sys.executable, "-m", "simlib", "lab", folder, "--no-browser", "--port", "0"]
    with (scratch / "log").open("w") as log:
        server = subprocess.Popen(command, env=os.environ | own, stdout=log, stderr=log)
    try:
        for _ in range(600):
            if "token=" in (scratch / "log").read_text() or server.poll() is not None:
                break
            time.sleep(0.1)
        found = list(scratch.glob("jpserver-*.json"))
        assert found, (scratch / "log").read_text()
        yield json.loads(found[0].read_text())
    finally:
        server.terminate()
        server.wait(60)


@contextlib.contextmanager
def browser_page(width=1280, height=900):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium())
        page = browser.new_page(viewport={"width": width, "height": height})
        page.set_default_timeout(2 * MINUTES)
        yield page
        browser.close()


def open_chapter(page, server, name):
    """Open a chapter, and return its panel once its kernel is ready."""
    page.goto(
        f"{server['url']}lab/workspaces/{name[:2]}/tree/notebooks/{name}?token={server['token']}"
    )
    page.get_by_text("| Idle").wait_for()
    return page.locator(".jp-NotebookPanel:not(.lp-mod-hidden)")


def run_chapter(page, server, name):
    """Open a chapter, choose Run All, and return its panel once every cell has run."""
    replies = _listen_for_replies(page)
    notebook = open_chapter(page, server, name)
    cells = code_cells(Path(server["root_dir"], "notebooks", name))
    choose(page, "Run", "Run All Cells")
    # The page cannot tell us: a folded cell has no prompt, and a quick one's [*] is easily missed.
    deadline = time.monotonic() + 2 * MINUTES / 1000
    while len(replies) < len(cells):
        assert time.monotonic() < deadline, f"only {len(replies)} cells of {name} have run"
        page.wait_for_timeout(100)
    page.get_by_text("| Idle").wait_for()
    return notebook


def run_cell(page, cell):
    """Run one cell of a chapter that has been run, and wait until it has."""
    from playwright.sync_api import expect

    prompt = cell.locator(".jp-InputPrompt")
    before = prompt.inner_text()
    cell.locator(".cm-content").press("Control+Enter")
    expect(prompt).not_to_have_text(re.compile(rf"\*|{re.escape(before)}"), timeout=MINUTES)


def _listen_for_replies(page):
    """Return a list that grows by one whenever the kernel has finished a cell."""
    replies = []

    def receive(frame):
        if b'"execute_reply"' in (frame.encode() if isinstance(frame, str) else frame):
            replies.append(frame)

    page.on("websocket", lambda socket: socket.on("framereceived", receive))
    return replies


def choose(page, menu, entry):
    page.locator(".lm-MenuBar-itemLabel").get_by_text(menu, exact=True).click()
    page.locator(".lm-Menu-itemLabel").get_by_text(entry, exact=True).click()


def drag(page, slider, share):
    """Drag a slider's handle to a share of its length, and let go."""
    slider.scroll_into_view_if_needed()
    track = slider.locator(".noUi-base").bounding_box()
    slider.locator(".noUi-handle").hover()
    page.mouse.down()
    page.mouse.move(track["x"] + share * track["width"], track["y"], steps=5)
    page.mouse.up()


def errors(notebook):
    """The text of every traceback, warning and broken widget on the page."""
    marks = "[data-mime-type$=error], [data-mime-type$=stderr], .jupyter-widgets-error-widget"
    stopped = notebook.locator(".widget-html").get_by_text("The drawing function stopped")
    return notebook.locator(marks).all_inner_texts() + stopped.all_inner_texts()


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
