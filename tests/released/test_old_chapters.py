"""The first release's chapters, as they lie in a student's folder, run against today's library."""

import contextlib
import shutil
from pathlib import Path

import pytest
from chapter_driver import code_cells, exercises, run_source

HERE = Path(__file__).parent


@pytest.mark.parametrize("path", sorted((HERE / "notebooks").glob("*.ipynb")), ids=lambda p: p.stem)
def test_every_cell_runs_and_each_check_accepts_its_solution(path, tmp_path):
    shutil.copytree(HERE.parent.parent / "data", tmp_path / "data")
    (tmp_path / "notebooks").mkdir()
    checks = {solution["id"]: check for _, check, solution in exercises(path)}
    namespace = {"__name__": "__main__"}
    with contextlib.chdir(tmp_path / "notebooks"):
        for cell in code_cells(path):
            run_source(cell["source"], namespace)
            if cell["id"] in checks:
                verdict = run_source(checks.pop(cell["id"])["source"], namespace)
                assert verdict, f"{cell['source'][0]}: {verdict}"
    assert not checks
