import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps

from tests.pipeline.sources.clips import levels, play, refusal, speckle, times_ms

LEVELS = [10, 60, 110, 160, 210]
PAGES = np.array(LEVELS, np.uint8).reshape(5, 1, 1) * np.ones((32, 48), np.uint8)
DIM = np.linspace(477, 576, 5 * 32 * 48).round().reshape(5, 32, 48)
STRETCHED = (DIM - 477) * 255 / 99


def luminance(path):
    return np.array([frame.pixels[..., 0] for frame in play(path)])


def save_pages(path, images, **options):
    images[0].save(path, save_all=True, append_images=images[1:], **options)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"bigtiff": True},
        {"byteorder": ">"},
        {"tile": (16, 16)},
        {"compression": "zlib"},
        {"volumetric": True},
    ],
    ids=str,
)
def test_every_page_plays_and_loops(tmp_path, caplog, options):
    tifffile.imwrite(tmp_path / "pages.tif", PAGES, photometric="minisblack", **options)
    frames = play(tmp_path / "pages.tif", 0.39, loop=True)
    assert (times_ms(frames), levels(frames)) == (list(range(0, 400, 40)), LEVELS * 2)
    assert not caplog.records


@pytest.mark.parametrize(
    ("mode", "compression"),
    [
        ("RGB", "tiff_lzw"),
        ("RGB", "jpeg"),
        ("RGBA", "raw"),
        ("P", "packbits"),
        ("CMYK", "raw"),
        ("LA", "raw"),
        ("YCbCr", "jpeg"),
        ("YCbCr", "tiff_lzw"),
    ],
)
def test_colour_models_and_compressions(tmp_path, caplog, mode, compression):
    save_pages(
        tmp_path / "a.tif", [Image.fromarray(page).convert(mode) for page in PAGES], compression=compression
    )
    assert levels(play(tmp_path / "a.tif")) == pytest.approx(LEVELS, abs=1)
    assert not caplog.records


@pytest.mark.parametrize(
    ("mode", "compression"), [("1", "group4"), ("1", "raw"), ("P", "raw"), ("CMYK", "jpeg"), ("LAB", "raw")]
)
def test_a_page_has_the_colours_that_pillow_gives_it(tmp_path, mode, compression):
    speckle(1)[0].to_image().convert(mode).save(tmp_path / "a.tif", compression=compression)
    with Image.open(tmp_path / "a.tif") as image:
        image.convert("RGB").save(tmp_path / "a.png")
    assert np.array_equal(play(tmp_path / "a.tif")[0].pixels, play(tmp_path / "a.png")[0].pixels)


def test_four_bits_reach_white(tmp_path):
    Image.new("L", (4, 8), 0x5F).save(path := tmp_path / "a.tif")
    with tifffile.TiffFile(path, mode="r+") as tiff:
        tiff.pages[0].tags["ImageWidth"].overwrite(8)
        tiff.pages[0].tags["BitsPerSample"].overwrite(4)
    assert luminance(path)[0, 0].tolist() == [85, 255] * 4


@pytest.mark.parametrize("colour", [False, True])
@pytest.mark.parametrize("kind", ["<u2", ">u2", "i2", "u4", "i4", "f2", "f4", "f8"])
def test_deep_pages_are_stretched_over_one_range(tmp_path, caplog, kind, colour):
    offset = 500 if "i" in kind else 0
    samples = np.stack([DIM] * 3, axis=-1) if colour else DIM
    tifffile.imwrite(
        tmp_path / "a.tif", (samples - offset).astype(kind), photometric="rgb" if colour else "minisblack"
    )
    assert abs(luminance(tmp_path / "a.tif") - STRETCHED).max() < 2
    [warning] = caplog.messages
    assert f"from {477 - offset} to {576 - offset}" in warning


@pytest.mark.parametrize("kind", ["u2", "i4", "f4"])
def test_deep_pages_in_lzw_are_stretched_too(tmp_path, kind):
    save_pages(
        tmp_path / "a.tif", [Image.fromarray(page) for page in DIM.astype(kind)], compression="tiff_lzw"
    )
    assert abs(luminance(tmp_path / "a.tif") - STRETCHED).max() < 2


def test_deep_colour_in_lzw_keeps_its_depth(tmp_path):
    samples = np.stack([DIM] * 3, axis=-1).astype("u2")
    tifffile.imwrite(tmp_path / "a.tif", samples, photometric="rgb", compression="lzw")
    assert abs(luminance(tmp_path / "a.tif") - STRETCHED).max() < 2


@pytest.mark.parametrize(("kind", "white"), [("u1", 255), ("u2", 65535), ("f4", 1)])
@pytest.mark.parametrize("planes", ["contig", "separate"])
def test_red_is_red(tmp_path, caplog, kind, white, planes):
    red = (np.full((8, 8, 3), (200, 40, 40)) * white / 255).astype(kind)
    stored = red if planes == "contig" else np.moveaxis(red, -1, 0)
    tifffile.imwrite(tmp_path / "a.tif", stored, photometric="rgb", planarconfig=planes)
    assert play(tmp_path / "a.tif")[0].pixels[0, :2].ravel() == pytest.approx([88, 101, 88, 208], abs=2)
    assert not caplog.records


def test_white_may_be_zero(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", 255 - PAGES, photometric="miniswhite")
    assert levels(play(tmp_path / "a.tif")) == LEVELS


@pytest.mark.parametrize("compression", ["raw", "tiff_lzw"])
def test_a_turned_page_has_square_pixels(tmp_path, compression):
    image = Image.fromarray(STRETCHED[0].astype(np.uint8))
    image.getexif()[274] = 6
    image.save(tmp_path / "a.tif", tiffinfo={274: 6}, compression=compression)
    assert np.array_equal(luminance(tmp_path / "a.tif")[0], ImageOps.exif_transpose(image))
    image.save(tmp_path / "a.tif", tiffinfo={274: 6}, compression=compression, dpi=(100, 200))
    assert luminance(tmp_path / "a.tif").shape == (1, 48, 16)


def test_thumbnails_are_passed_over(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif") as writer:
        for page in PAGES:
            writer.write(255 - page[::4, ::4], subfiletype=1)
            writer.write(page)
    assert levels(play(tmp_path / "a.tif")) == LEVELS


def test_the_preview_of_a_raw_photograph_is_not_taken_for_it(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.dng") as writer:
        writer.write(PAGES[0, ::4, ::4], subfiletype=1, subifds=1)
        writer.write(PAGES[0])
    assert "raw file" in refusal(tmp_path / "a.dng")


@pytest.mark.parametrize(
    ("options", "count", "words"),
    [
        ({"imagej": True, "metadata": {"axes": "CYX"}}, 5, "several channels"),
        ({"ome": True, "metadata": {"axes": "CYX"}}, 5, "several channels"),
        ({"imagej": True, "metadata": {"axes": "TYX"}, "truncate": True}, 1, "5 pictures"),
        ({"truncate": True}, 1, "5 pictures"),
        ({"planarconfig": "separate"}, 1, "5 bands"),
    ],
)
def test_what_is_left_out_or_mixed_is_said(tmp_path, caplog, options, count, words):
    tifffile.imwrite(tmp_path / "a.tif", PAGES, photometric="minisblack", **options)
    assert len(play(tmp_path / "a.tif")) == count
    [warning] = caplog.messages
    assert words in warning


@pytest.mark.parametrize("compression", ["raw", "tiff_lzw"])
def test_a_truncated_stack_plays_with_one_warning(tmp_path, caplog, capfd, compression):
    path = tmp_path / "a.tif"
    noise = np.random.default_rng(0).integers(0, 256, PAGES.shape, np.uint8)
    save_pages(path, [Image.fromarray(page) for page in noise], compression=compression)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    assert np.array_equal(luminance(path), noise[:2])
    [warning] = caplog.messages
    assert "truncated" in warning
    assert capfd.readouterr() == ("", "")


def test_a_truncated_jpeg_page_is_not_made_up(tmp_path):
    tifffile.imwrite(path := tmp_path / "a.tif", speckle(1)[0].to_ndarray(), compression="jpeg")
    path.write_bytes(path.read_bytes()[:-500])
    assert "no picture" in refusal(path)


def test_a_page_with_a_nonsensical_header_is_passed_over(tmp_path, caplog):
    tifffile.imwrite(path := tmp_path / "a.tif", PAGES, photometric="minisblack")
    with tifffile.TiffFile(path, mode="r+") as tiff:
        tiff.pages[2].tags["ImageWidth"].overwrite((48, 48))
    assert levels(play(path)) == LEVELS[:2] + LEVELS[3:]
    [warning] = caplog.messages
    assert "damaged" in warning


def test_what_cannot_be_a_page_is_refused(tmp_path):
    (tmp_path / "a.tif").write_bytes(b"II*\0" + bytes(range(200)))
    assert "no picture" in refusal(tmp_path / "a.tif")
    tifffile.imwrite(tmp_path / "a.tif", shape=(9000, 9000), dtype="u1")
    assert "9000x9000" in refusal(tmp_path / "a.tif")
