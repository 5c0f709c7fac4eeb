import os
import socketserver
import subprocess
import sys
import threading
from pathlib import Path

import av
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aginao.errors import InputError
from aginao.nao.body import Frame
from aginao.nao.sim.simulator import Simulator
from aginao.pipeline.sources.kinds import resolve
from aginao.pipeline.sources.opening import open_body, parse_size
from tests.pipeline.sources.clips import grey, play, ramp, refusal, write_clip


@pytest.fixture
def server():
    """The address of a loopback server, and a list of the connections made to it."""
    visits = []
    with socketserver.TCPServer(("127.0.0.1", 0), lambda *request: visits.append(request)) as listener:
        thread = threading.Thread(target=listener.serve_forever, args=(0.01,))
        thread.start()
        yield f"127.0.0.1:{listener.server_address[1]}", visits
        listener.shutdown()
        thread.join()


@given(st.integers(0, 1400), st.integers(0, 1100))
@settings(derandomize=True, deadline=None)
def test_a_size_is_accepted_only_within_the_limits(width, height):
    if 1 <= width <= 1280 and 1 <= height <= 960:
        assert parse_size(f"{width}x{height}") == (width, height)
    else:
        with pytest.raises(InputError, match="1280x960"):
            parse_size(f"{width}x{height}")


@pytest.mark.parametrize("text", ["", "320", "320x", "-2x2", "2.5x2", "2x2x2", "2\nx2", "9" * 5000 + "x1"])
def test_a_malformed_size_is_refused(text):
    with pytest.raises(InputError, match="WIDTHxHEIGHT"):
        parse_size(text)


def test_opening_checks_the_size_too():
    assert "1280x960" in refusal("shapes", (1281, 960))


@pytest.mark.parametrize(
    ("source", "scene"),
    [("sim", "nursery"), ("SIM", "nursery"), ("sim:nursery", "nursery"), ("Sim:STILL", "still")],
)
def test_sim_opens_its_scene_with_the_seed(source, scene):
    def picture(body):
        return [percept.pixels for percept in body.sense(0.2) if isinstance(percept, Frame)][-1]

    opened = picture(open_body(resolve(source), size=None, seed=-3, loop=False))
    assert opened.shape == (120, 160, 2)
    assert (opened == picture(Simulator(scene, seed=-3))).all()


@pytest.mark.parametrize("source", ["sim:", "sim:garden", "sim:still:", "sim:a\nb"])
def test_an_unknown_scene_lists_the_scenes(source):
    assert "nursery, still, parade" in refusal(source)


def test_patterns_load_neither_ffmpeg_nor_mujoco():
    code = "import sys, aginao.pipeline.config.plan as s;"
    code += "s.Plan(source='noise').open_body();"
    code += "sys.exit('av' in sys.modules or 'mujoco' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[3]).returncode == 0


@pytest.mark.parametrize("name", ["absent.mp4", "", "two\nlines", "nul\0", "x" * 5000])
def test_a_missing_file_names_the_patterns(name):
    message = refusal(name)
    assert "no such file" in message
    assert "shapes, noise" in message


def test_what_is_not_a_file_with_content_is_refused(tmp_path):
    (tmp_path / "empty.mp4").touch()
    os.mkfifo(tmp_path / "pipe")
    assert "is a directory" in refusal(tmp_path)
    assert "is empty" in refusal(tmp_path / "empty.mp4")
    assert "not a regular file" in refusal(tmp_path / "pipe")


@pytest.mark.skipif(os.geteuid() == 0, reason="root may read any file")
def test_an_unreadable_file_is_refused(tmp_path):
    path = write_clip(tmp_path / "clip.mkv", ramp(2))
    path.chmod(0)
    assert "permission denied" in refusal(path)


@pytest.mark.parametrize("extension", "txt nfo md mp4 mkv jpg png gif bin idf h264 yuv".split())  # noqa: SIM905
def test_text_is_refused_under_any_name(tmp_path, extension, capfd):
    path = tmp_path / f"notes.{extension}"
    path.write_text("These are notes, and no film.  \n" * 500)
    assert path.name in refusal(path)
    assert capfd.readouterr() == ("", "")


def test_too_large_a_picture_is_refused(tmp_path):
    (tmp_path / "vast.y4m").write_bytes(b"YUV4MPEG2 W9000 H9000 F25:1 Cmono\nFRAME\n")
    assert "9000x9000" in refusal(tmp_path / "vast.y4m")


@pytest.mark.parametrize("name", ["a b", "12:30", "concat:a", "file:a", "100%", "%03d", "*{a}?", "café", "-"])
@pytest.mark.parametrize(("extension", "codec"), [(".mkv", "ffv1"), (".jpg", "mjpeg")])
def test_a_name_is_only_a_name(tmp_path, monkeypatch, name, extension, codec):
    monkeypatch.chdir(tmp_path)
    write_clip(tmp_path / f"clip{extension}", [grey(200)], codec, "yuvj420p" if codec == "mjpeg" else "gray")
    os.rename(f"clip{extension}", name + extension)
    assert len(play(name + extension)) == 1


def test_a_file_fetches_nothing_from_the_network(tmp_path, server):
    address, visits = server
    url = f"http://{address}/clip.ts"
    hls = tmp_path / "list.m3u8"
    hls.write_text(f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{url}\n#EXT-X-ENDLIST\n")
    assert "URL" in refusal(url.replace("http", "ftp"))
    assert hls.name in refusal(hls)
    assert visits == []
    # The control: FFmpeg does follow this list when it is allowed to.
    with pytest.raises(av.FFmpegError):
        av.open(str(hls), container_options={"protocol_whitelist": "file,http,tcp", "http_proxy": ""})
    assert visits


def test_a_playlist_of_local_files_is_refused(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_clip(tmp_path / "clip.mkv", ramp(2))
    (tmp_path / "list.ffconcat").write_text("ffconcat version 1.0\nfile clip.mkv\n")
    assert "not a video" in refusal("list.ffconcat")
