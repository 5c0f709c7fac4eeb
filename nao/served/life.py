"""What the robot does by itself."""

from aginao.nao.served.robot import ServedRobot
from aginao.nao.served.service import Service, method


class ALAutonomousLife(Service):
    @method("s")
    def getState(self) -> str:
        return self.robot.life

    @method("v", "s", logged=True)
    def setState(self, state: str) -> None:
        if state not in ("solitary", "interactive", "safeguard", "disabled"):
            raise ValueError(f"no such state: {state!r}")
        robot = self.robot
        if state == "interactive" and robot.life == "disabled":
            raise ValueError("disabled can only be left for solitary")
        if state == "disabled" and robot.life != "disabled" and robot.model.name == "v6":
            robot.rest()  # a V5 keeps its posture and its stiffness
        robot.set_life(state)


class ALBasicAwareness(Service):
    """2.8 has new names, and keeps the three of 2.1 as deprecated."""

    def __init__(self, robot: ServedRobot) -> None:
        super().__init__(robot)
        self._paused = False

    @method("v", logged=True)
    def startAwareness(self) -> None:
        self.setEnabled(True)

    @method("v", logged=True)
    def stopAwareness(self) -> None:
        self.setEnabled(False)

    @method("b")
    def isAwarenessRunning(self) -> bool:
        return self.robot.aware

    @method("v", "b", logged=True, only="v6")
    def setEnabled(self, enabled: bool) -> None:
        self.robot.aware, self._paused = bool(enabled), False

    @method("b", only="v6")
    def isEnabled(self) -> bool:
        return self.robot.aware or self._paused

    @method("b", only="v6")
    def isRunning(self) -> bool:
        return self.robot.aware

    @method("v", logged=True, only="v6")
    def pauseAwareness(self) -> None:
        self.robot.aware, self._paused = False, self.isEnabled()

    @method("v", logged=True, only="v6")
    def resumeAwareness(self) -> None:
        self.setEnabled(self.isEnabled())

    @method("b", only="v6")
    def isAwarenessPaused(self) -> bool:
        return self._paused and not self.robot.aware
