import pytest

from alm.workbench.reviews import Fitted
from tests.alm.workbench.visitor import Visitor


@pytest.fixture
def home(tmp_path):
    """The folder that the workbench is started for. Its parent is outside."""
    (folder := tmp_path / "home").mkdir()
    return folder


@pytest.fixture
def visitor(home, monkeypatch):
    monkeypatch.setattr("alm.commands.what_if.MOST_PATHS", 200)
    # Its thread could outlive the test.
    monkeypatch.setattr(Fitted, "warm_up", lambda _: None)
    return Visitor(home)
