"""Version, battery and LEDs."""

from aginao.nao.served.robot import ServedRobot
from aginao.nao.served.service import Service, method, within

_PARTS = {
    **{
        f"{side}{part}Leds": (f"{side}{part}Leds",)
        for side in ("Left", "Right")
        for part in ("Face", "Ear", "Foot")
    },
    "ChestLeds": ("ChestLeds",),
    "BrainLeds": ("BrainLeds",),
}
_GROUPS = {
    **_PARTS,
    "FaceLeds": ("LeftFaceLeds", "RightFaceLeds"),
    "EarLeds": ("LeftEarLeds", "RightEarLeds"),
    "FeetLeds": ("LeftFootLeds", "RightFootLeds"),
    "AllLeds": tuple(_PARTS),
}
_WHITE = 0xFFFFFF


class ALSystem(Service):
    @method("s")
    def systemVersion(self) -> str:
        return self.robot.model.version

    @method("s")
    def robotName(self) -> str:
        return "nao"


class ALBattery(Service):
    @method("i")
    def getBatteryCharge(self) -> int:
        return self.robot.charge_percent()


class ALLeds(Service):
    def __init__(self, robot: ServedRobot) -> None:
        super().__init__(robot)
        self.colours = dict.fromkeys(_GROUPS, _WHITE)

    @method("[s]")
    def listGroups(self) -> list[str]:
        return list(_GROUPS)

    @method("v", "sif", logged=True, locked=False)
    def fadeRGB(self, group: str, rgb: int, duration_s: float) -> None:
        """It blocks for the length of the fade."""
        within("the colour", rgb, 0, _WHITE)
        within("the duration", duration_s, 0, 60)
        with self.robot.lock:
            self._paint(group, rgb)
        self.robot.closing.wait(duration_s)

    @method("v", "sf", logged=True)
    def setIntensity(self, group: str, intensity: float) -> None:
        within("the intensity", intensity, 0, 1)
        self._paint(group, round(255 * intensity) * 0x010101)

    @method("v", "s", logged=True)
    def on(self, group: str) -> None:
        self._paint(group, _WHITE)

    @method("v", "s", logged=True)
    def off(self, group: str) -> None:
        self._paint(group, 0)

    @method("v", "s", logged=True)
    def reset(self, group: str) -> None:
        self._paint(group, _WHITE)

    def _paint(self, group: str, rgb: int) -> None:
        if group not in _GROUPS:
            raise ValueError(f"no such LED group: {group!r}")
        self.colours |= {name: rgb for name, parts in _GROUPS.items() if set(parts) <= set(_GROUPS[group])}
