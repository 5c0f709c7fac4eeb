import pytest

from tests.product import PATIENCE_S
from tests.serving import served


@pytest.fixture(autouse=True)
def unhurried_closing(monkeypatch):
    """In a run, a second process finishes what the body had no time for. These tests have none."""
    monkeypatch.setattr("aginao.nao.robot.body.CLOSING_S", PATIENCE_S)


@pytest.fixture(scope="module")  # for longer, an idle server would take a tenth of a core from the rest
def v5():
    with served("--robot", "v5", "--scene", "still") as server:
        yield server


@pytest.fixture(scope="module")
def v6():
    with served("--robot", "v6", "--scene", "still") as server:
        yield server
