import json
import math
import os
import select
import signal
import socket
import struct
import threading

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aginao.errors import InputError
from aginao.nao.served.address import ListenAddress, parse_address
from aginao.nao.served.faults import FAULTS, parse_fault
from aginao.nao.served.journal import KEPT_CALLS, Journal
from aginao.nao.served.relay import relay
from tests.product import PATIENCE_S, ROOT, aginao, wait_for
from tests.serving import served

pytestmark = pytest.mark.slow

qi = pytest.importorskip("qi")


def test_a_v6_with_a_log_ends_cleanly_and_restarts_on_its_port(tmp_path):
    log = tmp_path / "calls.jsonl"
    with served("--robot", "V6", "--log", log, "--fault", "life", "low-battery=7") as server:
        assert server.service("ALSystem").systemVersion().startswith("2.8")
        assert server.service("ALBattery").getBatteryCharge() == 7
        awareness, memory, motion = map(server.service, ("ALBasicAwareness", "ALMemory", "ALMotion"))
        awareness.setEnabled(False)
        assert not awareness.isEnabled()
        server.service("ALAutonomousLife").setState("disabled")
        assert motion.wakeUp() is True

        # Over the same motion, ALMemory takes far fewer values than ALMotion.
        server.control.setFault("paused")
        motion.setAngles("HeadYaw", 2.0, 0.05)
        slow, fast = set(), set()
        while len(fast) < 20:
            slow.add(memory.getData("Device/SubDeviceList/HeadYaw/Position/Sensor/Value"))
            fast.update(motion.getAngles("HeadYaw", True))
            server.control.advance(1)
        assert 2 <= len(slow) <= 10

        with pytest.raises(RuntimeError):
            motion.setAngles("HeadYaw", math.nan, 0.5)
        server.control.setFault("slow=60")
        motion.getAngles("Body", True, _async=True)
        os.kill(server.pid, signal.SIGINT)
        assert server.process.wait(PATIENCE_S) == 0
        calls = [json.loads(line) for line in log.read_text().splitlines()]
        assert [call["method"] for call in calls] == ["setEnabled", "setState", "wakeUp", *["setAngles"] * 2]
        assert calls[-1]["args"] == ["HeadYaw", "nan", 0.5] and calls[-1]["error"]

        url = server.url
        server.restart("--fault", "failing-connects=2")
        for _ in range(2):
            with pytest.raises(RuntimeError, match=r"isconnected|reset"):
                qi.Session().connect(url)
        assert server.url == url and server.service("ALSystem").systemVersion().startswith("2.1")
        server.process.terminate()
        assert server.process.wait(PATIENCE_S) == 0


def test_it_ends_cleanly_while_qis_threads_are_in_python(capfd):
    """Each call draws a large frame, one after another, and a second Ctrl-C ends the wait for them."""
    with served("--scene", "still") as server:
        video = server.service("ALVideoDevice")
        handles = [video.subscribeCamera(f"client{number}", 0, 3, 11, 30) for number in range(24)]
        calls = [video.getImageRemote(handle, _async=True) for handle in handles]
        calls[0].wait()
        server.process.send_signal(signal.SIGINT)
        wait_for(lambda: not server.session.isConnected())
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(PATIENCE_S) == 0
    assert "terminate" not in capfd.readouterr().err


def test_clients_that_left_a_frozen_server_do_not_shut_out_the_next():
    with served("--scene", "still") as server:
        address = parse_address(server.url)
        server.freeze()
        with socket.create_connection(address) as client:
            client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))  # a reset
        for _ in range(20):
            session = qi.Session()
            session.connect(server.url, _async=True).wait(10)
            session.close()
        server.thaw()
        assert server.service("ALSystem").ping()


def test_qi_sees_a_client_leave_only_after_answering_it():
    with socket.create_server(("127.0.0.1", 0)) as door, socket.create_server(("127.0.0.1", 0)) as inner:
        threading.Thread(
            target=relay, args=(door, ListenAddress(*inner.getsockname()), 0), daemon=True
        ).start()
        with socket.create_connection(door.getsockname()) as client:
            client.sendall(b"?")
        with inner.accept()[0] as carried:
            assert carried.recv(1) == b"?" and not select.select([carried], [], [], 0.2)[0]
            carried.sendall(b"!")
            assert carried.recv(1) == b""
        door.shutdown(socket.SHUT_RDWR)


def test_a_full_disk_under_the_log_ends_the_server(capfd):
    with served("--log", "/dev/full") as server:
        server.service("ALMotion").rest(_async=True)
        assert wait_for(server.process.poll) == 1
    assert "cannot write the log /dev/full" in capfd.readouterr().err


def test_a_taken_port_is_refused_in_one_line():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = aginao("serve-sim", "--listen", f"tcp://127.0.0.1:{taken.getsockname()[1]}")
    assert result.returncode == 2 and result.stderr.count("\n") == 1 and "in use" in result.stderr


def test_a_missing_qi_is_named_in_one_line(tmp_path):
    (tmp_path / "qi.py").write_text("raise ImportError")
    result = aginao("serve-sim", "--listen", ":0", env=os.environ | {"PYTHONPATH": str(tmp_path)})
    assert result.returncode == 1 and result.stderr.count("\n") == 1 and "pip install qi" in result.stderr


def test_only_a_named_address_is_beyond_loopback():
    assert parse_address("TCP://LocalHost").url == "tcp://127.0.0.1:9559"
    assert parse_address(":0").is_loopback and not parse_address("tcp://0.0.0.0:1").is_loopback
    for text in ("", "9559", "tcps://127.0.0.1:1", "tcp://127.0.0.1:70000", "tcp://nao.local", "tcp://[::"):
        with pytest.raises(InputError, match="cannot listen"):
            parse_address(text)


def test_faults_and_their_values():
    assert parse_fault("Hot-Joint=lhand") == ("hot-joint", "LHand")
    for text in ("smoke", "slow=nan", "fall=1", "low-fps=0", "hot-joint=Tail"):
        with pytest.raises(InputError):
            parse_fault(text)
    page = (ROOT / "docs/guides/serve-sim.md").read_text()
    assert [name for name in FAULTS if f"`{name}" not in page] == []


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.sampled_from(["", "tcp://", "tcp://127.0.0.1:", *(f"{name}=" for name in FAULTS)]), st.text())
def test_any_text_is_parsed_or_refused_in_one_line(start, rest):
    for parse in (parse_address, parse_fault):
        try:
            assert len(parse(start + rest)) == 2
        except InputError as error:
            assert "\n" not in str(error)


def test_the_journal_keeps_the_latest_calls():
    journal = Journal(None)
    for number in range(KEPT_CALLS + 1):
        journal.note("ALMotion", "setAngles", (number,), "")
    assert [call["args"][0] for call in journal.calls()] == list(range(1, KEPT_CALLS + 1))
