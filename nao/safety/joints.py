"""How fast the NAO's joints turn, and where its head meets its shoulders. V5 and V6 are alike."""

import numpy as np

from aginao.nao.anatomy import JOINTS

_TOP_SPEEDS = {  # rad/s, by the end of the joint's name
    ("HeadYaw", "ShoulderPitch", "ElbowYaw"): 8.268,
    ("HeadPitch", "ShoulderRoll", "ElbowRoll"): 7.194,
    ("WristYaw",): 24.62,
    ("Hand",): 8.33,
    ("HipYawPitch", "HipRoll", "AnkleRoll"): 4.162,
    ("HipPitch", "KneePitch", "AnklePitch"): 6.402,
}
TOP_SPEEDS = {joint: speed for joint in JOINTS for ends, speed in _TOP_SPEEDS.items() if joint.endswith(ends)}

# Rows: size of the yaw, least pitch, greatest pitch. Straight lines join the columns.
HEAD_COUPLING = np.array(
    [
        [0.0, 0.486, 0.756, 0.903, 1.090, 1.527, 2.086],
        [-0.672, -0.672, -0.548, -0.480, -0.430, -0.330, -0.449],
        [0.515, 0.422, 0.370, 0.330, 0.300, 0.200, 0.330],
    ]
)
