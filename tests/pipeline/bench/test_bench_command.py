import json
import os
import shutil

import pytest

from aginao.pipeline.bench.report import gathered, lines
from aginao.pipeline.commands.bench import PARTS
from aginao.pipeline.commands.cli import main
from tests.product import aginao

pytestmark = pytest.mark.slow

QUICK = ("--seconds", 0.3, "--repeats", 1)
ONE_CPU = {"workers", "rings"} if len(os.sched_getaffinity(0)) < 2 else set()


@pytest.fixture(scope="module")
def measured(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bench")
    result = aginao("bench", "--size", "160x120", "--concepts", 300, "--save", folder, "--json", *QUICK)
    assert result.returncode == 0, result.stderr
    return folder, json.loads(result.stdout)


def test_every_part_is_measured(measured):
    _, result = measured
    skipped = ONE_CPU | {"scaling"}
    assert set(result["parts"]) == set(PARTS) - skipped and set(result["skipped"]) == skipped
    assert all(next(iter(part.values()))["median"] > 0 for part in result["parts"].values())
    assert result["mind"]["concepts"] >= 300 and result["settings"]["removal.disuse_s"] == 1e9
    assert ("times_the_baseline" in result["parts"]["pipeline"]) == bool(shutil.which("gcc"))


def test_a_mind_is_grown_and_measured_with_default_settings(monkeypatch, capsys):
    monkeypatch.setattr("aginao.pipeline.commands.bench._GROWING_S", 2)
    parts = set(PARTS) - {"rings", "sensory"} - ONE_CPU
    assert main(["bench", "--source", "shapes", "--json", *map(str, QUICK), "--only", *parts]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["reward"] == "novelty" and not result["settings"]
    assert set(result["parts"]) | set(result["skipped"]) == parts
    assert result["parts"]["pipeline"]["runtimes_per_cpu_second"]["median"] > 0


def test_a_saved_mind_is_only_read_and_no_compiler_is_needed(measured):
    folder, first = measured
    before = {path: path.read_bytes() for path in folder.iterdir()}
    result = aginao("bench", folder, "--only", "VM", *QUICK, env=os.environ | {"PATH": str(folder)})
    assert result.returncode == 0, result.stderr
    assert "gcc is not installed" in result.stdout and "times the baseline" not in result.stdout
    assert f"{first['mind']['concepts']:,} concepts" in result.stdout and "per cpu second" in result.stdout
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("missing", "missing"),
        ("somewhere --concepts 1000", "--concepts"),
        ("--source missing.mp4 --save kept", "no such file"),
        ("--only everything", "--only"),
        ("--reward novelty --concepts 1000", "--concepts"),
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
