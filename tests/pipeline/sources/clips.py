"""Making small clips, and playing a body to its end."""

import math
from contextlib import closing
from fractions import Fraction

import av
import numpy as np
import pytest

from aginao.errors import InputError
from aginao.nao.body import Frame, Sound
from aginao.pipeline.sources.kinds import resolve
from aginao.pipeline.sources.opening import open_body

MILLISECOND = Fraction(1, 1000)


def grey(level, width=32, height=24):
    return av.VideoFrame.from_ndarray(np.full((height, width, 3), level, np.uint8))


def ramp(count, width=32, height=24):
    return [grey(10 * number % 250, width, height) for number in range(count)]


def speckle(count):
    """Frames that do not compress, so that cutting a file cuts frames and not only headers."""
    random = np.random.default_rng(0)
    return [av.VideoFrame.from_ndarray(random.integers(0, 256, (48, 64, 3), np.uint8)) for _ in range(count)]


def add_video(output, first, codec="ffv1", pix_fmt="yuv420p"):
    stream = output.add_stream(codec, rate=25)
    context = stream.codec_context
    context.width, context.height, context.pix_fmt = first.width, first.height, pix_fmt
    context.thread_count = 1
    if codec not in ("mpeg2video", "mpeg4"):
        context.time_base = MILLISECOND
    return stream


def encode(output, stream, frames, times_ms=None):
    for frame, time_ms in zip(frames, times_ms or range(0, 40 * len(frames), 40), strict=True):
        frame.pts, frame.time_base = time_ms, MILLISECOND
        output.mux(stream.encode(frame))
    output.mux(stream.encode())


def write_clip(path, frames, codec="ffv1", pix_fmt="yuv420p", times_ms=None, prepare=None, options=None):
    """25 frames a second unless `times_ms` says otherwise."""
    with av.open(str(path), "w", container_options=options) as output:
        stream = add_video(output, frames[0], codec, pix_fmt)
        if prepare:
            prepare(stream)
        encode(output, stream, frames, times_ms)
    return path


def encode_sound(output, stream, *parts):
    """Each part is its time in seconds and its samples, with a column for each channel."""
    context = stream.codec_context
    for time_s, samples in parts:
        packed = np.asarray(samples).astype(np.int16).reshape(1, -1)
        sound = av.AudioFrame.from_ndarray(packed, layout=context.layout.name)
        sound.sample_rate, sound.pts = context.sample_rate, round(time_s * context.sample_rate)
        output.mux(stream.encode(sound))
    output.mux(stream.encode())


def write_silence(output, stream, seconds):
    encode_sound(output, stream, (0, np.zeros(stream.codec_context.sample_rate * seconds)))


def open_source(source, size=None, seed=0, loop=False, **options):
    return closing(open_body(resolve(str(source)), size=size, seed=seed, loop=loop, **options))


def punctually(body, until_s=math.inf, kind=Frame):
    """The percepts of one kind that a caller gets who is never late."""
    while (due_s := body.next_due_s()) < until_s:
        yield from (percept for percept in body.sense(due_s) if isinstance(percept, kind))


def play(source, until_s=math.inf, **settings):
    with open_source(source, **settings) as body:
        frames = list(punctually(body, until_s))
    assert all(frame.pixels.shape == (body.height, body.width, 2) for frame in frames)
    return frames


def listen(source, until_s=math.inf, **settings):
    """All the samples, having checked that each block ends at the time that its samples add up to."""
    with open_source(source, **settings) as body:
        blocks = list(punctually(body, until_s, Sound))
    ends = np.cumsum([len(block.samples) for block in blocks])
    assert np.allclose([block.time_s * 16000 for block in blocks], ends, atol=4)
    return np.concatenate([block.samples for block in blocks])


def refusal(source, size=None, **options):
    with pytest.raises(InputError) as caught:
        open_source(source, size, **options)
    assert len(str(caught.value).splitlines()) == 1
    return str(caught.value)


def levels(frames):
    return [int(frame.pixels[0, 0, 0]) for frame in frames]


def times_ms(frames):
    return [round(frame.time_s * 1000) for frame in frames]
