"""NAOqi's postures. Angles are those of SoftBank's qibullet, rounded, and alike on both sides."""

from aginao.nao.anatomy import CHAINS

POSTURE_FAMILIES = {
    **dict.fromkeys(("Stand", "StandInit", "StandZero"), "Standing"),
    **dict.fromkeys(("Sit", "SitRelax"), "Sitting"),
    "Crouch": "Crouching",
    "LyingBack": "LyingBack",
    "LyingBelly": "LyingBelly",
}
# In `Sit`, with the soles flat on the floor. The shoulders are then 229 mm above it.
SEATED_HEIGHT, SEATED_LEAN = 0.134, 0.32
_LEGS = {  # the left one
    "Sit": (-0.61, 0.27, -1.53, 1.39, 0.84, -0.02),
    "Stand": (-0.17, 0.12, 0.13, -0.09, 0.09, -0.11),
    "StandInit": (0.0, 0.0, -0.45, 0.7, -0.35, 0.0),
    "StandZero": (0.0, 0.0, 0.0, 0.0, 0.0, 0.0),
    "Crouch": (-0.25, -0.08, -0.7, 2.11, -1.18, 0.08),
    "SitRelax": (-0.52, 0.13, -1.1, -0.05, 0.92, 0.0),
    "LyingBack": (-0.51, 0.11, 0.38, -0.09, 0.86, -0.04),
    "LyingBelly": (-0.02, 0.08, 0.3, -0.09, 0.74, -0.01),
}
# The left arm, down to its elbow. `Sit` has the hand on the knee, at a pitch of 0.88; here it is lifted.
_OVER_KNEE, _PROP = (0.5, 0.26, -0.45, -1.19), (2.08, 0.09, -2.08, -0.2)


def leg_angles(posture: str) -> dict[str, float]:
    return _mirrored("Leg", _LEGS[posture], (1, -1, 1, 1, 1, -1))


def arm_angles(posture: str) -> dict[str, float]:
    return _mirrored("Arm", _PROP if posture == "SitRelax" else _OVER_KNEE, (1, -1, -1, -1))


def _mirrored(limb: str, angles: tuple[float, ...], signs: tuple[int, ...]) -> dict[str, float]:
    right = [sign * angle for sign, angle in zip(signs, angles, strict=True)]
    return dict(
        (*zip(CHAINS[f"L{limb}"], angles, strict=False), *zip(CHAINS[f"R{limb}"], right, strict=False))
    )
