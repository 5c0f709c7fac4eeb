from fractions import Fraction

import av
import numpy as np
import pytest
from PIL import ExifTags, ImageCms, ImageOps

from tests.pipeline.sources.clips import grey, play, ramp, write_clip

# Black, white, red, green and blue, and what the JPEG standard's equations make of them.
BARS_RGB = [(0, 0, 0), (255, 255, 255), (200, 40, 40), (40, 200, 40), (40, 40, 200)]
BARS_YUV = np.array([(0, 128, 128), (255, 128, 128), (88, 101, 208), (134, 75, 61), (58, 208, 115)])
CORNERS = np.array([[20, 90], [160, 230]], np.uint8)


def bars():
    return av.VideoFrame.from_ndarray(np.array([BARS_RGB], np.uint8).repeat(16, 0).repeat(16, 1))


def bar_colours(pixels):
    row = pixels[8]
    return np.stack([row[8::16, 0], row[8::16, 1], row[9::16, 1]], axis=-1)


def corners():
    return av.VideoFrame.from_ndarray(CORNERS.repeat(16, 0).repeat(24, 1), format="gray")


def corner_levels(pixels):
    return pixels[np.ix_([3, -3], [3, -3])][..., 0]


@pytest.mark.parametrize(
    ("pix_fmt", "matrix", "colour_range"),
    [
        ("yuv420p", "ITU601", "MPEG"),
        ("yuv420p", "ITU601", "JPEG"),
        ("yuv422p", "ITU601", "MPEG"),
        ("yuv422p", "ITU709", "JPEG"),
        ("yuv444p", "ITU709", "MPEG"),
        ("yuv420p10le", "ITU601", "MPEG"),
        ("yuv420p10le", "BT2020", "MPEG"),
        ("bgr0", None, None),
    ],
)
def test_every_encoding_gives_the_same_colours(tmp_path, pix_fmt, matrix, colour_range):
    frame = bars().reformat(format=pix_fmt, dst_colorspace=matrix, dst_color_range=colour_range)

    def tag(stream):
        context = stream.codec_context
        context.colorspace, context.color_range = frame.colorspace, frame.color_range

    [played] = play(write_clip(tmp_path / "bars.mkv", [frame], pix_fmt=pix_fmt, prepare=tag))
    assert bar_colours(played.pixels) == pytest.approx(BARS_YUV, abs=3)


def test_untagged_video_is_limited_range(tmp_path):
    planes = bytes([16] * 8 + [235] * 8 + [128] * 16)
    (tmp_path / "plain.y4m").write_bytes(b"YUV4MPEG2 W8 H2 F25:1 C422\nFRAME\n" + planes)
    assert play(tmp_path / "plain.y4m")[0].pixels[:, 0].tolist() == [[0, 128], [255, 128]]


@pytest.mark.parametrize("pix_fmt", ["gray", "gray16be"])
def test_grey_has_no_colour(tmp_path, pix_fmt):
    [played] = play(write_clip(tmp_path / "grey.png", [bars()], "png", pix_fmt))
    assert bar_colours(played.pixels) == pytest.approx(BARS_YUV * (1, 0, 0) + (0, 128, 128), abs=1)


@pytest.mark.parametrize("degrees", [0, 90, 180, 270])
@pytest.mark.parametrize("mirrored", [False, True])
def test_the_picture_is_upright(tmp_path, degrees, mirrored):
    def turn(stream):
        stream.set_display_rotation(degrees, hflip=mirrored)

    frames = play(write_clip(tmp_path / "turned.mov", [corners(), corners()], "png", "gray", prepare=turn))
    expected = np.rot90(CORNERS, degrees // 90)
    assert frames[1].pixels.shape[:2] == ((48, 32) if degrees % 180 else (32, 48))
    assert corner_levels(frames[1].pixels) == pytest.approx(
        expected[:, ::-1] if mirrored else expected, abs=1
    )


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("extension", ["jpg", "png", "webp", "tif"])
def test_a_photograph_follows_its_exif_orientation(tmp_path, extension, orientation):
    image = corners().to_image()
    image.getexif()[ExifTags.Base.Orientation] = orientation
    image.save(tmp_path / f"photo.{extension}", exif=image.getexif())
    expected = corner_levels(np.asarray(ImageOps.exif_transpose(image)))
    assert corner_levels(play(tmp_path / f"photo.{extension}")[0].pixels) == pytest.approx(expected, abs=3)


def test_a_screenshot_with_a_colour_profile_plays(tmp_path):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    corners().to_image().save(tmp_path / "shot.png", icc_profile=profile)
    assert corner_levels(play(tmp_path / "shot.png")[0].pixels) == pytest.approx(CORNERS, abs=1)


@pytest.mark.parametrize(("degrees", "shape"), [(0, (24, 64)), (90, (64, 24))])
def test_wide_pixels_are_made_square(tmp_path, degrees, shape):
    def widen(stream):
        stream.codec_context.sample_aspect_ratio = Fraction(2)
        stream.set_display_rotation(degrees)

    assert (
        play(write_clip(tmp_path / "wide.mp4", ramp(2), "mpeg4", prepare=widen))[1].pixels.shape[:2] == shape
    )


@pytest.mark.parametrize(
    ("own", "box", "expected"),
    [
        ((33, 17), None, (32, 17)),
        ((1, 1), None, (2, 1)),
        ((1, 50), None, (2, 50)),
        ((1, 4000), None, (2, 960)),
        ((4000, 1), None, (1280, 1)),
        ((1920, 1080), None, (1280, 720)),
        ((1920, 1080), (1, 1), (2, 1)),
        ((64, 36), (320, 240), (320, 180)),
        ((36, 64), (320, 240), (134, 240)),
        ((1, 1), (1280, 960), (960, 960)),
    ],
)
def test_the_picture_fits_its_box(tmp_path, own, box, expected):
    [played] = play(write_clip(tmp_path / "flat.png", [grey(200, *own)], "png", "rgb24"), size=box)
    assert played.pixels.shape[1::-1] == expected
    assert abs(played.pixels - np.array([200, 128])).max() <= 2


def test_a_new_size_in_mid_stream_keeps_its_proportions(tmp_path):
    wide = write_clip(tmp_path / "wide.h264", [grey(200, 64, 32) for _ in range(3)], "libx264")
    square = write_clip(tmp_path / "square.h264", [grey(100, 48, 48) for _ in range(3)], "libx264")
    (tmp_path / "both.h264").write_bytes(wide.read_bytes() + square.read_bytes())
    rows = np.array([frame.pixels[16, :, 0] for frame in play(tmp_path / "both.h264")])
    assert rows == pytest.approx(np.array([[200] * 64] * 3 + [[0] * 16 + [100] * 32 + [0] * 16] * 3), abs=3)
