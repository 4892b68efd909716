"""The manual agrees with the library. Its examples run as doctests."""

import importlib
import re

import pytest
from chapter_driver import CHAPTERS
from published_numbers import ROOT, TABLES, as_markdown

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
PUBLIC = ["cases.buzacott", "cases.customization", "cases.fms", "cases.law", "cases.workers"]
PUBLIC += ["classroom", "queueing", "randomness", "stats", "supply"]


def text(path):
    return path.read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("table", TABLES)
def test_the_published_numbers_are_up_to_date(table):
    assert f"\n\n{as_markdown(table)}\n" in text(ROOT / "docs" / "published-numbers.md")


@pytest.mark.parametrize("module", ["simlib", *(f"simlib.{name}" for name in PUBLIC)])
def test_every_public_name_is_in_the_reference(module):
    reference = "".join(text(page) for page in PAGES if page.parent.name == "reference")
    code = set(re.findall(r"\w+", " ".join(re.findall(r"`+([^`]+)`+", reference))))
    assert set(importlib.import_module(module).__all__) - code == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([\w./-]+)[#)]", text(page))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_every_chapter_and_data_file_is_listed():
    assert [path.name for path in CHAPTERS if path.name not in text(ROOT / "README.md")] == []
    files = [path.name for path in (ROOT / "data").glob("[!.R]*")]
    assert [name for name in files if name not in text(ROOT / "data" / "README.md")] == []
