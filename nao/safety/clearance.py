"""How far a hand is from the floor and from the legs.

Lengths are in metres, from between the hips: x ahead, y left, z up the torso. Links are Aldebaran's, and
girths are generous estimates. A right limb is taken as the mirror image of a left one.
"""

import math

import numpy as np

from aginao.compiler.jit import Array
from aginao.nao.anatomy import CHAINS, JOINTS

# The joints that carry a hand. The wrist and the fingers move only within the spheres below.
REACHING = {side: CHAINS[f"{side}Arm"][:4] for side in "LR"}
LEGS = [JOINTS.index(joint) for side in "LR" for joint in CHAINS[f"{side}Leg"]]

_SHOULDER, _ELBOW = np.array([0, 0.098, 0.185]), np.array([0.105, 0.015, 0])
_SPHERES, _SPHERE_RADII = np.array([0.04, 0.08, 0.112, 0.14]), np.array([0.03, 0.032, 0.04, 0.03])
_HIP, _THIGH, _SHIN = np.array([0, 0.05, 0]), 0.1, 0.1029
_HEEL, _TOE = np.array([-0.015, 0, -0.025]), np.array([0.07, 0, -0.025])
_LEG_RADIUS = 0.042
_SEAT = 0.045  # below the hips, and below the ankles
_LEANS = -0.5, 0.9  # rad. Ankles that are lower still mean a chair or a crouch, and a floor out of reach
_SPARE = 0.01  # for a servo's sag, and for what lies between the poses that are tried
_STEP = 0.08  # rad, between those
_MOST_POSES = 10_000  # so that no check holds up a stop

_X, _Y, _Z = np.eye(3)
_MIRROR = np.array([1, -1, 1])
_MIRRORED_LEG, _MIRRORED_ARM = np.array([1, -1, 1, 1, 1, -1]), np.array([1, -1, -1, -1])


class Clearance:
    def __init__(self, leg_angles: Array) -> None:
        """Of LEGS."""
        left, right = _bones(leg_angles[:6]), _bones(leg_angles[6:] * _MIRRORED_LEG) * _MIRROR
        self._bones = np.concatenate((left, right))
        # On the floor, the hips are level with the lower ankle, however the feet point. A chair's seat is
        # square to the torso.
        lean = np.clip(min(math.atan2(z, x) for x, _, z in (left[1, 1], right[1, 1])), *_LEANS)
        self._ups = np.array([_Z, (-math.sin(lean), 0, math.cos(lean))])

    def reach(self, joint: str, goal: float, spans: list[tuple[float, float]]) -> float | None:
        """How far the joint may go towards its goal, wherever the others of REACHING are in their spans.

        A hand that is too near already, as when it lies on a knee, may do anything but come nearer.
        """
        own = REACHING[joint[0]].index(joint)
        start = min(max(goal, spans[own][0]), spans[own][1])
        if start == goal:
            return goal
        others = [_steps(*span) for number, span in enumerate(spans) if number != own]
        if not (most := _MOST_POSES // math.prod(map(len, others))):
            return None
        path = _steps(start, goal, _STEP / 2)[:most]
        poses = np.stack(np.meshgrid(path, *others, indexing="ij"), axis=-1)
        gaps = self._gaps(joint[0], poses[..., np.argsort([own, *np.delete(range(4), own)])])
        gaps = np.minimum(gaps, 0).reshape(len(path), -1)
        clear = int(np.logical_and.accumulate((np.diff(gaps, axis=0) > -1e-9).all(axis=1)).sum())
        return float(path[clear]) if clear else None

    def _gaps(self, side: str, poses: Array) -> Array:
        """To the floor and to the nearest leg, along a new last axis."""
        centres = _spheres(poses) if side == "L" else _spheres(poses * _MIRRORED_ARM) * _MIRROR
        heights = (centres @ self._ups.T).min(axis=-1) + _SEAT
        starts, bones = self._bones[:, 0], self._bones[:, 1] - self._bones[:, 0]
        offsets = centres[..., None, :] - starts
        shares = (np.einsum("...i,...i", offsets, bones) / np.square(bones).sum(axis=1)).clip(0, 1)
        offsets -= shares[..., None] * bones
        distances = np.sqrt(np.einsum("...i,...i", offsets, offsets).min(axis=-1)) - _LEG_RADIUS
        return (np.stack((heights, distances), axis=-2) - _SPHERE_RADII).min(axis=-1) - _SPARE


def _steps(start: float, end: float, step: float = _STEP) -> Array:
    return np.linspace(start, end, 1 + math.ceil(abs(end - start) / step))


def _spheres(poses: Array) -> Array:
    """The centres of those that enclose the left forearm and hand."""
    pitch, roll, elbow_yaw, elbow_roll = np.moveaxis(poses, -1, 0)
    forearm = _turned(_turned(_X, _Z, elbow_roll), _X, elbow_yaw)
    elbow, forearm = (_turned(_turned(part, _Z, roll), _Y, pitch) for part in (_ELBOW, forearm))
    return (_SHOULDER + elbow)[..., None, :] + _SPHERES[:, None] * forearm[..., None, :]


def _bones(angles: Array) -> Array:
    """The two ends of the left thigh, shin and foot."""
    yaw_pitch, roll, pitch, knee, ankle, ankle_roll = angles
    foot = _turned(_turned(np.array([_HEEL, _TOE]), _X, ankle_roll), _Y, ankle)
    shin = _turned(np.array([0 * _Z, *foot]) - _SHIN * _Z, _Y, knee)
    leg = _turned(_turned(np.array([0 * _Z, *shin]) - _THIGH * _Z, _Y, pitch), _X, roll)
    points = _HIP + np.array([0 * _Z, *_turned(leg, (_Y - _Z) / math.sqrt(2), yaw_pitch)])
    return points[[[0, 1], [1, 2], [3, 4]]]


def _turned(points: Array, axis: Array, angles: Array) -> Array:
    along, angles = (points @ axis)[..., None] * axis, np.asarray(angles)[..., None]
    return along + (points - along) * np.cos(angles) + np.cross(axis, points) * np.sin(angles)
