"""Each command that plays a source takes each kind, with its options."""

import json

import numpy as np
import pytest
from PIL import Image

from aginao.pipeline.commands.cli import main
from tests.pipeline.sources.bags import Bag
from tests.pipeline.sweep.sweeps import table_in, words
from tests.product import SPOT, finished_here, here

pytestmark = pytest.mark.slow

FRAMES = np.stack(
    [np.roll(np.tri(24, 32, dtype=np.uint8) * 255, step, step // 10 % 2) for step in range(120)]
)
SOURCES = ("a.npz", "--fps", 10), ("pictures/%d.png", "--fps", 10), ("walk", "--topic", "/top")


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home, bag = tmp_path_factory.mktemp("sources"), Bag("db3 folder")
    (home / "pictures").mkdir()
    for number, pixels in enumerate(FRAMES):
        Image.fromarray(pixels).save(home / "pictures" / f"{number}.png")
        bag.image("/top", number / 10, pixels, "mono8")
        bag.image("/bottom", number / 10, 0 * pixels, "mono8")
    bag.write(home)
    np.savez(home / "a.npz", FRAMES)
    (home / "spot.py").write_text(SPOT.read_text())
    (home / "labels.csv").write_text("".join(f"{at},{at + 1},{at % 2}\n" for at in range(12)))
    finished_here(home / "mind", "--source", home / "walk", "--topic", "/top", "--lockstep")
    return home


@pytest.fixture
def outputs(home, monkeypatch, capsys):
    def of_each_source(*command):
        for source in SOURCES:
            assert main([*map(str, (*command, "--source", *source))]) == 0
            yield json.loads(capsys.readouterr().out)

    monkeypatch.chdir(home)
    return of_each_source


def test_evaluate_finds_the_same_in_each(outputs):
    found = outputs("evaluate", "mind", "--seconds", 3, "--json")
    first, *others = (own | {"source": "", "grown_on": None} for own in found)
    assert others == [first, first]


def test_probe_finds_the_same_in_each(outputs):
    found = [own["accuracy"] for own in outputs("probe", "mind", "--labels", "labels.csv", "--json")]
    assert found == [found[0]] * 3 and found[0]["mind"] > found[0]["chance"]


def test_probe_takes_its_labels_from_the_column_that_is_named(home, monkeypatch, capsys):
    monkeypatch.chdir(home)
    rows = "".join(f"{at},{at + 1},{'ab'[at % 2]},{'xy'[at // 6]}\n" for at in range(12))
    (home / "two.csv").write_text("start,end,gait,who\n" + rows)
    command = ["probe", "mind", "--source", "a.npz", "--fps", "10", "--labels", "two.csv", "--json"]
    assert main(command) == 2 and "--label-column" in capsys.readouterr().err
    assert main([*command, "--label-column", "who"]) == 0
    assert json.loads(capsys.readouterr().out)["labels"] == ["x", "y"]


def test_a_resumed_run_keeps_its_topic(home, tmp_path):
    assert finished_here(tmp_path, "--resume", home / "mind", "--lockstep", "--seconds", 1)["sensory_events"]


def test_a_sweep_takes_each(home):
    text = 'seeds = [1]\nfps = 10\ntopic = "/top"\ntrain = ["pictures", "spot:Spot", "gym:CartPole-v1"]\n'
    result = here(*words(home, text + 'test = ["walk", "pictures/*.png"]'))
    assert result.returncode == 0, result.stderr
    assert [row["test"] for row in table_in(home)] == ["walk", "pictures/*.png"]
