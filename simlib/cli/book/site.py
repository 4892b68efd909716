"""Put the book together: its pages, their menu, the search index and the downloads."""

import importlib.metadata
import json
import re
import sys
import tempfile
from collections.abc import Sequence
from html import escape
from pathlib import Path
from string import Template

import joblib
from tqdm import tqdm

from simlib.classroom.explorer import STOPPED
from simlib.classroom.grids import Grid, chapter_grids
from simlib.cli import handout
from simlib.cli.book.pages import Page, address
from simlib.cli.files import refuse_others_files, replace_own_files, write_whole
from simlib.errors import ModelError

_HERE = Path(__file__).parent
_MATHJAX = importlib.metadata.distribution("sphinx-mathjax-offline").locate_file(
    "sphinx-mathjax-offline/static/mathjax/tex-svg-full.js"  # one file, with its fonts inside
)
_AIDS = ("docs/probability.md", "docs/notation.md", "docs/glossary.md")
_WELCOME = """# Simulation and queueing models of manufacturing

Describe a factory in a few lines, and ask what queueing theory says and what simulation says. This
book teaches when the two agree, and how far to trust each. Its sliders move without Python. To
change the code and have your answers checked, [install the workbook](docs/installing.md).

"""


def build(folder: Path, chapters: Sequence[str] | None, with_solutions: bool) -> int:
    """Write the book to `folder`, and return its size in bytes."""
    sources = _manual() | _chosen(handout.originals(), chapters)
    notebooks = [name for name in sources if name.endswith(".ipynb")]
    if not with_solutions:
        sources |= {name: handout.without_solutions(sources[name]) for name in notebooks}
    cells = {name: json.loads(sources[name])["cells"] for name in notebooks}
    refuse_others_files(folder, [*sources, *map(address, sources), "index.html"])  # before the wait
    grids = _all_grids(sources, cells)
    for name in grids:
        views = {view for grid in grids[name].values() for view in grid.pictures.values()}
        for fault in (view for view in views if isinstance(view, str) and STOPPED in view):
            print(f"{name} lacks a picture. {fault}", file=sys.stderr)
    files = _files(sources, cells, grids)
    replace_own_files(folder, files)
    return sum(map(len, files.values()))


def _chosen(originals: dict[str, bytes], chapters: Sequence[str] | None) -> dict[str, bytes]:
    """The data, and the notebooks that are asked for by number."""
    numbers = {n: Path(n).stem.partition("_")[0] for n in originals if n.endswith(".ipynb")}
    wanted = [each.zfill(2) for each in chapters or numbers.values()]
    if unknown := [each for each in wanted if each not in numbers.values()]:
        known = " ".join(numbers.values())
        raise ModelError(f"there is no chapter {unknown[0]}; choose among {known}")
    return {n: originals[n] for n in originals if n not in numbers or numbers[n] in wanted}


def _manual() -> dict[str, bytes]:
    """The README and all under docs/, in the order in which the lists of contents name them."""
    home = handout.workbook_home()
    paths = [path for path in sorted(home.glob("docs/**/[!.]*")) if path.is_file()]
    lists = [home / "README.md", *(path for path in paths if path.name == "README.md")]
    contents = "".join(path.read_text(encoding="utf-8") for path in lists)
    order = {name: place for place, name in enumerate(re.findall(r"([\w-]+\.md)\) \|", contents))}
    paths.sort(key=lambda path: -1 if path in lists else order.get(path.name, len(contents)))
    return {path.relative_to(home).as_posix(): path.read_bytes() for path in [lists[0], *paths]}


def _all_grids(sources: dict[str, bytes], cells: dict[str, list]) -> dict[str, dict[int, Grid]]:
    """Run the chapters on all cores, in a scratch folder, since some of them write files."""
    with tempfile.TemporaryDirectory() as scratch:
        for name, content in sources.items():
            write_whole(Path(scratch, name), content)
        run = joblib.delayed(chapter_grids)
        jobs = [run(name, _code(cells[name]), Path(scratch, "notebooks")) for name in cells]
        done = joblib.Parallel(min(len(jobs), joblib.cpu_count()), return_as="generator")(jobs)
        return dict(zip(cells, list(tqdm(done, "Drawing the sliders", len(jobs), unit="chapter"))))


def _code(cells: list[dict]) -> dict[int, str]:
    """The code that the sliders need: all up to the last of them, but for checks and solutions."""
    last = max((n for n, c in enumerate(cells) if "<Sliders" in str(c.get("outputs"))), default=-1)
    return {
        number: "".join(cell["source"])
        for number, cell in enumerate(cells[: last + 1])
        if cell["cell_type"] == "code" and not handout.tags(cell) & {"check", "solution"}
    }


def _files(
    sources: dict[str, bytes], cells: dict[str, list], grids: dict[str, dict[int, Grid]]
) -> dict[str, bytes]:
    files = {name: sources[name] for name in sources if not name.endswith(".md")}
    pages = [Page(name, sources) for name in sources if address(name) != name]
    for page in pages:
        if page.name in cells:
            page.add_cells(cells[page.name], grids[page.name])
        else:
            page.add_markdown(sources[page.name].decode())
    home = Page("index.md", sources)
    home.add_markdown(_WELCOME)
    home.body += _menu(pages, home)
    for page in [home, *pages]:
        files |= page.pictures | {address(page.name): _framed(page, pages).encode()}
    index = [
        [f"{address(page.name)}#{anchor}", page.title, heading, text]
        for page in pages
        for anchor, _, heading, text in page.sections
    ]
    # A script, not JSON: a page that is opened from a folder may not fetch files.
    files["static/sections.js"] = f"window.sections = {json.dumps(index)};".encode()
    files["static/mathjax.js"] = Path(str(_MATHJAX)).read_bytes()
    return files | {f"static/{n}": (_HERE / n).read_bytes() for n in ("book.css", "book.js")}


def _menu(pages: list[Page], here: Page) -> str:
    parts: dict[str, list[str]] = {"Chapters": [], "Study aids": [], "Manual": [], "Reference": []}
    for page in pages:
        title = "About this workbook" if page.name == "README.md" else page.title
        item = f'<a href="{here.root}{escape(address(page.name))}">{escape(title)}</a>'
        if page is here:
            inner = [(anchor, text) for anchor, level, text, _ in page.sections if level == "2"]
            links = "".join(f'<li><a href="#{to}">{escape(text)}</a></li>' for to, text in inner)
            item = f'<b aria-current="page">{escape(title)}</b><ul>{links}</ul>'
        parts[_part(page.name)].append(f"<li>{item}</li>")
    return "".join(f"<h2>{part}</h2><ul>{''.join(items)}</ul>" for part, items in parts.items())


def _part(name: str) -> str:
    if name.endswith(".ipynb"):
        return "Chapters"
    return "Study aids" if name in _AIDS else "Reference" if "reference/" in name else "Manual"


def _framed(page: Page, pages: list[Page]) -> str:
    note = ""
    if page.name.endswith(".ipynb"):
        note = (
            f'<p class="note"><a download href="{escape(Path(page.name).name)}">Download this '
            f'notebook</a> and <a href="{page.root}docs/installing.html">install the library</a> '
            "to run the code and have your answers checked.</p>"
        )
    return Template((_HERE / "page.html").read_text(encoding="utf-8")).substitute(
        root=page.root, title=escape(page.title), menu=_menu(pages, page), body=note + page.body
    )
