"""From a chapter or a page of the manual to the HTML of its body."""

import base64
import hashlib
import io
import itertools
import json
import posixpath
import re
from collections.abc import Container, Iterator
from html import escape, unescape
from typing import Any
from urllib.parse import unquote

import pygments
from markdown_it import MarkdownIt
from PIL import Image
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonConsoleLexer, PythonLexer

from simlib.classroom.grids import Grid
from simlib.cli.handout import tags

# As in Jupyter, formulas are set aside first, so that Markdown leaves their _, * and | alone.
_CODE_OR_FORMULA = re.compile(
    r"(`+).+?\1|\\[$`]|\$\$(?P<block>.+?)\$\$|\$(?P<inline>(?:\\.|(?!\n\n)[^$\\])+)\$(?!\d)", re.S
)
_HEADING = re.compile(r"<h([1-4])>(.*?)</h\1>", re.S)


def address(name: str) -> str:
    """The page that is made from a file."""
    return re.sub(r"\.(md|ipynb)$", ".html", name)


class Page:
    """The page for the file `name`, whose links may lead to the files in `present`."""

    def __init__(self, name: str, present: Container[str]) -> None:
        self.name, self._present, self.root = name, present, "../" * name.count("/")
        self.body = ""
        self.pictures: dict[str, bytes] = {}
        self.sections: list[list[str]] = []  # the anchor, level, heading and text of each

    @property
    def title(self) -> str:
        return self.sections[0][2] if self.sections else self.name

    def add_markdown(self, text: str) -> None:
        html = re.sub(r'<a href="([^":]*)"', self._link, _markdown(text))
        before, *rest = _HEADING.split(html)
        self._add(before)
        for level, heading, after in zip(rest[::3], rest[1::3], rest[2::3]):
            anchor, taken = _slug(_words(heading)), {section[0] for section in self.sections}
            anchor += f"-{len(taken)}" if anchor in taken else ""
            self.sections.append([anchor, level, _words(heading), ""])
            self.body += f'<h{level} id="{anchor}">{heading}</h{level}>'
            self._add(after)

    def add_cells(self, cells: list[dict[str, Any]], grids: dict[int, Grid]) -> None:
        """Add a chapter. Its checks need Python, so they are left out."""
        for number, cell in enumerate(cells):
            source = "".join(cell["source"])
            if tags(cell) & {"check", "solution-heading"} or not source:
                continue
            if cell["cell_type"] != "code":
                self.add_markdown(source)
                continue
            code = f"<pre><code>{_highlight(source, 'python')}</code></pre>"
            alt = cell["metadata"].get("alt", [])
            alts = itertools.repeat(alt) if isinstance(alt, str) else iter(alt)
            outputs = "".join(self._output(o, alts, grids.get(number)) for o in cell["outputs"])
            if "solution" in tags(cell):  # folded, and kept out of the search
                self.body += f"<details><summary>Solution</summary>{code}{outputs}</details>"
            else:
                self._add(code)
                self.body += outputs

    def _add(self, html: str) -> None:
        self.body += html
        if self.sections:
            self.sections[-1][3] += " " + _words(html)

    def _link(self, match: re.Match[str]) -> str:
        """Point a link at the book's own page. What the book lacks stays as plain text."""
        path, _, anchor = unquote(unescape(match[1])).partition("#")
        target = posixpath.normpath(posixpath.join(posixpath.dirname(self.name), path))
        if path and target not in self._present:
            return "<a"
        return f'<a href="{escape(address(path))}{"#" + _slug(anchor) if anchor else ""}"'

    def _output(self, output: dict[str, Any], alts: Iterator[str], grid: Grid | None) -> str:
        data = output.get("data", {"text/plain": output.get("text", "")})
        data = {kind: "".join(content) for kind, content in data.items()}
        text = data.get("text/plain", "")
        alt = next(alts, "A figure") if any(kind.startswith("image/") for kind in data) else ""
        if grid and text.startswith("<Sliders"):
            html = self._sliders(grid, alt)
        elif "text/html" in data:  # with its scripts, so that an animation plays
            html = data["text/html"]
            html = f'<div role="group" aria-label="{escape(alt)}">{html}</div>' if alt else html
        elif "image/svg+xml" in data:
            html = self._image(data["image/svg+xml"].encode(), "svg", alt)
        elif "image/png" in data:
            html = self._image(base64.b64decode(data["image/png"]), "png", alt)
        elif formatted := data.get("text/markdown", data.get("text/latex")):
            html = _markdown(formatted)
        else:
            html = f"<pre>{escape(text)}</pre>"
        return f'<div class="output">{html}</div>'

    def _store(self, picture: bytes, suffix: str) -> str:
        name = f"pictures/{hashlib.sha256(picture).hexdigest()[:16]}.{suffix}"
        self.pictures[name] = picture
        return self.root + name

    def _image(self, picture: bytes, suffix: str, alt: str) -> str:
        size = ""  # known beforehand, it keeps the page from jumping as pictures load
        if suffix != "svg":
            size = ' width="{}" height="{}"'.format(*Image.open(io.BytesIO(picture)).size)
        return (
            f'<img loading="lazy" src="{self._store(picture, suffix)}" alt="{escape(alt)}"{size}>'
        )

    def _sliders(self, grid: Grid, alt: str) -> str:
        """The first picture, and what book.js needs to put sliders above it."""
        views = {
            ",".join(map(str, position)): (
                {"problem": view} if isinstance(view, str) else {"src": self._store(view, "webp")}
            )
            for position, view in grid.pictures.items()
        }
        first = grid.pictures[tuple(slider["start"] for slider in grid.sliders)]
        image = "<img>" if isinstance(first, str) else self._image(first, "webp", alt)
        settings = escape(json.dumps({"sliders": grid.sliders, "views": views}))
        return f'<figure data-grid="{settings}"><p role="status"></p>{image}</figure>'


def _markdown(text: str) -> str:
    formulas = []

    def set_aside(match: re.Match[str]) -> str:
        if not (tex := match["block"] or match["inline"]):
            return match[0]
        marked = rf"\[{tex}\]" if match["block"] else rf"\({tex}\)"
        formulas.append(f'<span class="math">{escape(marked)}</span>')
        return f"\ue000{len(formulas) - 1}\ue001"

    parser = MarkdownIt("commonmark", {"highlight": _highlight}).enable(["table", "strikethrough"])
    html = parser.render(_CODE_OR_FORMULA.sub(set_aside, text))
    return re.sub("\ue000(\\d+)\ue001", lambda match: formulas[int(match[1])], html)


def _highlight(code: str, language: str, _: str = "") -> str:
    if language != "python":
        return escape(code)
    lexer = PythonConsoleLexer() if code.startswith(">>>") else PythonLexer()
    return pygments.highlight(code, lexer, HtmlFormatter(nowrap=True))


def _words(html: str) -> str:
    return " ".join(unescape(re.sub(r"<[^>]*>|\\[][()]", "", html)).split())


def _slug(heading: str) -> str:
    """A heading's anchor, as GitHub makes it."""
    return re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-"))
