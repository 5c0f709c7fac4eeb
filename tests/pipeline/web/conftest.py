import os

import pytest

from aginao.pipeline.inspection.mind_view import MindView
from aginao.pipeline.mind.snapshot import Snapshot
from aginao.pipeline.runner.checkpointer import checkpoint_of
from tests.growing import grow
from tests.pipeline.web.browsing import CHROMIUM, chromium


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        leave = pytest.fail if os.environ.get("CI") else pytest.skip
        leave("no Chromium on the PATH (Debian: apt-get install chromium)")
    with chromium() as opened:
        yield opened


@pytest.fixture(scope="package")
def grown():
    settings = {"learning.reward": "paper", "lockstep.budget": 500_000}
    runner, _ = grow(seconds=2, size=(80, 60), settings=settings)
    return MindView(checkpoint_of(runner, Snapshot.of(runner.wiring.table)))
