"""Cameras, microphones and streams: FFmpeg's virtual devices, and servers on the loopback."""

import contextlib
import io
import re
import socket
import struct
import threading
import time

import numpy as np
import pytest
from PIL import Image

import aginao
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.sources.kinds import SourceKind, resolve
from tests import product
from tests.things import shown


@contextlib.contextmanager
def serving(talk):
    """A port, at which one client is served."""
    with socket.create_server(("127.0.0.1", 0)) as server:

        def serve():
            with (
                contextlib.suppress(OSError),
                server.accept()[0] as client,
                client.makefile("rwb", 0) as wire,
            ):
                talk(wire)

        threading.Thread(target=serve, daemon=True).start()
        yield server.getsockname()[1]


def request_from(wire):
    return b"".join(iter(lambda: wire.readline().strip(b"\r\n") + b"\n", b"\n")).decode()


def sensed(source, enough):
    percepts = []
    with contextlib.closing(Plan(source=source).open_body()) as body:
        while not enough(percepts):
            assert body.next_due_s() < product.PATIENCE_S
            percepts += body.sense(body.next_due_s())
    return percepts


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        *(
            (name, SourceKind.CAPTURE)
            for name in ("camera:0", "Camera:/dev/video2", "microphone:hw:1,0", "RTSP://h")
        ),
        *((name, SourceKind.CLASS) for name in ("camera:Webcam", "microphone:Array", "camera:tester")),
    ],
)
def test_a_users_class_is_no_device(name, kind):
    assert resolve(name).kind == kind


def test_a_camera_and_a_microphone_come_together_in_order_and_no_faster_than_the_clock():
    began_s, percepts = (
        time.monotonic(),
        sensed(
            "camera:test+microphone:test",
            lambda own: len({type(one) for one in own}) > 1 and own[-1].time_s > 0.5,
        ),
    )
    frames, sounds = (
        [own for own in percepts if isinstance(own, kind)] for kind in (aginao.Frame, aginao.Sound)
    )
    assert frames[0].pixels.shape == (240, 320, 2) and frames[0].pixels.std() > 10 and sounds[0].samples.any()
    assert all((np.diff([own.time_s for own in one]) > 0).all() for one in (frames, sounds))
    assert time.monotonic() - began_s > 0.45


def test_rtsp_plays():
    def talk(wire):
        sdp = "v=0\r\no=- 0 0 IN IP4 127.0.0.1\r\ns=-\r\nt=0 0\r\nm=audio 0 RTP/AVP 0\r\na=control:a\r\n"
        while request := request_from(wire).strip():
            body, number = sdp * request.startswith("DESCRIBE"), re.search(r"CSeq: (\d+)", request)[1]
            head = f"CSeq: {number}\r\nSession: 1\r\nTransport: RTP/AVP/TCP;interleaved=0-1\r\n"
            wire.write(f"RTSP/1.0 200 OK\r\n{head}Content-Length: {len(body)}\r\n\r\n{body}".encode())
            for packet in range(10**4 * request.startswith("PLAY")):
                head = struct.pack(">cBHBBHII", b"$", 0, 172, 0x80, 0, packet, 160 * packet, 1)
                wire.write(head + b"\x20\x20\xa0\xa0" * 40)
                time.sleep(0.02)

    with serving(talk) as port:
        sounds = sensed(f"rtsp://127.0.0.1:{port}/live", lambda own: len(own) > 5)
    assert sounds[-1].samples.std() > 3000


@pytest.mark.slow
def test_a_stream_that_is_lost_leaves_one_line_a_mind_and_no_password(tmp_path):
    unplugged, requests, out = threading.Event(), [], tmp_path / "run"

    def talk(wire):
        requests.append(request_from(wire))
        wire.write(b"HTTP/1.0 200 OK\r\nContent-Type: multipart/x-mixed-replace; boundary=frame\r\n\r\n")
        while True:
            for frame in shown("ball", 90, 0)[0]:
                Image.fromarray(frame).save(file := io.BytesIO(), "jpeg")
                wire.write(
                    b"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n%s\r\n"
                    % (file.tell(), file.getvalue())
                )
                if unplugged.wait(1 / 30):
                    return

    with (
        serving(talk) as port,
        product.started(
            out, "--source", f"http://me:hush@127.0.0.1:{port}/v?key=hush", "--size", "96x72"
        ) as run,
    ):
        product.running_summary(out, run, lambda summary: summary["stages"]["body"]["items"] > 20)
        unplugged.set()
        said = "".join(run.communicate())
    assert run.returncode == 0 and "key=hush" in requests[0]
    (warning,) = re.findall("warning.*", said)
    assert re.fullmatch(
        rf"warning: http://127.0.0.1:{port}/v (has ended|was lost .*), so the run ends", warning
    )
    assert "hush" not in said and not any(b"hush" in path.read_bytes() for path in out.iterdir())
    assert aginao.load(out).overview()["seconds"] > 0
    assert "only if --source names it" in product.here("--resume", out).stderr


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("camera:98765", "/dev/video98765 does not exist"),
        ("camera:/dev/null", "cannot open camera:/dev/null"),
        ("microphone:hw:31", "cannot open microphone:hw:31"),
        ("camera:test+camera:test", "one camera or stream goes with one microphone"),
        ("http://me:hush@:80", "'http://:80' is no address"),
        ("https://me:hush@127.0.0.1/", "cannot open the URL 'https://127.0.0.1/'"),
    ],
)
def test_what_cannot_be_opened_is_named(source, words):
    with pytest.raises(aginao.InputError, match=words):
        Plan(source=source).measured().open_body()
