"""What must outlive the body's process: what it has changed on the robot, and why motion is stopped.

The record lies in the run's shared memory. A change to the robot is entered before it is made, and
struck out after it is undone. Times are on the system's monotonic clock.
"""

import time
from enum import Enum
from typing import Any

import numpy as np

from aginao.nao.anatomy import JOINTS


class Cause(Enum):
    """Of a stop. A halt lasts until the user resumes, and a wait ends by itself."""

    NONE = ""
    KEY = "a key was pressed"
    SIGNAL = "SIGUSR1 was received"
    TOUCH = "the head or the chest button was touched"
    BATTERY = "the battery is low, or cannot be read"
    FALL = "the robot has fallen or is tilted"
    POSTURE = "the robot is neither seated nor crouched"
    LIFE = "the robot's autonomous life has taken over"
    REFUSAL = "the robot refused a motor call"
    STARTING = "getting ready"
    LINK = "no fresh readings from the robot"
    STALL = "the engine has stalled"
    ENDED = "the body has closed"
    RIVAL = "something else has stiffened the robot"
    LEANING = "the robot leans back on its arms"
    CUT = "the robot has cut the stiffness of its joints"


_CAUSES = list(Cause)
AUDIO_PATHS = ("none", "stream", "energy")
COUNTS = ("reconnects", "repeated_frames", "bad_frames", "bad_values", "sent", "stale", "blocked")

LEDGER = np.dtype(
    [
        # Written by the supervisor.
        ("stopped_s", np.float64),
        ("stopped_by", np.int8),
        ("resumed_s", np.float64),
        # Written by the body.
        ("halted_s", np.float64),
        ("halted_by", np.int8),
        ("waiting_for", np.int8),
        ("greeted", np.bool_),
        ("closing", np.bool_),
        ("heard_s", np.float64),  # the latest readings
        ("audio", np.int8),
        ("battery", np.float32),
        ("propped", np.bool_),  # on its arms, which must then not be softened
        ("claimed", np.bool_),  # from pausing Life until something else takes the robot over
        ("legs_stiff", np.bool_),  # since before that claim
        ("resting", np.bool_, len(JOINTS)),
        *((name, np.int64) for name in COUNTS),
        # To be undone.
        ("stiff", np.bool_, len(JOINTS)),
        ("life_paused", np.bool_),
        ("awareness_paused", np.bool_),
        ("filming", np.bool_),
    ],
    align=True,
)
_FRESH_S = 2.0


class Ledger:
    def __init__(self, record: Any = None) -> None:
        """With no record given, it is private to this process."""
        self.record = np.zeros(1, LEDGER)[0] if record is None else record

    def __getitem__(self, field: str) -> Any:
        return self.record[field]

    def __setitem__(self, field: str, value: Any) -> None:
        self.record[field] = value

    def stop(self, cause: Cause) -> None:
        """For the user."""
        self["stopped_by"], self["stopped_s"] = _CAUSES.index(cause), time.monotonic()

    def resume(self) -> None:
        self["resumed_s"] = time.monotonic()

    def halt(self, cause: Cause) -> None:
        """For the body, which repeats it for as long as the cause lasts."""
        self["halted_by"], self["halted_s"] = _CAUSES.index(cause), time.monotonic()

    def wait(self, cause: Cause) -> None:
        self["waiting_for"] = _CAUSES.index(cause)

    @property
    def halted(self) -> Cause | None:
        for kind in ("halted", "stopped"):
            if self[f"{kind}_s"] > self["resumed_s"]:
                return _CAUSES[int(self[f"{kind}_by"])]
        return None

    @property
    def moving(self) -> bool:
        return not (self.halted or self["waiting_for"])

    @property
    def may_wake(self) -> bool:
        """Autonomous life may stand the robot up, and a halted one must stay still."""
        return self.halted is None

    def joints(self, field: str) -> list[str]:
        return [joint for joint, marked in zip(JOINTS, self[field], strict=True) if marked]

    def mark(self, field: str, joints: list[str], value: bool) -> None:
        self[field][[JOINTS.index(joint) for joint in joints]] = value

    def report(self, move: bool) -> dict[str, Any]:
        """For `summary.json`."""
        cause = self.halted or _CAUSES[int(self["waiting_for"])]
        motion = "halted" if self.halted else "moving" if self.moving else "waiting"
        battery = float(self["battery"])
        return {
            "motion": motion if move else "off",
            "why": cause.value if move else "no --move",
            "linked": bool(self["heard_s"] > time.monotonic() - _FRESH_S),
            "audio": AUDIO_PATHS[self["audio"]],
            "battery": round(battery, 3) if self["heard_s"] and np.isfinite(battery) else None,
            "stiff": self.joints("stiff"),
            "resting": self.joints("resting"),
            "life_paused": bool(self["life_paused"]),
            **{name: int(self[name]) for name in COUNTS},
        }
