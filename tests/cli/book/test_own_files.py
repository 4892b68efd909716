"""A book shares its folder with other files."""

import pytest
from small_workbook import text

from simlib.cli.book import own_files
from simlib.cli.book.own_files import replace_own_files


def test_building_again_removes_only_its_own_leftovers(tmp_path):
    (tmp_path / "syllabus.pdf").write_text("mine")
    replace_own_files(tmp_path, {"a": b"1", "b/b": b"1", "c": b"1"})
    (tmp_path / "c").write_text("edited")
    for _ in range(2):  # each build names it
        assert replace_own_files(tmp_path, {"a": b"2"}) == ["c"]
    found = {path.name: text(path) for path in tmp_path.glob("[!.]*")}
    assert found == {"a": "2", "c": "edited", "syllabus.pdf": "mine"}
    with pytest.raises(FileExistsError, match="c is there"):
        replace_own_files(tmp_path, {"a": b"3", "c": b"3"})
    assert text(tmp_path / "a") == "2"


def test_a_build_that_was_cut_off_can_be_repeated(tmp_path, monkeypatch):
    replace_own_files(tmp_path, {"a": b"1", "c": b"1"})
    write = own_files.write_whole
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(
            own_files, "write_whole", lambda p, c: 1 / 0 if p.name == "c" else write(p, c)
        )
        replace_own_files(tmp_path, {"a": b"2", "c": b"2"})
    assert (text(tmp_path / "a"), text(tmp_path / "c")) == ("2", "1")
    replace_own_files(tmp_path, {"a": b"3", "c": b"3"})
    assert text(tmp_path / "a") == text(tmp_path / "c") == "3"
