"""A body that declares nothing, and moves one of a NAO's joints."""

import numpy as np

import aginao


class Spot(aginao.Body):
    """A square drifts past, and the left arm shifts it."""

    width, height, actuators = 64, 48, frozenset({"LShoulderRoll"})
    frames, angle = 0, 0.0

    def next_due_s(self):
        return self.frames / 30

    def sense(self, now_s):
        while self.next_due_s() <= now_s:
            pixels = np.zeros((48, 64), np.uint8)
            column = round(self.frames + 20 * self.angle) % 56
            pixels[20:28, column : column + 8] = 255
            yield aginao.Frame(self.next_due_s(), pixels)
            self.frames += 1

    def act(self, command, now_s):
        self.angle = command.angle
