"""`simlib lab --update`, on a folder of each release and on small made-up releases."""

import contextlib
import itertools
import json
import os
import tempfile
from pathlib import Path

import nbformat
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from nbformat import v4
from nbformat.sign import NotebookNotary
from released.workbooks import RELEASES, unpack

from simlib.cli import handout, launcher, versions
from simlib.cli.folder import RECORD

ONE, TWO, TIMES = "notebooks/01_one.ipynb", "notebooks/02_two.ipynb", "data/times.csv"


def lab(folder, *flags):
    assert launcher.main(["lab", str(folder), "--copy-only", *flags]) == 0


def contents(folder):
    files = [path for path in folder.rglob("[!.]*") if path.is_file()]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def change(path, how):
    notebook = nbformat.read(path, as_version=4)
    how(notebook)
    nbformat.write(notebook, path)


def answer(notebook):
    notebook.cells[0].source += "\nmy answer"


def run_all(notebook):
    """Leave what JupyterLab leaves after Shift + Enter through a chapter."""
    notebook.metadata.language_info = {"name": "python", "version": "3.13.1"}
    for cell in notebook.cells:
        cell.metadata.update(editable=True, slideshow={"slide_type": ""})
        cell.metadata.setdefault("tags", [])
        cell.metadata.pop("jupyter", None)
        if cell.cell_type == "code":
            cell.update(execution_count=77, outputs=[v4.new_output("stream", text="4.2")])
    notebook.cells.append(v4.new_code_cell())


@pytest.fixture
def release(monkeypatch):
    """A function that installs made-up release number n, and returns its files."""

    def install(number, chapters=(ONE, TWO)):
        cells = [v4.new_markdown_cell(f"version {number}")]
        cells += [v4.new_code_cell(tag, metadata={"tags": [tag]}) for tag in ("check", "solution")]
        files = dict.fromkeys(chapters, v4.writes(v4.new_notebook(cells=cells)).encode())
        files[TIMES] = f"minutes\n{number}\n".encode()
        monkeypatch.setattr(handout, "originals", lambda: files)
        return files

    return install


@pytest.mark.slow
@pytest.mark.parametrize("is_handout", [False, True])
@pytest.mark.parametrize("version", RELEASES)
def test_a_folder_of_each_release(tmp_path, version, is_handout):
    paths = sorted(unpack(version, tmp_path).glob("notebooks/*.ipynb"))
    for path in paths if is_handout else []:
        path.write_bytes(handout.without_solutions(path.read_bytes()))
    if is_handout and (tmp_path / RECORD).exists():  # a handout's record lists the handout's forms
        record = json.loads((tmp_path / RECORD).read_bytes())
        record["delivered"] |= {f"notebooks/{p.name}": [versions.fingerprint_of(p)] for p in paths}
        (tmp_path / RECORD).write_text(json.dumps(record | {"handout": True}))
    change(paths[5], run_all)
    change(paths[6], answer)
    edited, latest = paths[6].read_bytes(), handout.originals()
    lab(tmp_path, "--update")

    found = contents(tmp_path)
    assert found["notebooks/06_steady_state.ipynb"] == edited
    found["notebooks/06_steady_state.ipynb"] = found.pop("notebooks/06_steady_state.new.ipynb")
    assert found.keys() == latest.keys() and "docs/reference/README.md" in found
    for name, content in latest.items():
        if is_handout and name.endswith(".ipynb"):
            content = handout.without_solutions(content)
        assert versions.fingerprint(name, found[name]) == versions.fingerprint(name, content), name


def test_the_first_releases_fingerprints_are_those_of_its_chapters(tmp_path):
    paths = list(unpack("1.0.0", tmp_path).glob("notebooks/*.ipynb"))
    assert len(paths) == 18
    for path in paths:
        forms = [path.read_bytes(), handout.without_solutions(path.read_bytes())]
        found = {versions.fingerprint(path.name, form) for form in forms}
        assert found == set(versions.first_release()[f"notebooks/{path.name}"])


@pytest.mark.parametrize("here", ["elsewhere", "mine", "mine/notebooks"])
def test_an_update_in_the_wrong_folder_makes_nothing(tmp_path, release, monkeypatch, capsys, here):
    release(1)
    lab(tmp_path / "mine")
    (tmp_path / "elsewhere").mkdir()
    before = set(tmp_path.rglob("*"))
    monkeypatch.chdir(tmp_path / here)
    assert launcher.main(["lab", "--update", "--copy-only"]) == 1
    said = capsys.readouterr().err
    assert "There is no workbook in" in said and set(tmp_path.rglob("*")) == before
    assert f'lab "{"FOLDER" if here == "elsewhere" else tmp_path / "mine"}" --update' in said


def test_it_says_what_it_did_and_is_safe_to_repeat(tmp_path, release, capsys):
    release(1)
    lab(tmp_path)
    change(tmp_path / ONE, run_all)
    change(tmp_path / TWO, answer)
    lab(tmp_path)
    assert "--update" not in capsys.readouterr().out
    before, latest = contents(tmp_path), release(2)
    lab(tmp_path)
    assert "newer version of 3" in capsys.readouterr().out and contents(tmp_path) == before
    lab(tmp_path, "--update")
    said = capsys.readouterr().out
    assert f"{ONE}: replaced" in said and f"{TIMES}: replaced" in said
    assert "beside it as 02_two.new.ipynb" in said
    after = latest | {TWO: before[TWO], "notebooks/02_two.new.ipynb": latest[TWO]}
    assert contents(tmp_path) == after
    lab(tmp_path, "--update")
    lab(tmp_path)
    said = capsys.readouterr().out
    assert "replaced 0, put 0" in said and "newer" not in said and contents(tmp_path) == after


@pytest.mark.parametrize(
    "edit",
    [
        lambda notebook: notebook.cells.pop(0),
        lambda notebook: notebook.cells.reverse(),
        lambda notebook: notebook.cells.append(v4.new_raw_cell("a note")),
        lambda notebook: notebook.cells[0].metadata.update(tags=["exam"]),
        lambda notebook: notebook.cells[0].metadata.update(slideshow={"slide_type": "slide"}),
        lambda notebook: notebook.cells[0].update(attachments={"a.png": {"image/png": "AAAA"}}),
    ],
)
def test_each_kind_of_edit_is_kept(tmp_path, release, edit):
    release(1)
    lab(tmp_path)
    change(tmp_path / ONE, edit)
    mine = (tmp_path / ONE).read_bytes()
    release(2)
    lab(tmp_path, "--update")
    assert (tmp_path / ONE).read_bytes() == mine


@pytest.mark.parametrize("mine", [b"", b"\xff\xfe", b"[]", b'{"cells": [3]}', b"minutes\n9\n"])
def test_edited_data_and_unreadable_files_are_kept(tmp_path, release, mine):
    release(1)
    lab(tmp_path)
    for name in (ONE, TIMES, RECORD):
        (tmp_path / name).write_bytes(mine)
    latest = release(2)
    lab(tmp_path, "--update")
    found = contents(tmp_path)
    assert found[ONE] == found[TIMES] == mine and found["data/times.new.csv"] == latest[TIMES]


def test_a_new_version_that_was_merged_and_deleted_does_not_return(tmp_path, release):
    release(1)
    lab(tmp_path)
    change(tmp_path / ONE, answer)
    release(2)
    lab(tmp_path, "--update")
    (tmp_path / "notebooks/01_one.new.ipynb").unlink()
    lab(tmp_path, "--update")
    assert set(contents(tmp_path)) == {ONE, TWO, TIMES}


@pytest.mark.parametrize("lost", [[], [RECORD], [ONE, TWO]])
def test_a_handout_gains_no_solutions(tmp_path, release, lost):
    release(1)
    lab(tmp_path, "--without-solutions")
    change(tmp_path / TWO, answer)
    for name in lost:
        (tmp_path / name).unlink()
    release(2, [ONE, TWO, "notebooks/03_three.ipynb", "notebooks/04_four.ipynb"])
    lab(tmp_path)
    lab(tmp_path, "--update")
    assert b"version 2" in contents(tmp_path)["notebooks/03_three.ipynb"]
    assert not any(b"solution" in content for content in contents(tmp_path).values())


@pytest.mark.parametrize("writes", range(4))
@pytest.mark.parametrize("tidies_up", [True, False])
def test_an_update_that_is_cut_off_loses_nothing(tmp_path, release, monkeypatch, writes, tidies_up):
    release(1)
    lab(tmp_path)
    change(tmp_path / TWO, answer)
    before, latest, calls = contents(tmp_path), release(2), itertools.count()

    def cut_off(file):
        if next(calls) >= writes:
            os.ftruncate(file, 5)
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(os, "fsync", cut_off)
        if not tidies_up:  # as after a power cut
            patch.setattr(Path, "unlink", lambda *_, **__: None)
        lab(tmp_path, "--update")
    assert set(contents(tmp_path).values()) <= {*before.values(), *latest.values()}
    lab(tmp_path, "--update")
    beside = {TWO: before[TWO], "notebooks/02_two.new.ipynb": latest[TWO]}
    assert contents(tmp_path) == latest | beside and not list(tmp_path.rglob("*-draft"))


@pytest.mark.slow
@settings(
    max_examples=25,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(
    st.lists(st.tuples(st.sampled_from(["release", "update", "edit", "run"]), st.integers(0, 3)))
)
def test_any_history_keeps_every_edit_and_ends_with_the_latest(release, history):
    with tempfile.TemporaryDirectory() as name:
        folder, number, notes = Path(name), 0, []
        release(number, [ONE])
        lab(folder)
        for step, (action, choice) in enumerate(history[:12]):
            copies = sorted(folder.glob("notebooks/*.ipynb"))
            path = copies[choice % len(copies)]
            if action == "release":
                release(number := number + 1, [ONE])
            elif action == "update":
                lab(folder, "--update")
            elif action == "run":
                change(path, run_all)
            else:
                notes.append(f"note {step}.")
                change(path, lambda notebook: notebook.cells.append(v4.new_raw_cell(notes[-1])))
        lab(folder, "--update")
        texts = [path.read_text() for path in folder.glob("notebooks/*.ipynb")]
        assert all(note in "".join(texts) for note in notes)
        assert sum(f'"version {number}"' in text for text in texts) == 1
        assert sum("note " not in text for text in texts) <= 1


def test_jupyter_trusts_our_copies_and_nothing_else(tmp_path, release):
    def is_trusted(name):
        notary = NotebookNotary(data_dir=os.environ["JUPYTER_DATA_DIR"])
        with contextlib.closing(notary.store):
            return notary.check_signature(nbformat.read(tmp_path / name, as_version=4))

    release(1)
    lab(tmp_path)
    change(tmp_path / TWO, run_all)  # no edit, but its outputs are not ours
    lab(tmp_path)
    assert is_trusted(ONE) and not is_trusted(TWO)
