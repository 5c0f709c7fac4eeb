import os

import pytest

from tests.pipeline.sources.clips import ramp, write_clip
from tests.product import SMALL, aginao

BREAKAGES = {
    "interface": "import av\nreal = av.open\nav.open = lambda file, mode: real(file, mode)",
    "library": "import sys\nsys.modules['av'] = None",
}


def line_on(topic, result):
    [line] = [line for line in result.stdout.splitlines() if line.split()[1] == topic]
    return line


def test_doctor_decodes_frames_of_its_own_and_of_a_file(tmp_path):
    result = aginao("doctor", "--source", write_clip(tmp_path / "clip.mkv", ramp(7)), *SMALL)
    assert result.returncode == 0, result.stderr
    assert "decoded 5 frames" in line_on("media", result)
    assert "7 frames of 32x24 and no sound" in line_on("source", result)


@pytest.mark.slow
@pytest.mark.parametrize("breakage", BREAKAGES)
def test_doctor_finds_a_pyav_that_does_not_serve(tmp_path, breakage):
    (tmp_path / "sitecustomize.py").write_text(BREAKAGES[breakage])
    result = aginao(
        "doctor",
        "--source",
        write_clip(tmp_path / "clip.mkv", ramp(2)),
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
    )
    assert (result.returncode, result.stderr) == (1, "")
    assert line_on("media", result).startswith("problem")
