"""A made-up workbook for the tests of `simlib book`, which builds it in a second or two."""

import base64
import io
from pathlib import Path

import nbformat
from nbformat import v4
from PIL import Image

from simlib.classroom import workbook
from simlib.cli import launcher

ROOT = Path(__file__).parent.parent
markdown = v4.new_markdown_cell
PLAN = """
[parts]
"First: things" = [1]
"Second things" = [2]
[chapter]
1 = {question = "", learn = ""}
2 = {question = "", learn = ""}
"""


def code(source, data=None, **metadata):
    outputs = [v4.new_output("display_data", data)] if data else []
    return v4.new_code_cell(source, outputs=outputs, metadata=metadata)


def sliders(source):
    return code(source, {"text/plain": "<Sliders at x=1>", "image/png": png()}, alt="A colour")


def png(width=880):
    Image.new("RGB", (width, 300), "green").save(picture := io.BytesIO(), "png")
    return base64.b64encode(picture.getvalue()).decode()


def text(path):
    return path.read_text(encoding="utf-8")


def book(folder, *flags):
    return launcher.main(["book", str(folder), *flags])


def install(home, patch, **chapters):
    """Make `home` the workbook. Each keyword, such as _01_one, is a chapter's list of cells."""
    for name in ("notebooks", "data", "docs", "checks"):
        (home / name).mkdir(parents=True, exist_ok=True)
    (home / "README.md").write_text("# Read me\n\n[The data](data/README.md)")
    (home / "data/README.md").write_text("# Data")
    (home / "data/a.csv").write_text("1")
    (home / "docs/course.toml").write_text(PLAN)
    (home / "docs/installing.md").write_text("# Installing")
    for name, cells in chapters.items():
        nbformat.write(v4.new_notebook(cells=cells), home / f"notebooks/{name[1:]}.ipynb")
    patch.setattr(workbook, "_PACKAGE", home / "simlib")
    patch.setattr("joblib.cpu_count", lambda: 1)
