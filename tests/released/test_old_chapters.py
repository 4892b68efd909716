"""Released chapters, as they lie in a student's folder, run against today's library."""

import contextlib

import pytest
from chapter_driver import run_source
from released.workbooks import RELEASES, notebooks, unpack

CHAPTERS = {(r, name): cells for r in RELEASES for name, cells in notebooks(r).items()}


def tags(cell):
    return cell["metadata"].get("tags", [])


@pytest.mark.parametrize(("release", "name"), CHAPTERS)
def test_every_cell_runs_and_each_check_accepts_its_solution(release, name, tmp_path):
    cells = [cell for cell in CHAPTERS[release, name] if cell["cell_type"] == "code"]
    namespace = {"__name__": "__main__"}
    with contextlib.chdir(unpack(release, tmp_path) / "notebooks"):
        for before, cell in zip([None, *cells], cells):
            run_source(cell["source"], namespace)
            if "solution" in tags(cell):
                verdict = run_source(before["source"], namespace)
                assert "check" in tags(before) and verdict, f"{cell['source'][0]}: {verdict}"
