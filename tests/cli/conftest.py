import pytest


@pytest.fixture(autouse=True)
def own_jupyter_data(tmp_path_factory, monkeypatch):
    """Keep the tests' signatures out of the user's own list of trusted notebooks."""
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path_factory.mktemp("jupyter") / "data"))
