import os
import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest
from mcap.reader import make_reader
from mcap_protobuf.decoder import DecoderFactory

from aginao.errors import InputError
from aginao.nao.anatomy import JOINTS, Sense
from aginao.nao.body import Frame, Reading, Sound
from aginao.nao.sim.simulator import Simulator
from aginao.pipeline.mind import store
from aginao.pipeline.sources.recording.recorder import Recorder, check_target
from tests.pipeline.sources.recording.takes import COMMANDS, exact, opened, play, replayed, write
from tests.product import ROOT, RUN, SMALL

# Records noise up to a time, says how many frames that was, and waits for its input to end.
CHILD = """
import resource, sys
from aginao.pipeline.sources.patterns import Noise
from aginao.pipeline.sources.recording.recorder import Recorder
path, until_s, most_bytes = sys.argv[1], float(sys.argv[2]), int(sys.argv[3])
body, frames = Recorder(Noise((32, 24), 0), path), 0
if most_bytes >= 0:
    resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))
while (due_s := body.next_due_s()) < until_s:
    frames += len(list(body.sense(due_s)))
print(frames, flush=True)
sys.stdin.read()
body.close()
"""


def child(path, until_s, most_bytes=-1):
    command = [sys.executable, "-c", CHILD, str(path), str(until_s), str(most_bytes)]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen(command, cwd=ROOT, text=True, **pipes)


def noise(frames):
    return exact(play(opened("noise", (32, 24)), (frames - 0.5) / 30))


@pytest.fixture(scope="module")
def take(tmp_path_factory):
    """A recording of the simulator, and what it sensed."""
    path = tmp_path_factory.mktemp("take") / "sim.mcap"
    body = Recorder(Simulator(size=(32, 24)), str(path))
    percepts = play(body, 0.2)
    for command in COMMANDS:
        body.act(command, 0.19)
    percepts += play(body, 1.5)
    assert body.angles()["HeadYaw"] == pytest.approx(0.5, abs=0.05)
    body.close()
    return path, percepts


def test_the_simulator_comes_back_bit_for_bit(take, caplog):
    path, percepts = take
    assert len({name for _, name, *_ in exact(percepts)}) == 8
    assert exact(replayed(path)) == exact(percepts)
    assert not caplog.messages


def test_the_library_decodes_it_by_its_index_and_its_own_schemas(take):
    path, percepts = take
    with open(path, "rb") as file:
        reader = make_reader(file, validate_crcs=True, decoder_factories=[DecoderFactory()])
        last = {channel.topic: rest for _, channel, *rest in reader.iter_decoded_messages()}
    frame, sound = ([p for p in percepts if isinstance(p, kind)][-1] for kind in (Frame, Sound))
    image, (logged, audio) = last["/camera"][1], last["/sound"]
    assert (image.DESCRIPTOR.full_name, image.encoding, image.step) == ("foxglove.RawImage", "yuyv", 64)
    assert image.data == frame.pixels.tobytes()
    assert (audio.format, audio.sample_rate, audio.number_of_channels) == ("pcm-s16", 16_000, 4)
    assert logged.log_time == round(sound.time_s * 1e9)
    assert logged.log_time - audio.timestamp.ToNanoseconds() == pytest.approx(1e9 / 30, rel=0.01)
    assert tuple(joint.name for joint in last["/joint"][1].joints) == JOINTS
    move, tone, light = (last[f"/command/{name}"][1] for name in ("move", "tone", "light"))
    assert (move.joint, move.angle, move.speed_share) == ("HeadYaw", 0.5, 0.25)
    assert (tone.frequency_hz, tone.gain, tone.duration_s) == (440, 0.5, 0.2)
    assert (light.group, light.rgb, light.timestamp.ToMilliseconds()) == ("FaceLeds", [255, 0, 7], 190)


def test_missing_values_and_strided_arrays_survive(tmp_path):
    angles = np.array([0, np.nan, np.inf, -0.0, *range(22)], np.float32)
    percepts = [
        Reading(0.0, Sense.JOINT, angles),
        Reading(1 / 3, Sense.GYRO, angles[:3]),
        Sound(0.5, np.arange(-60, 60, dtype=np.int16).reshape(20, 6)[:, :3]),
    ]
    assert exact(replayed(write(tmp_path / "a.mcap", percepts))) == exact(percepts)


def test_a_stamp_that_goes_back_does_not_cost_the_rest(tmp_path):
    readings = [Reading(time_s, Sense.SONAR, np.ones(2, np.float32)) for time_s in (-1, 2, 1, np.nan, 3)]
    assert [p.time_s for p in replayed(write(tmp_path / "a.mcap", readings))] == [0, 2, 2, 2, 3]


def test_it_stands_for_the_body_and_writes_nothing_until_it_senses(tmp_path):
    inner = Simulator(size=(8, 6))
    body = Recorder(inner, str(tmp_path / "a.mcap"))
    Recorder(inner, str(tmp_path / "unused.mcap")).close()
    assert (body.width, body.height, body.actuators, body.world) == (8, 6, inner.actuators, inner.world)
    assert os.listdir(tmp_path) == []
    list(body.sense(1.0))
    assert body.skipped == inner.skipped == 15
    body.close()
    body.close()
    assert os.listdir(tmp_path) == ["a.mcap"]


def test_a_restarted_body_takes_the_next_free_part(tmp_path, caplog):
    for frames in (1, 2, 3):
        body = Recorder(opened("noise", (32, 24)), str(tmp_path / "a.b.MCAP"))
        play(body, (frames - 0.5) / 30)
        body.close()
    for frames, name in enumerate(("a.b.MCAP", "a.b.part2.MCAP", "a.b.part3.MCAP"), 1):
        assert exact(replayed(tmp_path / name)) == noise(frames)
    assert len(caplog.messages) == 2
    assert "a.b.part3.MCAP" in caplog.messages[1]


def test_sigkill_loses_at_most_a_second(tmp_path, caplog):
    with child(tmp_path / "a.mcap", 3.9) as process:
        sensed = int(process.stdout.readline())
        process.kill()
        assert process.wait() == -signal.SIGKILL
    kept = exact(replayed(tmp_path / "a.mcap"))
    assert sensed - 31 <= len(kept) < sensed
    assert kept == noise(len(kept))
    assert len(caplog.messages) == 1


@pytest.mark.slow
@pytest.mark.parametrize(("until_s", "most_bytes", "kept"), [(5, 0, 0), (5, 70_000, 31), (0.9, 9_000, 1)])
def test_a_full_disk_costs_one_warning(tmp_path, until_s, most_bytes, kept):
    process = child(tmp_path / "a.mcap", until_s, most_bytes)
    sensed, warnings = process.communicate()
    assert (process.returncode, int(sensed)) == (0, 30 * until_s)
    (warning,) = warnings.splitlines()
    assert "file too large; the recording ends here" in warning
    if kept:
        assert exact(replayed(tmp_path / "a.mcap")) == noise(kept)


def on_a_small_disk(tmp_path, megabytes, *command):
    """What the command writes in `disk` is in `kept` afterwards. The mount is private to it."""
    (tmp_path / "disk").mkdir()
    mount = ["unshare", "-rm", "sh", "-c", f'mount -t tmpfs -o size={megabytes}m none disk && "$@"', "sh"]
    if not shutil.which("unshare") or subprocess.run([*mount, "true"], cwd=tmp_path).returncode:
        pytest.skip("a private tmpfs cannot be mounted")
    keeping = ["sh", "-c", '"$@" && cp -r disk kept', "sh"]
    return subprocess.run([*mount, *keeping, *command], cwd=tmp_path, capture_output=True, text=True)


@pytest.mark.slow
def test_a_recording_leaves_room_for_the_checkpoints(tmp_path, caplog):
    """It would take 74 MB."""
    source = "--source", "noise", "--size", "640x480", "--seconds", "4", "--lockstep"
    places = "--out", "disk/run", "--record", "disk/a.mcap"
    result = on_a_small_disk(tmp_path, 40, sys.executable, RUN, *source, *places, *SMALL)
    assert result.returncode == 0, result.stderr
    (warning,) = (line for line in result.stderr.splitlines() if line.startswith("warning"))
    assert "kept for checkpoints; the recording ends here" in warning
    assert store.load(tmp_path / "kept" / "run").origins.seconds == pytest.approx(4)
    with open(tmp_path / "kept" / "a.mcap", "rb") as file:
        frames = make_reader(file).get_summary().statistics.message_count
    assert len(replayed(tmp_path / "kept" / "a.mcap")) == frames > 1 and not caplog.messages


@pytest.mark.slow
def test_a_recording_takes_all_of_the_disk_but_the_reserve(tmp_path):
    script = CHILD.replace("(32, 24), 0), path", "(640, 480), 0), path, 16 << 20")
    script = f"import sys; sys.path.insert(0, {str(ROOT)!r}){script}".replace("sys.stdin.read()", "")
    result = on_a_small_disk(tmp_path, 100, sys.executable, "-c", script, "disk/a.mcap", "7", "-1")
    assert (result.returncode, result.stdout) == (0, "210\n")
    assert 20 << 20 < (tmp_path / "kept" / "a.mcap").stat().st_size < 25 << 20  # 64 MiB are spare


def test_a_folder_that_has_gone_costs_one_warning(tmp_path, caplog):
    body = Recorder(opened("noise", (32, 24)), str(tmp_path / "gone" / "a.mcap"))
    assert exact(play(body, 2)) == noise(60)
    body.close()
    assert len(caplog.messages) == 1


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("old.mcap", "it exists"),
        ("link.mcap", "it exists"),
        ("a.mp4", "must end in .mcap"),
        ("", "must end in .mcap"),
        ("two\nlines/a.mcap", "folder does not exist"),
        ("old.mcap/a.mcap", "folder does not exist"),
        ("x" * 300 + ".mcap", "too long"),
        ("nul\0.mcap", "null"),
    ],
)
def test_a_bad_target_is_refused(tmp_path, monkeypatch, name, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old.mcap").write_text("dear")
    os.symlink("nowhere", "link.mcap")
    with pytest.raises(InputError, match=cause) as caught:
        check_target(name)
    assert "\n" not in str(caught.value)
    check_target("New.MCAP")
    assert sorted(os.listdir()) == ["link.mcap", "old.mcap"]
    assert (tmp_path / "old.mcap").read_text() == "dear"


@pytest.mark.skipif(os.geteuid() == 0, reason="root may write to any folder")
def test_a_read_only_folder_is_refused(tmp_path):
    tmp_path.chmod(0o500)
    with pytest.raises(InputError, match="not writable"):
        check_target(str(tmp_path / "a.mcap"))
