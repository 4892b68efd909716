import pytest
from homework_driver import Term, run_here


@pytest.fixture
def term(tmp_path, monkeypatch):
    """A course whose notebooks are run without a kernel."""
    pytest.importorskip("nbgrader")
    monkeypatch.setattr("simlib.cli.homework.running.run", run_here)
    monkeypatch.setattr("simlib.simulate", lambda *_, **__: None)  # it only warms the compiler up
    return Term(tmp_path)
