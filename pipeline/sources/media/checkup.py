"""Plays a few real frames, to prove that the installed PyAV serves."""

import tempfile
from contextlib import closing
from pathlib import Path

import av
import numpy as np
from PIL import ExifTags, Image

from aginao.errors import RunError
from aginao.nao.body import Body, Frame, Percept, Sound
from aginao.pipeline.sources.media.player import Player
from aginao.shm.messages import SOUND_RATE_HZ

_LEVELS = (40, 80, 120, 160, 200)
_WIDTH, _HEIGHT = 64, 48
_QUARTER_TURN = 6  # as EXIF numbers it


def check_decoding() -> str:
    """What was decoded, in words. Raises whatever a run would."""
    with tempfile.TemporaryDirectory() as folder:
        frames, blocks = _play(_write_clip(Path(folder, "clip.mp4")))
        levels = [frame.pixels[..., 0].mean() for frame in frames]
        if len(levels) != len(_LEVELS) or not np.allclose(levels, _LEVELS, atol=4) or not blocks:
            raise RunError("a test clip came out wrong")
        stills, _ = _play(_write_photograph(Path(folder, "photograph.jpg")))
        if [still.pixels.shape[:2] for still in stills] != [(_WIDTH, _HEIGHT)]:
            raise RunError("a test photograph came out wrong")
    return f"PyAV {av.__version__} decoded {len(frames)} frames with sound, and a photograph"


def first_second(body: Body) -> tuple[list[Frame], list[Sound]]:
    percepts: list[Percept] = []
    while (due_s := body.next_due_s()) < 1:
        percepts += body.sense(due_s)
    return [p for p in percepts if isinstance(p, Frame)], [p for p in percepts if isinstance(p, Sound)]


def _play(path: Path) -> tuple[list[Frame], list[Sound]]:
    with closing(Player(str(path), None, loop=False)) as player:
        return first_second(player)


def _write_clip(path: Path) -> Path:
    """In codecs that every build of FFmpeg can write."""
    with av.open(str(path), "w") as output:
        video = output.add_stream("mpeg4", rate=25)
        video.codec_context.width, video.codec_context.height = _WIDTH, _HEIGHT
        sound = output.add_stream("aac", rate=SOUND_RATE_HZ, layout="mono")
        for level in _LEVELS:
            pixels = np.full((_HEIGHT, _WIDTH, 3), level, np.uint8)
            output.mux(video.encode(av.VideoFrame.from_ndarray(pixels)))
        silence = av.AudioFrame.from_ndarray(np.zeros((1, SOUND_RATE_HZ // 5), np.int16), layout="mono")
        silence.sample_rate = SOUND_RATE_HZ
        output.mux([*video.encode(), *sound.encode(silence), *sound.encode()])
    return path


def _write_photograph(path: Path) -> Path:
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = _QUARTER_TURN
    Image.new("RGB", (_WIDTH, _HEIGHT)).save(path, exif=exif)
    return path
