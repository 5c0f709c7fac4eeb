"""Long checks of the robot body, against `serve-sim` on loopback. A broken rule fails an assertion."""

import argparse
import json
import os
import signal
import tempfile
import time
from collections import Counter
from pathlib import Path

from aginao.nao.settings import MotionSettings
from tests.nao.robot.rig import actuations, breaches, flood, stiff_joints
from tests.product import finished, is_alive, running_summary, started, wait_for
from tests.serving import served

REQUESTS, RESTARTS = 100_000, 20
STILL = ("--scene", "still")
GENTLE = ("--set", "sensory.most_rate=50000", "sensory.start_rate=50000")


def moving(out, process):
    return running_summary(out, process, lambda summary: summary["robot"]["motion"] == "moving")


def loop(folder):
    """Rates are taken after the first seconds, in which the connections are made."""
    for version in ("v5", "v6"):
        out = folder / version
        with (
            served(*STILL, "--robot", version) as server,
            started(out, "--source", server.url, "--move") as process,
        ):
            first = running_summary(out, process, lambda summary: summary["seconds"] >= 2)
            server.service("ALAudioDevice").playSine(440, 30, 0, 0.5)
            last = running_summary(out, process, lambda summary: summary["seconds"] >= 14)
            process.terminate()
            process.wait()
        frames, cpu = (
            (last["stages"]["body"][key] - first["stages"]["body"][key])
            / (last["seconds"] - first["seconds"])
            for key in ("items", "cpu_seconds")
        )
        senses = sum(bool(sense["events"]) for sense in last["senses"].values())
        sent = last["robot"]["sent"]
        print(f"{version}: {frames:.1f} frames/s, body CPU {cpu:.0%}, {senses} of 9 senses, {sent} moves")


def requests(folder):
    busiest = MotionSettings(concurrent=30, hold_ms=20, least_gap_ms=20, most_rate=200)
    for move in (True, False):
        log = folder / f"calls-{move}.jsonl"
        with served(*STILL, "--robot", "v6", "--log", log) as server:
            tally = flood(server, REQUESTS, 100 if move else 1000, busiest, move)
        calls = actuations([json.loads(line) for line in log.read_text().splitlines()])
        broken = breaches(calls, busiest)
        methods = dict(Counter(call["method"] for call in calls))
        print(
            f"move {move}: {tally['requested']:,} requests, calls {methods}, {len(broken)} outside the limits"
        )
        assert not broken and bool(calls) == move


def restarts(folder):
    """The body is killed again and again, then with its supervisor, so that nothing tidies up."""
    with served(*STILL) as server:
        words, handles = (
            ("--source", server.url, "--size", "80x60", *GENTLE, "supervision.most_restarts=99"),
            [],
        )
        with started(folder / "killed", *words) as process:
            for number in range(RESTARTS + 1):
                wait_for(lambda: server.control.getCallCount("ALVideoDevice.getImageRemote") > 3)
                stages = running_summary(folder / "killed", process, has_body)["stages"]
                handles.append(len(server.control.getHandles()))
                if number == RESTARTS:
                    process.kill()
                os.kill(stages["body"]["pid"], signal.SIGKILL)
                wait_for(lambda stages=stages: not is_alive(stages["body"]["pid"]))
                server.control.clearCalls()
        left = len(server.control.getHandles())
        finished(folder / "after", *words, "--seconds", 1)
        last = len(server.control.getHandles())
    print(f"{RESTARTS} restarts: at most {max(handles)} handle; {left} at the end, {last} after one more run")
    assert (max(handles), last) == (1, 0)


def has_body(summary):
    return is_alive(summary["stages"]["body"]["pid"])


def endings(folder):
    troubles = {
        "well": lambda server, body: None,
        "slow": lambda server, body: server.control.setFault("slow=0.3"),
        "empty frames": lambda server, body: server.control.setFault("empty-frames"),
        "wrong size": lambda server, body: server.control.setFault("wrong-size"),
        "frozen": lambda server, body: os.kill(server.pid, signal.SIGSTOP),
        "killed": lambda server, body: server.kill(),
        "body frozen": lambda server, body: os.kill(body, signal.SIGSTOP),
        "body killed": lambda server, body: os.kill(body, signal.SIGKILL),
    }
    for name, trouble in troubles.items():
        out = folder / name
        with served(*STILL) as server, started(out, "--source", server.url, "--move", *GENTLE) as process:
            trouble(server, moving(out, process)["stages"]["body"]["pid"])
            time.sleep(0.5)
            process.send_signal(signal.SIGINT)
            began_s = time.monotonic()
            errors = process.communicate()[1]
            took_s = time.monotonic() - began_s
            if name == "frozen":
                os.kill(server.pid, signal.SIGCONT)
            time.sleep(1)
            stiff = 0 if name == "killed" else len(stiff_joints(server))
        print(f"Ctrl-C, {name}: {took_s:.1f} s, status {process.returncode}, {stiff} joints stiff")
        assert took_s < 5 and not process.returncode
        assert "may still be stiff" in errors if name == "frozen" else not stiff


def halts(folder):
    with (
        served(*STILL, "--robot", "v6") as server,
        started(folder / "halts", "--source", server.url, "--move") as process,
    ):
        delays_ms = []
        for _ in range(5):
            wait_for(lambda: stiff_joints(server))
            time.sleep(0.5)
            server.control.clearCalls()
            began_s = time.time()
            server.control.setFault("head-touch")
            wait_for(lambda: not stiff_joints(server))
            stop = next(call for call in server.calls("setAngles") if len(call["args"][0]) > 1)
            delays_ms.append(
                [round(1000 * (call["time_s"] - began_s)) for call in (stop, server.calls()[-1])]
            )
            server.control.clearFault("head-touch")
            time.sleep(0.7)
            process.send_signal(signal.SIGUSR2)
    print(f"from a touch to the stop and to limp, in ms: {delays_ms}")


def main():
    checks = {check.__name__: check for check in (loop, requests, restarts, endings, halts)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=checks, default=list(checks))
    with tempfile.TemporaryDirectory() as folder:
        for name in parser.parse_args().only:
            checks[name](Path(folder))


if __name__ == "__main__":
    main()
