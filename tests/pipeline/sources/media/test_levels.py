from contextlib import closing

import av
import numpy as np
import pytest
import tifffile

from aginao.pipeline.sources.media import player
from aginao.pipeline.sources.media.arrays import Arrays
from tests.pipeline.sources.clips import play, punctually, write_clip

RAMP = np.linspace(0, 1, 48 * 64).reshape(48, 64)


def write_deep(path, pictures, codec="ffv1", pix_fmt="gray16le"):
    frames = [
        av.VideoFrame.from_ndarray(picture.round().astype(np.uint16), "gray16le") for picture in pictures
    ]
    return write_clip(path, frames, codec, pix_fmt)


def write_floats(path, values):
    path.write_bytes(b"Pf\n64 48\n-1.0\n" + values[::-1].astype("<f4").tobytes())
    return path


def luminance(path):
    return np.array([frame.pixels[..., 0] for frame in play(path)], float)


@pytest.mark.parametrize(
    ("name", "codec", "pix_fmt"),
    [
        ("a.png", "png", "gray16be"),
        ("a.png", "png", "ya16be"),
        ("a.png", "png", "rgba64be"),
        ("a.pgm", "pgm", "gray16be"),
        ("a.mkv", "ffv1", "gray16le"),
        ("a.mkv", "ffv1", "gbrp16le"),
    ],
)
def test_a_narrow_range_is_stretched_and_a_wide_one_is_not(tmp_path, caplog, name, codec, pix_fmt):
    wide = write_deep(tmp_path / name, [(50 + RAMP * 100) * 257], codec, pix_fmt)
    assert abs(luminance(wide) - (50 + RAMP * 100)).max() < 2
    assert not caplog.records
    narrow = write_deep(tmp_path / name, [477 + RAMP * 1000], codec, pix_fmt)
    assert abs(luminance(narrow) - RAMP * 255).max() < 2
    [warning] = caplog.messages
    assert "stretching" in warning


def test_what_stays_the_same_does_not_flicker(tmp_path):
    pictures = [np.where(RAMP < 0.5, 500 + RAMP * 40, level) for level in (477, 530, 576)]
    shown = luminance(write_deep(tmp_path / "a.mkv", pictures))
    assert (shown[:, :20] == shown[0, :20]).all()
    assert shown[:, -1, -1] == pytest.approx([0, 137, 255], abs=1)


def test_values_beyond_the_survey_widen_the_range(tmp_path, monkeypatch):
    monkeypatch.setattr(player, "PIXELS_SURVEYED", 0)
    shown = luminance(write_deep(tmp_path / "a.mkv", [500 + RAMP * 100, 500 + RAMP * 1000]))
    assert abs(shown - RAMP * 255).max() < 3


def test_a_hot_pixel_does_not_flatten_the_rest(tmp_path):
    picture = 477 + RAMP * 99
    picture[5, 5] = 65535
    [shown] = luminance(write_deep(tmp_path / "a.mkv", [picture]))
    assert (shown[0, 0], shown[5, 5]) == (0, 255)
    assert shown[-1, -1] > 120


@pytest.mark.parametrize(("low", "high"), [(-1, 1), (0, 255), (0.001, 0.002), (0, 1e30)])
def test_floats_of_any_range_are_seen(tmp_path, caplog, low, high):
    values = low + RAMP * (high - low)
    values[10, :3] = np.nan, -np.inf, np.inf
    expected = RAMP * 255
    expected[10, :3] = 0, 0, 255
    assert abs(luminance(write_floats(tmp_path / "a.pfm", values)) - expected).max() < 1
    assert len(caplog.records) == 1


@pytest.mark.parametrize(
    "values", [0.2 + RAMP / 2, RAMP * 0 + 0.4, RAMP * np.nan], ids=["ramp", "flat", "nan"]
)
def test_floats_from_0_to_1_keep_their_brightness(tmp_path, caplog, values):
    assert abs(luminance(write_floats(tmp_path / "a.pfm", values)) - np.nan_to_num(values) * 255).max() < 1
    assert not caplog.records


def depth(blank, dtype=np.uint16, box=1000):
    """A box that comes in before a wall, in millimetres, with no reading at the left."""
    frames = np.full((3, 48, 64), 2500, dtype)
    frames[1:, 16:32, 20:36], frames[:, :, :8] = box, blank
    return frames


def contrast(path):
    shown = luminance(path)
    assert (shown[:, 40, 40] == shown[0, 40, 40]).all()
    assert (abs(shown[-1, 40, 0] - shown[-1, 40, 40]) > 40).all()
    return shown[-1, 40, 40] - shown[-1, 20, 30]


@pytest.mark.parametrize("box", [1000, 2450])
@pytest.mark.parametrize("blank", [0, 65535])
def test_no_reading_does_not_flatten_depth(tmp_path, blank, box):
    assert contrast(write_deep(tmp_path / "a.mkv", depth(blank, float, box))) > 200


@pytest.mark.parametrize(
    ("blank", "dtype"), [(-32768, "i2"), (32767, "i2"), (2**32 - 1, "u4"), (-9999, "f4"), (-3.4e38, "f4")]
)
def test_no_reading_in_other_types_does_not_either(tmp_path, blank, dtype):
    tifffile.imwrite(tmp_path / "a.tif", depth(blank, dtype), photometric="minisblack")
    assert contrast(tmp_path / "a.tif") > 200


@pytest.mark.parametrize(("blank", "dtype"), [(65535, "<u2"), (0, ">u2"), (np.nan, "f4"), (np.inf, "f8")])
def test_an_array_of_depth_plays_as_its_pictures_do(tmp_path, blank, dtype):
    np.save(tmp_path / "a.npy", frames := depth(blank, dtype))
    tifffile.imwrite(tmp_path / "a.tif", frames, photometric="minisblack")
    assert np.array_equal(luminance(tmp_path / "a.npy"), luminance(tmp_path / "a.tif"))
    with closing(player.Player("frames", None, False, Arrays(frames, 25, None, 1).passes)) as body:
        assert np.array_equal([own.pixels[..., 0] for own in punctually(body)], luminance(tmp_path / "a.tif"))


def test_saturated_parts_of_a_photograph_change_nothing(tmp_path, caplog):
    picture = np.where(RAMP < 0.2, 0, np.where(RAMP > 0.8, 255, 50 + RAMP * 150))
    assert abs(luminance(write_deep(tmp_path / "a.mkv", [picture * 257])) - picture).max() < 2
    assert not caplog.records
