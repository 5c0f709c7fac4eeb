import contextlib
import io
import json
import os
import shutil
from unittest import mock

import pytest

from aginao.pipeline.bench.report import gathered, lines
from aginao.pipeline.commands.bench import PARTS
from aginao.pipeline.commands.cli import main
from tests.product import aginao

pytestmark = pytest.mark.slow

QUICK = ("--seconds", 0.3, "--repeats", 1)
ONE_CPU = {"workers"} if len(os.sched_getaffinity(0)) < 2 else set()


@pytest.fixture(scope="module", params=["prediction", "paper"])
def measured(request, tmp_path_factory):
    folder, output = tmp_path_factory.mktemp("bench"), io.StringIO()
    words = "bench", "--source", "shapes", "--reward", request.param, "--save", folder, "--json", *QUICK
    with (
        mock.patch("aginao.pipeline.commands.bench._GROWING_S", 2 if request.param == "paper" else 7),
        contextlib.redirect_stdout(output),
    ):
        assert main(list(map(str, words))) == 0
    return folder, json.loads(output.getvalue()), request.param


def test_a_mind_is_grown_and_every_part_is_measured(measured):
    _, result, reward = measured
    skipped = ONE_CPU | ({"scaling"} if reward == "paper" else set())
    assert set(result["parts"]) == set(PARTS) - skipped and set(result["skipped"]) == skipped
    assert all(next(iter(part.values()))["median"] > 0 for part in result["parts"].values())
    assert result["reward"] == reward and set(result["settings"]) <= {"learning.reward"}
    assert ("times_the_baseline" in result["parts"]["pipeline"]) == bool(
        reward != "paper" and shutil.which("gcc")
    )


@pytest.mark.parametrize("measured", ["paper"], indirect=True)
def test_a_saved_mind_is_only_read_and_no_compiler_is_needed(measured):
    folder, first, _ = measured
    before = {path: path.read_bytes() for path in folder.iterdir()}
    result = aginao("bench", folder, "--only", "Pipeline", *QUICK, env=os.environ | {"PATH": str(folder)})
    assert result.returncode == 0, result.stderr
    assert "gcc is not installed" in result.stdout and "times the baseline" not in result.stdout
    assert f"{first['mind']['concepts']:,} concepts" in result.stdout and "per cpu second" in result.stdout
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("missing", "missing"),
        ("somewhere --save kept", "--save"),
        ("--source missing.mp4 --save kept", "no such file"),
        ("--only everything", "--only"),
        ("--repeats 0", "--repeats"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(tmp_path, monkeypatch, capsys, words, cause):
    monkeypatch.chdir(tmp_path)
    assert main(["bench", *words.split()]) == 2
    output, errors = capsys.readouterr()
    assert output == "" and errors.count("\n") == 1 and cause in errors and not os.listdir(tmp_path)


def test_a_line_gives_the_median_and_the_range():
    (line,) = lines(gathered([{"a.per_second": rate} for rate in (9e6, 1e6, 2e6)]))
    assert " ".join(line.split()) == "a: per second 2.0 M (1.0 M to 9.0 M)"
