"""Motor maps: how an actuator concept turns the place of a match into a command.

A command is up to three levels, each from 0 to 1 over a range of the actuator. For each level:

    level = posture + bias + a * row + b * column - pull * posture + spread * noise

The posture is the level that the actuator has now, and it and the place count from their middles. So a
pull of 0 is a relative move, and 1 an absolute one. The table keeps the maps that have been learned,
and a concept's static memory the one that it is to use next.
"""

import math

import numpy as np

from aginao.compiler.jit import Array
from aginao.shm.messages import COMMAND_WORDS
from aginao.shm.schema import Schema

BIAS, ROW, COLUMN, PULL, SPREAD = range(5)
MAP_SHAPE = COMMAND_WORDS, SPREAD + 1

_ONE = 2048


def maps_shape(schema: Schema) -> tuple[int, ...]:
    """By sense and actuator. The last row takes no notice of places."""
    return schema.leading + 1, len(schema.actuators), *MAP_SHAPE


def to_words(motor_map: Array) -> Array:
    return np.rint(motor_map * _ONE).clip(-0x7FFF, 0x7FFF).astype(np.int16).ravel()


def from_words(words: Array, shape: tuple[int, ...] = MAP_SHAPE) -> Array:
    """A map with no spread is blank: nothing has been learned."""
    return words[: math.prod(shape)].reshape(shape) / _ONE


def aim(motor_map: Array, place: Array, postures: Array) -> Array:
    """The levels, before noise."""
    shifts = motor_map[:, BIAS] + motor_map[:, [ROW, COLUMN]] @ (place - 0.5)
    return postures + shifts - motor_map[:, PULL] * (postures - 0.5)
