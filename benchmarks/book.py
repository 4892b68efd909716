"""Measure the goals of the book: python benchmarks/book.py [FOLDER]

It builds the whole book from a copy of the project, changes the code of the chapter with the most
pictures, and builds again. It needs the extras book and benchmark. The book is left in FOLDER,
which must be new.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from speed import at_most, timed

ROOT = Path(__file__).parent.parent


def build(project: Path, site: Path) -> None:
    command = [sys.executable, "-m", "simlib", "book", str(site)]
    environment = os.environ | {"PYTHONPATH": str(project)}
    subprocess.run(command, check=True, cwd=project, env=environment, stdout=sys.stderr)


def change_the_largest_chapter(project: Path, site: Path) -> str:
    page = max(site.glob("notebooks/*.html"), key=lambda path: path.read_bytes().count(b".webp"))
    path = project / "notebooks" / f"{page.stem}.ipynb"
    notebook = json.loads(path.read_bytes())
    first = next(cell for cell in notebook["cells"] if cell["cell_type"] == "code")
    first["source"] = "".join(first["source"]) + "\nchanged = True"
    path.write_text(json.dumps(notebook))
    return page.stem[:2]


def main(scratch: Path) -> None:
    project, site = scratch / "project", Path(sys.argv[1] if sys.argv[1:] else scratch / "site")
    shutil.copytree(ROOT, project, ignore=shutil.ignore_patterns(".*", "tests", "site"))
    seconds, _ = timed(build, project, site := site.resolve())
    pictures = len(list(site.rglob("*.webp")))
    size = sum(path.stat().st_size for path in site.rglob("*") if path.is_file())
    chapter = change_the_largest_chapter(project, site)
    again, _ = timed(build, project, site)
    print("| Work | Measured | Goal | Met |\n|---|--:|--:|---|")
    print(at_most(f"building the book, with {pictures} slider pictures", seconds / 60, 10, " min"))
    print(at_most("the book's size", size / 1e6, 120, " MB"))
    print(at_most(f"building again after a change to chapter {chapter}'s code", again, 90, " s"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
