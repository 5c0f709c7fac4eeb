"""Making recordings, and playing them."""

import math
from pathlib import Path

from aginao.nao.body import Frame, Sound
from aginao.nao.commands import Light, Move, Tone
from aginao.pipeline.sources.kinds import resolve
from aginao.pipeline.sources.opening import open_body
from aginao.pipeline.sources.recording.writer import RecordingWriter

FIXTURE = Path(__file__).parents[3] / "fixtures" / "recording-1.mcap"
COMMANDS = [Move("HeadYaw", 0.5, 0.25), Tone(440.0, 0.5, 0.2), Light("FaceLeds", (255, 0, 7))]


def opened(path, size=None, loop=False):
    return open_body(resolve(str(path)), size=size, seed=0, loop=loop)


def play(body, until_s=math.inf):
    """All that is due before `until_s`, each at its time."""
    percepts = []
    while (due_s := body.next_due_s()) < until_s:
        percepts += body.sense(due_s)
    return percepts


def replayed(path):
    body = opened(path)
    try:
        return play(body)
    finally:
        body.close()


def exact(percepts):
    return [(percept.time_s, *content(percept)) for percept in percepts]


def content(percept):
    if isinstance(percept, Frame):
        name, array = "frame", percept.pixels
    elif isinstance(percept, Sound):
        name, array = "sound", percept.samples
    else:
        name, array = percept.sense.upper(), percept.values
    return name, array.shape, array.dtype.name, array.tobytes()


def write(path, percepts, size=(4, 2)):
    with open(path, "wb") as file:
        writer = RecordingWriter(file, *size)
        for percept in percepts:
            writer.add(percept, percept.time_s)
        writer.finish()
    return path
