import pytest

from tests.alm.workbench.visitor import Visitor


@pytest.fixture
def home(tmp_path):
    """The folder that the workbench is started for. Its parent is outside."""
    (folder := tmp_path / "home").mkdir()
    return folder


@pytest.fixture
def visitor(home, monkeypatch):
    monkeypatch.setattr("alm.commands.what_if.MOST_PATHS", 200)
    return Visitor(home)
