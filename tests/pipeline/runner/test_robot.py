"""Whole runs against a served robot."""

import argparse
import contextlib
import os
import pty
import signal
import socket
import subprocess
import sys
import termios
import time
import types

import pytest

from aginao.errors import InputError
from aginao.nao.anatomy import JOINTS
from aginao.nao.robot.address import parse_address
from aginao.nao.robot.connection_thread import Context
from aginao.nao.robot.ledger import Ledger
from aginao.nao.robot.preflight import first_link
from aginao.nao.settings import MotionSettings, RobotSettings
from aginao.pipeline.commands import run
from aginao.pipeline.commands.stopswitch import StopSwitch
from aginao.pipeline.config.config import Config
from aginao.pipeline.config.origins import Origins
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.growth.growing import grow
from aginao.pipeline.mind.checkpoint import Checkpoint
from aginao.pipeline.runner.robot import body_of
from aginao.pipeline.runner.wiring import Wiring
from tests.nao.robot.rig import PATIENT, UPPER_BODY, actuations, breaches, stiff_joints
from tests.product import (
    PATIENCE_S,
    ROOT,
    SMALL,
    aginao,
    finished,
    running_summary,
    started,
    summary_in,
    wait_for,
)
from tests.proxy import HoldingProxy
from tests.serving import served

pytestmark = pytest.mark.slow

STILL = ("--scene", "still")  # where nothing touches the head
GENTLE = ("--set", "sensory.most_rate=50000", "sensory.start_rate=50000", "actuators.copy_every_s=0.1")
# The hands cannot reach the head, and no stage or command is given up for being late.
MOVING = ("--move", *GENTLE, "motion.margin=0.4", "motion.stale_ms=60000", "supervision.hang_s=3600")
UNHURRIED = tuple(f"robot.{name}={value}" for name, value in PATIENT.items())


def until_motion(out, process, motion):
    return running_summary(out, process, lambda summary: summary["robot"]["motion"] == motion)


def until_the_loop_is_closed(out, process, server):
    def closed(summary):
        if not summary["senses"]["sound"]["events"]:
            server.service("ALAudioDevice").playSine(440, 30, 0, 0.1)
        return summary["robot"]["sent"] and all(sense["events"] for sense in summary["senses"].values())

    summary = running_summary(out, process, closed)
    assert not [call for call in breaches(server.calls(), MotionSettings()) if call["method"] != "setState"]
    return summary


def one_line(result):
    assert (result.returncode, result.stdout) == (2, ""), result
    (line,) = [line for line in result.stderr.splitlines() if not line.startswith("compiling")]
    return line


def test_a_stalled_engine_releases_the_joints(tmp_path):
    with served(*STILL) as server:
        words = "--source", server.url, *MOVING, *UNHURRIED, "robot.stall_s=1.5"
        with started(tmp_path, *words) as process:
            for pid in (process.pid, until_motion(tmp_path, process, "moving")["stages"]["vm0"]["pid"]):
                os.kill(pid, signal.SIGSTOP)
                wait_for(lambda: not stiff_joints(server))
                os.kill(pid, signal.SIGCONT)
                wait_for(lambda: stiff_joints(server) == UPPER_BODY)
            process.terminate()
            assert process.wait(PATIENCE_S) == 0


def test_a_v5_run_survives_its_body_and_ends_with_the_robot_frozen(tmp_path):
    with (
        served(*STILL, "--robot", "v5") as server,
        contextlib.closing(HoldingProxy(parse_address(server.url).port)) as proxy,
        started(tmp_path, "--source", f"tcp://{proxy.address}", *MOVING, *UNHURRIED) as process,
    ):
        stages = until_the_loop_is_closed(tmp_path, process, server)["stages"]
        os.kill(stages["body"]["pid"], signal.SIGKILL)
        process.send_signal(signal.SIGUSR1)
        summary = running_summary(tmp_path, process, lambda summary: not summary["robot"]["stiff"])
        assert summary["robot"]["motion"] == "halted" and summary["stages"]["body"]["restarts"] == 1
        assert not stiff_joints(server)
        wait_for(lambda: list(tmp_path.glob("checkpoint-*.mind")))
        wait_for(lambda: len(server.control.getHandles()) == 1)
        process.send_signal(signal.SIGUSR2)
        until_motion(tmp_path, process, "moving")

        server.freeze()
        process.send_signal(signal.SIGINT)
        output, errors = process.communicate(timeout=PATIENCE_S)
        assert process.returncode == 0 and "may still be stiff" in errors and "motion halted" in output
        assert "halted: SIGUSR1" in (tmp_path / "log.txt").read_text() and "qi." not in errors
        server.thaw()
        wait_for(lambda: not stiff_joints(server))  # the release waited in the connection


def test_a_v6_run_obeys_its_terminal_and_releases_after_a_hung_body(tmp_path):
    keys, terminal = pty.openpty()
    modes = termios.tcgetattr(terminal)
    own_terminal = {
        "stdin": terminal,
        "preexec_fn": lambda: (os.setsid(), os.close(os.open(name, os.O_RDWR))),
    }
    name, wake = os.ttyname(terminal), "robot.restore_life=true"
    with (
        served(*STILL, "--robot", "v6", "--fault", "life") as server,
        started(tmp_path, "--source", server.url, *MOVING, *UNHURRIED, wake, **own_terminal) as process,
    ):
        body = until_the_loop_is_closed(tmp_path, process, server)["stages"]["body"]["pid"]
        os.write(keys, b" ")
        assert until_motion(tmp_path, process, "halted")["robot"]["why"] == "a key was pressed"
        wait_for(lambda: not stiff_joints(server))
        time.sleep(1)  # a key that follows another at once does not resume
        os.write(keys, b"r")
        until_motion(tmp_path, process, "moving")

        os.kill(body, signal.SIGSTOP)
        server.control.clearCalls()
        os.write(keys, b"\x03")
        assert process.wait(PATIENCE_S) == 0
        assert server.calls("setStiffnesses")[-1]["args"] == [sorted(UPPER_BODY, key=JOINTS.index), [0] * 14]
        assert server.control.getState()["life"] == "solitary" and not server.control.getHandles()
    assert summary_in(tmp_path)["robot"]["stiff"] == [] and termios.tcgetattr(terminal) == modes
    os.close(keys)
    os.close(terminal)


def test_a_released_mind_and_config_leave_life_off(tmp_path):
    (tmp_path / "old.toml").write_text("[robot]\nrestore_life = true\n")
    with served(*STILL, "--robot", "v6", "--fault", "life") as server:
        words = "--resume", ROOT / "tests/fixtures/mind-1.mind", "--config", tmp_path / "old.toml"
        with started(tmp_path / "out", *words, "--source", server.url, *MOVING, *UNHURRIED) as process:
            until_motion(tmp_path / "out", process, "moving")
            process.terminate()
            errors = process.communicate(timeout=PATIENCE_S)[1]
        assert [call["args"] for call in server.calls("setState")] == [["disabled"]]
        assert not stiff_joints(server)
    assert "life is still off; two presses of its chest button switch it on" in errors


@pytest.mark.parametrize(
    ("words", "wakes"),
    [([], False), (["--set", "robot.fps=9"], False), (["--set", "Robot.Restore-Life=true"], True)],
)
def test_only_this_command_line_restores_life(words, wakes):
    parser = argparse.ArgumentParser()
    run.add_arguments(parser)
    past = Checkpoint(None, Config().changed({"robot.restore_life": True}), Origins(source="tcp://127.0.0.1"))
    assert run._plan(parser.parse_args(["--move", *words]), past).config.robot.restore_life == wakes


@pytest.mark.parametrize("allow", ["LLeg,RLeg", "Head,rankleroll"])
def test_legs_are_refused_before_anything_starts(tmp_path, allow):
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        url = f"tcp://127.0.0.1:{port.getsockname()[1]}"
        result = aginao("--source", url, "--move", "--set", f"motion.allow={allow}", cwd=tmp_path)
    assert "a leg can topple a robot" in one_line(result) and not os.listdir(tmp_path)


def test_move_without_a_robot_says_so(tmp_path):
    finished(tmp_path, "--source", "shapes", "--move", "--lockstep", "--seconds", 0.1)
    assert "--move has no effect" in (tmp_path / "log.txt").read_text()


def test_only_a_deliberate_key_resumes(monkeypatch):
    monkeypatch.setattr(
        "aginao.pipeline.commands.stopswitch.time", types.SimpleNamespace(monotonic=lambda: 0.0)
    )
    switch = StopSwitch(Plan(source="tcp://127.0.0.1", move=True), ledger := Ledger())
    for keys in (b"r", b"e", b"r", b"rr"):
        switch.press(keys)
        assert ledger.halted


def test_a_background_job_leaves_the_terminal_alone():
    job = (
        "import os, time; from aginao.pipeline.commands.keyboard import Keyboard; os.setpgid(0, 0)\n"
        "with Keyboard(lambda keys: os._exit(3)).listening(): time.sleep(0.3)"
    )
    shell = (
        "import os, sys; os.setsid(); os.close(os.open(os.ttyname(0), os.O_RDWR))\n"
        f"pid = os.spawnv(os.P_NOWAIT, sys.executable, [sys.executable, '-c', {job!r}])\n"
        "status = os.waitpid(pid, os.WUNTRACED)[1]\n"
        "os.WIFSTOPPED(status) and os.kill(pid, 9); print(status, input())"
    )
    keys, terminal = pty.openpty()
    os.write(keys, b"typed\n")
    printed = subprocess.check_output(
        [sys.executable, "-c", shell], stdin=terminal, cwd=ROOT, timeout=PATIENCE_S
    )
    assert printed == b"0 typed\n"
    os.close(keys)
    os.close(terminal)


def test_doctor_and_a_body_without_move_only_sense(monkeypatch):
    monkeypatch.setattr("aginao.nao.robot.body.CLOSING_S", PATIENCE_S)
    with served("--fault", "life", "low-battery", "hot-joint=LHand") as server:
        words = "--source", server.url, "--size", "80x60", "--seconds", 0.5
        result = aginao("doctor", *words, *SMALL, *UNHURRIED)
        config = Config(robot=RobotSettings(**PATIENT)).changed({"table.capacity": 64})
        plan = Plan(source=server.url, config=config)
        with contextlib.closing(body_of(Wiring(plan, plan.frame_size()))) as body:
            assert not body.actuators
            wait_for(lambda: list(body.sense(0)))
        assert not actuations(server.calls())
        assert not server.control.getHandles()
    assert "two presses of the chest button switch it off" in result.stdout
    grades = {line.split()[1]: line.split()[0] for line in result.stdout.splitlines()}
    assert (result.returncode, result.stderr) == (0, "") and {"video", "latency", "cores"} < set(grades)
    assert [grades[topic] for topic in ("version", "audio", "memory", "battery", "motors", "stiff")] == [
        *["ok"] * 3,
        *["warning"] * 3,
    ]


def test_move_is_never_inherited_and_another_source_resets_the_limits():
    parser = argparse.ArgumentParser()
    run.add_arguments(parser)
    loose = Config().changed({"robot.stiffness": 0.8})
    past = Checkpoint(None, loose, Origins(source="tcp://127.0.0.1"))
    same, other = (
        run._plan(parser.parse_args(words), past) for words in ([], ["--source", "tcp://127.0.0.1:1"])
    )
    assert (same.move, same.config, other.config) == (False, loose, Config())
    assert not [key for key in loose.by_key() if key.endswith(".move")]


def test_lockstep_and_what_is_built_on_it_refuse_a_robot():
    plan = Plan(source="tcp://127.0.0.1:1", config=Config().changed({"table.capacity": 64}))
    with pytest.raises(InputError, match="keeps real time"):
        plan.model_copy(update={"lockstep": True}).frame_size()
    with pytest.raises(InputError, match="keeps real time"):
        grow(plan)


def test_mistakes_get_one_line(tmp_path):
    assert "write tcp://HOST:9559" in one_line(aginao("--source", "tcp://127.0.0.1:nao", cwd=tmp_path))
    pytest.importorskip("qi")
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        url = f"tcp://127.0.0.1:{port.getsockname()[1]}"
        assert "nothing listens on that port" in one_line(aginao("--source", url, *SMALL, cwd=tmp_path))
        port.listen()
        with pytest.raises(InputError, match="NAOqi does not answer on it; use port 9559"):
            first_link(Context(parse_address(url), RobotSettings(deadline_s=0.2), Ledger()))
