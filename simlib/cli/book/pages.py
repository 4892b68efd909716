"""Make a chapter ready for Sphinx: fold its code, and put sliders in place of their stills."""

import base64
import io
import itertools
import json
import re
from collections.abc import Iterator
from html import escape
from urllib.parse import unquote

from nbformat import v4
from PIL import Image

from simlib.classroom.grids import picture_name
from simlib.cli.handout import tags

_CODE_OR_FORMULA = re.compile(
    r"(`+|~~~+).+?\1|\\[$`]|\$\$(?P<block>.+?)\$\$|\$(?P<inline>(?:\\.|(?!\n\n)[^$\\])+)\$(?!\d)"
    r"|(?P<bare>\\begin\{(?P<kind>[a-zA-Z*]+)\}.*?\\end\{(?P=kind)\})",
    re.S,
)
_HOW_TO_CHECK = """<p class="how-to-check">To have your answer checked, <a href="../download.html">\
get the workbook</a>, and fill in this exercise in <code>{}</code>.</p>"""


def with_formulas(markdown: str) -> str:
    """Hide formulas from Markdown, as Jupyter does, so that their _, * and | reach MathJax."""

    def hide(match: re.Match[str]) -> str:
        if not (tex := match["block"] or match["bare"] or match["inline"]):
            return match[0]
        tex = re.sub(r"\n>+", "\n", tex)  # in a quotation, its lines begin with >
        marked = rf"\({tex}\)" if match["inline"] else rf"\[{tex}\]"
        entities = re.sub(r"[^\w ]|_", lambda sign: f"&#{ord(sign[0])};", marked)
        return f'<span class="math nohighlight">{entities}</span>'

    return _CODE_OR_FORMULA.sub(hide, markdown)


def has_sliders(output: dict) -> bool:
    return "".join(output.get("data", {}).get("text/plain", "")).startswith("<Sliders")


class Chapter:
    """The notebook that Sphinx reads for a chapter, and the pictures that its page shows."""

    def __init__(self, name: str, content: bytes, grids: list[dict]) -> None:
        self._name, self._grids = name, iter(grids)
        self.pictures: dict[str, bytes] = {}
        cells = [self._cell(cell) for cell in v4.reads(content.decode()).cells]
        if not any(
            c["cell_type"] == "markdown" and re.search("(?m)^#", c["source"]) for c in cells
        ):
            cells.insert(0, v4.new_markdown_cell(f"# {name}"))  # or the contents would pass it over
        metadata = {"language_info": {"name": "python", "pygments_lexer": "ipython3"}}
        notebook = {"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}
        for number, cell in enumerate(cells):
            cell["id"] = str(number)
        self.notebook = json.dumps(notebook).encode()

    def _cell(self, cell: dict) -> dict:
        roles, metadata = tags(cell), cell["metadata"]
        if "check" in roles:
            return v4.new_markdown_cell(_HOW_TO_CHECK.format(escape(self._name)))
        if cell["cell_type"] == "code":
            is_drawn = any(map(has_sliders, cell["outputs"])) and "solution" not in roles
            grid = next(self._grids) if is_drawn else {}
            if is_drawn or roles & {"solution", "drawing"}:
                roles.add("hide-cell" if "solution" in roles else "hide-input")
                prompt = "Solution" if "solution" in roles else "The code that draws this"
                metadata["mystnb"] = {"code_prompt_show": prompt, "code_prompt_hide": prompt}
            alt = metadata.get("alt", [])
            alts = itertools.repeat(alt) if isinstance(alt, str) else iter(alt)
            for output in (each for each in cell["outputs"] if "data" in each):
                output["data"] = self._shown(
                    output["data"], alts, grid if has_sliders(output) else {}
                )
        else:
            attached = cell.pop("attachments", {})
            paths = {name: self._store(attached[name]) for name in attached}
            cell["source"] = re.sub(
                r"attachment:([^\s\"')>]+)",
                lambda match: paths.get(unquote(match[1]), match[0]),
                with_formulas(cell["source"]),
            )
        is_left_out = roles & {"notebook-only", "solution-heading"}
        metadata["tags"] = ["remove-cell"] if is_left_out else sorted(roles)
        return cell

    def _shown(self, data: dict, alts: Iterator[str], grid: dict) -> dict:
        """The one form of an output that suits a page. A widget leaves its still picture."""
        is_picture = any(kind.startswith("image/") for kind in data)
        alt = escape(next(alts, "A figure")) if is_picture else ""
        if grid:
            first, settings = grid["views"][0].get("src", ""), escape(json.dumps(grid))
            image = f'<img loading="lazy" src="../{first}" alt="{alt}">' if first else "<img>"
            return {"text/html": f'<figure data-grid="{settings}">{image}</figure>'}
        if html := data.get("text/html"):  # with its scripts, so that an animation plays
            return {
                "text/html": f'<div role="group" aria-label="{alt}">{html}</div>' if alt else html
            }
        if is_picture:
            path, size = self._store(data), ""
            if not path.endswith("svg"):  # a known size keeps the page still as pictures load
                picture = Image.open(io.BytesIO(self.pictures[path.removeprefix("../")]))
                size = f' width="{picture.width}" height="{picture.height}"'
            return {"text/html": f'<img loading="lazy" src="{path}" alt="{alt}"{size}>'}
        if formatted := data.get("text/markdown", data.get("text/latex")):
            return {"text/markdown": with_formulas(formatted)}
        return {"text/plain": data.get("text/plain", "")}

    def _store(self, data: dict) -> str:
        kind = max(kind for kind in data if kind.startswith("image/"))  # SVG before PNG and JPEG
        picture = data[kind].encode() if "svg" in kind else base64.b64decode(data[kind])
        name = picture_name(picture, kind.removeprefix("image/").removesuffix("+xml"))
        self.pictures[name] = picture
        return f"../{name}"
