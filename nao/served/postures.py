"""NAOqi's postures. Angles are those of SoftBank's qibullet, rounded, and alike on both sides."""

from nao.sim.robot import POSTURE

POSTURE_FAMILIES = {
    **dict.fromkeys(("Stand", "StandInit", "StandZero"), "Standing"),
    **dict.fromkeys(("Sit", "SitRelax"), "Sitting"),
    "Crouch": "Crouching",
    "LyingBack": "LyingBack",
    "LyingBelly": "LyingBelly",
}
_LEG_PITCHES = {  # hip, knee, ankle
    "Stand": (0.13, -0.09, 0.09),
    "StandInit": (-0.45, 0.7, -0.35),
    "StandZero": (0.0, 0.0, 0.0),
    "Crouch": (-0.7, 2.11, -1.18),
    "SitRelax": (-1.1, -0.05, 0.92),
    "LyingBack": (0.38, -0.09, 0.86),
    "LyingBelly": (0.3, -0.09, 0.74),
}
_PROPS = {"LShoulderPitch": 2.08, "RShoulderPitch": 2.08, "LElbowRoll": -0.1, "RElbowRoll": 0.1}


def leg_angles(posture: str) -> dict[str, float]:
    """None for `Sit`, in which the simulator's own legs show."""
    pitches = zip(("Hip", "Knee", "Ankle"), _LEG_PITCHES.get(posture, ()), strict=False)
    return {f"{side}{joint}Pitch": angle for joint, angle in pitches for side in "LR"}


def arm_angles(posture: str) -> dict[str, float]:
    return _PROPS if posture == "SitRelax" else {joint: POSTURE[joint] for joint in _PROPS}
