"""`simlib lab` adds files and never overwrites one. test_browser.py tries the server."""

import io
import os
import subprocess
import sys

import nbformat
import pytest
from chapter_driver import CHAPTERS, code_cells

from simlib.cli import launcher

HOME = CHAPTERS[0].parent.parent


def copy(folder, *flags):
    return launcher.main(["lab", str(folder), "--copy-only", *flags])


def test_every_chapter_data_file_and_page_is_copied(tmp_path):
    assert copy(tmp_path / "mon cours d'été") == 0
    for original in [*CHAPTERS, *(HOME / "data").glob("*.*"), *HOME.glob("docs/**/*.*")]:
        delivered = tmp_path / "mon cours d'été" / original.relative_to(HOME)
        assert delivered.read_bytes() == original.read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize("flags", [[], ["--without-solutions"]])
def test_edited_files_stay_and_missing_ones_return(tmp_path, flags):
    copy(tmp_path)
    edited, emptied, deleted = (tmp_path / "notebooks" / path.name for path in CHAPTERS[:3])
    edited.write_text("my answers")
    emptied.write_text("")
    deleted.unlink()
    assert copy(tmp_path, *flags) == 0
    assert (edited.read_text(), emptied.read_text()) == ("my answers", "")
    assert code_cells(deleted)


def test_a_handout_has_the_exercises_but_no_solutions(tmp_path):
    copy(tmp_path, "--without-solutions")
    for original in CHAPTERS:
        handout = tmp_path / "notebooks" / original.name
        nbformat.validate(nbformat.read(handout, as_version=4))
        kept = [cell["source"] for cell in code_cells(original)]
        assert [cell["source"] for cell in code_cells(handout)] == kept
        text = handout.read_text(encoding="utf-8")
        assert "<summary>Solution" not in text and '_answers"' not in text


@pytest.mark.slow
def test_a_handout_over_solved_chapters_warns(tmp_path, capsys):
    copy(tmp_path)
    copy(tmp_path, "--without-solutions")
    assert "may hold solutions" in capsys.readouterr().out


def test_a_folder_that_cannot_be_made_is_reported(tmp_path, capsys):
    (tmp_path / "taken").write_text("a file")
    assert copy(tmp_path / "taken") == 1
    assert "Cannot copy the workbook to" in capsys.readouterr().err
    assert (tmp_path / "taken").read_text() == "a file"


@pytest.mark.slow
def test_a_name_that_the_pipe_cannot_spell_is_escaped(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(pipe := io.BytesIO(), encoding="cp1252"))
    assert copy(tmp_path / "Łukasz") == 0
    assert rb"\u0141ukasz: added" in pipe.getvalue()


@pytest.mark.slow
def test_the_run_that_compiles_the_simulator_works():
    script = f"{launcher.FIRST_RUN}; import sys; assert 'numba' in sys.modules"
    subprocess.run([sys.executable, "-P", "-c", script], check=True)


def test_without_jupyterlab_it_says_what_to_install(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "jupyterlab", None)
    assert launcher.main(["lab", str(tmp_path)]) == 1
    assert "-m pip install jupyterlab" in capsys.readouterr().err
    assert (tmp_path / launcher.FIRST_CHAPTER).exists()


@pytest.mark.parametrize("user", [0, 1000])
def test_the_server_stays_on_loopback_and_allows_root_only_as_root(tmp_path, monkeypatch, user):
    monkeypatch.setattr(os, "geteuid", lambda: user, raising=False)
    command = launcher.lab_command(tmp_path)
    assert "--ip=127.0.0.1" in command
    assert ("--allow-root" in command) == (user == 0)
