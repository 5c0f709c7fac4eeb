import contextlib
import itertools
import struct
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aginao.errors import InputError
from aginao.pipeline.sources.ros.depth import from_rvl
from aginao.pipeline.sources.ros.images import picture_in
from tests.pipeline.sources.bags import Bag
from tests.pipeline.sources.clips import play

PURPLE = [[94, 126], [94, 204]]  # of red 200, green 40 and blue 90
MOSAICS = {"rggb": [[200, 40], [40, 90]], "gbrg": [[40, 90], [200, 40]]}
METRES = np.linspace(0.6, 4, 24 * 32, dtype=np.float32).reshape(24, 32)
METRES[:, :3] = np.nan
QUICK = settings(max_examples=150, derandomize=True, deadline=None)


def shown(folder, method, *arguments, name="walk", **options):
    getattr(bag := Bag("bag"), method)("/camera", 0, *arguments, **options)
    (frame,) = play(bag.write(folder, name))
    return frame.pixels.astype(int)


def is_purple(pixels):
    return np.abs(pixels[12, 8:10] - PURPLE).max() <= 2


def to_rvl(samples):
    numbers, last = [], 0
    runs = [list(run) for _, run in itertools.groupby(samples.ravel().tolist(), bool)]
    runs = [[]] * bool(runs[0][0]) + runs
    for zeros, others in itertools.zip_longest(runs[::2], runs[1::2], fillvalue=[]):
        numbers += len(zeros), len(others)
        for sample in others:
            numbers.append(2 * (sample - last) if sample >= last else 2 * (last - sample) - 1)
            last = sample
    digits = ""
    for number in numbers:
        *lower, top = f"{number:o}"[::-1]
        digits += "".join(f"{8 + int(own):x}" for own in lower) + top
    words = np.frombuffer(bytes.fromhex(digits + "0" * (-len(digits) % 8)), ">u4")
    return struct.pack("<2I", *samples.shape[::-1]) + words.astype("<u4").tobytes()


@pytest.mark.parametrize("order", MOSAICS)
@pytest.mark.parametrize("bits", [8, 10, 12, 14, 16])
def test_a_mosaic_of_any_depth_has_its_colour_raw_or_compressed(tmp_path, order, bits):
    mosaic = (np.tile(MOSAICS[order], (12, 16)) << bits - 8).astype(np.uint8 if bits == 8 else np.uint16)
    encoding = f"bayer_{order}{8 * mosaic.itemsize}"
    assert is_purple(shown(tmp_path, "image", mosaic.astype(mosaic.dtype.newbyteorder(">")), encoding))
    for codec in ("png", "tiff"):
        form = f"{encoding}; {codec} compressed "
        assert is_purple(shown(tmp_path, "compressed", mosaic, codec, form, name=codec))


def test_a_mosaic_in_jpeg_or_of_odd_size_has_its_colour(tmp_path):
    mosaic = np.tile(np.uint8(MOSAICS["rggb"]), (12, 16))
    assert is_purple(shown(tmp_path, "image", mosaic[:23, :31], "bayer_rggb8"))
    lossy = shown(tmp_path, "compressed", mosaic, "jpeg", "bayer_rggb8; jpeg compressed ", name="jpeg")
    assert np.abs(lossy[12, 8:10] - PURPLE).max() < 12


@pytest.mark.parametrize(
    ("form", "stored"),
    [
        ("rgb8; png compressed bgr8", (200, 40, 90)),
        ("rgb8; png compressed rgb8", (90, 40, 200)),
        ("bayer_rggb8; png compressed bgr8", (200, 40, 90)),
        ("", (200, 40, 90)),
    ],
)
def test_the_format_gives_the_order_of_the_colours(tmp_path, form, stored):
    assert is_purple(shown(tmp_path, "compressed", np.tile(np.uint8(stored), (24, 32, 1)), "png", form))


@pytest.mark.parametrize(
    ("encoding", "pixel"),
    [("rgb16", np.uint16([200, 40, 90]) << 4), ("32FC3", np.float32([90, 40, 200]) / 255)],
)
def test_deep_colour_keeps_its_hue(tmp_path, encoding, pixel):
    assert is_purple(shown(tmp_path, "image", np.tile(pixel, (24, 32, 1)), encoding))


def test_nv21_has_its_colour(tmp_path):
    bag, data = Bag("bag"), np.uint8([96] * 768 + [195, 126] * 192)
    bag.add("/camera", "sensor_msgs/msg/Image", 0, 24, 32, "nv21", 0, 32, data)
    bag.add("/camera", "sensor_msgs/msg/Image", 1, 24, 32, "rgb8", 0, 32, np.uint8([200, 40, 90] * 768))
    assert [is_purple(frame.pixels.astype(int)) for frame in play(bag.write(tmp_path))] == [True, True]


def test_depth_looks_the_same_in_every_form(tmp_path):
    right = shown(tmp_path, "image", METRES, "32FC1")[..., 0]
    assert (right[0, 0], right[0, 3], right[-1, -1]) == (0, 0, 255)
    scale, offset = 10100, -1009
    inverse = np.nan_to_num(scale / METRES + offset).astype(np.uint16)
    header, millimetres = struct.pack("<i2f", 0, scale, offset), np.nan_to_num(METRES * 1000)
    for name, arguments in {
        "png": ("compressed", inverse, "png", "32FC1; compressedDepth png", header),
        "old": ("compressed", inverse, "png", "32FC1; compressedDepth", header),
        "rvl": ("packed", "32FC1; compressedDepth rvl", header + to_rvl(inverse)),
        "tiff": ("compressed", METRES, "tiff", "32FC1; tiff compressed "),
        "double": ("image", METRES.astype(float), "64FC1"),
    }.items():
        assert np.abs(shown(tmp_path, *arguments, name=name)[..., 0] - right).max() <= 1, name
    right = shown(tmp_path, "image", whole := millimetres.astype(np.uint16), "16UC1", name="mm")
    for name, arguments in {
        "png16": ("compressed", whole, "png", "16UC1; compressedDepth png", header),
        "rvl16": ("packed", "16UC1; compressedDepth rvl", header + to_rvl(whole)),
        "signed": ("image", millimetres.astype(np.int16), "16SC1"),
    }.items():
        assert np.array_equal(shown(tmp_path, *arguments, name=name), right), name


@QUICK
@given(st.lists(st.sampled_from([0, 0, 65535]) | st.integers(0, 65535), min_size=1, max_size=40))
def test_rvl_gives_back_what_was_packed(values):
    samples = np.uint16([values, values[::-1]])
    assert np.array_equal(from_rvl(to_rvl(samples)), samples)


@QUICK
@given(st.integers(0, 9), st.integers(0, 9), st.binary(max_size=60))
def test_any_bytes_in_rvl_give_a_picture_or_name_a_cause(width, height, data):
    try:
        assert from_rvl(struct.pack("<2I", width, height) + data).shape == (height, width)
    except InputError as error:
        assert "RVL" in str(error)


@QUICK
@given(
    st.sampled_from(["nv12", "yuyv", "bayer_bggr16", "rgba8", "8SC1", "16FC3", "32SC4", "64FC1", "mono12"]),
    *[st.integers(0, 7)] * 2,
    st.integers(0, 60),
)
def test_any_shape_gives_a_picture_or_is_refused(encoding, width, height, step):
    image = SimpleNamespace(encoding=encoding, width=width, height=height, step=step, is_bigendian=step % 2)
    image.data = np.arange(700).astype(np.uint8)
    with contextlib.suppress(InputError):
        assert 0 <= width - picture_in(image).frame.width <= 1
