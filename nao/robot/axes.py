"""The signs that give the simulator's axes: X ahead, Y left and Z up, with +9.81 on Z when upright."""

from aginao.nao.anatomy import Sense

V5_SIGNS = {Sense.ACCELERATION: (-1, 1, -1), Sense.GYRO: (1, 1, -1)}
V6_SIGNS = {Sense.ACCELERATION: (-1, -1, -1), Sense.GYRO: (1, 1, 1)}
