"""A run with no sensory events says so, and why."""

import wave

import pytest

from tests.growing import grow
from tests.pipeline.sources.clips import grey, write_clip
from tests.pipeline.sweep.sweeps import words
from tests.product import SMALL, aginao, summary_in


@pytest.fixture
def silence(tmp_path):
    with wave.open(str(tmp_path / "silence.wav"), "wb") as file:
        file.setparams((1, 2, 16000, 0, "NONE", ""))
        file.writeframes(bytes(8000))
    return tmp_path / "silence.wav"


@pytest.mark.slow
@pytest.mark.parametrize("mode", [(), ("--lockstep",)])
def test_a_run_ends_with_a_warning(tmp_path, silence, mode):
    result = aginao("--source", silence, "--out", tmp_path / "out", *SMALL, *mode)
    cause = summary_in(tmp_path / "out")["why_no_events"]
    assert result.returncode == 0 and "the sound is too quiet" in cause
    assert result.stderr.splitlines()[-1] == f"warning: no sensory events, so nothing was learned: {cause}"


@pytest.mark.slow
def test_a_sweep_names_the_job_and_the_source(tmp_path, silence):
    result = aginao(*words(tmp_path, 'train = ["shapes", "silence.wav"]\nseeds = [7]'), "--jobs", 1)
    (warning,) = [line for line in result.stderr.splitlines() if "no sensory events" in line]
    assert "seed 7: no sensory events from silence.wav: the sound is too quiet" in warning


@pytest.mark.parametrize(
    ("levels", "cause"),
    [([50], "only one frame"), ([50, 53] * 5, "no pixel changed by more than sensory.pixel_floor=10")],
)
def test_a_still_or_faint_picture_is_named(tmp_path, levels, cause):
    clip = write_clip(tmp_path / "clip.mkv", [grey(level) for level in levels])
    _, summary = grow(str(clip), None)
    assert summary["sensory_events"] == 0 and cause in summary["why_no_events"]


def test_a_high_floor_and_a_short_run_are_named_and_events_need_no_excuse():
    floors = {"sensory.pixel_floor": 254, "sensory.fovea_floor": 254, "sensory.still_floor": 254}
    assert "sensory.pixel_floor=254" in grow(seconds=0.2, settings=floors)[1]["why_no_events"]
    assert "only one frame" in grow(seconds=0.001, settings=floors)[1]["why_no_events"]
    assert grow(seconds=0.2)[1]["why_no_events"] is None
