"""What sources cost, alone, recorded and replayed: `python -m tests.bench.sources [CLIP...]`."""

import os
import sys
import tempfile
import time

import aginao.pipeline.sources.recording.player  # noqa: F401 - so that loading it is not timed
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.sources.recording.writer import RecordingWriter

SECONDS = 5
BUILT_IN = ("sim", (160, 120)), ("sim", (640, 480)), ("shapes", (320, 240)), ("noise", (640, 480))


def play(source, size=None):
    body, percepts = Plan(source=source, size=size, seconds=SECONDS).open_body(), []
    start_s = time.process_time()
    while (due_s := body.next_due_s()) < SECONDS:
        percepts += body.sense(due_s)
    return percepts, time.process_time() - start_s


def report(source, size):
    (percepts, playing_s), size = play(source, size), Plan(source=source, size=size).frame_size()
    with tempfile.NamedTemporaryFile() as file:
        start_s, writer = time.process_time(), RecordingWriter(file, *size)
        for percept in percepts:
            writer.add(percept, percept.time_s)
        writer.finish()
        file.flush()
        times_s = playing_s, time.process_time() - start_s, play(file.name)[1]
        megabytes = os.path.getsize(file.name) / 1e6 * 60 / SECONDS
    shares = "play {:.1%}, record {:.1%}, replay {:.1%}".format(*(own / SECONDS for own in times_s))
    print(source, size, f"{shares} of a core; {megabytes:,.0f} MB a minute")


if __name__ == "__main__":
    for source, size in (*BUILT_IN, *((clip, None) for clip in sys.argv[1:])):
        report(source, size)
