"""Put the book together: its pages from Sphinx, the sliders' pictures, and the download."""

import json
import re
import sys
import tempfile
from collections.abc import Sequence
from importlib import resources
from pathlib import Path

import myst_nb  # noqa: F401 (if it is missing, say so before the long wait)
from sphinx.cmd.build import build_main

from simlib.cli import course
from simlib.cli.book import download, search
from simlib.cli.book.own_files import refuse_others_files, replace_own_files
from simlib.cli.book.pages import Chapter, with_formulas
from simlib.cli.book.pictures import draw_all
from simlib.cli.folder import has_solutions
from simlib.errors import ModelError

_HERE = Path(__file__).parent
_MATHJAX = resources.files("sphinx-mathjax-offline") / "static/mathjax/tex-svg-full.js"  # has fonts
_OTHER_PARTS = {  # each takes the remaining pages that fit its pattern
    "More chapters": "notebooks/(?!project_)",
    "Your project": "notebooks/",
    "Study aids": "docs/(probability|notation|glossary)",
    "Manual": "README|docs/(?!reference/)",
    "Reference": "docs/",
    "Data": "",
}
_PAGE = re.compile(r"\.(md|ipynb)$")
_UNUSED = re.compile(r"objects\.inv|^_static/.*(\.map$|\.html$|locales/|searchtools|language_)")


def build(folder: Path, chapters: Sequence[str] | None, with_solutions: bool) -> int:
    """Write the book to `folder`, and return its size in bytes."""
    project = download.project(chapters, with_solutions)
    sources = {n: project[n] for n in project if re.match("README|notebooks|data|docs", n)}
    files = {name: sources[name] for name in sources if not name.endswith(".md")}
    files["simlib-workbook.zip"] = download.zipped(project)
    pages = [_PAGE.sub(".html", name) for name in sources]
    refuse_others_files(folder, [*files, *pages, "index.html", "_static/book.css"])  # at once
    with tempfile.TemporaryDirectory() as scratch:
        _write(Path(scratch, "run"), sources)
        library = {n: project[n] for n in project if re.match("simlib/(?!cli/)", n)}
        grids, pictures = draw_all(sources | library, Path(scratch, "run"), folder)
        print("Setting the pages.", flush=True)
        for name in grids:
            chapter = Chapter(Path(name).name, sources[name], grids[name])
            sources[name], files = chapter.notebook, files | chapter.pictures
        files |= pictures | _sphinx(files | sources, Path(scratch))
    for name in replace_own_files(folder, files):
        print(f"{name} is no longer part of the book, but stays: it was edited.", file=sys.stderr)
    for path in [] if with_solutions else filter(has_solutions, folder.rglob("*.ipynb")):
        print(f"{path} holds solutions. Move it before you publish the book.", file=sys.stderr)
    return sum(map(len, files.values()))


def _sphinx(sources: dict[str, bytes], scratch: Path) -> dict[str, bytes]:
    """The pages, with all that they load but the pictures."""
    texts = {n: with_formulas(sources[n].decode()) for n in sources if n.endswith(".md")}
    texts |= {path.name: path.read_text(encoding="utf-8") for path in _HERE.glob("*.md")}
    texts["index.md"] += _contents(sources)
    source, made = scratch / "source", scratch / "site"
    _write(source, sources | {name: text.encode() for name, text in texts.items()})
    flags = ["-q", "-j", "auto", "-c", _HERE, "-d", scratch / "trees", source, made]
    if build_main(list(map(str, flags))):
        raise ModelError("Sphinx has stopped, for the reason above")
    files = {n: each for n, each in download.read(made, ["**/*"]).items() if not _UNUSED.search(n)}
    index = search.index({name: files[name] for name in files if name.endswith(".html")})
    files[".nojekyll"] = b""  # or GitHub Pages may leave out the folders whose names begin with _
    return files | {"_static/sections.js": index, "_static/mathjax.js": _MATHJAX.read_bytes()}


def _contents(sources: dict[str, bytes]) -> str:
    """The course's parts, and then the manual in the order of its own tables of contents."""
    left = [name for name in sources if _PAGE.search(name)]
    tables = b"".join(sources[name] for name in left if name.endswith("README.md")).decode()
    order = ["README.md", *re.findall(r"([\w-]+\.md)\) \|", tables), *(Path(n).name for n in left)]
    left.sort(key=lambda name: order.index(Path(name).name))
    text, files = "", {part.title: [c.file for c in part.chapters] for part in course.parts()}
    parts = {title: f"notebooks/({'|'.join(map(re.escape, files[title]))})" for title in files}
    for caption, pattern in [*parts.items(), *_OTHER_PARTS.items()]:
        if names := [name for name in left if re.match(pattern, name)]:
            left = [name for name in left if name not in names]
            lines = "\n".join(
                "About this workbook <README>" if n == "README.md" else n for n in names
            )
            text += (
                f"\n```{{toctree}}\n:maxdepth: 1\n:caption: {json.dumps(caption)}\n\n{lines}\n```\n"
            )
    return text


def _write(folder: Path, files: dict[str, bytes]) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
