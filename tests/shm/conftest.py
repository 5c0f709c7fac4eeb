import contextlib
import time

import pytest

from aginao.shm.segment import Segment
from tests.shm import peers


@pytest.fixture
def segment():
    segment = Segment.create(32 << 20)
    yield segment
    segment.remove()


@pytest.fixture
def start_peer():
    """Starts fresh interpreters, and kills those that are left when the test ends."""
    with contextlib.ExitStack() as stack:

        def start(role, *arguments):
            process = stack.enter_context(peers.start(role, *arguments))
            stack.callback(process.kill)
            return process

        yield start


@pytest.fixture
def patience():
    """Call it in a loop that waits for a peer: it fails once `progress` has stood still for long."""
    last, limit_s = None, 0.0

    def check(peer, *progress):
        nonlocal last, limit_s
        assert peer.poll() in (None, 0), "the peer failed"
        if progress != last:
            last, limit_s = progress, time.monotonic() + 120
        assert time.monotonic() < limit_s, "the peer makes no progress"

    return check
