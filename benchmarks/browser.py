"""Measure the goals of the animation: python benchmarks/browser.py

It needs Chromium, and the extras lab, book, browser and benchmark. A missed goal is only marked,
since it depends on the machine.
"""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from speed import at_least

sys.path.append(str(Path(__file__).parent.parent / "tests"))
import lab_driver

import simlib as sl

# Press play, and count the screen's frames in which the picture is a new one, for five seconds.
COUNT_FRAMES = """async (player) => {
  const picture = player.shadowRoot.querySelector("svg"), start = performance.now();
  let frames = 0, before = picture.innerHTML;
  player.shadowRoot.querySelector("button").click();
  while (performance.now() - start < 5000) {
    await new Promise(requestAnimationFrame);
    frames += picture.innerHTML !== before;
    before = picture.innerHTML;
  }
  return 1000 * frames / (performance.now() - start);
}"""
CHAPTER = "04_the_event_engine"


def frame_rate(work: str, page) -> str:
    player = page.locator("[data-film]").first
    player.scroll_into_view_if_needed()
    page.wait_for_timeout(2000)  # for the rest of the page to settle
    return at_least(f"animation, {work}", player.evaluate(COUNT_FRAMES), 30, " frames/s")


def build(folder: Path, *flags: str) -> None:
    command = [sys.executable, "-m", "simlib", "book", str(folder), *flags]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def animation() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as scratch, lab_driver.browser_page() as page:
        with lab_driver.serve(Path(scratch, "workbook"), Path(scratch)) as server:
            lab_driver.run_chapter(page, server, f"{CHAPTER}.ipynb")
            yield frame_rate("chapter 04 in JupyterLab", page)
        build(Path(scratch, "site"), "--chapters", CHAPTER[:2])
        page.goto(Path(scratch, "site", "notebooks", f"{CHAPTER}.html").as_uri())
        yield frame_rate("chapter 04 in the book", page)
        line = sl.flow_line([sl.Exponential(mean=1)] * 24, buffers=5)
        page.set_content(sl.animate(line, until=600, seed=1).outputs[0]["data"]["text/html"])
        yield frame_rate("a busy line of 24 stations", page)


if __name__ == "__main__":
    print("| Work | Measured | Goal | Met |\n|---|--:|--:|---|")
    for result in animation():
        print(result, flush=True)
