"""Films of coloured things that wander over a patterned ground, for teaching."""

import numpy as np

FPS = 30
LIGHT = {
    "table.capacity": 16384,
    "worker.outputs_mb": 8,
    "selection.round_s": 2,
    "selection.most_trials": 512,
}
_LOOKS = {  # a colour, and which places of a square it covers
    "ball": ((230, 40, 40), lambda y, x: np.hypot(y, x) < 1),
    "ring": ((40, 60, 230), lambda y, x: abs(np.hypot(y, x) - 0.75) < 0.25),
    "cross": ((240, 220, 30), lambda y, x: np.minimum(abs(y), abs(x)) < 0.3),
    "bar": ((20, 20, 20), lambda y, x: abs(y) < 0.3),
}


def shown(thing, frames, seed, size=(96, 72), radius=9):
    """The frames, and in each the thing's middle. With no thing there is only the ground."""
    (width, height), random = size, np.random.default_rng(seed)
    ground = np.random.default_rng(0).integers(110, 170, (height // 12 + 1, width // 12 + 1, 1), np.uint8)
    film = np.tile(ground.repeat(12, 0).repeat(12, 1)[:height, :width], (frames, 1, 1, 3))
    phases = random.uniform(0, 7, 2) + np.arange(frames)[:, None] * random.uniform(0.07, 0.12, 2)
    half = np.array([height, width]) // 2
    middles = np.rint(half + (half - radius - 2) * np.sin(phases)).astype(int)
    for frame, (row, column) in zip(film, middles, strict=True) if thing else ():
        colour, covers = _LOOKS[thing]
        square = frame[row - radius : row + radius + 1, column - radius : column + radius + 1]
        square[covers(*np.mgrid[-radius : radius + 1, -radius : radius + 1] / radius)] = colour
    return film, middles


def film_of(things, seconds, seed, **options):
    """Each in turn. Also its rows of labels."""
    film = np.concatenate(
        [shown(own, round(seconds * FPS), seed + at, **options)[0] for at, own in enumerate(things)]
    )
    return film, [(at * seconds, (at + 1) * seconds, own) for at, own in enumerate(things) if own]


def tones(pitches_hz, seed, rate=16000):
    """A second for each, in which it sounds for half."""
    random, sound = np.random.default_rng(seed), np.zeros((len(pitches_hz), rate))
    for second, pitch_hz in zip(sound, pitches_hz, strict=True):
        at, times_s = random.integers(rate // 20, rate // 10), np.arange(rate // 2) / rate
        second[at : at + len(times_s)] = np.sin(
            2 * np.pi * pitch_hz * times_s * (1 + times_s / 2)
        ) * np.hanning(len(times_s))
    return (sound.ravel() * 8000).astype(np.int16)
