"""The package as a student gets it: from a wheel or a git URL, far from this checkout.

Each new environment borrows this one's dependencies, so that the tests need no network.
"""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from chapter_driver import CHAPTERS

ROOT = CHAPTERS[0].parent.parent
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation"]
HOMEWORK = """
import sys
sys.modules["jupyterlab"] = None  # as if it were not installed
import simlib as sl
from simlib.cases import law
assert sl.__file__.startswith(sys.prefix), sl.__file__
print(round(sl.simulate(law.factory(), until=100_000, seed=1).throughput, 1))
"""


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, encoding="utf-8", **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def source(tmp_path):
    folder = tmp_path / "source"
    for name in ("simlib", "notebooks", "checks", "data", "docs"):
        shutil.copytree(
            ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__", ".*")
        )
    for name in ("pyproject.toml", "environment.yml", "README.md"):
        shutil.copy(ROOT / name, folder)
    return folder


def install(requirement, home):
    """Install into a new environment. Return its scripts folder and the package's folder."""
    venv.create(home)
    paths = {key: Path(path) for key, path in sysconfig.get_paths("venv", {"base": home}).items()}
    (paths["purelib"] / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    run(
        paths["scripts"] / "python",
        "-m",
        "pip",
        "install",
        "--ignore-installed",
        *OFFLINE,
        requirement,
    )
    return paths["scripts"], paths["purelib"] / "simlib"


def deliver(scripts, folder):
    run(scripts / "simlib", "lab", folder, "--copy-only", cwd=folder.parent)
    for original in [*CHAPTERS, *(ROOT / "data").glob("*.*")]:
        assert (folder / original.relative_to(ROOT)).read_bytes() == original.read_bytes()


def test_from_a_wheel_in_a_read_only_folder(source, tmp_path):
    run(sys.executable, "-m", "pip", "wheel", *OFFLINE, "--wheel-dir", tmp_path, source)
    scripts, package = install(next(tmp_path.glob("*.whl")), tmp_path / "entorno de José")
    # Permissions do not stop root, so files also stand where numba would make its cache folders.
    shutil.rmtree(package / "network" / "__pycache__")
    (package / "network" / "__pycache__").touch()
    no_cache = dict.fromkeys(["HOME", "XDG_CACHE_HOME"], package / "network" / "__pycache__")
    contents = [package, *package.rglob("*")]
    for path in contents:
        path.chmod(0o555)
    try:
        folder = tmp_path / "mon cours d'été"
        deliver(scripts, folder)
        assert (folder / "notebooks" / CHAPTERS[0].name).stat().st_mode & 0o200
        options = {"cwd": folder, "env": os.environ | no_cache}
        assert run(scripts / "python", "-c", HOMEWORK, **options) == "1.0\n"
        run(scripts / "simlib", "book", "site", "--chapters", "project", cwd=folder)
        assert (folder / "site/docs/reference/solve.html").is_file()
    finally:
        for path in contents:
            path.chmod(0o755)


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_from_a_git_url_with_a_chapter_that_reads_data(source, tmp_path):
    author = [
        "-c",
        "user.name=Test",
        "-c",
        "user.email=test@example.com",
        "-c",
        "commit.gpgsign=false",
    ]
    for step in (["init"], ["add", "."], [*author, "commit", "--message=Start"]):
        run("git", *step, cwd=source)
    scripts, _ = install(f"git+{source.as_uri()}", tmp_path / "environment")
    folder = tmp_path / "Übung 1"
    deliver(scripts, folder)
    chapter = next(folder.glob("notebooks/15_*.ipynb"))
    run(scripts / "python", "-m", "pytest", "--nbval", "--nbval-current-env", chapter, cwd=folder)
