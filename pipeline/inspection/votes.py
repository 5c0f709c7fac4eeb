"""An actuator concept in one sentence: "When pattern #12 matches at the left, it favours action = 0"."""

import numpy as np

from aginao.compiler.jit import Array
from aginao.pipeline.inspection.conditions import word_names
from aginao.pipeline.inspection.parts import parts_of
from aginao.pipeline.mind.snapshot import Snapshot
from aginao.shm.policy import BANDS, BLUR, LEVELS, MOVES, Dial, layout_of, scales_of
from aginao.shm.schema import ActuatorKind, ActuatorSpec, SenseSpec
from aginao.shm.table import Kind

_THIRDS = 1, BANDS // 2, BANDS - 2  # their middle bands
_PLACES = ("at the top", "halfway down", "at the bottom"), ("at the left", "halfway across", "at the right")
_LEVELS = {
    ActuatorKind.GAZE: ("row", "column"),
    ActuatorKind.SPEAKER: ("pitch", "gain", "length"),
    ActuatorKind.LIGHT: ("red", "green", "blue"),
}
_SECOND = 0.5  # of the strongest vote, which another needs in order to be told


def vote_of(mind: Snapshot, index: int) -> str:
    """What its input's matches add to the values of the actuator that it sways most."""
    concept, values, layout = mind.concepts[index], mind.action_values, layout_of(mind.schema)
    source, sense = mind.concepts[parts_of(mind, index)[0].at], mind.schema.senses[mind.sense_of(index)]
    thing = (
        f"pattern #{source['id']} matches"
        if source["kind"] != Kind.SENSOR
        else f"the sense {sense.name} fires"
    )
    votes: list[tuple[float, str, str]] = []
    for cue in np.flatnonzero(values.cues == concept["id"]).tolist():
        features = layout.of_cue(cue)
        known, scales = values.features[features], scales_of(layout, values.features["variance"])[features]
        for dial in (own for own in layout.dials if own.actuator == concept["device"]):
            weights, actuator = (
                values.of_rows(dial.rows)[:, features] * scales,
                mind.schema.actuators[dial.actuator],
            )
            votes += [
                (*_favourite(actuator, dial, weights @ change), when)
                for when, change in _occasions(sense, known)
            ]
    votes.sort(reverse=True)
    if not (votes and votes[0][0] > 0):
        return f"It tells the action values where {thing}, which sways no deed yet."
    (most, deed, when), words = votes[0], ""
    for _, other, then in [
        own for own in votes if own[0] > _SECOND * most and deed != own[1] and when != own[2]
    ][:1]:
        words = f"; {then}, {other}"
    return f"When {thing} {when}, it favours {deed}{words}."


def _occasions(sense: SenseSpec, known: Array) -> list[tuple[str, Array]]:
    """With the change from the usual in a cue's features. Only of the places where it does match."""
    found = [("more than usual", np.sqrt(known["variance"]) * (np.arange(len(known)) == 0))]
    for axis, word in enumerate(word_names(sense)[:2]):
        places = (
            _PLACES[axis]
            if sense.is_picture
            else [f"at a {own} {word} number" for own in ("low", "middle", "high")]
        )
        bands = slice(1 + axis * BANDS, 1 + (axis + 1) * BANDS)
        for band, place in zip(_THIRDS, places, strict=True):
            shares, change = (
                np.interp(abs(np.arange(BANDS) - band), (0, 1, 2), (1, BLUR, 0)),
                np.zeros(len(known)),
            )
            change[bands] = shares - shares.mean() - known["mean"][bands]
            change *= min(2 * np.sqrt(known["variance"][bands][band]) / max(change[bands][band], 1e-9), 1)
            found.append((place, change))
    return found


def _favourite(actuator: ActuatorSpec, dial: Dial, values: Array) -> tuple[float, str]:
    """How far it stands out, and in words."""
    if dial.options:
        return float(values.max() - values.mean()), f"{actuator.name} = {actuator.options[values.argmax()]}"
    levels, moves = values[: len(LEVELS)], values[len(LEVELS) :]
    level, move = LEVELS[levels.argmax()], MOVES[moves.argmax()]
    if actuator.kind in _LEVELS:
        name, to, by = (
            f"the {_LEVELS[actuator.kind][dial.level]} of {actuator.name}",
            f"{level:.0%}",
            f"{move:+.0%}",
        )
    else:
        name, to, by = (
            actuator.name,
            f"{actuator.value_at(level):.2g}",
            f"{move * (actuator.high - actuator.low):+.2g}",
        )
    moving = f"moving {name} by {by}" if move else f"keeping {name} still"
    return max(
        (float(np.max(own) - np.mean(own)), words)
        for own, words in ((levels, f"{name} near {to}"), (moves, moving))
    )
