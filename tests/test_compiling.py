"""The cache of compiled code, on a tiny package that compiles in a moment."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif("NUMBA_DISABLE_JIT" in os.environ, reason="nothing is compiled")
ENTRY = """
from simlib.compiling import compiled_entry
from tiny import constants

@compiled_entry
def answer(x):
    return x * constants.FACTOR
"""


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "tiny"
    folder.mkdir()
    (folder / "entry.py").write_text(ENTRY)
    (folder / "constants.py").write_text("FACTOR = 2")
    return folder


def answer(package):
    command = [sys.executable, "-B", "-c", "from tiny.entry import answer; print(answer(10))"]
    result = subprocess.run(command, cwd=package.parent, capture_output=True, text=True)
    assert result.stderr == ""
    return int(result.stdout)


def test_a_change_in_any_file_renews_the_cache(package):
    assert answer(package) == 20
    (package / "constants.py").write_text("FACTOR = 3")
    assert answer(package) == 30


@pytest.mark.parametrize("files", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize("kept", [0, 0.5])
def test_a_damaged_cache_is_made_again(package, files, kept):
    answer(package)
    (file,) = package.rglob(files)
    whole = file.read_bytes()
    file.write_bytes(whole[: int(kept * len(whole))])
    assert answer(package) == 20
    assert file.stat().st_size > 0.9 * len(whole)
