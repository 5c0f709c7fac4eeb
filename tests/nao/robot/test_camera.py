import math

import pytest

from aginao.nao.robot.camera import Camera
from aginao.nao.robot.connection_thread import Context
from aginao.nao.robot.handles import YUV422
from aginao.nao.robot.ledger import Ledger
from aginao.nao.settings import RobotSettings
from tests.nao.robot.rig import rigged


@pytest.mark.slow
def test_frames_that_were_never_fetched_are_counted(v5):
    with rigged(v5, "slow=0.1") as rig:
        rig.see(10)
        made = 30 * (rig.frames[-1].time_s - rig.frames[0].time_s)
        assert len(rig.frames) + rig.body.skipped == pytest.approx(made, rel=0.25)
        v5.control.clearFault("slow")


@pytest.mark.parametrize(
    ("asked_fps", "made_fps", "polls_hz", "clock_step_s", "missed"),
    [
        (30, 30, 12, 0, 180),
        (30, 30, 12, 3e8, 180),
        (30, 30, 12, -3e8, 180),
        (30, 30, 100, 0, 0),
        (25, 25, 100, 0, 0),
        (20, 20, 5, 0, 150),
        (30, 2, 20, 0, 0),
        (30, 15, 100, 0, 0),
    ],
)
def test_only_frames_that_the_robot_made_count(
    monkeypatch, asked_fps, made_fps, polls_hz, clock_step_s, missed
):
    camera = Camera(Context(None, RobotSettings(fps=asked_fps), Ledger()), (2, 1))
    with monkeypatch.context() as patch:
        for poll in range(10 * polls_hz + 1):
            now_s = poll / polls_hz + 1e-4
            patch.setattr("aginao.nao.robot.camera.time.monotonic", lambda now_s=now_s: now_s)
            shot_s = math.ceil(30 * math.floor(now_s * made_fps) / made_fps - 1e-6) / 30
            stamp = divmod(round(1e6 * (1e9 + shot_s + clock_step_s * (shot_s > 5))), 10**6)
            camera._take([2, 1, 2, YUV422, *stamp, bytes(4)], now_s)
    assert camera.missed == pytest.approx(missed, abs=1)
