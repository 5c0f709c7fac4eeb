"""However the same frames are stored, the engine is given the same percepts, and grows the same mind."""

import av
import numpy as np
import pytest
from PIL import Image

import aginao
from tests.pipeline.sources.bags import Bag
from tests.pipeline.sources.clips import play, write_clip

FPS = 25


def frames_of(*channels, width=46):
    frames = np.random.default_rng(0).integers(0, 256, (1, 34, width, *channels), np.uint8)
    return np.concatenate([np.roll(frames, step // 2, 2) for step in range(40)])


def stored(frames, folder):
    """Each source, with its options."""
    grey = frames.ndim == 3
    pictures = [av.VideoFrame.from_ndarray(own, "gray" if grey else "rgb24") for own in frames]
    yield write_clip(folder / "a.mkv", pictures, "ffv1", "gray" if grey else "bgr0"), {}
    yield write_clip(folder / "a.mov", pictures, "png", "gray" if grey else "rgb24"), {}
    np.save(folder / "a.npy", frames)
    yield folder / "a.npy", {"fps": FPS}
    np.savez_compressed(folder / "a.npz", frames=frames / 255, fps=FPS)
    yield folder / "a.npz", {}
    (folder / "pictures").mkdir()
    raw, swapped, packed = Bag("bag"), Bag("db3"), Bag("mcap folder")
    for number, pixels in enumerate(frames):
        Image.fromarray(pixels).save(folder / "pictures" / f"{number}.png")
        raw.image("/camera", number / FPS, pixels, "mono8" if grey else "rgb8")
        swapped.image("/camera", number / FPS, *((pixels, "8UC1") if grey else (pixels[..., ::-1], "bgr8")))
        packed.compressed("/camera", number / FPS, pixels, "png")
    yield folder / "pictures", {"fps": FPS}
    yield from ((bag.write(folder, f"bag{n}"), {}) for n, bag in enumerate((raw, swapped, packed)))


@pytest.mark.slow
@pytest.mark.parametrize(("width", "size"), [(46, None), (45, None), (46, (24, 24)), (46, (100, 100))])
@pytest.mark.parametrize("channels", [(), (3,)])
def test_the_pixels_and_times_are_the_same(tmp_path, channels, width, size):
    sources = dict(stored(frames_of(*channels, width=width), tmp_path))
    first, *others = (play(source, size=size, **options) for source, options in sources.items())
    assert len(first) == 40
    for source, frames in zip(list(sources)[1:], others, strict=True):
        assert np.array_equal([own.pixels for own in frames], [own.pixels for own in first]), source
        assert np.allclose([own.time_s for own in frames], np.arange(40) / FPS, atol=1e-9), source


@pytest.mark.slow
def test_the_minds_are_the_same(tmp_path):
    frames, small = frames_of(3), {"settings": {"table.capacity": 4096}, "seconds": 3}
    mind = aginao.learn(frames, fps=FPS, **small)
    assert mind.summary["sensory_events"] > 1000
    for source, options in stored(frames, tmp_path):
        other = aginao.learn(source, **options, **small)
        assert other.summary["sensory_events"] == mind.summary["sensory_events"], source
        assert other.overview()["mind_digest"] == mind.overview()["mind_digest"], source
