"""The one service that no robot has: it sets faults, and reports what clients have done."""

from typing import Any

from aginao.nao.anatomy import JOINTS, Sense
from aginao.nao.served.audio import ALAudioDevice
from aginao.nao.served.faults import parse_fault
from aginao.nao.served.journal import Journal
from aginao.nao.served.robot import ServedRobot
from aginao.nao.served.service import Service, method, within
from aginao.nao.served.system import ALLeds
from aginao.nao.served.video import ALVideoDevice


class SimControl(Service):
    delayed = False

    def __init__(
        self, robot: ServedRobot, journal: Journal, video: ALVideoDevice, audio: ALAudioDevice, leds: ALLeds
    ) -> None:
        super().__init__(robot)
        self._journal, self._video, self._audio, self._leds = journal, video, audio, leds

    @method("v", "s")
    def setFault(self, text: str) -> None:
        name, value = parse_fault(text)
        if name == "failing-connects":
            raise ValueError("failing-connects can only be given at the start, with --fault")
        self.robot.set_fault(name, value)

    @method("v", "s")
    def clearFault(self, text: str) -> None:
        self.robot.clear_fault(parse_fault(text)[0])

    @method("m")
    def getFaults(self) -> dict[str, Any]:
        return dict(self.robot.faults)

    @method("v", "i")
    def pressChestButton(self, times: int) -> None:
        within("the number of presses", times, 1, 2)
        self.robot.press_chest_button(times == 2)

    @method("v", "i", locked=False)
    def advance(self, frames: int) -> None:
        """Under the fault `paused`. It returns once every service has seen the last of them."""
        within("the number of frames", frames, 1, 1000)
        robot = self.robot
        for _ in range(frames):
            with robot.lock:
                robot.skip_frame()
            while not robot.closing.wait(0.002):
                with robot.lock:
                    if robot.simulator.next_due_s() > robot.now_s():
                        break

    @method("m", locked=False)
    def getCalls(self) -> list[dict[str, Any]]:
        return self._journal.calls()

    @method("v")
    def clearCalls(self) -> None:
        self._journal.clear()

    @method("i", "s")
    def getCallCount(self, name: str) -> int:
        return self._journal.count(name)

    @method("i", "s")
    def getPeakConcurrency(self, name: str) -> int:
        return self._journal.peak(name)

    @method("[s]")
    def getHandles(self) -> list[str]:
        return list(self._video.handles)

    @method("m")
    def getState(self) -> dict[str, Any]:
        robot = self.robot
        robot.catch_up()
        return {
            "angles": robot.simulator.angles() | robot.legs,
            "pushing": robot.simulator.world.servos.pushing(),
            "stiffness": {joint: robot.simulator.stiffness(joint) for joint in JOINTS},
            "posture": robot.posture,
            "life": robot.life,
            "aware": robot.aware,
            "pressed": [pad for pad, value in robot.sensed(Sense.TOUCH).items() if value],
            "leds": dict(self._leds.colours),
            "listeners": list(self._audio.listeners),
            "frames_rendered": self._video.rendered,
            "frames_skipped": robot.simulator.skipped,
        }
