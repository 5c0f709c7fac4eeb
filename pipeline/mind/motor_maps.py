"""Turns the motor maps of a mind in formats 2 to 4 into action values that prefer the same moves.

A map gave each level of a command, from the place of a match and the level that the actuator had:

    level += bias + a * row + b * column - pull * level

Those three count from their middles. The values below are greatest at just that level.
"""

import math
from typing import NamedTuple

import numpy as np

from aginao.compiler.jit import Array
from aginao.pipeline.mind.values import Values
from aginao.shm.policy import BANDS, BLUR, LEVELS, MOVES, layout_of, scales_of
from aginao.shm.schema import Schema, SenseKind

_MAP, _ONE = (3, 5), 2048  # by level: the bias, a, b, the pull and a spread, which is 0 in a blank map
_BOUTS = 500  # that such a mind counts as having had
_VARIANCE = 0.1  # of every cue's bands, so that their scale stays as further cues come
_LIKING = 0.004  # the value of any move, for each factor of e in its concept's weight


def maps_size(schema: Schema) -> int:
    return math.prod(_maps_shape(schema))


class Acts(NamedTuple):
    """The actuator concepts, from the lowest level up."""

    concepts: Array
    memory: Array
    senses: list[int]  # whose places they have


def values_from_maps(schema: Schema, acts: Acts, maps: Array) -> Values:
    layout = layout_of(schema)
    values, weights = Values.blank(schema), np.zeros(layout.shape, np.float32)
    layout.bands(values.features["variance"])[:], layout.bands(values.features["steps"])[:] = (
        _VARIANCE,
        _BOUTS,
    )
    scales, carriers = scales_of(layout, values.features["variance"]), _carriers(schema, acts, maps)
    middles = (np.arange(BANDS) + 0.5) / BANDS - 0.5
    for dial in (own for own in layout.dials if own.actuator in carriers):
        weight = sum(own[1] for own in carriers[dial.actuator])
        levels = ((np.arange(dial.options) + 0.5) / dial.options if dial.options else LEVELS) - 0.5
        rows = weights[dial.rows]
        if not dial.options:
            rows[len(levels) :, 0] += _LIKING * math.log(weight) * (MOVES != 0) / scales[0]
        for cue, share, motor_map in carriers[dial.actuator]:
            bias, *slopes, pull, spread = motor_map[dial.level]
            pull = 1 if dial.options else min(max(pull, 0), 1)
            moves, share = MOVES[: len(rows) - len(levels)], share / weight * bool(spread)
            toward = share * np.append(pull * levels, (1 - pull) * moves)
            rows[:, 0] += (2 * bias * toward - toward * np.append(levels, moves)) / scales[0]
            by_band = np.outer(slopes, middles) / (1 + 2 * BLUR) / layout.bands(scales)[cue]
            layout.bands(rows)[:, cue] += 2 * toward[:, None, None] * by_band
    values.cues[: len(acts.senses)], values.habits["steps"] = acts.concepts["id"], _BOUTS
    used = np.flatnonzero(weights.any(axis=1))
    return values.with_rows(used, weights[used], np.ones(len(used), np.float32))


def _maps_shape(schema: Schema) -> tuple[int, ...]:
    """By sense, up to the last that is no still picture, and one more; and by actuator."""
    senses = 2 + max(number for number, own in enumerate(schema.senses) if own.kind != SenseKind.STILL)
    return senses, len(schema.actuators), *_MAP


def _carriers(schema: Schema, acts: Acts, maps: Array) -> dict[int, list[tuple[int, float, Array]]]:
    """By actuator, for each sense: the cue of its lowest concept, their greatest weight, and their map."""
    shared = np.resize(maps, _maps_shape(schema)) / _ONE
    found: dict[int, dict[int, tuple[int, float, Array]]] = {}
    for cue, (concept, memory, sense) in enumerate(zip(*acts, strict=True)):
        actuator, motor_map = int(concept["device"]), memory[: math.prod(_MAP)].reshape(_MAP) / _ONE
        if sense < len(shared) - 1 and shared[sense, actuator].any():
            motor_map = shared[sense, actuator]
        first, weight, motor_map = found.setdefault(actuator, {}).get(sense, (cue, 1e-3, motor_map))
        found[actuator][sense] = first, max(weight, float(concept["value"])), motor_map
    return {actuator: list(senses.values()) for actuator, senses in found.items()}
