"""Settings for all tests: those in tests/, the doctests and the notebooks."""

import os
import sys
from collections import defaultdict
from pathlib import Path

import matplotlib
import pytest
from nbformat.v4 import new_code_cell
from nbval.plugin import IPyNbCell, IPyNbFile

import simlib  # noqa: F401 (the doctests then share this copy with all other tests)

matplotlib.use("agg")  # no test opens a window
os.environ["TQDM_DISABLE"] = "1"  # on a slow machine, a progress bar would be a changed output


# The tests that need a browser, a kernel, an installation or a chapter.
ALL_SLOW = (
    *(f"tests/test_{name}.py" for name in ("browser", "compiling", "installed", "kernel")),
    *("tests/claims/", "tests/cli/book/", "tests/released/test_old_"),
)
TRIALS = """
__import__("sys").path.append({tests!r})
__import__("chapter_trials").try_chapter({chapter!r}, globals())
"""


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    """Try a chapter's sliders and exercises in nbval's own kernel, so that it runs only once."""
    report = yield
    if isinstance(collector, IPyNbFile) and report.passed:
        if collector.path.name[0].isdigit():
            tests = str(Path(__file__).parent / "tests")
            trials = IPyNbCell.from_parent(
                collector,
                name="sliders and exercises",
                cell_num=len(report.result),
                cell=new_code_cell(TRIALS.format(tests=tests, chapter=str(collector.path))),
                options=defaultdict(bool),  # it has no stored output to compare
            )
            report.result.append(trials)
        collector.add_marker(pytest.mark.slow)
    return report


def pytest_collection_modifyitems(items):
    for item in items:
        if item.nodeid.startswith(ALL_SLOW):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")
