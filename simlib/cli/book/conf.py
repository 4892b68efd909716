"""Sphinx's settings for the book, and the two things in which its pages differ from Sphinx's."""

import posixpath
import re
from html import escape, unescape
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from docutils import nodes

project = html_title = "Simulation and queueing"
extensions = ["myst_nb", "sphinx_copybutton"]
source_suffix = {".md": "myst-nb", ".ipynb": "myst-nb"}
suppress_warnings = ["myst.header", "myst.strikethrough", "misc.highlighting_failure"]
smartquotes = html_copy_source = html_use_index = html_show_copyright = False
highlight_language, mathjax_path = "none", "mathjax.js"
nb_execution_mode, nb_merge_streams, nb_render_markdown_format = "off", True, "gfm"
myst_enable_extensions, myst_all_links_external = ["strikethrough"], True
myst_disable_syntax = ["myst_line_comment", "myst_block_break", "myst_target", "myst_role"]
copybutton_selector, copybutton_exclude = "div:not(.output) > div.highlight pre", ".gp, .go"
html_theme, templates_path, html_static_path = "sphinx_book_theme", ["templates"], ["static"]
html_css_files, html_js_files = ["book.css"], ["book.js", "sliders.js", "search.js"]
_OFF = ["use_download_button", "use_fullscreen_button", "back_to_top_button"]
html_theme_options: dict[str, Any] = {**dict.fromkeys(_OFF, False), "navbar_persistent": []}
html_theme_options |= {"footer_content_items": [], "search_bar_text": "Search the book"}


def setup(app: Any) -> None:
    app.connect("builder-inited", lambda app: setattr(app.builder, "search", False))  # search.py
    app.connect("doctree-read", name_sections, priority=400)  # before the contents are collected
    app.connect("html-page-context", point_links)


def name_sections(app: Any, document: Any) -> None:
    """Give each heading the anchor that GitHub would. Sphinx would drop a section's number."""
    taken: set[str] = set()
    for section in document.findall(nodes.section):
        texts = section[0].findall(nodes.Text)
        heading = "".join(text for text in texts if not isinstance(text.parent, nodes.raw))
        anchor = _slug(" ".join(heading.split())) or "section"
        section["ids"] = [anchor + f"-{len(taken)}" if anchor in taken else anchor]
        taken.add(section["ids"][0])


def point_links(app: Any, page: str, template: str, context: dict, document: Any) -> None:
    """Point a link to a file at its page. What this book lacks stays as plain text."""

    def pointed(match: re.Match[str]) -> str:
        path, mark, anchor = unquote(unescape(match[1])).partition("#")
        target = Path(app.srcdir, posixpath.dirname(page), path)
        if path and not target.is_file() and not path.endswith((".html", ".zip")):
            return "<a"
        path = re.sub(r"\.(md|ipynb)$", ".html", path)
        return f'<a href="{escape(path)}{mark}{_slug(anchor)}"'

    link = r'<a (?:class="reference external" )?href="([^":]*)"'
    context["body"] = re.sub(link, pointed, context.get("body", ""))


def _slug(heading: str) -> str:
    return re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-"))
