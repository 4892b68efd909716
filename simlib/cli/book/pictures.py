"""Draw the sliders' pictures of all chapters, but for those that the last build has left."""

import importlib.metadata
import json
import sys
from pathlib import Path

import joblib

from simlib.classroom.explorer import STOPPED
from simlib.classroom.grids import chapter_grids, picture_name
from simlib.cli.book.own_files import digest, stored
from simlib.cli.book.pages import has_sliders
from simlib.cli.handout import tags

DRAWN = "pictures/sliders.json"  # each chapter's grids, by a digest of all that they depend on


def draw_all(
    sources: dict[str, bytes], scratch: Path, folder: Path
) -> tuple[dict[str, list[dict]], dict[str, bytes]]:
    """Return each chapter's grids, and their files. The chapters run in their copy, `scratch`."""
    code = {name: _code(sources[name]) for name in sources if name.endswith(".ipynb")}
    shared = [digest(sources[n]) for n in sources if not n.endswith((".ipynb", ".md", ".toml"))]
    shared += map(importlib.metadata.version, ["numpy", "scipy", "pandas", "matplotlib"])
    keys = {name: digest(repr([*shared, *code[name].values()]).encode()) for name in code}
    files = {picture_name(each := p.read_bytes()): each for p in folder.glob("pictures/*.webp")}
    last = stored(folder / DRAWN)
    drawn = {key: last[key] for key in last if _pictures(last[key]) <= set(files)}
    stale = [name for name in code if code[name] and keys[name] not in drawn]
    jobs = (joblib.delayed(chapter_grids)(scratch / name, code[name]) for name in stale)
    done = joblib.Parallel(min(len(stale), joblib.cpu_count()) or 1, return_as="generator")(jobs)
    for count, ((drawn_grids, pictures), name) in enumerate(zip(done, stale), 1):
        print(f"Drew the sliders of {name} ({count} of {len(stale)}).", flush=True)
        drawn[keys[name]], files = drawn_grids, files | pictures
    grids = {name: drawn.get(keys[name], []) for name in code}
    for name in grids:
        problems = {view.get("problem", "") for view in _views(grids[name])}
        for fault in (problem for problem in problems if STOPPED in problem):
            print(f"{name} lacks a picture. {fault}", file=sys.stderr)
    needed = {picture: files[picture] for each in grids.values() for picture in _pictures(each)}
    return grids, needed | {DRAWN: json.dumps({keys[n]: grids[n] for n in grids}).encode()}


def _code(notebook: bytes) -> dict[int, tuple[str, bool]]:
    """The numbered code up to the last sliders, and whether each cell shows sliders."""
    cells = [cell for cell in enumerate(json.loads(notebook)["cells"], 1) if "outputs" in cell[1]]
    cells = [(n, cell) for n, cell in cells if not tags(cell) & {"check", "solution"}]
    code = {n: ("".join(c["source"]), any(map(has_sliders, c["outputs"]))) for n, c in cells}
    return {n: code[n] for n in code if any(code[later][1] for later in code if later >= n)}


def _views(grids: list[dict]) -> list[dict]:
    return [view for grid in grids for view in grid.get("views", [])]


def _pictures(grids: list[dict]) -> set[str]:
    return {view["src"] for view in _views(grids) if "src" in view}
