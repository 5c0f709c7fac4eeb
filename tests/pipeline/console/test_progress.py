import io
import logging
import sys

import pytest

from aginao.pipeline.console import progress as module
from aginao.pipeline.console.log import log
from aginao.pipeline.console.progress import progress, silenced


@pytest.fixture(autouse=True)
def no_waits(monkeypatch, caplog):
    for name in ("_LINE_S", "_REFRESH_S"):
        monkeypatch.setattr(module, name, 0)
    caplog.set_level(logging.INFO, log.name)


def test_a_log_gets_plain_lines_unless_it_is_too_soon_or_silenced(caplog):
    with progress("counting", "s", 2000) as tell:
        tell(1500.2)
    with progress("playing", "s", None) as tell:
        tell(3)
    with progress("brief", "s", 1, quiet_s=999) as tell:
        tell(1)
    with silenced(True), progress("hidden", "s", 1) as tell:
        tell(1)
    assert caplog.messages == [
        "counting: 0 of 2,000 s",
        "counting: 1,500 of 2,000 s",
        "playing: 0 s",
        "playing: 3 s",
    ]


def test_a_terminal_gets_a_bar_that_makes_way_for_a_message(monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(log, "handlers", [logging.StreamHandler(screen)])
    with progress("counting", "s", 4) as tell:
        tell(5)
        log.warning("a message")
    assert "\rcounting: 4 of 4 s |" in screen.getvalue() and " \ra message\n" in screen.getvalue()
