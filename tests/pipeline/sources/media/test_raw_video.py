import functools
import io
import sqlite3
import tarfile
import zipfile
from contextlib import closing

import av
import numpy as np
import pytest

from tests.pipeline.sources.clips import encode_sound, listen, play, refusal, speckle, write_clip

STREAMS = {"h264": "libx264", "m2v": "mpeg2video", "mjpeg": "mjpeg", "ts": "libx264", "mpg": "mpeg2video"}


@functools.cache
def jpegs():
    files = [io.BytesIO() for _ in range(40)]
    for frame, file in zip(speckle(40), files, strict=True):
        frame.to_image().save(file, "JPEG")
    return [file.getvalue() for file in files]


def stream_in(folder, extension):
    pix_fmt = "yuvj420p" if extension == "mjpeg" else "yuv420p"
    return write_clip(folder / f"clip.{extension}", speckle(30), STREAMS[extension], pix_fmt)


def write_database(path):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("create table messages (data blob)")
        database.executemany("insert into messages values (?)", zip(jpegs()))


def write_zip(path):
    with zipfile.ZipFile(path, "w") as archive:
        for number, jpeg in enumerate(jpegs()):
            archive.writestr(f"{number}.jpg", jpeg)


def write_tar(path):
    with tarfile.open(path, "w") as archive:
        archive.add(stream_in(path.parent, "ts"), "clip.ts")


def write_pdf(path):
    first, *others = (frame.to_image() for frame in speckle(5))
    first.save(path, "PDF", save_all=True, append_images=others)


@pytest.mark.parametrize("name", ["log.dat", "log.mjpeg", "log.ts"])
@pytest.mark.parametrize(
    ("write", "kind"),
    [
        (write_database, "not a whole ROS bag"),
        (write_zip, "ZIP"),
        (write_tar, "TAR"),
        (write_pdf, "PDF"),
    ],
)
def test_a_foreign_container_is_named_whatever_its_extension(tmp_path, write, kind, name):
    write(tmp_path / name)
    assert kind in refusal(tmp_path / name)


@pytest.mark.parametrize("extension", STREAMS)
def test_a_stream_plays_bare_under_any_name(tmp_path, extension):
    assert len(play(stream_in(tmp_path, extension).rename(tmp_path / "log.dat"))) == 30


@pytest.mark.parametrize("extension", ["h264", "m2v", "mjpeg"])
def test_one_with_no_times_of_its_own_is_refused_inside_an_unknown_container(tmp_path, extension):
    (path := tmp_path / "log.dat").write_bytes(b"MYLOG 1\n" + stream_in(tmp_path, extension).read_bytes())
    assert "unknown container" in refusal(path)


@pytest.mark.parametrize("name", ["log.dat", "log.mjpeg"])
@pytest.mark.parametrize(("before", "after"), [(b"\x10\x0b\0\0", b""), (b"", b"camera 1 at 12.5 s")])
def test_records_of_jpeg_are_no_raw_stream(tmp_path, before, after, name):
    (tmp_path / name).write_bytes(b"".join(before + jpeg + after for jpeg in jpegs()))
    assert "unknown container" in refusal(tmp_path / name)


@pytest.mark.parametrize("name", ["frames.jpg", "frames.mjpeg", "frames"])
@pytest.mark.parametrize("padding", [b"", b"\0\0\0", b"\r\n"])
def test_jpegs_end_to_end_all_play(tmp_path, caplog, name, padding):
    (tmp_path / name).write_bytes(padding.join(jpegs()))
    assert len(play(tmp_path / name)) == 40
    assert not caplog.records


def test_so_do_those_after_one_that_was_cut_short(tmp_path):
    first, *others = jpegs()
    (tmp_path / "frames.jpg").write_bytes(b"".join([first[:1000], *others]))
    assert len(play(tmp_path / "frames.jpg")) >= 39


@pytest.mark.parametrize("codec", ["mp3", "ac3"])
def test_sound_cut_in_mid_frame_plays(tmp_path, codec):
    path = tmp_path / f"sound.{codec}"
    with av.open(str(path), "w") as output:
        noise = np.random.default_rng(0).integers(-9000, 9000, 96000)
        encode_sound(output, output.add_stream(codec, rate=48000, layout="mono"), (0, noise))
    path.write_bytes(path.read_bytes()[1001:])
    assert len(listen(path)) > 25000
